//! Results first: an adaptive run ahead of a complete suite that is much dearer.

use std::time::Duration;

use iots_core::adaptive::explore::choices_made;
use iots_core::{Analysis, GuaranteeKind, Options, Suite};

use crate::report::Stop;
use crate::{Error, Progress, Report, Settings, Target, Verdict, least_time, run, run_adaptive};

/// How many times the size of the relaxed suite the complete one must have.
const DEARER: u64 = 4;
/// A suite is over too soon to need an earlier result, unless it takes so long or has so many inputs. The latter is for
/// a system that is slow to answer, which cannot be known beforehand.
const LONG: Duration = Duration::from_secs(10);
const MANY_INPUTS: u64 = 2_000;

/// An adaptive run, and then the complete suite. It is not part of the stable API.
#[derive(Clone, Copy)]
pub struct Stages<'a> {
    /// That of the suite.
    pub analysis: &'a Analysis,
    /// It gets the report of the adaptive run, and about how long the rest will take.
    pub tell: &'a (dyn Fn(&Report, Duration) + Sync),
}

impl Stages<'_> {
    /// Whether the adaptive run would give a result much sooner than the suite.
    pub fn is_quicker(
        &self,
        options: &Options,
        suite: &Suite,
        target: &Target,
        settings: &Settings,
    ) -> bool {
        if !settings.is_whole() || suite.guarantee().kind() != GuaranteeKind::Complete {
            return false;
        }
        let Some(time) = least_time(suite, target, settings) else {
            return false;
        };
        let Some(relaxed) = self.analysis.relaxed_size(options) else {
            return false;
        };
        let inputs = suite.input_symbols();
        (time >= LONG || inputs >= MANY_INPUTS) && relaxed.saturating_mul(DEARER) <= inputs
    }

    /// The suite is run unless the adaptive run fails or breaks. If the suite is interrupted, the first report stands.
    pub fn run(
        &self,
        options: &Options,
        suite: &Suite,
        target: &Target,
        settings: &Settings,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Report, Error> {
        let analysis = self.analysis;
        let unexplored = Settings {
            explore: false,
            ..settings.clone()
        };
        let mut first = run_adaptive(analysis, options, target, &unexplored, progress)?;
        let is_decisive =
            |report: &Report| matches!(report.verdict(), Verdict::Fail | Verdict::Error);
        if is_decisive(&first) || first.stop == Some(Stop::Interrupted) {
            return Ok(first);
        }
        (self.tell)(&first, time_of_rest(&first, suite, target, settings));

        let second = run(suite, target, settings, progress)?;
        if second.stop != Some(Stop::Interrupted)
            || second.count(Verdict::Inconclusive) > 0
            || is_decisive(&second)
            || !first.shows_conformance()
        {
            return Ok(second);
        }

        // The adaptive bound holds for the choices that were seen, so a new one voids it.
        let choices = |report: &Report| {
            choices_made(analysis, &|state, event| {
                report.tally.covered.contains(&(state, event))
            })
        };
        if !choices(&second).is_subset(&choices(&first)) {
            return Ok(second);
        }
        first.stop = second.stop;
        if let Some(earned) = &mut first.earned {
            earned.complete_tests = Some((second.results.len(), suite.len()));
        }
        Ok(first)
    }
}

impl std::fmt::Debug for Stages<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Stages").finish_non_exhaustive()
    }
}

/// The least time of the suite, stretched by as much as the first run's tests took longer than theirs.
fn time_of_rest(first: &Report, suite: &Suite, target: &Target, settings: &Settings) -> Duration {
    let least = |suite: &Suite| least_time(suite, target, settings).unwrap_or_default();

    // The first test of each job has waited for the system to start.
    let jobs = settings.jobs.get();
    let later = first.results.get(jobs..).unwrap_or_default();
    let spent: Duration = later.iter().map(|result| result.time).sum();
    let taken = spent.as_secs_f64() / later.len() as f64 * first.results.len() as f64 / jobs as f64;

    let stretch = taken / least(&first.suite).as_secs_f64();
    Duration::try_from_secs_f64(least(suite).as_secs_f64() * stretch)
        .unwrap_or_else(|_| least(suite))
}
