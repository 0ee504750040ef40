//! Soundness with wide windows, checked on random timed specs by an interpreter that shares no code with iotsc.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use fastrand::Rng;
use iots_core::{
    Action, Alphabet, Analysis, ClockId, Error, InputId, Label, Options, OutputId, Spec,
    SpecBuilder, SpecStateId, Timer,
};
use iots_run::{Outputs, Settings, System, Target, Verdict};

pub const INPUTS: usize = 2;
pub const OUTPUTS: usize = 3;

/// A machine in each of whose states some of two clocks run. Times are in seconds.
#[derive(Clone, Debug)]
pub struct Machine {
    pub windows: [(u64, u64); 2],
    /// For each state, a rule for each input, and then one for each clock if it runs there.
    pub rules: Vec<[Option<Rule>; INPUTS + 2]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub output: Option<usize>,
    pub to: usize,
    pub restarts: [bool; 2],
}

impl Machine {
    pub fn draw(random: &mut Rng) -> Self {
        let states = random.usize(2..=4);
        let windows =
            [(); 2].map(|()| [(2, 2), (2, 3), (4, 5), (7, 8), (20, 22)][random.usize(..5)]);
        let is_silent = [random.bool(), random.bool()];
        let mut rule = |slot: usize| {
            let has_output = if slot < INPUTS {
                true
            } else {
                !is_silent[slot - INPUTS]
            };
            let (output, to) = (
                has_output.then(|| random.usize(..OUTPUTS)),
                random.usize(..states),
            );
            (slot < INPUTS || random.u8(..3) == 0).then(|| Rule {
                output,
                to,
                restarts: [random.bool(), random.bool()],
            })
        };
        Self {
            windows,
            rules: (0..states)
                .map(|_| std::array::from_fn(&mut rule))
                .collect(),
        }
    }

    pub fn spec(&self) -> Spec {
        let mut builder = SpecBuilder::new("Timed");
        (0..self.rules.len()).for_each(|state| _ = builder.state(Some(&format!("s{state}")), 0));
        for (from, rules) in self.rules.iter().enumerate() {
            for (slot, rule) in rules
                .iter()
                .enumerate()
                .filter_map(|(slot, rule)| Some((slot, (*rule)?)))
            {
                let mut at = SpecStateId::new(from);
                if slot < INPUTS {
                    let answering = builder.state(None, 0);
                    builder.transition(
                        std::mem::replace(&mut at, answering),
                        Label::Input(InputId::new(slot)),
                        answering,
                        0,
                    );
                }
                let label = rule
                    .output
                    .map_or(Label::Tau, |output| Label::Output(OutputId::new(output)));
                let id = builder.transition(at, label, SpecStateId::new(rule.to), 0);
                if let Some(clock) = slot.checked_sub(INPUTS) {
                    let (low, high) = self.windows[clock];
                    builder.timer(
                        id,
                        Timer::new(
                            ClockId::new(clock),
                            Duration::from_secs(low),
                            Duration::from_secs(high),
                        ),
                    );
                }
                (0..2)
                    .filter(|&clock| rule.restarts[clock])
                    .for_each(|clock| builder.restart(id, ClockId::new(clock)));
            }
        }
        let actions = |count| {
            (0..count)
                .map(|index| Action::plain(format!("{index}")))
                .collect()
        };
        builder
            .build(
                Alphabet::new(actions(INPUTS), actions(OUTPUTS)),
                SpecStateId::new(0),
            )
            .unwrap()
    }
}

/// Each timer fires at one end of its window, or in its middle, at random.
struct Running {
    machine: Arc<Machine>,
    random: Rng,
    state: usize,
    left: [Option<Duration>; 2],
}

impl Running {
    fn new(machine: Arc<Machine>, seed: u64) -> Self {
        let mut running = Self {
            machine,
            random: Rng::with_seed(seed),
            state: 0,
            left: [None; 2],
        };
        running.enter(0, [true; 2]);
        running
    }

    fn enter(&mut self, state: usize, restarts: [bool; 2]) {
        self.state = state;
        for (clock, (low, high)) in self.machine.windows.into_iter().enumerate() {
            let fresh =
                Duration::from_millis(1000 * low + 500 * (high - low) * self.random.u64(..3));
            let left = self.left[clock]
                .filter(|_| !restarts[clock])
                .unwrap_or(fresh);
            self.left[clock] = self.machine.rules[state][INPUTS + clock].map(|_| left);
        }
    }

    fn fire(&mut self, slot: usize, outputs: &mut Outputs) -> bool {
        let rule = self.machine.rules[self.state][slot].unwrap();
        self.enter(rule.to, rule.restarts);
        rule.output
            .inspect(|output| outputs.push(output.to_string()))
            .is_some()
    }
}

impl System for Running {
    fn input(&mut self, input: &str, outputs: &mut Outputs) {
        self.fire(input.parse().unwrap(), outputs);
    }

    fn advance(&mut self, time: Duration, outputs: &mut Outputs) -> Option<Duration> {
        let mut passed = Duration::ZERO;
        loop {
            let step = self
                .left
                .iter()
                .flatten()
                .fold(time - passed, |least, &left| least.min(left));
            self.left
                .iter_mut()
                .flatten()
                .for_each(|left| *left -= step);
            passed += step;
            let due: Vec<_> = (0..2)
                .filter(|&clock| self.left[clock] == Some(Duration::ZERO))
                .collect();
            let Some(clock) = self.random.choice(due) else {
                return Some(passed);
            };
            self.left[clock] = None;
            if self.fire(INPUTS + clock, outputs) {
                return Some(passed);
            }
        }
    }
}

fn verdict(suite: &iots_core::Suite, machine: &Machine, explores: bool) -> iots_run::Report {
    let (machine, seed) = (Arc::new(machine.clone()), AtomicU64::new(0));
    let target = Target::object(move || {
        Running::new(Arc::clone(&machine), seed.fetch_add(1, Ordering::Relaxed))
    });
    let mut settings = Settings::default();
    settings.explore = explores;
    (settings.repeat, settings.repeat_all, settings.shrink_time) =
        (3.try_into().ok(), true, Duration::ZERO);
    iots_run::run(suite, &target, &settings, &|_| ()).unwrap()
}

#[test]
fn a_system_that_keeps_its_windows_never_fails_and_a_wrong_output_is_found() {
    let mut random = Rng::with_seed(1);
    let (mut passed, mut inconclusive, mut refused, mut caught) = (0, 0, 0, 0);
    while passed < 300 {
        let machine = Machine::draw(&mut random);
        let mut options = Options::default();
        (options.relaxed, options.method, options.max_size) = (true, iots_core::Method::Hsi, 3000);
        let suite =
            match Analysis::new(machine.spec()).and_then(|analysis| analysis.suite(&options)) {
                Ok(suite) if suite.guarantee().samples_time => suite,
                Ok(_) => continue,
                Err(Error::OutputCycle(_) | Error::SuiteTooLarge { .. }) => {
                    refused += 1;
                    continue;
                }
                Err(error) => panic!("{error} for {machine:?}"),
            };
        // Exploring takes far longer than one of these suites.
        let report = verdict(&suite, &machine, passed % 60 == 0);
        assert!(
            matches!(report.verdict(), Verdict::Pass | Verdict::Inconclusive),
            "{report}{machine:?}"
        );
        if report.verdict() == Verdict::Inconclusive {
            inconclusive += 1;
            continue;
        }
        passed += 1;
        // Each input of a state that the tester can act in has its output checked.
        let model = suite.model().unwrap();
        let acts = |state: &iots_core::StateId| {
            model
                .step(*state, iots_core::Event::Input(InputId::new(0)))
                .is_some()
        };
        let state = model.spec().origin(
            model.members(
                random
                    .choice(model.states().filter(acts).collect::<Vec<_>>())
                    .unwrap(),
            )[0],
        );
        let mut wrong = machine.clone();
        let rule = wrong.rules[state.index()][0].as_mut().unwrap();
        rule.output = rule.output.map(|output| (output + 1) % OUTPUTS);
        let is_counted = suite.guarantee().input_states == model.input_states().count();
        let is_caught = verdict(&suite, &wrong, false).verdict() == Verdict::Fail;
        assert!(is_caught || !is_counted, "{wrong:?} for {machine:?}");
        caught += usize::from(is_caught);
    }
    eprintln!(
        "{passed} passed, {inconclusive} inconclusive, {refused} refused; {caught} wrong outputs caught"
    );
    assert!(inconclusive < passed / 4 && caught > 250);
}
