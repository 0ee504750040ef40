//! Facts about the states of an implementation, as a graph: the observation tree, with equal subtrees shared.
//!
//! A node *holds* of a state of the implementation if
//!
//! - for each input edge, the state takes that input, and the edge's target holds of the state after it; and
//! - where the node has observation edges, the state makes no other observation, and each edge's target holds of the
//!   state after that observation, if it makes it.
//!
//! Anyone may make a node. That it holds of some state is shown only by `soundness`, `convergence` and `Proof::common`.

use std::cell::{Cell, RefCell};
use std::hash::Hash;

use iots_core::Event;
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{by_kind, target};

/// The most edges, and the most nodes.
pub(crate) const MAX_EDGES: usize = 200_000_000;
/// The most choices, one behind another, that may go into showing two nodes apart.
const MAX_CHOICES: usize = 1000;
/// The most answers that are remembered.
const MAX_MEMORY: usize = 10_000_000;

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(u32);

impl Node {
    /// The node without edges, which holds of every state.
    pub(crate) const UNKNOWN: Self = Self(0);
    /// As the target of a δ edge, it stands for that edge's source: waiting changes nothing.
    pub(crate) const SAME: Self = Self(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// In [`Graph::unfold`], a node that exists, or the key of one that is to be made.
pub(crate) enum Target<K> {
    Old(Node),
    New(K),
}

pub(crate) struct Graph {
    /// For each node, the range of its edges, which are sorted.
    rows: Vec<(u32, u32)>,
    edges: Vec<(Event, Node)>,
    /// The work that may still be done. Without any, nothing more is proved.
    pub(crate) work: Cell<u64>,
    /// The pairs that [`Self::are_apart`] and [`Self::implies`] have met at a choice.
    apart: RefCell<FxHashMap<(Node, Node), bool>>,
    implied: RefCell<FxHashSet<(Node, Node)>>,
    /// Space for their queues, to spare an allocation for each question.
    queue: Cell<Vec<(Node, Node)>>,
}

impl Graph {
    pub(super) fn new() -> Self {
        let (apart, implied, queue) = Default::default();
        Self {
            rows: vec![(0, 0); 2],
            edges: Vec::new(),
            work: Cell::new(u64::MAX),
            apart,
            implied,
            queue,
        }
    }

    /// Counts some work, and says whether any is left.
    pub(crate) fn spend(&self, work: usize) -> bool {
        self.work.set(self.work.get().saturating_sub(work as u64));
        self.work.get() > 0
    }

    /// Whether the graph has reached its limit, so that facts may have been left out.
    pub(crate) fn is_full(&self) -> bool {
        self.edges.len().max(self.rows.len()) >= MAX_EDGES
    }

    pub(crate) fn edges(&self, node: Node) -> &[(Event, Node)] {
        let (start, end) = self.rows[node.index()];
        &self.edges[start as usize..end as usize]
    }

    pub(crate) fn observations(&self, node: Node) -> &[(Event, Node)] {
        by_kind(self.edges(node))[1]
    }

    /// The target of an edge, with [`Node::SAME`] resolved.
    pub(crate) fn after(&self, node: Node, event: Event) -> Option<Node> {
        target(self.edges(node), event).map(|to| if to == Node::SAME { node } else { to })
    }

    /// A new node with these sorted edges.
    pub(super) fn add(&mut self, edges: &[(Event, Node)]) -> Node {
        self.rows.push((0, 0));
        let node = Node(self.rows.len() as u32 - 1);
        self.fill(node, edges);
        node
    }

    fn fill(&mut self, node: Node, edges: &[(Event, Node)]) {
        // Every question about a node relies on the order. A node that gets no edges says nothing, and proves nothing.
        let is_sorted = edges.is_sorted_by(|a, b| a.0 < b.0);
        if is_sorted && !self.is_full() {
            self.edges.extend(edges);
            self.rows[node.index()] = (
                (self.edges.len() - edges.len()) as u32,
                self.edges.len() as u32,
            );
        }
    }

    /// Changes or adds one edge.
    pub(super) fn set(&mut self, node: Node, event: Event, to: Node) {
        match self.edges(node).binary_search_by_key(&event, |edge| edge.0) {
            Ok(place) => self.edges[self.rows[node.index()].0 as usize + place].1 = to,
            Err(place) => {
                let mut edges = self.edges(node).to_vec();
                edges.insert(place, (event, to));
                self.fill(node, &edges);
            }
        }
    }

    /// Makes a new node for each key that the starts lead to, given the sorted edges of each.
    pub(crate) fn unfold<K: Clone + Eq + Hash>(
        &mut self,
        starts: Vec<Target<K>>,
        mut expand: impl FnMut(&Self, &K) -> Vec<(Event, Target<K>)>,
    ) -> Vec<Node> {
        let (mut made, mut pending) = (FxHashMap::default(), Vec::new());
        let mut node =
            |graph: &mut Self, pending: &mut Vec<(Node, K)>, target: Target<K>| match target {
                Target::Old(node) => node,
                Target::New(key) => *made.entry(key).or_insert_with_key(|key| {
                    pending.push((graph.add(&[]), key.clone()));
                    pending[pending.len() - 1].0
                }),
            };
        let starts = starts
            .into_iter()
            .map(|start| node(self, &mut pending, start))
            .collect();
        while let Some((from, key)) = pending.pop().filter(|_| !self.is_full() && self.spend(1)) {
            let edges = expand(self, &key)
                .into_iter()
                .map(|(event, to)| (event, node(self, &mut pending, to)));
            let edges: Vec<(Event, Node)> = edges.collect();
            self.fill(from, &edges);
        }
        starts
    }

    /// A node that holds wherever all of these do. After each trace, those with observations must have the same ones.
    pub(super) fn union(&mut self, nodes: Vec<Node>) -> Node {
        let joined = |mut nodes: Vec<Node>| {
            nodes.retain(|&node| node != Node::UNKNOWN);
            nodes.sort_unstable();
            nodes.dedup();
            match nodes[..] {
                [] => Target::Old(Node::UNKNOWN),
                [only] => Target::Old(only),
                _ => Target::New(nodes),
            }
        };
        self.unfold(vec![joined(nodes)], |graph, nodes| {
            let mut edges: Vec<(Event, Node)> = nodes
                .iter()
                .flat_map(|&node| graph.edges(node))
                .copied()
                .collect();
            graph.spend(edges.len());
            edges.sort_by_key(|edge| edge.0);
            let groups = edges.chunk_by(|a, b| a.0 == b.0);
            groups
                .map(|group| {
                    (
                        group[0].0,
                        joined(group.iter().map(|edge| edge.1).collect()),
                    )
                })
                .collect()
        })[0]
    }

    /// Whether no state can be one of which both nodes hold: some input leads them to nodes that are apart, or both
    /// have observations and each that they share does so. A state always makes some observation.
    pub(crate) fn are_apart(&self, first: Node, second: Node) -> bool {
        self.are_apart_within((first, second), MAX_CHOICES)
    }

    fn are_apart_within(&self, start: (Node, Node), choices: usize) -> bool {
        let (mut queue, mut next, mut is_apart) = (self.queue.take(), 0, false);
        queue.clear();
        queue.push(start);
        while let Some(&pair @ (first, second)) =
            queue.get(next).filter(|_| !is_apart && self.spend(1))
        {
            next += 1;
            let ([inputs, own], others) = (by_kind(self.edges(first)), self.observations(second));
            let follow = |&(event, to): &(Event, Node)| {
                Some((
                    if to == Node::SAME { first } else { to },
                    self.after(second, event)?,
                ))
            };
            let is_of_use =
                |&(own, other): &(Node, Node)| own != other && own.min(other) != Node::UNKNOWN;
            queue.extend(inputs.iter().filter_map(follow).filter(is_of_use));
            if own.is_empty() || others.is_empty() {
                continue;
            }
            let mut shared = own.iter().filter_map(follow);
            match (shared.next(), shared.next()) {
                (None, _) => is_apart = true,
                (Some(only), None) => {
                    queue.extend(Some(only).filter(|only| *only != pair && is_of_use(only)))
                }
                _ if choices == 0 => {}
                _ => {
                    let known = self.apart.borrow().get(&pair).copied();
                    let mut shared = own.iter().filter_map(follow);
                    is_apart = known.unwrap_or_else(|| {
                        shared.all(|next| self.are_apart_within(next, choices - 1))
                    });
                    let mut memory = self.apart.borrow_mut();
                    if memory.len() >= MAX_MEMORY {
                        memory.clear();
                    }
                    memory.insert(pair, is_apart);
                }
            }
        }
        self.queue.set(queue);
        is_apart
    }

    /// Whether `pattern` holds wherever `node` does, since `node` has each of its edges and no further observations.
    pub(crate) fn implies(&self, node: Node, pattern: Node) -> bool {
        let (mut implied, mut assumed) = (self.implied.borrow_mut(), Vec::new());
        let (mut pending, mut holds) = (self.queue.take(), true);
        pending.clear();
        pending.push((node, pattern));
        while let Some(pair @ (node, pattern)) = pending.pop().filter(|_| holds) {
            let observations = self.observations(pattern).len();
            if observations > 1 {
                if !implied.insert(pair) {
                    continue;
                }
                assumed.push(pair);
            }
            holds = self.spend(1)
                && (observations == 0 || observations == self.observations(node).len());
            for &(event, rest) in self.edges(pattern) {
                match self.after(node, event) {
                    Some(to) if rest == Node::SAME => holds &= to == node,
                    Some(to) => pending.push((to, rest)),
                    None => holds = false,
                }
            }
        }
        if !holds || implied.len() >= MAX_MEMORY {
            assumed.iter().for_each(|pair| _ = implied.remove(pair));
        }
        self.queue.set(pending);
        holds
    }
}
