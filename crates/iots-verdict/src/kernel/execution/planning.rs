//! How long to wait for an observation.

use std::time::Duration;

use super::super::automaton::{Edge, Event};
use super::super::context::{Clock, Link};
use super::super::log::Silence;
use super::pauses::MARGIN;
use super::waiting::{Purpose, Waiting};
use super::{Execution, Pace, WaitKind};

/// While a timer runs, a wait for quiescence takes at most this part of the time that is left.
const QUIET_SHARE: u32 = 16;
/// How long an output that is no answer may take on a virtual clock.
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// When the system's next message may be expected.
#[derive(Default)]
pub(super) struct Expectation {
    /// The moment by which the system has started, until it has spoken.
    started_by: Duration,
    /// When the slow inputs so far must have been dealt with, and the same unless an output has come since.
    busy_until: Duration,
    unanswered_until: Duration,
    /// The last moment until which nothing had come.
    pub(super) silent_until: Duration,
}

impl Expectation {
    pub(super) fn new(started_by: Duration) -> Self {
        Self {
            started_by,
            ..Self::default()
        }
    }

    pub(super) fn busy_for(&self, now: Duration) -> Duration {
        self.unanswered_until.saturating_sub(now)
    }

    pub(super) fn not_before_start(&self, now: Duration) -> Duration {
        now.max(self.started_by)
    }

    /// An input was sent that may take so long to deal with.
    pub(super) fn note_input(&mut self, now: Duration, slow: Duration) {
        if !slow.is_zero() {
            self.busy_until = now.max(self.unanswered_until).saturating_add(slow);
            self.unanswered_until = self.busy_until;
        }
    }

    pub(super) fn note_message(&mut self) {
        self.started_by = Duration::ZERO;
        self.unanswered_until = Duration::ZERO;
    }
}

impl Execution<'_> {
    /// Waits for one of the observations that the test allows.
    pub(super) fn observe(&mut self, allowed: Vec<Event>, purpose: Purpose) {
        let is_patient = self.pace == Pace::Patient;
        let is_due = !allowed.contains(&Event::Quiet)
            || (is_patient && !self.judge.wary().is_some_and(|own| own.is_settled()));
        self.wait_for(allowed, is_due, purpose);
    }

    /// Waits as long as for an output that is due, or else as long as for quiescence.
    pub(super) fn wait_for(&mut self, allowed: Vec<Event>, is_due: bool, purpose: Purpose) {
        let mut waiting = Waiting::new(purpose, allowed, self.now);
        let is_measured = self.context.is_timed() && self.clock != Clock::Unread;
        if is_measured {
            waiting.closings = self.closings(|_| true);
        } else if self.context.is_timed() && !self.closings(|_| true).is_empty() {
            self.has_missed_times = true;
        }

        // Only a system that keeps its own time can be slow.
        let has_own_time = self.context.link == Link::Free || is_measured;
        let is_full = is_due || self.pace == Pace::Patient || !has_own_time;
        waiting.silence = if is_full {
            Silence::Full
        } else {
            Silence::Short
        };

        let opening = self.opening(|_, _| true);
        let quiescence = self.quiescence();
        match opening {
            _ if is_due => self.plan_for_output(&mut waiting),
            Some(opening) if is_measured => {
                // An answer that may come has all of its deadline.
                waiting.closings = self.closings(Edge::is_free);
                let deadline = waiting.closings.last().copied().unwrap_or_default();
                let length = quiescence.min(self.quiet_share(opening));
                waiting.end = self.now.saturating_add(length).max(deadline);
            }
            _ => self.plan_for_quiescence(&mut waiting, quiescence),
        }
        if !waiting.closings.is_empty() {
            waiting.kind = WaitKind::Exact;
        }
        self.go_on_waiting(waiting);
    }

    fn closings(&mut self, meant: impl Fn(&Edge) -> bool) -> Vec<Duration> {
        let monitor = self.judge.trusting();
        monitor
            .map(|own| own.closings(|edge| edge.output().is_some() && meant(edge)))
            .unwrap_or_default()
    }

    /// The silence that counts as quiescence now. With timers it is short, and the same in every
    /// state, so that it lets none of the system's fire. Only what may be on its way gets longer.
    fn quiescence(&mut self) -> Duration {
        let limits = &self.context.limits;
        if !self.context.has_timers() || self.clock == Clock::Unread {
            return limits.quiescence;
        }

        // On a virtual clock, an optional output that is slow shows as late, and is then waited for.
        let is_virtual = self.clock == Clock::Virtual;
        let takes_time = |edge: &Edge| !is_virtual || edge.is_internal_step();
        match self.judge.trusting() {
            Some(monitor) if monitor.may_act_at_once(takes_time) => limits.quiescence,
            _ if is_virtual => Duration::ZERO,
            _ => limits.glance,
        }
    }

    fn plan_for_output(&mut self, waiting: &mut Waiting) {
        // A longer wait for an answer would take the output of a later timer for it.
        let awaits_answer = self.context.has_timers()
            && (self.judge.trusting()).is_some_and(|own| own.is_answer_due())
            && (self.judge.wary()).is_some_and(|own| !own.may_act_unprompted());
        waiting.is_open_ended = awaits_answer && waiting.closings.is_empty();
        let limits = &self.context.limits;
        let mut length = match self.clock {
            Clock::Virtual if !awaits_answer => DAY,
            _ => limits.timeout,
        };
        if !limits.slow.is_empty() {
            // It must cover the outputs of every order of crossing, and not only the test's.
            let possible = match self.judge.wary() {
                Some(monitor) => monitor.outputs(),
                None => limits.slow.keys().copied().collect(),
            };
            let events = possible.into_iter().chain(waiting.allowed.iter().copied());
            let outputs = events.filter(|event| matches!(event, Event::Output(_)));
            length = length.max(limits.slowest(outputs));
        }

        // An output is missing only when its window has closed, and the timeout has passed too.
        let from = self.expectation.not_before_start(self.now);
        let from = from.max(self.expectation.busy_until);
        waiting.began = from;
        let from = from.max(waiting.closings.last().copied().unwrap_or_default());
        waiting.end = from.saturating_add(length);
        waiting.kind = WaitKind::Due;
    }

    fn plan_for_quiescence(&self, waiting: &mut Waiting, quiescence: Duration) {
        let limits = &self.context.limits;
        let slowest = limits.slowest(waiting.allowed.iter().copied());
        let busy = self.expectation.busy_for(self.now);

        let from = self.now.saturating_add(busy);
        let from = from.max(waiting.closings.last().copied().unwrap_or_default());
        waiting.end = from.saturating_add(quiescence.max(slowest));
        waiting.kind = if slowest.is_zero() && busy.is_zero() {
            WaitKind::Quiescence
        } else {
            WaitKind::SlowQuiescence
        };
    }

    /// How long a wait for quiescence may take, before a timer that opens then.
    fn quiet_share(&self, opening: Duration) -> Duration {
        let margin = self.tolerance().saturating_mul(MARGIN);
        let left = opening.saturating_sub(margin).saturating_sub(self.now);
        left / QUIET_SHARE
    }
}
