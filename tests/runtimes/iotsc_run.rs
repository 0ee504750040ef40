//! The corpus on `iotsc run`, which is the reference.

use iots_emit::Format;
use serde_json::Value;

use crate::case::{Case, Verdict};
use crate::corpus::{Corpus, Judged, QUIESCENCE, TIMEOUT, TOLERANCE, assert_all};
use crate::support::{finish, iotsc};

/// The settings of a case, and its system.
pub fn options(case: &Case) -> Vec<String> {
    let mut options = vec![
        format!("--quiescence={}ms", QUIESCENCE * 1000.0),
        format!("--timeout={}ms", TIMEOUT * 1000.0),
        format!("--tolerance={}ms", TOLERANCE * 1000.0),
        match case.settings.exact_repeats {
            Some(repeats) => format!("--repeat={repeats}"),
            None => format!("--looks={}", case.settings.looks),
        },
    ];
    if case.settings.repeats_all {
        options.push("--repeat-all".to_owned());
    }
    if case.settings.is_lockstep {
        options.push("--lockstep".to_owned());
    }
    options.extend(["--", "sh", "system.sh", "./case.sh", case.protocol()].map(String::from));
    options
}

#[test]
fn iotsc_run_gives_each_verdict() {
    let corpus = Corpus::export(Format::Json);
    assert_all(corpus.cases(), false, |case| {
        let folder = corpus.prepare(case);
        let mut command = iotsc();
        command
            .current_dir(&folder)
            .arg("run")
            .arg(corpus.path("out/suite.json"));
        command.args([
            "--no-explore",
            "--json=results.json",
            "--shrink-time=1ms",
            "--filter",
            &case.test_name(),
        ]);
        let finished = finish(command.args(options(case)));
        let log = finished.stdout + &finished.stderr;
        let results = std::fs::read_to_string(folder.join("results.json")).expect(&log);
        let results: Value = serde_json::from_str(&results).unwrap();
        let verdict = [
            Verdict::Pass,
            Verdict::Fail,
            Verdict::Error,
            Verdict::Inconclusive,
        ][finished.code as usize];
        Judged {
            verdict,
            executions: results["tests"][0]["executions"].as_u64().unwrap(),
            log,
        }
    });
}
