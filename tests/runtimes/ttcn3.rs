//! The corpus on the TTCN-3 runtime, built by Titan.
//!
//! It follows a timed spec by a monitor, and any other by a table. So it is built for each, and both get the cases in
//! which they are asked for an excuse.

use std::fs;
use std::process::Command;

use iots_emit::Format;

use crate::case::{Case, Settings, Verdict};
use crate::corpus::{
    Corpus, Judged, QUIESCENCE, TIMEOUT, TOLERANCE, assert_all, source, spec, untimed_spec,
};
use crate::served;
use crate::support::{expect, have};

fn shell(corpus: &Corpus, script: &str) {
    let mut command = Command::new("sh");
    let finished = expect(
        0,
        command
            .args(["-ec", script])
            .current_dir(corpus.path("out/ttcn3"))
            .env_remove("TTCN3_DIR"),
    );
    let is_ours =
        |line: &&str| line.starts_with("Corpus") || line.trim_start().starts_with("Corpus");
    assert!(
        !finished
            .stderr
            .lines()
            .filter(is_ours)
            .any(|line| line.contains("warning")),
        "{}",
        finished.stderr
    );
}

fn judge(corpus: &Corpus, case: &Case) -> Judged {
    let Settings {
        is_lockstep,
        looks,
        exact_repeats,
        repeats_all,
    } = case.settings;
    let command = format!("exec sh system.sh ./case.sh {}", case.protocol());
    let parameters = format!(
        "tsp_quiescence := {QUIESCENCE:?}
        tsp_timeout := {TIMEOUT:?}
        tsp_tolerance := {TOLERANCE:?}
        tsp_lockstep := {is_lockstep}
        tsp_repeat := {looks}
        tsp_executions := {}
        tsp_repeat_all := {repeats_all}",
        exact_repeats.unwrap_or(0),
    );
    judge_with(corpus, case, &command, &parameters)
}

fn judge_with(corpus: &Corpus, case: &Case, command: &str, parameters: &str) -> Judged {
    let folder = corpus.prepare(case);
    let configuration = format!(
        "[TESTPORT_PARAMETERS]
        *.sut.command := \"{command}\"
        [MODULE_PARAMETERS]
        {parameters}
        [LOGGING]
        FileMask := LOG_NOTHING
        ConsoleMask := ERROR | WARNING | ACTION | TESTCASE_FINISH | USER
        [EXECUTE]
        CorpusTests.tc_{}\n",
        case.test_name()
    );
    fs::write(folder.join("case.cfg"), configuration).unwrap();
    let finished = expect(
        0,
        Command::new(corpus.path("out/ttcn3/suite"))
            .arg("case.cfg")
            .current_dir(&folder),
    );
    let log = finished.stdout + &finished.stderr;
    let verdicts = [
        ("pass", Verdict::Pass),
        ("fail", Verdict::Fail),
        ("inconc", Verdict::Inconclusive),
        ("error", Verdict::Error),
    ];
    let (_, verdict) = verdicts
        .into_iter()
        .find(|(word, _)| log.contains(&format!("Verdict: {word}")))
        .expect(&log);
    Judged::counted(verdict, &folder, log)
}

#[test]
fn the_ttcn3_runtime_gives_each_verdict_on_a_timed_spec() {
    check_with_both_ports(&spec(), |case| {
        case.is_timed() || ["races", "crashes"].contains(&&*case.topic)
    });
}

#[test]
fn the_ttcn3_runtime_gives_each_verdict_on_an_untimed_spec() {
    check_with_both_ports(&untimed_spec(), |case| !case.is_timed());
}

/// The test port of today, on its own and with `iotsc serve`, and then the released one.
fn check_with_both_ports(spec: &str, wanted: impl Fn(&Case) -> bool) {
    if !(have("ttcn3_makefilegen") && have("make") && have("g++")) {
        return;
    }
    let corpus = Corpus::export_part(Format::Ttcn3, spec, wanted);
    shell(
        &corpus,
        "ttcn3_makefilegen -s -e suite *.ttcn CorpusPort.cc CorpusPort.hh; make compile; make -j2",
    );
    assert_all(corpus.cases(), true, |case| judge(&corpus, case));
    let quick = corpus.cases().filter(|case| served::is_quick(case));
    served::assert_served(quick, |case| {
        judge_with(
            &corpus,
            case,
            &served::command(&corpus, case),
            "tsp_served := true",
        )
    });
    for file in ["CorpusPort.cc", "CorpusPort.hh"] {
        fs::write(
            corpus.path("out/ttcn3").join(file),
            fs::read(source("released").join(file)).unwrap(),
        )
        .unwrap();
    }
    shell(&corpus, "make -j2");
    assert_all(
        corpus.cases().filter(|case| case.suits_released_port),
        true,
        |case| judge(&corpus, case),
    );
}
