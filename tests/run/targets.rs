//! Target files.

use crate::scratch::{ECHO, LAMP, Scratch, causes, contains};

const VERSION_1: &str = include_str!("fixtures/target-v1.toml");

/// A lamp with a greeting, a log and a dialect of its own.
const DEVICE: &str = r#"say() { printf '%s\r\n' "$@"; }
say '# booting' HELLO
lit=0
while read -r line; do case $line in
  INIT?) say OK 'READY?';;
  UP?) lit=$((1 - lit)); say '# toggled';;
  Q?) say "L=$lit";;
esac; done"#;

#[test]
fn a_target_file_of_version_1_needs_no_adapter() {
    let scratch = Scratch::with(&[("lamp.iots", LAMP)]);
    std::fs::create_dir(scratch.path("rig")).unwrap();
    scratch.write("rig/device.sh", DEVICE);
    scratch.write("rig/lamp.toml", VERSION_1);
    let results = scratch.results(0, "lamp.iots --method hsi --target rig/lamp.toml");
    let events = scratch.read("rig/events");
    assert_eq!(
        results["summary"]["executions"],
        events.matches("reset").count()
    );
    assert!(events.matches("started").count() <= 1);

    let run = |code: i32, from: &str, to: &str| {
        scratch.write("rig/device.sh", DEVICE.replace(from, to));
        scratch.expect(code, "run lamp.iots --json=r.json --target rig/lamp.toml")
    };
    run(1, "L=$lit", "L=$lit!");
    assert_eq!(causes(&scratch.json("r.json"))[0], "?query then \"L=0!\"");
    contains(&run(3, "L=$lit", "BUSY").stdout, "an input was refused");
    contains(
        &run(2, "say OK", "say NO").stderr,
        "the reset failed after sending \"INIT\\r\\n\": the reply \"NO\"",
    );
}

#[test]
fn a_file_saved_by_windows_reads_the_same() {
    let text = format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n"));
    let scratch = Scratch::with(&[("lamp.iots", LAMP), ("device.sh", DEVICE)]);
    scratch.write(
        "lamp.toml",
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    scratch.expect(0, "run lamp.iots --target lamp.toml");
}

#[test]
fn the_end_of_a_process_can_be_an_output() {
    let spec = "spec Quit { inputs quit outputs gone initial S state S { ?quit !gone -> T } state T { ?quit -> T } }";
    let target = "command = ['sh', '-c', 'read input']\n[outputs]\ngone = { closed = true }";
    let scratch = Scratch::with(&[("quit.iots", spec), ("quit.toml", target)]);
    scratch.expect(
        0,
        "run quit.iots --target quit.toml --quiescence 5ms --timeout 60s",
    );
}

#[test]
fn each_job_starts_and_restarts_its_own_server() {
    let start = format!(
        "['sh', '-c', 'echo $1 >> ports; exec \"$0\" simulate lamp.iots --listen 127.0.0.1:$1', '{}', '{{port}}']",
        crate::scratch::IOTSC
    );
    let target = format!("start = {start}\ntcp = '127.0.0.1:{{port}}'\nreset.restart = true");
    let scratch = Scratch::with(&[("lamp.iots", LAMP), ("lamp.toml", &target)]);
    let results = scratch
        .results(0, "lamp.iots --method hsi --target lamp.toml -j2 --quiescence 5ms --timeout 60s --startup 60s");
    assert_eq!(
        results["summary"]["executions"],
        scratch.read("ports").lines().count()
    );
}

#[test]
fn a_server_that_cannot_be_ours_is_not_tested() {
    let scratch = Scratch::with(&[("lamp.iots", LAMP)]);
    let (_server, address) = scratch.listen("lamp.iots");
    scratch.write(
        "taken.toml",
        format!("start = ['sleep', '600']\ntcp = '{address}'"),
    );
    contains(
        &scratch
            .expect(2, "run lamp.iots --target taken.toml")
            .stderr,
        "already, so it would be tested instead",
    );
    contains(
        &scratch
            .expect(2, "run lamp.iots --method hsi --target taken.toml -j2")
            .stderr,
        "under each other's tests",
    );
    scratch.write(
        "dies.toml",
        "start = ['sh', '-c', 'echo bad config; exit 1']\ntcp = '127.0.0.1:{port}'",
    );
    let errors = scratch
        .expect(2, "run lamp.iots --target dies.toml --startup 60s")
        .stderr;
    contains(
        &errors,
        "exited with status 1 before it accepted a connection",
    );
    contains(&errors, "bad config");
}

#[test]
fn each_slip_is_named_with_its_place() {
    let scratch = Scratch::with(&[("echo.iots", ECHO)]);
    for (text, message) in [
        (
            "version = 2\nnew = 1",
            "t.toml:2:11: this target file has version 2, and this iotsc reads version 1",
        ),
        ("tpc = 'x'", "t.toml:2:1: unknown key `tpc`"),
        (
            "tcp = 'x'",
            "t.toml:2:7: a target has `command` or `tcp`, not both",
        ),
        (
            "start = 'server -v'",
            "t.toml:2:9: a command is a list of strings",
        ),
        (
            "[inputs]\npinq = 'x'",
            "t.toml:3:1: the spec has no input `pinq`",
        ),
        (
            "[inputs]",
            "t.toml: the target file does not map the input `ping`",
        ),
        (
            "[inputs]\nping = { hex = 'abc' }",
            "t.toml:3:8: `abc` is not bytes in hex",
        ),
        (
            "[outputs]\npong = { regex = 'a)(b' }",
            "t.toml:3:8: this regular expression is not valid",
        ),
        ("[outputs]\npong = 3", "t.toml:3:8: this is not a pattern"),
        (
            "[timing]\ntimeout = 5",
            "t.toml:3:11: a duration is a string with a unit",
        ),
        (
            "[framing]\nfixed = 0",
            "t.toml:3:9: a message has from 1 to",
        ),
        (
            "[framing]\ndelimiter = ''",
            "t.toml:3:13: the delimiter is empty",
        ),
        (
            "[reset]\nrestart = true",
            "t.toml:3:11: there is nothing to restart",
        ),
        (
            "lockstep = true\nignore = 'x'",
            "t.toml:2:12: the lock-step protocol has its own framing",
        ),
        ("[inputs", "t.toml:2:8: "),
    ] {
        scratch.write("t.toml", format!("command = ['cat']\n{text}"));
        contains(
            &scratch.expect(2, "run echo.iots --target t.toml").stderr,
            message,
        );
    }
    scratch.write("t.toml", "");
    contains(
        &scratch.expect(2, "run echo.iots --target t.toml").stderr,
        "does not say how to reach the system",
    );
}
