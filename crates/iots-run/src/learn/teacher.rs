//! Putting a learner's questions to a live system.

use std::collections::BTreeMap;

use iots_core::adaptive::learning::{Answer, Teacher};
use iots_core::wording::count;
use iots_core::{InputId, OutputId};
use iots_verdict::{
    Channel, Ending, Execution, How, Input, Move, Pace, Request, Seen, TIMES_ASKED_AGAIN, is_slip,
};

use super::LearningProgress;
use super::answers::Answers;
use super::journal::Journal;
use super::order::Outputs;
use crate::engine::budget::Budget;
use crate::engine::context::Context;
use crate::engine::driver::Driver;
use crate::platform::supervisor::is_interrupted;
use crate::quote::unquote;
use crate::transport::{Fault, Transport};
use crate::{Error, ErrorKind};

/// The most outputs of one answer.
const MAX_OUTPUTS: usize = 1000;

pub(super) enum Stop {
    Budget,
    Interrupted,
    Failed(Error),
}

pub(super) struct SystemTeacher<'a> {
    context: &'a Context<'a>,
    system: &'a mut dyn Transport,
    /// Those of the present query.
    execution: Execution<'a>,
    driver: Driver<'a>,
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
        context: &'a Context<'a>,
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
            context,
            system,
            execution: Execution::new(&context.kernel, Pace::Thorough),
            driver: Driver::new(context, 0),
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
        self.make(Move::Pass, None).map(drop)
    }

    /// Makes a move in answering this input, and gives what came, if anything.
    fn make(
        &mut self,
        chosen: Move,
        input: Option<InputId>,
    ) -> Result<Option<(Seen, Channel)>, Stop> {
        let request = self.driver.make(chosen, &mut self.execution, self.system);
        self.check(request, input)?;
        Ok(self.driver.last_seen.take())
    }

    /// It is an error if the query has ended, unless in good order.
    fn check(&mut self, request: Request, input: Option<InputId>) -> Result<(), Stop> {
        if request != Request::Finish {
            return Ok(());
        }
        let next = Execution::new(&self.context.kernel, Pace::Thorough);
        let ending = std::mem::replace(&mut self.execution, next)
            .outcome()
            .ending;
        let log = self.system.log_rows();
        Err(
            match (&ending, ending.finding().map(|finding| &finding.seen)) {
                _ if is_interrupted() => Stop::Interrupted,
                (_, Some(Seen::End(end))) => {
                    let verb = if end.how == How::Hung {
                        "hung"
                    } else {
                        "crashed"
                    };
                    self.finding(input, &format!("the system {verb}: {}{log}", end.words))
                }
                (Ending::Error(end), _) => {
                    let fault = self
                        .driver
                        .fault(end)
                        .unwrap_or_else(|| Fault::Other(end.words.clone()));
                    let trace = self.answers.show_trace(&self.shown, input);
                    Stop::Failed(fault.error(&format!("\n  after    {trace}{log}")))
                }
                _ => return Ok(()),
            },
        )
    }

    /// Takes all the outputs up to quiescence. It waits longer for those that have come here before.
    fn listen(&mut self, input: Option<InputId>, expected: Option<Answer>) -> Result<Answer, Stop> {
        let due = expected
            .and_then(|answer| self.answers.reply(answer).as_ref())
            .map_or(0, Vec::len);
        let mut outputs = Outputs::default();
        loop {
            let is_due = outputs.len() < due;
            let heard = self.make(Move::Listen { is_due }, input)?;
            let (seen, channel) = heard.unwrap_or((Seen::Quiet, Channel::default()));
            let name = match seen {
                Seen::Quiet | Seen::End(_) => return Ok(self.answers.of_outputs(outputs)),
                Seen::Refusal => return Ok(self.answers.number(None)),
                Seen::Output(output) => self.answers.output_name(OutputId::new(output.0)),
                Seen::Unknown(words) => unquote(&words),
                Seen::Truncated(words) => {
                    let what = format!("the system ended in the middle of a message, {words}");
                    return Err(self.finding(input, &what));
                }
            };

            outputs.push(channel.0, name);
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
        self.execution = Execution::new(&self.context.kernel, Pace::Thorough);
        self.driver = Driver::new(self.context, self.progress.resets);
        let request = self.driver.advance(&mut self.execution, self.system);
        self.check(request, None)?;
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
        let answer = match self.make(Move::Send(Input(input.index())), Some(input))? {
            Some((Seen::Refusal, _)) => self.answers.number(None),
            _ => self.listen(Some(input), expected)?,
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
        for _ in 0..TIMES_ASKED_AGAIN {
            let (done, answer) = self.repeat(known)?.unwrap_or((before.len(), first));
            *answers.entry(answer).or_default() += usize::from(done == before.len());
        }
        answers.retain(|_, times| *times > 0);
        let trace = self.answers.show_trace(before, Some(input));
        let came_each_time = answers[&first] > TIMES_ASKED_AGAIN;
        let is_excused = match (self.answers.reply(first), self.answers.reply(other)) {
            (Some(usual), Some(odd)) => {
                is_slip(usual, odd, self.context.kernel.link, self.slips.len())
            }
            _ => false,
        };
        if !came_each_time || !is_excused {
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
