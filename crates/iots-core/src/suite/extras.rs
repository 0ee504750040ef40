//! The tests that a suite has besides those that earn its bound.

use std::sync::Arc;

use super::Tests;
use super::certificate::Certificate;
use super::names::may_be_generated;
use crate::claims::scenario_tests;
use crate::time::timer_tests;
use crate::{Model, Test};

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

/// A suite's tests, and then its extra ones.
#[derive(Debug)]
pub(crate) struct WithExtras(pub(crate) Arc<dyn Tests>, pub(crate) Vec<Test>);

impl Tests for WithExtras {
    fn len(&self) -> usize {
        self.0.len() + self.1.len()
    }

    fn test(&self, index: usize) -> Test {
        index
            .checked_sub(self.0.len())
            .map_or_else(|| self.0.test(index), |number| self.1[number].clone())
    }

    fn unnamed_test(&self, index: usize) -> Test {
        if index < self.0.len() {
            self.0.unnamed_test(index)
        } else {
            self.test(index)
        }
    }

    fn input_symbols(&self) -> u64 {
        self.0.input_symbols() + self.1.input_symbols()
    }

    fn certificate(&self) -> Option<Certificate> {
        self.0.certificate()
    }
}
