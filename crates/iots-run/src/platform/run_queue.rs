//! How long processes have waited for a core, where `/proc` tells.

use std::ffi::OsString;
use std::fs;
use std::time::Duration;

use rustc_hash::FxHashMap;
use rustix::process::Pid;

/// A sum over threads, which keeps what it has counted of those that have ended since.
#[derive(Default)]
pub(crate) struct RunQueue {
    /// What each thread had waited when it was last read, by its id.
    threads: FxHashMap<OsString, Duration>,
    total: Duration,
}

impl RunQueue {
    /// The time that the threads of these processes have waited, with all that earlier calls have counted.
    pub(crate) fn measure(&mut self, processes: impl Iterator<Item = Pid>) -> Duration {
        let earlier = std::mem::take(&mut self.threads);
        let folder = |pid: Pid| fs::read_dir(format!("/proc/{}/task", pid.as_raw_nonzero()));
        for thread in processes.flat_map(folder).flatten().flatten() {
            let statistics = fs::read_to_string(thread.path().join("schedstat"));
            let Some(waited) = statistics.ok().and_then(|text| time_waiting(&text)) else {
                continue;
            };
            let before = earlier.get(&thread.file_name()).copied();
            if self.threads.insert(thread.file_name(), waited).is_none() {
                self.total += waited.saturating_sub(before.unwrap_or_default());
            }
        }
        self.total
    }
}

/// The fields are the nanoseconds on a core, the nanoseconds waiting for one, and the number of turns.
fn time_waiting(statistics: &str) -> Option<Duration> {
    let nanos = statistics.split_whitespace().nth(1)?.parse().ok()?;
    Some(Duration::from_nanos(nanos))
}
