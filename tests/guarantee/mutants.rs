//! Implementations to try: by mutation, and all of a tiny size.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::automaton::Automaton;
use crate::system::{Act, System};

/// The system with up to `extra` copied states and a few changes. Input states take every input.
pub fn mutant(system: &System, extra: usize, random: &mut Rng) -> Automaton {
    let mut edges = system.edges.clone();
    let takes_inputs =
        |edges: &[(Act, usize)]| edges.iter().any(|edge| matches!(edge.0, Act::In(_)));
    for (state, own) in edges
        .iter_mut()
        .enumerate()
        .filter(|(_, own)| takes_inputs(own))
    {
        let missing: Vec<_> = (0..system.inputs)
            .map(Act::In)
            .filter(|&input| own.iter().all(|edge| edge.0 != input))
            .collect();
        own.extend(missing.into_iter().map(|input| (input, state)));
    }
    let mut focus = random.usize(..edges.len());
    let mut copies = random.usize(..=extra);
    for _ in 0..12 {
        if copies == 0 || edges[focus].is_empty() {
            break;
        }
        let place = random.usize(..edges[focus].len());
        let copy = edges[edges[focus][place].1].clone();
        copies -= usize::from(takes_inputs(&copy));
        edges[focus][place].1 = edges.len();
        focus = edges.len();
        edges.push(copy);
    }
    for _ in 0..[1, 1, 1, 2, 2, 3, 5][random.usize(..7)] {
        let (count, output) = (edges.len(), Act::Out(random.usize(..system.outputs)));
        let anywhere = random.usize(..count);
        let own = &mut edges[focus];
        let place = random.usize(..own.len().max(1));
        match (random.u8(..8), own.get(place).copied()) {
            (0, _) | (_, None) => own.push((output, anywhere)),
            (1, Some((Act::Out(_), to))) => own[place] = (output, to),
            (2 | 3, Some((Act::Out(_) | Act::Tau, _))) => own.retain({
                let gone = own[place];
                move |&edge| edge != gone
            }),
            (4, Some((_, to))) => {
                own[place].1 = count;
                edges.push(vec![(output, to)]);
            }
            _ => own[place].1 = anywhere,
        }
        focus = random.usize(..count);
    }
    Automaton::of(
        &System {
            edges,
            ..system.clone()
        },
        false,
    )
}

/// Every implementation with this many input states in which an input is answered by at most one output,
/// and a state has at most one unprompted output.
pub fn all_tiny(states: usize, inputs: usize, outputs: usize, mut visit: impl FnMut(&Automaton)) {
    // State `states + output * states + target` gives that output and goes to that target.
    let answers: Vec<_> = (0..outputs)
        .flat_map(|output| (0..states).map(move |to| (Act::Out(output), to)))
        .collect();
    let mut automaton = Automaton(vec![BTreeMap::new(); states]);
    automaton
        .0
        .extend(answers.iter().map(|&answer| BTreeMap::from([answer])));
    let (targets, timers) = (states + answers.len(), 1 + answers.len());
    for mut code in 0..(targets.pow(inputs as u32) * timers).pow(states as u32) {
        let mut digit = |base: usize| {
            let digit = code % base;
            code /= base;
            digit
        };
        for state in 0..states {
            automaton.0[state] = (0..inputs)
                .map(|input| (Act::In(input), digit(targets)))
                .collect();
            automaton.0[state].extend([answers
                .get(digit(timers))
                .copied()
                .unwrap_or((Act::Delta, state))]);
        }
        visit(&automaton);
    }
}
