//! The progress bar of a run. It is drawn only on a terminal.

use indicatif::{ProgressBar, ProgressStyle};
use iots_run::{Progress, Settings};

use crate::console::Console;
use crate::progress::ticking;
use crate::words::{count, grouped};

/// Dropping it clears the line.
pub(super) struct Bar {
    bar: ProgressBar,
    has_budget: bool,
}

impl Bar {
    pub(super) fn new(settings: &Settings, console: &Console) -> Self {
        let has_budget = settings.budget.is_some() || settings.max_inputs.is_some();
        let template = match has_budget {
            true => "{spinner} {elapsed}, {human_pos} tests{msg}",
            false => "{bar:30} {pos}/{len} tests{msg}, {eta} left",
        };
        Self {
            bar: ticking(template, console),
            has_budget,
        }
    }

    pub(super) fn show(&self, progress: Progress) {
        if self.bar.is_hidden() {
            return;
        }
        if progress.is_exploring {
            return self.show_exploring(progress);
        }
        self.bar.set_length(progress.total as u64);
        self.bar.set_position(progress.done as u64);
        let parts = [
            self.has_budget.then(|| count(progress.inputs, "input")),
            progress
                .bound
                .map(|bound| format!("bound {}", grouped(bound))),
            (progress.failed > 0).then(|| format!("{} failed", progress.failed)),
            progress.is_shrinking.then(|| "shrinking".to_owned()),
        ];
        self.bar.set_message(
            parts
                .into_iter()
                .flatten()
                .map(|part| format!(", {part}"))
                .collect::<String>(),
        );
    }

    /// Clears the line while something is printed between two runs.
    pub(super) fn interrupt(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
        self.bar.reset();
    }

    fn show_exploring(&self, progress: Progress) {
        if let Ok(style) = ProgressStyle::with_template("{spinner} the suite has passed; {msg}") {
            self.bar.set_style(style);
        }
        let doing = if progress.is_shrinking {
            "shrinking"
        } else {
            "exploring"
        };
        self.bar
            .set_message(format!("{doing}, {}", count(progress.inputs, "more input")));
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
