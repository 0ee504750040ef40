//! Messages that come in pieces, or end too soon. The listener's own tests cut every framing at every byte.

use crate::scratch::{Scratch, causes, contains};

const TWO: &str = "spec Two { inputs a, b outputs x initial S state S { ?a | ?b !x -> S } }";
const ONCE: &str =
    "spec Once { inputs a outputs x initial S state S { ?a !x -> End } state End {} }";
const LIMITS: &str = "--quiescence 5ms --timeout 60s";

fn with(spec: &str, keys: &str, script: &str) -> Scratch {
    let target = format!("command = ['sh', 'system.sh']\n{keys}");
    Scratch::with(&[
        ("spec.iots", spec),
        ("t.toml", &target),
        ("system.sh", script),
    ])
}

#[test]
fn an_ignored_line_may_come_in_pieces() {
    for (ignore, script) in [
        (
            "{ regex = '#.*' }",
            r"while read input; do printf 'x\n# saving... '; sleep 0.05; echo done; done",
        ),
        (
            "'LOG done'",
            r"while read input; do printf 'x\nLO'; sleep 0.05; echo 'G done'; done",
        ),
        // As a full buffer of C's stdio leaves it: the rest comes only with the next output.
        (
            "{ regex = '#.*' }",
            r"printf '# up'; while read input; do printf 'done\nx\n# saving... '; done",
        ),
    ] {
        with(TWO, &format!("ignore = {ignore}"), script)
            .expect(0, &format!("run spec.iots --target t.toml {LIMITS}"));
    }
}

#[test]
fn the_start_of_what_may_be_ignored_is_silence_if_no_more_comes() {
    let spec = "spec Mute { inputs a outputs x initial S state S { ?a -> S } }";
    let scratch = with(
        spec,
        "ignore = { regex = 'LOG: .*' }",
        "printf LO; while read input; do :; done",
    );
    scratch.expect(
        0,
        "run spec.iots --target t.toml --quiescence 5ms --timeout 20ms",
    );
}

#[test]
fn an_endless_stream_of_ignored_pieces_is_silence() {
    let spec = "spec Mute { inputs a outputs x initial S state S { ?a -> S } }";
    let script = r#"printf '{"log":'; (while sleep 0.05; do printf '1}\n{"log":' || exit; done) & cat >/dev/null"#;
    let scratch = with(spec, "ignore = { json = { log = 1 } }", script);
    scratch.expect(
        0,
        "run spec.iots --target t.toml --quiescence 20ms --timeout 2s",
    );
}

#[test]
fn what_only_begins_like_an_ignored_line_is_a_message() {
    let scratch = with(
        ONCE,
        "ignore = 'busy'",
        r"read input; printf 'x\nbusy'; sleep 0.05; echo ' for ever'; cat",
    );
    let results = scratch.results(1, &format!("spec.iots --target t.toml {LIMITS}"));
    assert_eq!(causes(&results), ["?a !x then \"busy for ever\""]);
}

#[test]
fn a_message_that_the_stream_cuts_off_fails() {
    let any = "inputs.a = { hex = '0a' }\noutputs.x = { hex = '30 ..' }";
    for (keys, bytes, shown) in [
        (
            format!("framing.length = {{ offset = 1, type = 'varint' }}\n{any}"),
            r"0\177ab",
            "hex 30 7f 61 62",
        ),
        (format!("framing.fixed = 4\n{any}"), "0ab", "\"0ab\""),
        (
            format!("framing.delimiter = ';;'\n{any}"),
            "0ab;",
            "\"0ab;\"",
        ),
        (String::new(), "x", "\"x\""),
    ] {
        let scratch = with(ONCE, &keys, &format!("read input; printf '{bytes}'"));
        let run = scratch.expect(1, &format!("run spec.iots --target t.toml {LIMITS}"));
        contains(
            &run.stdout,
            &format!("FAIL: after ?a, expected !x but got half a message, {shown}\n"),
        );
    }
}

#[test]
fn half_a_reply_is_no_reply() {
    let scratch = with(ONCE, "lockstep = true", "read request; printf ok");
    contains(
        &scratch.expect(2, "run spec.iots --target t.toml").stderr,
        "with no reply to \"reset\"",
    );
}

#[test]
fn blank_lines_and_spaces_around_a_name_are_skipped() {
    for reply in [r" \nx\n", r"x \n"] {
        let scratch = with(
            TWO,
            "",
            &format!("while read input; do printf '{reply}'; done"),
        );
        scratch.expect(0, &format!("run spec.iots --target t.toml {LIMITS}"));
    }
}
