//! What belongs to the whole program: its signals, and the processes that it inherits.

use std::collections::BTreeSet;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use iots_core::wording::plain;
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, WaitOptions, getpid, kill_process, waitid, waitpid,
};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use super::activity::{Activity, Stat, processes};
use super::exit::Exit;
use crate::Error;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static FAMILY: Mutex<Family> = Mutex::new(Family {
    claims: 0,
    spared: None,
});

struct Family {
    claims: usize,
    /// The children that the program had before [`supervise`]; `None` until then.
    spared: Option<BTreeSet<i32>>,
}

/// While one exists, some process of the system may still be wanted. When the last goes, so do they.
pub(crate) struct Claim(());

/// Gives this crate charge of the program's signals and children, for good.
///
/// Ctrl-C, `SIGTERM`, `SIGHUP` and `SIGQUIT` then end a run in good order. On Linux, descendants that leave their
/// process group are adopted and killed too, and so is any child that the program itself starts from now on.
pub fn supervise() -> Result<(), Error> {
    let failure =
        |error: io::Error| Error::harness(format!("cannot watch for signals: {}", plain(&error)));
    for signal in [SIGINT, SIGTERM, SIGQUIT]
        .into_iter()
        .chain((!ignores_hangup()).then_some(SIGHUP))
    {
        signal_hook::flag::register(signal, Arc::clone(&INTERRUPTED)).map_err(failure)?;
    }
    family().spared.get_or_insert_with(children);
    // Where this is not allowed, process groups still cover all but daemons.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
    Ok(())
}

pub(crate) fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// What the daemons are doing: the descendants that have lost their parent, and so have become our children.
pub(crate) fn daemon_activity() -> Activity {
    Activity::of(daemons().into_iter().map(|(pid, _)| pid))
}

/// Reaps a daemon that has ended in a way that is `wanted`.
pub(crate) fn take_daemon_exit(wanted: impl Fn(&Exit) -> bool) -> Option<Exit> {
    daemons().into_iter().find_map(|(pid, stat)| {
        let exit = Exit::of_child(&stat.name, pid).filter(&wanted)?;
        waitpid(Some(pid), WaitOptions::NOHANG)
            .is_ok()
            .then_some(exit)
    })
}

/// What we start ourselves leads a group in our own session. Any other child has been adopted.
fn daemons() -> Vec<(Pid, Stat)> {
    let (Some(spared), Some(own)) = (family().spared.clone(), Stat::of(getpid())) else {
        return Vec::new();
    };
    let adopted = |id: i32| {
        let pid = Pid::from_raw(id)?;
        Stat::of(pid)
            .filter(|stat| stat.group != id || stat.session != own.session)
            .map(|stat| (pid, stat))
    };
    children()
        .difference(&spared)
        .copied()
        .filter_map(adopted)
        .collect()
}

impl Claim {
    pub(crate) fn new() -> Self {
        family().claims += 1;
        Self(())
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let mut family = family();
        family.claims -= 1;
        let (0, Some(spared)) = (family.claims, &family.spared) else {
            return;
        };
        // Each death may hand us that process's own children.
        let kill = |&stray: &i32| {
            Pid::from_raw(stray).is_some_and(|pid| {
                kill_process(pid, Signal::KILL).is_ok()
                    && waitpid(Some(pid), WaitOptions::empty()).is_ok()
            })
        };
        while children()
            .difference(spared)
            .filter(|stray| kill(stray))
            .count()
            > 0
        {}
    }
}

/// Whether the program runs under `nohup`, where `/proc` tells.
fn ignores_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok())
        .is_some_and(|mask| mask >> (SIGHUP - 1) & 1 == 1)
}

fn family() -> MutexGuard<'static, Family> {
    FAMILY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// This program's children, where `/proc` tells.
fn children() -> BTreeSet<i32> {
    if waitid(
        WaitId::All,
        WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT,
    )
    .is_err()
    {
        return BTreeSet::new();
    }
    let is_ours = |&pid: &Pid| {
        Stat::of(pid).is_some_and(|stat| stat.parent == getpid().as_raw_nonzero().get())
    };
    processes()
        .filter(is_ours)
        .map(|pid| pid.as_raw_nonzero().get())
        .collect()
}
