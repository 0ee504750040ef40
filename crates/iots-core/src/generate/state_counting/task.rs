//! What a suite must do, as small automata that run along the spec's traces.

use super::counting::{BudgetId, Counting};
use crate::analysis::preamble::{AccessTree, Reacher, Strategy};
use crate::generate::chaining::{Chains, Forced};
use crate::identify::{DistinguisherId, Identifiers};
use crate::model::look_up;
use crate::model::step::Waiting;
use crate::suite::certificate::{Argument, Certificate, name_every_state};
use crate::tables::{Id, IdSet, Table, private_id};
use crate::{Event, Model, Move, Phase, StateId};

private_id!(
    /// A preamble that branches.
    pub(super) PreambleId
);

struct Preamble {
    target: StateId,
    strategy: Strategy,
}

/// One obligation at the end of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Task {
    /// Follows the tree of preambles.
    Access,
    /// Follows this preamble.
    Preamble(PreambleId),
    /// Takes every step, with this budget of visits.
    Explore(BudgetId),
    /// The same while every step so far is forced, so that only what chained tests leave out is needed.
    Skim(BudgetId),
    /// Follows this distinguisher.
    Identify(DistinguisherId),
    /// Observes once.
    Observe,
}

pub(super) struct Tasks<'a> {
    pub(super) model: &'a Model,
    identifiers: &'a Identifiers,
    counting: Counting,
    tree: AccessTree,
    preambles: Table<PreambleId, Preamble>,
    /// Which states have a preamble, unless the suite guarantees nothing.
    bases: Option<&'a [bool]>,
    /// What chained tests see to, if there are any.
    chains: Option<&'a Chains<'a>>,
    waiting: Waiting,
    /// A measure of the time and memory spent.
    pub(super) work: usize,
}

impl<'a> Tasks<'a> {
    /// The tasks of a complete suite, which explores from each of the `certain` states.
    pub(super) fn complete(
        model: &'a Model,
        identifiers: &'a Identifiers,
        counting: Counting,
        certain: &'a [bool],
        waiting: Waiting,
    ) -> Self {
        let mut tasks = Self::new(
            model,
            identifiers,
            counting,
            AccessTree::new(model, true),
            waiting,
        );
        let mut reacher = Reacher::new(model);
        let targets = model
            .input_states()
            .filter(|&state| certain[state.index()] && !tasks.tree.contains(state));
        tasks.preambles = targets
            .filter_map(|target| {
                Some(Preamble {
                    target,
                    strategy: reacher.strategy(target)?,
                })
            })
            .collect();
        tasks.bases = Some(certain);
        tasks
    }

    /// The tasks of a bounded suite, which explores from a shortest trace to each input state.
    pub(super) fn bounded(
        model: &'a Model,
        identifiers: &'a Identifiers,
        steps: usize,
        waiting: Waiting,
    ) -> Self {
        Self::new(
            model,
            identifiers,
            Counting::fixed(model.states().len(), steps),
            AccessTree::new(model, false),
            waiting,
        )
    }

    /// The tasks that chained tests leave to do, within some steps of each base.
    pub(super) fn beside(chains: &'a Chains<'a>, steps: usize) -> Self {
        let Forced { model, waiting, .. } = *chains.forced;
        Self {
            chains: Some(chains),
            ..Self::bounded(model, chains.identifiers, steps, waiting)
        }
    }

    fn new(
        model: &'a Model,
        identifiers: &'a Identifiers,
        counting: Counting,
        tree: AccessTree,
        waiting: Waiting,
    ) -> Self {
        Self {
            model,
            identifiers,
            counting,
            tree,
            preambles: Table::default(),
            bases: None,
            chains: None,
            waiting,
            work: 0,
        }
    }

    pub(super) fn certificate(&self) -> Option<Certificate> {
        let (model, bases) = (self.model, self.bases?);
        let mut parents: Vec<_> = model
            .states()
            .map(|state| self.tree.parent(state))
            .collect();
        name_every_state(model, &mut parents);
        let listed = |preamble: &Preamble| {
            let mut moves: Vec<(StateId, Move)> = preamble
                .strategy
                .iter()
                .map(|(&at, &chosen)| (at, chosen))
                .collect();
            moves.sort_unstable();
            (preamble.target, moves)
        };
        let input_states = |set: &IdSet<StateId>| {
            set.iter()
                .filter(|&state| model.is_input_state(state))
                .collect()
        };
        let argument = Argument::StateCounting {
            preambles: self.preambles.iter().map(listed).collect(),
            bases: model
                .input_states()
                .filter(|state| bases[state.index()])
                .collect(),
            sets: self.counting.sets.iter().map(input_states).collect(),
        };
        Some(Certificate {
            parents,
            identifiers: self.identifiers.for_certificate(),
            argument,
        })
    }

    /// Whether waiting here is a check that changes nothing, rather than a step.
    pub(super) fn is_idle(&self, state: StateId) -> bool {
        self.model.is_idle(state, self.waiting)
    }

    pub(super) fn at_start(&mut self) -> Vec<Task> {
        let initial = self.model.initial();
        let mut tasks: Vec<Task> = PreambleId::all(self.preambles.len())
            .map(Task::Preamble)
            .collect();
        match self.chains {
            // Every trace from the start goes through a base.
            Some(chains) if chains.forced.end(initial).is_some() => return tasks,
            Some(_) => {}
            None => tasks.push(Task::Access),
        }
        self.begin(initial, &mut tasks);
        self.tidy(initial, tasks)
    }

    /// The tasks at a base that is reached in some other way.
    pub(super) fn at_base(&self, state: StateId) -> Vec<Task> {
        let mut tasks = Vec::new();
        match self.chains {
            Some(_) => self.skim(state, Some(BudgetId::default()), &mut tasks),
            None => self.begin(state, &mut tasks),
        }
        self.tidy(state, tasks)
    }

    /// The moves that some task wants, sorted.
    pub(super) fn moves(&self, state: StateId, tasks: &[Task]) -> Vec<Move> {
        let mut moves: Vec<Move> = match explores(tasks) {
            true => self.model.moves(state).collect(),
            false => tasks
                .iter()
                .filter_map(|&task| self.only_move(state, task))
                .collect(),
        };
        moves.retain(|&chosen| chosen != Move::Wait || !self.is_idle(state));
        moves.sort_unstable();
        moves.dedup();
        moves
    }

    /// Whether one of those moves must be made even if nothing is to be done after it.
    pub(super) fn needs(&self, state: StateId, tasks: &[Task], chosen: Move) -> bool {
        tasks
            .iter()
            .any(|&task| match self.for_move(state, task, chosen) {
                Some(Task::Explore(_)) => true,
                task => task.and_then(|task| self.only_move(state, task)) == Some(chosen),
            })
    }

    /// What a task is for one move. Skimming ends at a step that is not forced, and leaves the steps of the basis to
    /// the bases that they lead to.
    fn for_move(&self, state: StateId, task: Task, chosen: Move) -> Option<Task> {
        let (Task::Skim(budget), Some(chains)) = (task, self.chains) else {
            return Some(task);
        };
        match chains.forced.step(state, chosen) {
            None => Some(Task::Explore(budget)),
            Some(end)
                if budget == BudgetId::default() && chains.basis.has_step(state, chosen, end) =>
            {
                None
            }
            Some(_) => Some(task),
        }
    }

    /// Why a move is made: in the first test to make it after this trace, and in later ones.
    pub(super) fn phases(&self, state: StateId, tasks: &[Task], chosen: Move) -> [Phase; 2] {
        let leads_on = |&task: &Task| match task {
            Task::Access => self
                .model
                .outcomes(state, chosen)
                .any(|(event, to)| self.tree_leads_on(state, event, to)),
            Task::Preamble(_) => self.only_move(state, task) == Some(chosen),
            _ => false,
        };
        match (explores(tasks), tasks.iter().any(leads_on)) {
            (true, true) => [Phase::Transition, Phase::Preamble],
            (true, false) => [Phase::Transition; 2],
            (false, true) => [Phase::Preamble; 2],
            (false, false) => [Phase::Identification; 2],
        }
    }

    /// The tasks after an edge.
    pub(super) fn after(
        &mut self,
        state: StateId,
        tasks: &[Task],
        event: Event,
        to: StateId,
    ) -> Vec<Task> {
        let mut next = Vec::new();
        for &task in tasks {
            let Some(task) = self.for_move(state, task, event.into()) else {
                continue;
            };
            match task {
                Task::Access if self.tree.parent(to) == Some((state, event)) => {
                    next.push(task);
                    if self.model.is_input_state(to) {
                        self.begin(to, &mut next);
                    }
                }
                Task::Explore(budget) if self.model.is_input_state(to) => {
                    self.work += self.counting.sets.len() / 4;
                    next.extend(self.counting.visit(budget, to).map(Task::Explore));
                    self.identify(to, &mut next);
                }
                Task::Explore(_) if self.model.rests(to) => next.push(Task::Observe),
                Task::Skim(budget) if self.model.is_input_state(to) => {
                    let budget = self.counting.visit(budget, to);
                    self.skim(to, budget, &mut next);
                }
                Task::Skim(_) if self.model.rests(to) => {}
                Task::Explore(_) | Task::Skim(_) => next.push(task),
                _ if self.only_move(state, task) != Some(event.into()) => {}
                Task::Preamble(id) if self.preambles[id].target == to => self.begin(to, &mut next),
                Task::Preamble(_) => next.push(task),
                Task::Identify(id) => next.extend(
                    look_up(&self.identifiers.distinguisher(id).next, event).map(Task::Identify),
                ),
                Task::Access | Task::Observe => {}
            }
        }
        self.work += tasks.len() / 8 + next.len();
        self.tidy(to, next)
    }

    /// Whether an edge of the tree has an input state below it.
    fn tree_leads_on(&self, state: StateId, event: Event, to: StateId) -> bool {
        let mut pending = vec![(state, event, to)];
        // The answer only labels a node, so a long chain of outputs need not be followed to its end.
        for _ in 0..64 {
            let Some((from, event, to)) = pending.pop() else {
                return false;
            };
            if self.tree.parent(to) == Some((from, event)) {
                if self.model.is_input_state(to) {
                    break;
                }
                pending.extend(self.model.edges(to).map(|(event, next)| (to, event, next)));
            }
        }
        true
    }

    fn only_move(&self, state: StateId, task: Task) -> Option<Move> {
        match task {
            Task::Access | Task::Explore(_) | Task::Skim(_) => None,
            Task::Preamble(id) => self.preambles[id].strategy.get(&state).copied(),
            Task::Identify(id) => Some(self.identifiers.distinguisher(id).first),
            Task::Observe => Some(Move::Wait),
        }
    }

    /// At the end of a preamble.
    fn begin(&self, state: StateId, tasks: &mut Vec<Task>) {
        tasks.push(Task::Explore(BudgetId::default()));
        self.identify(state, tasks);
    }

    fn identify(&self, state: StateId, tasks: &mut Vec<Task>) {
        tasks.push(Task::Observe);
        tasks.extend(
            self.identifiers
                .of(state)
                .iter()
                .copied()
                .map(Task::Identify),
        );
    }

    /// At a base, or at a visit that only forced steps lead to.
    fn skim(&self, state: StateId, budget: Option<BudgetId>, tasks: &mut Vec<Task>) {
        let Some(chains) = self.chains else { return };
        tasks.extend(budget.map(Task::Skim));
        tasks.extend(
            chains
                .forced
                .step(state, Move::Wait)
                .is_none()
                .then_some(Task::Observe),
        );
        tasks.extend(chains.branching[state].iter().copied().map(Task::Identify));
    }

    /// Sorts the tasks. In an idle state, a distinguisher that waits has its answer from `Observe`, and goes on.
    fn tidy(&self, state: StateId, mut tasks: Vec<Task>) -> Vec<Task> {
        if self.is_idle(state) {
            for task in &mut tasks {
                while let (Task::Identify(id), Some(Move::Wait)) =
                    (*task, self.only_move(state, *task))
                {
                    *task = look_up(&self.identifiers.distinguisher(id).next, Event::Quiet)
                        .map_or(Task::Observe, Task::Identify);
                }
            }
        }
        tasks.sort_unstable();
        tasks.dedup();
        tasks
    }
}

fn explores(tasks: &[Task]) -> bool {
    tasks
        .iter()
        .any(|task| matches!(task, Task::Explore(_) | Task::Skim(_)))
}
