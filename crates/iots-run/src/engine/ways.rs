//! The cheapest traces to the states of a model, so that a script can keep clear of steps that are in doubt.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use iots_core::{Event, Model, StateId};

/// What an edge costs that is taken only if there is no other way. No way has so many events.
pub(crate) const DEAR: u64 = 1 << 32;

/// An event, and the state that it comes in.
type Edge = (StateId, Event);

/// A cheapest way to each state.
pub(crate) struct Ways {
    /// By state: the cost of its way, and the last edge of that.
    found: Vec<Option<(u64, Option<Edge>)>>,
}

impl Ways {
    /// An edge costs 1 and its `extra`, and is not taken if that is `None`. Of equal ways, the one that a breadth-first
    /// search meets first is kept.
    pub(crate) fn new(model: &Model, extra: impl Fn(StateId, Event) -> Option<u64>) -> Self {
        let mut found = vec![None; model.states().len()];
        found[model.initial().index()] = Some((0, None));
        let mut pending = BinaryHeap::from([Reverse((0_u64, 0_u64, model.initial()))]);
        let mut pushed = 0;
        while let Some(Reverse((cost, _, state))) = pending.pop() {
            if found[state.index()].is_some_and(|(least, _)| least < cost) {
                continue;
            }
            for (event, to) in model.edges(state) {
                let Some(extra) = extra(state, event) else {
                    continue;
                };
                let cost = cost.saturating_add(1 + extra);
                if found[to.index()].is_none_or(|(least, _)| cost < least) {
                    found[to.index()] = Some((cost, Some((state, event))));
                    pushed += 1;
                    pending.push(Reverse((cost, pushed, to)));
                }
            }
        }
        Self { found }
    }

    pub(crate) fn cost(&self, state: StateId) -> Option<u64> {
        self.found[state.index()].map(|(cost, _)| cost)
    }

    /// The edges of a state's way, in order.
    fn edges(&self, state: StateId) -> Option<Vec<Edge>> {
        let (_, last) = self.found[state.index()]?;
        let before = |&(from, _): &Edge| self.found[from.index()]?.1;
        let mut edges: Vec<Edge> = std::iter::successors(last, before).collect();
        edges.reverse();
        Some(edges)
    }

    pub(crate) fn trace(&self, state: StateId) -> Option<Vec<Event>> {
        Some(
            self.edges(state)?
                .into_iter()
                .map(|(_, event)| event)
                .collect(),
        )
    }
}
