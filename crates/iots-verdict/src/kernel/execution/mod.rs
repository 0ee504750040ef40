//! One execution of a test.
//!
//! A driver asks [`Execution::poll`] what to do, does it, and tells [`Execution::handle`] what came
//! of that and when. The test chooses the moves, and the judge says what they have shown.

mod excuses;
mod inbox;
mod moves;
mod pauses;
mod planning;
mod protocol;
mod stretches;
mod survival;
mod waiting;

use std::collections::hash_map::DefaultHasher;
use std::collections::BTreeSet;
use std::hash::Hash;
use std::time::Duration;

use super::automaton::{Event, Input, State};
use super::context::{Clock, Context};
use super::judge::Judge;
use super::monitor::Origin;
use super::outcome::{Ending, Finding, Outcome, Step};
use super::seen::{End, How, Seen};
use excuses::Inquiry;
use inbox::Inbox;
use pauses::Pausing;
use planning::Expectation;
pub use protocol::{Move, Pace, Reply, Request, Start, Wait, WaitKind};
use stretches::Stretches;
use waiting::Waiting;

/// One run of one test, on a system that is reset for it.
pub struct Execution<'a> {
    context: &'a Context<'a>,
    pace: Pace,
    clock: Clock,
    /// The time of the last reply.
    now: Duration,
    request: Request,
    stage: Stage,
    judge: Judge<'a>,
    inbox: Inbox,
    expectation: Expectation,
    hold_up: HoldUp,
    stretches: Stretches,

    steps: Vec<Step>,
    /// The state of the model after the steps.
    state: Option<State>,
    /// A hash of the trace, and those of the traces that this execution has seen to be quiet.
    trace: DefaultHasher,
    quiet_traces: Vec<u64>,
    /// Whether a wait for quiescence was put off. It is made only if it ends the test.
    owes_quiescence: bool,
    /// The time that delays have taken since the last pause.
    delayed: Duration,
    has_missed_times: bool,
}

/// What the present request is for.
enum Stage {
    Resetting,
    Choosing,
    Preparing(Input),
    Looking(Input),
    /// It has the moment before the input was written.
    Sending(Input, Duration),
    MeasuringInput(Input, Duration),
    /// A sleep, and the wait that follows it, if any.
    Sleeping(Option<Waiting>),
    Waiting(Waiting),
    /// A pause in which the system is left alone.
    SleepingOut(Pausing),
    MeasuringPause(Pausing),
    MeasuringHoldUp(Inquiry),
    Inspecting(Ending),
    HangingUp(Ending),
    /// The system has ended so, and what it said last is being read. It has the number of looks left.
    Draining(End, usize),
    Finished(Ending),
}

/// What has been measured of the things that make a system late.
#[derive(Default)]
struct HoldUp {
    /// The system's time waiting for a core at the last input, or at that which started the first timer.
    before: Duration,
    /// The longest that the tester has overslept since then.
    stall: Duration,
    has_timer_run: bool,
}

impl HoldUp {
    /// With the reply to a request to measure: the hold-up that still matters, and all since the reset.
    fn measured(&self, reply: &Reply) -> (Duration, Duration) {
        let waited_for_core = match *reply {
            Reply::HeldUp(time) => time,
            _ => Duration::ZERO,
        };
        let recent = waited_for_core.saturating_sub(self.before);
        (
            recent.saturating_add(self.stall),
            waited_for_core.saturating_add(self.stall),
        )
    }
}

impl<'a> Execution<'a> {
    /// Its first request is for a reset, and all times are counted from just before that.
    pub fn new(context: &'a Context<'a>, pace: Pace) -> Self {
        let origin = Origin {
            clock: Clock::Real,
            started_by: Duration::ZERO,
        };
        Self {
            context,
            pace,
            clock: origin.clock,
            now: Duration::ZERO,
            request: Request::Reset,
            stage: Stage::Resetting,
            judge: Judge::new(context, origin),
            inbox: Inbox::default(),
            expectation: Expectation::default(),
            hold_up: HoldUp::default(),
            stretches: Stretches::default(),
            steps: Vec::new(),
            state: context.model().map(|model| model.initial()),
            trace: DefaultHasher::new(),
            quiet_traces: Vec::new(),
            owes_quiescence: false,
            delayed: Duration::ZERO,
            has_missed_times: false,
        }
    }

    /// What is to be done next.
    pub fn poll(&self) -> Request {
        self.request
    }

    /// Takes what came of the request. `now` is read afterwards, from the virtual clock if there is one.
    pub fn handle(&mut self, now: Duration, reply: Reply) {
        self.now = now;
        match (std::mem::replace(&mut self.stage, Stage::Choosing), reply) {
            (Stage::Finished(ending), _) => self.finish(ending),
            (Stage::Inspecting(ending), reply) => self.inspected(ending, reply),
            (Stage::HangingUp(ending), reply) => self.hung_up(ending, reply),
            (Stage::Draining(end, left), reply) => self.drained(end, left, reply),
            (Stage::Sending(input, before), reply) => self.sent(input, before, reply),
            (Stage::MeasuringInput(input, before), reply) => self.measured(input, before, reply),
            (Stage::MeasuringPause(pausing), reply) => self.prolong_pause(pausing, reply),
            (Stage::MeasuringHoldUp(inquiry), reply) => self.try_hold_up(inquiry, reply),

            (_, Reply::Seen(Seen::End(end), _)) if !end.is_silence() => self.end_with(end),
            (Stage::Resetting, Reply::Started(start)) => self.started(start),
            (Stage::Choosing, Reply::Move(chosen)) => self.make(chosen),
            (Stage::Preparing(input), reply) => self.prepared(input, reply),
            (Stage::Looking(input), reply) => self.looked(input, reply),
            (Stage::SleepingOut(pausing), _) => self.end_pause(pausing),
            (Stage::Sleeping(None), _) => self.next_move(None),
            (Stage::Sleeping(Some(waiting)), _) => self.go_on_waiting(waiting),
            (Stage::Waiting(waiting), Reply::Seen(seen, channel)) => {
                self.waited(waiting, seen, channel);
            }

            (_, Reply::Seen(Seen::End(end), _)) => self.end_with(end),
            _ => self.end_with(End::new(How::Lost, "the harness gave a reply out of turn")),
        }
    }

    /// The states in which the spec may be, sorted. For a timed spec they are written ones.
    pub fn states(&mut self) -> Vec<State> {
        let places = self.judge.trusting().map(|own| own.states());
        let states: BTreeSet<State> = places.into_iter().flatten().map(|own| own.0).collect();
        states.into_iter().collect()
    }

    /// Whether an input may have been unspecified, so that the spec allows anything.
    pub fn has_strayed(&mut self) -> bool {
        self.judge.trusting().is_some_and(|own| own.has_strayed())
    }

    /// How the execution went. One that has not finished was cut.
    pub fn outcome(self) -> Outcome {
        let is_prompt = self.is_prompt();
        let ending = match self.stage {
            Stage::Finished(ending) => ending,
            _ => Ending::Cut,
        };
        Outcome {
            ending,
            steps: self.steps,
            state: self.state,
            clock: self.clock,
            has_missed_times: self.has_missed_times,
            is_prompt,
            has_stretch: self.stretches.has_any(),
        }
    }

    fn started(&mut self, Start { clock, grace }: Start) {
        let started_by = self.now.saturating_add(grace);
        self.clock = clock;
        self.judge = Judge::new(self.context, Origin { clock, started_by });
        self.expectation = Expectation::new(started_by);
        if clock == Clock::Virtual {
            self.stretches.begin(self.now);
        }
        self.next_move(None);
    }

    fn ask(&mut self, stage: Stage, request: Request) {
        self.stage = stage;
        self.request = request;
    }

    fn next_move(&mut self, observed: Option<Event>) {
        self.ask(Stage::Choosing, Request::NextMove(observed));
    }

    fn finish(&mut self, ending: Ending) {
        // A system that has died is quiet too.
        let has_crashed = ending.finding().is_some_and(|found| found.seen.is_crash());
        if !has_crashed && !self.quiet_traces.is_empty() {
            self.context.remember_quiet(&self.quiet_traces);
        }
        self.ask(Stage::Finished(ending), Request::Finish);
    }

    /// Takes a step of the test, and follows it in the model.
    fn follow(&mut self, step: Step) {
        self.steps.push(step);
        let event = match step {
            Step::Delayed => return,
            step => step.event().unwrap_or(Event::Quiet),
        };
        self.state = self.state_after(event);

        // With or without a wait that changes nothing, it is the same trace.
        let is_idle = matches!(
            step,
            Step::Skipped
                | Step::Observed {
                    event: Event::Quiet,
                    allowed: 1
                }
        );
        if !is_idle {
            event.hash(&mut self.trace);
        }
    }

    fn state_after(&self, event: Event) -> Option<State> {
        self.context.model()?.after(self.state?, event)
    }

    /// What was seen where the test was not observing, beside what the spec allows there.
    fn finding(&self, seen: Seen) -> Box<Finding> {
        let allowed = match self.context.model().zip(self.state) {
            Some((model, state)) => model.observations(state),
            None => self.judge.allowed_by_tests().unwrap_or_default(),
        };
        Finding::new(allowed, seen)
    }

    fn tolerance(&self) -> Duration {
        self.context.tolerance(self.clock)
    }
}
