//! The end of an execution: closing each link, and letting the system deal with that before the next one starts.

use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};

use super::{EXITING, Endpoint};
use crate::platform::process::{SHORT_GRACE, until};
use crate::platform::stream::discard_queued;
use crate::target::ChannelId;
use crate::transport::Fault;
use crate::transport::server::Server;

/// How long a server has to close its side of the connections, once we have closed ours.
const LEAVING: Duration = Duration::from_secs(2);
/// A close or an exit that has come before is still waited for until it has failed to come so many times in a row.
const MAX_MISSES: u32 = 3;

/// How many more times a close or an exit may fail to come, before it is no longer waited for.
#[derive(Clone, Copy)]
pub(super) struct Patience(u32);

impl Default for Patience {
    fn default() -> Self {
        Self(1)
    }
}

impl Patience {
    fn is_left(self) -> bool {
        self.0 > 0
    }

    fn note(&mut self, has_come: bool) {
        self.0 = if has_come {
            MAX_MISSES
        } else {
            self.0.saturating_sub(1)
        };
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
        let output = self.output_of_process();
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
        self.see_out(output)?;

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
        for (link, patience) in self.links.iter_mut().zip(&mut self.patience) {
            let Some(mut link) = link.take() else {
                continue;
            };
            if is_kept && patience.is_left() && !link.is_closed() {
                patience.note(link.leave(deadline));
            }
        }
    }

    /// Keeps the process's standard output open. If it said goodbye on a closed one, `SIGPIPE` would forestall its report.
    fn output_of_process(&self) -> Option<OwnedFd> {
        if !self.is_process() {
            return None;
        }
        let handle = self.link(ChannelId::FIRST)?.handle()?;
        handle.try_clone_to_owned().ok()
    }

    /// Lets the processes end that serve only this execution, since a leak is reported only then. How they end is not
    /// judged, but a report is.
    fn see_out(&mut self, output: Option<OwnedFd>) -> Result<(), Fault> {
        self.see_process_out(output);
        if self.setup.restart {
            self.see_server_out();
        }
        self.check_reports()
            .map_err(|fault| fault.afterwards("as it ended"))
    }

    /// A process that sleeps may be on its way out, so only its exit shows that it has no more to report.
    fn see_process_out(&mut self, output: Option<OwnedFd>) {
        let Some(process) = &self.process else {
            return;
        };

        let is_patient = self.patience_with_process.is_left();
        let limit = if is_patient { EXITING } else { SHORT_GRACE };
        until(limit, || {
            output.iter().for_each(discard_queued);
            let is_over = if is_patient {
                process.has_gone()
            } else {
                process.exit(Duration::ZERO).is_some()
            };
            is_over.then_some(())
        });
        drop(output);

        // The search for leaks in a large heap may take longer, but it keeps the process busy.
        self.last_rest.wait(self.startup, || process.activity());
        self.patience_with_process.note(process.has_gone());
        process.terminate();
    }

    fn see_server_out(&mut self) {
        let Some(server) = &self.server else {
            return;
        };
        let is_signalled = !server.has_detached();
        server.process.terminate();

        // A wrapper may exit at once, while the server behind it is still shutting down.
        if is_signalled && self.patience_with_server.is_left() {
            let end = until(EXITING, || server.process.has_gone().then_some(()));
            self.patience_with_server.note(end.is_some());
        }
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
