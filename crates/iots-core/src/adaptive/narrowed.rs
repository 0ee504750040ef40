//! The spec, narrowed to the choices that the system has been seen to make.
//!
//! It has the same inputs and fewer observations, so whatever conforms to it conforms to the spec. States that the
//! system never enters drop out, and states that only an unused choice made compatible can be told apart.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::seen::Seen;
use crate::model::submodel::Submodel;
use crate::suite::body::Body;
use crate::tables::Table;
use crate::{Analysis, Event, Model, Move, NodeId, Observation, Phase, StateId};

/// For each state, the state before it on some trace, and the event.
pub(super) type Parents = Table<StateId, Option<(StateId, Event)>>;

/// The part of the spec that has been seen. Where no choice has been seen made, the first is supposed.
pub(super) fn narrow(spec: &Model, seen: &Seen) -> Submodel {
    let keeps = |state: StateId, own: Observation| match spec.observations(state) {
        [_] => true,
        [(first, _), ..] if seen.is_open(spec, state) => own == *first,
        _ => seen.has_chosen(state, own),
    };
    spec.submodel(|state| state, keeps)
}

/// The narrowed spec, ready to be planned for.
pub(super) struct Narrowed {
    pub(super) analysis: Analysis,
    /// For each of its states, the state of the spec that it is.
    pub(super) original: Vec<StateId>,
    /// How many choices had been seen.
    pub(super) choices: usize,
}

impl Narrowed {
    pub(super) fn new(spec: &Model, seen: &Seen) -> Self {
        let Submodel {
            model, original, ..
        } = narrow(spec, seen);
        Self {
            analysis: Analysis::unreduced(model),
            original,
            choices: seen.choices(),
        }
    }

    /// The analysis to plan with. A spec without choices is its own narrowing.
    pub(super) fn analysis_or<'a>(narrowed: Option<&'a Self>, whole: &'a Analysis) -> &'a Analysis {
        narrowed.map_or(whole, |own| &own.analysis)
    }
}

/// A test for a narrowed spec as one for the spec: it also allows what was left out, and ends there.
pub(super) fn widened(spec: &Model, test: Body) -> Body {
    if !spec.has_choices() {
        return test;
    }
    let body = Body::unfold(Some((NodeId::default(), spec.initial())), |position| {
        let Some((at, state)) = position else {
            return (Phase::Identification, Vec::new());
        };
        let node = &test.nodes[at.index()];
        let outcomes = node
            .edges()
            .take(1)
            .flat_map(|(event, _)| spec.outcomes(state, Move::from(event)));
        let follow = |(event, to): (Event, StateId)| {
            (
                event,
                node.edges()
                    .find(|&(own, _)| own == event)
                    .map(|(_, next)| (next, to)),
            )
        };
        (test.phases[at.index()], outcomes.map(follow).collect())
    });
    body.unwrap_or_else(Body::unpassable)
}

/// The traces with the fewest choices, and then the fewest events. None leads through a state that is `closed`.
pub(super) fn likeliest_traces(model: &Model, closed: impl Fn(StateId) -> bool) -> Parents {
    let mut parents: Parents = Table::filled(model.states().len(), None);
    let mut done = Table::filled(model.states().len(), false);
    let mut queue = BinaryHeap::from([Reverse((0, 0, model.initial(), None))]);
    while let Some(Reverse((choices, events, state, parent))) = queue.pop() {
        if std::mem::replace(&mut done[state], true) {
            continue;
        }
        parents[state] = parent;
        for (event, to) in model
            .edges(state)
            .filter(|&(_, to)| !done[to] && !closed(state))
        {
            let choices: u32 = choices + u32::from(!model.is_forced(state, event));
            queue.push(Reverse((choices, events + 1u32, to, Some((state, event)))));
        }
    }
    parents
}

/// The shortest traces without choices from the states that have been shown, to those that have not.
pub(super) fn forced_traces(spec: &Model, seen: &Seen) -> Parents {
    let mut parents: Parents = Table::filled(spec.states().len(), None);
    let mut queue: VecDeque<StateId> = spec
        .states()
        .filter(|&state| seen.witness(state).is_some())
        .collect();
    while let Some(state) = queue.pop_front() {
        for (event, to) in spec
            .edges(state)
            .filter(|&(event, _)| spec.is_forced(state, event))
        {
            if seen.witness(to).is_none() && parents[to].is_none() {
                parents[to] = Some((state, event));
                queue.push_back(to);
            }
        }
    }
    parents
}

/// The state at which the trace to a state begins, and the trace.
pub(super) fn trace_to(parents: &Parents, mut state: StateId) -> (StateId, Vec<Event>) {
    let mut trace = Vec::new();
    while let Some((parent, event)) = parents[state] {
        trace.push(event);
        state = parent;
    }
    trace.reverse();
    (state, trace)
}
