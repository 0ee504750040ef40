//! The forced steps of a model: those that have one outcome, since no state on the way allows two observations.

use std::sync::Arc;

use crate::identify::{Distinguisher, DistinguisherId, Identifiers};
use crate::model::look_up;
use crate::model::step::Waiting;
use crate::tables::{Id, Rows, Table};
use crate::{Event, Model, Move, Observation, OutputId, StateId};

/// The most observations that [`Forced::model`] adds.
const MAX_OBSERVATIONS: usize = 1 << 22;

pub(in crate::generate) struct Forced<'a> {
    pub(in crate::generate) model: &'a Model,
    pub(in crate::generate) waiting: Waiting,
    ends: Table<StateId, Option<StateId>>,
}

impl<'a> Forced<'a> {
    pub(super) fn new(model: &'a Model, waiting: Waiting) -> Self {
        let passes_on =
            |&state: &StateId| !model.ends_step(state) && model.observations(state).len() == 1;
        let edges = model
            .states()
            .filter(passes_on)
            .map(|from| (model.observations(from)[0].1.index(), from));
        let sources = Rows::group(model.states().len(), edges);
        let mut ends = Table::filled(model.states().len(), None);
        let mut pending: Vec<(StateId, StateId)> = model
            .states()
            .filter(|&state| model.ends_step(state))
            .map(|end| (end, end))
            .collect();
        while let Some((state, end)) = pending.pop() {
            ends[state] = Some(end);
            pending.extend(
                sources
                    .row(state.index())
                    .iter()
                    .map(|&source| (source, end)),
            );
        }
        Self {
            model,
            waiting,
            ends,
        }
    }

    /// Where the step that has got to a state ends, unless a choice comes first.
    pub(in crate::generate) fn end(&self, state: StateId) -> Option<StateId> {
        self.ends[state]
    }

    /// Where a move leads, if the state has it and it is forced. Waiting in an idle state is.
    pub(in crate::generate) fn step(&self, state: StateId, chosen: Move) -> Option<StateId> {
        let (event, to) = self.model.outcomes(state, chosen).next()?;
        self.end(to).filter(|_| self.model.is_forced(state, event))
    }

    /// Whether a move begins a step here, forced or not.
    pub(super) fn begins_step(&self, state: StateId, chosen: Move) -> bool {
        self.model.is_input_state(state)
            && (chosen != Move::Wait || !self.model.is_idle(state, self.waiting))
    }

    /// The forced steps of a state, with their ends.
    pub(super) fn steps(&self, state: StateId) -> impl Iterator<Item = (Move, StateId)> {
        let moves = self
            .model
            .moves(state)
            .filter(move |&chosen| self.begins_step(state, chosen));
        moves.filter_map(move |chosen| Some((chosen, self.step(state, chosen)?)))
    }

    /// Whether each step ends in a state that is seen to be quiet, and only there, so that different outputs in two
    /// steps always show.
    pub(super) fn has_responses(&self) -> bool {
        let fits = |state: StateId| match self.model.ends_step(state) {
            true => self.model.is_idle(state, self.waiting),
            false => !self.model.is_quiescent(state),
        };
        self.model.states().all(fits)
    }

    /// The steps that a distinguisher takes from a state, if all are forced.
    pub(super) fn word(
        &self,
        identifiers: &Identifiers,
        start: StateId,
        root: DistinguisherId,
    ) -> Option<Vec<Move>> {
        let (mut word, mut position) = (Vec::new(), Some((start, root)));
        while let Some((at, id)) = position {
            let Distinguisher { first, next } = identifiers.distinguisher(id);
            self.step(at, *first)?;
            word.extend(self.begins_step(at, *first).then_some(*first));
            position = self
                .model
                .outcomes(at, *first)
                .next()
                .and_then(|(event, to)| Some((to, look_up(next, event)?)));
        }
        Some(word)
    }

    /// A model with the same input states, in which only forced steps tell them apart. Any other input is left out.
    /// Any other wait leads to a last state that allows everything, and so does one input of a state that would have
    /// none left. `None` if it would be too large.
    pub(super) fn model(&self) -> Option<Model> {
        let (model, anything) = (self.model, StateId::new(self.model.states().len()));
        let outputs = OutputId::all(model.alphabet().outputs().len()).map(Observation::Output);
        let everything: Vec<_> = outputs
            .chain([Observation::Quiet])
            .map(|seen| (seen, anything))
            .collect();
        let is_open = |&state: &StateId| {
            model.is_input_state(state) && self.step(state, Move::Wait).is_none()
        };
        if model
            .states()
            .filter(is_open)
            .count()
            .saturating_mul(everything.len())
            > MAX_OBSERVATIONS
        {
            return None;
        }
        let (mut inputs, mut observations) = (Rows::default(), Rows::default());
        for state in model.states() {
            let own = model.inputs(state);
            let forced = own
                .iter()
                .copied()
                .filter(|&(_, to)| self.end(to).is_some());
            let stand_in = own.first().filter(|_| forced.clone().next().is_none());
            inputs.push(forced.chain(stand_in.map(|&(input, _)| (input, anything))));
            observations.push(
                if is_open(&state) {
                    &everything
                } else {
                    model.observations(state)
                }
                .iter()
                .copied(),
            );
        }
        inputs.push([]);
        observations.push(everything);
        Some(Model {
            spec: Arc::clone(&model.spec),
            inputs,
            observations,
            members: Rows::default(),
        })
    }
}

/// The events of a word of forced steps.
pub(super) fn trace(
    model: &Model,
    mut at: StateId,
    word: impl IntoIterator<Item = Move>,
) -> Vec<Event> {
    let mut trace = Vec::new();
    for first in word {
        let mut next = Some(first);
        while let Some((event, to)) = next.and_then(|chosen| model.outcomes(at, chosen).next()) {
            trace.push(event);
            (at, next) = (to, (!model.ends_step(to)).then_some(Move::Wait));
        }
    }
    trace
}
