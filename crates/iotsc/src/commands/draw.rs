//! `iotsc draw`.

use std::path::PathBuf;

use iots_emit::Format;

use super::build::{self, DiagramArgs};
use crate::console::Console;
use crate::load::{self, LoadArgs};
use crate::outcome::Outcome;

const FORMATS: &[Format] = &[Format::Dot, Format::Svg, Format::Html, Format::Mermaid];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The spec: a .iots file or any format that `import` reads
    spec: PathBuf,
    /// The folder to write into [default: out/NAME, for a spec in NAME.iots]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The formats to write, separated by commas
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "dot,svg", value_parser = build::format(FORMATS))]
    emit: Vec<Format>,
    #[command(flatten)]
    diagrams: DiagramArgs,
    #[command(flatten)]
    load: LoadArgs,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    // The spec is not analysed, so whatever can be read can be drawn.
    let (loaded, status) = load::for_review(&args.spec, &args.load, console)?;
    let mut options = args.diagrams.options(&args.emit, &args.spec, &loaded);
    options.notes = loaded.warnings_and(&[]);

    let folder = (args.output.clone()).unwrap_or_else(|| build::default_folder(&args.spec));
    let written = iots_emit::draw(&loaded.spec, &folder, &options)?;
    for warning in &written.warnings {
        console.warning(warning);
    }
    console.print(&build::describe(&folder, &written))?;
    Ok(status)
}
