//! Sockets that listen, and whether another process has one.

use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::stream::Duplex;

/// Takes connections without waiting for them.
pub(crate) enum Acceptor {
    Tcp(TcpListener),
    /// Its file goes when it does.
    Unix(UnixListener, PathBuf),
}

impl Acceptor {
    pub(crate) fn tcp(addresses: &[SocketAddr]) -> io::Result<Self> {
        let listener = TcpListener::bind(addresses)?;
        listener.set_nonblocking(true)?;
        Ok(Self::Tcp(listener))
    }

    pub(crate) fn unix(path: PathBuf) -> io::Result<Self> {
        let listener = UnixListener::bind(&path)?;
        listener.set_nonblocking(true)?;
        Ok(Self::Unix(listener, path))
    }

    pub(crate) fn accept(&self) -> io::Result<Duplex> {
        match self {
            Self::Tcp(listener) => Duplex::of_socket(listener.accept()?.0),
            Self::Unix(listener, _) => Duplex::of_file(listener.accept()?.0.into()),
        }
    }

    pub(crate) fn handle(&self) -> BorrowedFd<'_> {
        match self {
            Self::Tcp(listener) => listener.as_fd(),
            Self::Unix(listener, _) => listener.as_fd(),
        }
    }
}

impl Drop for Acceptor {
    fn drop(&mut self) {
        if let Self::Unix(_, path) = self {
            let _ = fs::remove_file(path);
        }
    }
}

pub(crate) fn connect_unix(path: &Path) -> io::Result<Duplex> {
    Duplex::of_file(UnixStream::connect(path)?.into())
}

/// Has a socket that is not connected learn of datagrams that were refused, as a connected one does. Only Linux can.
#[cfg(target_os = "linux")]
pub(crate) fn report_refusals(socket: &UdpSocket) -> io::Result<()> {
    use nix::sys::socket::{setsockopt, sockopt};
    if socket.local_addr()?.is_ipv4() {
        Ok(setsockopt(socket, sockopt::Ipv4RecvErr, &true)?)
    } else {
        Ok(setsockopt(socket, sockopt::Ipv6RecvErr, &true)?)
    }
}

/// Empties the queue of those reports, which would keep the socket ready to be read.
#[cfg(target_os = "linux")]
pub(crate) fn forget_refusals(socket: &UdpSocket) {
    use nix::sys::socket::{MsgFlags, recv};
    use std::os::fd::AsRawFd;
    let flags = MsgFlags::MSG_ERRQUEUE | MsgFlags::MSG_DONTWAIT;
    while recv(socket.as_raw_fd(), &mut [0], flags).is_ok() {}
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn report_refusals(_socket: &UdpSocket) -> io::Result<()> {
    Ok(())
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn forget_refusals(_socket: &UdpSocket) {}

/// Whether something on this machine takes datagrams on a port, where `/proc` tells.
pub(crate) fn takes_datagrams(port: u16) -> Option<bool> {
    is_listed("udp", port, "07")
}

/// The same for connections. To try one instead would disturb a server that takes only one.
pub(crate) fn takes_connections(port: u16) -> Option<bool> {
    is_listed("tcp", port, "0A")
}

fn is_listed(protocol: &str, port: u16, state: &str) -> Option<bool> {
    let (suffix, read) = (format!(":{port:04X}"), |version| {
        fs::read_to_string(format!("/proc/net/{protocol}{version}"))
    });
    let is_meant = |line: &str| {
        let fields: Vec<&str> = line.split_whitespace().take(4).collect();
        matches!(fields[..], [_, local, _, own] if local.ends_with(&suffix) && own == state)
    };
    Some(
        read("").ok()?.lines().any(is_meant)
            || read("6").is_ok_and(|table| table.lines().any(is_meant)),
    )
}
