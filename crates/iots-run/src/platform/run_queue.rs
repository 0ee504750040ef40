//! How long processes have waited for a core, where `/proc` tells.

use std::ffi::OsString;
use std::fs;
use std::time::Duration;

use rustc_hash::FxHashMap;
use rustix::process::Pid;

/// A sum over processes, which keeps what it has counted of those that have ended since.
///
/// The threads of a process wait side by side, so between two readings only its longest wait counts.
#[derive(Default)]
pub(crate) struct RunQueue {
    /// What each thread had waited when it was last read, by its id.
    threads: FxHashMap<OsString, Duration>,
    total: Duration,
}

impl RunQueue {
    /// The time that these processes have waited, with all that earlier calls have counted.
    pub(crate) fn measure(&mut self, processes: impl Iterator<Item = Pid>) -> Duration {
        let earlier = std::mem::take(&mut self.threads);
        for process in processes {
            let mut longest = Duration::ZERO;
            for (thread, waited) in waits_of_threads(process) {
                let before = earlier.get(&thread).copied().unwrap_or_default();
                let is_new = self.threads.insert(thread, waited).is_none();
                if is_new {
                    longest = longest.max(waited.saturating_sub(before));
                }
            }
            self.total += longest;
        }
        self.total
    }
}

fn waits_of_threads(process: Pid) -> impl Iterator<Item = (OsString, Duration)> {
    let folder = fs::read_dir(format!("/proc/{}/task", process.as_raw_nonzero()));
    folder.into_iter().flatten().flatten().filter_map(|thread| {
        let statistics = fs::read_to_string(thread.path().join("schedstat")).ok()?;
        Some((thread.file_name(), time_waiting(&statistics)?))
    })
}

/// The fields are the nanoseconds on a core, the nanoseconds waiting for one, and the number of turns.
fn time_waiting(statistics: &str) -> Option<Duration> {
    let nanos = statistics.split_whitespace().nth(1)?.parse().ok()?;
    Some(Duration::from_nanos(nanos))
}
