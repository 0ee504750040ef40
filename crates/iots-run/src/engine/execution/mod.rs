//! One execution of a test on a live system.

mod channels;
mod survival;
mod time;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use iots_core::{Event, InputId, Node, NodeId, Observation, Phase, StateId, Suite, Test};
use rustc_hash::FxHashSet;

use crate::engine::budget::Budget;
use crate::engine::ending::{Choices, Deviation, Ending, Outcome, Tally};
use crate::engine::race::{Entry, Excuse, Interleavings, Referee};
use crate::platform::exit::ExitKind;
use crate::timing::Limits;
use crate::transport::{Crash, End, Fault, Heard, Seen, Transport, Wait};
use time::Timekeeping;

/// The most traces that are remembered as quiet.
const MAX_QUIET_TRACES: usize = 1 << 22;
/// The most observations that are made to see whether a crossing holds up.
const MAX_AFTERMATH: usize = 32;

/// What all the executions of a run share.
pub(crate) struct Context<'a> {
    pub(crate) suite: &'a Suite,
    pub(crate) limits: &'a Limits,
    /// Whether a wait may change a system that stays quiet, as it may if the suite covers silent timeouts.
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
    system: &'a mut (dyn Transport + 's),
    tally: &'a mut Tally,
    pace: Pace,
    /// `None` where there are no races.
    referee: Option<Referee<'a>>,
    state: Option<StateId>,
    trace: Vec<Event>,
    hash: DefaultHasher,
    shown: Vec<Event>,
    choices: Choices,
    /// Hashes of the traces that this execution has seen to be quiet. They count only if the system lives.
    quiet: Vec<u64>,
    has_timed_out: bool,
    round: u64,
    /// How long to watch for a crash after the end of the test, and whether that has begun.
    linger: Duration,
    has_lingered: bool,
    budget: Option<&'a Budget>,
    /// The node at which the test passed.
    end: Option<NodeId>,
    /// `None` unless the spec has timers or deadlines.
    time: Option<Timekeeping<'a>>,
    /// `None` unless the system has several connections.
    interleavings: Option<Interleavings<'a>>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(suite: &'a Suite, limits: &'a Limits) -> Self {
        let waits_matter = suite.covers_silent_timeouts();
        Self {
            suite,
            limits,
            waits_matter,
            quiet: Mutex::default(),
        }
    }

    fn quiet(&self) -> MutexGuard<'_, FxHashSet<u64>> {
        self.quiet.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a, 's> Execution<'a, 's> {
    pub(crate) fn new(
        context: &'a Context<'a>,
        system: &'a mut (dyn Transport + 's),
        tally: &'a mut Tally,
        pace: Pace,
        round: u64,
        linger: Duration,
        budget: Option<&'a Budget>,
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
            shown: Vec::new(),
            choices: Choices::new(),
            quiet: Vec::new(),
            has_timed_out: false,
            round,
            linger,
            has_lingered: false,
            budget,
            end: None,
            time: None,
            interleavings: None,
        }
    }

    pub(crate) fn run(mut self, test: &Test) -> Outcome {
        let began = Instant::now();
        let walked = self.system.reset(self.round).and_then(|()| {
            self.start_clocks(began);
            self.start_channels();
            self.walk(test)
        });
        let ending = self.conclude(walked);
        let ending = self
            .with_time(ending)
            .with_deviation(|deviation| deviation.evidence = self.system.evidence());
        if !self.quiet.is_empty() && !ending.is_crash() {
            let mut quiet = self.context.quiet();
            let room = MAX_QUIET_TRACES.saturating_sub(quiet.len());
            quiet.extend(self.quiet.iter().take(room));
        }
        Outcome {
            ending,
            shown: self.shown,
            choices: self.choices,
            end: self.end,
        }
    }

    fn walk(&mut self, test: &Test) -> Result<Ending, Fault> {
        let mut at = NodeId::default();
        loop {
            if test.phases()[at.index()] == Phase::Delayed
                && let Some(ending) = self.delay()?
            {
                return Ok(ending);
            }
            let step = match &test.nodes()[at.index()] {
                Node::Pass => {
                    self.end = Some(at);
                    Err(Ending::Pass)
                }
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
        self.system.prepare(input)?;
        match self.system.waiting()? {
            Some(Heard::Seen(seen)) => return self.forestalled(seen).map(Some),
            Some(Heard::Refusal) => return Ok(Some(self.refusal(None))),
            Some(Heard::End(end)) => self.check_end(&end)?,
            None => {}
        }
        if let Some(slow) = self.too_late_to_send() {
            return Ok(Some(slow));
        }
        if self.budget.is_some_and(|budget| !budget.spend(1)) {
            return Ok(Some(Ending::Cut));
        }
        if let Some(length) = self.pause_of(input) {
            return self.pause(input, length);
        }
        let before = self.now();
        let sent = self.system.send(input);
        self.note_input(before);
        if sent.is_err() {
            self.follow(Event::Input(input), true);
        }
        if !sent? {
            return Ok(Some(self.refusal(Some(input))));
        }
        self.record(Entry::Sent(input));
        self.shown.push(Event::Input(input));
        self.follow(Event::Input(input), true);
        Ok(None)
    }

    fn observe(
        &mut self,
        test: &Test,
        at: NodeId,
        allowed: &[(Observation, NodeId)],
    ) -> Result<Result<NodeId, Ending>, Fault> {
        let is_forced = matches!(allowed, [(Observation::Quiet, _)]);
        let changes_nothing = is_forced && !self.context.waits_matter;
        let following = || &test.nodes()[allowed[0].1.index()];
        let spares_timer = is_forced && self.would_end_timer() && *following() != Node::Pass;
        if spares_timer || (changes_nothing && self.may_skip(following())) {
            self.follow(Event::Quiet, false);
            return Ok(Ok(allowed[0].1));
        }
        let node = &test.nodes()[at.index()];
        let is_due = node.after(Observation::Quiet).is_none();
        let listed = || allowed.iter().map(|&(observation, _)| observation);
        let wait = self.wait(is_due, listed());
        if let Some(order) = self.system.order() {
            order.prefer(listed());
        }
        let (seen, end) = match self.observe_in_time(wait)? {
            Ok(Heard::Seen(seen)) => (seen, None),
            Ok(Heard::End(end)) => (Seen::QUIET, Some(end)),
            Ok(Heard::Refusal) => return Ok(Err(self.refusal(None))),
            Err(ending) => return Ok(Err(ending)),
        };
        self.record(Entry::of(
            &seen,
            wait.is_long || end.is_some() || self.pace == Pace::Patient,
            is_forced,
        ));
        let Some((observation, next)) = seen
            .known()
            .and_then(|known| Some((known, node.after(known)?)))
        else {
            return match (self.judge(listed().collect(), seen)?, end) {
                (Ending::Fail(_), Some(end)) => {
                    Err(crash_of(&end).unwrap_or(Fault::EndedEarly(end)))
                }
                (ending, _) => Ok(Err(ending)),
            };
        };
        end.map_or(Ok(()), |end| self.check_end(&end))?;
        self.shown.push(observation.into());
        if allowed.len() > 1 {
            self.choices.push((at, observation));
        }
        if changes_nothing && self.referee.is_some() {
            self.quiet.push(self.hash.finish());
        }
        self.follow(observation.into(), !changes_nothing);
        Ok(Ok(next))
    }

    /// The system has ended where it may be silent.
    fn check_end(&self, end: &End) -> Result<(), Fault> {
        self.unless_allowed(crash_of(end).map_or(Ok(()), Err))
    }

    /// What the spec allows now, if that is known.
    fn allowed(&self) -> Option<Vec<Observation>> {
        match self.context.suite.model().zip(self.state) {
            Some((model, state)) => Some(
                model
                    .observations(state)
                    .iter()
                    .map(|&(allowed, _)| allowed)
                    .collect(),
            ),
            None => self.referee.as_ref().and_then(Referee::allowed_by_suite),
        }
    }

    fn may_skip(&self, next: &Node) -> bool {
        let is_wanted =
            self.pace == Pace::Brisk || (self.pace == Pace::CheckingLast && *next != Node::Pass);
        // Without a model it is not known whether δ leads elsewhere.
        is_wanted
            && self.referee.is_some()
            && self.state.is_some()
            && self.context.quiet().contains(&self.hash.finish())
    }

    /// A long wait covers the outputs of every order of crossing, and a short one only those `listed`.
    fn wait(&self, is_due: bool, listed: impl Iterator<Item = Observation>) -> Wait {
        let limits = self.context.limits;
        let own = listed
            .map(|observation| limits.slow(observation.into()))
            .max()
            .unwrap_or_default();
        let Some(referee) = self
            .referee
            .as_ref()
            .filter(|_| is_due || self.pace == Pace::Patient)
        else {
            return Wait {
                is_long: is_due,
                at_least: own,
                exactly: None,
            };
        };
        let slowest = match referee.outputs() {
            Some(outputs) => outputs
                .map(|output| limits.slow(Event::Output(output)))
                .max()
                .unwrap_or_default(),
            None => limits.slowest_output(),
        };
        Wait {
            is_long: is_due || !referee.is_settled(),
            at_least: own.max(slowest),
            exactly: None,
        }
    }

    /// An output was waiting where the test sends an input.
    fn forestalled(&mut self, seen: Seen) -> Result<Ending, Fault> {
        if let Some(early) = self.mistimed(&seen, None) {
            return Ok(early);
        }
        if let Some(slow) = self.too_late_to_send() {
            return Ok(slow);
        }
        let allowed = self.allowed();
        let excuse = seen.known().and_then(|known| match &allowed {
            Some(allowed) => allowed.contains(&known).then_some(Excuse::Crossing),
            None => Some(Excuse::Unknown),
        });
        let allowed = allowed.unwrap_or_default();
        if let Some(excuse) = excuse {
            return Ok(Ending::Race(
                excuse,
                Box::new(Deviation::new(self.trace.clone(), allowed, seen)),
            ));
        }
        self.record(Entry::of(&seen, true, false));
        self.judge(allowed, seen)
    }

    /// The test did not allow what was seen. If a crossing does, watches whether the system goes on as it should then.
    fn judge(&mut self, allowed: Vec<Observation>, seen: Seen) -> Result<Ending, Fault> {
        let mut deviation = Box::new(Deviation::new(self.trace.clone(), allowed, seen));
        let mut earlier: Vec<Vec<(StateId, usize)>> = Vec::new();
        while let Some(referee) = &self.referee
            && *deviation.then.last().unwrap_or(&deviation.seen) != Seen::QUIET
            && !referee.positions().is_empty()
            && !referee.is_unspecified()
            && earlier.len() < MAX_AFTERMATH
            && !earlier
                .iter()
                .any(|positions| positions == referee.positions())
        {
            earlier.push(referee.positions().to_vec());
            // Where silence would fit some order, a longer one could refute nothing.
            let wait = if referee.may_be_quiet() {
                Wait::default()
            } else {
                self.wait(true, std::iter::empty())
            };
            let seen = match self.system.observe(wait)? {
                Heard::Seen(seen) => seen,
                Heard::End(_) => Seen::QUIET,
                Heard::Refusal => return Ok(self.refusal(None)),
            };
            self.record(Entry::of(&seen, wait.is_long, false));
            deviation.then.push(seen);
        }
        let excuse = self.referee.as_ref().and_then(Referee::excuse);
        Ok(
            match excuse.map_or_else(
                || self.excuse_of_channels(&mut deviation),
                |excuse| Ok(Some(excuse)),
            )? {
                Some(excuse) => Ending::Race(excuse, deviation),
                None => {
                    (deviation.log, deviation.has_timed_out) =
                        (self.system.log(), self.has_timed_out);
                    Ending::Fail(deviation)
                }
            },
        )
    }

    fn refusal(&self, input: Option<InputId>) -> Ending {
        Ending::Refusal(self.trace.clone(), input)
    }

    fn record(&mut self, entry: Entry) {
        self.record_channel(&entry);
        if let Some(referee) = &mut self.referee {
            self.has_timed_out |=
                matches!(entry, Entry::Silence { is_long: true, .. }) && !referee.is_settled();
            referee.record(entry);
        }
    }

    fn after(&self, event: Event) -> Option<StateId> {
        self.context.suite.model()?.step(self.state?, event)
    }

    fn follow(&mut self, event: Event, is_traced: bool) {
        self.tally
            .covered
            .extend(self.state.map(|state| (state, event)));
        self.follow_clocks(event);
        self.state = self.after(event);
        if is_traced {
            self.trace.push(event);
            event.hash(&mut self.hash);
        }
    }
}

/// The crash that an end is, unless the spec allows it.
fn crash_of(end: &End) -> Option<Fault> {
    match end {
        End::Exit(exit) if exit.kind() == ExitKind::Error => {
            Some(Crash::Exited(exit.clone()).into())
        }
        _ => None,
    }
}
