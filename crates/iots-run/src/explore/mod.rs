//! Going on past the bound, once a whole suite has passed on a live system.
//!
//! It is a run of its own, on the model of the suite that is passed in. Only a failure comes back into the suite's
//! report: nothing rests on these tests, so a refusal, a race or a broken harness changes no verdict.

mod carry;
mod values;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use iots_core::adaptive::explore::{Allowance, Explorer};
use iots_core::{Event, InputId, Model, StateId, Suite};

use crate::engine::budget::Budget;
use crate::engine::exploring::{Exploring, Left};
use crate::report::{Basis, Stop};
use crate::run::run_source;
use crate::target::Kind;
use crate::{Error, Progress, Report, Settings, Target, Verdict};

pub use values::OtherValues;

/// The inputs that exploring has for each of the suite's.
const INPUT_FACTOR: u64 = 3;
/// It goes on past those while the prices below add up to less than this.
const SPARE: Duration = Duration::from_secs(5);
/// By the clock, when that ends on a system which is slower than the prices, and when all ends.
const MOST_SPARE: Duration = Duration::from_secs(10);
const MOST_TIME: Duration = Duration::from_secs(60);
/// The prices of an input and its answer in lock-step and over a wire, and that of starting a process.
const LOCKSTEP_INPUT: Duration = Duration::from_micros(500);
const WIRE_INPUT: Duration = Duration::from_millis(2);
const START: Duration = Duration::from_millis(20);
/// The part of all this that goes to other values, if there are any.
const VALUE_SHARE: f64 = 0.4;
/// The most known deviations at other values that exploring goes on past.
pub(crate) const MOST_KNOWN_VALUES: usize = 16;

/// What exploring has done.
#[derive(Clone, Debug, Default)]
pub(crate) struct Explored {
    pub(crate) inputs: u64,
    /// How many of the report's results are its tests. They have all failed.
    pub(crate) failed: usize,
    /// For each failure at other values, the same report with it, if the settings set those apart.
    pub(crate) apart: Vec<Report>,
    /// The kinds of input that were not sent beside other values, since they have failed.
    pub(crate) kinds_left_out: Vec<String>,
    /// The written steps of merged states that it did not get to.
    pub(crate) steps_left: usize,
    /// `None` if it has done all that it was to, or has found a failure.
    pub(crate) stop: Option<Stop>,
    /// What the harness broke on, with the suite's own values.
    pub(crate) error: Option<Error>,
}

/// One run of the explorer.
struct Leg<'a> {
    /// It has the model, and sets the limits on time.
    frame: &'a Suite,
    target: &'a Target,
    settings: Settings,
    allowance: Allowance,
    /// Its part of the times by the clock.
    share: f64,
    progress: &'a (dyn Fn(Progress) + Sync),
}

/// Explores, if the report and its settings call for that. `frame` is the suite that the run was started with.
pub(crate) fn after(
    mut report: Report,
    frame: &Suite,
    target: &Target,
    progress: &(dyn Fn(Progress) + Sync),
) -> Report {
    let is_live = !matches!(target.kind, Kind::Model(_));
    let has_passed = report.verdict() == Verdict::Pass && report.stop.is_none();
    let is_due = is_live && has_passed && report.settings.calls_for_exploring();
    if !is_due {
        return report;
    }
    let Some(model) = frame.model() else {
        return report;
    };

    let began = Instant::now();
    let whole = allowance(&report, target);
    let other_values = values::affordable(&report.settings.other_values, whole)
        .filter(|own| own.suit(&report.basis));
    let share = match other_values {
        Some(_) => 1.0 - VALUE_SHARE,
        None => 1.0,
    };
    // The suite may have had too few tests for all the jobs, which the target then need not allow.
    let tests = NonZeroUsize::new(report.results.len()).unwrap_or(NonZeroUsize::MIN);
    let settings = Settings {
        fail_fast: true,
        jobs: report.settings.jobs.min(tests),
        ..report.settings.clone()
    };
    let leg = Leg::new(frame, target, settings, whole, share, progress);

    let has_taken = |state: StateId, event: Event| report.tally.covered.contains(&(state, event));
    let Some(explorer) = leg.explorer(model, &has_taken) else {
        return report;
    };
    let mut explored = Explored::default();
    if let Some(found) = leg.run(model, explorer, &|_| false, &mut explored) {
        return with_failures(report, found, explored);
    }

    let may_go_on = matches!(explored.stop, None | Some(Stop::Budget));
    if may_go_on && let Some(values) = other_values {
        let mut barred = Vec::new();
        let mut apart = Vec::new();
        while let Some(found) = values.explore(&report, &leg, whole, &barred, &mut explored) {
            let Some(excuses) = &report.settings.excuses else {
                return with_failures(report, found, explored);
            };
            let is_excused = found
                .causes
                .iter()
                .all(|own| excuses.cover(&values.model, own));
            let sites = found.causes.iter().flat_map(|own| &own.sites);
            barred.extend(sites.map(|site| values.to_blame(site)));
            apart.push(with_failures(report.clone(), found, explored.clone()));

            if !is_excused || apart.len() >= MOST_KNOWN_VALUES {
                break;
            } else if began.elapsed() >= MOST_TIME {
                explored.stop = Some(Stop::Budget);
                break;
            }
        }
        explored.apart = apart;
    }
    report.explored = Some(explored);
    report
}

fn with_failures(mut report: Report, found: Report, mut explored: Explored) -> Report {
    explored.stop = None;
    explored.failed = carry::failures(found, &mut report);
    report.explored = Some(explored);
    report
}

fn allowance(report: &Report, target: &Target) -> Allowance {
    let mut allowance = Allowance {
        inputs: report.inputs.saturating_mul(INPUT_FACTOR),
        spare: SPARE,
        input: LOCKSTEP_INPUT,
        reset: LOCKSTEP_INPUT,
        ..Allowance::default()
    };
    if let (Basis::Timed(limits, wiring), Kind::Live(setup)) = (&report.basis, &target.kind) {
        allowance.input = WIRE_INPUT;
        allowance.pays_for_pauses = true;
        if wiring.has_clock {
            allowance.silence = limits.glance;
        }
        allowance.reset = if setup.starts_a_process_on_reset() {
            START
        } else {
            WIRE_INPUT
        };
    }
    allowance
}

impl<'a> Leg<'a> {
    fn new(
        frame: &'a Suite,
        target: &'a Target,
        settings: Settings,
        whole: Allowance,
        share: f64,
        progress: &'a (dyn Fn(Progress) + Sync),
    ) -> Self {
        let allowance = Allowance {
            inputs: (whole.inputs as f64 * share).ceil() as u64,
            spare: whole.spare.mul_f64(share),
            ..whole
        };
        Self {
            frame,
            target,
            settings,
            allowance,
            share,
            progress,
        }
    }

    fn explorer(
        &self,
        model: &Arc<Model>,
        has_taken: &dyn Fn(StateId, Event) -> bool,
    ) -> Option<Explorer> {
        let is_waived = self.frame.guarantee().waives_silent_timeouts;
        Explorer::new(
            model,
            is_waived,
            has_taken,
            self.allowance,
            self.settings.seed,
        )
    }

    /// Adds what it does to `explored`, and gives its report if that has a failure.
    fn run(
        &self,
        model: &Model,
        explorer: Explorer,
        is_new: &(dyn Fn(InputId) -> bool + Sync),
        explored: &mut Explored,
    ) -> Option<Report> {
        let time = MOST_TIME.mul_f64(self.share);
        let left = Left::default();
        let now = Instant::now();
        let source = Box::new(Exploring {
            explorer,
            model,
            allowance: self.allowance,
            is_new,
            spare_until: now + MOST_SPARE.mul_f64(self.share),
            deadline: now + time,
            started: 0,
            left: &left,
        });
        let earlier = explored.inputs;
        let tell = |progress: Progress| {
            (self.progress)(Progress {
                is_exploring: true,
                inputs: earlier + progress.inputs,
                ..progress
            });
        };
        let budget = Budget::new(Some(time), None);
        let outcome = run_source(
            self.frame,
            self.target,
            &self.settings,
            &tell,
            source,
            budget,
        );

        let report = match outcome {
            Ok(report) => report,
            Err(error) => {
                explored.stop = Some(Stop::Broken);
                explored.error = Some(error);
                return None;
            }
        };
        explored.inputs += report.inputs;
        explored.steps_left += left.steps.load(Ordering::Relaxed);
        let cut = left.is_cut.load(Ordering::Relaxed).then_some(Stop::Budget);
        explored.stop = report.stop.or(cut).or(explored.stop);
        if report.stop != Some(Stop::Interrupted) {
            explored.error = explored.error.take().or(report.errors().into_iter().next());
        }
        (report.verdict() == Verdict::Fail).then_some(report)
    }
}
