//! What time has to do with a pass.

use std::time::Duration;

use iots_core::wording::count;
use iots_core::{InputId, PauseKind, StateId, Waits};
use iots_verdict::Clock;

use super::Report;

/// The most lengths of waits that a sentence lists.
const MOST_LISTED: usize = 6;

impl Report {
    /// The lengths of the waits under which the bound counts states, shortest first.
    pub(super) fn waits(&self) -> Vec<Duration> {
        let Some(model) = self.suite.model().filter(|model| model.has_timers()) else {
            return Vec::new();
        };
        let offered = model.states().flat_map(|state| model.inputs(state));
        let length = |&(input, _): &(InputId, StateId)| match model.spec().pause_kind(input)? {
            PauseKind::Wait => model.spec().pause(input),
            _ => None,
        };
        let mut waits: Vec<Duration> = offered.filter_map(length).collect();
        waits.sort_unstable();
        waits.dedup();
        waits
    }

    /// What the bound of a spec with timers counts.
    pub(super) fn on_ages(&self) -> String {
        let waits = self.waits();
        let lengths = match &waits[..] {
            [] => return String::new(),
            [first, .., last] if waits.len() > MOST_LISTED => format!("{first:?} to {last:?}"),
            _ => {
                let shown: Vec<String> = waits.iter().map(|own| format!("{own:?}")).collect();
                shown.join(", ")
            }
        };
        let own = count(self.suite.guarantee().input_states, "such state");
        format!(
            "States include the ages of the timers, as far as the tests go on behind waits of {lengths}. The spec has {own}.\n"
        )
    }

    /// What the way in which time passed leaves open.
    pub(super) fn on_timers(&self) -> Vec<String> {
        let Some(clock) = self.tally.clock else {
            return Vec::new();
        };
        let mut provisos = Vec::new();
        if let Some(shortest) = self.shortest_timer() {
            provisos.push(
                "has no fault that shows only at other times than those that the tests tried"
                    .to_owned(),
            );
            let model = self.suite.model();
            for line in model
                .map(|own| own.timers_beyond_model())
                .unwrap_or_default()
            {
                provisos.push(format!("has no fault behind the timer of line {line}, which is too far off for the bound to cover"));
            }
            if self.tally.has_stretch {
                provisos.push(format!(
                "acts as if its steps took no time, which between two waits was less than {shortest:?}"
            ));
            }
        }
        if clock == Clock::Real {
            let tolerance = self.tolerance;
            provisos.push(format!(
                "may stray from the spec's times by {tolerance:?} (--tolerance)"
            ));
        }
        provisos
    }

    /// The timers that a limit has kept every test from.
    pub(super) fn gaps_of_timers(&self) -> Vec<String> {
        let lines = self.suite.model().map(|own| own.untested_timers());
        let gap = |line: u32| {
            format!(
                "no test waits for the timer of line {line}, as too much happens before it: shorten it with -D"
            )
        };
        lines.into_iter().flatten().map(gap).collect()
    }

    /// How a run has broken what a timed guarantee assumes, and what would help.
    pub(super) fn gaps_of_time(&self) -> Option<String> {
        let has_timers = self.suite.model()?.has_timers();
        let (tests, shortest) = match (self.tally.clock?, self.shortest_timer()) {
            (Clock::Unread, _) if has_timers => {
                let words = "the times of outputs were not checked, and a wait was not the same in every state: in lock-step that needs a virtual clock";
                return Some(words.to_owned());
            }
            (Clock::Unread, _) => {
                let words = "the times of outputs were not checked: in lock-step that needs a virtual clock";
                return Some(words.to_owned());
            }
            (_, Some(shortest)) if self.tally.slow_tests > 0 => (self.tally.slow_tests, shortest),
            _ => return None,
        };

        let ways = match self.tally.clock {
            Some(Clock::Virtual) => {
                "have the system answer without letting time pass, give a window to each unprompted output"
            }
            _ => "lower --quiescence",
        };
        Some(format!(
            "in {} the steps took so long that a timer of {shortest:?} may have fired among them: \
             {ways}, shorten the tests with --max-length, or lengthen the timers with -D",
            count(tests, "test")
        ))
    }

    fn shortest_timer(&self) -> Option<Duration> {
        Waits::new(Some(self.suite.model()?.spec()), None).shortest_timer
    }
}
