//! For each state of a small Mealy machine, a choice of words that tell it from many others at once.
//!
//! They need not be harmonised, so they are shorter than a family's, but a word counts against a rival
//! only once the tests show how that rival answers it. They come from a beam search for all rivals, and
//! from further ones for the rivals that the best words leave.

use std::hash::BuildHasher;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::distance::Distances;
use super::family::{Family, doublings};
use super::machine::{Machine, Word};

/// The most searches for one state, the dishes kept from each, and the most that a ranking offers.
const SEARCHES: usize = 5;
const KEPT: usize = 48;
const OFFERED: usize = 48;
/// How many dishes are tried for a rival in estimating the price of a cover.
const BRANCHING: usize = 3;
const MOST_ESTIMATES: usize = 3000;

pub(super) struct Dish {
    pub(super) word: Word,
    /// The rivals that answer the word differently.
    pub(super) kills: FixedBitSet,
    pub(super) partings: Partings,
    pub(super) end: u32,
    /// Whether it is a word of a family, whose answers the basis may give from the start.
    is_harmonised: bool,
}

/// Rivals, each with the length of the prefix that kills it, longest first.
pub(super) type Partings = Vec<(u32, u32)>;

impl Dish {
    /// The word without the moves after the last that kills one of these rivals.
    pub(super) fn against(&self, rivals: &FixedBitSet) -> Word {
        let needed: u32 =
            self.partings.iter().find(|&&(rival, _)| rivals.contains(rival as usize)).map_or(0, |&(_, needed)| needed);
        self.word[..needed as usize].to_vec()
    }
}

pub(super) struct Menus {
    pub(super) dishes: Vec<Vec<Dish>>,
}

/// A word in the beam.
struct Partial {
    word: Word,
    at: u32,
    /// The rivals that have kept up, and where each is.
    live: Vec<(u32, u32)>,
    /// How many have run into the state itself, and the distance from the hardest of them at the start.
    lost: (usize, u32),
}

struct Searcher<'a> {
    machine: &'a Machine,
    distances: &'a Distances,
    beam: usize,
    state: u32,
    overhead: f64,
}

impl Menus {
    /// `overheads` gives the price of coming back to a state for another word.
    pub(super) fn new(
        machine: &Machine,
        distances: &Distances,
        families: &[Family],
        overheads: &[f64],
        beam: usize,
    ) -> Self {
        let menu = |state: usize| {
            Searcher { machine, distances, beam, state: state as u32, overhead: overheads[state] }.menu(families)
        };
        Self { dishes: (0..machine.len()).map(menu).collect() }
    }
}

impl Searcher<'_> {
    fn menu(&self, families: &[Family]) -> Vec<Dish> {
        let mut dishes: Vec<Dish> = Vec::new();
        let mut known: FxHashSet<Word> = FxHashSet::default();
        let mut everyone: FixedBitSet = FixedBitSet::with_capacity(self.machine.len());
        everyone.extend((0..self.machine.len()).filter(|&rival| rival != self.state as usize));
        let mut wanted: Vec<FixedBitSet> = vec![everyone];
        for round in 0..SEARCHES {
            let Some(rivals) = wanted.get(round).cloned() else { break };
            for (rank, word) in self.search(&rivals).into_iter().enumerate() {
                let dish: Dish = self.dish(word);
                let mut left: FixedBitSet = rivals.clone();
                left.difference_with(&dish.kills);
                if rank < 2 && !left.is_clear() && !wanted.contains(&left) {
                    wanted.push(left);
                }
                if known.insert(dish.word.clone()) {
                    dishes.push(dish);
                }
            }
        }
        for word in families.iter().flat_map(|family| &family.words[self.state as usize]) {
            dishes.extend(known.insert(word.clone()).then(|| self.dish(word.clone())));
            dishes.iter_mut().filter(|dish| dish.word == *word).for_each(|dish| dish.is_harmonised = true);
        }
        dishes
    }

    fn dish(&self, word: Word) -> Dish {
        let mut kills: FixedBitSet = FixedBitSet::with_capacity(self.machine.len());
        let part = |rival: u32| Some((rival, self.machine.parting(self.state, rival, &word)? as u32));
        let mut partings: Partings = (0..self.machine.len() as u32).filter_map(part).collect();
        partings.sort_by_key(|&(_, needed)| std::cmp::Reverse(needed));
        kills.extend(partings.iter().map(|&(rival, _)| rival as usize));
        Dish { end: self.machine.after(self.state, &word), word, kills, partings, is_harmonised: false }
    }

    /// The price of coming back for some rivals.
    fn return_price(&self, (count, hardest): (usize, u32)) -> f64 {
        if count == 0 { 0.0 } else { self.overhead * (1.0 + 0.15 * doublings(count)) + f64::from(hardest) }
    }

    /// The best words against some rivals, best first.
    fn search(&self, rivals: &FixedBitSet) -> Vec<Word> {
        let live: Vec<(u32, u32)> = rivals.ones().map(|rival| (rival as u32, rival as u32)).collect();
        let mut beam: Vec<Partial> = vec![Partial { word: Word::new(), at: self.state, live, lost: (0, 0) }];
        let mut seen: FxHashSet<u64> = FxHashSet::default();
        let mut results: Vec<(f64, Word)> = Vec::new();
        let mut best: f64 = f64::INFINITY;
        while !beam.is_empty() {
            let mut longer: Vec<(f64, usize, u32)> = Vec::new();
            let length: f64 = (beam[0].word.len() + 1) as f64;
            for (index, partial) in beam.iter().enumerate() {
                for number in 0..self.machine.width() {
                    let at: u32 = self.machine.next(partial.at, number);
                    let (mut live, mut hardest, mut hardest_at_start, mut hash): (usize, u32, u32, u64) =
                        (0, 0, 0, at.into());
                    let lost: (usize, u32) = self.follow(partial, number, |rival, next| {
                        live += 1;
                        hardest = hardest.max(self.distances.between(at, next));
                        hardest_at_start = hardest_at_start.max(self.distances.between(self.state, rival));
                        hash = FxBuildHasher.hash_one((hash, rival, next));
                    });
                    if live + lost.0 < partial.live.len() + partial.lost.0 {
                        let price: f64 = length + self.return_price((lost.0 + live, lost.1.max(hardest_at_start)));
                        best = best.min(price);
                        results.push((price, [&partial.word[..], &[number]].concat()));
                    }
                    let hope: f64 = length + f64::from(hardest) + self.return_price(lost);
                    if live > 0 && hope <= best + 2.0 && seen.insert(FxBuildHasher.hash_one((hash, lost.0))) {
                        longer.push((hope + 0.3 * doublings(live), index, number));
                    }
                }
            }
            longer.sort_by(|a, b| a.0.total_cmp(&b.0));
            let extend = |&(_, index, number): &(f64, usize, u32)| -> Partial {
                let mut live: Vec<(u32, u32)> = Vec::new();
                let lost: (usize, u32) = self.follow(&beam[index], number, |rival, next| live.push((rival, next)));
                Partial {
                    word: [&beam[index].word[..], &[number]].concat(),
                    at: self.machine.next(beam[index].at, number),
                    live,
                    lost,
                }
            };
            beam = longer
                .iter()
                .take(if length as usize > 4 * self.machine.len() { 0 } else { self.beam })
                .map(extend)
                .collect();
        }
        results.sort_by(|a, b| a.0.total_cmp(&b.0));
        results.into_iter().take(KEPT).map(|(_, word)| word).collect()
    }

    /// Passes each rival that keeps up with one more move to `keep`, and returns the new losses.
    fn follow(&self, partial: &Partial, number: u32, mut keep: impl FnMut(u32, u32)) -> (usize, u32) {
        let (label, at): (u32, u32) = (self.machine.label(partial.at, number), self.machine.next(partial.at, number));
        let mut lost: (usize, u32) = partial.lost;
        for &(rival, place) in partial.live.iter().filter(|&&(_, place)| self.machine.label(place, number) == label) {
            match self.machine.next(place, number) {
                next if next == at => lost = (lost.0 + 1, lost.1.max(self.distances.between(self.state, rival))),
                next => keep(rival, next),
            }
        }
        lost
    }
}

/// A dish by its index, with the price of it and of the further words that it leaves necessary.
pub(super) type Offer = (usize, f64);

/// Ranks the dishes of a state against the rivals that are left: a set cover, remembered once solved.
pub(super) struct Rankings<'a> {
    pub(super) menus: &'a Menus,
    pub(super) overheads: &'a [f64],
    offers: Vec<FxHashMap<FixedBitSet, Rc<[Offer]>>>,
    estimates: Vec<FxHashMap<FixedBitSet, f64>>,
}

impl<'a> Rankings<'a> {
    pub(super) fn new(menus: &'a Menus, overheads: &'a [f64]) -> Self {
        let count: usize = overheads.len();
        Self {
            menus,
            overheads,
            offers: vec![FxHashMap::default(); count],
            estimates: vec![FxHashMap::default(); count],
        }
    }

    /// The dishes that kill some of the rivals, cheapest first. There is one unless there is no rival.
    pub(super) fn offers(&mut self, state: u32, rivals: &FixedBitSet) -> Rc<[Offer]> {
        if let Some(offers) = self.offers[state as usize].get(rivals) {
            return Rc::clone(offers);
        }
        let useful =
            self.menus.dishes[state as usize].iter().enumerate().filter(|(_, dish)| !dish.kills.is_disjoint(rivals));
        let mut offers: Vec<Offer> = useful.map(|(index, dish)| (index, self.price(state, dish, rivals))).collect();
        offers.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut places = 0..;
        offers.retain(|&(index, _)| {
            places.next() < Some(OFFERED) || self.menus.dishes[state as usize][index].is_harmonised
        });
        Rc::clone(self.offers[state as usize].entry(rivals.clone()).or_insert(offers.into()))
    }

    fn price(&mut self, state: u32, dish: &Dish, rivals: &FixedBitSet) -> f64 {
        let mut left: FixedBitSet = rivals.clone();
        left.difference_with(&dish.kills);
        dish.word.len() as f64
            + if left.is_clear() { 0.0 } else { self.overheads[state as usize] + self.estimate(state, left) }
    }

    /// The price of a good cover. It recurses at most once for each rival.
    fn estimate(&mut self, state: u32, rivals: FixedBitSet) -> f64 {
        if let Some(&price) = self.estimates[state as usize].get(&rivals) {
            return price;
        }
        let dishes: &'a [Dish] = &self.menus.dishes[state as usize];
        let score = |dish: &'a Dish| (rivals.difference_count(&dish.kills), dish.word.len(), dish);
        let mut useful: Vec<(usize, usize, &Dish)> =
            dishes.iter().filter(|dish| !dish.kills.is_disjoint(&rivals)).map(score).collect();
        useful.sort_by_key(|&(left, length, _)| (left, length));
        useful.dedup_by_key(|&mut (left, _, _)| left);
        let tries: usize = if self.estimates[state as usize].len() < MOST_ESTIMATES { BRANCHING } else { 1 };
        let tries: usize = if useful.first().is_some_and(|&(left, _, _)| left == 0) { 1 } else { tries };
        let price: f64 = useful
            .iter()
            .take(tries)
            .map(|&(_, _, dish)| self.price(state, dish, &rivals))
            .fold(f64::INFINITY, f64::min);
        self.estimates[state as usize].insert(rivals, price);
        price
    }
}
