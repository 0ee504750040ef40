//! The files that a run reads and replaces.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::scratch::{LAMP, Running, Scratch, contains, eventually};
use crate::support;

const OPTIONS: &str = "--junit r.xml --json=r.json --html r.html";
const FILES: [&str; 3] = ["r.xml", "r.json", "r.html"];

fn after_a_passing_run() -> Scratch {
    let scratch = Scratch::with(&[
        ("lamp.iots", LAMP),
        ("bad.iots", "spec {"),
        ("bad.toml", "tcp = "),
    ]);
    scratch.expect(0, &format!("run lamp.iots --model lamp.iots {OPTIONS}"));
    assert_eq!(files_left(&scratch), FILES);
    scratch
}

fn files_left(scratch: &Scratch) -> Vec<&'static str> {
    FILES
        .into_iter()
        .filter(|name| scratch.path(name).exists())
        .collect()
}

#[test]
fn a_run_that_ends_early_leaves_no_earlier_results() {
    for (code, words) in [
        (1, "run bad.iots --model lamp.iots"),
        (2, "run missing.iots --model lamp.iots"),
        (2, "run lamp.iots --target bad.toml"),
        (2, "run lamp.iots --model lamp.iots --jobs many"),
        (2, "--color never run lamp.iots --no-such-option"),
        (2, "run lamp.iots --model lamp.iots --replay lamp.iots"),
    ] {
        let scratch = after_a_passing_run();
        scratch.expect(code, &format!("{words} {OPTIONS}"));
        assert_eq!(files_left(&scratch), [""; 0], "{words}");
    }
}

#[test]
fn a_run_that_is_killed_leaves_no_earlier_results() {
    let scratch = after_a_passing_run();
    scratch.write("system.sh", "touch started; while read line; do :; done");
    let mut command = scratch.command(&format!(
        "run lamp.iots --timeout 60s {OPTIONS} -- sh system.sh"
    ));
    let run = Running(command.spawn().unwrap());
    eventually(|| scratch.path("started").exists());
    drop(run);
    assert_eq!(files_left(&scratch), [""; 0]);
}

#[test]
fn nothing_else_is_removed() {
    let scratch = after_a_passing_run();
    scratch.expect(0, &format!("run {OPTIONS} --help"));
    scratch.expect(2, &format!("check run {OPTIONS}"));
    scratch.expect(1, &format!("run bad.iots -- echo {OPTIONS}"));
    scratch.expect(2, "run r.json --model lamp.iots --json r.json");
    assert_eq!(files_left(&scratch), FILES);

    // One file is refused, and the others go all the same.
    let notes = "Look for \"format\": \"iots-results\" in the results.";
    scratch.write("r.json", notes);
    let run = scratch.expect(2, &format!("run lamp.iots --model lamp.iots {OPTIONS}"));
    contains(&run.stderr, "would overwrite `r.json`");
    assert_eq!(files_left(&scratch), ["r.json"]);
    assert_eq!(scratch.read("r.json"), notes);
}

#[test]
fn a_file_that_no_run_wrote_stays_until_results_replace_it() {
    let scratch = after_a_passing_run();
    scratch.expect(0, "build lamp.iots --emit html -o out");
    let page = scratch.read("out/report.html");
    let archive = format!("{{ \"monday\": {} }}", scratch.read("r.json"));
    scratch.write("r.json", &archive);

    scratch.expect(
        1,
        "run bad.iots --model lamp.iots --html out/report.html --json=r.json",
    );
    assert_eq!(scratch.read("out/report.html"), page);
    assert_eq!(scratch.read("r.json"), archive);

    scratch.expect(0, "run lamp.iots --model lamp.iots --html out/report.html");
    contains(&scratch.read("out/report.html"), "<div id=\"run\"");
}

#[test]
fn new_results_keep_the_link_and_the_permissions_of_the_old() {
    let scratch = after_a_passing_run();
    symlink("r.json", scratch.path("latest.json")).unwrap();
    fs::set_permissions(scratch.path("r.json"), Permissions::from_mode(0o600)).unwrap();

    scratch.expect(0, "run lamp.iots --model lamp.iots --json latest.json");
    assert!(scratch.path("latest.json").is_symlink());
    let permissions = fs::metadata(scratch.path("r.json")).unwrap().permissions();
    assert_eq!(permissions.mode() & 0o777, 0o600);
}

#[test]
fn a_compressed_suite_runs() {
    if !support::have("gzip") {
        return;
    }
    let scratch = Scratch::with(&[
        ("lamp.iots", LAMP),
        ("dark.iots", &LAMP.replace("!on", "!off")),
    ]);
    scratch.expect(0, "build lamp.iots --emit json -o out");
    support::expect(0, Command::new("gzip").arg(scratch.path("out/suite.json")));

    contains(
        &scratch
            .expect(0, "run out/suite.json.gz --model lamp.iots")
            .stdout,
        "conforms",
    );
    contains(
        &scratch
            .expect(1, "run out/suite.json.gz --model dark.iots")
            .stdout,
        "suite-1.json",
    );
}
