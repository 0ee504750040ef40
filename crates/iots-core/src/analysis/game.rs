//! The game on pairs of states whose strategies are separators (in place of the paper's Algorithm 2).
//!
//! A pair wins if all the observations common to both lead to winning pairs, which holds at once when
//! there is none, or if a common input does. The pairs that never win are compatible.
//!
//! There is no table of all pairs. A query explores forwards from its pair, four times as far each time,
//! and solves what it has seen backwards in order of rank. Results are kept for later queries.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::tables::Rows;
use crate::{Model, Move, StateId};

/// The most moves from pairs that one game follows over all its queries, unless it is given a limit.
const MAX_WORK: usize = 30_000_000;
/// The most pairs that one query holds.
pub(crate) const MAX_PAIRS: usize = 2_000_000;

pub(crate) type Pair = (StateId, StateId);

/// What is known of a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// Distinguishable within `rank` events. After `first`, every pair has a lower rank.
    Won {
        rank: u32,
        first: Move,
    },
    Compatible,
    /// A limit came first. Treating the pair as compatible only makes a suite longer.
    Unknown,
}

pub(crate) struct Game<'a> {
    pub(crate) model: &'a Model,
    solved: FxHashMap<Pair, Outcome>,
    work_left: usize,
}

/// The part of the pair graph that one query has seen. The pairs before `expanded` have their edges.
#[derive(Default)]
struct Region {
    pairs: Vec<Pair>,
    numbers: FxHashMap<Pair, u32>,
    /// From, by which move, to.
    edges: Vec<(u32, Move, u32)>,
    expanded: usize,
}

impl<'a> Game<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        Self::limited(model, MAX_WORK)
    }

    pub(crate) fn limited(model: &'a Model, work: usize) -> Self {
        Self {
            model,
            solved: FxHashMap::default(),
            work_left: work,
        }
    }

    /// As `solve`, but paid for from `allowance`, and within about `most` pairs. With no allowance left it
    /// still looks at the pairs next to this one.
    pub(crate) fn solve_on_allowance(
        &mut self,
        pair: Pair,
        most: usize,
        allowance: &mut usize,
    ) -> Outcome {
        let work_left = std::mem::replace(&mut self.work_left, usize::MAX);
        let outcome = self.solve_within(pair, if *allowance == 0 { 1 } else { most });
        let spent = usize::MAX - std::mem::replace(&mut self.work_left, work_left);
        *allowance = allowance.saturating_sub(if most > 1 { spent } else { 0 });
        outcome
    }

    /// The pairs that a move may lead to while both states remain possible.
    pub(crate) fn successors(
        &self,
        (first, second): Pair,
        chosen: Move,
    ) -> impl Iterator<Item = Pair> + use<'a> {
        let model = self.model;
        model
            .outcomes(first, chosen)
            .filter_map(move |(event, to)| Some((to, model.step(second, event)?)))
    }

    pub(crate) fn solve(&mut self, pair: Pair) -> Outcome {
        self.solve_within(pair, MAX_PAIRS)
    }

    /// As `solve`, but gives up once it has seen about `most` pairs.
    fn solve_within(&mut self, pair: Pair, most: usize) -> Outcome {
        let pair = sorted(pair);
        if let Some(outcome) = self.known(pair) {
            return outcome;
        }
        let mut region = Region {
            pairs: vec![pair],
            ..Region::default()
        };
        region.numbers.insert(pair, 0);
        let mut reach = 1;
        while region.pairs.len() <= most && self.work_left > 0 {
            while region.expanded < reach.min(region.pairs.len())
                && region.pairs.len() <= MAX_PAIRS
                && self.work_left > 0
            {
                self.expand(&mut region);
            }
            let wins = self.wins(&region);
            let closed = region.expanded == region.pairs.len();
            if closed || wins[0].is_some() {
                for (&seen, win) in region.pairs.iter().zip(&wins) {
                    if let (None, Some(outcome)) = (
                        self.known(seen),
                        win.or(closed.then_some(Outcome::Compatible)),
                    ) {
                        self.solved.insert(seen, outcome);
                    }
                }
                return wins[0].unwrap_or(Outcome::Compatible);
            }
            reach *= 4;
        }
        Outcome::Unknown
    }

    fn known(&self, pair: Pair) -> Option<Outcome> {
        if pair.0 == pair.1 {
            Some(Outcome::Compatible)
        } else if self.successors(pair, Move::Wait).next().is_none() {
            Some(Outcome::Won {
                rank: 1,
                first: Move::Wait,
            })
        } else {
            self.solved.get(&pair).copied()
        }
    }

    fn expand(&mut self, region: &mut Region) {
        let (from, pair) = (region.expanded as u32, region.pairs[region.expanded]);
        region.expanded += 1;
        if self.known(pair).is_some() {
            return;
        }
        for chosen in self.model.moves(pair.0) {
            self.work_left = self.work_left.saturating_sub(1);
            for next in self.successors(pair, chosen).map(sorted) {
                let to = *region.numbers.entry(next).or_insert_with(|| {
                    region.pairs.push(next);
                    region.pairs.len() as u32 - 1
                });
                region.edges.push((from, chosen, to));
            }
        }
    }

    /// The least fixed point on a region, starting from the pairs that are known to win.
    fn wins(&self, region: &Region) -> Vec<Option<Outcome>> {
        let count = region.pairs.len();
        let incoming = Rows::group(
            count,
            region
                .edges
                .iter()
                .enumerate()
                .map(|(edge, &(_, _, to))| (to as usize, edge as u32)),
        );
        let mut open_observations: Vec<u32> = vec![0; count];
        for &(from, chosen, _) in &region.edges {
            open_observations[from as usize] += u32::from(chosen == Move::Wait);
        }
        let mut wins: Vec<Option<Outcome>> = vec![None; count];
        let mut queue: BinaryHeap<Reverse<(u32, Move, u32)>> = BinaryHeap::new();
        for (number, &pair) in region.pairs.iter().enumerate() {
            if let Some(Outcome::Won { rank, first }) = self.known(pair) {
                queue.push(Reverse((rank, first, number as u32)));
            }
        }
        while let Some(Reverse((rank, first, number))) = queue.pop() {
            if wins[number as usize].is_some() {
                continue;
            }
            wins[number as usize] = Some(Outcome::Won { rank, first });
            for &edge in incoming.row(number as usize) {
                let (from, chosen, _) = region.edges[edge as usize];
                open_observations[from as usize] -= u32::from(chosen == Move::Wait);
                if wins[from as usize].is_none()
                    && (chosen != Move::Wait || open_observations[from as usize] == 0)
                {
                    queue.push(Reverse((rank + 1, chosen, from)));
                }
            }
        }
        wins
    }
}

fn sorted((first, second): Pair) -> Pair {
    (first.min(second), first.max(second))
}
