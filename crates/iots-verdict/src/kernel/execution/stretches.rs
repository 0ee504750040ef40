//! The time between pauses, which the tests take to be none.

use std::time::Duration;

use super::super::automaton::{Event, Output};
use super::super::context::Clock;
use super::super::outcome::{Ending, Excuse, Finding};
use super::super::seen::Seen;
use super::Execution;

#[derive(Default)]
pub(super) struct Stretches {
    /// When the present one began. A process may be slow to start, so by the real clock the first begins
    /// with the first observation.
    began: Option<Duration>,
    longest: Duration,
    /// How much older the clocks may be than the test takes them to be, and how much younger.
    pub(super) lag: Duration,
    pub(super) lead: Duration,
    /// How long the system has taken over the outputs that were due.
    answering: Duration,

    /// Whether no input has been sent since a pause.
    pub(super) follows_wait: bool,
    /// Whether this is a timer test, on which no bound rests.
    pub(super) has_idled: bool,
    /// Whether the test means to send inputs while a window is open.
    pub(super) acts_in_window: bool,
    /// Whether the last pause was meant to end where a window may be open.
    pub(super) paused_into_window: bool,
    /// Whether slow answers have kept the test from its end.
    is_unfinished: bool,
    /// An answer that a timer may have given.
    doubtful_answer: Option<Output>,
}

impl Stretches {
    pub(super) fn begin(&mut self, now: Duration) {
        self.began.get_or_insert(now);
    }

    pub(super) fn has_any(&self) -> bool {
        !self.has_idled && !self.longest.is_zero()
    }

    pub(super) fn end(&mut self, now: Duration) {
        let length = now.saturating_sub(self.began.take().unwrap_or(now));
        self.longest = self.longest.max(length);
        self.lag = self.lag.saturating_add(length);
    }
}

impl Execution<'_> {
    /// Whether the test was run to its end, and none of the spec's timers could run from start to end
    /// between two of its pauses.
    pub(super) fn is_prompt(&self) -> bool {
        let Some(shortest) = self.context.limits.shortest_timer else {
            return true;
        };
        let stretches = &self.stretches;
        let is_brief = stretches.longest.is_zero()
            || stretches.longest.saturating_add(self.tolerance()) < shortest;
        // A system whose clock cannot be read earns no bound in any case.
        let is_needed = !stretches.has_idled && self.clock != Clock::Unread;
        !stretches.is_unfinished && (is_brief || !is_needed)
    }

    /// Notes how long an output has taken. It `is_open_ended` if it is an answer without a deadline.
    pub(super) fn note_answer(&mut self, output: Output, time: Duration, is_open_ended: bool) {
        // The first observation may have waited for a process to start.
        if self.stretches.began.is_some() {
            self.stretches.answering += time;
        }

        let Some(&soonest) = self.context.timer_outputs.get(&output) else {
            return;
        };
        // By the real clock, any machine has small delays.
        let least = match (self.clock, self.context.limits.shortest_timer) {
            (Clock::Real, Some(shortest)) => {
                soonest.saturating_sub(self.tolerance()).max(shortest / 2)
            }
            _ => soonest,
        };
        if is_open_ended && time >= least {
            self.stretches.doubtful_answer.get_or_insert(output);
        }
    }

    /// A test cannot tell a slow answer from a missing one that a timer has made up for.
    pub(super) fn in_view_of_answers(&self, ending: Ending) -> Ending {
        let is_harmless = match &ending {
            Ending::Pass | Ending::OffTheWay { .. } => true,
            Ending::SetAside(_, finding) => !finding.seen.is_crash(),
            _ => false,
        };
        match self.stretches.doubtful_answer {
            Some(output) if is_harmless => {
                let finding = Finding::new(vec![Event::Output(output)], Seen::Output(output));
                Ending::SetAside(Excuse::SlowAnswer, finding)
            }
            _ => ending,
        }
    }

    /// Ends an execution that a system that conforms could have spoiled.
    pub(super) fn set_aside(&mut self, excuse: Excuse, finding: Box<Finding>) {
        // The spec lets a system be slow, and then no retry would get any further.
        let is_the_systems_doing = match self.clock {
            Clock::Virtual => true,
            Clock::Unread => excuse == Excuse::Crossing,
            Clock::Real => self.stretches.answering > self.tolerance(),
        };
        let is_allowed = matches!(excuse, Excuse::Crossing | Excuse::Slow)
            && self.judge.trusting().is_some_and(|own| own.explains_all());

        if self.context.has_timers() && is_the_systems_doing && is_allowed {
            self.stretches.is_unfinished = true;
            self.conclude(Ending::Pass);
        } else {
            self.conclude(Ending::SetAside(excuse, finding));
        }
    }
}
