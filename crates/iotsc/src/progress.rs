//! A progress bar that appears only when work takes long, and only on a terminal.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::console::Console;

const PATIENCE: Duration = Duration::from_millis(500);

pub(crate) struct Progress {
    label: &'static str,
    /// `None` when standard error is read by a program.
    started: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub(crate) fn new(label: &'static str, console: &Console) -> Self {
        Self { label, started: console.is_human().then(Instant::now), bar: OnceLock::new() }
    }

    pub(crate) fn set(&self, done: u64, total: u64) {
        if self.started.is_some_and(|started| started.elapsed() > PATIENCE) {
            let bar: &ProgressBar = self.bar.get_or_init(|| {
                let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%")
                    .unwrap_or_else(|_| ProgressStyle::default_bar());
                ProgressBar::new(total).with_style(style).with_message(self.label)
            });
            bar.set_length(total);
            bar.set_position(done);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.get().inspect(|bar| bar.finish_and_clear());
    }
}
