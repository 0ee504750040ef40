//! How much counted work each search may do, for each [`Effort`].

use std::ops::RangeInclusive;

use crate::Effort;

pub(super) struct Limits {
    /// A pool is made if states × states × moves is at most the first, and steps × states at most the second.
    pub(super) pool_size: f64,
    pub(super) pool_work: f64,
    /// Nor is one begun if the distances between all states, times the moves, are more than this.
    pub(super) pool_distances: f64,
    /// Without a pool, other families are tried too if the first one's words make at most so many steps.
    pub(super) retry_size: u64,
    /// The steps are verified in stages if states × states × moves is at most this, as each is then compared with each
    /// state. The second is the budget for finding the unique words for one stage.
    pub(super) staged_size: f64,
    pub(super) unique_budget: u64,
    /// The budgets for making the pool, and for using it in one climb.
    pub(super) pool_budget: u64,
    pub(super) climb_budget: u64,
    /// How many climbs there are, and the work of each in edges looked up.
    pub(super) climbs: u64,
    pub(super) climb_work: u64,
    /// The work of all chains of annealing together, and the most rounds of one for each step to verify.
    pub(super) annealing_work: u64,
    pub(super) rounds_per_step: u64,
    /// There are as many chains as the work is enough for, within this range.
    pub(super) chains: RangeInclusive<u64>,
    /// That at which the first chain starts. A longer one can afford more.
    pub(super) temperature: f32,
}

impl Limits {
    /// The budget for a pool is about a second, and the work of a climb about a fifth of that.
    const NORMAL: Self = Self {
        pool_size: 3e7,
        pool_work: 2e9,
        pool_distances: 1.5e7,
        retry_size: 0,
        staged_size: 2e7,
        unique_budget: 2_000_000,
        pool_budget: 250_000_000,
        climb_budget: 160_000_000,
        climbs: 2,
        climb_work: 14_000_000,
        annealing_work: 90_000_000,
        rounds_per_step: 20,
        chains: 2..=2,
        temperature: 0.3,
    };

    const HIGH: Self = Self {
        pool_size: 1e8,
        pool_work: 2e10,
        pool_distances: 1.5e8,
        retry_size: 12_000_000,
        staged_size: 1.2e9,
        unique_budget: 100_000_000,
        pool_budget: 2_500_000_000,
        climb_budget: 3_000_000_000,
        climbs: 4,
        climb_work: 250_000_000,
        annealing_work: 24_000_000_000,
        rounds_per_step: 2000,
        chains: 4..=16,
        temperature: 0.6,
    };

    pub(super) fn of(effort: Effort) -> Self {
        match effort {
            Effort::Normal => Self::NORMAL,
            Effort::High => Self::HIGH,
        }
    }
}
