//! Results as JUnit XML, for CI servers.

use std::io::{self, Write};

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::text::{printable, row, rows, trace_of};
use super::{Report, Source, Standing, TestResult};
use crate::engine::ending::Ending;

impl Report {
    /// Writes the results as JUnit XML. A test that is inconclusive, or was selected and not run, is skipped.
    pub fn write_junit(&self, source: Option<Source<'_>>, out: &mut dyn Write) -> io::Result<()> {
        let spec = printable(self.suite.name());
        let details: Vec<String> = self
            .causes
            .iter()
            .map(|cause| self.details(cause, source))
            .collect();
        let mut results = self.results.iter().zip(self.cause_of_each()).peekable();
        let mut suite = TestSuite::new(&spec);
        for &id in &self.selected {
            let mut case = match results.next_if(|(result, _)| result.id == id) {
                Some((result, cause)) => {
                    self.case(result, cause.map(|cause| details[cause].as_str()))
                }
                None => {
                    let mut status = TestCaseStatus::skipped();
                    status.set_message("not run");
                    let test = self
                        .settings
                        .replay
                        .as_ref()
                        .map(|replay| replay.test.clone())
                        .or_else(|| self.suite.test(id.0));
                    TestCase::new(
                        test.map(|test| printable(test.name())).unwrap_or_default(),
                        status,
                    )
                }
            };
            case.set_classname(&spec);
            for requirement in self.requirements_of_test(id.0) {
                case.add_property(("requirement", printable(requirement).as_str()));
            }
            suite.add_test_case(case);
        }
        // A known deviation is neither a pass nor a failure that should stop a build.
        for known in self.known_entries() {
            let mut status = TestCaseStatus::success();
            if known.standing != Standing::Gone {
                status = TestCaseStatus::skipped();
                status.set_message(printable(&format!(
                    "{}: {}",
                    known.word(),
                    known.entry.reason
                )));
            }
            let mut case = TestCase::new(format!("deviation: {}", known.headline()), status);
            case.set_classname(&spec)
                .set_system_out(known.details(self.updated_known().is_some()));
            suite.add_test_case(case);
        }
        for result in self.requirements() {
            suite.add_property((
                printable(&format!("requirement {}", result.id)).as_str(),
                result.word(),
            ));
        }
        // Without this, a run that ended before its first bound would look like one that passed.
        if let Some(lack) = self.lack_of_bound().filter(|_| self.causes.is_empty()) {
            let mut status = TestCaseStatus::skipped();
            status.set_message(printable(&format!("inconclusive: {lack}")));
            suite.add_test_case(TestCase::new("bound", status));
        }
        suite
            .set_time(self.results.iter().map(|result| result.time).sum())
            .set_system_out(
                self.conclusion() + &self.deviations_in_words() + &self.set_aside_in_words(),
            );
        let mut report = quick_junit::Report::new("iotsc");
        report.add_test_suite(suite);
        out.write_all(report.to_string().map_err(io::Error::other)?.as_bytes())
    }

    fn case(&self, result: &TestResult, details: Option<&str>) -> TestCase {
        let trace = row("trace", &self.trace(trace_of(result)));
        let (mut status, prefix, body) = match &result.trial.ending {
            Ending::Pass => (TestCaseStatus::success(), "", String::new()),
            Ending::Fail(_) => (
                TestCaseStatus::non_success(NonSuccessKind::Failure),
                "",
                details.map_or(trace, str::to_owned),
            ),
            Ending::Mistimed(_)
            | Ending::Race(..)
            | Ending::Refusal(..)
            | Ending::Missed(..)
            | Ending::Cut => (TestCaseStatus::skipped(), "inconclusive: ", trace),
            Ending::Broken(breakdown) => (
                TestCaseStatus::non_success(NonSuccessKind::Error),
                "",
                trace + &rows("log", &breakdown.log),
            ),
        };
        if let Some(reason) = self.reason(result) {
            status
                .set_message(printable(&format!("{prefix}{reason}")))
                .set_description(body);
        }
        let mut case = TestCase::new(printable(&result.name), status);
        case.set_time(result.time);
        case
    }
}
