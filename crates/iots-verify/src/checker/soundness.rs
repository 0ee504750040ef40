//! From the tests to facts. Each test is walked beside the spec, which also shows that it is sound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use iots_core::{
    Action, Alphabet, Event, InputId, Node as TestNode, NodeId, OutputId, Phase, Test,
};
use rustc_hash::FxHashMap;

use super::Proof;
use super::automaton::State;
use super::graph::Node;
use super::values::only_in;

/// The events of the spec for those of the suite, by name. An action that the spec lacks gets an id that none has. So
/// does an open output that lacks one of the spec's values, since a test that lists it does not allow all that it must.
pub(crate) struct Names {
    inputs: Vec<InputId>,
    outputs: Vec<OutputId>,
}

impl Names {
    pub(crate) fn new(suite: &Alphabet, spec: &Alphabet) -> Self {
        let inputs = namesakes(suite.inputs(), spec.inputs())
            .map(|place| InputId::new(place.unwrap_or(usize::MAX)));
        let output = |(place, own): (Option<usize>, &Action)| match place {
            Some(place) if only_in(&spec.outputs()[place], own).is_none() => OutputId::new(place),
            _ => OutputId::new(usize::MAX),
        };
        let outputs = namesakes(suite.outputs(), spec.outputs()).zip(suite.outputs());
        Self {
            inputs: inputs.collect(),
            outputs: outputs.map(output).collect(),
        }
    }

    pub(crate) fn event(&self, event: Event) -> Event {
        match event {
            Event::Input(input) => Event::Input(self.inputs[input.index()]),
            Event::Output(output) => Event::Output(self.outputs[output.index()]),
            Event::Quiet => event,
        }
    }

    pub(crate) fn edges(&self, node: &TestNode) -> impl Iterator<Item = (Event, NodeId)> + Clone {
        node.edges().map(|(event, next)| (self.event(event), next))
    }
}

/// For each action, the place of its name among the known ones. No place is given twice, since a node's observations
/// are counted to see that it has them all.
pub(super) fn namesakes(own: &[Action], known: &[Action]) -> impl Iterator<Item = Option<usize>> {
    let names = known.iter().map(|action| action.name.as_str());
    let mut places: FxHashMap<&str, usize> = names.zip(0..).collect();
    own.iter()
        .map(move |action| places.remove(action.name.as_str()))
}

/// A node of a test, and the state of the spec there. That is `None` after an input that the spec does not offer.
pub(crate) type Position = (NodeId, Option<State>);

/// Where a conforming implementation can fail a test.
pub(crate) struct Unsound {
    pub(crate) test: Test,
    pub(crate) position: Position,
}

/// Whether a test of an earlier release lets time pass before an input. Its traces then need not lead where they do in other tests.
pub(super) fn is_probe(test: &Test) -> bool {
    test.phases().contains(&Phase::Delayed)
}

impl Proof<'_> {
    /// Makes the root: the node that holds of the initial state of each implementation that fails no test.
    pub(super) fn read_tests(&mut self) -> Result<(), Unsound> {
        // With choices, a test has far more traces than nodes, and so would their union if equal nodes were not shared.
        let mut shared = self.spec.has_choices().then(FxHashMap::default);
        let mut roots = Vec::new();
        for test in self.suite.tests() {
            match self.positions(&test) {
                Ok(_) if is_probe(&test) => {}
                Ok(positions) => roots.push(self.facts(&test, &positions, shared.as_mut())),
                Err(_) if self.claim.is_timed_model => {}
                Err(position) => return Err(Unsound { test, position }),
            }
        }
        self.root = self.graph.union(roots);
        Ok(())
    }

    /// The positions that a conforming implementation can reach, sorted, or one at which it can fail. Each edge of a
    /// [`Test`] leads to a later node.
    fn positions(&self, test: &Test) -> Result<Vec<Position>, Position> {
        let mut positions: Vec<Position> = Vec::with_capacity(test.nodes().len());
        let mut pending = BinaryHeap::from([Reverse((NodeId::new(0), Some(State::INITIAL)))]);
        while let Some(Reverse(position @ (node, state))) = pending.pop() {
            if positions.last() == Some(&position) {
                continue;
            }
            positions.push(position);
            let (node, before) = (&test.nodes()[node.index()], pending.len());
            for (event, next) in self.names.edges(node) {
                let to = state.and_then(|state| self.spec.after(state, event));
                if to.is_some() || matches!(event, Event::Input(_)) {
                    pending.push(Reverse((next, to)));
                }
            }
            let allows_all =
                |state: State| pending.len() - before == self.spec.observations(state).len();
            if matches!(node, TestNode::Observe(_)) && !state.is_some_and(allows_all) {
                return Err(position);
            }
        }
        Ok(positions)
    }

    /// The node for a sound test. It has nothing from a node on that allows more than the spec does.
    fn facts(
        &mut self,
        test: &Test,
        positions: &[Position],
        mut shared: Option<&mut FxHashMap<Vec<(Event, Node)>, Node>>,
    ) -> Node {
        let (mut nodes, mut edges) = (vec![Node::UNKNOWN; positions.len()], Vec::new());
        for (place, &(node, state)) in positions.iter().enumerate().rev() {
            let Some(state) = state else { continue };
            let edge = |(event, next): (Event, NodeId)| {
                let position = (next, Some(self.spec.after(state, event)?));
                let is_next = positions.get(place + 1) == Some(&position);
                Some((
                    event,
                    nodes[if is_next {
                        place + 1
                    } else {
                        positions.binary_search(&position).ok()?
                    }],
                ))
            };
            edges.clear();
            if !self
                .names
                .edges(&test.nodes()[node.index()])
                .all(|own| edge(own).map(|own| edges.push(own)).is_some())
            {
                continue;
            }
            edges.sort_unstable();
            match edges[..] {
                [] => continue,
                // The state is seen to be quiet, so the wait leaves it as it is, and the rest of the test applies to it.
                [(Event::Quiet, rest)] if self.is_idle(state) => {
                    edges.clear();
                    edges.extend(
                        self.graph
                            .edges(rest)
                            .iter()
                            .filter(|edge| edge.0 != Event::Quiet),
                    );
                    edges.push((Event::Quiet, Node::SAME));
                }
                _ => {}
            }
            nodes[place] = shared
                .as_ref()
                .and_then(|shared| shared.get(&edges).copied())
                .unwrap_or_else(|| {
                    let node = self.graph.add(&edges);
                    shared
                        .as_mut()
                        .map(|shared| shared.insert(edges.clone(), node));
                    node
                });
        }
        nodes[0]
    }
}
