//! The construction for any spec: state counting (Petrenko and Yevtushenko; Hierons 2004; for ioco,
//! van den Bos, Janssen and Moerman 2019). On the class of Simao and Petrenko it is their HSI suite.
//!
//! `counting` says where a branch may stop, and `task` what must happen along each trace. `plan` merges all tasks
//! into one acyclic graph, whose size is known before any test is made. The proof is in `docs/method.md`.

mod counting;
mod estimate;
mod plan;
mod rooted;
mod task;

use counting::Counting;
pub(super) use estimate::least_size;
use estimate::size_and_cost;
pub(super) use plan::Plan;
use plan::PlanNode;
pub(super) use rooted::Rooted;
use task::Tasks;

use super::chaining::Chains;
use super::limits::{Excess, check_size};
use super::{Candidate, Job, relaxed};
use crate::identify::Identifiers;
use crate::wording::count;
use crate::{Error, Method, Model, Options, StateId};

/// Up to this many input states, an identifier can hold a distinguisher for each other state.
const PAIRWISE_STATES: usize = 300;
/// Up to this many input states, the default method tries several sets of identifiers.
const RETRY_STATES: usize = 64;
const RETRIES: u64 = 6;
/// No retry is made for a suite of more steps.
pub(super) const RETRY_SIZE: u64 = 200_000;

/// The suites with one set of identifiers or more. `earlier` is the suite of another construction.
pub(super) fn candidates(
    job: &Job<'_>,
    earlier: Option<&Candidate>,
) -> Result<Vec<Result<Candidate, Error>>, Error> {
    let (model, method, states) = (job.model(), job.options.method, job.guarantee.input_states);
    let suite = |mut identifiers: Identifiers| match job.relaxed {
        Some(_) => {
            identifiers.expose_compatible_states(model);
            relaxed::candidate(job, &identifiers)
        }
        None => complete(job, &identifiers),
    };
    let first = match (method, &job.relaxed) {
        (Method::Hsi, _) if states <= PAIRWISE_STATES => suite(Identifiers::pairwise(model)),
        (_, Some(identifiers)) => relaxed::candidate(job, identifiers),
        (_, None) => complete(job, job.identifiers()?),
    };
    let others = other_identifiers(job, model, earlier.or(first.as_ref().ok()));
    Ok([first].into_iter().chain(others.map(suite)).collect())
}

/// Further identifiers for a model, if the suite that has been `made` is small enough to be made again with each.
pub(super) fn other_identifiers<'m>(
    job: &Job<'_>,
    model: &'m Model,
    made: Option<&Candidate>,
) -> impl Iterator<Item = Identifiers> + use<'m> {
    let is_small = job.guarantee.input_states <= RETRY_STATES
        && made.is_some_and(|suite| suite.size <= RETRY_SIZE);
    let shared = (1..RETRIES).filter_map(|seed| Identifiers::shared(model, seed).ok());
    let all = shared.chain(std::iter::once_with(|| Identifiers::pairwise(model)));
    (is_small && job.options.method == Method::Short)
        .then_some(all)
        .into_iter()
        .flatten()
}

/// It works on the model before reduction, so that it covers the transitions of equivalent states too.
pub(super) fn bounded(job: &Job<'_>, steps: usize) -> Result<Candidate, Error> {
    let (model, options) = (job.analysis.model(), job.options);
    let too_large = |excess: Excess| {
        excess.error(
            options,
            format!(
                "it follows every sequence of {} from each state",
                count(steps, "step")
            ),
        )
    };
    check_size(
        least_size(model, &vec![true; model.states().len()], steps),
        options,
    )
    .map_err(too_large)?;
    let identifiers = Identifiers::shared(model, 0).unwrap_or_else(|_| Identifiers::empty(model));
    planned(
        Tasks::bounded(model, &identifiers, steps, job.waiting),
        options,
    )
    .map_err(too_large)
}

/// The suite of the theorem of state counting, with these identifiers.
fn complete(job: &Job<'_>, identifiers: &Identifiers) -> Result<Candidate, Error> {
    if identifiers.gave_up {
        return Err(job.inseparable(identifiers));
    }
    let (model, certain) = (job.model(), job.analysis.certain());
    let counting = Counting::new(identifiers, certain, job.guarantee.max_input_states);
    let depth = counting.least_depth();
    check_size(least_size(model, certain, depth), job.options)
        .and_then(|()| {
            planned(
                Tasks::complete(model, identifiers, counting, certain, job.waiting),
                job.options,
            )
        })
        .map_err(|excess| job.too_large(excess, depth, Some(identifiers)))
}

/// A plan that takes every `steps` steps from each certainly reachable state, and from some further `bases`.
pub(super) fn plan_of_depth(
    job: &Job<'_>,
    identifiers: &Identifiers,
    steps: usize,
    bases: &[StateId],
) -> Option<Plan> {
    let (model, certain) = (job.model(), job.analysis.certain());
    Plan::new(
        Tasks::complete(
            model,
            identifiers,
            Counting::fixed(certain.len(), steps),
            certain,
            job.waiting,
        ),
        bases,
    )
}

/// A plan of what chained tests leave to do, from the start and from these bases.
pub(super) fn plan_beside(chains: &Chains<'_>, steps: usize, bases: &[StateId]) -> Option<Plan> {
    Plan::new(Tasks::beside(chains, steps), bases)
}

fn planned(tasks: Tasks<'_>, options: &Options) -> Result<Candidate, Excess> {
    let (plan, start) = (
        Plan::new(tasks, &[]).ok_or(Excess::Work)?,
        PlanNode::default(),
    );
    let (size, cost) = size_and_cost(
        plan.tests(start),
        |index| plan.sample(start, index),
        options,
    )?;
    Ok(Candidate {
        size,
        cost,
        longest: plan.longest(start),
        bodies: Box::new(plan),
    })
}
