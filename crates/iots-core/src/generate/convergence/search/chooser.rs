//! Which word from the pool to apply next after a node, given what the tests show so far.

use super::budget::Budget;
use super::pool::{SeparatingWord, Separation, WordId};
use super::ranking::{Offer, Rankings};
use super::rivals::open_rivals;
use super::weights::Weights;
use crate::generate::convergence::proof::{ObservationTree, Place, TreeNode};
use crate::model::machine::{Machine, MoveId, State, Word};
use crate::tables::{IdSet, Table};

/// By the number of rivals whose answer to a word is not known yet; the last stands for more too.
const UNKNOWN_PRICES: [f64; 5] = [0.0, 1.0, 1.6, 2.1, 3.0];

pub(super) struct Chooser<'a, 'r> {
    machine: &'a Machine,
    rankings: &'r mut Rankings<'a>,
    weights: Weights,
    random: fastrand::Rng,
    /// For each word, the rivals that it separates but whose answer was not known when last asked.
    unknown: Table<State, Table<WordId, Option<Vec<Separation>>>>,
    /// What a test that ends in each state is expected to save.
    worth: Table<State, f64>,
}

impl<'a, 'r> Chooser<'a, 'r> {
    pub(super) fn new(
        machine: &'a Machine,
        rankings: &'r mut Rankings<'a>,
        weights: Weights,
    ) -> Self {
        Self {
            machine,
            unknown: rankings
                .pool
                .words
                .iter()
                .map(|words| Table::filled(words.len(), None))
                .collect(),
            rankings,
            weights,
            random: fastrand::Rng::with_seed(weights.seed),
            worth: Table::filled(machine.len(), 0.0),
        }
    }

    pub(super) fn budget(&self) -> &'a Budget {
        self.rankings.budget
    }

    /// Works out again what a test is worth in each state: the reset that it saves at the nearest work,
    /// less the way there.
    pub(super) fn revalue(&mut self, work_left: impl Fn(State) -> usize, reset_cost: u32) {
        const SWEEPS: usize = 4;
        let (machine, weights) = (self.machine, self.weights);
        let mean = machine
            .depths
            .iter()
            .map(|&depth| f64::from(depth))
            .sum::<f64>()
            / machine.len() as f64;
        let most_left = machine.states().map(&work_left).max().unwrap_or(0) as f64;
        for state in machine.states() {
            let saving = f64::from(reset_cost)
                + mean
                + weights.depth * (f64::from(machine.depths[state]) - mean);
            let backlog = work_left(state) as f64 / most_left - 1.0;
            self.worth[state] = if work_left(state) > 0 {
                (saving + weights.balance * backlog).max(0.0)
            } else {
                0.0
            };
        }
        for state in (0..SWEEPS).flat_map(|_| machine.states().rev()) {
            let onwards = machine.steps(state).map(|(_, to)| self.worth[to] - 1.0);
            self.worth[state] = onwards.fold(self.worth[state], f64::max);
        }
    }

    /// The next word for a node, or `None` if its words tell it from every rival. `room` is the longest
    /// word that the cap on length allows.
    pub(super) fn next_word(
        &mut self,
        tree: &ObservationTree<'_>,
        place: Place,
        room: usize,
    ) -> Option<Word> {
        let rivals = open_rivals(self.machine, tree, place, self.rankings.budget);
        if rivals.is_empty() {
            return None;
        }
        let (state, weights, pool) = (place.state, self.weights, self.rankings.pool);
        let mut best: Option<(f64, &SeparatingWord)> = None;
        for &Offer { word: id, price } in self.rankings.offers(state, &rivals).iter() {
            let offered = &pool.words[state][id];
            let mut price = price - weights.proximity * self.worth[offered.end]
                + weights.noise * self.random.f64();
            if let Some(done) = place
                .node
                .and_then(|node| resumable(tree, node, &offered.word))
            {
                price -= weights.resuming * pool.overheads[state] + done as f64;
            }
            if offered.word.len() > room {
                price += 1e6;
            }
            let least = best.map_or(f64::INFINITY, |(least, _)| least);
            if price < least && !tree.is_basis(tree.after(Some(state.into()), &offered.word)) {
                price += weights.stalling;
            }
            let affordable = UNKNOWN_PRICES
                .iter()
                .filter(|&more| price + weights.unknown * more < least)
                .count();
            if affordable > 0 {
                let unknown = self.unknown_rivals(
                    tree,
                    state,
                    id,
                    &rivals,
                    affordable.min(UNKNOWN_PRICES.len() - 1),
                );
                if unknown < affordable {
                    best = Some((price + weights.unknown * UNKNOWN_PRICES[unknown], offered));
                }
            }
        }
        best.map(|(_, word)| word.against(&rivals))
    }

    /// The word that is known to tell a state from most of some rivals, and from how many.
    pub(super) fn surest_word(
        &mut self,
        tree: &ObservationTree<'_>,
        state: State,
        rivals: &IdSet<State>,
    ) -> Option<(Word, usize)> {
        let mut best: Option<(&SeparatingWord, usize)> = None;
        for (id, word) in self.rankings.pool.words[state].entries() {
            let separated = word.separated.count_in(rivals);
            let lead = separated.saturating_sub(best.map_or(0, |(_, sure)| sure));
            let unknown = self.unknown_rivals(tree, state, id, rivals, lead);
            if unknown < lead {
                best = Some((word, separated - unknown));
            }
        }
        best.map(|(word, sure)| (word.against(rivals), sure))
    }

    /// How many of some rivals a word separates whose answer to it is not known yet, counted up to `enough`.
    fn unknown_rivals(
        &mut self,
        tree: &ObservationTree<'_>,
        state: State,
        id: WordId,
        rivals: &IdSet<State>,
        enough: usize,
    ) -> usize {
        let word = &self.rankings.pool.words[state][id];
        let unknown = self.unknown[state][id].get_or_insert_with(|| word.separations.clone());
        let (mut count, mut place) = (0, 0);
        while let Some(&Separation { rival, length }) =
            unknown.get(place).filter(|_| count < enough)
        {
            self.rankings.budget.spend(1);
            let matters = rivals.contains(rival);
            if matters
                && tree
                    .after(Some(rival.into()), &word.word[..length as usize])
                    .is_some()
            {
                unknown.swap_remove(place);
            } else {
                (count, place) = (count + usize::from(matters), place + 1);
            }
        }
        count
    }
}

/// How much of a word a test has had that ends on its path from a node.
fn resumable(tree: &ObservationTree<'_>, node: TreeNode, word: &[MoveId]) -> Option<usize> {
    let mut moves = word.iter();
    let path = std::iter::successors(Some(node), |&at| tree.child(Some(at), *moves.next()?));
    path.enumerate()
        .filter(|&(_, at)| tree.test_at(Some(at)).is_some())
        .map(|(done, _)| done)
        .last()
}
