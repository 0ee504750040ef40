//! `iotsc learn`.

mod actions;
mod text;

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use iots_core::Analysis;
use iots_run::{ErrorKind, LearnSettings, Learned, LearningProgress, Target, mask_secrets};
use serde_json::json;
use xxhash_rust::xxh3::xxh3_64;

use super::run::{SystemArgs, parse_budget};
use crate::console::Console;
use crate::files::{shown, write_atomically};
use crate::load::{self, LoadArgs};
use crate::outcome::{Failure, Outcome, Status};
use crate::progress::ticking;
use crate::words::{count, grouped};
use actions::{chosen_actions, known_actions, target};
use text::{misfit, spec_text};

/// The first line of a learned file ends with a checksum of the rest.
const MARK: &str = "// Written by `iotsc learn`, which replaces it only while it is unedited: ";

#[derive(clap::Args)]
#[command(
    override_usage = "iotsc learn [OPTIONS] -o FILE (--model IMPL | --tcp ADDR | --target FILE | -- CMD...)"
)]
pub(crate) struct Args {
    /// The .iots file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The inputs, separated by commas [default: those of --from, the target file or the model]
    #[arg(long, value_name = "LIST", value_parser = parse_list)]
    inputs: Vec<Vec<String>>,
    /// Start from a spec that the system is thought to be like, and keep its state names
    #[arg(long, value_name = "SPEC")]
    from: Option<PathBuf>,
    /// The result is right if the system has at most N more states than it
    #[arg(long, value_name = "N", default_value_t = 2)]
    extra_states: u32,
    /// Go on looking for further states until this time is spent
    #[arg(long, value_name = "DURATION", value_parser = parse_budget)]
    budget: Option<Duration>,
    /// Stop with an error at more than N states
    #[arg(long, value_name = "N", default_value = "1000")]
    max_states: NonZeroUsize,
    /// Keep every query in this file, and use those that it has [default: FILE.queries, until the spec is written]
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
    /// The seed for the probes and the order of tests
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    system: SystemArgs,
    #[command(flatten)]
    load: LoadArgs,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    check_replaceable(&args.output)?;
    let like = args
        .from
        .as_ref()
        .map(|path| load::spec(path, &args.load, console)?.analyse(console))
        .transpose()?;
    let model = args
        .system
        .model
        .as_ref()
        .map(|path| load::spec(path, &args.load, console))
        .transpose()?;
    let known = known_actions(
        args,
        like.as_ref(),
        model.as_ref().map(|model| model.spec.alphabet()),
        console,
    )?;
    let alphabet = chosen_actions(args, &known)?;
    let model = model
        .map(|model| model.for_tester(&alphabet, console))
        .transpose()?;
    let (target, unasked) = target(args, &alphabet, &known, model, console)?;
    let journal = args
        .queries
        .clone()
        .unwrap_or_else(|| args.output.with_added_extension("queries"));
    let stem = args
        .output
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let mut settings = LearnSettings::new(
        like.as_ref()
            .map_or(&*stem, |like| like.model().spec().name()),
        alphabet,
    );
    (settings.extra_states, settings.max_states, settings.seed) =
        (args.extra_states as usize, args.max_states.get(), args.seed);
    (settings.timing, settings.echo_log) =
        (args.system.timing(&settings.alphabet), args.system.show_log);
    (settings.budget, settings.journal) = (args.budget, Some(journal.clone()));
    settings.unasked = unasked;
    iots_run::supervise()?;
    let outcome = with_progress(&settings, like.as_ref(), &target, console);
    // What a system said before it was found to be erratic is of no use to another run.
    let forget = || args.queries.is_none().then(|| fs::remove_file(&journal));
    let learned = outcome.map_err(|error| match error.kind() {
        ErrorKind::Behaviour => {
            forget();
            Failure {
                status: Status::No,
                ..error.into()
            }
        }
        ErrorKind::Interrupted => Failure {
            status: Status::Inconclusive,
            ..error.into()
        }
        .with_help(format!(
            "the same command goes on from the queries in `{}`",
            shown(&journal)
        )),
        _ => error.into(),
    })?;
    let text = spec_text(args, &learned.spec, console);
    check_replaceable(&args.output)?;
    write_atomically(&args.output, |out| {
        write!(out, "{MARK}{:016x}\n{text}", xxh3_64(text.as_bytes()))
    })?;

    // Where new outputs are what the target file lacks, the summary names them.
    let misfit = misfit(args, &text, console);
    if let Some(reason) = &misfit
        && learned.new_outputs.is_empty()
    {
        console.warning(&format!(
            "the learned spec needs an edit before it can be run: {reason}"
        ));
    }
    for warning in learned.slips.iter().chain(&learned.exposures) {
        console.warning(warning);
    }

    learned.progress.bound.inspect(|_| _ = forget());
    console.print(&summary(args, &learned, misfit.is_none()))?;
    Ok(if learned.progress.bound.is_some() {
        Status::Fine
    } else {
        Status::Inconclusive
    })
}

/// Splits at the commas that are not within brackets, as in `set(a,1),get(a)`.
fn parse_list(text: &str) -> Result<Vec<String>, &'static str> {
    let mut depth = 0;
    let is_break = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth <= 0
    };
    let names: Vec<String> = text
        .split(is_break)
        .map(|name| name.trim().to_owned())
        .collect();
    if names.iter().any(String::is_empty) {
        Err("a name is empty")
    } else {
        Ok(names)
    }
}

/// Refuses to replace what a user has written or changed.
fn check_replaceable(path: &Path) -> Result<(), Failure> {
    if !path.is_file() {
        return Ok(());
    }
    let bytes = crate::files::read(path)?;
    let marked = str::from_utf8(&bytes)
        .ok()
        .and_then(|text| text.strip_prefix(MARK)?.split_once('\n'));
    match bytes.is_empty()
        || marked
            .is_some_and(|(sum, rest)| u64::from_str_radix(sum, 16) == Ok(xxh3_64(rest.as_bytes())))
    {
        true => Ok(()),
        false => Err(Failure::trouble(format!(
            "`{}` exists, and is not as `learn` left it",
            shown(path)
        ))
        .with_help("give `-o` another file")),
    }
}

fn with_progress(
    settings: &LearnSettings,
    like: Option<&Analysis>,
    target: &Target,
    console: &Console,
) -> Result<Learned, iots_run::Error> {
    let bar = ticking("{spinner} {elapsed} {msg}", console);
    let outcome = iots_run::learn(settings, like, target, &|progress| {
        if !bar.is_hidden() {
            let bound = progress
                .bound
                .map(|bound| format!(", bound {}", grouped(bound)))
                .unwrap_or_default();
            bar.set_message(format!(
                "{}, {}{bound}",
                count(progress.states, "state"),
                cost(progress)
            ));
        }
    });
    bar.finish_and_clear();
    outcome
}

fn cost(progress: LearningProgress) -> String {
    format!(
        "{} and {}",
        count(progress.resets, "reset"),
        count(progress.inputs, "input")
    )
}

fn summary(
    args: &Args,
    Learned {
        spec,
        progress,
        recalled,
        new_outputs,
        slips,
        ..
    }: &Learned,
    fits_target: bool,
) -> String {
    let new_outputs: Vec<String> = new_outputs.iter().map(|name| mask_secrets(name)).collect();
    if args.json {
        let LearningProgress {
            states,
            resets,
            inputs,
            bound,
            ..
        } = progress;
        let summary = json!({
            "file": args.output.to_string_lossy(), "states": states, "max_states": bound, "resets": resets, "inputs": inputs,
            "recalled": recalled, "new_outputs": new_outputs, "slips": slips,
        });
        return format!("{summary}\n");
    }
    let mut text = format!(
        "Wrote {}, after {}.\n",
        shown(&args.output),
        cost(*progress)
    );
    text.extend((*recalled > 0).then(|| {
        format!(
            "It went on from {} of an earlier run.\n",
            count(*recalled, "answered test")
        )
    }));
    if args.system.target.is_some() && !fits_target && !new_outputs.is_empty() {
        let names: Vec<String> = new_outputs.iter().map(|name| format!("{name:?}")).collect();
        text += &format!(
            "These replies became new outputs, which `iotsc run` needs in the target file: {}\n",
            names.join(", ")
        );
    }
    format!("{text}{}\n", spec.doc().unwrap_or_default())
}
