//! Templates and captures, from the command line.

use crate::scratch::{ECHO, Scratch, causes, contains};

const QUICK: &str = "--target t.toml --quiescence 5ms --timeout 60s";

#[test]
fn braces_are_text_in_a_file_without_templates() {
    let target = "command = ['cat']\ninputs.ping = '{a} {{b}} {port} {_}'\noutputs.pong = { regex = '(?<a>.a.) ..b.. .port. ._.' }";
    Scratch::with(&[("echo.iots", ECHO), ("t.toml", target)])
        .expect(0, &format!("run echo.iots {QUICK}"));
}

#[test]
fn a_file_for_two_keys_serves_one() {
    let spec = "spec S { const KEYS = 2 inputs get(k: 1..KEYS) outputs got(k: 1..KEYS) initial A state A { ?get(k) !got(k) -> A } }";
    let target = "command = ['cat']\nvalues.k = { 1 = 'one', 2 = 'two' }\ntiming.inputs = { 'get(2)' = '1ms' }
      inputs = { 'get(k)' = '{k}', 'get(2)' = 'last' }\noutputs = { 'got(2)' = 'last', 'got(k)' = '{k}' }";
    let scratch = Scratch::with(&[("s.iots", spec), ("t.toml", target)]);
    for keys in 1..=3 {
        scratch.expect(0, &format!("run s.iots -D KEYS={keys} {QUICK}"));
    }
}

#[test]
fn each_test_starts_with_nothing_captured() {
    let spec = "spec S { inputs login, use outputs token, granted, denied initial Out
      state Out { ?use !denied -> Out } state In { ?use !granted -> In } in * { ?login !token -> In } }";
    let device = "while read -r verb word; do case $verb$word in
      login) echo token 7$$;; use7*) echo granted;; *) echo denied;; esac; done";
    let target = "command = ['sh', 'device.sh']\ncaptures.key = 'none'\ninputs = { login = 'login', use = 'use {key}' }
      outputs = { token = 'token {key}', granted = 'granted', denied = 'denied' }";
    let scratch = Scratch::with(&[("s.iots", spec), ("device.sh", device), ("t.toml", target)]);
    scratch.expect(0, &format!("run s.iots --repeat-all --repeat 2 {QUICK}"));
    scratch.write("t.toml", target.replace("'none'", "[]"));
    contains(
        &scratch.expect(2, &format!("run s.iots {QUICK}")).stderr,
        "`key` is needed, and no output has captured it yet",
    );
}

#[test]
fn a_captured_value_is_one_argument_of_a_command() {
    let target = r#"command = ['sh', '-c', 'echo "id $0"; cat', 'a b; touch x']
      captures.id = []
      reset.exchanges = [{ expect = 'id {id}' }]
      inputs.ping = [{ run = ['sh', '-c', 'printf %s "$1" > seen', 'sh', '{id}'] }, 'pong']"#;
    let scratch = Scratch::with(&[("echo.iots", ECHO), ("t.toml", target)]);
    scratch.expect(0, &format!("run echo.iots {QUICK}"));
    assert_eq!(
        (scratch.read("seen").as_str(), scratch.path("x").exists()),
        ("a b; touch x", false)
    );
    scratch.write("t.toml", target.replace("a b; touch x", "--force"));
    contains(
        &scratch.expect(2, &format!("run echo.iots {QUICK}")).stderr,
        "would be read as an option",
    );
}

#[test]
fn a_failure_shows_the_nearest_pattern_and_the_bytes() {
    let spec = "spec S { inputs ask outputs reply(code: 200..201), bye initial A state A { ?ask !reply(200) -> A } }";
    let target = "command = ['cat']\ninputs.ask = ['# hi', '200 Okay']\nignore = '#{_}'\noutputs = { bye = 'BYE', 'reply(c)' = '{c} OK' }";
    let scratch = Scratch::with(&[("s.iots", spec), ("t.toml", target)]);
    let plain = scratch.expect(1, &format!("run s.iots {QUICK}")).stdout;
    contains(&plain, "  nearest  !reply(200), \"{c} OK\"\n");
    assert!(!plain.contains("  bytes"), "{plain}");
    let results = scratch.results(1, &format!("s.iots --show-bytes {QUICK}"));
    assert_eq!(causes(&results), ["?ask then \"200 Okay\""]);
    let bytes = [
        r##"→ "# hi\n"  ?ask"##,
        r#"→ "200 Okay\n"  ?ask"#,
        r##"← "# hi"  skipped"##,
        r#"← "200 Okay"  no output"#,
    ];
    assert_eq!(results["causes"][0]["bytes"], serde_json::json!(bytes));
}
