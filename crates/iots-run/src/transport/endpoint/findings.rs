//! The faults that a system may live through: a sanitizer's report, and the death of a worker.

use super::Endpoint;
use crate::platform::exit::Exit;
use crate::platform::process::Process;
use crate::platform::supervisor::{daemon_activity, take_daemon_worker_fault};
use crate::transport::{Crash, Fault};

/// A fault of the present execution. It counts as a crash, so the next one has fresh processes.
pub(super) struct Finding {
    exit: Exit,
    /// The lines of its report, if it has one.
    pub(super) lines: Option<Vec<String>>,
}

impl Endpoint<'_> {
    /// It is a crash if some process has printed a report. This is cheap, and waits only for a report that has begun.
    pub(in crate::transport) fn check_reports(&mut self) -> Result<(), Fault> {
        if self.finding.is_none() {
            self.finding = self.take_report();
        }
        self.tell_finding()
    }

    /// It is a crash if some worker is seen to have died of a fault signal.
    pub(super) fn check_workers(&mut self) -> Result<(), Fault> {
        let mut exit = self
            .server
            .as_ref()
            .and_then(|server| server.process.take_worker_fault());
        if exit.is_none() && self.may_have_daemon() {
            exit = take_daemon_worker_fault();
        }
        self.is_spent |= exit.is_some();

        let exit = exit.or_else(|| self.process.as_ref()?.take_worker_fault());
        self.finding = exit.map(|exit| Finding { exit, lines: None });
        self.tell_finding()
    }

    fn tell_finding(&self) -> Result<(), Fault> {
        match &self.finding {
            Some(finding) => Err(Crash::Died(finding.exit.clone()).into()),
            None => Ok(()),
        }
    }

    fn take_report(&mut self) -> Option<Finding> {
        let of_server = self
            .server
            .as_ref()
            .and_then(|server| server.process.take_report());
        self.is_spent |= of_server.is_some();

        let of_daemons = || {
            self.daemon_logs.iter().find_map(|(name, log)| {
                let report = log.take_report(daemon_activity)?;
                Some((Exit::of_report(name, &report), report))
            })
        };
        let (exit, report) = of_server
            .or_else(|| self.process.as_ref().and_then(Process::take_report))
            .or_else(of_daemons)?;
        Some(Finding {
            exit,
            lines: Some(report.lines),
        })
    }
}
