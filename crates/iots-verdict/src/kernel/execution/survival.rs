//! The end of an execution: whether the system has lived through it.

use super::super::automaton::Event;
use super::super::context::{Knowledge, Link};
use super::super::outcome::{Ending, Excuse};
use super::super::seen::{End, How, Seen};
use super::excuses::MOST_AFTERWARDS;
use super::{Execution, Reply, Request, Stage};

impl Execution<'_> {
    /// The test is over, and has ended so unless the system has died.
    pub(super) fn conclude(&mut self, ending: Ending) {
        self.stretches.end(self.now);
        let ending = self.in_view_of_answers(ending);
        self.ask(Stage::Inspecting(ending), Request::Inspect);
    }

    /// The test cannot go on, since the system or the harness has ended.
    pub(super) fn end_with(&mut self, end: End) {
        let end = self.as_judged(end);
        if end.is_crash() {
            self.drain(end, MOST_AFTERWARDS);
        } else {
            // A crash may be what has broken the harness.
            self.conclude(Ending::Error(end));
        }
    }

    /// Without the spec, an exit with an error cannot be told from an end that it allows.
    fn as_judged(&self, mut end: End) -> End {
        let lacks_spec = matches!(self.context.knowledge, Knowledge::Tests(_));
        if end.how == How::WithError && lacks_spec {
            end.how = How::Stopped;
        }
        end
    }

    /// Whether the spec lets the system end so.
    pub(super) fn allows(&mut self, end: &End) -> bool {
        match end.how {
            How::InOrder => true,
            How::WithError => self.may_end(),
            _ => false,
        }
    }

    fn may_end(&mut self) -> bool {
        let closing = &self.context.closing_outputs;
        let mut events = self.steps.iter().filter_map(|step| step.event());
        if events.any(|event| matches!(event, Event::Output(own) if closing.contains(&own))) {
            return true;
        }
        let Some((model, state)) = self.context.model().zip(self.state) else {
            return false;
        };
        // A system that has left the test may be in another state than the model.
        model.may_end(state, closing) || self.judge.trusting().is_some_and(|own| own.may_end())
    }

    pub(super) fn inspected(&mut self, ending: Ending, reply: Reply) {
        let Reply::Seen(Seen::End(end), _) = reply else {
            return self.ask(Stage::HangingUp(ending), Request::HangUp);
        };

        // A system that has died is silent or has closed, so its death says more than that failure does.
        let is_death = end.is_crash() || end.how == How::Stopped;
        let has_failed_by_death = match &ending {
            Ending::Fail(finding) | Ending::Mistimed(finding) => {
                self.is_sign_of_death(&finding.seen)
            }
            _ => false,
        };
        if is_death && has_failed_by_death {
            let end = self.as_judged(end);
            self.drain(end, MOST_AFTERWARDS);
        } else if self.allows(&end) {
            self.ask(Stage::HangingUp(ending), Request::HangUp);
        } else {
            self.weigh(ending, end);
        }
    }

    pub(super) fn hung_up(&mut self, ending: Ending, reply: Reply) {
        match reply {
            Reply::Seen(Seen::End(end), _) if !self.allows(&end) => {
                self.weigh(ending, end);
            }
            _ => self.keep(ending),
        }
    }

    fn is_sign_of_death(&self, seen: &Seen) -> bool {
        match *seen {
            Seen::Quiet | Seen::Truncated(_) | Seen::End(_) => true,
            Seen::Output(output) => self.context.closing_outputs.contains(&output),
            Seen::Unknown(_) | Seen::Refusal => false,
        }
    }

    /// Chooses between how the test ended and an end of the system that came afterwards.
    fn weigh(&mut self, ending: Ending, end: End) {
        let end = self.as_judged(end);
        match ending {
            Ending::Fail(_) => self.finish(ending),
            _ if end.is_crash() => self.drain(end, MOST_AFTERWARDS),
            Ending::Pass | Ending::OffTheWay { .. } => self.keep(Ending::Error(end)),
            _ => self.keep(ending),
        }
    }

    /// Ends so, unless it is an error that an unspecified input may have caused.
    fn keep(&mut self, ending: Ending) {
        match ending {
            Ending::Error(end) => self.blame(end),
            ending => self.finish(ending),
        }
    }

    /// An output that was never read may have crossed an input, and left that unspecified.
    fn drain(&mut self, end: End, looks_left: usize) {
        while let Some(arrival) = self.inbox.take_earliest() {
            self.log_arrival(&arrival);
        }
        if looks_left > 0 && self.context.link == Link::Free {
            self.ask(Stage::Draining(end, looks_left - 1), Request::Look);
        } else {
            self.blame(end);
        }
    }

    pub(super) fn drained(&mut self, end: End, looks_left: usize, reply: Reply) {
        match reply {
            Reply::Seen(seen, channel) if seen.is_message() => {
                let arrival = self.arrival(seen, channel);
                self.inbox.push(arrival);
                self.drain(end, looks_left);
            }
            _ => self.blame(end),
        }
    }

    /// Says what an end means that the spec does not allow.
    fn blame(&mut self, end: End) {
        let has_strayed = self.context.link == Link::Free
            && self.judge.trusting().is_some_and(|own| own.has_strayed());
        let ending = if has_strayed {
            Ending::SetAside(Excuse::Unspecified, self.finding(Seen::End(end)))
        } else if end.is_crash() {
            Ending::Fail(self.finding(Seen::End(end)))
        } else {
            Ending::Error(end)
        };
        self.finish(ending);
    }
}
