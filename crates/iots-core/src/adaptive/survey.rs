//! Tests that find out which choices the system makes, and short traces to the states behind them.
//!
//! They earn nothing themselves. They spare the run from planning for a narrowed spec that its first test refutes.

use rustc_hash::FxHashSet;

use super::narrowed::{forced_traces, likeliest_traces, narrow, trace_to};
use super::seen::Seen;
use crate::suite::body::Body;
use crate::{Event, Model, Move, Phase, StateId};

/// A trace to try, and then an observation.
pub(super) struct Visit {
    pub(super) target: StateId,
    trace: Vec<Event>,
    /// Whether the system has shown each choice of the trace, so that it is worth trying until it does again.
    is_sure: bool,
}

impl Visit {
    pub(super) fn body(&self, spec: &Model) -> Body {
        let mut moves = self.trace.clone();
        moves.extend(
            spec.outcomes(self.target, Move::Wait)
                .take(1)
                .map(|(event, _)| event),
        );
        let left = |done: usize| {
            if self.is_sure && done < self.trace.len() {
                Phase::Inconclusive
            } else {
                Phase::Preamble
            }
        };
        Body::of_trace(spec, &moves, left)
    }

    /// Whether it may still show something.
    pub(super) fn is_needed(&self, spec: &Model, seen: &Seen) -> bool {
        seen.is_open(spec, self.target)
            || seen
                .witness(self.target)
                .is_none_or(|shown| shown.len() > self.trace.len())
    }
}

#[derive(Default)]
pub(super) struct Survey {
    /// The states whose likeliest trace has been tried, and those whose sure one has.
    tried: [FxHashSet<StateId>; 2],
}

impl Survey {
    /// The visits to make next, last first. There are none once the narrowed spec is worth planning for.
    pub(super) fn next_visits(&mut self, spec: &Model, seen: &Seen) -> Vec<Visit> {
        if !spec.has_choices() {
            return Vec::new();
        }
        let narrowed = narrow(spec, seen);
        let is_open = |state: StateId| seen.is_open(spec, narrowed.original[state.index()]);
        let likeliest = likeliest_traces(&narrowed.model, is_open);
        let reachable = narrowed
            .model
            .states()
            .filter(|&state| state == spec.initial() || likeliest[state].is_some());
        // Behind a choice that the system makes both ways, a base must be a trace that it has shown.
        let is_behind_choice = |state: StateId| {
            let mut steps =
                std::iter::successors(likeliest[state], |&(parent, _)| likeliest[parent]);
            narrowed.model.has_choices()
                && steps.any(|(parent, event)| !narrowed.model.is_forced(parent, event))
        };
        let targets: Vec<StateId> = reachable
            .filter(|&state| {
                is_open(state) || (narrowed.model.is_input_state(state) && is_behind_choice(state))
            })
            .collect();

        let [likely, sure] = &mut self.tried;
        let mut visits = Vec::new();
        for &state in targets
            .iter()
            .filter(|state| likely.insert(narrowed.original[state.index()]))
        {
            let (_, trace) = trace_to(&likeliest, state);
            visits.push(Visit {
                target: narrowed.original[state.index()],
                trace,
                is_sure: false,
            });
        }
        visits.retain(|visit| visit.is_needed(spec, seen));
        if visits.is_empty() {
            let forced = forced_traces(spec, seen);
            for target in targets.iter().map(|state| narrowed.original[state.index()]) {
                let (from, rest) = trace_to(&forced, target);
                let is_needed = from != target || seen.is_open(spec, target);
                if let Some(shown) = seen
                    .witness(from)
                    .filter(|_| is_needed && sure.insert(target))
                {
                    visits.push(Visit {
                        target,
                        trace: [shown, &rest].concat(),
                        is_sure: true,
                    });
                }
            }
        }
        visits
    }
}
