//! A server that a target file starts, and what its death means.

use super::{Crash, Fault};
use crate::platform::exit::{Exit, ExitKind};
use crate::platform::process::Process;

/// The process of a `start` command.
pub(super) struct Server {
    pub(super) process: Process,
    pub(super) stage: Stage,
    /// The executions that it has served before the present one.
    pub(super) executions: u64,
}

/// How far a server is known to have got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Launched,
    /// It has taken a connection, or the process in front of it has read an input.
    Reached,
    /// It has read or said something.
    Working,
}

impl Server {
    pub(super) fn new(process: Process) -> Self {
        Self {
            process,
            stage: Stage::Launched,
            executions: 0,
        }
    }

    /// How it has ended, unless in good order or because we asked it to.
    pub(super) fn death(&self) -> Option<Exit> {
        self.process
            .outcome()
            .filter(|exit| exit.kind() != ExitKind::Clean && !self.process.was_terminated())
    }

    /// A start command that ends in good order is taken to have left a daemon.
    pub(super) fn has_detached(&self) -> bool {
        self.process
            .outcome()
            .is_some_and(|exit| exit.kind() == ExitKind::Clean)
    }
}

impl Stage {
    /// What the death of a server at this stage means. One that is a lock-step adapter may exit by itself.
    pub(super) fn judge(self, exit: Exit, is_adapter: bool) -> Fault {
        match (self, exit.kind()) {
            (Self::Launched, _) => Fault::NeverAccepted(exit),
            (_, ExitKind::FaultSignal) => Crash::Died(exit).into(),
            (Self::Working, ExitKind::Error) if !is_adapter => Crash::Died(exit).into(),
            _ => Fault::Ended(exit),
        }
    }
}
