//! An implementation that differs from a spec in a few states.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::tables::{Interner, Rows, intern};
use crate::{Error, Event, InputId, Label, Model, Spec, SpecBuilder, SpecStateId, StateId};

pub(super) type Edges = Vec<(Event, StateId)>;

#[derive(Clone)]
pub(super) struct Variant<'a> {
    base: &'a Model,
    changed: BTreeMap<StateId, Edges>,
    /// For each added state, the state of `base` that it copies, if any.
    added: Vec<Option<StateId>>,
}

impl<'a> Variant<'a> {
    pub(super) fn of(base: &'a Model) -> Self {
        Self {
            base,
            changed: BTreeMap::new(),
            added: Vec::new(),
        }
    }

    /// The spec as an implementation that ignores each input that the spec leaves unspecified.
    pub(super) fn input_complete(spec: &Model) -> Model {
        let mut variant = Variant::of(spec);
        let inputs =
            (0..spec.alphabet().inputs().len()).map(|input| Event::Input(InputId::new(input)));
        for state in spec
            .input_states()
            .filter(|&state| spec.inputs(state).len() < inputs.len())
        {
            variant.edit(state).extend(
                inputs
                    .clone()
                    .filter(|&input| spec.step(state, input).is_none())
                    .map(|input| (input, state)),
            );
        }
        variant.model()
    }

    pub(super) fn edges(&self, state: StateId) -> Edges {
        self.changed
            .get(&state)
            .cloned()
            .unwrap_or_else(|| self.base.edges(state).collect())
    }

    pub(super) fn edit(&mut self, state: StateId) -> &mut Edges {
        self.changed
            .entry(state)
            .or_insert_with(|| self.base.edges(state).collect())
    }

    pub(super) fn redirect(&mut self, state: StateId, event: Event, target: StateId) {
        self.edit(state)
            .iter_mut()
            .filter(|(own, _)| *own == event)
            .for_each(|(_, to)| *to = target);
    }

    pub(super) fn add(&mut self, edges: Edges) -> StateId {
        let state = StateId::new(self.base.states().len() + self.added.len());
        self.added.push(None);
        self.changed.insert(state, edges);
        state
    }

    /// A new state that behaves like one of the base.
    pub(super) fn copy(&mut self, original: StateId) -> StateId {
        let copy = self.add(self.base.edges(original).collect());
        self.added[copy.index() - self.base.states().len()] = Some(original);
        if self.base.step(original, Event::Quiet) == Some(original) {
            self.redirect(copy, Event::Quiet, copy);
        }
        copy
    }

    /// Some of its states may be unreachable, and none has members.
    pub(super) fn model(&self) -> Model {
        let mut model = Model {
            spec: Arc::clone(&self.base.spec),
            inputs: Rows::default(),
            observations: Rows::default(),
            members: Rows::default(),
        };
        for state in (0..self.base.states().len() + self.added.len()).map(StateId::new) {
            let Some(mut edges) = self.changed.get(&state).cloned() else {
                model.inputs.push(self.base.inputs(state).iter().copied());
                model
                    .observations
                    .push(self.base.observations(state).iter().copied());
                continue;
            };
            edges.sort_unstable();
            model.inputs.push(edges.iter().filter_map(|&(event, to)| {
                if let Event::Input(input) = event {
                    Some((input, to))
                } else {
                    None
                }
            }));
            model.observations.push(
                edges
                    .iter()
                    .filter_map(|&(event, to)| Some((event.observation()?, to))),
            );
        }
        model
    }

    /// The reachable part, with the state names of `spec`. A δ edge that leads elsewhere becomes `tau`.
    pub(super) fn to_spec(&self, spec: &Model) -> Result<Spec, Error> {
        let mut builder = SpecBuilder::new(spec.spec().name());
        let mut states = Interner::from_iter([spec.initial()]);
        let mut next = 0;
        while let Some(&state) = states.get_index(next) {
            let name = match state.index().checked_sub(self.base.states().len()) {
                None => (spec.ends_step(state) || next == 0).then(|| spec.state_name(state)),
                Some(added) => self.added[added]
                    .filter(|&copied| spec.ends_step(copied))
                    .map(|copied| format!("{}_copy", spec.state_name(copied))),
            };
            let from = builder.state(name.as_deref(), 0);
            for (event, to) in self
                .edges(state)
                .into_iter()
                .filter(|&edge| edge != (Event::Quiet, state))
            {
                let label = match event {
                    Event::Input(input) => Label::Input(input),
                    Event::Output(output) => Label::Output(output),
                    Event::Quiet => Label::Tau,
                };
                builder.transition(from, label, intern(&mut states, to), 0);
            }
            next += 1;
        }
        builder.build(spec.alphabet().clone(), SpecStateId::new(0))
    }
}
