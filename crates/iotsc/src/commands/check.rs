//! `iotsc check`.

use std::path::{Path, PathBuf};

use iots_core::{Analysis, Error, Options};

use crate::console::Console;
use crate::generate::{self, SuiteArgs};
use crate::load::{self, LoadArgs, Loaded};
use crate::outcome::{Failure, Outcome, Status};
use crate::words::{count, grouped, wrapped};

/// The largest suite that is made just to be described.
const QUICK_SIZE: u64 = 500_000;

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
    let options: Options = args.suite.options();
    let mut quick: Options = options.clone();
    quick.max_size = options.max_size.min(QUICK_SIZE);
    let outlook: String = match analysis.suite(&quick) {
        Ok(suite) => generate::summary(&analysis, &suite),
        Err(Error::SuiteTooLarge { estimate, .. }) if estimate <= options.max_size => {
            let states: usize = analysis.input_states().len();
            wrapped(&format!(
                "{}: the suite has more than {} steps, so `check` has not made it. If it stays within `--max-size`, `build` makes one {}.",
                loaded.spec.name().escape_debug(),
                grouped(quick.max_size),
                match options.bounded {
                    Some(_) => "that is sound, but not complete".to_owned(),
                    None =>
                        format!("that is complete for up to {}", count(states + options.extra_states, "input state")),
                }
            ))
        }
        Err(error) => {
            let refusal: Failure = generate::refusal(&analysis, &options, &error);
            console.warning(&format!("{}; {}", refusal.message.unwrap_or_default(), refusal.help.unwrap_or_default()));
            "`build` would refuse it with these options.\n".to_owned()
        }
    };
    console.print(&format!("{} has no errors.\n{outlook}", path.display()))
}
