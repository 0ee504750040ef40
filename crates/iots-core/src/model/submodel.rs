//! The part of a model that is left when states are merged or observations are dropped.

use std::sync::Arc;

use crate::tables::Rows;
use crate::{Model, Observation, StateId};

pub(crate) struct Submodel {
    pub(crate) model: Model,
    /// For each of its states, the state of the whole that it is.
    pub(crate) original: Vec<StateId>,
    /// The inverse of `original`.
    pub(crate) numbers: Vec<Option<StateId>>,
}

impl Model {
    /// What can be reached when each edge leads to `redirect` of its target, and a state has only the observations
    /// that `keeps` accepts, which must be one or more.
    pub(crate) fn submodel(
        &self,
        redirect: impl Fn(StateId) -> StateId,
        keeps: impl Fn(StateId, Observation) -> bool,
    ) -> Submodel {
        let spec = Arc::clone(&self.spec);
        let mut model = Self {
            spec,
            inputs: Rows::default(),
            observations: Rows::default(),
            members: Rows::default(),
        };
        let mut original = vec![self.initial()];
        let mut numbers = vec![None; self.states().len()];
        numbers[0] = Some(StateId::new(0));
        while let Some(&state) = original.get(model.inputs.len()) {
            let mut number = |to: StateId| {
                *numbers[redirect(to).index()].get_or_insert_with(|| {
                    original.push(redirect(to));
                    StateId::new(original.len() - 1)
                })
            };
            model.inputs.push(
                self.inputs(state)
                    .iter()
                    .map(|&(input, to)| (input, number(to))),
            );
            let kept = self
                .observations(state)
                .iter()
                .filter(|&&(seen, _)| keeps(state, seen));
            model
                .observations
                .push(kept.map(|&(seen, to)| (seen, number(to))));
            model.members.push(self.members(state).iter().copied());
        }
        debug_assert!(
            model
                .states()
                .all(|state| !model.observations(state).is_empty())
        );
        Submodel {
            model,
            original,
            numbers,
        }
    }
}
