//! `iotsc diff`.

use std::fs;
use std::path::{Path, PathBuf};

use iots_core::diff::Comparison;
use iots_emit::Format;
use iots_emit::diff::{Report, is_untouched};

use super::build::LayoutName;
use crate::console::Console;
use crate::files::{self, shown};
use crate::load::{self, LoadArgs, Role};
use crate::outcome::{Failure, Outcome, Status};

const DEFAULT_FOLDER: &str = "out/diff";

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 if the models have the same traces and times, and 1 if not."
)]
pub(crate) struct Args {
    /// The old model, or the spec
    old: PathBuf,
    /// The new model
    new: PathBuf,
    /// Print the differences as JSON
    #[arg(long)]
    json: bool,
    /// Draw the differences in these formats, separated by commas [default with -o: dot,svg,html]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    emit: Vec<Drawing>,
    /// The folder to write diff.dot, diff.svg and diff.html into [default with --emit: out/diff]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// What lays out SVG and HTML
    #[arg(long, value_name = "ENGINE", default_value = "auto")]
    layout: LayoutName,
    #[command(flatten)]
    load: LoadArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Drawing {
    Dot,
    Svg,
    Html,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let [old, new] = load::specs(
        [(&args.old, Role::Spec), (&args.new, Role::Spec)],
        &args.load,
        console,
    )?;
    let names = [&args.old, &args.new].map(|path| path.to_string_lossy());
    let comparison = Comparison::new(&old.implementation(console)?, &new.implementation(console)?)
        .map_err(|error| {
            Failure::trouble(format!(
                "cannot compare `{}` with `{}`: {error}",
                names[0], names[1]
            ))
        })?;
    let report = Report {
        comparison: &comparison,
        files: [&names[0], &names[1]],
        specs: [&old.spec, &new.spec],
    };
    let written = draw(&report, args, console)?;
    if args.json {
        console.print(&report.json())?;
    } else {
        console.print(&report.text())?;
        written
            .iter()
            .try_for_each(|path| console.print(&format!("Wrote {}\n", shown(path))))?;
    }
    Ok(if comparison.differences.is_empty() {
        Status::Fine
    } else {
        Status::No
    })
}

/// Nothing is written until every file has been made, and is known to replace nobody's work.
fn draw(report: &Report<'_>, args: &Args, console: &Console) -> Result<Vec<PathBuf>, Failure> {
    let folder = args.output.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER));
    let is_wanted = |drawing: &Drawing| {
        args.emit.contains(drawing) || (args.emit.is_empty() && args.output.is_some())
    };
    let mut made: Vec<(PathBuf, String)> = Vec::new();
    let mut warning: Option<String> = None;
    for (drawing, format) in [
        (Drawing::Dot, Format::Dot),
        (Drawing::Svg, Format::Svg),
        (Drawing::Html, Format::Html),
    ] {
        if !is_wanted(&drawing) {
            continue;
        }
        let path = folder.join(format!("diff.{format}"));
        if fs::metadata(&path).is_ok_and(|old| old.is_file() && old.len() > 0)
            && !is_untouched(&files::read(&path)?)
        {
            let failure = Failure::trouble(format!(
                "`{}` was written or edited by someone else",
                path.display()
            ));
            return Err(failure.with_help("move it away, or write to another folder with `-o`"));
        }
        let (text, own) = report.draw(format, args.layout.into())?;
        warning = warning.or(own);
        made.push((path, text));
    }
    warning.iter().for_each(|warning| console.warning(warning));
    for (path, text) in &made {
        fs::create_dir_all(folder).map_err(|error| Failure::file("create", folder, &error))?;
        files::write_atomically(path, |out| out.write_all(text.as_bytes()))?;
    }
    Ok(made.into_iter().map(|(path, _)| path).collect())
}
