//! Faults that a system lives through, or ends on in good order: a sanitizer's report, and a worker's death.

use std::process::Command;

use serde_json::Value;

use crate::scratch::{Scratch, contains, trace};
use crate::support::{self, have};

const SPEC: &str =
    "spec Ask { inputs ask, poke outputs ok, closed initial S state S { ?_ !ok -> S } }";
const LIMITS: &str = "--quiescence 5ms --timeout 60s --startup 60s";
/// Its process id differs each time, and lines follow that would push it out of the end of the log.
const REPORT: &str = r"==$$==ERROR: AddressSanitizer: heap-use-after-free on address 0x60$$
    #0 0x55$$ in serve /src/server.c:6:3
SUMMARY: AddressSanitizer: heap-use-after-free
$(seq 1000)";

/// Asserts that there is one cause, a crash after `?poke` that replays, and gives its words and its log.
#[track_caller]
fn finding(scratch: &Scratch, system: &str) -> (String, String) {
    let results = scratch.results(1, &format!("s.iots --extra-states 1 {LIMITS} {system}"));
    let [cause] = &results["causes"].as_array().unwrap()[..] else {
        panic!("{results:#}")
    };
    assert_eq!(results["summary"]["errors"], 0, "{results:#}");
    assert_eq!(results["summary"]["not_run"], 0, "{results:#}");
    assert!(
        ["?poke", "?poke !ok"].contains(&trace(&cause["trace"]).trim_end_matches(" δ")),
        "{results:#}"
    );

    let replay = cause["replay"].as_str().unwrap();
    scratch.expect(
        1,
        &format!("run s.iots --replay {replay} {LIMITS} {system}"),
    );
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let log: Vec<String> = cause["log"].as_array().unwrap().iter().map(text).collect();
    (text(&cause["seen"]["other"]), log.join("\n"))
}

#[test]
fn a_real_sanitizers_report_fails_with_its_error_line_and_stack() {
    if !have("cc") {
        return;
    }
    let scratch = Scratch::with(&[
        ("s.iots", SPEC),
        ("flawed.c", include_str!("fixtures/flawed.c")),
    ]);
    let options = "-g -fsanitize=address,undefined -fno-sanitize=object-size -o flawed flawed.c";
    support::expect(
        0,
        Command::new("cc")
            .args(options.split(' '))
            .current_dir(scratch.path("")),
    );

    for (system, words, error_line) in [
        (
            "-- ./flawed overrun",
            "\"heap-buffer-overflow\" at flawed.c:10",
            "ERROR: AddressSanitizer",
        ),
        (
            "-- ./flawed overflow",
            "\"signed integer overflow\" at flawed.c:11",
            "runtime error",
        ),
        (
            "-- ./flawed leak",
            "\"detected memory leaks\" at flawed.c:8",
            "ERROR: LeakSanitizer",
        ),
        (
            "--lockstep -- ./flawed overrun lockstep",
            "heap-buffer-overflow",
            "ERROR: AddressSanitizer",
        ),
        (
            "--lockstep -- ./flawed overflow lockstep",
            "signed integer overflow",
            "runtime error",
        ),
    ] {
        let (seen, log) = finding(&scratch, system);
        contains(&seen, words);
        contains(log.lines().next().unwrap(), error_line);
        contains(&log, " in poke ");
    }
    scratch.expect(0, &format!("run s.iots {LIMITS} -- ./flawed none"));
}

#[test]
fn a_report_fails_even_where_the_spec_lets_the_process_end() {
    let script = format!(
        "while read line; do [ $line = poke ] && echo \"{REPORT}\" >&2 && exit 1; echo ok; done"
    );
    let scratch = Scratch::with(&[
        (
            "s.iots",
            &SPEC.replace(
                "?_ !ok -> S }",
                "?ask !ok -> S ?poke !closed -> E } state E {}",
            ),
        ),
        ("system.sh", &script),
        (
            "t.toml",
            "command = ['sh', 'system.sh']\noutputs = { ok = 'ok', closed = { closed = true } }",
        ),
    ]);
    let (seen, log) = finding(&scratch, "--target t.toml");
    assert_eq!(
        seen,
        "AddressSanitizer reported \"heap-use-after-free\" at server.c:6 in `sh`"
    );
    assert_eq!(log.lines().count(), 3, "{log}");
}

/// A server that runs a shell command on `poke`, and never waits for that.
const SERVER: &str = r#"
import os, socket, sys
server = socket.create_server(("127.0.0.1", int(sys.argv[1])))
if sys.argv[2:] == ["detach"]:
    if os.fork():
        os._exit(0)
    os.setsid()
while True:
    with server.accept()[0] as client:
        for line in client.makefile():
            if line == "poke\n":
                worker = os.spawnlp(os.P_NOWAIT, "sh", "sh", "poke.sh")
                os.waitid(os.P_PID, worker, os.WEXITED | os.WNOWAIT)
            client.sendall(b"ok\n")
"#;

#[test]
fn a_server_that_lives_on_fails_by_a_report_or_a_workers_death_and_is_started_again() {
    if !have("python3") || !cfg!(target_os = "linux") {
        return;
    }
    for (poke, words) in [
        (
            format!("echo \"{REPORT}\" >&2"),
            "AddressSanitizer reported",
        ),
        ("kill -SEGV $$".to_owned(), "died of SIGSEGV"),
        (
            "echo \"worker process $$ exited on signal 6\"".to_owned(),
            "died of SIGABRT",
        ),
    ] {
        for way in ["", "detach"] {
            let target = format!(
                "start = ['python3', '-S', 'server.py', '{{port}}', '{way}']\ntcp = '127.0.0.1:{{port}}'"
            );
            let scratch = Scratch::with(&[
                ("s.iots", SPEC),
                ("server.py", SERVER),
                ("poke.sh", &poke),
                ("t.toml", &target),
            ]);
            contains(&finding(&scratch, "--target t.toml").0, words);

            scratch.write("poke.sh", "kill -TERM $$");
            scratch.expect(0, &format!("run s.iots {LIMITS} --target t.toml"));
        }
    }
}

#[test]
fn a_report_at_shutdown_is_awaited() {
    let report = format!("echo \"{REPORT}\" >&2");
    for shutdown in [
        format!("sleep 0.1; {report}"),
        format!("seq 50000; echo bye; {report}"),
        format!("(sleep 0.1; {report}) &"),
    ] {
        let script = format!("while read line; do echo ok; done; {shutdown}");
        let scratch = Scratch::with(&[("s.iots", SPEC), ("system.sh", &script)]);
        let line = format!("run s.iots {LIMITS} --shrink-time 0 -- sh system.sh");
        contains(
            &scratch.expect(1, &line).stdout,
            "AddressSanitizer reported",
        );
    }
}

#[test]
fn a_process_that_never_exits_is_awaited_only_once() {
    let script =
        "echo >> started; while read line; do echo ok; done; sleep 0.7; echo >> awaited; sleep 600";
    let scratch = Scratch::with(&[("s.iots", SPEC), ("system.sh", script), ("awaited", "")]);
    let line = format!("run s.iots {LIMITS} --extra-states 2 --jobs 1 -- sh system.sh");
    scratch.expect(0, &line);

    assert!(scratch.read("started").len() > 3);
    assert!(scratch.read("awaited").len() <= 1);
}
