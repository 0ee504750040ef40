//! Waiting for a system's processes to come to rest, so that one that is dying has died.

use std::time::{Duration, Instant};

use crate::platform::activity::Activity;
use crate::platform::process::until;

/// How long a system may stay busy before it is taken to be alive.
const BUSY: Duration = Duration::from_millis(500);
/// After it has outlasted that so many times in a row, it is taken never to rest.
const MAX_RESTLESS: u32 = 3;

#[derive(Default)]
pub(super) struct Rest {
    restless: u32,
}

impl Rest {
    /// Waits until the system is idle. One that is dying may take up to `limit`.
    pub(super) fn wait(&mut self, limit: Duration, activity: impl Fn() -> Activity) {
        let start = Instant::now();
        let patience = if self.restless < MAX_RESTLESS {
            BUSY
        } else {
            Duration::ZERO
        };
        // The processes are read one by one, so one that dies may wake another that has been read already.
        let look = || {
            Some(activity())
                .filter(|&first| first != Activity::Idle)
                .unwrap_or_else(&activity)
        };
        let has_rested = until(limit.max(BUSY), || match look() {
            Activity::Idle => Some(true),
            Activity::Busy if start.elapsed() >= patience => Some(false),
            Activity::Busy | Activity::Dying => None,
        });
        self.restless = if has_rested == Some(true) {
            0
        } else {
            self.restless.saturating_add(1)
        };
    }
}
