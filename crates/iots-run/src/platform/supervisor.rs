//! What belongs to the whole program: its signals, and the processes that it inherits.

use std::collections::{BTreeSet, VecDeque};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use iots_core::wording::plain;
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, WaitOptions, getpid, kill_process, waitid, waitpid,
};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use super::activity::{Activity, Stat, processes};
use super::exit::{Exit, ExitKind};
use super::workers;
use crate::Error;

/// The least time between two looks for daemons that have ended.
const REAPING: Duration = Duration::from_millis(20);
/// The most deaths of daemons that are kept until a job asks for them.
const MAX_DEATHS: usize = 64;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static FAMILY: Mutex<Family> = Mutex::new(Family {
    claims: 0,
    spared: None,
    deaths: VecDeque::new(),
});

struct Family {
    claims: usize,
    /// The children that the program had before [`supervise`]; `None` until then.
    spared: Option<BTreeSet<i32>>,
    /// How the daemons that have been reaped ended, if by a fault or with an error. The latest is first.
    deaths: VecDeque<Exit>,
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

    let mut family = family();
    if family.spared.is_none() {
        family.spared = Some(children());
        thread::Builder::new()
            .spawn(keep_reaping)
            .map_err(failure)?;
    }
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
    Activity::of(daemon_ids().into_iter())
}

pub(crate) fn daemon_ids() -> Vec<Pid> {
    daemons(&family()).into_iter().map(|(pid, _)| pid).collect()
}

/// Takes the death of a daemon that has ended in a way that is `wanted`.
pub(crate) fn take_daemon_exit(wanted: impl Fn(&Exit) -> bool) -> Option<Exit> {
    reap();
    // `wanted` may take long, so it is asked without the lock.
    let deaths = family().deaths.clone();
    let exit = deaths.into_iter().find(wanted)?;

    let mut family = family();
    let position = family.deaths.iter().position(|own| *own == exit)?;
    family.deaths.remove(position)
}

/// Takes the death of some daemon's worker by a fault signal, if one can be seen.
pub(crate) fn take_daemon_worker_fault() -> Option<Exit> {
    let daemons = daemons(&family());
    daemons.into_iter().find_map(|(pid, stat)| {
        let signal = workers::take_fault(pid)?;
        Some(Exit::of_worker(&stat.name, signal))
    })
}

/// Does for the daemons that we adopt what `init` would. A zombie still answers `kill -0`, so a script that waits for
/// one to go would wait for ever.
fn keep_reaping() {
    loop {
        let start = Instant::now();
        if has_zombie() {
            reap();
        }
        // A look reads all of `/proc`, so on a crowded machine it is made less often.
        thread::sleep((start.elapsed() * 20).clamp(REAPING, Duration::from_secs(1)));
    }
}

fn reap() {
    let mut family = family();
    if family.claims == 0 {
        return;
    }
    for (pid, stat) in daemons(&family) {
        let Some(exit) = Exit::of_child(&stat.name, pid) else {
            continue;
        };
        let _ = waitpid(Some(pid), WaitOptions::NOHANG);
        if matches!(exit.kind(), ExitKind::FaultSignal | ExitKind::Error) {
            family.deaths.push_front(exit);
            family.deaths.truncate(MAX_DEATHS);
        }
    }
}

fn has_zombie() -> bool {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    matches!(waitid(WaitId::All, options), Ok(Some(_)))
}

/// What we start ourselves leads a group in our own session, or is in our own group. Any other child has been adopted.
fn daemons(family: &Family) -> Vec<(Pid, Stat)> {
    let (Some(spared), Some(own)) = (&family.spared, Stat::of(getpid())) else {
        return Vec::new();
    };
    let adopted = |id: i32| {
        let pid = Pid::from_raw(id)?;
        Stat::of(pid)
            .filter(|stat| stat.session != own.session || ![id, own.group].contains(&stat.group))
            .map(|stat| (pid, stat))
    };
    children()
        .difference(spared)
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
        if family.claims == 0 {
            family.deaths.clear();
        }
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
