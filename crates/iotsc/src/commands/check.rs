//! `iotsc check`.

use std::path::{Path, PathBuf};

use iots_core::{Analysis, Error, Options};

use crate::console::Console;
use crate::files::shown;
use crate::generate::{self, SuiteArgs};
use crate::load::{self, LoadArgs};
use crate::outcome::{Failure, Outcome, Status};
use crate::summary;
use crate::words::{count, roughly, wrapped};

/// The largest suite that is made just to be described.
const QUICK_SIZE: u64 = 500_000;
/// How many times smaller the relaxed suite must be, to be mentioned.
const MUCH: u64 = 2;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The specs: .iots files or any format that `import` reads
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
    /// Also look for mistakes in this target file, without starting anything
    #[cfg(unix)]
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
    /// Set a variable of the target file
    #[cfg(unix)]
    #[arg(long, value_name = "NAME=VALUE", value_parser = super::run::parse_variable, requires = "target")]
    set: Vec<(String, String)>,
    #[command(flatten)]
    suite: SuiteArgs,
    #[command(flatten)]
    load: LoadArgs,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let mut worst = Status::Fine;
    for path in &args.specs {
        if let Err(failure) = check(path, args, console) {
            worst = worst.max(failure.report(console));
        }
    }
    Ok(worst)
}

fn check(path: &Path, args: &Args, console: &Console) -> Result<(), Failure> {
    let Some(loaded) = load::spec_or_library(path, &args.load, console)? else {
        return console.print(&format!(
            "{} has no errors. It is a library, so it has no suite.\n",
            path.display()
        ));
    };
    let analysis = loaded.analyse(console)?;
    loaded.print_findings(&analysis, console);
    let options = args.suite.affordable_options(&loaded, &analysis, console);
    let outlook = outlook(&analysis, &options).unwrap_or_else(|error| {
        if error.is_too_large() {
            let sequel = Some("`build` would refuse it");
            loaded.print_too_large(&analysis, &options, &error, sequel, console);
        } else {
            let Failure { message, help, .. } = generate::refusal(&analysis, &error);
            let words: Vec<String> = message.into_iter().chain(help).collect();
            console.warning(&words.join("; "));
        }
        "`build` would refuse it with these options.\n".to_owned()
    });
    console.print(&format!("{} has no errors.\n{outlook}", shown(path)))?;
    #[cfg(unix)]
    if let Some(target) = &args.target {
        check_target(
            target,
            &args.set,
            analysis.model().spec().written().alphabet(),
            console,
        )?;
    }
    Ok(())
}

#[cfg(unix)]
fn check_target(
    path: &Path,
    set: &[(String, String)],
    alphabet: &iots_core::Alphabet,
    console: &Console,
) -> Result<(), Failure> {
    let source = iots_lang::Source::new(path.display().to_string(), load::text(path, console)?);
    let findings = iots_run::Target::check_toml_with(
        source.text(),
        path.parent().unwrap_or(Path::new("")),
        alphabet,
        set,
    );
    print_findings(path, &source, &findings, console)?;
    console.print(&format!("{} has no errors.\n", shown(path)))
}

/// Shows each mistake in a target file at its place. It fails if one is an error.
#[cfg(unix)]
pub(super) fn print_findings(
    path: &Path,
    source: &iots_lang::Source,
    findings: &iots_run::Findings,
    console: &Console,
) -> Result<(), Failure> {
    use iots_lang::{Diagnostic, Severity};

    for (severity, found) in [
        (Severity::Error, &findings.errors),
        (Severity::Warning, &findings.warnings),
    ] {
        let diagnostic = |error: &iots_run::Error| match error.span() {
            Some(span) => Diagnostic::plain(severity, error.to_string(), error.help()).at(span),
            None => Diagnostic::plain(
                severity,
                format!("{}: {error}", path.display()),
                error.help(),
            ),
        };
        console.diagnostics(
            &found.iter().map(diagnostic).collect::<Vec<Diagnostic>>(),
            source,
        );
    }
    if !findings.errors.is_empty() {
        return Err(Failure::reported(Status::No));
    }
    Ok(())
}

/// What `build` would make.
fn outlook(analysis: &Analysis, options: &Options) -> Result<String, Error> {
    let mut quick = options.clone();
    quick.max_size = options.max_size.min(QUICK_SIZE);
    let (text, size) = match analysis.suite(&quick) {
        Ok(suite) => (
            summary::text(analysis, &suite, options),
            suite.input_symbols(),
        ),
        Err(Error::SuiteTooLarge { estimate, .. }) if estimate <= options.max_size => {
            let size = analysis.suite_size(options)?;
            let states = count(
                analysis
                    .input_states()
                    .len()
                    .saturating_add(options.extra_states),
                "input state",
            );
            let promise = match options.bounded {
                Some(_) => "sound, but not complete".to_owned(),
                None if options.relaxed => format!("at least relaxed, for up to {states}"),
                None => format!("complete for up to {states}"),
            };
            let (name, steps) = (analysis.model().spec().name().escape_debug(), roughly(size));
            let text = format!(
                "{name}: the suite has about {steps} steps, so `check` has not made it. If it stays within `--max-size`, `build` makes one that is {promise}."
            );
            (wrapped(&text), size)
        }
        Err(mut error) => {
            // It is past the user's limit too, which is the one to name.
            if let Error::SuiteTooLarge { limit, .. } = &mut error {
                *limit = options.max_size;
            }
            return Err(error);
        }
    };
    let smaller = analysis
        .relaxed_size(options)
        .filter(|&relaxed| relaxed.saturating_mul(MUCH) <= size);
    let hint = |relaxed: u64| {
        wrapped(&format!(
            "With `--relaxed` it has about {} steps, and a weaker guarantee. In a .iots spec, the line `guarantee relaxed` does the same.",
            roughly(relaxed)
        ))
    };
    Ok(text + &smaller.map(hint).unwrap_or_default())
}
