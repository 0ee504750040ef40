//! For each state of a small Mealy machine, a pool of words that each tell it from many rivals at once.
//!
//! They need not be harmonised, so they are shorter than a family's, but a word counts against a rival
//! only once the tests show how that rival answers it. They come from a beam search for all rivals, and
//! from further ones for the rivals that the best words leave.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::budget::Budget;
use super::rivals::{Follower, Left};
use crate::identify::{Distances, Family, doublings};
use crate::model::machine::{Machine, MoveId, State, Word};
use crate::tables::{Id, IdSet, Table, private_id};

/// The most searches for one state, and the words kept from each.
const SEARCHES: usize = 5;
const KEPT: usize = 48;

private_id!(
    /// A [`SeparatingWord`] among those of one state.
    pub(super) WordId
);

/// A rival that answers a word differently, and the length of the prefix that shows it.
#[derive(Clone, Copy)]
pub(super) struct Separation {
    pub(super) rival: State,
    pub(super) length: u32,
}

pub(super) struct SeparatingWord {
    pub(super) word: Word,
    /// The rivals that answer the word differently.
    pub(super) separated: IdSet<State>,
    /// The same, longest prefix first.
    pub(super) separations: Vec<Separation>,
    pub(super) end: State,
    /// Whether it is a word of a family, whose answers the basis may give from the start.
    pub(super) is_harmonised: bool,
}

impl SeparatingWord {
    /// The word without the moves after the last that separates one of these rivals.
    pub(super) fn against(&self, rivals: &IdSet<State>) -> Word {
        let last = self
            .separations
            .iter()
            .find(|separation| rivals.contains(separation.rival));
        self.word[..last.map_or(0, |separation| separation.length as usize)].to_vec()
    }
}

pub(super) struct Pool {
    pub(super) words: Table<State, Table<WordId, SeparatingWord>>,
    /// The price of coming back to each state for another word.
    pub(super) overheads: Table<State, f64>,
}

/// A word in the beam.
struct Prefix {
    word: Word,
    at: State,
    /// The rivals that have given the same answers, and can still give others.
    followers: Vec<Follower>,
    /// Those that have run into the state itself.
    merged: Left,
}

struct BeamSearch<'a> {
    machine: &'a Machine,
    distances: &'a Distances,
    width: usize,
    state: State,
    overhead: f64,
    budget: &'a Budget,
}

impl Pool {
    /// `None` if the budget would run out.
    pub(super) fn new(
        machine: &Machine,
        distances: &Distances,
        families: &[Family],
        overheads: Table<State, f64>,
        width: usize,
        budget: &Budget,
    ) -> Option<Self> {
        let words = |state: State| {
            let search = BeamSearch {
                machine,
                distances,
                width,
                state,
                overhead: overheads[state],
                budget,
            };
            Some(search.words(families))
                .filter(|_| !budget.is_falling_short(state.index() + 1, machine.len()))
        };
        Some(Self {
            words: machine.states().map(words).collect::<Option<_>>()?,
            overheads,
        })
    }
}

impl BeamSearch<'_> {
    fn words(&self, families: &[Family]) -> Table<WordId, SeparatingWord> {
        let mut words: Table<WordId, SeparatingWord> = Table::default();
        let mut known: FxHashSet<Word> = FxHashSet::default();
        let mut wanted = vec![IdSet::all_but(self.machine.len(), self.state)];
        for round in 0..SEARCHES {
            let Some(rivals) = wanted.get(round).cloned() else {
                break;
            };
            for (rank, word) in self.search(&rivals).into_iter().enumerate() {
                let found = self.assess(word);
                let left = rivals.without(&found.separated);
                if rank < 2 && !left.is_empty() && !wanted.contains(&left) {
                    wanted.push(left);
                }
                if known.insert(found.word.clone()) {
                    words.push(found);
                }
            }
        }
        for word in families.iter().flat_map(|family| &family.words[self.state]) {
            if known.insert(word.clone()) {
                words.push(self.assess(word.clone()));
            }
            words
                .iter_mut()
                .filter(|own| own.word == *word)
                .for_each(|own| own.is_harmonised = true);
        }
        words
    }

    fn assess(&self, word: Word) -> SeparatingWord {
        let machine = self.machine;
        let separation = |rival| {
            Some(Separation {
                rival,
                length: machine.separating_prefix(self.state, rival, &word)? as u32,
            })
        };
        let mut separations: Vec<Separation> = machine.states().filter_map(separation).collect();
        separations.sort_by_key(|separation| Reverse(separation.length));
        let followed: usize = separations
            .iter()
            .map(|separation| separation.length as usize)
            .sum();
        self.budget
            .spend(followed + (machine.len() - separations.len()) * word.len() + 2 * machine.len());
        let separated = IdSet::of(
            machine.len(),
            separations.iter().map(|separation| separation.rival),
        );
        SeparatingWord {
            end: machine.after(self.state, &word),
            word,
            separated,
            separations,
            is_harmonised: false,
        }
    }

    /// The best words against some rivals, best first.
    fn search(&self, rivals: &IdSet<State>) -> Vec<Word> {
        let followers = rivals
            .iter()
            .map(|rival| Follower { rival, at: rival })
            .collect();
        let mut beam = vec![Prefix {
            word: Word::new(),
            at: self.state,
            followers,
            merged: Left::default(),
        }];
        let mut seen: FxHashSet<u64> = FxHashSet::default();
        let mut results: Vec<(f64, Word)> = Vec::new();
        let mut best = f64::INFINITY;
        while !beam.is_empty() && !self.budget.is_exhausted() {
            let mut longer: Vec<(f64, &Prefix, MoveId)> = Vec::new();
            let length = (beam[0].word.len() + 1) as f64;
            for prefix in &beam {
                for by in self.machine.move_ids() {
                    let at = self.machine.next(prefix.at, by);
                    let (mut following, mut hardest_now, mut hash) =
                        (Left::default(), 0, at.index() as u64);
                    let merged = self.follow(prefix, by, |follower| {
                        following.count += 1;
                        following.hardest = following
                            .hardest
                            .max(self.distances.between(self.state, follower.rival));
                        hardest_now = hardest_now.max(self.distances.between(at, follower.at));
                        hash = FxBuildHasher.hash_one((
                            hash,
                            follower.rival.index(),
                            follower.at.index(),
                        ));
                    });
                    let count = following.count + merged.count;
                    if count < prefix.followers.len() + prefix.merged.count {
                        let price = length
                            + Left {
                                count,
                                hardest: merged.hardest.max(following.hardest),
                            }
                            .price(self.overhead);
                        best = best.min(price);
                        results.push((price, [&prefix.word[..], &[by]].concat()));
                    }
                    let bound = length + f64::from(hardest_now) + merged.price(self.overhead);
                    if following.count > 0
                        && bound <= best + 2.0
                        && seen.insert(FxBuildHasher.hash_one((hash, merged.count)))
                    {
                        longer.push((bound + 0.3 * doublings(following.count), prefix, by));
                    }
                }
            }
            longer.sort_by(|(a, ..), (b, ..)| a.total_cmp(b));
            let extend = |&(_, prefix, by): &(f64, &Prefix, MoveId)| {
                let mut followers: Vec<Follower> = Vec::new();
                let merged = self.follow(prefix, by, |follower| followers.push(follower));
                let (word, at) = (
                    [&prefix.word[..], &[by]].concat(),
                    self.machine.next(prefix.at, by),
                );
                Prefix {
                    word,
                    at,
                    followers,
                    merged,
                }
            };
            let width = if length as usize > 4 * self.machine.len() {
                0
            } else {
                self.width
            };
            beam = longer.iter().take(width).map(extend).collect();
        }
        results.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        results
            .into_iter()
            .take(KEPT)
            .map(|(_, word)| word)
            .collect()
    }

    /// Passes each rival that follows one more move to `keep`, and returns those merged so far.
    fn follow(&self, prefix: &Prefix, by: MoveId, mut keep: impl FnMut(Follower)) -> Left {
        let machine = self.machine;
        let (response, own) = (machine.response(prefix.at, by), machine.next(prefix.at, by));
        let mut merged = prefix.merged;
        let mut units = 16 + prefix.followers.len() + prefix.word.len() / 4;
        for &Follower { rival, at } in prefix
            .followers
            .iter()
            .filter(|one| machine.response(one.at, by) == response)
        {
            units += 4;
            match machine.next(at, by) {
                at if at == own => {
                    merged.count += 1;
                    merged.hardest = merged
                        .hardest
                        .max(self.distances.between(self.state, rival));
                }
                at => keep(Follower { rival, at }),
            }
        }
        self.budget.spend(units);
        merged
    }
}
