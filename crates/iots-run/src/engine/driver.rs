//! Doing for one execution what the kernel asks, on a real system and by its clock. Nothing is judged here.

use std::time::{Duration, Instant};

use iots_core::InputId;
use iots_verdict::{Channel, Clock, End, Execution, Link, Move, Reply, Request, Seen, Start};

use super::budget::Budget;
use super::context::Context;
use crate::platform::supervisor::is_interrupted;
use crate::transport::{Fault, Transport};

pub(crate) struct Driver<'a> {
    context: &'a Context<'a>,
    round: u64,
    /// How long to watch for a crash after the end of the test, and whether that has begun.
    pub(crate) linger: Duration,
    pub(crate) has_lingered: bool,
    /// What the inputs are taken from, if they count.
    pub(crate) budget: Option<&'a Budget>,
    began: Instant,
    /// The system's time waiting for a core, at the reset.
    held_up_before: Duration,
    /// The faults that the kernel has been told of, as ends.
    faults: Vec<Fault>,
    /// The last thing that came, and where.
    pub(crate) last_seen: Option<(Seen, Channel)>,
}

impl<'a> Driver<'a> {
    pub(crate) fn new(context: &'a Context<'a>, round: u64) -> Self {
        Self {
            context,
            round,
            linger: Duration::ZERO,
            has_lingered: false,
            budget: None,
            began: Instant::now(),
            held_up_before: Duration::ZERO,
            faults: Vec::new(),
            last_seen: None,
        }
    }

    /// Serves requests until the kernel wants the test's next move, or has an outcome.
    pub(crate) fn advance(
        &mut self,
        execution: &mut Execution<'_>,
        system: &mut dyn Transport,
    ) -> Request {
        loop {
            let request = execution.poll();
            if matches!(request, Request::NextMove(_) | Request::Finish) {
                return request;
            }
            let reply = self.serve(request, system);
            execution.handle(self.now(system), reply);
        }
    }

    /// Gives the kernel a move, and then advances.
    pub(crate) fn make(
        &mut self,
        chosen: Move,
        execution: &mut Execution<'_>,
        system: &mut dyn Transport,
    ) -> Request {
        self.last_seen = None;
        execution.handle(self.now(system), Reply::Move(chosen));
        self.advance(execution, system)
    }

    pub(crate) fn now(&self, system: &dyn Transport) -> Duration {
        system
            .virtual_time()
            .unwrap_or_else(|| self.began.elapsed())
    }

    /// The fault that an end was made of.
    pub(crate) fn fault(&self, end: &End) -> Option<Fault> {
        let mut faults = self.faults.iter();
        faults.find(|fault| fault.to_string() == end.words).cloned()
    }

    pub(crate) fn serve(&mut self, request: Request, system: &mut dyn Transport) -> Reply {
        let reply = self.try_to_serve(request, system).unwrap_or_else(|fault| {
            let end = fault.as_end();
            self.faults.push(fault);
            Reply::Seen(Seen::End(end), Channel::default())
        });
        if let Reply::Seen(seen, channel) = &reply {
            self.last_seen = Some((seen.clone(), *channel));
        }
        reply
    }

    fn try_to_serve(
        &mut self,
        request: Request,
        system: &mut dyn Transport,
    ) -> Result<Reply, Fault> {
        match request {
            Request::Reset => return self.reset(system).map(Reply::Started),
            Request::Prepare {
                input,
                busy,
                is_patient,
            } => {
                if system.prepare(InputId::new(input.0), busy, is_patient)? {
                    return Ok(Reply::Hurried);
                }
            }
            Request::Look => {
                if let Some(seen) = system.waiting()? {
                    return Ok(Reply::Seen(seen, system.origin()));
                }
            }
            Request::Send(input) => {
                if self.budget.is_some_and(|budget| !budget.spend(1)) {
                    return Ok(Reply::Withheld);
                }
                if !system.send(InputId::new(input.0))? {
                    return Ok(Reply::Seen(Seen::Refusal, Channel::default()));
                }
            }
            Request::Wait(wait) => return Ok(Reply::Seen(system.observe(wait)?, system.origin())),
            Request::Sleep(length) => sleep(length)?,
            Request::Measure => {
                let since_reset = system.held_up().saturating_sub(self.held_up_before);
                return Ok(Reply::HeldUp(since_reset));
            }
            Request::Inspect => system.inspect(Duration::ZERO)?,
            Request::HangUp => self.take_leave(system)?,
            Request::NextMove(_) | Request::Finish => {}
        }
        Ok(Reply::Done)
    }

    fn reset(&mut self, system: &mut dyn Transport) -> Result<Start, Fault> {
        system.reset(self.round)?;
        let (clock, grace) = match (system.virtual_time(), self.context.kernel.link) {
            (Some(_), _) => (Clock::Virtual, Duration::ZERO),
            (None, Link::Free) => (Clock::Real, self.context.limits.first_output),
            (None, Link::Lockstep) => (Clock::Unread, self.context.limits.first_output),
        };

        let model = self.context.suite.model();
        if let Some(model) = model.filter(|model| model.is_timed() && clock != Clock::Virtual) {
            if !model.timers(model.initial()).is_empty() {
                system.await_clocks()?;
            }
            self.held_up_before = system.held_up();
        }
        Ok(Start { clock, grace })
    }

    /// Hangs up. When a late crash is looked for, it first lingers, and afterwards sees the system through a reset.
    fn take_leave(&mut self, system: &mut dyn Transport) -> Result<(), Fault> {
        if self.linger.is_zero() {
            return system.hang_up();
        }
        self.has_lingered = true;
        system.inspect(self.linger)?;
        system.hang_up()?;

        let outcome = system
            .reset(self.round)
            .and_then(|()| system.inspect(Duration::ZERO))
            .and_then(|()| system.hang_up());
        outcome.map_err(|fault| fault.afterwards("by the next reset"))
    }
}

fn sleep(length: Duration) -> Result<(), Fault> {
    const NAP: Duration = Duration::from_millis(50);
    let start = Instant::now();
    while let Some(left) = length.checked_sub(start.elapsed()) {
        if is_interrupted() {
            return Err(Fault::Interrupted);
        }
        std::thread::sleep(left.min(NAP));
    }
    Ok(())
}
