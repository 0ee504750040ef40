//! Failures that only a try or a check has met, and that no step which was left out explains.
//!
//! A system that is wrong only now and then may show that in a try, and pass every round after it.

use iots_core::Test;
use rustc_hash::FxHashSet;

use super::check::crosses;
use super::{Bench, Course};
use crate::engine::cause::{self, Shrinking};
use crate::engine::ending::Deviation;
use crate::engine::likeness::Symptom;
use crate::engine::script;
use crate::engine::strays;
use crate::{Cause, Error, Report, TestResult};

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
        let strays = self.unexplained_strays();
        let needs_whole = strays
            .iter()
            .any(|own| crosses(&self.model, &own.trace, &self.left_out));
        let frame = if needs_whole {
            &self.rounds.suite.with_extras(&self.model, Vec::new())
        } else {
            &passed.suite
        };
        let Some(model) = frame.model() else {
            return Ok(None);
        };
        let with_test =
            |own: Deviation| Some((script::test_of_trace(model, "try", &own.trace)?, own));
        let (tests, strays): (Vec<Test>, Vec<Deviation>) =
            strays.into_iter().filter_map(with_test).unzip();
        if tests.is_empty() {
            return Ok(None);
        }

        let mut report = self.bench.run_tests(frame, tests, self.bench.settings)?;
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
            let is_behind = crosses(&self.model, &own.trace, &self.left_out);
            (!is_behind || self.ledger.is_news(&self.model, own))
                && symptoms.insert(Symptom::of(own))
        });
        strays.truncate(MOST_STRAYS);
        strays
    }
}

impl Report {
    /// Adds a failure, unless the test at a position has shown it again.
    fn put_back(&mut self, tried: usize, failure: Deviation) {
        let again = self.results.get(tried).and_then(TestResult::failure);
        let is_listed = |own: &Cause| Symptom::of(&own.deviation) == Symptom::of(&failure);
        if again.is_some_and(|own| own.sign() == failure.sign())
            || self.causes.iter().any(is_listed)
        {
            return;
        }

        let position = self.results.len();
        let name = format!("first_try_{}", tried + 1);
        let result = strays::result_of(failure, name, &self.suite, &self.results);
        self.selected.push(result.id);
        self.results.push(result);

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
