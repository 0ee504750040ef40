//! What we set up for one job's system: free ports, a folder, a pty, and the sockets that it connects to.

use std::net::UdpSocket;
use std::path::{Path, PathBuf};

use iots_core::wording::plain;
use rustc_hash::FxHashMap;
use tempfile::TempDir;

use super::Fault;
use super::address::{Address, FreePort};
use crate::platform::serial::Pty;
use crate::platform::socket::Acceptor;
use crate::target::{Channel, ChannelId, Context, Datum, Route, Setup, Store};

#[derive(Default)]
pub(super) struct Site {
    /// The value of each place, by its name.
    pub(super) places: Store,
    pub(super) acceptors: FxHashMap<ChannelId, Acceptor>,
    pub(super) sockets: FxHashMap<ChannelId, UdpSocket>,
    pub(super) pty: Option<Pty>,
    folder: PathBuf,
    ports: Vec<FreePort>,
    temporary: Option<TempDir>,
}

impl Site {
    pub(super) fn new(setup: &Setup) -> Result<Self, Fault> {
        let mut site = Self {
            folder: setup.folder.clone().unwrap_or_default(),
            ..Self::default()
        };
        for name in setup.places.iter().filter(|name| name.starts_with("port")) {
            let port = FreePort::new()?;
            site.places.insert(name.clone(), Datum::bare(port.0));
            site.ports.push(port);
        }
        if setup.places.contains("temp-dir") {
            let folder = tempfile::Builder::new().prefix("iotsc-").tempdir();
            let folder = folder.map_err(|error| Fault::NoPlace {
                what: "a temporary folder",
                cause: plain(&error),
            })?;
            site.places.insert(
                "temp-dir".to_owned(),
                Datum::text(folder.path().as_os_str().as_encoded_bytes()),
            );
            site.temporary = Some(folder);
        }
        if setup.places.contains("pty-path") {
            let pty = Pty::new().map_err(|error| Fault::NoPlace {
                what: "a pty",
                cause: plain(&error),
            })?;
            site.places
                .insert("pty-path".to_owned(), Datum::text(pty.path.as_str()));
            site.pty = Some(pty);
        }
        setup
            .ids()
            .filter(|&id| setup.channel(id).connection.listens)
            .try_for_each(|id| site.listen(id, setup.channel(id)))?;
        Ok(site)
    }

    fn listen(&mut self, id: ChannelId, channel: &Channel) -> Result<(), Fault> {
        let address = address(channel, &self.places)?;
        let failure = |error: std::io::Error| Fault::Listen {
            address: address.clone(),
            cause: plain(&error),
        };
        let candidates = || Address::resolve(address.clone()).map(|address| address.candidates);
        match channel.connection.route {
            Route::Udp(_) => drop(
                self.sockets
                    .insert(id, UdpSocket::bind(&candidates()?[..]).map_err(failure)?),
            ),
            Route::Unix(_) => drop(
                self.acceptors
                    .insert(id, Acceptor::unix(self.locate(&address)).map_err(failure)?),
            ),
            _ => drop(
                self.acceptors
                    .insert(id, Acceptor::tcp(&candidates()?).map_err(failure)?),
            ),
        }
        Ok(())
    }

    /// Drops what a process that has been stopped had sent to the sockets that listen.
    pub(super) fn clear(&self) {
        const MOST: usize = 4096;
        for acceptor in self.acceptors.values() {
            let _ = (0..MOST).try_for_each(|_| acceptor.accept().map(drop));
        }
        for socket in self
            .sockets
            .values()
            .filter(|socket| socket.set_nonblocking(true).is_ok())
        {
            let _ = (0..MOST).try_for_each(|_| socket.recv(&mut [0]).map(drop));
        }
    }

    /// A word of a command, with each place filled in.
    pub(super) fn fill(&self, word: &str) -> String {
        let replace = |word: String, (name, value): (&String, &Datum)| {
            word.replace(
                &format!("{{{name}}}"),
                &String::from_utf8_lossy(&value.bytes),
            )
        };
        self.places.iter().fold(word.to_owned(), replace)
    }

    /// A path of the target file.
    pub(super) fn locate(&self, path: &str) -> PathBuf {
        self.folder
            .strip_prefix(".")
            .unwrap_or(&self.folder)
            .join(Path::new(&self.fill(path)))
    }
}

/// Where a channel leads. It is empty for a process or a pty.
pub(super) fn address(channel: &Channel, store: &Store) -> Result<String, Fault> {
    let Some(address) = channel.connection.route.address() else {
        return Ok(String::new());
    };
    Ok(address.fill_text(channel.bindings(store), Context::Address)?)
}
