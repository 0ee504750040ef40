//! Which word from the menus to apply next after a node, given what the tests show so far.

use fixedbitset::FixedBitSet;

use super::apartness::Place;
use super::knowledge::Knowledge;
use super::machine::{Machine, NONE, Word};
use super::menu::{Dish, Partings, Rankings};
use super::style::Style;
use super::tours::Tours;

/// By the number of rivals whose answer to a word is not known yet; the last stands for more too.
const UNKNOWN_PRICES: [f64; 5] = [0.0, 1.0, 1.6, 2.1, 3.0];

pub(super) struct Chooser<'a, 'r> {
    machine: &'a Machine,
    pub(super) rankings: &'r mut Rankings<'a>,
    style: Style,
    random: fastrand::Rng,
    /// For each dish, the rivals that it kills but whose answer was not known when last asked.
    unknown: Vec<Vec<Option<Partings>>>,
    /// What a test that ends in each state is expected to save.
    worth: Vec<f64>,
}

impl<'a, 'r> Chooser<'a, 'r> {
    pub(super) fn new(machine: &'a Machine, rankings: &'r mut Rankings<'a>, style: Style) -> Self {
        let unknown: Vec<Vec<Option<Partings>>> =
            rankings.menus.dishes.iter().map(|menu| vec![None; menu.len()]).collect();
        Self {
            machine,
            rankings,
            style,
            random: fastrand::Rng::with_seed(style.seed),
            unknown,
            worth: vec![0.0; machine.len()],
        }
    }

    /// Works out again what a test is worth in each state: the reset that it saves at the nearest work,
    /// less the way there.
    pub(super) fn revalue(&mut self, work_left: impl Fn(usize) -> usize, reset_cost: u32) {
        const SWEEPS: usize = 4;
        let depths: &[u32] = &self.machine.depths;
        let mean: f64 = depths.iter().map(|&depth| f64::from(depth)).sum::<f64>() / depths.len() as f64;
        let most_left: f64 = (0..depths.len()).map(&work_left).max().unwrap_or(0) as f64;
        for (state, worth) in self.worth.iter_mut().enumerate() {
            let saving: f64 = f64::from(reset_cost) + mean + self.style.depth * (f64::from(depths[state]) - mean);
            let backlog: f64 = work_left(state) as f64 / most_left - 1.0;
            *worth = if work_left(state) > 0 { (saving + self.style.balance * backlog).max(0.0) } else { 0.0 };
        }
        for state in (0..SWEEPS).flat_map(|_| (0..depths.len()).rev()) {
            let onwards = self.machine.steps(state as u32).map(|(_, to)| self.worth[to as usize] - 1.0);
            self.worth[state] = onwards.fold(self.worth[state], f64::max);
        }
    }

    /// The next word for a node, or `None` if its words tell it from every rival. `room` is the longest
    /// word that the cap on length allows.
    pub(super) fn next_word(&mut self, tours: &Tours<'_>, (node, state): Place, room: usize) -> Option<Word> {
        let rivals: FixedBitSet = tours.knowledge.open_rivals((node, state));
        if rivals.is_clear() {
            return None;
        }
        let dishes: &'a [Dish] = &self.rankings.menus.dishes[state as usize];
        let overhead: f64 = self.rankings.overheads[state as usize];
        let mut best: Option<(f64, &Dish)> = None;
        for &(index, price) in self.rankings.offers(state, &rivals).iter() {
            let dish: &Dish = &dishes[index];
            let mut price: f64 =
                price - self.style.foresight * self.worth[dish.end as usize] + self.style.noise * self.random.f64();
            if let Some(done) = (node != NONE).then(|| resumable(&tours.knowledge, node, &dish.word)).flatten() {
                price -= self.style.resuming * overhead + done as f64;
            }
            if dish.word.len() > room {
                price += 1e6;
            }
            let least: f64 = best.map_or(f64::INFINITY, |(least, _)| least);
            if price < least && !tours.knowledge.is_basis(tours.knowledge.after(state, &dish.word)) {
                price += self.style.parking;
            }
            let affordable: usize =
                UNKNOWN_PRICES.iter().filter(|&more| price + self.style.unknown * more < least).count();
            if affordable > 0 {
                let unknown: usize = self.unknown_rivals(
                    &tours.knowledge,
                    (state, index),
                    &rivals,
                    affordable.min(UNKNOWN_PRICES.len() - 1),
                );
                best = if unknown < affordable {
                    Some((price + self.style.unknown * UNKNOWN_PRICES[unknown], dish))
                } else {
                    best
                };
            }
        }
        best.map(|(_, dish)| dish.against(&rivals))
    }

    /// The word that is known to tell a state from most of some rivals, and from how many.
    pub(super) fn surest_word(
        &mut self,
        knowledge: &Knowledge<'_>,
        state: u32,
        rivals: &FixedBitSet,
    ) -> Option<(Word, usize)> {
        let dishes: &'a [Dish] = &self.rankings.menus.dishes[state as usize];
        let mut best: Option<(&Dish, usize)> = None;
        for (index, dish) in dishes.iter().enumerate() {
            let lead: usize =
                dish.kills.intersection_count(rivals).saturating_sub(best.map_or(0, |(_, killed)| killed));
            let unknown: usize = self.unknown_rivals(knowledge, (state, index), rivals, lead);
            if unknown < lead {
                best = Some((dish, dish.kills.intersection_count(rivals) - unknown));
            }
        }
        best.map(|(dish, killed)| (dish.against(rivals), killed))
    }

    /// How many of some rivals a dish kills whose answer to it is not known yet, counted up to `enough`.
    fn unknown_rivals(
        &mut self,
        knowledge: &Knowledge<'_>,
        (state, index): (u32, usize),
        rivals: &FixedBitSet,
        enough: usize,
    ) -> usize {
        let dish: &Dish = &self.rankings.menus.dishes[state as usize][index];
        let unknown: &mut Partings = self.unknown[state as usize][index].get_or_insert_with(|| dish.partings.clone());
        let (mut count, mut place): (usize, usize) = (0, 0);
        while let Some(&(rival, needed)) = unknown.get(place).filter(|_| count < enough) {
            let matters: bool = rivals.contains(rival as usize);
            if matters && knowledge.after(rival, &dish.word[..needed as usize]) != NONE {
                unknown.swap_remove(place);
            } else {
                (count, place) = (count + usize::from(matters), place + 1);
            }
        }
        count
    }
}

/// How much of a word a test has had that is parked on its path from a node.
fn resumable(knowledge: &Knowledge<'_>, node: u32, word: &[u32]) -> Option<usize> {
    let mut moves = word.iter();
    let path = std::iter::successors(Some(node), |&at| {
        Some(knowledge.child(at, *moves.next()?)).filter(|&child| child != NONE)
    });
    path.enumerate().filter(|&(_, at)| knowledge.parked(at).is_some()).map(|(done, _)| done).last()
}
