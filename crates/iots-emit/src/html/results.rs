//! What a run of a suite found, as far as the page shows it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use iots_core::{Event, Model, Observation, StateId, Suite};

use super::mistiming::Mistiming;
use crate::diagram::chains::{ChainId, Chains};

/// The verdicts, coverage and failures of a run.
#[derive(Clone, Debug)]
pub struct Results {
    model: Option<Arc<Model>>,
    pub(super) lacks_guarantee: bool,
    pub(super) verdicts: BTreeMap<String, (Verdict, String)>,
    edges: BTreeSet<(StateId, Event)>,
    pub(super) failures: Vec<Failure>,
    pub(super) conclusion: String,
    /// By requirement: its verdict, and the names of its `never` claims that hold of the system.
    pub(super) requirements: BTreeMap<String, (&'static str, Vec<String>)>,
}

/// How a test ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every execution passed.
    Pass,
    /// The system did something that the spec does not allow.
    Fail,
    /// An input was refused, messages kept crossing, or the system never took the way that the test needs.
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
    pub(super) mistiming: Option<Mistiming>,
}

impl Results {
    /// The results before any test has run.
    pub fn new(suite: &Suite) -> Self {
        Self {
            lacks_guarantee: false,
            model: suite.model().cloned(),
            verdicts: BTreeMap::new(),
            edges: BTreeSet::new(),
            failures: Vec::new(),
            conclusion: String::new(),
            requirements: BTreeMap::new(),
        }
    }

    /// Records the verdict of the test with this name. `detail` may be empty.
    pub fn verdict(&mut self, test: &str, verdict: Verdict, detail: &str) {
        self.verdicts
            .insert(test.to_owned(), (verdict, detail.to_owned()));
    }

    /// Records the verdict on a requirement, and its `never` claims that hold of the system. It is not part of the
    /// stable API.
    #[doc(hidden)]
    pub fn requirement(&mut self, id: &str, verdict: &'static str, nevers_shown: Vec<String>) {
        self.requirements
            .insert(id.to_owned(), (verdict, nevers_shown));
    }

    /// Counts an edge of the suite's model as covered.
    pub fn edge(&mut self, from: StateId, event: Event) {
        self.edges.insert((from, event));
    }

    /// Adds a failure.
    pub fn failure(&mut self, failure: Failure) {
        self.failures.push(failure);
    }

    /// Says whether the run has shown conformance. If not, the page does not look like a pass, even if every test passed.
    pub fn shows_conformance(&mut self, is_shown: bool) {
        self.lacks_guarantee = !is_shown;
    }

    /// Sets the words that say what the run has shown. Their first line is the verdict, with which the page leads.
    pub fn conclusion(&mut self, text: impl Into<String>) {
        self.conclusion = text.into();
    }

    /// The chains of the spec whose edges were all covered.
    pub(super) fn covered(&self, chains: &Chains) -> BTreeSet<ChainId> {
        let Some(model) = &self.model else {
            return BTreeSet::new();
        };
        let step = |state: StateId, &event: &Event| {
            model
                .step(state, event)
                .filter(|_| self.edges.contains(&(state, event)))
        };
        let visited = model.states().filter(|&state| {
            model
                .edges(state)
                .any(|(event, _)| step(state, &event).is_some())
        });
        let covered = |state: StateId| {
            chains.starting(model, state).filter(move |&chain| {
                chains.all[chain.index()]
                    .events
                    .iter()
                    .try_fold(state, step)
                    .is_some()
            })
        };
        visited.flat_map(covered).collect()
    }
}

impl Failure {
    /// In the named tests, after `trace`, the spec allows `allowed`, but the system did `seen`: `!name` or `δ`.
    pub fn new(
        tests: Vec<String>,
        trace: Vec<Event>,
        allowed: Vec<Observation>,
        seen: String,
    ) -> Self {
        Self {
            tests,
            trace,
            allowed,
            seen,
            mistiming: None,
        }
    }

    /// Says that the output came `measured` after its clock started, which is further from the `allowed` times than the
    /// tolerance. The page then shows it on a time line. The times that a deadline allows start at zero.
    pub fn mistimed(
        self,
        measured: Duration,
        allowed: RangeInclusive<Duration>,
        tolerance: Duration,
    ) -> Self {
        let mistiming = Mistiming {
            measured,
            low: *allowed.start(),
            high: *allowed.end(),
            tolerance,
        };
        Self {
            mistiming: Some(mistiming),
            ..self
        }
    }
}
