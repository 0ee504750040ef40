//! `iotsc build`.

#[cfg(unix)]
mod target;
mod watch;

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use iots_emit::{Export, Format, Layout, Options, Written};
use serde_json::{Value, json};

use crate::console::Console;
use crate::files::shown;
use crate::generate::{self, SuiteArgs};
use crate::load::{self, LoadArgs, Loaded};
use crate::outcome::{Outcome, Status};
use crate::progress::Progress;
use crate::summary;
use crate::words::count;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The spec: a .iots file or any format that `import` reads
    spec: PathBuf,
    /// The folder to write into [default: out/NAME, for a spec in NAME.iots]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The formats to write, separated by commas
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "dot,ttcn3,rust", value_parser = format(Format::ALL))]
    emit: Vec<Format>,
    /// Connect the Rust and TTCN-3 tests to the system that a TOML target file describes
    #[cfg(unix)]
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Also print a cost below which no suite is complete, if the spec is a Mealy machine
    #[arg(long, conflicts_with = "bounded")]
    lower_bound: bool,
    /// Build again whenever the spec, or a file that it uses, is saved, until interrupted
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    diagrams: DiagramArgs,
    /// Draw tests with one arrow an event, and every arrow to fail
    #[arg(long, help_heading = "Diagrams")]
    explicit_fail: bool,
    #[command(flatten)]
    suite: SuiteArgs,
    #[command(flatten)]
    load: LoadArgs,
}

/// How the spec is drawn, by `build` and by `draw`.
#[derive(clap::Args)]
#[command(next_help_heading = "Diagrams")]
pub(super) struct DiagramArgs {
    /// Draw the spec by the values of these variables; '' draws it as written [default: those that matter, if its
    /// states are in its variables]
    #[arg(long, value_name = "VAR,…", conflicts_with = "expanded")]
    view: Option<String>,
    /// Draw a state for each value of the variables, instead of the spec as written
    #[arg(long)]
    expanded: bool,
    /// Draw every transition as an arrow, even in a large spec
    #[arg(long)]
    all_arrows: bool,
    /// Also draw this state's neighbourhood; may be repeated
    #[arg(long, value_name = "STATE")]
    focus: Vec<String>,
    /// What lays out SVG and HTML
    #[arg(long, value_name = "ENGINE", default_value = "auto")]
    layout: LayoutName,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum LayoutName {
    /// Graphviz if it is installed, or else the embedded engine
    Auto,
    /// Graphviz's `dot`
    Graphviz,
    /// The embedded engine, which gives the same picture on every machine
    Embedded,
}

impl From<LayoutName> for Layout {
    fn from(name: LayoutName) -> Self {
        match name {
            LayoutName::Auto => Self::Auto,
            LayoutName::Graphviz => Self::Graphviz,
            LayoutName::Embedded => Self::Embedded,
        }
    }
}

pub(super) fn format(known: &'static [Format]) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(known.iter().map(|format| format.name())).try_map(|name| {
        Format::ALL
            .iter()
            .copied()
            .find(|format| format.name() == name)
            .ok_or("unknown format")
    })
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    if args.watch {
        watch::watch(&args.spec, console, || build(args, console))
    } else {
        build(args, console)
    }
}

fn build(args: &Args, console: &Console) -> Outcome {
    let loaded = load::spec(&args.spec, &args.load, console)?;
    let analysis = loaded.analyse(console)?;
    loaded.print_findings(&analysis, console);
    let mut options = args.diagrams.options(&args.emit, &args.spec, &loaded);
    #[cfg(unix)]
    if let Some(path) = &args.target {
        let alphabet = analysis.model().spec().written().alphabet();
        target::check(path, &args.emit, alphabet, console)?;
        options.target = Some(path.clone());
    }

    let suite = generate::suite(&loaded, &analysis, &args.suite, console)?;
    options.explicit_fail = args.explicit_fail;
    if args.emit.contains(&Format::Html) {
        options.notes = loaded.notes(&analysis);
    }
    let folder = args
        .output
        .clone()
        .unwrap_or_else(|| default_folder(&args.spec));
    let progress = Progress::new("writing", console);
    let written = Export::new(&analysis, &suite).write(&folder, &options)?;
    drop(progress);
    written
        .warnings
        .iter()
        .for_each(|warning| console.warning(warning));
    let options = args.suite.options_for(&analysis);
    let lower_bound = args
        .lower_bound
        .then(|| analysis.cost_lower_bound(&options));
    console.print(&if args.json {
        let mut summary = summary::json(&analysis, &suite);
        let formats: Vec<&str> = written
            .formats
            .iter()
            .map(|(format, _)| format.name())
            .collect();
        summary.insert("folder".to_owned(), json!(folder.to_string_lossy()));
        summary.insert("formats".to_owned(), json!(formats));
        summary.insert("files".to_owned(), json!(written.files));
        summary.insert("removed_files".to_owned(), json!(written.removed));
        summary.extend(lower_bound.map(|bound| ("cost_lower_bound".to_owned(), json!(bound))));
        format!("{}\n", Value::Object(summary))
    } else {
        let cost = lower_bound
            .map(|bound| summary::cost(&suite, &options, bound))
            .unwrap_or_default();
        format!(
            "{}\n{}{cost}",
            describe(&folder, &written),
            summary::text(&analysis, &suite, &options)
        )
    })?;
    Ok(Status::Fine)
}

impl DiagramArgs {
    /// The options for writing these formats of the spec that was loaded from a path.
    pub(super) fn options(&self, formats: &[Format], path: &Path, loaded: &Loaded) -> Options {
        let mut options = Options::default();
        options.formats = formats.to_vec();
        options.sources.push(path.to_owned());
        let used = loaded.used().into_iter();
        options.sources.extend(used.map(|(name, _)| name.into()));

        options.view = self.view.as_deref().map(names);
        options.expanded = self.expanded;
        options.all_arrows = self.all_arrows;
        options.focus.clone_from(&self.focus);
        options.layout = self.layout.into();
        options
    }
}

/// The names in a list. A comma within brackets is part of a name, as in `Link(1,2).tries`.
fn names(list: &str) -> Vec<String> {
    let mut is_in_brackets = false;
    let parts = list.split(|c: char| {
        is_in_brackets = c == '(' || (is_in_brackets && c != ')');
        c == ',' && !is_in_brackets
    });
    let names = parts.map(str::trim).filter(|name| !name.is_empty());
    names.map(str::to_owned).collect()
}

pub(super) fn default_folder(spec: &Path) -> PathBuf {
    Path::new("out").join(
        spec.file_stem()
            .filter(|stem| *stem != "." && *stem != "..")
            .unwrap_or("spec".as_ref()),
    )
}

pub(super) fn describe(folder: &Path, written: &Written) -> String {
    let mut text = format!(
        "Wrote {} into {}",
        count(written.files, "file"),
        shown(folder)
    );
    if written.removed > 0 {
        text += &format!(", and removed {}", count(written.removed, "stale file"));
    }
    text += ":\n";
    text.extend(
        written
            .formats
            .iter()
            .map(|(format, made)| format!("  {format:<7} {made}\n")),
    );
    text
}
