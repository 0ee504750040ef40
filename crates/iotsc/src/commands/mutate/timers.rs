//! The faults of timers. Each variant is run on a virtual clock, as `run --model` does, so the monitor judges it.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use iots_core::wording::visible;
use iots_core::{Analysis, Exposure, Model, Spec, Suite, TimerFault};
use iots_run::{Settings, Target, Verdict};

use super::Args;
use crate::console::Console;
use crate::outcome::{Failure, Outcome, Status};
use crate::progress::Progress;
use crate::words::{count, grouped, wrapped};

/// The most faults that are tried unless `--limit` is given. Each takes a whole run.
const USUAL_LIMIT: usize = 1000;
/// How often each test is run, so that the other timers come at both ends of their windows.
const EXECUTIONS: NonZeroU32 = NonZeroU32::MIN.saturating_add(1);

/// What the suite made of the variants. Each is in one count.
#[derive(Default)]
struct Tally {
    caught: usize,
    conforming: usize,
    undecided: usize,
    survived: usize,
}

/// Prints nothing for a spec without timers.
pub(super) fn judge(analysis: &Analysis, suite: &Suite, args: &Args, console: &Console) -> Outcome {
    let faults = analysis.model().timer_faults();
    if faults.is_empty() {
        return Ok(Status::Fine);
    }
    let limit = args.limit.map_or(USUAL_LIMIT, |limit| limit as usize);
    let step = faults.len().div_ceil(limit);
    let chosen: Vec<&TimerFault> = faults
        .iter()
        .skip(args.seed as usize % step)
        .step_by(step)
        .collect();

    let mut tally = Tally::default();
    let mut survivors = String::new();
    let progress = Progress::new("mutating timers", console);
    for (done, fault) in chosen.iter().enumerate() {
        progress.set(done as u64, chosen.len() as u64);
        let variant = Arc::new(fault.variant().map_err(trouble)?);
        let is_caught = match fault.reluctant_variant() {
            Some(reluctant) => fails(suite, &Arc::new(reluctant.map_err(trouble)?))?,
            None => false,
        };
        if is_caught || fails(suite, &variant)? {
            tally.caught += 1;
            continue;
        }
        match fault.exposure(&variant) {
            Exposure::None => tally.conforming += 1,
            Exposure::Undecided => tally.undecided += 1,
            Exposure::Found(trace) => {
                tally.survived += 1;
                if tally.survived <= args.show {
                    let fault = visible(&fault.description);
                    survivors += &format!("// Survivor: {fault}.\n// It is exposed by {trace}\n");
                }
            }
        }
    }
    drop(progress);

    console.print(&(survivors + &tally.text(chosen.len(), faults.len())))?;
    Ok(if tally.survived == 0 {
        Status::Fine
    } else {
        Status::No
    })
}

fn fails(suite: &Suite, variant: &Arc<Spec>) -> Result<bool, Failure> {
    let mut settings = Settings::default();
    settings.fail_fast = true;
    // This selects every test, and leaves out the exact check, which is no part of the suite.
    settings.filters = vec![String::new()];
    settings.repeat = Some(EXECUTIONS);
    settings.shrink_time = Duration::ZERO;

    let model = Model::of_implementation(Arc::clone(variant)).map_err(trouble)?;
    let report =
        iots_run::run(suite, &Target::model(model), &settings, &|_| ()).map_err(trouble)?;
    Ok(report.verdict() == Verdict::Fail)
}

fn trouble(error: impl std::fmt::Display) -> Failure {
    Failure::trouble(format!("cannot mutate the timers: {error}"))
}

impl Tally {
    fn text(&self, tried: usize, all: usize) -> String {
        let share = if tried == all {
            "every such fault".to_owned()
        } else {
            format!("sampled from {}", grouped(all))
        };
        let mut text = wrapped(&format!(
            "Timers: ran the tests on {} with one that is early, late, never fires, or is wrongly restarted or \
             stopped ({share}).",
            count(tried, "variant")
        ));

        let width = grouped(tried).len();
        let mut row = |number: usize, meaning: &str| {
            text += &format!("  {:>width$} {meaning}\n", grouped(number));
        };
        row(self.caught, "faulty, caught");
        row(
            self.conforming,
            "passed, and a search in small steps of time found no fault",
        );
        if self.undecided > 0 {
            row(
                self.undecided,
                "passed, and have too many ages for that search",
            );
        }
        row(self.survived, "faulty, survived");
        text
    }
}
