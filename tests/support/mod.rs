//! What the end-to-end tests share.
#![allow(dead_code, reason = "each test binary uses its own part")]

pub mod scratch;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The `iotsc` binary, run from the repository's root, without colour.
pub fn iotsc() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_iotsc"));
    command
        .current_dir(root())
        .env("NO_COLOR", "1")
        .stdin(Stdio::null());
    command
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .ancestors()
        .nth(2)
        .unwrap()
        .to_owned()
}

#[derive(Debug)]
pub struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn finish(command: &mut Command) -> Finished {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    Finished {
        code: output.status.code().unwrap_or(-1),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

/// Runs a command that must end with this status.
#[track_caller]
pub fn expect(code: i32, command: &mut Command) -> Finished {
    let finished = finish(command);
    assert_eq!(
        finished.code, code,
        "{command:?}\n{}\n{}",
        finished.stdout, finished.stderr
    );
    finished
}

/// Whether a program is on the path. If not, the test is skipped, or fails when `CI` is set.
pub fn have(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path).any(|folder| folder.join(program).is_file());
    if !found {
        assert!(
            std::env::var_os("CI").is_none(),
            "`{program}` is needed in CI"
        );
        skipped(&format!("`{program}` is not installed"));
    }
    found
}

/// The folder of public models, which is not part of the project.
pub fn corpus() -> Option<PathBuf> {
    let folder = std::env::var_os("IOTS_CORPUS").map(PathBuf::from);
    if folder.is_none() {
        skipped("IOTS_CORPUS is not set");
    }
    folder
}

/// Writes past the test harness's capture, so that the skip is seen.
fn skipped(reason: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    std::io::stderr()
        .write_all(format!("skipped {test}: {reason}\n").as_bytes())
        .unwrap();
}

/// The files under a folder with this extension, sorted.
pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// The specs whose suites are small and complete. Those of whole systems and of devices have tests of their own.
pub fn examples() -> Vec<PathBuf> {
    let others = ["specs/systems", "specs/devices"].map(|folder| root().join(folder));
    files(&root().join("specs"), "iots")
        .into_iter()
        .filter(|path| !others.iter().any(|folder| path.starts_with(folder)))
        .collect()
}
