//! The lock-step protocol: each request has one reply, and no clock decides a verdict.
//!
//! An adapter is reset as soon as an execution ends. If it dies of the last input, or of the reset, that execution is
//! then the one to find it.

use std::time::{Duration, Instant};

use iots_core::{Event, InputId};
use iots_verdict::{Seen, Wait};

use super::endpoint::Endpoint;
use super::wire::Received;
use super::{Crash, End, Fault, Transport};
use crate::platform::exit::ExitKind;
use crate::quote::quote;
use crate::target::Codec;
use crate::timing::Limits;

pub(super) struct Lockstep<'a> {
    endpoint: Endpoint<'a>,
    codec: &'a Codec<'a>,
    limits: &'a Limits,
    /// Whether every request on this connection has had its reply.
    is_in_step: bool,
    has_replied: bool,
    is_reused: bool,
    /// The overrides of the slow inputs since the last observation.
    owed: Duration,
    /// What its virtual clock shows, if it has one.
    virtual_time: Option<Duration>,
}

impl<'a> Lockstep<'a> {
    pub(super) fn new(endpoint: Endpoint<'a>, codec: &'a Codec<'a>, limits: &'a Limits) -> Self {
        Self {
            endpoint,
            codec,
            limits,
            is_in_step: false,
            has_replied: false,
            is_reused: false,
            owed: Duration::ZERO,
            virtual_time: None,
        }
    }

    fn ask(&mut self, request: &[u8], limit: Duration) -> Result<Vec<u8>, Fault> {
        self.is_in_step = false;
        let deadline = Some(Instant::now() + limit);
        let wire = self.endpoint.wire()?;
        wire.send(request, deadline)?;
        match wire.receive(deadline, |line| !line.trim_ascii().is_empty())? {
            Received::Message(reply) => {
                (self.is_in_step, self.has_replied) = (true, true);
                self.endpoint.note_work(true);
                Ok(reply
                    .strip_prefix("\u{feff}".as_bytes())
                    .map(<[u8]>::to_vec)
                    .unwrap_or(reply))
            }
            Received::Silence => {
                let request = named(request);
                let fault = Fault::NoReply { request, limit };
                Err(if self.has_replied {
                    fault.into_hang()
                } else {
                    fault
                })
            }
            Received::Closed | Received::Truncated(_) | Received::Unfit(_) => {
                Err(match self.endpoint.awaited_end()? {
                    End::Exit(exit) if self.has_replied && exit.kind() == ExitKind::FaultSignal => {
                        Crash::Died(exit).into()
                    }
                    end => Fault::Unanswered {
                        request: named(request),
                        end,
                        is_first: !self.has_replied,
                    },
                })
            }
        }
    }

    fn ask_for_reset(&mut self) -> Result<(), Fault> {
        self.owed = Duration::ZERO;
        self.virtual_time = match self.ask(b"reset\n", self.limits.startup)?.trim_ascii() {
            b"ok" => None,
            b"ok clock" => Some(Duration::ZERO),
            reply => return Err(self.unexpected(b"reset", "`ok`", reply)),
        };
        Ok(())
    }

    fn ask_for_output(&mut self, limit: Duration) -> Result<Seen, Fault> {
        let reply = self.ask(b"observe\n", limit)?;
        match reply.trim_ascii_start().strip_prefix(b"output ") {
            Some(name) => self.codec.decode(name),
            None if reply.trim_ascii() == b"quiet" => Ok(Seen::Quiet),
            None => Err(self.unexpected(b"observe", "`output NAME` or `quiet`", &reply)),
        }
    }

    /// Lets virtual time pass, and gives how much has: less than was asked for if an output has become ready.
    fn advance(&mut self, time: Duration, limit: Duration) -> Result<Duration, Fault> {
        let asked = u64::try_from(time.as_nanos().div_ceil(1_000_000)).unwrap_or(u64::MAX);
        let request = format!("advance {asked}\n");
        let reply = self.ask(request.as_bytes(), limit)?;
        let passed = match str::from_utf8(&reply)
            .unwrap_or_default()
            .trim()
            .strip_prefix("ok")
        {
            Some("") => Some(asked),
            rest => rest
                .and_then(|number| number.strip_prefix(' ')?.parse().ok())
                .filter(|&passed| passed <= asked),
        };
        let expected = "`ok`, or `ok MS` with no more than was asked for";
        passed
            .map(Duration::from_millis)
            .ok_or_else(|| self.unexpected(request.as_bytes(), expected, &reply))
    }

    fn unexpected(&mut self, request: &[u8], expected: &'static str, reply: &[u8]) -> Fault {
        self.is_in_step = false;
        Fault::BadReply {
            request: named(request),
            expected,
            reply: quote(reply),
        }
    }

    fn check_processes(&mut self, linger: Duration) -> Result<(), Fault> {
        let outcome = self.endpoint.inspect(linger).and_then(|exit| match exit {
            Some(exit) if self.has_replied && exit.kind() == ExitKind::FaultSignal => {
                Err(Crash::Died(exit).into())
            }
            _ => Ok(()),
        });
        self.is_in_step &= outcome.is_ok();
        outcome
    }
}

impl Transport for Lockstep<'_> {
    fn reset(&mut self, round: u64) -> Result<(), Fault> {
        self.is_reused = self.is_in_step;
        if self.is_in_step {
            return Ok(());
        }
        self.has_replied = false;
        self.endpoint.reconnect(round)?;
        self.ask_for_reset()
    }

    fn send(&mut self, input: InputId) -> Result<bool, Fault> {
        self.owed += self.limits.slow(Event::Input(input));
        let request = self.codec.encode(input);
        match self
            .ask(request, self.limits.reply + self.owed)?
            .trim_ascii()
        {
            b"ok" => Ok(true),
            b"refused" => Ok(false),
            reply => Err(self.unexpected(request, "`ok` or `refused`", reply)),
        }
    }

    fn observe(&mut self, wait: Wait) -> Result<Seen, Fault> {
        let limit =
            self.limits.reply + self.limits.slowest_output() + std::mem::take(&mut self.owed);
        let seen = self.ask_for_output(limit)?;
        match self.virtual_time {
            Some(now) if seen == Seen::Quiet && !wait.length.is_zero() => {
                self.virtual_time = Some(now.saturating_add(self.advance(wait.length, limit)?));
                self.ask_for_output(limit)
            }
            _ => Ok(seen),
        }
    }

    fn virtual_time(&self) -> Option<Duration> {
        self.virtual_time
    }

    fn held_up(&mut self) -> Duration {
        self.endpoint.held_up()
    }

    fn log(&self) -> Vec<String> {
        self.endpoint.log()
    }

    /// The next reply shows that the adapter lives, but not that a server behind it does.
    fn inspect(&mut self, linger: Duration) -> Result<(), Fault> {
        let has_backend = self.endpoint.is_process() && self.endpoint.setup.start.is_some();
        if self.is_in_step && !has_backend && linger.is_zero() {
            let outcome = self.endpoint.check_reports();
            self.is_in_step = outcome.is_ok();
            outcome
        } else {
            self.check_processes(linger)
        }
    }

    fn hang_up(&mut self) -> Result<(), Fault> {
        if !self.is_in_step {
            return Ok(());
        }
        let outcome = self
            .ask_for_reset()
            .and_then(|()| self.inspect(Duration::ZERO));
        outcome.map_err(|fault| fault.afterwards("by the next reset"))
    }

    fn is_reused(&self) -> bool {
        self.is_reused || self.endpoint.is_reused()
    }

    fn restart(&mut self) {
        self.is_in_step = false;
        self.endpoint.restart();
    }
}

fn named(request: &[u8]) -> String {
    quote(request.trim_ascii_end())
}
