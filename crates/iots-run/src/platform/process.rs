//! A child process that takes its descendants with it when it is dropped.

use std::cell::{Cell, OnceCell};
use std::ffi::OsString;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use regex::bytes::Regex;
use rustix::process::{Pid, Signal, WaitOptions, kill_process_group, waitpgid};

use super::activity::{Activity, group_of};
use super::exit::{Exit, ExitKind};
use super::log::Log;
use super::sanitizer::Report;
use super::shell::is_shell;
use super::stream::Duplex;
use super::supervisor::{Claim, daemon_activity, is_interrupted};
use super::workers;
use crate::Simulator;

/// How long a process has to leave once its input is closed, and then once it has had `SIGTERM`.
pub(crate) const SHORT_GRACE: Duration = Duration::from_millis(50);
const LONG_GRACE: Duration = Duration::from_millis(500);

/// How to start a process. No shell is involved.
pub(crate) struct Launch<'a> {
    pub(crate) program: OsString,
    pub(crate) arguments: Vec<OsString>,
    pub(crate) folder: Option<&'a Path>,
    pub(crate) round: u64,
    /// Whether its log also goes to our standard error.
    pub(crate) echo: bool,
    /// What to look out for in its log.
    pub(crate) awaited: Option<&'a Regex>,
}

/// The leader of a process group of its own.
pub(crate) struct Process {
    name: String,
    path: PathBuf,
    child: Child,
    has_input: bool,
    spares_group: bool,
    log: Arc<Log>,
    was_terminated: Cell<bool>,
    exit: OnceCell<Exit>,
    _claim: Claim,
}

impl Launch<'_> {
    /// Starts a process to talk to on its standard streams.
    pub(crate) fn piped(&self) -> io::Result<(Process, Duplex)> {
        let mut process = self.spawn(true)?;
        let streams = process.child.stdout.take().zip(process.child.stdin.take());
        let (from, to) = streams.ok_or(io::ErrorKind::BrokenPipe)?;
        Ok((process, Duplex::of_child(from, to)?))
    }

    /// Starts a process whose output is only logged.
    pub(crate) fn logged(&self) -> io::Result<Process> {
        self.spawn(false)
    }

    pub(crate) fn name(&self) -> String {
        self.program.to_string_lossy().into_owned()
    }

    fn spawn(&self, has_input: bool) -> io::Result<Process> {
        let name = self.name();
        let path = match self.folder {
            Some(folder) if name.contains('/') => std::path::absolute(folder.join(&self.program))?,
            _ => PathBuf::from(&self.program),
        };
        let (reader, writer) = io::pipe()?;
        let mut command = Command::new(&path);
        command
            .args(&self.arguments)
            .process_group(0)
            .env(Simulator::ROUND_VARIABLE, self.round.to_string());
        if has_input {
            command.stdin(Stdio::piped()).stdout(Stdio::piped());
        } else {
            command.stdin(Stdio::null()).stdout(writer.try_clone()?);
        }
        if let Some(folder) = self.folder {
            command.current_dir(folder);
        }
        // Without this, UndefinedBehaviorSanitizer prints no stack.
        if std::env::var_os("UBSAN_OPTIONS").is_none() {
            command.env("UBSAN_OPTIONS", "print_stacktrace=1");
        }

        let log = Log::keep(reader, self.echo, self.awaited.cloned())?;
        let _claim = Claim::new();
        Ok(Process {
            name,
            path,
            child: command.stderr(writer).spawn()?,
            has_input,
            spares_group: false,
            log,
            was_terminated: Cell::new(false),
            exit: OnceCell::new(),
            _claim,
        })
    }
}

impl Process {
    /// How the process ended, if it does within `limit`.
    pub(crate) fn exit(&self, limit: Duration) -> Option<Exit> {
        until(limit, || {
            Exit::of_child(&self.name, Pid::from_child(&self.child))
        })
    }

    /// How it has ended, if it has, with any fault of a command that it ran as a shell.
    pub(crate) fn outcome(&self) -> Option<Exit> {
        let exit = self.exit(Duration::ZERO)?;
        let complete = || {
            let is_told = exit.kind() == ExitKind::FaultSignal || exit.status.is_none();
            let may_report = !is_told && is_shell(Pid::from_child(&self.child), &self.path);
            if may_report {
                exit.with_shell_report(&self.tail(SHORT_GRACE))
            } else {
                exit
            }
        };
        Some(self.exit.get_or_init(complete).clone())
    }

    /// Whether it has exited, and no descendant is left that could write to its log.
    pub(crate) fn has_gone(&self) -> bool {
        self.exit(Duration::ZERO).is_some() && self.log.is_closed()
    }

    /// Whether its log has had what was [awaited](Launch::awaited).
    pub(crate) fn has_logged_awaited(&self) -> bool {
        self.log.has_awaited()
    }

    /// What it and the rest of its group are doing.
    pub(crate) fn activity(&self) -> Activity {
        Activity::of_group(Pid::from_child(&self.child))
    }

    /// It and the rest of its group.
    pub(crate) fn group(&self) -> impl Iterator<Item = Pid> + use<> {
        group_of(Pid::from_child(&self.child))
    }

    /// The last lines that it printed, other than on the wire, without control characters.
    pub(crate) fn log(&self) -> Vec<String> {
        self.tail(LONG_GRACE)
    }

    /// If the process has ended, waits up to `limit` for its descendants' lines.
    fn tail(&self, limit: Duration) -> Vec<String> {
        if self.exit(Duration::ZERO).is_some() {
            until(limit, || self.log.is_closed().then_some(()));
        }
        self.log.tail()
    }

    /// Takes the first report of a fault that it or a descendant has printed.
    pub(crate) fn take_report(&self) -> Option<(Exit, Report)> {
        // Once the leader has gone, the writer may be a daemon that has left the group.
        let activity = || match self.exit(Duration::ZERO) {
            Some(_) => self.activity().max(daemon_activity()),
            None => self.activity(),
        };
        let report = self.log.take_report(activity)?;
        Some((Exit::of_report(&self.name, &report), report))
    }

    /// Takes the death of a descendant by a fault signal, if one can be seen.
    pub(crate) fn take_worker_fault(&self) -> Option<Exit> {
        let signal = workers::take_fault(Pid::from_child(&self.child))?;
        Some(Exit::of_worker(&self.name, signal))
    }

    /// Asks its group to end, and gives it a moment to.
    pub(crate) fn terminate(&self) {
        if self.exit(Duration::ZERO).is_none() && !self.was_terminated.replace(true) {
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::TERM);
            self.exit(LONG_GRACE);
        }
    }

    pub(crate) fn was_terminated(&self) -> bool {
        self.was_terminated.get()
    }

    /// Lets what a finished command has started live on, for as long as another [`Claim`] is held. It gives the command's
    /// name, and the log that those may go on writing to.
    pub(crate) fn release(mut self) -> (String, Arc<Log>) {
        self.spares_group = cfg!(target_os = "linux");
        (self.name.clone(), Arc::clone(&self.log))
    }
}

impl Drop for Process {
    /// Every wait is bounded, since a process that has changed its user cannot be killed.
    fn drop(&mut self) {
        let group = Pid::from_child(&self.child);
        if self.spares_group {
            let _ = self.child.try_wait();
            return;
        }
        if self.has_input {
            self.exit(SHORT_GRACE);
        }
        self.terminate();
        let _ = kill_process_group(group, Signal::KILL);
        let _ = self.child.kill();
        until(LONG_GRACE, || self.child.try_wait().transpose());
        until(LONG_GRACE, || {
            while let Ok(Some(_)) = waitpgid(group, WaitOptions::NOHANG) {}
            waitpgid(group, WaitOptions::NOHANG).err()
        });
    }
}

/// Whether a command that runs in `folder` would find this program.
pub(crate) fn is_program(name: &str, folder: &Path) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    match name.contains('/') {
        true => folder.join(name).is_file(),
        false => std::env::split_paths(&path).any(|place| folder.join(place).join(name).is_file()),
    }
}

/// Looks at growing intervals until something is found. An interrupt cuts a long wait short.
pub(crate) fn until<T>(limit: Duration, mut look: impl FnMut() -> Option<T>) -> Option<T> {
    let start = Instant::now();
    loop {
        let waited = start.elapsed();
        let found = look();
        if found.is_some() || waited >= limit || (is_interrupted() && limit > LONG_GRACE) {
            return found;
        }
        thread::sleep((waited / 4).clamp(Duration::from_micros(100), Duration::from_millis(20)));
    }
}
