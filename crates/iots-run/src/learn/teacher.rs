//! Putting a learner's questions to a live system.

use std::collections::BTreeMap;

use iots_core::adaptive::learning::{Answer, Teacher};
use iots_core::wording::count;
use iots_core::{InputId, Observation};

use super::LearningProgress;
use super::answers::Answers;
use super::journal::Journal;
use super::order::Outputs;
use crate::engine::budget::Budget;
use crate::platform::supervisor::is_interrupted;
use crate::quote::unquote;
use crate::transport::{Fault, Heard, Seen, Transport, Wait};
use crate::{Error, ErrorKind};

/// The most outputs of one answer.
const MAX_OUTPUTS: usize = 1000;
/// How often a trace that has had two answers is asked again, and how many such may turn out to be slips.
const RETRIES: usize = 5;
const MAX_SLIPS: usize = 3;

pub(super) enum Stop {
    Budget,
    Interrupted,
    Failed(Error),
}

pub(super) struct SystemTeacher<'a> {
    system: &'a mut dyn Transport,
    pub(super) answers: Answers<'a>,
    journal: Option<Journal>,
    budget: Budget,
    tell: &'a dyn Fn(LearningProgress),
    pub(super) progress: LearningProgress,
    /// What the system says before its first input.
    pub(super) greeting: Option<Answer>,
    pub(super) slips: Vec<String>,
    /// The present query so far.
    shown: Vec<(InputId, Answer)>,
}

impl<'a> SystemTeacher<'a> {
    pub(super) fn new(
        system: &'a mut dyn Transport,
        answers: Answers<'a>,
        journal: Option<Journal>,
        budget: Budget,
        tell: &'a dyn Fn(LearningProgress),
    ) -> Self {
        let progress = LearningProgress {
            states: 1,
            ..LearningProgress::default()
        };
        Self {
            system,
            answers,
            journal,
            budget,
            tell,
            progress,
            greeting: None,
            slips: Vec::new(),
            shown: Vec::new(),
        }
    }

    pub(super) fn is_timed(&self) -> bool {
        self.system.is_timed()
    }

    /// Asks some queries of an earlier run again, to see that this is still the same system.
    pub(super) fn check_recalled(
        &mut self,
        queries: &[Vec<(InputId, Answer)>],
    ) -> Result<(), Stop> {
        for known in queries {
            if let Some((done, answer)) = self.repeat(known)? {
                let (trace, before) = (
                    self.answers.show_trace(&known[..done], Some(known[done].0)),
                    self.answers.show(known[done].1),
                );
                let message = format!(
                    "the system now answers {trace} with {}, and the queries of an earlier run have {before}",
                    self.answers.show(answer)
                );
                return Err(Stop::Failed(
                    Error::settings(message)
                        .with_help("if it has changed, delete that file of queries"),
                ));
            }
        }
        Ok(())
    }

    /// The first place at which a known query is now answered otherwise, and how.
    fn repeat(&mut self, known: &[(InputId, Answer)]) -> Result<Option<(usize, Answer)>, Stop> {
        self.reset()?;
        for (done, &(input, expected)) in known.iter().enumerate() {
            let answer = self.step(input, Some(expected))?;
            if answer != expected {
                return self.hang_up().map(|()| Some((done, answer)));
            }
        }
        self.hang_up().map(|()| None)
    }

    fn hang_up(&mut self) -> Result<(), Stop> {
        let outcome = self
            .system
            .inspect(Default::default())
            .and_then(|()| self.system.hang_up());
        outcome.map_err(|fault| self.failure(fault, None))
    }

    /// Takes all the outputs up to quiescence. It waits longer for those that have come here before.
    fn listen(&mut self, input: Option<InputId>, expected: Option<Answer>) -> Result<Answer, Stop> {
        let due = expected
            .and_then(|answer| self.answers.reply(answer).as_ref())
            .map_or(0, Vec::len);
        let mut outputs = Outputs::default();
        loop {
            let wait = Wait {
                is_long: outputs.len() < due,
                ..Wait::default()
            };
            let heard = self.system.observe(wait);
            let name = match heard.map_err(|fault| self.failure(fault, input))? {
                Heard::Seen(Seen::Known(Observation::Quiet)) | Heard::End(_) => {
                    return Ok(self.answers.of_outputs(outputs));
                }
                Heard::Refusal => return Ok(self.answers.number(None)),
                Heard::Seen(Seen::Known(Observation::Output(output))) => {
                    self.answers.output_name(output)
                }
                Heard::Seen(Seen::Other(words)) => unquote(&words),
                Heard::Seen(Seen::Truncated(words)) => {
                    let what = format!("the system ended in the middle of a message, {words}");
                    return Err(self.finding(input, &what));
                }
                Heard::Seen(Seen::Crash(words, _)) => {
                    return Err(self.finding(input, &format!("the system crashed: {words}")));
                }
            };

            let channel = self.system.order().map_or(0, |order| order.origin.0);
            outputs.push(channel, name);
            if outputs.len() > MAX_OUTPUTS {
                let what = format!(
                    "the system gave more than {MAX_OUTPUTS} outputs without falling quiet"
                );
                return Err(self.finding(input, &what));
            }
        }
    }

    fn finding(&self, input: Option<InputId>, what: &str) -> Stop {
        Stop::Failed(Error::of(
            ErrorKind::Behaviour,
            format!(
                "after {}, {what}",
                self.answers.show_trace(&self.shown, input)
            ),
        ))
    }

    fn failure(&self, fault: Fault, input: Option<InputId>) -> Stop {
        let log = self.system.log_rows();
        match fault {
            _ if is_interrupted() => Stop::Interrupted,
            Fault::Crashed(crash) => {
                self.finding(input, &format!("the system crashed: {crash}{log}"))
            }
            fault => Stop::Failed(fault.error(&format!(
                "\n  after    {}{log}",
                self.answers.show_trace(&self.shown, input)
            ))),
        }
    }

    fn two_answers(&self, trace: &str, answers: &BTreeMap<Answer, usize>) -> Stop {
        let lines: String = answers
            .iter()
            .map(|(&answer, &times)| {
                format!(
                    "\n  {}: {}",
                    count(times, "time"),
                    self.answers.show(answer)
                )
            })
            .collect();
        let help = "a learned spec cannot hold a choice; check that a reset restores the system, let one pattern name replies that differ in a time or an id, or raise --quiescence";
        Stop::Failed(
            Error::of(
                ErrorKind::Behaviour,
                format!("the system answers {trace} in more than one way{lines}"),
            )
            .with_help(help),
        )
    }
}

impl Teacher for SystemTeacher<'_> {
    type Error = Stop;

    fn reset(&mut self) -> Result<(), Stop> {
        if is_interrupted() {
            return Err(Stop::Interrupted);
        } else if self.budget.is_over() {
            return Err(Stop::Budget);
        }
        self.shown.clear();
        self.system
            .reset(self.progress.resets)
            .map_err(|fault| self.failure(fault, None))?;
        self.progress.resets += 1;
        let greeting = self.listen(None, self.greeting)?;
        match *self.greeting.get_or_insert(greeting) {
            first if first == greeting => Ok(()),
            first => Err(self.two_answers(
                "a reset",
                &BTreeMap::from([(first, self.progress.resets as usize - 1), (greeting, 1)]),
            )),
        }
    }

    fn step(&mut self, input: InputId, expected: Option<Answer>) -> Result<Answer, Stop> {
        self.progress.inputs += 1;
        let answer = match self
            .system
            .send(input)
            .map_err(|fault| self.failure(fault, Some(input)))?
        {
            true => self.listen(Some(input), expected)?,
            false => self.answers.number(None),
        };
        self.shown.push((input, answer));
        // What interrupted us may have hit the system too, so this answer is not trusted.
        if is_interrupted() {
            Err(Stop::Interrupted)
        } else {
            Ok(answer)
        }
    }

    fn finish(&mut self, shown: &[(InputId, Answer)]) -> Result<(), Stop> {
        self.hang_up()?;
        (self.tell)(self.progress);
        self.journal
            .iter_mut()
            .try_for_each(|journal| journal.add(shown, &self.answers))
            .map_err(Stop::Failed)
    }

    fn doubt(&mut self, known: &[(InputId, Answer)], other: Answer) -> Result<(), Stop> {
        self.hang_up()?;
        let Some((&(input, first), before)) = known.split_last() else {
            return Ok(());
        };
        let mut answers = BTreeMap::from([(first, 1), (other, 1)]);
        for _ in 0..RETRIES {
            let (done, answer) = self.repeat(known)?.unwrap_or((before.len(), first));
            *answers.entry(answer).or_default() += usize::from(done == before.len());
        }
        answers.retain(|_, times| *times > 0);
        let trace = self.answers.show_trace(before, Some(input));
        // Only by the clock can one output that comes late be taken for another answer.
        if !self.is_timed() || answers[&first] <= RETRIES || self.slips.len() >= MAX_SLIPS {
            return Err(self.two_answers(&trace, &answers));
        }
        self.slips.push(format!(
            "{trace} was answered once with {}, and otherwise with {}",
            self.answers.show(other),
            self.answers.show(first)
        ));
        Ok(())
    }

    fn spent(&self) -> f64 {
        self.budget.spent()
    }

    fn tell(&mut self, states: usize, bound: Option<usize>) {
        (self.progress.states, self.progress.bound) = (states, bound);
    }
}
