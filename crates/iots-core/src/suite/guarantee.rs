//! What passing a suite shows.

use crate::wording::{count, grouped};

/// What passing a suite shows. Every suite is sound: a conforming implementation never fails it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guarantee {
    /// Whether every faulty implementation within `max_input_states` fails, under [`Self::ASSUMPTIONS`].
    pub complete: bool,
    /// What "faulty" means.
    pub relation: Relation,
    /// *k*: the input states of the determinised, reduced spec.
    pub input_states: usize,
    /// *m*: the most input states that an implementation may have. It means nothing unless `complete` or `relaxed`.
    pub max_input_states: usize,
    /// Whether the suite, though not `complete`, holds that bound on the *relaxed size* of an implementation that
    /// lets every test get to its state. See [`Self::RELAXED_SIZE`].
    pub relaxed: bool,
    /// Whether it is assumed that waiting in a stable state changes nothing, although the spec has internal steps.
    /// Without internal steps that is always assumed. See [`Suite::covers_silent_timeouts`](crate::Suite::covers_silent_timeouts).
    pub waives_silent_timeouts: bool,
    /// Whether the spec has timers or deadlines, so that the guarantee is only for the [times that are tried](Self::TIME).
    pub samples_time: bool,
}

/// The sort of a [`Guarantee`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GuaranteeKind {
    /// Every faulty implementation within the bound fails.
    Complete,
    /// No faulty implementation whose relaxed size is within the bound passes every test.
    Relaxed,
    /// A faulty implementation may pass.
    None,
}

/// A conformance relation. The two differ only for a nondeterministic spec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// After every trace of the spec, the implementation does only what the spec allows.
    Ioco,
    /// The same, but not after an input that only some of the states that the spec may be in can take.
    Uioco,
}

impl Guarantee {
    /// What completeness assumes besides the bound. Each continues "provided that the implementation …".
    pub const ASSUMPTIONS: &'static [&'static str] = &[
        "is observably deterministic: the inputs and outputs so far fix its state",
        "takes a pending input before it gives an unprompted output",
        "takes an input wherever the spec offers one",
        "returns to its initial state on each reset",
        "shows each of its output choices when a test is repeated",
    ];

    /// What the relaxed size of an implementation is.
    pub const RELAXED_SIZE: &'static str = "To get the relaxed size, count the system's input states; one that does \
        the job of several states of the spec that no test can tell apart counts once for each of them.";

    /// What a guarantee covers of time.
    pub const TIME: &'static str = "That holds for a system that answers at once, and for inputs that are sent at \
        once or after the suite's waits. The states include the ages of the timers. Each window and deadline is \
        checked when a test meets it, but a fault that shows only at other times may be missed.";

    /// A guarantee for ioco, from its parts.
    pub fn new(complete: bool, input_states: usize, max_input_states: usize) -> Self {
        Self {
            complete,
            relation: Relation::Ioco,
            input_states,
            max_input_states,
            relaxed: false,
            waives_silent_timeouts: false,
            samples_time: false,
        }
    }

    /// Its sort.
    pub fn kind(&self) -> GuaranteeKind {
        match (self.complete, self.relaxed) {
            (true, _) => GuaranteeKind::Complete,
            (false, true) => GuaranteeKind::Relaxed,
            (false, false) => GuaranteeKind::None,
        }
    }
}

/// The guarantee in plain words, for every format to repeat.
impl std::fmt::Display for Guarantee {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (relation, bound) = (self.relation, self.max_input_states);
        match self.kind() {
            GuaranteeKind::Complete => write!(
                f,
                "This suite is complete for {relation}: every faulty implementation with at most {} fails it, \
                 and no conforming one does.",
                count(bound, "input state")
            )?,
            GuaranteeKind::Relaxed => write!(
                f,
                "This suite is relaxed, not complete: if every test passes and none is inconclusive, an \
                 implementation of relaxed size at most {} conforms ({relation}), and no conforming one fails it. {}",
                grouped(bound),
                Self::RELAXED_SIZE
            )?,
            GuaranteeKind::None => {
                return f.write_str(
                    "This suite is not complete: no conforming implementation fails it, but a faulty one may pass.",
                );
            }
        }
        if self.samples_time {
            write!(f, " {}", Self::TIME)?;
        }
        match relation {
            Relation::Ioco => Ok(()),
            Relation::Uioco => {
                f.write_str(" Where the spec may be in several states, an input that one of them lacks is not tested.")
            }
        }
    }
}

impl std::fmt::Display for GuaranteeKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Complete => "complete",
            Self::Relaxed => "relaxed",
            Self::None => "none",
        })
    }
}

impl std::fmt::Display for Relation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Ioco => "ioco",
            Self::Uioco => "uioco",
        })
    }
}
