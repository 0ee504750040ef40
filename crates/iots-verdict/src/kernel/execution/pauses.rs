//! Letting time pass.
//!
//! A wait ends at the first message, which is held for the test's next observation. An idle goes on, and the judge alone
//! says whether its messages were allowed. How long either lasts must not depend on the spec's state, beyond what the
//! real clock needs to keep clear of a window.

use std::time::Duration;

use super::super::automaton::{Edge, Event, Input, Label, Window};
use super::super::context::{Clock, Link};
use super::super::log::{Entry, Silence};
use super::super::monitor::Monitor;
use super::super::outcome::{Ending, Finding, Step};
use super::super::seen::End;
use super::inbox::Arrival;
use super::waiting::Purpose;
use super::{Execution, Reply, Request, Stage};

/// A pause that stops short ends so many tolerances before a window opens: one for the timer, one for
/// the system to read the input, and one for the tester.
pub(super) const MARGIN: u32 = 3;
/// The least that it ends before the window, and the finest time of a virtual clock.
pub(super) const TICK: Duration = Duration::from_millis(1);
/// The most silent timers in a row for whose lateness a pause makes room.
const MOST_TIMERS_IN_A_PAUSE: u32 = 8;

/// A pause that is under way.
#[derive(Clone, Copy)]
pub(super) struct Pausing {
    kind: Kind,
    /// When it would end, if it were exact.
    due: Duration,
    /// When it is to end.
    end: Duration,
    may_be_prolonged: bool,
}

/// Each but the last has the input that the model knows it by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Wait(Input),
    Idle(Input),
    IdleAlmost(Input),
    /// The listening that ends a test.
    Parting,
}

impl Kind {
    fn input(self) -> Option<Input> {
        match self {
            Self::Wait(input) | Self::Idle(input) | Self::IdleAlmost(input) => Some(input),
            Self::Parting => None,
        }
    }
}

impl Execution<'_> {
    pub(super) fn pause(&mut self, kind: Kind, length: Duration) {
        self.stretches.end(self.now);
        let length = length.saturating_sub(std::mem::take(&mut self.delayed));
        let due = (self.expectation.not_before_start(self.now)).saturating_add(length);
        let end = match kind {
            Kind::Wait(_) => {
                let due = self.in_step_with_timers(due);
                self.just_past(due)
            }
            Kind::Idle(_) => self.just_past(due.saturating_add(self.stretches.lead)),
            // A system that may still be starting may as well have started already.
            Kind::IdleAlmost(_) => self.just_short_of(self.now.saturating_add(length)),
            Kind::Parting => due,
        };
        let pausing = Pausing {
            kind,
            due,
            end,
            may_be_prolonged: self.clock == Clock::Real
                && matches!(kind, Kind::Wait(_) | Kind::Idle(_)),
        };

        if self.clock == Clock::Unread {
            self.pause_unread(pausing);
        } else {
            self.expect_silence(end, Purpose::Pause(pausing));
        }
    }

    /// Ends a test that has passed so far. Its waits for silence may have been too short for an output
    /// that should not come, so by the real clock it first listens for as long as any other spec's would.
    pub(super) fn part(&mut self) {
        let limits = &self.context.limits;
        let was_hasty = self.context.has_timers()
            && self.context.link == Link::Free
            && self.clock == Clock::Real
            && limits.glance < limits.quiescence;
        if was_hasty {
            self.pause(Kind::Parting, limits.quiescence);
        } else if self.stretches.follows_wait && !self.inbox.is_empty() {
            self.pause(Kind::Parting, Duration::ZERO);
        } else {
            self.conclude(Ending::Pass);
        }
    }

    /// Lets time pass until shortly before the first window opens.
    pub(super) fn delay(&mut self) {
        let opening = self.opening(|_, _| true).unwrap_or_default();
        let length = (opening.saturating_sub(self.margin())).saturating_sub(self.now);
        self.delayed = self.delayed.saturating_add(length);
        self.stretches.has_idled = true;
        self.follow(Step::Delayed);

        if self.clock == Clock::Unread {
            self.ask(Stage::Sleeping(None), Request::Sleep(length));
        } else {
            self.expect_silence(self.now.saturating_add(length), Purpose::Delay);
        }
    }

    /// Each wait overshoots. Where no output tells the time, that would add up from one silent timer to
    /// the next, so a wait is measured to the one that it is for.
    fn in_step_with_timers(&mut self, due: Duration) -> Duration {
        if self.clock != Clock::Real {
            return due;
        }
        let tolerance = self.tolerance();
        let is_internal = |edge: &Edge| edge.label == Label::Internal;
        let closings = self.judge.punctual().map(|own| own.closings(is_internal));
        let exact = closings
            .into_iter()
            .flatten()
            .map(|own| own.saturating_sub(tolerance));

        let soonest = due.saturating_sub(self.stretches.lag);
        exact
            .filter(|own| (soonest..=due).contains(own))
            .max()
            .unwrap_or(due)
    }

    /// A moment by which the timers that are `due` must have fired.
    fn just_past(&mut self, due: Duration) -> Duration {
        let tolerance = self.tolerance();
        if tolerance.is_zero() {
            return due;
        }

        // Without some room, the least hold-up after the pause would excuse a timer that never fires.
        let end = due.saturating_add(tolerance / 2);
        // Each timer of a row may be late by the tolerance.
        let after = |timers: u32| end.saturating_add(tolerance.saturating_mul(timers));
        let mut ends = (1..=MOST_TIMERS_IN_A_PAUSE).map(after);
        ends.find(|&end| self.is_clear_at(end)).unwrap_or(after(1))
    }

    /// A moment at which a window that is `due` to open has not.
    fn just_short_of(&mut self, due: Duration) -> Duration {
        // The clock in question has aged by at most all the time that the test does not count.
        let soonest = due.saturating_sub(self.stretches.lag);
        let by_monitor = self.opening(is_silent).unwrap_or_default().min(due);
        soonest.max(by_monitor).saturating_sub(self.margin())
    }

    fn margin(&self) -> Duration {
        self.tolerance().saturating_mul(MARGIN).max(TICK)
    }

    /// Such a system may let a timer expire whenever it is observed. So time is spent only on silent
    /// timers, and the system is observed only if one is due.
    fn pause_unread(&mut self, pausing: Pausing) {
        let is_audible = |edge: &Edge, _: Window| edge.output().is_some();
        if !matches!(pausing.kind, Kind::Wait(_)) && self.opening(is_audible).is_some() {
            self.has_missed_times = true;
            return self.conclude(Ending::Pass);
        }

        let is_internal = |edge: &Edge, _: Window| edge.label == Label::Internal;
        let sleep = Request::Sleep(pausing.end.saturating_sub(self.now));
        match self.opening(is_internal) {
            None => self.end_pause(pausing),
            Some(opening) if opening <= pausing.end => {
                self.expect_silence(pausing.end, Purpose::Pause(pausing));
            }
            Some(_) => self.ask(Stage::SleepingOut(pausing), sleep),
        }
    }

    /// Takes the messages that are held, and says whether that has ended the pause.
    pub(super) fn is_ended_by_messages(&mut self, pausing: Pausing) -> bool {
        if matches!(pausing.kind, Kind::Wait(_)) && !self.inbox.is_empty() {
            self.end_pause(pausing);
            return true;
        }
        while let Some(arrival) = self.inbox.take_earliest() {
            if let Some(finding) = self.overhear(&arrival) {
                self.fail_pause(pausing, finding);
                return true;
            }
        }
        false
    }

    /// Gives a message to the judge, and what is wrong with it, if anything.
    fn overhear(&mut self, arrival: &Arrival) -> Option<Box<Finding>> {
        let before = self.judge.trusting().cloned();
        let mistiming = self.log_arrival(arrival);
        // One that the spec puts after a message of another channel may have come first.
        let monitor = self.judge.trusting();
        let fits = monitor.is_some_and(|own| own.explains_all() || own.awaits_other_channel());
        if fits {
            return None;
        }

        let came = arrival.span.earliest;
        let overdue = before
            .map(|own| own.ahead_to(came).overdue(came))
            .unwrap_or_default();
        let allowed = match (arrival.seen.event(), mistiming) {
            (Some(event), Some(_)) => vec![event],
            _ if !overdue.is_empty() => overdue,
            _ => vec![Event::Quiet],
        };
        let mut finding = Finding::new(allowed, arrival.seen.clone());
        finding.mistiming = mistiming;
        Some(finding)
    }

    /// Nothing more has come in time, or the system has had this `end`.
    pub(super) fn pause_has_passed(&mut self, pausing: Pausing, end: Option<End>) {
        if pausing.may_be_prolonged && end.is_none() {
            return self.ask(Stage::MeasuringPause(pausing), Request::Measure);
        }
        let until = self.expectation.silent_until;
        if let Some(end) = end.filter(|end| !self.allows(end)) {
            return self.end_with(end);
        }

        // Waiting on gives the time of an output that is late. The silence is logged only then.
        let is_overdue = self
            .after_silence(until)
            .is_some_and(|own| !own.may_explain_all());
        if is_overdue {
            self.steps.extend(pausing.kind.input().map(Step::Paused));
            let monitor = self.judge.trusting().map(|own| own.ahead_to(until));
            let allowed = monitor.map(|own| own.overdue(until)).unwrap_or_default();
            return self.wait_for(allowed, true, Purpose::Overdue);
        }

        self.judge.record(Entry::Silent {
            silence: Silence::Passing,
            until,
            is_forced: true,
        });
        self.finish_answer(pausing);
    }

    /// An idle may end in the middle of an answer, which is then heard out.
    pub(super) fn finish_answer(&mut self, pausing: Pausing) {
        let is_idle = matches!(pausing.kind, Kind::Idle(_) | Kind::IdleAlmost(_));
        match self.judge.trusting() {
            Some(monitor) if is_idle && monitor.is_answer_due() => {
                let mut allowed = monitor.outputs();
                allowed.sort_unstable();
                allowed.dedup();
                self.wait_for(allowed, true, Purpose::RestOfAnswer(pausing));
            }
            _ => self.end_pause(pausing),
        }
    }

    /// Makes a pause longer by a small hold-up, which then cannot excuse what follows it. A longer
    /// pause would hide a timer that is late, and nothing would say so.
    pub(super) fn prolong_pause(&mut self, mut pausing: Pausing, reply: Reply) {
        let (time, _) = self.hold_up.measured(&reply);
        let more = time.min(self.tolerance());
        pausing.may_be_prolonged = false;
        self.expect_silence(self.now.saturating_add(more), Purpose::Pause(pausing));
    }

    pub(super) fn end_pause(&mut self, pausing: Pausing) {
        let Some(input) = pausing.kind.input() else {
            return self.conclude(Ending::Pass);
        };
        let is_wait = matches!(pausing.kind, Kind::Wait(_));
        let is_in_window = self.may_have_opened_by(pausing.end);

        let stretches = &mut self.stretches;
        stretches.lag += self.now.saturating_sub(pausing.due);
        if matches!(pausing.kind, Kind::IdleAlmost(_)) {
            stretches.lead += pausing.due.saturating_sub(TICK).saturating_sub(self.now);
        }
        stretches.has_idled |= !is_wait;
        stretches.acts_in_window |= is_in_window && !is_wait;
        // By the real clock a wait may overshoot into a window that the test meant to stay out of.
        stretches.paused_into_window = is_in_window && self.clock == Clock::Virtual;
        stretches.follows_wait = true;
        stretches.begin(self.now);

        self.follow(Step::Paused(input));
        self.next_move(None);
    }

    pub(super) fn fail_pause(&mut self, pausing: Pausing, finding: Box<Finding>) {
        self.steps.extend(pausing.kind.input().map(Step::Paused));
        self.inquire(finding);
    }

    /// A silent timer may fall due together with the output that ended a wait. This is the moment
    /// until which to let it fire, before the next input.
    pub(super) fn settling_time(&mut self) -> Option<Duration> {
        if !std::mem::take(&mut self.stretches.follows_wait) {
            return None;
        }
        let clock = self.clock;
        match clock {
            // That takes no time here, so it is done whatever the spec's timers are.
            Clock::Virtual => {
                let is_owed = self.judge.is_answered();
                let may_speak = self.judge.trusting()?.may_act_at_once(|_| true);
                (is_owed && !may_speak).then_some(self.now)
            }
            Clock::Real if self.is_too_late_to_act() => {
                let end = self.now.saturating_add(self.tolerance() * 5 / 2);
                let may_be_silent = self.after_silence(end)?.explains_all();
                (may_be_silent && self.is_clear_at(end)).then_some(end)
            }
            Clock::Real | Clock::Unread => None,
        }
    }

    /// Whether no window of a silent timer would be open after a silence until then.
    fn is_clear_at(&mut self, until: Duration) -> bool {
        let opening = self
            .after_silence(until)
            .and_then(|own| own.opening(is_silent));
        opening.unwrap_or(Duration::MAX) > until
    }

    /// What the trusting monitor would know after a silence until then.
    fn after_silence(&mut self, until: Duration) -> Option<Monitor<'_>> {
        let mut monitor = self.judge.trusting()?.clone();
        monitor.record(&Entry::Silent {
            silence: Silence::Passing,
            until,
            is_forced: true,
        });
        Some(monitor)
    }

    /// Whether a timer may fire before the system reads an input that is sent at some moment.
    pub(super) fn may_have_opened_by(&mut self, moment: Duration) -> bool {
        let read_by = moment.saturating_add(self.tolerance());
        let has_opened = |own: &Monitor<'_>| {
            own.opening(can_be_beaten)
                .is_some_and(|opening| read_by >= opening)
        };
        if !self.context.is_timed() || !self.judge.trusting().is_some_and(has_opened) {
            return false;
        }
        match self.judge.punctual() {
            Some(punctual) => has_opened(punctual),
            None => true,
        }
    }
}

/// No test tries to act before a timer that may fire at once.
fn can_be_beaten(_: &Edge, window: Window) -> bool {
    !window.low.is_zero()
}

fn is_silent(edge: &Edge, window: Window) -> bool {
    edge.label == Label::Internal && can_be_beaten(edge, window)
}
