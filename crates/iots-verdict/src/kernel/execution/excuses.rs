//! What follows once the system has left the test: is there an excuse, and does it hold up?

use super::super::automaton::State;
use super::super::judge::Timing;
use super::super::monitor::Monitor;
use super::super::outcome::{Ending, Excuse, Finding, Grounds};
use super::super::seen::Seen;
use super::waiting::Purpose;
use super::{Execution, Reply, Request, Stage};

/// The most observations that are made to see whether an excuse holds up.
pub(super) const MOST_AFTERWARDS: usize = 32;

/// A search for an excuse.
pub(super) struct Inquiry {
    finding: Box<Finding>,
    /// Where the system may have been before each further observation.
    earlier: Vec<Vec<(State, usize)>>,
}

impl Inquiry {
    /// Whether the system is still talking, and there is room to hear more.
    fn may_go_on(&self) -> bool {
        let Finding { seen, then, .. } = &*self.finding;
        then.last().unwrap_or(seen).is_message() && then.len() < MOST_AFTERWARDS
    }
}

impl<'a> Execution<'a> {
    pub(super) fn inquire(&mut self, finding: Box<Finding>) {
        let earlier = Vec::new();
        self.try_excuses(Inquiry { finding, earlier });
    }

    pub(super) fn go_on_inquiring(&mut self, mut inquiry: Inquiry, seen: Seen) {
        inquiry.finding.then.push(seen);
        self.try_excuses(inquiry);
    }

    fn try_excuses(&mut self, mut inquiry: Inquiry) {
        let Some(excuse) = self.judge.excuse() else {
            if self.judge.may_have_been_held_up() {
                return self.ask(Stage::MeasuringHoldUp(inquiry), Request::Measure);
            }
            return self.fail(inquiry.finding);
        };

        // An order may hold only at first, so the system must go on as that order has it.
        if let (Some(monitor), true) = (self.monitor_of(excuse), inquiry.may_go_on()) {
            let states = monitor.states();
            // Where silence would fit some order, a longer one could refute nothing.
            let is_due = !monitor.may_be_quiet();
            let is_new = !inquiry.earlier.contains(&states) || !monitor.explains_all();
            if is_new {
                inquiry.earlier.push(states);
                return self.wait_for(Vec::new(), is_due, Purpose::Inquiry(inquiry));
            }
        }
        self.set_aside(excuse, inquiry.finding);
    }

    /// The monitor that has a trace of the spec for an excuse, unless anything may follow.
    fn monitor_of(&mut self, excuse: Excuse) -> Option<&Monitor<'a>> {
        match excuse {
            Excuse::Crossing => self.judge.trusting(),
            Excuse::Late => self.judge.wary(),
            _ => None,
        }
    }

    /// No order explains the log at the spec's times.
    pub(super) fn try_hold_up(&mut self, inquiry: Inquiry, reply: Reply) {
        // A hold-up makes an answer late, so the answer must still come.
        if inquiry.may_go_on() && self.judge.hold_up_needs_output() {
            return self.wait_for(Vec::new(), true, Purpose::Inquiry(inquiry));
        }

        let mut finding = inquiry.finding;
        let (time, total) = self.hold_up.measured(&reply);
        match self.judge.timing(time, total) {
            Timing::Measured => self.conclude(Ending::SetAside(Excuse::HeldUp(time), finding)),
            // What is missing after the timeout is missing, whatever might be supposed.
            Timing::Unmeasured if finding.seen.is_message() => {
                finding.grounds = Grounds::Tolerance;
                self.conclude(Ending::Mistimed(finding));
            }
            Timing::Unmeasured | Timing::Irrelevant => self.fail(finding),
        }
    }

    fn fail(&mut self, mut finding: Box<Finding>) {
        if !matches!(finding.seen, Seen::End(_)) && self.judge.rests_on_timeout() {
            finding.grounds = Grounds::Timeout;
        }
        self.conclude(Ending::Fail(finding));
    }
}
