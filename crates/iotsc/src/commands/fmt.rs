//! `iotsc fmt`.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use iots_lang::{Format, Source};

use crate::console::Console;
use crate::outcome::{Failure, Outcome, Status};
use crate::{files, load};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The .iots files to rewrite; `-` formats standard input to standard output
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
    /// Change nothing: list the files that are not formatted, and exit with 1 if there is one
    #[arg(long)]
    check: bool,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let mut worst = Status::Fine;
    for path in &args.specs {
        worst = worst
            .max(one(path, args.check, console).unwrap_or_else(|failure| failure.report(console)));
    }
    Ok(worst)
}

fn one(path: &Path, check: bool, console: &Console) -> Outcome {
    let is_piped = path == Path::new("-");
    let bytes = if is_piped {
        standard_input()?
    } else {
        files::read(path)?
    };
    let decoded = load::decode(bytes, path, console)?;
    let source = Source::new(path.display().to_string(), decoded.text.as_str());
    if Format::of(&source) != Format::Iots {
        let failure = Failure::trouble(format!("`{}` is not a .iots file", path.display()));
        return Err(failure.with_help("`iotsc import` turns a model into formatted .iots"));
    }
    let formatted = iots_lang::format(&source).map_err(|errors| {
        console.diagnostics(&errors, &source);
        load::failure(&errors)
    })?;
    if check && formatted != source.text() {
        console.print(&format!("{}: not formatted\n", files::shown(path)))?;
        return Ok(Status::No);
    }
    if is_piped && !check {
        console.print_verbatim(&formatted)?;
    } else if formatted != source.text() {
        files::write_atomically(path, |out| decoded.write_alike(&formatted, out))?;
    }
    Ok(Status::Fine)
}

fn standard_input() -> Result<Vec<u8>, Failure> {
    const MOST: u64 = 1 << 30;
    let mut bytes: Vec<u8> = Vec::new();
    io::stdin()
        .take(MOST)
        .read_to_end(&mut bytes)
        .map_err(|error| Failure::file("read", Path::new("-"), &error))?;
    Ok(bytes)
}
