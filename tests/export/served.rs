//! Exports that reach the system of a target file through `iotsc serve`.
#![cfg(unix)]

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use crate::built::{Project, TOGGLE, example, faulty_awkward, fixture};
use crate::support::scratch::{ECHO, IOTSC, contains};
use crate::support::{Finished, expect, have};

/// A name that a shell, Rust or Titan would take apart, unless it stays text.
const AWKWARD_FILE: &str = "it's \"SPEC\" $(x) ${y} \\ é TARGET_FILE.toml";

/// A system that answers each line as `script` says.
fn shell_target(script: &str) -> String {
    format!("command = ['sh', '-c', '''while read line; do {script}; done''']\n")
}

/// Runs a program in a folder of the project, with `iotsc` on the path.
#[track_caller]
fn run_in(project: &Project, folder: &str, code: i32, script: &str) -> String {
    let own = Path::new(IOTSC).parent().unwrap().display();
    let mut command = Command::new("sh");
    command
        .args(["-ec", script])
        .current_dir(project.path(folder))
        .env("PATH", format!("{own}:{}", std::env::var("PATH").unwrap()))
        .env("CARGO", env!("CARGO"))
        .env("CARGO_TARGET_DIR", project.path("target"))
        .env("RUST_BACKTRACE", "0")
        .env_remove("TTCN3_DIR");
    let finished = expect(code, &mut command);
    finished.stdout + &finished.stderr
}

#[track_caller]
fn cargo_test(project: &Project, code: i32) -> String {
    run_in(project, "out/rust", code, "\"$CARGO\" test --offline --lib")
}

/// What `iotsc serve` replies to these requests.
#[track_caller]
fn serve(project: &Project, code: i32, requests: &str) -> Finished {
    let requests = File::open(project.write("requests", requests)).unwrap();
    let mut command = project.command("serve out/rust/served.json --target target.toml");
    expect(
        code,
        command.env("TOKEN", "hunter2-hunter2").stdin(requests),
    )
}

fn echo_with(target: &str) -> Project {
    let project = Project::new(ECHO);
    project.write("target.toml", target);
    project.build(0, "--emit rust --target target.toml");
    project
}

#[test]
fn memcached_passes_with_no_code_written_and_fails_without_cas() {
    if !have("memcached") {
        return;
    }
    let project = Project::new(&example("memcached/cas.iots"));
    let target = example("memcached/cas.toml");
    project.write(AWKWARD_FILE, &target);
    let mut build = project.command("build spec.iots -o out --emit rust,ttcn3 -D KEYS=1 --target");
    expect(0, build.arg(AWKWARD_FILE));

    // The whole project may move.
    fs::create_dir(project.path("moved")).unwrap();
    for name in ["out", AWKWARD_FILE] {
        fs::rename(project.path(name), project.path("moved").join(name)).unwrap();
    }
    let mut runs = vec![(
        "moved/out/rust",
        "\"$CARGO\" test --offline --lib || true",
        ["test result: ok. ", "test result: FAILED. "],
    )];
    if have("ttcn3_makefilegen") && have("make") && have("g++") {
        let make = "ttcn3_makefilegen -s -e suite *.ttcn *.cc *.hh; make compile; make -j2";
        run_in(&project, "moved/out/ttcn3", 0, make);
        let verdicts = ["Overall verdict: pass", "Overall verdict: fail"];
        runs.push(("moved/out/ttcn3", "./suite Memcached.cfg", verdicts));
    }

    for (folder, script, [passed, _]) in &runs {
        contains(&run_in(&project, folder, 0, script), passed);
    }
    let faulty = target.replace("\"--threads=1\"", "\"--threads=1\", \"--disable-cas\"");
    project.write(&format!("moved/{AWKWARD_FILE}"), &faulty);
    for (folder, script, [_, failed]) in &runs {
        let log = run_in(&project, folder, 0, script);
        contains(&log, failed);
        contains(&log, "expected !stored but got !exists\n  trace    ?");
    }
}

#[test]
fn any_name_reaches_the_system_and_the_crate_is_clean() {
    let spec = fixture("awkward.iots");
    let project = Project::new(&spec);
    let target =
        format!("lockstep = true\ncommand = ['{IOTSC}', 'simulate', '--lockstep', 'model.iots']\n");
    project.write("target.toml", &target);
    project.build(0, "--emit rust --target target.toml");
    let lint = "\"$CARGO\" fmt --check; \"$CARGO\" clippy --offline --all-targets -- -D warnings";
    run_in(&project, "out/rust", 0, lint);

    project.write("model.iots", &spec);
    contains(&cargo_test(&project, 0), "test result: ok. ");
    project.write("model.iots", &faulty_awkward()[1]);
    let log = cargo_test(&project, 101);
    contains(
        &log,
        "\nFAIL: after ?set(None,-1), expected !value(true) but got !value(false)\n",
    );
    contains(&log, "\n  step     src/tests.rs:");

    // The file is read when the tests run.
    project.write("target.toml", "comand = ['x']");
    contains(
        &cargo_test(&project, 101),
        "\nERROR, which is no verdict: ../../target.toml:1:1: ",
    );
}

#[test]
fn an_edited_adapter_or_configuration_stays() {
    let project = Project::new(TOGGLE);
    project.write("target.toml", &shell_target("true"));
    let files = ["out/rust/src/adapter.rs", "out/ttcn3/Toggle.cfg"];
    let edit = || {
        files.map(|file| {
            let text = project.read(file) + "// mine\n";
            project.write(file, &text);
            text
        })
    };

    project.build(0, "");
    let edited = edit();
    let warnings = project.build(0, "--target target.toml").stderr;
    assert_eq!(files.map(|file| project.read(file)), edited);
    for file in files {
        contains(&warnings, &format!("kept `{file}`"));
        fs::remove_file(project.path(file)).unwrap();
    }

    // One that still names the target file is worth no warning.
    project.build(0, "--target target.toml");
    let edited = edit();
    assert!(
        !project
            .build(0, "--target target.toml")
            .stderr
            .contains("kept")
    );
    assert_eq!(files.map(|file| project.read(file)), edited);
}

#[test]
fn a_target_file_that_cannot_serve_is_refused() {
    let project = Project::new(ECHO);
    project.write("target.toml", &shell_target("true"));
    let unused = project.build(2, "--emit dot --target target.toml");
    contains(&unused.stderr, "only `rust` and `ttcn3` use a target file");
    contains(
        &project.build(2, "--target absent.toml").stderr,
        "cannot read",
    );

    project.write("a\nb.toml", &shell_target("true"));
    let mut build = project.command("build spec.iots -o out --target");
    contains(
        &expect(2, build.arg("a\nb.toml")).stderr,
        "is not plain text",
    );

    project.write("target.toml", &(shell_target("true") + "inputs.pang = 'x'"));
    contains(&project.build(1, "--target target.toml").stderr, "pang");
    assert!(!project.path("out").exists());
}

#[test]
fn a_secret_is_needed_only_by_the_tests_and_stays_masked() {
    let keys = "variables.token = { env = 'TOKEN' }\ninputs.ping = 'ping {token}'\n";
    let project = echo_with(&(shell_target("echo \"no $line\"") + keys));
    let replies = serve(&project, 1, "test\tonce\nsend\t?ping\nexpect\t!pong\n").stdout;
    contains(&replies, "expected !pong but got \"no ping ***\"");
    assert!(!replies.contains("hunter2"), "{replies}");

    let mut build = project.command("build spec.iots -o out --target target.toml");
    expect(0, build.env("TOKEN", "hunter2-hunter2"));
    let files = project.contents("out");
    assert!(!files.values().any(|text| text.contains("hunter2")));
}

#[test]
fn a_test_that_breaks_off_has_no_verdict_and_leaves_no_process() {
    let project = echo_with(&shell_target("echo $$ >> pids; echo pong"));
    let start = "test\tonce\nsend\t?ping\nexpect\tquiet\t!pong\n";
    let replies = serve(&project, 0, &format!("{start}end\n")).stdout;
    assert_eq!(replies, "run\nok\nok\t1\npass\n");

    for (rest, error) in [
        ("", "the test went away"),
        ("end", "the test went away"),
        ("expect\n", "the test made no request that fits here"),
        ("send\t?pang\n", "the spec has no input \"?pang\""),
        ("expect\t!ping\n", "the spec has no output \"!ping\""),
        ("wait\t5\n", "the spec has no pause"),
    ] {
        let replies = serve(&project, 2, &format!("{start}{rest}")).stdout;
        contains(&replies, &format!("ok\t1\nerror\t{error}"));
    }
    project.assert_all_gone();
}
