//! What patterns see of a message, and braces that are no placeholder.

use crate::scratch::{ECHO, Scratch, contains};

/// Runs a system that answers each line by `printf` with this format, and expects this status.
#[track_caller]
fn check(format: &str, keys: &str, code: i32) {
    let script = format!("while read line; do printf '{format}'; done");
    let target = format!("command = ['sh', 'system.sh']\n{keys}");
    let scratch = Scratch::with(&[
        ("s.iots", ECHO),
        ("system.sh", &script),
        ("t.toml", &target),
    ]);
    scratch.expect(
        code,
        "run s.iots --target t.toml --quiescence 20ms --timeout 60s --shrink-time 0",
    );
}

#[test]
fn a_binary_frame_keeps_a_last_byte_that_looks_like_a_line_end() {
    let framing = r"framing.regex = '^\x01..'";
    check(
        r"\001\r\n",
        &format!("{framing}\noutputs.pong.hex = '01 0d ??'"),
        0,
    );
    check(
        r"\001\r\n",
        &format!("{framing}\noutputs.pong.hex = '01'"),
        1,
    );
}

#[test]
fn a_regex_reads_latin_1_where_a_message_is_not_utf_8() {
    for (format, regex, code) in [
        (r"caf\351 gone\n", "caf.*", 0),
        (r"caf\351\n", r"\w{4}", 0),
        (r"caf\303\251\n", "caf.", 0),
        (r"caf\351\n", "caf..", 1),
        (r"caf\351\n", "(?-u)caf..", 1),
    ] {
        check(format, &format!("outputs.pong.regex = '{regex}'"), code);
    }
}

#[test]
fn a_capture_is_seen_later_in_its_own_message() {
    for (message, pattern, code) in [
        ("id 7 link 7", "'id {id} link {=id}'", 0),
        ("id 7 link 0", "'id {id} link {=id}'", 1),
        ("id 7 link 7", "'id {id} link {id}'", 0),
        ("id 7 link 8", "'id {id} link {id}'", 1),
        ("a b a b", "'{id} {id}'", 0),
        ("7 8", "'{id} {=id+1}'", 0),
        ("0 0", "'{=id} {id}'", 0),
        ("7 7", "'{=id} {id}'", 1),
        ("AxA", "{ hex = '{id:u8} .. {=id:u8}' }", 0),
        ("AxB", "{ hex = '{id:u8} .. {id:u8}' }", 1),
        (
            r#"{"a":7,"b":"/7"}"#,
            "{ json = { a = '{id}', b = '/{=id}' } }",
            0,
        ),
        (
            r#"{"a":7,"b":8}"#,
            "{ json = { a = '{id}', b = '{id}' } }",
            1,
        ),
    ] {
        check(
            &format!(r"{message}\n"),
            &format!("captures.id = 0\noutputs.pong = {pattern}"),
            code,
        );
    }
}

#[test]
fn a_number_in_json_keeps_its_digits() {
    const ID: &str = r#"{"id":340282366920938463463374607431768211455}"#;
    let keys = format!(
        r#"command = ['cat']
        captures.id = []
        handshake = [{{ send.json = '{ID}', expect.json.id = '{{id}}' }}]
        inputs.ping.json.id = '{{id}}'
        outputs.pong = '{ID}'"#
    );
    let scratch = Scratch::with(&[("s.iots", ECHO), ("t.toml", &keys)]);
    scratch.expect(
        0,
        "run s.iots --target t.toml --quiescence 5ms --timeout 60s",
    );

    let pattern = format!("outputs.pong.json = '{ID}'");
    check(&format!(r"{ID}\n"), &pattern, 0);
    check(&format!(r"{}\n", ID.replace("455", "454")), &pattern, 1);
    check(
        &format!(r"{ID}\n"),
        "captures.id = []\noutputs.pong.json.id = '{id:number}'",
        0,
    );
    check(r"[1.50,2.0]\n", "outputs.pong.json = [1.5, 2]", 0);
}

#[test]
fn blank_lines_are_skipped_unless_the_file_forbids_them() {
    check(r"\n \npong\n", "outputs.pong = 'pong'", 0);
    check(
        r"\n \npong\n",
        "outputs.pong = 'pong'\nignore_blank = false",
        1,
    );
    check(r"pong\n", "outputs.pong = 'pong'\nignore_blank = false", 0);
}

#[test]
fn braces_that_look_like_a_placeholder_get_a_warning() {
    const SPEC: &str =
        "spec S { inputs put(n: 1..2) outputs ok initial A state A { ?put !ok -> A } }";
    let plain = "inputs = { 'put(1)' = 'TEXT', 'put(2)' = 'b' }";
    let with_templates = "inputs.'put(n)' = '{n} TEXT'";
    for (inputs, text, is_warned_of) in [
        (plain, "{_}", true),
        (plain, "{id}", true),
        (plain, "{temp-dir}", false),
        (plain, r#"{"n":1}"#, false),
        (with_templates, "{n*2}", true),
        (with_templates, "{n+n}", true),
        (with_templates, "{ n }", true),
        (with_templates, "{{n}} {n+1} {} {a b} {n: 1}", false),
    ] {
        let target = format!(
            "command = ['cat']\n{}\noutputs.ok.regex = '.{{1,99}}'",
            inputs.replace("TEXT", text)
        );
        let scratch = Scratch::with(&[("s.iots", SPEC), ("t.toml", &target)]);
        for command in ["check", "run --quiescence 5ms --timeout 60s"] {
            let run = scratch.expect(0, &format!("{command} s.iots --target t.toml"));
            if is_warned_of {
                contains(&run.stderr, &format!("`{text}` is just text here"));
                contains(&run.stderr, "t.toml:2:");
            } else {
                assert_eq!(run.stderr, "");
            }
        }
    }
}

#[test]
fn braces_in_a_command_or_a_key_get_a_warning_too() {
    for (keys, braces) in [
        ("command = ['cat', '{prot}']", "{prot}"),
        (
            "command = ['cat', '{host:url}']\nvariables.host = 'a'",
            "{host:url}",
        ),
        (
            "command = ['cat']\ncaptures.id = 0\ninputs.ping.json = { '{id}' = 1 }",
            "{id}",
        ),
    ] {
        let scratch = Scratch::with(&[("s.iots", ECHO), ("t.toml", keys)]);
        let run = scratch.expect(0, "check s.iots --target t.toml");
        contains(&run.stderr, &format!("`{braces}` is just text here"));
    }
}

#[test]
fn json_numbers_are_compared_by_value() {
    for (message, pattern, code) in [
        ("[9007199254740993.0]", "[9007199254740992]", 1),
        ("[9007199254740993.0]", "[9007199254740993]", 0),
        ("[9007199254740992]", "[9007199254740993.0]", 1),
        ("[9007199254740993]", "[+9_007_199_254_740_993.0]", 0),
        ("[1e999]", "'[2e999]'", 1),
        ("[1e999]", "'[10E+998]'", 0),
        ("[1e-999]", "[0]", 1),
        ("[-1.5]", "[1.5]", 1),
        ("[0.10000000000000001]", "[0.1]", 0),
        ("[0.1000000000000001]", "[0.1]", 1),
        ("[0.1,0.10000000000000001]", "['{id}', '{id}']", 0),
        ("[-0.0,1200,0.05]", "[0, 1.2e3, 5e-2]", 0),
        ("[1e999,2e999]", "['{id}', '{id}']", 1),
        ("[1.5,1.50]", "['{id}', '{id}']", 0),
    ] {
        let keys = format!("captures.id = 0\noutputs.pong.json = {pattern}");
        check(&format!(r"{message}\n"), &keys, code);
    }
}
