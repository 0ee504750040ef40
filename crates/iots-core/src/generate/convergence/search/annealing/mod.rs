//! Shortens the suite of a small Mealy machine without extra states, by ruin and recreate under simulated annealing.
//!
//! A round of a `chain` cuts a few checks out of a `draft` (`ruin`), works out what is still verified (`reverify`), and
//! adds what is missing (`recreate`). A check that was not needed is thereby dropped, checks come to overlap, the words
//! of the basis change, and the tests are joined up in other ways. A round takes time in proportion to the whole suite.
//! The best draft is given to the proof (`replay`), which trusts none of this.

mod basis;
mod carrying;
mod chain;
mod draft;
mod evidence;
mod heads;
mod offers;
mod problem;
mod recreate;
mod replay;
mod reverify;
mod ruin;
mod states;
mod words;

use std::sync::atomic::{AtomicU64, Ordering};

use chain::{Schedule, anneal};
use draft::{Draft, Justification};
use problem::{Problem, path};
use states::States;

use super::limits::Limits;
use super::pool::Pool;
use crate::generate::Job;
use crate::generate::convergence::proof::Proved;
use crate::identify::Family;
use crate::model::machine::{Machine, State, Word};
use crate::tables::Table;
use crate::tables::parallel_map;

/// About the work of one round for each step of a suite.
const WORK_PER_STEP: u64 = 30;
/// Annealing is of no use with fewer rounds.
const FEWEST_ROUNDS: u64 = 50;
/// A machine with fewer steps to verify has few suites to find, and gets fewer rounds for each.
const FEW_STEPS: u64 = 64;

/// Whether a suite of about this size can be annealed.
pub(super) fn suits(machine: &Machine, size: u64, limits: &Limits) -> bool {
    (2..=States::CAPACITY).contains(&machine.len())
        && size <= limits.annealing_work / limits.chains.start() / FEWEST_ROUNDS / WORK_PER_STEP
}

/// A suite that costs no more than this one. Only a bug can make it `None`.
pub(super) fn improve(
    job: &Job<'_>,
    machine: &Machine,
    pool: &Pool,
    family: &Family,
    proved: &Proved,
    limits: &Limits,
) -> Option<Proved> {
    let word = |test: usize| -> Word {
        proved
            .tests
            .row(test)
            .iter()
            .map(|symbol| symbol.by())
            .collect()
    };
    let mut first = Draft::default();
    first.tests = (0..proved.tests.len())
        .map(|test| path(machine, State::default(), &word(test)))
        .collect();
    first.basis = Table::filled(machine.len(), Justification::default());
    first.order = proved
        .order
        .iter()
        .map(|&step| (machine.step_id(step), Justification::default()))
        .collect();
    let problem = Problem::new(machine, pool, job.options);
    let steps = proved.order.len() as u64;
    let rounds = limits.rounds_per_step * steps * steps.min(FEW_STEPS) / FEW_STEPS;
    let wanted = rounds * proved.tests.items().len() as u64 * WORK_PER_STEP;
    let chains =
        (limits.annealing_work / wanted.max(1)).clamp(*limits.chains.start(), *limits.chains.end());
    let schedule = Schedule {
        work: limits.annealing_work / chains,
        rounds,
        temperature: limits.temperature,
    };
    let percents = AtomicU64::new(0);
    let advanced = || (job.progress)(percents.fetch_add(1, Ordering::Relaxed), 100 * chains);
    let drafts = parallel_map((0..chains).collect(), |seed| {
        anneal(&problem, &first, seed, schedule, &advanced)
    });
    replay::prove(
        &problem,
        family,
        drafts
            .iter()
            .flatten()
            .min_by_key(|draft| draft.cost(problem.reset_cost))?,
    )
}
