//! A sign of progress that appears only when work takes long, and only on a terminal.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::console::Console;

const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

/// A spinner, which becomes a bar once it is told how much is done. Dropping it clears the line.
pub(crate) struct Progress {
    bar: ProgressBar,
    /// The thread that draws, which ends when the sender is dropped.
    drawer: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub(crate) fn new(label: &'static str, console: &Console) -> Self {
        let bar = ProgressBar::hidden()
            .with_style(style("{spinner} {msg} {elapsed}"))
            .with_message(label);
        let (stop, stopped) = mpsc::channel();
        let drawn = bar.clone();
        let draw = move || {
            if stopped.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                drawn.set_draw_target(ProgressDrawTarget::stderr());
                while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    drawn.tick();
                }
                drawn.finish_and_clear();
            }
        };
        let is_watched = console.is_human() && io::stderr().is_terminal();
        let thread = is_watched
            .then(|| thread::Builder::new().spawn(draw).ok())
            .flatten();
        Self {
            bar,
            drawer: thread.map(|thread| (stop, thread)),
        }
    }

    pub(crate) fn set(&self, done: u64, total: u64) {
        if self.bar.length() != Some(total) {
            self.bar.set_length(total);
            self.bar
                .set_style(style("{spinner} {msg} {elapsed} {wide_bar} {percent}%"));
        }
        self.bar.set_position(done);
    }
}

/// A line that is drawn from the start, if standard error is a terminal that a person reads.
#[cfg(unix)]
pub(crate) fn ticking(template: &str, console: &Console) -> ProgressBar {
    let bar = if console.is_human() {
        ProgressBar::new(0)
    } else {
        ProgressBar::hidden()
    }
    .with_style(style(template));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.drawer.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
