//! Systems that do not start, crash, hang, flood or leave children; and Ctrl-C.

use std::net::TcpListener;
use std::process::Stdio;

use crate::scratch::{ECHO, LAMP, Running, Scratch, contains, eventually};

#[track_caller]
fn assert_all_gone(scratch: &Scratch) {
    assert!(scratch.read("pids").split_whitespace().count() >= 2);
    scratch.assert_all_gone();
}

#[test]
fn a_fault_of_the_harness_is_an_error_and_no_failure() {
    for (options, script, message) in [
        ("", "echo oops >&2; exit 7", "`sh` exited with status 7"),
        (
            "",
            "read input; kill -KILL $$",
            "`sh` was killed by signal 9",
        ),
        (
            "",
            r"read input; printf '\377\376\n'; read input",
            "a line that is not UTF-8: hex ff fe",
        ),
        (
            "",
            r"tr '\0' x < /dev/zero",
            "longer than the limit of 1 MiB",
        ),
        (
            "--lockstep",
            "read request; echo hello",
            "the reply to \"reset\" must be `ok`, and was \"hello\"",
        ),
        (
            "--lockstep",
            "while read request; do echo ok; done",
            "must be `output NAME` or `quiet`",
        ),
        (
            "--lockstep --startup 50ms",
            "sleep 600",
            "no reply to \"reset\" within 50ms",
        ),
        ("--lockstep", "read request; echo ok", "with no reply to"),
    ] {
        let scratch = Scratch::with(&[("echo.iots", ECHO), ("system.sh", script)]);
        let run = scratch.expect(
            2,
            &format!("run echo.iots --timeout 60s --quiescence 5ms {options} -- sh system.sh"),
        );
        contains(&run.stderr, message);
        contains(&run.stdout, " 0 failed");
        assert_eq!(
            script.contains("oops"),
            run.stderr.contains("  log      oops")
        );
    }
}

#[test]
fn half_a_message_is_not_silence() {
    let spec = "spec Mute { inputs a outputs x initial S state S { ?a -> S } }";
    let scratch = Scratch::with(&[
        ("mute.iots", spec),
        ("system.sh", "printf 'x'; while read input; do :; done"),
    ]);
    let run = scratch.expect(
        2,
        "run mute.iots --quiescence 5ms --timeout 20ms -- sh system.sh",
    );
    contains(&run.stderr, "the system sent \"x\" and no end to it");
}

#[test]
fn no_program_and_no_server_are_errors() {
    let scratch = Scratch::with(&[("echo.iots", ECHO)]);
    contains(
        &scratch.expect(2, "run echo.iots -- ./missing").stderr,
        "cannot start `./missing`: no such file",
    );
    // The near end of a connection holds a port on which nothing listens, and which no other test can take.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let holder = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let run = scratch.expect(
        2,
        &format!(
            "run echo.iots --startup 50ms --tcp {}",
            holder.local_addr().unwrap()
        ),
    );
    contains(&run.stderr, "cannot connect to 127.0.0.1:");
    contains(
        &scratch.expect(2, "run echo.iots --tcp nonsense").stderr,
        "HOST:PORT",
    );
    scratch.expect(2, "run echo.iots");
    scratch.expect(2, "run echo.iots --model echo.iots -- cat");
}

#[test]
fn no_descendant_is_left_behind() {
    let escape = if cfg!(target_os = "linux") {
        "setsid"
    } else {
        ""
    };
    let family = format!(
        "trap '' TERM HUP; sleep 600 & echo $$ $! >> pids; {escape} sleep 600 & echo $! >> pids; read input;"
    );
    for (code, timeout, ending) in [
        (1, "20ms", "wait"),
        (1, "60s", "exec >&-; exit 3"),
        (1, "60s", "yes pong"),
        (1, "20ms", "yes >&2"),
        (1, "20ms", "yes ''"),
    ] {
        // The sleepers must not hold the wire open.
        let script = format!("{} {ending}", family.replace("600 &", "600 >&- &"));
        let scratch = Scratch::with(&[("echo.iots", ECHO), ("system.sh", &script)]);
        let limits = format!("--timeout {timeout} --quiescence 5ms");
        scratch.expect(
            code,
            &format!("run echo.iots --shrink-time 0 --fail-fast {limits} -- sh system.sh"),
        );
        assert_all_gone(&scratch);
    }
}

#[test]
fn an_interrupt_keeps_the_results_so_far() {
    // The first test gets a simulator, and the second a system that hangs.
    let script = r#"if [ -e first ]; then sleep 600 & echo $$ $! > new; mv new pids; wait; fi; touch first; exec "$@""#;
    for signal in ["INT", "TERM"] {
        let scratch = Scratch::with(&[("lamp.iots", LAMP), ("system.sh", script)]);
        let words = "run lamp.iots --method hsi --quiescence 5ms --startup 100s --json=r.json --junit r.xml -- sh system.sh iotsc simulate lamp.iots";
        let mut run = Running(
            scratch
                .command(words)
                .stdout(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        eventually(|| scratch.path("pids").exists());
        run.signal(signal);
        let text = std::io::read_to_string(run.0.stdout.take().unwrap()).unwrap();
        assert_eq!(run.0.wait().unwrap().code(), Some(3));
        contains(&text, "the run was interrupted with");
        let results = scratch.json("r.json");
        assert_eq!(
            (&results["summary"]["passed"], &results["stopped"]),
            (&1.into(), &"interrupted".into())
        );
        contains(&scratch.read("r.xml"), "<skipped message=\"not run\"");
        assert_all_gone(&scratch);
    }
}
