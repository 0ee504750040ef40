//! Hill climbs over the weights of the greedy construction, each from its own seed.

use super::budget::Budget;
use super::greedy::Greedy;
use super::limits::Limits;
use super::pool::Pool;
use super::ranking::Rankings;
use super::tours::Tours;
use super::weights::Weights;
use crate::generate::convergence::proof::Proved;
use crate::generate::limits::Excess;
use crate::generate::load::Load;
use crate::generate::{Job, Progress};
use crate::identify::Family;
use crate::model::machine::Machine;
use crate::tables::parallel_map;

/// What a step of a test adds to the work of a climb.
const WORK_PER_STEP: u64 = 30;

pub(super) struct Climb<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) machine: &'a Machine,
    pub(super) load: &'a Load,
    pub(super) families: &'a [Family],
    pub(super) pool: &'a Pool,
    pub(super) limits: &'a Limits,
}

/// Where a climb ended.
pub(super) struct Optimum {
    rank: u64,
    pub(super) proved: Proved,
    pub(super) family: usize,
}

impl Climb<'_> {
    pub(super) fn best(&self) -> Result<Optimum, Excess> {
        let climb = |seed: u64| {
            self.run(
                seed,
                if seed == 0 {
                    self.job.progress
                } else {
                    &|_, _| ()
                },
            )
        };
        let results = parallel_map((0..self.limits.climbs).collect(), climb);
        let rank = |result: &Result<Optimum, Excess>| {
            result.as_ref().map_or(u64::MAX, |optimum| optimum.rank)
        };
        results
            .into_iter()
            .min_by_key(rank)
            .unwrap_or(Err(Excess::Work))
    }

    /// The climb with seed 1 begins without the pool, which is always quick.
    fn run(&self, seed: u64, progress: Progress<'_>) -> Result<Optimum, Excess> {
        let options = self.job.options;
        let budget = Budget::new(self.limits.climb_budget);
        let mut rankings = Rankings::new(self.pool, &budget);
        let mut attempt = |weights: Weights,
                           with_pool: bool,
                           progress: Progress<'_>|
         -> Result<Tours<'_>, Excess> {
            let (family, rankings) = (
                &self.families[weights.family],
                with_pool.then_some(&mut rankings),
            );
            Greedy::new(self.machine, family, rankings, self.load, options, weights).run(progress)
        };
        let work = |tours: &Tours<'_>| tours.tree().lookups() + WORK_PER_STEP * tours.tree().size();
        let (mut best_weights, mut best) = (
            Weights::PLAIN,
            attempt(Weights::PLAIN, seed != 1, progress)?,
        );
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut spent, mut last) = (work(&best), work(&best));
        // A tiny machine has few suites to find.
        for run in 0..best.tree().size().min(1000) {
            if spent + last > self.limits.climb_work {
                break;
            }
            let rate = if run % 4 == 3 { 1.0 } else { 0.3 };
            let mut weights = best_weights.varied(&mut random, rate, self.families.len());
            if run == 0 && seed == 1 {
                weights = Weights {
                    family: self.families.len() - 1,
                    ..Weights::PLAIN
                };
            }
            let Ok(tours) = attempt(weights, true, &|_, _| ()) else {
                break;
            };
            (spent, last) = (spent + work(&tours), work(&tours));
            if tours.rank() < best.rank() {
                (best_weights, best) = (weights, tours);
            }
        }
        Ok(Optimum {
            rank: best.rank(),
            proved: best.conclude()?,
            family: best_weights.family,
        })
    }
}
