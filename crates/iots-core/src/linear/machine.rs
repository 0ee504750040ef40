//! A spec without output choices as a table of steps: a Mealy machine over the inputs and *wait*.

use crate::interner::{Interner, intern};
use crate::{Event, InputId, Model, Move, Observation, StateId};

/// No state, node or test.
pub(super) const NONE: u32 = u32::MAX;
/// The most cells of the table.
const MAX_CELLS: usize = 1 << 24;

/// A sequence of moves, by their numbers in [`Machine::moves`].
pub(super) type Word = Vec<u32>;

/// The states are those in which steps end, in breadth-first order. Their tree of shortest paths is the *basis*.
pub(crate) struct Machine {
    pub(super) states: Vec<StateId>,
    pub(super) moves: Vec<Move>,
    /// By [`Self::edge`]: the next state, or `NONE`, and a number for the outputs on the way.
    cells: Vec<(u32, u32)>,
    /// The state before each one in the basis, and the move.
    pub(super) parents: Vec<(u32, u32)>,
    pub(super) depths: Vec<u32>,
}

impl Machine {
    /// `None` unless every step has one outcome, and the table fits its limit.
    pub(crate) fn of(model: &Model) -> Option<Self> {
        if model.has_choices() || model.spec().has_internal_steps() {
            return None;
        }
        let mut moves: Vec<Move> =
            (0..model.alphabet().inputs().len()).map(|input| Move::Send(InputId::new(input))).collect();
        moves.extend(model.input_states().any(|state| !model.rests(state)).then_some(Move::Wait));
        if moves.is_empty() || model.input_states().count().saturating_mul(moves.len()) > MAX_CELLS {
            return None;
        }
        let ends: Vec<(StateId, u32)> = step_ends(model);
        let start: StateId = ends[0].0;
        let mut machine: Self =
            Self { states: vec![start], moves, cells: Vec::new(), parents: vec![(NONE, NONE)], depths: vec![0] };
        let mut numbers: Vec<u32> = vec![NONE; ends.len()];
        numbers[start.index()] = 0;
        let mut from: usize = 0;
        while let Some(&state) = machine.states.get(from) {
            machine.cells.resize(machine.cells.len() + machine.moves.len(), (NONE, 0));
            for (event, to) in model.edges(state).filter(|&(event, _)| event != Event::Quiet) {
                let number: u32 = machine.number(event.into());
                let (end, label): (StateId, u32) = ends[to.index()];
                if numbers[end.index()] == NONE {
                    numbers[end.index()] = machine.states.len() as u32;
                    machine.states.push(end);
                    machine.parents.push((from as u32, number));
                    machine.depths.push(machine.depths[from] + 1);
                }
                let edge: usize = machine.edge(from as u32, number);
                machine.cells[edge] = (numbers[end.index()], label);
            }
            from += 1;
            if machine.cells.len() > MAX_CELLS {
                return None;
            }
        }
        Some(machine)
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn width(&self) -> u32 {
        self.moves.len() as u32
    }

    pub(super) fn number(&self, chosen: Move) -> u32 {
        match chosen {
            Move::Send(input) => input.index() as u32,
            Move::Wait => self.width() - 1,
        }
    }

    /// The index of a transition in tables that have one entry for each.
    pub(super) fn edge(&self, state: u32, number: u32) -> usize {
        state as usize * self.moves.len() + number as usize
    }

    pub(super) fn next(&self, state: u32, number: u32) -> u32 {
        self.cells[self.edge(state, number)].0
    }

    /// In a complete Mealy machine, different labels mean that a tester sees a difference.
    pub(super) fn label(&self, state: u32, number: u32) -> u32 {
        self.cells[self.edge(state, number)].1
    }

    pub(super) fn after(&self, state: u32, word: &[u32]) -> u32 {
        word.iter().fold(state, |at, &number| self.next(at, number))
    }

    /// The length of the shortest prefix of a word that two states of a Mealy machine answer differently.
    pub(super) fn parting(&self, mut first: u32, mut second: u32, word: &[u32]) -> Option<usize> {
        for (place, &number) in word.iter().enumerate() {
            if self.label(first, number) != self.label(second, number) {
                return Some(place + 1);
            }
            (first, second) = (self.next(first, number), self.next(second, number));
        }
        None
    }

    /// The moves of a state, with their targets.
    pub(super) fn steps(&self, state: u32) -> impl Iterator<Item = (u32, u32)> + Clone {
        (0..self.width()).map(move |number| (number, self.next(state, number))).filter(|&(_, to)| to != NONE)
    }

    /// The transitions outside the basis: the source, the move and the target.
    pub(super) fn frontier(&self) -> impl Iterator<Item = (u32, u32, u32)> {
        let all = (0..self.len() as u32).flat_map(|from| self.steps(from).map(move |(number, to)| (from, number, to)));
        all.filter(|&(from, number, to)| self.parents[to as usize] != (from, number))
    }

    /// The basis's path to a state.
    pub(super) fn access(&self, state: u32) -> Word {
        let mut word: Word = vec![0; self.depths[state as usize] as usize];
        let mut at: u32 = state;
        for slot in word.iter_mut().rev() {
            (at, *slot) = self.parents[at as usize];
        }
        word
    }

    /// How often each state ends a path of the basis, a frontier transition and `extra` more steps, and
    /// the sum of those paths' depths in the basis.
    pub(super) fn arrivals(&self, extra: usize) -> Vec<(f64, f64)> {
        let mut arrivals: Vec<(f64, f64)> = vec![(0.0, 0.0); self.len()];
        let add = |sum: &mut (f64, f64), more: (f64, f64)| *sum = (sum.0 + more.0, sum.1 + more.1);
        self.frontier()
            .for_each(|(from, _, to)| add(&mut arrivals[to as usize], (1.0, f64::from(self.depths[from as usize]))));
        for _ in 0..extra {
            let mut later: Vec<(f64, f64)> = vec![(0.0, 0.0); self.len()];
            for (from, &paths) in arrivals.iter().enumerate() {
                self.steps(from as u32).for_each(|(_, to)| add(&mut later[to as usize], paths));
            }
            arrivals = later;
        }
        arrivals
    }
}

/// For each state, where its outputs end, and a number for their sequence.
fn step_ends(model: &Model) -> Vec<(StateId, u32)> {
    let mut ends: Vec<(StateId, u32)> =
        model.states().map(|state| (state, if model.ends_step(state) { 0 } else { NONE })).collect();
    let mut sequences: Interner<(Observation, u32)> = Interner::default();
    let mut chain: Vec<StateId> = Vec::new();
    for state in model.states() {
        let mut at: StateId = state;
        while ends[at.index()].1 == NONE {
            chain.push(at);
            at = model.observations(at)[0].1;
        }
        while let Some(link) = chain.pop() {
            let (seen, to): (Observation, StateId) = model.observations(link)[0];
            let (end, rest): (StateId, u32) = ends[to.index()];
            ends[link.index()] = (end, 1 + intern(&mut sequences, (seen, rest)));
        }
    }
    ends
}
