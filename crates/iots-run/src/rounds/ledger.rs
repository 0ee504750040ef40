//! What a run has seen of each known deviation.

use std::collections::BTreeSet;

use iots_core::claims::Coverage;
use iots_core::{Event, InputId, Model, Suite, Test};

use super::Bench;
use super::check::{Check, Checker, Finding, crosses, distinct_steps, places};
use crate::engine::cause::Shrinking;
use crate::engine::ending::observation;
use crate::engine::script;
use crate::engine::site::{Place, Site};
use crate::known::Entry;
use crate::report::{EntryResult, Standing};
use crate::{Cause, Error, Report};

/// The most steps that are tried for one entry before the tests. Those find any others.
const MOST_CHECKS: usize = 10_000;

pub(super) struct Ledger<'a> {
    entries: &'a [Entry],
    /// By entry: the failures that match it.
    sites: Vec<Vec<Site>>,
    /// By entry: whether its steps were tried with repeats, as far as tests could get to them.
    was_tried: Vec<bool>,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(entries: &'a [Entry]) -> Self {
        Self {
            entries,
            sites: vec![Vec::new(); entries.len()],
            was_tried: vec![false; entries.len()],
        }
    }

    /// The places that were seen to deviate as an entry says.
    pub(super) fn places(&self) -> BTreeSet<Place> {
        self.sites.iter().flatten().flat_map(Site::places).collect()
    }

    /// Tries the steps that the entries name. The result is the tests that failed in a way that no entry explains.
    pub(super) fn try_entries(
        &mut self,
        bench: &Bench<'_>,
        frame: &Suite,
        model: &Model,
    ) -> Result<Vec<Test>, Error> {
        let mut unexplained = Vec::new();
        // A deviation may show only now and then, so none is called gone after one try.
        for repeats in [false, true] {
            let open = (0..self.entries.len()).filter(|&index| self.sites[index].is_empty());
            let checks = open
                .flat_map(|index| checks_of(model, &self.entries[index], index))
                .collect();
            let checker = Checker {
                bench,
                frame,
                model,
                wrong: self.places(),
                repeats,
                deadline: None,
            };
            let findings = checker.run(checks)?;
            let is_thorough = repeats && !findings.is_cut_short;
            for (owner, finding) in findings.found {
                self.was_tried[owner] |= is_thorough && !matches!(finding, Finding::Astray(..));
                match finding {
                    Finding::Passed => {}
                    Finding::Failed(_, site) if self.note(model, &site) => {}
                    Finding::Failed(test, site) => unexplained.push((test, site.deviation.trace)),
                    Finding::Astray(test, deviation) => unexplained.push((test, deviation.trace)),
                }
            }
        }

        // Behind an input that is left out, anything may happen.
        let known = self.places();
        let mut traces = BTreeSet::new();
        unexplained
            .retain(|(_, trace)| !crosses(model, trace, &known) && traces.insert(trace.clone()));
        Ok(unexplained.into_iter().map(|(test, _)| test).collect())
    }

    /// Takes the causes that are known out of a report, and their tests. It says whether there were any.
    pub(super) fn take_known(&mut self, report: &mut Report) -> bool {
        let Some(model) = report.suite.model().cloned() else {
            return false;
        };
        let mut is_known = Vec::new();
        for cause in &mut report.causes {
            is_known.push(self.take_sites(&model, cause));
        }
        report.drop_causes(&is_known);
        is_known.contains(&true)
    }

    /// Takes the sites that are known out of a cause, and says whether that is all of it.
    fn take_sites(&mut self, model: &Model, cause: &mut Cause) -> bool {
        let count = cause.sites.len();
        let is_located = cause.shrinking == Shrinking::Finished;
        let mut sites = std::mem::take(&mut cause.sites);
        let has_sure = sites.iter().any(|own| own.is_sure);
        sites.retain(|site| {
            let may_lie_earlier = !is_located || !site.is_sure;
            !(self.note(model, site) || (may_lie_earlier && self.note_earlier(model, site)))
        });
        if sites.len() == count {
            cause.sites = sites;
            return false;
        }

        // The next round tells whether a failure that was not located is more than these.
        let Some(first) = sites.iter().find(|own| own.is_sure || !has_sure) else {
            return true;
        };
        let steps =
            script::steps(model, &first.deviation.trace, true).filter(|_| !first.then.is_empty());
        cause.suspect = steps.and_then(|own| own.get(first.before.len()).copied());
        cause.deviation = first.deviation.clone();
        cause.other_states.clear();
        cause.sites = sites;
        false
    }

    /// Notes a failure under each entry that it matches, and says whether there is one.
    fn note(&mut self, model: &Model, site: &Site) -> bool {
        let mut is_known = false;
        for (entry, sites) in self.entries.iter().zip(&mut self.sites) {
            if entry.matches(model, site) {
                sites.push(site.clone());
                is_known = true;
            }
        }
        is_known
    }

    /// The same for a failure that was not traced to its step, and ends with the very moves of an entry.
    fn note_earlier(&mut self, model: &Model, site: &Site) -> bool {
        self.entries.iter().any(|entry| {
            let then = Entry::moves(model, &entry.then);
            let earlier = Site::before_last(model, &site.deviation, entry.then.len());
            earlier.is_some_and(|own| Some(&own.then) == then.as_ref() && self.note(model, &own))
        })
    }

    pub(super) fn results(&self, model: &Model) -> Vec<EntryResult> {
        let result = |(index, entry): (usize, &Entry)| {
            let standing = if !self.sites[index].is_empty() {
                Standing::Seen
            } else if self.was_tried[index] {
                Standing::Gone
            } else if checks_of(model, entry, index).is_empty() {
                Standing::Unfit
            } else {
                Standing::Untried
            };
            result_of(model, entry.clone(), standing, &self.sites[index])
        };
        self.entries.iter().enumerate().map(result).collect()
    }
}

pub(super) fn result_of(
    model: &Model,
    entry: Entry,
    standing: Standing,
    sites: &[Site],
) -> EntryResult {
    let mut broken = BTreeSet::new();
    if let Some(mut coverage) = Coverage::new(model) {
        for site in sites {
            let seen = observation(&site.deviation.seen).ok().map(Event::from);
            broken.extend(coverage.broken(&site.deviation.trace, seen));
        }
    }
    let shortest = sites
        .iter()
        .map(|site| &site.deviation.trace)
        .min_by_key(|own| own.len());
    EntryResult {
        entry,
        standing,
        trace: shortest.map(|own| model.alphabet().show_trace(own)),
        broken,
    }
}

/// A check for each step that an entry names. There is none if the spec lacks its states or its inputs.
fn checks_of(model: &Model, entry: &Entry, owner: usize) -> Vec<Check> {
    let spec = model.spec().written();
    let Some(then) = Entry::moves(model, &entry.then) else {
        return Vec::new();
    };
    let inputs = (0..model.alphabet().inputs().len()).map(InputId::new);
    let is_named: Vec<bool> = inputs.map(|input| entry.has_input(spec, input)).collect();
    let has_state = entry.state_test(spec);
    let steps = distinct_steps(model).filter(|&(state, input)| {
        is_named[input.index()] && places(model, state, input).any(|(own, _)| has_state(own))
    });

    let before = entry
        .after
        .as_ref()
        .and_then(|words| Entry::moves(model, words));
    let mut inputs_tried = BTreeSet::new();
    let mut checks = Vec::new();
    for (state, input) in steps.take(MOST_CHECKS) {
        // The entry's own way leads to just one state.
        if before.is_none() || inputs_tried.insert(input) {
            checks.push(Check {
                state,
                input,
                before: before.clone(),
                then: then.clone(),
                owner,
            });
        }
    }
    checks
}
