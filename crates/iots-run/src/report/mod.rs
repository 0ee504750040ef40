//! What a run found.

mod bound;
mod brief;
mod conclusion;
mod explored;
mod failure;
mod json;
mod junit;
mod known;
mod provisos;
mod remote;
mod requirements;
mod sequel;
mod set_aside;
mod source;
mod text;
mod time;

use std::fmt;
use std::sync::OnceLock;
use std::time::Duration;

use iots_core::{Event, Observation, StateId, Suite};

use crate::engine::adaptive::Earned;
use crate::engine::ending::{Deviation, Ending, Tally};
use crate::engine::sampling::Sampling;
use crate::engine::source::TestId;
use crate::engine::tester::Trial;
use crate::target::Wiring;
use crate::timing::Limits;
use crate::{Cause, Settings, replay};

pub use bound::Shown;
pub(crate) use known::{EntryResult, KnownResults, Standing};
pub use requirements::RequirementResult;
pub(crate) use sequel::{LeftOut, Rest, Sequel};
pub use source::Source;

/// What a run found, even one that stopped early.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) suite: Suite,
    pub(crate) settings: Settings,
    /// The tests that were to be run.
    pub(crate) selected: Vec<TestId>,
    pub(crate) basis: Basis,
    pub(crate) results: Vec<TestResult>,
    pub(crate) causes: Vec<Cause>,
    pub(crate) tally: Tally,
    pub(crate) stop: Option<Stop>,
    /// The tests of an adaptive run that passed, and have no result.
    pub(crate) unlisted: usize,
    pub(crate) sampling: Sampling,
    /// The inputs that were sent, those of shrinking aside.
    pub(crate) inputs: u64,
    pub(crate) tolerance: Duration,
    /// `None` unless the run was adaptive.
    pub(crate) earned: Option<Earned>,
    /// `None` unless the run went on to explore.
    pub(crate) explored: Option<crate::explore::Explored>,
    /// The failures that tries have met while other failures were shrunk.
    pub(crate) strays: Vec<Deviation>,
    /// What other rounds have added.
    pub(crate) sequel: Option<Box<Sequel>>,
    pub(crate) assessment: OnceLock<requirements::Assessment>,
}

/// What came of one test.
#[derive(Clone, Debug)]
pub struct TestResult {
    pub(crate) id: TestId,
    pub(crate) name: String,
    pub(crate) trial: Trial,
    pub(crate) time: Duration,
    /// Whether it is a failure of exploring, of shrinking or of a later round, which the counts leave out.
    pub(crate) is_extra: bool,
}

/// The verdict on a test or on a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The system did nothing that the spec does not allow.
    Pass,
    /// The system does not conform, or has crashed.
    Fail,
    /// A race persisted, a mistiming did not recur, an input was refused, a test never got to its state, or the run ended too early.
    Inconclusive,
    /// The harness broke.
    Error,
}

/// What the observations rest on.
#[derive(Clone, Debug)]
pub(crate) enum Basis {
    /// `conforms` is the exact answer, if the suite has its spec.
    Model {
        input_states: usize,
        conforms: Option<bool>,
    },
    Lockstep,
    Object,
    Timed(Limits, Wiring),
}

/// Why some selected tests were not run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Interrupted,
    FailFast,
    Broken,
    Budget,
    /// So much has failed that the rest is better tested by another round.
    Replanned,
}

impl Report {
    /// The verdict on the whole run. A failure comes before an error, and that before a doubt.
    pub fn verdict(&self) -> Verdict {
        let worst = [Verdict::Fail, Verdict::Error, Verdict::Inconclusive]
            .into_iter()
            .find(|&v| self.count(v) > 0);
        let has_bound = self
            .earned
            .as_ref()
            .is_none_or(|earned| earned.bound.is_some());
        let is_finished = self
            .sequel
            .as_ref()
            .is_none_or(|own| own.rest.gap().is_none());
        let is_whole =
            self.not_run() == 0 && is_finished && has_bound && self.asked_but_untested().is_empty();
        worst.unwrap_or(if is_whole {
            Verdict::Pass
        } else {
            Verdict::Inconclusive
        })
    }

    /// Whether every test of a complete or relaxed suite, or of a bound of an adaptive run, was run, unfiltered,
    /// repeated as its choices needed, and passed.
    pub fn shows_conformance(&self) -> bool {
        self.verdict() == Verdict::Pass && self.gaps().is_empty()
    }

    /// The suite that was run. For an adaptive run it holds the tests that have a result, and guarantees nothing.
    pub fn suite(&self) -> &Suite {
        &self.suite
    }

    /// Whether the tests were planned during the run.
    pub fn is_adaptive(&self) -> bool {
        self.earned.is_some()
    }

    /// The tests that were run, in the suite's order. An adaptive run lists at most 10,000 that passed.
    pub fn results(&self) -> &[TestResult] {
        &self.results
    }

    /// The failures, grouped by cause. Those of each round come shortest first.
    pub fn causes(&self) -> &[Cause] {
        &self.causes
    }

    /// The edges of the suite's model that the system was seen to take, sorted.
    pub fn covered(&self) -> Vec<(StateId, Event)> {
        let mut covered: Vec<(StateId, Event)> = self.tally.covered.iter().copied().collect();
        covered.sort_unstable();
        covered
    }

    /// The text of the file from which [`Replay`](crate::Replay) runs a failure again.
    pub fn replay_file(&self, cause: &Cause) -> String {
        // Without a model the test itself is replayed, so it has to be one that failed in this way.
        let tests = || {
            cause
                .tests
                .iter()
                .filter_map(|&position| self.results.get(position))
        };
        let test = tests()
            .find(|test| test.failure() == Some(&cause.deviation))
            .or_else(|| tests().next());
        replay::write(
            &self.suite,
            test.map_or("", TestResult::name),
            &cause.deviation,
        )
    }

    pub(crate) fn count(&self, verdict: Verdict) -> usize {
        let unlisted = if verdict == Verdict::Pass {
            self.unlisted
        } else {
            0
        };
        unlisted
            + self
                .results
                .iter()
                .filter(|result| result.verdict() == verdict)
                .count()
    }

    fn total(&self) -> usize {
        self.selected.len() + self.unlisted
    }

    fn not_run(&self) -> usize {
        self.selected.len() - self.results.len()
    }

    /// The observations that the spec allows and the system never gave, in states where it gave another.
    fn unseen(&self) -> Vec<(StateId, Observation)> {
        let Some(model) = self.suite.model() else {
            return Vec::new();
        };
        let is_seen = |&(state, seen): &(StateId, Observation)| {
            self.tally.covered.contains(&(state, seen.into()))
        };
        let branches = |state: StateId| {
            model
                .observations(state)
                .iter()
                .map(move |&(seen, _)| (state, seen))
        };
        let visited = model
            .states()
            .filter(|&state| branches(state).any(|branch| is_seen(&branch)));
        visited
            .flat_map(branches)
            .filter(|branch| !is_seen(branch))
            .collect()
    }

    /// For each result, the position of its cause, if it failed.
    fn cause_of_each(&self) -> Vec<Option<usize>> {
        let mut causes = vec![None; self.results.len()];
        for (index, cause) in self.causes.iter().enumerate() {
            cause
                .tests
                .iter()
                .for_each(|&position| causes[position] = Some(index));
        }
        causes
    }
}

/// The errors of the harness and then [`Report::text`], as for the message of an `assert!`.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.errors()
            .iter()
            .try_for_each(|error| writeln!(f, "error: {error}"))?;
        f.write_str(&self.text(None, &[]))
    }
}

impl TestResult {
    /// The test's position in the suite. It is 0 for a replay, and the suite's length for the exact check of a model.
    pub fn index(&self) -> usize {
        self.id.0
    }

    /// The test's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The verdict, over all the test's executions.
    pub fn verdict(&self) -> Verdict {
        match self.trial.ending {
            Ending::Pass => Verdict::Pass,
            Ending::Fail(_) => Verdict::Fail,
            Ending::Mistimed(_)
            | Ending::Race(..)
            | Ending::Refusal(..)
            | Ending::Missed(..)
            | Ending::Cut => Verdict::Inconclusive,
            Ending::Broken(_) => Verdict::Error,
        }
    }

    pub(crate) fn failure(&self) -> Option<&Deviation> {
        if let Ending::Fail(deviation) = &self.trial.ending {
            Some(deviation)
        } else {
            None
        }
    }
}

impl Verdict {
    fn word(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
            Self::Error => "error",
        }
    }
}
