//! Harmonised identifiers as strategies: for each input state a set of distinguishers, such that two states that
//! are told apart both follow one strategy until an observation that only one of them allows.

use rustc_hash::FxHashMap;

use crate::analysis::finding::MOST_OF_A_KIND;
use crate::analysis::game::{Game, Outcome, Pair};
use crate::suite::certificate;
use crate::tables::{Id, IdSet, Interner, Table, intern, private_id};
use crate::{Event, Model, Move, StateId};

private_id!(
    /// A [`Distinguisher`] of some [`Identifiers`].
    pub(crate) DistinguisherId
);
private_id!(
    /// An input state, by its place among the input states.
    pub(crate) InputStateId
);

/// A move, and how to go on after each event. After any other event it is done.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Distinguisher {
    pub(crate) first: Move,
    pub(crate) next: Vec<(Event, DistinguisherId)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Identifiers {
    pub(crate) states: Table<InputStateId, StateId>,
    pub(super) distinguishers: Interner<Distinguisher>,
    pub(super) roots: Table<InputStateId, Vec<DistinguisherId>>,
    /// For each state, those that the identifiers do not tell it from, if there are any.
    pub(crate) unseparated: Table<InputStateId, Option<IdSet<InputStateId>>>,
    /// The first few pairs that were shown to be compatible.
    pub(crate) compatible: Vec<Pair>,
    /// Whether the limit on work came first. `unseparated` then lacks pairs, and nothing may count on it.
    pub(crate) gave_up: bool,
    /// Whether some of `unseparated` were not shown to be compatible.
    has_undecided_pairs: bool,
    /// The paper's W(own, rival), for the pairs that have needed one.
    of_pairs: FxHashMap<Pair, DistinguisherId>,
}

impl Identifiers {
    pub(crate) fn empty(model: &Model) -> Self {
        let states: Table<InputStateId, StateId> = model.input_states().collect();
        Self {
            distinguishers: Interner::default(),
            roots: Table::filled(states.len(), Vec::new()),
            unseparated: Table::filled(states.len(), None),
            compatible: Vec::new(),
            gave_up: false,
            has_undecided_pairs: false,
            of_pairs: FxHashMap::default(),
            states,
        }
    }

    /// The paper's identifiers: a distinguisher for each other state.
    pub(crate) fn pairwise(model: &Model) -> Self {
        let mut identifiers = Self::empty(model);
        let mut game = Game::new(model);
        for second in InputStateId::all(identifiers.states.len()) {
            for first in InputStateId::all(second.index()) {
                identifiers.add_separator(&mut game, first, second);
            }
        }
        for roots in identifiers.roots.iter_mut() {
            roots.sort_unstable();
            roots.dedup();
        }
        identifiers
    }

    /// Turns the identifiers of a model with fewer steps into those of the whole `model`, whose `usual` ones leave
    /// only compatible states together. Each other pair that is left gets its separator.
    pub(crate) fn separate_the_rest(&mut self, model: &Model, usual: &Self) {
        let left = std::mem::replace(&mut self.unseparated, usual.unseparated.clone());
        (self.compatible, self.has_undecided_pairs) =
            (usual.compatible.clone(), usual.has_undecided_pairs);
        self.of_pairs.clear();
        let mut game = Game::new(model);
        for (first, others) in left
            .entries()
            .filter_map(|(first, others)| Some((first, others.as_ref()?)))
        {
            for second in others
                .iter()
                .filter(|&second| first < second && usual.separates(first, second))
            {
                self.add_separator(&mut game, first, second);
            }
        }
    }

    /// These identifiers with none of their distinguishers, for a caller that separates the same pairs in another way.
    pub(crate) fn cleared(&self) -> Self {
        Self {
            roots: Table::filled(self.states.len(), Vec::new()),
            ..self.clone()
        }
    }

    /// Gives a state the distinguisher that follows a trace, and then observes.
    pub(crate) fn add_trace(&mut self, own: InputStateId, trace: &[Event]) {
        let last = intern(
            &mut self.distinguishers,
            Distinguisher {
                first: Move::Wait,
                next: Vec::new(),
            },
        );
        let root = trace.iter().rfold(last, |next, &event| {
            intern(
                &mut self.distinguishers,
                Distinguisher {
                    first: event.into(),
                    next: vec![(event, next)],
                },
            )
        });
        self.roots[own].push(root);
    }

    pub(crate) fn separates(&self, first: InputStateId, second: InputStateId) -> bool {
        self.unseparated[first]
            .as_ref()
            .is_none_or(|others| !others.contains(second))
    }

    pub(crate) fn unseparated_from(&self, own: InputStateId) -> impl Iterator<Item = InputStateId> {
        self.unseparated[own]
            .iter()
            .flat_map(|others| others.iter())
    }

    fn add_separator(&mut self, game: &mut Game<'_>, first: InputStateId, second: InputStateId) {
        let pair = (self.states[first], self.states[second]);
        match self.halves_of_separator(game, pair) {
            Some([own, other]) => {
                self.roots[first].push(own);
                self.roots[second].push(other);
            }
            None => self.leave_unseparated(first, second, game.solve(pair)),
        }
    }

    pub(crate) fn separate_all(&self) -> bool {
        !self.gave_up && self.unseparated.iter().all(Option::is_none)
    }

    /// Whether each two states are separated or compatible, as a relaxed bound needs.
    pub(crate) fn separate_all_but_compatible(&self) -> bool {
        !self.gave_up && !self.has_undecided_pairs
    }

    /// The identifier of a state; empty unless it is an input state.
    pub(crate) fn of(&self, state: StateId) -> &[DistinguisherId] {
        self.states
            .binary_search(&state)
            .map_or(&[], |place| &self.roots[InputStateId::new(place)])
    }

    pub(crate) fn distinguisher(&self, id: DistinguisherId) -> &Distinguisher {
        &self.distinguishers[id.index()]
    }

    pub(crate) fn for_certificate(&self) -> certificate::Identifiers {
        let node = |own: &Distinguisher| certificate::Distinguisher {
            first: own.first,
            next: own
                .next
                .iter()
                .map(|&(event, id)| (event, id.index()))
                .collect(),
        };
        let roots = |(place, &state): (InputStateId, &StateId)| {
            (
                state,
                self.roots[place].iter().map(|id| id.index()).collect(),
            )
        };
        certificate::Identifiers::Distinguishers {
            nodes: self.distinguishers.iter().map(node).collect(),
            roots: self.states.entries().map(roots).collect(),
        }
    }

    pub(super) fn leave_unseparated(
        &mut self,
        first: InputStateId,
        second: InputStateId,
        outcome: Outcome,
    ) {
        for (own, other) in [(first, second), (second, first)] {
            self.unseparated[own]
                .get_or_insert_with(|| IdSet::empty(self.states.len()))
                .insert(other);
        }
        self.has_undecided_pairs |= outcome != Outcome::Compatible;
        if outcome == Outcome::Compatible && self.compatible.len() < MOST_OF_A_KIND {
            self.compatible.push((
                self.states[first.min(second)],
                self.states[first.max(second)],
            ));
        }
    }

    pub(super) fn halves_of_separator(
        &mut self,
        game: &mut Game<'_>,
        (first, second): Pair,
    ) -> Option<[DistinguisherId; 2]> {
        Some([
            self.of_pair(game, (first, second))?,
            self.of_pair(game, (second, first))?,
        ])
    }

    fn of_pair(&mut self, game: &mut Game<'_>, start: Pair) -> Option<DistinguisherId> {
        let mut pending = vec![start];
        while let Some(&pair @ (own, rival)) = pending.last() {
            let Outcome::Won { first, .. } = game.solve(pair) else {
                return None;
            };
            let waiting = pending.len();
            pending.extend(
                game.successors(pair, first)
                    .filter(|next| !self.of_pairs.contains_key(next)),
            );
            if pending.len() == waiting {
                let follow = |(event, to): (Event, StateId)| {
                    Some((event, self.of_pairs[&(to, game.model.step(rival, event)?)]))
                };
                let next = game.model.outcomes(own, first).filter_map(follow).collect();
                self.of_pairs.insert(
                    pair,
                    intern(&mut self.distinguishers, Distinguisher { first, next }),
                );
                pending.pop();
            }
        }
        self.of_pairs.get(&start).copied()
    }
}
