//! Making a wait, and what it has shown.
//!
//! A message is known to have come after the last silence, and before it was read. So where its time
//! matters, a wait is made in slices, each of which moves the first of those bounds on.

use std::hash::Hasher;
use std::time::Duration;

use super::super::automaton::{Event, Input};
use super::super::context::Clock;
use super::super::log::{Channel, Entry, Silence, Span};
use super::super::outcome::{Ending, Finding, Mistiming, Step};
use super::super::seen::{End, Seen};
use super::excuses::Inquiry;
use super::inbox::Arrival;
use super::pauses::{Pausing, TICK};
use super::{Execution, Request, Stage, Wait, WaitKind};

/// A virtual clock may stop short with nothing to say. It is sent on so often in one wait.
const MOST_SHORT_STOPS: u32 = 1000;

/// A wait that is under way.
pub(super) struct Waiting {
    purpose: Purpose,
    /// What the test allows.
    pub(super) allowed: Vec<Event>,
    pub(super) end: Duration,
    pub(super) kind: WaitKind,
    /// What it shows if nothing comes.
    pub(super) silence: Silence,
    /// The moments at which outputs stop being in time. If there are any, it is made in slices.
    pub(super) closings: Vec<Duration>,
    /// From when on the system was free to answer.
    pub(super) began: Duration,
    /// Whether it is for an answer that has no deadline.
    pub(super) is_open_ended: bool,
    /// When the present request began, and when it is to end.
    asked: Span,
    short_stops: u32,
}

pub(super) enum Purpose {
    Observation,
    /// One that was put off, and ends the test.
    LastObservation,
    Pause(Pausing),
    /// For an output that should have come within a pause.
    Overdue,
    /// For the end of an answer that began within an idle.
    RestOfAnswer(Pausing),
    /// For a silent timer that is due, before this input.
    Settling(Input),
    Delay,
    Listening,
    /// To see whether an excuse holds up.
    Inquiry(Inquiry),
}

impl Waiting {
    pub(super) fn new(purpose: Purpose, allowed: Vec<Event>, began: Duration) -> Self {
        Self {
            purpose,
            allowed,
            end: began,
            kind: WaitKind::Exact,
            silence: Silence::Passing,
            closings: Vec::new(),
            began,
            is_open_ended: false,
            asked: Span::default(),
            short_stops: 0,
        }
    }
}

impl Execution<'_> {
    /// Lets time pass in which the test itself allows nothing.
    pub(super) fn expect_silence(&mut self, end: Duration, purpose: Purpose) {
        let mut waiting = Waiting::new(purpose, vec![Event::Quiet], self.now);
        waiting.end = end.max(self.now);
        if self.clock == Clock::Unread {
            let request = Request::Sleep(end.saturating_sub(self.now));
            self.ask(Stage::Sleeping(Some(waiting)), request);
        } else {
            self.go_on_waiting(waiting);
        }
    }

    /// Takes a message that is held, or else asks for the next slice of the wait.
    pub(super) fn go_on_waiting(&mut self, mut waiting: Waiting) {
        if let Purpose::Pause(pausing) = waiting.purpose {
            if self.is_ended_by_messages(pausing) {
                return;
            }
        } else if let Some(arrival) = self.inbox.take(&waiting.allowed, &self.context.channels) {
            return self.arrived(waiting, arrival);
        }

        let until = self.end_of_slice(&waiting);
        waiting.asked = Span {
            earliest: self.now,
            latest: until,
        };
        let wait = Wait {
            length: until.saturating_sub(self.now),
            kind: waiting.kind,
        };
        self.ask(Stage::Waiting(waiting), Request::Wait(wait));
    }

    fn end_of_slice(&self, waiting: &Waiting) -> Duration {
        let silent_until = self.expectation.silent_until;
        let mut later = waiting.closings.iter().filter(|&&own| own > silent_until);
        let until = later
            .next()
            .copied()
            .unwrap_or(waiting.end)
            .min(waiting.end);

        // A virtual clock tells the time of an output exactly.
        let is_pause = matches!(waiting.purpose, Purpose::Pause(_)) && self.clock == Clock::Real;
        if (waiting.closings.is_empty() && !is_pause) || self.clock == Clock::Virtual {
            return until;
        }
        let slice = (self.tolerance() / 2).max(TICK);
        until.min(self.now.max(silent_until).saturating_add(slice))
    }

    pub(super) fn waited(&mut self, waiting: Waiting, seen: Seen, channel: Channel) {
        match seen {
            Seen::Quiet => self.slice_has_passed(waiting),
            Seen::Refusal => self.refused(None),
            Seen::End(end) => self.wait_is_over(waiting, Some(end)),
            seen => {
                let arrival = self.arrival(seen, channel);
                self.inbox.push(arrival);
                self.go_on_waiting(waiting);
            }
        }
    }

    fn slice_has_passed(&mut self, mut waiting: Waiting) {
        let asked = waiting.asked;
        if waiting.kind != WaitKind::Exact {
            // A marker may have ended it early.
            let is_on_time = self.clock == Clock::Virtual;
            let until = if is_on_time { self.now } else { asked.earliest };
            self.expectation.silent_until = self.expectation.silent_until.max(until);
            return self.wait_is_over(waiting, None);
        }

        let overslept = self.now.saturating_sub(asked.latest.max(asked.earliest));
        self.hold_up.stall = self.hold_up.stall.max(overslept);

        let has_stopped_short = self.clock == Clock::Virtual
            && (asked.earliest + TICK..asked.latest).contains(&self.now)
            && waiting.short_stops < MOST_SHORT_STOPS;
        waiting.short_stops += u32::from(has_stopped_short);
        let until = if has_stopped_short {
            self.now
        } else {
            asked.latest
        };
        self.expectation.silent_until = self.expectation.silent_until.max(until);

        if until < waiting.end {
            self.go_on_waiting(waiting);
        } else {
            self.wait_is_over(waiting, None);
        }
    }

    /// Nothing more has come in time, or the system has had this `end`, and so nothing ever will.
    fn wait_is_over(&mut self, waiting: Waiting, end: Option<End>) {
        if let Some(arrival) = self.inbox.take_earliest() {
            return self.arrived(waiting, arrival);
        }

        let mut silence = waiting.silence;
        if end.is_some() {
            self.expectation.silent_until = waiting.end;
            if silence == Silence::Short {
                silence = Silence::Full;
            }
        }
        if let Purpose::Pause(pausing) = waiting.purpose {
            return self.pause_has_passed(pausing, end);
        }

        let is_forced = waiting.allowed == [Event::Quiet];
        if silence == Silence::Short && !is_forced {
            self.judge.note_open_output();
        }
        self.judge.record(Entry::Silent {
            silence,
            until: self.expectation.silent_until,
            is_forced,
        });

        match end {
            Some(end) if !self.allows(&end) => self.end_with(end),
            Some(end) if !waiting.allowed.contains(&Event::Quiet) => {
                self.judge_observation(waiting, Seen::End(end), None);
            }
            _ => self.judge_observation(waiting, Seen::Quiet, None),
        }
    }

    /// A message that has just been read.
    pub(super) fn arrival(&mut self, seen: Seen, channel: Channel) -> Arrival {
        self.expectation.note_message();
        let after_silence = self
            .expectation
            .silent_until
            .saturating_add(Duration::from_nanos(1));
        let earliest = match self.clock {
            Clock::Virtual => self.now,
            Clock::Real | Clock::Unread => self.now.min(after_silence),
        };
        let span = Span {
            earliest,
            latest: self.now,
        };
        Arrival {
            seen,
            channel,
            span,
        }
    }

    /// Gives a message to the judge, and says how it was mistimed, if the spec has it but not then.
    pub(super) fn log_arrival(&mut self, arrival: &Arrival) -> Option<Mistiming> {
        let output = match arrival.seen {
            Seen::Output(output) => Some(output),
            _ => None,
        };
        let mut mistiming = None;
        if let (Some(output), true) = (output, self.context.is_timed()) {
            mistiming = self.judge.trusting().and_then(|own| {
                // Its timer may have begun to run only when a silent one fired.
                let later = || {
                    own.ahead_to(arrival.span.latest)
                        .mistiming(output, arrival.span)
                };
                own.mistiming(output, arrival.span).or_else(later)
            });
        }

        self.judge.record(Entry::Came {
            output,
            channel: arrival.channel,
            span: arrival.span,
        });
        if self.fits_the_times() {
            return None;
        }
        mistiming
    }

    /// Whether the log has no fault of timing. The test itself tells whether it has any other.
    fn fits_the_times(&mut self) -> bool {
        !self.context.is_timed() || self.judge.trusting().is_some_and(|own| own.explains_all())
    }

    fn arrived(&mut self, waiting: Waiting, arrival: Arrival) {
        let mistiming = self.log_arrival(&arrival);
        self.judge_observation(waiting, arrival.seen, mistiming);
    }

    /// Goes on with the test if both it and the judge allow what was seen.
    fn judge_observation(&mut self, waiting: Waiting, seen: Seen, mistiming: Option<Mistiming>) {
        let Waiting {
            purpose,
            allowed,
            began,
            is_open_ended,
            ..
        } = waiting;
        if let Seen::Output(output) = seen {
            self.note_answer(output, self.now.saturating_sub(began), is_open_ended);
        }
        self.stretches.begin(self.now);

        match purpose {
            Purpose::Inquiry(inquiry) => return self.go_on_inquiring(inquiry, seen),
            Purpose::Listening => return self.next_move(None),
            _ => {}
        }

        let may_go_on = !matches!(purpose, Purpose::Overdue);
        let is_accepted =
            |event: &Event| may_go_on && allowed.contains(event) && self.fits_the_times();
        let Some(event) = seen.event().filter(is_accepted) else {
            let allowed = match (seen.event(), mistiming) {
                (Some(event), Some(_)) if allowed == [Event::Quiet] => vec![event],
                _ => allowed,
            };
            let mut finding = Finding::new(allowed, seen);
            finding.mistiming = mistiming;
            return match purpose {
                Purpose::RestOfAnswer(pausing) => self.fail_pause(pausing, finding),
                _ => self.inquire(finding),
            };
        };

        if matches!(purpose, Purpose::Observation | Purpose::LastObservation) {
            if allowed == [Event::Quiet] && self.remembers_quiet() {
                self.quiet_traces.push(self.trace.finish());
            }
            let allowed = allowed.len();
            self.follow(Step::Observed { event, allowed });
        }
        match purpose {
            Purpose::Observation => self.next_move(Some(event)),
            Purpose::LastObservation => self.conclude(Ending::Pass),
            Purpose::RestOfAnswer(pausing) => self.finish_answer(pausing),
            Purpose::Settling(input) => self.look_before(input),
            _ => self.next_move(None),
        }
    }
}
