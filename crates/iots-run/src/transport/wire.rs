//! Messages over a stream of bytes, with deadlines.
//!
//! Nothing is read until it is asked for, so a system that floods its output only fills its own pipe. No byte is
//! dropped before its message has ended, so how the stream is cut into reads makes no difference.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use iots_core::wording::plain;

use super::Fault;
use super::framing::{Framing, Progress};
use super::link::Link;
use crate::platform::stream::{Stream, Transfer};
use crate::platform::supervisor::is_interrupted;
use crate::target::Outgoing;

/// How often a wait checks whether the run was interrupted.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(50);
const CHUNK: usize = 1 << 14;

pub(crate) struct Wire {
    stream: Box<dyn Stream>,
    framing: Framing,
    chunk: Box<[u8]>,
    buffer: Vec<u8>,
    /// Where the next message starts in `buffer`, and how much of it has been searched for its end.
    start: usize,
    searched: usize,
    progress: Progress,
    is_closed: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Received {
    Message(Vec<u8>),
    /// The stream ended in the middle of this message.
    Truncated(Vec<u8>),
    /// What the protocol of the transport does not allow, in words.
    Unfit(String),
    Silence,
    Closed,
}

impl Wire {
    pub(crate) fn new(stream: impl Stream + 'static, framing: Framing) -> Self {
        Self::of_boxed(Box::new(stream), framing)
    }

    pub(super) fn of_boxed(stream: Box<dyn Stream>, framing: Framing) -> Self {
        let chunk = vec![0; CHUNK].into();
        Self {
            stream,
            framing,
            chunk,
            buffer: Vec::new(),
            start: 0,
            searched: 0,
            progress: None,
            is_closed: false,
        }
    }

    /// Changes how the bytes that have not been taken yet are cut.
    #[cfg(feature = "websocket")]
    pub(super) fn set_framing(&mut self, framing: Framing) {
        (self.framing, self.searched, self.progress) = (framing, 0, None);
    }

    /// Writes all the bytes, and says whether the other end was still there.
    pub(crate) fn send(
        &mut self,
        mut bytes: &[u8],
        deadline: Option<Instant>,
    ) -> Result<bool, Fault> {
        while !bytes.is_empty() {
            match self
                .stream
                .write(bytes, POLL_INTERVAL)
                .map_err(|error| Fault::Write(plain(&error)))?
            {
                Transfer::Closed => return Ok(false),
                Transfer::Bytes(0) if is_interrupted() => return Err(Fault::Interrupted),
                Transfer::Bytes(0) if deadline.is_some_and(|at| Instant::now() >= at) => {
                    return Err(Fault::NotReading);
                }
                Transfer::Bytes(written) => bytes = &bytes[written..],
            }
        }
        Ok(true)
    }

    /// The next message that is `wanted`. All that has come by the deadline is read, so a pause on our own side is
    /// never taken for silence.
    pub(crate) fn receive(
        &mut self,
        deadline: Option<Instant>,
        wanted: impl Fn(&[u8]) -> bool,
    ) -> Result<Received, Fault> {
        // Once the deadline has passed, the bytes that had come by then and are still to be read.
        let mut backlog: Option<usize> = None;
        loop {
            while let Some(message) = self.take()? {
                if wanted(&message) {
                    return Ok(Received::Message(message));
                }
            }
            if self.is_closed {
                let rest = self.buffer.split_off(self.start);
                (self.searched, self.progress) = (0, None);
                return Ok(if rest.is_empty() {
                    Received::Closed
                } else {
                    Received::Truncated(rest)
                });
            } else if backlog == Some(0) {
                return Ok(Received::Silence);
            }
            let left = deadline.map_or(POLL_INTERVAL, |deadline| {
                deadline.saturating_duration_since(Instant::now())
            });
            if left.is_zero() && backlog.is_none() {
                backlog = Some(self.stream.available());
            }
            let read = self.fill(left.min(POLL_INTERVAL))?;
            backlog = backlog.map(|backlog| {
                if read == 0 {
                    0
                } else {
                    backlog.saturating_sub(read)
                }
            });
        }
    }

    /// The bytes of one read as a message, for a protocol that does its own framing.
    pub(super) fn receive_bytes(&mut self, deadline: Instant) -> Result<Received, Fault> {
        while !self.is_closed {
            let left = deadline.saturating_duration_since(Instant::now());
            if self.fill(left.min(POLL_INTERVAL))? > 0 {
                return Ok(Received::Message(std::mem::take(&mut self.buffer)));
            } else if left.is_zero() && !self.is_closed {
                return Ok(Received::Silence);
            }
        }
        Ok(Received::Closed)
    }

    /// See [`Stream::cut`].
    pub(super) fn cut(&self) -> Option<&'static str> {
        self.stream.cut()
    }

    /// The next whole message in the buffer.
    fn take(&mut self) -> Result<Option<Vec<u8>>, Fault> {
        let rest = &self.buffer[self.start..];
        let Some(frame) = self
            .framing
            .first(rest, self.searched, &mut self.progress)?
        else {
            self.searched = rest.len();
            return Ok(None);
        };
        (self.start, self.searched) = (self.start + frame.whole, 0);
        Ok(Some(rest[..frame.content].to_vec()))
    }

    /// Reads once, and gives the number of bytes.
    fn fill(&mut self, limit: Duration) -> Result<usize, Fault> {
        if is_interrupted() {
            return Err(Fault::Interrupted);
        }
        self.buffer.drain(..self.start);
        self.start = 0;
        match self
            .stream
            .read(&mut self.chunk, limit)
            .map_err(|error| Fault::Read(plain(&error)))?
        {
            Transfer::Bytes(read) => self.buffer.extend_from_slice(&self.chunk[..read]),
            Transfer::Closed => self.is_closed = true,
        }
        Ok(self.buffer.len() - self.searched)
    }
}

impl Link for Wire {
    fn send(&mut self, messages: &[Outgoing], deadline: Instant) -> Result<bool, Fault> {
        let bytes: Vec<u8> = messages
            .iter()
            .flat_map(|message| &message.bytes)
            .copied()
            .collect();
        Wire::send(self, &bytes, Some(deadline))
    }

    fn receive(
        &mut self,
        deadline: Instant,
        wanted: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Received, Fault> {
        Wire::receive(self, Some(deadline), wanted)
    }

    fn handle(&self) -> Option<BorrowedFd<'_>> {
        self.stream.handle().filter(|_| !self.is_closed)
    }

    /// The other end shows that it has noticed by closing too. What it sends until then is dropped.
    fn leave(&mut self, deadline: Instant) -> bool {
        let is_told = self.stream.finish();
        while is_told && !self.is_closed && !is_interrupted() {
            let Some(left) = deadline.checked_duration_since(Instant::now()) else {
                break;
            };
            self.is_closed = !matches!(
                self.stream.read(&mut self.chunk, left.min(POLL_INTERVAL)),
                Ok(Transfer::Bytes(_))
            );
        }
        self.is_closed
    }

    fn has_unread_input(&self) -> bool {
        self.stream.has_unread_input()
    }

    fn is_closed(&self) -> bool {
        self.is_closed
    }

    fn unfinished(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    fn as_wire(&mut self) -> Option<&mut Wire> {
        Some(self)
    }
}
