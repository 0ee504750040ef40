//! What all the annealing's rounds read: the machine by its steps, and the words to choose from.

use super::states::States;
use crate::Options;
use crate::generate::convergence::search::pool::Pool;
use crate::model::machine::{Machine, MoveId, Response, State, Step, StepId};
use crate::tables::Table;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) from: State,
    pub(super) by: MoveId,
    pub(super) response: Response,
    pub(super) to: State,
}

/// A word from some state as its steps, and the rivals that answer it differently.
pub(super) struct Separator {
    pub(super) path: Vec<StepId>,
    pub(super) separated: States,
}

pub(super) struct Problem<'a> {
    pub(super) machine: &'a Machine,
    pub(super) edges: Table<StepId, Edge>,
    /// For each step, the states that give the same response to its move.
    pub(super) alike: Table<StepId, States>,
    pub(super) states: States,
    pub(super) separators: Table<State, Vec<Separator>>,
    /// The length of a shortest path from each state to each.
    pub(super) distances: Table<State, Table<State, u32>>,
    pub(super) reset_cost: u32,
    pub(super) cap: usize,
}

impl<'a> Problem<'a> {
    pub(super) fn new(machine: &'a Machine, pool: &Pool, options: &Options) -> Self {
        let edge = |from, by| Edge {
            from,
            by,
            response: machine.response(from, by),
            to: machine.next(from, by),
        };
        let edges: Table<StepId, Edge> = machine
            .states()
            .flat_map(|from| machine.move_ids().map(move |by| edge(from, by)))
            .collect();
        let alike = |edge: &Edge| -> States {
            machine
                .states()
                .filter(|&other| machine.response(other, edge.by) == edge.response)
                .collect()
        };
        let separators = |state: State| {
            let words = pool.words[state].iter();
            words
                .map(|own| Separator {
                    path: path(machine, state, &own.word),
                    separated: own.separated.iter().collect(),
                })
                .collect()
        };
        Self {
            machine,
            alike: edges.iter().map(alike).collect(),
            edges,
            states: machine.states().collect(),
            separators: machine.states().map(separators).collect(),
            distances: machine
                .states()
                .map(|from| distances(machine, from))
                .collect(),
            reset_cost: options.reset_cost,
            cap: options.max_length.unwrap_or(usize::MAX),
        }
    }

    pub(super) fn step(&self, from: State, by: MoveId) -> StepId {
        self.machine.step_id(Step { from, by })
    }

    /// The states other than a step's target.
    pub(super) fn rivals(&self, step: StepId) -> States {
        self.states - States::only(self.edges[step].to)
    }

    /// The cost of a new test up to a state.
    pub(super) fn start_cost(&self, state: State) -> u32 {
        self.reset_cost.saturating_add(self.machine.depths[state])
    }

    /// The steps that the moves of a path make from another state.
    pub(super) fn path_from(&self, state: State, steps: &[StepId]) -> Vec<StepId> {
        path(
            self.machine,
            state,
            &steps
                .iter()
                .map(|&step| self.edges[step].by)
                .collect::<Vec<MoveId>>(),
        )
    }
}

/// The steps that a word makes from a state.
pub(super) fn path(machine: &Machine, mut from: State, word: &[MoveId]) -> Vec<StepId> {
    let step = |&by: &MoveId| {
        let step = Step { from, by };
        from = machine.target(step);
        machine.step_id(step)
    };
    word.iter().map(step).collect()
}

fn distances(machine: &Machine, from: State) -> Table<State, u32> {
    let mut distances = Table::filled(machine.len(), u32::MAX);
    let mut found = vec![from];
    distances[from] = 0;
    for next in 0..machine.len() {
        let Some(&state) = found.get(next) else { break };
        for (_, to) in machine.steps(state) {
            if distances[to] == u32::MAX {
                distances[to] = distances[state] + 1;
                found.push(to);
            }
        }
    }
    distances
}
