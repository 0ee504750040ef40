//! Prices the separators of a state against the rivals that are left: a greedy set cover, remembered once solved.

use rustc_hash::FxHashMap;

use super::problem::{Problem, Separator};
use super::states::States;
use crate::model::machine::State;

/// The most separators that are offered against some rivals.
const OFFERED: usize = 32;
/// The most answers of each kind that are remembered.
const REMEMBERED: usize = 1 << 17;

/// A separator, with the price of it and of the further words that it leaves necessary.
#[derive(Clone, Copy)]
pub(super) struct Offer<'a> {
    pub(super) separator: &'a Separator,
    pub(super) price: f32,
}

pub(super) struct Offers<'a> {
    problem: &'a Problem<'a>,
    offers: FxHashMap<(State, States), Vec<Offer<'a>>>,
    prices: FxHashMap<(State, States), f32>,
    pub(super) work: u64,
}

impl<'a> Offers<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            offers: FxHashMap::default(),
            prices: FxHashMap::default(),
            work: 0,
        }
    }

    /// Separators that each tell a state from some of these rivals, cheapest first.
    pub(super) fn against(&mut self, state: State, rivals: States) -> &[Offer<'a>] {
        if !self.offers.contains_key(&(state, rivals)) {
            let mut offers: Vec<Offer<'a>> = Vec::new();
            for separator in self.useful(state, rivals) {
                let price =
                    separator.path.len() as f32 + self.price(state, rivals - separator.separated);
                offers.push(Offer { separator, price });
            }
            self.work += 30 * offers.len() as u64;
            offers.sort_by(|a, b| a.price.total_cmp(&b.price));
            offers.truncate(OFFERED);
            offers.shrink_to_fit();
            if self.offers.len() >= REMEMBERED {
                self.offers.clear();
            }
            self.offers.insert((state, rivals), offers);
        }
        self.offers.get(&(state, rivals)).map_or(&[], Vec::as_slice)
    }

    /// The price of coming back to a state as often as it takes to tell it from some rivals. It recurses at most once
    /// for each of them.
    pub(super) fn price(&mut self, state: State, rivals: States) -> f32 {
        if rivals.is_empty() {
            return 0.0;
        } else if let Some(&price) = self.prices.get(&(state, rivals)) {
            return price;
        }
        self.work += 3 * self.problem.separators[state].len() as u64;
        let best = self
            .useful(state, rivals)
            .min_by_key(|own| ((rivals - own.separated).len(), own.path.len()));
        let words = best.map_or(0.0, |best| {
            best.path.len() as f32 + self.price(state, rivals - best.separated)
        });
        let price = words + 1.0 + 0.6 * self.problem.start_cost(state) as f32;
        if self.prices.len() >= REMEMBERED {
            self.prices.clear();
        }
        self.prices.insert((state, rivals), price);
        price
    }

    fn useful(
        &self,
        state: State,
        rivals: States,
    ) -> impl Iterator<Item = &'a Separator> + use<'a> {
        self.problem.separators[state]
            .iter()
            .filter(move |own| !(own.separated & rivals).is_empty())
    }
}
