//! The report that a run of several rounds ends with.

use std::collections::BTreeSet;

use iots_core::{Label, Model, SpecStateId};

use super::Course;
use super::ledger::result_of;
use crate::engine::site::{Place, Site};
use crate::known::{Entry, entries_for};
use crate::report::{KnownResults, LeftOut, Rest, Sequel, Standing};
use crate::{Cause, Error, Known, Report};

impl Course<'_> {
    /// `last` is the last round, if nothing new failed in it.
    pub(super) fn finish(mut self, mut last: Option<Report>, rest: Rest) -> Result<Report, Error> {
        let mut failures = self.failures.take();
        if rest == Rest::Passed
            && let Some(failures) = &mut failures
        {
            failures.dissolve_unlocated();
        }
        let causes = failures.as_ref().map_or(&[][..], |own| &own.causes);
        let explored = last.as_ref().and_then(|own| own.explored.as_ref());
        let apart = explored.map_or(&[][..], |own| &own.apart);
        let known = (self.rounds.known).map(|own| self.known_results(own, causes, apart));
        let excuses = self.rounds.excuses();
        let is_new = |own: &&Report| {
            let model = own.suite.model();
            !own.causes
                .iter()
                .all(|cause| model.is_some_and(|model| excuses.cover(model, cause)))
        };
        if let Some(new) = apart.iter().find(is_new) {
            last = Some(new.clone());
        }

        // New failures pass once they are in the file, if the rest has been tested without them.
        let is_recorded = |cause: &Cause| cause.sites.iter().any(|own| self.is_left_out(own));
        let are_recorded = self.rounds.updates_known && causes.iter().all(is_recorded);
        let mut report = match (failures, last) {
            (Some(_), Some(last)) if are_recorded => last,
            (Some(mut failures), last) => {
                // One at other values has another alphabet.
                let is_alike =
                    |own: &Report| own.suite.system_alphabet() == failures.suite.system_alphabet();
                if let Some(last) = last.filter(is_alike) {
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

    fn known_results(&self, known: &Known, causes: &[Cause], apart: &[Report]) -> KnownResults {
        let mut entries = self.ledger.results(&self.model);

        // Entries go by names, so they also match failures at values that the rounds' model lacks.
        let apart = apart
            .iter()
            .filter_map(|own| Some((&**own.suite.model()?, &own.causes)));
        for (model, causes) in apart.clone() {
            for result in entries
                .iter_mut()
                .filter(|own| own.standing != Standing::Seen)
            {
                let sites = matching(&result.entry, model, causes);
                if !sites.is_empty() {
                    *result = result_of(model, result.entry.clone(), Standing::Seen, &sites);
                }
            }
        }
        for result in entries
            .iter_mut()
            .filter(|own| own.standing == Standing::Unfit)
        {
            if self.may_have_other_values(&result.entry) {
                result.standing = Standing::Untried;
            }
        }
        if !self.rounds.updates_known {
            return KnownResults::new(entries, None);
        }

        let mut add = |model: &Model, cause: &Cause| {
            for entry in entries_for(model, cause) {
                let sites = matching(&entry, model, std::slice::from_ref(cause));
                entries.push(result_of(model, entry, Standing::Added, &sites));
            }
        };
        for cause in causes {
            let mut cause = cause.clone();
            if cause.sites.iter().any(|own| self.is_left_out(own)) {
                cause.sites.retain(|own| self.is_left_out(own));
            }
            add(&self.model, &cause);
        }
        let excuses = self.rounds.excuses();
        for (model, causes) in apart {
            for cause in causes.iter().filter(|own| !excuses.list(model, own)) {
                add(model, cause);
            }
        }

        let added = entries.iter().filter(|own| own.standing == Standing::Added);
        let added: Vec<Entry> = added.map(|own| own.entry.clone()).collect();
        let gone: Vec<usize> = (0..entries.len())
            .filter(|&own| entries[own].standing == Standing::Gone)
            .collect();
        KnownResults::new(entries, Some(known.updated(&gone, &added)))
    }

    /// Whether an entry that fits no step of the rounds' model may be at a value that only exploring sends.
    fn may_have_other_values(&self, entry: &Entry) -> bool {
        let alphabet = self.model.spec().written().alphabet();
        let has_values = |word: &String| word.contains('(');
        let is_declared = |word: &String| {
            let name = word.trim_start_matches('?').split('(').next();
            let mut inputs = alphabet.inputs().iter();
            inputs.any(|action| Some(&*action.signature.name) == name.map(str::trim))
        };
        alphabet.coverage().is_some()
            && entry.inputs.iter().chain(&entry.states).any(has_values)
            && entry.inputs.iter().any(is_declared)
    }

    fn left_out_in_words(&self, report: &Report) -> Vec<LeftOut> {
        let spec = self.model.spec().written();
        let has_own_values = report.suite.system_alphabet() == spec.alphabet();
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
                // The report may have more values than the rounds.
                input: (report.suite.alphabet())
                    .find_input(spec.alphabet().input_name(place.1))
                    .unwrap_or(place.1),
                cause: if has_own_values {
                    report.causes.iter().position(has_it)
                } else {
                    None
                },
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
        let lost = &written_states(&self.model) - &entered_states(remaining);
        lost.into_iter()
            .filter_map(|own| spec.state_name(own))
            .map(str::to_owned)
            .collect()
    }
}

/// The sites of some causes that an entry matches.
fn matching(entry: &Entry, model: &Model, causes: &[Cause]) -> Vec<Site> {
    let sites = causes.iter().flat_map(|cause| &cause.sites);
    sites
        .filter(|own| entry.matches(model, own))
        .cloned()
        .collect()
}

/// The written states that a model's traces lead to or through. It keeps none that has only internal steps.
fn entered_states(model: &Model) -> BTreeSet<SpecStateId> {
    let spec = model.spec().written();
    let is_passing =
        |&state: &SpecStateId| spec.outgoing(state).all(|(_, own)| own.label == Label::Tau);
    let mut entered = written_states(model);
    entered.insert(spec.initial());
    let mut pending = Vec::from_iter(entered.iter().copied());
    while let Some(state) = pending.pop() {
        let targets = spec.outgoing(state).map(|(_, own)| own.to);
        pending.extend(
            targets
                .filter(is_passing)
                .filter(|&own| entered.insert(own)),
        );
    }
    entered
}

/// The written states that a model's traces lead to.
fn written_states(model: &Model) -> BTreeSet<SpecStateId> {
    let members = model.states().flat_map(|state| model.members(state));
    members
        .flat_map(|&member| model.spec().origins(member))
        .collect()
}
