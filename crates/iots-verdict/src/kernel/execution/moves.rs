//! Making the moves of a test.

use std::hash::Hasher;
use std::time::Duration;

use super::super::automaton::{Edge, Event, Input, Window};
use super::super::context::{Clock, Link};
use super::super::log::{Entry, Span};
use super::super::outcome::{Ending, Excuse, Finding, Step};
use super::super::seen::Seen;
use super::inbox::Arrival;
use super::pauses::Kind;
use super::waiting::Purpose;
use super::{Execution, HoldUp, Move, Pace, Reply, Request, Stage};

impl Execution<'_> {
    pub(super) fn make(&mut self, chosen: Move) {
        self.hold_up.has_timer_run |= self.opening(|_, _| true).is_some();
        let owes_quiescence = std::mem::take(&mut self.owes_quiescence);
        match chosen {
            Move::Pass if owes_quiescence => {
                self.steps.pop();
                self.observe(vec![Event::Quiet], Purpose::LastObservation);
            }
            Move::Pass => self.part(),
            Move::OffTheWay { place, needed } => self.conclude(Ending::OffTheWay { place, needed }),
            Move::Send(input) => {
                let request = Request::Prepare {
                    input,
                    busy: self.expectation.busy_for(self.now),
                    is_patient: self.pace == Pace::Patient && !self.judge.is_answered(),
                };
                self.ask(Stage::Preparing(input), request);
            }
            Move::Pause(input, length) => self.pause(Kind::Wait(input), length),
            Move::Idle(input, length) => self.pause(Kind::Idle(input), length),
            Move::IdleAlmost(input, length) => self.pause(Kind::IdleAlmost(input), length),
            Move::Listen { is_due } => self.wait_for(Vec::new(), is_due, Purpose::Listening),
            Move::Delay => self.delay(),
            Move::Follow { awaits_timer } => self.follow_spec(awaits_timer),
            Move::Expect(allowed) => self.expect(allowed),
        }
    }

    fn expect(&mut self, allowed: Vec<Event>) {
        let is_forced = allowed == [Event::Quiet];
        let spares_timer = is_forced && self.would_end_timer();
        let may_skip = spares_timer || (is_forced && self.is_known_to_be_quiet());
        if !may_skip {
            return self.observe(allowed, Purpose::Observation);
        }

        self.owes_quiescence = spares_timer || self.pace == Pace::CheckingLast;
        self.follow(Step::Skipped);
        self.next_move(Some(Event::Quiet));
    }

    fn follow_spec(&mut self, awaits_timer: bool) {
        self.stretches.acts_in_window = true;
        let now = self.now;
        let mut allowed = vec![Event::Quiet];
        if let Some(monitor) = self.judge.trusting().map(|own| own.ahead_to(now)) {
            // An output without a window would never let that wait end in silence.
            if monitor.may_act_unprompted() && monitor.has_answered() && !awaits_timer {
                return self.next_move(Some(Event::Quiet));
            }
            let outputs = monitor.outputs();
            if monitor.is_answer_due() || (awaits_timer && !outputs.is_empty()) {
                allowed.clear();
            }
            allowed.extend(outputs);
        }
        allowed.sort_unstable();
        allowed.dedup();
        self.observe(allowed, Purpose::Observation);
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
            self.look_before(input);
        }
    }

    pub(super) fn look_before(&mut self, input: Input) {
        match self.inbox.take_earliest() {
            Some(arrival) => self.forestalled(arrival),
            None => self.ask(Stage::Looking(input), Request::Look),
        }
    }

    pub(super) fn looked(&mut self, input: Input, reply: Reply) {
        match reply {
            Reply::Seen(Seen::Refusal, _) => return self.refused(None),
            Reply::Seen(Seen::End(end), _) if !self.allows(&end) => return self.end_with(end),
            Reply::Seen(seen, channel) if seen.is_message() => {
                let arrival = self.arrival(seen, channel);
                return self.forestalled(arrival);
            }
            _ => {}
        }

        // The model offers no input in a window, so a test that has left it there is not late.
        let is_past_model =
            self.context.model().is_some() && self.state_after(Event::Input(input)).is_none();
        self.stretches.acts_in_window |= is_past_model && self.stretches.paused_into_window;

        if let Some(end) = self.settling_time() {
            self.expect_silence(end, Purpose::Settling(input));
        } else if self.is_too_late_to_act() {
            self.give_up_as_slow();
        } else {
            self.ask(Stage::Sending(input, self.now), Request::Send(input));
        }
    }

    /// A message was waiting where the test was to act.
    fn forestalled(&mut self, arrival: Arrival) {
        let mut finding = self.finding(arrival.seen.clone());
        finding.mistiming = self.log_arrival(&arrival);
        if let (Some(event), Some(_)) = (arrival.seen.event(), finding.mistiming) {
            finding.allowed = vec![event];
        }
        if self.judge.trusting().is_some_and(|own| own.explains_all()) {
            self.set_aside(Excuse::Crossing, finding);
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

    pub(super) fn is_too_late_to_act(&mut self) -> bool {
        !self.stretches.acts_in_window && self.may_have_opened_by(self.now)
    }

    fn give_up_as_slow(&mut self) {
        let finding = Finding::new(vec![Event::Quiet], Seen::Quiet);
        self.set_aside(Excuse::Slow, finding);
    }

    /// The first moment at which one of the timers that are `meant` may fire.
    pub(super) fn opening(&mut self, meant: impl Fn(&Edge, Window) -> bool) -> Option<Duration> {
        if !self.context.is_timed() {
            return None;
        }
        self.judge.trusting()?.opening(meant)
    }
}
