//! What `learn` writes keeps the values of parameters, and runs with the target file that it was learned from.

use crate::scratch::{LOCKSTEP, Scratch, contains};
use crate::support;

/// Replies to each line with its arguments, in which `@` stands for the line. A marker saves all waiting.
const REPLIER: &str = r#"while read -r line; do
  if [ "$line" = PING ]; then echo PONG; else echo "$*" | sed "s/@/$line/"; fi
done"#;

fn replier(reply: &str, tables: &str) -> String {
    format!(
        "command = ['sh', 'replier.sh', '{reply}']\nmarker = {{ send = 'PING', expect = 'PONG' }}\n\
         timing.timeout = '60s'\n{tables}"
    )
}

/// Learns a system, checks that it passes the result and that one with another reply fails it, and gives the spec.
#[track_caller]
fn learned(options: &str, spec: &str, tables: &str, replies: [&str; 2]) -> String {
    let scratch = Scratch::with(&[
        ("replier.sh", REPLIER),
        ("from.iots", spec),
        ("same.toml", &replier(replies[0], tables)),
        ("other.toml", &replier(replies[1], tables)),
    ]);
    let run = scratch.expect(
        0,
        &format!("learn -o l.iots --extra-states 0 --target same.toml {options}"),
    );
    assert_eq!(run.stderr, "");
    scratch.expect(0, "fmt --check l.iots");
    scratch.expect(0, "run l.iots --target same.toml");
    scratch.expect(1, "run l.iots --target other.toml --shrink-time 0s");
    scratch.read("l.iots")
}

#[test]
fn each_kind_of_pattern_gives_its_values() {
    for (outputs, replies, expected) in [
        (
            r"'reply(code)' = { regex = '(\d{3}) .*' }",
            ["250 fine", "550 fine"],
            "!reply(250)",
        ),
        (
            r"'reply(_)' = { regex = '(\d+)' }",
            ["007", "8"],
            "!reply(7)",
        ),
        (
            "'said(k, v)' = 'V {k} {v}'",
            ["V -3 red", "V -3 blue"],
            "!said(-3, red)",
        ),
        (
            "'text(t)' = '{t:length} {t}'",
            ["4 a, b", "3 a b"],
            "!text(\"a, b\")",
        ),
        ("'next(n)' = 'N {n+1}'", ["N 5", "N 4"], "!next(4)"),
        (
            "'byte(n)' = { hex = '42 {n+48:u8}' }",
            ["B3", "B4"],
            "!byte(3)",
        ),
        (
            "'is(b)' = { json = { b = '{b}' } }",
            [r#"{"b":true}"#, r#"{"b":false}"#],
            "!is(true)",
        ),
        (
            "'c(v)' = 'C {v}'\n[values]\nv = { 1 = 'red', 2 = 'tan' }",
            ["C tan", "C red"],
            "!c(2)",
        ),
        (
            "'r(200)' = 'fine'\n'r(n)' = 'R {n}'",
            ["R 404", "fine"],
            "!r(404)",
        ),
        (
            "'r(n)' = 'R {n}'\nelse = { regex = '.+' }",
            ["R 1", "R 2"],
            "!r(1)",
        ),
        (
            "'r(n)' = '{n}'\nok = 'OK'\n'no(why)' = 'NO {why}'",
            ["OK", "NO x"],
            "!ok",
        ),
    ] {
        let tables = format!("inputs.ask = 'ASK'\n[outputs]\n{outputs}");
        contains(&learned("", "", &tables, replies), expected);
    }
}

#[test]
fn true_and_false_may_come_beside_other_values() {
    let inputs = "inputs = { a = 'true', b = 'false', c = '-1' }";
    for (pattern, reply, other) in [
        ("'R {v}'", "R @", "R true"),
        ("{ json.v = '{v}' }", r#"{"v":"@"}"#, r#"{"v":"true"}"#),
        ("{ json.v = '{v}' }", r#"{"v":@}"#, r#"{"v":true}"#),
    ] {
        let tables = format!("{inputs}\noutputs.'r(v)' = {pattern}");
        contains(&learned("", "", &tables, [reply, other]), r#"!r("true")"#);
    }
}

#[test]
fn inputs_get_their_values_from_the_command_line_and_the_others_are_only_declared() {
    let tables = "[inputs]\n'put(v)' = '{v}'\n'drop(k)' = 'D {k}'\nclear = 'C'\n[outputs]\n'got(v)' = 'G {v}'";
    let text = learned("--inputs put(1),put(2)", "", tables, ["G @", "G 1"]);
    contains(&text, "?put(2) !got(2)");
    assert!(!text.contains("?clear") && !text.contains("?_"), "{text}");

    let scratch = Scratch::with(&[("t.toml", &replier("x", tables))]);
    let refusal = scratch.expect(2, "learn -o l.iots --target t.toml").stderr;
    contains(
        &refusal,
        "t.toml:5:1: nothing says which values of `v` to try",
    );
    let refusal = scratch
        .expect(2, "learn -o l.iots --target t.toml --inputs pot(1)")
        .stderr;
    contains(&refusal, "`t.toml` has no input `pot(1)`");
}

#[test]
fn the_types_of_a_spec_to_start_from_are_kept_and_widened() {
    let spec = "spec S {
      enum Color { red, tan }
      inputs  paint(c: Color), write(n: 0..0xFFFF sampled)
      outputs reply(code: {200, 404}, id: 0..999), error(why: 0..99), shade(s: Color)
      initial A
      state A { ?paint(red) !reply(200, _) -> A  ?paint(tan) !error(_) -> A  ?write !shade(red) -> A }
    }";
    let tables = "[values]\nColor = { red = 'R', tan = 'T' }\n\
                  [inputs]\n'paint(c)' = 'P {c}'\n'write(n)' = 'W {n}'\n\
                  [outputs]\n'reply(code, id)' = '{code} {id}'\n'error(why)' = 'E {why}'\n'shade(s)' = 'S {s}'";
    for inputs in ["", "--inputs paint(tan),write(0)"] {
        let options = format!("--from from.iots {inputs}");
        contains(
            &learned(&options, spec, tables, ["200 7", "404 7"]),
            "!reply(200, _)",
        );
        contains(
            &learned(&options, spec, tables, ["500 7", "200 7"]),
            "!reply(500, _)",
        );
    }
}

#[test]
fn the_order_between_channels_is_no_choice() {
    const CHAT: &str = r#"
import random, selectors, socket, sys
server = socket.create_server(("127.0.0.1", int(sys.argv[1])))
selector, clients = selectors.DefaultSelector(), []
selector.register(server, selectors.EVENT_READ)
while True:
    for key, _ in selector.select():
        if key.fileobj is server:
            clients.append(server.accept()[0])
            clients[-1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            selector.register(clients[-1], selectors.EVENT_READ)
        elif not (data := key.fileobj.recv(99)):
            selector.unregister(key.fileobj)
            clients.remove(key.fileobj)
            key.fileobj.close()
        else:
            for line in data.splitlines(True):
                for client in [key.fileobj] if line == b"PING\n" else random.sample(clients, len(clients)):
                    client.sendall(line)
"#;
    const TARGET: &str = "start = ['python3', 'chat.py', '{port}']
        tcp = '127.0.0.1:{port}'
        timing.timeout = '60s'
        marker = { send = 'PING', expect = 'PING' }
        handshake = [{ send = 'PING', expect = 'PING' }]
        [channels.'client(c)']
        inputs.'say(c)' = 'hi {c}'
        inputs.'mute(c)' = 'mute'
        outputs.'hears(c, who)' = 'hi {who}'";
    const SPEC: &str =
        "spec Chat { inputs say(c: 1..2), mute(c: 1..2) outputs hears(c: 1..2, who: 1..2) initial S
        state S { ?say(c) !hears(2, c) !hears(1, c) -> S } }";
    if !support::have("python3") {
        return;
    }
    let scratch = Scratch::with(&[("chat.py", CHAT), ("t.toml", TARGET), ("s.iots", SPEC)]);

    scratch.expect(0, "learn -o l.iots --inputs say(1),say(2) --target t.toml");
    contains(&scratch.read("l.iots"), "?say(2) !hears(1, 2) !hears(2, 2)");
    contains(&scratch.read("l.iots"), "between channels is not observed");
    contains(&scratch.read("l.iots"), "mute(c: 1..2)");
    scratch.expect(0, "run l.iots --target t.toml");

    scratch.expect(
        0,
        "learn -o l.iots --from s.iots --inputs say(1),say(2) --target t.toml",
    );
    scratch.expect(0, "diff s.iots l.iots");
}

#[test]
fn answers_that_were_not_asked_again_are_a_proviso() {
    const COUNTER: &str = "spec C { inputs up, down outputs top var n: 0..5 = 0 initial S state S {
        ?up if n < 5 do n = n + 1 -> S  ?up else !top -> S  ?down do n = 0 -> S } }";
    const PROVISO: &str = "still gives the old answers to";
    let scratch = Scratch::with(&[("c.iots", COUNTER)]);
    let words = format!("learn -o l.iots --from c.iots --queries q {LOCKSTEP} c.iots");
    assert!(!scratch.expect(0, &words).stdout.contains(PROVISO));
    contains(&scratch.expect(0, &words).stdout, PROVISO);
    contains(&scratch.read("l.iots"), PROVISO);
}
