//! A child process that takes its descendants with it when it is dropped.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::ffi::OsString;
use std::io::{self, PipeReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use regex::bytes::Regex;
use rustix::process::{Pid, Signal, WaitOptions, kill_process_group, waitpgid};

use super::activity::Activity;
use super::exit::{Exit, ExitKind};
use super::shell::is_shell;
use super::stream::Duplex;
use super::supervisor::{Claim, is_interrupted};
use crate::Simulator;

/// How much of what a process prints is kept, in bytes.
const LOG_SIZE: usize = 2048;
/// How long a process has to leave once its input is closed, and then once it has had `SIGTERM`.
const SHORT_GRACE: Duration = Duration::from_millis(50);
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
    /// The thread that keeps the log, and the pipe that it reads.
    logger: Option<(JoinHandle<()>, Arc<PipeReader>)>,
    exit: OnceCell<Exit>,
    _claim: Claim,
}

#[derive(Default)]
struct Log {
    end: Mutex<VecDeque<u8>>,
    has_awaited: AtomicBool,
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
        let (_claim, exit) = (Claim::new(), OnceCell::new());
        let child = command.stderr(writer).spawn()?;
        let (log, logger) = (Arc::default(), None);
        let mut process = Process {
            name,
            path,
            child,
            has_input,
            spares_group: false,
            log,
            logger,
            exit,
            _claim,
        };
        let (log, echo, awaited) = (Arc::clone(&process.log), self.echo, self.awaited.cloned());
        let pipe = Arc::new(reader);
        let reader = Arc::clone(&pipe);
        process.logger = Some((
            thread::Builder::new().spawn(move || keep_log(&reader, &log, echo, awaited))?,
            pipe,
        ));
        Ok(process)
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

    /// Whether its log has had what was [awaited](Launch::awaited).
    pub(crate) fn has_logged_awaited(&self) -> bool {
        self.log.has_awaited.load(Ordering::Relaxed)
    }

    /// What it and the rest of its group are doing.
    pub(crate) fn activity(&self) -> Activity {
        Activity::of_group(Pid::from_child(&self.child))
    }

    /// The last lines that it printed, other than on the wire, without control characters.
    pub(crate) fn log(&self) -> Vec<String> {
        self.tail(LONG_GRACE)
    }

    /// If the process has ended, waits for what it wrote to be logged, and up to `limit` for its descendants' lines.
    fn tail(&self, limit: Duration) -> Vec<String> {
        const MOST: usize = 8;
        if let (Some(_), Some((logger, pipe))) = (self.exit(Duration::ZERO), &self.logger) {
            let start = Instant::now();
            let is_drained =
                || start.elapsed() >= limit && rustix::io::ioctl_fionread(&**pipe) == Ok(0);
            until(LONG_GRACE, || {
                (logger.is_finished() || is_drained()).then_some(())
            });
        }
        let bytes: Vec<u8> = self
            .log
            .end
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .copied()
            .collect();
        let text = String::from_utf8_lossy(&bytes);
        let printable = |line: &str| {
            line.chars()
                .map(|c| if c.is_control() { ' ' } else { c })
                .take(200)
                .collect()
        };
        let mut lines: Vec<String> = text
            .lines()
            .filter(|line| !line.trim().is_empty())
            .map(printable)
            .collect();
        lines.split_off(lines.len().saturating_sub(MOST))
    }

    /// Lets what a finished command has started live on, for as long as another [`Claim`] is held.
    pub(crate) fn release(mut self) {
        self.spares_group = cfg!(target_os = "linux");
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
        if self
            .exit(if self.has_input {
                SHORT_GRACE
            } else {
                Duration::ZERO
            })
            .is_none()
        {
            let _ = kill_process_group(group, Signal::TERM);
            self.exit(LONG_GRACE);
        }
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

fn keep_log(mut reader: &PipeReader, log: &Log, echo: bool, mut awaited: Option<Regex>) {
    let mut chunk = [0; LOG_SIZE];
    while let Ok(read @ 1..) = reader.read(&mut chunk) {
        if echo {
            let _ = io::stderr().write_all(&chunk[..read]);
        }
        let mut end = log.end.lock().unwrap_or_else(PoisonError::into_inner);
        end.extend(&chunk[..read]);
        if awaited
            .take_if(|awaited| awaited.is_match(end.make_contiguous()))
            .is_some()
        {
            log.has_awaited.store(true, Ordering::Relaxed);
        }
        let excess = end.len().saturating_sub(LOG_SIZE);
        end.drain(..excess);
    }
}
