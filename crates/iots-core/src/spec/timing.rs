//! The timers and deadlines of a spec.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use crate::{ClockId, Label, Spec, SpecStateId, TransitionId};

/// The window in which a transition fires, by the time on its clock.
///
/// The timer *runs* in the states that have such a transition. Its clock starts when it begins to run, when it fires,
/// and on each transition that [restarts](crate::SpecBuilder::restart) it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Timer {
    /// The clock.
    pub clock: ClockId,
    /// The earliest time.
    pub low: Duration,
    /// The latest time.
    pub high: Duration,
}

/// What a spec says of time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// The outputs and internal steps that fire within a window.
    pub timers: BTreeMap<TransitionId, Timer>,
    /// The transitions that start a clock afresh.
    pub restarts: BTreeSet<(TransitionId, ClockId)>,
    /// The outputs that must come within some time of the input or the timer that began their step.
    pub deadlines: BTreeMap<TransitionId, Duration>,
}

impl Timer {
    /// A window on a clock.
    pub fn new(clock: ClockId, low: Duration, high: Duration) -> Self {
        Self { clock, low, high }
    }
}

impl Timing {
    /// Whether the spec says nothing of time.
    pub fn is_empty(&self) -> bool {
        self.timers.is_empty() && self.deadlines.is_empty()
    }

    /// The clocks that a transition starts afresh, sorted. It is not part of the stable API.
    #[doc(hidden)]
    pub fn restarted_by(&self, transition: TransitionId) -> impl Iterator<Item = ClockId> {
        let onwards = self.restarts.range((transition, ClockId::default())..);
        onwards
            .take_while(move |&&(own, _)| own == transition)
            .map(|&(_, clock)| clock)
    }

    /// Whether a clock keeps its time across a transition, which neither fires nor restarts it. It is not part of the
    /// stable API.
    #[doc(hidden)]
    pub fn leaves_running(&self, transition: TransitionId, clock: ClockId) -> bool {
        self.timers
            .get(&transition)
            .is_none_or(|timer| timer.clock != clock)
            && !self.restarts.contains(&(transition, clock))
    }
}

impl Spec {
    /// Whether a step ends in a state: it takes an input, has a timer, or can do nothing. It is not part of the stable
    /// API.
    #[doc(hidden)]
    pub fn ends_step(&self, state: SpecStateId) -> bool {
        self.outgoing(state).len() == 0
            || self
                .outgoing(state)
                .any(|(id, _)| !self.is_untimed_action(id))
    }

    /// Whether a transition is an output or an internal step without a window.
    pub(crate) fn is_untimed_action(&self, id: TransitionId) -> bool {
        !matches!(self.transitions()[id.index()].label, Label::Input(_))
            && !self.timing().timers.contains_key(&id)
    }
}
