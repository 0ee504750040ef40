//! Addresses of the internet protocols.

use std::collections::BTreeSet;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, ToSocketAddrs, UdpSocket};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use iots_core::wording::plain;

use super::Fault;

/// How long one attempt to connect may take.
const ATTEMPT: Duration = Duration::from_secs(2);

/// `HOST:PORT`, resolved.
#[derive(Clone)]
pub(super) struct Address {
    pub(super) candidates: Vec<SocketAddr>,
}

impl Address {
    pub(super) fn resolve(text: String) -> Result<Self, Fault> {
        match text.to_socket_addrs() {
            Ok(candidates) => Ok(Self {
                candidates: candidates.collect(),
            }),
            Err(error) => Err(Fault::Address {
                address: text,
                cause: plain(&error),
            }),
        }
    }

    /// Tries each candidate once, for at most `limit`.
    pub(super) fn dial(&self, limit: Duration) -> io::Result<TcpStream> {
        let mut last = io::Error::from(io::ErrorKind::ConnectionRefused);
        for candidate in &self.candidates {
            match TcpStream::connect_timeout(candidate, limit.min(ATTEMPT)) {
                // Dialling a free local port can connect a socket to itself.
                Ok(socket) if socket.local_addr().is_ok_and(|own| own == *candidate) => {}
                Ok(socket) => return Ok(socket),
                Err(error) => last = error,
            }
        }
        Err(last)
    }
}

/// A loopback port on which nothing took connections or datagrams. No other job gets it until this is dropped, even
/// if its server has yet to take it.
pub(super) struct FreePort(pub(super) u16);

impl FreePort {
    pub(super) fn new() -> Result<Self, Fault> {
        const TRIES: usize = 64;
        let find = || -> io::Result<Self> {
            let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
            UdpSocket::bind(address)?;
            let is_new = reserved().insert(address.port());
            if is_new {
                Ok(Self(address.port()))
            } else {
                Err(io::ErrorKind::AddrInUse.into())
            }
        };
        (1..TRIES)
            .fold(find(), |found, _| found.or_else(|_| find()))
            .map_err(|error| Fault::NoPort(plain(&error)))
    }
}

impl Drop for FreePort {
    fn drop(&mut self) {
        reserved().remove(&self.0);
    }
}

fn reserved() -> MutexGuard<'static, BTreeSet<u16>> {
    static RESERVED: Mutex<BTreeSet<u16>> = Mutex::new(BTreeSet::new());
    RESERVED.lock().unwrap_or_else(PoisonError::into_inner)
}
