//! The checker of `iots-verify`: it proves every generated suite, and the oracles find no fault in what it says of others.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use iots_core::{GuaranteeKind, Method, Node, NodeId, Suite, Test};
use iots_verify::{Conclusion, Options, verify};

use crate::automaton::{Automaton, Relation};
use crate::damage::{damaged, weakened};
use crate::exact::{Exact, exact};
use crate::judge::Tests;
use crate::mutants::mutant;
use crate::random::{Shape, scaled};
use crate::relaxed_size::{Game, has_silent_timeout};
use crate::system::{Act, System};
use crate::trials::options;

/// The suite's own certificate must prove the guarantee that it states.
pub fn assert_proved(system: &System, suite: &Suite) {
    let report = verify(&system.spec(), suite, &Options::default()).unwrap();
    let is_proved = matches!(
        report.conclusion,
        Conclusion::Proved {
            by_certificate: true,
            ..
        }
    );
    assert!(
        is_proved && report.claim == suite.guarantee(),
        "{report:?}\n{}",
        system.text()
    );
}

/// For a suite that guarantees nothing else.
pub fn assert_not_unsound(system: &System, suite: &Suite) {
    let conclusion = verify(&system.spec(), suite, &Options::default())
        .unwrap()
        .conclusion;
    assert!(
        !matches!(conclusion, Conclusion::Unsound { .. }),
        "{conclusion:?}\n{}",
        system.text()
    );
}

/// Small specs of each shape with their suites, by both methods, with and without extra states and the waiver.
fn suites(seed: u64, is_relaxed: bool) -> impl Iterator<Item = (System, Suite)> {
    let mut random = Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        let states = random.usize(1..=5);
        let shapes = [
            Shape::mealy(states, &mut random),
            Shape::timed(states, &mut random),
        ];
        let shape = shapes
            .get(random.usize(..3))
            .copied()
            .unwrap_or_else(|| Shape::wild(states.min(4), &mut random));
        let system = Shape {
            unspecified: if is_relaxed { 0.3 } else { shape.unspecified },
            ..shape
        }
        .draw(&mut random);
        let method = if random.u8(..3) == 0 {
            Method::Hsi
        } else {
            Method::Short
        };
        let mut options = options(method, usize::from(states < 4 && random.u8(..3) == 0));
        (
            options.max_size,
            options.relaxed,
            options.waive_silent_timeouts,
        ) = (2000, is_relaxed, random.bool());
        let suite = system.analysis().ok()?.suite(&options).ok()?;
        assert_proved(&system, &suite);
        (suite.guarantee().relaxed == is_relaxed).then_some((system, suite))
    })
    .flatten()
}

/// Whether no run fails, and each test has a run that ends conclusively.
fn passes(suite: &Suite, tests: &Tests, machine: &Automaton) -> bool {
    let is_conclusive = |(test, &root): (Test, &usize)| {
        let mut pending = vec![(root, 0)];
        std::iter::from_fn(|| {
            let (node, state) = pending.pop()?;
            pending.extend(
                tests.nodes[node]
                    .iter()
                    .filter_map(|(act, next)| Some((*next, *machine.0[state].get(act)?))),
            );
            Some(node)
        })
        .any(|node| tests.nodes[node].is_empty() && !test.is_inconclusive(NodeId::new(node - root)))
    };
    !tests.fail(machine) && suite.tests().zip(&tests.roots).all(is_conclusive)
}

/// The nodes that follow an input that the spec does not offer. A test gets them when it loses a wait.
fn after_unspecified_inputs(tests: &Tests, spec: &Automaton) -> Vec<usize> {
    let mut pending: Vec<_> = tests.roots.iter().map(|&root| (root, 0)).collect();
    let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
    while let Some((node, state)) = pending.pop() {
        for &(act, next) in &tests.nodes[node] {
            match spec.0[state].get(&act) {
                Some(&to) => pending.extend(seen.insert((next, to)).then_some((next, to))),
                None => found.extend(matches!(act, Act::In(_)).then_some(next)),
            }
        }
    }
    found
}

fn observes(tests: &Tests, node: usize) -> bool {
    tests.nodes[node]
        .iter()
        .any(|&(act, next)| !matches!(act, Act::In(_)) || observes(tests, next))
}

/// Whether a machine shows that a guarantee does not hold.
pub fn defeats(
    suite: &Suite,
    tests: &Tests,
    game: &Game<'_>,
    silent_timeouts: bool,
    machine: &Automaton,
) -> bool {
    let guarantee = suite.guarantee();
    machine.relation_to(game.spec) == Relation::Faulty
        && game.size(machine, guarantee.kind() == GuaranteeKind::Relaxed)
            <= guarantee.max_input_states
        && (silent_timeouts || !has_silent_timeout(machine))
        && passes(suite, tests, machine)
}

/// Weakens each suite in several ways, with its certificate whole, damaged or missing. The result counts the pairs of
/// the checker's conclusion and the oracle's.
pub fn judge(
    seed: u64,
    suites: impl Iterator<Item = (System, Suite)>,
) -> BTreeMap<(&'static str, &'static str), usize> {
    let (mut random, mut tally) = (Rng::with_seed(seed), BTreeMap::new());
    for (system, whole) in suites {
        let (spec, is_relaxed) = (
            Automaton::of(&system, true).minimal(),
            whole.guarantee().relaxed,
        );
        let game = Game::new(&spec);
        for _ in 0..6 {
            let (suite, mut options) = (weakened(&whole, &mut random), Options::default());
            options.certificate = match random.u8(..4) {
                0 => None,
                1 => whole.certificate(),
                _ => whole
                    .certificate()
                    .map(|certificate| damaged(certificate, &mut random)),
            };
            let conclusion = verify(&system.spec(), &suite, &options).unwrap().conclusion;
            let (tests, guarantee) = (Tests::of(&suite), suite.guarantee());
            let silent_timeouts = system.has_tau() && !guarantee.waives_silent_timeouts;
            let allows_nothing = |test: Test| test.nodes().contains(&Node::Observe(Vec::new()));
            let unspecified = after_unspecified_inputs(&tests, &spec);
            let is_sound = !unspecified.iter().any(|&node| observes(&tests, node))
                && !tests.fail(&spec)
                && !suite.tests().any(allows_nothing);
            let oracle = if !is_sound {
                "unsound"
            } else if !unspecified.is_empty() {
                "undecided"
            } else if is_relaxed {
                let mut mutants = (0..60).map(|_| {
                    mutant(
                        &system,
                        guarantee.max_input_states - guarantee.input_states,
                        &mut random,
                    )
                });
                if mutants.any(|own| defeats(&suite, &tests, &game, silent_timeouts, &own)) {
                    "defeated"
                } else {
                    "undecided"
                }
            } else {
                match exact(
                    &tests,
                    &spec,
                    guarantee.max_input_states,
                    silent_timeouts,
                    200_000,
                ) {
                    Exact::Complete => "complete",
                    Exact::Incomplete(_) => "defeated",
                    Exact::OutOfBudget => "undecided",
                }
            };
            let (own, is_right) = match &conclusion {
                Conclusion::Proved { .. } => ("proved", is_sound && oracle != "defeated"),
                Conclusion::Unsound { .. } => ("unsound", !is_sound),
                Conclusion::Incomplete { machine, .. } => {
                    let machine = Automaton::of(&System::of(machine), false);
                    (
                        "refuted",
                        is_sound
                            && oracle != "complete"
                            && defeats(&suite, &tests, &game, false, &machine),
                    )
                }
                _ => ("unproved", is_sound),
            };
            assert!(
                is_right,
                "{conclusion:?}, but {oracle}: {guarantee:?}\n{:?}\n{}",
                tests.nodes,
                system.text()
            );
            *tally.entry((own, oracle)).or_default() += 1;
        }
    }
    println!("{tally:?}");
    tally
}

#[test]
fn no_suite_is_proved_that_the_exact_search_defeats() {
    let tally = judge(21, suites(21, false).take(scaled(700)));
    assert!(tally[&("proved", "complete")] > 500 && tally[&("unsound", "unsound")] > 100);
    assert!(tally[&("refuted", "defeated")] > tally[&("unproved", "defeated")].max(1000));
}

#[test]
fn no_relaxed_suite_is_proved_that_a_mutant_defeats() {
    let tally = judge(22, suites(22, true).take(scaled(300)));
    assert!(tally[&("proved", "undecided")] > 200 && tally[&("refuted", "defeated")] > 100);
}

/// Nearly all of these whole suites must be proved without their certificates.
pub fn assert_proofs_are_found(suites: impl Iterator<Item = (System, Suite)>) {
    let (mut found, mut count) = (0, 0);
    for (system, suite) in suites.inspect(|_| count += 1) {
        let bare = Suite::from_tests(
            "Bare",
            suite.alphabet().clone(),
            None,
            suite.guarantee(),
            suite.tests().collect(),
        );
        match verify(&system.spec(), &bare.unwrap(), &Options::default())
            .unwrap()
            .conclusion
        {
            Conclusion::Proved {
                by_certificate: false,
                ..
            } => found += 1,
            other => assert!(
                matches!(other, Conclusion::Unproved { .. }),
                "{other:?}\n{}",
                system.text()
            ),
        }
    }
    println!("{found} of {count} are proved");
    assert!(found * 100 >= count * 97);
}

#[test]
fn a_proof_is_nearly_always_found_without_the_certificate() {
    assert_proofs_are_found(
        suites(23, false)
            .take(scaled(300))
            .chain(suites(24, true).take(scaled(300))),
    );
}

/// The constructions change their algorithms with the size of the spec.
#[test]
fn suites_of_large_specs_are_proved() {
    let (mut random, mut proved) = (Rng::with_seed(25), 0);
    for states in [50, 90, 200, 400, 2000] {
        for (timer, choice, unspecified) in [
            (0.0, 0.0, 0.0),
            (0.3, 0.0, 0.0),
            (0.3, 0.0, 0.05),
            (0.3, 0.05, 0.02),
        ] {
            let shape = Shape {
                states,
                inputs: 6,
                outputs: 12,
                timer,
                choice,
                unspecified,
                ..Shape::default()
            };
            let mut system = shape.draw(&mut random);
            for state in 1..states {
                // An input that leads from each state to the next makes all of them certainly reachable.
                system.edges[state - 1].push((Act::In(6), state));
            }
            system.edges[states - 1].push((Act::In(6), 0));
            system.inputs += 1;
            let analysis = system.analysis().unwrap();
            for method in [Method::Short, Method::Hsi]
                .into_iter()
                .filter(|_| states < 2000 || timer == 0.0)
            {
                let mut options = options(method, 0);
                (options.max_size, options.relaxed) = (1_000_000, true);
                proved += analysis
                    .suite(&options)
                    .map(|suite| assert_proved(&system, &suite))
                    .iter()
                    .len();
            }
        }
    }
    assert!(proved >= 30, "{proved}");
}
