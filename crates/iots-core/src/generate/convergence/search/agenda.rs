//! Which step to work on next: one near an idle test or, for a new test, the one that most words need.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::routes::Direction;
use super::tours::Tours;
use crate::model::machine::{Machine, MoveId, State, Step, StepId};
use crate::tables::{Id, Table};

pub(super) struct Agenda<'a> {
    machine: &'a Machine,
    /// In the first places of each state's steps, its moves that still need words, most urgent last.
    pending: Table<StepId, MoveId>,
    /// How many those are.
    counts: Table<State, u32>,
    /// The steps to start new tests for, most urgent last. Some may be done.
    urgent: Vec<Step>,
    /// States with an idle test, by the distance to work when it was last known.
    idle: BinaryHeap<Reverse<(u32, State)>>,
    /// The distance with which each state is listed there. Its other entries are out of date.
    listed: Table<State, Option<u32>>,
    /// For each state, the number of links among the routes when it was last found to have no work in reach.
    stranded_at: Table<State, Option<u32>>,
    depth_weight: f64,
    /// The steps outside the basis.
    pub(super) total: usize,
    /// How many steps have had their words, and how many states have no work left.
    pub(super) done: usize,
    pub(super) exhausted: usize,
}

impl<'a> Agenda<'a> {
    /// That of the steps by some moves. `demand` says for each step how much others gain once it is verified.
    pub(super) fn new(
        machine: &'a Machine,
        moves: &[MoveId],
        demand: &Table<StepId, f64>,
        depth_weight: f64,
    ) -> Self {
        let is_frontier =
            |step: &Step| machine.has_move(step.from, step.by) && !machine.is_in_basis(*step);
        let steps = moves
            .iter()
            .rev()
            .flat_map(|&by| machine.states().rev().map(move |from| Step { from, by }));
        let mut urgent: Vec<(u64, Step)> = steps
            .filter(is_frontier)
            .map(|step| (demand[machine.step_id(step)].to_bits(), step))
            .collect();
        urgent.sort_by_key(|&(demand_bits, _)| demand_bits);
        let urgent: Vec<Step> = urgent.into_iter().map(|(_, step)| step).collect();
        let (mut pending, mut counts) = (
            machine.step_table(MoveId::default()),
            Table::filled(machine.len(), 0),
        );
        for &Step { from, by } in &urgent {
            pending[machine.step_id(Step {
                from,
                by: MoveId::new(counts[from] as usize),
            })] = by;
            counts[from] += 1;
        }
        Self {
            machine,
            pending,
            counts,
            total: urgent.len(),
            urgent,
            idle: BinaryHeap::new(),
            listed: Table::filled(machine.len(), None),
            stranded_at: Table::filled(machine.len(), None),
            depth_weight,
            done: 0,
            exhausted: 0,
        }
    }

    pub(super) fn work_left(&self, state: State) -> usize {
        self.counts[state] as usize
    }

    fn pending(&mut self, from: State) -> &mut [MoveId] {
        let first = self
            .machine
            .step_id(Step {
                from,
                by: MoveId::default(),
            })
            .index();
        &mut (*self.pending)[first..first + self.counts[from] as usize]
    }

    /// Makes a step the most urgent of its state, and says whether it still needs words.
    fn raise(&mut self, step: Step) -> bool {
        let pending = self.pending(step.from);
        pending
            .iter()
            .rposition(|&by| by == step.by)
            .map(|place| pending[place..].rotate_left(1))
            .is_some()
    }

    pub(super) fn remove(&mut self, step: Step) {
        self.counts[step.from] -= u32::from(self.raise(step));
        self.done += 1;
        self.exhausted += usize::from(self.counts[step.from] == 0);
    }

    /// Puts a step first, if it still needs words.
    pub(super) fn promote(&mut self, step: Step) {
        if self.raise(step) {
            self.urgent.push(step);
        }
    }

    pub(super) fn most_urgent(&mut self) -> Option<Step> {
        loop {
            let &step = self.urgent.last()?;
            if self
                .pending(step.from)
                .iter()
                .rev()
                .any(|&by| by == step.by)
            {
                return Some(step);
            }
            self.urgent.pop();
        }
    }

    /// The work that some idle test can reach most cheaply, if that beats a reset. A test with less than
    /// `room` left is given up.
    pub(super) fn near_idle_test(&mut self, tours: &mut Tours<'_>, room: usize) -> Option<Step> {
        if self.done == self.total && tours.cap == usize::MAX {
            return None;
        }
        tours
            .arrivals
            .drain(..)
            .for_each(|state| self.list(state, 0));
        loop {
            let &Reverse((expected, from)) = self.idle.peek()?;
            if self.listed[from] != Some(expected) {
                self.idle.pop();
                continue;
            }
            if tours.retire_if_short_of(from, room + expected as usize) {
                continue;
            }
            if tours.tree().idle_test(from).is_none()
                || self.stranded_at[from] == Some(tours.routes.links)
            {
                self.listed[from] = None;
                continue;
            }
            let Some((distance, to)) = self.nearest_work(tours, from) else {
                (self.listed[from], self.stranded_at[from]) = (None, Some(tours.routes.links));
                continue;
            };
            // It stays listed, because the work may turn out to need no test.
            if distance != expected {
                *self.idle.peek_mut()? = Reverse((distance, from));
                self.listed[from] = Some(distance);
            }
            if self
                .idle
                .peek()
                .is_none_or(|&Reverse((other, _))| other >= distance)
            {
                tours.suggest(from, to);
                return Some(Step {
                    from: to,
                    by: *self.pending(to).last()?,
                });
            }
        }
    }

    fn list(&mut self, state: State, distance: u32) {
        if self.listed[state].replace(distance) != Some(distance) {
            self.idle.push(Reverse((distance, state)));
        }
    }

    /// A state with work left, and its distance.
    fn nearest_work(&self, tours: &mut Tours<'_>, from: State) -> Option<(u32, State)> {
        let reset_cost = tours.reset_cost;
        let is_worthwhile = |state: State, distance: u32| {
            self.counts[state] > 0
                && distance <= self.machine.depths[state].saturating_add(reset_cost)
        };
        if self.depth_weight == 0.0 {
            return tours
                .routes
                .search(from, Direction::Forwards, is_worthwhile)
                .map(|(to, distance)| (distance, to));
        }
        let mut best: Option<(f64, u32, State)> = None;
        tours
            .routes
            .search(from, Direction::Forwards, |state, distance| {
                let price =
                    f64::from(distance) - self.depth_weight * f64::from(self.machine.depths[state]);
                if is_worthwhile(state, distance) && best.is_none_or(|(least, _, _)| price < least)
                {
                    best = Some((price, distance, state));
                }
                best.is_some_and(|(_, nearest, _)| nearest == 0 || distance > nearest)
            });
        best.map(|(_, distance, state)| (distance, state))
    }
}
