//! The wider claim for plain HSI: any number of states, all within the extra steps of a preamble's end.

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;
use iots_core::{Method, Suite};

use crate::automaton::{Automaton, Relation};
use crate::judge::act;
use crate::random::{Shape, scaled};
use crate::system::Act;
use crate::trials::{Trial, options};

/// The states of an implementation at the end of the suite's traces to the input states.
fn bases(suite: &Suite, spec: &Automaton, implementation: &Automaton) -> Vec<usize> {
    let parents = suite.certificate().unwrap().parents;
    let base = |state: usize| {
        let trace: Vec<_> =
            std::iter::successors(parents[state], |parent| parents[parent.0.index()]).collect();
        let end = |system: &Automaton| {
            trace
                .iter()
                .rev()
                .try_fold(0, |at, edge| system.0[at].get(&act(edge.1)).copied())
        };
        end(implementation).filter(|_| spec.takes_inputs(end(spec).unwrap()))
    };
    (0..parents.len()).filter_map(base).collect()
}

/// The most steps from the nearest base to an input state.
fn reach(implementation: &Automaton, bases: &[usize]) -> usize {
    let (mut steps, mut queue) = (
        BTreeMap::new(),
        bases.iter().map(|&base| (base, 0)).collect::<VecDeque<_>>(),
    );
    while let Some((state, own)) = queue.pop_front() {
        if steps.get(&state).is_none_or(|&known| known > own) {
            steps.insert(state, own);
            let next = own + usize::from(implementation.takes_inputs(state));
            queue.extend(implementation.0[state].values().map(|&to| (to, next)));
        }
    }
    steps
        .into_iter()
        .filter(|&(state, _)| implementation.takes_inputs(state))
        .map(|(_, own)| own)
        .max()
        .unwrap_or(0)
}

/// The spec with several copies of its input states, each entered by one edge, and then one wrong target in a copy.
fn with_copies(spec: &Automaton, random: &mut Rng) -> Automaton {
    let mut own = spec.clone();
    let mut originals: Vec<_> = (0..spec.0.len()).collect();
    for _ in 0..6 {
        let from = random.usize(..own.0.len());
        let (&event, &to) = random.choice(&own.0[from]).unwrap();
        if own.takes_inputs(to) && event != Act::Delta {
            let twins: Vec<_> = (0..own.0.len())
                .filter(|&twin| twin != to && originals[twin] == originals[to])
                .collect();
            let target = random
                .choice(twins)
                .filter(|_| random.bool())
                .unwrap_or(own.0.len());
            if target == own.0.len() {
                let mut copy = own.0[to].clone();
                copy.entry(Act::Delta).and_modify(|quiet| *quiet = target);
                own.0.push(copy);
                originals.push(originals[to]);
            }
            own.0[from].insert(event, target);
        }
    }
    let (last, target) = (own.0.len() - 1, random.usize(..own.0.len()));
    if let Some((Act::In(_), to)) = own.0[last].iter_mut().next() {
        *to = target;
    }
    own
}

/// The faulty implementations past the plain bound and within the wider one: those caught, and those missed.
fn tally(method: Method) -> (usize, usize) {
    let (mut random, mut caught, mut missed, mut specs) = (Rng::with_seed(21), 0, 0, 0);
    while specs < scaled(300) {
        let states = random.usize(2..=5);
        let shape = if specs % 2 == 0 {
            Shape::mealy(states, &mut random)
        } else {
            Shape::timed(states, &mut random)
        };
        let system = shape.draw(&mut random);
        if !system
            .analysis()
            .is_ok_and(|analysis| analysis.counts_every_state())
        {
            continue;
        }
        let Some(trial) = Trial::new(system, &options(method, 1 + usize::from(specs % 3 == 2)))
        else {
            continue;
        };
        specs += 1;
        for _ in 0..150 {
            let own = with_copies(&trial.spec, &mut random);
            let is_covered = reach(&own, &bases(&trial.suite, &trial.spec, &own)) <= trial.extra;
            if is_covered
                && own.relation_to(&trial.spec) == Relation::Faulty
                && own.input_states() > trial.max_states
            {
                *(if trial.tests.fail(&own) {
                    &mut caught
                } else {
                    &mut missed
                }) += 1;
            }
        }
    }
    println!("{method:?}: {caught} caught, {missed} missed");
    (caught, missed)
}

#[test]
fn plain_hsi_covers_every_state_near_the_basis_and_the_default_method_does_not() {
    let (caught, missed) = tally(Method::Hsi);
    assert!(caught > 1000 && missed == 0);
    assert!(tally(Method::Short).1 > 0);
}
