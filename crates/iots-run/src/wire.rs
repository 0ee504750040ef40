//! Messages over a pair of pipes or a socket, with deadlines.
//!
//! Nothing is read until it is asked for, so a system that floods its output only fills its own pipe.

use std::io;
use std::net::TcpStream;
use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};

use iots_core::wording::plain;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use crate::framing::Framing;
use crate::supervisor::check_interrupt;

/// How often a wait looks up to see whether the run was interrupted.
pub(crate) const GLANCE: Duration = Duration::from_millis(50);
const CHUNK: usize = 1 << 14;

pub(crate) struct Wire {
    incoming: OwnedFd,
    outgoing: OwnedFd,
    framing: Framing,
    chunk: Box<[u8]>,
    buffer: Vec<u8>,
    /// Where the next message starts in `buffer`, and how much of it has been searched for its end.
    start: usize,
    searched: usize,
    closed: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Received {
    Message(Vec<u8>),
    Silence,
    Closed,
}

impl Wire {
    pub(crate) fn new(incoming: OwnedFd, outgoing: OwnedFd, framing: Framing) -> Self {
        let chunk: Box<[u8]> = vec![0; CHUNK].into();
        Self { incoming, outgoing, framing, chunk, buffer: Vec::new(), start: 0, searched: 0, closed: false }
    }

    pub(crate) fn of_socket(socket: TcpStream, framing: Framing) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        Ok(Self::new(socket.try_clone()?.into(), socket.into(), framing))
    }

    /// Lets [`Self::send`] keep its deadline when the other end does not read.
    pub(crate) fn unblocked(self) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&self.outgoing, true)?;
        Ok(self)
    }

    /// Whether a pipe still holds bytes that we wrote.
    pub(crate) fn has_unread_input(&self) -> bool {
        rustix::io::ioctl_fionread(&self.outgoing).is_ok_and(|count| count > 0)
    }

    /// After [`Received::Silence`], the start of a message whose end has not come.
    pub(crate) fn unfinished(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    pub(crate) fn drop_unfinished(&mut self) {
        (self.start, self.searched) = (self.buffer.len(), 0);
    }

    /// Writes all the bytes, and says whether the other end was still there.
    pub(crate) fn send(&mut self, mut bytes: &[u8], deadline: Option<Instant>) -> Result<bool, String> {
        while !bytes.is_empty() {
            match rustix::io::write(&self.outgoing, bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(Errno::PIPE | Errno::CONNRESET) => return Ok(false),
                Err(Errno::AGAIN | Errno::INTR) if deadline.is_none_or(|deadline| Instant::now() < deadline) => {
                    ready(&self.outgoing, PollFlags::OUT, GLANCE)?;
                }
                Err(Errno::AGAIN | Errno::INTR) => return Err("the system has stopped reading its input".to_owned()),
                Err(error) => return Err(format!("cannot write: {}", plain(&error.into()))),
            }
        }
        Ok(true)
    }

    /// The next message that is `wanted`. The wire is read once after the deadline, so a pause on our own
    /// side is never taken for silence.
    pub(crate) fn receive(
        &mut self,
        deadline: Option<Instant>,
        wanted: impl Fn(&[u8]) -> bool,
    ) -> Result<Received, String> {
        let mut is_over: bool = false;
        loop {
            while let Some(message) = self.take()? {
                if wanted(&message) {
                    return Ok(Received::Message(message));
                }
            }
            if self.closed {
                return Ok(Received::Closed);
            } else if is_over {
                return Ok(Received::Silence);
            }
            let left: Duration = deadline.map_or(GLANCE, |deadline| deadline.saturating_duration_since(Instant::now()));
            is_over = left.is_zero();
            if ready(&self.incoming, PollFlags::IN, left.min(GLANCE))? {
                self.fill()?;
            }
        }
    }

    /// The next whole message in the buffer. The end of the stream also ends a message.
    fn take(&mut self) -> Result<Option<Vec<u8>>, String> {
        let rest: &[u8] = &self.buffer[self.start..];
        let (content, whole): (usize, usize) = match self.framing.first(rest, self.searched)? {
            Some(frame) => (frame.content, frame.whole),
            None if self.closed && !rest.is_empty() => (rest.len(), rest.len()),
            None => {
                self.searched = rest.len();
                return Ok(None);
            }
        };
        (self.start, self.searched) = (self.start + whole, 0);
        Ok(Some(rest[..content].to_vec()))
    }

    fn fill(&mut self) -> Result<(), String> {
        self.buffer.drain(..self.start);
        self.start = 0;
        match rustix::io::read(&self.incoming, &mut self.chunk[..]) {
            Ok(0) | Err(Errno::CONNRESET | Errno::PIPE) => self.closed = true,
            Ok(read) => self.buffer.extend_from_slice(&self.chunk[..read]),
            Err(Errno::AGAIN | Errno::INTR) => {}
            Err(error) => return Err(format!("cannot read: {}", plain(&error.into()))),
        }
        Ok(())
    }
}

fn ready(file: &OwnedFd, wanted: PollFlags, limit: Duration) -> Result<bool, String> {
    check_interrupt()?;
    let limit: Timespec = Timespec::try_from(limit).unwrap_or_default();
    match poll(&mut [PollFd::new(file, wanted)], Some(&limit)) {
        Ok(count) => Ok(count > 0),
        Err(Errno::INTR) => Ok(false),
        Err(error) => Err(format!("cannot wait: {}", plain(&error.into()))),
    }
}
