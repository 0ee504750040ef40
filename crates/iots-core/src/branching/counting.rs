//! State counting: when a branch has been followed far enough.
//!
//! For a set R of input states that the identifiers tell apart pairwise, a branch stops once its visits to
//! R, with the certainly reachable states of R, exceed *m*. Any family of sets that covers the input states
//! is correct; larger sets stop sooner. The sets are maximal, and are found greedily.

use fixedbitset::FixedBitSet;

use super::Identifiers;
use crate::StateId;
use crate::interner::{Interner, intern};

/// The sets kept beyond those that are needed to cover every state.
const SPARE_SETS: usize = 24;

pub(crate) struct Counting {
    /// Each set, over state ids.
    sets: Vec<FixedBitSet>,
    /// The visits left for each set. Number 0 is that of a preamble's end.
    budgets: Interner<Box<[u32]>>,
}

impl Counting {
    pub(crate) fn new(identifiers: &Identifiers, certain: &[bool], max_states: usize) -> Self {
        let states: &[StateId] = &identifiers.states;
        let (mut contested, free): (Vec<usize>, Vec<usize>) =
            (0..states.len()).partition(|&place| !identifiers.confused[place].is_empty());
        let conflicts: Vec<usize> = identifiers.confused.iter().map(|row| row.count_ones(..)).collect();
        let doubtful = |place: usize| !certain[states[place].index()];
        contested.sort_by_key(|&place| (doubtful(place), conflicts[place]));
        let grow = |seed: Option<usize>, order: &[usize]| -> FixedBitSet {
            let mut set: FixedBitSet = FixedBitSet::with_capacity(certain.len());
            set.extend(free.iter().map(|&place| states[place].index()));
            let mut excluded: FixedBitSet = FixedBitSet::with_capacity(states.len());
            for place in seed.into_iter().chain(order.iter().copied()) {
                if !excluded.contains(place) {
                    set.insert(states[place].index());
                    excluded.union_with(&identifiers.confused[place]);
                }
            }
            set
        };
        let mut sets: Interner<FixedBitSet> = Interner::from_iter([grow(None, &contested)]);
        let mut covered: FixedBitSet = sets[0].clone();
        for &place in &contested {
            if !covered.contains(states[place].index()) {
                let set: FixedBitSet = grow(Some(place), &contested);
                covered.union_with(&set);
                sets.insert(set);
            }
        }
        let most: usize = sets.len() + SPARE_SETS;
        let mut random: fastrand::Rng = fastrand::Rng::with_seed(0);
        for _ in 0..8 * SPARE_SETS {
            if contested.is_empty() || sets.len() >= most {
                break;
            }
            random.shuffle(&mut contested);
            let seed: usize = contested[0];
            contested.sort_by_key(|&place| doubtful(place));
            sets.insert(grow(Some(seed), &contested));
        }
        let budget =
            |set: &FixedBitSet| max_states.saturating_add(1) - set.ones().filter(|&state| certain[state]).count();
        let budgets: Box<[u32]> = sets.iter().map(|set| u32::try_from(budget(set)).unwrap_or(u32::MAX)).collect();
        Self { sets: sets.into_iter().collect(), budgets: Interner::from_iter([budgets]) }
    }

    /// Stops every branch after a fixed number of steps.
    pub(crate) fn bounded(states: usize, steps: usize) -> Self {
        let mut all: FixedBitSet = FixedBitSet::with_capacity(states);
        all.insert_range(..);
        let budget: u32 = u32::try_from(steps.max(1)).unwrap_or(u32::MAX);
        Self { sets: vec![all], budgets: Interner::from_iter([Box::from([budget])]) }
    }

    /// The fewest steps after which any branch can stop.
    pub(crate) fn least_depth(&self) -> usize {
        self.budgets[0].iter().min().map_or(1, |&least| least as usize)
    }

    pub(super) fn width(&self) -> usize {
        self.sets.len()
    }

    /// The budget after a visit, or `None` if the branch stops there.
    pub(super) fn visit(&mut self, budget: u32, state: StateId) -> Option<u32> {
        let spend = |(&left, set): (&u32, &FixedBitSet)| {
            Some(left - u32::from(set.contains(state.index()))).filter(|&left| left > 0)
        };
        let after: Box<[u32]> =
            self.budgets[budget as usize].iter().zip(&self.sets).map(spend).collect::<Option<_>>()?;
        Some(intern(&mut self.budgets, after))
    }
}
