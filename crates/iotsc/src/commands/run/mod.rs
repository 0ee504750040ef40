//! `iotsc run`.

mod args;
mod earlier;
mod known;
mod page;
mod progress;
mod results;
mod shell;
mod subject;
mod system;
mod values;

use std::path::Path;

use iots_run::{Replay, Verdict};

use crate::console::Console;
use crate::load;
use crate::outcome::{Failure, Outcome, Status};

pub(crate) use args::{Args, RepeatArgs, parse_budget};
pub(crate) use earlier::EarlierResults;
pub(crate) use shell::quote;
use subject::Subject;
pub(crate) use system::{SystemArgs, parse_variable};

pub(crate) fn run(args: &Args, earlier: &EarlierResults, console: &Console) -> Outcome {
    results::check_files(args)?;
    let known = args.known.load(console)?;
    let (subject, model) = Subject::load(args, console)?;
    let suite = &subject.suite;
    let model = model
        .map(|model| model.for_tester(suite.system_alphabet(), console))
        .transpose()?;
    let target = args
        .system
        .target(suite.system_alphabet(), model, console)?;
    let mut settings = args.settings(suite.alphabet());
    if let Some(path) = &args.replay {
        settings.replay = Some(
            Replay::from_json(&load::text(path, console)?, suite).map_err(|e| in_file(path, e))?,
        );
    }
    if args.html.is_some() {
        page::check(suite)?;
    }
    if let Some((spec, _)) = &subject.spec
        && settings.calls_for_exploring()
        && args.system.model.is_none()
        && spec.spec.alphabet().coverage().is_some()
    {
        let retarget = args.system.retargeter(Some(&target));
        settings.other_values = values::draw(spec, settings.seed, retarget);
    }
    let report = subject.run(args, &target, &settings, known.as_ref(), console)?;
    if let Some(error) = report.exploring_error() {
        console.warning(&format!("while exploring, {error}"));
    }
    let saved = args.known.save(known.as_ref(), &report);
    let delivered = results::deliver(args, &subject, &report, console);
    earlier.pass_on_permissions();
    saved.and(delivered)?;
    Ok(match report.verdict() {
        Verdict::Pass => Status::Fine,
        Verdict::Fail => Status::No,
        Verdict::Inconclusive => Status::Inconclusive,
        _ => Status::Trouble,
    })
}

pub(crate) fn in_file(path: &Path, error: iots_run::Error) -> Failure {
    let place = error
        .place()
        .map(|(line, column)| format!(":{line}:{column}"))
        .unwrap_or_default();
    Failure {
        message: Some(format!("{}{place}: {error}", path.display())),
        ..error.into()
    }
}
