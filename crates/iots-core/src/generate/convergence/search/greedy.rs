//! One greedy run: it applies words after one step after another, and asks the proof to verify each.

use std::borrow::Cow;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::chooser::Chooser;
use super::ranking::Rankings;
use super::rivals::nearest_witness;
use super::tours::Tours;
use super::weights::Weights;
use crate::Options;
use crate::generate::Progress;
use crate::generate::convergence::proof::{Address, Evidence, Gap, Place, Proof};
use crate::generate::limits::{Excess, check_size};
use crate::generate::load::Load;
use crate::identify::Family;
use crate::model::machine::{Machine, MoveId, State, Step, StepId, Word};
use crate::tables::{IdSet, Table};

const WORK_PER_LOOKUP: usize = 2;

/// A step that has its words, and waits for the tests to show how a rival answers them.
struct Waiting {
    step: Step,
    node: Address,
    rival: Address,
}

pub(super) struct Greedy<'a, 'r> {
    machine: &'a Machine,
    family: &'a Family,
    options: &'a Options,
    weights: Weights,
    /// Without one, every node gets the family's words.
    chooser: Option<Chooser<'a, 'r>>,
    tours: Tours<'a>,
    agenda: Agenda<'a>,
    /// For each step that is under way, the next path after it that needs words, and how many of the family's it has.
    next_paths: FxHashMap<StepId, (Word, usize)>,
    waiting: VecDeque<Waiting>,
}

impl<'a, 'r> Greedy<'a, 'r> {
    pub(super) fn new(
        machine: &'a Machine,
        family: &'a Family,
        mut rankings: Option<&'r mut Rankings<'a>>,
        load: &Load,
        options: &'a Options,
        weights: Weights,
    ) -> Self {
        let demand = demand(machine, family, rankings.as_deref_mut(), load, weights);
        let moves: Vec<MoveId> = machine.move_ids().collect();
        let evidence = if rankings.is_some() {
            Evidence::Responses
        } else {
            Evidence::Identifiers
        };
        Self {
            agenda: Agenda::new(
                machine,
                &moves,
                &demand,
                if rankings.is_some() {
                    weights.depth
                } else {
                    0.0
                },
            ),
            chooser: rankings.map(|rankings| Chooser::new(machine, rankings, weights)),
            tours: Tours::new(
                machine,
                Proof::new(machine, family, evidence, options.extra_states),
                options,
            ),
            next_paths: FxHashMap::default(),
            waiting: VecDeque::new(),
            machine,
            family,
            options,
            weights,
        }
    }

    /// With a pool, it is [`Excess::Work`] if the budget runs out.
    pub(super) fn run(mut self, progress: Progress<'_>) -> Result<Tours<'a>, Excess> {
        self.tours.set_basis_apart(self.family, self.options)?;
        let longest = self
            .family
            .words
            .iter()
            .flatten()
            .map(Vec::len)
            .max()
            .unwrap_or(0);
        let room = 1 + self.options.extra_states + longest.min(2);
        let most_waiting = (self.weights.waiting_share * self.machine.len() as f64) as usize;
        let (mut revalue_at, mut charged): (usize, u64) = (0, 0);
        for round in 0u64.. {
            let changes = self.agenda.exhausted + 2 * self.agenda.done / self.machine.moves.len();
            if let Some(chooser) = self.chooser.as_mut().filter(|_| changes >= revalue_at) {
                chooser.revalue(
                    |state| self.agenda.work_left(state),
                    self.options.reset_cost,
                );
                revalue_at = changes + 1 + self.machine.len() / 16;
            }
            if let Some(step) = self.agenda.near_idle_test(&mut self.tours, room) {
                self.work(step);
            } else if self.recheck_waiting() {
            } else if let Some(step) = self
                .agenda
                .most_urgent()
                .filter(|_| self.waiting.len() <= most_waiting)
            {
                self.work(step);
            } else if let Some(Waiting { step, node, rival }) = self.waiting.pop_front() {
                self.set_apart(&node, &rival);
                self.settle(step, true);
            } else {
                break;
            }
            if round % 4096 == 0 {
                progress(self.tours.proof.verified() as u64, self.agenda.total as u64);
            }
            check_size(self.tours.tree().size(), self.options)?;
            if let Some(budget) = self.chooser.as_ref().map(Chooser::budget) {
                let lookups = self.tours.tree().lookups();
                budget.spend(
                    WORK_PER_LOOKUP * (lookups - std::mem::replace(&mut charged, lookups)) as usize,
                );
                if budget.is_exhausted() {
                    return Err(Excess::Work);
                }
            }
        }
        Ok(self.tours)
    }

    /// Applies at most one word after a step, and settles the step if it needs no more.
    fn work(&mut self, step: Step) {
        let (machine, extra) = (self.machine, self.options.extra_states);
        let id = machine.step_id(step);
        let (mut path, mut had) = self
            .next_paths
            .remove(&id)
            .unwrap_or_else(|| (machine.first_path(step.from, vec![step.by], 1 + extra), 0));
        let mut applied = false;
        loop {
            while let Some(word) = self.next_word(step.from, &path, &mut had) {
                if std::mem::replace(&mut applied, true) {
                    self.next_paths.insert(id, (path, had));
                    return;
                }
                self.tours.apply(step.from, &path, &word);
            }
            had = 0;
            if !machine.next_path(step.from, &mut path, 1, 1 + extra) {
                break;
            }
        }
        self.agenda.remove(step);
        let target = machine.target(step);
        let mut path = machine.first_path(target, Word::new(), extra);
        while !path.is_empty() {
            while let Some(word) = self.next_word(target, &path, &mut had) {
                self.tours.apply(target, &path, &word);
            }
            had = 0;
            machine.next_path(target, &mut path, 0, extra);
        }
        self.settle(step, false);
    }

    /// A word that the node after a path still needs. It is empty if all that is missing is the node. `had`
    /// counts the family's words that it is known to have.
    fn next_word(
        &mut self,
        base: State,
        path: &[MoveId],
        had: &mut usize,
    ) -> Option<Cow<'a, [MoveId]>> {
        let (tree, place) = (self.tours.tree(), self.tours.proof.place(base, path));
        if tree.is_identified(place.node) {
            return None;
        }
        let room = self
            .tours
            .cap
            .saturating_sub(self.machine.depths[base] as usize + path.len());
        let word = match &mut self.chooser {
            Some(chooser) => chooser.next_word(tree, place, room).map(Cow::Owned),
            None => {
                let words = &self.family.words[place.state];
                *had += words[*had..]
                    .iter()
                    .take_while(|word| tree.after(place.node, word).is_some())
                    .count();
                words.get(*had).map(Cow::from)
            }
        };
        word.or_else(|| place.node.is_none().then(Cow::default))
    }

    /// Verifies a step that has its words, or lets it wait, ahead of the others if `first`.
    fn settle(&mut self, step: Step, first: bool) {
        while let Err(gap) = self.tours.verify(step) {
            let Gap::NotApart(node, rival) = gap else {
                debug_assert!(false, "every node has had its words: {gap:?}");
                return;
            };
            if !rival.path.is_empty() {
                self.set_apart(&node, &rival);
                continue;
            }
            self.promote(&node, rival.base);
            let waiting = Waiting { step, node, rival };
            return if first {
                self.waiting.push_front(waiting)
            } else {
                self.waiting.push_back(waiting)
            };
        }
    }

    fn place(&self, address: &Address) -> Place {
        self.tours.proof.place(address.base, &address.path)
    }

    /// Settles the waiting steps whose rival is now apart, and says whether any was verified.
    fn recheck_waiting(&mut self) -> bool {
        let before = self.tours.proof.verified();
        for _ in 0..self.waiting.len() {
            let Some(waiting) = self.waiting.pop_front() else {
                break;
            };
            let (tree, own) = (self.tours.tree(), self.place(&waiting.node));
            if tree.is_identified(own.node) || tree.are_apart(own, self.place(&waiting.rival)) {
                self.settle(waiting.step, false);
            } else {
                self.waiting.push_back(waiting);
            }
        }
        self.tours.proof.verified() > before
    }

    /// Puts first the step at which a rival's answer stops being known.
    fn promote(&mut self, node: &Address, rival: State) {
        let mut from = rival;
        for by in nearest_witness(
            self.machine,
            self.tours.tree(),
            self.place(node),
            rival.into(),
        )
        .unwrap_or_default()
        {
            if !self.tours.tree().is_verified(Step { from, by }) {
                return self.agenda.promote(Step { from, by });
            }
            from = self.machine.next(from, by);
        }
    }

    /// Applies a word that sets a node apart from another, or from several states of the basis.
    fn set_apart(&mut self, node: &Address, rival: &Address) {
        let (own, other) = (self.place(node), self.place(rival));
        if let (Some(chooser), true) = (&mut self.chooser, rival.path.is_empty()) {
            let rivals = IdSet::of(self.machine.len(), self.tours.tree().unproved_rivals(own));
            if let Some((word, 2..)) = chooser.surest_word(self.tours.tree(), own.state, &rivals) {
                return self.tours.apply(node.base, &node.path, &word);
            }
        }
        if let Some(word) = nearest_witness(self.machine, self.tours.tree(), own, other) {
            self.tours.apply(rival.base, &rival.path, &word);
        }
    }
}

/// For each step, how often a word will run through it, from its own state or from a rival.
fn demand(
    machine: &Machine,
    family: &Family,
    rankings: Option<&mut Rankings<'_>>,
    load: &Load,
    weights: Weights,
) -> Table<StepId, f64> {
    let mut demand = machine.step_table(0.0);
    let mut add = |mut from: State, word: &[MoveId], weight: f64| {
        for &by in word {
            demand[machine.step_id(Step { from, by })] += weight;
            from = machine.next(from, by);
        }
    };
    for (state, words) in family.words.entries() {
        words
            .iter()
            .for_each(|word| add(state, word, load.weights[state]));
    }
    let Some(rankings) = rankings else {
        return demand;
    };
    for state in machine.states() {
        let weight = weights.pool_demand * load.weights[state];
        let mut rivals = IdSet::all_but(machine.len(), state);
        while let Some(offer) = rankings
            .offers(state, &rivals)
            .first()
            .filter(|_| !rankings.budget.is_exhausted())
        {
            let best = &rankings.pool.words[state][offer.word];
            add(state, &best.word, weight);
            for separation in best
                .separations
                .iter()
                .filter(|separation| rivals.contains(separation.rival))
            {
                add(
                    separation.rival,
                    &best.word[..separation.length as usize],
                    weight / 2.0,
                );
                rankings.budget.spend(separation.length as usize);
            }
            rivals.remove_all(&best.separated);
        }
    }
    demand
}
