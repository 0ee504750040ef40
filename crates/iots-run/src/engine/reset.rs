//! Telling a reset that is incomplete from a fault in a trace.
//!
//! A process that serves several tests may carry state from one to the next. A failure then passes on a fresh
//! process, and so does one of a system that is wrong only now and then. The reset is blamed only if the failing test
//! also fails, every time, when the tests before it are run first.

use std::time::{Duration, Instant};

use iots_core::{Suite, Test};
use iots_verdict::Pace;

use super::cause::Cause;
use super::ending::Ending;
use super::script;
use super::tester::Tester;
use crate::TestResult;
use crate::platform::supervisor::is_interrupted;

/// How often a test must pass on a fresh process, and how often fail after earlier tests.
const FRESH_PASSES: u64 = 5;
const LATER_FAILURES: u64 = 3;

pub(super) struct Inquiry<'a, 'b> {
    pub(super) suite: &'b Suite,
    pub(super) results: &'b [TestResult],
    pub(super) tester: Tester<'a>,
    pub(super) began: Instant,
    pub(super) time: Duration,
}

impl Inquiry<'_, '_> {
    /// Makes one cause of those that come of an incomplete reset, and marks it.
    pub(super) fn examine(mut self, causes: Vec<Cause>) -> Vec<Cause> {
        let (mut of_reset, mut others): (Vec<Cause>, Vec<Cause>) = causes
            .into_iter()
            .partition(|cause| self.needs_earlier_tests(cause));

        // The tests before the first failure are just those that its process had served.
        let first = of_reset.iter().flat_map(|cause| &cause.tests).min();
        if first.is_some_and(|&position| self.is_caused_by_earlier_tests(position)) {
            let rest = of_reset.split_off(1);
            for cause in &mut of_reset {
                cause
                    .tests
                    .extend(rest.iter().flat_map(|other| &other.tests));
                cause.tests.sort_unstable();
                cause.is_of_reset = true;
                cause.suspect = None;
                cause.other_states.clear();
                cause.sites.clear();
            }
        }

        others.extend(of_reset);
        others.sort_by_key(|cause| (cause.deviation.trace.len(), cause.tests[0]));
        others
    }

    /// Whether a cause was seen after a reset, and its trace passes on fresh processes.
    fn needs_earlier_tests(&mut self, cause: &Cause) -> bool {
        let deviation = &cause.deviation;
        let is_after_reset = |&position: &usize| {
            let failure = self.results[position].failure();
            failure.is_some_and(|own| own.is_after_reset)
        };
        // Crashes have their own search for the test that is to blame.
        if deviation.seen.is_crash() || !cause.tests.iter().all(is_after_reset) {
            return false;
        }

        let test = match self.suite.model() {
            Some(model) if model.has_timers() => script::timed_test_of_trace(
                model,
                "fresh",
                &deviation.trace,
                &deviation.delays,
                false,
            ),
            Some(model) => script::test_of_trace(model, "fresh", &deviation.trace),
            None => self.test(cause.tests[0]),
        };
        test.is_some_and(|test| self.passes_when_fresh(&test))
    }

    fn is_caused_by_earlier_tests(&mut self, position: usize) -> bool {
        let Some(test) = self.test(position) else {
            return false;
        };
        if !self.passes_when_fresh(&test) {
            return false;
        }

        let mut earlier = 1;
        while !self.is_spent() {
            let first = position.saturating_sub(earlier);
            if (0..LATER_FAILURES).all(|_| self.fails_after(first, position, &test)) {
                return true;
            } else if first == 0 {
                break;
            }
            earlier *= 2;
        }
        false
    }

    fn passes_when_fresh(&mut self, test: &Test) -> bool {
        (0..FRESH_PASSES).all(|round| {
            !self.is_spent()
                && matches!(
                    self.tester.isolate(test, round, Duration::ZERO),
                    Ending::Pass
                )
        })
    }

    /// Runs the tests from one position up to another on one process, and then a test.
    fn fails_after(&mut self, first: usize, end: usize, test: &Test) -> bool {
        self.tester.restart();
        for position in first..end {
            if self.is_spent() {
                return false;
            }
            let Some(earlier) = self.test(position) else {
                return false;
            };
            self.tester
                .settle(&earlier, position as u64, Pace::Brisk, 0);
        }

        // A test that is repeated may be spoiled by its own first execution.
        (0..2).any(|_| {
            let ending = self.tester.settle(test, end as u64, Pace::Thorough, 0);
            matches!(ending, Ending::Fail(_))
        })
    }

    fn test(&self, position: usize) -> Option<Test> {
        self.suite.test(self.results[position].index())
    }

    fn is_spent(&self) -> bool {
        self.began.elapsed() >= self.time || is_interrupted()
    }
}
