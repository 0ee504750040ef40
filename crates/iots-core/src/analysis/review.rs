//! Finds where a spec leaves the class of Simao and Petrenko's method.

use crate::analysis::finding::MOST_OF_A_KIND;
use crate::analysis::preamble::Reacher;
use crate::model::cycle::output_cycles;
use crate::tables::Search;
use crate::{
    Analysis, Event, Finding, InputId, Model, Observation, SpecStateId, StateId, StateKind,
    Transition,
};

impl Analysis {
    /// Where the spec leaves the paper's class. There are at most 20 findings of a kind.
    pub fn findings(&self) -> Vec<Finding> {
        let model = self.model();
        let mut findings: Vec<Finding> = Vec::new();
        let mut add =
            |found: &mut dyn Iterator<Item = Finding>| findings.extend(found.take(MOST_OF_A_KIND));

        let written = model.spec().written();
        let sampling = model.spec().sampling();
        let reached = sampling.map_or_else(|| reached_states(model), |own| own.entered.clone());
        let unreached = written
            .states()
            .filter(|&state| !reached[state.index()] && written.state_name(state).is_some());
        add(&mut unreached.map(|state| Finding::Unreachable { state }));

        // What the tester's waits add to a timed model is nothing that the user could mend.
        let is_as_written = |&state: &StateId| {
            let is_of_tester =
                |member: &SpecStateId| sampling.is_some_and(|own| own.is_of_tester[member.index()]);
            !model.members(state).iter().any(is_of_tester)
        };
        let inputs = written.alphabet().inputs().len();
        let offered = |state: StateId| {
            model
                .inputs(state)
                .partition_point(|(input, _)| input.index() < inputs)
        };
        add(&mut model
            .input_states()
            .filter(|&state| offered(state) < inputs)
            .filter(is_as_written)
            .map(|state| {
                let missing = (0..inputs)
                    .map(InputId::new)
                    .filter(|&input| model.step(state, Event::Input(input)).is_none());
                Finding::UnspecifiedInputs {
                    state,
                    inputs: missing.collect(),
                }
            }));

        if model.kind(model.initial()) != StateKind::Stable {
            let output = match model.observations(model.initial()).first() {
                Some(&(Observation::Output(output), _)) => Some(output),
                _ => None,
            };
            add(&mut [Finding::InitialNotStable { output }].into_iter());
        }
        let is_terminal = |&state: &StateId| model.rests(state) && !model.is_input_state(state);
        add(&mut model
            .states()
            .filter(is_terminal)
            .filter(is_as_written)
            .map(|state| Finding::Terminal { state }));
        if !self.is_mealy() {
            add(&mut output_cycles(model, |_| true, MOST_OF_A_KIND)
                .into_iter()
                .map(Finding::Heartbeat));
        }
        let has_several_origins = |&state: &StateId| {
            let members = model.members(state).iter();
            members
                .flat_map(|&own| model.spec().origins(own))
                .nth(1)
                .is_some()
        };
        add(&mut model
            .states()
            .filter(has_several_origins)
            .filter(is_as_written)
            .map(|state| Finding::Nondeterministic { state }));
        add(&mut model
            .input_states()
            .filter(is_as_written)
            .filter_map(|second| {
                let first = self.reduction.representative[second.index()];
                (first != second).then_some(Finding::Equivalent { first, second })
            }));
        if !self.is_mealy() {
            let is_of_user = |finding: &Finding| match finding {
                Finding::Compatible { first, second, .. } => {
                    is_as_written(first) && is_as_written(second)
                }
                Finding::NotCertainlyReachable { state, .. } => is_as_written(state),
                _ => true,
            };
            add(&mut self.compatible_states().filter(is_of_user));
            add(&mut self.avoidable_states().filter(is_of_user));
        }
        findings
    }

    fn compatible_states(&self) -> impl Iterator<Item = Finding> {
        let original = |state: StateId| self.reduction.original[state.index()];
        self.identifiers()
            .into_iter()
            .flat_map(|identifiers| &identifiers.compatible)
            .map(move |&(first, second)| {
                let difference = difference(&self.reduction.model, first, second);
                Finding::Compatible {
                    first: original(first),
                    second: original(second),
                    difference,
                }
            })
    }

    fn avoidable_states(&self) -> impl Iterator<Item = Finding> {
        let model = &self.reduction.model;
        let mut reacher: Option<Reacher<'_>> = None;
        model
            .input_states()
            .filter(|state| !self.certain()[state.index()])
            .filter_map(move |target| {
                let reacher = reacher.get_or_insert_with(|| Reacher::new(model));
                reacher.solve(target);
                // The first edge of a shortest trace that enters the winning region is the implementation's choice.
                let mut choice = model.initial();
                for towards in model.shortest_trace(target) {
                    let next = model.step(choice, towards)?;
                    if reacher.wins(next) {
                        let &(avoids, _) = model
                            .observations(choice)
                            .iter()
                            .find(|&&(_, to)| !reacher.wins(to))?;
                        let [state, choice] =
                            [target, choice].map(|state| self.reduction.original[state.index()]);
                        return Some(Finding::NotCertainlyReachable {
                            state,
                            choice,
                            towards,
                            avoids: avoids.into(),
                        });
                    }
                    choice = next;
                }
                None
            })
    }
}

/// The states of the spec that some trace of the model passes through. Those with only internal steps are no members.
fn reached_states(model: &Model) -> Vec<bool> {
    let spec = model.spec();
    let mut reached = vec![false; spec.states().len()];
    model
        .members
        .items()
        .iter()
        .for_each(|member| reached[member.index()] = true);
    if spec.has_internal_steps() {
        let mut pending = vec![spec.initial()];
        for state in model.states() {
            let steps = model
                .members(state)
                .iter()
                .flat_map(|&member| spec.outgoing(member))
                .map(|(_, step)| step);
            let is_taken = |step: &&Transition| {
                step.label
                    .event()
                    .is_none_or(|event| model.step(state, event).is_some())
            };
            pending.extend(steps.filter(is_taken).map(|step| step.to));
        }
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reached[state.index()], true) {
                pending.extend(spec.outgoing(state).map(|(_, step)| step.to));
            }
        }
    }
    reached
}

/// A shortest trace that only one of two states has.
fn difference(model: &Model, first: StateId, second: StateId) -> Vec<Event> {
    let mut search = Search::from((first, second));
    while let Some((first, second)) = search.advance() {
        for (event, _) in model.edges(first).chain(model.edges(second)) {
            match (model.step(first, event), model.step(second, event)) {
                (Some(first), Some(second)) if first == second => {}
                (Some(first), Some(second)) => search.reach(event, (first, second)),
                _ => return [search.trace(), vec![event]].concat(),
            }
        }
    }
    Vec::new()
}
