//! HTTP, TLS, WebSocket and UDP, with peers that do what their standards allow, and what they forbid.

use std::process::Command;

use crate::scratch::{ECHO, Scratch, contains};
use crate::support::{self, have};

const PASS: (i32, &str) = (0, "The system conforms");
const HTTP: &str =
    "start = ['python3', 'http_server.py', '{port}']\nhttp = 'http://127.0.0.1:{port}'";

fn scratch() -> Scratch {
    Scratch::with(&[
        ("s.iots", ECHO),
        ("certificates.sh", include_str!("fixtures/certificates.sh")),
        ("http_server.py", include_str!("fixtures/http_server.py")),
        ("tls_server.py", include_str!("fixtures/tls_server.py")),
        (
            "websocket_server.py",
            include_str!("fixtures/websocket_server.py"),
        ),
    ])
}

/// Runs `s.iots` with this target file, which must end with this status and these words.
#[track_caller]
fn check(scratch: &Scratch, target: &str, (code, words): (i32, &str)) {
    scratch.write("t.toml", format!("timing.quiescence = '20ms'\n{target}"));
    check_file(scratch, "", (code, words));
}

#[track_caller]
fn check_file(scratch: &Scratch, options: &str, (code, words): (i32, &str)) {
    let line = format!("run s.iots --target t.toml --timeout 20s --shrink-time 0 {options}");
    let run = support::finish(&mut scratch.command(&line));
    let text = format!("{}\n{}{}", scratch.read("t.toml"), run.stdout, run.stderr);
    assert_eq!(run.code, code, "{text}");
    contains(&text, words);
}

#[track_caller]
fn check_responses(cases: &[(&str, &str, (i32, &str))]) {
    if !have("python3") {
        return;
    }
    let scratch = scratch();
    for (request, pattern, expected) in cases {
        let entries =
            format!("captures.id = 0\ninputs.ping = '{request}'\noutputs.pong = {pattern}");
        check(&scratch, &format!("{HTTP}\n{entries}"), *expected);
    }
}

#[test]
fn codings_and_headers_mean_what_http_says() {
    let json = "{ json = { a = 1 } }";
    let same_id = "{ headers.location = '/o/{id}', json = { a = '{=id}' } }";
    check_responses(&[
        ("GET /negotiated", json, PASS),
        ("GET /zipped", json, PASS),
        ("GET /zipped", "{ hex = '1f 8b ..' }", PASS),
        ("GET /corrupt", json, (1, "not valid gzip")),
        ("GET /deflated", json, PASS),
        ("GET /deflated-extra", json, (1, "not valid deflate")),
        ("GET /bomb", json, (2, "the limit of 1 MiB")),
        (
            "GET /lines",
            "{ headers = { allow = 'GET, PUT', x-folded = 'a b' } }",
            PASS,
        ),
        (
            "GET /lines",
            "{ headers.allow = 'PUT, GET' }",
            (1, "the header allow"),
        ),
        ("GET /same", same_id, PASS),
        ("GET /other", same_id, (1, "but for json.a")),
    ]);
}

#[test]
fn a_response_must_be_whole_and_all_that_comes() {
    let any = "{ status = [200, 204] }";
    let stray = (1, "bytes after the response");
    check_responses(&[
        ("GET /reset", any, (1, "cut short by a reset")),
        ("GET /extra", any, stray),
        ("GET /twice", any, stray),
        ("GET /204body", any, stray),
        ("HEAD /plain", any, stray),
        ("GET /open", any, PASS),
    ]);
}

#[test]
fn bytes_that_follow_a_response_later_are_seen() {
    if have("python3") {
        let scratch = scratch();
        scratch.write(
            "t.toml",
            format!("{HTTP}\ninputs.ping = 'GET /late'\noutputs.pong.status = 200"),
        );
        check_file(
            &scratch,
            "--quiescence 20s",
            (1, "bytes after the response: \"late\""),
        );
    }
}

#[test]
fn a_pattern_for_a_status_needs_no_body() {
    let status = "{ status = 200 }";
    check_responses(&[
        ("GET /big", status, PASS),
        (
            "GET /big",
            "[{ status = 404, body = '{_}!' }, { status = 200 }]",
            PASS,
        ),
        (
            "GET /big",
            "['{_}!', { status = 200 }]",
            (2, "the limit of 1 MiB"),
        ),
        ("GET /bigshort", status, (1, "half a message")),
        ("GET /events", status, PASS),
        ("GET /finite", "['{_}data: 2{_}', { status = 404 }]", PASS),
    ]);
}

#[test]
fn each_request_of_a_list_waits_for_the_one_before() {
    if have("python3") {
        let scratch = scratch();
        scratch.write("s.iots", "spec S { inputs both outputs stored, new initial A state A { ?both !stored !new -> A } }");
        let entries = "inputs.both = ['PUT /write', 'GET /read']\noutputs = { stored.status = 204, new = 'new' }";
        check(&scratch, &format!("{HTTP}\n{entries}"), PASS);
    }
}

#[test]
fn a_reset_sends_all_its_requests_though_it_expects_nothing() {
    if have("python3") {
        let keys = "reset.exchanges = [{ send = ['GET /plain', 'PUT /write'] }]
            channels.only = { inputs.ping = 'GET /read', outputs.pong = 'new' }";
        check(&scratch(), &format!("{HTTP}\n{keys}"), PASS);
    }
}

#[test]
fn server_sent_events_are_outputs() {
    const SPEC: &str =
        "spec Feed { inputs listen, publish outputs open, first, done, tick initial Off
        state Off { ?listen !open !first -> On }
        state On { ?publish !done !tick -> On } }";
    const OUTPUTS: &str = "[outputs]
        open = { status = 200 }
        done = { status = 204 }
        first = { event = 'message', body = '1' }
        tick = { event = 'tick', json = { n = 2 } }";
    if !have("python3") {
        return;
    }
    let scratch = scratch();
    scratch.write("s.iots", SPEC);
    for (path, expected) in [("publish", PASS), ("publish-twice", (1, "but got !tick"))] {
        let inputs = format!("inputs = {{ listen = 'GET /events', publish = 'POST /{path}' }}");
        check(&scratch, &format!("{HTTP}\n{inputs}\n{OUTPUTS}"), expected);
    }
}

#[test]
fn a_stream_of_events_must_be_plain_and_all_that_comes() {
    const SPEC: &str = "spec S { inputs ask outputs open, one initial A state A { ?ask !open !one -> B } state B {} }";
    const OUTPUTS: &str =
        "outputs = { open.status = 200, one = { event = 'message', body = '1' } }";
    if !have("python3") {
        return;
    }
    let scratch = scratch();
    scratch.write("s.iots", SPEC);

    let stray = (1, "bytes after the response");
    for (path, expected) in [
        ("event", PASS),
        ("event-sized", PASS),
        ("event-chunked", PASS),
        ("event-sized-extra", stray),
        ("event-chunked-extra", stray),
        ("event-zipped", (2, "has the coding \"gzip\"")),
    ] {
        let target = format!("{HTTP}\ninputs.ask = 'GET /{path}'\n{OUTPUTS}");
        check(&scratch, &target, expected);
    }
}

#[test]
fn a_late_body_after_head_is_seen_though_connections_are_kept() {
    const SPEC: &str = "spec S { inputs get, head outputs ok initial A
        state A { ?get !ok -> B } state B { ?head !ok -> C } state C {} }";
    const ENTRIES: &str =
        "inputs = { get = 'GET /open', head = 'HEAD /open-late' }\noutputs.ok.status = 200";
    if !have("python3") {
        return;
    }
    let scratch = scratch();
    scratch.write("s.iots", SPEC);
    scratch.write("t.toml", format!("{HTTP}\n{ENTRIES}"));
    check_file(
        &scratch,
        "--quiescence 500ms",
        (1, "bytes after the response"),
    );
}

/// With the certificates of `certificates.sh`.
fn bench() -> Option<Scratch> {
    if !have("python3") || !have("openssl") {
        return None;
    }
    let scratch = scratch();
    support::expect(
        0,
        Command::new("sh")
            .arg("certificates.sh")
            .current_dir(scratch.path("")),
    );
    Some(scratch)
}

#[track_caller]
fn check_tls(cases: &[(&str, &str, &str, (i32, &str))]) {
    let Some(scratch) = bench() else { return };
    for (certificate, mode, tls, expected) in cases {
        let start =
            format!("start = ['python3', 'tls_server.py', '{{port}}', '{certificate}', '{mode}']");
        check(
            &scratch,
            &format!("{start}\ntcp = '127.0.0.1:{{port}}'\ntls = {{ {tls} }}"),
            *expected,
        );
    }
}

const NAMED: &str = "ca = 'ca.pem', name = 'unit.test'";

#[test]
fn the_certificates_of_test_benches_are_trusted() {
    check_tls(&[
        ("v1", "", NAMED, PASS),
        ("v1", "1.2", NAMED, PASS),
        ("chained", "", NAMED, PASS),
        ("common", "", NAMED, PASS),
        ("authority", "", NAMED, PASS),
        ("email", "", NAMED, PASS),
        ("expired", "", "ca = 'expired.pem'", PASS),
        ("self", "1.2", "ca = 'self.pem'", PASS),
        ("forged", "", "verify = false", PASS),
        (
            "good",
            "mutual",
            "ca = 'ca.pem', certificate = 'v1.pem', key = 'server.key'",
            PASS,
        ),
        (
            "good",
            "alpn",
            "ca = 'ca.pem', alpn = ['other', 'unit']",
            PASS,
        ),
    ]);
}

#[test]
fn other_certificates_are_refused_in_plain_words() {
    let unsigned = (2, "no trusted authority has signed it");
    check_tls(&[
        ("forged", "", NAMED, unsigned),
        ("usurped", "", NAMED, unsigned),
        ("self", "", NAMED, unsigned),
        ("expired", "", NAMED, (2, "it has expired")),
        ("client", "", NAMED, (2, "not meant for a server")),
        ("mixed", "", NAMED, (2, "only for `other.test`;")),
        (
            "v1",
            "",
            "ca = 'ca.pem'",
            (2, "not valid for name `127.0.0.1`, only for `unit.test`"),
        ),
        (
            "good",
            "",
            NAMED,
            (2, "not valid for name `unit.test`, only for `127.0.0.1`"),
        ),
        (
            "good",
            "",
            "ca = 'ca.pem', certificate = 'v1.pem', key = 'ca.key'",
            (2, "it is not the key of `v1.pem`"),
        ),
    ]);
}

#[test]
fn a_body_that_ends_with_tls_needs_its_close_notify() {
    let Some(scratch) = bench() else { return };
    for (mode, expected) in [("whole", PASS), ("cut", (1, "no close_notify"))] {
        let start = format!("start = ['python3', 'tls_server.py', '{{port}}', 'good', '{mode}']");
        let keys = "http = 'https://127.0.0.1:{port}'\ntls.ca = 'ca.pem'\ninputs.ping = 'GET /'\noutputs.pong.status = 200";
        check(&scratch, &format!("{start}\n{keys}"), expected);
    }
}

fn websocket(header: &str, end: &str) -> String {
    format!(
        "start = ['python3', 'websocket_server.py', '{{port}}', '{header}', '{end}']
        websocket = 'ws://127.0.0.1:{{port}}/'
        headers.Sec-WebSocket-Protocol = 'chat, feed'"
    )
}

#[test]
fn a_websocket_server_may_choose_only_what_was_offered() {
    if !have("python3") {
        return;
    }
    let scratch = scratch();
    for (header, expected) in [
        ("Sec-WebSocket-Protocol: feed", PASS),
        (
            "Sec-WebSocket-Protocol: other",
            (2, "the subprotocol \"other\""),
        ),
        (
            "Sec-WebSocket-Protocol: chat, feed",
            (2, "more than one subprotocol"),
        ),
        (
            "Sec-WebSocket-Extensions: permessage-deflate",
            (2, "the extension"),
        ),
    ] {
        check(&scratch, &websocket(header, "pong"), expected);
    }
}

#[test]
fn a_pattern_can_ask_for_the_code_of_a_close() {
    if !have("python3") {
        return;
    }
    let scratch = scratch();
    scratch.write(
        "s.iots",
        "spec S { inputs ask outputs end initial A state A { ?ask !end -> B } state B {} }",
    );
    for (end, pattern, expected) in [
        ("1011", "true", PASS),
        ("1011", "[1000, 1011]", PASS),
        ("4001", "'4{_}'", PASS),
        ("empty", "1005", PASS),
        ("drop", "1006", PASS),
        ("1011", "1000", (1, "with the code 1011")),
        ("drop", "1000", (1, "with the code 1006")),
        ("1006", "true", (1, "which may not be sent")),
    ] {
        let target = format!("{}\noutputs.end.closed = {pattern}", websocket("A: b", end));
        check(&scratch, &target, expected);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_udp_port_that_is_closed_is_an_error_and_no_silence() {
    let scratch = scratch();
    scratch.write(
        "s.iots",
        "spec S { inputs junk outputs ok initial A state A { ?junk -> A } }",
    );
    let keys = "start = ['sh', '-c', 'echo up; exec sleep 600']\nready.log = 'up'\nudp = '127.0.0.1:{port}'";
    check(&scratch, keys, (2, "nothing takes datagrams on 127.0.0.1:"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_udp_port_that_closes_in_a_test_never_passes_for_silence() {
    // Before its one answer, it has its socket take only its own datagrams, so that ours are refused.
    const SERVER: &str = "import socket, sys, time
server = socket.socket(type=socket.SOCK_DGRAM)
server.bind(('127.0.0.1', int(sys.argv[1])))
client = server.recvfrom(99)[1]
server.connect(server.getsockname())
server.sendto(b'pong', client)
time.sleep(600)";
    if !have("python3") {
        return;
    }
    let scratch = scratch();
    scratch.write("once.py", SERVER);
    let keys = "start = ['python3', 'once.py', '{port}']\nudp = '127.0.0.1:{port}'";
    for (second, reset, expected) in [
        ("", "", (2, "nothing takes datagrams")),
        ("", "reset.restart = true", PASS),
        ("!pong", "", (1, "expected !pong but got quiescence")),
    ] {
        let states = format!("state A {{ ?ping !pong -> B }} state B {{ ?ping {second} -> B }}");
        scratch.write(
            "s.iots",
            format!("spec S {{ inputs ping outputs pong initial A {states} }}"),
        );
        scratch.write("t.toml", format!("{keys}\n{reset}"));
        let line = "run s.iots --target t.toml --extra-states 1 --quiescence 20ms --shrink-time 0";
        let run = scratch.expect(expected.0, line);
        contains(&(run.stdout + &run.stderr), expected.1);
    }
}

#[test]
fn jobs_may_each_dial_the_port_that_their_server_names() {
    let scratch = scratch();
    let keys = "command = ['sh', '-c', 'while read line; do echo pong; done', '{port}']
        start = ['sleep', '600']
        captures.p = []
        inputs.ping = 'ping'
        outputs.pong = 'pong'
        [channels.data]
        open = false";
    for (address, expected) in [
        ("{p}", PASS),
        (
            "1",
            (2, "the channel `data` leads every job to one address"),
        ),
    ] {
        scratch.write("t.toml", format!("{keys}\ntcp = '127.0.0.1:{address}'"));
        check_file(&scratch, "--adaptive --jobs 2 --quiescence 5ms", expected);
    }
}
