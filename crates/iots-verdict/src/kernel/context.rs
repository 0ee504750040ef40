//! What all the executions of a run share.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::automaton::{Automaton, Event, Output};
use super::blind::Tests;

/// The most traces that are remembered as quiet.
const MOST_QUIET_TRACES: usize = 1 << 22;

/// The spec, the limits, and how the system is connected.
pub struct Context<'a> {
    /// What is known of the spec.
    pub knowledge: Knowledge<'a>,
    /// How long to wait.
    pub limits: Limits,
    /// Whether messages can cross.
    pub link: Link,
    /// The outputs that each channel can bring. It is empty for a system with one connection.
    pub channels: Vec<BTreeSet<Output>>,
    /// The outputs that the end of the process or connection stands for.
    pub closing_outputs: BTreeSet<Output>,
    /// The outputs that a timer can give, each with the least time in which one may fall due.
    pub timer_outputs: BTreeMap<Output, Duration>,
    /// Whether a wait may change a system that stays quiet, so that none may be left out.
    pub waits_matter: bool,
    /// Hashes of the traces after which the system was seen to be quiet, where it had to be.
    quiet: Mutex<BTreeSet<u64>>,
}

/// What is known of the spec.
#[derive(Clone, Copy)]
pub enum Knowledge<'a> {
    /// All of it.
    Spec {
        /// The deterministic model that the tests were made from.
        model: &'a dyn Automaton,
        /// The spec as it was written, if it has timers or deadlines. It then does the judging.
        timed: Option<&'a dyn Automaton>,
    },
    /// Only what the tests of a suite allow.
    Tests(&'a dyn Tests),
    /// Nothing, as in learning. The system is only listened to, and can fail only by crashing.
    Nothing,
}

/// Limits on time.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// For an output or an internal step that is due.
    pub timeout: Duration,
    /// The silence that counts as quiescence.
    pub quiescence: Duration,
    /// The same in a spec with timers, where no output and no internal step may be on its way.
    pub glance: Duration,
    /// The least time in which one of the spec's timers can run from start to end, if it has timers.
    pub shortest_timer: Option<Duration>,
    /// How far a time that we measure may stray from the spec's.
    pub tolerance: Duration,
    /// The inputs that take longer to deal with, and the outputs that take longer to come.
    pub slow: BTreeMap<Event, Duration>,
}

/// How messages pass between the tester and the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// Both ways at any time. They can cross, and silence has to be waited for.
    Free,
    /// The system acts only when it is asked to.
    Lockstep,
}

/// What the system's timers go by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// The clock on the wall.
    Real,
    /// Time passes when the system is told so.
    Virtual,
    /// The system is in lock-step, and may let a timer expire whenever it is observed.
    Unread,
}

impl<'a> Context<'a> {
    /// For a system with one connection, none of whose waits is left out.
    pub fn new(knowledge: Knowledge<'a>, limits: Limits, link: Link) -> Self {
        Self {
            knowledge,
            limits,
            link,
            channels: Vec::new(),
            closing_outputs: BTreeSet::new(),
            timer_outputs: BTreeMap::new(),
            waits_matter: true,
            quiet: Mutex::default(),
        }
    }

    pub(super) fn model(&self) -> Option<&'a dyn Automaton> {
        match self.knowledge {
            Knowledge::Spec { model, .. } => Some(model),
            Knowledge::Tests(_) | Knowledge::Nothing => None,
        }
    }

    pub(super) fn is_timed(&self) -> bool {
        matches!(self.knowledge, Knowledge::Spec { timed: Some(_), .. })
    }

    pub(super) fn has_timers(&self) -> bool {
        self.is_timed() && self.limits.shortest_timer.is_some()
    }

    pub(super) fn knows_nothing(&self) -> bool {
        matches!(self.knowledge, Knowledge::Nothing)
    }

    /// There is no tolerance on a virtual clock.
    pub(super) fn tolerance(&self, clock: Clock) -> Duration {
        match clock {
            Clock::Virtual => Duration::ZERO,
            Clock::Real | Clock::Unread => self.limits.tolerance,
        }
    }

    pub(super) fn is_known_to_be_quiet(&self, trace: u64) -> bool {
        self.quiet().contains(&trace)
    }

    pub(super) fn remember_quiet(&self, traces: &[u64]) {
        let mut quiet = self.quiet();
        let room = MOST_QUIET_TRACES.saturating_sub(quiet.len());
        quiet.extend(traces.iter().take(room));
    }

    fn quiet(&self) -> MutexGuard<'_, BTreeSet<u64>> {
        self.quiet.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Limits {
    /// The override for a slow input or output, or zero.
    pub(super) fn slow(&self, event: Event) -> Duration {
        self.slow.get(&event).copied().unwrap_or_default()
    }

    /// The longest override among these events.
    pub(super) fn slowest(&self, events: impl IntoIterator<Item = Event>) -> Duration {
        let overrides = events.into_iter().map(|event| self.slow(event));
        overrides.max().unwrap_or_default()
    }
}
