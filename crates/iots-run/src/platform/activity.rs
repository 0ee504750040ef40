//! What processes are doing, where `/proc` tells.
//!
//! A dying process closes its files before its status can be had, and a wrapper takes longer still to pass that on.
//! All that time some thread is running. So once every thread sleeps, the system has lived through what it was sent.

use std::fs;
use std::path::Path;

use rustix::process::Pid;

/// `PF_EXITING`, `PF_DUMPCORE` and `PF_SIGNALED`, of the kernel's flags for a thread.
const DYING: u64 = 0x4 | 0x200 | 0x400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Activity {
    /// Every thread sleeps or has ended, or there is no telling.
    Idle,
    Busy,
    /// It may take long to write its core.
    Dying,
}

/// The places of two late fields of `/proc/PID/stat`, counted from the one after the name.
const START_TIME: usize = 19;
const EXIT_CODE: usize = 49;
/// The bits of that code which hold a signal.
const SIGNAL_BITS: i32 = 0x7f;

/// The part of `/proc/PID/stat` that is used.
pub(super) struct Stat {
    pub(super) name: String,
    pub(super) parent: i32,
    pub(super) group: i32,
    pub(super) session: i32,
    /// When it started, in ticks of the clock.
    pub(super) birth: u64,
    /// The signal that killed it, if it is dead and its parent has not waited for it yet.
    pub(super) fatal_signal: Option<i32>,
    activity: Activity,
}

impl Activity {
    /// That of the busiest thread of these processes.
    pub(super) fn of(processes: impl Iterator<Item = Pid>) -> Self {
        let threads =
            processes.flat_map(|pid| fs::read_dir(format!("/proc/{}/task", pid.as_raw_nonzero())));
        let stats = threads
            .flatten()
            .flatten()
            .filter_map(|thread| Stat::read(&thread.path()));
        stats.map(|stat| stat.activity).max().unwrap_or(Self::Idle)
    }

    pub(super) fn of_group(leader: Pid) -> Self {
        Self::of(group_of(leader))
    }
}

impl Stat {
    pub(super) fn of(pid: Pid) -> Option<Self> {
        Self::read(Path::new(&format!("/proc/{}", pid.as_raw_nonzero())))
    }

    fn read(folder: &Path) -> Option<Self> {
        let bytes = fs::read(folder.join("stat")).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let (name, rest) = text.split_once('(')?.1.rsplit_once(')')?;
        let fields: Vec<&str> = rest.split_whitespace().collect();
        let [state, parent, group, session, _, _, flags, ..] = fields[..] else {
            return None;
        };
        let activity = match state {
            "Z" | "X" => Activity::Idle,
            _ if flags.parse::<u64>().ok()? & DYING != 0 => Activity::Dying,
            "R" | "D" => Activity::Busy,
            _ => Activity::Idle,
        };
        let code = fields
            .get(EXIT_CODE)
            .and_then(|code| code.parse::<i32>().ok());
        let fatal_signal = match (state, code) {
            ("Z" | "X", Some(code)) => Some(code & SIGNAL_BITS).filter(|&signal| signal != 0),
            _ => None,
        };
        Some(Self {
            name: name.to_owned(),
            parent: parent.parse().ok()?,
            group: group.parse().ok()?,
            session: session.parse().ok()?,
            birth: fields
                .get(START_TIME)
                .and_then(|time| time.parse().ok())
                .unwrap_or(0),
            fatal_signal,
            activity,
        })
    }
}

/// The processes of the group that one leads.
pub(super) fn group_of(leader: Pid) -> impl Iterator<Item = Pid> {
    let group = leader.as_raw_nonzero().get();
    younger_processes(leader)
        .filter(move |&pid| Stat::of(pid).is_some_and(|stat| stat.group == group))
}

/// A process, and all that may descend from it. Ids are handed out in turn, so the others need not be read.
pub(super) fn younger_processes(eldest: Pid) -> impl Iterator<Item = Pid> {
    let eldest = eldest.as_raw_nonzero().get();
    let load = fs::read_to_string("/proc/loadavg").unwrap_or_default();
    let newest = load
        .split_whitespace()
        .last()
        .and_then(|id| id.parse().ok());
    let has_wrapped = newest.unwrap_or(0) < eldest;
    processes().filter(move |pid| has_wrapped || pid.as_raw_nonzero().get() >= eldest)
}

pub(super) fn processes() -> impl Iterator<Item = Pid> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?))
}
