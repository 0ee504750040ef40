//! Getting a target right: `new`, `check --target`, `talk`, and waiting for a server.

use std::fs::File;

use crate::scratch::{ECHO, IOTSC, Scratch, contains};
use crate::support::{self, files, have, root};

#[test]
fn what_new_writes_works_and_is_never_overwritten() {
    let scratch = Scratch::with(&[]);
    contains(
        &scratch.expect(0, "new rig/my-store").stdout,
        "iotsc run rig/my-store.iots --target rig/my-store.toml",
    );
    let both = "rig/my-store.iots --target rig/my-store.toml";
    assert_eq!(scratch.expect(0, &format!("check {both}")).stderr, "");
    scratch.expect(0, "fmt --check rig/my-store.iots");
    contains(
        &scratch
            .expect(0, &format!("run {both} --timeout 60s"))
            .stdout,
        "conforms to MyStore",
    );
    std::fs::remove_file(scratch.path("rig/my-store.iots")).unwrap();
    contains(
        &scratch.expect(2, "new rig/my-store").stderr,
        "`rig/my-store.toml` exists already",
    );
    assert!(!scratch.path("rig/my-store.iots").exists());
}

#[test]
fn talk_shows_the_bytes_the_outputs_and_the_state() {
    let scratch = Scratch::with(&[("typed", "put(2)\ngte\n?get\n:reset\n")]);
    scratch.expect(0, "new s");
    let talk = |code: i32| {
        let mut command = scratch.command("talk s.iots --target s.toml --timeout 60s");
        support::expect(
            code,
            command.stdin(File::open(scratch.path("typed")).unwrap()),
        )
        .stdout
    };
    let shown = talk(0);
    contains(
        &shown,
        "> put(2)\n  → \"PUT 2\\n\"  ?put(2)\n  ← \"OK\"  !ok\n",
    );
    contains(
        &shown,
        "Full(held=2) takes put(1), put(2), put(3), get, clear\n",
    );
    contains(&shown, "the spec has no input `gte`; did you mean `get`?");
    scratch.write(
        "s.toml",
        scratch
            .read("s.toml")
            .replace("VALUE $held", "VALUES $held"),
    );
    contains(
        &talk(1),
        "NOT ALLOWED: expected !value(2) but got \"VALUES 2\"\n  the nearest pattern is that of !value(2)",
    );
}

#[test]
fn check_places_each_mistake_and_starts_nothing() {
    let spec = "spec S { enum E { red, green } inputs set(k: 0..256, e: E) outputs got(e: E) initial A state A { ?set(_, e) !got(e) -> A } }";
    let scratch = Scratch::with(&[("s.iots", spec)]);
    let check = |code: i32, text: &str| {
        scratch.write(
            "t.toml",
            format!("start = ['touch', 'started']\ntcp = 'localhost:1'\n{text}"),
        );
        scratch
            .expect(
                code,
                "check s.iots --target t.toml --message-format short --max-size 1",
            )
            .stderr
    };
    let both = check(
        1,
        "inputs.'set(k, e)' = '{k} {ee}'\noutputs.'got(gren)' = 'x'",
    );
    contains(
        &both,
        "t.toml:3:22: error: `ee` is no parameter or capture here; did you mean `{e}`?",
    );
    contains(
        &both,
        "t.toml:4:9: error: this entry does not use `gren`; did you mean `green`?",
    );
    for (text, message) in [
        (
            "inputs.'set(k)' = 'x'",
            "3:8: error: the spec declares this input as `set(k, e)`",
        ),
        (
            "inputs.set = { hex = '{k:u8}' }",
            "3:14: error: in `set(256,red)`, the value \"256\" of `k` does not fit its field",
        ),
        ("inputs.set = { hex = 'u8( 00' }", "is never closed"),
        ("inputs.set = '{k:u7}'", "has an unknown format"),
        (
            "inputs.set = { run = ['sh', '-c', 'echo {k}'] }",
            "a value here would be run as code",
        ),
        (
            "outputs.got = 'x'",
            "3:15: error: this pattern cannot tell `got(green)` from another output",
        ),
        (
            "outputs.got = { status = '{e}' }",
            "need `http` as their transport",
        ),
        (
            "outputs.got = '{e}'\nvalues.E.blue = 1",
            "4:10: error: `blue` is no value of `E`",
        ),
        (
            "outputs.got = '{e}'\nvalues.f.red = 1",
            "no entry has a parameter or an enum that is called `f`",
        ),
        (
            "outputs.'got(red)' = 'x'",
            "does not map the output `got(green)`",
        ),
        (
            "marker = { send = 'x' }",
            "a marker has a message to `send`, and a reply to `expect`",
        ),
        (
            "marker = { send = 'x', expect = 'y' }\nignore = 'y'",
            "`ignore` would skip the marker's reply",
        ),
        ("framing.regex = 'a*'", "can match nothing at all"),
        ("follow = true", "`follow` is only for `udp`"),
        (
            "[channels.'c(n)']\ninputs.set = 'x'",
            "there is a channel for each `n`, and this key has no `n`",
        ),
        (
            "[channels.'c(k)']\ninputs.set = 'x'",
            "at most 256 channels",
        ),
        (
            "[channels.a]\ninputs.set = 'x'\n[channels.b]\ninputs.set = 'x'",
            "6:8: error: the input `set(0,red)` is on another",
        ),
    ] {
        contains(&check(1, text), message);
    }
    let slips = check(
        0,
        "reset.command = ['./absent']\n[outputs]\n'got(red)' = { regex = '.*' }\n'got(green)' = 'g'",
    );
    contains(&slips, "3:18: warning: there is no program `./absent`");
    contains(
        &slips,
        "6:16: warning: this pattern never gives `got(green)`: !got(red) takes its message first",
    );
    assert!(!scratch.path("started").exists());
}

#[test]
fn every_example_target_begins_with_its_command_and_has_no_mistake() {
    for path in files(&root().join("specs"), "toml") {
        let text = std::fs::read_to_string(&path).unwrap();
        let words: Vec<&str> = text
            .lines()
            .next()
            .unwrap()
            .strip_prefix("# iotsc run ")
            .unwrap()
            .split(' ')
            .collect();
        assert_eq!(root().join(words[2]), path);
        let checked = support::expect(0, support::iotsc().arg("check").args(&words[..3]));
        assert!(
            !checked.stderr.contains("never gives"),
            "{}",
            checked.stderr
        );
    }
}

/// The command tries its server once, and the server is slow to listen.
#[test]
fn a_command_waits_until_its_server_is_ready() {
    if !have("socat") {
        return;
    }
    let scratch = Scratch::with(&[("echo.iots", ECHO)]);
    let script =
        r#"sleep 0.2; "$0" simulate echo.iots --listen 127.0.0.1:$1 | tee {temp-dir}/said"#;
    let run = |code: i32, keys: &str| {
        let start = format!("start = ['sh', '-c', '{script}', '{IOTSC}', '{{port}}']");
        scratch.write(
            "t.toml",
            format!("{start}\ncommand = ['socat', '-', 'TCP:127.0.0.1:{{port}}']\n{keys}"),
        );
        scratch.expect(
            code,
            "run echo.iots --target t.toml --quiescence 5ms --timeout 60s",
        )
    };
    for ready in [
        "",
        "ready.log = '^listening'",
        "ready.tcp = '127.0.0.1:{port}'",
        "ready.command = ['test', '-s', '{temp-dir}/said']",
    ] {
        run(0, &format!("{ready}\ntiming.startup = '60s'"));
    }
    contains(
        &run(2, "ready.file = 'never'\ntiming.startup = '50ms'").stderr,
        "the server was not ready within 50ms",
    );
}
