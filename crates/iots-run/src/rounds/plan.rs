//! The tests of one round.

use std::collections::BTreeSet;
use std::sync::Arc;

use iots_core::adaptive::Planner;
use iots_core::{Alphabet, Analysis, GuaranteeKind, InputId, Model, Options, Spec, Suite};

use super::Rounds;
use crate::engine::site::Place;
use crate::{Error, Settings};

/// Inputs that are left out make states hard to tell apart, and the complete suite may then grow beyond all measure.
/// It is used if it has at most so many steps, or at most so many times those of the relaxed one.
const FEW_STEPS: u64 = 500;
const MOST_GROWTH: u64 = 3;

/// A spec with some inputs left out, and how it is tested.
pub(super) struct Plan {
    /// For an adaptive run it has no tests.
    pub(super) suite: Suite,
    /// `Some` for an adaptive run.
    pub(super) analysis: Option<Analysis>,
}

impl Rounds<'_> {
    /// Plans afresh for the spec without some inputs. The pauses of the `latest` alphabet keep their numbers.
    pub(super) fn plan(
        &self,
        spec: &Spec,
        left_out: &BTreeSet<Place>,
        latest: &Alphabet,
        settings: &Settings,
    ) -> Result<Plan, Error> {
        let analysis = Analysis::new(sampled(spec.without_inputs(left_out)?, latest)?)?;
        let options = &self.options;
        let needs_suite = settings.shard.is_some() || settings.is_filtered();
        let fixed = |suite: Suite| Plan {
            suite,
            analysis: None,
        };
        if self.analysis.is_none() {
            let mut limited = options.clone();
            let may_settle = !self.is_complete && analysis.can_relax(options);
            if may_settle && let Some(size) = analysis.relaxed_size(options) {
                limited.max_size = options
                    .max_size
                    .min(FEW_STEPS.max(size.saturating_mul(MOST_GROWTH)));
            }
            match analysis.suite(&limited) {
                Ok(suite) => return Ok(fixed(suite)),
                Err(error) if !may_settle || !error.is_too_large() => return Err(error.into()),
                Err(_) if needs_suite => {
                    let mut relaxed = options.clone();
                    relaxed.relaxed = true;
                    return Ok(fixed(analysis.suite(&relaxed)?));
                }
                Err(_) => {}
            }
        }
        Ok(Plan {
            suite: Planner::frame_for(&analysis, options.extra_states),
            analysis: Some(analysis),
        })
    }
}

/// The options that give a guarantee of the same kind as a suite's.
pub(super) fn options_of(suite: &Suite) -> Options {
    let guarantee = suite.guarantee();
    let mut options = Options::default();
    options.waive_silent_timeouts = guarantee.waives_silent_timeouts;
    options.relaxed = guarantee.kind() == GuaranteeKind::Relaxed;
    if guarantee.kind() == GuaranteeKind::None {
        options.bounded = Some(1);
    } else {
        options.extra_states = guarantee
            .max_input_states
            .saturating_sub(guarantee.input_states);
    }
    options
}

/// The same model, over an alphabet that may have more pauses.
pub(super) fn with_pauses(model: &Arc<Model>, alphabet: &Alphabet) -> Result<Arc<Model>, Error> {
    if alphabet.inputs().len() <= model.alphabet().inputs().len() {
        return Ok(Arc::clone(model));
    }
    Ok(Arc::new(Model::of_spec(sampled(
        model.spec().written().clone(),
        alphabet,
    )?)?))
}

fn sampled(written: Spec, alphabet: &Alphabet) -> Result<Arc<Spec>, Error> {
    let pauses = written.alphabet().inputs().len()..alphabet.inputs().len();
    let name = |index: usize| alphabet.input_name(InputId::new(index)).to_owned();
    let names: Vec<String> = pauses.map(name).collect();
    Ok(Arc::new(written).sampled_with(&names)?)
}
