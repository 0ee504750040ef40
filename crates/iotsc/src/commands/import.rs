//! `iotsc import`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::console::Console;
use crate::files;
use crate::load::{self, LoadArgs};
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A .dot, .aut, .csv, .mmd, .puml, .fsm or .iots file
    model: PathBuf,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long, requires = "output")]
    force: bool,
    #[command(flatten)]
    load: LoadArgs,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let text = iots_lang::print(&load::spec(&args.model, &args.load, console)?.spec);
    match args
        .output
        .as_deref()
        .filter(|path| *path != Path::new("-"))
    {
        None => console.print(&text)?,
        Some(path) => {
            refuse_to_lose(path, &text, args)?;
            files::write_atomically(path, |out| out.write_all(text.as_bytes()))?;
        }
    }
    Ok(Status::Fine)
}

/// An import is there to be edited, so even an earlier one may hold the user's work.
fn refuse_to_lose(path: &Path, text: &str, args: &Args) -> Result<(), Failure> {
    let has_content = fs::metadata(path).is_ok_and(|old| old.is_file() && old.len() > 0);
    if !has_content || files::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    if fs::canonicalize(path).ok() == fs::canonicalize(&args.model).ok() {
        let failure = Failure::trouble(format!(
            "`{}` is the model that is being imported",
            path.display()
        ));
        return Err(failure.with_help("write to another file"));
    }
    if args.force {
        return Ok(());
    }
    let failure = Failure::trouble(format!(
        "`{}` exists, and holds something else",
        path.display()
    ));
    Err(failure.with_help("write to another file, or replace it with `--force`"))
}
