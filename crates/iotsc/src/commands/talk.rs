//! `iotsc talk`.

use std::io::IsTerminal;
use std::path::PathBuf;

use iots_core::adaptive::Planner;
use iots_run::{Settings, Verdict};

use crate::commands::run::SystemArgs;
use crate::console::Console;
use crate::load::{self, LoadArgs};
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
#[command(override_usage = "iotsc talk [OPTIONS] <SPEC> [--tcp ADDR | --target FILE | -- CMD...]")]
#[command(after_help = "With no system, it steps through the spec itself.")]
#[command(mut_group("system", |system| system.required(false)))]
#[command(mut_arg("model", |model| model.hide(true)))]
pub(crate) struct Args {
    /// The spec: a .iots file or any format that `import` reads
    spec: PathBuf,
    #[command(flatten)]
    system: SystemArgs,
    #[command(flatten)]
    load: LoadArgs,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    if args.system.model.is_some() {
        return Err(Failure::trouble("`talk` needs a process or a server")
            .with_help("give it `-- iotsc simulate MODEL`"));
    }
    let system = &args.system;
    if system.tcp.is_none() && system.target.is_none() && system.command.is_empty() {
        if system.has_settings() {
            return Err(Failure::trouble("these options need a system").with_help(
                "give `--tcp`, `--target` or `-- CMD`, or leave them out to step through the spec",
            ));
        }
        let (loaded, status) = load::for_review(&args.spec, &args.load, console)?;
        return Ok(super::walk::run(&loaded.spec, console)?.max(status));
    }

    let analysis = load::spec(&args.spec, &args.load, console)?.analyse(console)?;
    let frame = Planner::frame_for(&analysis, 0);
    let target = args.system.target(frame.system_alphabet(), None, console)?;
    let mut settings = Settings::default();
    (settings.timing, settings.echo_log) =
        (args.system.timing(frame.alphabet()), args.system.show_log);
    iots_run::supervise()?;
    let prompt = if std::io::stdin().is_terminal() {
        "> "
    } else {
        ""
    };
    Ok(
        match iots_run::talk(&frame, &target, &settings, prompt, &|text| {
            drop(console.print(text))
        })? {
            Verdict::Pass => Status::Fine,
            Verdict::Fail => Status::No,
            Verdict::Inconclusive => Status::Inconclusive,
            _ => Status::Trouble,
        },
    )
}
