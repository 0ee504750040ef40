//! One connection as a sequence of messages each way, whatever carries them.

pub(super) mod datagrams;
pub(super) mod http;
#[cfg(feature = "tls")]
pub(super) mod tls;
#[cfg(feature = "websocket")]
pub(super) mod websocket;

use std::net::SocketAddr;
use std::os::fd::BorrowedFd;
use std::time::Instant;

use super::Fault;
use super::wire::{Received, Wire};
use crate::target::Outgoing;

/// The most messages that are read and skipped after a deadline, so that a flood cannot hold a wait up.
const MAX_OVERDUE: usize = 1024;

pub(super) trait Link {
    /// Sends the messages in turn, and says whether the other end was still there.
    fn send(&mut self, messages: &[Outgoing], deadline: Instant) -> Result<bool, Fault>;

    /// The next message that is `wanted`, of those that have come by the deadline.
    fn receive(
        &mut self,
        deadline: Instant,
        wanted: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Received, Fault>;

    /// What becomes readable when more comes.
    fn handle(&self) -> Option<BorrowedFd<'_>>;

    /// After [`Received::Silence`], the start of a message whose end has not come.
    fn unfinished(&self) -> &[u8] {
        &[]
    }

    /// Whether the other end has been seen to close.
    fn is_closed(&self) -> bool {
        false
    }

    /// Whether some of what was sent is known not to have been read.
    fn has_unread_input(&self) -> bool {
        false
    }

    /// Closes our side, and says whether the other end has shown by the deadline that it has noticed.
    fn leave(&mut self, _deadline: Instant) -> bool {
        false
    }

    /// Whether a reply is still owed, if the protocol has just one for each request.
    fn owes_reply(&self) -> Option<bool> {
        None
    }

    /// Whether a connection that has brought its reply is still open, so that more could come on it.
    fn awaits_closing(&self) -> bool {
        false
    }

    /// Whether the latest such reply is to a `HEAD`, whose body a server may well send by mistake, a moment after the head.
    fn may_get_stray_body(&self) -> bool {
        false
    }

    /// Whether messages may come though no reply is owed.
    fn has_open_stream(&self) -> bool {
        false
    }

    /// The code that the other end has closed with, if the protocol has one.
    fn close_code(&self) -> Option<u16> {
        None
    }

    /// The address that has refused a datagram in the course of the test, and has not answered since.
    fn closed_port(&self) -> Option<SocketAddr> {
        None
    }

    /// Where its datagrams go. It is `None` inside until a peer has sent one to a socket that listens.
    fn peer(&mut self) -> Option<&mut Option<SocketAddr>> {
        None
    }

    fn as_wire(&mut self) -> Option<&mut Wire> {
        None
    }
}

/// Takes steps until one gives a message that is wanted, or anything else than a message or `None`.
fn first_wanted(
    deadline: Instant,
    wanted: &dyn Fn(&[u8]) -> bool,
    mut step: impl FnMut() -> Result<Option<Received>, Fault>,
) -> Result<Received, Fault> {
    let mut overdue = 0;
    while overdue < MAX_OVERDUE {
        match step()? {
            Some(Received::Message(message)) if !wanted(&message) => {}
            Some(received) => return Ok(received),
            None => {}
        }
        overdue += usize::from(Instant::now() >= deadline);
    }
    Ok(Received::Silence)
}
