//! The sets of states to count together: those that are as large as they can be without a pair that clashes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::Proof;
use crate::checker::automaton::State;
use crate::checker::counting::Base;
use crate::checker::separation::Pair;

/// The most sets.
const MAX_SETS: usize = 256;
/// Up to this many states in clashes, all sets are sought. Otherwise one is grown from each state that has none.
const MAX_CONTESTED: usize = 64;

pub(super) fn without(proof: &Proof<'_>, bases: &[Base], clashes: &[Pair]) -> Vec<Vec<State>> {
    let mut rivals: FxHashMap<State, Vec<State>> = FxHashMap::default();
    for (own, other) in clashes
        .iter()
        .flat_map(|&(first, second)| [(first, second), (second, first)])
    {
        rivals.entry(own).or_default().push(other);
    }
    let (mut contested, free): (Vec<State>, Vec<State>) = proof
        .spec()
        .input_states()
        .partition(|state| rivals.contains_key(state));
    let reached: FxHashSet<State> = bases.iter().map(Base::state).collect();
    contested.sort_by_key(|state| (!reached.contains(state), rivals[state].len()));
    let mut sets: Vec<Vec<State>> = Vec::new();
    let mut covered: FxHashSet<State> = FxHashSet::default();
    for &seed in &contested {
        if !covered.contains(&seed) && sets.len() < MAX_SETS {
            let mut excluded: FxHashSet<State> = FxHashSet::default();
            let mut set = Vec::new();
            for &state in [seed].iter().chain(&contested) {
                if excluded.insert(state) {
                    excluded.extend(&rivals[&state]);
                    set.push(state);
                }
            }
            covered.extend(&set);
            sets.push(set);
        }
    }
    if contested.len() <= MAX_CONTESTED {
        let mask = |states: &[State]| {
            contested.iter().rev().fold(0, |mask: u64, state| {
                mask << 1 | u64::from(states.contains(state))
            })
        };
        let rivals: Vec<u64> = contested.iter().map(|state| mask(&rivals[state])).collect();
        let members = |set: u64| {
            contested
                .iter()
                .zip(0..)
                .filter(|own| set >> own.1 & 1 == 1)
                .map(|own| *own.0)
                .collect()
        };
        sets.extend(
            maximal_sets(&rivals, mask(&contested))
                .into_iter()
                .map(members),
        );
    }
    sets.iter_mut().for_each(|set| set.sort_unstable());
    sets.sort_unstable();
    sets.dedup();
    sets.into_iter()
        .map(|set| [&free[..], &set].concat())
        .collect()
}

/// The maximal independent sets of a small graph, by the algorithm of Bron and Kerbosch, with a pivot.
fn maximal_sets(rivals: &[u64], all: u64) -> Vec<u64> {
    let (mut sets, mut pending) = (Vec::new(), vec![(0, all, 0)]);
    for _ in 0..1000 * MAX_SETS {
        let Some((set, mut open, mut closed)) = pending.pop().filter(|_| sets.len() < MAX_SETS)
        else {
            break;
        };
        if open | closed == 0 {
            sets.push(set);
            continue;
        }
        let pivot = u64::trailing_zeros(open | closed) as usize;
        let branches = open & (rivals[pivot] | 1 << pivot);
        for own in (0..rivals.len()).filter(|own| branches >> own & 1 == 1) {
            let fitting = !(rivals[own] | 1 << own);
            pending.push((set | 1 << own, open & fitting, closed & fitting));
            (open, closed) = (open & !(1 << own), closed | 1 << own);
        }
    }
    sets
}
