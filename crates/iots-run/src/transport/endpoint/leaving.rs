//! The end of an execution: closing each link, and letting the system deal with that before the next one starts.

use std::time::{Duration, Instant};

use super::Endpoint;
use crate::transport::Fault;
use crate::transport::server::Server;

/// How long a server has to close its side of the connections, once we have closed ours.
const LEAVING: Duration = Duration::from_secs(2);
/// A server that has closed its side before is still waited for until it has failed to so many times in a row.
const MAX_MISSES: u32 = 3;

/// For one channel: how many more times its server may fail to close, before that is no longer waited for.
#[derive(Clone, Copy)]
pub(super) struct Patience(u32);

impl Default for Patience {
    fn default() -> Self {
        Self(1)
    }
}

impl Endpoint<'_> {
    /// Closes every link. It is an error if the server dies of that, or if one whose end we cannot see has gone.
    pub(in crate::transport) fn hang_up(&mut self) -> Result<(), Fault> {
        let was_closed = self.links.iter().flatten().any(|link| link.is_closed());
        let closed_port = self
            .links
            .iter()
            .flatten()
            .find_map(|link| link.closed_port());
        self.leave();
        if self.is_spent {
            return Ok(());
        }

        if self.server.is_some() || self.may_have_daemon() {
            match self.inspect(Duration::ZERO) {
                // A server that is started for each test may end with its connection, but not by a fault.
                Err(fault) if self.setup.restart && !fault.is_fault_signal() => {}
                Err(fault) => return Err(fault.afterwards("when its client left")),
                Ok(_) => {}
            }
        }
        self.see_out()?;

        let is_unwatched = self.server.as_ref().is_none_or(Server::has_detached);
        let must_last = !self.setup.restart && self.setup.reset_command.is_none();
        if must_last && let Some(address) = closed_port {
            return Err(Fault::PortClosed(address.to_string()));
        }
        if was_closed && is_unwatched && must_last && !self.is_process() {
            self.check_listener()?;
        }
        Ok(())
    }

    /// Closes our side of each link, and waits for the other. A server may hold a lock or a session until it has seen the
    /// close, and its own close is the only sign that it has.
    pub(super) fn leave(&mut self) {
        let is_kept = !self.is_spent && !self.setup.restart && !self.setup.lockstep;
        let deadline = Instant::now() + LEAVING;
        for (link, Patience(left)) in self.links.iter_mut().zip(&mut self.patience) {
            let Some(mut link) = link.take() else {
                continue;
            };
            if is_kept && *left > 0 && !link.is_closed() {
                *left = if link.leave(deadline) {
                    MAX_MISSES
                } else {
                    *left - 1
                };
            }
        }
    }

    /// Lets the processes end that serve only this execution, since a leak is reported only then. How they end is not
    /// judged, but a report is.
    fn see_out(&mut self) -> Result<(), Fault> {
        if let Some(process) = &self.process {
            self.last_rest.wait(self.startup, || process.activity());
        }
        if let Some(server) = &self.server
            && self.setup.restart
        {
            server.process.terminate();
        }
        self.check_reports()
            .map_err(|fault| fault.afterwards("as it ended"))
    }

    fn check_listener(&mut self) -> Result<(), Fault> {
        let Some(address) = self.dialled_address() else {
            return Ok(());
        };
        match self.connect(&address, self.startup) {
            Err(Fault::Connect { address, .. }) => Err(Fault::Gone(address)),
            outcome => outcome.map(drop),
        }
    }
}
