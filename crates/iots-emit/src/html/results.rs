//! What a run of a suite found, as far as the page shows it.

use std::collections::BTreeMap;
use std::sync::Arc;

use iots_core::{Event, Model, Observation, Suite};

use crate::diagram::chains::{Chains, Walk};

/// The verdicts, coverage and failures of a run.
#[derive(Clone, Debug)]
pub struct Results {
    spec: Option<(Arc<Model>, Chains)>,
    pub(super) verdicts: BTreeMap<String, (Verdict, String)>,
    /// By chain of the spec.
    pub(super) covered: Vec<bool>,
    pub(super) failures: Vec<Failure>,
    pub(super) conclusion: String,
}

/// How a test ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every execution passed.
    Pass,
    /// The system did something that the spec does not allow.
    Fail,
    /// An input was refused, or messages kept crossing.
    Inconclusive,
    /// The harness broke.
    Error,
}

/// One way in which the system departs from the spec.
#[derive(Clone, Debug)]
pub struct Failure {
    pub(super) tests: Vec<String>,
    pub(super) trace: Vec<Event>,
    pub(super) allowed: Vec<Observation>,
    pub(super) seen: String,
}

impl Results {
    /// The results before any test has run.
    pub fn new(suite: &Suite) -> Self {
        let spec: Option<(Arc<Model>, Chains)> =
            suite.model().map(|model| (Arc::clone(model), Chains::new(model.spec())));
        let covered: Vec<bool> = vec![false; spec.as_ref().map_or(0, |(_, chains)| chains.all.len())];
        Self { spec, verdicts: BTreeMap::new(), covered, failures: Vec::new(), conclusion: String::new() }
    }

    /// Records the verdict of the test with this name. `detail` may be empty.
    pub fn verdict(&mut self, test: &str, verdict: Verdict, detail: &str) {
        self.verdicts.insert(test.to_owned(), (verdict, detail.to_owned()));
    }

    /// Counts the transitions of a trace that was seen from the initial state as covered, as far as the spec allows it.
    pub fn trace(&mut self, trace: &[Event]) {
        if let Some((model, chains)) = &self.spec {
            let mut walk: Walk = Walk::from(Some(model.initial()));
            for &event in trace {
                chains.follow(model, &mut walk, event, false, |chain, _| self.covered[chain] = true);
            }
        }
    }

    /// Adds a failure.
    pub fn failure(&mut self, failure: Failure) {
        self.failures.push(failure);
    }

    /// Sets the words that say what the run has shown.
    pub fn conclusion(&mut self, text: impl Into<String>) {
        self.conclusion = text.into();
    }
}

impl Failure {
    /// In the named tests, after `trace`, the spec allows `allowed`, but the system did `seen`: `!name` or `δ`.
    pub fn new(tests: Vec<String>, trace: Vec<Event>, allowed: Vec<Observation>, seen: String) -> Self {
        Self { tests, trace, allowed, seen }
    }
}
