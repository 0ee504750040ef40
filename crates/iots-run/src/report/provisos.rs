//! What a verdict rests on. Each proviso continues "… that the system".

use iots_core::wording::count;
use iots_core::{Guarantee, StateKind};
use iots_verdict::{Grounds, How};

use super::{Basis, Report, Verdict};
use crate::Cause;
use crate::engine::ending::Deviation;
use crate::engine::sampling::{CONFIDENCE, Sampling, rarest_chance};
use crate::timing::Limits;

impl Report {
    /// All that the verdict rests on, where the conclusion gives only what bears on this run.
    pub(super) fn assumptions(&self) -> Vec<String> {
        match (self.verdict(), &self.basis) {
            (Verdict::Fail, Basis::Model { .. })
            | (
                _,
                Basis::Model {
                    conforms: Some(_), ..
                },
            ) => Vec::new(),
            (Verdict::Fail, _) => [
                vec!["returns to its initial state on each reset".to_owned()],
                self.provisos_of_failure(),
            ]
            .concat(),
            _ if self.shows_conformance() => {
                let general = Guarantee::ASSUMPTIONS
                    .iter()
                    .map(|&assumption| assumption.to_owned());
                self.bound()
                    .into_iter()
                    .chain(general)
                    .chain(self.on_values())
                    .chain(self.on_observing())
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// Besides the bound.
    pub(super) fn provisos_of_pass(&self) -> Vec<String> {
        let has_timers = self.suite.model().is_none_or(|model| {
            model.spec().has_internal_steps()
                || model.has_timers()
                || model
                    .states()
                    .any(|state| model.kind(state) == StateKind::QuasiStable)
        });
        let eager =
            has_timers.then(|| "takes a pending input before it acts unprompted".to_owned());
        let state = "has its state fixed by the inputs and outputs since the last reset".to_owned();
        [state]
            .into_iter()
            .chain(eager)
            .chain(self.on_observing())
            .collect()
    }

    fn on_values(&self) -> Option<String> {
        let coverage = self.suite.alphabet().coverage()?;
        let (_, values) = coverage.trim_end_matches('.').split_once(": ")?;
        Some(format!(
            "has no fault that shows only at other values than these: {values}"
        ))
    }

    /// What the way of observing the system leaves open.
    fn on_observing(&self) -> Vec<String> {
        [self.on_choices(), self.on_silence(), self.on_timers()].concat()
    }

    /// One failure is enough, so the verdict rests on the clock only if every failure does.
    pub(super) fn provisos_of_failure(&self) -> Vec<String> {
        if !self.causes.is_empty()
            && self
                .causes
                .iter()
                .all(|cause| cause.deviation.grounds == Grounds::Tolerance)
        {
            return vec![format!(
                "was not held up for more than {:?} each time that it was tried (--tolerance)",
                self.tolerance
            )];
        }
        let has_hung = |cause: &Cause| cause.deviation.how() == Some(How::Hung);
        if !self.causes.is_empty() && self.causes.iter().all(has_hung) {
            return vec!["does not merely need longer to reply (--timeout)".to_owned()];
        }
        let Basis::Timed(limits, wiring) = &self.basis else {
            return Vec::new();
        };
        let in_turn = wiring.has_channels.then(|| {
            let by_marker = if wiring.has_marker { "before it answers a marker on that channel, or else " } else { "" };
            format!("deals with each input {by_marker}within {:?} (--timeout), so that none on another channel overtakes it", limits.timeout)
        });
        self.on_waits_that_ran_out(limits)
            .into_iter()
            .chain(in_turn)
            .collect()
    }

    fn on_waits_that_ran_out(&self, limits: &Limits) -> Vec<String> {
        let failures = || self.causes.iter().map(|cause| &cause.deviation);
        let Some(model) = self.suite.model() else {
            let silence = format!(
                "finishes each internal step within {:?} (--quiescence)",
                limits.quiescence
            );
            let is_timeless = failures().all(|deviation| deviation.seen.is_crash());
            return if is_timeless {
                Vec::new()
            } else {
                vec![within_timeout(OUTPUT, limits), silence]
            };
        };
        if !failures().all(|deviation: &Deviation| deviation.grounds == Grounds::Timeout) {
            return Vec::new();
        }
        let what = if model.spec().has_internal_steps() {
            OUTPUT_AND_STEP
        } else {
            OUTPUT
        };
        vec![within_timeout(what, limits)]
    }

    /// `None` for a model, of which every choice is followed.
    pub(super) fn sampling(&self) -> Option<Sampling> {
        (!matches!(self.basis, Basis::Model { .. })).then_some(self.sampling)
    }

    /// What the repeats leave open.
    fn on_choices(&self) -> Vec<String> {
        let Some(Sampling {
            fewest_looks, once, ..
        }) = self.sampling()
        else {
            return Vec::new();
        };
        let flag = if self.settings.repeat.is_some() {
            "--repeat"
        } else {
            "--looks"
        };
        let rare = fewest_looks.map(|looks| {
            let (chance, looks) = (percent(rarest_chance(looks)), count(looks, "look"));
            let confidence = percent(CONFIDENCE);
            format!(
                "has no output rarer than {chance}, which {looks} may have missed ({confidence} confidence; {flag})"
            )
        });
        let steady = (once > 0).then(|| {
            format!(
                "has no other choice in the {} that ran once (--repeat-all)",
                count(once, "test")
            )
        });
        rare.into_iter().chain(steady).collect()
    }

    /// What the ways of telling quiescence leave open, and what several channels do.
    fn on_silence(&self) -> Vec<String> {
        let Basis::Timed(limits, wiring) = &self.basis else {
            return Vec::new();
        };
        let unprompted = if wiring.has_timers {
            ""
        } else {
            ", and does nothing unprompted"
        };
        let marker = wiring.has_marker.then(|| {
            format!("is not changed by the marker, answers it only after all that earlier inputs cause{unprompted}")
        });
        let http = wiring
            .has_http
            .then(|| format!("has dealt with an HTTP request once it has responded{unprompted}"));
        let order = wiring.has_channels.then(|| {
            "gives its outputs on different channels in an order that the spec allows, which cannot be observed"
                .to_owned()
        });
        [
            wiring.has_clock.then(|| self.on_clock(limits)),
            marker,
            http,
            order,
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// What taking a silence for quiescence leaves open.
    fn on_clock(&self, limits: &Limits) -> String {
        let quiescence = limits.glance;
        let but = if self.suite.alphabet() == self.suite.system_alphabet() {
            ""
        } else {
            " but the spec's"
        };
        match self.suite.covers_silent_timeouts() {
            true => format!(
                "has nothing more to say, and no silent timeout left to end, after {quiescence:?} of silence (--quiescence)"
            ),
            false => {
                format!(
                    "has nothing more to say after {quiescence:?} of silence (--quiescence), and no silent timeout{but}"
                )
            }
        }
    }
}

const OUTPUT: &str = "gives each output that is due";
const OUTPUT_AND_STEP: &str = "finishes each internal step, and gives each output that is due,";

fn within_timeout(what: &str, limits: &Limits) -> String {
    let but = if limits.has_overrides() {
        ", or the limit set for a slow input or output"
    } else {
        ""
    };
    format!("{what} within {:?} (--timeout){but}", limits.timeout)
}

/// Rounded up to two digits.
pub(super) fn percent(chance: f64) -> String {
    let decimals = (1.0 - (100.0 * chance).log10().floor()).clamp(0.0, 12.0);
    let scale = 10_f64.powf(decimals);
    format!(
        "{:.*}%",
        decimals as usize,
        (100.0 * chance * scale - 1e-9).ceil() / scale
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_looks_rule_out_rarer_outputs() {
        assert_eq!(
            [1, 10, 100, 1000].map(|looks| percent(rarest_chance(looks))),
            ["95%", "26%", "3.0%", "0.30%"]
        );
    }
}
