//! Whether one of the two models conforms to the other.

use super::{Difference, Kind, values};
use crate::{Action, Conformance, Implementation, Model};

/// Whether a model conforms to another, by ioco.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conformity {
    /// It does, and takes every input that the other offers.
    Yes,
    /// It does as far as it takes the other's inputs, but it does not take all.
    Partly,
    /// It does not.
    No,
    /// It was not decided, since the timers differ.
    TimersDiffer,
    /// It was not decided, since there are too many pairs of states.
    TooLarge,
}

impl Conformity {
    pub(super) fn of(model: &Model, spec: &Model, differences: &[Difference]) -> Self {
        let is_uncovered = |open: &Action| spec.alphabet().covering_output(open).is_none();
        let Ok(model) = values::with_examples(model, spec, is_uncovered) else {
            return Self::TooLarge;
        };
        let model = &*model;
        let matched = Implementation::new(model, spec.alphabet());
        let Ok(conformance) = matched.conformance(spec) else {
            return Self::TooLarge;
        };
        // A timed model shows only the times that a tester samples, and a difference may lie between them.
        let may_hide = |difference: &Difference| {
            matches!(
                difference.kind,
                Kind::Output | Kind::Target | Kind::State(_)
            )
        };
        let has_timers = [model, spec]
            .iter()
            .any(|own| !own.spec().written().timing().timers.is_empty());
        match (conformance, matched.doubt_on_time(spec)) {
            (Conformance::Differs { .. }, None) => Self::No,
            // With other timers, the same pause need not mean the same, so a difference after it shows nothing.
            (Conformance::Differs { trace, .. }, Some(doubt)) if trace.len() < doubt.len() => {
                Self::No
            }
            (_, Some(_)) => Self::TimersDiffer,
            _ if has_timers && differences.iter().any(may_hide) => Self::TimersDiffer,
            (Conformance::Conforms { refusal: None }, _) => Self::Yes,
            (Conformance::Conforms { .. }, _) => Self::Partly,
        }
    }
}
