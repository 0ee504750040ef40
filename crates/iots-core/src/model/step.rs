//! The tester's moves, and steps: a move from an input state, then outputs up to the next one.

use rustc_hash::FxHashSet;

use crate::{Event, InputId, Model, Observation, StateId};

/// What the tester does in a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Move {
    /// Sends an input.
    Send(InputId),
    /// Waits for an output or for quiescence.
    Wait,
}

/// What waiting is, in a stable state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Waiting {
    /// It is assumed to change nothing, so it is needed only once after each trace.
    Check,
    /// It is a step like any other, since a silent timeout may end it.
    Step,
}

impl From<Event> for Move {
    fn from(event: Event) -> Self {
        match event {
            Event::Input(input) => Self::Send(input),
            Event::Output(_) | Event::Quiet => Self::Wait,
        }
    }
}

impl Model {
    /// The edges that a move may take: none for an input that is not offered.
    pub(crate) fn outcomes(
        &self,
        state: StateId,
        chosen: Move,
    ) -> impl Iterator<Item = (Event, StateId)> + Clone {
        let (sent, seen): (_, &[(Observation, StateId)]) = match chosen {
            Move::Send(input) => (
                self.step(state, Event::Input(input))
                    .map(|to| (Event::Input(input), to)),
                &[],
            ),
            Move::Wait => (None, self.observations(state)),
        };
        sent.into_iter().chain(
            seen.iter()
                .map(|&(observation, to)| (observation.into(), to)),
        )
    }

    /// The inputs that a state offers, then waiting.
    pub(crate) fn moves(&self, state: StateId) -> impl Iterator<Item = Move> + Clone {
        self.inputs(state)
            .iter()
            .map(|&(input, _)| Move::Send(input))
            .chain([Move::Wait])
    }

    /// Whether waiting shows δ and changes nothing.
    pub(crate) fn rests(&self, state: StateId) -> bool {
        self.observations(state) == [(Observation::Quiet, state)]
    }

    /// Whether waiting here is a check that changes nothing, rather than a step.
    pub(crate) fn is_idle(&self, state: StateId, waiting: Waiting) -> bool {
        self.rests(state) && !(waiting == Waiting::Step && self.is_input_state(state))
    }

    /// Whether the tester can make sure of an edge: it is an input, or the only observation.
    pub(crate) fn is_forced(&self, state: StateId, event: Event) -> bool {
        matches!(event, Event::Input(_)) || self.observations(state).len() == 1
    }

    /// Whether a step ends here: in an input state or a terminal one.
    pub(crate) fn ends_step(&self, state: StateId) -> bool {
        self.is_input_state(state) || self.rests(state)
    }

    /// Whether some state allows two observations.
    pub(crate) fn has_choices(&self) -> bool {
        self.observations.items().len() > self.states().len()
    }

    /// The states in which a step may end, each once.
    pub(crate) fn step_ends(&self, state: StateId, chosen: Move) -> Vec<StateId> {
        let mut reached: Vec<StateId> = Vec::new();
        let mut known: FxHashSet<StateId> = FxHashSet::default();
        reached.extend(
            self.outcomes(state, chosen)
                .map(|(_, to)| to)
                .filter(|&to| known.insert(to)),
        );
        let mut next = 0;
        while let Some(&at) = reached.get(next) {
            if !self.ends_step(at) {
                reached.extend(
                    self.observations(at)
                        .iter()
                        .map(|&(_, to)| to)
                        .filter(|&to| known.insert(to)),
                );
            }
            next += 1;
        }
        reached.retain(|&at| self.ends_step(at));
        reached
    }
}
