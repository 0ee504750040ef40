//! The spec's clocks, as the tester knows them during one execution.
//!
//! A clock starts at some moment within a step, so only the earliest and the latest such moment are known. An output is
//! early only by the earliest, and late only by the latest. A slow tester can thus make neither appear.

use std::time::Duration;

use iots_core::{ClockId, Event, Model, StateId, Timer};
use rustc_hash::FxHashMap;

/// Two bounds on a moment, counted from the start of the execution.
#[derive(Clone, Copy, Debug, Default)]
struct Moment {
    earliest: Duration,
    latest: Duration,
}

/// An output that came outside its window, or after its deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mistiming {
    pub(crate) measured: Duration,
    pub(crate) low: Duration,
    pub(crate) high: Duration,
    pub(crate) tolerance: Duration,
}

pub(crate) struct Clocks<'a> {
    model: &'a Model,
    pub(crate) tolerance: Duration,
    starts: FxHashMap<ClockId, Moment>,
    /// When the present step began.
    step: Moment,
}

impl<'a> Clocks<'a> {
    /// The clocks of the initial state have started by `now`.
    pub(crate) fn new(model: &'a Model, tolerance: Duration, now: Duration) -> Self {
        let step = Moment {
            earliest: Duration::ZERO,
            latest: now,
        };
        let starts = model
            .timers(model.initial())
            .iter()
            .map(|(timer, _)| (timer.clock, step))
            .collect();
        Self {
            model,
            tolerance,
            starts,
            step,
        }
    }

    /// The first moment at which one of the timers of a state may fire, of those that are `meant`.
    pub(crate) fn opening(
        &self,
        state: StateId,
        meant: impl Fn(Timer) -> bool,
    ) -> Option<Duration> {
        let timers = self
            .model
            .timers(state)
            .iter()
            .filter(|&&(timer, _)| meant(timer));
        timers
            .map(|&(timer, _)| self.start(timer).earliest.saturating_add(timer.low))
            .min()
    }

    /// Whether it is too late to be sure that none of those has fired.
    pub(crate) fn may_have_fired(
        &self,
        state: StateId,
        now: Duration,
        meant: impl Fn(Timer) -> bool,
    ) -> bool {
        self.opening(state, meant)
            .is_some_and(|opening| now.saturating_add(self.tolerance) >= opening)
    }

    /// Whether the model lets this timer give the next output in a state.
    pub(crate) fn is_awaited(&self, state: StateId, timer: Timer) -> bool {
        self.model
            .observations(state)
            .iter()
            .any(|&(seen, _)| self.model.event_timing(state, seen.into()).timer == Some(timer))
    }

    /// How an event that came `now` was mistimed, if it was. It is late only if it was still missing at `missing_at`.
    pub(crate) fn mistiming(
        &self,
        state: StateId,
        event: Event,
        now: Duration,
        missing_at: Option<Duration>,
    ) -> Option<Mistiming> {
        let (start, low, high) = self.window(state, event)?;
        let (most, least) = (
            now.saturating_sub(start.earliest),
            now.saturating_sub(start.latest),
        );
        let is_late = missing_at.is_some_and(|then| {
            then >= start
                .latest
                .saturating_add(high)
                .saturating_add(self.tolerance)
        });
        let measured = if most.saturating_add(self.tolerance) < low {
            most
        } else {
            is_late.then_some(least)?
        };
        Some(Mistiming {
            measured,
            low,
            high,
            tolerance: self.tolerance,
        })
    }

    /// The moments at which the observations of a state stop being in time, earliest first.
    pub(crate) fn closings(&self, state: StateId) -> Vec<Duration> {
        let windows = self
            .model
            .observations(state)
            .iter()
            .filter_map(|&(seen, _)| self.window(state, seen.into()));
        let mut ends: Vec<Duration> = windows
            .map(|(start, _, high)| {
                start
                    .latest
                    .saturating_add(high)
                    .saturating_add(self.tolerance)
            })
            .collect();
        ends.sort_unstable();
        ends.dedup();
        ends
    }

    /// Notes that a step has begun between two moments.
    pub(crate) fn begin_step(&mut self, earliest: Duration, latest: Duration) {
        self.step = Moment { earliest, latest };
    }

    /// Notes an event that had taken place by `now`.
    pub(crate) fn follow(&mut self, state: StateId, event: Event, now: Duration) {
        let timing = self.model.event_timing(state, event);
        if let Some(timer) = timing.timer {
            let opening = self
                .start(timer)
                .earliest
                .saturating_add(timer.low)
                .min(now);
            self.begin_step(opening.max(now.saturating_sub(self.tolerance)), now);
        }
        let start = Moment {
            earliest: self.step.earliest,
            latest: now,
        };
        self.starts
            .extend(timing.started.into_iter().map(|clock| (clock, start)));
    }

    fn start(&self, timer: Timer) -> Moment {
        self.starts.get(&timer.clock).copied().unwrap_or_default()
    }

    /// From when an event is timed, and the least and the most that it may take.
    fn window(&self, state: StateId, event: Event) -> Option<(Moment, Duration, Duration)> {
        let timing = self.model.event_timing(state, event);
        let of_timer = timing
            .timer
            .map(|timer| (self.start(timer), timer.low, timer.high));
        of_timer.or(timing
            .deadline
            .map(|deadline| (self.step, Duration::ZERO, deadline)))
    }
}
