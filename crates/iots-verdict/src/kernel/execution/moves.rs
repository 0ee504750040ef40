//! Making the moves of a test.

use std::hash::Hasher;
use std::time::Duration;

use super::super::automaton::{Edge, Event, Input, Label, Window};
use super::super::context::{Clock, Link};
use super::super::log::{Entry, Silence, Span};
use super::super::outcome::{Ending, Excuse, Finding, Step};
use super::super::seen::Seen;
use super::inbox::Arrival;
use super::waiting::Purpose;
use super::{Debt, Execution, HoldUp, Move, Pace, Reply, Request, Stage};

/// A delay ends so many tolerances before a window opens: one for the timer, one for the system to
/// read the input, and one for the tester.
pub(super) const MARGIN: u32 = 3;
/// The least that it ends before the window, and the finest time of a virtual clock.
pub(super) const TICK: Duration = Duration::from_millis(1);
/// The most silent timers in a row for whose lateness a pause makes room.
const MOST_TIMERS_IN_A_PAUSE: u32 = 8;

/// What the tester does of its own accord.
#[derive(Clone, Copy)]
pub(super) enum Act {
    Send(Input),
    Pause(Input, Duration),
}

impl Execution<'_> {
    pub(super) fn make(&mut self, chosen: Move) {
        self.hold_up.has_timer_run |= self.opening(|_, _| true).is_some();
        match (self.debt.take(), chosen) {
            (Some(Debt::Quiescence), Move::Pass) => {
                self.steps.pop();
                self.observe(vec![Event::Quiet], Purpose::LastObservation);
            }
            (_, Move::Pass) => self.conclude(Ending::Pass),
            (_, Move::OffTheWay { place, needed }) => {
                self.conclude(Ending::OffTheWay { place, needed });
            }
            (Some(Debt::MissedTimer), _) => self.give_up_as_slow(),
            (_, Move::Send(input)) => {
                let request = Request::Prepare {
                    input,
                    busy: self.expectation.busy_for(self.now),
                    is_patient: self.pace == Pace::Patient && !self.judge.is_answered(),
                };
                self.ask(Stage::Preparing(input), request);
            }
            (_, Move::Pause(input, length)) => self.look_before(Act::Pause(input, length)),
            (_, Move::Listen { is_due }) => self.wait_for(Vec::new(), is_due, Purpose::Listening),
            (_, Move::Delay) => self.delay(),
            (_, Move::Expect(allowed)) => self.expect(allowed),
        }
    }

    fn expect(&mut self, allowed: Vec<Event>) {
        let is_forced = allowed == [Event::Quiet];
        let spares_timer = is_forced && self.would_end_timer();
        let may_skip = spares_timer || (is_forced && self.is_known_to_be_quiet());
        if !may_skip {
            return self.observe(allowed, Purpose::Observation);
        }

        if spares_timer || self.pace == Pace::CheckingLast {
            self.debt = Some(Debt::Quiescence);
        }
        self.follow(Step::Skipped);
        self.next_move(Some(Event::Quiet));
    }

    /// Whether a wait for quiescence might let a timer expire, and would show nothing else.
    fn would_end_timer(&mut self) -> bool {
        self.clock == Clock::Unread
            && self.opening(|_, _| true).is_some()
            && self.state_after(Event::Quiet) == self.state
    }

    fn is_known_to_be_quiet(&self) -> bool {
        self.pace <= Pace::CheckingLast
            && self.remembers_quiet()
            && self.inbox.is_empty()
            && self.context.is_known_to_be_quiet(self.trace.finish())
    }

    /// Whether a wait for quiescence costs time, and need be made only once for each trace.
    pub(super) fn remembers_quiet(&self) -> bool {
        // Without a model it is not known whether δ leads elsewhere.
        self.context.link == Link::Free && !self.context.waits_matter && self.state.is_some()
    }

    pub(super) fn prepared(&mut self, input: Input, reply: Reply) {
        // After a patient wait the earlier input has been taken, or else it was due and is missing.
        if reply == Reply::Hurried && self.pace != Pace::Patient && !self.judge.is_answered() {
            self.judge.note_hurry();
        }
        if self.context.knows_nothing() {
            self.ask(Stage::Sending(input, self.now), Request::Send(input));
        } else {
            self.look_before(Act::Send(input));
        }
    }

    fn look_before(&mut self, act: Act) {
        match self.inbox.take_earliest() {
            Some(arrival) => self.forestalled(arrival),
            None => self.ask(Stage::Looking(act), Request::Look),
        }
    }

    pub(super) fn looked(&mut self, act: Act, reply: Reply) {
        match reply {
            Reply::Seen(Seen::Refusal, _) => return self.refused(None),
            Reply::Seen(Seen::End(end), _) if !self.allows(&end) => return self.end_with(end),
            Reply::Seen(seen, channel) if seen.is_message() => {
                let arrival = self.arrival(seen, channel);
                return self.forestalled(arrival);
            }
            _ => {}
        }

        if self.is_too_late_to_act() {
            return self.give_up_as_slow();
        }
        match act {
            Act::Send(input) => self.ask(Stage::Sending(input, self.now), Request::Send(input)),
            Act::Pause(input, length) => self.pause(input, length),
        }
    }

    /// A message was waiting where the test was to act.
    fn forestalled(&mut self, arrival: Arrival) {
        let mut finding = self.finding(arrival.seen.clone());
        finding.mistiming = self.log_arrival(&arrival);
        if self.judge.trusting().is_some_and(|own| own.explains_all()) {
            self.conclude(Ending::SetAside(Excuse::Crossing, finding));
        } else {
            self.inquire(finding);
        }
    }

    pub(super) fn sent(&mut self, input: Input, before: Duration, reply: Reply) {
        match reply {
            Reply::Withheld => self.conclude(Ending::Cut),
            Reply::Seen(Seen::Refusal, _) => self.refused(Some(input)),
            Reply::Seen(Seen::End(end), _) => {
                // An input on which the system ends belongs to the trace.
                self.log_input(input, before, Duration::ZERO);
                self.end_with(end);
            }
            // What the system waits for from here on can make it late for this input.
            _ if self.judge.may_have_been_held_up() => {
                self.ask(Stage::MeasuringInput(input, before), Request::Measure);
            }
            _ => self.measured(input, before, Reply::Done),
        }
    }

    /// To one who only listens, a refusal is an answer like any other.
    pub(super) fn refused(&mut self, input: Option<Input>) {
        if self.context.knows_nothing() {
            self.next_move(None);
        } else {
            self.conclude(Ending::Refusal(input));
        }
    }

    pub(super) fn measured(&mut self, input: Input, before: Duration, reply: Reply) {
        let held_up = match reply {
            Reply::HeldUp(time) => time,
            _ => Duration::ZERO,
        };
        // Once a timer has run, a hold-up may have left the system in another state, and so still matters.
        if !self.hold_up.has_timer_run {
            self.hold_up = HoldUp {
                before: held_up,
                ..HoldUp::default()
            };
        }

        // In lock-step nothing crosses, so only the clock can tell that a timer has come first.
        let is_late = self.clock == Clock::Unread && self.is_too_late_to_act();
        self.log_input(input, before, held_up);
        if is_late {
            return self.give_up_as_slow();
        }
        self.expectation
            .note_input(self.now, self.context.limits.slow(Event::Input(input)));
        self.next_move(None);
    }

    fn log_input(&mut self, input: Input, before: Duration, held_up: Duration) {
        self.judge.record(Entry::Sent {
            input,
            span: Span {
                earliest: before,
                latest: self.now,
            },
            held_up,
            may_be_overtaken: false,
        });
        if self.context.channels.len() > 1 && self.may_speak() {
            self.judge.note_open_output();
        }
        self.follow(Step::Sent(input));
    }

    /// Whether the model lets the system give an output where the test has got to.
    fn may_speak(&self) -> bool {
        let known = self.context.model().zip(self.state);
        known.is_some_and(|(model, state)| model.observations(state) != [Event::Quiet])
    }

    /// Lets time pass until shortly before the first window opens.
    fn delay(&mut self) {
        let margin = self.tolerance().saturating_mul(MARGIN).max(TICK);
        let opening = self.opening(|_, _| true).unwrap_or_default();
        let length = opening.saturating_sub(margin).saturating_sub(self.now);
        self.delayed = self.delayed.saturating_add(length);
        self.follow(Step::Delayed);

        if self.clock == Clock::Unread {
            self.ask(Stage::Sleeping(None), Request::Sleep(length));
        } else {
            self.expect_silence(self.now.saturating_add(length), Purpose::Delay);
        }
    }

    /// Lets time pass until the silent timers that a pause is for must have fired.
    fn pause(&mut self, input: Input, length: Duration) {
        let rest = length.saturating_sub(std::mem::take(&mut self.delayed));
        let from = self.expectation.not_before_start(self.now);
        // Without some room, the least hold-up after the pause would excuse a timer that never fires.
        let tolerance = self.tolerance();
        let end = from.saturating_add(rest).saturating_add(tolerance / 2);

        // Each timer of a row may be late by the tolerance.
        let after = |timers: u32| end.saturating_add(tolerance.saturating_mul(timers));
        let mut ends = (1..=MOST_TIMERS_IN_A_PAUSE).map(after);
        let end = ends.find(|&end| self.is_clear_at(end)).unwrap_or(after(1));
        let purpose = match self.clock {
            Clock::Real => Purpose::Pause(input),
            Clock::Virtual | Clock::Unread => Purpose::EndOfPause(input),
        };
        self.expect_silence(end, purpose);
    }

    /// Makes a pause longer by a small hold-up, which then cannot excuse what follows it. A longer
    /// pause would hide a timer that is late, and nothing would say so.
    pub(super) fn prolong_pause(&mut self, input: Input, reply: Reply) {
        let (time, _) = self.hold_up.measured(&reply);
        let more = time.min(self.tolerance());
        self.expect_silence(self.now.saturating_add(more), Purpose::EndOfPause(input));
    }

    /// Whether no window would be open after a silence until then.
    fn is_clear_at(&mut self, until: Duration) -> bool {
        let Some(mut monitor) = self.judge.trusting().cloned() else {
            return true;
        };
        monitor.record(&Entry::Silent {
            silence: Silence::Passing,
            until,
            is_forced: true,
        });
        monitor.opening(can_be_beaten).unwrap_or(Duration::MAX) > until
    }

    fn is_too_late_to_act(&mut self) -> bool {
        let opening = self.opening(can_be_beaten);
        self.may_have_opened(opening)
    }

    pub(super) fn may_have_opened(&self, opening: Option<Duration>) -> bool {
        opening.is_some_and(|opening| self.now.saturating_add(self.tolerance()) >= opening)
    }

    pub(super) fn give_up_as_slow(&mut self) {
        let finding = Finding::new(vec![Event::Quiet], Seen::Quiet);
        self.conclude(Ending::SetAside(Excuse::Slow, finding));
    }

    /// The first moment at which one of the timers that are `meant` may fire.
    pub(super) fn opening(&mut self, meant: impl Fn(&Edge, Window) -> bool) -> Option<Duration> {
        if !self.context.is_timed() {
            return None;
        }
        self.judge.trusting()?.opening(meant)
    }
}

/// No test tries to act before a timer that may fire at once.
fn can_be_beaten(_: &Edge, window: Window) -> bool {
    !window.low.is_zero()
}

pub(super) fn is_silent(edge: &Edge, window: Window) -> bool {
    edge.label == Label::Internal && can_be_beaten(edge, window)
}
