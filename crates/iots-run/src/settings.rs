//! Which tests to run, and how.

use std::collections::BTreeSet;
use std::fmt;
use std::num::{NonZeroU32, NonZeroUsize};
use std::str::FromStr;
use std::time::Duration;

use iots_core::claims::{Coverage, RequirementId};
use iots_core::{Suite, Test};

use crate::rounds::Excuses;
use crate::{Error, OtherValues, Replay, Timing};

/// The most requirements that an error lists.
const MOST_LISTED: usize = 10;
const DEFAULT_LOOKS: NonZeroU32 = NonZeroU32::MIN.saturating_add(9);

/// Which tests to run, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Limits on time. They override those of a target file.
    pub timing: Timing,
    /// How often to run a test that branches. By default, until each trace has had its `looks`.
    pub repeat: Option<NonZeroU32>,
    /// How often a repeated test is to observe after each trace that the system shows in it. The default is 10.
    /// A test is run at most 100 times for each look, or 1,000 times where no clock is involved.
    pub looks: NonZeroU32,
    /// Whether to repeat the tests that do not branch, too.
    pub repeat_all: bool,
    /// How often to run a test again after a race, before it is inconclusive.
    pub retries: u32,
    /// If there are any, only the tests whose name contains one of these are run.
    pub filters: Vec<String>,
    /// If there are any, only the tests that exercise one of these requirements are run.
    pub requirements: Vec<String>,
    /// The share of the tests to run.
    pub shard: Option<Shard>,
    /// A saved failure to run in place of the suite's tests.
    pub replay: Option<Replay>,
    /// Whether to start no test after one has failed.
    pub fail_fast: bool,
    /// How many tests to run at once, each on a process or connection of its own.
    pub jobs: NonZeroUsize,
    /// How long to spend on shrinking all the failures.
    pub shrink_time: Duration,
    /// Whether what the system's processes log is copied to standard error.
    pub echo_log: bool,
    /// Whether a failure on the plain protocol comes with the last messages each way.
    pub show_bytes: bool,
    /// How long an adaptive run goes on, with higher bounds and random probes. Shrinking is not counted.
    pub budget: Option<Duration>,
    /// The same as a number of inputs. With both, the run ends when either is spent.
    pub max_inputs: Option<u64>,
    /// The seed for the order of an adaptive run's tests, for its probes, and for exploring.
    pub seed: u64,
    /// Whether to go on past the bound for up to a minute, once a whole suite has passed on a live system. That is the
    /// default. It adds nothing to the guarantee, but a failure that it finds fails the run.
    pub explore: bool,
    /// The spec with ever more values of its sampled types, for exploring to try. It is not part of the stable API.
    #[doc(hidden)]
    pub other_values: Vec<OtherValues>,
    /// Whether the text of a pass lists all that the verdict assumes, as [`Report::conclusion`](crate::Report::conclusion) does.
    pub show_assumptions: bool,
    /// Whether another round can follow, so that this one need not go on through many failures.
    pub(crate) may_replan: bool,
    /// With these, a failure at other values is kept beside the report of the pass, since it is of another alphabet.
    pub(crate) excuses: Option<Excuses>,
}

/// Every `N`th test from the `I`th on, written `I/N` and counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    pub(crate) count: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            timing: Timing::default(),
            repeat: None,
            looks: DEFAULT_LOOKS,
            repeat_all: false,
            retries: 5,
            filters: Vec::new(),
            requirements: Vec::new(),
            shard: None,
            replay: None,
            fail_fast: false,
            jobs: NonZeroUsize::MIN,
            shrink_time: Duration::from_secs(30),
            echo_log: false,
            show_bytes: false,
            budget: None,
            max_inputs: None,
            seed: 0,
            explore: true,
            other_values: Vec::new(),
            show_assumptions: false,
            may_replan: false,
            excuses: None,
        }
    }
}

impl Settings {
    /// Whether there is a budget to spend.
    pub(crate) fn goes_on(&self) -> bool {
        self.budget.is_some() || self.max_inputs.is_some()
    }

    /// Whether all the tests of a suite are to be run.
    pub(crate) fn is_whole(&self) -> bool {
        self.replay.is_none() && !self.is_filtered() && self.shard.is_none()
    }

    /// Whether a pass on a live system is followed by exploring. A run with a budget has done its own. It is not part
    /// of the stable API.
    #[doc(hidden)]
    pub fn calls_for_exploring(&self) -> bool {
        self.explore && self.is_whole() && !self.goes_on()
    }

    /// Whether tests are chosen by their names or their requirements.
    pub fn is_filtered(&self) -> bool {
        !self.filters.is_empty() || !self.requirements.is_empty()
    }

    /// Of the tests at some positions, those that exercise one of the requirements.
    fn for_requirements(
        &self,
        suite: &Suite,
        mut positions: Vec<usize>,
    ) -> Result<Vec<usize>, Error> {
        if self.requirements.is_empty() || positions.is_empty() {
            return Ok(positions);
        }
        let Some((model, mut coverage)) = suite
            .model()
            .and_then(|model| Some((model, Coverage::new(model)?)))
        else {
            let error = Error::settings("no test to run: the spec names no requirement");
            return Err(error.with_help("write `@ID` before a transition, a state or a claim"));
        };

        let claims = model.spec().claims();
        let mut wanted = BTreeSet::new();
        for id in &self.requirements {
            let Some(found) = claims.find(id.strip_prefix('@').unwrap_or(id)) else {
                let known = (0..claims.requirements.len().min(MOST_LISTED)).map(RequirementId);
                let error = Error::settings(format!(
                    "the spec has no requirement `{}`",
                    id.escape_debug()
                ));
                return Err(
                    error.with_help(format!("among its requirements are {}", claims.show(known)))
                );
            };
            wanted.insert(found);
        }

        let mut exercises = |test: Test| !coverage.of_test(&test).is_disjoint(&wanted);
        positions.retain(|&index| suite.test(index).is_some_and(&mut exercises));
        if positions.is_empty() {
            let error = Error::settings(format!(
                "no test to run: none exercises {}",
                claims.show(wanted)
            ));
            return Err(error.with_help("a rule that is never taken has no tests, and `invariant`, `reachable` and `recoverable` are about the spec alone"));
        }
        Ok(positions)
    }

    /// The positions in the suite of the tests to run. There is at least one.
    pub(crate) fn select(&self, suite: &Suite) -> Result<Vec<usize>, Error> {
        let is_named = |test: Test| {
            self.filters
                .iter()
                .any(|filter| test.name().contains(filter))
        };
        let named: Vec<usize> = (0..suite.len())
            .filter(|&index| self.filters.is_empty() || suite.test(index).is_some_and(is_named))
            .collect();
        let named = self.for_requirements(suite, named)?;
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        let selected: Vec<usize> = named
            .iter()
            .copied()
            .skip(index - 1)
            .step_by(count)
            .collect();
        match suite.test(0) {
            None => Err(Error::settings("no test to run: the suite is empty")),
            Some(first) if named.is_empty() => Err(Error::settings(format!(
                "no test to run: no name contains `{}`",
                self.filters.join("` or `")
            ))
            .with_help(format!(
                "the first test is named `{}`",
                first.name().escape_debug()
            ))),
            Some(_) if selected.is_empty() => Err(Error::settings(format!(
                "no test to run: shard {index}/{count} is empty"
            ))
            .with_help(format!(
                "use no more shards than tests, of which there are {}",
                named.len()
            ))),
            Some(_) => Ok(selected),
        }
    }

    /// Whether the exact check of a model belongs to this run. Of several shards, the first has it.
    pub(crate) fn has_exact_check(&self) -> bool {
        self.replay.is_none()
            && !self.is_filtered()
            && self.shard.is_none_or(|shard| shard.index == 1)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        match numbers {
            Some((index, count)) if (1..=count).contains(&index) => Ok(Self { index, count }),
            _ => Err(Error::settings(
                "a shard is I/N, with I from 1 to N, such as 2/4",
            )),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
