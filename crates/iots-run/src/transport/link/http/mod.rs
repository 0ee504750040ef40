//! HTTP/1.1: a connection for each request, and a response as one message.
//!
//! The message is the head, and then the body without its codings. A stream of server-sent events gives its head as one
//! message, and then each event as another. Nothing orders an event and a response, since they come on different
//! connections. So that a spec need give only one order, events wait while a response is owed.

mod coding;
mod events;
mod exchange;
mod parser;

use std::collections::VecDeque;
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use super::{Link, first_wanted};
use crate::platform::stream::await_any;
use crate::target::{Interest, Outgoing};
use crate::transport::Fault;
use crate::transport::wire::{POLL_INTERVAL, Received, Wire};
use exchange::{Exchange, Stage};

/// The most streams of events that are kept open, and the most connections that are watched after their responses.
const MAX_OPEN: usize = 64;

/// Makes a connection, or says in words why the server took none.
pub(in crate::transport) type Dial = Box<dyn Fn() -> Result<Wire, String>>;

pub(in crate::transport) struct Http {
    dial: Dial,
    interest: Interest,
    /// How long the server may take to read a request that has waited for its turn.
    limit: Duration,
    /// The requests whose responses are still to come, oldest first.
    owed: VecDeque<Request>,
    /// The exchanges whose responses have been given: those that go on with events, and those that have yet to close.
    streams: VecDeque<Exchange>,
    answered: VecDeque<Exchange>,
}

enum Request {
    /// It waits for the response to the one before.
    Unsent(Vec<u8>),
    Sent(Box<Exchange>),
    /// The server took no connection, for this reason.
    Failed(String),
}

impl Http {
    pub(in crate::transport) fn new(dial: Dial, interest: Interest, limit: Duration) -> Self {
        Self {
            dial,
            interest,
            limit,
            owed: VecDeque::new(),
            streams: VecDeque::new(),
            answered: VecDeque::new(),
        }
    }

    fn start(&self, request: &[u8], deadline: Instant) -> Result<Request, Fault> {
        Ok(match (self.dial)() {
            Ok(wire) => Request::Sent(Box::new(Exchange::start(wire, request, deadline)?)),
            Err(words) => Request::Failed(words),
        })
    }

    fn step(&mut self, deadline: Instant) -> Result<Option<Received>, Fault> {
        match step_each(&mut self.answered, &self.interest)? {
            Some(Received::Silence) => {}
            stray => return Ok(stray),
        }
        if !self.owed.is_empty() {
            return self.step_response(deadline);
        }

        let event = step_each(&mut self.streams, &self.interest)?;
        self.retire_finished_streams();

        let left = deadline.saturating_duration_since(Instant::now());
        if event == Some(Received::Silence) && self.has_open_stream() && !left.is_zero() {
            let handles = self.streams.iter().filter_map(Exchange::handle);
            await_any(handles, left.min(POLL_INTERVAL));
            return Ok(None);
        }
        Ok(event)
    }

    /// A stream that has ended is watched for stray bytes, as any other response is.
    fn retire_finished_streams(&mut self) {
        let is_finished = |stream: &Exchange| stream.stage() == Stage::Answered;
        while let Some(at) = self.streams.iter().position(is_finished)
            && let Some(stream) = self.streams.remove(at)
        {
            keep(&mut self.answered, stream);
        }
    }

    /// Goes on with the oldest request. Once that has its response, the next is sent.
    fn step_response(&mut self, deadline: Instant) -> Result<Option<Received>, Fault> {
        let received = match self.owed.front_mut() {
            Some(Request::Sent(exchange)) => exchange.step(&self.interest, deadline)?,
            Some(Request::Failed(words)) => Some(Received::Unfit(words.clone())),
            Some(Request::Unsent(_)) | None => Some(Received::Silence),
        };
        if matches!(received, None | Some(Received::Silence)) {
            return Ok(received);
        }

        if let Some(Request::Sent(exchange)) = self.owed.pop_front() {
            match exchange.stage() {
                Stage::Events => keep(&mut self.streams, *exchange),
                Stage::Answered => keep(&mut self.answered, *exchange),
                Stage::Response | Stage::Over => {}
            }
        }
        if let Some(Request::Unsent(request)) = self.owed.front() {
            self.owed[0] = self.start(request, Instant::now() + self.limit)?;
        }
        Ok(received)
    }
}

impl Link for Http {
    /// The first request goes at once: whoever sends it has given the earlier ones all the time that they get.
    fn send(&mut self, messages: &[Outgoing], deadline: Instant) -> Result<bool, Fault> {
        let is_unsent = |request: &Request| matches!(request, Request::Unsent(_));
        let mut must_wait = self.owed.iter().any(is_unsent);
        for Outgoing { bytes, .. } in messages {
            let request = if must_wait {
                Request::Unsent(bytes.clone())
            } else {
                self.start(bytes, deadline)?
            };
            self.owed.push_back(request);
            must_wait = true;
        }
        Ok(true)
    }

    fn receive(
        &mut self,
        deadline: Instant,
        wanted: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Received, Fault> {
        first_wanted(deadline, wanted, || self.step(deadline))
    }

    /// That of the connection on which something is due first. The others are read when the wait for it is renewed.
    fn handle(&self) -> Option<BorrowedFd<'_>> {
        match self.owed.front() {
            Some(Request::Sent(exchange)) => exchange.handle(),
            Some(_) => None,
            None => self.answered.back().or(self.streams.back())?.handle(),
        }
    }

    fn unfinished(&self) -> &[u8] {
        match self.owed.front() {
            Some(Request::Sent(exchange)) => exchange.unfinished(),
            Some(_) => &[],
            None => {
                let mut begun = self.streams.iter().map(Exchange::unfinished);
                begun.find(|begun| !begun.is_empty()).unwrap_or_default()
            }
        }
    }

    fn owes_reply(&self) -> Option<bool> {
        Some(!self.owed.is_empty())
    }

    fn awaits_closing(&self) -> bool {
        !self.answered.is_empty()
    }

    fn may_get_stray_body(&self) -> bool {
        self.answered.back().is_some_and(Exchange::is_for_head)
    }

    fn has_open_stream(&self) -> bool {
        !self.streams.is_empty()
    }
}

/// Takes a step, without waiting, in the first exchange that is not silent, and drops those that are over.
fn step_each(
    exchanges: &mut VecDeque<Exchange>,
    interest: &Interest,
) -> Result<Option<Received>, Fault> {
    let mut received = Some(Received::Silence);
    for exchange in exchanges.iter_mut() {
        received = exchange.step(interest, Instant::now())?;
        if received != Some(Received::Silence) {
            break;
        }
    }
    exchanges.retain(|exchange| exchange.stage() != Stage::Over);
    Ok(received)
}

fn keep(exchanges: &mut VecDeque<Exchange>, exchange: Exchange) {
    exchanges.push_back(exchange);
    if exchanges.len() > MAX_OPEN {
        exchanges.pop_front();
    }
}
