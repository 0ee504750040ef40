//! Chained tests for a spec with output choices. The proof is in `docs/method.md`.
//!
//! A step is `forced` if it has one outcome. Convergence shows that every word of forced steps from the `basis` goes as
//! specified, on a `table` of those steps. That stands in for each trace of state counting that has no other step, so
//! the plan of state counting keeps only the rest. The `suite` has the tests of both, and the `builder` makes it
//! for some identifiers. No chain runs into a choice, since a run repeats each test that has one.

mod basis;
mod builder;
mod forced;
mod suite;
mod table;

use basis::Basis;
use builder::Builder;
pub(super) use forced::Forced;

use super::select::cheapest;
use super::state_counting::other_identifiers;
use super::{Candidate, Job};
use crate::StateId;
use crate::identify::{DistinguisherId, Identifiers};
use crate::tables::Table;

/// A cost that is estimated from a sample, or found with the first identifiers, is taken to be within this share of the
/// truth, or of the best that others give.
const MARGIN: f64 = 0.2;
/// Up to this many input states, the identifiers of forced steps are tried even if the usual ones do well.
const SMALL_STATES: usize = 300;

/// What a plan must know of the chained tests beside it.
pub(super) struct Chains<'a> {
    pub(super) forced: &'a Forced<'a>,
    pub(super) basis: &'a Basis,
    pub(super) identifiers: &'a Identifiers,
    /// For each state with a base, its distinguishers that are not words of forced steps.
    pub(super) branching: Table<StateId, Vec<DistinguisherId>>,
}

/// The best chained suite, if there is one that costs less than its `rival`.
pub(super) fn candidate(job: &Job<'_>, rival: Option<&Candidate>) -> Option<Candidate> {
    let builder = Builder::new(job)?;
    let is_within = |share: f64, own: &Candidate| {
        rival.is_none_or(|rival| own.cost as f64 <= share * rival.cost as f64)
    };
    let mut made = Vec::from_iter(builder.with_usual_identifiers());
    let may_gain = job.guarantee.input_states <= SMALL_STATES
        || !made.iter().any(|own| is_within(1.0 - MARGIN, own));
    if let Some(model) = may_gain.then(|| builder.forced.model()).flatten()
        && let Some(first) = Identifiers::shared(&model, 0)
            .ok()
            .filter(|own| builder.can_use(own))
    {
        made.extend(builder.harmonised(&first));
        let others = other_identifiers(job, &model, rival).filter(|own| builder.can_use(own));
        if builder.has_responses {
            made.extend(
                builder.by_responses(&[first].into_iter().chain(others).collect::<Vec<_>>()),
            );
        } else if made.iter().any(|own| is_within(1.0 + MARGIN, own)) {
            made.extend(others.filter_map(|own| builder.harmonised(&own)));
        }
    }
    let best = made.swap_remove(cheapest(&made, job.options)?);
    let exact = |own: &Candidate| {
        own.bodies
            .input_symbols()
            .saturating_add(own.bodies.len() as u64 * u64::from(job.options.reset_cost))
    };
    let is_cheaper = |rival: &Candidate| best.cost < rival.cost && exact(&best) < exact(rival);
    (is_within(1.0 - MARGIN, &best) || rival.is_some_and(is_cheaper)).then_some(best)
}
