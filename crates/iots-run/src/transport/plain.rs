//! The plain protocol and its mapped forms: messages go both ways at any time, and silence is quiescence.

use std::time::{Duration, Instant};

use iots_core::{Event, InputId, OutputId};

use super::channels::{Arrival, Channels, Order};
use super::{Crash, End, Evidence, Fault, Heard, Seen, Transport, Wait};
use crate::platform::exit::{Exit, ExitKind};
use crate::target::ChannelId;
use crate::timing::{LONGEST, Limits};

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
    has_spoken: bool,
    /// Whether the end of the wire has been given as an output.
    has_closed: bool,
    end: Option<End>,
    /// Whether the system has been seen to live through a silence since the wire closed.
    was_watched: bool,
    /// When the slow inputs so far must have been dealt with, and whether an output has come since the last.
    busy_until: Instant,
    has_answered: bool,
}

impl Session {
    fn new() -> Self {
        let now = Instant::now();
        Self {
            started: now,
            has_sent: false,
            has_lost_input: false,
            has_worked: false,
            has_spoken: false,
            has_closed: false,
            end: None,
            was_watched: false,
            busy_until: now,
            has_answered: false,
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
        while !self.is_ready() && self.session.has_sent {
            let waited = self.session.started.elapsed();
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
        let (session, limits) = (&self.session, self.limits);
        let mut from = Instant::now();
        if let Some(time) = wait.exactly {
            return from + time.min(LONGEST);
        }
        if wait.is_long || !session.has_answered {
            from = from.max(session.busy_until);
        }
        if wait.is_long && !session.has_spoken {
            from = from.max(
                session.started
                    + if self.is_ready() {
                        limits.first_output
                    } else {
                        limits.startup
                    },
            );
        }
        from + wait.at_least.max(if wait.is_long {
            limits.timeout
        } else {
            limits.quiescence
        })
    }

    fn hear(&mut self, arrival: Arrival) -> Result<Heard, Fault> {
        match arrival {
            Arrival::Heard(heard) => {
                (self.session.has_spoken, self.session.has_answered) = (true, true);
                self.note_work(true);
                Ok(heard)
            }
            Arrival::End => self.closed(),
        }
    }

    /// What the end of the wire stands for. Whether the spec allows an exit with an error is for the engine to say.
    fn closed(&mut self) -> Result<Heard, Fault> {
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
                Heard::Seen(Seen::output(output))
            }
            Some(_) => Heard::Seen(Seen::QUIET),
            None => Heard::End(end),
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
    fn is_timed(&self) -> bool {
        true
    }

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

    fn prepare(&mut self, input: InputId) -> Result<(), Fault> {
        self.channels.endpoint.check_reports()?;
        if self.channels.may_overtake(input) {
            self.await_start()?;
            self.channels.let_settle(self.session.busy_until)?;
        }
        Ok(())
    }

    fn send(&mut self, input: InputId) -> Result<bool, Fault> {
        let (now, slow) = (Instant::now(), self.limits.slow(Event::Input(input)));
        let deadline = now.max(self.session.busy_until) + self.limits.startup;
        let Some(delivery) = self.channels.send(input, deadline)? else {
            return Ok(false);
        };
        // A closed wire is noticed by the next observation, so the verdict does not depend on when it closed.
        if delivery.channel == ChannelId::FIRST && delivery.has_message {
            (self.session.has_sent, self.session.has_lost_input) =
                (true, self.session.has_lost_input || delivery.is_lost);
        }
        if !slow.is_zero() {
            let from = if self.session.has_answered {
                now
            } else {
                now.max(self.session.busy_until)
            };
            (self.session.busy_until, self.session.has_answered) = (from + slow, false);
        }
        Ok(true)
    }

    fn waiting(&mut self) -> Result<Option<Heard>, Fault> {
        match self.channels.waiting()? {
            Some(Arrival::End) if self.session.has_closed => Ok(None),
            arrival => arrival.map(|arrival| self.hear(arrival)).transpose(),
        }
    }

    fn observe(&mut self, wait: Wait) -> Result<Heard, Fault> {
        let before = Instant::now();
        self.await_start()?;
        self.session.busy_until += before.elapsed();
        let is_busy = !self.session.has_answered && self.session.busy_until > Instant::now();
        let may_mark = wait == Wait::default() && !is_busy;
        let arrival =
            self.channels
                .observe(self.deadline(wait), may_mark, wait.exactly.is_some())?;
        if self.channels.has_had_reply() {
            self.note_work(true);
        }
        let Some(arrival) = arrival else {
            return Ok(Heard::Seen(Seen::QUIET));
        };
        let is_closed = matches!(arrival, Arrival::End);
        let heard = self.hear(arrival)?;
        if is_closed && matches!(heard, Heard::End(_) | Heard::Seen(Seen::QUIET)) {
            self.watch()?;
        }
        Ok(heard)
    }

    fn evidence(&mut self) -> Evidence {
        self.channels.evidence()
    }

    fn order(&mut self) -> Option<&mut Order> {
        self.channels.order()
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

    fn closing_output(&self) -> Option<OutputId> {
        self.channels.closing_output()
    }
}
