//! The convergent construction: once a step is proved to lead where the spec says, later checks may run through
//! it, so one test checks many steps (after SPY: Simao, Petrenko and Yevtushenko 2012).
//!
//! `proof` decides what is verified, by the condition that `docs/method.md` proves. `search` looks for a cheap way
//! to meet that condition, and bears only on the suite's length.

mod proof;
mod search;

pub(super) use proof::Proved;
pub(super) use search::partial::Partial;

use super::limits::{Excess, check_size};
use super::load::Load;
use super::sequences::Sequences;
use super::{Candidate, Effort, Job, Mealy};
use crate::identify::Family;
use crate::model::machine::Machine;
use std::sync::Arc;

/// With more extra states, only a machine with hardly any inputs has a suite, and chaining gains nothing.
pub(super) const MOST_EXTRA_STATES: usize = 16;

/// The suite of a complete Mealy machine. High effort tries the normal search too, and so is never dearer.
pub(super) fn of_mealy(job: &Job<'_>, mealy: &Mealy<'_>) -> Result<Candidate, Excess> {
    let with = |effort: Effort| {
        let (proved, family) = search::best(job, mealy, effort)?;
        Ok(Sequences::candidate(
            job,
            mealy.machine,
            proved.tests,
            family,
            Some(proved.order),
        ))
    };
    let normal = with(Effort::Normal)?;
    let high = (job.options.effort == Effort::High)
        .then(|| with(Effort::High).ok())
        .flatten();
    let rank = |own: &Candidate| {
        (
            job.options.max_length.is_some_and(|cap| own.longest > cap),
            own.cost,
        )
    };
    Ok(high
        .filter(|high| rank(high) < rank(&normal))
        .unwrap_or(normal))
}

/// The suite of any machine, with these identifiers.
pub(super) fn with_family(
    job: &Job<'_>,
    machine: &Arc<Machine>,
    load: &Load,
    family: Family,
) -> Result<Candidate, Excess> {
    let proved = prove(job, machine, load, &family)?;
    Ok(Sequences::candidate(
        job,
        machine,
        proved.tests,
        family,
        Some(proved.order),
    ))
}

/// Its tests as words. The machine needs no responses.
pub(super) fn prove(
    job: &Job<'_>,
    machine: &Machine,
    load: &Load,
    family: &Family,
) -> Result<Proved, Excess> {
    check_size(load.size(family, false), job.options)?;
    search::once(job, machine, load, family)
}
