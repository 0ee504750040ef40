//! Starting a system and connecting to it.

use std::ffi::OsString;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::time::Duration;

use iots_core::wording::plain;

use super::Fault;
use crate::process::{Exit, Launch, Process, until};
use crate::supervisor::Claim;
use crate::target::{Channel, PORT, Setup};
use crate::timing::show;
use crate::wire::Wire;

/// How long one attempt to connect may take.
const ATTEMPT: Duration = Duration::from_secs(2);

/// One job's system. The fields are dropped in order, so a process sees its input close before it is stopped.
pub(super) struct Endpoint<'a> {
    wire: Option<Wire>,
    /// The process at the other end of the wire, or a reset command that failed.
    process: Option<Process>,
    server: Option<Process>,
    /// Keeps alive what reset commands have started.
    _claim: Option<Claim>,
    pub(super) setup: &'a Setup,
    port: u16,
    startup: Duration,
    echo: bool,
}

impl<'a> Endpoint<'a> {
    pub(super) fn new(setup: &'a Setup, startup: Duration, echo: bool) -> Self {
        let _claim: Option<Claim> = setup.reset_command.as_ref().map(|_| Claim::new());
        Self { wire: None, process: None, server: None, _claim, setup, port: 0, startup, echo }
    }

    /// Makes a new process or connection, after any start and reset commands.
    pub(super) fn reconnect(&mut self, round: u64) -> Result<(), Fault> {
        (self.wire, self.process) = (None, None);
        if self.setup.restart || self.server_crash().is_some() {
            self.server = None;
        }
        if self.server.is_none() {
            self.start(round)?;
        }
        if let Some(command) = &self.setup.reset_command {
            self.run_reset(command, round)?;
        }
        match &self.setup.channel {
            Channel::Command(command) => {
                let (process, wire) = self.launch(command, round).wired(&self.setup.framing).map_err(Fault::fatal)?;
                (self.process, self.wire) = (Some(process), Some(wire));
            }
            Channel::Tcp(address) => {
                let wire =
                    Wire::of_socket(self.connect(address)?, self.setup.framing.clone()).and_then(Wire::unblocked);
                self.wire = Some(wire.map_err(|error| Fault::fatal(plain(&error)))?);
            }
        }
        Ok(())
    }

    pub(super) fn wire(&mut self) -> Result<&mut Wire, Fault> {
        self.wire.as_mut().ok_or_else(|| Fault::fatal("there is no connection"))
    }

    pub(super) fn is_process(&self) -> bool {
        matches!(self.setup.channel, Channel::Command(_))
    }

    /// Why the wire has closed.
    pub(super) fn exit(&self) -> Exit {
        let closed = |words: &str| Exit { is_clean: true, words: words.to_owned() };
        match &self.process {
            Some(process) => {
                process.exit(Duration::from_secs(1)).unwrap_or_else(|| closed("the system closed its output"))
            }
            None => self.server_crash().unwrap_or_else(|| closed("the system closed the connection")),
        }
    }

    pub(super) fn log(&self) -> Vec<String> {
        self.process.as_ref().or(self.server.as_ref()).map(Process::log).unwrap_or_default()
    }

    /// A start command that ends in good order is taken to have left a daemon.
    fn server_crash(&self) -> Option<Exit> {
        self.server.as_ref()?.exit(Duration::ZERO).filter(|exit| !exit.is_clean)
    }

    fn start(&mut self, round: u64) -> Result<(), Fault> {
        if self.setup.has_own_port() {
            let free = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).and_then(|listener| listener.local_addr());
            self.port =
                free.map_err(|error| Fault::fatal(format!("cannot find a free port: {}", plain(&error))))?.port();
        }
        let Some(command) = &self.setup.start else { return Ok(()) };
        let address: Option<&String> =
            if let Channel::Tcp(address) = &self.setup.channel { Some(address) } else { None };
        if let Some(address) = address.filter(|_| !self.setup.has_own_port())
            && attempt(&resolve(address)?, ATTEMPT).is_ok()
        {
            return Err(Fault::fatal(format!("something listens on {address} already, so it would be tested instead"))
                .with_help("stop it, write `{port}` for a free port, or take `start` out to test it as it is"));
        }
        self.server = Some(self.launch(command, round).logged().map_err(Fault::fatal)?);
        if let (Some(address), Some(_)) = (address, &self.setup.reset_command) {
            self.connect(address)?;
        }
        Ok(())
    }

    fn run_reset(&mut self, command: &[OsString], round: u64) -> Result<(), Fault> {
        let process: Process = self.launch(command, round).logged().map_err(Fault::fatal)?;
        let problem: String = match process.exit(self.startup) {
            Some(exit) if exit.is_clean => {
                process.release();
                return Ok(());
            }
            Some(exit) => format!("the reset command {}", exit.words),
            None => format!("the reset command did not end within {}", show(self.startup)),
        };
        self.process = Some(process);
        Err(Fault::fatal(problem))
    }

    /// Tries until the start-up limit, since the server may still be starting.
    fn connect(&self, address: &str) -> Result<TcpStream, Fault> {
        let address: String = self.with_port(address);
        let candidates: Vec<SocketAddr> = resolve(&address)?;
        let mut cause: String = String::new();
        let outcome: Option<Result<TcpStream, Fault>> = until(self.startup, || {
            if let Some(exit) = self.server_crash() {
                return Some(Err(Fault::fatal(format!("{} before it accepted a connection", exit.words))));
            }
            attempt(&candidates, ATTEMPT.min(self.startup)).map_err(|error| cause = plain(&error)).ok().map(Ok)
        });
        outcome.unwrap_or_else(|| {
            Err(Fault::fatal(format!("cannot connect to {address} within {}: {cause}", show(self.startup)))
                .with_help("check that the system listens there; if it is slow to start, raise --startup"))
        })
    }

    fn launch(&self, command: &[OsString], round: u64) -> Launch<'a> {
        let word = |word: &OsString| word.to_str().map_or_else(|| word.clone(), |text| self.with_port(text).into());
        Launch {
            arguments: command.iter().map(word).collect(),
            folder: self.setup.folder.as_deref(),
            round,
            echo: self.echo,
        }
    }

    fn with_port(&self, text: &str) -> String {
        if self.port == 0 { text.to_owned() } else { text.replace(PORT, &self.port.to_string()) }
    }
}

fn resolve(address: &str) -> Result<Vec<SocketAddr>, Fault> {
    address.to_socket_addrs().map(Iterator::collect).map_err(|error| {
        Fault::fatal(format!("cannot connect to {address}: {}", plain(&error)))
            .with_help("an address is HOST:PORT, such as 127.0.0.1:4000")
    })
}

fn attempt(candidates: &[SocketAddr], limit: Duration) -> io::Result<TcpStream> {
    let mut last: io::Error = io::ErrorKind::ConnectionRefused.into();
    for candidate in candidates {
        match TcpStream::connect_timeout(candidate, limit) {
            // Dialling a free local port can connect a socket to itself.
            Ok(socket) if socket.local_addr().is_ok_and(|own| own == *candidate) => {}
            Ok(socket) => return Ok(socket),
            Err(error) => last = error,
        }
    }
    Err(last)
}
