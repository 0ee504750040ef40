//! Where each node of a test goes in structured code, which has no jumps.
//!
//! The branches of a choice *join* at their nearest common post-dominator, not counting those that share nothing and so
//! can simply return. That node follows the choice, unless code outside the choice leads to it too. Any other node with
//! several parents begins a *tail*: a function that runs to the end of the test. Only the last few nodes of a path are
//! ever written twice, so the code is linear in the size of the test.

use iots_core::{Node, NodeId, Test};
use rustc_hash::FxHashSet;

/// A rest of at most so many nodes, without a choice, is written out wherever it is needed.
const LONGEST_COPY: usize = 2;
/// If its largest branch has more nodes, a choice without a join goes on with that branch, and the others return.
const LARGEST_NESTED: usize = 8;
/// Code that would lie within more choices begins a tail.
const DEEPEST: usize = 3;

pub(super) struct Nesting<'a> {
    test: &'a Test,
    /// The one node that stands for all those that pass.
    pass: NodeId,
    rests: Vec<Rest>,
    places: Vec<Option<Place>>,
}

/// What follows a node.
#[derive(Clone, Copy, Default)]
struct Rest {
    /// Its number of nodes, if none of them is shared with other code.
    own_size: Option<usize>,
    is_copied: bool,
    /// The next node that the code comes to unless it returns.
    next: Option<NodeId>,
}

#[derive(Clone, Copy, Default)]
struct Place {
    role: Role,
    /// The innermost choice whose join is still to come.
    within: Option<NodeId>,
    depth: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Role {
    #[default]
    Inline,
    JoinOf(NodeId),
    Tail,
}

impl<'a> Nesting<'a> {
    pub(super) fn new(test: &'a Test) -> Self {
        let count = test.nodes().len();
        let pass = (0..count)
            .map(NodeId::new)
            .rfind(|&node| passes(test, node))
            .unwrap_or_default();
        let mut nesting = Self {
            test,
            pass,
            rests: vec![Rest::default(); count],
            places: vec![None; count],
        };
        let targets: Vec<Vec<NodeId>> = (0..count)
            .map(|index| nesting.targets(NodeId::new(index)))
            .collect();
        let mut parents = vec![0_usize; count];
        targets
            .iter()
            .flatten()
            .for_each(|target| parents[target.index()] += 1);
        for index in (0..count).rev() {
            nesting.rests[index] = nesting.rest(&targets[index], parents[index] > 1);
        }
        nesting.places[0] = Some(Place::default());
        for (index, targets) in targets.iter().enumerate() {
            nesting.place(NodeId::new(index), targets);
        }
        nesting
    }

    /// The node whose code stands for this one.
    pub(super) fn merged(&self, node: NodeId) -> NodeId {
        if passes(self.test, node) {
            self.pass
        } else {
            node
        }
    }

    /// The nodes that a node leads to, each once, in the order of its edges.
    pub(super) fn targets(&self, node: NodeId) -> Vec<NodeId> {
        let mut seen = FxHashSet::default();
        self.test.nodes()[node.index()]
            .edges()
            .map(|(_, to)| self.merged(to))
            .filter(|&to| seen.insert(to))
            .collect()
    }

    pub(super) fn begins_tail(&self, node: NodeId) -> bool {
        self.role(node) == Role::Tail
    }

    /// The node whose code follows that of a choice.
    pub(super) fn join(&self, choice: NodeId) -> Option<NodeId> {
        self.next(choice)
            .filter(|&next| self.role(next) == Role::JoinOf(choice))
    }

    fn role(&self, node: NodeId) -> Role {
        self.places[node.index()].unwrap_or_default().role
    }

    fn next(&self, node: NodeId) -> Option<NodeId> {
        self.rests[node.index()].next
    }

    fn rest(&self, targets: &[NodeId], is_shared: bool) -> Rest {
        let size = |node: &NodeId| self.rests[node.index()].own_size;
        let total = targets
            .iter()
            .map(size)
            .sum::<Option<usize>>()
            .map(|sum| sum + usize::from(!targets.is_empty()));
        let (is_copied, next) = match *targets {
            [] => (true, None),
            [only] => (
                self.rests[only.index()].is_copied && total <= Some(LONGEST_COPY),
                Some(only),
            ),
            _ if total.is_some() => (
                false,
                targets
                    .iter()
                    .filter(|node| size(node) > Some(LARGEST_NESTED))
                    .max_by_key(|n| size(n))
                    .copied(),
            ),
            _ => {
                let shared = targets
                    .iter()
                    .filter(|node| size(node).is_none())
                    .map(|&node| Some(node));
                let join = shared
                    .reduce(|some, other| self.meeting(some?, other?))
                    .flatten();
                (
                    false,
                    join.filter(|join| !self.rests[join.index()].is_copied),
                )
            }
        };
        Rest {
            own_size: total.filter(|_| is_copied || !is_shared),
            is_copied,
            next,
        }
    }

    /// The first node that the code comes to from both of these.
    fn meeting(&self, mut some: NodeId, mut other: NodeId) -> Option<NodeId> {
        while some != other {
            (some, other) = (self.next(some.min(other))?, some.max(other));
        }
        Some(some)
    }

    /// Places the targets of a node, all of whose parents have been seen.
    fn place(&mut self, node: NodeId, targets: &[NodeId]) {
        let Some(Place {
            mut within,
            mut depth,
            ..
        }) = self.places[node.index()]
        else {
            return;
        };
        if targets.len() > 1 {
            depth += 1;
            if self.next(node).is_some()
                && self.next(node) != within.and_then(|outer| self.next(outer))
            {
                within = Some(node);
            }
        }
        for &target in targets
            .iter()
            .filter(|target| !self.rests[target.index()].is_copied)
        {
            let earlier = self.places[target.index()].map(|place| place.role);
            let place = match within.filter(|&choice| self.next(choice) == Some(target)) {
                Some(choice) if earlier.is_none_or(|role| role == Role::JoinOf(choice)) => Place {
                    role: Role::JoinOf(choice),
                    ..self.places[choice.index()].unwrap_or_default()
                },
                None if earlier.is_none() && depth <= DEEPEST => Place {
                    role: Role::Inline,
                    within,
                    depth,
                },
                _ => Place {
                    role: Role::Tail,
                    ..Place::default()
                },
            };
            self.places[target.index()] = Some(place);
        }
    }
}

fn passes(test: &Test, node: NodeId) -> bool {
    test.nodes()[node.index()] == Node::Pass && !test.is_inconclusive(node)
}
