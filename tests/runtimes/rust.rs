//! The corpus on the generated Rust harness, through an adapter for the two line protocols.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use iots_emit::Format;

use crate::case::{Case, Settings, Verdict};
use crate::corpus::{Corpus, Judged, QUIESCENCE, TIMEOUT, TOLERANCE, assert_all, source};
use crate::support::{expect, finish};

/// The settings are constants, so each choice of them is a program.
fn compile(corpus: &Corpus, settings: Settings, name: &str) -> PathBuf {
    let Settings {
        is_lockstep,
        looks,
        exact_repeats,
        repeats_all,
    } = settings;
    let constants = format!(
        "const QUIESCENCE: Duration = Duration::from_millis({});
        const TIMEOUT: Duration = Duration::from_millis({});
        const TOLERANCE: Duration = Duration::from_millis({});
        const LOCKSTEP: bool = {is_lockstep};
        const REPEAT: u32 = {looks};
        const EXECUTIONS: Option<u32> = {exact_repeats:?};
        const REPEAT_ALL: bool = {repeats_all};",
        QUIESCENCE * 1000.0,
        TIMEOUT * 1000.0,
        TOLERANCE * 1000.0
    );
    let adapter = fs::read_to_string(source("adapter.rs.in"))
        .unwrap()
        .replace("// SETTINGS", &constants);
    fs::write(corpus.path("out/rust/src/adapter.rs"), adapter).unwrap();
    compile_tests(corpus, name)
}

/// The program of the tests, with the adapter that is in place.
pub fn compile_tests(corpus: &Corpus, name: &str) -> PathBuf {
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc
        .args(["--test", "--edition=2021", "-Dwarnings", "-o"])
        .arg(corpus.path(name));
    expect(0, rustc.arg(corpus.path("out/rust/src/lib.rs")));
    corpus.path(name)
}

#[test]
fn the_rust_harness_gives_each_verdict() {
    let corpus = Corpus::export(Format::Rust);
    let mut programs = BTreeMap::new();
    for case in corpus.cases() {
        programs
            .entry(case.settings)
            .or_insert_with(|| compile(&corpus, case.settings, &case.name));
    }
    assert_all(corpus.cases(), true, |case| {
        judge(&corpus, case, &mut Command::new(&programs[&case.settings]))
    });
}

/// Runs the test of a case, in the program that `command` starts.
pub fn judge(corpus: &Corpus, case: &Case, command: &mut Command) -> Judged {
    let folder = corpus.prepare(case);
    let finished = finish(
        command
            .current_dir(&folder)
            .arg(case.test_name())
            .env("RUST_BACKTRACE", "0"),
    );
    let log = finished.stdout + &finished.stderr;
    let verdicts = [
        ("ok. 1 passed", Verdict::Pass),
        ("\nFAIL: ", Verdict::Fail),
        ("\nINCONCLUSIVE, ", Verdict::Inconclusive),
        ("\nERROR, ", Verdict::Error),
    ];
    let (_, verdict) = verdicts
        .into_iter()
        .find(|(words, _)| log.contains(words))
        .expect(&log);
    Judged::counted(verdict, &folder, log)
}
