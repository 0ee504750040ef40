//! Why there is no model or no suite.

use crate::{Cycle, SpecStateId};

/// Why there is no model or no suite.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The parts given to a constructor do not fit together.
    #[error("{0}")]
    Malformed(String),
    /// The spec has a cycle of output states, so no finite suite is complete for it.
    #[error("the spec can give outputs for ever without taking an input")]
    OutputCycle(Cycle),
    /// The subset construction passed a limit.
    #[error("determinising needs more than {max_sets} sets of states or {max_work} steps")]
    #[non_exhaustive]
    DeterminisationTooLarge {
        /// The limit on sets of two or more states.
        max_sets: usize,
        /// The limit on transitions followed.
        max_work: usize,
        /// The set that was being followed.
        example: Vec<SpecStateId>,
    },
    /// A table of pairs of states passed its limit.
    #[error("comparing the states needs more than {limit} pairs")]
    #[non_exhaustive]
    TooManyPairs {
        /// The limit.
        limit: u64,
    },
    /// The complete suite would pass [`Options::max_size`](crate::Options::max_size).
    #[error("a complete suite would have more than {limit} steps")]
    #[non_exhaustive]
    SuiteTooLarge {
        /// The limit.
        limit: u64,
        /// An estimate of the size, which may be far too low.
        estimate: u64,
        /// What makes it large, in a sentence.
        cause: String,
    },
    /// Working out the suite passed a fixed limit on work, before its size was known.
    #[error("working out a complete suite passed the limit on work")]
    #[non_exhaustive]
    PlanTooLarge {
        /// What makes it large, in a sentence.
        cause: String,
    },
    /// No complete suite was found within [`Options::max_length`](crate::Options::max_length).
    #[error("a complete suite needs a test of {needed} inputs, and the cap is {cap}")]
    #[non_exhaustive]
    LengthCapTooLow {
        /// The cap.
        cap: usize,
        /// A cap that is enough.
        needed: usize,
    },
    /// The spec's timers are such that no test could be sure of what they do. No spec is refused for that any more.
    #[error("the timers cannot be tested: {cause}")]
    #[non_exhaustive]
    UntestableTimers {
        /// A state of the written spec in which that is so.
        state: SpecStateId,
        /// Why, in a sentence.
        cause: String,
    },
    /// A construction could not prove its own suite complete, and so gave none. This is a bug in iotsc.
    #[error("the tests that were made could not be proved complete, which is a bug in iotsc")]
    Unproved,
}

impl Error {
    /// Whether a suite was refused for its size, so that a relaxed one or an adaptive run may still do.
    pub fn is_too_large(&self) -> bool {
        matches!(self, Self::SuiteTooLarge { .. } | Self::PlanTooLarge { .. })
    }
}
