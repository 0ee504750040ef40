//! Everything that is known about a spec before a suite is built.

pub(crate) mod finding;
pub(crate) mod game;
mod parts;
pub(crate) mod preamble;
mod review;
pub(crate) mod separator;
pub(crate) mod way;

use std::sync::{Arc, OnceLock};

use crate::analysis::preamble::{AccessTree, Reacher, Strategy, certainly_reachable};
use crate::identify::Identifiers;
use crate::model::cycle::output_cycles;
use crate::model::machine::Machine;
use crate::model::reduce::Reduction;
use crate::model::step::Waiting;
use crate::suite::body::Body;
use crate::suite::names::state_word;
use crate::{Error, Model, Phase, Spec, StateId, Test};

/// A spec's model, with how each state is reached and told apart.
#[derive(Debug)]
pub struct Analysis {
    model: Arc<Model>,
    pub(crate) reduction: Reduction,
    /// The choice-free paths of the reduced model, which every such preamble is read from.
    forced: OnceLock<AccessTree>,
    certain: OnceLock<Vec<bool>>,
    identifiers: OnceLock<Result<Identifiers, Error>>,
}

impl Analysis {
    /// Determinises and reduces a spec. A cycle of output states is [`Error::OutputCycle`].
    pub fn new(spec: impl Into<Arc<Spec>>) -> Result<Self, Error> {
        Self::of_model(Arc::new(Model::of_spec(spec)?))
    }

    /// The same for a spec that has been determinised.
    pub(crate) fn of_model(model: Arc<Model>) -> Result<Self, Error> {
        if let Some(cycle) = output_cycles(&model, |state| !model.is_input_state(state), 1).pop() {
            return Err(Error::OutputCycle(cycle));
        }
        Ok(Self::with_reduction(Reduction::of(&model), model))
    }

    /// The analysis of a model in which equivalent states are kept apart, and so count as compatible.
    pub(crate) fn unreduced(model: Model) -> Self {
        let model = Arc::new(model);
        Self::with_reduction(Reduction::none(&model), model)
    }

    fn with_reduction(reduction: Reduction, model: Arc<Model>) -> Self {
        Self {
            reduction,
            model,
            forced: OnceLock::new(),
            certain: OnceLock::new(),
            identifiers: OnceLock::new(),
        }
    }

    /// The determinised spec, before equivalent states are merged. Every [`StateId`] here is one of its states.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// One input state of each class of equivalent ones: the *k* states that the guarantee counts.
    pub fn input_states(&self) -> Vec<StateId> {
        self.model
            .input_states()
            .filter(|&state| self.reduction.representative[state.index()] == state)
            .collect()
    }

    /// Whether a tester can bring every conforming implementation to this input state, or to an equivalent one.
    pub fn is_certainly_reachable(&self, state: StateId) -> bool {
        self.reduced_input_state(state)
            .is_some_and(|reduced| self.certain()[reduced.index()])
    }

    /// Whether each input state is certainly reachable and can be told from every other. A complete suite then takes
    /// only 1 + extra steps from each, and a relaxed one is no smaller.
    pub fn counts_every_state(&self) -> bool {
        self.is_mealy()
            || (self
                .reduction
                .model
                .input_states()
                .all(|state| self.certain()[state.index()])
                && self.identifiers().is_ok_and(Identifiers::separate_all))
    }

    /// The preamble of an input state, if it is certainly reachable. It passes on reaching the state, or an
    /// equivalent one. It takes at most time linear in the model.
    pub fn preamble(&self, state: StateId) -> Option<Test> {
        let body = self.preamble_body(self.reduced_input_state(state)?)?;
        let name = format!("reach_{}", state_word(&self.model, state));
        Some(body.named(name, format!("reaches {}", self.model.state_name(state))))
    }

    /// The preamble of a state of the reduced model.
    pub(crate) fn preamble_body(&self, target: StateId) -> Option<Body> {
        let model = &self.reduction.model;
        let tree = self.forced.get_or_init(|| AccessTree::new(model, true));
        let strategy: Strategy = if tree.contains(target) {
            let path =
                std::iter::successors(tree.parent(target), |&(parent, _)| tree.parent(parent));
            path.map(|(parent, event)| (parent, event.into())).collect()
        } else {
            Reacher::new(model).strategy(target)?
        };
        Body::unfold(model.initial(), |at| {
            (
                Phase::Preamble,
                strategy
                    .get(&at)
                    .into_iter()
                    .flat_map(|&chosen| model.outcomes(at, chosen))
                    .collect(),
            )
        })
    }

    pub(crate) fn reduced_input_state(&self, state: StateId) -> Option<StateId> {
        self.model
            .is_input_state(state)
            .then(|| self.reduction.reduced[state.index()])?
    }

    /// What waiting is in this spec's suites, with or without a waiver of silent timeouts.
    pub(crate) fn waiting(&self, is_waived: bool) -> Waiting {
        let spec = self.model.spec();
        let is_step = if is_waived {
            spec.has_silent_timers()
        } else {
            spec.has_internal_steps()
        };
        if is_step {
            Waiting::Step
        } else {
            Waiting::Check
        }
    }

    /// Which states of the reduced model are certainly reachable.
    pub(crate) fn certain(&self) -> &[bool] {
        self.certain
            .get_or_init(|| certainly_reachable(&self.reduction.model))
    }

    /// Identifiers for the reduced model.
    pub(crate) fn identifiers(&self) -> Result<&Identifiers, Error> {
        self.identifiers
            .get_or_init(|| Identifiers::shared(&self.reduction.model, 0))
            .as_ref()
            .map_err(Error::clone)
    }

    /// Whether the reduced model is a complete Mealy machine. Its states are then all distinguishable.
    pub(crate) fn is_mealy(&self) -> bool {
        self.reduction.is_mealy
    }

    /// The reduced model as a table of steps, if it has no choices.
    pub(crate) fn machine(&self, waiting: Waiting) -> Option<Arc<Machine>> {
        let known = self
            .reduction
            .machine
            .clone()
            .filter(|machine| machine.waiting == waiting);
        known.or_else(|| Machine::of(&self.reduction.model, waiting).map(Arc::new))
    }
}
