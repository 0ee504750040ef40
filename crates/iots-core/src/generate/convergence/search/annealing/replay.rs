//! Puts a draft to the proof. Each test grows only as it is needed, so that it waits in no state that is known by then.

use std::cmp::Ordering;

use super::draft::{Draft, Justification};
use super::problem::Problem;
use crate::Phase;
use crate::generate::convergence::proof::{Bookmark, Evidence, Proof, Proved, TestId};
use crate::identify::Family;
use crate::model::machine::{Step, StepId};
use crate::tables::{Id, Table};

/// How far a test of the draft has been given to the proof.
#[derive(Default)]
struct Given {
    bookmark: Option<Bookmark>,
    length: usize,
    head: usize,
}

struct Replay<'r, 'a> {
    problem: &'r Problem<'a>,
    draft: &'r Draft,
    proof: Proof<'r>,
    given: Table<TestId, Given>,
    waiting: Table<StepId, Vec<TestId>>,
}

pub(super) fn prove(problem: &Problem<'_>, family: &Family, draft: &Draft) -> Option<Proved> {
    let mut replay = Replay {
        problem,
        draft,
        proof: Proof::new(problem.machine, family, Evidence::Responses, 0),
        given: draft.tests.iter().map(|_| Given::default()).collect(),
        waiting: problem.machine.step_table(Vec::new()),
    };
    TestId::all(draft.tests.len()).try_for_each(|test| replay.advance(test))?;
    draft
        .basis
        .iter()
        .try_for_each(|justification| replay.give_evidence(justification))?;
    for (step, justification) in &draft.order {
        replay.give_evidence(justification)?;
        replay.proof.verify(replay.step(*step), |_| ()).ok()?;
        std::mem::take(&mut replay.waiting[*step])
            .into_iter()
            .try_for_each(|test| replay.advance(test))?;
    }
    replay.proof.conclude()
}

impl Replay<'_, '_> {
    fn step(&self, step: StepId) -> Step {
        Step {
            from: self.problem.edges[step].from,
            by: self.problem.edges[step].by,
        }
    }

    /// Gives a test as far as its next step that is not verified, if it has one.
    fn advance(&mut self, test: TestId) -> Option<()> {
        let steps = &self.draft.tests[test];
        let head = (self.given[test].head..steps.len())
            .find(|&place| !self.proof.tree.is_verified(self.step(steps[place])));
        let Some(head) = head else { return Some(()) };
        self.given[test].head = head;
        self.waiting[steps[head]].push(test);
        self.give(test, head + 1)
    }

    fn give_evidence(&mut self, justification: &Justification) -> Option<()> {
        self.draft
            .uses(justification)
            .iter()
            .try_for_each(|used| self.give(used.test, used.length as usize))
    }

    fn give(&mut self, test: TestId, length: usize) -> Option<()> {
        let (tree, given) = (&mut self.proof.tree, &mut self.given[test]);
        let bookmark = given
            .bookmark
            .get_or_insert_with(|| tree.start_bookmarked());
        let mut cursor = tree.reopen(bookmark)?;
        for (place, &step) in self.draft.tests[test]
            .iter()
            .enumerate()
            .take(length)
            .skip(given.length)
        {
            let edge = self.problem.edges[step];
            let phase = match place.cmp(&given.head) {
                Ordering::Greater => Phase::Identification,
                Ordering::Less if tree.is_reached(edge.to) => Phase::Preamble,
                Ordering::Less | Ordering::Equal => Phase::Transition,
            };
            tree.extend(&mut cursor, edge.by, phase);
        }
        given.length = given.length.max(length);
        Some(())
    }
}
