//! One execution of a test on a live system.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use iots_core::{Event, InputId, Node, NodeId, Observation, StateId, Suite, Test};
use rustc_hash::FxHashSet;

use crate::ending::{Breakdown, Choices, Deviation, Ending, Tally};
use crate::race::{Entry, Excuse, Referee};
use crate::system::{Fault, Heard, Seen, System, Wait};
use crate::timing::Limits;

/// The most traces that are remembered as quiet.
const MAX_QUIET_TRACES: usize = 1 << 22;
/// The most observations that are made to see whether a crossing holds up.
const MAX_AFTERMATH: usize = 32;

/// What all the executions of a run share.
pub(crate) struct Context<'a> {
    pub(crate) suite: &'a Suite,
    pub(crate) limits: &'a Limits,
    /// Whether a wait may change a system that stays quiet, as it may if the spec has internal steps.
    waits_matter: bool,
    /// Hashes of the traces after which the system was seen to be quiet, where it had to be.
    quiet: Mutex<FxHashSet<u64>>,
}

/// How much waiting for quiescence an execution does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pace {
    /// It skips a wait that allows only δ, if that very trace has been seen to be quiet.
    Brisk,
    /// The same, but it makes the wait that ends the test.
    CheckingLast,
    /// It makes every wait.
    Thorough,
    /// Wherever the system may not have settled, it waits as long as for one that is due.
    Patient,
}

pub(crate) struct Execution<'a, 's> {
    context: &'a Context<'a>,
    system: &'a mut (dyn System + 's),
    tally: &'a mut Tally,
    pace: Pace,
    /// `None` where there are no races.
    referee: Option<Referee<'a>>,
    state: Option<StateId>,
    trace: Vec<Event>,
    hash: DefaultHasher,
    choices: Choices,
}

impl<'a> Context<'a> {
    pub(crate) fn new(suite: &'a Suite, limits: &'a Limits) -> Self {
        let waits_matter: bool = suite.model().is_some_and(|model| model.spec().has_internal_steps());
        Self { suite, limits, waits_matter, quiet: Mutex::default() }
    }

    fn quiet(&self) -> MutexGuard<'_, FxHashSet<u64>> {
        self.quiet.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a, 's> Execution<'a, 's> {
    pub(crate) fn new(
        context: &'a Context<'a>,
        system: &'a mut (dyn System + 's),
        tally: &'a mut Tally,
        pace: Pace,
    ) -> Self {
        Self {
            context,
            referee: system.is_timed().then(|| Referee::new(context.suite)),
            system,
            tally,
            pace,
            state: context.suite.model().map(|model| model.initial()),
            trace: Vec::new(),
            hash: DefaultHasher::new(),
            choices: Choices::new(),
        }
    }

    pub(crate) fn run(mut self, test: &Test, round: u64) -> (Ending, Choices) {
        let ending: Ending = self.system.reset(round).and_then(|()| self.walk(test)).unwrap_or_else(|fault| {
            let is_excused: bool = self.referee.as_ref().is_some_and(Referee::is_unspecified);
            let trace: Vec<Event> = std::mem::take(&mut self.trace);
            if is_excused {
                let seen: Seen = Seen::Other(format!("an error ({})", fault.message));
                return Ending::Race(Excuse::Unspecified, Box::new(Deviation::new(trace, Vec::new(), seen)));
            }
            Ending::Broken(Box::new(Breakdown { fault, trace, log: self.system.log() }))
        });
        (ending, self.choices)
    }

    fn walk(&mut self, test: &Test) -> Result<Ending, Fault> {
        let mut at: NodeId = NodeId::default();
        loop {
            let step: Result<NodeId, Ending> = match &test.nodes()[at.index()] {
                Node::Pass => Err(Ending::Pass),
                &Node::Send(input, next) => self.send(input)?.map_or(Ok(next), Err),
                Node::Observe(allowed) => self.observe(test, at, allowed)?,
            };
            match step {
                Ok(next) => at = next,
                Err(ending) => return Ok(ending),
            }
        }
    }

    /// Sends an input at once, unless the system has spoken first.
    fn send(&mut self, input: InputId) -> Result<Option<Ending>, Fault> {
        match self.system.waiting()? {
            Some(Heard::Seen(seen)) => return self.forestalled(seen).map(Some),
            Some(Heard::Refusal) => return Ok(Some(self.refusal(None))),
            Some(Heard::End(_)) | None => {}
        }
        if !self.system.send(input)? {
            return Ok(Some(self.refusal(Some(input))));
        }
        self.record(Entry::Sent(input));
        self.follow(Event::Input(input), true);
        Ok(None)
    }

    fn observe(
        &mut self,
        test: &Test,
        at: NodeId,
        allowed: &[(Observation, NodeId)],
    ) -> Result<Result<NodeId, Ending>, Fault> {
        let is_forced: bool = matches!(allowed, [(Observation::Quiet, _)]);
        let changes_nothing: bool = is_forced && !self.context.waits_matter;
        if changes_nothing && self.may_skip(&test.nodes()[allowed[0].1.index()]) {
            self.follow(Event::Quiet, false);
            return Ok(Ok(allowed[0].1));
        }
        let node: &Node = &test.nodes()[at.index()];
        let is_due: bool = node.after(Observation::Quiet).is_none();
        let listed = || allowed.iter().map(|&(observation, _)| observation);
        let wait: Wait = self.wait(is_due, listed());
        let (seen, end): (Seen, Option<String>) = match self.system.observe(wait)? {
            Heard::Seen(seen) => (seen, None),
            Heard::End(words) => (Seen::QUIET, Some(words)),
            Heard::Refusal => return Ok(Err(self.refusal(None))),
        };
        self.record(Entry::of(&seen, wait.is_long || end.is_some() || self.pace == Pace::Patient, is_forced));
        let Some((observation, next)) = seen.known().and_then(|known| Some((known, node.after(known)?))) else {
            return match (self.judge(listed().collect(), seen)?, end) {
                (Ending::Fail(_), Some(words)) => Err(Fault::from(format!("{words} while an output was due"))
                    .with_help("to test when it may end, give the spec an output for that, and map it to { closed = true } in a target file")),
                (ending, _) => Ok(Err(ending)),
            };
        };
        if allowed.len() > 1 {
            self.choices.push((at, observation));
        }
        if changes_nothing && self.referee.is_some() && self.context.quiet().len() < MAX_QUIET_TRACES {
            self.context.quiet().insert(self.hash.finish());
        }
        self.follow(observation.into(), !changes_nothing);
        Ok(Ok(next))
    }

    fn may_skip(&self, next: &Node) -> bool {
        let is_wanted: bool = self.pace == Pace::Brisk || (self.pace == Pace::CheckingLast && *next != Node::Pass);
        // Without a model it is not known whether δ leads elsewhere.
        is_wanted
            && self.referee.is_some()
            && self.state.is_some()
            && self.context.quiet().contains(&self.hash.finish())
    }

    /// A long wait covers the outputs of every order of crossing, and a short one only those `listed`.
    fn wait(&self, is_due: bool, listed: impl Iterator<Item = Observation>) -> Wait {
        let limits: &Limits = self.context.limits;
        let own: Duration = listed.map(|observation| limits.slow(observation.into())).max().unwrap_or_default();
        let Some(referee) = self.referee.as_ref().filter(|_| is_due || self.pace == Pace::Patient) else {
            return Wait { is_long: is_due, at_least: own };
        };
        let slowest: Duration = match referee.outputs() {
            Some(outputs) => outputs.map(|output| limits.slow(Event::Output(output))).max().unwrap_or_default(),
            None => limits.slowest_output(),
        };
        Wait { is_long: is_due || !referee.is_settled(), at_least: own.max(slowest) }
    }

    /// An output was waiting where the test sends an input.
    fn forestalled(&mut self, seen: Seen) -> Result<Ending, Fault> {
        let allowed: Option<Vec<Observation>> = match self.context.suite.model().zip(self.state) {
            Some((model, state)) => Some(model.observations(state).iter().map(|&(allowed, _)| allowed).collect()),
            None => self.referee.as_ref().and_then(Referee::allowed_by_suite),
        };
        let excuse: Option<Excuse> = seen.known().and_then(|known| match &allowed {
            Some(allowed) => allowed.contains(&known).then_some(Excuse::Crossing),
            None => Some(Excuse::Unknown),
        });
        let allowed: Vec<Observation> = allowed.unwrap_or_default();
        if let Some(excuse) = excuse {
            return Ok(Ending::Race(excuse, Box::new(Deviation::new(self.trace.clone(), allowed, seen))));
        }
        self.record(Entry::of(&seen, true, false));
        self.judge(allowed, seen)
    }

    /// The test did not allow what was seen. If a crossing does, watches whether the system goes on as it should then.
    fn judge(&mut self, allowed: Vec<Observation>, seen: Seen) -> Result<Ending, Fault> {
        let mut deviation: Box<Deviation> = Box::new(Deviation::new(self.trace.clone(), allowed, seen));
        let mut earlier: Vec<Vec<(StateId, usize)>> = Vec::new();
        while let Some(referee) = &self.referee
            && *deviation.then.last().unwrap_or(&deviation.seen) != Seen::QUIET
            && !referee.positions().is_empty()
            && !referee.is_unspecified()
            && earlier.len() < MAX_AFTERMATH
            && !earlier.iter().any(|positions| positions == referee.positions())
        {
            earlier.push(referee.positions().to_vec());

            // Where silence would fit some order, a longer one could refute nothing.
            let wait: Wait = if referee.may_be_quiet() { Wait::default() } else { self.wait(true, std::iter::empty()) };
            let seen: Seen = match self.system.observe(wait)? {
                Heard::Seen(seen) => seen,
                Heard::End(_) => Seen::QUIET,
                Heard::Refusal => return Ok(self.refusal(None)),
            };
            self.record(Entry::of(&seen, wait.is_long, false));
            deviation.then.push(seen);
        }
        Ok(match self.referee.as_ref().and_then(Referee::excuse) {
            Some(excuse) => Ending::Race(excuse, deviation),
            None => {
                deviation.log = self.system.log();
                Ending::Fail(deviation)
            }
        })
    }

    fn refusal(&self, input: Option<InputId>) -> Ending {
        Ending::Refusal(self.trace.clone(), input)
    }

    fn record(&mut self, entry: Entry) {
        if let Some(referee) = &mut self.referee {
            referee.record(entry);
        }
    }

    fn after(&self, event: Event) -> Option<StateId> {
        self.context.suite.model()?.step(self.state?, event)
    }

    fn follow(&mut self, event: Event, is_traced: bool) {
        self.tally.covered.extend(self.state.map(|state| (state, event)));
        self.state = self.after(event);
        if is_traced {
            self.trace.push(event);
            event.hash(&mut self.hash);
        }
    }
}
