//! The plain protocol and its mapped forms: messages go both ways at any time, and silence is quiescence.

use std::time::{Duration, Instant};

use iots_core::InputId;
use iots_verdict::{Channel, Seen, Wait, WaitKind};

use super::channels::Channels;
use super::{Crash, End, Evidence, Fault, Transport, seen_output};
use crate::platform::exit::{Exit, ExitKind};
use crate::target::ChannelId;
use crate::timing::Limits;

/// No wait is longer than this, so that its end is a moment that the clock can hold.
const CENTURY: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

pub(super) struct Plain<'a> {
    channels: Channels<'a>,
    limits: &'a Limits,
    /// Whether any process or connection has read or said anything. Until then, an end is a failure to start.
    has_ever_worked: bool,
    session: Session,
}

/// What is known of the present process or connection.
struct Session {
    started: Instant,
    has_sent: bool,
    has_lost_input: bool,
    /// Whether it has read or said anything.
    has_worked: bool,
    /// Whether the end of the wire has been given as an output.
    has_closed: bool,
    end: Option<End>,
    /// Whether the system has been seen to live through a silence since the wire closed.
    was_watched: bool,
    /// When the slow inputs so far must have been dealt with.
    busy_until: Instant,
}

impl Session {
    fn new() -> Self {
        let now = Instant::now();
        Self {
            started: now,
            has_sent: false,
            has_lost_input: false,
            has_worked: false,
            has_closed: false,
            end: None,
            was_watched: false,
            busy_until: now,
        }
    }
}

impl<'a> Plain<'a> {
    pub(super) fn new(channels: Channels<'a>, limits: &'a Limits) -> Self {
        Self {
            channels,
            limits,
            has_ever_worked: false,
            session: Session::new(),
        }
    }

    /// Whether the system is known to be past its start-up.
    fn is_ready(&self) -> bool {
        self.session.has_worked || !self.channels.endpoint.is_process()
    }

    fn note_work(&mut self, has_spoken: bool) {
        (self.has_ever_worked, self.session.has_worked) = (true, true);
        self.channels.endpoint.note_work(has_spoken);
    }

    /// Notes whether what was sent has been read. Of a socket that is known only once it has closed.
    fn note_reading(&mut self) {
        let is_process = self.channels.endpoint.is_process();
        let is_read = self
            .channels
            .endpoint
            .link(ChannelId::FIRST)
            .is_some_and(|link| (is_process || link.is_closed()) && !link.has_unread_input());
        if is_read && self.session.has_sent && !self.session.has_lost_input {
            self.note_work(false);
        }
    }

    /// Waits for a new process to read what it was sent, so that its start-up is not taken for silence.
    fn await_start(&mut self) -> Result<(), Fault> {
        // A test may have paused for long before its first input.
        let began = Instant::now();
        while !self.is_ready() && self.session.has_sent {
            let waited = began.elapsed();
            self.note_reading();
            if self.is_ready() {
                break;
            } else if waited > self.limits.startup {
                return Err(Fault::NeverRead(self.limits.startup));
            }
            let pause = (waited / 8).clamp(Duration::from_millis(1), Duration::from_millis(20));
            if self.channels.await_arrival(Instant::now() + pause)? {
                break;
            }
        }
        Ok(())
    }

    fn deadline(&self, wait: Wait) -> Instant {
        let mut from = Instant::now();
        // Nothing tells when a process that speaks first has started.
        if wait.kind == WaitKind::Due && !self.is_ready() {
            from = from.max(self.session.started + self.limits.startup);
        }
        from + wait.length.min(CENTURY)
    }

    fn hear(&mut self, seen: Seen) -> Result<Seen, Fault> {
        if matches!(seen, Seen::End(_)) {
            return self.closed();
        }
        self.note_work(true);
        Ok(seen)
    }

    /// A system that used to answer its marker, or to read its input, and does so no more, has hung.
    fn or_hang<T>(&self, outcome: Result<T, Fault>) -> Result<T, Fault> {
        outcome.map_err(|fault| match fault {
            Fault::NoMarker { .. } if self.channels.has_ever_marked() => fault.into_hang(),
            Fault::NotReading if self.session.has_worked => fault.into_hang(),
            fault => fault,
        })
    }

    /// What the end of the wire stands for. Whether the spec allows an exit with an error is for the kernel to say.
    fn closed(&mut self) -> Result<Seen, Fault> {
        self.note_reading();
        let end = match (self.session.end.clone(), self.channels.closing_output()) {
            (Some(end), _) => end,
            (None, Some(_)) => self.channels.endpoint.end()?,
            (None, None) => self.channels.endpoint.awaited_end()?,
        };
        self.session.end = Some(end.clone());
        let exit = if let End::Exit(exit) = &end {
            Some(exit)
        } else {
            None
        };
        match (exit.map(Exit::kind), self.channels.closing_output()) {
            (None | Some(ExitKind::Clean), None) if !self.has_ever_worked => {
                return Err(Fault::NeverWorked(end));
            }
            (None | Some(ExitKind::Clean), _) => {}
            (Some(ExitKind::Error), _) | (Some(ExitKind::Stopped), Some(_))
                if self.session.has_worked => {}
            _ => exit.map_or(Ok(()), |exit| self.judge(exit.clone()))?,
        }
        Ok(match self.channels.closing_output() {
            Some(output) if !std::mem::replace(&mut self.session.has_closed, true) => {
                seen_output(output)
            }
            Some(_) => Seen::Quiet,
            None => end.as_seen(),
        })
    }

    /// What the exit of the process that we talk to means.
    fn judge(&self, exit: Exit) -> Result<(), Fault> {
        Err(match exit.kind() {
            ExitKind::Clean => return Ok(()),
            _ if !self.has_ever_worked => Fault::NeverWorked(End::Exit(exit)),
            _ if !self.session.has_worked => Fault::Ended(exit),
            ExitKind::FaultSignal => Crash::Died(exit).into(),
            ExitKind::Error => Crash::Exited(exit).into(),
            ExitKind::Stopped if self.channels.closing_output().is_some() => return Ok(()),
            ExitKind::Stopped => Fault::Ended(exit),
        })
    }

    /// A system that has closed the wire can say no more, but it can still die while it is meant to be quiet.
    fn watch(&mut self) -> Result<(), Fault> {
        if std::mem::replace(&mut self.session.was_watched, true) {
            return Ok(());
        }
        match self.inspect(self.limits.quiescence) {
            Err(Fault::Crashed(Crash::Exited(_))) => Ok(()),
            outcome => outcome,
        }
    }
}

impl Transport for Plain<'_> {
    fn reset(&mut self, round: u64) -> Result<(), Fault> {
        let outcome = self.channels.reconnect(round);
        self.session = Session::new();
        outcome?;
        self.channels.greet()?;
        if self.channels.has_had_reply() {
            self.note_work(true);
        }
        Ok(())
    }

    /// A process has started its clocks by the time that it first sleeps.
    fn await_clocks(&mut self) -> Result<(), Fault> {
        self.channels.endpoint.inspect(Duration::ZERO).map(drop)
    }

    fn prepare(&mut self, input: InputId, busy: Duration, is_patient: bool) -> Result<bool, Fault> {
        self.channels.endpoint.check_reports()?;
        self.session.busy_until = Instant::now() + busy.min(CENTURY);
        if !self.channels.may_overtake(input) {
            return Ok(false);
        }
        let is_confirmed = self
            .channels
            .let_settle(self.session.busy_until, is_patient);
        Ok(!self.or_hang(is_confirmed)?)
    }

    fn send(&mut self, input: InputId) -> Result<bool, Fault> {
        let deadline = Instant::now().max(self.session.busy_until) + self.limits.startup;
        let delivery = self.channels.send(input, deadline);
        let Some(delivery) = self.or_hang(delivery)? else {
            return Ok(false);
        };
        // A closed wire is noticed by the next observation, so the verdict does not depend on when it closed.
        if delivery.channel == ChannelId::FIRST && delivery.has_message {
            self.session.has_sent = true;
            self.session.has_lost_input |= delivery.is_lost;
        }
        self.await_start()?;
        Ok(true)
    }

    fn waiting(&mut self) -> Result<Option<Seen>, Fault> {
        match self.channels.waiting()? {
            Some(Seen::End(_)) if self.session.has_closed => Ok(None),
            seen => seen.map(|seen| self.hear(seen)).transpose(),
        }
    }

    fn observe(&mut self, wait: Wait) -> Result<Seen, Fault> {
        let arrived = self.channels.observe(self.deadline(wait), wait.kind);
        let arrived = self.or_hang(arrived)?;
        if self.channels.has_had_reply() {
            self.note_work(true);
        }
        let Some(arrived) = arrived else {
            return Ok(Seen::Quiet);
        };

        let is_closed = matches!(arrived, Seen::End(_));
        let seen = self.hear(arrived)?;
        if is_closed && matches!(seen, Seen::End(_) | Seen::Quiet) {
            self.watch()?;
        }
        Ok(seen)
    }

    fn origin(&self) -> Channel {
        Channel(self.channels.origin.0)
    }

    fn held_up(&mut self) -> Duration {
        self.channels.endpoint.held_up()
    }

    fn evidence(&mut self) -> Evidence {
        self.channels.evidence()
    }

    fn log(&self) -> Vec<String> {
        self.channels.endpoint.log()
    }

    fn inspect(&mut self, linger: Duration) -> Result<(), Fault> {
        self.note_reading();
        let exit = self.channels.endpoint.inspect(linger)?;
        self.note_reading();
        exit.map_or(Ok(()), |exit| self.judge(exit))
    }

    fn hang_up(&mut self) -> Result<(), Fault> {
        self.channels.endpoint.hang_up()
    }

    fn is_reused(&self) -> bool {
        self.channels.endpoint.is_reused()
    }

    fn restart(&mut self) {
        self.channels.endpoint.restart();
    }
}
