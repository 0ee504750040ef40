//! Guessing the basis of a suite whose tests are chained.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::bases::{self, Guess, Weights};
use crate::checker::automaton::State;
use crate::checker::convergence::Step;
use crate::checker::counting::Base;
use crate::checker::{Place, Proof};

/// The order in which places become bases, by the number of steps from a root and by the weight.
type Rank = fn(u32, u32) -> (u32, u32);

/// The first of the nearest places, the heaviest, and the heaviest of the nearest.
const RANKS: [Rank; 3] = [
    |depth, _| (depth, 0),
    |depth, weight| (!weight, depth),
    |depth, weight| (depth, !weight),
];

/// A forest of forced steps.
#[derive(Default)]
pub(super) struct Basis {
    /// The roots, but for the first input state if no choice comes before it.
    pub(super) roots: Vec<Base>,
    pub(super) steps: Vec<Step>,
    /// The places of the bases, as far as they are known.
    pub(super) places: Vec<Place>,
}

/// Some different guesses. Each grows from the start, then from one preamble after another, and then from the ways.
pub(super) fn guesses(proof: &Proof<'_>, weights: &Weights) -> Vec<Basis> {
    let preambles = LazyCell::new(|| bases::of_preambles(proof, weights, Guess::Any));
    let mut guesses: Vec<Basis> = Vec::new();
    let mut ways: Option<Vec<Base>> = None;
    for rank in RANKS {
        let mut forest = Forest {
            proof,
            weights,
            rank,
            reached: FxHashSet::default(),
            basis: Basis::default(),
        };
        forest.grow(end_of_step(proof, proof.start()));
        if proof.spec().has_choices() && !forest.lacking().is_empty() {
            preambles
                .iter()
                .for_each(|root| forest.plant(std::slice::from_ref(root)));
            forest
                .plant(ways.get_or_insert_with(|| bases::behind_choices(proof, forest.lacking())));
        }
        let as_set = |basis: &Basis| basis.steps.iter().copied().collect::<FxHashSet<Step>>();
        if guesses
            .iter()
            .all(|known| as_set(known) != as_set(&forest.basis))
        {
            guesses.push(forest.basis);
        }
    }
    guesses
}

struct Forest<'a> {
    proof: &'a Proof<'a>,
    weights: &'a Weights,
    rank: Rank,
    reached: FxHashSet<State>,
    basis: Basis,
}

impl Forest<'_> {
    fn lacking(&self) -> FxHashSet<State> {
        self.proof
            .spec()
            .input_states()
            .filter(|state| !self.reached.contains(state))
            .collect()
    }

    /// Grows from those of some roots whose states have no base yet.
    fn plant(&mut self, roots: &[Base]) {
        let fresh: Vec<&Base> = roots
            .iter()
            .filter(|root| !self.reached.contains(&root.state()))
            .collect();
        self.basis.roots.extend(fresh.iter().copied().cloned());
        self.grow(fresh.iter().map(|root| root.places()[0]));
    }

    fn grow(&mut self, roots: impl IntoIterator<Item = Place>) {
        let (proof, mut found) = (self.proof, 0);
        let mut queue: BinaryHeap<_> = roots
            .into_iter()
            .map(|root| Reverse(((0, 0), 0, 0, root, None)))
            .collect();
        while let Some(Reverse((_, _, depth, place, step))) = queue.pop() {
            if !self.reached.insert(place.state) {
                continue;
            }
            self.basis.steps.extend(step);
            self.basis.places.push(place);
            for (event, _) in proof.forced_steps(place.state) {
                let Some(end) = proof
                    .after(place, event)
                    .and_then(|next| end_of_step(proof, next))
                else {
                    continue;
                };
                let rank = (self.rank)(depth + 1, self.weights.get(end.node).0);
                found += 1;
                queue.push(Reverse((
                    rank,
                    found,
                    depth + 1,
                    end,
                    Some((place.state, event)),
                )));
            }
        }
    }
}

/// The end of a forced step, if the tests follow it and observe there.
fn end_of_step(proof: &Proof<'_>, mut place: Place) -> Option<Place> {
    let end = proof.spec().forced_end(place.state)?;
    while place.state != end {
        place = proof.after(place, proof.moves(place.state)[0].0)?;
    }
    proof.is_observed(place).then_some(place)
}
