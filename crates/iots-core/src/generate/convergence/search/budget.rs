//! Counted work, which stands in for time: it is the same on every machine.

use std::cell::Cell;

/// A unit is about what it takes to follow one state by one move.
pub(super) struct Budget {
    spent: Cell<u64>,
    limit: u64,
}

impl Budget {
    pub(super) fn new(limit: u64) -> Self {
        Self {
            spent: Cell::new(0),
            limit,
        }
    }

    pub(super) fn spend(&self, units: usize) {
        self.spent.set(self.spent.get() + units as u64);
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.spent.get() > self.limit
    }

    /// Whether it is far from lasting, with so many of so many like parts done.
    pub(super) fn is_falling_short(&self, done: usize, parts: usize) -> bool {
        self.spent.get()
            > (self.limit / 8 + 2 * self.limit * done as u64 / parts as u64).min(self.limit)
    }
}
