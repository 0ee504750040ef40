//! Which transition to work on next: one near an idle test or, for a new test, the one that most words need.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::machine::Machine;
use super::tours::{Direction, Tours};

pub(super) struct Agenda<'a> {
    machine: &'a Machine,
    /// The moves of each state that still need words, most urgent last.
    pending: Vec<Vec<u32>>,
    /// The transitions to start new tests for, most urgent last. Some may be done.
    urgent: Vec<(u32, u32)>,
    /// States with an idle test, by the distance to work when it was last known.
    idle: BinaryHeap<Reverse<(u32, u32)>>,
    depth_weight: f64,
    /// How many transitions have had their words, and how many states have no work left.
    pub(super) done: usize,
    pub(super) exhausted: usize,
}

impl<'a> Agenda<'a> {
    /// `demand` says for each transition how much others gain once it is verified.
    pub(super) fn new(machine: &'a Machine, demand: &[f64], depth_weight: f64) -> Self {
        let mut urgent: Vec<(u32, u32)> = machine.frontier().map(|(from, number, _)| (from, number)).collect();
        urgent.sort_by_cached_key(|&(from, number)| {
            (demand[machine.edge(from, number)].to_bits(), Reverse((number, from)))
        });
        let mut pending: Vec<Vec<u32>> = vec![Vec::new(); machine.len()];
        urgent.iter().for_each(|&(from, number)| pending[from as usize].push(number));
        Self { machine, pending, urgent, idle: BinaryHeap::new(), depth_weight, done: 0, exhausted: 0 }
    }

    pub(super) fn work_left(&self, state: usize) -> usize {
        self.pending[state].len()
    }

    pub(super) fn remove(&mut self, state: u32, number: u32) {
        let pending: &mut Vec<u32> = &mut self.pending[state as usize];
        pending.iter().rposition(|&own| own == number).map(|place| pending.remove(place));
        self.done += 1;
        self.exhausted += usize::from(pending.is_empty());
    }

    /// Puts a transition first, if it still needs words.
    pub(super) fn hasten(&mut self, state: u32, number: u32) -> bool {
        let pending: &mut Vec<u32> = &mut self.pending[state as usize];
        let Some(place) = pending.iter().position(|&own| own == number) else { return false };
        pending[place..].rotate_left(1);
        self.urgent.push((state, number));
        true
    }

    pub(super) fn most_urgent(&mut self) -> Option<(u32, u32)> {
        while self
            .urgent
            .pop_if(|&mut (state, number)| !self.pending[state as usize].iter().rev().any(|&own| own == number))
            .is_some()
        {}
        self.urgent.last().copied()
    }

    /// The work that some idle test can reach most cheaply, if that beats a reset. A test with less than
    /// `room` left is given up.
    pub(super) fn near_idle_test(&mut self, tours: &mut Tours<'_>, room: usize) -> Option<(u32, u32)> {
        self.idle.extend(tours.arrivals.drain(..).map(|state| Reverse((0, state))));
        while let Some(Reverse((expected, from))) = self.idle.pop() {
            if tours.idle_at(from) == 0 || tours.retire_if_short_of(from, room + expected as usize) {
                continue;
            }
            let Some((distance, to)) = self.nearest_work(tours, from) else { continue };
            // It stays listed, because the work may turn out to need no test.
            self.idle.push(Reverse((distance, from)));
            if self.idle.peek().is_some_and(|&Reverse((other, _))| other < distance) {
                continue;
            }
            tours.suggest(from, to);
            return Some((to, *self.pending[to as usize].last()?));
        }
        None
    }

    fn nearest_work(&self, tours: &mut Tours<'_>, from: u32) -> Option<(u32, u32)> {
        let mut best: Option<(f64, u32, u32)> = None;
        tours.search(from, Direction::Forwards, |tours, state, distance| {
            let depth: u32 = self.machine.depths[state as usize];
            let price: f64 = f64::from(distance) - self.depth_weight * f64::from(depth);
            if self.work_left(state as usize) > 0
                && distance <= depth.saturating_add(tours.reset_cost)
                && best.is_none_or(|(least, _, _)| price < least)
            {
                best = Some((price, distance, state));
            }
            best.is_some_and(|(_, nearest, _)| nearest == 0 || distance > nearest || self.depth_weight == 0.0)
        });
        best.map(|(_, distance, state)| (distance, state))
    }
}
