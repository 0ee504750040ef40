//! Failures that no test has met, but only a try that was made to look into another failure. They are as real as any.

use std::time::Duration;

use iots_core::Suite;
use iots_verdict::Seen;

use super::cause::{self, Cause};
use super::ending::{Deviation, Ending};
use super::shrinker::Shrinker;
use super::source::TestId;
use super::tester::Trial;
use crate::TestResult;

/// Adds each crash that is like none of the failures so far, as a result with a cause of its own. A wrong answer may
/// follow from a fault that is listed, which only a later round can tell.
pub(super) fn add_crashes(
    strays: &[Deviation],
    suite: &Suite,
    results: &mut Vec<TestResult>,
    causes: &mut Vec<Cause>,
    shrinker: &mut Shrinker<'_>,
) {
    let first = results.len();
    for stray in strays.iter().filter(|own| own.seen.is_crash()) {
        let of_causes = causes.iter().map(|cause| &cause.deviation);
        let mut listed = results
            .iter()
            .filter_map(TestResult::failure)
            .chain(of_causes);
        if listed.any(|own| own.seen.is_crash() && is_same_crash(own, stray)) {
            continue;
        }

        let name = format!("shrinking_{}", results.len() - first + 1);
        results.push(result_of(stray.clone(), name, suite, results));
    }

    let model = shrinker.model;
    for mut cause in cause::group(&results[first..], Some(model), Some(shrinker)) {
        cause
            .tests
            .iter_mut()
            .for_each(|position| *position += first);
        causes.push(cause);
    }
}

/// A result for a stray, which comes after the tests of a suite and the `earlier` results.
pub(crate) fn result_of(
    stray: Deviation,
    name: String,
    suite: &Suite,
    earlier: &[TestResult],
) -> TestResult {
    let after_last = earlier.last().map_or(0, |own| own.index() + 1);
    TestResult {
        id: TestId(after_last.max(suite.len())),
        name,
        trial: Trial::of(Ending::Fail(Box::new(stray))),
        time: Duration::ZERO,
        is_extra: true,
    }
}

/// The words of a crash may name a process or a time, so they do not tell two apart.
fn is_same_crash(one: &Deviation, other: &Deviation) -> bool {
    match (&one.seen, &other.seen) {
        (Seen::End(one), Seen::End(other)) => {
            (one.how, &one.signal, one.status) == (other.how, &other.signal, other.status)
        }
        _ => one.sign() == other.sign(),
    }
}
