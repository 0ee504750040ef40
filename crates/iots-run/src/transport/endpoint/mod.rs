//! Starting a system, connecting to it, and watching it live or die.

mod connect;
mod findings;
mod launch;
mod leaving;

use std::os::fd::BorrowedFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::address::Address;
use super::link::Link;
use super::rest::Rest;
use super::server::{Server, Stage};
use super::site::{Site, address};
use super::wire::Wire;
use super::{End, Fault};
use crate::platform::activity::Activity;
use crate::platform::exit::{Exit, ExitKind};
use crate::platform::log::Log;
use crate::platform::process::{Launch, Process, until};
use crate::platform::run_queue::RunQueue;
use crate::platform::supervisor::{Claim, daemon_activity, daemon_ids, take_daemon_exit};
use crate::target::{ChannelId, Setup, Store};
use findings::Finding;
use leaving::Patience;

/// How long a process may take to exit once its input or its output is closed.
const EXITING: Duration = Duration::from_secs(1);

/// One job's system. The fields are dropped in order, so a process sees its input close before it is stopped.
pub(super) struct Endpoint<'a> {
    /// One for each channel, while it is connected.
    links: Vec<Option<Box<dyn Link>>>,
    /// The process at the other end of the first channel, or a reset command that failed.
    process: Option<Process>,
    server: Option<Server>,
    /// Keeps alive what reset commands have started.
    _claim: Option<Claim>,
    /// The logs of the reset commands that have left something running, each with the command's name.
    daemon_logs: Vec<(String, Arc<Log>)>,
    finding: Option<Finding>,
    pub(super) setup: &'a Setup,
    site: Site,
    has_site: bool,
    /// Whether each channel has had a connection since the system was last started.
    was_reached: Vec<bool>,
    /// Whether the server is still expected to listen on a `{port}` that it is given.
    takes_its_port: bool,
    #[cfg(feature = "tls")]
    tls_clients: rustc_hash::FxHashMap<ChannelId, super::link::tls::Client>,
    round: u64,
    startup: Duration,
    echo: bool,
    /// Whether the server is to be started again, since its death has been told or a fresh one is wanted.
    is_spent: bool,
    /// Whether any process or connection has said anything.
    has_spoken: bool,
    rest: Rest,
    /// The same for a process whose input has been closed, which may be busy only then.
    last_rest: Rest,
    /// One for each channel.
    patience: Vec<Patience>,
    /// For the end of the process once its input is closed, and for that of a server that serves one execution.
    patience_with_process: Patience,
    patience_with_server: Patience,
    run_queue: RunQueue,
}

impl<'a> Endpoint<'a> {
    pub(super) fn new(setup: &'a Setup, startup: Duration, echo: bool) -> Self {
        Self {
            links: setup.ids().map(|_| None).collect(),
            process: None,
            server: None,
            _claim: setup.reset_command.as_ref().map(|_| Claim::new()),
            daemon_logs: Vec::new(),
            finding: None,
            setup,
            site: Site::default(),
            has_site: false,
            was_reached: vec![false; setup.channels.len()],
            takes_its_port: true,
            #[cfg(feature = "tls")]
            tls_clients: Default::default(),
            round: 0,
            startup,
            echo,
            is_spent: false,
            has_spoken: false,
            rest: Rest::default(),
            last_rest: Rest::default(),
            patience: vec![Patience::default(); setup.channels.len()],
            patience_with_process: Patience::default(),
            patience_with_server: Patience::default(),
            run_queue: RunQueue::default(),
        }
    }

    /// Makes a new process or connection for the first channel, after any start and reset commands.
    pub(super) fn reconnect(&mut self, round: u64) -> Result<(), Fault> {
        self.leave();
        self.process = None;
        self.finding = None;
        self.round = round;
        if std::mem::take(&mut self.is_spent) || self.setup.restart {
            self.server = None;
        }
        match &mut self.server {
            Some(server) => server.executions += 1,
            None => self.start()?,
        }
        self.check_server()?;
        if let Some(command) = &self.setup.reset_command {
            self.run_reset(command)?;
        }
        let first = &self.setup.channel(ChannelId::FIRST).connection;
        if let Some(command) = self.setup.command() {
            self.site.clear();
            let (process, stream) = self.spawn(&self.with_places(command), Launch::piped)?;
            self.process = Some(process);
            self.links[ChannelId::FIRST.0] =
                Some(Box::new(Wire::new(stream, first.framing.clone())));
            self.was_reached.fill(false);
        } else if first.starts_open {
            self.open(ChannelId::FIRST, &self.first_store(), self.startup)?;
        }
        Ok(())
    }

    /// The places, and what is captured at the start of a test.
    pub(super) fn first_store(&self) -> Store {
        self.setup
            .store
            .iter()
            .chain(&self.site.places)
            .map(|(name, datum)| (name.clone(), datum.clone()))
            .collect()
    }

    pub(super) fn link(&self, id: ChannelId) -> Option<&dyn Link> {
        self.links[id.0].as_deref()
    }

    pub(super) fn link_mut(&mut self, id: ChannelId) -> Option<&mut (dyn Link + 'static)> {
        self.links[id.0].as_deref_mut()
    }

    /// The first channel's stream, unless the system has printed a report, which ends its execution.
    pub(super) fn wire(&mut self) -> Result<&mut Wire, Fault> {
        self.check_reports()?;
        self.link_mut(ChannelId::FIRST)
            .and_then(|link| link.as_wire())
            .ok_or(Fault::NotConnected)
    }

    /// What becomes readable when a channel has more to bring, which may be a new connection unless it has `only_one`.
    pub(super) fn handle(&self, id: ChannelId, only_one: bool) -> Option<BorrowedFd<'_>> {
        let acceptor = || {
            self.site
                .acceptors
                .get(&id)
                .filter(|_| !only_one)
                .map(|acceptor| acceptor.handle())
        };
        self.link(id)
            .and_then(|link| link.handle())
            .or_else(acceptor)
    }

    /// Ends a channel's connection, and says whether the system has shown by the deadline that it has noticed.
    pub(super) fn close(&mut self, id: ChannelId, deadline: Instant) -> bool {
        self.links[id.0]
            .take()
            .is_none_or(|mut link| link.is_closed() || link.leave(deadline))
    }

    pub(super) fn is_process(&self) -> bool {
        self.setup.command().is_some()
    }

    /// Notes that the other end of the wire has read an input, or has even said something.
    pub(super) fn note_work(&mut self, has_spoken: bool) {
        self.has_spoken |= has_spoken;
        // A process may read its input although the server behind it could never start.
        self.advance(if self.is_process() && !self.has_spoken {
            Stage::Reached
        } else {
            Stage::Working
        });
    }

    /// Whether the server has served earlier executions.
    pub(super) fn is_reused(&self) -> bool {
        self.server
            .as_ref()
            .is_some_and(|server| server.executions > 0)
    }

    pub(super) fn restart(&mut self) {
        self.is_spent = true;
    }

    /// Waits for `linger` or a death, and then for the processes to come to rest. It is an error if the server has
    /// died, or if there is a [`Finding`]. Otherwise it gives how the process at the other end of the wire has ended, if it has.
    pub(super) fn inspect(&mut self, linger: Duration) -> Result<Option<Exit>, Fault> {
        let has_died = || match &self.server {
            Some(server) => server.death().is_some(),
            None => self.process.as_ref().and_then(Process::outcome).is_some(),
        };
        until(linger, || has_died().then_some(()));
        self.rest();

        // The exit is read first, so that a report before it cannot be missed.
        let exit = self.process.as_ref().and_then(Process::outcome);
        self.check_server()?;
        self.check_daemon()?;
        self.check_workers()?;
        Ok(exit)
    }

    fn rest(&mut self) {
        let has_daemons = self.may_have_daemon();
        let processes = self
            .process
            .iter()
            .chain(self.server.as_ref().map(|server| &server.process));
        self.rest.wait(self.startup, || {
            let daemons = has_daemons.then(daemon_activity);
            processes
                .clone()
                .map(Process::activity)
                .chain(daemons)
                .max()
                .unwrap_or(Activity::Idle)
        });
    }

    /// How long the processes that we have started have waited for a core, in all.
    pub(super) fn held_up(&mut self) -> Duration {
        let daemons = if self.may_have_daemon() {
            daemon_ids()
        } else {
            Vec::new()
        };
        let server = self.server.as_ref().map(|server| &server.process);
        let started = self.process.iter().chain(server).flat_map(Process::group);
        self.run_queue.measure(started.chain(daemons))
    }

    /// Why the wire has closed. It is an error if the server has died.
    pub(super) fn end(&mut self) -> Result<End, Fault> {
        let exit = self.inspect(Duration::ZERO)?;
        Ok(exit.map_or(
            if self.is_process() {
                End::Output
            } else {
                End::Connection
            },
            End::Exit,
        ))
    }

    /// As [`Self::end`], but a process that has only closed its output has some time to exit.
    pub(super) fn awaited_end(&mut self) -> Result<End, Fault> {
        if let Some(process) = &self.process {
            process.exit(EXITING);
        }
        self.end()
    }

    /// A report if there is one, or that of the server if it has died, or else that of the process nearest to us.
    pub(super) fn log(&self) -> Vec<String> {
        if let Some(lines) = self
            .finding
            .as_ref()
            .and_then(|finding| finding.lines.clone())
        {
            return lines;
        }
        let server = self.server.as_ref().map(|server| &server.process);
        server
            .filter(|_| self.is_spent)
            .or(self.process.as_ref())
            .or(server)
            .map(Process::log)
            .unwrap_or_default()
    }

    fn advance(&mut self, stage: Stage) {
        if let Some(server) = &mut self.server {
            server.stage = server.stage.max(stage);
        }
    }

    fn check_server(&mut self) -> Result<(), Fault> {
        let death = self
            .server
            .as_ref()
            .and_then(|server| Some((server.stage, server.death()?)));

        // A report says more than the exit that follows it, and has been printed by then.
        self.check_reports()?;
        let Some((stage, exit)) = death else {
            return Ok(());
        };
        self.is_spent = true;
        Err(stage.judge(exit, self.setup.lockstep && !self.is_process()))
    }

    /// Whether what listens may have been left behind by a start or reset command.
    fn may_have_daemon(&self) -> bool {
        !self.is_process()
            && self
                .server
                .as_ref()
                .map_or(self.setup.reset_command.is_some(), Server::has_detached)
    }

    /// It is not known which job a dead daemon served, so it is not ours if our port is still open.
    fn check_daemon(&mut self) -> Result<(), Fault> {
        if !self.may_have_daemon() || self.is_spent {
            return Ok(());
        }
        let address = self.dialled_address().map(Address::resolve).transpose()?;
        let has_gone = || {
            address
                .as_ref()
                .is_none_or(|address| address.dial(self.startup).is_err())
        };
        // A reset command may have stopped earlier daemons, which then exit as they like.
        let is_death = |exit: &Exit| match exit.kind() {
            ExitKind::FaultSignal => true,
            ExitKind::Error => self.setup.reset_command.is_none(),
            ExitKind::Clean | ExitKind::Stopped => false,
        };
        let Some(exit) = take_daemon_exit(|exit| is_death(exit) && has_gone()) else {
            return Ok(());
        };
        self.is_spent = true;
        Err(self
            .server
            .as_ref()
            .map_or(Stage::Reached, |server| server.stage)
            .judge(exit, self.setup.lockstep))
    }

    /// The address of the first channel that connects to the system over TCP.
    fn dialled_address(&self) -> Option<String> {
        let mut dialled = self
            .setup
            .channels
            .iter()
            .filter(|own| own.connection.route.is_over_tcp() && !own.connection.listens);
        dialled.find_map(|channel| address(channel, &self.site.places).ok())
    }
}
