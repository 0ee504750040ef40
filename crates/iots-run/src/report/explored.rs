//! What exploring has done, in one line and as JSON.

use iots_core::wording::count;
use serde_json::{Value, json};

use super::text::{printable, some_of};
use super::{Report, Stop, Verdict};
use crate::Error;
use crate::explore::MOST_KNOWN_VALUES;

impl Report {
    /// What the harness broke on while exploring. That changes no verdict.
    pub fn exploring_error(&self) -> Option<&Error> {
        self.explored.as_ref()?.error.as_ref()
    }

    /// The tests with a verdict, without those of exploring and of later rounds.
    pub(super) fn count_in_suite(&self, verdict: Verdict) -> usize {
        match verdict {
            Verdict::Fail => self.count(verdict) - self.failed_beyond_suite(),
            _ => self.count(verdict),
        }
    }

    /// The tests of the suite, whether they were selected or not.
    pub(super) fn size_of_suite(&self) -> usize {
        let extras = self.results.iter().filter(|own| own.is_extra);
        let added = extras.filter(|own| own.index() < self.suite.len()).count();
        self.suite.len() + self.unlisted - added
    }

    pub(super) fn total_in_suite(&self) -> usize {
        self.total() - self.failed_beyond_suite()
    }

    pub(super) fn on_exploring(&self) -> String {
        let Some(explored) = &self.explored else {
            return String::new();
        };
        let inputs = count(explored.inputs, "more input");
        let seed = self.settings.seed;
        if explored.failed > 0 {
            return format!(
                "The suite passed, and exploring past it found that within {inputs} (seed {seed}).\n"
            );
        }

        let fault = if explored.apart.is_empty() {
            "fault"
        } else {
            "other fault"
        };
        let mut line = format!(
            "Exploring found no {fault} in {inputs} (seed {seed}), which adds nothing to the guarantee"
        );
        match (explored.stop, &explored.error) {
            (_, Some(error)) => {
                let words = error.to_string();
                let headline = printable(words.lines().next().unwrap_or_default());
                line += &format!("; the harness broke in it: {headline}");
            }
            (Some(Stop::Interrupted), _) => line += "; it was interrupted",
            (Some(Stop::Budget), _) => line += "; its time ran out",
            _ => {}
        }
        if !explored.kinds_left_out.is_empty() {
            let kinds: Vec<&str> = explored.kinds_left_out.iter().map(String::as_str).collect();
            line += &format!(
                "; it tried other values without {}",
                printable(&some_of(&kinds))
            );
        }
        if explored.apart.len() >= MOST_KNOWN_VALUES {
            line += "; it ended early, after so many known deviations";
        }
        if explored.steps_left > 0 {
            line += &format!(
                "; it missed {} of merged states",
                count(explored.steps_left, "step")
            );
        }
        line + ".\n"
    }

    pub(super) fn explored_as_json(&self) -> Option<Value> {
        let explored = self.explored.as_ref()?;
        let mut stored = json!({ "inputs": explored.inputs, "seed": self.settings.seed });
        match explored.stop {
            Some(Stop::Interrupted) => stored["stopped"] = "interrupted".into(),
            Some(Stop::Budget) => stored["stopped"] = "time".into(),
            Some(Stop::Broken) => stored["stopped"] = "error".into(),
            Some(Stop::FailFast | Stop::Replanned) | None => {}
        }
        if let Some(error) = &explored.error {
            stored["error"] = error.to_string().into();
        }
        if explored.steps_left > 0 && explored.failed == 0 {
            stored["steps_missed"] = explored.steps_left.into();
        }
        Some(stored)
    }

    fn failed_beyond_suite(&self) -> usize {
        self.results.iter().filter(|own| own.is_extra).count()
    }
}
