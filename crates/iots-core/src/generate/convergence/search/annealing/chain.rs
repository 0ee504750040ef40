//! One chain of rounds of ruin and recreate, which accepts a dearer suite less and less often.

use super::draft::Draft;
use super::evidence::Witnesses;
use super::heads::Heads;
use super::offers::Offers;
use super::problem::Problem;
use super::recreate::Recreation;
use super::ruin::{Ruin, ruin};

/// The most repairs in one round.
const PATIENCE: usize = 40;
/// The most that chance adds to the price of a word.
const NOISE: f32 = 2.0;

/// A chain ends when its work or its rounds run out.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub(super) work: u64,
    pub(super) rounds: u64,
    /// The mean rise in cost that is accepted at first. Some seeds take up to two and a half times this.
    pub(super) temperature: f32,
}

/// The cheapest draft that a chain meets. `advanced` is called for each hundredth of the way.
pub(super) fn anneal(
    problem: &Problem<'_>,
    first: &Draft,
    seed: u64,
    schedule: Schedule,
    advanced: &dyn Fn(),
) -> Option<Draft> {
    let (heads, offers, evidence) = (
        &mut Heads::new(problem),
        &mut Offers::new(problem),
        &mut Witnesses::default(),
    );
    let random = &mut fastrand::Rng::with_seed(seed);
    heads.draft.copy_tests(first);
    Recreation {
        whole: first,
        heads,
        evidence,
        offers,
        random,
        ruin: Ruin::default(),
        noise: 0.0,
    }
    .run(0)
    .then_some(())?;
    let mut current = heads.draft.clone();
    let mut cost = current.cost(problem.reset_cost);
    let mut best = (cost, current.clone());
    let hottest = schedule.temperature * (1.0 + 0.5 * (seed % 4) as f32);
    let mut percents = 0;
    for round in 0..schedule.rounds {
        let work = heads.work.get() + offers.work;
        let done = f32::max(
            work as f32 / schedule.work as f32,
            round as f32 / schedule.rounds as f32,
        );
        if done >= 1.0 {
            break;
        } else if 100.0 * done > percents as f32 {
            percents += 1;
            advanced();
        }
        let ruin = ruin(problem, &current, &mut heads.draft, random);
        let noise = NOISE * random.f32();
        if !(Recreation {
            whole: &current,
            heads,
            evidence,
            offers,
            random,
            ruin,
            noise,
        })
        .run(PATIENCE)
        {
            continue;
        }
        let own = heads.draft.cost(problem.reset_cost);
        let fits = heads
            .draft
            .tests
            .iter()
            .all(|test| test.len() <= problem.cap);
        if fits && own.saturating_sub(cost) as f32 <= hottest * (1.0 - done) * exponential(random) {
            std::mem::swap(&mut current, &mut heads.draft);
            cost = own;
            if cost < best.0 {
                best = (cost, current.clone());
            }
        }
    }
    Some(best.1)
}

/// About an exponential variable of mean 1. It takes no logarithm, which platforms round in different ways.
fn exponential(random: &mut fastrand::Rng) -> f32 {
    std::f32::consts::LN_2 * (random.u64(..).trailing_zeros() as f32 + 0.9 * random.f32())
}
