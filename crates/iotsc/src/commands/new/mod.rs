//! `iotsc new`.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::commands::run::quote;
use crate::console::Console;
use crate::files::shown;
use crate::outcome::{Failure, Outcome, Status};
use crate::temporary;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// What to call the two files: NAME.iots and NAME.toml
    name: PathBuf,
}

pub(crate) fn run(args: &Args, console: &Console) -> Outcome {
    let base = if args.name.extension() == Some(OsStr::new("iots")) {
        args.name.with_extension("")
    } else {
        args.name.clone()
    };
    let Some(stem) = base.file_name() else {
        return Err(Failure::trouble(format!(
            "`{}` cannot be the name of a file",
            base.display()
        )));
    };
    // A name that begins with a dash must not be read as an option.
    let base = if base.as_os_str().as_encoded_bytes().starts_with(b"-") {
        Path::new(".").join(&base)
    } else {
        base.clone()
    };
    let [spec, target] = ["iots", "toml"].map(|extension| base.with_added_extension(extension));
    if let Some(taken) = [&spec, &target]
        .into_iter()
        .find(|path| path.symlink_metadata().is_ok())
    {
        return Err(
            Failure::trouble(format!("`{}` exists already", taken.display()))
                .with_help("choose another name"),
        );
    }
    let files = format!(
        "{} --target {}",
        quote(spec.as_os_str()),
        quote(target.as_os_str())
    );
    create(
        &spec,
        &include_str!("spec.iots.in").replace("NAME", &spec_name(&stem.to_string_lossy())),
    )?;
    create(
        &target,
        &include_str!("target.toml.in").replace("COMMAND", &format!("iotsc run {files}")),
    )?;
    console.print(&format!(
        "Wrote {} and {}. They work as they are:\n  iotsc check {files}\n  iotsc talk {files}\n  iotsc run {files}\n",
        shown(&spec),
        shown(&target)
    ))?;
    Ok(Status::Fine)
}

/// `order-service` gives `OrderService`.
fn spec_name(stem: &str) -> String {
    let capitalised = |word: &str| {
        word.chars()
            .take(1)
            .flat_map(char::to_uppercase)
            .chain(word.chars().skip(1))
            .collect::<String>()
    };
    let name: String = stem
        .split(|c: char| !c.is_alphanumeric())
        .map(capitalised)
        .collect();
    match name {
        _ if name.is_empty() => "System".to_owned(),
        _ if name.is_ascii() => name,
        _ => format!("\"{name}\""),
    }
}

/// Writes a file in one step, unless there is one.
fn create(path: &Path, text: &str) -> Result<(), Failure> {
    let write = || {
        std::fs::create_dir_all(temporary::folder_of(path))?;
        let mut file = temporary::beside(path)?;
        file.write_all(text.as_bytes())?;
        file.persist_noclobber(path)
            .map(drop)
            .map_err(|failed| failed.error)
    };
    write().map_err(|error| Failure::file("write", path, &error))
}
