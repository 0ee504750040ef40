//! Pipes, sockets and terminals as streams of bytes.

use std::io;
use std::net::{Shutdown, TcpStream};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::process::{ChildStdin, ChildStdout};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

/// Bytes in both directions. No call waits for longer than its `limit`, unless a write blocks.
pub(crate) trait Stream: Send {
    fn read(&mut self, into: &mut [u8], limit: Duration) -> io::Result<Transfer>;

    fn write(&mut self, bytes: &[u8], limit: Duration) -> io::Result<Transfer>;

    /// How many bytes can be read without waiting.
    fn available(&self) -> usize;

    /// Whether some of what was written is known not to have been read.
    fn has_unread_input(&self) -> bool;

    /// Once it has closed, the words for an end that may have lost some bytes. `None` for one in good order.
    fn cut(&self) -> Option<&'static str> {
        None
    }

    /// What becomes readable when more comes.
    fn handle(&self) -> Option<BorrowedFd<'_>> {
        None
    }

    /// Tells the other end that no more will be written, and says whether that can be told.
    fn finish(&mut self) -> bool {
        false
    }
}

/// What came of one read or write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    /// This many bytes, which may be none.
    Bytes(usize),
    /// The other end has gone.
    Closed,
}

/// A pair of pipes, a socket or a terminal.
pub(crate) struct Duplex {
    incoming: OwnedFd,
    outgoing: OwnedFd,
    /// Whether both are one file, as they are unless they are pipes.
    is_socket: bool,
    /// A socket that is closed with bytes unread is reset.
    was_reset: bool,
    /// The socket, if it is one of TCP.
    tcp: Option<TcpStream>,
}

impl Duplex {
    /// The standard streams of a child. Writes do not block.
    pub(super) fn of_child(from: ChildStdout, to: ChildStdin) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&to, true)?;
        Ok(Self {
            incoming: from.into(),
            outgoing: to.into(),
            is_socket: false,
            was_reset: false,
            tcp: None,
        })
    }

    /// Writes do not block.
    pub(crate) fn of_socket(socket: TcpStream) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        Ok(Self {
            tcp: Some(socket.try_clone()?),
            ..Self::of_file(socket.into())?
        })
    }

    /// A socket or a terminal. Writes do not block.
    pub(super) fn of_file(file: OwnedFd) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&file, true)?;
        Ok(Self {
            incoming: file.try_clone()?,
            outgoing: file,
            is_socket: true,
            was_reset: false,
            tcp: None,
        })
    }

    /// Our own standard input and output. Other programs may share them, so they are left as they are.
    pub(crate) fn standard() -> io::Result<Self> {
        let incoming = io::stdin().as_fd().try_clone_to_owned()?;
        let outgoing = io::stdout().as_fd().try_clone_to_owned()?;
        Ok(Self {
            incoming,
            outgoing,
            is_socket: false,
            was_reset: false,
            tcp: None,
        })
    }

    fn failed(&mut self, error: Errno) -> io::Result<Transfer> {
        match error {
            Errno::AGAIN | Errno::INTR => Ok(Transfer::Bytes(0)),
            Errno::PIPE | Errno::CONNRESET => {
                self.was_reset = true;
                Ok(Transfer::Closed)
            }
            // That is how a terminal tells that its other end has gone.
            Errno::IO if self.is_socket => Ok(Transfer::Closed),
            _ => Err(error.into()),
        }
    }
}

impl Stream for Duplex {
    fn read(&mut self, into: &mut [u8], limit: Duration) -> io::Result<Transfer> {
        if !is_ready(&self.incoming, PollFlags::IN, limit)? {
            return Ok(Transfer::Bytes(0));
        }
        match rustix::io::read(&self.incoming, into) {
            Ok(0) => Ok(Transfer::Closed),
            Ok(count) => {
                self.tcp.iter().for_each(acknowledge);
                Ok(Transfer::Bytes(count))
            }
            Err(error) => self.failed(error),
        }
    }

    fn write(&mut self, bytes: &[u8], limit: Duration) -> io::Result<Transfer> {
        match rustix::io::write(&self.outgoing, bytes) {
            Ok(count) => Ok(Transfer::Bytes(count)),
            Err(Errno::AGAIN) => {
                is_ready(&self.outgoing, PollFlags::OUT, limit).map(|_| Transfer::Bytes(0))
            }
            Err(error) => self.failed(error),
        }
    }

    fn available(&self) -> usize {
        queued(&self.incoming)
    }

    fn has_unread_input(&self) -> bool {
        self.was_reset || (!self.is_socket && queued(&self.outgoing) > 0)
    }

    fn cut(&self) -> Option<&'static str> {
        self.was_reset.then_some("a reset of the connection")
    }

    fn handle(&self) -> Option<BorrowedFd<'_>> {
        Some(self.incoming.as_fd())
    }

    fn finish(&mut self) -> bool {
        self.outgoing
            .try_clone()
            .is_ok_and(|file| TcpStream::from(file).shutdown(Shutdown::Write).is_ok())
    }
}

/// Waits until one of the files can be read, or for `limit`.
pub(crate) fn await_any<'a>(files: impl IntoIterator<Item = BorrowedFd<'a>>, limit: Duration) {
    let mut events: Vec<PollFd<'_>> = files
        .into_iter()
        .map(|file| PollFd::from_borrowed_fd(file, PollFlags::IN))
        .collect();
    let _ = poll(
        &mut events,
        Some(&Timespec::try_from(limit).unwrap_or_default()),
    );
}

/// Empties a pipe, without waiting.
pub(crate) fn discard_queued(pipe: &OwnedFd) {
    let count = queued(pipe);
    if count > 0 {
        let _ = rustix::io::read(pipe, &mut vec![0; count][..]);
    }
}

/// A server may hold its next message back until its last is acknowledged, which would take 40 ms and look like silence.
#[cfg_attr(
    not(target_os = "linux"),
    expect(unused_variables, reason = "only Linux has a way")
)]
fn acknowledge(socket: &TcpStream) {
    #[cfg(target_os = "linux")]
    let _ = std::os::linux::net::TcpStreamExt::set_quickack(socket, true);
}

fn queued(file: &OwnedFd) -> usize {
    rustix::io::ioctl_fionread(file).map_or(0, |count| count as usize)
}

fn is_ready(file: &OwnedFd, wanted: PollFlags, limit: Duration) -> io::Result<bool> {
    let limit = Timespec::try_from(limit).unwrap_or_default();
    match poll(&mut [PollFd::new(file, wanted)], Some(&limit)) {
        Ok(count) => Ok(count > 0),
        Err(Errno::INTR) => Ok(false),
        Err(error) => Err(error.into()),
    }
}
