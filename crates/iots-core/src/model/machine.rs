//! A model without output choices as a table of steps: a Mealy machine over the inputs and *wait*.

use std::sync::OnceLock;

use super::step::Waiting;
use crate::tables::{
    Id, IdSet, Interner, Partition, Rows, Table, intern, number_rows, preload, private_id,
};
use crate::{InputId, Model, Move, Observation, StateId};

/// The most cells of the table.
const MAX_CELLS: usize = 1 << 24;

private_id!(
    /// A state of a [`Machine`]: one in which steps end. The default is the initial one.
    pub(crate) State
);
private_id!(
    /// A move of a [`Machine`].
    pub(crate) MoveId
);
private_id!(
    /// The sequence of outputs in a step. The default is the empty one.
    pub(crate) Response
);
private_id!(
    /// A [`Step`], as an index for tables that have an entry for each.
    pub(crate) StepId
);

/// A sequence of moves.
pub(crate) type Word = Vec<MoveId>;

/// A transition of a [`Machine`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub(crate) from: State,
    pub(crate) by: MoveId,
}

#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    /// `None` if the state does not have the move.
    to: Option<State>,
    response: Response,
}

/// The states are in breadth-first order. Their tree of shortest paths is the *basis*.
#[derive(Debug)]
pub(crate) struct Machine {
    pub(crate) origins: Table<State, StateId>,
    pub(crate) moves: Table<MoveId, Move>,
    pub(crate) waiting: Waiting,
    cells: Table<StepId, Cell>,
    /// The step of the basis into each state but the first.
    pub(crate) parents: Table<State, Option<Step>>,
    pub(crate) depths: Table<State, u32>,
    partition: OnceLock<Partition>,
}

impl Model {
    /// Whether each input state is stable and takes every input, and each input has one answer.
    pub(crate) fn is_complete_mealy(&self) -> bool {
        let inputs = self.alphabet().inputs().len();
        let fits = |state: StateId| match self.inputs(state).len() {
            0 => !self.is_quiescent(state),
            offered => offered == inputs && self.rests(state),
        };
        inputs > 0 && !self.has_choices() && self.states().all(fits)
    }
}

impl Machine {
    /// `None` unless every step has one outcome, and the table fits its limit.
    pub(crate) fn of(model: &Model, waiting: Waiting) -> Option<Self> {
        if model.has_choices() {
            return None;
        }
        let (count, waits) = model
            .input_states()
            .fold((0usize, false), |(count, waits), state| {
                (count + 1, waits || !model.is_idle(state, waiting))
            });
        let sends = InputId::all(model.alphabet().inputs().len()).map(Move::Send);
        let moves: Table<MoveId, Move> = sends.chain(waits.then_some(Move::Wait)).collect();
        if moves.is_empty() || count.saturating_mul(moves.len()) > MAX_CELLS {
            return None;
        }
        let ends = step_ends(model);
        let mut machine = Self {
            origins: Table::default(),
            cells: Table::with_capacity(count * moves.len()),
            moves,
            waiting,
            parents: Table::default(),
            depths: Table::default(),
            partition: OnceLock::new(),
        };
        let mut states: Table<StateId, Option<State>> = Table::filled(ends.len(), None);
        let (start, _) = ends[model.initial()];
        states[start] = Some(machine.add_state(start, None));
        for from in (0..).map(State::new) {
            let Some(&origin) = machine.origins.get(from.index()) else {
                break;
            };
            preload(
                model
                    .inputs(origin)
                    .iter()
                    .map(|&(_, to)| usize::from(states[ends[to].0].is_some())),
            );
            for _ in machine.move_ids() {
                machine.cells.push(Cell::default());
            }
            let wait = (!model.is_idle(origin, waiting))
                .then(|| (Move::Wait, model.observations(origin)[0].1));
            for (chosen, to) in model
                .inputs(origin)
                .iter()
                .map(|&(input, to)| (Move::Send(input), to))
                .chain(wait)
            {
                let step = Step {
                    from,
                    by: machine.move_id(chosen),
                };
                let (end, response) = ends[to];
                let to = *states[end].get_or_insert_with(|| machine.add_state(end, Some(step)));
                let id = machine.step_id(step);
                machine.cells[id] = Cell {
                    to: Some(to),
                    response,
                };
            }
            if machine.cells.len() > MAX_CELLS {
                return None;
            }
        }
        Some(machine)
    }

    /// A machine from each state's origin and step of the basis, and from each step's target and response.
    /// `None` unless the table fits its limit.
    pub(crate) fn of_table(
        moves: Table<MoveId, Move>,
        waiting: Waiting,
        states: &[(StateId, Option<Step>)],
        mut outcome: impl FnMut(Step) -> Option<(State, Response)>,
    ) -> Option<Self> {
        (states.len().saturating_mul(moves.len()) <= MAX_CELLS).then_some(())?;
        let steps = State::all(states.len())
            .flat_map(|from| MoveId::all(moves.len()).map(move |by| Step { from, by }));
        let cell = |step: Step| {
            outcome(step).map_or(Cell::default(), |(to, response)| Cell {
                to: Some(to),
                response,
            })
        };
        let cells = steps.map(cell).collect();
        let (origins, parents, depths, partition) = Default::default();
        let mut machine = Self {
            origins,
            moves,
            waiting,
            cells,
            parents,
            depths,
            partition,
        };
        states
            .iter()
            .for_each(|&(origin, parent)| _ = machine.add_state(origin, parent));
        debug_assert!(
            machine
                .parents
                .iter()
                .flatten()
                .is_sorted_by_key(|step| (step.from, step.by))
        );
        Some(machine)
    }

    fn add_state(&mut self, origin: StateId, parent: Option<Step>) -> State {
        self.parents.push(parent);
        self.depths
            .push(parent.map_or(0, |step| self.depths[step.from] + 1));
        self.origins.push(origin)
    }

    /// The classes of equivalent states of a complete Mealy machine.
    pub(crate) fn partition(&self) -> &Partition {
        self.partition.get_or_init(|| {
            let mut responses: Rows<Response> = Rows::with_capacity(self.len(), self.cells.len());
            let mut successors: Rows<u32> = Rows::with_capacity(self.len(), self.cells.len());
            for cells in self.cells.chunks(self.moves.len()) {
                responses.push(cells.iter().map(|cell| cell.response));
                successors.push(
                    cells
                        .iter()
                        .map(|cell| cell.to.unwrap_or_default().index() as u32),
                );
            }
            Partition::refine(&number_rows(&responses), &successors)
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.origins.len()
    }

    pub(crate) fn states(
        &self,
    ) -> impl ExactSizeIterator<Item = State> + DoubleEndedIterator + Clone + use<> {
        State::all(self.len())
    }

    pub(crate) fn move_ids(
        &self,
    ) -> impl ExactSizeIterator<Item = MoveId> + DoubleEndedIterator + Clone + use<> {
        MoveId::all(self.moves.len())
    }

    pub(crate) fn move_id(&self, chosen: Move) -> MoveId {
        MoveId::new(match chosen {
            Move::Send(input) => input.index(),
            Move::Wait => self.moves.len() - 1,
        })
    }

    pub(crate) fn step_id(&self, step: Step) -> StepId {
        StepId::new(self.cell_index(step.from, step.by))
    }

    /// A table with this value for each state and move.
    pub(crate) fn step_table<T: Clone>(&self, value: T) -> Table<StepId, T> {
        Table::filled(self.cells.len(), value)
    }

    fn cell_index(&self, state: State, by: MoveId) -> usize {
        state.index() * self.moves.len() + by.index()
    }

    fn cell(&self, state: State, by: MoveId) -> Cell {
        (*self.cells)[self.cell_index(state, by)]
    }

    pub(crate) fn has_move(&self, state: State, by: MoveId) -> bool {
        self.cell(state, by).to.is_some()
    }

    /// The state after a move that `state` has.
    pub(crate) fn next(&self, state: State, by: MoveId) -> State {
        debug_assert!(self.has_move(state, by));
        self.cell(state, by).to.unwrap_or_default()
    }

    pub(crate) fn target(&self, step: Step) -> State {
        self.next(step.from, step.by)
    }

    /// In a complete Mealy machine, different responses mean that a tester sees a difference.
    pub(crate) fn response(&self, state: State, by: MoveId) -> Response {
        self.cell(state, by).response
    }

    pub(crate) fn after(&self, state: State, word: &[MoveId]) -> State {
        word.iter().fold(state, |at, &by| self.next(at, by))
    }

    /// The length of the shortest prefix of a word that two states of a Mealy machine answer differently.
    pub(crate) fn separating_prefix(
        &self,
        mut first: State,
        mut second: State,
        word: &[MoveId],
    ) -> Option<usize> {
        for (place, &by) in word.iter().enumerate() {
            if self.response(first, by) != self.response(second, by) {
                return Some(place + 1);
            }
            (first, second) = (self.next(first, by), self.next(second, by));
        }
        None
    }

    /// Whether two states answer a word differently before either lacks a move of it.
    pub(crate) fn tells_apart(&self, word: &[MoveId], first: State, second: State) -> bool {
        let length = |mut at: State| {
            word.iter()
                .map_while(|&by| self.cell(at, by).to.map(|to| at = to))
                .count()
        };
        self.separating_prefix(first, second, &word[..length(first).min(length(second))])
            .is_some()
    }

    /// The moves of a state, with their targets.
    pub(crate) fn steps(&self, state: State) -> impl Iterator<Item = (MoveId, State)> + Clone {
        self.move_ids()
            .filter_map(move |by| Some((by, self.cell(state, by).to?)))
    }

    pub(crate) fn is_in_basis(&self, step: Step) -> bool {
        self.parents[self.target(step)] == Some(step)
    }

    /// The steps outside the basis.
    pub(crate) fn frontier(&self) -> impl Iterator<Item = Step> {
        // The steps of the basis are in the same order as all, so no target need be looked up.
        let mut basis = self.parents.iter().flatten().peekable();
        let all = self
            .states()
            .flat_map(|from| self.steps(from).map(move |(by, _)| Step { from, by }));
        all.filter(move |step| basis.next_if_eq(&step).is_none())
    }

    /// The word of the basis for a state.
    pub(crate) fn access(&self, state: State) -> Word {
        let steps = std::iter::successors(self.parents[state], |step| self.parents[step.from]);
        let mut word = Word::with_capacity(self.depths[state] as usize);
        word.extend(steps.map(|step| step.by));
        word.reverse();
        word
    }

    /// Extends a path from a state by first moves to a length, or as far as there are moves.
    pub(crate) fn first_path(&self, state: State, mut path: Word, length: usize) -> Word {
        if path.len() < length {
            let first_step = |from: State| self.steps(from).next();
            let steps = std::iter::successors(first_step(self.after(state, &path)), |&(_, to)| {
                first_step(to)
            });
            path.extend(steps.take(length - path.len()).map(|(by, _)| by));
        }
        path
    }

    /// Moves to the next path of `least..=most` moves that begins alike, each after its extensions.
    pub(crate) fn next_path(
        &self,
        state: State,
        path: &mut Word,
        least: usize,
        most: usize,
    ) -> bool {
        let Some(last) = path.get(least..).and_then(<[MoveId]>::last).copied() else {
            return false;
        };
        path.pop();
        let at = self.after(state, path);
        if let Some(by) = self
            .move_ids()
            .skip(last.index() + 1)
            .find(|&by| self.has_move(at, by))
        {
            path.push(by);
            *path = self.first_path(state, std::mem::take(path), most);
        }
        true
    }
}

/// For each state of a model without choices, where its outputs end, and their sequence.
fn step_ends(model: &Model) -> Table<StateId, (StateId, Response)> {
    let mut ends: Table<StateId, (StateId, Response)> = model
        .states()
        .map(|state| (state, Response::default()))
        .collect();
    let mut responses: Interner<Option<(Observation, Response)>> = Interner::from_iter([None]);
    let is_end = IdSet::of(
        ends.len(),
        model.states().filter(|&state| model.ends_step(state)),
    );
    let mut chain: Vec<StateId> = Vec::new();
    for state in model.states() {
        let mut at = state;
        while !is_end.contains(at) && ends[at].0 == at {
            chain.push(at);
            (_, at) = model.observations(at)[0];
        }
        let (end, mut rest) = if is_end.contains(at) {
            (at, Response::default())
        } else {
            ends[at]
        };
        while let Some(link) = chain.pop() {
            let (seen, _) = model.observations(link)[0];
            rest = intern(&mut responses, Some((seen, rest)));
            ends[link] = (end, rest);
        }
    }
    ends
}
