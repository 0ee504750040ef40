//! Failures that only a try or a check has met, and that no step which was left out explains.
//!
//! A system that is wrong only now and then may show that in a try, and pass every round after it.

use std::time::Duration;

use iots_core::Test;
use rustc_hash::FxHashSet;

use super::check::crosses;
use super::{Bench, Course};
use crate::engine::cause::{self, Shrinking};
use crate::engine::ending::{Deviation, Ending};
use crate::engine::likeness::Symptom;
use crate::engine::script;
use crate::engine::source::TestId;
use crate::engine::tester::Trial;
use crate::{Error, Report, TestResult};

/// The most that are looked into at a time. Each has a symptom of its own.
const MOST_STRAYS: usize = 3;

impl Bench<'_> {
    pub(super) fn note_strays(&self, report: &Report) {
        let of_tests = report.results.iter().filter_map(TestResult::failure);
        let all = report.strays.iter().chain(of_tests);
        self.strays.borrow_mut().extend(all.cloned());
    }
}

impl Course<'_> {
    /// The new failures among the strays, after a round that has `passed`. One that does not come again stands too.
    pub(super) fn retry_strays(&mut self, passed: &Report) -> Result<Option<Report>, Error> {
        let Some(model) = passed.suite.model() else {
            return Ok(None);
        };
        let strays = self.unexplained_strays();
        let with_test =
            |own: Deviation| Some((script::test_of_trace(model, "try", &own.trace)?, own));
        let (tests, strays): (Vec<Test>, Vec<Deviation>) =
            strays.into_iter().filter_map(with_test).unzip();
        if tests.is_empty() {
            return Ok(None);
        }

        let mut report = self
            .bench
            .run_tests(&passed.suite, tests, self.bench.settings)?;
        self.bench.strays.take();
        for (position, stray) in strays.into_iter().enumerate() {
            report.put_back(position, stray);
        }
        self.ledger.take_known(&mut report);
        Ok((!report.causes.is_empty()).then_some(report))
    }

    /// One for each symptom that no cause has.
    fn unexplained_strays(&self) -> Vec<Deviation> {
        let causes = self.failures.iter().flat_map(|own| &own.causes);
        let mut symptoms: FxHashSet<Symptom> =
            causes.map(|own| Symptom::of(&own.deviation)).collect();

        let mut strays = self.bench.strays.take();
        strays.sort_by_key(|own| own.trace.len());
        strays.retain(|own| {
            !crosses(&self.model, &own.trace, &self.left_out) && symptoms.insert(Symptom::of(own))
        });
        strays.truncate(MOST_STRAYS);
        strays
    }
}

impl Report {
    /// Has the test at a position fail as it did before, unless it has failed again.
    fn put_back(&mut self, position: usize, failure: Deviation) {
        let trial = Trial::of(Ending::Fail(Box::new(failure)));
        match self.results.get_mut(position) {
            Some(result) if result.failure().is_some() => return,
            Some(result) => result.trial = trial,
            // The run was stopped before it.
            None => self.results.push(TestResult {
                id: TestId(position),
                name: format!("try_{}", position + 1),
                trial,
                time: Duration::ZERO,
                is_extra: false,
            }),
        }

        let model = self.suite.model().map(AsRef::as_ref);
        for mut cause in cause::group(&self.results[position..=position], model, None) {
            cause.tests = vec![position];
            cause.shrinking = Shrinking::NotReproduced;
            cause.sites.iter_mut().for_each(|site| site.is_sure = false);
            self.causes.push(cause);
        }
        self.assessment = Default::default();
    }
}
