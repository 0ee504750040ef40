//! The choices of a simulated system.
//!
//! Each execution has a number, its *round*. The round is read as a mixed-radix numeral, one digit for each
//! output choice, so consecutive rounds walk through all the paths of a test: a path that chance would take
//! once in *n* executions is taken within any *n* consecutive rounds. Each digit is turned by a hash of the
//! seed and the trace, so the choices still look random when the digits have run out.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

pub(super) struct Chooser {
    digits: u64,
    hash: u64,
    round: u64,
}

impl Chooser {
    pub(super) fn new(seed: u64, round: u64) -> Self {
        Self {
            digits: round,
            hash: seed,
            round,
        }
    }

    /// Adds to the trace.
    pub(super) fn note(&mut self, event: impl Hash) {
        self.hash = FxBuildHasher.hash_one((self.hash, event));
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        let count = choices.len().max(1) as u64;
        let turn = fastrand::Rng::with_seed(self.hash).u64(..count);
        let chosen = ((self.digits % count + turn) % count) as usize;
        self.digits /= count;
        choices.get(chosen).copied()
    }

    /// A number from 0 to 1 that depends on the round, the trace and a key.
    pub(super) fn fraction(&self, key: impl Hash) -> f64 {
        fastrand::Rng::with_seed(FxBuildHasher.hash_one((self.round, self.hash, key))).f64()
    }
}
