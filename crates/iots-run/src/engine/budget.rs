//! The time and the inputs that a run may spend on tests.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub(crate) struct Budget {
    start: Instant,
    time: Option<Duration>,
    max_inputs: Option<u64>,
    inputs: AtomicU64,
    is_refusing: AtomicBool,
}

impl Budget {
    /// Its time starts now. With neither limit, it only counts.
    pub(crate) fn new(time: Option<Duration>, max_inputs: Option<u64>) -> Self {
        Self {
            start: Instant::now(),
            time,
            max_inputs,
            inputs: 0.into(),
            is_refusing: false.into(),
        }
    }

    /// Takes so many inputs from it, unless they or the time are not there.
    pub(crate) fn spend(&self, inputs: u64) -> bool {
        let add = |spent: u64| {
            Some(spent + inputs).filter(|&sum| self.max_inputs.is_none_or(|most| sum <= most))
        };
        let is_granted = !self.is_over()
            && self
                .inputs
                .fetch_update(Ordering::Relaxed, Ordering::Relaxed, add)
                .is_ok();
        self.is_refusing.fetch_or(!is_granted, Ordering::Relaxed);
        is_granted
    }

    pub(crate) fn inputs(&self) -> u64 {
        self.inputs.load(Ordering::Relaxed)
    }

    /// The share of the time or of the inputs that is gone, whichever is more.
    pub(crate) fn spent(&self) -> f64 {
        let time = self
            .time
            .map_or(0.0, |time| self.start.elapsed().div_duration_f64(time));
        time.max(
            self.max_inputs
                .map_or(0.0, |most| self.inputs() as f64 / most as f64),
        )
    }

    /// Whether the time is up, or an input has been refused.
    pub(crate) fn is_over(&self) -> bool {
        self.is_refusing.load(Ordering::Relaxed)
            || self.time.is_some_and(|time| self.start.elapsed() >= time)
    }
}
