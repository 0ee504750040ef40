//! A pass in a few lines. It has every proviso of the whole conclusion that is particular to the run, in few words.

use std::collections::BTreeSet;

use iots_core::wording::{count, grouped, visible};
use iots_verdict::Clock;

use super::provisos::percent;
use super::{Basis, Report};
use crate::engine::sampling::rarest_chance;

/// A longer list of the sampled values is left to the whole conclusion.
const LONGEST_COVERAGE: usize = 200;

impl Report {
    /// The conclusion that [`Self::text`] has.
    pub(super) fn conclusion_as_asked(&self) -> String {
        let is_exact = matches!(
            self.basis,
            Basis::Model {
                conforms: Some(true),
                ..
            }
        );
        if !self.is_brief() || is_exact {
            return self.conclusion();
        }
        [
            self.claim_line(),
            self.on_values_briefly(),
            self.on_bound(),
            self.on_merging(),
            self.on_exploring(),
            self.on_provisos_briefly(),
            self.on_nevers(),
        ]
        .concat()
    }

    /// Whether the text is that of a pass, and the user has not asked for all.
    pub(super) fn is_brief(&self) -> bool {
        !self.settings.show_assumptions && self.shows_conformance()
    }

    fn on_values_briefly(&self) -> String {
        let alphabet = self.suite.alphabet();
        match alphabet.coverage() {
            None => String::new(),
            Some(sentence) if sentence.len() <= LONGEST_COVERAGE => sentence + "\n",
            Some(_) => {
                let sampled = alphabet.sampled_parameters();
                let inputs: BTreeSet<&str> =
                    sampled.iter().map(|own| own.0.name.as_str()).collect();
                let inputs: Vec<String> = inputs
                    .iter()
                    .map(|own| format!("`{}`", visible(own)))
                    .collect();
                let inputs: Vec<&str> = inputs.iter().map(String::as_str).collect();
                format!(
                    "Only sampled values are covered for {}, and a fault at any other may be missed.\n",
                    super::text::some_of(&inputs)
                )
            }
        }
    }

    fn on_provisos_briefly(&self) -> String {
        let mut provisos = vec!["a full reset".to_owned()];
        if let Some(sampling) = self.sampling() {
            match sampling.fewest_looks {
                Some(looks) => provisos.push(format!(
                    "no output rarer than {}",
                    percent(rarest_chance(looks))
                )),
                None => provisos.push("the same answers each time".to_owned()),
            }
            if sampling.fewest_looks.is_some() && sampling.once > 0 {
                provisos.push(format!(
                    "no choice in the {} that ran once",
                    count(sampling.once, "test")
                ));
            }
        }
        provisos.extend(self.on_silence_briefly());
        provisos.extend(self.on_time_briefly());
        format!(
            "It assumes {}; `--assumptions` lists all.\n",
            provisos.join(", ")
        )
    }

    fn on_silence_briefly(&self) -> Vec<String> {
        let Basis::Timed(limits, wiring) = &self.basis else {
            return Vec::new();
        };
        let mut provisos = Vec::new();
        if wiring.has_clock {
            provisos.push(format!("nothing more after {:?} of silence", limits.glance));
        }
        if wiring.has_marker {
            provisos.push("nothing more after the marker's answer".to_owned());
        }
        if wiring.has_http {
            provisos.push("nothing more after an HTTP response".to_owned());
        }
        if wiring.has_channels {
            provisos.push("the right order between channels".to_owned());
        }
        provisos
    }

    fn on_time_briefly(&self) -> Vec<String> {
        let mut provisos = Vec::new();
        if let Some(model) = self.suite.model().filter(|own| own.has_timers()) {
            provisos.push(format!(
                "that the ages of timers count as states (the spec has {})",
                grouped(self.suite.guarantee().input_states)
            ));
            provisos.push("no fault at other times than those tried".to_owned());
            let far = model.timers_beyond_model().len();
            if far > 0 {
                provisos.push(format!("none behind {} too far off", count(far, "timer")));
            }
        }
        if self.tally.clock == Some(Clock::Real) {
            provisos.push(format!("a tolerance of {:?}", self.tolerance));
        }
        provisos
    }
}
