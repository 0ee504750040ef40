//! Running a suite: jobs, stopping early, and then the failures.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use iots_core::wording::plain;
use iots_core::{Conformance, Implementation, Suite};

use crate::cause::{self, Cause};
use crate::ending::{Ending, Tally};
use crate::exact::Exact;
use crate::execution::Context;
use crate::report::{Basis, Stop};
use crate::shrinker::Shrinker;
use crate::supervisor::is_interrupted;
use crate::target::{Codec, Kind};
use crate::tester::{Subject, Tester, Trial};
use crate::timing::Limits;
use crate::{Error, Report, Settings, Target, TestResult, Timing, system};

/// After this many tests in a row that end in a fault of the harness, the run stops.
const MAX_ERRORS_IN_A_ROW: usize = 5;
const MAX_JOBS: usize = 256;

/// How far a run has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The tests that have a result.
    pub done: usize,
    /// The tests selected.
    pub total: usize,
    /// The tests that have failed.
    pub failed: usize,
    /// Whether the tests are over, and failures are being shrunk.
    pub is_shrinking: bool,
}

/// What the jobs share.
#[derive(Default)]
struct Board {
    started: usize,
    results: Vec<TestResult>,
    failed: usize,
    errors_in_a_row: usize,
    stop: Option<Stop>,
    tally: Tally,
}

/// Runs a suite against a system. An error means that nothing was run; a harness that breaks later is in the report.
pub fn run(
    suite: &Suite,
    target: &Target,
    settings: &Settings,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Report, Error> {
    let selected: Vec<usize> = settings.select(suite)?;
    let jobs: usize = settings.jobs.get().min(selected.len());
    if jobs > MAX_JOBS {
        return Err(Error::new(format!("{jobs} jobs are more than the limit of {MAX_JOBS}")));
    }
    match &target.kind {
        Kind::Model(model) => {
            let limits: Limits = Limits::new(&settings.timing, &Timing::default(), suite.alphabet())?;
            let context: Context<'_> = Context::new(suite, &limits);
            let tester = || Tester::new(&context, Subject::Model(Exact::new(suite, model)));
            let implementation: Implementation<'_> = Implementation::new(model, suite.alphabet());
            let conforms: Option<bool> = suite.model().map(|spec| {
                matches!(implementation.conformance(spec), Ok(Conformance::Conforms { refusal: None, .. }))
            });
            let basis: Basis = Basis::Model { input_states: model.input_states().count(), conforms };
            Runner { suite, settings, selected, jobs, progress }.run(&tester, basis)
        }
        Kind::Live(setup) => {
            if jobs > 1 && setup.is_shared() {
                return Err(Error::new("the jobs would start or reset one system under each other's tests")
                    .with_help("run one job, or give each its own system with `start` and `{port}`"));
            }
            let limits: Limits = Limits::new(&settings.timing, &setup.timing, suite.alphabet())?;
            let codec: Codec<'_> = Codec::new(setup, suite.alphabet())?;
            let context: Context<'_> = Context::new(suite, &limits);
            let tester =
                || Tester::new(&context, Subject::Live(system::open(setup, &codec, &limits, settings.echo_log)));
            let basis: Basis = if setup.lockstep { Basis::Lockstep } else { Basis::Timed(limits.clone()) };
            Runner { suite, settings, selected, jobs, progress }.run(&tester, basis)
        }
    }
}

struct Runner<'a> {
    suite: &'a Suite,
    settings: &'a Settings,
    selected: Vec<usize>,
    jobs: usize,
    progress: &'a (dyn Fn(Progress) + Sync),
}

impl<'a> Runner<'a> {
    fn run(self, tester: &(dyn Fn() -> Tester<'a> + Sync), basis: Basis) -> Result<Report, Error> {
        let board: Mutex<Board> = Mutex::default();
        self.tell(&lock(&board), false);
        thread::scope(|scope| {
            for _ in 1..self.jobs {
                if let Err(error) = thread::Builder::new().spawn_scoped(scope, || self.work(tester(), &board)) {
                    lock(&board).stop = Some(Stop::Broken);
                    return Err(Error::new(format!("cannot start a job: {}", plain(&error))));
                }
            }
            self.work(tester(), &board);
            Ok(())
        })?;
        let mut board: Board = board.into_inner().unwrap_or_else(PoisonError::into_inner);
        board.results.sort_unstable_by_key(|result| result.index);
        let causes: Vec<Cause> = self.explain(&mut board, tester);
        let Board { results, stop, tally, .. } = board;
        let stop: Option<Stop> = stop.filter(|_| results.len() < self.selected.len());
        let (suite, settings, selected) = (self.suite.clone(), self.settings.clone(), self.selected);
        Ok(Report { suite, settings, selected, basis, results, causes, tally, stop })
    }

    fn work(&self, mut tester: Tester<'a>, board: &Mutex<Board>) {
        let next = || {
            let mut board: MutexGuard<'_, Board> = lock(board);
            board.started += 1;
            self.selected.get(board.started - 1).copied().filter(|_| board.stop.is_none())
        };
        while let Some((index, test)) = next().and_then(|index| Some((index, self.settings.test(self.suite, index)?))) {
            let start: Instant = Instant::now();
            let trial: Trial = tester.trial(&test, index as u64, self.settings);
            let mut board: MutexGuard<'_, Board> = lock(board);
            // What interrupted us may have hit the system too, so this result is not trusted.
            if is_interrupted() {
                board.stop = Some(Stop::Interrupted);
                break;
            }
            board.errors_in_a_row =
                if matches!(trial.ending, Ending::Broken(_)) { board.errors_in_a_row + 1 } else { 0 };
            board.failed += usize::from(matches!(trial.ending, Ending::Fail(_)));
            if matches!(&trial.ending, Ending::Broken(breakdown) if breakdown.fault.is_fatal)
                || board.errors_in_a_row >= MAX_ERRORS_IN_A_ROW
            {
                board.stop.get_or_insert(Stop::Broken);
            } else if self.settings.fail_fast && board.failed > 0 {
                board.stop.get_or_insert(Stop::FailFast);
            }
            board.results.push(TestResult { index, name: test.name().to_owned(), trial, time: start.elapsed() });
            self.tell(&board, false);
        }
        lock(board).tally.add(std::mem::take(&mut tester.tally));
    }

    fn explain(&self, board: &mut Board, tester: &(dyn Fn() -> Tester<'a> + Sync)) -> Vec<Cause> {
        let model = self.suite.model().map(AsRef::as_ref);
        let is_wanted: bool = self.settings.replay.is_none()
            && board.results.iter().any(|result| matches!(result.trial.ending, Ending::Fail(_) | Ending::Race(..)));
        let mut shrinker: Option<Shrinker<'a>> =
            model.filter(|_| is_wanted).map(|model| Shrinker::new(model, tester(), self.settings.shrink_time));
        if let Some(shrinker) = &mut shrinker {
            self.tell(board, true);
            cause::expose(&mut board.results, shrinker);
        }
        cause::group(&board.results, model, shrinker)
    }

    fn tell(&self, board: &Board, is_shrinking: bool) {
        let (done, total): (usize, usize) = (board.results.len(), self.selected.len());
        (self.progress)(Progress { done, total, failed: board.failed, is_shrinking });
    }
}

fn lock(board: &Mutex<Board>) -> MutexGuard<'_, Board> {
    board.lock().unwrap_or_else(PoisonError::into_inner)
}
