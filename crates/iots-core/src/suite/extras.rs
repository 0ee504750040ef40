//! The tests that a suite has besides those that earn its bound.

use std::sync::Arc;

use super::Tests;
use super::certificate::Certificate;
use super::names::may_be_generated;
use crate::claims::scenario_tests;
use crate::time::timer_tests;
use crate::{InputId, Model, Node, Suite, Test};

/// The timer tests of a model, and those of its scenarios. `has_name` says whether some other test has a name.
pub(crate) fn extra_tests(model: &Model, has_name: impl Fn(&str) -> bool) -> Vec<Test> {
    let mut tests = timer_tests(model);
    let is_taken = |name: &str| {
        let is_of_timer = tests.iter().any(|test| test.name() == name);
        is_of_timer || (may_be_generated(model, name) && has_name(name))
    };
    let scenarios = scenario_tests(model, is_taken);
    tests.extend(scenarios);
    tests
}

impl Suite {
    /// The suite with more tests after its own. `model` is its own, or the same with more pauses. It is not part of the
    /// stable API.
    #[doc(hidden)]
    pub fn with_extras(&self, model: &Arc<Model>, extras: Vec<Test>) -> Self {
        let tests = WithExtras {
            tests: Arc::clone(&self.tests),
            extras,
            is_timed: model.is_timed(),
        };
        Self::generated(model, self.guarantee, Arc::new(tests))
    }
}

/// A suite's tests, and then its extra ones.
#[derive(Debug)]
pub(crate) struct WithExtras {
    pub(crate) tests: Arc<dyn Tests>,
    pub(crate) extras: Vec<Test>,
    pub(crate) is_timed: bool,
}

impl WithExtras {
    fn extra(&self, index: usize) -> Option<&Test> {
        self.extras.get(index.checked_sub(self.tests.len())?)
    }
}

impl Tests for WithExtras {
    fn len(&self) -> usize {
        self.tests.len() + self.extras.len()
    }

    fn test(&self, index: usize) -> Test {
        self.extra(index)
            .map_or_else(|| self.tests.test(index), Test::clone)
    }

    fn unnamed_test(&self, index: usize) -> Test {
        self.extra(index)
            .map_or_else(|| self.tests.unnamed_test(index), Test::clone)
    }

    fn input_symbols(&self) -> u64 {
        self.tests.input_symbols() + self.extras.input_symbols()
    }

    fn certificate(&self) -> Option<Certificate> {
        self.tests.certificate()
    }

    fn are_sequences(&self) -> bool {
        !self.is_timed && self.tests.are_sequences()
    }

    fn inputs(&self, index: usize, into: &mut Vec<InputId>) {
        match self.extra(index) {
            Some(test) => into.extend(test.nodes().iter().filter_map(Node::sent)),
            None => self.tests.inputs(index, into),
        }
    }
}
