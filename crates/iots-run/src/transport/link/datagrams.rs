//! UDP: each datagram is a message.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Instant;

use iots_core::wording::plain;

use super::{Link, first_wanted};
use crate::platform::socket::{forget_refusals, report_refusals};
use crate::platform::stream::await_any;
use crate::platform::supervisor::is_interrupted;
use crate::quote::quote;
use crate::target::Outgoing;
use crate::transport::Fault;
use crate::transport::wire::{POLL_INTERVAL, Received};

const LARGEST: usize = 1 << 16;

/// The socket is not connected, so that an answer from the wrong port is seen, and is no silence.
pub(in crate::transport) struct Datagrams {
    socket: UdpSocket,
    peer: Option<SocketAddr>,
    /// Whether the next datagram from the peer's host says which port the peer has from now on.
    may_move: bool,
    /// Whether the peer is whoever has sent last.
    listens: bool,
    /// The address that the channel was given. A port that it has followed an answer to may close as it likes.
    address: Option<SocketAddr>,
    /// How many datagrams have been sent.
    sent: usize,
    port: Port,
    buffer: Box<[u8]>,
}

/// What the peer's port was last seen to be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Port {
    Untried,
    Open,
    Closed,
}

impl Datagrams {
    /// From a new port of our own.
    pub(in crate::transport) fn to(peer: SocketAddr, may_move: bool) -> io::Result<Self> {
        let own = match peer {
            _ if peer.ip().is_loopback() && peer.is_ipv4() => Ipv4Addr::LOCALHOST.into(),
            _ if peer.ip().is_loopback() => peer.ip(),
            SocketAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            SocketAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((own, 0))?;
        report_refusals(&socket)?;
        Ok(Self {
            address: Some(peer),
            peer: Some(peer),
            may_move,
            listens: false,
            ..Self::listening(socket)?
        })
    }

    pub(in crate::transport) fn listening(socket: UdpSocket) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        Ok(Self {
            socket,
            peer: None,
            may_move: false,
            listens: true,
            address: None,
            port: Port::Untried,
            sent: 0,
            buffer: vec![0; LARGEST].into(),
        })
    }

    fn step(&mut self, deadline: Instant) -> Result<Option<Received>, Fault> {
        let (length, sender) = match self.socket.recv_from(&mut self.buffer) {
            Ok(datagram) => datagram,
            Err(_) if is_interrupted() => return Err(Fault::Interrupted),
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                let Some(left) = deadline.checked_duration_since(Instant::now()) else {
                    return Ok(Some(Received::Silence));
                };
                await_any([self.socket.as_fd()], left.min(POLL_INTERVAL));
                return Ok(None);
            }
            Err(error) if is_refusal(&error) => return self.after_refusal().map(|()| None),
            Err(error) => return Err(Fault::Read(plain(&error))),
        };
        let datagram = &self.buffer[..length];
        Ok(match self.peer {
            Some(peer)
                if !self.listens && peer.ip() != sender.ip() && !peer.ip().is_unspecified() =>
            {
                None
            }
            Some(peer) if !self.listens && peer.port() != sender.port() && !self.may_move => {
                Some(Received::Unfit(format!(
                    "{} from another port than the peer's",
                    quote(datagram)
                )))
            }
            _ => {
                self.peer = Some(sender);
                self.may_move = false;
                self.port = Port::Open;
                Some(Received::Message(datagram.to_vec()))
            }
        })
    }

    /// The peer's host has said that a datagram did not arrive. If the peer has been at work, the test goes on, so that
    /// an output that is due and never comes is still a failure.
    fn after_refusal(&mut self) -> Result<(), Fault> {
        forget_refusals(&self.socket);
        let Some(address) = self.address else {
            return Ok(());
        };
        if self.peer != Some(address) {
            return Ok(());
        }
        if self.port == Port::Untried && self.sent <= 1 {
            return Err(Fault::PortClosed(address.to_string()));
        }
        self.port = Port::Closed;
        Ok(())
    }

    /// Deals with a refusal that has come, so that it is not taken for that of a later datagram.
    fn check_refusal(&mut self) -> Result<(), Fault> {
        match self.socket.take_error() {
            Ok(Some(error)) if is_refusal(&error) => self.after_refusal(),
            _ => Ok(()),
        }
    }
}

fn is_refusal(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::ConnectionRefused | ErrorKind::HostUnreachable | ErrorKind::NetworkUnreachable
    )
}

impl Link for Datagrams {
    fn send(&mut self, messages: &[Outgoing], _deadline: Instant) -> Result<bool, Fault> {
        let Some(peer) = self.peer else {
            return Ok(false);
        };
        for message in messages {
            self.check_refusal()?;
            self.socket
                .send_to(&message.bytes, peer)
                .map_err(|error| Fault::Write(plain(&error)))?;
            self.sent += 1;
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

    fn handle(&self) -> Option<BorrowedFd<'_>> {
        Some(self.socket.as_fd())
    }

    fn closed_port(&self) -> Option<SocketAddr> {
        match self.port {
            Port::Closed => self.address,
            Port::Untried | Port::Open => None,
        }
    }

    fn peer(&mut self) -> Option<&mut Option<SocketAddr>> {
        Some(&mut self.peer)
    }
}
