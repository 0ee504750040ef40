//! The lower bound on cost, against a search of all suites that are cheaper.

use std::collections::BTreeSet;

use fastrand::Rng;
use iots_core::Method;

use crate::random::{Shape, scaled};
use crate::system::{Act, System};
use crate::trials::options;

/// For each state and input, the output and the target.
type Mealy = Vec<Vec<(usize, usize)>>;

fn system(machine: &Mealy) -> System {
    let mut edges = vec![Vec::new(); machine.len()];
    for (from, row) in machine.iter().enumerate() {
        for (input, &(output, to)) in row.iter().enumerate() {
            edges.push(vec![(Act::Out(output), to)]);
            let answering = edges.len() - 1;
            edges[from].push((Act::In(input), answering));
        }
    }
    System {
        inputs: machine[0].len(),
        outputs: 2,
        edges,
    }
}

fn differ(spec: &Mealy, other: &Mealy) -> bool {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![(0, 0)]);
    while let Some((own, its)) = pending.pop() {
        for (own, its) in spec[own].iter().zip(&other[its]) {
            if own.0 != its.0 {
                return true;
            }
            pending.extend(Some((own.1, its.1)).filter(|&pair| seen.insert(pair)));
        }
    }
    false
}

/// The machines with one wrong output or target and, with an extra state, those with a wrong output in a copied state.
fn faulty(spec: &Mealy, extra: usize) -> Vec<Mealy> {
    let mut all = Vec::new();
    for (from, input) in
        (0..spec.len()).flat_map(|from| (0..spec[0].len()).map(move |input| (from, input)))
    {
        let (output, to) = spec[from][input];
        let with = |cell| {
            let mut machine = spec.clone();
            machine[from][input] = cell;
            machine
        };
        all.extend(
            (0..spec.len())
                .map(|wrong| with((output, wrong)))
                .chain([with((1 - output, to))]),
        );
        for next in 0..spec[0].len() * extra {
            let mut machine = with((output, spec.len()));
            machine.push(spec[to].clone());
            machine[spec.len()][next].0 ^= 1;
            all.push(machine);
        }
    }
    all.retain(|machine| differ(spec, machine));
    all
}

/// The least cost of a suite that catches them all, by a search over the states of the spec and of those not yet caught.
fn least_cost(spec: &Mealy, faulty: &[Mealy], reset_cost: usize) -> usize {
    let start: (usize, Vec<Option<usize>>) = (0, vec![Some(0); faulty.len()]);
    let (mut pending, mut seen) = (BTreeSet::from([(reset_cost, start)]), BTreeSet::new());
    loop {
        let (cost, (state, others)) = pending.pop_first().unwrap();
        if others.iter().all(Option::is_none) {
            return cost;
        } else if !seen.insert((state, others.clone())) {
            continue;
        }
        pending.insert((
            cost + reset_cost,
            (0, others.iter().map(|at| at.and(Some(0))).collect()),
        ));
        for (input, &(output, to)) in spec[state].iter().enumerate() {
            let step = |(at, machine): (&Option<usize>, &Mealy)| {
                Some(machine[(*at)?][input])
                    .filter(|cell| cell.0 == output)
                    .map(|cell| cell.1)
            };
            pending.insert((
                cost + 1,
                (to, others.iter().zip(faulty).map(step).collect()),
            ));
        }
    }
}

#[test]
fn no_cheaper_suite_catches_even_the_single_faults() {
    let (mut random, mut tried, mut attained) = (Rng::with_seed(21), 0, 0);
    while tried < scaled(80) {
        let (extra, reset_cost) = (usize::from(tried % 5 == 0), [0, 1, 1, 3][tried % 4]);
        let states = if extra == 1 { 2 } else { random.usize(2..=3) };
        let spec: Mealy = (0..states)
            .map(|_| {
                (0..2)
                    .map(|_| (random.usize(..2), random.usize(..states)))
                    .collect()
            })
            .collect();
        let (analysis, mut options) = (
            system(&spec).analysis().unwrap(),
            options(Method::Short, extra),
        );
        options.reset_cost = reset_cost as u32;
        if analysis.suite(&options).unwrap().guarantee().input_states == states {
            let bound = analysis.cost_lower_bound(&options).unwrap() as usize;
            let least = least_cost(&spec, &faulty(&spec, extra), reset_cost);
            assert!(
                bound <= least,
                "{bound} > {least} for {spec:?}, {extra} extra states, resets at {reset_cost}"
            );
            (tried, attained) = (tried + 1, attained + usize::from(bound == least));
        }
    }
    println!("the bound is attained for {attained} of {tried} machines");
    assert!(
        attained > tried / 10,
        "a bound that is one higher would not be noticed"
    );
}

#[test]
fn the_bound_is_below_the_suites_of_larger_machines_and_absent_for_other_specs() {
    let (mut random, mut bounded) = (Rng::with_seed(22), 0);
    for round in 0..24 {
        let analysis = Shape::mealy(random.usize(4..=16), &mut random)
            .draw(&mut random)
            .analysis()
            .unwrap();
        let options = options(Method::Short, round % 2);
        if let (Some(bound), Ok(suite)) = (
            analysis.cost_lower_bound(&options),
            analysis.suite(&options),
        ) {
            assert!(bound <= suite.len() as u64 + suite.input_symbols());
            bounded += 1;
        }
    }
    assert!(bounded > 16);
    let choice = vec![
        vec![(Act::In(0), 1)],
        vec![(Act::Out(0), 0), (Act::Out(1), 2)],
        vec![(Act::In(0), 0)],
    ];
    let analysis = System {
        inputs: 1,
        outputs: 2,
        edges: choice,
    }
    .analysis()
    .unwrap();
    assert_eq!(analysis.cost_lower_bound(&options(Method::Short, 0)), None);
}
