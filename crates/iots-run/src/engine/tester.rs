//! Running a test on one job's system, as often as the kernel says.

use std::collections::BTreeMap;
use std::time::Duration;

use iots_core::{Event, Node, NodeId, Observation, Suite, Test};
use iots_verdict::{
    self as kernel, Coverage, Excuse, Execution, How, Link, Memory, Outcome, Pace, Plan, Repeats,
    Request, Seen, Step,
};
use rustc_hash::FxHashSet;

use super::automata::from_kernel;
use super::budget::Budget;
use super::context::Context;
use super::driver::Driver;
use super::ending::{Choices, Circumstances, Ending, SetAside, Tally};
use super::exact::Exact;
use super::source::Role;
use super::walk::{self, Walk};
use crate::Settings;
use crate::platform::supervisor::is_interrupted;
use crate::transport::Transport;

/// One job's means of running tests.
pub(crate) struct Tester<'a> {
    context: &'a Context<'a>,
    subject: Subject<'a>,
    pub(crate) tally: Tally,
    /// How long each execution watches for a crash after the end of its test.
    pub(crate) linger: Duration,
    /// What the inputs are taken from, if they count.
    pub(crate) budget: Option<&'a Budget>,
    memory: Memory,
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
    pub(crate) set_aside: u64,
    /// The branches that were on offer and never taken.
    pub(crate) unseen: Choices,
    /// Those that were taken, sorted. `None` if the spec has no requirements and no scenarios, or the test was kept from its end.
    pub(crate) taken: Option<Choices>,
    /// `None` if the test was not to be repeated.
    pub(crate) coverage: Option<Coverage>,
    /// The trace of each execution that was not set aside, unless the test is a fixed one.
    pub(crate) traces: Vec<Vec<Event>>,
}

impl Trial {
    /// Whether an execution took this branch, as far as that was kept.
    pub(crate) fn has_taken(&self, node: NodeId, event: Event) -> bool {
        let branch = self.taken.as_ref().zip(event.observation());
        branch.is_some_and(|(taken, seen)| taken.binary_search(&(node, seen)).is_ok())
    }

    /// One execution that ended so.
    pub(crate) fn of(ending: Ending) -> Self {
        Self {
            ending,
            executions: 1,
            set_aside: 0,
            unseen: Choices::new(),
            taken: None,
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
            memory: Memory::default(),
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        matches!(self.subject, Subject::Model(_))
    }

    /// Whether silence has to be waited for.
    pub(crate) fn is_timed(&self) -> bool {
        self.context.kernel.link == Link::Free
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
        let model = self.context.suite.model();
        let has_choices = match self.context.remote_for(test) {
            Some(remote) => remote.is_repeated,
            None => model.map_or(test.branches(), |own| own.is_repeated(test)),
        };
        let is_wanted = has_choices || settings.repeat_all || settings.replay.is_some();
        let (repeats, pace) = match settings.repeat {
            _ if !is_wanted || role == Role::Probe => (Repeats::Once, Pace::Brisk),
            Some(executions) => (Repeats::Exactly(executions.get()), Pace::Thorough),
            None => (Repeats::ByLooks, Pace::Thorough),
        };
        let plan = Plan {
            looks: settings.looks.get(),
            retries: settings.retries,
            pace,
            needs: walk::needs(self.context.suite, test),
            is_way_known: role == Role::Planned,
            ..Plan::new(repeats)
        };
        let replay = settings.replay.as_ref();
        self.linger = replay.map_or(Duration::ZERO, |replay| replay.linger);
        let slow_tests = self.tally.slow_tests;
        let mut trial = self.follow_plan(test, plan, round, role != Role::Fixed);
        if model.is_some_and(|own| own.spec().claims().scenario_of(test).is_some()) {
            self.release_scenario(&mut trial, slow_tests);
        }
        trial
    }

    /// No bound rests on a scenario, so a run does not lose its verdict where one could not be followed to its end.
    /// `slow_tests` is their number before this one.
    fn release_scenario(&mut self, trial: &mut Trial, slow_tests: usize) {
        let has_met_a_race = matches!(&trial.ending, Ending::Race(Excuse::Crossing | Excuse::Slow, own) if !own.seen.is_crash());
        if has_met_a_race {
            trial.ending = Ending::Pass;
        }
        if has_met_a_race || self.tally.slow_tests > slow_tests {
            trial.taken = None;
        }
        self.tally.slow_tests = slow_tests;
        if let Some(coverage) = &mut trial.coverage {
            coverage.is_cut_short = false;
        }
    }

    /// Executes a test until it has one result, to see whether it fails. Any end of the test is a pass.
    pub(crate) fn settle(&mut self, test: &Test, round: u64, pace: Pace, retries: u32) -> Ending {
        let plan = Plan {
            retries,
            confirmations: 1,
            pace,
            ..Plan::new(Repeats::Once)
        };
        self.follow_plan(test, plan, round, false).ending
    }

    /// The same on processes that have served no other test, which are then watched for `linger`.
    pub(crate) fn isolate(&mut self, test: &Test, round: u64, linger: Duration) -> Ending {
        self.restart();
        let usual = std::mem::replace(&mut self.linger, linger);
        let ending = self.settle(test, round, Pace::Thorough, 0);
        self.linger = usual;
        ending
    }

    /// Has the next execution start every process afresh.
    pub(crate) fn restart(&mut self) {
        if let Subject::Live(system) = &mut self.subject {
            system.restart();
        }
    }

    fn follow_plan(
        &mut self,
        test: &Test,
        plan: Plan,
        mut round: u64,
        keeps_traces: bool,
    ) -> Trial {
        let context = self.context;
        let needs = plan.needs.clone();
        let system = match &mut self.subject {
            Subject::Live(system) => system.as_mut(),
            Subject::Model(exact) => {
                let inputs = test.input_symbols() as u64;
                if self.budget.is_some_and(|budget| !budget.spend(inputs)) {
                    return Trial::of(Ending::Cut);
                }
                return run_on_model(exact, context.suite, test, &needs, &mut self.tally);
            }
        };

        let remote = context.remote_for(test);
        let mut trial = kernel::Trial::new(plan, context.kernel.link);
        let mut taken = FxHashSet::default();
        let mut traces = Vec::new();
        while let Some(pace) = trial.next_pace() {
            if is_interrupted() {
                break;
            }
            if remote.is_some_and(|remote| !remote.begin()) {
                return Trial::of(Ending::Cut);
            }

            let mut driver = Driver::new(context, round);
            driver.linger = self.linger;
            driver.budget = self.budget;
            let mut walk = Walk::new(context.suite, test, &needs);
            let mut execution = Execution::new(&context.kernel, pace);
            let mut request = driver.advance(&mut execution, system);
            while let Request::NextMove(observed) = request {
                let chosen = match remote {
                    Some(remote) => remote.next_move(observed),
                    None => Some(walk.next_move(observed)),
                };
                let Some(chosen) = chosen else {
                    return Trial::of(Ending::Cut);
                };
                request = driver.make(chosen, &mut execution, system);
            }

            let outcome = execution.outcome();
            let circumstances = Circumstances::of(&outcome, &driver, system);
            if may_be_stuck(&outcome) {
                system.restart();
            }
            self.tally.count(context.suite, &outcome);
            if !matches!(outcome.ending, kernel::Ending::SetAside(..)) {
                round += 1;
                taken.extend(walk.choices);
                if keeps_traces {
                    traces.push(shown(&outcome.steps));
                }
            }
            trial.record(outcome, circumstances, &mut self.memory);
        }

        let conclusion = trial.conclusion();
        self.tally.set_aside += conclusion.set_aside;
        self.tally.slow_tests += usize::from(!conclusion.is_prompt);
        for (outcome, circumstances) in conclusion.first_set_aside {
            if let Ending::Race(excuse, deviation) = Ending::of(context, outcome, circumstances) {
                self.tally.keep(SetAside {
                    test: test.name().to_owned(),
                    excuse,
                    deviation,
                });
            }
        }
        let (ending, unseen) = match (conclusion.decisive, conclusion.verdict) {
            (Some((outcome, own)), _) => (Ending::of(context, outcome, own), Choices::new()),
            (None, kernel::Verdict::Pass) => (Ending::Pass, unseen(test, &taken)),
            (None, _) => (Ending::Cut, Choices::new()),
        };
        Trial {
            ending,
            executions: conclusion.executions,
            set_aside: conclusion.set_aside,
            unseen,
            taken: kept(context.suite, taken),
            coverage: conclusion.coverage,
            traces,
        }
    }
}

fn run_on_model(
    exact: &Exact<'_>,
    suite: &Suite,
    test: &Test,
    needs: &BTreeMap<usize, String>,
    tally: &mut Tally,
) -> Trial {
    let (ending, taken) = exact.run(test, needs, tally);
    let has_passed = matches!(ending, Ending::Pass);
    let mut trial = Trial::of(ending);
    if has_passed {
        trial.unseen = unseen(test, &taken.iter().copied().collect());
    }
    trial.taken = kept(suite, taken);
    trial
}

/// Only requirements and scenarios ask which branches were taken.
fn kept(suite: &Suite, taken: impl IntoIterator<Item = (NodeId, Observation)>) -> Option<Choices> {
    let claims = suite.model()?.spec().claims();
    if claims.requirements.is_empty() && claims.scenarios().next().is_none() {
        return None;
    }
    let mut taken: Choices = taken.into_iter().collect();
    taken.sort_unstable();
    Some(taken)
}

/// A server that has hung, or let an output stay missing, could fail every later test of its own.
fn may_be_stuck(outcome: &Outcome) -> bool {
    let seen = outcome.ending.finding().map(|finding| &finding.seen);
    match (&outcome.ending, seen) {
        (_, Some(Seen::End(end))) => end.how == How::Hung,
        (kernel::Ending::Fail(_), Some(Seen::Quiet)) => outcome.clock == kernel::Clock::Real,
        _ => false,
    }
}

/// The trace of some steps, with each δ that was waited for.
fn shown(steps: &[Step]) -> Vec<Event> {
    let events = steps.iter().filter_map(|step| step.event());
    events.map(from_kernel).collect()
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

    use iots_core::{Action, Alphabet, Guarantee, InputId, Label, Model, Move, SpecBuilder};
    use iots_verdict::Wait;

    use super::*;
    use crate::Timing;
    use crate::engine::automata::Automata;
    use crate::timing::Limits;
    use crate::transport::Fault;

    /// Says nothing, and counts how often it is waited for.
    struct Mute<'a>(&'a Cell<usize>);

    impl Transport for Mute<'_> {
        fn reset(&mut self, _round: u64) -> Result<(), Fault> {
            Ok(())
        }

        fn send(&mut self, _input: InputId) -> Result<bool, Fault> {
            Ok(true)
        }

        fn observe(&mut self, _wait: Wait) -> Result<Seen, Fault> {
            self.0.set(self.0.get() + 1);
            Ok(Seen::Quiet)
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
        let spec = Some(model.clone().into());
        let suite = Suite::from_tests("Mute", alphabet, spec, guarantee, Vec::new()).unwrap();

        let limits = Limits::new(&Timing::default(), &Timing::default(), &suite).unwrap();
        let automata = Automata::new(&suite);
        let mut context = Context::in_process(&suite, &limits, automata.knowledge());
        context.kernel.link = Link::Free;
        let waits = Cell::new(0);
        let mut tester = Tester::new(&context, Subject::Live(Box::new(Mute(&waits))));
        for (inputs, pace, expected) in [
            ([a, a], Pace::Brisk, 3),
            ([a, a], Pace::Brisk, 0),
            ([a, b], Pace::Brisk, 1),
            ([b, a], Pace::Brisk, 2),
            ([a, a], Pace::CheckingLast, 1),
            ([a, a], Pace::Thorough, 3),
        ] {
            let moves = inputs.map(Move::Send);
            let test = model.test_of_moves("test", "", &moves).unwrap();
            assert!(matches!(tester.settle(&test, 0, pace, 0), Ending::Pass));
            assert_eq!(waits.take(), expected, "{inputs:?} {pace:?}");
        }
    }
}
