//! How a process ended.

use std::fmt;

use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
use signal_hook::consts::{
    SIGABRT, SIGBUS, SIGFPE, SIGHUP, SIGILL, SIGINT, SIGKILL, SIGQUIT, SIGSEGV, SIGSYS,
};
use signal_hook::consts::{SIGTERM, SIGTRAP};
use signal_hook::low_level::signal_name;

use super::shell::reported_fault;

/// The signals that a program brings on itself by a fault, with a shell's words for each.
pub(super) const FAULTS: [(i32, &str); 7] = [
    (SIGSEGV, "Segmentation fault"),
    (SIGBUS, "Bus error"),
    (SIGILL, "Illegal instruction"),
    (SIGFPE, "Floating point exception"),
    (SIGABRT, "Aborted"),
    (SIGTRAP, "Trace/breakpoint trap"),
    (SIGSYS, "Bad system call"),
];
/// The signals by which something else stops a program.
const STOPS: [i32; 5] = [SIGKILL, SIGTERM, SIGINT, SIGHUP, SIGQUIT];
/// A shell exits with this, plus the signal that killed its command.
const SHELL_OFFSET: i32 = 128;

/// How a process ended. It displays as "`adapter` exited with status 1".
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Exit {
    name: String,
    /// `None` if a signal killed it.
    pub(crate) status: Option<i32>,
    /// The signal that killed it or, if it has a status too, the command that it ran.
    signal: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ExitKind {
    Clean,
    /// A status other than 0, or a signal such as `SIGPIPE`.
    Error,
    FaultSignal,
    /// Something else stopped it.
    Stopped,
}

impl Exit {
    /// How a child has ended, if it has. It is left unreaped, so that its id stays ours.
    pub(super) fn of_child(name: &str, child: Pid) -> Option<Self> {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let ended = waitid(WaitId::Pid(child), options).ok()??;
        let status = ended.exit_status();
        let passed_on = status
            .map(|status| status - SHELL_OFFSET)
            .filter(|&signal| is_fault(signal) || STOPS.contains(&signal));
        Some(Self {
            name: name.to_owned(),
            status,
            signal: ended.terminating_signal().or(passed_on),
        })
    }

    /// The same exit of a shell, with the death of its command if its log reports one.
    pub(super) fn with_shell_report(self, log: &[String]) -> Self {
        let reported = || log.iter().rev().find_map(|line| reported_fault(line));
        Self {
            signal: self.signal.or_else(reported),
            ..self
        }
    }

    pub(crate) fn kind(&self) -> ExitKind {
        match (self.status, self.signal) {
            (_, Some(signal)) if is_fault(signal) => ExitKind::FaultSignal,
            (_, Some(signal)) if STOPS.contains(&signal) => ExitKind::Stopped,
            (Some(0), _) => ExitKind::Clean,
            _ => ExitKind::Error,
        }
    }

    /// Such as `SIGSEGV`.
    pub(crate) fn signal_name(&self) -> Option<&'static str> {
        self.signal.and_then(signal_name)
    }
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, signal_name) = (&self.name, self.signal_name().unwrap_or("unknown"));
        match (self.status, self.signal) {
            (Some(status), Some(_)) => write!(
                f,
                "a command of `{name}` died of {signal_name} (exit status {status})"
            ),
            (Some(status), None) => write!(f, "`{name}` exited with status {status}"),
            (None, Some(signal)) if is_fault(signal) => write!(f, "`{name}` died of {signal_name}"),
            (None, signal) => write!(
                f,
                "`{name}` was killed by signal {} ({signal_name})",
                signal.unwrap_or(0)
            ),
        }
    }
}

fn is_fault(signal: i32) -> bool {
    FAULTS.iter().any(|&(fault, _)| fault == signal)
}
