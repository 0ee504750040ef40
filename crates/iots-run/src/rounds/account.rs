//! The report that a run of several rounds ends with.

use std::collections::BTreeSet;

use iots_core::{Model, SpecStateId};

use super::Course;
use super::ledger::result_of;
use crate::engine::site::{Place, Site};
use crate::known::entries_for;
use crate::report::{KnownResults, LeftOut, Rest, Sequel, Standing};
use crate::{Cause, Error, Known, Report};

impl Course<'_> {
    /// `last` is the last round, if nothing new failed in it.
    pub(super) fn finish(mut self, last: Option<Report>, rest: Rest) -> Result<Report, Error> {
        let mut failures = self.failures.take();
        if let Some(failures) = failures.as_mut().filter(|_| rest == Rest::Passed) {
            failures.dissolve_unlocated();
        }
        let causes = failures.as_ref().map_or(&[][..], |own| &own.causes);
        let known = self.rounds.known.map(|own| self.known_results(own, causes));

        // New failures pass once they are in the file, if the rest has been tested without them.
        let is_recorded = |cause: &Cause| cause.sites.iter().any(|own| self.is_left_out(own));
        let are_recorded = self.rounds.updates_known && causes.iter().all(is_recorded);
        let mut report = match (failures, last) {
            (Some(_), Some(last)) if are_recorded => last,
            (Some(mut failures), last) => {
                if let Some(last) = last {
                    failures.absorb(last, self.number)?;
                }
                failures
            }
            (None, Some(last)) => last,
            (None, None) => return Err(Error::harness("the run ended before its first round")),
        };

        let (rounds, tests, inputs) = self.later;
        report.settings.budget = self.bench.settings.budget;
        report.settings.max_inputs = self.bench.settings.max_inputs;
        let sequel = Sequel {
            rounds,
            tests,
            inputs,
            left_out: self.left_out_in_words(&report),
            unreached: self.unreached(),
            rest,
            known,
        };
        report.add_sequel(sequel);
        Ok(report)
    }

    fn is_left_out(&self, site: &Site) -> bool {
        site.places().all(|own| self.left_out.contains(&own))
    }

    fn known_results(&self, known: &Known, causes: &[Cause]) -> KnownResults {
        let mut entries = self.ledger.results(&self.model);
        if !self.rounds.updates_known {
            return KnownResults::new(entries, None);
        }

        let reached = self
            .frame()
            .model()
            .map(|own| written_states(own))
            .unwrap_or_default();
        let is_tested =
            |place: Place| reached.contains(&place.0) && !self.left_out.contains(&place);
        let mut added = Vec::new();
        for cause in causes {
            let mut cause = cause.clone();
            if cause.sites.iter().any(|own| self.is_left_out(own)) {
                cause.sites.retain(|own| self.is_left_out(own));
            }
            for entry in entries_for(&self.model, &cause, is_tested) {
                let mut sites = cause.sites.clone();
                sites.retain(|own| entry.matches(&self.model, own));
                entries.push(result_of(
                    &self.model,
                    entry.clone(),
                    Standing::Added,
                    &sites,
                ));
                added.push(entry);
            }
        }
        let gone: Vec<usize> = (0..entries.len())
            .filter(|&own| entries[own].standing == Standing::Gone)
            .collect();
        KnownResults::new(entries, Some(known.updated(&gone, &added)))
    }

    fn left_out_in_words(&self, report: &Report) -> Vec<LeftOut> {
        let spec = self.model.spec().written();
        let in_words = |&place: &Place| {
            let has_it = |cause: &Cause| {
                cause
                    .sites
                    .iter()
                    .flat_map(Site::places)
                    .any(|own| own == place)
            };
            LeftOut {
                state: spec.describe(place.0),
                input: place.1,
                cause: report.causes.iter().position(has_it),
            }
        };
        self.left_out.iter().map(in_words).collect()
    }

    /// The names of the states that only an input which is left out leads to.
    fn unreached(&self) -> Vec<String> {
        let Some(remaining) = self.plan.as_ref().and_then(|own| own.suite.model()) else {
            return Vec::new();
        };
        let spec = self.model.spec().written();
        let lost = &written_states(&self.model) - &written_states(remaining);
        lost.into_iter()
            .filter_map(|own| spec.state_name(own))
            .map(str::to_owned)
            .collect()
    }
}

/// The written states that a model's traces lead to.
fn written_states(model: &Model) -> BTreeSet<SpecStateId> {
    let members = model.states().flat_map(|state| model.members(state));
    members
        .flat_map(|&member| model.spec().origins(member))
        .collect()
}
