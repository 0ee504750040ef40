//! The HTML page of a run.

use iots_core::Suite;
use iots_emit::html;
use iots_run::{Report, Verdict};

use super::Subject;
use crate::outcome::Failure;

/// Refuses a suite that is too large for a page, before it is run.
pub(super) fn check(suite: &Suite) -> Result<(), Failure> {
    html::Report::new(suite)
        .check()
        .map_err(|error| Failure::from(error).with_help("run without --html"))
}

pub(super) fn render(subject: &Subject, report: &Report) -> Result<String, Failure> {
    let suite = report.suite();
    let mut results = html::Results::new(suite);
    for result in report.results() {
        let verdict = match result.verdict() {
            Verdict::Pass => html::Verdict::Pass,
            Verdict::Fail => html::Verdict::Fail,
            Verdict::Inconclusive => html::Verdict::Inconclusive,
            _ => html::Verdict::Error,
        };
        results.verdict(
            result.name(),
            verdict,
            &report.reason(result).unwrap_or_default(),
        );
    }
    for cause in report.causes() {
        let tests: Vec<String> = cause
            .tests()
            .iter()
            .map(|&at| report.results()[at].name().to_owned())
            .collect();
        let seen = cause
            .seen()
            .map_or_else(str::to_owned, |seen| suite.alphabet().show(seen.into()));
        let mut failure = html::Failure::new(
            tests,
            cause.trace().to_vec(),
            cause.allowed().to_vec(),
            seen,
        );
        if let Some(times) = report.times_of(cause) {
            failure = failure.mistimed(times.measured, times.low..=times.high, times.tolerance);
        }
        results.failure(failure);
    }
    report
        .covered()
        .into_iter()
        .for_each(|(state, event)| results.edge(state, event));
    for result in report.requirements() {
        results.requirement(&result.id, result.word(), result.nevers_shown.clone());
    }
    results.shows_conformance(report.shows_conformance());
    results.conclusion(
        report.conclusion() + &report.deviations_in_words() + &report.set_aside_in_words(),
    );
    let notes = subject
        .spec
        .as_ref()
        .map(|(spec, analysis)| spec.notes(analysis))
        .unwrap_or_default();
    let mut page = html::Report::new(suite).results(&results).notes(notes);
    if report.is_adaptive() {
        page = page.adaptive(report.shown_in_words(), report.never_reached());
    }
    page.render().map_err(Failure::from)
}
