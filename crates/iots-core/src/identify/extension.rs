//! The next moves of an adaptive word, from a small best-first search.
//!
//! The search weighs a state by how often the suite must identify it, and running two states together by the price of
//! another test.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::FamilyBuilder;
use super::distance::Leaf;
use crate::model::machine::{MoveId, Response, State, Word};
use crate::tables::Id;

/// The search for one extension looks at about this many states, over all the words that it tries.
const SEARCH_WORK: usize = 40_000;
const MOST_EXPANSIONS: usize = 48;
/// The moves that a block is expected to need beyond its hardest pair, for each doubling of its size.
const MOVES_PER_DOUBLING: f64 = 0.4;

/// The states that a word has led to one state.
#[derive(Clone, Copy)]
pub(super) struct Image {
    pub(super) at: State,
    pub(super) weight: f64,
    /// Whether they are several, and so need another word anyway.
    pub(super) merged: bool,
}

/// A word on the way to an extension.
struct Trial {
    word: Word,
    images: Vec<Image>,
    spent: f64,
}

/// A move to try after a trial. Floats that are not negative sort as their bits do.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Expansion {
    estimate_bits: u64,
    distance: u32,
    trial: usize,
    by: MoveId,
    price_bits: u64,
}

/// What a move does to some images.
struct Effect {
    splits: bool,
    /// The price of the move and of its merges, and an estimate of what is left to pay.
    price: f64,
    left: f64,
    /// The length of a shortest word that splits the images after the move, unless the move splits or merges all.
    distance: Option<u32>,
    hash: u64,
}

/// An image's response to a move, its leaf after it, and its position, packed so that they sort quickly.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Outcome(u128);

impl Outcome {
    fn new(response: Response, leaf: Leaf, image: usize) -> Self {
        Self((response.index() as u128) << 96 | (leaf.index() as u128) << 64 | image as u128)
    }

    /// The response and the leaf.
    fn key(self) -> u64 {
        (self.0 >> 64) as u64
    }

    fn same_response(&self, other: &Self) -> bool {
        self.0 >> 96 == other.0 >> 96
    }

    fn leaf(self) -> Leaf {
        Leaf::new(self.key() as u32 as usize)
    }

    fn image(self) -> usize {
        self.0 as usize
    }
}

impl FamilyBuilder<'_> {
    /// A word whose last move, and no earlier one, splits two or more images.
    pub(super) fn extension(&self, so_far: &[MoveId], images: Vec<Image>) -> Word {
        let scratch = &mut Vec::with_capacity(images.len());
        let budget =
            (SEARCH_WORK / (images.len() * self.machine.moves.len())).clamp(1, MOST_EXPANSIONS);
        let mut trials = vec![Trial {
            word: Word::new(),
            images,
            spent: 0.0,
        }];
        let mut open: BinaryHeap<Reverse<Expansion>> = BinaryHeap::new();
        let mut seen: FxHashSet<u64> = FxHashSet::default();
        // The lowest estimate of a word that splits, its trial, and its last move.
        let mut best: Option<(f64, usize, MoveId)> = None;
        // Past the budget, only moves that come closer to a split are taken.
        let mut closest = u32::MAX;
        loop {
            let current = trials.len() - 1;
            let hurried = current >= budget;
            if hurried {
                open.clear();
            }
            let trial = &trials[current];
            let mut moves = so_far.iter().chain(&trial.word);
            let repeated = moves
                .next()
                .copied()
                .filter(|first| moves.all(|later| later == first));
            let test = self.overhead + (so_far.len() + trial.word.len()) as f64;
            let switch = self.switch_price * test * trial.images.len() as f64;
            if let Some(by) = repeated.filter(|&by| {
                current == 0 && self.is_unbeatable(&trial.images, by, switch, scratch)
            }) {
                return vec![by];
            }
            for by in self.machine.move_ids() {
                let mut effect = self.effect(&trial.images, by, scratch);
                effect.price += if repeated.is_some_and(|repeated| repeated != by) {
                    switch
                } else {
                    0.0
                };
                let total = trial.spent + effect.price + effect.left;
                if effect.splits {
                    if best.is_none_or(|(least, _, _)| total < least) {
                        best = Some((total, current, by));
                    }
                } else if let Some(distance) =
                    effect.distance.filter(|&distance| distance < closest)
                    && (hurried || current == 0 || seen.insert(effect.hash))
                {
                    let (estimate_bits, price_bits) = (total.to_bits(), effect.price.to_bits());
                    open.push(Reverse(Expansion {
                        estimate_bits,
                        distance,
                        trial: current,
                        by,
                        price_bits,
                    }));
                }
            }
            let promising = open.pop().map(|Reverse(next)| next).filter(|next| {
                best.is_none_or(|(least, _, _)| {
                    !hurried && f64::from_bits(next.estimate_bits) < least
                })
            });
            let next = match (promising, best) {
                (Some(next), _) => next,
                (None, Some((_, before, by))) => return [&trials[before].word[..], &[by]].concat(),
                (None, None) => return self.shortest_split(&trials[0].images),
            };
            closest = if current + 1 >= budget {
                next.distance
            } else {
                u32::MAX
            };
            let trial = self.advance(
                &trials[next.trial],
                next.by,
                f64::from_bits(next.price_bits),
            );
            if hurried {
                trials[current].images = Vec::new();
            }
            trials.push(trial);
        }
    }

    /// Whether a move splits, and another would lose by its handicap even if it merged nothing and left half as much.
    fn is_unbeatable(
        &self,
        images: &[Image],
        by: MoveId,
        handicap: f64,
        scratch: &mut Vec<Outcome>,
    ) -> bool {
        let effect = self.effect(images, by, scratch);
        effect.splits
            && effect.price + effect.left / 2.0
                < handicap + images.iter().map(|image| image.weight).sum::<f64>()
    }

    fn shortest_split(&self, images: &[Image]) -> Word {
        let leaf = |image: &&Image| self.distances.leaves[image.at];
        match (
            images.iter().min_by_key(leaf),
            images.iter().max_by_key(leaf),
        ) {
            (Some(first), Some(last)) => self.distances.word(self.machine, first.at, last.at),
            _ => Word::new(),
        }
    }

    fn advance(&self, trial: &Trial, by: MoveId, price: f64) -> Trial {
        let mut images: Vec<Image> = trial
            .images
            .iter()
            .map(|&image| Image {
                at: self.machine.next(image.at, by),
                ..image
            })
            .collect();
        images.sort_by_key(|image| image.at);
        images.dedup_by(|image, kept| {
            let same = image.at == kept.at;
            if same {
                *kept = Image {
                    at: kept.at,
                    weight: kept.weight + image.weight,
                    merged: true,
                };
            }
            same
        });
        Trial {
            word: [&trial.word[..], &[by]].concat(),
            images,
            spent: trial.spent + price,
        }
    }

    fn effect(&self, images: &[Image], by: MoveId, outcomes: &mut Vec<Outcome>) -> Effect {
        let (machine, distances) = (self.machine, self.distances);
        outcomes.clear();
        outcomes.extend(images.iter().enumerate().map(|(index, image)| {
            Outcome::new(
                machine.response(image.at, by),
                distances.leaves[machine.next(image.at, by)],
                index,
            )
        }));
        outcomes.sort_unstable();
        let (first, last) = (outcomes[0], outcomes[outcomes.len() - 1]);
        let mut effect = Effect {
            splits: !first.same_response(&last),
            price: 0.0,
            left: 0.0,
            distance: None,
            hash: 0,
        };
        if !effect.splits && first.key() != last.key() {
            effect.distance = Some(distances.between_leaves(first.leaf(), last.leaf()));
            effect.hash = outcomes.iter().fold(0, |hash, outcome| {
                FxBuildHasher.hash_one((hash, outcome.key()))
            });
        }
        for block in outcomes.chunk_by(Outcome::same_response) {
            let mut targets = block.chunk_by(|a, b| a.key() == b.key()).peekable();
            let spread = MOVES_PER_DOUBLING * doublings(targets.clone().count());
            let mut behind: u32 = 0;
            while let Some(same) = targets.next() {
                let ahead = targets.peek().map_or(0, |next| {
                    distances.between_leaves(same[0].leaf(), next[0].leaf())
                });
                let left = f64::from(behind.max(ahead)) + spread;
                let another_word = MOVES_PER_DOUBLING * 2.0 * doublings(same.len());
                for outcome in same {
                    let image = images[outcome.image()];
                    let start = match (same.len() > 1, image.merged) {
                        (false, _) => 0.0,
                        (true, false) => self.overhead + f64::from(distances.hardest(image.at)),
                        (true, true) => self.overhead / 2.0,
                    };
                    effect.price += image.weight * (1.0 + start + another_word);
                    effect.left += image.weight * left;
                }
                behind = ahead;
            }
        }
        effect
    }
}

/// About `log2(count)`, by arithmetic that gives the same result on every machine.
pub(crate) fn doublings(count: usize) -> f64 {
    let whole = count.max(1).ilog2();
    f64::from(whole) + count.max(1) as f64 / (1usize << whole) as f64 - 1.0
}
