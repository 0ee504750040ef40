//! The observation tree: the traces that a system has shown. An adaptive run and a learner each keep one.

use crate::tables::{Table, private_id};

private_id!(
    /// A trace that was shown. The default is the empty one.
    pub(super) TraceId
);

/// Each trace has a `T`, and is one `E` longer than its parent. Most have one child, so the children are a list.
pub(super) struct Tree<E, T>(Table<TraceId, Entry<E, T>>);

struct Entry<E, T> {
    edge: E,
    value: T,
    first_child: Option<TraceId>,
    next_sibling: Option<TraceId>,
}

impl<E: Copy + Eq, T> Tree<E, T> {
    /// The edge of the empty trace is never looked at.
    pub(super) fn new(edge: E, value: T) -> Self {
        Self(Table::from_iter([Entry {
            edge,
            value,
            first_child: None,
            next_sibling: None,
        }]))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn children(&self, parent: TraceId) -> impl Iterator<Item = (E, TraceId)> {
        let siblings = std::iter::successors(self.0[parent].first_child, |&child| {
            self.0[child].next_sibling
        });
        siblings.map(|child| (self.0[child].edge, child))
    }

    pub(super) fn child(&self, parent: TraceId, edge: E) -> Option<TraceId> {
        self.children(parent)
            .find(|&(own, _)| own == edge)
            .map(|(_, child)| child)
    }

    pub(super) fn after(&self, start: TraceId, edges: &[E]) -> Option<TraceId> {
        edges
            .iter()
            .try_fold(start, |at, &edge| self.child(at, edge))
    }

    /// Adds a child that is not there.
    pub(super) fn add(&mut self, parent: TraceId, edge: E, value: T) -> TraceId {
        debug_assert!(self.child(parent, edge).is_none());
        let child = self.0.push(Entry {
            edge,
            value,
            first_child: None,
            next_sibling: self.0[parent].first_child,
        });
        self.0[parent].first_child = Some(child);
        child
    }
}

impl<E, T> std::ops::Index<TraceId> for Tree<E, T> {
    type Output = T;

    fn index(&self, trace: TraceId) -> &T {
        &self.0[trace].value
    }
}

impl<E, T> std::ops::IndexMut<TraceId> for Tree<E, T> {
    fn index_mut(&mut self, trace: TraceId) -> &mut T {
        &mut self.0[trace].value
    }
}
