//! Where tests come from.

use iots_core::adaptive::Bound;
use iots_core::{Suite, Test};

use super::adaptive::Earned;
use super::tester::Trial;

/// A test's place in the results: its position in the suite, if it is one of the suite's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TestId(pub(crate) usize);

/// A test to run.
pub(crate) struct Assignment {
    pub(crate) id: TestId,
    pub(crate) test: Test,
    pub(crate) role: Role,
}

/// What rests on a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The guarantee of a suite.
    Fixed,
    /// The bound of an adaptive run. If it has a way, the system has been seen to take it.
    Planned,
    /// Nothing, so it is run once.
    Probe,
}

pub(crate) enum Offer {
    Test(Assignment),
    /// Ask again when another job has finished its test.
    Wait,
    Done,
}

/// Hands out tests one at a time, to whichever job is free.
pub(crate) trait TestSource: Send {
    /// `spent` is the share of the budget that is gone.
    fn next_test(&mut self, spent: f64) -> Offer;

    /// Takes what came of a test.
    fn finish(&mut self, _id: TestId, _test: &Test, _trial: &Trial) {}

    /// How many tests have been handed out or are known to follow.
    fn total(&self) -> usize;

    /// Those tests in order, if they are fixed.
    fn planned(&self) -> &[TestId] {
        &[]
    }

    /// The bound of an adaptive run so far.
    fn bound(&self) -> Option<Bound> {
        None
    }

    /// `None` unless the run is adaptive.
    fn earned(&self) -> Option<Earned> {
        None
    }
}

/// Some of the tests of a suite.
pub(crate) struct Selection<'a> {
    suite: &'a Suite,
    selected: Vec<TestId>,
    started: usize,
}

/// One test that is not the suite's.
pub(crate) struct Single {
    id: [TestId; 1],
    test: Option<Test>,
}

impl<'a> Selection<'a> {
    pub(crate) fn new(suite: &'a Suite, positions: Vec<usize>) -> Self {
        Self {
            suite,
            selected: positions.into_iter().map(TestId).collect(),
            started: 0,
        }
    }
}

impl TestSource for Selection<'_> {
    fn next_test(&mut self, _spent: f64) -> Offer {
        let Some(&id) = self.selected.get(self.started) else {
            return Offer::Done;
        };
        self.started += 1;
        fixed(id, self.suite.test(id.0))
    }

    fn total(&self) -> usize {
        self.selected.len()
    }

    fn planned(&self) -> &[TestId] {
        &self.selected
    }
}

impl Single {
    pub(crate) fn new(id: TestId, test: Test) -> Self {
        Self {
            id: [id],
            test: Some(test),
        }
    }
}

impl TestSource for Single {
    fn next_test(&mut self, _spent: f64) -> Offer {
        fixed(self.id[0], self.test.take())
    }

    fn total(&self) -> usize {
        1
    }

    fn planned(&self) -> &[TestId] {
        &self.id
    }
}

fn fixed(id: TestId, test: Option<Test>) -> Offer {
    test.map_or(Offer::Done, |test| {
        Offer::Test(Assignment {
            id,
            test,
            role: Role::Fixed,
        })
    })
}
