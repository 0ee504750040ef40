//! The oracles on random specs.

use fastrand::Rng;
use iots_core::{Analysis, Error, Method, Options, Relation, Suite};

use crate::automaton::Automaton;
use crate::exact::{Exact, exact};
use crate::judge::{Tally, Tests};
use crate::mutants::{all_tiny, mutant};
use crate::random::{Shape, scaled};
use crate::system::{Act, System};

/// A spec with a suite that has been checked to be sound, and to state the right bound.
pub struct Trial {
    pub system: System,
    pub spec: Automaton,
    pub suite: Suite,
    pub tests: Tests,
    pub max_states: usize,
    pub extra: usize,
}

pub fn options(method: Method, extra: usize) -> Options {
    let mut options = Options::default();
    (options.method, options.extra_states, options.max_size) = (method, extra, 30_000);
    options
}

impl Trial {
    /// `None` if the spec is refused: for a cycle of output states, which is checked, or for size.
    pub fn new(system: System, options: &Options) -> Option<Self> {
        let spec = Automaton::of(&system, true).minimal();
        let suite = match system
            .analysis()
            .and_then(|analysis| analysis.suite(options))
        {
            Err(
                Error::SuiteTooLarge { .. }
                | Error::PlanTooLarge { .. }
                | Error::LengthCapTooLow { .. },
            ) => {
                return None;
            }
            Err(Error::OutputCycle(_)) if spec.babbles() => return None,
            suite => suite.unwrap(),
        };
        let (tests, extra) = (Tests::of(&suite), options.extra_states);
        tests.assert_sound(&spec);
        let max_states = spec.input_states() + extra;
        assert_eq!(
            (
                suite.guarantee().complete,
                suite.guarantee().max_input_states
            ),
            (true, max_states),
            "{}",
            system.text()
        );
        let is_ioco = Automaton::of(&system, true) == Automaton::of(&system, false);
        assert_eq!(
            suite.guarantee().relation == Relation::Ioco,
            is_ioco,
            "{}",
            system.text()
        );
        crate::checker::assert_proved(&system, &suite);
        Some(Self {
            system,
            spec,
            suite,
            tests,
            max_states,
            extra,
        })
    }

    pub fn mutate(&self, mutants: usize, random: &mut Rng, tally: &mut Tally) {
        tally.specs += 1;
        for _ in 0..mutants {
            tally.judge(
                &self.tests,
                &self.spec,
                self.max_states,
                &mutant(&self.system, self.extra, random),
            );
        }
    }

    pub fn exact(&self) -> Exact {
        exact(
            &self.tests,
            &self.spec,
            self.max_states,
            self.system.has_tau(),
            3_000_000,
        )
    }
}

/// Trials that take turns with the methods, and with the numbers of extra states.
pub fn trials(
    seed: u64,
    extras: &[usize],
    mut draw: impl FnMut(&mut Rng) -> System,
) -> impl Iterator<Item = Trial> {
    let mut random = Rng::with_seed(seed);
    (0..).filter_map(move |round: usize| {
        let method = if round % 4 == 3 {
            Method::Hsi
        } else {
            Method::Short
        };
        Trial::new(
            draw(&mut random),
            &options(method, extras[round / 4 % extras.len()]),
        )
    })
}

fn in_papers_class(random: &mut Rng) -> System {
    loop {
        let system = Shape::choosy(random.usize(2..=5)).draw(random);
        if system
            .analysis()
            .is_ok_and(|analysis: Analysis| analysis.findings().is_empty())
        {
            return system;
        }
    }
}

fn wild(random: &mut Rng) -> System {
    Shape::wild(random.usize(1..=4), random).draw(random)
}

pub fn assert_mutants_judged_rightly(trials: impl Iterator<Item = Trial>, count: usize) {
    let (mut tally, mut random) = (Tally::default(), Rng::with_seed(0));
    for trial in trials.take(scaled(count)) {
        trial.mutate(150, &mut random, &mut tally);
        assert!(
            tally.is_clean(),
            "{tally:?} with {} extra states\n{}",
            trial.extra,
            trial.system.text()
        );
    }
    println!("{tally:?}");
    assert!(
        tally.caught > 20 * count && tally.conforming > 5 * count,
        "{tally:?}"
    );
}

pub fn assert_exactly_complete(trials: impl Iterator<Item = Trial>, count: usize) {
    let (mut decided, mut undecided) = (0, 0);
    for trial in trials.take(scaled(count)) {
        match trial.exact() {
            Exact::Complete => decided += 1,
            Exact::OutOfBudget => undecided += 1,
            Exact::Incomplete(found) => panic!(
                "{found}\nwith {} extra states\n{}",
                trial.extra,
                trial.system.text()
            ),
        }
    }
    println!("{decided} suites are complete; the search ran out of budget on {undecided}");
    assert!(decided > 3 * undecided);
}

#[test]
fn mutants_of_specs_in_the_papers_class() {
    assert_mutants_judged_rightly(trials(1, &[0], in_papers_class), 500);
}

#[test]
fn mutants_of_unrestricted_specs() {
    assert_mutants_judged_rightly(trials(2, &[0, 1, 2], wild), 1200);
}

#[test]
fn mutants_of_larger_specs() {
    let draw = |random: &mut Rng| {
        let states = random.usize(8..=24);
        [
            Shape::mealy(states, random),
            Shape::timed(states, random),
            Shape {
                inputs: 4,
                outputs: 4,
                ..Shape::choosy(states)
            },
        ][random.usize(..3)]
        .draw(random)
    };
    assert_mutants_judged_rightly(trials(3, &[0, 1], draw), 60);
}

#[test]
fn every_tiny_implementation() {
    let mut tally = Tally::default();
    let tiny = trials(4, &[0, 1], |random| {
        if random.bool() {
            in_papers_class(random)
        } else {
            wild(random)
        }
    });
    for trial in tiny.filter(|trial| trial.max_states == 2).take(scaled(25)) {
        tally.specs += 1;
        all_tiny(2, 2, 2, |implementation| {
            tally.judge(&trial.tests, &trial.spec, 2, implementation)
        });
        assert!(tally.is_clean(), "{tally:?}\n{}", trial.system.text());
    }
    println!("{tally:?}");
    assert!(tally.caught > 0 && tally.conforming > 0);
}

#[test]
fn exact_search_on_mealy_machines() {
    assert_exactly_complete(
        trials(5, &[0], |random| {
            Shape::mealy(random.usize(2..=8), random).draw(random)
        }),
        200,
    );
}

#[test]
fn exact_search_on_mealy_machines_with_extra_states() {
    assert_exactly_complete(
        trials(6, &[1, 1, 2], |random| {
            Shape::mealy(random.usize(2..=4), random).draw(random)
        }),
        120,
    );
}

#[test]
fn exact_search_with_quasi_stable_states() {
    assert_exactly_complete(
        trials(7, &[0, 0, 1], |random| {
            Shape::timed(random.usize(2..=5), random).draw(random)
        }),
        200,
    );
}

#[test]
fn exact_search_on_unrestricted_specs() {
    assert_exactly_complete(trials(8, &[0, 0, 1], wild), 200);
}

#[test]
fn both_oracles_catch_weakened_suites() {
    type Weakening = fn(&mut Trial);
    let weakenings: [(&str, Weakening); 4] = [
        ("without a test", |trial| {
            trial.tests.roots.truncate(trial.tests.roots.len() - 1)
        }),
        ("without its last inputs", |trial| {
            let nodes = trial.tests.nodes.clone();
            let sends = |edges: &[(Act, usize)]| matches!(edges, [(Act::In(_), _)]);
            let mut sends_later = vec![false; nodes.len()];
            for (node, edges) in nodes.iter().enumerate().rev() {
                sends_later[node] = edges
                    .iter()
                    .any(|&(_, next)| sends_later[next] || sends(&nodes[next]));
                if sends(edges) && !sends_later[node] {
                    trial.tests.nodes[node].clear();
                }
            }
        }),
        ("without its checks for quiescence", |trial| {
            for node in (0..trial.tests.nodes.len()).rev() {
                if let [(Act::Delta, next)] = trial.tests.nodes[node][..] {
                    trial.tests.nodes[node] = trial.tests.nodes[next].clone();
                }
            }
        }),
        ("for one state too few", |trial| {
            (trial.max_states, trial.extra) = (trial.max_states + 1, trial.extra + 1)
        }),
    ];
    for (name, weaken) in weakenings {
        let (mut tally, mut random, mut exposed) = (Tally::default(), Rng::with_seed(0), 0);
        for mut trial in trials(9, &[0], in_papers_class).take(40) {
            weaken(&mut trial);
            trial.mutate(300, &mut random, &mut tally);
            let result = trial.exact();
            exposed += usize::from(matches!(result, Exact::Incomplete(_)));
        }
        println!("{name}: exact search exposes {exposed} of 40; {tally:?}");
        assert!(exposed >= 10 && tally.missed > 0, "{name}");
    }
}
