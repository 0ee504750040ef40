//! The part of an execution that goes by the spec's timers: pauses, delays, windows and deadlines.

use std::time::{Duration, Instant};

use iots_core::{Event, InputId, Observation, Timer};

use super::Execution;
use crate::engine::clocks::Clocks;
use crate::engine::ending::{Deviation, Ending};
use crate::engine::race::{Entry, Excuse};
use crate::platform::supervisor::is_interrupted;
use crate::timing::LONGEST;
use crate::transport::{Clock, Fault, Heard, Seen, Wait};

/// A delay ends so many tolerances before a window opens, or a millisecond before it on a virtual clock.
const MARGIN: u32 = 3;
/// While a timer runs, a wait for quiescence takes at most this part of the time that is left, beyond the margin.
const QUIET_SHARE: u32 = 16;

/// What an execution of a timed spec keeps.
pub(super) struct Timekeeping<'a> {
    clocks: Clocks<'a>,
    began: Instant,
    /// The time that delays have taken since the last pause.
    delayed: Duration,
    /// The positions in the trace before which there was a delay.
    delays: Vec<usize>,
    /// Whether a system that is held up for a moment could have made the test fail.
    is_tight: bool,
}

impl<'a> Execution<'a, '_> {
    /// Starts the clocks, after a reset that `began` then.
    pub(super) fn start_clocks(&mut self, began: Instant) {
        let Some(model) = self.context.suite.model().filter(|model| model.is_timed()) else {
            return;
        };
        let limits = self.context.limits;
        let (tolerance, now) = match self.system.clock() {
            Clock::Virtual(now) => (Duration::ZERO, now),
            Clock::Real | Clock::Unread => {
                (limits.tolerance, began.elapsed() + limits.first_output)
            }
        };
        self.tally.clock = Some(self.system.clock());
        let clocks = Clocks::new(model, tolerance, now);
        self.time = Some(Timekeeping {
            clocks,
            began,
            delayed: Duration::ZERO,
            delays: Vec::new(),
            is_tight: false,
        });
    }

    pub(super) fn now(&self) -> Duration {
        match (&self.time, self.system.clock()) {
            (None, _) => Duration::ZERO,
            (_, Clock::Virtual(now)) => now,
            (Some(time), _) => time.began.elapsed(),
        }
    }

    pub(super) fn pause_of(&self, input: InputId) -> Option<Duration> {
        self.context.suite.model()?.spec().pause(input)
    }

    /// The end of an execution in which the tester is too slow to act before the timers that are `meant`.
    fn too_slow(&self, now: Duration, meant: impl Fn(Timer) -> bool) -> Option<Ending> {
        let (time, state) = self.time.as_ref().zip(self.state)?;
        let deviation =
            || Deviation::new(self.trace.clone(), vec![Observation::Quiet], Seen::QUIET);
        time.clocks
            .may_have_fired(state, now, meant)
            .then(|| Ending::Race(Excuse::Slow, Box::new(deviation())))
    }

    /// Ends the execution if it is too late for an input. A timer that may fire at once is waited out at any time.
    pub(super) fn too_late_to_send(&self) -> Option<Ending> {
        self.too_slow(self.now(), |timer| !timer.low.is_zero())
    }

    /// Notes that an input has been sent, beginning at this time.
    pub(super) fn note_input(&mut self, before: Duration) {
        let now = self.now();
        self.time
            .iter_mut()
            .for_each(|time| time.clocks.begin_step(before, now));
    }

    pub(super) fn follow_clocks(&mut self, event: Event) {
        let now = self.now();
        self.time
            .iter_mut()
            .zip(self.state)
            .for_each(|(time, state)| time.clocks.follow(state, event, now));
    }

    /// Lets time pass until shortly before the first window opens.
    pub(super) fn delay(&mut self) -> Result<Option<Ending>, Fault> {
        let before = self.now();
        let Some((time, state)) = self.time.as_mut().zip(self.state) else {
            return Ok(None);
        };
        let margin = (MARGIN * time.clocks.tolerance).max(Duration::from_millis(1));
        let length = time
            .clocks
            .opening(state, |_| true)
            .unwrap_or_default()
            .saturating_sub(before + margin);
        time.delays.push(self.trace.len());
        (time.delayed, time.is_tight) = (time.delayed + length, true);
        if self.system.clock() == Clock::Unread {
            sleep(length);
            return Ok(None);
        }
        self.expect_silence(length)
    }

    /// Lets a pause go by, in which the system must be silent.
    pub(super) fn pause(
        &mut self,
        input: InputId,
        length: Duration,
    ) -> Result<Option<Ending>, Fault> {
        let before = self.now();
        let Some((time, state)) = self.time.as_mut().zip(self.state) else {
            return Ok(None);
        };
        let opening = time.clocks.opening(state, |_| true);
        let is_first_step = self.trace.is_empty() && self.system.clock() == Clock::Real;
        let starting = if is_first_step {
            self.context.limits.first_output
        } else {
            Duration::ZERO
        };
        let length = length
            .saturating_sub(std::mem::take(&mut time.delayed))
            .saturating_add(time.clocks.tolerance + starting);
        time.is_tight |= opening.is_some();
        time.clocks.begin_step(opening.unwrap_or(before), before);
        if self.system.clock() == Clock::Unread {
            sleep(length);
        }
        // The state that the pause leads to is silent too, for a while, so an output is judged as one that came before.
        if let Some(ending) = self.expect_silence(length)? {
            return Ok(Some(ending.with_deviation(|deviation| {
                deviation.trace.push(Event::Input(input))
            })));
        }
        self.record(Entry::Sent(input));
        self.shown.push(Event::Input(input));
        self.follow(Event::Input(input), true);
        Ok(None)
    }

    fn expect_silence(&mut self, length: Duration) -> Result<Option<Ending>, Fault> {
        let seen = match self.system.observe(Wait::exactly(length))? {
            Heard::Seen(Seen::QUIET) => return Ok(None),
            Heard::End(end) => return self.check_end(&end).map(|()| None),
            Heard::Refusal => return Ok(Some(self.refusal(None))),
            Heard::Seen(seen) => seen,
        };
        if let Some(early) = self.mistimed(&seen, None) {
            return Ok(Some(early));
        }
        // The output of a timer that the model has firing later is in time if the tester is behind.
        let is_audible = |timer: Timer| self.timers().contains(&(timer, false));
        match self.too_slow(self.now(), is_audible) {
            Some(slow) => Ok(Some(slow)),
            None => {
                self.record(Entry::of(&seen, true, false));
                self.judge(vec![Observation::Quiet], seen).map(Some)
            }
        }
    }

    fn timers(&self) -> &'a [(Timer, bool)] {
        self.context
            .suite
            .model()
            .zip(self.state)
            .map_or(&[], |(model, state)| model.timers(state))
    }

    /// Whether to leave out a wait for quiescence, since a system with an unread clock might let a timer expire in it.
    pub(super) fn would_end_timer(&self) -> bool {
        self.system.clock() == Clock::Unread
            && !self.timers().is_empty()
            && self.after(Event::Quiet) == self.state
    }

    /// Observes, and gives the end of the execution instead if what came was not in time, or the tester was not.
    pub(super) fn observe_in_time(
        &mut self,
        mut wait: Wait,
    ) -> Result<Result<Heard, Ending>, Fault> {
        let Some((time, state)) = self
            .time
            .as_ref()
            .zip(self.state)
            .filter(|_| self.system.clock() != Clock::Unread)
        else {
            return self.system.observe(wait).map(Ok);
        };
        let (closings, margin) = (time.clocks.closings(state), MARGIN * time.clocks.tolerance);
        if let Some(opening) = time
            .clocks
            .opening(state, |_| true)
            .filter(|_| closings.is_empty() && !wait.is_long)
        {
            let share = opening.saturating_sub(self.now() + margin) / QUIET_SHARE;
            let is_real = self.system.clock() == Clock::Real;
            wait = Wait::exactly(if is_real {
                share.min(self.context.limits.quiescence)
            } else {
                Duration::ZERO
            });
        }
        let (mut heard, mut missing_at) = (None, None);
        for closing in closings {
            match self
                .system
                .observe(Wait::exactly(closing.saturating_sub(self.now())))?
            {
                Heard::Seen(Seen::QUIET) => missing_at = Some(closing),
                other => {
                    heard = Some(other);
                    break;
                }
            }
        }
        // Waiting on gives the time of a late output.
        let judged_at = missing_at.filter(|_| heard.is_none());
        let heard = heard.map_or_else(|| self.system.observe(wait), Ok)?;
        let is_other = |timer: Timer| {
            self.time
                .as_ref()
                .is_some_and(|time| !time.clocks.is_awaited(state, timer))
        };
        let is_quiet_as_due = heard == Heard::Seen(Seen::QUIET) && !wait.is_long;
        let slow = self
            .too_slow(judged_at.unwrap_or(self.now()), is_other)
            .filter(|_| !is_quiet_as_due);
        self.time
            .iter_mut()
            .for_each(|time| time.is_tight |= missing_at.is_some());
        let mistimed = if let Heard::Seen(seen) = &heard {
            self.mistimed(seen, missing_at)
        } else {
            None
        };
        Ok(slow.or(mistimed).map_or(Ok(heard), Err))
    }

    /// The failure of an output that has just come, if it is early, or was still missing at the end of its window.
    pub(super) fn mistimed(&self, seen: &Seen, missing_at: Option<Duration>) -> Option<Ending> {
        let ((time, state), known) = (self.time.as_ref().zip(self.state)?, seen.known()?);
        let mistiming = time
            .clocks
            .mistiming(state, known.into(), self.now(), missing_at)
            .filter(|_| self.system.clock() != Clock::Unread)?;
        let deviation = Deviation::new(
            self.trace.clone(),
            self.allowed().unwrap_or_default(),
            seen.clone(),
        );
        Some(Ending::Fail(Box::new(Deviation {
            mistiming: Some(mistiming),
            log: self.system.log(),
            ..deviation
        })))
    }

    /// Adds to a failure what time had to do with it.
    pub(super) fn with_time(&self, ending: Ending) -> Ending {
        let Some(time) = &self.time else {
            return ending;
        };
        ending.with_deviation(|deviation| {
            deviation.delays.clone_from(&time.delays);
            deviation.is_tight = time.is_tight
                && !matches!(self.system.clock(), Clock::Virtual(_))
                && !deviation.seen.is_crash();
        })
    }
}

/// Ends early on an interruption.
fn sleep(length: Duration) {
    let end = Instant::now() + length.min(LONGEST);
    while let Some(left) = end
        .checked_duration_since(Instant::now())
        .filter(|_| !is_interrupted())
    {
        std::thread::sleep(left.min(Duration::from_millis(50)));
    }
}
