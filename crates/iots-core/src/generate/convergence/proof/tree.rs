//! The observation tree: the tests so far, and what they show of an implementation that passes them.
//!
//! It is the tree of their traces, folded wherever two traces are proved to lead to states that behave alike.
//! The first nodes are the basis. A step from the basis into the basis is *verified*; below any other lies a tree
//! of *outer* nodes. An outer node comes into being only when a test is extended to it, so the tree cannot know
//! more than the tests show.

use std::cell::Cell;

use crate::Phase;
use crate::generate::sequences::Symbol;
use crate::model::machine::{Machine, MoveId, State, Step, StepId};
use crate::tables::{Id, Rows, Table, private_id};

private_id!(
    /// A node of an [`ObservationTree`].
    pub(crate) TreeNode
);
private_id!(
    /// A test of an [`ObservationTree`].
    pub(crate) TestId
);

impl From<State> for TreeNode {
    fn from(state: State) -> Self {
        Self::new(state.index())
    }
}

#[derive(Clone, Copy)]
struct Outer {
    by: MoveId,
    first_child: Option<TreeNode>,
    sibling: Option<TreeNode>,
    /// The test that was last left here.
    test: Option<TestId>,
    /// Whether it is proved apart from every state of the basis but its own.
    identified: bool,
}

struct Sequence {
    symbols: Vec<Symbol>,
    /// The test that was left at the same node before this one.
    below: Option<TestId>,
}

/// A test that is being extended, and the node at which it ends. Only the tree can make or move one.
pub(crate) struct Cursor {
    test: TestId,
    node: TreeNode,
}

impl Cursor {
    pub(crate) fn node(&self) -> TreeNode {
        self.node
    }
}

/// A test, and a node of the basis that it is at after so many moves. Folding leaves that true.
pub(crate) struct Bookmark {
    cursor: Cursor,
    moves: usize,
}

pub(crate) struct ObservationTree<'a> {
    pub(super) machine: &'a Machine,
    edges: Table<StepId, Option<TreeNode>>,
    /// Whether a test has been at each state of the basis.
    reached: Table<State, bool>,
    /// The test that was last left at each state of the basis.
    idle: Table<State, Option<TestId>>,
    outer: Vec<Outer>,
    unused: Vec<TreeNode>,
    /// Scratch space: the pairs of nodes that a fold has yet to merge.
    merges: Vec<(TreeNode, TreeNode)>,
    tests: Table<TestId, Sequence>,
    size: u64,
    lookups: Cell<u64>,
}

impl<'a> ObservationTree<'a> {
    pub(super) fn new(machine: &'a Machine) -> Self {
        let mut edges = machine.step_table(None);
        for (state, step) in machine
            .parents
            .entries()
            .filter_map(|(state, &step)| Some((state, step?)))
        {
            edges[machine.step_id(step)] = Some(state.into());
        }
        Self {
            machine,
            edges,
            reached: Table::filled(machine.len(), false),
            idle: Table::filled(machine.len(), None),
            outer: Vec::new(),
            unused: Vec::new(),
            merges: Vec::new(),
            tests: Table::default(),
            size: 0,
            lookups: Cell::new(0),
        }
    }

    /// The moves of all tests.
    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    /// The edges that [`Self::child`] has looked up: a measure of time that is the same on every machine.
    pub(crate) fn lookups(&self) -> u64 {
        self.lookups.get()
    }

    pub(crate) fn lengths(&self) -> impl ExactSizeIterator<Item = usize> {
        self.tests.iter().map(|test| test.symbols.len())
    }

    pub(crate) fn length(&self, test: TestId) -> usize {
        self.tests[test].symbols.len()
    }

    /// The state that a node is, if it is in the basis.
    pub(crate) fn basis_state(&self, node: Option<TreeNode>) -> Option<State> {
        node.filter(|node| node.index() < self.machine.len())
            .map(|node| State::new(node.index()))
    }

    pub(crate) fn is_basis(&self, node: Option<TreeNode>) -> bool {
        self.basis_state(node).is_some()
    }

    /// Whether a test has been at a state of the basis. The tree has the basis's edges before that.
    pub(crate) fn is_reached(&self, state: State) -> bool {
        self.reached[state]
    }

    pub(crate) fn is_verified(&self, step: Step) -> bool {
        self.is_basis(self.edges[self.machine.step_id(step)])
    }

    /// `None` if no test has gone there.
    pub(crate) fn child(&self, node: Option<TreeNode>, by: MoveId) -> Option<TreeNode> {
        self.lookups.set(self.lookups.get() + 1);
        self.edge(node?, by)
    }

    pub(crate) fn after(&self, node: Option<TreeNode>, word: &[MoveId]) -> Option<TreeNode> {
        word.iter()
            .try_fold(node, |at, &by| self.child(at, by).map(Some))?
    }

    /// The moves and children of an outer node; none for any other.
    pub(crate) fn children(
        &self,
        node: Option<TreeNode>,
    ) -> impl Iterator<Item = (MoveId, TreeNode)> {
        let mut next = self.get(node).and_then(|own| own.first_child);
        std::iter::from_fn(move || {
            let (child, own) = (next?, self.get(next)?);
            next = own.sibling;
            Some((own.by, child))
        })
    }

    /// Whether a node is known to differ from every state of the basis but its own.
    pub(crate) fn is_identified(&self, node: Option<TreeNode>) -> bool {
        self.is_basis(node) || self.get(node).is_some_and(|own| own.identified)
    }

    /// The test that [`Self::resume`] would give at an outer node.
    pub(crate) fn test_at(&self, node: Option<TreeNode>) -> Option<TestId> {
        self.get(node)?.test
    }

    /// The test that [`Self::resume`] would give at a state of the basis.
    pub(crate) fn idle_test(&self, state: State) -> Option<TestId> {
        self.idle[state]
    }

    /// A new test.
    pub(crate) fn start(&mut self) -> Cursor {
        self.reached[State::default()] = true;
        Cursor {
            test: self.tests.push(Sequence {
                symbols: Vec::new(),
                below: None,
            }),
            node: TreeNode::default(),
        }
    }

    /// Makes room in a test for so many more moves.
    pub(crate) fn reserve(&mut self, cursor: &Cursor, moves: usize) {
        self.tests[cursor.test].symbols.reserve(moves);
    }

    /// The test that was last left at a node.
    pub(crate) fn resume(&mut self, node: TreeNode) -> Option<Cursor> {
        let test = (*self.last_test(node))?;
        *self.last_test(node) = self.tests[test].below;
        Some(Cursor { test, node })
    }

    /// A new test that is never left, and so goes on only by [`Self::reopen`].
    pub(crate) fn start_bookmarked(&mut self) -> Bookmark {
        Bookmark {
            cursor: self.start(),
            moves: 0,
        }
    }

    /// The end of such a test, wherever folding has put it.
    pub(crate) fn reopen(&self, Bookmark { cursor, moves }: &mut Bookmark) -> Option<Cursor> {
        let mut node = cursor.node;
        for (place, symbol) in self.tests[cursor.test]
            .symbols
            .iter()
            .enumerate()
            .skip(*moves)
        {
            node = self.edge(node, symbol.by())?;
            if self.is_basis(Some(node)) {
                (cursor.node, *moves) = (node, place + 1);
            }
        }
        Some(Cursor {
            test: cursor.test,
            node,
        })
    }

    /// Adds a move to a test. The first test to reach a node also sees that it is quiet, if it should be.
    pub(crate) fn extend(&mut self, cursor: &mut Cursor, by: MoveId, phase: Phase) {
        let known = self.edge(cursor.node, by);
        let is_first = match self.basis_state(known) {
            Some(state) => !std::mem::replace(&mut self.reached[state], true),
            None => known.is_none(),
        };
        cursor.node = known.unwrap_or_else(|| self.grow(cursor.node, by));
        self.tests[cursor.test]
            .symbols
            .push(Symbol::new(by, phase, is_first));
        self.size += 1;
    }

    /// Leaves a test where it ends, to be resumed.
    pub(crate) fn leave(&mut self, Cursor { test, node }: Cursor) {
        self.tests[test].below = self.last_test(node).replace(test);
    }

    pub(super) fn into_tests(self) -> Rows<Symbol> {
        let mut rows = Rows::with_capacity(self.tests.len(), self.size as usize);
        self.tests
            .into_iter()
            .for_each(|test| rows.push(test.symbols));
        rows
    }

    /// The node after a word, without counting the work.
    pub(super) fn walk(&self, node: TreeNode, word: &[MoveId]) -> Option<TreeNode> {
        word.iter().try_fold(node, |at, &by| self.edge(at, by))
    }

    pub(super) fn mark_identified(&mut self, node: TreeNode) {
        self.at(node).identified = true;
    }

    /// Makes a step lead into the basis, and moves what lay below it to its target. `released` is told the state
    /// of each test that now ends in the basis.
    pub(super) fn fold(&mut self, step: Step, mut released: impl FnMut(State)) {
        debug_assert!(!self.is_verified(step));
        let target = TreeNode::from(self.machine.target(step));
        let root = self.edges[self.machine.step_id(step)].replace(target);
        self.merges.extend(root.map(|root| (root, target)));
        while let Some((from, into)) = self.merges.pop() {
            while let Some(Cursor { test, .. }) = self.resume(from) {
                self.leave(Cursor { test, node: into });
                self.basis_state(Some(into)).map(&mut released);
            }
            let Outer {
                first_child: mut next,
                identified,
                ..
            } = *self.at(from);
            if identified && !self.is_basis(Some(into)) {
                self.mark_identified(into);
            }
            while let Some(child) = next {
                let Outer { by, sibling, .. } = *self.at(child);
                match self.child(Some(into), by) {
                    None => self.attach(into, child),
                    Some(twin) => self.merges.push((child, twin)),
                }
                next = sibling;
            }
            self.unused.push(from);
        }
    }

    fn edge(&self, node: TreeNode, by: MoveId) -> Option<TreeNode> {
        match self.basis_state(Some(node)) {
            Some(from) => self.edges[self.machine.step_id(Step { from, by })],
            None => self
                .children(Some(node))
                .find(|&(own, _)| own == by)
                .map(|(_, child)| child),
        }
    }

    fn grow(&mut self, node: TreeNode, by: MoveId) -> TreeNode {
        let fresh = Outer {
            by,
            first_child: None,
            sibling: None,
            test: None,
            identified: false,
        };
        let child = self.unused.pop().unwrap_or_else(|| {
            self.outer.push(fresh);
            TreeNode::new(self.machine.len() + self.outer.len() - 1)
        });
        *self.at(child) = fresh;
        self.attach(node, child);
        child
    }

    fn attach(&mut self, parent: TreeNode, child: TreeNode) {
        self.at(child).sibling = match self.basis_state(Some(parent)) {
            Some(from) => {
                let step = self.machine.step_id(Step {
                    from,
                    by: self.at(child).by,
                });
                debug_assert!(self.edges[step].is_none());
                self.edges[step] = Some(child);
                None
            }
            None => self.at(parent).first_child.replace(child),
        };
    }

    fn last_test(&mut self, node: TreeNode) -> &mut Option<TestId> {
        match self.basis_state(Some(node)) {
            Some(state) => &mut self.idle[state],
            None => &mut self.at(node).test,
        }
    }

    fn get(&self, node: Option<TreeNode>) -> Option<&Outer> {
        self.outer
            .get(node?.index().checked_sub(self.machine.len())?)
    }

    fn at(&mut self, node: TreeNode) -> &mut Outer {
        &mut self.outer[node.index() - self.machine.len()]
    }
}
