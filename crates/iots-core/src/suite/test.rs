//! A test case: a finite, acyclic, controllable strategy for the tester.

use crate::model::look_up;
use crate::{Alphabet, Error, Event, InputId, Model, NodeId, Observation, StateId};

/// A test case. Node 0 is its start, and each edge leads to a later node.
///
/// It is completed with `fail` implicitly: an observation that a node does not list fails the test.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Test {
    pub(crate) name: String,
    pub(crate) purpose: String,
    pub(crate) nodes: Vec<Node>,
    pub(crate) phases: Vec<Phase>,
}

/// What the tester does next.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// Sends an input, and goes on.
    Send(InputId, NodeId),
    /// Waits. These observations are allowed, sorted, each with the node that follows.
    Observe(Vec<(Observation, NodeId)>),
    /// The test has passed.
    Pass,
}

/// Why a node is in a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// It leads to the state under test.
    Preamble,
    /// It tells the state reached from the others.
    Identification,
    /// It is part of a transition under test.
    Transition,
    /// Only at a [`Node::Pass`] of a relaxed suite: the system made an allowed choice that leaves the test's way.
    /// The test is inconclusive unless some repeat ends at another node.
    Inconclusive,
    /// Only in a timer test of an earlier release: the tester first lets time pass, until shortly before the first window opens.
    /// The next [pause](crate::Spec::pause) is shorter by that time.
    Delayed,
}

impl Node {
    /// The edges that leave the node.
    pub fn edges(&self) -> impl Iterator<Item = (Event, NodeId)> + Clone {
        let (sent, seen): (_, &[(Observation, NodeId)]) = match self {
            Self::Send(input, next) => (Some((Event::Input(*input), *next)), &[]),
            Self::Observe(allowed) => (None, allowed),
            Self::Pass => (None, &[]),
        };
        sent.into_iter().chain(
            seen.iter()
                .map(|&(observation, next)| (observation.into(), next)),
        )
    }

    /// The node after an observation, or `None` for `fail`.
    pub fn after(&self, observation: Observation) -> Option<NodeId> {
        match self {
            Self::Observe(allowed) => look_up(allowed, observation),
            Self::Send(..) | Self::Pass => None,
        }
    }

    /// The input that it sends, if it does.
    pub(crate) fn sent(&self) -> Option<InputId> {
        match self {
            Self::Send(input, _) => Some(*input),
            Self::Observe(_) | Self::Pass => None,
        }
    }

    /// The node with these edges: one input, or sorted observations, or none.
    pub(crate) fn from_edges(edges: impl Iterator<Item = (Event, NodeId)>) -> Self {
        let mut allowed = Vec::new();
        for (event, next) in edges {
            match event {
                Event::Input(input) => return Self::Send(input, next),
                Event::Output(output) => allowed.push((Observation::Output(output), next)),
                Event::Quiet => allowed.push((Observation::Quiet, next)),
            }
        }
        if allowed.is_empty() {
            Self::Pass
        } else {
            Self::Observe(allowed)
        }
    }

    pub(crate) fn renumbered(&self, number: impl Fn(NodeId) -> NodeId) -> Self {
        match self {
            Self::Send(input, next) => Self::Send(*input, number(*next)),
            Self::Observe(allowed) => Self::Observe(
                allowed
                    .iter()
                    .map(|&(seen, next)| (seen, number(next)))
                    .collect(),
            ),
            Self::Pass => Self::Pass,
        }
    }
}

impl Test {
    /// A test from nodes in any order, node 0 being the start. Nodes that cannot be reached are
    /// dropped. It is [`Error::Malformed`] if an edge dangles, an observation is listed twice, or there
    /// is a cycle.
    pub fn new(
        name: impl Into<String>,
        purpose: impl Into<String>,
        nodes: Vec<(Node, Phase)>,
    ) -> Result<Self, Error> {
        let name: String = name.into();
        let malformed = |problem: String| Error::Malformed(format!("test `{name}` {problem}"));
        let (mut nodes, phases): (Vec<Node>, Vec<Phase>) = nodes.into_iter().unzip();
        let count = nodes.len();
        if count == 0 {
            return Err(malformed("has no nodes".to_owned()));
        }
        for (index, node) in nodes.iter_mut().enumerate() {
            if let Some((_, next)) = node.edges().find(|(_, next)| next.index() >= count) {
                return Err(malformed(format!(
                    "leads from node {index} to node {}, which does not exist",
                    next.index()
                )));
            }
            if let Node::Observe(allowed) = node {
                allowed.sort_unstable();
                if allowed.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                    return Err(malformed(format!(
                        "lists an observation twice at node {index}"
                    )));
                }
            }
        }
        let order = forward_order(&nodes).ok_or_else(|| malformed("has a cycle".to_owned()))?;
        let phases: Vec<Phase> = order.iter().map(|&old| phases[old]).collect();
        Ok(Self {
            name,
            purpose: purpose.into(),
            nodes: reordered(&nodes, &order),
            phases,
        })
    }

    /// A name that is unique in its suite. Generated names are lower-case ASCII letters, digits and
    /// `_`, and begin with a letter.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the test checks, in the spec's own names.
    pub fn purpose(&self) -> &str {
        &self.purpose
    }

    /// The nodes, indexed by [`NodeId`].
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Why each node is there, indexed by [`NodeId`].
    pub fn phases(&self) -> &[Phase] {
        &self.phases
    }

    /// The most inputs on any one path.
    pub fn input_symbols(&self) -> usize {
        input_symbols(&self.nodes)
    }

    /// Whether some node allows more than one observation.
    pub fn branches(&self) -> bool {
        branches(&self.nodes)
    }

    /// Whether a run that ends at this node has left the test's way. See [`Phase::Inconclusive`].
    pub fn is_inconclusive(&self, end: NodeId) -> bool {
        self.phases.get(end.index()) == Some(&Phase::Inconclusive)
    }

    /// What a run lacked that ends at an inconclusive node, such as "!ok, to reach Open".
    pub fn needed(
        &self,
        end: NodeId,
        alphabet: &Alphabet,
        model: Option<&Model>,
    ) -> Option<String> {
        let choice = self
            .nodes
            .iter()
            .find(|node| self.is_inconclusive(end) && node.edges().any(|(_, to)| to == end))?;
        let on_the_way = |node: &Node| node.edges().find(|&(_, to)| !self.is_inconclusive(to));
        let (needed, next) = on_the_way(choice)?;
        let mut way = std::iter::successors(Some(next), |node| {
            on_the_way(&self.nodes[node.index()]).map(|(_, to)| to)
        });
        let behind = model.and_then(|model| {
            let states = self.states(model);
            let state = way.find_map(|node| {
                states[node.index()].filter(|&state| model.is_input_state(state))
            })?;
            Some(format!(", to reach {}", model.state_name(state)))
        });
        Some(alphabet.show(needed) + &behind.unwrap_or_default())
    }

    /// The state of `model` at each node, by the first path to it. Other paths may reach other states
    /// at a `pass` node, and equivalent ones elsewhere.
    pub fn states(&self, model: &Model) -> Vec<Option<StateId>> {
        states(&self.nodes, model)
    }
}

pub(crate) fn branches(nodes: &[Node]) -> bool {
    nodes
        .iter()
        .any(|node| matches!(node, Node::Observe(allowed) if allowed.len() > 1))
}

pub(crate) fn input_symbols(nodes: &[Node]) -> usize {
    let mut most = vec![0; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        let rest = node
            .edges()
            .map(|(_, next)| most[next.index()])
            .max()
            .unwrap_or(0);
        most[index] = rest + usize::from(matches!(node, Node::Send(..)));
    }
    most[0]
}

pub(crate) fn states(nodes: &[Node], model: &Model) -> Vec<Option<StateId>> {
    let mut states = vec![None; nodes.len()];
    states[0] = Some(model.initial());
    for (index, node) in nodes.iter().enumerate() {
        for (event, next) in node.edges() {
            states[next.index()] =
                states[next.index()].or(states[index].and_then(|at| model.step(at, event)));
        }
    }
    states
}

/// The nodes that node 0 leads to, ordered so that each edge goes forwards; `None` for a cycle.
/// An order that is already forward is kept.
pub(crate) fn forward_order(nodes: &[Node]) -> Option<Vec<usize>> {
    let mut incoming = vec![0; nodes.len()];
    let mut pending = vec![0];
    let mut reached = 0;
    while let Some(index) = pending.pop() {
        reached += 1;
        for (_, next) in nodes[index].edges() {
            incoming[next.index()] += 1;
            if next.index() == 0 {
                return None;
            } else if incoming[next.index()] == 1 {
                pending.push(next.index());
            }
        }
    }
    let mut order = Vec::with_capacity(reached);
    let mut ready = std::collections::BinaryHeap::from([std::cmp::Reverse(0)]);
    while let Some(std::cmp::Reverse(index)) = ready.pop() {
        order.push(index);
        for (_, next) in nodes[index].edges() {
            incoming[next.index()] -= 1;
            if incoming[next.index()] == 0 {
                ready.push(std::cmp::Reverse(next.index()));
            }
        }
    }
    (order.len() == reached).then_some(order)
}

/// The nodes listed in `order`, with their edges renumbered to match.
pub(crate) fn reordered(nodes: &[Node], order: &[usize]) -> Vec<Node> {
    let mut numbers = vec![NodeId::default(); nodes.len()];
    for (new, &old) in order.iter().enumerate() {
        numbers[old] = NodeId::new(new);
    }
    order
        .iter()
        .map(|&old| nodes[old].renumbered(|next| numbers[next.index()]))
        .collect()
}
