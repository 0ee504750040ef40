//! A spec as an implementation that makes the pauses of another's tests.
//!
//! Its own model has only its own waits, so it is followed through its situations. Those serve as its states.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::pause::Pause;
use super::situations::{Act, Edge, Offering, SituationId, Situations};
use crate::tables::Id;
use crate::{Alphabet, Event, EventTiming, InputId, Model, Observation, StateId, Timer};

#[derive(Clone, Debug)]
pub(crate) struct TimedSystem {
    situations: Arc<Mutex<Situations>>,
    /// By the tester's inputs.
    pauses: FxHashMap<InputId, Pause>,
}

impl TimedSystem {
    /// `None` if the model has no timers and the tester no pauses.
    pub(crate) fn new(model: &Model, tester: &Alphabet) -> Option<Self> {
        let written = model
            .spec()
            .sampling()
            .map_or(model.spec(), |own| &own.written);
        let mut pauses = FxHashMap::default();
        for (action, input) in tester.inputs().iter().zip((0..).map(InputId::new)) {
            pauses.extend(Pause::of_name(&action.name).map(|pause| (input, pause)));
        }
        if !pauses.is_empty() {
            let own = written.alphabet().inputs().iter();
            let names: FxHashSet<&str> = own.map(|action| &*action.name).collect();
            pauses.retain(|&input, _| !names.contains(tester.input_name(input)));
        }

        (model.has_timers() || !pauses.is_empty()).then(|| Self {
            situations: Arc::new(Mutex::new(Situations::new(written, Offering::Any))),
            pauses,
        })
    }

    /// The state after one of the tester's inputs, which is the system's `own` unless it is a pause.
    pub(crate) fn take(
        &self,
        state: StateId,
        input: InputId,
        own: Option<InputId>,
    ) -> Option<StateId> {
        let edge = self.begin(state, input, own)?;
        Some(StateId::new(edge.to.index()))
    }

    pub(crate) fn observations(&self, state: StateId) -> Vec<(Observation, StateId)> {
        let edges = self.situations().observations(situation(state));
        let observation = |(event, edge): &(Event, Edge)| {
            Some((event.observation()?, StateId::new(edge.to.index())))
        };
        edges.iter().filter_map(observation).collect()
    }

    pub(super) fn timers(&self, state: StateId) -> Vec<(Timer, bool)> {
        self.situations().timers(situation(state))
    }

    /// The timing of an event, which is given in the system's `own` alphabet and in the `tester`'s.
    pub(super) fn event_timing(&self, state: StateId, own: Event, tester: Event) -> EventTiming {
        let edge = if let (Event::Input(own), Event::Input(input)) = (own, tester) {
            self.begin(state, input, Some(own))
        } else {
            let edges = self.situations().observations(situation(state));
            let found = edges.iter().find(|(event, _)| *event == own);
            found.map(|(_, edge)| edge.clone())
        };
        let Some(edge) = edge else {
            return EventTiming::default();
        };

        let spec = self.situations().spec();
        let output = match own {
            Event::Output(_) => edge.by,
            Event::Input(_) | Event::Quiet => None,
        };
        EventTiming {
            timer: output.and_then(|id| spec.timing().timers.get(&id).copied()),
            deadline: output.and_then(|id| spec.timing().deadlines.get(&id).copied()),
            started: edge.effects.started.iter().copied().collect(),
        }
    }

    fn begin(&self, state: StateId, input: InputId, own: Option<InputId>) -> Option<Edge> {
        let act = match self.pauses.get(&input) {
            Some(&pause) => Act::Pause(pause),
            None => Act::Send(own?),
        };
        self.situations().begin(situation(state), act)
    }

    fn situations(&self) -> MutexGuard<'_, Situations> {
        self.situations
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

fn situation(state: StateId) -> SituationId {
    SituationId::new(state.index())
}
