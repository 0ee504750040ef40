//! What the tester knows of one execution: what it sent and saw, and between which moments.
//!
//! All moments are counted from the start of the execution. Each span holds the true moment however
//! long the tester itself was held up, so a slow tester learns less, but nothing false.

use std::time::Duration;

use super::automaton::{Input, Output};

/// One of a system's connections. Each keeps the order of its own messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Channel(pub usize);

/// Two bounds on a moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub(super) earliest: Duration,
    pub(super) latest: Duration,
}

/// One line of the log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    /// The tester sent an input.
    Sent {
        /// Which.
        input: Input,
        /// When it was written.
        span: Span,
        /// How long the system had waited for a core by then, in all.
        held_up: Duration,
        /// Whether a later input went another way, with no sign that this one had been taken.
        may_be_overtaken: bool,
    },
    /// A message came.
    Came {
        /// `None` if it is no output of the spec.
        output: Option<Output>,
        /// Where it came.
        channel: Channel,
        /// When it came.
        span: Span,
    },
    /// Nothing came.
    Silent {
        /// What that shows.
        silence: Silence,
        /// Until when nothing had come.
        until: Duration,
        /// Whether the test allowed nothing else.
        is_forced: bool,
    },
}

/// What a silence shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Silence {
    /// Only that time has passed.
    Passing,
    /// It was taken for quiescence, but a slow output or internal step may still be on its way.
    Short,
    /// It outlasted all that was due.
    Full,
}
