//! The generated TTCN-3, as Titan builds and runs it.

use std::process::Command;

use crate::built::{Project, counter, example, faulty_awkward, fixture};
use crate::support::scratch::contains;
use crate::support::{expect, have};

/// Runs a command, but holds each input back while the last output is the one that starts the timer. So the timer
/// always runs out first.
const RACING: &str = r#"
: > last
while IFS= read -r line; do
  while grep -q 'N{x}' last; do sleep 0.01; done
  printf '%s\n' "$line"
done | "$@" | while IFS= read -r line; do
  printf '%s\n' "$line" > last
  printf '%s\n' "$line"
done
"#;

fn shell(project: &Project, script: &str) -> String {
    let mut command = Command::new("sh");
    let finished = expect(
        0,
        command
            .args(["-ec", script])
            .current_dir(project.path("out/ttcn3"))
            .env_remove("TTCN3_DIR"),
    );
    finished.stdout + &finished.stderr
}

/// The numbers of tests that ended in pass, inconc, fail and error, and the log.
fn run(project: &Project, port: &str, parameters: &str) -> ([usize; 4], String) {
    let generated = project.read("out/ttcn3/TimeScriptXN.cfg");
    let settings = format!(
        "[TESTPORT_PARAMETERS]\n{port}\n[MODULE_PARAMETERS]\ntsp_timeout := 60.0\ntsp_quiescence := 0.01\n{parameters}\n"
    );
    project.write("out/ttcn3/run.cfg", &(generated + &settings));
    let log = shell(project, "./suite run.cfg");
    let statistics: Vec<&str> = log
        .lines()
        .rfind(|line| line.contains("Verdict statistics"))
        .expect(&log)
        .split(' ')
        .collect();
    let number = |verdict| {
        statistics
            .windows(2)
            .find(|pair| pair[1].trim_end_matches([',', '.']) == verdict)
            .unwrap()[0]
            .parse()
            .unwrap()
    };
    (["pass", "inconc", "fail", "error"].map(number), log)
}

#[test]
fn titan_accepts_every_shape_of_spec() {
    if !have("compiler") {
        return;
    }
    for (spec, options) in [
        (example("tftp.iots"), ""),
        (example("door_lock.iots"), ""),
        (fixture("timed.iots"), ""),
        (fixture("fork.iots"), ""),
        (fixture("upload.iots"), "--relaxed"),
        (
            format!(
                "spec Long {{ inputs \"{}\" initial A state A {{ ?_ -> A }} }}",
                "é".repeat(20_000)
            ),
            "",
        ),
        (counter(60), "--method hsi --extra-states 1"),
        (
            "spec Mute { inputs a initial A state A { ?a -> A } }".to_owned(),
            "",
        ),
        (
            "spec Deaf { outputs x initial A state A { !x -> B  tau -> B } state B {} }".to_owned(),
            "",
        ),
    ] {
        let project = Project::new(&spec);
        project.build(0, &format!("--emit ttcn3 {options}"));
        assert!(!options.contains("hsi") || project.path("out/ttcn3/CounterTests2.ttcn").exists());
        let log = shell(&project, "ulimit -v 1000000; compiler -s *.ttcn");
        assert!(
            !log.contains(": warning") && !log.contains(": error"),
            "{log}"
        );
    }
}

#[test]
fn titan_builds_and_runs_the_suite() {
    if !(have("ttcn3_makefilegen") && have("make") && have("g++")) {
        return;
    }
    let spec = fixture("awkward.iots");
    let project = Project::new(&spec);
    project.build(0, "--emit ttcn3,json");
    contains(
        &project.read("out/ttcn3/TimeScriptXNActions.ttcn"),
        "record { T_Option p_type, integer p_fn (-1 .. 0) } m_set",
    );
    contains(
        &project.read("out/ttcn3/TimeScriptXNActions.ttcn"),
        "// Begins it all.",
    );
    let tests = project
        .read("out/ttcn3/TimeScriptXNTests.ttcn")
        .matches("\ntestcase ")
        .count();
    shell(
        &project,
        "ttcn3_makefilegen -s -e suite *.ttcn *.cc *.hh; make compile; make -j2",
    );
    let iotsc = env!("CARGO_BIN_EXE_iotsc");
    let simulate = |model: &str, prefix: &str, options: &str| {
        project.write("out/ttcn3/model.iots", model);
        format!("*.sut.command := \"{prefix} '{iotsc}' simulate model.iots {options}\"")
    };
    let lockstep = |model: &str| {
        run(
            &project,
            &simulate(model, "exec", "--lockstep"),
            "tsp_lockstep := true\ntsp_repeat := 3",
        )
    };
    assert_eq!(lockstep(&spec).0, [tests, 0, 0, 0]);
    let [transfer, output] = faulty_awkward();
    assert!(matches!(lockstep(&transfer).0, [_, 0, (1..), 0]));
    assert!(matches!(
        lockstep(&spec.replace("?_ !0 -> \"CON\"", "")).0,
        [_, (1..), 0, 0]
    ));

    // Every name also reaches `iotsc serve` as it is.
    let serve = format!("exec '{iotsc}' serve ../suite.json --lockstep --looks 1 --");
    let (verdicts, log) = run(
        &project,
        &simulate(&spec, &serve, "--lockstep"),
        "tsp_served := true",
    );
    assert_eq!(verdicts, [tests, 0, 0, 0], "{log}");

    // On the plain protocol a loaded machine may lose races, but that is never a failure.
    let plain = |model: &str, prefix: &str| {
        run(
            &project,
            &simulate(model, prefix, "--timer 30ms"),
            "tsp_repeat := 1\ntsp_attempts := 1",
        )
    };
    let (verdicts, log) = plain(&spec, "exec");
    assert!(matches!(verdicts, [(1..), _, 0, 0]), "{log}");
    let (verdicts, log) = plain(&output, "exec");
    assert!(matches!(verdicts, [_, _, (1..), 0]), "{log}");
    contains(&log, "allowed: !value(true); seen: !value(false)");
    project.write("out/ttcn3/racing.sh", RACING);
    let (verdicts, log) = plain(&spec, "sh racing.sh");
    assert!(matches!(verdicts, [_, (1..), 0, 0]), "{log}");

    let (_server, address) = project.listen("spec.iots --lockstep");
    let port = format!("*.sut.address := \"{address}\"");
    assert_eq!(
        run(&project, &port, "tsp_lockstep := true").0,
        [tests, 0, 0, 0]
    );

    let (verdicts, log) = run(&project, "", "");
    assert_eq!(verdicts, [0, 0, 0, tests]);
    contains(&log, "Give either `command` or `address`");
    assert_eq!(
        run(
            &project,
            "*.sut.command := \"exit 1\"",
            "tsp_quiescence := 60.0"
        )
        .0,
        [0, 0, 0, tests]
    );
}

#[test]
fn an_open_value_matches_each_value_of_its_type() {
    if !(have("ttcn3_makefilegen") && have("make") && have("g++")) {
        return;
    }
    let project = Project::new(&fixture("open.iots").replace("spec Open", "spec time_script_x_n"));
    project.build(0, "--emit ttcn3");
    shell(
        &project,
        "ttcn3_makefilegen -s -e suite *.ttcn *.cc *.hh; make compile; make -j2",
    );
    let port = format!(
        "*.sut.command := \"exec '{}' simulate model.iots --lockstep\"",
        env!("CARGO_BIN_EXE_iotsc")
    );
    for (id, passes) in [
        ("-5", true),
        ("4000000000", true),
        ("10", false),
        ("_", false),
    ] {
        project.write("out/ttcn3/model.iots", &crate::built::with_token(id));
        let ([passed, inconclusive, failed, broken], log) =
            run(&project, &port, "tsp_lockstep := true");
        assert!(
            passed + failed > 0 && (failed == 0) == passes && inconclusive + broken == 0,
            "{log}"
        );
    }
}
