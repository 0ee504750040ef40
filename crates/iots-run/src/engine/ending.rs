//! How one execution of a test ends.

use std::time::Duration;

use iots_core::{Event, InputId, NodeId, Observation, StateId};
use rustc_hash::FxHashSet;

use crate::engine::clocks::Mistiming;
use crate::engine::race::Excuse;
use crate::transport::{Clock, Evidence, Fault, Seen};

/// What came of one execution.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub(crate) ending: Ending,
    /// The trace that a live system showed along the test, with each δ that was waited for.
    pub(crate) shown: Vec<Event>,
    pub(crate) choices: Choices,
    /// The node at which the test passed. For a model it is an inconclusive one only if all are.
    pub(crate) end: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) enum Ending {
    Pass,
    Fail(Box<Deviation>),
    /// The system left the test's path, but may conform.
    Race(Excuse, Box<Deviation>),
    /// The system did not take an input after this trace; `None` if it is not known which.
    Refusal(Vec<Event>, Option<InputId>),
    /// The system never took the test's way. It left after this trace, where the words say what was needed.
    Missed(Vec<Event>, String),
    Broken(Box<Breakdown>),
    /// The budget ran out.
    Cut,
}

/// An observation that a test did not allow, or a crash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Deviation {
    /// What came before. It leaves out each δ that was the only possibility and changed nothing.
    pub(crate) trace: Vec<Event>,
    pub(crate) allowed: Vec<Observation>,
    pub(crate) seen: Seen,
    /// What was seen afterwards, in looking for a crossing.
    pub(crate) then: Vec<Seen>,
    pub(crate) log: Vec<String>,
    pub(crate) evidence: Evidence,
    /// Whether it rests on a wait that ran out, and so would not be a failure of a slower system.
    pub(crate) has_timed_out: bool,
    /// For a crash that came only after the end of the test, how long that was waited for.
    pub(crate) linger: Duration,
    /// Set if what was seen is allowed, but not at that time.
    pub(crate) mistiming: Option<Mistiming>,
    /// The positions in the trace before which the tester waited until shortly before a window.
    pub(crate) delays: Vec<usize>,
    /// Whether a system that was held up for a moment could have caused it.
    pub(crate) is_tight: bool,
}

/// A fault of the harness, and where it happened.
#[derive(Clone, Debug)]
pub(crate) struct Breakdown {
    pub(crate) fault: Fault,
    pub(crate) trace: Vec<Event>,
    pub(crate) log: Vec<String>,
    pub(crate) bytes: Vec<String>,
}

/// The branches that executions took, at nodes that have several.
pub(crate) type Choices = Vec<(NodeId, Observation)>;

/// What executions have added up to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) executions: u64,
    pub(crate) races: u64,
    /// The clock that the system went by, if the spec is timed.
    pub(crate) clock: Option<Clock>,
    /// The edges of the spec's model that the system took.
    pub(crate) covered: FxHashSet<(StateId, Event)>,
}

impl Ending {
    pub(crate) fn with_deviation(mut self, change: impl FnOnce(&mut Deviation)) -> Self {
        if let Self::Fail(deviation) | Self::Race(_, deviation) = &mut self {
            change(deviation);
        }
        self
    }

    pub(crate) fn is_crash(&self) -> bool {
        matches!(self, Self::Fail(deviation) if deviation.seen.is_crash())
    }
}

impl Deviation {
    /// The end of the trace from its last input on, but at most four events.
    pub(crate) fn recent(&self) -> &[Event] {
        const MOST: usize = 4;
        let recent = &self.trace[self.trace.len().saturating_sub(MOST)..];
        &recent[recent
            .iter()
            .rposition(|event| matches!(event, Event::Input(_)))
            .unwrap_or(0)..]
    }

    /// What was seen, as far as it tells one failure from another. A message that is no output may hold an id or a
    /// time, so it goes by the pattern that it is nearest to.
    pub(crate) fn sign(&self) -> Seen {
        match (&self.seen, &self.evidence.nearest) {
            (Seen::Other(_), Some(nearest)) => Seen::Other(nearest.clone()),
            (seen, _) => seen.clone(),
        }
    }

    pub(crate) fn new(trace: Vec<Event>, allowed: Vec<Observation>, seen: Seen) -> Self {
        Self {
            trace,
            allowed,
            seen,
            then: Vec::new(),
            log: Vec::new(),
            evidence: Evidence::default(),
            has_timed_out: false,
            linger: Duration::ZERO,
            mistiming: None,
            delays: Vec::new(),
            is_tight: false,
        }
    }
}

impl Tally {
    pub(crate) fn add(&mut self, other: Self) {
        self.executions += other.executions;
        self.races += other.races;
        self.clock = self.clock.or(other.clock);
        self.covered.extend(other.covered);
    }
}
