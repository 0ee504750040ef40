//! A model's verdict on a test, over all of its output choices.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::tables::Search;
use crate::time::TimedSystem;
use crate::{
    Action, Alphabet, Event, InputId, Model, Node, NodeId, Observation, OutputId, StateId, Test,
};

/// The outcome of a test on a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every run passes.
    Pass,
    /// Some run fails; this is a shortest.
    #[non_exhaustive]
    Fail {
        /// What was sent and seen before, in the suite's alphabet.
        trace: Vec<Event>,
        /// The node that does not allow `seen`.
        node: NodeId,
        /// What the implementation did, in its own alphabet.
        seen: Observation,
    },
    /// No run fails, but in one the implementation does not take an input.
    #[non_exhaustive]
    Inconclusive {
        /// What was sent and seen before, in the suite's alphabet.
        trace: Vec<Event>,
        /// The input refused.
        input: InputId,
    },
}

/// An implementation whose actions are matched, by name, with those of a suite or a spec.
#[derive(Clone, Debug)]
pub struct Implementation<'a> {
    pub(crate) model: &'a Model,
    inputs: Vec<Option<InputId>>,
    outputs: Vec<Option<OutputId>>,
    /// It takes the place of the model where time passes. Its states are then situations.
    pub(crate) timed: Option<TimedSystem>,
}

impl<'a> Implementation<'a> {
    /// Matches `model`, from [`Model::of_implementation`], with the tester's alphabet. An open output is one of the
    /// tester's only if all its values are.
    pub fn new(model: &'a Model, tester: &Alphabet) -> Self {
        let matched = |from: &[Action], to: &[Action]| -> Vec<Option<usize>> {
            let positions: FxHashMap<&str, usize> = to
                .iter()
                .enumerate()
                .filter(|(_, action)| !action.is_open())
                .map(|(index, action)| (action.name.as_str(), index))
                .collect();
            let open: Vec<usize> = (0..to.len()).filter(|&index| to[index].is_open()).collect();
            let position = |action: &Action| match positions.get(&*action.name) {
                Some(&position) if !action.is_open() => Some(position),
                _ => open
                    .iter()
                    .copied()
                    .find(|&index| action.is_within(&to[index])),
            };
            from.iter().map(position).collect()
        };
        let own = model.spec().written().alphabet();
        Self {
            model,
            timed: TimedSystem::new(model, tester),
            inputs: matched(tester.inputs(), own.inputs())
                .into_iter()
                .map(|at| at.map(InputId::new))
                .collect(),
            outputs: matched(own.outputs(), tester.outputs())
                .into_iter()
                .map(|at| at.map(OutputId::new))
                .collect(),
        }
    }

    pub(crate) fn with_own_alphabet(model: &'a Model) -> Self {
        let (inputs, outputs) = (
            model.alphabet().inputs().len(),
            model.alphabet().outputs().len(),
        );
        Self {
            model,
            timed: None,
            inputs: (0..inputs).map(InputId::new).map(Some).collect(),
            outputs: (0..outputs).map(OutputId::new).map(Some).collect(),
        }
    }

    /// The verdict on a test. The implementation is input-eager, and shows all its output choices.
    pub fn verdict(&self, test: &Test) -> Verdict {
        let mut search = Search::from((NodeId::default(), self.model.initial()));
        let mut verdict = Verdict::Pass;
        while let Some((node, state)) = search.advance() {
            match &test.nodes[node.index()] {
                Node::Pass => {}
                &Node::Send(input, next) => match self.take(state, input) {
                    Some(to) => search.reach(Event::Input(input), (next, to)),
                    None if verdict == Verdict::Pass => {
                        verdict = Verdict::Inconclusive {
                            trace: search.trace(),
                            input,
                        }
                    }
                    None => {}
                },
                observe @ Node::Observe(_) => {
                    for &(seen, to) in self.observations(state).iter() {
                        match self
                            .as_seen(seen)
                            .and_then(|as_seen| Some((as_seen, observe.after(as_seen)?)))
                        {
                            Some((as_seen, next)) => search.reach(as_seen.into(), (next, to)),
                            None => {
                                return Verdict::Fail {
                                    trace: search.trace(),
                                    node,
                                    seen,
                                };
                            }
                        }
                    }
                }
            }
        }
        verdict
    }

    /// Whether some run passes at a node that is not [inconclusive](crate::Phase::Inconclusive).
    pub(crate) fn gets_through(&self, test: &Test) -> bool {
        let mut gets_through = false;
        self.runs(test, |_, end| {
            gets_through |= end.is_some_and(|end| !test.is_inconclusive(end))
        });
        gets_through
    }

    /// Passes traces to `visit` that together take every edge of a test that the implementation can take, from each
    /// state that it can be in. With each comes the node at which the test passed, if the trace goes that far.
    pub(crate) fn runs(&self, test: &Test, mut visit: impl FnMut(&[Event], Option<NodeId>)) {
        let mut known: FxHashSet<(NodeId, StateId)> = FxHashSet::default();
        let mut trace: Vec<Event> = Vec::new();
        // The length of the trace before an event, the event, and where it leads.
        let mut pending = vec![(0, None, NodeId::default(), self.model.initial())];
        while let Some((length, event, at, state)) = pending.pop() {
            trace.truncate(length);
            trace.extend(event);
            let (node, before) = (&test.nodes[at.index()], pending.len());
            match node {
                _ if !known.insert((at, state)) => {}
                &Node::Send(input, next) => {
                    pending.extend(
                        self.take(state, input)
                            .map(|to| (trace.len(), Some(Event::Input(input)), next, to)),
                    );
                }
                _ => pending.extend(self.observations(state).iter().filter_map(|&(own, to)| {
                    let seen = self.as_seen(own)?;
                    Some((trace.len(), Some(seen.into()), node.after(seen)?, to))
                })),
            }
            if pending.len() == before {
                visit(&trace, (*node == Node::Pass).then_some(at));
            }
        }
    }

    /// The state after an input of the tester's alphabet.
    pub(crate) fn take(&self, state: StateId, input: InputId) -> Option<StateId> {
        match &self.timed {
            Some(timed) => timed.take(state, input, self.own_input(input)),
            None => self.model.step(state, Event::Input(self.own_input(input)?)),
        }
    }

    /// What the implementation may do by itself, in its own alphabet.
    pub(crate) fn observations(&self, state: StateId) -> Cow<'a, [(Observation, StateId)]> {
        match &self.timed {
            Some(timed) => timed.observations(state).into(),
            None => self.model.observations(state).into(),
        }
    }

    pub(crate) fn own_input(&self, input: InputId) -> Option<InputId> {
        *self.inputs.get(input.index())?
    }

    /// One of the implementation's observations in the tester's alphabet.
    pub(crate) fn as_seen(&self, observation: Observation) -> Option<Observation> {
        match observation {
            Observation::Output(output) => self.outputs[output.index()].map(Observation::Output),
            Observation::Quiet => Some(Observation::Quiet),
        }
    }
}
