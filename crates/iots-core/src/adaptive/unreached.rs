//! The states that a run has no base for, and the choices that they lie behind.

use rustc_hash::FxHashSet;

use super::Unreached;
use super::narrowed::likeliest_traces;
use super::seen::Seen;
use crate::{Analysis, Event, StateId};

/// `lost` has the states that the system has shown, but did not show again.
pub(super) fn unreached(
    analysis: &Analysis,
    seen: &Seen,
    lost: &FxHashSet<StateId>,
) -> Vec<Unreached> {
    let spec = &*analysis.reduction.model;
    let is_unseen = |state: StateId, event: Event| {
        !spec.is_forced(state, event)
            && event
                .observation()
                .is_some_and(|own| !seen.has_chosen(state, own))
    };
    let mut shown = vec![false; spec.states().len()];
    let mut pending = vec![spec.initial()];
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut shown[state.index()], true) {
            pending.extend(
                spec.edges(state)
                    .filter(|&(event, _)| !is_unseen(state, event))
                    .map(|(_, to)| to),
            );
        }
    }
    let parents = likeliest_traces(spec, |_| false);
    let explain = |state: StateId| {
        let steps = || std::iter::successors(parents[state], |&(parent, _)| parents[parent]);
        let unseen = steps().find(|&(from, event)| shown[from.index()] && is_unseen(from, event));
        let (choice, behind) =
            unseen.or_else(|| steps().find(|&(from, event)| !spec.is_forced(from, event)))?;
        let [state, choice] = [state, choice].map(|own| analysis.reduction.original[own.index()]);
        Some(Unreached {
            state,
            choice,
            behind,
        })
    };
    spec.input_states()
        .filter(|state| !shown[state.index()] || lost.contains(state))
        .filter_map(explain)
        .collect()
}
