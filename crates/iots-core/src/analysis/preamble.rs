//! Preambles: strategies that bring every conforming implementation to a state (the paper's Algorithm 1).
//!
//! A state that a path without output choices leads to takes the shortest such path, and these paths form
//! one tree. For any other state a reachability game is solved backwards, in time linear in the model: a
//! state wins if one of its inputs leads to a winning state, or if all its observations do.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::tables::Rows;
use crate::{Event, Model, Move, StateId};

/// A tree of shortest paths from the initial state.
#[derive(Debug)]
pub(crate) struct AccessTree {
    parents: Vec<Option<(StateId, Event)>>,
}

impl AccessTree {
    /// Along the edges that the tester can force, or along all.
    pub(crate) fn new(model: &Model, only_forced: bool) -> Self {
        let mut parents: Vec<Option<(StateId, Event)>> = vec![None; model.states().len()];
        let mut queue = VecDeque::from([model.initial()]);
        while let Some(state) = queue.pop_front() {
            for (event, to) in model
                .edges(state)
                .filter(|&(event, _)| !only_forced || model.is_forced(state, event))
            {
                if to != model.initial() && parents[to.index()].is_none() {
                    parents[to.index()] = Some((state, event));
                    // Steps are counted, not events.
                    if model.ends_step(to) {
                        queue.push_back(to)
                    } else {
                        queue.push_front(to)
                    }
                }
            }
        }
        Self { parents }
    }

    pub(crate) fn contains(&self, state: StateId) -> bool {
        state.index() == 0 || self.parents[state.index()].is_some()
    }

    pub(crate) fn parent(&self, state: StateId) -> Option<(StateId, Event)> {
        self.parents[state.index()]
    }
}

/// The move to make in each state on the way to one target. Following it never repeats a state.
pub(crate) type Strategy = FxHashMap<StateId, Move>;

/// Solves reachability games on one model.
pub(crate) struct Reacher<'a> {
    model: &'a Model,
    predecessors: Rows<(StateId, u32)>,
    /// The winning move of each state in the last game, and how many of its observations have won.
    marks: Vec<(Option<Move>, u32)>,
    touched: Vec<StateId>,
}

impl<'a> Reacher<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        let edges = model.states().flat_map(|from| {
            model
                .edges(from)
                .enumerate()
                .map(move |(place, (_, to))| (to.index(), (from, place as u32)))
        });
        let count = model.states().len();
        Self {
            model,
            predecessors: Rows::group(count, edges),
            marks: vec![(None, 0); count],
            touched: Vec::new(),
        }
    }

    /// Whether the initial state wins. If not, [`Self::wins`] tells which states do.
    pub(crate) fn solve(&mut self, target: StateId) -> bool {
        self.touched
            .drain(..)
            .for_each(|state| self.marks[state.index()] = (None, 0));
        self.marks[target.index()].0 = Some(Move::Wait);
        self.touched.push(target);
        let mut queue = VecDeque::from([target]);
        while let Some(won) = queue
            .pop_front()
            .filter(|_| !self.wins(self.model.initial()))
        {
            for &(from, place) in self.predecessors.row(won.index()) {
                let (chosen, observations_won) = &mut self.marks[from.index()];
                if chosen.is_some() {
                    continue;
                }
                self.touched.push(from);
                *chosen = self
                    .model
                    .inputs(from)
                    .get(place as usize)
                    .map(|&(input, _)| Move::Send(input))
                    .or_else(|| {
                        *observations_won += 1;
                        (*observations_won as usize == self.model.observations(from).len())
                            .then_some(Move::Wait)
                    });
                queue.extend(chosen.map(|_| from));
            }
        }
        self.wins(self.model.initial())
    }

    pub(crate) fn wins(&self, state: StateId) -> bool {
        self.marks[state.index()].0.is_some()
    }

    /// The preamble of a target, if it is certainly reachable.
    pub(crate) fn strategy(&mut self, target: StateId) -> Option<Strategy> {
        self.solve(target).then_some(())?;
        let mut strategy = Strategy::default();
        let mut pending: Vec<StateId> = vec![self.model.initial()];
        while let Some(state) = pending.pop() {
            let chosen = self.marks[state.index()].0?;
            if state != target && strategy.insert(state, chosen).is_none() {
                pending.extend(self.model.outcomes(state, chosen).map(|(_, to)| to));
            }
        }
        Some(strategy)
    }
}

/// For each input state, whether it is certainly reachable. What can be forced from such a state is one too.
pub(crate) fn certainly_reachable(model: &Model) -> Vec<bool> {
    if !model.has_choices() {
        return vec![true; model.states().len()];
    }
    let mut certain: Vec<bool> = vec![false; model.states().len()];
    let mut reacher = Reacher::new(model);
    for target in [model.initial()].into_iter().chain(model.input_states()) {
        if certain[target.index()] || !reacher.solve(target) {
            continue;
        }
        let mut pending: Vec<StateId> = vec![target];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut certain[state.index()], true) {
                pending.extend(
                    model
                        .edges(state)
                        .filter(|&(event, _)| model.is_forced(state, event))
                        .map(|(_, to)| to),
                );
            }
        }
    }
    certain
}
