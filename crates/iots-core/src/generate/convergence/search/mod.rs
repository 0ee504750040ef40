//! The search for a short convergent suite. Nothing here can make a suite incomplete.
//!
//! `greedy` makes one suite: `agenda` picks the next step to verify, `chooser` the next word, from the `pool` as
//! `ranking` orders it, and `tours` the test that carries it. For a small Mealy machine, each `climb` varies the `weights`
//! of those choices, and `annealing` then shortens the best suite. A larger one may be verified in `stages`, with `unique`
//! words. Each stops after the counted work that `limits` allows it, so the result depends on neither the clock nor the
//! number of cores. `partial` is a search of its own, for the forced steps of a spec with output choices.

mod agenda;
mod annealing;
mod budget;
mod chooser;
mod climb;
mod greedy;
mod limits;
pub(super) mod partial;
mod pool;
mod ranking;
mod rivals;
mod routes;
mod stages;
mod tours;
mod unique;
mod weights;

use budget::Budget;
use climb::{Climb, Optimum};
use greedy::Greedy;
use limits::Limits;
use pool::Pool;
use tours::Tours;
use weights::Weights;

use super::proof::Proved;
use crate::Effort;
use crate::generate::limits::{Excess, check_size};
use crate::generate::load::Load;
use crate::generate::{Job, Mealy};
use crate::identify::{Family, FamilyBuilder};
use crate::model::machine::{Machine, State};
use crate::tables::{Table, parallel_map};

const PAIRWISE_STATES: usize = 150;

/// One run, with a family's words alone.
pub(super) fn once(
    job: &Job<'_>,
    machine: &Machine,
    load: &Load,
    family: &Family,
) -> Result<Proved, Excess> {
    plain_run(job, machine, load, family)?.conclude()
}

fn plain_run<'a>(
    job: &Job<'a>,
    machine: &'a Machine,
    load: &Load,
    family: &'a Family,
) -> Result<Tours<'a>, Excess> {
    Greedy::new(machine, family, None, load, job.options, Weights::PLAIN).run(job.progress)
}

/// The best suite found for a complete Mealy machine, and the family that it began with.
pub(super) fn best(
    job: &Job<'_>,
    mealy: &Mealy<'_>,
    effort: Effort,
) -> Result<(Proved, Family), Excess> {
    let (machine, load, options) = (&**mealy.machine, &mealy.load, job.options);
    let first = mealy.family_builder(0.6).build().map_err(Excess::Size)?;
    let size = load.size(&first, false);
    check_size(size, options)?;
    let mut limits = Limits::of(effort);
    let anneals = options.extra_states == 0 && annealing::suits(machine, size, &limits);
    if anneals {
        // Annealing makes better use of the time.
        limits.climb_work /= 6;
    } else if options.extra_states > 0 {
        limits.climb_work *= 4;
    }
    let may_stage = options.extra_states == 0 && !anneals;
    let staged = may_stage
        .then(|| stages::run(job, machine, load, &first, &limits))
        .flatten();
    // Where unique words are so much shorter, the pool's are no better, and take far longer to find.
    let states = machine.len() as f64;
    let affords_pool = staged.is_none()
        && states * states * machine.moves.len() as f64 <= limits.pool_size
        && size as f64 * states <= limits.pool_work
        && mealy.distances.total() as f64 * machine.moves.len() as f64 <= limits.pool_distances;
    let retries = size <= limits.retry_size;
    let mut families = vec![first];
    if affords_pool || retries {
        families.extend(other_families(mealy));
    }
    let Some(pool) = affords_pool
        .then(|| pool(job, mealy, &families, &limits))
        .flatten()
    else {
        families.truncate(if retries { families.len() } else { 1 });
        let (_, proved, family) = match (best_plain_run(job, mealy, &families), staged) {
            (Ok(plain), Some((rank, proved))) if rank < plain.0 => (rank, proved, 0),
            (Err(Excess::Size(_)), Some((rank, proved))) => (rank, proved, 0),
            (plain, _) => plain?,
        };
        return Ok((proved, families.swap_remove(family)));
    };
    let climb = Climb {
        job,
        machine,
        load,
        families: &families,
        pool: &pool,
        limits: &limits,
    };
    let Optimum {
        mut proved, family, ..
    } = climb.best()?;
    let family = families.swap_remove(family);
    if anneals {
        proved = annealing::improve(job, machine, &pool, &family, &proved, &limits)
            .ok_or(Excess::Unproved)?;
    }
    Ok((proved, family))
}

/// Families that weigh the states, and a change of move within a word, in other ways than the first.
fn other_families(mealy: &Mealy<'_>) -> Vec<Family> {
    let (machine, builder) = (&**mealy.machine, mealy.family_builder(0.6));
    let even = Table::filled(machine.len(), 1.0);
    let others = vec![
        FamilyBuilder {
            switch_price: 0.0,
            ..builder
        },
        FamilyBuilder {
            weights: &even,
            ..builder
        },
        FamilyBuilder {
            weights: &even,
            overhead: builder.overhead / 3.0,
            switch_price: 3.0,
            ..builder
        },
    ];
    let mut families: Vec<Family> = parallel_map(others, |builder| builder.build())
        .into_iter()
        .flatten()
        .collect();
    families.extend(
        (machine.len() <= PAIRWISE_STATES).then(|| Family::pairwise(machine, &mealy.distances)),
    );
    families
}

fn pool(job: &Job<'_>, mealy: &Mealy<'_>, families: &[Family], limits: &Limits) -> Option<Pool> {
    let (machine, load) = (&**mealy.machine, &mealy.load);
    let overhead = |state: State| {
        let depth = load.depths[state] / (load.weights[state] - 1.0).max(1.0);
        (1 + job.options.extra_states) as f64 + 0.6 * (depth + f64::from(job.options.reset_cost))
    };
    let width = (limits.pool_budget as usize / 250 / (machine.len().pow(2) * machine.moves.len()))
        .clamp(4, 32);
    let (overheads, budget) = (
        machine.states().map(overhead).collect(),
        Budget::new(limits.pool_budget),
    );
    Pool::new(
        machine,
        &mealy.distances,
        families,
        overheads,
        width,
        &budget,
    )
}

/// The cheapest of one run for each family, with its rank and the place of its family.
fn best_plain_run(
    job: &Job<'_>,
    mealy: &Mealy<'_>,
    families: &[Family],
) -> Result<(u64, Proved, usize), Excess> {
    let run = |(place, family): (usize, &Family)| {
        let tours = plain_run(job, mealy.machine, &mealy.load, family)?;
        Ok((tours.rank(), tours.conclude()?, place))
    };
    let rank = |result: &Result<(u64, Proved, usize), Excess>| {
        result.as_ref().map_or(u64::MAX, |made| made.0)
    };
    let best = parallel_map(families.iter().enumerate().collect(), run)
        .into_iter()
        .min_by_key(rank);
    best.unwrap_or(Err(Excess::Work))
}
