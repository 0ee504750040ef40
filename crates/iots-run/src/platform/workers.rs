//! The deaths of a system's workers, where `/proc` tells.
//!
//! Only its parent can wait for a worker. But until the parent has, the worker is a zombie, whose signal can be read.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use rustix::process::Pid;

use super::activity::{Stat, younger_processes};
use super::exit::is_fault;

/// How many deaths are remembered.
const MAX_TOLD: usize = 256;

/// The latest workers whose deaths have been told, by id and time of birth. One that its parent never waits for must not
/// fail every later test.
static TOLD: Mutex<VecDeque<(Pid, u64)>> = Mutex::new(VecDeque::new());

/// The fault signal of which some descendant of a process has died, if that has not been told yet.
pub(super) fn take_fault(ancestor: Pid) -> Option<i32> {
    let with_stat = |pid: Pid| Some((pid, Stat::of(pid)?));
    let others: Vec<(Pid, Stat)> = younger_processes(ancestor).filter_map(with_stat).collect();

    let descends = |stat: &Stat| {
        let parent_of = |&child: &i32| {
            let own = others
                .iter()
                .find(|(pid, _)| pid.as_raw_nonzero().get() == child);
            own.map(|(_, stat)| stat.parent)
        };
        let line = std::iter::successors(Some(stat.parent), parent_of);
        line.take(others.len())
            .any(|id| id == ancestor.as_raw_nonzero().get())
    };

    let mut told = TOLD.lock().unwrap_or_else(PoisonError::into_inner);
    let (worker, signal) = others.iter().find_map(|(pid, stat)| {
        let signal = stat.fatal_signal.filter(|&signal| is_fault(signal))?;
        let worker = (*pid, stat.birth);
        (descends(stat) && !told.contains(&worker)).then_some((worker, signal))
    })?;
    told.push_front(worker);
    told.truncate(MAX_TOLD);
    Some(signal)
}
