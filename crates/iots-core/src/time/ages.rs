//! What the tester knows of the running clocks.

use std::time::Duration;

use crate::{ClockId, Spec, SpecStateId, Timer, Transition, TransitionId};

/// The least and the most time that a clock may show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Age {
    pub(super) least: Duration,
    pub(super) most: Duration,
}

/// The ages of the running clocks, sorted. A clock that is not listed is about to start.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Ages(pub(super) Vec<(ClockId, Age)>);

impl Ages {
    pub(super) fn of(&self, clock: ClockId) -> Option<Age> {
        self.0
            .iter()
            .find(|&&(own, _)| own == clock)
            .map(|&(_, age)| age)
    }

    /// How long it is until a timer may fire.
    pub(super) fn earliest(&self, timer: Timer) -> Duration {
        timer
            .low
            .saturating_sub(self.of(timer.clock).unwrap_or_default().most)
    }

    /// How long it is until a timer must have fired.
    pub(super) fn latest(&self, timer: Timer) -> Duration {
        timer
            .high
            .saturating_sub(self.of(timer.clock).unwrap_or_default().least)
    }

    /// The ages after some time between two bounds.
    pub(super) fn older(&self, least: Duration, most: Duration) -> Self {
        let older = |age: Age| Age {
            least: age.least.saturating_add(least),
            most: age.most.saturating_add(most),
        };
        Self(
            self.0
                .iter()
                .map(|&(clock, age)| (clock, older(age)))
                .collect(),
        )
    }

    /// The same without the clocks that a transition restarts or fires.
    pub(super) fn after(mut self, spec: &Spec, transition: TransitionId) -> Self {
        self.0
            .retain(|&(clock, _)| spec.timing().leaves_running(transition, clock));
        self
    }

    /// The ages in a state where a step ends: of its own timers, with `fresh` for those that have just started.
    pub(super) fn within(&self, spec: &Spec, state: SpecStateId, fresh: Age) -> Self {
        let own = |(_, _, timer): (TransitionId, &Transition, Timer)| {
            let age = self.of(timer.clock).unwrap_or(fresh);
            (
                timer.clock,
                Age {
                    least: age.least.min(timer.high),
                    most: age.most.min(timer.high),
                },
            )
        };
        let mut ages: Vec<(ClockId, Age)> = timers(spec, state).map(own).collect();
        ages.sort_by_key(|&(clock, _)| clock);
        ages.dedup_by_key(|&mut (clock, _)| clock);
        Self(ages)
    }

    pub(super) fn are_zero(&self) -> bool {
        self.0.iter().all(|(_, age)| age.most.is_zero())
    }
}

/// The timers that run in a state.
pub(super) fn timers(
    spec: &Spec,
    state: SpecStateId,
) -> impl Iterator<Item = (TransitionId, &Transition, Timer)> + Clone {
    spec.outgoing(state)
        .filter_map(|(id, transition)| Some((id, transition, *spec.timing().timers.get(&id)?)))
}
