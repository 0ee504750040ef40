//! `iotsc check`.

use std::path::{Path, PathBuf};

use iots_core::{Analysis, Suite};

use crate::console::Console;
use crate::generate::{self, SuiteArgs};
use crate::load::{self, LoadArgs, Loaded};
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The specs: .iots, .dot or .aut files
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
    #[command(flatten)]
    suite: SuiteArgs,
    #[command(flatten)]
    load: LoadArgs,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let mut worst: Status = Status::Fine;
    for path in &args.specs {
        if let Err(failure) = check(path, args, console) {
            worst = worst.max(failure.report(console));
        }
    }
    Ok(worst)
}

fn check(path: &Path, args: &Args, console: &Console) -> Result<(), Failure> {
    let loaded: Loaded = load::spec(path, &args.load, console)?;
    let analysis: Analysis = loaded.analyse(console)?;
    loaded.print_findings(&analysis, console);
    let suite: Suite = generate::suite(&analysis, &args.suite, console)?;
    console.print(&format!("{} has no errors. Its suite:\n{}", path.display(), generate::summary(&analysis, &suite)))
}
