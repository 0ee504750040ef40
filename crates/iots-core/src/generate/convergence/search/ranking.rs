//! Ranks the words of a state's pool against the rivals that are left: a set cover, remembered once solved.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::pool::{Pool, SeparatingWord, WordId};
use crate::model::machine::State;
use crate::tables::{IdSet, Table};

/// The most words that a ranking offers, besides the harmonised ones.
const OFFERED: usize = 48;
/// How many words are tried in estimating the price of a cover, until a state has so many estimates.
const BRANCHING: usize = 3;
const MOST_ESTIMATES: usize = 3000;

/// A word, with the price of it and of the further words that it leaves necessary.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub(super) word: WordId,
    pub(super) price: f64,
}

pub(super) struct Rankings<'a> {
    pub(super) pool: &'a Pool,
    /// That of everything that is done with the pool. Once it is exhausted, the prices mean nothing.
    pub(super) budget: &'a Budget,
    offers: Table<State, FxHashMap<IdSet<State>, Rc<[Offer]>>>,
    estimates: Table<State, FxHashMap<IdSet<State>, f64>>,
}

impl<'a> Rankings<'a> {
    pub(super) fn new(pool: &'a Pool, budget: &'a Budget) -> Self {
        let count = pool.words.len();
        Self {
            pool,
            budget,
            offers: Table::filled(count, FxHashMap::default()),
            estimates: Table::filled(count, FxHashMap::default()),
        }
    }

    /// The words that separate some of the rivals, cheapest first. There is one unless there is no rival.
    pub(super) fn offers(&mut self, state: State, rivals: &IdSet<State>) -> Rc<[Offer]> {
        if let Some(offers) = self.offers[state].get(rivals) {
            return Rc::clone(offers);
        }
        let words = &self.pool.words[state];
        let useful = words
            .entries()
            .filter(|(_, word)| !word.separated.is_disjoint(rivals));
        let mut offers: Vec<Offer> = useful
            .map(|(id, word)| Offer {
                word: id,
                price: self.price(state, word, rivals),
            })
            .collect();
        offers.sort_by(|a, b| a.price.total_cmp(&b.price));
        let mut places = 0..;
        offers.retain(|offer| places.next() < Some(OFFERED) || words[offer.word].is_harmonised);
        Rc::clone(
            self.offers[state]
                .entry(rivals.clone())
                .or_insert(offers.into()),
        )
    }

    fn price(&mut self, state: State, word: &SeparatingWord, rivals: &IdSet<State>) -> f64 {
        self.budget.spend(32 + self.pool.words.len() / 64);
        let left = rivals.without(&word.separated);
        word.word.len() as f64
            + if left.is_empty() {
                0.0
            } else {
                self.pool.overheads[state] + self.estimate(state, left)
            }
    }

    /// The price of a good cover. It recurses at most once for each rival.
    fn estimate(&mut self, state: State, rivals: IdSet<State>) -> f64 {
        if let Some(&price) = self.estimates[state].get(&rivals) {
            return price;
        } else if self.budget.is_exhausted() {
            return 0.0;
        }
        self.budget
            .spend(self.pool.words[state].len() * (8 + self.pool.words.len() / 64));
        let useful = self.pool.words[state]
            .iter()
            .filter(|word| !word.separated.is_disjoint(&rivals));
        let mut useful: Vec<(usize, &SeparatingWord)> = useful
            .map(|word| (rivals.count_outside(&word.separated), word))
            .collect();
        useful.sort_by_key(|&(left, word)| (left, word.word.len()));
        useful.dedup_by_key(|&mut (left, _)| left);
        let is_obvious = useful.first().is_some_and(|&(left, _)| left == 0);
        let tries = if is_obvious || self.estimates[state].len() >= MOST_ESTIMATES {
            1
        } else {
            BRANCHING
        };
        let prices = useful
            .iter()
            .take(tries)
            .map(|&(_, word)| self.price(state, word, &rivals));
        let price = prices.fold(f64::INFINITY, f64::min);
        self.estimates[state].insert(rivals, price);
        price
    }
}
