//! Printing and saving what a run found.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use iots_run::{Report, Source};

use super::earlier::Kind;
use super::{Args, Subject, page};
use crate::console::Console;
use crate::files::{self, write_atomically};
use crate::outcome::{Failure, Status};
use crate::temporary;

/// The most replay files that one run saves.
const MAX_REPLAY_FILES: usize = 100;

/// Refuses, before a long run, a result file that cannot be written, or that would replace anything but earlier results.
pub(super) fn check_files(args: &Args) -> Result<(), Failure> {
    let inputs = [&args.system.model, &args.system.target, &args.replay]
        .into_iter()
        .flatten()
        .chain([&args.spec]);
    let used = inputs
        .map(PathBuf::as_path)
        .chain(args.system.command.iter().map(Path::new));
    let mut taken: Vec<PathBuf> = used
        .filter_map(|path| fs::canonicalize(path).ok())
        .filter(|p| p.is_file())
        .collect();
    // The file of known deviations may not exist yet.
    taken.extend(
        args.known
            .known
            .iter()
            .filter_map(|path| real_path(path).ok()),
    );
    for (path, kind) in args.result_files() {
        let real = real_path(path).map_err(|error| Failure::file("write", path, &error))?;
        if real.is_dir() {
            return Err(Failure::trouble(format!(
                "cannot write `{}`: it is a folder",
                path.display()
            )));
        } else if taken.contains(&real) || (real.is_file() && !may_replace(&real, kind)) {
            return Err(Failure::trouble(format!(
                "the results would overwrite `{}`",
                path.display()
            ))
            .with_help(
                "give them a file of their own; only earlier results of the same kind are replaced",
            ));
        }
        check_writable(path, &real).map_err(|error| Failure::file("write", path, &error))?;
        taken.push(real);
    }
    Ok(())
}

/// Where a file is, or will be once it is written.
fn real_path(path: &Path) -> io::Result<PathBuf> {
    let target = files::followed(path);
    let folder = fs::canonicalize(temporary::folder_of(&target))?;
    Ok(fs::canonicalize(path)
        .unwrap_or_else(|_| folder.join(target.file_name().unwrap_or_default())))
}

/// A file is written beside its `real` place and then renamed, so it is the folder that has to take a new one.
/// A device or a pipe is written in place, and is left alone until then.
pub(super) fn check_writable(path: &Path, real: &Path) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(found) if !found.is_file() => return Ok(()),
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        Err(_)
            if path.to_string_lossy().ends_with('/') || path.to_string_lossy().ends_with("/.") =>
        {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Err(error) if path.file_name().is_none() => return Err(error),
        _ => {}
    }
    temporary::beside(real).map(drop)
}

fn may_replace(path: &Path, kind: Kind) -> bool {
    fs::metadata(path).is_ok_and(|found| found.len() == 0) || kind.is_written_in(path)
}

/// Does all that can be done, even if one file cannot be written.
pub(super) fn deliver(
    args: &Args,
    subject: &Subject,
    report: &Report,
    console: &Console,
) -> Result<(), Failure> {
    let path = args.spec.display().to_string();
    let used = subject
        .spec
        .as_ref()
        .map(|(spec, _)| spec.used())
        .unwrap_or_default();
    let source = subject
        .spec
        .as_ref()
        .map(|(spec, _)| Source::new(&path, spec.text()).with_used(&used));
    let replays = save_replays(args, report).unwrap_or_else(|failure| {
        let cause = failure.message.unwrap_or_default();
        console.warning(&format!(
            "the failures were not saved: {cause}; --failures names another folder"
        ));
        Vec::new()
    });
    let names: Vec<String> = replays
        .iter()
        .map(|file| file.display().to_string())
        .collect();
    for error in report.errors() {
        console.error(&error.to_string(), error.help());
    }
    let mut outcomes: Vec<Result<(), Failure>> = Vec::new();
    if let Some(path) = &args.junit {
        outcomes.push(write_atomically(path, |out| {
            report.write_junit(source, out)
        }));
    }
    if let Some(Some(path)) = &args.json {
        outcomes.push(write_atomically(path, |out| {
            out.write_all(report.json(&names).as_bytes())
        }));
    }
    if let Some(path) = &args.html {
        let write = |page: String| write_atomically(path, |out| out.write_all(page.as_bytes()));
        outcomes.push(page::render(subject, report).and_then(write));
    }
    outcomes.push(console.print(&if args.json == Some(None) {
        report.json(&names)
    } else {
        report.text(
            source,
            &replays
                .iter()
                .map(|file| args.replay_command(file))
                .collect::<Vec<String>>(),
        )
    }));
    let failures: Vec<Status> = outcomes
        .into_iter()
        .filter_map(Result::err)
        .map(|f| f.report(console))
        .collect();
    failures
        .first()
        .map_or(Ok(()), |&status| Err(Failure::reported(status)))
}

/// Saves a file for each cause, and gives their paths. A file that says something else is never replaced.
fn save_replays(args: &Args, report: &Report) -> Result<Vec<PathBuf>, Failure> {
    if let Some(replayed) = &args.replay {
        return Ok(vec![replayed.clone()]);
    }
    let name = files::without_gz(&args.spec);
    let stem = name.file_stem().unwrap_or_default().to_string_lossy();
    let mut paths = Vec::new();
    for cause in report.causes().iter().take(MAX_REPLAY_FILES) {
        fs::create_dir_all(&args.failures)
            .map_err(|error| Failure::file("create", &args.failures, &error))?;
        let text = report.replay_file(cause);
        let is_usable = |path: &PathBuf| {
            !path.exists() || fs::read(path).is_ok_and(|old| old == text.as_bytes())
        };
        let mut names = (1_u64..).map(|number| args.failures.join(format!("{stem}-{number}.json")));
        let path = names.find(is_usable).unwrap_or_default();
        write_atomically(&path, |out| out.write_all(text.as_bytes()))?;
        paths.push(path);
    }
    Ok(paths)
}
