//! How a process ended.

use std::fmt;

use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
use signal_hook::consts::{
    SIGABRT, SIGBUS, SIGFPE, SIGHUP, SIGILL, SIGINT, SIGKILL, SIGQUIT, SIGSEGV, SIGSYS,
};
use signal_hook::consts::{SIGTERM, SIGTRAP};
use signal_hook::low_level::signal_name;

use super::sanitizer::Report;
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
    mishap: Option<Mishap>,
}

/// A fault that counts as a process's death, whether or not it has ended.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Mishap {
    /// One of its descendants died of the signal.
    Worker,
    /// It printed a report, which these words sum up.
    Report(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ExitKind {
    Clean,
    /// A status other than 0, or a signal such as `SIGPIPE`.
    Error,
    /// A fault signal, in the process or a worker; or a sanitizer's report, which stands for one.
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
            mishap: None,
        })
    }

    /// The death of a worker of this process.
    pub(super) fn of_worker(name: &str, signal: i32) -> Self {
        Self {
            name: name.to_owned(),
            status: None,
            signal: Some(signal),
            mishap: Some(Mishap::Worker),
        }
    }

    /// What a report in this process's log amounts to. It has no status, since that would depend on when we looked.
    pub(crate) fn of_report(name: &str, report: &Report) -> Self {
        if let Some(signal) = report.signal {
            return Self::of_worker(name, signal);
        }
        Self {
            name: name.to_owned(),
            status: None,
            signal: None,
            mishap: Some(Mishap::Report(report.words())),
        }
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
            _ if self.mishap.is_some() => ExitKind::FaultSignal,
            (_, Some(signal)) if is_fault(signal) => ExitKind::FaultSignal,
            (_, Some(signal)) if STOPS.contains(&signal) => ExitKind::Stopped,
            (Some(0), _) => ExitKind::Clean,
            _ => ExitKind::Error,
        }
    }

    /// Whether the system may have gone on after it, so that it says nothing of the step at which it was noticed.
    pub(crate) fn may_be_noticed_late(&self) -> bool {
        self.mishap.is_some()
    }

    /// Whether its words name the bug, wherever that shows.
    pub(crate) fn is_report(&self) -> bool {
        matches!(self.mishap, Some(Mishap::Report(_)))
    }

    /// Such as `SIGSEGV`.
    pub(crate) fn signal_name(&self) -> Option<&'static str> {
        self.signal.and_then(signal_name)
    }
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.name;
        let signal_name = self.signal_name().unwrap_or("unknown");
        match &self.mishap {
            Some(Mishap::Worker) => return write!(f, "a worker of `{name}` died of {signal_name}"),
            Some(Mishap::Report(words)) => return write!(f, "{words} in `{name}`"),
            None => {}
        }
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

pub(super) fn is_fault(signal: i32) -> bool {
    FAULTS.iter().any(|&(fault, _)| fault == signal)
}
