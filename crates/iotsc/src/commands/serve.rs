//! `iotsc serve`.

use std::path::PathBuf;
use std::time::Duration;

use iots_run::{Settings, Verdict, parse_duration};

use crate::commands::run::{RepeatArgs, SystemArgs};
use crate::console::Console;
use crate::load;
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
#[command(
    override_usage = "iotsc serve [OPTIONS] <SUITE> (--tcp ADDR | --target FILE | -- CMD...)"
)]
#[command(
    after_help = "The tests that `iotsc build --target` exports start this command themselves, \
    and send it their steps on its standard input."
)]
#[command(mut_arg("model", |model| model.hide(true)))]
pub(crate) struct Args {
    /// The served.json of the export, or a suite.json of the same build
    suite: PathBuf,
    #[command(flatten)]
    system: SystemArgs,
    #[command(flatten)]
    repeats: RepeatArgs,
    /// The most time to spend on shrinking a failure; 0 turns it off
    #[arg(long, value_name = "DURATION", default_value = "5s", value_parser = parse_duration, help_heading = "Results")]
    shrink_time: Duration,
    /// Show the last messages each way with a failure
    #[arg(long, conflicts_with = "lockstep", help_heading = "Results")]
    show_bytes: bool,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    match serve(args, console) {
        Ok(Verdict::Pass) => Ok(Status::Fine),
        Ok(Verdict::Fail) => Ok(Status::No),
        Ok(Verdict::Inconclusive) => Ok(Status::Inconclusive),
        Ok(_) => Ok(Status::Trouble),
        Err(failure) => {
            // The test shows this as its own error, which is where its user looks.
            console.print_verbatim(&error_reply(&failure))?;
            Ok(Status::Trouble)
        }
    }
}

fn serve(args: &Args, console: &Console) -> Result<Verdict, Failure> {
    if args.system.model.is_some() {
        return Err(Failure::trouble("`serve` needs a process or a server")
            .with_help("give it `-- iotsc simulate MODEL`"));
    }
    let suite = load::suite(&args.suite, console)?;
    let target = args.system.target(suite.system_alphabet(), None, console)?;

    let mut settings = Settings::default();
    settings.timing = args.system.timing(suite.alphabet());
    settings.echo_log = args.system.show_log;
    settings.show_bytes = args.show_bytes;
    settings.shrink_time = args.shrink_time;
    args.repeats.apply(&mut settings);

    iots_run::supervise()?;
    Ok(iots_run::serve(&suite, &target, &settings)?)
}

/// The verdict `error` and the lines of its report, with tabs between them.
fn error_reply(failure: &Failure) -> String {
    let message = failure.message.as_deref();
    let mut text = message
        .unwrap_or("`iotsc serve` could not start")
        .to_owned();
    if let Some(help) = &failure.help {
        text += &format!("\n  help     {help}");
    }
    let printable = |line: &str| line.replace(char::is_control, "\u{fffd}");
    let lines: Vec<String> = text.lines().map(printable).collect();
    format!("error\t{}\n", lines.join("\t"))
}
