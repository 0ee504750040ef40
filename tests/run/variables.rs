//! Values that a target file takes from the environment and the command line.

use crate::scratch::{ECHO, Scratch, contains};
use crate::support;

const RUN: &str = "run s.iots --target t.toml --quiescence 5ms --timeout 60s --shrink-time 0";

#[test]
fn the_command_line_overrides_the_environment_and_that_the_default() {
    let target = "command = ['sed', '-u', 's/.*/{word}/']
        variables.word = { env = 'UNIT_WORD', default = 'first' }";
    let scratch = Scratch::with(&[("s.iots", ECHO), ("t.toml", target)]);
    contains(&scratch.expect(1, RUN).stdout, "got \"first\"");

    let in_environment = |code: i32, options: &str| {
        let mut command = scratch.command(&format!("{RUN} {options}"));
        support::expect(code, command.env("UNIT_WORD", "second")).stdout
    };
    contains(&in_environment(1, ""), "got \"second\"");
    contains(&in_environment(0, "--set word=pong"), "The system conforms");
}

#[test]
fn a_variable_stays_data_in_a_message() {
    let target = r#"command = ['cat']
        variables = { name = '', count = 1 }
        inputs.ping.json = { name = '{name}', count = '{count}' }
        outputs.pong = '{"name":"a\"{{count}}","count":2}'"#;
    let scratch = Scratch::with(&[("s.iots", ECHO), ("t.toml", target)]);
    scratch.expect(0, &format!("{RUN} --set name=a\"{{count}} --set count=2"));
}

#[test]
fn one_file_serves_a_server_that_it_starts_and_one_that_runs() {
    let target = format!(
        "start = ['{{server}}', 'simulate', 's.iots', '--listen', '{{address}}']
        ready.log = 'listening'
        tcp = '{{address}}'
        tls.ca = '{{ca}}'
        variables = {{ server = '{}', address = '127.0.0.1:{{port}}', ca = '' }}",
        crate::scratch::IOTSC
    );
    let scratch = Scratch::with(&[("s.iots", ECHO), ("t.toml", &target)]);
    scratch.expect(0, RUN);

    let (_server, address) = scratch.listen("s.iots");
    let set = format!("--set server= --set address={address}");
    scratch.expect(0, &format!("{RUN} {set}"));
    scratch.expect(0, &format!("check s.iots --target t.toml {set}"));
    scratch.expect(
        0,
        &format!("talk s.iots --target t.toml --quiescence 5ms {set}"),
    );
    let learn = "learn -o l.iots --inputs ping --target t.toml --quiescence 50ms";
    scratch.expect(0, &format!("{learn} {set}"));
}

#[test]
fn mistakes_are_named_with_their_place() {
    for (keys, options, words) in [
        (
            "variables.key.env = 'UNIT_UNSET'",
            "",
            "t.toml:2:11: `key` has no value",
        ),
        (
            "variables.host = 'a'",
            "--set hots=b",
            "did you mean `host`?",
        ),
        ("variables.n = 1", "--set n=x", "`n` must be an integer"),
        (
            "variables.key = 'a'",
            "--set key=***",
            "only stands for a secret",
        ),
        ("variables.port = 1", "", "cannot be the name of a variable"),
        (
            "variables.id = 1\ncaptures.id = 1",
            "",
            "cannot be the name of a new capture",
        ),
        ("secrets = [1]", "", "this names no secret"),
    ] {
        let target = format!("command = ['cat']\n{keys}");
        let scratch = Scratch::with(&[("s.iots", ECHO), ("t.toml", &target)]);
        contains(
            &scratch.expect(2, &format!("{RUN} {options}")).stderr,
            words,
        );
    }
}
