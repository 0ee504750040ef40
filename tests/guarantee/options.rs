//! Options change a suite's shape, and never its guarantee.

use std::collections::BTreeSet;

use fastrand::Rng;
use iots_core::{Analysis, Error, Method, MutationOptions, Options};

use crate::automaton::Automaton;
use crate::checker::{assert_not_unsound, assert_proved};
use crate::judge::Tests;
use crate::random::Shape;
use crate::system::{Act, System};
use crate::trials::{Trial, assert_exactly_complete, options, trials};

fn any_spec(random: &mut Rng) -> System {
    let states = random.usize(1..=5);
    [
        Shape::mealy(states, random),
        Shape::timed(states, random),
        Shape::wild(states.min(4), random),
    ][random.usize(..3)]
    .draw(random)
}

#[test]
fn a_cap_on_length_and_a_price_for_resets_keep_a_suite_complete() {
    let mut random = Rng::with_seed(11);
    let capped = std::iter::repeat_with(|| {
        let (mut options, cap) = (
            options(Method::Short, usize::from(random.u8(..4) == 0)),
            random.usize(2..=14),
        );
        (options.max_length, options.reset_cost) = (Some(cap), [0, 1, 50][random.usize(..3)]);
        Trial::new(any_spec(&mut random), &options)
            .inspect(|trial| assert!(trial.suite.tests().all(|test| test.input_symbols() <= cap)))
    });
    assert_exactly_complete(capped.flatten(), 120);
}

#[test]
fn the_cap_that_a_refusal_suggests_is_enough() {
    let mut refusals = 0;
    for trial in trials(12, &[0, 1], any_spec).take(80) {
        let (analysis, mut options) = (
            trial.system.analysis().unwrap(),
            options(Method::Short, trial.extra),
        );
        (options.max_length, options.max_size) = (Some(1), 1_000_000);
        if let Err(Error::LengthCapTooLow { needed, .. }) = analysis.suite(&options) {
            options.max_length = Some(needed);
            assert_proved(&trial.system, &analysis.suite(&options).unwrap());
            refusals += 1;
        }
    }
    assert!(refusals > 30);
}

#[test]
fn dearer_resets_give_fewer_tests() {
    let system = Shape {
        states: 30,
        inputs: 4,
        outputs: 3,
        ..Shape::default()
    }
    .draw(&mut Rng::with_seed(13));
    let analysis = system.analysis().unwrap();
    let tests = [0, 100].map(|reset_cost| {
        let mut options = Options::default();
        options.reset_cost = reset_cost;
        let suite = analysis.suite(&options).unwrap();
        assert_proved(&system, &suite);
        suite.len()
    });
    assert!(tests[1] < tests[0], "{tests:?}");
}

#[test]
fn the_default_method_costs_no_more_than_hsi() {
    let mut totals = [0, 0];
    for trial in trials(14, &[0], any_spec).take(150) {
        let costs = [Method::Short, Method::Hsi].map(|method| {
            let mut options = Options::default();
            options.method = method;
            let suite = trial.system.analysis().unwrap().suite(&options).unwrap();
            assert_proved(&trial.system, &suite);
            suite.len() as u64 + suite.input_symbols()
        });
        assert!(costs[0] <= costs[1], "{costs:?}\n{}", trial.system.text());
        totals = [totals[0] + costs[0], totals[1] + costs[1]];
    }
    assert!(totals[0] < totals[1]);
}

#[test]
fn a_bounded_suite_is_sound_takes_every_transition_and_is_not_called_complete() {
    let mut random = Rng::with_seed(15);
    for _ in 0..300 {
        let system = Shape::wild(random.usize(1..=8), &mut random).draw(&mut random);
        let (spec, mut options) = (Automaton::of(&system, true), Options::default());
        options.bounded = Some(1);
        let Ok(analysis) = system.analysis() else {
            continue;
        };
        let suite = analysis.suite(&options).unwrap();
        let all: BTreeSet<(usize, Act)> = spec
            .0
            .iter()
            .enumerate()
            .flat_map(|(state, edges)| edges.keys().map(move |&act| (state, act)))
            .collect();
        assert_eq!(
            Tests::of(&suite).assert_sound(&spec),
            all,
            "{}",
            system.text()
        );
        assert_not_unsound(&system, &suite);
        assert!(
            !suite.guarantee().complete && suite.guarantee().to_string().contains("not complete")
        );
    }
}

#[test]
fn suites_are_reproducible_and_their_names_unique() {
    for trial in trials(16, &[0, 1], any_spec).take(60) {
        let build = || {
            trial
                .system
                .analysis()
                .unwrap()
                .suite(&options(Method::Short, trial.extra))
        };
        let (Ok(first), Ok(second)) = (build(), build()) else {
            continue;
        };
        assert!(first.tests().eq(second.tests()));
        assert_proved(&trial.system, &first);
        assert_eq!(
            first
                .tests()
                .map(|test| test.name().to_owned())
                .collect::<BTreeSet<_>>()
                .len(),
            first.len()
        );
        assert_eq!(
            first
                .tests()
                .map(|test| test.input_symbols() as u64)
                .sum::<u64>(),
            first.input_symbols()
        );
    }
}

#[test]
fn mutate_finds_no_survivor_of_a_complete_suite() {
    let mut caught = 0;
    for trial in trials(17, &[0, 1, 2], any_spec).take(200) {
        let mut options = MutationOptions::default();
        (
            options.extra_states,
            options.most_variants,
            options.examples,
        ) = (trial.extra, Some(150), 1);
        let report = trial
            .system
            .analysis()
            .unwrap()
            .mutate(&trial.suite, &options, &|_, _| ())
            .unwrap();
        assert_eq!(
            (report.survived, report.false_alarms),
            (0, 0),
            "{:?}\n{}",
            report.survivors.first().map(|s| &s.fault),
            trial.system.text()
        );
        caught += report.caught;
    }
    assert!(caught > 5000);
}

#[test]
fn a_chained_suite_observes_after_each_step_where_waiting_is_one() {
    let text = "spec One { inputs a, b outputs x initial S state S { ?a -> T  ?b !x -> S } state T { tau -> S } }";
    let analysis = Analysis::new(crate::system::parse("one.iots", text)).unwrap();
    let report = analysis
        .mutate(
            &analysis.suite(&Options::default()).unwrap(),
            &Default::default(),
            &|_, _| (),
        )
        .unwrap();
    assert_eq!((report.survived, report.caught > 0), (0, true));
}
