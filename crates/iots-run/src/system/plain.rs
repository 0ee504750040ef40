//! The plain protocol and its mapped forms: messages go both ways at any time, and silence is quiescence.

use std::time::{Duration, Instant};

use iots_core::{Event, InputId};

use super::endpoint::Endpoint;
use super::{Fault, Heard, Seen, System, Wait};
use crate::error::quote;
use crate::process::Exit;
use crate::target::{Codec, Exchange};
use crate::timing::{Limits, show};
use crate::wire::{Received, Wire};

pub(super) struct Plain<'a> {
    endpoint: Endpoint<'a>,
    codec: &'a Codec<'a>,
    limits: &'a Limits,
    /// Whether any process or connection has read or said anything. Until then, an end is a failure to start.
    has_worked: bool,
    session: Session,
}

/// What is known of the present process or connection.
struct Session {
    started: Instant,
    has_sent: bool,
    has_lost_input: bool,
    /// Whether the system is known to be past its start-up.
    is_ready: bool,
    has_spoken: bool,
    has_closed: bool,
    /// When the slow inputs so far must have been dealt with, and whether an output has come since the last.
    busy_until: Instant,
    has_answered: bool,
}

impl Session {
    fn new(is_ready: bool) -> Self {
        let now: Instant = Instant::now();
        Self {
            started: now,
            has_sent: false,
            has_lost_input: false,
            is_ready,
            has_spoken: false,
            has_closed: false,
            busy_until: now,
            has_answered: false,
        }
    }
}

impl<'a> Plain<'a> {
    pub(super) fn new(endpoint: Endpoint<'a>, codec: &'a Codec<'a>, limits: &'a Limits) -> Self {
        Self { endpoint, codec, limits, has_worked: false, session: Session::new(false) }
    }

    fn receive(&mut self, deadline: Instant) -> Result<Received, Fault> {
        let received: Received = self.endpoint.wire()?.receive(Some(deadline), |m| self.codec.is_wanted(m))?;
        if matches!(received, Received::Message(_)) {
            (self.has_worked, self.session.is_ready) = (true, true);
            (self.session.has_spoken, self.session.has_answered) = (true, true);
        }
        Ok(received)
    }

    fn exchange(&mut self, exchange: &Exchange) -> Result<(), Fault> {
        let deadline: Instant = Instant::now() + self.limits.startup;
        self.endpoint.wire()?.send(&exchange.send, Some(deadline))?;
        if exchange.expect.is_empty() {
            return Ok(());
        }
        let is_expected = |message: &[u8]| exchange.expect.iter().any(|pattern| pattern.matches(message));
        let wanted = |message: &[u8]| is_expected(message) || self.codec.is_wanted(message);
        let problem: String = match self.endpoint.wire()?.receive(Some(deadline), wanted)? {
            Received::Message(reply) if is_expected(&reply) => {
                (self.has_worked, self.session.is_ready) = (true, true);
                return Ok(());
            }
            Received::Message(reply) => format!("the reply {} is not the one expected", quote(&reply)),
            Received::Silence => format!("no reply came within {}", show(self.limits.startup)),
            Received::Closed => self.endpoint.exit().words,
        };
        Err(Fault::fatal(format!("the reset failed after sending {}: {problem}", quote(&exchange.send))))
    }

    /// Waits for a new process to read what it was sent, so that its start-up is not taken for silence.
    fn await_start(&mut self) -> Result<Received, Fault> {
        while !self.session.is_ready && self.session.has_sent {
            let waited: Duration = self.session.started.elapsed();
            if !self.session.has_lost_input && !self.endpoint.wire()?.has_unread_input() {
                (self.has_worked, self.session.is_ready) = (true, true);
            } else if waited > self.limits.startup {
                let limit: String = show(self.limits.startup);
                return Err(Fault::fatal(format!("the system did not read its standard input within {limit}"))
                    .with_help("if it is slow to start, raise --startup"));
            } else {
                let pause: Duration = (waited / 8).clamp(Duration::from_millis(1), Duration::from_millis(20));
                match self.receive(Instant::now() + pause)? {
                    Received::Silence => {}
                    received => return Ok(received),
                }
            }
        }
        Ok(Received::Silence)
    }

    fn deadline(&self, wait: Wait) -> Instant {
        let (session, limits): (&Session, &Limits) = (&self.session, self.limits);
        let mut from: Instant = Instant::now();
        if wait.is_long || !session.has_answered {
            from = from.max(session.busy_until);
        }
        if wait.is_long && !session.has_spoken {
            from = from.max(session.started + if session.is_ready { limits.first_output } else { limits.startup });
        }
        from + wait.at_least.max(if wait.is_long { limits.timeout } else { limits.quiescence })
    }

    /// Half a message is not silence: its end is due.
    fn await_end_of_message(&mut self) -> Result<Received, Fault> {
        let deadline: Instant = Instant::now() + self.limits.timeout;
        loop {
            let wire: &mut Wire = self.endpoint.wire()?;
            if wire.unfinished().is_empty() || !self.codec.is_wanted(wire.unfinished()) {
                wire.drop_unfinished();
                return Ok(Received::Silence);
            } else if Instant::now() > deadline {
                return Err(Fault::fatal(format!("the system sent {} and no end to it", quote(wire.unfinished())))
                    .with_help("each output must end with a line break, or as the target file's `framing` says"));
            }
            match self.receive(Instant::now() + Duration::from_millis(1))? {
                Received::Silence => {}
                received => return Ok(received),
            }
        }
    }

    fn closed(&mut self) -> Result<Heard, Fault> {
        if self.session.has_closed {
            return Ok(Heard::Seen(Seen::QUIET));
        }
        let session: &Session = &self.session;
        let is_process: bool = self.endpoint.is_process();
        self.has_worked |=
            is_process && session.has_sent && !session.has_lost_input && !self.endpoint.wire()?.has_unread_input();
        if let Some(output) = self.codec.closed()
            && (self.has_worked || !is_process || self.endpoint.exit().is_clean)
        {
            self.session.has_closed = true;
            return Ok(Heard::Seen(Seen::output(output)));
        }
        match self.endpoint.exit() {
            Exit { words, .. } if !self.has_worked => Err(Fault::fatal(format!("{words} before any output"))),
            Exit { is_clean: true, words } => Ok(Heard::End(words)),
            Exit { is_clean: false, words } => Err(words.into()),
        }
    }
}

impl System for Plain<'_> {
    fn is_timed(&self) -> bool {
        true
    }

    fn reset(&mut self, round: u64) -> Result<(), Fault> {
        self.endpoint.reconnect(round)?;
        self.session = Session::new(!self.endpoint.is_process());
        self.endpoint.setup.reset_exchanges.iter().try_for_each(|exchange| self.exchange(exchange))
    }

    fn send(&mut self, input: InputId) -> Result<bool, Fault> {
        let (now, slow): (Instant, Duration) = (Instant::now(), self.limits.slow(Event::Input(input)));
        let deadline: Instant = now.max(self.session.busy_until) + self.limits.startup;
        // A closed wire is noticed by the next observation, so the verdict does not depend on when it closed.
        self.session.has_lost_input |= !self.endpoint.wire()?.send(self.codec.encode(input), Some(deadline))?;
        self.session.has_sent = true;
        if !slow.is_zero() {
            let from: Instant = if self.session.has_answered { now } else { now.max(self.session.busy_until) };
            (self.session.busy_until, self.session.has_answered) = (from + slow, false);
        }
        Ok(true)
    }

    fn waiting(&mut self) -> Result<Option<Heard>, Fault> {
        match self.receive(Instant::now())? {
            Received::Message(message) => Ok(Some(self.codec.decode(&message)?)),
            Received::Closed if self.codec.closed().is_some() && !self.session.has_closed => self.closed().map(Some),
            Received::Closed | Received::Silence => Ok(None),
        }
    }

    fn observe(&mut self, wait: Wait) -> Result<Heard, Fault> {
        let before: Instant = Instant::now();
        let mut received: Received = self.await_start()?;
        self.session.busy_until += before.elapsed();
        if received == Received::Silence {
            received = self.receive(self.deadline(wait))?;
        }
        if received == Received::Silence {
            received = self.await_end_of_message()?;
        }
        match received {
            Received::Message(message) => Ok(self.codec.decode(&message)?),
            Received::Silence => Ok(Heard::Seen(Seen::QUIET)),
            Received::Closed => self.closed(),
        }
    }

    fn log(&self) -> Vec<String> {
        self.endpoint.log()
    }
}
