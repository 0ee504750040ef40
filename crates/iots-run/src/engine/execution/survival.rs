//! The end of an execution: whether the system has lived through it.

use std::time::Duration;

use iots_core::{Event, Model, Observation, StateId, StateKind};
use rustc_hash::FxHashSet;

use super::{Execution, MAX_AFTERMATH};
use crate::engine::ending::{Breakdown, Deviation, Ending};
use crate::engine::race::{Entry, Excuse, Referee};
use crate::transport::{Crash, Fault, Heard, Seen};

impl Execution<'_, '_> {
    /// How the execution ends, given how the walk through its test did.
    pub(super) fn conclude(&mut self, walked: Result<Ending, Fault>) -> Ending {
        if matches!(walked, Err(Fault::Crashed(_))) {
            return self.ending_of(walked);
        }
        let inspected = self.system.inspect(Duration::ZERO);
        let outcome = match (walked, inspected) {
            // A system that has died is silent or has closed, so its death says more than that failure does.
            (Ok(Ending::Fail(deviation)), Err(fault @ (Fault::Crashed(_) | Fault::Ended(_))))
                if self.is_sign_of_death(&deviation.seen) =>
            {
                Err(fault)
            }
            (walked, inspected) => {
                let survived = self
                    .unless_allowed(inspected)
                    .and_then(|()| self.take_leave());
                match (walked, survived) {
                    (walked @ Ok(Ending::Race(..)), Err(Fault::Crashed(Crash::Exited(_)))) => {
                        walked
                    }
                    (walked @ Ok(Ending::Fail(_)), _) | (walked, Ok(())) => walked,
                    (Ok(Ending::Pass), Err(fault)) | (_, Err(fault @ Fault::Crashed(_))) => {
                        Err(fault)
                    }
                    (walked, Err(_)) => walked,
                }
            }
        };
        self.ending_of(outcome)
    }

    /// Drops an exit with an error where the spec lets the system end. Without the spec, that cannot be told.
    pub(super) fn unless_allowed(&self, outcome: Result<(), Fault>) -> Result<(), Fault> {
        let Err(Fault::Crashed(Crash::Exited(exit))) = &outcome else {
            return outcome;
        };
        let closing = self.system.closing_output().map(Event::Output);
        match self.context.suite.model().zip(self.state) {
            _ if closing.is_some_and(|closing| self.trace.contains(&closing)) => Ok(()),
            Some((model, state)) if may_end(model, state, closing) => Ok(()),
            Some(_) => outcome,
            None => Err(Fault::Ended(exit.clone())),
        }
    }

    /// Hangs up. When a late crash is looked for, it first lingers, and afterwards sees the system through a reset.
    fn take_leave(&mut self) -> Result<(), Fault> {
        if self.linger.is_zero() {
            return self.system.hang_up();
        }
        self.has_lingered = true;
        let inspected = self.system.inspect(self.linger);
        self.unless_allowed(inspected)?;
        self.system.hang_up()?;
        let outcome = self
            .system
            .reset(self.round)
            .and_then(|()| self.system.inspect(Duration::ZERO));
        outcome
            .and_then(|()| self.system.hang_up())
            .map_err(|fault| fault.afterwards("by the next reset"))
    }

    fn is_sign_of_death(&self, seen: &Seen) -> bool {
        let closing = self.system.closing_output().map(Seen::output);
        matches!(seen, &Seen::QUIET | Seen::Truncated(_)) || Some(seen) == closing.as_ref()
    }

    fn ending_of(&mut self, outcome: Result<Ending, Fault>) -> Ending {
        let fault = match outcome {
            Ok(ending) => return ending,
            Err(fault) => fault,
        };
        if matches!(fault, Fault::Crashed(_)) {
            self.hear_last_outputs();
        }
        let is_excused =
            self.referee.as_ref().is_some_and(Referee::is_unspecified) || self.may_have_strayed();
        let (trace, log) = (self.trace.clone(), self.system.log());
        let deviation = match fault {
            Fault::Crashed(crash) => Deviation {
                log,
                linger: if self.has_lingered {
                    self.linger
                } else {
                    Duration::ZERO
                },
                ..Deviation::new(trace, self.allowed().unwrap_or_default(), crash.into())
            },
            _ if is_excused => Deviation::new(
                trace,
                Vec::new(),
                Seen::Other(format!("an error ({fault})")),
            ),
            _ => {
                return Ending::Broken(Box::new(Breakdown {
                    fault,
                    trace,
                    log,
                    bytes: self.system.evidence().bytes,
                }));
            }
        };
        if is_excused {
            Ending::Race(Excuse::Unspecified, Box::new(deviation))
        } else {
            Ending::Fail(Box::new(deviation))
        }
    }

    /// An output that was never read may have crossed an input, and left that unspecified.
    fn hear_last_outputs(&mut self) {
        for _ in 0..if self.referee.is_some() {
            MAX_AFTERMATH
        } else {
            0
        } {
            let Ok(Some(Heard::Seen(seen))) = self.system.waiting() else {
                return;
            };
            self.record(Entry::of(&seen, false, false));
        }
    }
}

/// Whether the system can, with no more input, give the `closing` output or reach a terminal state.
fn may_end(model: &Model, state: StateId, closing: Option<Event>) -> bool {
    let (mut pending, mut known) = (vec![state], FxHashSet::from_iter([state]));
    while let Some(state) = pending.pop() {
        if model.kind(state) == StateKind::Terminal
            || closing.is_some_and(|event| model.step(state, event).is_some())
        {
            return true;
        }
        let next = |&(_, to): &(Observation, StateId)| known.insert(to).then_some(to);
        pending.extend(model.observations(state).iter().filter_map(next));
    }
    false
}
