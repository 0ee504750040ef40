//! The oracles on adaptive runs and relaxed suites.

use std::collections::BTreeSet;

use fastrand::Rng;
use iots_core::adaptive::{Bound, Ending, Next, Planner, Settings};
use iots_core::{Analysis, Error, Event, GuaranteeKind, Method, NodeId, Options, Test};

use crate::automaton::{Automaton, Relation};
use crate::exact::{Exact, exact};
use crate::judge::{Tally, Tests, act};
use crate::mutants::mutant;
use crate::random::{Shape, scaled};
use crate::relaxed_size::{Game, has_silent_timeout};
use crate::system::{Act, System};

/// What a run is made to get wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Weakening {
    None,
    /// Every fourth test is said to have passed, unseen.
    SkipsTests,
    /// What comes after a test's last input is not looked at.
    StopsEarly,
    /// Of the system's choices, only the first is followed.
    NeverRepeats,
    /// The bound is said to be one higher.
    Boasts,
}

#[derive(Default)]
struct Run {
    has_failed: bool,
    /// The highest bounds that were stated at any time: a plain one, and a relaxed one.
    claims: [Option<usize>; 2],
    bound: Option<Bound>,
    has_obstacle: bool,
    traces: Vec<Vec<Event>>,
}

/// A spec without restrictions, or `None` if it has a cycle of output states.
fn draw(random: &mut Rng) -> Option<(System, Automaton, Analysis)> {
    let shape = Shape::wild(random.usize(1..=5), random);
    let system = Shape {
        choice: [0.0, 0.2, 0.5][random.usize(..3)],
        ..shape
    }
    .draw(random);
    let (spec, analysis) = (
        Automaton::of(&system, true).minimal(),
        system.analysis().ok()?,
    );
    (spec.input_states() <= 10).then_some((system, spec, analysis))
}

fn options(round: usize) -> Options {
    let mut options = Options::default();
    (options.relaxed, options.extra_states, options.max_size) =
        (true, usize::from(round % 3 == 2), 20_000);
    options.method = if round % 5 == 4 {
        Method::Hsi
    } else {
        Method::Short
    };
    options
}

/// The same system, left with one observation in each state.
fn without_choices(mut system: Automaton, random: &mut Rng) -> Automaton {
    for state in 0..system.0.len() {
        let observations: Vec<_> = system.observations(state).collect();
        // After quiescence a system stays quiet, so that observation is kept where there is one.
        let kept = observations
            .iter()
            .find(|edge| edge.0 == Act::Delta)
            .or(random.choice(&observations))
            .copied();
        system.0[state]
            .retain(|&act, _| matches!(act, Act::In(_)) || Some(act) == kept.map(|edge| edge.0));
    }
    system.minimal()
}

fn implementation(system: &System, extra: usize, random: &mut Rng) -> Automaton {
    let whole = if random.u8(..8) == 0 {
        Automaton::of(system, false)
    } else {
        mutant(system, extra, random)
    };
    if random.bool() {
        without_choices(whole, random)
    } else {
        whole.minimal()
    }
}

/// Follows a test on every choice of a system, and gives each trace to `visit`. It also checks that the test is sound.
fn execute(
    test: &Test,
    spec: &Automaton,
    system: &Automaton,
    weakening: Weakening,
    mut visit: impl FnMut(&[Event]),
) -> Ending {
    let (mut pending, mut seen) = (vec![(NodeId::default(), 0, 0, Vec::new())], BTreeSet::new());
    let (mut gets_through, mut refuses) = (false, false);
    while let Some((at, own, state, trace)) = pending.pop() {
        let edges: Vec<_> = test.nodes()[at.index()].edges().collect();
        let before = pending.len();
        let mut follow = |&(event, next): &(Event, NodeId), to: usize| {
            pending.push((
                next,
                to,
                spec.0[state][&act(event)],
                [trace.as_slice(), &[event]].concat(),
            ));
        };
        let sends_later = || {
            test.nodes()[at.index()..]
                .iter()
                .flat_map(|node| node.edges())
                .any(|edge| matches!(edge.0, Event::Input(_)))
        };
        match edges[..] {
            [] => gets_through |= !test.is_inconclusive(at),
            _ if weakening == Weakening::StopsEarly && !sends_later() => gets_through = true,
            _ if !seen.insert((at, own, state)) => {}
            [edge @ (input @ Event::Input(_), _)] => match system.0[own].get(&act(input)) {
                Some(&to) => follow(&edge, to),
                None => refuses = true,
            },
            _ => {
                assert!(
                    edges
                        .iter()
                        .map(|edge| act(edge.0))
                        .eq(spec.observations(state).map(|edge| edge.0))
                );
                for (shown, to) in
                    system
                        .observations(own)
                        .take(if weakening == Weakening::NeverRepeats {
                            1
                        } else {
                            usize::MAX
                        })
                {
                    let Some(edge) = edges.iter().find(|edge| act(edge.0) == shown) else {
                        return Ending::Failed;
                    };
                    follow(edge, to);
                }
            }
        }
        if pending.len() == before {
            visit(&trace);
        }
    }
    [(refuses, Ending::Unsettled), (gets_through, Ending::Passed)]
        .into_iter()
        .find(|case| case.0)
        .map_or(Ending::Missed, |case| case.1)
}

/// An adaptive run with up to `jobs` tests out at once, which end in any order. One that goes on is cut after 150.
fn run(
    analysis: &Analysis,
    settings: &Settings,
    (spec, system): (&Automaton, &Automaton),
    weakening: Weakening,
    jobs: usize,
) -> Run {
    let (mut planner, mut run, mut out) =
        (Planner::new(analysis, settings), Run::default(), Vec::new());
    let mut random = Rng::with_seed(settings.seed);
    for done in 0..if settings.goes_on { 150 } else { usize::MAX } {
        while out.len() < jobs {
            match planner.next_test() {
                Next::Run(ticket, test) => out.push((ticket, test)),
                Next::Wait if out.is_empty() => panic!("the planner waits for nothing"),
                Next::Wait | Next::Done => break,
            }
        }
        if out.is_empty() {
            break;
        }
        let (ticket, test) = out.swap_remove(random.usize(..out.len()));
        let ending = match weakening == Weakening::SkipsTests && done % 4 == 3 {
            true => Ending::Passed,
            false => execute(&test, spec, system, weakening, |trace| {
                planner.observe(&ticket, trace);
                run.traces.push(trace.to_vec());
            }),
        };
        planner.finish(ticket, ending);
        run.note(planner.bound(), weakening);
        if ending == Ending::Failed {
            assert_eq!(planner.bound(), None);
            return Run {
                has_failed: true,
                ..run
            };
        }
    }
    run.note(planner.bound(), weakening);
    Run {
        has_obstacle: planner.obstacle().is_some(),
        ..run
    }
}

impl Run {
    fn note(&mut self, bound: Option<Bound>, weakening: Weakening) {
        self.bound = bound;
        if let Some(bound) = bound {
            let claim = &mut self.claims[usize::from(bound.relaxed)];
            *claim = (*claim).max(Some(
                bound.max_input_states + usize::from(weakening == Weakening::Boasts),
            ));
        }
    }
}

/// A faulty system counts as missed if the run ever stated a bound that covers it, even if it failed later.
fn judge_runs(specs: usize, weakening: Weakening) -> Tally {
    let (mut tally, mut random) = (Tally::default(), Rng::with_seed(11));
    while tally.specs < specs {
        let Some((system, spec, analysis)) = draw(&mut random) else {
            continue;
        };
        let (game, mut settings) = (Game::new(&spec), Settings::default());
        (settings.options, settings.goes_on) = (options(tally.specs), tally.specs % 8 == 7);
        // The default method takes its time over a Mealy machine, and each run plans anew.
        if analysis.counts_every_state() && tally.specs % 16 != 0 {
            settings.options.method = Method::Hsi;
        }
        settings.options.max_size = 2000;
        let covers_timeouts = Planner::new(&analysis, &settings)
            .frame()
            .covers_silent_timeouts();
        tally.specs += 1;
        for _ in 0..8 {
            let own = implementation(
                &system,
                settings.options.extra_states + usize::from(random.bool()),
                &mut random,
            );
            settings.seed = random.u64(..);
            let run = run(
                &analysis,
                &settings,
                (&spec, &own),
                weakening,
                random.usize(1..=3),
            );
            let is_covered = |relaxed: bool| {
                run.claims[usize::from(relaxed)]
                    .is_some_and(|most| game.size(&own, relaxed) <= most)
            };
            let is_assumed = covers_timeouts || !has_silent_timeout(&own);
            match own.relation_to(&spec) {
                Relation::Conforms if run.has_failed => tally.false_alarms += 1,
                Relation::Conforms => tally.conforming += 1,
                Relation::Faulty if is_assumed && (is_covered(false) || is_covered(true)) => {
                    tally.missed += 1
                }
                Relation::Faulty => tally.caught += usize::from(run.has_failed),
                Relation::Refuses => {}
            }
            if weakening == Weakening::None {
                let context = || {
                    format!(
                        "{:?} with {settings:?} on {own:?}\n{}",
                        run.bound,
                        system.text()
                    )
                };
                assert!(tally.is_clean(), "{tally:?}: {}", context());
                if own.relation_to(&spec) == Relation::Conforms
                    && !settings.goes_on
                    && !run.has_obstacle
                {
                    let reachable: BTreeSet<_> = game.roles(&own).into_values().flatten().collect();
                    assert!(
                        run.bound
                            .is_some_and(|bound| bound.reached <= reachable.len()),
                        "{}",
                        context()
                    );
                }
            }
        }
    }
    println!("{weakening:?}: {tally:?}");
    tally
}

#[test]
fn adaptive_runs_miss_no_fault_within_their_bound() {
    let tally = judge_runs(scaled(2000), Weakening::None);
    assert!(
        tally.caught > 2 * tally.specs && tally.conforming > 2 * tally.specs,
        "{tally:?}"
    );
}

#[test]
fn weakened_runs_are_caught() {
    for weakening in [
        Weakening::SkipsTests,
        Weakening::StopsEarly,
        Weakening::NeverRepeats,
        Weakening::Boasts,
    ] {
        assert!(judge_runs(200, weakening).missed > 0, "{weakening:?}");
    }
}

/// A system that shows the same traces would have had the same run, so none within a plain bound may be faulty.
#[test]
fn exact_search_on_what_adaptive_runs_have_seen() {
    let (mut random, mut results) = (Rng::with_seed(12), [0, 0, 0]);
    while results[0] < scaled(300) {
        let Some((system, spec, analysis)) = draw(&mut random) else {
            continue;
        };
        let own = without_choices(Automaton::of(&system, false), &mut random);
        let mut settings = Settings::default();
        settings.options = options(results[0]);
        let run = run(&analysis, &settings, (&spec, &own), Weakening::None, 1);
        let Some(bound) = run
            .bound
            .filter(|bound| !bound.relaxed && bound.max_input_states <= 5)
        else {
            continue;
        };
        let mut seen = Tests {
            roots: Vec::new(),
            nodes: Vec::new(),
        };
        for trace in &run.traces {
            let root = seen.nodes.len();
            seen.roots.push(root);
            seen.nodes.extend(
                trace
                    .iter()
                    .zip(root + 1..)
                    .map(|(&event, next)| vec![(act(event), next)])
                    .chain([vec![]]),
            );
        }
        let has_timers = Planner::new(&analysis, &settings)
            .frame()
            .covers_silent_timeouts();
        match exact(&seen, &spec, bound.max_input_states, has_timers, 500_000) {
            Exact::Complete => results[0] += 1,
            Exact::OutOfBudget => results[1] += 1,
            Exact::Incomplete(found) => {
                panic!("{found}\nafter {bound:?} on {own:?}\n{}", system.text())
            }
        }
        let higher = exact(&seen, &spec, bound.max_input_states + 1, has_timers, 50_000);
        results[2] += usize::from(matches!(higher, Exact::Incomplete(_)));
    }
    println!("bounds that hold, that are undecided, and that do not hold one higher: {results:?}");
    assert!(
        results[0] > 3 * results[1] && results[2] > results[0] / 2,
        "{results:?}"
    );
}

#[test]
fn relaxed_suites_miss_no_fault_within_their_bound() {
    let (mut tally, mut random, mut weakened_misses) = (Tally::default(), Rng::with_seed(13), 0);
    while tally.specs < scaled(2000) {
        let Some((system, spec, analysis)) = draw(&mut random) else {
            continue;
        };
        let (game, options) = (Game::new(&spec), options(tally.specs));
        let suite = match analysis.suite(&options) {
            Err(Error::SuiteTooLarge { .. }) => continue,
            suite => suite.unwrap(),
        };
        let (guarantee, tests) = (suite.guarantee(), suite.tests().collect::<Vec<_>>());
        assert_eq!(
            guarantee.max_input_states,
            spec.input_states() + options.extra_states
        );
        assert_ne!(guarantee.kind(), GuaranteeKind::None);
        Tests::of(&suite).assert_sound(&spec);
        crate::checker::assert_proved(&system, &suite);
        tally.specs += 1;
        for _ in 0..25 {
            let own = implementation(&system, options.extra_states, &mut random);
            let end = |test| execute(test, &spec, &own, Weakening::None, |_| ());
            let first_bad = tests
                .iter()
                .map(end)
                .position(|ending| ending != Ending::Passed);
            let fails = || {
                tests[first_bad.unwrap_or(tests.len())..]
                    .iter()
                    .any(|test| end(test) == Ending::Failed)
            };
            let is_covered = game.size(&own, !guarantee.complete) <= guarantee.max_input_states
                && (suite.covers_silent_timeouts() || !has_silent_timeout(&own));
            match own.relation_to(&spec) {
                Relation::Conforms if fails() => tally.false_alarms += 1,
                Relation::Conforms => tally.conforming += 1,
                Relation::Faulty if is_covered && first_bad.is_none() => tally.missed += 1,
                Relation::Faulty if fails() => tally.caught += 1,
                Relation::Faulty => weakened_misses += usize::from(is_covered),
                Relation::Refuses => {}
            }
            assert!(
                tally.is_clean(),
                "{tally:?} with {options:?} on {own:?}\n{}",
                system.text()
            );
        }
    }
    println!(
        "{tally:?}; {weakened_misses} more would be missed if an inconclusive test counted as a pass"
    );
    assert!(
        tally.caught > 5 * tally.specs && tally.conforming > 5 * tally.specs && weakened_misses > 0,
        "{tally:?}"
    );
}
