//! From a [`Spec`] to a [`Model`], by the subset construction with δ as an edge.
//!
//! A state is quiet when neither it nor anything that internal steps lead it to can give an output or
//! leave its τ-component: an endless internal loop counts as quiescence. δ leads from a set to its quiet
//! members. A state that has only internal steps is left out of the sets. The cost is linear for a deterministic spec,
//! and limited by [`MAX_SUBSETS`] otherwise.

use std::ops::Range;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use rustc_hash::FxHashMap;

use crate::tables::{Rows, preload};
use crate::time::Offering;
use crate::{Error, Label, Model, Observation, Spec, SpecStateId, StateId};

/// The most sets of two or more states that determinising may make.
const MAX_SUBSETS: usize = 200_000;
/// The most transitions that determinising may follow, beyond each of the spec's own once.
const MAX_WORK: usize = 20_000_000;
/// A spec with more states than the first has its transitions fetched ahead, for the second number at a time.
const CACHED_STATES: usize = 50_000;
const BATCH: usize = 256;

impl Model {
    /// The model of a specification. It offers an input only where every state that the spec may be
    /// in can take it, so its traces are those of uioco.
    pub fn of_spec(spec: impl Into<Arc<Spec>>) -> Result<Self, Error> {
        Subsets::new(&spec.into().sampled()?).run(true)
    }

    /// The model of an implementation. It takes an input where some state that it may be in can, so it
    /// has all the suspension traces.
    pub fn of_implementation(spec: impl Into<Arc<Spec>>) -> Result<Self, Error> {
        Subsets::new(&spec.into().sampled_as(Offering::Any, Vec::new())?).run(false)
    }
}

struct Subsets<'a> {
    spec: &'a Spec,
    /// Only a spec with internal steps has these.
    components: Option<Components>,
    model: Model,
    singletons: Vec<Option<StateId>>,
    sets: FxHashMap<Box<[SpecStateId]>, StateId>,
    work: usize,
    /// Scratch space: the visible transitions of the set in hand, each with where its source rests, and their targets.
    moves: Vec<(Label, SpecStateId, Option<SpecStateId>)>,
    targets: Vec<SpecStateId>,
}

/// What the τ-components say of each state.
struct Components {
    /// For a state that internal steps cannot leave for good: the least state of its component.
    resting: Vec<Option<SpecStateId>>,
    quiet: Vec<bool>,
    in_closure: Vec<bool>,
}

impl Components {
    fn of(spec: &Spec) -> Self {
        let states = spec.states().len();
        let (mut resting, mut quiet) = (vec![None; states], vec![false; states]);
        let internal = spec.graph().filter_map(
            |_, _| Some(()),
            |_, &label| (label == Label::Tau).then_some(()),
        );
        for mut component in kosaraju_scc(&internal) {
            component.sort_unstable();
            let stays = |&node: &NodeIndex| {
                internal
                    .neighbors(node)
                    .all(|to| component.binary_search(&to).is_ok())
            };
            let rests = component.iter().all(stays);
            let is_quiet = rests
                && component
                    .iter()
                    .all(|node| is_silent(spec, SpecStateId::new(node.index())));
            for node in &component {
                resting[node.index()] = rests.then(|| SpecStateId::new(component[0].index()));
                quiet[node.index()] = is_quiet;
            }
        }
        Self {
            resting,
            quiet,
            in_closure: vec![false; states],
        }
    }

    /// Replaces a sorted set by its τ-closure, and gives the number of steps followed.
    fn close(&mut self, spec: &Spec, set: &mut Vec<SpecStateId>) -> usize {
        set.iter()
            .for_each(|member| self.in_closure[member.index()] = true);
        let (mut next, mut work) = (0, 0);
        while let Some(&member) = set.get(next) {
            for (_, transition) in spec
                .outgoing(member)
                .filter(|(_, step)| step.label == Label::Tau)
            {
                work += 1;
                if !std::mem::replace(&mut self.in_closure[transition.to.index()], true) {
                    set.push(transition.to);
                }
            }
            next += 1;
        }
        set.iter()
            .for_each(|member| self.in_closure[member.index()] = false);
        // A state that can do nothing but move on adds nothing to those that it moves on to.
        let is_visible = |member: SpecStateId| {
            spec.outgoing(member)
                .any(|(_, step)| step.label != Label::Tau)
        };
        set.retain(|&member| self.resting[member.index()].is_some() || is_visible(member));
        set.sort_unstable();
        work
    }
}

fn is_silent(spec: &Spec, state: SpecStateId) -> bool {
    spec.outgoing(state)
        .all(|(_, step)| !matches!(step.label, Label::Output(_)))
}

impl<'a> Subsets<'a> {
    fn new(spec: &'a Arc<Spec>) -> Self {
        let states = spec.states().len();
        let model = Model {
            spec: Arc::clone(spec),
            inputs: Rows::with_capacity(states, states),
            observations: Rows::with_capacity(states, states),
            members: Rows::with_capacity(states, states),
        };
        Self {
            spec,
            components: spec.has_internal_steps().then(|| Components::of(spec)),
            model,
            singletons: vec![None; states],
            sets: FxHashMap::default(),
            work: 0,
            moves: Vec::new(),
            targets: Vec::new(),
        }
    }

    fn run(mut self, every_member_takes_inputs: bool) -> Result<Model, Error> {
        self.targets.push(self.spec.initial());
        self.intern_targets();
        while self.model.inputs.len() < self.model.members.len() {
            let batch = self.model.inputs.len()
                ..self
                    .model
                    .members
                    .len()
                    .min(self.model.inputs.len() + BATCH);
            self.preload(batch.clone());
            for current in batch.map(StateId::new) {
                match *self.model.members(current) {
                    [only] if self.is_plain(only) => self.copy_edges(current, only),
                    _ => self.merge_edges(current, every_member_takes_inputs)?,
                }
                self.model.inputs.close_row();
                self.model.observations.close_row();
            }
        }
        Ok(self.model)
    }

    /// Each pass fetches what the next one needs to know where to look.
    fn preload(&self, batch: Range<usize>) {
        if self.singletons.len() > CACHED_STATES {
            let outgoing = || {
                self.model
                    .members
                    .items_of(batch.clone())
                    .iter()
                    .map(|&member| self.spec.outgoing(member))
            };
            preload(outgoing().map(|steps| steps.len()));
            preload(outgoing().flatten().map(|(_, step)| step.to.index()));
            preload(
                outgoing()
                    .flatten()
                    .map(|(_, step)| usize::from(self.singletons[step.to.index()].is_some())),
            );
        }
    }

    /// Whether a state's transitions are edges as they stand: each leads to one state, and they are in order.
    fn is_plain(&self, state: SpecStateId) -> bool {
        self.components.is_none()
            && self
                .spec
                .outgoing(state)
                .is_sorted_by(|(_, a), (_, b)| a.label < b.label)
    }

    fn copy_edges(&mut self, current: StateId, only: SpecStateId) {
        let mut is_quiet = true;
        for (_, transition) in self.spec.outgoing(only) {
            let to = self.singleton(transition.to);
            self.add_edge(transition.label, to);
            self.work += 1;
            is_quiet &= !matches!(transition.label, Label::Output(_));
        }
        if is_quiet {
            self.model
                .observations
                .extend_open_row([(Observation::Quiet, current)]);
        }
    }

    fn merge_edges(
        &mut self,
        current: StateId,
        every_member_takes_inputs: bool,
    ) -> Result<(), Error> {
        let mut moves = std::mem::take(&mut self.moves);
        moves.clear();
        let mut resting_components = 0;
        for &member in self.model.members(current) {
            let rest = self.components.as_ref().map_or(Some(member), |components| {
                components.resting[member.index()]
            });
            let visible = self
                .spec
                .outgoing(member)
                .filter(|(_, step)| step.label != Label::Tau);
            moves.extend(visible.map(|(_, step)| (step.label, step.to, rest)));
            resting_components += usize::from(rest == Some(member));
        }
        moves.sort_unstable();
        self.work += moves.len();
        for group in moves.chunk_by(|a, b| a.0 == b.0) {
            let (label, ..) = group[0];
            if every_member_takes_inputs && matches!(label, Label::Input(_)) {
                self.targets
                    .extend(group.iter().filter_map(|&(_, _, component)| component));
                self.targets.sort_unstable();
                self.targets.dedup();
                if self.targets.drain(..).len() < resting_components {
                    continue;
                }
            }
            self.targets.extend(group.iter().map(|&(_, to, _)| to));
            let to = self.intern_targets();
            self.add_edge(label, to);
            self.check_limits(current)?;
        }
        self.moves = moves;
        let is_quiet = |member: &&SpecStateId| match &self.components {
            Some(components) => components.quiet[member.index()],
            None => is_silent(self.spec, **member),
        };
        self.targets
            .extend(self.model.members(current).iter().filter(is_quiet));
        if !self.targets.is_empty() {
            let to = self.intern_targets();
            self.model
                .observations
                .extend_open_row([(Observation::Quiet, to)]);
        }
        Ok(())
    }

    fn add_edge(&mut self, label: Label, to: StateId) {
        match label {
            Label::Input(input) => self.model.inputs.extend_open_row([(input, to)]),
            Label::Output(output) => self
                .model
                .observations
                .extend_open_row([(Observation::Output(output), to)]),
            Label::Tau => {}
        }
    }

    fn check_limits(&self, current: StateId) -> Result<(), Error> {
        if self.sets.len() <= MAX_SUBSETS && self.work <= MAX_WORK + self.spec.transitions().len() {
            return Ok(());
        }
        Err(Error::DeterminisationTooLarge {
            max_sets: MAX_SUBSETS,
            max_work: MAX_WORK,
            example: self
                .model
                .members(current)
                .iter()
                .map(|&member| self.spec.origin(member))
                .collect(),
        })
    }

    /// The state for the τ-closure of `targets`, which is left empty.
    fn intern_targets(&mut self) -> StateId {
        self.targets.sort_unstable();
        self.targets.dedup();
        if let Some(components) = &mut self.components {
            self.work += components.close(self.spec, &mut self.targets);
        }
        let state = match *self.targets {
            [only] => self.singleton(only),
            _ => self.sets.get(&*self.targets).copied().unwrap_or_else(|| {
                let fresh = StateId::new(self.model.members.len());
                self.model.members.push(self.targets.iter().copied());
                self.sets.insert(self.targets.as_slice().into(), fresh);
                fresh
            }),
        };
        self.targets.clear();
        state
    }

    fn singleton(&mut self, only: SpecStateId) -> StateId {
        *self.singletons[only.index()].get_or_insert_with(|| {
            self.model.members.push([only]);
            StateId::new(self.model.members.len() - 1)
        })
    }
}
