//! The last lines of a run: what has been shown, and under which assumptions.

use iots_core::wording::{count, grouped};
use iots_verdict::How;

use super::requirements::tagged;
use super::{Basis, Report, Stop, TestResult, Verdict};
use crate::Cause;
use crate::engine::cause::Shrinking;

impl Report {
    /// What the run has shown, in one sentence, and then all the provisos that bear on it.
    pub fn conclusion(&self) -> String {
        if let Some(text) = self.conclusion_beside_known() {
            return text;
        }
        let (spec, gaps) = (self.suite.name().escape_debug(), self.gaps());
        let relation = self.suite.guarantee().relation;
        let coverage = self
            .suite
            .alphabet()
            .coverage()
            .map(|sentence| sentence + "\n")
            .unwrap_or_default();
        match (self.verdict(), &self.basis) {
            (Verdict::Fail, Basis::Model { .. }) => {
                format!(
                    "The model does not conform to {spec}.\n{}",
                    self.on_exact_check()
                )
            }
            (Verdict::Fail, _) if self.causes.iter().all(|cause| cause.is_of_reset) => format!(
                "The system's reset is incomplete, so it cannot be tested against {spec}.\n\
                 The tests that failed pass on a fresh process. Have the reset restore all of its state.\n"
            ),
            (Verdict::Fail, _) => {
                let has_hung = |cause: &Cause| cause.deviation.how() == Some(How::Hung);
                let how = if self
                    .causes
                    .iter()
                    .any(|cause| cause.is_crash() && !has_hung(cause))
                {
                    "crashed, so it "
                } else if self.causes.iter().any(has_hung) {
                    "hung, so it "
                } else {
                    ""
                };
                let provisos = listed(
                    "The verdict assumes that the system",
                    &self.provisos_of_failure(),
                );
                format!(
                    "The system {how}does not conform to {spec}.\n{}{provisos}{}",
                    self.on_exploring(),
                    self.on_reproduction()
                )
            }
            (Verdict::Pass, _) if self.settings.replay.is_some() => {
                "The saved failure did not recur. Run the whole suite for a guarantee.\n".to_owned()
            }
            (
                Verdict::Pass,
                Basis::Model {
                    conforms: Some(true),
                    ..
                },
            ) if gaps.is_empty() => {
                let when = if self.suite.guarantee().samples_time {
                    ", at the times that a suite tries"
                } else {
                    ""
                };
                let nevers = self.on_nevers();
                format!("The model conforms to {spec} ({relation}){when}.\n{coverage}{nevers}")
            }
            (Verdict::Pass, _) if gaps.is_empty() => {
                let provisos = listed(
                    "The verdict also assumes that the system",
                    &self.provisos_of_pass(),
                );
                [
                    self.claim_line(),
                    coverage,
                    self.on_ages(),
                    self.on_bound(),
                    self.on_merging(),
                    self.on_exploring(),
                    provisos,
                    self.on_nevers(),
                ]
                .concat()
            }
            (Verdict::Error, _) => listed(
                "The harness broke, so there is no verdict on the system:",
                &gaps,
            ),
            _ => {
                listed(
                    "No fault was found, but that guarantees nothing, because",
                    &gaps,
                ) + &self.on_exploring()
            }
        }
    }

    /// The first line of a run that shows conformance within a bound.
    pub(super) fn claim_line(&self) -> String {
        let spec = self.suite.name().escape_debug();
        let relation = self.suite.guarantee().relation;
        let bound = self
            .bound()
            .map(|bound| format!(", provided that it {bound}"));
        format!(
            "The system conforms to {spec} ({relation}){}.\n",
            bound.unwrap_or_default()
        )
    }

    /// Why a run without failures does not show conformance.
    pub(super) fn gaps(&self) -> Vec<String> {
        let mut gaps = Vec::new();
        let share = format!(
            "{} of {}",
            self.selected.len(),
            count(self.suite.len(), "test")
        );
        match (
            &self.settings.replay,
            !self.settings.is_filtered(),
            self.settings.shard,
        ) {
            (Some(_), _, _) => gaps.push("only one saved failure was replayed".to_owned()),
            (None, true, None) => {}
            (None, false, None) => gaps.push(format!("a filter selected {share}")),
            (None, true, Some(shard)) => gaps.push(format!("shard {shard} holds {share}")),
            (None, false, Some(shard)) => {
                gaps.push(format!("a filter and shard {shard} selected {share}"))
            }
        }
        let untested = self.asked_but_untested();
        if !untested.is_empty() {
            gaps.push(format!(
                "the system was not seen to exercise {}",
                tagged(&untested)
            ));
        }
        if self.is_adaptive() {
            gaps.extend(self.lack_of_bound());
        } else if let Some(stop) = self.stop {
            let how = if stop == Stop::Interrupted {
                "was interrupted"
            } else {
                "stopped"
            };
            gaps.push(format!(
                "the run {how} with {} left",
                count(self.not_run(), "test")
            ));
        }
        for (verdict, words) in [
            (Verdict::Error, "ended in an error"),
            (Verdict::Inconclusive, "stayed inconclusive"),
        ] {
            if self.count(verdict) > 0 {
                gaps.push(format!("{} {words}", count(self.count(verdict), "test")));
            }
        }
        gaps.extend(self.gap_of_known());
        gaps.extend(self.gap_of_repeats());
        if !self.is_adaptive() && self.promised().is_none() {
            let has_timers = self.suite.model().is_some_and(|model| model.has_timers());
            let advice = if has_timers {
                "; if an earlier release built it, build it again"
            } else {
                ""
            };
            gaps.push(format!(
                "the suite is not complete: a faulty system may pass it{advice}"
            ));
        }
        gaps.extend(self.gaps_of_time());
        gaps.extend(self.gaps_of_timers());
        if let Basis::Model {
            input_states,
            conforms: conforms @ (None | Some(false)),
        } = self.basis
        {
            let (own, bound) = (count(input_states, "input state"), self.max_input_states());
            if input_states > bound && self.verdict() != Verdict::Fail {
                gaps.push(format!(
                    "the model has {own}, and the suite covers {bound}: raise `--extra-states`, or ask `iotsc conform`"
                ));
            } else if conforms.is_some() && gaps.is_empty() && self.verdict() == Verdict::Pass {
                gaps.push(
                    "the model breaks an assumption of the guarantee: ask `iotsc conform`"
                        .to_owned(),
                );
            }
        }
        gaps
    }

    /// The tests whose repeats ended with a choice still open.
    pub(super) fn gap_of_repeats(&self) -> Option<String> {
        let cut_short = self.sampling()?.cut_short;
        if cut_short == 0 {
            return None;
        }
        let tests = count(cut_short, "test");
        Some(format!(
            "in {tests} the system has more paths, or rarer ones, than the repeats could try; see --repeat"
        ))
    }

    /// If merging lowered the bound below the spec's input states: how many those are, and how many were left.
    pub(super) fn merging(&self) -> Option<(usize, usize)> {
        let (before, guarantee) = (
            self.suite.model()?.input_states().count(),
            self.suite.guarantee(),
        );
        let is_lowered = before
            > self
                .promised()?
                .max_input_states
                .max(guarantee.input_states);
        is_lowered.then_some((before, guarantee.input_states))
    }

    fn max_input_states(&self) -> usize {
        self.promised()
            .map_or(self.suite.guarantee().max_input_states, |shown| {
                shown.max_input_states
            })
    }

    pub(super) fn on_merging(&self) -> String {
        let Some((before, after)) = self.merging() else {
            return String::new();
        };
        let (states, extra) = (count(before, "input state"), before - after);
        format!(
            "The spec's {states} were merged into {}, as some behave alike. `--extra-states {extra}` covers them all.\n",
            grouped(after)
        )
    }

    fn on_exact_check(&self) -> String {
        let is_of_suite = |result: &TestResult| result.index() < self.suite.len();
        if self.settings.replay.is_some() || self.results.last().is_none_or(is_of_suite) {
            return String::new();
        }
        let why = match self.basis {
            _ if self.settings.shard.is_some() => "no test of this shard failed".to_owned(),
            _ if self.promised().is_none() && self.is_adaptive() => {
                "the run earned no bound".to_owned()
            }
            _ if self.promised().is_none() => "the suite is not complete".to_owned(),
            Basis::Model { input_states, .. } if input_states > self.max_input_states() => {
                let bound = self.max_input_states();
                format!(
                    "the model has {}, and the suite covers {bound}",
                    count(input_states, "input state")
                )
            }
            _ if self.count(Verdict::Inconclusive) > 0 => "some tests were inconclusive".to_owned(),
            _ if self.promised().is_some_and(|shown| shown.relaxed) => {
                "the model's relaxed size is past the bound".to_owned()
            }
            _ => "the model breaks an assumption of the guarantee".to_owned(),
        };
        format!(
            "Only the exact check found that, since {why}.\n{}",
            self.on_merging()
        )
    }

    fn on_reproduction(&self) -> &'static str {
        let is_elusive =
            |cause: &Cause| cause.shrinking == Shrinking::NotReproduced && !cause.is_crash();
        match self.causes.iter().all(is_elusive) {
            true => {
                "No failure came back when it was tried again. The system may be wrong only now and then, or its reset may be incomplete.\n"
            }
            false => "",
        }
    }
}

/// A heading and its items, or nothing if there are none.
pub(super) fn listed(heading: &str, items: &[String]) -> String {
    let lines: String = items.iter().map(|item| format!("  - {item}\n")).collect();
    if items.is_empty() {
        lines
    } else {
        format!("{heading}\n{lines}")
    }
}
