//! The last lines of a run: what has been shown, and under which assumptions.

use iots_core::wording::count;
use iots_core::{Guarantee, Relation};

use super::{Basis, Report, Stop, Verdict};
use crate::timing::show;

impl Report {
    /// What the run has shown and what that rests on, on several lines.
    pub fn conclusion(&self) -> String {
        let spec = self.suite.name().escape_debug();
        let gaps: Vec<String> = self.gaps();
        let (claim, items): (String, Vec<String>) = match self.verdict() {
            Verdict::Fail => match self.basis {
                Basis::Model { .. } => (format!("The model does not conform to {spec}."), Vec::new()),
                _ => (format!("The system does not conform to {spec}, provided that it"), self.assumptions()),
            },
            Verdict::Pass if self.settings.replay.is_some() => {
                ("The saved failure did not recur. Run the whole suite for a guarantee.".to_owned(), Vec::new())
            }
            Verdict::Pass if gaps.is_empty() => {
                let relation: Relation = self.suite.guarantee().relation;
                match self.basis {
                    Basis::Model { conforms: Some(true), .. } => {
                        (format!("The model conforms to {spec} ({relation})."), Vec::new())
                    }
                    _ => (format!("The system conforms to {spec} ({relation}), provided that it"), self.assumptions()),
                }
            }
            Verdict::Error => ("The harness broke, so there is no verdict on the system:".to_owned(), gaps),
            _ => ("No fault was found, but that guarantees nothing, because".to_owned(), gaps),
        };
        items.iter().fold(claim + "\n", |text, item| format!("{text}  - {item}\n"))
    }

    /// Why a run without failures does not show conformance.
    pub(super) fn gaps(&self) -> Vec<String> {
        let mut gaps: Vec<String> = Vec::new();
        let share: String = format!("{} of {}", self.selected.len(), count(self.suite.len(), "test"));
        match (&self.settings.replay, self.settings.filters.is_empty(), self.settings.shard) {
            (Some(_), _, _) => gaps.push("only one saved failure was replayed".to_owned()),
            (None, true, None) => {}
            (None, false, None) => gaps.push(format!("a filter selected {share}")),
            (None, true, Some(shard)) => gaps.push(format!("shard {shard} holds {share}")),
            (None, false, Some(shard)) => gaps.push(format!("a filter and shard {shard} selected {share}")),
        }
        if let Some(stop) = self.stop {
            let how: &str = if stop == Stop::Interrupted { "was interrupted" } else { "stopped" };
            gaps.push(format!("the run {how} with {} left", count(self.not_run(), "test")));
        }
        for (verdict, words) in [(Verdict::Error, "ended in an error"), (Verdict::Inconclusive, "stayed inconclusive")]
        {
            if self.count(verdict) > 0 {
                gaps.push(format!("{} {words}", count(self.count(verdict), "test")));
            }
        }
        if !self.suite.guarantee().complete {
            gaps.push("the suite is not complete: a faulty system may pass it".to_owned());
        }
        if let Basis::Model { input_states, conforms: conforms @ (None | Some(false)) } = self.basis {
            let (own, bound) = (count(input_states, "input state"), self.suite.guarantee().max_input_states);
            if input_states > bound {
                gaps.push(format!(
                    "the model has {own}, and the suite covers {bound}: raise `--extra-states`, or ask `iotsc conform`"
                ));
            } else if conforms.is_some() && gaps.is_empty() && self.verdict() == Verdict::Pass {
                gaps.push("the model breaks an assumption of the guarantee: ask `iotsc conform`".to_owned());
            }
        }
        gaps
    }

    /// What the verdict rests on. Each continues "provided that it …".
    pub(super) fn assumptions(&self) -> Vec<String> {
        let bound: usize = self.suite.guarantee().max_input_states;
        let size: String = format!("has at most {}", count(bound, "input state"));
        let mut assumptions: Vec<String> = match (&self.basis, self.shows_conformance()) {
            (Basis::Model { conforms: Some(_), .. }, _) | (Basis::Model { .. }, false) => Vec::new(),
            (_, true) => {
                let general = Guarantee::ASSUMPTIONS.iter().map(|&assumption| assumption.to_owned());
                let choices: Vec<String> =
                    if matches!(self.basis, Basis::Model { .. }) { Vec::new() } else { self.on_choices() };
                (bound > 0).then_some(size).into_iter().chain(general).chain(choices).collect()
            }
            (_, false) => vec!["returns to its initial state on each reset".to_owned()],
        };
        if let Basis::Timed(limits) = &self.basis {
            let (timeout, quiescence): (String, String) = (show(limits.timeout), show(limits.quiescence));
            let but: &str = if limits.has_overrides() { ", or the limit set for a slow input or output" } else { "" };
            assumptions.push(format!("gives an output that is due within {timeout}{but}"));
            assumptions.push(format!("has nothing more to say after {quiescence} of silence"));
        }
        assumptions
    }

    /// What the repeats leave open.
    fn on_choices(&self) -> Vec<String> {
        let mut assumptions: Vec<String> = Vec::new();
        let unseen: usize = self.results.iter().map(|result| result.trial.unseen.len()).sum();
        if unseen > 0 {
            let noun: &str = if unseen == 1 { "branch" } else { "branches" };
            assumptions.push(format!("cannot take the {unseen} {noun} of the tests that it was never seen to take"));
        }
        let once: usize = self.results.iter().filter(|result| result.trial.executions == 1).count();
        if once > 0 {
            let help: &str = if self.settings.repeat_all { "" } else { " (see --repeat-all)" };
            assumptions.push(format!("has no other choice in the {} that ran once{help}", count(once, "test")));
        }
        assumptions
    }
}
