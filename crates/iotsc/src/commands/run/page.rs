//! The HTML page of a run.

use std::collections::VecDeque;

use iots_core::{Event, Model, StateId, Suite};
use iots_emit::html;
use iots_run::{Report, Verdict};

use super::Subject;
use crate::outcome::Failure;

/// Refuses a suite that is too large for a page, before it is run.
pub(super) fn check(suite: &Suite) -> Result<(), Failure> {
    html::Report::new(suite).check().map_err(|error| Failure::from(error).with_help("run without --html"))
}

pub(super) fn render(subject: &Subject, report: &Report) -> Result<String, Failure> {
    let suite: &Suite = &subject.suite;
    let mut results: html::Results = html::Results::new(suite);
    for result in report.results() {
        let verdict: html::Verdict = match result.verdict() {
            Verdict::Pass => html::Verdict::Pass,
            Verdict::Fail => html::Verdict::Fail,
            Verdict::Inconclusive => html::Verdict::Inconclusive,
            _ => html::Verdict::Error,
        };
        results.verdict(result.name(), verdict, &report.reason(result).unwrap_or_default());
    }
    for cause in report.causes() {
        let tests: Vec<String> = cause.tests().iter().map(|&at| report.results()[at].name().to_owned()).collect();
        let seen: String = cause.seen().map_or_else(str::to_owned, |seen| suite.alphabet().show(seen.into()));
        results.failure(html::Failure::new(tests, cause.trace().to_vec(), cause.allowed().to_vec(), seen));
    }
    if let Some(model) = suite.model() {
        cover(model, &report.covered(), &mut results);
    }
    results.conclusion(report.conclusion());
    let notes: Vec<String> = subject.spec.as_ref().map(|(spec, analysis)| spec.notes(analysis)).unwrap_or_default();
    html::Report::new(suite).results(&results).notes(notes).render().map_err(Failure::from)
}

/// Tells the page of each edge that the system took, at the end of a shortest trace of such edges.
fn cover(model: &Model, covered: &[(StateId, Event)], results: &mut html::Results) {
    let mut is_reached: Vec<bool> = model.states().map(|state| state == model.initial()).collect();
    let mut queue: VecDeque<(StateId, Vec<Event>)> = VecDeque::from([(model.initial(), Vec::new())]);
    while let Some((state, way)) = queue.pop_front() {
        for (event, to) in model.edges(state).filter(|&(event, _)| covered.binary_search(&(state, event)).is_ok()) {
            let trace: Vec<Event> = [&way[..], &[event]].concat();
            results.trace(&trace);
            if !std::mem::replace(&mut is_reached[to.index()], true) {
                queue.push_back((to, trace));
            }
        }
    }
}
