//! Tests as the constructions make them, before they have names.

use crate::suite::certificate::Certificate;
use crate::suite::test::{branches, forward_order, input_symbols, reordered};
use crate::tables::Interner;
use crate::{Event, InputId, Model, Node, NodeId, Phase, StateId, Test};

/// A test without its name.
#[derive(Debug, Default)]
pub(crate) struct Body {
    pub(crate) nodes: Vec<Node>,
    pub(crate) phases: Vec<Phase>,
}

/// The result of a construction.
pub(crate) trait Bodies: std::fmt::Debug + Send + Sync {
    fn len(&self) -> usize;

    fn body(&self, index: usize) -> Body;

    /// The input state that a test is for, if it gets there by a way that a system may avoid, and the test from there on.
    fn beyond_way(&self, _index: usize) -> Option<(StateId, Body)> {
        None
    }

    /// `None` if the suite guarantees nothing.
    fn certificate(&self) -> Option<Certificate>;

    fn input_symbols(&self) -> u64 {
        (0..self.len())
            .map(|index| self.body(index).input_symbols() as u64)
            .sum()
    }

    /// Appends the inputs of a test that does not branch.
    fn inputs(&self, index: usize, into: &mut Vec<InputId>) {
        into.extend(self.body(index).nodes.iter().filter_map(Node::sent));
    }
}

impl Body {
    /// The graph of the positions that `start` leads to, given the edges of each. `None` if there is a cycle.
    pub(crate) fn unfold<P: Copy + Eq + std::hash::Hash>(
        start: P,
        mut edges: impl FnMut(P) -> (Phase, Vec<(Event, P)>),
    ) -> Option<Self> {
        let mut positions: Interner<P> = Interner::from_iter([start]);
        let mut body = Self::default();
        while let Some(&position) = positions.get_index(body.nodes.len()) {
            let (phase, edges) = edges(position);
            let number =
                |(event, next): (Event, P)| (event, NodeId::new(positions.insert_full(next).0));
            body.push(Node::from_edges(edges.into_iter().map(number)), phase);
        }
        body.into_forward_order()
    }

    /// The test that every system fails, since it allows no observation. It stands in where a test that
    /// must exist could not be made, so that a bug in iotsc shows as a failure and never as a pass.
    pub(crate) fn unpassable() -> Self {
        debug_assert!(false, "a test could not be made");
        Self {
            nodes: vec![Node::Observe(Vec::new())],
            phases: vec![Phase::Identification],
        }
    }

    /// The test of one trace of a model. Another observation that the model allows ends it, in the phase that
    /// `elsewhere` gives for the number of events before.
    pub(crate) fn of_trace(
        model: &Model,
        trace: &[Event],
        elsewhere: impl Fn(usize) -> Phase,
    ) -> Self {
        let body = Self::unfold(
            Ok((0, model.initial())),
            |position: Result<(usize, StateId), usize>| {
                let (done, state) = match position {
                    Ok(on_the_way) => on_the_way,
                    Err(done) => return (elsewhere(done), Vec::new()),
                };
                let Some(&wanted) = trace.get(done) else {
                    return (Phase::Preamble, Vec::new());
                };
                let next = |(event, to): (Event, StateId)| {
                    (
                        event,
                        if event == wanted {
                            Ok((done + 1, to))
                        } else {
                            Err(done)
                        },
                    )
                };
                (
                    Phase::Preamble,
                    model.outcomes(state, wanted.into()).map(next).collect(),
                )
            },
        );
        body.unwrap_or_else(Self::unpassable)
    }

    pub(crate) fn is_inconclusive(&self, node: NodeId) -> bool {
        self.phases[node.index()] == Phase::Inconclusive
    }

    pub(crate) fn branches(&self) -> bool {
        branches(&self.nodes)
    }

    /// This test, and then `next` wherever it ends without being inconclusive.
    pub(crate) fn then(&self, next: &Self) -> Self {
        let goes_on =
            |node: NodeId| self.nodes[node.index()] == Node::Pass && !self.is_inconclusive(node);
        let mut body = Self::default();
        let mut numbers = Vec::with_capacity(self.nodes.len());
        let mut kept = 0;
        for node in (0..self.nodes.len()).map(NodeId::new) {
            numbers.push((!goes_on(node)).then_some(NodeId::new(kept)));
            kept += usize::from(!goes_on(node));
        }
        for ((node, &phase), _) in self
            .nodes
            .iter()
            .zip(&self.phases)
            .zip(&numbers)
            .filter(|(_, kept)| kept.is_some())
        {
            body.push(
                node.renumbered(|to| numbers[to.index()].unwrap_or(NodeId::new(kept))),
                phase,
            );
        }
        for (node, &phase) in next.nodes.iter().zip(&next.phases) {
            body.push(node.renumbered(|to| NodeId::new(kept + to.index())), phase);
        }
        body
    }

    pub(crate) fn push(&mut self, node: Node, phase: Phase) {
        self.nodes.push(node);
        self.phases.push(phase);
    }

    pub(crate) fn input_symbols(&self) -> usize {
        input_symbols(&self.nodes)
    }

    /// `None` if there is a cycle.
    pub(crate) fn into_forward_order(self) -> Option<Self> {
        if self
            .nodes
            .iter()
            .enumerate()
            .all(|(index, node)| node.edges().all(|(_, next)| next.index() > index))
        {
            return Some(self);
        }
        let order = forward_order(&self.nodes)?;
        Some(Self {
            nodes: reordered(&self.nodes, &order),
            phases: order.iter().map(|&old| self.phases[old]).collect(),
        })
    }

    pub(crate) fn named(self, name: String, purpose: String) -> Test {
        Test {
            name,
            purpose,
            nodes: self.nodes,
            phases: self.phases,
        }
    }
}
