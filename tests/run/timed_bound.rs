//! The timed bound, checked on random specs with exact windows by an interpreter that shares no code with iotsc.
//!
//! For each single fault, the interpreter counts the faulty system's states under the run's own waits, and searches for
//! a wrong answer. One that is within the bound and has such an answer must not pass, without the help of the timer tests.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use iots_core::{Analysis, Options, Suite};
use iots_run::{Outputs, Report, Settings, System, Target, Verdict};

use crate::scratch::contains;
use crate::timed_oracle::{INPUTS, Machine, OUTPUTS, Rule};

/// With no more states than this, the timed model has room for every age.
const MOST_STATES: usize = 16;
const LONGEST_TIMER_MS: u64 = 20_000;

/// A written state, and the milliseconds that are left on each clock that runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    at: usize,
    left: [Option<u64>; 2],
}

#[derive(Clone, Copy)]
enum Move {
    Input(usize),
    Wait(u64),
}

impl State {
    fn initial(machine: &Machine) -> Self {
        let mut state = Self {
            at: 0,
            left: [None; 2],
        };
        state.enter(machine, 0, [true; 2]);
        state
    }

    fn enter(&mut self, machine: &Machine, to: usize, restarts: [bool; 2]) {
        self.at = to;
        for (clock, left) in self.left.iter_mut().enumerate() {
            if machine.rules[to][INPUTS + clock].is_none() {
                *left = None;
            } else if restarts[clock] || left.is_none() {
                *left = Some(1000 * machine.windows[clock].0);
            }
        }
    }

    fn take(&mut self, machine: &Machine, slot: usize) -> Option<usize> {
        let rule = machine.rules[self.at][slot].unwrap();
        self.enter(machine, rule.to, rule.restarts);
        rule.output
    }

    fn horizon(&self) -> Option<u64> {
        self.left.into_iter().flatten().min()
    }

    /// The outputs of a move, and the time that it took.
    fn make(&mut self, machine: &Machine, chosen: Move) -> (Vec<usize>, u64) {
        let mut limit = match chosen {
            Move::Input(input) => return (Vec::from_iter(self.take(machine, input)), 0),
            Move::Wait(limit) => limit,
        };
        let mut outputs = Vec::new();
        let mut passed = 0;
        loop {
            let step = self.horizon().unwrap_or(u64::MAX).min(limit - passed);
            passed += step;
            for left in self.left.iter_mut().flatten() {
                *left -= step;
            }
            let Some(clock) = self.left.iter().position(|&left| left == Some(0)) else {
                return (outputs, passed);
            };
            self.left[clock] = None;
            if let Some(output) = self.take(machine, INPUTS + clock) {
                outputs.push(output);
                limit = passed;
            }
        }
    }
}

/// The states of a machine under these waits, or more than `MOST_STATES` of them.
fn states(machine: &Machine, waits: &[u64]) -> Vec<State> {
    let mut found = vec![State::initial(machine)];
    let mut next = 0;
    while next < found.len() && found.len() <= MOST_STATES {
        let waits = waits.iter().copied().map(Move::Wait);
        for chosen in (0..INPUTS).map(Move::Input).chain(waits) {
            let mut state = found[next];
            state.make(machine, chosen);
            if !found.contains(&state) {
                found.push(state);
            }
        }
        next += 1;
    }
    found
}

/// Whether a wrong answer comes to a tester that sends inputs, and waits out the spec's first timer if one runs.
fn answers_wrongly(faulty: &Machine, spec: &Machine, waits: &[u64]) -> bool {
    let mut pending = vec![(State::initial(faulty), State::initial(spec))];
    let mut known = HashSet::new();
    while let Some(pair) = pending.pop() {
        if !known.insert(pair) {
            continue;
        }
        let waits = pair
            .1
            .horizon()
            .map_or(waits.to_vec(), |horizon| vec![horizon]);
        for chosen in (0..INPUTS)
            .map(Move::Input)
            .chain(waits.into_iter().map(Move::Wait))
        {
            let (mut own, mut right) = pair;
            if own.make(faulty, chosen).0 != right.make(spec, chosen).0 {
                return true;
            }
            pending.push((own, right));
        }
    }
    false
}

fn single_faults(machine: &Machine) -> Vec<Machine> {
    let mut faults = Vec::new();
    for (state, rules) in machine.rules.iter().enumerate() {
        for (slot, rule) in rules.iter().enumerate() {
            let Some(rule) = *rule else { continue };
            let mut variants = vec![rule; 3];
            variants[0].restarts[0] ^= true;
            variants[1].restarts[1] ^= true;
            variants[2].output = Some(rule.output.map_or(0, |output| (output + 1) % OUTPUTS));
            for to in (0..machine.rules.len()).filter(|&to| to != rule.to) {
                variants.push(Rule { to, ..rule });
            }
            for variant in variants {
                let mut faulty = machine.clone();
                faulty.rules[state][slot] = Some(variant);
                faults.push(faulty);
            }
        }
    }
    faults
}

/// A machine as a system. With a `shadow` of the spec, it meets a tester whose wait for silence depends on the spec's
/// state: that is short where a timer runs, and outlasts every timer elsewhere.
struct Running {
    machine: Arc<Machine>,
    state: State,
    shadow: Option<(Arc<Machine>, State)>,
}

impl Running {
    fn make(&mut self, chosen: Move, outputs: &mut Outputs) -> u64 {
        let (mut given, passed) = self.state.make(&self.machine, chosen);
        if let Some((spec, state)) = &mut self.shadow {
            state.make(spec, chosen);
            if state.horizon().is_none() && matches!(chosen, Move::Input(_)) {
                given.extend(
                    self.state
                        .make(&self.machine, Move::Wait(LONGEST_TIMER_MS))
                        .0,
                );
            }
        }
        for output in given {
            outputs.push(output.to_string());
        }
        passed
    }
}

impl System for Running {
    fn input(&mut self, input: &str, outputs: &mut Outputs) {
        self.make(Move::Input(input.parse().unwrap()), outputs);
    }

    fn advance(&mut self, time: Duration, outputs: &mut Outputs) -> Option<Duration> {
        let passed = self.make(Move::Wait(time.as_millis() as u64), outputs);
        Some(Duration::from_millis(passed))
    }
}

fn run(suite: &Suite, machine: &Machine, shadow: Option<&Machine>) -> Report {
    let machine = Arc::new(machine.clone());
    let shadow = shadow.map(|spec| (Arc::new(spec.clone()), State::initial(spec)));
    let target = Target::object(move || Running {
        state: State::initial(&machine),
        machine: Arc::clone(&machine),
        shadow: shadow.clone(),
    });
    let mut settings = Settings::default();
    settings.explore = false;
    settings.fail_fast = true;
    settings.shrink_time = Duration::ZERO;
    iots_run::run(suite, &target, &settings, &|_| ()).unwrap()
}

/// The tests on which the bound rests, unless the spec has no timer or they are too many for a quick test.
fn suite_of(machine: &Machine) -> Option<Suite> {
    let mut options = Options::default();
    options.max_size = 1500;
    let suite = Analysis::new(machine.spec())
        .unwrap()
        .suite(&options)
        .ok()?;
    let tests = suite
        .tests()
        .filter(|test| !test.name().starts_with("timer"))
        .collect();
    let model = suite.model().cloned();
    let bare = Suite::from_tests(
        "Timed",
        suite.alphabet().clone(),
        model,
        suite.guarantee(),
        tests,
    );
    suite.guarantee().samples_time.then(|| bare.unwrap())
}

/// What came of the faults within the bound.
#[derive(Default)]
struct Tally {
    failed: usize,
    /// A timer made up for a missing answer within the timeout, which a run cannot tell from a slow answer.
    inconclusive: usize,
    passed: Vec<String>,
}

fn try_faults(specs: usize, has_uneven_waits: bool) -> Tally {
    let mut random = Rng::with_seed(2);
    let mut tally = Tally::default();
    let mut drawn = 0;
    while drawn < specs {
        let mut machine = Machine::draw(&mut random);
        machine.windows = machine.windows.map(|(low, _)| (low, low));
        for rules in &mut machine.rules {
            for rule in rules[..INPUTS].iter_mut().flatten() {
                if random.u8(..4) == 0 {
                    rule.output = None;
                }
            }
        }
        let Some(suite) = suite_of(&machine) else {
            continue;
        };

        let own = run(&suite, &machine, None);
        assert!(own.shows_conformance(), "{own}{machine:?}");
        let results: serde_json::Value = serde_json::from_str(&own.json(&[])).unwrap();
        let waits: Vec<u64> = serde_json::from_value(results["shown"]["waits_ms"].clone()).unwrap();
        // Timers that fall due together give the spec a choice, which this interpreter does not have.
        let all = states(&machine, &waits);
        let has_tie = all
            .iter()
            .any(|own| own.left[0].is_some() && own.left[0] == own.left[1]);
        if has_tie || all.len() > MOST_STATES {
            continue;
        }

        drawn += 1;
        let bound = own.shown().unwrap().max_input_states;
        for faulty in single_faults(&machine) {
            if states(&faulty, &waits).len() <= bound && answers_wrongly(&faulty, &machine, &waits)
            {
                let report = run(&suite, &faulty, has_uneven_waits.then_some(&machine));
                match report.verdict() {
                    Verdict::Fail => tally.failed += 1,
                    Verdict::Pass => tally.passed.push(format!("{faulty:?} for {machine:?}")),
                    _ => {
                        contains(&report.to_string(), "may be a timer's output");
                        tally.inconclusive += 1;
                    }
                }
            }
        }
    }
    tally
}

#[test]
fn no_faulty_system_within_the_bound_passes() {
    let tally = try_faults(400, false);
    eprintln!(
        "{} failed, {} inconclusive",
        tally.failed, tally.inconclusive
    );
    assert_eq!(tally.passed, Vec::<String>::new());
    assert!(tally.failed > 5000 && tally.inconclusive < tally.failed / 100);
}

#[test]
fn the_oracle_exposes_a_wait_for_silence_that_depends_on_the_state() {
    let tally = try_faults(100, true);
    eprintln!("{} failed, {} passed", tally.failed, tally.passed.len());
    assert!(!tally.passed.is_empty());
}
