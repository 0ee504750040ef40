//! A driver for the kernel, with a simulated clock, and tests that are random walks.

use std::collections::BTreeSet;
use std::time::Duration;

use iots_verdict::*;

use crate::random::{ms, Random};
use crate::spec::{Spec, FOREIGN, INPUTS, PAUSE};
use crate::system::{Fault, System, Weather};

pub const TOLERANCE: Duration = ms(20);
pub const QUIESCENCE: Duration = ms(100);
pub const TIMEOUT: Duration = ms(4000);

pub struct Bench {
    pub spec: Spec,
    pub weather: Weather,
    pub channels: usize,
    pub clock: Clock,
    /// The moves of the test, for each of which the seed decides.
    pub length: usize,
    pub seed: u64,
}

/// What really happened in one execution.
#[derive(Clone, Debug, Default)]
pub struct Truth {
    /// Whether the kernel was given something that the fault had caused.
    pub has_shown_fault: bool,
    /// The system's waits for a core, and the tester's stalls.
    pub hold_up: Duration,
}

#[derive(Debug)]
pub struct Run {
    pub conclusion: Conclusion<()>,
    pub executions: Vec<(Outcome, Truth)>,
}

struct Driver<'a> {
    bench: &'a Bench,
    system: System<'a>,
    random: Random,
    now: Duration,
    last_channel: Option<usize>,
    truth: Truth,
}

/// A test, which chooses by its seed and its state alone.
struct Walk<'a> {
    bench: &'a Bench,
    model: &'a dyn Automaton,
    state: State,
    moves: usize,
    /// Whether it has made a delay, and whether it has yet to send the input that this is for.
    has_delayed: bool,
    owes_input: bool,
    has_looked_last: bool,
}

impl Bench {
    /// Runs the test. `fault` gives that of each execution, by its number.
    pub fn run(&self, repeats: Repeats, fault: impl Fn(usize) -> Option<Fault>) -> Run {
        let model = self.spec.model();
        let written = self.spec.written();
        let knowledge = Knowledge::Spec {
            model: &model,
            timed: if self.spec.is_timed {
                Some(&written)
            } else {
                None
            },
        };
        let limits = Limits {
            timeout: TIMEOUT,
            quiescence: QUIESCENCE,
            glance: QUIESCENCE,
            shortest_timer: self.spec.shortest_timer(),
            tolerance: TOLERANCE,
            ..Limits::default()
        };
        let link = match self.clock {
            Clock::Real => Link::Free,
            _ => Link::Lockstep,
        };
        let mut context = Context::new(knowledge, limits, link);
        if self.channels > 1 {
            let carried = |channel: usize| -> BTreeSet<Output> {
                (channel..=FOREIGN.0)
                    .step_by(self.channels)
                    .map(Output)
                    .collect()
            };
            context.channels = (0..self.channels).map(carried).collect();
        }

        let mut trial = Trial::new(Plan::new(repeats), link);
        let mut memory = Memory::default();
        let mut executions = Vec::new();
        while let Some(pace) = trial.next_pace() {
            assert!(executions.len() < 2000, "the trial does not end");
            let round = executions.len();
            let (outcome, truth) = self.execute(&context, &model, pace, round, fault(round));
            executions.push((outcome.clone(), truth));
            trial.record(outcome, (), &mut memory);
        }
        Run {
            conclusion: trial.conclusion(),
            executions,
        }
    }

    fn execute(
        &self,
        context: &Context<'_>,
        model: &dyn Automaton,
        pace: Pace,
        round: usize,
        fault: Option<Fault>,
    ) -> (Outcome, Truth) {
        let mut random = Random(self.seed ^ (round as u64) << 40);
        let mut driver = Driver {
            bench: self,
            system: System::new(
                &self.spec,
                self.weather,
                self.channels,
                fault,
                random.next(),
            ),
            random,
            now: Duration::ZERO,
            last_channel: None,
            truth: Truth::default(),
        };
        let mut walk = Walk {
            bench: self,
            model,
            state: State(0),
            moves: 0,
            has_delayed: false,
            owes_input: false,
            has_looked_last: false,
        };

        let mut execution = Execution::new(context, pace);
        for _ in 0..1_000_000 {
            let reply = match execution.poll() {
                Request::Finish => {
                    driver.truth.hold_up += driver.system.held_up(Duration::MAX);
                    return (execution.outcome(), driver.truth);
                }
                Request::NextMove(observed) => Reply::Move(walk.next(observed)),
                request => driver.serve(request),
            };
            execution.handle(driver.now, reply);
        }
        panic!("the execution does not end");
    }
}

impl Driver<'_> {
    /// The tester may be stalled before it does anything, and again before it reads its clock.
    fn serve(&mut self, request: Request) -> Reply {
        if request != Request::Reset {
            self.maybe_stall();
        }
        let reply = match request {
            Request::Reset => Reply::Started(Start {
                clock: self.bench.clock,
                grace: Duration::ZERO,
            }),
            Request::Prepare {
                input, is_patient, ..
            } => self.prepare(input, is_patient),
            Request::Look if self.bench.clock == Clock::Real => {
                self.receive(self.now, false).unwrap_or(Reply::Done)
            }
            Request::Send(input) => {
                self.pass(Duration::ZERO);
                self.system.send(self.now, input);
                Reply::Done
            }
            Request::Wait(wait) => self.wait(wait),
            Request::Measure => {
                self.pass(Duration::ZERO);
                Reply::HeldUp(self.system.held_up(self.now))
            }
            Request::Inspect => self.end().unwrap_or(Reply::Done),
            _ => Reply::Done,
        };
        self.maybe_stall();
        reply
    }

    fn maybe_stall(&mut self) {
        if self.random.percent(1) {
            let stall = self.random.up_to(self.bench.weather.stall);
            self.truth.hold_up += stall;
            self.now += stall;
        }
    }

    fn pass(&mut self, time: Duration) {
        self.now += time;
        while self.system.step(self.now) {}
    }

    fn prepare(&mut self, input: Input, is_patient: bool) -> Reply {
        let channel = input.0 % self.bench.channels;
        if self.last_channel.replace(channel).unwrap_or(channel) == channel {
            return Reply::Done;
        }
        self.pass(if is_patient { TIMEOUT } else { QUIESCENCE });
        Reply::Hurried
    }

    fn wait(&mut self, wait: Wait) -> Reply {
        let deadline = self.now + wait.length;
        if let Some(reply) = self.receive(deadline, true).or_else(|| self.end()) {
            return reply;
        }
        self.now = deadline;
        self.truth.has_shown_fault |= self.system.is_mute && wait.kind != WaitKind::Quiescence;
        Reply::Seen(Seen::Quiet, Channel(0))
    }

    fn end(&mut self) -> Option<Reply> {
        let end = self.system.end.clone()?;
        self.truth.has_shown_fault = true;
        Some(Reply::Seen(Seen::End(end), Channel(0)))
    }

    /// The first message that has come by the deadline. A wait also takes one that has begun to.
    fn receive(&mut self, deadline: Duration, is_waiting: bool) -> Option<Reply> {
        let channel = loop {
            let queues = self.system.outputs.iter().enumerate();
            let heads = queues.filter_map(|(channel, queue)| Some((queue.front()?, channel)));
            let first = heads
                .filter(|(own, _)| own.ends <= deadline || (is_waiting && own.begins <= deadline))
                .map(|(own, channel)| (own.ends, channel))
                .min();
            let horizon = first.map_or(deadline, |(ends, _)| ends.max(self.now));
            if !self.system.step(horizon) {
                break first?.1;
            }
        };
        let message = self.system.outputs[channel].pop_front()?;
        self.now = self.now.max(message.ends);
        self.truth.has_shown_fault |= message.is_faulty;
        Some(Reply::Seen(message.seen, Channel(channel)))
    }
}

impl Walk<'_> {
    fn next(&mut self, observed: Option<Event>) -> Move {
        if let Some(event) = observed {
            self.follow(event);
        }
        let observe = Move::Expect(self.model.observations(self.state));
        if !self.model.takes_inputs(self.state) {
            return observe;
        }
        if self.moves >= self.bench.length && !self.owes_input {
            let has_looked = std::mem::replace(&mut self.has_looked_last, true);
            return if has_looked { Move::Pass } else { observe };
        }

        self.moves += 1;
        let mut random = Random(self.bench.seed.wrapping_mul(31) + self.moves as u64);
        let timer = self.bench.spec.timers[self.state.0];
        let window = timer.and_then(|timer| timer.window);
        let is_silent = timer.is_some_and(|timer| timer.output.is_none());
        match (random.below(6), window) {
            _ if std::mem::take(&mut self.owes_input) => {}
            (0, Some(_)) if !self.has_delayed => {
                self.has_delayed = true;
                self.owes_input = true;
                return Move::Delay;
            }
            (1, Some((_, high))) if is_silent && !self.has_delayed => {
                self.follow(Event::Input(PAUSE));
                return Move::Pause(PAUSE, high);
            }
            (2 | 3, _) => return observe,
            _ => {}
        }

        let wanted = Input(random.below(INPUTS));
        let is_specified = !self.model.on_input(self.state, wanted).is_empty();
        let input = if is_specified { wanted } else { Input(0) };
        self.follow(Event::Input(input));
        Move::Send(input)
    }

    fn follow(&mut self, event: Event) {
        self.state = self.model.after(self.state, event).unwrap();
    }
}
