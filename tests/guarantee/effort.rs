//! The searches for cheaper suites. Their suites are as complete, and do not depend on the number of cores.

use fastrand::Rng;
use iots_core::{Effort, Method, Options, Suite};

use crate::judge::Tally;
use crate::random::Shape;
use crate::trials::{Trial, assert_exactly_complete, options};

fn high(extra: usize) -> Options {
    let mut options = options(Method::Short, extra);
    options.effort = Effort::High;
    options
}

fn cost(suite: &Suite) -> u64 {
    suite.len() as u64 + suite.input_symbols()
}

#[test]
fn high_effort_is_complete_and_never_dearer() {
    let (mut random, mut saved) = (Rng::with_seed(31), 0);
    let trials = (0..).filter_map(|round: usize| {
        let (system, extra) = (
            Shape::mealy(random.usize(3..=5), &mut random).draw(&mut random),
            usize::from(round % 4 == 3),
        );
        let normal = system
            .analysis()
            .unwrap()
            .suite(&options(Method::Short, extra))
            .unwrap();
        let trial = Trial::new(system, &high(extra))?;
        saved += cost(&normal)
            .checked_sub(cost(&trial.suite))
            .expect("high effort is not dearer");
        Some(trial)
    });
    assert_exactly_complete(trials, 16);
    assert!(saved > 0);
}

#[test]
fn the_suite_is_the_same_on_any_number_of_cores() {
    let system = Shape {
        states: 9,
        inputs: 3,
        outputs: 2,
        ..Shape::default()
    }
    .draw(&mut Rng::with_seed(32));
    let small = Shape {
        states: 4,
        inputs: 2,
        outputs: 2,
        ..Shape::default()
    }
    .draw(&mut Rng::with_seed(33));
    for (system, options) in [
        (&system, options(Method::Short, 0)),
        (&system, options(Method::Short, 1)),
        (&small, high(0)),
    ] {
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| system.analysis().unwrap().suite(&options).unwrap())
        });
        assert!(one.tests().eq(five.tests()));
    }
}

/// The greedy search alone leaves such a machine at about three quarters of the plain suite's cost.
#[test]
fn a_machine_that_is_too_large_to_anneal_gains_by_stages() {
    let (mut random, mut tally) = (Rng::with_seed(34), Tally::default());
    let system = Shape {
        states: 200,
        inputs: 8,
        outputs: 4,
        ..Shape::default()
    }
    .draw(&mut random);
    let analysis = system.analysis().unwrap();
    let [mut plain, mut short] = [Method::Hsi, Method::Short].map(|method| options(method, 0));
    (plain.max_size, short.max_size) = (1_000_000, 1_000_000);
    let (plain, trial) = (
        cost(&analysis.suite(&plain).unwrap()),
        Trial::new(system, &short).unwrap(),
    );
    assert!(
        100 * cost(&trial.suite) < 66 * plain,
        "{} of {plain}",
        cost(&trial.suite)
    );
    trial.mutate(30, &mut random, &mut tally);
    assert!(tally.is_clean() && tally.caught > 5, "{tally:?}");
}
