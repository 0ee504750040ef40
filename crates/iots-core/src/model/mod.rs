//! The one model that every algorithm works on: a deterministic automaton over inputs, outputs and δ.
//!
//! Invariants: every state is reachable, every state has an observation, and the only observation
//! of the target of a δ edge is a δ self-loop. Edges are sorted by label.

pub(crate) mod cycle;
mod determinise;
pub(crate) mod machine;
pub(crate) mod reduce;
pub(crate) mod step;
pub(crate) mod submodel;

use std::collections::VecDeque;
use std::sync::Arc;

use crate::tables::Rows;
use crate::{Alphabet, Event, InputId, Observation, Spec, SpecStateId, StateId};

/// A deterministic suspension automaton. Each state stands for the states that a [`Spec`] may be in.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) spec: Arc<Spec>,
    pub(crate) inputs: Rows<(InputId, StateId)>,
    pub(crate) observations: Rows<(Observation, StateId)>,
    pub(crate) members: Rows<SpecStateId>,
}

/// What a state can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StateKind {
    /// Takes inputs, and is quiet.
    Stable,
    /// Takes inputs, and may give an output unprompted: a timer is running.
    QuasiStable,
    /// Takes no input, and may give an output: the system is answering.
    Output,
    /// Takes no input, and is quiet for ever.
    Terminal,
}

impl StateKind {
    pub(crate) fn of(has_inputs: bool, has_outputs: bool) -> Self {
        match (has_inputs, has_outputs) {
            (true, false) => Self::Stable,
            (true, true) => Self::QuasiStable,
            (false, true) => Self::Output,
            (false, false) => Self::Terminal,
        }
    }

    /// Whether this is an input state: stable or quasi-stable.
    pub fn is_input_state(self) -> bool {
        matches!(self, Self::Stable | Self::QuasiStable)
    }
}

impl Model {
    /// The spec that this model was made from.
    pub fn spec(&self) -> &Arc<Spec> {
        &self.spec
    }

    /// The inputs and outputs.
    pub fn alphabet(&self) -> &Alphabet {
        self.spec.alphabet()
    }

    /// The initial state.
    pub fn initial(&self) -> StateId {
        StateId::new(0)
    }

    /// All states, in breadth-first order.
    pub fn states(
        &self,
    ) -> impl ExactSizeIterator<Item = StateId> + DoubleEndedIterator + Clone + use<> {
        (0..self.inputs.len()).map(StateId::new)
    }

    /// The stable and quasi-stable states.
    pub fn input_states(&self) -> impl Iterator<Item = StateId> + Clone {
        self.states().filter(|&state| self.is_input_state(state))
    }

    /// What a state can do.
    pub fn kind(&self, state: StateId) -> StateKind {
        StateKind::of(self.is_input_state(state), !self.is_only_quiet(state))
    }

    /// The inputs that a state offers, sorted, with their targets.
    pub fn inputs(&self, state: StateId) -> &[(InputId, StateId)] {
        self.inputs.row(state.index())
    }

    /// The paper's `out`: the observations that a state allows, sorted, with their targets. Never empty.
    pub fn observations(&self, state: StateId) -> &[(Observation, StateId)] {
        self.observations.row(state.index())
    }

    /// Whether a state allows quiescence.
    pub fn is_quiescent(&self, state: StateId) -> bool {
        matches!(
            self.observations(state).last(),
            Some((Observation::Quiet, _))
        )
    }

    /// The state after one event, if the event is allowed.
    pub fn step(&self, state: StateId, event: Event) -> Option<StateId> {
        match event {
            Event::Input(input) => look_up(self.inputs(state), input),
            Event::Output(output) => look_up(self.observations(state), Observation::Output(output)),
            Event::Quiet => look_up(self.observations(state), Observation::Quiet),
        }
    }

    /// The paper's `after`: the state after a suspension trace, if it is a trace of `state`.
    pub fn after(&self, state: StateId, trace: &[Event]) -> Option<StateId> {
        trace
            .iter()
            .try_fold(state, |at, &event| self.step(at, event))
    }

    /// All edges of a state: the inputs, then the observations.
    pub fn edges(&self, state: StateId) -> impl Iterator<Item = (Event, StateId)> + Clone {
        let inputs = self
            .inputs(state)
            .iter()
            .map(|&(input, to)| (Event::Input(input), to));
        inputs.chain(
            self.observations(state)
                .iter()
                .map(|&(seen, to)| (seen.into(), to)),
        )
    }

    /// The states of the spec that this one stands for, sorted.
    pub fn members(&self, state: StateId) -> &[SpecStateId] {
        self.members.row(state.index())
    }

    /// A state in the user's words: `Open`, `Locked ?badge`, or `{Idle, Busy}`.
    pub fn state_name(&self, state: StateId) -> String {
        const MOST: usize = 6;
        let members = self.members(state);
        if let [only] = members {
            return self.spec.describe(*only);
        }
        let names: Vec<String> = members
            .iter()
            .take(MOST)
            .map(|&member| self.spec.describe(member))
            .collect();
        match members.len() - names.len() {
            0 => format!("{{{}}}", names.join(", ")),
            more => format!("{{{} and {more} more}}", names.join(", ")),
        }
    }

    /// A shortest trace from the initial state to this one. It takes time linear in the model.
    pub fn shortest_trace(&self, target: StateId) -> Vec<Event> {
        let mut parents: Vec<Option<(StateId, Event)>> = vec![None; self.states().len()];
        let mut queue = VecDeque::from([self.initial()]);
        while let Some(state) = queue.pop_front().filter(|&state| state != target) {
            for (event, to) in self.edges(state) {
                if to != self.initial() && parents[to.index()].is_none() {
                    parents[to.index()] = Some((state, event));
                    queue.push_back(to);
                }
            }
        }
        let mut trace: Vec<Event> = Vec::new();
        let mut at = target;
        while let Some(&Some((parent, event))) = parents.get(at.index()) {
            trace.push(event);
            at = parent;
        }
        trace.reverse();
        trace
    }

    /// Whether some state lacks an input that one of its members takes, so that uioco and ioco differ.
    pub(crate) fn withholds_inputs(&self) -> bool {
        if self.spec.sampling().is_some_and(|own| own.withholds_inputs) {
            return true;
        }
        self.states()
            .filter(|&state| self.members(state).len() > 1)
            .any(|state| {
                let mut transitions = self
                    .members(state)
                    .iter()
                    .flat_map(|&member| self.spec.outgoing(member));
                transitions.any(|(_, transition)| {
                    transition
                        .label
                        .event()
                        .is_some_and(|event| self.step(state, event).is_none())
                })
            })
    }

    pub(crate) fn is_input_state(&self, state: StateId) -> bool {
        !self.inputs(state).is_empty()
    }

    /// Whether δ is the only observation: the state is stable or terminal.
    pub(crate) fn is_only_quiet(&self, state: StateId) -> bool {
        matches!(self.observations(state), [(Observation::Quiet, _)])
    }
}

pub(crate) fn look_up<K: Ord + Copy, V: Copy>(edges: &[(K, V)], key: K) -> Option<V> {
    edges
        .binary_search_by_key(&key, |&(label, _)| label)
        .ok()
        .map(|found| edges[found].1)
}
