//! Running the commands of a target, and waiting for its server to be ready.

use std::ffi::OsString;
use std::io;
use std::time::Duration;

use iots_core::wording::plain;

use super::Endpoint;
use crate::platform::exit::ExitKind;
use crate::platform::process::{Launch, until};
use crate::platform::socket::{takes_connections, takes_datagrams};
use crate::platform::supervisor::is_interrupted;
use crate::target::Ready;
use crate::transport::Fault;
use crate::transport::address::Address;
use crate::transport::server::Server;
use crate::transport::site::Site;

/// The most logs of reset commands that are watched for reports.
const MAX_DAEMON_LOGS: usize = 16;

impl<'a> Endpoint<'a> {
    pub(super) fn start(&mut self) -> Result<(), Fault> {
        // What a reset command has left may go on using the folder, so only a new server gets new places.
        if self.setup.start.is_some() || !self.has_site || self.setup.reset_command.is_none() {
            self.site = Site::default();
            (self.site, self.has_site) = (Site::new(self.setup)?, true);
        }
        let Some(command) = &self.setup.start else {
            return Ok(());
        };
        #[cfg(feature = "tls")]
        self.tls_clients
            .retain(|_, _| !self.setup.places.contains("temp-dir"));
        self.was_reached.fill(false);
        let address = self.dialled_address();
        // A server that is seen to be ready on a free port cannot be mistaken for what listens on a fixed one, such as a proxy.
        if let Some(address) = address.as_ref().filter(|_| {
            self.setup.is_shared() && !(self.is_given_port() && self.setup.ready.is_some())
        }) && Address::resolve(address.clone())?
            .dial(self.startup)
            .is_ok()
        {
            return Err(Fault::PortTaken(address.clone()));
        }
        self.server = Some(Server::new(
            self.spawn(&self.with_places(command), Launch::logged)?,
        ));
        match (&self.setup.ready, address) {
            (Some(ready), _) => self.await_ready(ready),
            (None, _) if self.setup.command().is_some() => self.guess_ready(),
            (None, Some(address)) if self.setup.reset_command.is_some() => {
                self.connect(&address, self.startup).map(drop)
            }
            (None, _) if self.setup.reset_command.is_some() => self.guess_ready(),
            (None, _) => Ok(()),
        }
    }

    fn await_ready(&mut self, ready: &Ready) -> Result<(), Fault> {
        let is_ready = |own: &Self| {
            Ok(match ready {
                Ready::Log(_) => own
                    .server
                    .as_ref()
                    .is_some_and(|server| server.process.has_logged_awaited()),
                Ready::Tcp(address) => Address::resolve(own.site.fill(address))?
                    .dial(own.startup)
                    .is_ok(),
                Ready::File(path) => own.site.locate(path).exists(),
                Ready::Command(command) => {
                    let exit = own
                        .spawn(&own.with_places(command), Launch::logged)?
                        .exit(own.startup);
                    exit.is_some_and(|exit| exit.kind() == ExitKind::Clean)
                }
            })
        };
        if self.await_server(is_ready)? {
            Ok(())
        } else {
            Err(Fault::NotReady(self.startup))
        }
    }

    /// Waits until the server has taken a `{port}` that it was given, and has come to rest. It may never mean to take
    /// it, so that is no error, and is not waited for again.
    fn guess_ready(&mut self) -> Result<(), Fault> {
        if let Some(port) = self
            .site
            .fill("{port}")
            .parse()
            .ok()
            .filter(|_| self.is_given_port() && self.takes_its_port)
        {
            let dial = || {
                Address::resolve(format!("127.0.0.1:{port}"))
                    .is_ok_and(|own| own.dial(Duration::MAX).is_ok())
            };
            let is_taken = || {
                takes_connections(port).unwrap_or_else(dial) || takes_datagrams(port) == Some(true)
            };
            self.takes_its_port = self.await_server(|_| Ok(is_taken()))?;
        }
        self.rest();
        Ok(())
    }

    fn is_given_port(&self) -> bool {
        self.setup
            .start
            .iter()
            .flatten()
            .any(|word| word.to_string_lossy().contains("{port}"))
    }

    /// Says whether something came to hold within the start-up limit. It is an error if the server dies first.
    fn await_server(
        &mut self,
        holds: impl Fn(&Self) -> Result<bool, Fault>,
    ) -> Result<bool, Fault> {
        let outcome = until(self.startup, || match holds(self) {
            Ok(false) => self.check_server().err().map(Err),
            outcome => Some(outcome),
        });
        outcome.unwrap_or(if is_interrupted() {
            Err(Fault::Interrupted)
        } else {
            Ok(false)
        })
    }

    pub(super) fn run_reset(&mut self, command: &[OsString]) -> Result<(), Fault> {
        self.was_reached.fill(false);
        let process = self.spawn(&self.with_places(command), Launch::logged)?;
        let fault = match process.exit(self.startup) {
            Some(exit) if exit.kind() == ExitKind::Clean => {
                self.daemon_logs.retain(|(_, log)| !log.is_closed());
                self.daemon_logs.insert(0, process.release());
                self.daemon_logs.truncate(MAX_DAEMON_LOGS);
                return Ok(());
            }
            Some(exit) => Fault::ResetFailed(exit),
            None => Fault::ResetHung(self.startup),
        };
        self.process = Some(process);
        Err(fault)
    }

    /// Runs the command of an input to its end.
    pub(in crate::transport) fn run(&self, command: &[OsString]) -> Result<(), Fault> {
        let process = self.spawn(command, Launch::logged)?;
        match process.exit(self.startup) {
            Some(exit) if exit.kind() == ExitKind::Clean => Ok(()),
            Some(exit) => {
                let last = process
                    .log()
                    .pop()
                    .map(|line| format!(": {line}"))
                    .unwrap_or_default();
                Err(Fault::InputCommand(format!("{exit}{last}")))
            }
            None => Err(Fault::InputCommand(format!(
                "it did not end within {:?}",
                self.startup
            ))),
        }
    }

    pub(super) fn spawn<T>(
        &self,
        command: &[OsString],
        how: fn(&Launch<'a>) -> io::Result<T>,
    ) -> Result<T, Fault> {
        let (program, arguments) = command.split_first().ok_or(Fault::EmptyCommand)?;
        let launch = Launch {
            program: program.clone(),
            arguments: arguments.to_vec(),
            folder: self.setup.folder.as_deref(),
            round: self.round,
            echo: self.echo,
            awaited: if let Some(Ready::Log(regex)) = &self.setup.ready {
                Some(regex)
            } else {
                None
            },
        };
        how(&launch).map_err(|error| Fault::Start {
            program: launch.name(),
            cause: plain(&error),
        })
    }

    pub(super) fn with_places(&self, command: &[OsString]) -> Vec<OsString> {
        let fill = |word: &OsString| {
            word.to_str()
                .map_or_else(|| word.clone(), |text| self.site.fill(text).into())
        };
        command.iter().map(fill).collect()
    }
}
