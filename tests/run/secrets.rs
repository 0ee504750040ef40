//! Secrets stay out of all that a run prints and saves. Each one here is made up, and has `DUMMY` in it.

use crate::scratch::{ECHO, Scratch, contains};
use crate::support::{self, have};

const HTTP: &str = "start = ['python3', 'server.py', '{port}']\nhttp = 'http://127.0.0.1:{port}'";

/// Runs a target that ends with this status, sees that no secret is shown anywhere, and gives what was printed.
#[track_caller]
fn shown(target: &str, options: &str, code: i32) -> String {
    let server = include_str!("fixtures/http_server.py");
    let scratch = Scratch::with(&[("s.iots", ECHO), ("server.py", server), ("t.toml", target)]);
    let mut command = scratch.command(&format!(
        "run s.iots --target t.toml --quiescence 5ms --timeout 60s --shrink-time 0 --show-bytes --show-log \
         --junit r.xml --json=r.json --html r.html {options}"
    ));
    let run = support::expect(code, command.env("UNIT_API_KEY", "DUMMYENV"));

    let printed = run.stdout + &run.stderr;
    let mut all = ["r.xml", "r.json", "r.html"]
        .map(|name| scratch.read(name))
        .concat()
        + &printed;
    if code == 1 {
        all += &scratch.read("iots-failures/s-1.json");
    }
    assert!(
        !all.contains("DUMMY") && !all.contains("44 55 4d 4d 59"),
        "{printed}"
    );
    printed
}

#[test]
fn usual_headers_and_fields_are_masked_unasked() {
    if !have("python3") {
        return;
    }
    let keys =
        format!("{HTTP}\nheaders.Authorization = 'Bearer DUMMYKEY'\noutputs.pong.status = 201");
    let login = "inputs.ping = { request = 'POST /echo', form.password = 'DUMMY PASS' }";
    let text = shown(&format!("{keys}\n{login}"), "", 1);
    contains(&text, "Authorization: ***");
    contains(&text, "password=***");
    contains(&text, "Authorization is Bearer ***");

    let reset =
        "secrets = ['code']\nreset.exchanges = [{ send = 'POST /login', expect.status = 201 }]";
    let text = shown(&format!("{keys}\n{login}\n{reset}"), "", 2);
    contains(&text, "Set-Cookie: ***");
    contains(&text, r#"{\"token\":\"***\",\"code\":\"***\"}"#);
}

#[test]
fn a_password_in_a_dialogue_is_masked_where_it_comes_back() {
    let target = r#"command = ['sh', '-c', 'read a b c; echo "no $c" >&2; echo "-ERR $c"; read a']
        handshake = [{ send = 'AUTH ann DUMMYPASS', expect = '+OK' }]"#;
    let text = shown(target, "", 2);
    contains(
        &text,
        r#"after sending "AUTH ann ***\n": the reply "-ERR ***""#,
    );
}

#[test]
fn what_a_target_marks_is_masked_before_it_is_cut_or_put_in_hex() {
    let keys = "command = ['cat']
        secrets = ['pin', 'ticket', { regex = 'KEY (\\w+)' }]
        variables = { pin = {}, key.env = 'UNIT_API_KEY' }
        captures.ticket = []
        outputs.pong = 'not {pin}'";
    let long = format!("'{} {{pin}}'", "x".repeat(112));
    for message in [
        "'{pin} {key}'",
        "{ hex = '00 {pin} 0a' }",
        "'KEY DUMMY'",
        &long,
    ] {
        let text = shown(
            &format!("{keys}\ninputs.ping = {message}"),
            "--set pin=DUMMY\"1234",
            1,
        );
        contains(&text, "--set 'pin=***'");
    }
}

#[test]
fn a_marked_capture_is_masked_from_the_message_that_gives_it() {
    let target = "command = ['sh', '-c', 'echo is DUMMYTICKET; cat']
        secrets = ['ticket']
        captures.ticket = []
        handshake = [{ expect = 'is {ticket}' }]
        inputs.ping = 'use {ticket}'";
    let text = shown(target, "", 1);
    contains(&text, "\"is ***\"");
    contains(&text, "\"use ***\"");
}

#[test]
fn a_variable_is_masked_by_its_place_though_it_is_never_sent() {
    let target = "command = ['sh', '-c', 'echo early; cat', '{database}']
        variables = { word = {}, database = {} }
        outputs.pong = 'pong'
        inputs.ping = 'ping'
        [channels.other]
        tcp = '127.0.0.1:1'
        open = false
        handshake = [{ send.json.password = '{word}' }]";
    let text = shown(
        target,
        "--set word=DUMMYWORD --set=database=db://ann:DUMMYPASS@host",
        1,
    );
    contains(&text, "--set 'word=***' '--set=database=db://ann:***@host'");
}

#[test]
fn a_secret_in_a_setting_is_masked_in_errors() {
    let target = "command = ['./{name}']\nvariables.name = 'DUMMYPROGRAM'\nsecrets = ['name']";
    contains(&shown(target, "", 2), "cannot start `./***`");
}

#[test]
fn a_learned_spec_has_no_secret_and_still_runs() {
    let target = "command = ['cat']\ninputs.login = 'PASS DUMMYPASS'";
    let scratch = Scratch::with(&[("t.toml", target)]);
    let system = "--target t.toml --quiescence 100ms";
    scratch.expect(0, &format!("learn -o s.iots {system}"));
    contains(&scratch.read("s.iots"), "PASS ***");
    scratch.expect(0, &format!("run s.iots {system}"));
}

#[test]
fn a_marked_capture_is_masked_in_a_message_that_differs_elsewhere() {
    let keys = r#"command = ['sh', '-c', 'echo "{\"ok\":false,\"id\":\"DUMMY\"}"; cat']
        secrets = ['ticket']
        captures.ticket = []"#;
    let pattern = "json = { ok = true, id = '{ticket}' }";
    for (entry, code) in [
        (format!("outputs.pong.{pattern}"), 1),
        (format!("handshake = [{{ expect.{pattern} }}]"), 2),
    ] {
        contains(
            &shown(&format!("{keys}\n{entry}"), "", code),
            r#"\"id\":\"***\""#,
        );
    }
}

#[test]
fn a_secret_is_masked_where_the_system_escapes_it_in_its_own_way() {
    for script in ["s,/,%2f,", r"s,/,\\/,", r"s,+,\\u002B,", "s,/,\\&#47;,"] {
        let target = format!(
            "command = ['sed', '-u', '{script}']\nvariables.token = {{}}\n\
             inputs.ping = 'K {{token}}'\noutputs.pong = 'pong'"
        );
        contains(&shown(&target, "--set token=a/DUMMY+b=", 1), "\"K ***\"");
    }
}

#[test]
fn the_command_that_replays_a_failure_has_no_secret_of_the_system() {
    let scratch = Scratch::with(&[
        ("s.iots", ECHO),
        ("no.sh", "read a; echo \"no $API_TOKEN $2\"; cat"),
    ]);
    let system =
        "env API_TOKEN=DUMMY1 sh no.sh --password DUMMY2 --db-password=DUMMY3 db://a:DUMMY4@h";
    let run = scratch.expect(
        1,
        &format!("run s.iots --timeout 60s --shrink-time 0 -- {system}"),
    );
    assert!(!run.stdout.contains("DUMMY"), "{}", run.stdout);
    contains(
        &run.stdout,
        "-- env 'API_TOKEN=***' sh no.sh --password '***' '--db-password=***' 'db://a:***@h'",
    );
}

#[test]
fn a_mistake_in_a_target_file_shows_no_secret() {
    for (keys, value, code, expected) in [
        (
            "command = ['./no-{token}']",
            "DUMMY",
            0,
            "no program `./no-***`",
        ),
        (
            "command = ['cat']\ntiming.timeout = '{token}'",
            "DUMMY",
            1,
            "`***` is not a duration",
        ),
        (
            "http = 'http://ann:{token}@127.0.0.1:1/'",
            "DUMMY/a",
            1,
            "a user and password go in",
        ),
    ] {
        let target = format!("{keys}\nvariables.token = {{}}");
        let scratch = Scratch::with(&[("s.iots", ECHO), ("t.toml", &target)]);
        let words = format!("check s.iots --target t.toml --set token={value}");
        let said = scratch.expect(code, &words).stderr;
        assert!(!said.contains("DUMMY"), "{said}");
        contains(&said, expected);
    }
}

/// Learns a system that answers `a` and `b` so, sees that it passes the result, and gives the spec and the warnings.
#[track_caller]
fn learned([to_a, to_b]: [&str; 2], keys: &str) -> (String, String) {
    let target = format!(
        "command = ['sed', '-u', 's,^a$,{to_a},; s,^b$,{to_b},']\n\
         marker = {{ send = 'PING', expect = 'PING' }}\ntiming.timeout = '60s'\n\
         inputs = {{ a = 'a', b = 'b' }}\n{keys}"
    );
    let scratch = Scratch::with(&[("t.toml", &target)]);
    let run = scratch.expect(0, "learn -o l.iots --extra-states 0 --target t.toml");
    assert!(
        !run.stdout.contains("needs in the target file"),
        "{}",
        run.stdout
    );
    scratch.expect(0, "run l.iots --target t.toml");
    (scratch.read("l.iots"), run.stderr)
}

#[test]
fn a_guess_at_a_secret_does_not_change_what_is_learned() {
    let outputs = "outputs = { 'is(s)' = 'STATE {s}', err = 'ERR {_}' }";
    let (spec, warnings) = learned(["ERR invalid token: expired", "STATE expired"], outputs);
    contains(&spec, "!is(expired)");
    assert_eq!(warnings, "");

    let (spec, warnings) = learned(["token=EXPIRED", "token=REVOKED"], "");
    contains(&spec, r#"!"token=EXPIRED""#);
    contains(&spec, r#"!"token=REVOKED""#);
    contains(&warnings, r#"the reply "token=***" looks like a secret"#);
}

#[test]
fn learn_warns_of_a_value_that_looks_like_a_secret() {
    for keys in [
        "outputs.'issued(token)' = 'S {token}'",
        "outputs.'issued(v)' = 'S {v}'\nsecrets = ['v']",
        "outputs.'issued(v)' = 'S {v}'\nvariables.password = 'DUMMY1'",
    ] {
        let (spec, warnings) = learned(["S DUMMY1", "S DUMMY2"], keys);
        contains(&spec, "!issued(DUMMY1)");
        contains(&warnings, "in the output `issued` looks like a secret");
        assert!(!warnings.contains("DUMMY"), "{warnings}");
    }
}
