//! `iotsc mutate`.

#[cfg(unix)]
mod timers;

use std::path::PathBuf;

use iots_core::wording::visible;
use iots_core::{Analysis, MutationOptions, MutationReport, Suite, Survivor};

use crate::console::Console;
use crate::generate::{self, SuiteArgs};
use crate::load::{self, LoadArgs};
use crate::outcome::{Failure, Outcome, Status};
use crate::progress::Progress;
use crate::test_list;
use crate::words::{count, grouped, wrapped};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The spec: a .iots file or any format that `import` reads
    spec: PathBuf,
    /// Judge these tests instead: one a line, its inputs separated by tabs or spaces, `wait` to wait for a timer
    #[arg(long, value_name = "FILE", visible_alias = "tests")]
    #[arg(conflicts_with_all = ["method", "effort", "bounded", "max_length", "reset_cost", "max_size", "relaxed", "complete"])]
    traces: Option<PathBuf>,
    /// Try at most N single faults, and as many hidden ones [default: 20000; fewer for a large spec]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    limit: Option<u32>,
    /// Print at most N survivors
    #[arg(long, value_name = "N", default_value_t = 3)]
    show: usize,
    /// The seed for sampling the variants
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    suite: SuiteArgs,
    #[command(flatten)]
    load: LoadArgs,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let loaded = load::spec(&args.spec, &args.load, console)?;
    let analysis = loaded.analyse(console)?;
    let suite = match &args.traces {
        Some(path) => test_list::read(&analysis, path, console)?,
        None => generate::suite(&loaded, &analysis, &args.suite, console)?,
    };
    let mut options = MutationOptions::default();
    options.extra_states = args.suite.options().extra_states;
    options.most_variants = args.limit.map(|limit| limit as usize);
    (options.examples, options.seed) = (args.show, args.seed);
    let progress = Progress::new("mutating", console);
    let report = analysis
        .mutate(&suite, &options, &|done, total| progress.set(done, total))
        .map_err(|error| Failure::trouble(format!("cannot mutate the spec: {error}")))?;
    drop(progress);
    for (survivor, number) in report.survivors.iter().zip(1..) {
        console.print(&survivor_text(survivor, number))?;
    }
    console.print(&(tally(&suite, &report) + &on_merging(&analysis, options.extra_states)))?;

    // Timer faults are tried by a run, which needs Unix.
    #[cfg(unix)]
    if timers::judge(&analysis, &suite, args, console)? == Status::No {
        return Ok(Status::No);
    }
    Ok(if report.survived + report.false_alarms == 0 {
        Status::Fine
    } else {
        Status::No
    })
}

fn survivor_text(survivor: &Survivor, number: usize) -> String {
    let trace = survivor
        .spec
        .alphabet()
        .show_trace(&survivor.counterexample);
    let fault = visible(&survivor.fault);
    format!(
        "// Survivor {number}: {fault}.\n// It is exposed by {trace}\n{}\n",
        iots_lang::print(&survivor.spec)
    )
}

fn tally(suite: &Suite, report: &MutationReport) -> String {
    let faulty = report.caught + report.survived + report.outside_assumptions + report.inconclusive;
    let tried = faulty + report.conforming + report.false_alarms;
    let mut origin = match report.single_faults_tried == report.single_faults {
        true => "every single fault".to_owned(),
        false => format!(
            "{} sampled from {}",
            grouped(report.single_faults_tried),
            count(report.single_faults, "single fault")
        ),
    };
    if tried > report.single_faults_tried {
        origin += &format!(
            ", and {} hidden behind extra states",
            count(tried - report.single_faults_tried, "random fault")
        );
    }
    let (name, tests) = (suite.name().escape_debug(), count(suite.len(), "test"));
    let mut text = wrapped(&format!(
        "{name}: ran {tests} on {} ({origin}).",
        count(tried, "variant")
    ));
    let rows = [
        (report.caught, "faulty, caught", true),
        (report.conforming, "conforming, passed", true),
        (
            report.inconclusive,
            "faulty, inconclusive: they never let some test get to its state",
            false,
        ),
        (
            report.outside_assumptions,
            "outside the guarantee: they refuse an input that the spec offers",
            false,
        ),
        (
            report.false_alarms,
            "conforming, yet failed: a bug in iotsc",
            false,
        ),
        (report.survived, "faulty, survived", true),
    ];
    for (number, meaning, _) in rows
        .into_iter()
        .filter(|&(number, _, always)| always || number > 0)
    {
        text += &format!(
            "  {:>width$} {meaning}\n",
            grouped(number),
            width = grouped(tried).len()
        );
    }
    if report.survived > report.survivors.len() as u64 {
        text += &format!(
            "{} printed above; `--show N` prints more.\n",
            grouped(report.survivors.len())
        );
    }
    text
}

/// The variants are those of the reduced spec, so they say nothing of a system that keeps merged states apart.
fn on_merging(analysis: &Analysis, extra_states: usize) -> String {
    let (before, after) = (
        analysis.model().input_states().count(),
        analysis.input_states().len(),
    );
    if before <= after.saturating_add(extra_states) {
        return String::new();
    }
    wrapped(&format!(
        "The spec's {} were merged into {}, as some behave alike, and the variants are those of the merged spec. \
         `--extra-states {}` covers them all.",
        count(before, "input state"),
        grouped(after),
        before - after
    ))
}
