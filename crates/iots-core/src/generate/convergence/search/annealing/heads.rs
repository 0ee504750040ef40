//! The folded observation tree without its nodes. Each test has a *head*, its first step that is not verified, and the
//! rest of the test is what is known after that step. A test without a head is *idle*.

use std::cell::Cell;

use super::draft::{Draft, Justification, Knowledge, Premise, Use};
use super::problem::Problem;
use super::states::States;
use crate::generate::convergence::proof::TestId;
use crate::model::machine::{MoveId, State, StepId};
use crate::tables::{Id, Table};

#[derive(Clone, Copy)]
struct Progress {
    head: u32,
    /// How much of the test has served as evidence.
    needed: u32,
    /// How much of it is as it was in the draft that was ruined.
    intact: u32,
    /// The next test with the same head, or that is idle in the same state.
    next: Option<TestId>,
}

pub(super) struct Heads<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) draft: Draft,
    progress: Table<TestId, Progress>,
    is_verified: Table<StepId, bool>,
    pub(super) knowledge: Table<MoveId, Knowledge>,
    /// For each move, the states whose response has served as evidence. The first test to show it is needed so far.
    relied_on: Table<MoveId, States>,
    /// For each state, those with a verified step to it.
    pub(super) predecessors: Table<State, States>,
    /// The first test whose head is each step, and the first that is idle in each state.
    waiting: Table<StepId, Option<TestId>>,
    idle: Table<State, Option<TestId>>,
    pub(super) idle_states: States,
    /// Counted work, which stands in for time.
    pub(super) work: Cell<u64>,
}

impl<'a> Heads<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let machine = problem.machine;
        Self {
            problem,
            draft: Draft::default(),
            progress: Table::default(),
            is_verified: machine.step_table(false),
            knowledge: Table::filled(machine.moves.len(), Knowledge::default()),
            relied_on: Table::filled(machine.moves.len(), States::default()),
            predecessors: Table::filled(machine.len(), States::default()),
            waiting: machine.step_table(None),
            idle: Table::filled(machine.len(), None),
            idle_states: States::default(),
            work: Cell::new(0),
        }
    }

    /// Begins anew with the draft's tests, and only the basis verified.
    pub(super) fn restart(&mut self) {
        let machine = self.problem.machine;
        self.is_verified.fill(false);
        self.knowledge.fill(Knowledge::default());
        self.relied_on.fill(States::default());
        self.predecessors.fill(States::default());
        self.waiting.fill(None);
        self.idle.fill(None);
        self.idle_states = States::default();
        machine
            .parents
            .iter()
            .flatten()
            .for_each(|&step| self.mark_verified(machine.step_id(step)));
        self.progress.clear();
        for test in TestId::all(self.draft.tests.len()) {
            self.progress.push(Progress {
                head: 0,
                needed: 0,
                intact: self.draft.tests[test].len() as u32,
                next: None,
            });
            self.advance(test, false);
        }
    }

    pub(super) fn spend(&self, units: usize) {
        self.work.set(self.work.get() + units as u64);
    }

    pub(super) fn is_verified(&self, step: StepId) -> bool {
        self.is_verified[step]
    }

    pub(super) fn head(&self, test: TestId) -> usize {
        self.progress[test].head as usize
    }

    /// A test from its head on.
    pub(super) fn rest(&self, test: TestId) -> &[StepId] {
        &self.draft.tests[test][self.head(test)..]
    }

    /// The tests whose head is a step.
    pub(super) fn waiting(&self, step: StepId) -> impl Iterator<Item = TestId> {
        self.list(self.waiting[step])
    }

    pub(super) fn idle_test(&self, state: State) -> Option<TestId> {
        self.idle[state]
    }

    fn list(&self, mut next: Option<TestId>) -> impl Iterator<Item = TestId> {
        std::iter::from_fn(move || next.inspect(|&test| next = self.progress[test].next))
    }

    pub(super) fn knows(&self, premises: &[Premise]) -> bool {
        premises
            .iter()
            .all(|&(by, Knowledge { verified, answered })| {
                ((verified - self.knowledge[by].verified)
                    | (answered - self.knowledge[by].answered))
                    .is_empty()
            })
    }

    pub(super) fn is_answered(&self, step: StepId) -> bool {
        self.is_verified(step) || self.waiting[step].is_some()
    }

    pub(super) fn intact(&self, test: TestId) -> u32 {
        self.progress[test].intact
    }

    /// Notes that some evidence is needed.
    pub(super) fn keep(&mut self, uses: &[Use], premises: &[Premise]) -> Justification {
        self.spend(4 + uses.len() + premises.len());
        for used in uses {
            let needed = &mut self.progress[used.test].needed;
            *needed = used.length.max(*needed);
        }
        for &(by, premise) in premises {
            self.relied_on[by] = self.relied_on[by] | premise.answered;
        }
        self.draft.justify(uses, premises)
    }

    /// Has each idle test lose what is not needed of it, as all others do once they are idle.
    pub(super) fn trim_idle_tests(&mut self) {
        let idle: Vec<TestId> = self
            .idle_states
            .iter()
            .flat_map(|state| self.list(self.idle[state]))
            .collect();
        self.idle.fill(None);
        self.idle_states = States::default();
        idle.into_iter().for_each(|test| self.advance(test, true));
    }

    pub(super) fn verify(&mut self, step: StepId, uses: &[Use], premises: &[Premise]) {
        let justification = self.keep(uses, premises);
        self.draft.order.push((step, justification));
        let edge = self.problem.edges[step];
        if let Some(first) = self
            .waiting(step)
            .last()
            .filter(|_| self.relied_on[edge.by].contains(edge.from))
        {
            let progress = &mut self.progress[first];
            progress.needed = progress.needed.max(progress.head + 1);
        }
        self.mark_verified(step);
        let mut next = self.waiting[step].take();
        while let Some(test) = next {
            next = self.progress[test].next;
            self.advance(test, true);
        }
    }

    fn mark_verified(&mut self, step: StepId) {
        let edge = self.problem.edges[step];
        self.is_verified[step] = true;
        self.knowledge[edge.by].verified.insert(edge.from);
        self.knowledge[edge.by].answered.insert(edge.from);
        self.predecessors[edge.to].insert(edge.from);
    }

    /// Moves the head of a test, which is in no list, past the steps that are verified.
    fn advance(&mut self, test: TestId, trims: bool) {
        let passed = self
            .rest(test)
            .iter()
            .take_while(|&&step| self.is_verified(step))
            .count();
        self.spend(8 + passed / 2);
        let (progress, steps) = (&mut self.progress[test], &mut self.draft.tests[test]);
        progress.head += passed as u32;
        if let Some(&head) = steps.get(progress.head as usize) {
            progress.next = self.waiting[head].replace(test);
            let edge = self.problem.edges[head];
            return self.knowledge[edge.by].answered.insert(edge.from);
        } else if trims {
            steps.truncate(progress.needed as usize);
            (progress.head, progress.intact) =
                (progress.needed, progress.intact.min(progress.needed));
        }
        if let Some(end) = steps.last().map(|&last| self.problem.edges[last].to) {
            progress.next = self.idle[end].replace(test);
            self.idle_states.insert(end);
        }
    }

    /// Adds a route, and then a path whose first step is not verified, to the test that is idle in a state or to a new one.
    pub(super) fn extend_idle(
        &mut self,
        state: Option<State>,
        route: &[StepId],
        path: &[StepId],
    ) -> TestId {
        let test = match state.and_then(|state| Some((state, self.idle[state]?))) {
            Some((state, test)) => {
                self.idle[state] = self.progress[test].next;
                if self.idle[state].is_none() {
                    self.idle_states.remove(state);
                }
                test
            }
            None => self
                .draft
                .tests
                .iter()
                .position(Vec::is_empty)
                .map(TestId::new)
                .unwrap_or_else(|| {
                    self.progress.push(Progress {
                        head: 0,
                        needed: 0,
                        intact: 0,
                        next: None,
                    });
                    self.draft.tests.push(Vec::new())
                }),
        };
        self.draft.tests[test].extend(route.iter().chain(path));
        self.advance(test, false);
        test
    }
}
