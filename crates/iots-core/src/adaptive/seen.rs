//! What a system has shown: the tree of its traces, the choices that it has made, and a short trace to each state.

use rustc_hash::FxHashSet;

use super::tree::{TraceId, Tree};
use crate::model::step::Waiting;
use crate::suite::body::Body;
use crate::tables::Table;
use crate::{Event, Model, Node, NodeId, Observation, StateId};

/// The most traces that are kept. Beyond that, a test may be run although an earlier one has shown the same.
const MAX_TRACES: usize = 4_000_000;

pub(super) struct Seen {
    waiting: Waiting,
    /// How often the system was observed right after each trace. The δs that changed nothing are left out.
    looks: Tree<Event, u32>,
    /// The observations that were made in states that allow several.
    choices: FxHashSet<(StateId, Observation)>,
    witnesses: Table<StateId, Option<Witness>>,
}

/// The shown trace to a state that has the fewest choices, and then the fewest events.
#[derive(Clone)]
struct Witness {
    choices: usize,
    trace: Vec<Event>,
}

impl Seen {
    pub(super) fn new(model: &Model, waiting: Waiting) -> Self {
        let mut witnesses = Table::filled(model.states().len(), None);
        // Without choices, every trace that a test asks for is shown, so none need be kept.
        witnesses[model.initial()] = model.has_choices().then(|| Witness {
            choices: 0,
            trace: Vec::new(),
        });
        Self {
            waiting,
            looks: Tree::new(Event::Quiet, 0),
            choices: FxHashSet::default(),
            witnesses,
        }
    }

    /// Adds one execution, as far as it is a trace of the model. The tree gets it only if it is worth `keeping`.
    pub(super) fn record(&mut self, model: &Model, shown: &[Event], keeping: bool) {
        if !model.has_choices() {
            return;
        }
        let (mut state, mut at) = (model.initial(), keeping.then(TraceId::default));
        let (mut trace, mut choices) = (Vec::new(), 0);
        let mut has_looked = false;
        for &event in shown {
            let Some(to) = model.step(state, event) else {
                return;
            };
            if let (Some(at), Some(_), false) = (at, event.observation(), has_looked) {
                self.looks[at] = self.looks[at].saturating_add(1);
            }
            has_looked = event == Event::Quiet && model.is_idle(state, self.waiting);
            if has_looked {
                continue;
            }
            if !model.is_forced(state, event) {
                self.choices
                    .extend(event.observation().map(|seen| (state, seen)));
                choices += 1;
            }
            trace.push(event);
            if self.witnesses[to]
                .as_ref()
                .is_none_or(|old| (choices, trace.len()) < (old.choices, old.trace.len()))
            {
                self.witnesses[to] = Some(Witness {
                    choices,
                    trace: trace.clone(),
                });
            }
            (state, at) = (to, at.and_then(|at| self.child(at, event)));
        }
    }

    fn child(&mut self, parent: TraceId, event: Event) -> Option<TraceId> {
        let has_room = self.looks.len() < MAX_TRACES;
        self.looks
            .child(parent, event)
            .or_else(|| has_room.then(|| self.looks.add(parent, event, 0)))
    }

    /// How many different choices have been made. It only grows.
    pub(super) fn choices(&self) -> usize {
        self.choices.len()
    }

    pub(super) fn has_chosen(&self, state: StateId, seen: Observation) -> bool {
        self.choices.contains(&(state, seen))
    }

    /// Whether a state has a choice that has never been seen made.
    pub(super) fn is_open(&self, model: &Model, state: StateId) -> bool {
        let allowed = model.observations(state);
        allowed.len() > 1
            && !allowed
                .iter()
                .any(|&(seen, _)| self.has_chosen(state, seen))
    }

    pub(super) fn witness(&self, state: StateId) -> Option<&[Event]> {
        self.witnesses[state]
            .as_ref()
            .map(|witness| &witness.trace[..])
    }

    /// Whether running a test would show nothing new: each trace along it that the system has shown has had its input
    /// sent, or so many looks, and one of them gets through.
    pub(super) fn covers(&self, model: &Model, test: &Body, looks: u32) -> bool {
        let mut pending = vec![(NodeId::default(), model.initial(), TraceId::default())];
        let mut gets_through = false;
        while let Some((node, state, at)) = pending.pop() {
            let (own, before) = (&test.nodes[node.index()], pending.len());
            match own {
                Node::Pass => gets_through |= !test.is_inconclusive(node),
                Node::Observe(_) if self.looks[at] < looks => return false,
                Node::Observe(_) | Node::Send(..) => {}
            }
            pending.extend(own.edges().filter_map(|(event, next)| match event {
                Event::Quiet if model.is_idle(state, self.waiting) => Some((next, state, at)),
                _ => Some((
                    next,
                    model.step(state, event)?,
                    self.looks.child(at, event)?,
                )),
            }));
            // Once the tree is full, it may lack an observation that was made.
            if *own != Node::Pass && (pending.len() == before || self.looks.len() >= MAX_TRACES) {
                return false;
            }
        }
        gets_through
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::model;
    use crate::{InputId, Move, OutputId};

    #[test]
    fn looks_are_counted_for_each_trace_and_not_for_each_state() {
        let model = model("0 ?a 1; 1 !x 0; 1 !y 0");
        let (a, [x, y]) = (
            Event::Input(InputId::new(0)),
            [0, 1].map(|index| Event::Output(OutputId::new(index))),
        );
        let test = model.test_of_moves("", "", &[Move::from(a); 2]).unwrap();
        let test = Body {
            nodes: test.nodes,
            phases: test.phases,
        };
        let quiet = Event::Quiet;
        let mut seen = Seen::new(&model, Waiting::Check);
        for _ in 0..2 {
            assert!(!seen.covers(&model, &test, 2));
            seen.record(&model, &[quiet, a, x, quiet, a, x, quiet], true);
        }
        assert!(seen.covers(&model, &test, 2));
        seen.record(&model, &[a, y, quiet, a, x, quiet], true);
        assert!(seen.covers(&model, &test, 1) && !seen.covers(&model, &test, 2));
    }
}
