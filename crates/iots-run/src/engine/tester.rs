//! From executions to a test's result: retries after races, and repeats for output choices.

use std::time::Duration;

use iots_core::{Event, Node, NodeId, Observation, Test};
use rustc_hash::FxHashSet;

use crate::Settings;
use crate::engine::budget::Budget;
use crate::engine::ending::{Choices, Ending, Outcome, Tally};
use crate::engine::exact::Exact;
use crate::engine::execution::{Context, Execution, Pace};
use crate::engine::race::Excuse;
use crate::engine::repeat::{Coverage, Repeats};
use crate::engine::source::Role;
use crate::engine::ways::{Way, Ways};
use crate::platform::supervisor::is_interrupted;
use crate::transport::Transport;

/// How often a failure must come that a moment's hold-up could cause, and in how many executions at most.
const CONFIRMATIONS: u64 = 3;
const MOST_CONFIRMING_TRIES: u32 = 30;

/// One job's means of running tests.
pub(crate) struct Tester<'a> {
    context: &'a Context<'a>,
    subject: Subject<'a>,
    pub(crate) tally: Tally,
    /// How long each execution watches for a crash after the end of its test.
    pub(crate) linger: Duration,
    /// What the inputs are taken from, if they count.
    pub(crate) budget: Option<&'a Budget>,
    ways: Ways,
}

pub(crate) enum Subject<'a> {
    Model(Exact<'a>),
    Live(Box<dyn Transport + 'a>),
}

/// What came of all the executions of one test.
#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub(crate) ending: Ending,
    pub(crate) executions: u64,
    /// The branches that were on offer and never taken.
    pub(crate) unseen: Choices,
    /// `None` if the test was not to be repeated.
    pub(crate) coverage: Option<Coverage>,
    /// The trace that each round showed, however it ended, unless the test is a fixed one.
    pub(crate) traces: Vec<Vec<Event>>,
}

impl Trial {
    /// One execution that ended so.
    pub(crate) fn of(ending: Ending) -> Self {
        Self {
            ending,
            executions: 1,
            unseen: Choices::new(),
            coverage: None,
            traces: Vec::new(),
        }
    }
}

impl<'a> Tester<'a> {
    pub(crate) fn new(context: &'a Context<'a>, subject: Subject<'a>) -> Self {
        Self {
            context,
            subject,
            tally: Tally::default(),
            linger: Duration::ZERO,
            budget: None,
            ways: Ways::default(),
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        matches!(self.subject, Subject::Model(_))
    }

    pub(crate) fn is_timed(&self) -> bool {
        matches!(&self.subject, Subject::Live(system) if system.is_timed())
    }

    /// Whether a process of the last execution had served earlier ones.
    pub(crate) fn is_reused(&self) -> bool {
        matches!(&self.subject, Subject::Live(system) if system.is_reused())
    }

    /// Runs a test as often as the settings say, in consecutive rounds from `round`.
    pub(crate) fn trial(
        &mut self,
        test: &Test,
        role: Role,
        round: u64,
        settings: &Settings,
    ) -> Trial {
        let is_wanted = test.branches() || settings.repeat_all || settings.replay.is_some();
        let is_repeated = is_wanted && !self.is_exact() && role != Role::Probe;
        let mut repeats = is_repeated.then(|| Repeats::new(test, settings, self.is_timed()));
        let pace = if is_repeated {
            Pace::Thorough
        } else {
            Pace::Brisk
        };
        self.linger = settings
            .replay
            .as_ref()
            .map_or(Duration::ZERO, |replay| replay.linger);
        let mut way = Way::of(
            self.context.suite,
            test,
            role == Role::Planned,
            settings.looks.get().into(),
        );
        let before = self.tally.executions;
        let mut taken: FxHashSet<(NodeId, Observation)> = FxHashSet::default();
        let (mut result, mut traces) = (Ending::Pass, Vec::new());
        // The furthest inconclusive node, for as long as no execution has got past them all.
        let (mut furthest, mut got_through) = (None, false);
        for round in round.. {
            let Outcome {
                ending,
                shown,
                choices,
                end,
            } = self.settle(test, round, pace, settings.retries);
            taken.extend(choices);
            // After a refusal another branch may still fail.
            let is_last = !matches!(ending, Ending::Pass | Ending::Refusal(..)) || is_interrupted();
            if !matches!(ending, Ending::Pass) {
                result = ending;
            }
            let missed = end.filter(|&end| test.is_inconclusive(end));
            (furthest, got_through) = (furthest.max(missed), got_through || missed.is_none());
            let gives_up = end.is_some_and(|end| way.note(end, &mut self.ways));
            let is_done = repeats.as_mut().is_none_or(|repeats| {
                if missed.is_some() {
                    repeats.record_looks(&shown)
                } else {
                    repeats.record(&shown)
                }
                got_through && repeats.is_done()
            });
            traces.extend((role != Role::Fixed).then_some(shown));
            if is_last || is_done || gives_up {
                break;
            }
        }
        if let (Ending::Pass, Some(end), false) = (&result, furthest, got_through) {
            result = way.missed(test, end);
        }
        let unseen = if matches!(result, Ending::Pass) {
            unseen(test, &taken)
        } else {
            Choices::new()
        };
        let coverage = repeats.map(|repeats| repeats.coverage());
        Trial {
            ending: result,
            executions: self.tally.executions - before,
            unseen,
            coverage,
            traces,
        }
    }

    /// Executes a test once on processes that have served no other, and then watches them for `linger`.
    pub(crate) fn isolate(&mut self, test: &Test, round: u64, linger: Duration) -> Ending {
        self.restart();
        let usual = std::mem::replace(&mut self.linger, linger);
        let outcome = self.settle(test, round, Pace::Thorough, 0);
        self.linger = usual;
        outcome.ending
    }

    fn restart(&mut self) {
        if let Subject::Live(system) = &mut self.subject {
            system.restart();
        }
    }

    /// Executes a test until it has a result. A failure that a moment's hold-up of the system could cause counts only
    /// once it has come [`CONFIRMATIONS`] times, and is set aside only when the same trace has been passed.
    pub(crate) fn settle(&mut self, test: &Test, round: u64, pace: Pace, retries: u32) -> Outcome {
        let mut outcome = self.execute(test, round, pace, retries);
        let doubted = match &outcome.ending {
            Ending::Fail(deviation) if deviation.is_tight => deviation.clone(),
            _ => return outcome,
        };
        let without_quiescence = |trace: &[Event]| -> Vec<Event> {
            trace
                .iter()
                .copied()
                .filter(|&event| event != Event::Quiet)
                .collect()
        };
        let mut failures = 1;
        for _ in 0..MOST_CONFIRMING_TRIES {
            if failures >= CONFIRMATIONS || is_interrupted() {
                return outcome;
            }
            outcome = self.execute(test, round, Pace::Thorough, retries);
            match &outcome.ending {
                Ending::Fail(again) => failures += if again.is_tight { 1 } else { CONFIRMATIONS },
                Ending::Pass
                    if !without_quiescence(&outcome.shown)
                        .starts_with(&without_quiescence(&doubted.trace)) => {}
                _ => {
                    self.tally.races += failures;
                    return outcome;
                }
            }
        }
        Outcome {
            ending: Ending::Race(Excuse::Tight, doubted),
            ..outcome
        }
    }

    /// Executes a test until no race spoils it, or the retries are used up. A silence that may have been too short
    /// costs no retry the first two times: it may have been a passing stall, and after that the waits are long.
    fn execute(&mut self, test: &Test, round: u64, mut pace: Pace, mut retries: u32) -> Outcome {
        let mut was_late = false;
        loop {
            self.tally.executions += 1;
            let outcome = match &mut self.subject {
                Subject::Model(_)
                    if self
                        .budget
                        .is_some_and(|budget| !budget.spend(test.input_symbols() as u64)) =>
                {
                    Outcome {
                        ending: Ending::Cut,
                        shown: Vec::new(),
                        choices: Choices::new(),
                        end: None,
                    }
                }
                Subject::Model(exact) => exact.run(test, &mut self.tally),
                Subject::Live(system) => Execution::new(
                    self.context,
                    system.as_mut(),
                    &mut self.tally,
                    pace,
                    round,
                    self.linger,
                    self.budget,
                )
                .run(test),
            };
            let Ending::Race(excuse, ref deviation) = outcome.ending else {
                return outcome;
            };
            self.tally.races += 1;
            if excuse == Excuse::Late && pace != Pace::Patient {
                pace = if was_late {
                    Pace::Patient
                } else {
                    Pace::Thorough
                };
                was_late = true;
            } else if retries == 0 || deviation.seen.is_crash() {
                // A retry that passed would hide the crash.
                return outcome;
            } else {
                retries -= 1;
                pace = if pace == Pace::Patient {
                    pace
                } else {
                    Pace::Thorough
                };
            }
        }
    }
}

/// The branches not taken, at the nodes where some branch was.
fn unseen(test: &Test, taken: &FxHashSet<(NodeId, Observation)>) -> Choices {
    let mut unseen = Choices::new();
    for (node, at) in test.nodes().iter().zip((0..).map(NodeId::new)) {
        if let Node::Observe(allowed) = node {
            let branches = allowed.iter().map(|&(observation, _)| (at, observation));
            if allowed.len() > 1 && branches.clone().any(|branch| taken.contains(&branch)) {
                unseen.extend(branches.filter(|branch| !taken.contains(branch)));
            }
        }
    }
    unseen
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use iots_core::{Action, Alphabet, Guarantee, InputId, Label, Model, Move, SpecBuilder, Suite};

    use super::*;
    use crate::Timing;
    use crate::timing::Limits;
    use crate::transport::{Fault, Heard, Seen, Wait};

    /// Says nothing, and counts how often it is waited for.
    struct Mute<'a>(&'a Cell<usize>);

    impl Transport for Mute<'_> {
        fn is_timed(&self) -> bool {
            true
        }

        fn reset(&mut self, _round: u64) -> Result<(), Fault> {
            Ok(())
        }

        fn send(&mut self, _input: InputId) -> Result<bool, Fault> {
            Ok(true)
        }

        fn waiting(&mut self) -> Result<Option<Heard>, Fault> {
            Ok(None)
        }

        fn observe(&mut self, _wait: Wait) -> Result<Heard, Fault> {
            self.0.set(self.0.get() + 1);
            Ok(Heard::Seen(Seen::QUIET))
        }
    }

    #[test]
    fn quiescence_is_paid_for_once_for_each_trace() {
        let mut builder = SpecBuilder::new("Mute");
        let state = builder.state(Some("S"), 0);
        let [a, b] = [0, 1].map(InputId::new);
        builder.transition(state, Label::Input(a), state, 0);
        builder.transition(state, Label::Input(b), state, 0);
        let alphabet = Alphabet::new(["a", "b"].map(Action::plain).into(), Vec::new());
        let model = Model::of_spec(builder.build(alphabet.clone(), state).unwrap()).unwrap();
        let guarantee = Guarantee::new(false, 1, 1);
        let suite = Suite::from_tests(
            "Mute",
            alphabet,
            Some(model.clone().into()),
            guarantee,
            Vec::new(),
        )
        .unwrap();
        let limits = Limits::new(&Timing::default(), &Timing::default(), &suite).unwrap();
        let (context, waits) = (Context::new(&suite, &limits), Cell::new(0));
        let mut tester = Tester::new(&context, Subject::Live(Box::new(Mute(&waits))));
        for (inputs, pace, expected) in [
            ([a, a], Pace::Brisk, 3),
            ([a, a], Pace::Brisk, 0),
            ([a, b], Pace::Brisk, 1),
            ([b, a], Pace::Brisk, 2),
            ([a, a], Pace::CheckingLast, 1),
            ([a, a], Pace::Thorough, 3),
        ] {
            let test = model
                .test_of_moves("test", "", &inputs.map(Move::Send))
                .unwrap();
            assert!(matches!(
                tester.settle(&test, 0, pace, 0).ending,
                Ending::Pass
            ));
            assert_eq!(waits.take(), expected, "{inputs:?} {pace:?}");
        }
    }
}
