//! The convergent construction: once a transition is proved to lead where the spec says, later checks may
//! run through it, so one test checks many transitions (after SPY: Simao, Petrenko and Yevtushenko 2012).
//!
//! Only [`Run::obstacle`] decides that a transition is verified, by the condition that `docs/method.md`
//! proves. All else here is a greedy search for a cheap way to meet that condition.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::apartness::Place;
use super::chooser::Chooser;
use super::family::Family;
use super::knowledge::Knowledge;
use super::machine::{Machine, NONE, Word};
use super::menu::Rankings;
use super::style::Style;
use super::tours::Tours;
use crate::Options;
use crate::generate::{Excess, Progress, check_size};

/// A node by its way from a state of the basis. Unlike a node's number, this survives folding.
type Address = (u32, Word);

/// Two nodes that must be proved apart and are not yet. The first hangs.
struct Obstacle(Address, Address);

pub(super) struct Run<'a, 'r> {
    machine: &'a Machine,
    family: &'a Family,
    options: &'a Options,
    style: Style,
    /// Without one, every node gets the family's words.
    chooser: Option<Chooser<'a, 'r>>,
    tours: Tours<'a>,
    agenda: Agenda<'a>,
    /// For each transition that is under way, the next path after it that needs words.
    cursors: FxHashMap<usize, Word>,
    /// Transitions that have their words, and wait for the answers of rivals.
    waiting: VecDeque<(u32, u32, Obstacle)>,
    verified: u64,
}

impl<'a, 'r> Run<'a, 'r> {
    pub(super) fn new(
        machine: &'a Machine,
        family: &'a Family,
        mut rankings: Option<&'r mut Rankings<'a>>,
        weights: &[f64],
        options: &'a Options,
        style: Style,
    ) -> Self {
        let demand: Vec<f64> = demand(machine, family, rankings.as_deref_mut(), weights, style);
        Self {
            agenda: Agenda::new(machine, &demand, if rankings.is_some() { style.depth } else { 0.0 }),
            chooser: rankings.map(|rankings| Chooser::new(machine, rankings, style)),
            tours: Tours::new(machine, options.reset_cost, options.max_length.unwrap_or(usize::MAX)),
            cursors: FxHashMap::default(),
            waiting: VecDeque::new(),
            verified: 0,
            machine,
            family,
            options,
            style,
        }
    }

    pub(super) fn finish(mut self, progress: Progress<'_>) -> Result<Tours<'a>, Excess> {
        // Before anything is folded, the family's words set the states of the basis apart.
        for state in (0..self.machine.len()).rev() {
            self.family.words[state].iter().for_each(|word| self.tours.apply(state as u32, &[], word));
            check_size(self.tours.size, self.options)?;
        }
        self.tours.visit_basis();
        let total: u64 = self.machine.frontier().count() as u64;
        let longest: usize = self.family.words.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let patience: usize = (self.style.patience * self.machine.len() as f64) as usize;
        let mut revalue_at: usize = 0;
        for round in 0u64.. {
            let changes: usize = self.agenda.exhausted + 2 * self.agenda.done / self.machine.moves.len();
            if let Some(chooser) = self.chooser.as_mut().filter(|_| changes >= revalue_at) {
                chooser.revalue(|state| self.agenda.work_left(state), self.options.reset_cost);
                revalue_at = changes + 1 + self.machine.len() / 16;
            }
            if let Some((state, number)) =
                self.agenda.near_idle_test(&mut self.tours, 1 + self.options.extra_states + longest.min(2))
            {
                self.work(state, number);
            } else if self.recheck_waiting() {
            } else if let Some((state, number)) = self.agenda.most_urgent().filter(|_| self.waiting.len() <= patience) {
                self.work(state, number);
            } else if let Some((state, number, obstacle)) = self.waiting.pop_front() {
                self.remove(&obstacle);
                self.settle(state, number, true);
            } else {
                break;
            }
            if round % 4096 == 0 {
                progress(self.verified, total);
            }
            check_size(self.tours.size, self.options)?;
        }
        Ok(self.tours)
    }

    /// Applies at most one word after a transition, and settles the transition if it needs no more.
    fn work(&mut self, state: u32, number: u32) {
        let (edge, extra): (usize, usize) = (self.machine.edge(state, number), self.options.extra_states);
        let mut path: Word =
            self.cursors.remove(&edge).unwrap_or_else(|| deepen(self.machine, state, vec![number], 1 + extra));
        let mut applied: bool = false;
        loop {
            while let Some(word) = self.next_word(state, &path) {
                if std::mem::replace(&mut applied, true) {
                    self.cursors.insert(edge, path);
                    return;
                }
                self.tours.apply(state, &path, &word);
            }
            if !advance(self.machine, state, &mut path, 1, 1 + extra) {
                break;
            }
        }
        self.agenda.remove(state, number);
        let target: u32 = self.machine.next(state, number);
        let mut path: Word = deepen(self.machine, target, Word::new(), extra);
        while !path.is_empty() {
            while let Some(word) = self.next_word(target, &path) {
                self.tours.apply(target, &path, &word);
            }
            advance(self.machine, target, &mut path, 0, extra);
        }
        self.settle(state, number, false);
    }

    /// A word that the node after a path still needs. It is empty if all that is missing is the node.
    fn next_word(&mut self, state: u32, path: &[u32]) -> Option<Word> {
        let knowledge: &Knowledge<'_> = &self.tours.knowledge;
        let (node, target): Place = (knowledge.after(state, path), self.machine.after(state, path));
        if knowledge.is_identified(node) {
            return None;
        }
        let room: usize = self.tours.cap.saturating_sub(self.machine.depths[state as usize] as usize + path.len());
        let word: Option<Word> = match &mut self.chooser {
            Some(chooser) => chooser.next_word(&self.tours, (node, target), room),
            None => self.family.words[target as usize].iter().find(|word| knowledge.after(node, word) == NONE).cloned(),
        };
        word.or_else(|| (node == NONE).then(Word::new))
    }

    /// Verifies a transition that has its words, or lets it wait.
    fn settle(&mut self, state: u32, number: u32, impatient: bool) {
        while let Some(obstacle) = self.obstacle(state, number) {
            if !obstacle.1.1.is_empty() {
                self.remove(&obstacle);
                continue;
            }
            self.hasten(&obstacle);
            let entry: (u32, u32, Obstacle) = (state, number, obstacle);
            return if impatient { self.waiting.push_front(entry) } else { self.waiting.push_back(entry) };
        }
        self.verified += 1;
        self.tours.verify(state, number);
    }

    /// What still stands between a transition and its proof. With `u` the node after it and `v` its target
    /// in the basis, take any path of up to `extra` steps. The nodes along it from `u` and from `v`, and those
    /// of the basis, must be apart wherever the spec's states differ.
    fn obstacle(&mut self, state: u32, number: u32) -> Option<Obstacle> {
        // A family's words are harmonised, and `work` has given them to all those nodes.
        self.chooser.as_ref()?;
        let (target, extra): (u32, usize) = (self.machine.next(state, number), self.options.extra_states);
        let mut path: Word = deepen(self.machine, target, Word::new(), extra);
        loop {
            let address = |(side, length): (usize, usize)| -> Address {
                if side == 0 {
                    (state, [&[number], &path[..length]].concat())
                } else {
                    (target, path[..length].to_vec())
                }
            };
            let starts: [u32; 2] = [self.tours.knowledge.child(state, number), target];
            let place = |knowledge: &Knowledge<'_>, (side, length): (usize, usize)| -> Place {
                (knowledge.after(starts[side], &path[..length]), self.machine.after(target, &path[..length]))
            };
            for last in [(0, path.len()), (1, path.len())] {
                let knowledge: &Knowledge<'_> = &self.tours.knowledge;
                let own: Place = place(knowledge, last);
                if knowledge.is_basis(own.0) {
                    continue;
                }
                if !knowledge.is_identified(own.0)
                    && let Some(rival) = knowledge.unproved_rivals(own).next()
                {
                    return Some(Obstacle(address(last), (rival, Word::new())));
                }
                for earlier in (0..path.len()).flat_map(|length| [(0, length), (1, length)]) {
                    let other: Place = place(knowledge, earlier);
                    if other.1 != own.1 && !knowledge.is_basis(other.0) && !knowledge.are_apart(own, other) {
                        return Some(Obstacle(address(last), address(earlier)));
                    }
                }
                self.tours.knowledge.mark_identified(own.0);
            }
            if !advance(self.machine, target, &mut path, 0, extra) {
                return None;
            }
        }
    }

    fn place(&self, (state, path): &Address) -> Place {
        (self.tours.knowledge.after(*state, path), self.machine.after(*state, path))
    }

    fn is_gone(&self, Obstacle(first, second): &Obstacle) -> bool {
        let own: Place = self.place(first);
        self.tours.knowledge.is_identified(own.0) || self.tours.knowledge.are_apart(own, self.place(second))
    }

    /// Settles the waiting transitions whose obstacle has gone, and says whether there were any.
    fn recheck_waiting(&mut self) -> bool {
        let before: u64 = self.verified;
        for _ in 0..self.waiting.len() {
            match self.waiting.pop_front() {
                Some((state, number, obstacle)) if self.is_gone(&obstacle) => self.settle(state, number, false),
                entry => self.waiting.extend(entry),
            }
        }
        self.verified > before
    }

    /// Puts first the transition at which a rival's answer stops being known.
    fn hasten(&mut self, Obstacle(first, (rival, _)): &Obstacle) {
        let mut at: u32 = *rival;
        for number in self.tours.knowledge.witness(self.place(first), (at, at)).unwrap_or_default() {
            if !self.tours.knowledge.is_verified(at, number) {
                self.agenda.hasten(at, number);
                return;
            }
            at = self.machine.next(at, number);
        }
    }

    /// Applies a word that removes an obstacle, or several like it.
    fn remove(&mut self, Obstacle(first, second): &Obstacle) {
        let (own, other): (Place, Place) = (self.place(first), self.place(second));
        if let (Some(chooser), true) = (&mut self.chooser, second.1.is_empty()) {
            let mut rivals: FixedBitSet = FixedBitSet::with_capacity(self.machine.len());
            rivals.extend(self.tours.knowledge.unproved_rivals(own).map(|rival| rival as usize));
            if let Some((word, 2..)) = chooser.surest_word(&self.tours.knowledge, own.1, &rivals) {
                return self.tours.apply(first.0, &first.1, &word);
            }
        }
        if let Some(word) = self.tours.knowledge.witness(own, other) {
            self.tours.apply(second.0, &second.1, &word);
        }
    }
}

/// Extends a path by first moves to a length, or as far as there are moves.
fn deepen(machine: &Machine, state: u32, mut path: Word, length: usize) -> Word {
    let mut at: u32 = machine.after(state, &path);
    while let Some((number, to)) = machine.steps(at).next().filter(|_| path.len() < length) {
        path.push(number);
        at = to;
    }
    path
}

/// Moves to the next path of `least..=most` moves that begins alike, each after its extensions.
fn advance(machine: &Machine, state: u32, path: &mut Word, least: usize, most: usize) -> bool {
    let Some(last) = path.get(least..).and_then(<[u32]>::last).copied() else { return false };
    path.pop();
    let at: u32 = machine.after(state, path);
    if let Some(number) = (last + 1..machine.width()).find(|&number| machine.next(at, number) != NONE) {
        path.push(number);
        *path = deepen(machine, state, std::mem::take(path), most);
    }
    true
}

/// For each transition, how often a word will run through it, from its own state or from a rival.
fn demand(
    machine: &Machine,
    family: &Family,
    rankings: Option<&mut Rankings<'_>>,
    weights: &[f64],
    style: Style,
) -> Vec<f64> {
    let mut demand: Vec<f64> = vec![0.0; machine.len() * machine.moves.len()];
    let mut add = |mut at: u32, word: &[u32], weight: f64| {
        for &number in word {
            demand[machine.edge(at, number)] += weight;
            at = machine.next(at, number);
        }
    };
    for (state, words) in family.words.iter().enumerate() {
        words.iter().for_each(|word| add(state as u32, word, weights[state]));
    }
    let Some(rankings) = rankings else { return demand };
    for state in 0..machine.len() as u32 {
        let weight: f64 = style.ambition * weights[state as usize];
        let mut rivals: FixedBitSet = FixedBitSet::with_capacity(machine.len());
        rivals.extend((0..machine.len()).filter(|&rival| rival != state as usize));
        while let Some(&(index, _)) = rankings.offers(state, &rivals).first() {
            let dish = &rankings.menus.dishes[state as usize][index];
            add(state, &dish.word, weight);
            for &(rival, needed) in dish.partings.iter().filter(|&&(rival, _)| rivals.contains(rival as usize)) {
                add(rival, &dish.word[..needed as usize], weight / 2.0);
            }
            rivals.difference_with(&dish.kills);
        }
    }
    demand
}
