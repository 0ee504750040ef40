//! Leaving inputs unspecified forbids nothing new, takes away no more than it must, and leaves a complete suite.

use std::collections::BTreeSet;

use fastrand::Rng;
use iots_core::{Analysis, InputId, Options, SpecStateId};

use crate::automaton::Automaton;
use crate::exact::{Exact, exact};
use crate::judge::Tests;
use crate::random::{Shape, scaled};
use crate::system::{Act, System};

/// One to three of a system's inputs, each with its state.
fn some_steps(system: &System, random: &mut Rng) -> Vec<(usize, usize)> {
    let mut steps = Vec::new();
    for (state, edges) in system.edges.iter().enumerate() {
        for &(act, _) in edges {
            if let Act::In(input) = act {
                steps.push((state, input));
            }
        }
    }
    random.shuffle(&mut steps);
    steps.truncate(random.usize(1..=3));
    steps
}

fn under_test(system: &System, steps: &[(usize, usize)]) -> iots_core::Spec {
    let typed = |&(state, input): &(usize, usize)| (SpecStateId::new(state), InputId::new(input));
    let steps = steps.iter().map(typed).collect();
    system.spec().without_inputs(&steps).unwrap()
}

/// Whether each trace of `part` is one of `whole`, after which both allow the same observations.
fn allows_the_same(part: &Automaton, whole: &Automaton) -> bool {
    let mut seen = BTreeSet::from([(0, 0)]);
    let mut pending = vec![(0, 0)];
    while let Some((own, other)) = pending.pop() {
        let allowed = part.observations(own).map(|edge| edge.0);
        if !allowed.eq(whole.observations(other).map(|edge| edge.0)) {
            return false;
        }
        for (act, &to) in &part.0[own] {
            let Some(&other) = whole.0[other].get(act) else {
                return false;
            };
            if seen.insert((to, other)) {
                pending.push((to, other));
            }
        }
    }
    true
}

/// The system with just these edges struck out.
fn struck_out(system: &System, steps: &[(usize, usize)]) -> System {
    let mut system = system.clone();
    for &(state, input) in steps {
        system.edges[state].retain(|edge| edge.0 != Act::In(input));
    }
    system
}

#[test]
fn a_spec_without_some_inputs_forbids_nothing_new() {
    let mut random = Rng::with_seed(24);
    let mut naive_faults = 0;
    for _ in 0..scaled(2000) {
        let system = Shape::wild(random.usize(2..=4), &mut random).draw(&mut random);
        let steps = some_steps(&system, &mut random);
        let whole = Automaton::of(&system, true);
        let rest = System::of(&under_test(&system, &steps));
        let naive = struck_out(&system, &steps);

        assert!(
            allows_the_same(&Automaton::of(&rest, true), &whole),
            "{steps:?} in\n{}",
            system.text()
        );
        for &(state, input) in &steps {
            assert!(
                rest.edges[state]
                    .iter()
                    .all(|edge| edge.0 != Act::In(input))
            );
        }
        if !system.has_tau() {
            assert_eq!(rest.edges, naive.edges);
        }
        naive_faults += usize::from(!allows_the_same(&Automaton::of(&naive, true), &whole));
    }
    assert!(
        naive_faults > 0,
        "the oracle never saw why internal steps need care"
    );
}

#[test]
fn the_suite_for_the_rest_is_complete_at_its_bound() {
    let mut random = Rng::with_seed(25);
    let mut proved = 0;
    for round in 0..scaled(150) {
        let states = random.usize(2..=3);
        let shape = if round % 2 == 0 {
            Shape::mealy(states, &mut random)
        } else {
            Shape::choosy(2)
        };
        let system = shape.draw(&mut random);
        let steps = some_steps(&system, &mut random);
        let mut options = Options::default();
        options.max_size = 2000;
        let Ok(suite) =
            Analysis::new(under_test(&system, &steps)).and_then(|own| own.suite(&options))
        else {
            continue;
        };

        let rest = Automaton::of(&struck_out(&system, &steps), true);
        let tests = Tests::of(&suite);
        tests.assert_sound(&rest);
        match exact(
            &tests,
            &rest,
            suite.guarantee().max_input_states,
            false,
            20_000,
        ) {
            Exact::Complete => proved += 1,
            Exact::Incomplete(system_left) => {
                panic!("{steps:?} in\n{}\n{system_left}", system.text())
            }
            Exact::OutOfBudget => {}
        }
    }
    assert!(proved >= 75, "only {proved} suites were proved complete");
}
