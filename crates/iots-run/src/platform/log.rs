//! What a process prints, other than on the wire: its last lines, and the first report of a fault among all of them.
//!
//! A thread keeps the pipe empty. Whoever asks reads it too, under the same lock, so an answer covers all that had been
//! written by then, however that thread is scheduled.

use std::collections::VecDeque;
use std::io::{self, PipeReader, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use regex::bytes::Regex;
use rustix::event::{PollFd, PollFlags, poll};

use super::activity::Activity;
use super::process::until;
use super::sanitizer::Report;
use crate::quote::secret::mask;

/// How much of the end is kept, and of one line, in bytes.
const KEPT: usize = 2048;
/// How many lines of that are shown, and how many characters of each.
const SHOWN_LINES: usize = 8;
const SHOWN_WIDTH: usize = 200;
/// How long a report may take once it has begun. Finding the names for a large program's stack is slow.
const REPORTING: Duration = Duration::from_secs(10);

pub(crate) struct Log {
    pipe: PipeReader,
    /// Whether it also goes to our standard error.
    echo: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    end: VecDeque<u8>,
    /// The start of the line that has not ended yet.
    line: Vec<u8>,
    awaited: Option<Regex>,
    has_awaited: bool,
    report: Option<Report>,
    /// Whether every process that could write has closed the pipe.
    is_closed: bool,
}

impl Log {
    /// Starts to keep what comes on a pipe, and to look out for what is `awaited`.
    pub(super) fn keep(
        pipe: PipeReader,
        echo: bool,
        awaited: Option<Regex>,
    ) -> io::Result<Arc<Self>> {
        let state = Mutex::new(State {
            awaited,
            ..State::default()
        });
        let log = Arc::new(Self { pipe, echo, state });
        let kept = Arc::clone(&log);
        thread::Builder::new().spawn(move || kept.read_to_end())?;
        Ok(log)
    }

    pub(crate) fn has_awaited(&self) -> bool {
        self.current().has_awaited
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.current().is_closed
    }

    /// Its last lines, without secrets or control characters.
    pub(super) fn tail(&self) -> Vec<String> {
        let bytes: Vec<u8> = self.current().end.iter().copied().collect();
        let masked = mask(&bytes);
        let text = String::from_utf8_lossy(&masked);
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        let mut lines: Vec<String> = lines.map(printable).collect();
        lines.split_off(lines.len().saturating_sub(SHOWN_LINES))
    }

    /// Takes the first report since the last was taken. If one has only begun, it waits for the rest while the writers'
    /// `activity` says that more may come.
    pub(crate) fn take_report(&self, activity: impl Fn() -> Activity) -> Option<Report> {
        self.current().report.as_ref()?;

        // One process may hand over to another, such as a symbolizer, between two looks.
        let is_idle = || (0..3).all(|_| activity() == Activity::Idle);
        until(REPORTING, || {
            let is_complete = self
                .current()
                .report
                .as_ref()
                .is_none_or(|own| own.is_complete);
            (is_complete || is_idle()).then_some(())
        });

        let mut report = self.current().report.take()?;
        for line in &mut report.lines {
            *line = printable(&String::from_utf8_lossy(&mask(line.as_bytes())));
        }
        Some(report)
    }

    fn read_to_end(&self) {
        loop {
            let mut files = [PollFd::new(&self.pipe, PollFlags::IN)];
            let has_failed =
                poll(&mut files, None).is_err_and(|error| error != rustix::io::Errno::INTR);
            let has_ended = has_failed || !(files[0].revents() - PollFlags::IN).is_empty();

            let mut state = self.current();
            if has_ended {
                state.end_line();
                state.is_closed = true;
                return;
            }
        }
    }

    /// The state, once all that is in the pipe now has been read. Only one reader has the lock, so no read blocks.
    fn current(&self) -> MutexGuard<'_, State> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let available = rustix::io::ioctl_fionread(&self.pipe).unwrap_or(0);
        // It is read as one piece, so that no secret is cut in two before it is masked.
        let mut pending = Vec::new();
        let _ = (&self.pipe).take(available).read_to_end(&mut pending);
        if self.echo && !pending.is_empty() {
            let _ = io::stderr().write_all(&mask(&pending));
        }
        for chunk in pending.chunks(KEPT) {
            state.add(chunk);
        }
        state
    }
}

impl State {
    fn add(&mut self, bytes: &[u8]) {
        self.end.extend(bytes);
        let found = self
            .awaited
            .take_if(|awaited| awaited.is_match(self.end.make_contiguous()));
        self.has_awaited |= found.is_some();
        let excess = self.end.len().saturating_sub(KEPT);
        self.end.drain(..excess);

        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            let room = KEPT.saturating_sub(self.line.len());
            self.line.extend(&piece[..piece.len().min(room)]);
            if piece.ends_with(b"\n") {
                self.end_line();
            }
        }
    }

    fn end_line(&mut self) {
        let line = without_colours(String::from_utf8_lossy(&self.line).trim_end());
        self.line.clear();
        match &mut self.report {
            Some(report) => report.add(&line),
            None => self.report = Report::opened_by(&line),
        }
    }
}

fn without_colours(line: &str) -> String {
    let mut pieces = line.split("\x1b[");
    let first = pieces.next().unwrap_or_default();
    let rest = pieces.map(|piece| piece.split_once('m').map_or(piece, |(_, text)| text));
    std::iter::once(first).chain(rest).collect()
}

fn printable(line: &str) -> String {
    let visible = line.chars().map(|c| if c.is_control() { ' ' } else { c });
    visible.take(SHOWN_WIDTH).collect()
}
