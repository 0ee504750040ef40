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

/// The part of `/proc/PID/stat` that is used.
pub(super) struct Stat {
    pub(super) name: String,
    pub(super) parent: i32,
    pub(super) group: i32,
    pub(super) session: i32,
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

    /// Ids are handed out in turn, so only the processes that are younger than the leader need be read.
    pub(super) fn of_group(leader: Pid) -> Self {
        let group = leader.as_raw_nonzero().get();
        let load = fs::read_to_string("/proc/loadavg").unwrap_or_default();
        let newest: i32 = load
            .split_whitespace()
            .last()
            .and_then(|id| id.parse().ok())
            .unwrap_or(0);
        let is_younger = |id: i32| id >= group || newest < group;
        let candidates = processes().filter(|pid| is_younger(pid.as_raw_nonzero().get()));
        Self::of(candidates.filter(|&pid| Stat::of(pid).is_some_and(|stat| stat.group == group)))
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
        let fields: Vec<&str> = rest.split_whitespace().take(7).collect();
        let [state, parent, group, session, _, _, flags] = fields[..] else {
            return None;
        };
        let activity = match state {
            "Z" | "X" => Activity::Idle,
            _ if flags.parse::<u64>().ok()? & DYING != 0 => Activity::Dying,
            "R" | "D" => Activity::Busy,
            _ => Activity::Idle,
        };
        let (parent, group, session) = (
            parent.parse().ok()?,
            group.parse().ok()?,
            session.parse().ok()?,
        );
        Some(Self {
            name: name.to_owned(),
            parent,
            group,
            session,
            activity,
        })
    }
}

pub(super) fn processes() -> impl Iterator<Item = Pid> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?))
}
