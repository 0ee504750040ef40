//! Harmonised identifiers: for each input state a set of probes, such that two states that are told
//! apart both follow one strategy until an observation that only one of them allows.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::game::{Game, Outcome, Pair};
use crate::interner::{Interner, intern};
use crate::{Event, Model, Move, StateId};

/// A distinguisher: a move, and how to go on after each event. After any other event it is done.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Probe {
    pub(crate) first: Move,
    pub(crate) next: Vec<(Event, u32)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Identifiers {
    /// The input states. The tables below are indexed by place in this list.
    pub(crate) states: Vec<StateId>,
    pub(crate) probes: Interner<Probe>,
    pub(crate) roots: Vec<Vec<u32>>,
    /// For each state, those that the identifiers do not tell it from; of length 0 if there are none.
    pub(crate) confused: Vec<FixedBitSet>,
    /// The first few pairs that were shown to be compatible.
    pub(crate) compatible: Vec<Pair>,
    /// Whether the limit on work came first. `confused` then lacks pairs, and nothing may count on it.
    pub(crate) gave_up: bool,
    distinguishers: FxHashMap<Pair, u32>,
}

impl Identifiers {
    pub(crate) fn empty(model: &Model) -> Self {
        let states: Vec<StateId> = model.input_states().collect();
        Self {
            probes: Interner::default(),
            roots: vec![Vec::new(); states.len()],
            confused: vec![FixedBitSet::new(); states.len()],
            compatible: Vec::new(),
            gave_up: false,
            distinguishers: FxHashMap::default(),
            states,
        }
    }

    /// The paper's identifiers: a distinguisher for each other state.
    pub(crate) fn pairwise(model: &Model) -> Self {
        let mut identifiers: Self = Self::empty(model);
        let mut game: Game<'_> = Game::new(model);
        for second in 0..identifiers.states.len() {
            for first in 0..second {
                let pair: Pair = (identifiers.states[first], identifiers.states[second]);
                match identifiers.both_distinguishers(&mut game, pair) {
                    Some([own, other]) => {
                        identifiers.roots[first].push(own);
                        identifiers.roots[second].push(other);
                    }
                    None => identifiers.confuse(first, second, game.solve(pair)),
                }
            }
        }
        for roots in &mut identifiers.roots {
            roots.sort_unstable();
            roots.dedup();
        }
        identifiers
    }

    pub(crate) fn separate_all(&self) -> bool {
        !self.gave_up && self.confused.iter().all(FixedBitSet::is_empty)
    }

    pub(crate) fn of(&self, state: StateId) -> &[u32] {
        self.states.binary_search(&state).map_or(&[], |place| &self.roots[place])
    }

    pub(super) fn confuse(&mut self, first: usize, second: usize, outcome: Outcome) {
        for (own, other) in [(first, second), (second, first)] {
            self.confused[own].grow(self.states.len());
            self.confused[own].insert(other);
        }
        if outcome == Outcome::Compatible && self.compatible.len() < crate::finding::MOST_OF_A_KIND {
            self.compatible.push((self.states[first.min(second)], self.states[first.max(second)]));
        }
    }

    /// The two halves of a separator.
    pub(super) fn both_distinguishers(&mut self, game: &mut Game<'_>, (first, second): Pair) -> Option<[u32; 2]> {
        Some([self.distinguisher(game, (first, second))?, self.distinguisher(game, (second, first))?])
    }

    /// The paper's W(own, rival).
    fn distinguisher(&mut self, game: &mut Game<'_>, start: Pair) -> Option<u32> {
        let mut pending: Vec<Pair> = vec![start];
        while let Some(&pair) = pending.last() {
            let Outcome::Won { first, .. } = game.solve(pair) else { return None };
            let waiting: usize = pending.len();
            pending.extend(game.successors(pair, first).filter(|next| !self.distinguishers.contains_key(next)));
            if pending.len() == waiting {
                let follow = |(event, to): (Event, StateId)| {
                    Some((event, self.distinguishers[&(to, game.model.step(pair.1, event)?)]))
                };
                let next: Vec<(Event, u32)> = game.model.outcomes(pair.0, first).filter_map(follow).collect();
                self.distinguishers.insert(pair, intern(&mut self.probes, Probe { first, next }));
                pending.pop();
            }
        }
        self.distinguishers.get(&start).copied()
    }
}
