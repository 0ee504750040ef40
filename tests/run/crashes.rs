//! Systems that die, on each transport and in each way of resetting.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::scratch::{ECHO, Running, Scratch, causes, contains, eventually, trace};
use crate::support::have;

const SWITCH: &str = "spec Switch {
  inputs on, off, get
  outputs ok, is_on, is_off, gone
  initial Off
  state Off { ?get !is_off -> same }
  state On { ?get !is_on -> same }
  in * { ?on !ok -> On  ?off !ok -> Off }
}";
const SERVER: &str = "spec Server {
  inputs ping, malformed
  outputs pong, closed
  initial Up
  state Up { ?ping !pong -> same  ?malformed !closed -> Done }
  state Done {}
}";
const QUIT: &str =
    "spec Quit { inputs quit outputs gone initial S state S { ?quit !gone -> T } state T {} }";
const LIMITS: &str = "--quiescence 5ms --timeout 60s --startup 60s";
const SEGV: &str = "kill -SEGV $$";

/// A switch that runs `flaw` when it is switched on twice.
fn switch(flaw: &str) -> Scratch {
    let script = format!(
        "state=off; while read input; do case $input$state in
           onon) echo last words >&2; {flaw};;
           get*) echo is_$state;;
           *) state=$input; echo ok;;
         esac; done"
    );
    Scratch::with(&[("switch.iots", SWITCH), ("switch.sh", &script)])
}

/// The server of the fixture, started by this shell command, with these further keys.
fn server(start: &str, keys: &str) -> Scratch {
    let target = format!(
        "start = ['sh', '-c', '{}']\ntcp = '127.0.0.1:{{port}}'\n{keys}\n[outputs]\npong = 'pong'\nclosed = {{ closed = true }}",
        start.replace("SERVER", "python3 -S server.py {port}")
    );
    Scratch::with(&[
        ("server.iots", SERVER),
        ("server.py", include_str!("fixtures/server.py")),
        ("t.toml", &target),
    ])
}

/// Asserts that there is one cause, a crash, and gives its trace and how the system ended.
#[track_caller]
fn crash(results: &Value) -> (String, Value) {
    let [cause] = &results["causes"].as_array().unwrap()[..] else {
        panic!("{results:#}")
    };
    assert_eq!(results["summary"]["errors"], 0, "{results:#}");
    assert!(
        cause["log"]
            .as_array()
            .unwrap()
            .contains(&"last words".into()),
        "{results:#}"
    );
    (trace(&cause["trace"]), cause["crash"].clone())
}

fn ended(signal: Option<&str>, status: Option<i32>) -> Value {
    json!({ "signal": signal, "status": status })
}

/// Asserts that exactly the tests that send `malformed` have failed.
#[track_caller]
fn assert_blame(scratch: &Scratch, results: &Value) {
    let reference = scratch.results(1, "server.iots --extra-states 2 --model mute.iots");
    let verdicts = |results: &Value| -> Vec<Value> {
        results["tests"]
            .as_array()
            .unwrap()
            .iter()
            .map(|test| test["verdict"].clone())
            .collect()
    };
    assert_eq!(verdicts(results), verdicts(&reference), "{results:#}");
}

fn run_server(start: &str, keys: &str, options: &str) -> Value {
    let scratch = server(start, keys);
    scratch.write("mute.iots", SERVER.replace("!closed", ""));
    let results = scratch.results(
        1,
        &format!("server.iots --extra-states 2 --target t.toml {LIMITS} {options}"),
    );
    assert_blame(&scratch, &results);
    results
}

#[test]
fn a_process_that_dies_fails_and_the_failure_is_shrunk_and_replays() {
    for (flaw, how) in [
        (SEGV, ended(Some("SIGSEGV"), None)),
        ("kill -ABRT $$", ended(Some("SIGABRT"), None)),
        ("exit 101", ended(None, Some(101))),
    ] {
        let scratch = switch(flaw);
        let results = scratch.results(1, &format!("switch.iots -j2 {LIMITS} -- sh switch.sh"));
        assert_eq!(crash(&results), ("?on !ok ?on".to_owned(), how));
        let replay = format!(
            "run switch.iots --replay iots-failures/switch-1.json {LIMITS} -- sh switch.sh"
        );
        let text = scratch.expect(1, &replay).stdout;
        contains(&text, "FAIL: after ?on, the system crashed: `sh` ");
        assert!(
            text.ends_with("The system crashed, so it does not conform to Switch.\n"),
            "{text}"
        );
    }
}

#[test]
fn a_crash_after_the_last_output_or_in_the_final_wait_is_found() {
    for flaw in [
        format!("echo pong; {SEGV}"),
        "echo pong; exit 101".to_owned(),
        format!("echo pong; exec >&-; sleep 0.02; {SEGV}"),
        format!("printf 'pong\\npo'; {SEGV}"),
    ] {
        let scratch = Scratch::with(&[
            ("echo.iots", ECHO),
            ("s.sh", &format!("read input; echo last words >&2; {flaw}")),
        ]);
        assert_eq!(
            crash(&scratch.results(1, &format!("echo.iots {LIMITS} -- sh s.sh"))).0,
            "?ping !pong"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_crash_on_an_input_that_nothing_follows_is_found() {
    let replay = json!({ "format": "iots-replay", "version": 1, "trace": [{ "input": "a" }] });
    let spec = "spec Late { inputs a outputs x initial S state S { ?a -> S } }";
    let script = format!("read input; echo last words >&2; {SEGV}");
    let scratch = Scratch::with(&[
        ("late.iots", spec),
        ("s.sh", &script),
        ("a.json", &replay.to_string()),
    ]);
    // The wait is over before the process can have died.
    let results = scratch.results(
        1,
        "late.iots --replay a.json --repeat 1 --quiescence 1ns --timeout 60s -- sh s.sh",
    );
    assert_eq!(crash(&results).0, "?a");
}

#[test]
fn a_crash_behind_a_shell_is_found() {
    for (wrapper, status) in [
        ("sh switch.sh; exit $?", 139),
        ("sh switch.sh; echo stopped >&2", 0),
    ] {
        let scratch = switch(SEGV);
        scratch.write("wrapper.sh", wrapper);
        let results = scratch.results(1, &format!("switch.iots {LIMITS} -- sh wrapper.sh"));
        assert_eq!(
            crash(&results),
            (
                "?on !ok ?on".to_owned(),
                ended(Some("SIGSEGV"), Some(status))
            )
        );
    }
}

#[test]
fn only_a_shell_reports_a_crash_in_its_log() {
    let script = "read input; echo gone; echo Bus error >&2; exec true";
    let scratch = Scratch::with(&[("quit.iots", QUIT), ("s.sh", script)]);
    scratch.expect(
        if cfg!(target_os = "linux") { 0 } else { 1 },
        &format!("run quit.iots {LIMITS} -- sh s.sh"),
    );
}

#[test]
fn the_spec_may_allow_an_exit_with_an_error_but_never_a_fault_signal() {
    let closed = "outputs.gone = { closed = true }";
    for (keys, script, code) in [
        (closed, "exit 3", 0),
        (closed, SEGV, 1),
        (closed, "exit 139", 1),
        ("", "echo gone; exit 3", 0),
        ("", "echo gone; kill -SEGV $$", 1),
    ] {
        let target = format!("command = ['sh', '-c', 'read input; {script}']\n{keys}");
        let scratch = Scratch::with(&[("quit.iots", QUIT), ("t.toml", &target)]);
        let run = scratch.expect(code, &format!("run quit.iots --target t.toml {LIMITS}"));
        assert_eq!(run.stdout.contains("the system crashed"), code == 1);
    }
    let scratch = switch("exit 101");
    let outputs = "ok = 'ok', is_on = 'is_on', is_off = 'is_off', gone = { closed = true }";
    scratch.write(
        "t.toml",
        format!("command = ['sh', 'switch.sh']\noutputs = {{ {outputs} }}"),
    );
    assert_eq!(
        crash(&scratch.results(1, &format!("switch.iots --target t.toml {LIMITS}"))).1,
        ended(None, Some(101))
    );
}

#[test]
fn what_comes_before_the_start_or_after_the_end_is_no_crash() {
    for (script, code) in [
        (SEGV, 2),
        ("while read input; do echo pong; done; kill -SEGV $$", 0),
    ] {
        let scratch = Scratch::with(&[("echo.iots", ECHO), ("s.sh", script)]);
        contains(
            &scratch
                .expect(code, &format!("run echo.iots {LIMITS} -- sh s.sh"))
                .stdout,
            " 0 failed",
        );
    }
}

#[test]
fn a_lock_step_adapter_fails_by_a_fault_signal_and_breaks_by_an_exit() {
    let adapter = |on_second: &str, on_reset: &str| {
        let script = format!(
            "while read request name; do case $request$name$state in
               resetdoomed) echo last words >&2; {on_reset};;
               reset*) state=off; echo ok;;
               inputonon) echo last words >&2; {on_second}; reply=ok; echo ok;;
               inputget*) reply=is_${{state%doomed}}; echo ok;;
               input*) state=$name; reply=ok; echo ok;;
               *) [ -n \"$reply\" ] && echo output $reply || echo quiet; reply=;;
             esac; done"
        );
        Scratch::with(&[("switch.iots", SWITCH), ("a.sh", &script)])
    };
    let words = "switch.iots --method hsi --lockstep -- sh a.sh";
    assert_eq!(
        crash(&adapter(SEGV, ":").results(1, words)),
        ("?on !ok ?on".to_owned(), ended(Some("SIGSEGV"), None))
    );
    let errors = adapter("exit 101", ":")
        .expect(2, &format!("run {words}"))
        .stderr;
    contains(
        &errors,
        "`sh` exited with status 101 with no reply to \"input on\"",
    );
    contains(&errors, "  after    ?on !ok ?on\n");

    let script = format!(
        "while read request name; do case $request in
           reset) [ $doomed ] && echo last words >&2 && {SEGV}; echo ok;;
           input) doomed=1; reply='output pong'; echo ok;;
           *) echo ${{reply:-quiet}}; reply=;;
         esac; done"
    );
    let scratch = Scratch::with(&[("echo.iots", ECHO), ("a.sh", &script)]);
    let results = scratch.results(1, "echo.iots --lockstep -- sh a.sh");
    assert_eq!(
        causes(&results),
        ["?ping !pong then `sh` died of SIGSEGV by the next reset"]
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_server_that_dies_fails_the_tests_that_kill_it_in_every_way_of_resetting() {
    if !have("python3") {
        return;
    }
    let segv = |status| ended(Some("SIGSEGV"), status);
    for (start, keys, options, how) in [
        ("exec SERVER at-once SIGSEGV", "", "", segv(None)),
        (
            "exec SERVER at-once SIGSEGV",
            "reset.restart = true",
            "-j3",
            segv(None),
        ),
        (
            "exec SERVER at-once 101",
            "reset.command = ['true']",
            "-j2",
            ended(None, Some(101)),
        ),
        (
            "SERVER at-once SIGSEGV; exit $?",
            "reset.exchanges = [{ send = 'ping', expect = 'pong' }]",
            "",
            segv(Some(139)),
        ),
        ("exec SERVER at-once SIGSEGV daemon", "", "-j2", segv(None)),
    ] {
        assert_eq!(
            crash(&run_server(start, keys, options)),
            ("?malformed".to_owned(), how),
            "{start} {keys}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_server_that_dies_afterwards_fails_the_test_that_doomed_it() {
    if !have("python3") {
        return;
    }
    let scratch = server("exec SERVER after-closing SIGSEGV", "");
    let results = scratch.results(
        1,
        "server.iots --target t.toml --quiescence 2s --filter malformed --method hsi",
    );
    assert_eq!(crash(&results).0, "?malformed !closed");

    let scratch = server("exec SERVER left SIGSEGV", "");
    let results = scratch.results(
        1,
        &format!("server.iots --method hsi --target t.toml {LIMITS}"),
    );
    assert_eq!(
        causes(&results),
        ["?ping !pong then `sh` died of SIGSEGV when its client left"]
    );

    let scratch = server("exec SERVER next SIGSEGV", "");
    let results = scratch.results(
        1,
        &format!("server.iots --extra-states 2 --target t.toml {LIMITS}"),
    );
    assert_eq!(crash(&results).0, "?malformed !closed");
    let failed = results["tests"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|test| test["verdict"] == "fail");
    failed.for_each(|test| contains(&trace(&test["trace"]), "?malformed"));
    scratch.expect(
        1,
        &format!("run server.iots --target t.toml --replay iots-failures/server-1.json {LIMITS}"),
    );
}

#[test]
fn a_server_that_only_closes_the_connection_conforms() {
    if have("python3") {
        for start in ["exec SERVER never 0", "exec SERVER never 0 daemon"] {
            let run = server(start, "").expect(
                0,
                &format!("run server.iots --extra-states 1 --target t.toml {LIMITS}"),
            );
            contains(&run.stdout, "The system conforms to Server");
        }
    }
}

#[test]
fn a_server_that_is_not_ours_and_goes_away_is_not_said_to_conform() {
    if !have("python3") {
        return;
    }
    let scratch = server("", "");
    let address = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let mut command = Command::new("python3");
    command.arg(scratch.path("server.py")).args([
        &address.port().to_string(),
        "at-once",
        "SIGKILL",
    ]);
    let _server = Running(command.stderr(Stdio::null()).spawn().unwrap());
    eventually(|| std::net::TcpStream::connect(address).is_ok());
    let target = scratch
        .read("t.toml")
        .replace("start =", "# start =")
        .replace("127.0.0.1:{port}", &address.to_string());
    scratch.write("t.toml", target);
    let run = scratch.expect(
        2,
        "run server.iots --method hsi --filter malformed --target t.toml --startup 500ms",
    );
    contains(&run.stderr, "nothing listens on 127.0.0.1:");
    contains(&run.stderr, "  after    ?malformed !closed");
}
