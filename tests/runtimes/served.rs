//! The corpus on a Rust export whose steps `iotsc serve` makes.

use std::fs;
use std::process::Command;

use iots_emit::Format;

use crate::case::Case;
use crate::corpus::{Corpus, Judged, assert_all};
use crate::support::scratch::IOTSC;
use crate::{iotsc_run, rust};

const ADAPTER: &str = r#"
use std::process::Command;

pub type Adapter = super::harness::Served<Target>;
pub struct Target;

impl super::harness::Server for Target {
    fn command() -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", &std::env::var("SERVE").unwrap()]);
        command
    }
}
"#;

/// The shell's command that serves a case in its folder. Shrinking would add to the executions that the system counts.
pub fn command(corpus: &Corpus, case: &Case) -> String {
    format!(
        "exec '{IOTSC}' serve '{}' --shrink-time=0s {}",
        corpus.path("out/suite.json").display(),
        iotsc_run::options(case).join(" ")
    )
}

/// These have every kind of step and of verdict, and wait for no real clock.
pub fn is_quick(case: &Case) -> bool {
    let is_short = case.executions.is_none_or(|executions| executions <= 15);
    case.settings.is_lockstep && is_short && ["virtual", "ways", "repeats"].contains(&&*case.topic)
}

/// Runs every case. A system in lock-step that lives through its last execution also counts the reset after that.
#[track_caller]
pub fn assert_served<'a>(cases: impl Iterator<Item = &'a Case>, judge: impl Fn(&Case) -> Judged) {
    assert_all(cases, false, |case| {
        let mut judged = judge(case);
        let has_one_more = case.executions.map(|wanted| wanted + 1) == Some(judged.executions);
        if case.settings.is_lockstep && has_one_more {
            judged.executions -= 1;
        }
        judged
    });
}

fn check(wanted: impl Fn(&Case) -> bool) {
    let corpus = Corpus::export(Format::Rust);
    fs::write(corpus.path("out/rust/src/adapter.rs"), ADAPTER).unwrap();
    let program = rust::compile_tests(&corpus, "served");
    assert_served(corpus.cases().filter(|case| wanted(case)), |case| {
        let mut test = Command::new(&program);
        rust::judge(&corpus, case, test.env("SERVE", command(&corpus, case)))
    });
}

#[test]
fn a_served_test_gives_each_verdict() {
    check(is_quick);
}

#[test]
#[ignore = "it takes as long as the corpus on `iotsc run`, whose code it shares"]
fn a_served_test_gives_each_verdict_in_the_slow_cases() {
    check(|case| !is_quick(case));
}
