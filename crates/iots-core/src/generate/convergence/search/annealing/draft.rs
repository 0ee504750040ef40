//! A suite under repair, with the evidence for each fact that has been proved from it.

use std::ops::Range;

use super::states::States;
use crate::generate::convergence::proof::TestId;
use crate::model::machine::{MoveId, State, StepId};
use crate::tables::Table;

/// That a test serves as evidence up to a length, while its head is at some place.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub(super) test: TestId,
    pub(super) head: u32,
    pub(super) length: u32,
}

/// The states in which a move is verified, and those whose response to it is known, as a test has made it there.
#[derive(Clone, Copy, Default)]
pub(super) struct Knowledge {
    pub(super) verified: States,
    pub(super) answered: States,
}

/// What must be known of a move.
pub(super) type Premise = (MoveId, Knowledge);

/// Where a fact's uses and premises are in its draft.
#[derive(Clone, Default)]
pub(super) struct Justification {
    uses: Range<u32>,
    premises: Range<u32>,
}

#[derive(Clone, Default)]
pub(super) struct Draft {
    /// An empty one is a free place.
    pub(super) tests: Table<TestId, Vec<StepId>>,
    /// Why each state of the basis is apart from those before it.
    pub(super) basis: Table<State, Justification>,
    /// The steps as they were verified.
    pub(super) order: Vec<(StepId, Justification)>,
    uses: Vec<Use>,
    premises: Vec<Premise>,
}

impl Draft {
    /// Inputs and weighted resets.
    pub(super) fn cost(&self, reset_cost: u32) -> u64 {
        self.tests
            .iter()
            .filter(|test| !test.is_empty())
            .map(|test| test.len() as u64 + u64::from(reset_cost))
            .sum()
    }

    pub(super) fn all_uses(&self) -> &[Use] {
        &self.uses
    }

    pub(super) fn uses(&self, justification: &Justification) -> &[Use] {
        &self.uses[justification.uses.start as usize..justification.uses.end as usize]
    }

    pub(super) fn premises(&self, justification: &Justification) -> &[Premise] {
        &self.premises[justification.premises.start as usize..justification.premises.end as usize]
    }

    pub(super) fn justify(&mut self, uses: &[Use], premises: &[Premise]) -> Justification {
        let (first_use, first_premise) = (self.uses.len() as u32, self.premises.len() as u32);
        self.uses.extend_from_slice(uses);
        self.premises.extend_from_slice(premises);
        Justification {
            uses: first_use..self.uses.len() as u32,
            premises: first_premise..self.premises.len() as u32,
        }
    }

    /// Takes another's tests, in the memory that it has, and forgets what was proved.
    pub(super) fn copy_tests(&mut self, other: &Self) {
        while self.tests.len() < other.tests.len() {
            self.tests.push(Vec::new());
        }
        self.tests
            .iter_mut()
            .skip(other.tests.len())
            .for_each(Vec::clear);
        self.tests
            .iter_mut()
            .zip(other.tests.iter())
            .for_each(|(own, other)| own.clone_from(other));
        self.basis.clone_from(&other.basis);
        self.order.clear();
        self.uses.clear();
        self.premises.clear();
    }
}
