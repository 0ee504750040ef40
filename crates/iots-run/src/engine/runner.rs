//! The jobs of a run, and then its failures.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use iots_core::wording::plain;
use iots_core::{Suite, Test};

use super::blame::{Blame, Suspects};
use super::budget::Budget;
use super::cause::{self, Cause};
use super::collector::Collector;
use super::context::Context;
use super::ending::{Deviation, Ending};
use super::reset;
use super::shrinker::Shrinker;
use super::source::{Assignment, Offer, Single, TestId, TestSource};
use super::strays;
use super::tester::{Subject, Tester, Trial};
use crate::platform::supervisor::is_interrupted;
use crate::report::{Basis, Stop};
use crate::{Error, Report, Settings, TestResult, Verdict};

/// How far a run has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The tests that have a result.
    pub done: usize,
    /// The tests selected or, in an adaptive run, those that are planned so far.
    pub total: usize,
    /// The tests that have failed.
    pub failed: usize,
    /// Whether the tests are over, and failures are being shrunk.
    pub is_shrinking: bool,
    /// The inputs that have been sent.
    pub inputs: u64,
    /// The bound that an adaptive run has earned so far.
    pub bound: Option<usize>,
    /// Whether the suite has passed, and the counts are those of exploring.
    pub is_exploring: bool,
}

pub(crate) struct Runner<'a> {
    pub(crate) context: &'a Context<'a>,
    pub(crate) settings: &'a Settings,
    pub(crate) jobs: usize,
    pub(crate) budget: &'a Budget,
    /// Makes a system for one job.
    pub(crate) subject: &'a (dyn Fn() -> Subject<'a> + Sync),
    pub(crate) progress: &'a (dyn Fn(Progress) + Sync),
}

/// What the jobs share.
struct Shared<'a> {
    source: Box<dyn TestSource + 'a>,
    collector: Collector,
}

impl<'a> Runner<'a> {
    /// `last_resort` is a test whose verdict is known. It is run if no other fails, or has that verdict.
    pub(crate) fn run(
        self,
        source: Box<dyn TestSource + 'a>,
        last_resort: Option<(Test, Verdict)>,
        basis: Basis,
    ) -> Result<Report, Error> {
        let Shared {
            source,
            mut collector,
        } = self.drain(source, Collector::new(self.settings))?;
        let earned = source.earned();
        collector.results.sort_unstable_by_key(|result| result.id);
        let (suite, mut selected) = match earned {
            Some(_) => (
                self.suite_of_results(&mut collector)?,
                (0..collector.results.len()).map(TestId).collect(),
            ),
            None => (self.context.suite.clone(), source.planned().to_vec()),
        };
        if let Some((test, verdict)) = last_resort
            && matches!(collector.stop, None | Some(Stop::Budget))
            && !collector
                .results
                .iter()
                .any(|result| [Verdict::Fail, verdict].contains(&result.verdict()))
        {
            selected.push(TestId(suite.len()));
            let (stop, unlimited) = (collector.stop.take(), Budget::new(None, None));
            let check = Box::new(Single::new(TestId(suite.len()), test));
            let subject = &|| (self.subject)();
            collector = Runner {
                budget: &unlimited,
                subject,
                ..self
            }
            .drain(check, collector)?
            .collector;
            collector.stop = stop.or(collector.stop);
        }
        let (causes, strays) = self.explain(&suite, &*source, &mut collector);
        let extras = collector.results.iter().filter(|own| own.is_extra);
        selected.extend(extras.map(|own| own.id));
        let Collector {
            results,
            stop,
            tally,
            unlisted,
            sampling,
            ..
        } = collector;
        let stop = stop.filter(|_| earned.is_some() || results.len() < selected.len());
        let (settings, inputs) = (self.settings.clone(), self.budget.inputs());
        Ok(Report {
            tolerance: self.context.limits.tolerance,
            suite,
            settings,
            selected,
            basis,
            results,
            unlisted,
            causes,
            tally,
            sampling,
            inputs,
            stop,
            earned,
            explored: None,
            strays,
            sequel: None,
            assessment: Default::default(),
        })
    }

    /// The listed tests of an adaptive run. Each result gets the position of its test.
    fn suite_of_results(&self, collector: &mut Collector) -> Result<Suite, Error> {
        let (frame, mut tests) = (self.context.suite, std::mem::take(&mut collector.tests));
        tests.sort_unstable_by_key(|&(id, _)| id);
        collector
            .results
            .iter_mut()
            .zip(0..)
            .for_each(|(result, position)| result.id = TestId(position));
        let tests = tests.into_iter().map(|(_, test)| test).collect();
        Ok(Suite::from_tests(
            frame.name(),
            frame.alphabet().clone(),
            frame.model().cloned(),
            frame.guarantee(),
            tests,
        )?)
    }

    /// Runs the tests of a source on all the jobs, until it has no more or the collector says to stop.
    fn drain(
        &self,
        source: Box<dyn TestSource + 'a>,
        collector: Collector,
    ) -> Result<Shared<'a>, Error> {
        self.tell(&*source, &collector, false);
        let (shared, has_changed) = (Mutex::new(Shared { source, collector }), Condvar::new());
        thread::scope(|scope| {
            for _ in 1..self.jobs {
                if let Err(error) =
                    thread::Builder::new().spawn_scoped(scope, || self.work(&shared, &has_changed))
                {
                    lock(&shared).collector.stop = Some(Stop::Broken);
                    return Err(Error::harness(format!(
                        "cannot start a job: {}",
                        plain(&error)
                    )));
                }
            }
            self.work(&shared, &has_changed);
            Ok(())
        })?;
        Ok(shared.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    fn work(&self, shared: &Mutex<Shared<'a>>, has_changed: &Condvar) {
        let (mut tester, mut suspects) = (self.tester(), Suspects::default());
        while let Some(assignment) = self.next(shared, has_changed) {
            let start = Instant::now();
            let trial = self.trial(&mut tester, &mut suspects, &assignment, shared);
            let Shared { source, collector } = &mut *lock(shared);
            if self.jobs > 1 {
                has_changed.notify_all();
            }
            // What interrupted us may have hit the system too, so this result is not trusted.
            if is_interrupted() {
                collector.stop = Some(Stop::Interrupted);
                break;
            }
            let Assignment { id, test, role } = assignment;
            source.finish(id, &test, &trial);
            collector.add(
                TestResult {
                    id,
                    name: test.name().to_owned(),
                    trial,
                    time: start.elapsed(),
                    is_extra: false,
                },
                test,
                role,
            );
            self.tell(&**source, collector, false);
        }
        lock(shared)
            .collector
            .tally
            .add(std::mem::take(&mut tester.tally));
    }

    fn next(&self, shared: &Mutex<Shared<'a>>, has_changed: &Condvar) -> Option<Assignment> {
        let mut shared = lock(shared);
        loop {
            if self.budget.is_over() {
                shared.collector.stop.get_or_insert(Stop::Budget);
            }
            if shared.collector.stop.is_some() {
                return None;
            }
            match shared.source.next_test(self.budget.spent()) {
                Offer::Test(assignment) => return Some(assignment),
                Offer::Wait => {
                    shared = has_changed
                        .wait(shared)
                        .unwrap_or_else(PoisonError::into_inner)
                }
                Offer::Done => return None,
            }
        }
    }

    /// Tries a test. If it meets a crash that an earlier test turns out to cause, that one fails instead.
    fn trial(
        &self,
        tester: &mut Tester<'a>,
        suspects: &mut Suspects,
        assignment: &Assignment,
        shared: &Mutex<Shared<'a>>,
    ) -> Trial {
        let (&Assignment { id, ref test, role }, start) = (assignment, Instant::now());
        tester.budget = Some(self.budget);
        let mut trial = tester.trial(test, role, id.0 as u64, self.settings);
        tester.budget = None;
        suspects.add(id, test.clone(), start);
        if !trial.ending.is_crash() {
            return trial;
        }
        let Blame { latest, earlier } = if tester.is_reused() {
            suspects.investigate(tester)
        } else {
            Blame::default()
        };
        suspects.clear();
        if let Some((culprit, test, deviation)) = earlier {
            lock(shared).collector.fail(culprit, test, deviation);
            if latest.is_none() {
                // With no earlier suspect left, this goes no deeper.
                return self.trial(tester, suspects, assignment, shared);
            }
        }
        if let Some(deviation) = latest {
            trial.ending = Ending::Fail(deviation);
        }
        trial
    }

    /// The causes of the failures, and the other failures that the tries at them have met.
    fn explain(
        &self,
        suite: &Suite,
        source: &dyn TestSource,
        collector: &mut Collector,
    ) -> (Vec<Cause>, Vec<Deviation>) {
        let model = self.context.suite.model().map(AsRef::as_ref);
        let is_wanted = self.settings.replay.is_none()
            && !self.settings.shrink_time.is_zero()
            && collector
                .results
                .iter()
                .any(|result| matches!(result.trial.ending, Ending::Fail(_) | Ending::Race(..)));
        let mut shrinker = model
            .filter(|_| is_wanted)
            .map(|model| Shrinker::new(model, self.tester(), self.settings.shrink_time));
        if let Some(shrinker) = &mut shrinker {
            self.tell(source, collector, true);
            cause::expose(&mut collector.results, shrinker);
        }
        let mut causes = cause::group(&collector.results, model, shrinker.as_mut());
        let mut strays = Vec::new();
        if let Some(mut shrinker) = shrinker {
            strays = shrinker.take_failures();
            let results = &mut collector.results;
            strays::add_crashes(&strays, suite, results, &mut causes, &mut shrinker);
        }
        if !is_wanted {
            return (causes, strays);
        }

        let inquiry = reset::Inquiry {
            suite,
            results: &collector.results,
            tester: self.tester(),
            began: Instant::now(),
            time: self.settings.shrink_time,
        };
        (inquiry.examine(causes), strays)
    }

    fn tester(&self) -> Tester<'a> {
        Tester::new(self.context, (self.subject)())
    }

    fn tell(&self, source: &dyn TestSource, collector: &Collector, is_shrinking: bool) {
        let (done, failed, inputs) = (collector.done(), collector.failed, self.budget.inputs());
        let bound = source.bound().map(|bound| bound.max_input_states);
        (self.progress)(Progress {
            done,
            total: source.total().max(done),
            failed,
            is_shrinking,
            inputs,
            bound,
            is_exploring: false,
        });
    }
}

fn lock<'m, 'a>(shared: &'m Mutex<Shared<'a>>) -> MutexGuard<'m, Shared<'a>> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
