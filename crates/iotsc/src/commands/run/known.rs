//! `--known`: the file of known deviations, and the rounds of a run.

use std::fs;
use std::path::{Path, PathBuf};

use iots_run::{Known, Report, Rounds};

use super::{Args, Subject, in_file, results};
use crate::console::Console;
use crate::files::{self, write_atomically};
use crate::load;
use crate::outcome::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Known deviations")]
pub(super) struct KnownArgs {
    /// Let the deviations in this file pass, and test the rest of the spec
    #[arg(long, value_name = "FILE")]
    pub(super) known: Option<PathBuf>,
    /// Add new deviations to that file, and take out those that have gone
    #[arg(long, requires = "known")]
    #[arg(conflicts_with_all = ["replay", "filter", "requirement", "shard", "fail_fast"])]
    update_known: bool,
}

impl KnownArgs {
    /// Reads the file. One that is to be written need not exist, but it must be possible to write it.
    pub(super) fn load(&self, console: &Console) -> Result<Option<Known>, Failure> {
        let Some(path) = &self.known else {
            return Ok(None);
        };
        if self.update_known {
            results::check_writable(path, &files::followed(path))
                .map_err(|error| Failure::file("write", path, &error))?;
        }
        match fs::exists(path) {
            Ok(false) if self.update_known => Ok(Some(Known::default())),
            Ok(false) => {
                let message = format!("cannot read `{}`: there is no such file", path.display());
                Err(Failure::trouble(message).with_help("--update-known writes it"))
            }
            _ => read(path, console).map(Some),
        }
    }

    /// Writes the file if the run has changed it. `before` is the file as the run began with it.
    pub(super) fn save(&self, before: Option<&Known>, report: &Report) -> Result<(), Failure> {
        let (Some(path), Some(before), Some(text)) = (&self.known, before, report.updated_known())
        else {
            return Ok(());
        };
        if text == before.text() {
            return Ok(());
        }

        // A run may be long, and someone may have written a reason meanwhile.
        let now = fs::read(path)
            .ok()
            .and_then(|own| iots_lang::decode(own).ok());
        if now.as_ref().is_some_and(|own| own.text != before.text()) {
            let message = format!(
                "`{}` has changed during the run, so it was not updated",
                path.display()
            );
            return Err(Failure::trouble(message).with_help("run again"));
        }

        match now {
            Some(old) if old.guess.is_some() => {
                let text = escaped(text, before.text());
                write_atomically(path, |out| old.write_alike(&text, out))
            }
            Some(old) => write_atomically(path, |out| old.write_alike(text, out)),
            None => write_atomically(path, |out| out.write_all(text.as_bytes())),
        }
    }
}

/// A code page may lack a character that is new to the file. Such a one stands in a string, so it can be escaped.
fn escaped(text: &str, before: &str) -> String {
    let written = |c: char| match u32::from(c) {
        _ if c.is_ascii() || before.contains(c) => c.to_string(),
        code @ ..=0xFFFF => format!("\\u{code:04X}"),
        code => format!("\\U{code:08X}"),
    };
    text.chars().map(written).collect()
}

fn read(path: &Path, console: &Console) -> Result<Known, Failure> {
    Known::parse(&load::text(path, console)?).map_err(|error| in_file(path, error))
}

/// The rounds that the arguments ask for.
pub(super) fn rounds<'a>(
    args: &Args,
    subject: &'a Subject,
    known: Option<&'a Known>,
) -> Rounds<'a> {
    let mut rounds = Rounds::new(&subject.suite).complete(!args.suite.may_settle());
    match &subject.spec {
        Some((_, analysis)) if subject.is_adaptive => {
            rounds = rounds.adaptive(analysis).options(args.suite.options());
        }
        Some((_, analysis)) => rounds = rounds.options(args.suite.options_for(analysis)),
        None => {}
    }
    match known {
        Some(known) => rounds.known(known, args.known.update_known),
        None => rounds,
    }
}
