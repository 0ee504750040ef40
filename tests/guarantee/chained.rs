//! The oracles on the chained suites of specs with output choices.

use fastrand::Rng;
use iots_core::certificate::Argument;
use iots_core::{InputId, Method, Node, NodeId, Observation, OutputId, Phase, Suite, Test};
use iots_verify::{Conclusion, verify};

use crate::automaton::Automaton;
use crate::checker::{assert_proofs_are_found, assert_proved, defeats, judge};
use crate::exact::Exact;
use crate::judge::{Tally, Tests};
use crate::mutants::mutant;
use crate::random::{Shape, scaled};
use crate::relaxed_size::Game;
use crate::system::{Act, System};
use crate::trials::{Trial, assert_exactly_complete, assert_mutants_judged_rightly, options};

/// A spec with a few choices. One in three has timers, unspecified inputs and internal steps too.
fn draw(most_states: usize, random: &mut Rng) -> System {
    let states = random.usize(2..=most_states);
    let wild = Shape {
        ambiguity: 0.05,
        ..Shape::timed(states, random)
    };
    let shape = if random.u8(..3) == 0 {
        wild
    } else {
        Shape::mealy(states, random)
    };
    Shape {
        choice: 0.25,
        outputs: random.usize(2..=3),
        ..shape
    }
    .draw(random)
}

fn is_chained(suite: &Suite) -> bool {
    suite
        .certificate()
        .is_some_and(|own| matches!(own.argument, Argument::Chaining { .. }))
}

/// Complete suites, which take turns with the numbers of extra states.
fn complete(seed: u64, most_states: usize, extras: &[usize]) -> impl Iterator<Item = Trial> {
    let mut random = Rng::with_seed(seed);
    extras.iter().cycle().map(move |&extra| {
        let mut options = options(Method::Short, extra);
        options.max_size = 5000;
        let trials =
            std::iter::repeat_with(|| Trial::new(draw(most_states, &mut random), &options));
        trials
            .flatten()
            .take(1000)
            .find(|trial| is_chained(&trial.suite))
            .unwrap()
    })
}

fn relaxed(seed: u64) -> impl Iterator<Item = (System, Suite)> {
    let mut random = Rng::with_seed(seed);
    let attempt = move || {
        let (system, mut options) = (
            draw(6, &mut random),
            options(Method::Short, random.usize(..4) / 2),
        );
        options.relaxed = true;
        let suite = system.analysis().ok()?.suite(&options).ok()?;
        assert_proved(&system, &suite);
        (suite.guarantee().relaxed && is_chained(&suite)).then_some((system, suite))
    };
    std::iter::repeat_with(attempt).flatten()
}

fn parts(trial: Trial) -> (System, Suite) {
    (trial.system, trial.suite)
}

#[test]
fn exact_search_on_chained_suites() {
    assert_exactly_complete(complete(31, 5, &[0]), 50);
    assert_exactly_complete(
        complete(32, 3, &[1, 1, 2]).filter(|trial| trial.max_states <= 3),
        15,
    );
}

#[test]
fn mutants_of_specs_with_chained_suites() {
    assert_mutants_judged_rightly(complete(33, 10, &[0, 0, 1]), 60);
}

#[test]
fn no_mutant_defeats_a_relaxed_chained_suite() {
    let mut random = Rng::with_seed(34);
    for (system, suite) in relaxed(34).take(scaled(80)) {
        let (spec, tests, guarantee) = (
            Automaton::of(&system, true).minimal(),
            Tests::of(&suite),
            suite.guarantee(),
        );
        tests.assert_sound(&spec);
        let game = Game::new(&spec);
        for _ in 0..100 {
            let own = mutant(
                &system,
                guarantee.max_input_states - guarantee.input_states,
                &mut random,
            );
            assert!(
                !defeats(&suite, &tests, &game, suite.covers_silent_timeouts(), &own),
                "{own:?}\n{}",
                system.text()
            );
        }
    }
}

#[test]
fn no_weakened_chained_suite_is_proved_that_an_oracle_defeats() {
    let tally = judge(35, complete(35, 4, &[0, 0, 1]).map(parts).take(scaled(60)));
    assert!(tally[&("proved", "complete")] > 50 && tally[&("refuted", "defeated")] > 50);
    let tally = judge(36, relaxed(36).take(scaled(60)));
    assert!(tally[&("proved", "undecided")] > 20 && tally[&("refuted", "defeated")] > 20);
}

#[test]
fn the_proof_of_a_chained_suite_is_nearly_always_found_without_the_certificate() {
    let complete = complete(37, 8, &[0, 0, 1]).map(parts).take(scaled(60));
    assert_proofs_are_found(complete.chain(relaxed(38).take(scaled(60))));
}

/// The nodes of a test, after a change.
type Change = fn(&Trial, &Test) -> Option<Vec<Node>>;

/// Only the first outcome of each choice is followed up, as if every system showed it.
fn trusting_a_choice(_: &Trial, test: &Test) -> Option<Vec<Node>> {
    let (mut nodes, end) = (test.nodes().to_vec(), NodeId::new(test.nodes().len()));
    for node in &mut nodes {
        if let Node::Observe(allowed) = node {
            allowed[1..].iter_mut().for_each(|edge| edge.1 = end);
        }
    }
    nodes.push(Node::Pass);
    Some(nodes)
}

/// Each test with a choice comes after a forced step from the initial state to itself, as if two states that behave
/// alike along forced steps were one.
fn chaining_into_a_choice(trial: &Trial, test: &Test) -> Option<Vec<Node>> {
    let spec = &trial.spec;
    let is_loop =
        |(&act, &to): (&Act, &usize)| match (act, &spec.observations(to).collect::<Vec<_>>()[..]) {
            (Act::In(input), &[(Act::Out(output), 0)]) if !spec.takes_inputs(to) => {
                Some((input, output))
            }
            _ => None,
        };
    let (input, output) = spec.0[0].iter().find_map(is_loop)?;
    let (mut nodes, end) = (test.nodes().to_vec(), test.nodes().len());
    if test.branches() {
        let first = std::mem::replace(
            &mut nodes[0],
            Node::Send(InputId::new(input), NodeId::new(end)),
        );
        nodes.extend([
            Node::Observe(vec![(
                Observation::Output(OutputId::new(output)),
                NodeId::new(end + 1),
            )]),
            first,
        ]);
    }
    Some(nodes)
}

fn changed(mut trial: Trial, change: Change) -> Option<Trial> {
    let test = |test: Test| {
        let nodes = change(&trial, &test)?
            .into_iter()
            .map(|node| (node, Phase::Transition));
        Some(Test::new(test.name(), "", nodes.collect()).unwrap())
    };
    let tests = trial.suite.tests().map(test).collect::<Option<_>>()?;
    let suite = Suite::from_tests(
        "Changed",
        trial.suite.alphabet().clone(),
        None,
        trial.suite.guarantee(),
        tests,
    );
    let mut options = iots_verify::Options::default();
    options.certificate = trial.suite.certificate();
    trial.suite = suite.unwrap();
    trial.tests = Tests::of(&trial.suite);
    let conclusion = verify(&trial.system.spec(), &trial.suite, &options)
        .unwrap()
        .conclusion;
    let is_proved = matches!(conclusion, Conclusion::Proved { .. });
    assert!(
        !(is_proved && matches!(trial.exact(), Exact::Incomplete(_))),
        "{}",
        trial.system.text()
    );
    Some(trial)
}

#[test]
fn both_oracles_catch_weakened_constructions() {
    let weakenings: [(&str, Change, usize); 2] = [
        ("trusting a choice", trusting_a_choice, 0),
        ("chaining into a choice", chaining_into_a_choice, 1),
    ];
    for (name, change, extra) in weakenings {
        let (mut tally, mut random, mut exposed) = (Tally::default(), Rng::with_seed(0), 0);
        for trial in complete(39, 3, &[extra])
            .filter_map(|trial| changed(trial, change))
            .take(15)
        {
            trial.mutate(100, &mut random, &mut tally);
            exposed += usize::from(matches!(trial.exact(), Exact::Incomplete(_)));
        }
        println!("{name}: exact search exposes {exposed} of 15; {tally:?}");
        // Mutants seldom have both a faulty state and a sound copy of it, which the second weakening needs.
        assert!(exposed >= 5 && (tally.missed > 0 || extra > 0), "{name}");
    }
}
