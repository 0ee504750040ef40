//! How one execution of a test ends.

use iots_core::{Event, InputId, NodeId, Observation, StateId};
use rustc_hash::FxHashSet;

use crate::race::Excuse;
use crate::system::{Fault, Seen};

#[derive(Clone, Debug)]
pub(crate) enum Ending {
    Pass,
    Fail(Box<Deviation>),
    /// The system left the test's path, but may conform.
    Race(Excuse, Box<Deviation>),
    /// The system did not take an input after this trace; `None` if it is not known which.
    Refusal(Vec<Event>, Option<InputId>),
    Broken(Box<Breakdown>),
}

/// An observation that a test did not allow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Deviation {
    /// What came before. It leaves out each δ that was the only possibility and changed nothing.
    pub(crate) trace: Vec<Event>,
    pub(crate) allowed: Vec<Observation>,
    pub(crate) seen: Seen,
    /// What was seen afterwards, in looking for a crossing.
    pub(crate) then: Vec<Seen>,
    pub(crate) log: Vec<String>,
}

/// A fault of the harness, and where it happened.
#[derive(Clone, Debug)]
pub(crate) struct Breakdown {
    pub(crate) fault: Fault,
    pub(crate) trace: Vec<Event>,
    pub(crate) log: Vec<String>,
}

/// The branches that executions took, at nodes that have several.
pub(crate) type Choices = Vec<(NodeId, Observation)>;

/// What executions have added up to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) executions: u64,
    pub(crate) races: u64,
    /// The edges of the spec's model that the system took.
    pub(crate) covered: FxHashSet<(StateId, Event)>,
}

impl Deviation {
    pub(crate) fn new(trace: Vec<Event>, allowed: Vec<Observation>, seen: Seen) -> Self {
        Self { trace, allowed, seen, then: Vec::new(), log: Vec::new() }
    }
}

impl Tally {
    pub(crate) fn add(&mut self, other: Self) {
        self.executions += other.executions;
        self.races += other.races;
        self.covered.extend(other.covered);
    }
}
