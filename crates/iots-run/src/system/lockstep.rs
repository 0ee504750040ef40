//! The lock-step protocol: each request has one reply, and no clock decides a verdict.

use std::time::{Duration, Instant};

use iots_core::{Event, InputId};

use super::endpoint::Endpoint;
use super::{Fault, Heard, Seen, System, Wait};
use crate::error::quote;
use crate::target::Codec;
use crate::timing::{Limits, show};
use crate::wire::{Received, Wire};

pub(super) struct Lockstep<'a> {
    endpoint: Endpoint<'a>,
    codec: &'a Codec<'a>,
    limits: &'a Limits,
    /// Whether every request on this connection has had its reply.
    is_in_step: bool,
    /// The overrides of the slow inputs since the last observation.
    owed: Duration,
}

impl<'a> Lockstep<'a> {
    pub(super) fn new(endpoint: Endpoint<'a>, codec: &'a Codec<'a>, limits: &'a Limits) -> Self {
        Self { endpoint, codec, limits, is_in_step: false, owed: Duration::ZERO }
    }

    fn ask(&mut self, request: &[u8], limit: Duration) -> Result<Vec<u8>, Fault> {
        self.is_in_step = false;
        let deadline: Option<Instant> = Some(Instant::now() + limit);
        let wire: &mut Wire = self.endpoint.wire()?;
        wire.send(request, deadline)?;
        match wire.receive(deadline, |line| !line.trim_ascii().is_empty()).map_err(Fault::fatal)? {
            Received::Message(reply) => {
                self.is_in_step = true;
                Ok(reply.strip_prefix("\u{feff}".as_bytes()).map(<[u8]>::to_vec).unwrap_or(reply))
            }
            Received::Silence => Err(Fault::fatal(format!("no reply to {} within {}", named(request), show(limit)))
                .with_help("an adapter must end each reply with a line break and flush it; if it is slow, raise --timeout or --startup")),
            Received::Closed => Err(format!("{} with no reply to {}", self.endpoint.exit().words, named(request)).into()),
        }
    }
}

impl System for Lockstep<'_> {
    fn is_timed(&self) -> bool {
        false
    }

    fn reset(&mut self, round: u64) -> Result<(), Fault> {
        if !self.is_in_step {
            self.endpoint.reconnect(round)?;
        }
        self.owed = Duration::ZERO;
        let reply: Vec<u8> =
            self.ask(b"reset\n", self.limits.startup).map_err(|fault| Fault { is_fatal: true, ..fault })?;
        if reply.trim_ascii() == b"ok" { Ok(()) } else { Err(unexpected(b"reset", "`ok`", &reply)) }
    }

    fn send(&mut self, input: InputId) -> Result<bool, Fault> {
        self.owed += self.limits.slow(Event::Input(input));
        let request: &[u8] = self.codec.encode(input);
        match self.ask(request, self.limits.reply + self.owed)?.trim_ascii() {
            b"ok" => Ok(true),
            b"refused" => Ok(false),
            reply => Err(unexpected(request, "`ok` or `refused`", reply)),
        }
    }

    fn waiting(&mut self) -> Result<Option<Heard>, Fault> {
        Ok(None)
    }

    fn observe(&mut self, wait: Wait) -> Result<Heard, Fault> {
        let limit: Duration = self.limits.reply + wait.at_least + std::mem::take(&mut self.owed);
        let reply: Vec<u8> = self.ask(b"observe\n", limit)?;
        match reply.trim_ascii_start().strip_prefix(b"output ") {
            Some(name) => self.codec.decode(name).map_err(Fault::fatal),
            None if reply.trim_ascii() == b"quiet" => Ok(Heard::Seen(Seen::QUIET)),
            None => Err(unexpected(b"observe", "`output NAME` or `quiet`", &reply)),
        }
    }

    fn log(&self) -> Vec<String> {
        self.endpoint.log()
    }
}

fn named(request: &[u8]) -> String {
    quote(request.trim_ascii_end())
}

fn unexpected(request: &[u8], expected: &str, reply: &[u8]) -> Fault {
    Fault::fatal(format!(
        "protocol error: the reply to {} must be {expected}, and was {}",
        named(request),
        quote(reply)
    ))
    .with_help("an adapter prints only replies on standard output; anything else goes to standard error")
}
