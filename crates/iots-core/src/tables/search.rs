//! Breadth-first search with shortest traces.

use rustc_hash::FxHashSet;

use crate::Event;

/// A breadth-first search that remembers how it reached each position.
pub(crate) struct Search<P> {
    found: Vec<(P, usize, Event)>,
    known: FxHashSet<P>,
    visited: usize,
}

impl<P: Copy + Eq + std::hash::Hash> Search<P> {
    pub(crate) fn from(start: P) -> Self {
        Self {
            found: vec![(start, 0, Event::Quiet)],
            known: FxHashSet::from_iter([start]),
            visited: 0,
        }
    }

    /// Moves to the next position, nearest first.
    pub(crate) fn advance(&mut self) -> Option<P> {
        let &(position, _, _) = self.found.get(self.visited)?;
        self.visited += 1;
        Some(position)
    }

    /// Notes an edge from the current position.
    pub(crate) fn reach(&mut self, event: Event, position: P) {
        if self.known.insert(position) {
            self.found.push((position, self.visited - 1, event));
        }
    }

    /// The trace to the current position.
    pub(crate) fn trace(&self) -> Vec<Event> {
        let mut trace: Vec<Event> = Vec::new();
        let mut at = self.visited - 1;
        while at != 0 {
            trace.push(self.found[at].2);
            at = self.found[at].1;
        }
        trace.reverse();
        trace
    }

    pub(crate) fn len(&self) -> usize {
        self.found.len()
    }
}
