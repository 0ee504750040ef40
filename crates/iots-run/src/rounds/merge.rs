//! One report of several rounds. It is that of the first round with a new failure, with the causes that later ones add.

use std::collections::BTreeSet;

use iots_core::{Model, StateId, Test};

use super::check::crosses;
use super::plan::with_pauses;
use crate::engine::cause::Shrinking;
use crate::engine::script;
use crate::engine::site::{Place, Site};
use crate::engine::source::TestId;
use crate::{Cause, Error, Report, TestResult};

impl Report {
    /// Adds what a later round has found. The tests that show a new cause join the suite. It says whether there is one.
    pub(super) fn absorb(&mut self, mut later: Self, round: usize) -> Result<bool, Error> {
        let (Some(own), Some(other)) = (self.suite.model(), later.suite.model().cloned()) else {
            return Ok(false);
        };
        let model = with_pauses(own, other.alphabet())?;
        let states = corresponding_states(&other, &model);
        let covered = later.tally.covered.iter();
        self.tally
            .covered
            .extend(covered.filter_map(|&(state, event)| Some((states[state.index()]?, event))));

        let count = self.causes.len();
        let mut added: Vec<(Test, TestResult)> = Vec::new();
        for mut cause in std::mem::take(&mut later.causes) {
            let is_same = |own: &&mut Cause| own.keys.iter().any(|key| cause.keys.contains(key));
            if let Some(earlier) = self.causes.iter_mut().find(is_same) {
                join(earlier, cause, &model);
                continue;
            }

            cause.suspect = cause
                .suspect
                .and_then(|(state, chosen)| Some((states[state.index()]?, chosen)));
            cause.other_states = cause
                .other_states
                .iter()
                .filter_map(|own| states[own.index()])
                .collect();
            cause.other_states.sort_unstable();
            for position in std::mem::take(&mut cause.tests) {
                let result = &later.results[position];
                let name = format!("round{round}_{}", result.name);
                if let Some(test) = later.test_of(result).and_then(|own| renamed(&own, &name)) {
                    cause.tests.push(self.results.len() + added.len());
                    added.push((
                        test,
                        TestResult {
                            name,
                            ..result.clone()
                        },
                    ));
                }
            }
            self.causes.push(cause);
        }

        // The exact check of a model, and the failures of exploring, come just after the suite's tests.
        let mut tests = Vec::new();
        if !added.is_empty() {
            tests = self.renumber_extras();
        }
        for (test, mut result) in added {
            result.id = TestId(self.suite.len() + tests.len());
            result.is_extra = true;
            self.selected.push(result.id);
            self.results.push(result);
            tests.push(test);
        }
        if !tests.is_empty() || model.alphabet() != self.suite.alphabet() {
            self.suite = self.suite.with_extras(&model, tests);
        }
        self.assessment = Default::default();
        Ok(self.causes.len() > count)
    }

    /// The tests of the results that are in no suite, which are numbered on from the suite's.
    fn renumber_extras(&mut self) -> Vec<Test> {
        let length = self.suite.len();
        self.selected.retain(|id| id.0 < length);
        let mut tests = Vec::new();
        for position in 0..self.results.len() {
            let result = &self.results[position];
            if result.index() >= length
                && let Some(test) = self.test_of(result)
            {
                let id = TestId(length + tests.len());
                self.results[position].id = id;
                self.selected.push(id);
                tests.push(test);
            }
        }
        tests
    }

    /// Gives the tests of a cause that there was no time to locate to others, if each takes a step that is known to be
    /// wrong. A fault of its own would have shown again in the round that went round those steps and passed.
    pub(super) fn dissolve_unlocated(&mut self) {
        let Some(model) = self.suite.model().cloned() else {
            return;
        };
        let sure_places = |cause: &Cause| {
            let sure = cause.sites.iter().filter(|own| own.is_sure);
            sure.flat_map(Site::places).collect()
        };
        let wrong: Vec<BTreeSet<Place>> = self.causes.iter().map(sure_places).collect();
        for index in 0..self.causes.len() {
            let cause = &self.causes[index];
            if cause.shrinking != Shrinking::Unfinished
                || !wrong[index].is_empty()
                || cause.is_crash()
            {
                continue;
            }
            let heir = |&position: &usize| {
                let trace = &self.results[position].failure()?.trace;
                Some((
                    wrong.iter().position(|own| crosses(&model, trace, own))?,
                    position,
                ))
            };
            let heirs: Option<Vec<(usize, usize)>> = cause.tests.iter().map(heir).collect();
            for (heir, position) in heirs.into_iter().flatten() {
                self.causes[index].tests.clear();
                self.causes[heir].tests.push(position);
                self.causes[heir].tests.sort_unstable();
            }
        }
        self.causes.retain(|cause| !cause.tests.is_empty());
        self.assessment = Default::default();
    }

    /// Takes some causes out, and the tests that failed of them.
    pub(super) fn drop_causes(&mut self, is_dropped: &[bool]) {
        let causes = std::mem::take(&mut self.causes).into_iter().zip(is_dropped);
        let (dropped, kept): (Vec<_>, Vec<_>) = causes.partition(|&(_, &own)| own);
        let mut positions: Vec<usize> = dropped
            .into_iter()
            .flat_map(|(cause, _)| cause.tests)
            .collect();
        positions.sort_unstable();

        let ids: BTreeSet<TestId> = positions.iter().map(|&own| self.results[own].id).collect();
        self.results.retain(|result| !ids.contains(&result.id));
        self.selected.retain(|id| !ids.contains(id));
        if let Some(explored) = &mut self.explored {
            // Exploring follows a pass, so every failure is its own.
            explored.failed = explored.failed.saturating_sub(ids.len());
        }
        for (mut cause, _) in kept {
            for position in &mut cause.tests {
                *position -= positions.partition_point(|own| own < position);
            }
            self.causes.push(cause);
        }
        self.assessment = Default::default();
    }

    /// The test of a result. That of the exact check is in no suite, and is made again.
    fn test_of(&self, result: &TestResult) -> Option<Test> {
        let again = || {
            let trace = result.failure().map_or(&[][..], |own| &own.trace);
            script::test_of_trace(self.suite.model()?, &result.name, trace)
        };
        self.suite.test(result.index()).or_else(again)
    }
}

/// Adds to a cause what a later round has seen of it.
fn join(cause: &mut Cause, later: Cause, model: &Model) {
    // The later round may have had the time to shrink it.
    let lacks_suspect = cause.suspect.is_none() && later.suspect.is_none();
    if lacks_suspect
        && cause.shrinking == Shrinking::Unfinished
        && later.shrinking == Shrinking::Finished
    {
        cause.deviation = later.deviation;
        cause.shrinking = later.shrinking;
        cause.other_states.clear();
    }
    for key in later.keys {
        if !cause.keys.contains(&key) {
            cause.keys.push(key);
        }
    }
    for site in later.sites {
        cause.add_state(model, &site.deviation);
        cause.add_site(site);
    }
}

/// For each state of a model with inputs left out, the state of a fuller one that the same traces lead to.
fn corresponding_states(part: &Model, whole: &Model) -> Vec<Option<StateId>> {
    let mut states = vec![None; part.states().len()];
    states[part.initial().index()] = Some(whole.initial());
    for state in part.states() {
        let Some(own) = states[state.index()] else {
            continue;
        };
        for (event, to) in part.edges(state) {
            states[to.index()] = states[to.index()].or_else(|| whole.step(own, event));
        }
    }
    states
}

pub(super) fn renamed(test: &Test, name: &str) -> Option<Test> {
    let nodes = test
        .nodes()
        .iter()
        .cloned()
        .zip(test.phases().iter().copied());
    Test::new(name, test.purpose(), nodes.collect()).ok()
}
