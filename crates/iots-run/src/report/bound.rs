//! The bound that a run has shown, and the states that an adaptive run never reached.

use iots_core::adaptive::Unreached;
use iots_core::wording::{count, grouped};
use iots_core::{Guarantee, GuaranteeKind};

use super::text::printable;
use super::{Report, Stop};

/// A system within this bound conforms, on the assumptions that the conclusion gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shown {
    /// The bound.
    pub max_input_states: usize,
    /// The input states of the reduced spec that the tests got to.
    pub reached: usize,
    /// Whether the bound is on the [relaxed size](Guarantee::RELAXED_SIZE).
    pub relaxed: bool,
}

impl Report {
    /// The bound within which the system conforms, if the run [shows](Self::shows_conformance) that.
    pub fn shown(&self) -> Option<Shown> {
        self.promised().filter(|_| self.shows_conformance())
    }

    /// The bound that holds if there is no gap.
    pub(super) fn promised(&self) -> Option<Shown> {
        let guarantee @ Guarantee {
            max_input_states,
            input_states: reached,
            ..
        } = self.suite.guarantee();
        match (&self.earned, guarantee.kind()) {
            (Some(earned), _) => earned.bound.map(|bound| Shown {
                max_input_states: bound.max_input_states,
                reached: bound.reached,
                relaxed: bound.relaxed,
            }),
            (None, GuaranteeKind::Complete) => Some(Shown {
                max_input_states,
                reached,
                relaxed: false,
            }),
            (None, GuaranteeKind::Relaxed) => Some(Shown {
                max_input_states,
                reached,
                relaxed: true,
            }),
            (None, _) => None,
        }
    }

    /// The bound, as it continues "provided that the system …".
    pub(super) fn bound(&self) -> Option<String> {
        let Shown {
            max_input_states,
            relaxed,
            ..
        } = self.promised().filter(|shown| shown.max_input_states > 0)?;
        Some(match relaxed {
            true => format!(
                "has a relaxed size of at most {}",
                grouped(max_input_states)
            ),
            false => format!("has at most {}", count(max_input_states, "input state")),
        })
    }

    /// Where the bound comes from, if that is not plain.
    pub(super) fn on_bound(&self) -> String {
        let Some(Shown {
            max_input_states,
            reached,
            relaxed,
        }) = self.promised()
        else {
            return String::new();
        };
        let mut text = String::new();
        if let Some(earned) = &self.earned {
            let (all, extra) = (
                self.suite.guarantee().input_states,
                max_input_states - reached,
            );
            text += &match reached == all {
                true => format!(
                    "The run reached every input state of the spec ({})",
                    grouped(all)
                ),
                false => format!(
                    "The run reached {} of the spec's {}",
                    grouped(reached),
                    count(all, "input state")
                ),
            };
            text += &if extra > 0 {
                format!(", and covered {} more.\n", grouped(extra))
            } else {
                ".\n".to_owned()
            };
            if reached == all && extra == 0 && self.is_brief() {
                text.clear();
            }
            if let Some((ended, tests)) = earned.complete_tests {
                text += &format!(
                    "That is the adaptive run's bound, since the complete suite was interrupted after {} of {}.\n",
                    grouped(ended),
                    count(tests, "test")
                );
            } else if self.settings.goes_on() {
                let how = match self.stop {
                    Some(Stop::Interrupted) => "it was interrupted",
                    Some(Stop::Budget) => "its budget was spent",
                    _ => "it ended",
                };
                let deeper = if earned.obstacle.is_some() {
                    " A higher one is too large to plan."
                } else {
                    ""
                };
                text +=
                    &format!("That is the highest bound that it finished before {how}.{deeper}\n");
            } else if max_input_states < all {
                text += &format!(
                    "A system with all {} needs `--extra-states {}`.\n",
                    grouped(all),
                    all - reached
                );
            }
        }
        if relaxed && !self.is_brief() {
            text += Guarantee::RELAXED_SIZE;
            text.push('\n');
        }
        text
    }

    /// Why an adaptive run has no bound.
    pub(super) fn lack_of_bound(&self) -> Option<String> {
        let earned = self
            .earned
            .as_ref()
            .filter(|earned| earned.bound.is_none())?;
        let left = count(earned.tests_left.max(1), "test");
        Some(match (&earned.obstacle, self.stop) {
            (
                Some(
                    iots_core::Error::SuiteTooLarge { cause, .. }
                    | iots_core::Error::PlanTooLarge { cause, .. },
                ),
                _,
            ) => {
                format!("even an adaptive run is too large to earn a bound: {cause}")
            }
            (_, Some(Stop::Interrupted)) => {
                format!("the run was interrupted with {left} or more left before its first bound")
            }
            (Some(error), _) => format!("no bound could be planned: {error}"),
            (None, Some(Stop::Budget)) => {
                format!("the budget was spent with {left} or more left before the first bound")
            }
            (None, _) => "no bound was finished".to_owned(),
        })
    }

    /// Each state that was never reached, with the observation that leads on to it and the state in which that is due.
    pub(super) fn unreached(&self) -> Vec<(String, &Unreached, String)> {
        let Some((earned, model)) = self.earned.as_ref().zip(self.suite.model()) else {
            return Vec::new();
        };
        earned
            .unreached
            .iter()
            .map(|own| {
                (
                    model.state_name(own.state),
                    own,
                    model.state_name(own.choice),
                )
            })
            .collect()
    }

    /// A line for each input state that an adaptive run never reached, with the output that it lies behind.
    pub fn never_reached(&self) -> Vec<String> {
        let line = |(state, own, choice): (String, &Unreached, String)| {
            printable(&format!(
                "{state}, behind {} in {choice}",
                self.event(own.behind)
            ))
        };
        self.unreached().into_iter().map(line).collect()
    }

    /// The bound that the run has [shown](Self::shown), or that it has shown none, in one sentence.
    pub fn shown_in_words(&self) -> String {
        match self.shown().and(self.bound()) {
            Some(bound) => {
                format!("This run has shown that the system conforms, provided that it {bound}.")
            }
            None => (self.claim_in_words()).unwrap_or("This run has earned no bound.".to_owned()),
        }
    }

    pub(super) fn on_unreached(&self) -> String {
        self.remarks("Never reached", &self.never_reached(), "state")
    }
}
