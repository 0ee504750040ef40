//! Going on past a failure. `docs/deviations.md` has the argument.
//!
//! A *round* is one run of a suite, or one adaptive run. After one that fails, the inputs that are to blame are left
//! unspecified, and the next is planned afresh for the spec that remains.
//!
//! | module | job |
//! |---|---|
//! | [`plan`] | the spec that remains, and its tests |
//! | [`check`], [`siblings`] | trying single steps, such as the other values of a rule that is wrong |
//! | [`ledger`] | what has been seen of each known deviation |
//! | [`excuses`] | the same for the values that only exploring sends |
//! | [`strays`] | failures that only a try has met |
//! | [`rehearsal`] | making sure that a file which was brought up to date passes |
//! | [`merge`], [`account`] | one report of all the rounds |

mod account;
mod check;
mod excuses;
mod ledger;
mod merge;
mod plan;
mod rehearsal;
mod siblings;
mod strays;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use iots_core::{Analysis, Model, Options, Suite, Test};

use crate::engine::ending::Deviation;
use crate::engine::site::{Place, Site};
use crate::platform::supervisor::is_interrupted;
use crate::report::{Rest, Stop};
use crate::{Error, Known, Progress, Report, Settings, Stages, Target, Verdict, run, run_adaptive};
pub(crate) use excuses::Excuses;
use ledger::Ledger;
use plan::Plan;

/// The most rounds of one run.
const MOST_ROUNDS: usize = 50;
/// So many rounds in a row may fail of nothing but the causes that are listed already.
const MOST_BARREN_ROUNDS: usize = 3;

/// A run that plans round each failure, and tests the rest of the spec. Its report lists all the causes.
#[derive(Clone, Debug)]
pub struct Rounds<'a> {
    suite: &'a Suite,
    /// `Some` if the first round is adaptive.
    analysis: Option<&'a Analysis>,
    options: Options,
    is_complete: bool,
    known: Option<&'a Known>,
    updates_known: bool,
    stages: Option<Stages<'a>>,
}

/// The system, and how it is tested.
struct Bench<'a> {
    target: &'a Target,
    settings: &'a Settings,
    progress: &'a (dyn Fn(Progress) + Sync),
    /// The failures that tries and checks have met.
    strays: RefCell<Vec<Deviation>>,
}

/// How far a run has got.
struct Course<'a> {
    rounds: &'a Rounds<'a>,
    bench: Bench<'a>,
    /// The whole spec.
    model: Arc<Model>,
    ledger: Ledger<'a>,
    left_out: BTreeSet<Place>,
    /// `None` while no input is left out.
    plan: Option<Plan>,
    /// All that has failed and is not known.
    failures: Option<Report>,
    /// The rounds so far; and the rounds, the tests and the inputs since the first new failure.
    number: usize,
    later: (usize, usize, u64),
    barren: usize,
    /// What the rounds have taken of the budget.
    time_spent: Duration,
    inputs_spent: u64,
}

impl<'a> Rounds<'a> {
    /// Rounds of which the first runs this suite. Later ones aim at a guarantee of the same kind.
    pub fn new(suite: &'a Suite) -> Self {
        Self {
            suite,
            analysis: None,
            options: plan::options_of(suite),
            is_complete: false,
            known: None,
            updates_known: false,
            stages: None,
        }
    }

    /// Sets the options that tests are planned with.
    #[must_use]
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Makes every round [adaptive](run_adaptive). The suite then only gives the spec, which is that of this analysis.
    #[must_use]
    pub fn adaptive(self, analysis: &'a Analysis) -> Self {
        Self {
            analysis: Some(analysis),
            ..self
        }
    }

    /// Says whether a round insists on the complete suite. By default it is adaptive where that has become dear.
    #[must_use]
    pub fn complete(self, is_complete: bool) -> Self {
        Self {
            is_complete,
            ..self
        }
    }

    /// Lets the deviations of a file pass. If it `updates` the file, new ones pass too, and
    /// [`Report::updated_known`] has the new text.
    #[must_use]
    pub fn known(self, known: &'a Known, updates: bool) -> Self {
        Self {
            known: Some(known),
            updates_known: updates,
            ..self
        }
    }

    /// Has an adaptive run come before the suite of the first round. It is not part of the stable API.
    #[doc(hidden)]
    #[must_use]
    pub fn stages(self, stages: Stages<'a>) -> Self {
        Self {
            stages: Some(stages),
            ..self
        }
    }

    fn excuses(&self) -> Excuses {
        Excuses {
            entries: self.known.map_or(Vec::new(), |own| own.entries.clone()),
            is_updated: self.updates_known,
        }
    }

    /// Runs the rounds. With [`Settings::fail_fast`], a filter, a shard or a replay, none follows a new failure.
    pub fn run(
        &self,
        target: &Target,
        settings: &Settings,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Report, Error> {
        let bench = Bench {
            target,
            settings,
            progress,
            strays: RefCell::default(),
        };
        let report = self.run_once(&bench)?;
        Ok(self.rehearsed(&bench, report))
    }

    /// It takes over the strays of the bench.
    fn run_once(&self, bench: &Bench<'_>) -> Result<Report, Error> {
        let Bench {
            target,
            settings,
            progress,
            ..
        } = *bench;
        let Some(model) = self.suite.model() else {
            if self.known.is_some() {
                let error =
                    Error::settings("known deviations need the spec, and this suite lacks it");
                return Err(error.with_help("give the spec instead"));
            }
            return run(self.suite, target, settings, progress);
        };
        let course = Course {
            rounds: self,
            bench: Bench {
                target,
                settings,
                progress,
                strays: RefCell::new(bench.strays.take()),
            },
            model: Arc::clone(model),
            ledger: Ledger::new(self.known.map_or(&[], |own| &own.entries)),
            left_out: BTreeSet::new(),
            plan: None,
            failures: None,
            number: 0,
            later: (0, 0, 0),
            barren: 0,
            time_spent: Duration::ZERO,
            inputs_spent: 0,
        };
        course.run()
    }
}

impl Course<'_> {
    fn run(mut self) -> Result<Report, Error> {
        let mut first_tests = Vec::new();
        if self.rounds.known.is_some() && self.bench.settings.replay.is_none() {
            first_tests = self
                .ledger
                .try_entries(&self.bench, self.rounds.suite, &self.model)?;
            self.leave_out(self.ledger.places())?;
        }

        loop {
            // What the entries' own tests have met is looked into first. Whatever comes of it, the suite is still to run.
            let is_prelude = !first_tests.is_empty();
            let mut report = match self.round(std::mem::take(&mut first_tests)) {
                Ok(report) => report,
                Err(error) => return self.give_up(error),
            };
            let had_known = self.ledger.take_known(&mut report);
            if report.causes.is_empty() && !had_known && !is_prelude {
                let again = match self.retry_strays(&report) {
                    Ok(Some(again)) => again,
                    Ok(None) => return self.conclude(report),
                    Err(error) => return self.give_up(error),
                };
                if self
                    .blamed(&again)
                    .iter()
                    .all(|own| self.left_out.contains(own))
                {
                    self.keep(again)?;
                    return self.conclude(report);
                }
                report = again;
            }

            let mut wrong = self.ledger.places();
            wrong.extend(self.left_out.iter().copied().chain(self.blamed(&report)));
            let rest = self.reason_to_end(&report, is_prelude || wrong.len() > self.left_out.len());
            if rest.is_none() {
                // What has been found stands, even if the system cannot be tried any further.
                let _ = siblings::add_siblings(
                    &self.bench,
                    &report.suite,
                    &mut report.causes,
                    &mut wrong,
                );
            }
            match (self.keep(report)?, rest) {
                (Some(only_known), Some(rest)) => return self.finish(Some(only_known), rest),
                (None, Some(rest)) => return self.finish(None, rest),
                (_, None) => {}
            }
            if let Err(error) = self.leave_out(wrong) {
                return self.give_up(error);
            }
        }
    }

    /// Runs these tests or, if there are none, those of the plan.
    fn round(&mut self, tests: Vec<Test>) -> Result<Report, Error> {
        self.number += 1;
        if !tests.is_empty() {
            return self
                .bench
                .run_tests(self.rounds.suite, tests, self.bench.settings);
        }
        let mut report = self.run_plan(self.goes_on())?;
        // It was cut short for a better plan, and there is none.
        let has_sites = report
            .causes
            .iter()
            .any(|cause| cause.sites.iter().any(|own| own.is_sure));
        if report.stop == Some(Stop::Replanned) && !has_sites && !is_interrupted() {
            let whole = self.run_plan(false)?;
            if whole.verdict() == Verdict::Fail {
                report = whole;
            }
        }
        if self.failures.is_some() {
            let (rounds, tests, inputs) = self.later;
            self.later = (
                rounds + 1,
                tests + report.results.len() + report.unlisted,
                inputs + report.inputs,
            );
        }
        Ok(report)
    }

    fn run_plan(&mut self, may_replan: bool) -> Result<Report, Error> {
        let Bench {
            target,
            settings,
            progress,
            ..
        } = self.bench;
        let mut settings = Settings {
            budget: settings
                .budget
                .map(|own| own.saturating_sub(self.time_spent)),
            max_inputs: settings
                .max_inputs
                .map(|own| own.saturating_sub(self.inputs_spent)),
            may_replan,
            excuses: Some(self.rounds.excuses()),
            ..settings.clone()
        };
        // A report has one alphabet, so it could not list a failure at other values beside earlier ones.
        if self.failures.is_some() && !self.rounds.updates_known {
            settings.other_values.clear();
        }

        // Shrinking is not counted against a budget, so the clock stops when that begins.
        let began = Instant::now();
        let tests_ended = std::sync::OnceLock::new();
        let progress = |now: Progress| {
            if now.is_shrinking {
                tests_ended.get_or_init(Instant::now);
            }
            progress(now);
        };
        let analysis = self
            .plan
            .as_ref()
            .map_or(self.rounds.analysis, |own| own.analysis.as_ref());
        let options = &self.rounds.options;
        let is_first_plan = self.plan.is_none();
        let report = match (analysis, self.rounds.stages) {
            (Some(analysis), _) => run_adaptive(analysis, options, target, &settings, &progress),
            (None, Some(stages)) if is_first_plan => {
                stages.run(options, self.frame(), target, &settings, &progress)
            }
            (None, _) => run(self.frame(), target, &settings, &progress),
        }?;
        self.time_spent += tests_ended.into_inner().unwrap_or_else(Instant::now) - began;
        self.inputs_spent += report.inputs;
        self.bench.note_strays(&report);
        Ok(report)
    }

    /// The suite of the round, which has its spec.
    fn frame(&self) -> &Suite {
        self.plan
            .as_ref()
            .map_or(self.rounds.suite, |own| &own.suite)
    }

    /// Whether a new failure is followed by another round.
    fn goes_on(&self) -> bool {
        let settings = self.bench.settings;
        !settings.fail_fast
            && !settings.is_filtered()
            && settings.shard.is_none()
            && settings.replay.is_none()
    }

    /// The inputs that are to blame for a round's new causes. A guess at one would hide steps that are right, so it is
    /// made only for a file that must list every failure.
    fn blamed(&self, report: &Report) -> Vec<Place> {
        let sites = || report.causes.iter().flat_map(|cause| &cause.sites);
        let guesses = self.rounds.updates_known && !sites().any(|own| own.is_sure);
        sites()
            .filter(|own| own.is_sure || guesses)
            .flat_map(Site::places)
            .collect()
    }

    /// Why no round follows one that failed, unless one does.
    fn reason_to_end(&self, report: &Report, has_progress: bool) -> Option<Rest> {
        let settings = self.bench.settings;
        let is_spent = settings.budget.is_some_and(|own| self.time_spent >= own)
            || settings
                .max_inputs
                .is_some_and(|own| self.inputs_spent >= own);
        let is_barren = self.barren >= MOST_BARREN_ROUNDS && !self.rounds.updates_known;
        let is_of_reset = report.causes.iter().any(|cause| cause.is_of_reset);
        if settings.replay.is_some()
            || is_of_reset
            || (!report.causes.is_empty() && !self.goes_on())
        {
            Some(Rest::NotAsked)
        } else if is_interrupted() || report.stop == Some(Stop::Broken) {
            Some(Rest::Stopped)
        } else if is_spent || report.stop == Some(Stop::Budget) {
            Some(Rest::OutOfBudget)
        } else if !has_progress {
            Some(Rest::NoBlame)
        } else if self.number >= MOST_ROUNDS || is_barren {
            Some(Rest::TooManyRounds)
        } else {
            None
        }
    }

    /// Adds a round to the failures. One that has none, and follows none, is given back.
    fn keep(&mut self, report: Report) -> Result<Option<Report>, Error> {
        match &mut self.failures {
            Some(failures) => {
                let has_new = failures.absorb(report, self.number)?;
                self.barren = if has_new { 0 } else { self.barren + 1 };
            }
            None if report.causes.is_empty() => return Ok(Some(report)),
            None => self.failures = Some(report),
        }
        Ok(None)
    }

    fn leave_out(&mut self, places: BTreeSet<Place>) -> Result<(), Error> {
        if places != self.left_out {
            let latest = self.frame().alphabet();
            let plan = self
                .rounds
                .plan(self.model.spec(), &places, latest, self.bench.settings)?;
            self.model = plan::with_pauses(&self.model, plan.suite.alphabet())?;
            self.plan = Some(plan);
            self.left_out = places;
        }
        Ok(())
    }

    /// Ends with a round in which nothing failed.
    fn conclude(self, last: Report) -> Result<Report, Error> {
        let rest = match (last.verdict(), last.stop) {
            (Verdict::Pass, _) => Rest::Passed,
            (_, Some(Stop::Budget)) => Rest::OutOfBudget,
            (Verdict::Error, _) | (_, Some(_)) => Rest::Stopped,
            _ => Rest::Inconclusive,
        };
        self.finish(Some(last), rest)
    }

    /// Ends where a round cannot be planned or begun. Failures that were found are still reported.
    fn give_up(self, error: Error) -> Result<Report, Error> {
        if self.failures.is_none() {
            return Err(error);
        }
        self.finish(None, Rest::Unplanned(error.to_string()))
    }
}

impl Bench<'_> {
    /// Runs some tests of a spec, on which no bound rests.
    fn run_tests(
        &self,
        frame: &Suite,
        tests: Vec<Test>,
        settings: &Settings,
    ) -> Result<Report, Error> {
        let numbered = |(test, number): (Test, usize)| {
            merge::renamed(&test, &format!("{}_{number}", test.name()))
        };
        let tests = tests.into_iter().zip(1..).filter_map(numbered).collect();
        let mut guarantee = frame.guarantee();
        guarantee.complete = false;
        guarantee.relaxed = false;
        let suite = Suite::from_tests(
            frame.name(),
            frame.alphabet().clone(),
            frame.model().cloned(),
            guarantee,
            tests,
        )?;

        let settings = Settings {
            // This filter keeps every test. Like any other, it has the run do nothing besides.
            filters: vec![String::new()],
            requirements: Vec::new(),
            shard: None,
            fail_fast: false,
            budget: None,
            max_inputs: None,
            ..settings.clone()
        };
        let mut report = run(&suite, self.target, &settings, self.progress)?;
        report.settings.filters.clear();
        self.note_strays(&report);
        Ok(report)
    }
}
