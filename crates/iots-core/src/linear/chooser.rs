//! Which word from the menus to apply next after a node, given what the tests show so far.

use fixedbitset::FixedBitSet;

use super::apartness::Place;
use super::family::doublings;
use super::knowledge::Knowledge;
use super::machine::{Machine, NONE, Word};
use super::menu::{Dish, Rankings, parting};
use super::style::Style;
use super::tours::Tours;

pub(super) struct Chooser<'a, 'r> {
    machine: &'a Machine,
    pub(super) rankings: &'r mut Rankings<'a>,
    style: Style,
    random: fastrand::Rng,
    /// For each dish, the rivals that it kills but whose answer was not known when last asked.
    unknown: Vec<Vec<Option<FixedBitSet>>>,
    /// What a test that ends in each state is expected to save.
    worth: Vec<f64>,
}

impl<'a, 'r> Chooser<'a, 'r> {
    pub(super) fn new(machine: &'a Machine, rankings: &'r mut Rankings<'a>, style: Style) -> Self {
        let unknown: Vec<Vec<Option<FixedBitSet>>> =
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
    pub(super) fn revalue(&mut self, has_work: impl Fn(usize) -> bool, reset_cost: u32) {
        const SWEEPS: usize = 4;
        let depths: &[u32] = &self.machine.depths;
        let mean: f64 = depths.iter().map(|&depth| f64::from(depth)).sum::<f64>() / depths.len() as f64;
        for (state, worth) in self.worth.iter_mut().enumerate() {
            let saving: f64 = f64::from(reset_cost) + mean + self.style.depth * (f64::from(depths[state]) - mean);
            *worth = if has_work(state) { saving } else { 0.0 };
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
        let mut best: Option<(f64, &[u32])> = None;
        for &(index, price) in self.rankings.offers(state, &rivals).iter() {
            let dish: &Dish = &dishes[index];
            let mut price: f64 =
                price - self.style.foresight * self.worth[dish.end as usize] + self.style.noise * self.random.f64();
            if let Some(done) = resumable(&tours.knowledge, node, &dish.word) {
                price -= self.style.resuming * overhead + done as f64;
            }
            if !tours.knowledge.is_basis(tours.knowledge.after(state, &dish.word)) {
                price += self.style.parking;
            }
            if dish.word.len() > room {
                price += 1e6;
            }
            if best.is_none_or(|(least, _)| price < least) {
                let unknown: usize = self.unknown_rivals(&tours.knowledge, state, index).intersection_count(&rivals);
                price += self.style.unknown * doublings(1 + unknown);
            }
            if best.is_none_or(|(least, _)| price < least) {
                best = Some((price, &dish.word));
            }
        }
        best.map(|(_, word)| self.trimmed(state, word, &rivals))
    }

    /// The word that is known to tell a state from most of some rivals, and from how many.
    pub(super) fn surest_word(
        &mut self,
        knowledge: &Knowledge<'_>,
        state: u32,
        rivals: &FixedBitSet,
    ) -> Option<(Word, usize)> {
        let dishes: &'a [Dish] = &self.rankings.menus.dishes[state as usize];
        let mut sure = |(index, dish): (usize, &'a Dish)| -> (&Dish, usize) {
            let killed: usize = dish.kills.intersection_count(rivals);
            (
                dish,
                if killed == 0 {
                    0
                } else {
                    killed - self.unknown_rivals(knowledge, state, index).intersection_count(rivals)
                },
            )
        };
        let (dish, killed) = dishes
            .iter()
            .enumerate()
            .map(&mut sure)
            .min_by_key(|&(dish, killed)| (usize::MAX - killed, dish.word.len()))?;
        (killed > 0).then(|| (self.trimmed(state, &dish.word, rivals), killed))
    }

    /// A word without the moves after the last that kills one of the rivals.
    fn trimmed(&self, state: u32, word: &[u32], rivals: &FixedBitSet) -> Word {
        let mut needed: usize = 0;
        for rival in rivals.ones() {
            needed = needed.max(parting(self.machine, state, rival as u32, word).unwrap_or(0));
            if needed == word.len() {
                break;
            }
        }
        word[..needed].to_vec()
    }

    fn unknown_rivals(&mut self, knowledge: &Knowledge<'_>, state: u32, index: usize) -> &FixedBitSet {
        let dish: &Dish = &self.rankings.menus.dishes[state as usize][index];
        let unknown: &mut FixedBitSet = self.unknown[state as usize][index].get_or_insert_with(|| dish.kills.clone());
        for rival in unknown.clone().ones() {
            let needed: usize = parting(self.machine, state, rival as u32, &dish.word).unwrap_or(0);
            unknown.set(rival, knowledge.after(rival as u32, &dish.word[..needed]) == NONE);
        }
        unknown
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
