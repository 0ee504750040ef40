//! Collecting results, and deciding when to stop early.

use iots_core::Test;

use super::ending::{Deviation, Ending, Tally};
use super::sampling::Sampling;
use super::source::{Role, TestId};
use super::tester::Trial;
use crate::report::Stop;
use crate::{Settings, TestResult};

/// After this many tests in a row that end in a fault of the harness, the run stops.
const MAX_ERRORS_IN_A_ROW: usize = 5;
/// An adaptive run may have no end. So it lists the tests that pass only up to so many, with so many nodes in all, and
/// it stops once so many have not passed.
const MAX_LISTED_PASSES: usize = 10_000;
const MAX_LISTED_NODES: usize = 1_000_000;
const MAX_NOT_PASSED: usize = 1000;
/// Where another round can follow, one ends after so many failures: most of the rest would meet the same steps. With a
/// budget it would have no other end, so there every test since the first failure counts.
const FAILURES_IN_A_ROUND: usize = 50;

#[derive(Default)]
pub(super) struct Collector {
    /// In the order in which they ended.
    pub(super) results: Vec<TestResult>,
    /// The test of each result that is from no suite.
    pub(super) tests: Vec<(TestId, Test)>,
    /// The tests that passed, and have no result.
    pub(super) unlisted: usize,
    pub(super) sampling: Sampling,
    pub(super) failed: usize,
    pub(super) stop: Option<Stop>,
    pub(super) tally: Tally,
    fails_fast: bool,
    may_replan: bool,
    has_budget: bool,
    since_failure: usize,
    errors_in_a_row: usize,
    listed_nodes: usize,
    not_passed: usize,
}

impl Collector {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            fails_fast: settings.fail_fast,
            may_replan: settings.may_replan,
            has_budget: settings.goes_on(),
            ..Self::default()
        }
    }

    pub(super) fn done(&self) -> usize {
        self.results.len() + self.unlisted
    }

    pub(super) fn add(&mut self, mut result: TestResult, test: Test, role: Role) {
        result.trial.traces = Vec::new();
        let ending = &mut result.trial.ending;
        // A way that was missed costs an adaptive run a base, and nothing rests on a probe that met a race.
        match (role, &*ending) {
            (_, Ending::Cut) => return,
            (Role::Planned, Ending::Missed(..)) => *ending = Ending::Pass,
            (Role::Probe, Ending::Race(_, deviation)) if !deviation.seen.is_crash() => return,
            (Role::Fixed | Role::Planned, Ending::Pass) => self.sampling.add(result.trial.coverage),
            _ => {}
        }
        let has_passed = matches!(ending, Ending::Pass);
        self.errors_in_a_row = if matches!(ending, Ending::Broken(_)) {
            self.errors_in_a_row + 1
        } else {
            0
        };
        self.failed += usize::from(matches!(ending, Ending::Fail(_)));
        self.since_failure += usize::from(self.failed > 0);
        self.not_passed += usize::from(!has_passed);
        if matches!(ending, Ending::Broken(breakdown) if breakdown.fault.is_fatal())
            || self.errors_in_a_row >= MAX_ERRORS_IN_A_ROW
        {
            self.stop.get_or_insert(Stop::Broken);
        } else if (self.fails_fast && self.failed > 0)
            || (role != Role::Fixed && self.not_passed >= MAX_NOT_PASSED)
        {
            self.stop.get_or_insert(Stop::FailFast);
        } else if self.is_time_to_replan(role) {
            self.stop.get_or_insert(Stop::Replanned);
        }
        if role != Role::Fixed {
            self.listed_nodes += test.nodes().len();
            if has_passed
                && (self.results.len() >= MAX_LISTED_PASSES || self.listed_nodes > MAX_LISTED_NODES)
            {
                self.unlisted += 1;
                return;
            }
            self.tests.push((result.id, test));
        }
        self.results.push(result);
    }

    fn is_time_to_replan(&self, role: Role) -> bool {
        let wasted = if self.has_budget {
            self.since_failure
        } else {
            self.failed
        };
        let probes_in_vain = self.has_budget && self.failed > 0 && role == Role::Probe;
        self.may_replan && (wasted >= FAILURES_IN_A_ROUND || probes_in_vain)
    }

    /// Fails a test that has ended already, unless it has failed.
    pub(super) fn fail(&mut self, id: TestId, test: Test, deviation: Box<Deviation>) {
        match self.results.iter_mut().rfind(|result| result.id == id) {
            Some(result) if result.failure().is_some() => {}
            Some(result) => {
                result.trial.ending = Ending::Fail(deviation);
                result.trial.unseen.clear();
                self.failed += 1;
            }
            None => {
                self.unlisted = self.unlisted.saturating_sub(1);
                let trial = Trial::of(Ending::Fail(deviation));
                let result = TestResult {
                    is_extra: false,
                    id,
                    name: test.name().to_owned(),
                    trial,
                    time: Default::default(),
                };
                self.add(result, test, Role::Planned);
            }
        }
    }
}
