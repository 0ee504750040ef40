//! Each transport, with a peer that behaves and one that hangs, floods, resets or sends half a message.

use std::process::Command;

use crate::scratch::{ECHO, IOTSC, Scratch, contains};
use crate::support::{self, have};

const SILENT: (&str, i32, &str) = ("hang", 1, "expected !pong but got quiescence");
const GOOD: (&str, i32, &str) = ("good", 0, "The system conforms");
const FLOOD: (&str, i32, &str) = ("flood", 2, "longer than the limit of 1 MiB");
const HALF: (&str, i32, &str) = ("half", 2, "and no end to it");
const CUT: (&str, i32, &str) = ("cut", 1, "half a message");
/// A reset before any output may be that of a proxy with nothing behind it. A peer that has read its input has worked.
const RESET: (&str, i32, &str) = ("reset", 2, "the system closed the connection");
const CLOSE: (&str, i32, &str) = ("reset", 1, "expected !pong but the system closed");
const OF_LOCAL_STREAMS: [(&str, i32, &str); 6] = [GOOD, SILENT, FLOOD, HALF, CUT, CLOSE];
const OF_STREAMS: [(&str, i32, &str); 6] = [GOOD, SILENT, FLOOD, HALF, CUT, RESET];

fn scratch() -> Scratch {
    Scratch::with(&[
        ("echo.iots", ECHO),
        ("peer.py", include_str!("fixtures/peer.py")),
    ])
}

/// Runs the peer in each manner, with 256 MiB of memory, and sees that no process is left.
#[track_caller]
fn try_manners(
    scratch: &Scratch,
    transport: &str,
    address: &str,
    keys: &str,
    manners: &[(&str, i32, &str)],
) {
    for &(manner, code, words) in manners {
        scratch.write(
            "t.toml",
            format!(
                "start = ['python3', 'peer.py', '{transport}', '{address}', '{manner}']\n{keys}"
            ),
        );
        // A limit on the start also lets the first output take that long, so it is left out where none will come.
        let limits = match words {
            _ if words == SILENT.2 => "--timeout 200ms",
            _ if words == HALF.2 => "--timeout 1s",
            _ => "--timeout 20s --startup 20s",
        };
        let line = format!(
            "run echo.iots --target t.toml {limits} --no-explore --quiescence 5ms --shrink-time 0"
        );
        let mut command = Command::new("sh");
        command.current_dir(scratch.path("")).args([
            "-c",
            &format!("ulimit -d 262144; exec \"$0\" {line}"),
            IOTSC,
        ]);
        let run = support::finish(&mut command);
        let text = format!("{transport} {manner}: {}{}", run.stdout, run.stderr);
        assert_eq!(run.code, code, "{text}");
        contains(&text, words);
    }
    scratch.assert_all_gone();
}

#[test]
fn tcp() {
    if have("python3") {
        try_manners(
            &scratch(),
            "tcp",
            "{port}",
            "tcp = '127.0.0.1:{port}'",
            &OF_STREAMS,
        );
    }
}

#[test]
fn unix_socket() {
    if have("python3") {
        try_manners(
            &scratch(),
            "unix",
            "{temp-dir}/s",
            "unix = '{temp-dir}/s'",
            &OF_LOCAL_STREAMS,
        );
    }
}

#[test]
fn listening() {
    if have("python3") {
        let keys = "tcp = '127.0.0.1:{port}'\nlisten = true\nreset.restart = true";
        try_manners(&scratch(), "listen", "{port}", keys, &OF_STREAMS);
    }
}

#[test]
fn pty() {
    if have("python3") {
        try_manners(
            &scratch(),
            "pty",
            "{pty-path}",
            "pty = true\nreset.restart = true",
            &OF_LOCAL_STREAMS,
        );
    }
}

/// The far end of the port is `sed`, behind a pty that `socat` makes.
#[test]
fn serial_port() {
    if have("socat") {
        let scratch = scratch();
        let start =
            "start = ['socat', 'PTY,link={temp-dir}/tty,rawer', 'EXEC:sed -u s/ping/pong/']";
        let serial = "serial = { path = '{temp-dir}/tty', baud = 9600, stop_bits = 2 }";
        scratch.write("t.toml", format!("{start}\n{serial}\nreset.restart = true"));
        scratch.expect(
            0,
            "run echo.iots --target t.toml --quiescence 5ms --timeout 60s --startup 60s",
        );
        scratch.write("t.toml", "serial = 'echo.iots'");
        contains(
            &scratch
                .expect(2, "run echo.iots --target t.toml --startup 10ms")
                .stderr,
            "not a serial port",
        );
    }
}

#[test]
fn tls() {
    if !have("python3") || !have("openssl") {
        return;
    }
    let scratch = scratch();
    let openssl = |words: String| {
        support::expect(
            0,
            Command::new("openssl")
                .args(words.split(' '))
                .current_dir(scratch.path("")),
        )
    };
    let new = |name: &str| {
        format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -keyout {name}.key -out {name}.pem"
        )
    };
    ["ca", "other"]
        .into_iter()
        .for_each(|name| drop(openssl(new(name))));
    openssl(
        new("server")
            + " -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1",
    );
    let with = |tls: &str, manners: &[(&str, i32, &str)]| {
        try_manners(
            &scratch,
            "tls",
            "{port}",
            &format!("tcp = '127.0.0.1:{{port}}'\ntls = {tls}"),
            manners,
        );
    };
    with("{ ca = 'ca.pem' }", &OF_STREAMS);
    with("{ ca = 'server.pem' }", &[GOOD]);
    with(
        "{ ca = 'other.pem' }",
        &[(
            "good",
            2,
            "the TLS handshake failed: invalid peer certificate",
        )],
    );
    with(
        "{ ca = 'ca.pem', name = 'wrong.test' }",
        &[("good", 2, "not valid for name")],
    );
}

#[test]
fn udp() {
    if have("python3") {
        let (scratch, keys) = (scratch(), "udp = '127.0.0.1:{port}'");
        let manners = [
            GOOD,
            SILENT,
            ("reset", 1, SILENT.2),
            ("flood", 1, "(4096 bytes)"),
            ("half", 1, "got \"po\""),
            ("moved", 1, "from another port than the peer's"),
        ];
        try_manners(&scratch, "udp", "{port}", keys, &manners);
        try_manners(
            &scratch,
            "udp",
            "{port}",
            &format!("{keys}\nignore = 'x{{_}}'\ncaptures = {{}}"),
            &[("flood", 1, SILENT.2)],
        );
    }
}

#[test]
fn http() {
    if have("python3") {
        let keys = "http = 'http://127.0.0.1:{port}'\ninputs.ping = 'GET /ping'\noutputs.pong = { status = 200, body = 'pong' }";
        let others = [
            ("chunked", 0, GOOD.2),
            ("unsized", 0, GOOD.2),
            ("reset", 1, "the end of the connection, with no response"),
            ("invalid", 1, "no one valid Content-Length"),
        ];
        try_manners(
            &scratch(),
            "http",
            "{port}",
            keys,
            &[&OF_STREAMS[..5], &others].concat(),
        );
    }
}

#[test]
fn websocket() {
    if have("python3") {
        let others = [
            ("chunked", 0, GOOD.2),
            ("invalid", 1, "a frame that is not valid"),
        ];
        let keys = "websocket = 'ws://127.0.0.1:{port}/'";
        try_manners(
            &scratch(),
            "websocket",
            "{port}",
            keys,
            &[&OF_STREAMS[..], &others].concat(),
        );
    }
}

/// One `iotsc` is the client that another tests: each sends what the other's spec expects.
#[test]
fn each_transport_that_listens_meets_its_client() {
    const CLIENT: &str = "spec Client { inputs pong outputs ping initial A state A { !ping -> B } state B { ?pong -> B } }";
    for address in [
        "unix = 'PLACE/s'",
        "udp = '127.0.0.1:PLACE'",
        "websocket = 'ws://127.0.0.1:PLACE'",
    ] {
        let (scratch, place) = (
            scratch(),
            if address.starts_with("unix") {
                "{temp-dir}"
            } else {
                "{port}"
            },
        );
        scratch.write("client.iots", CLIENT);
        scratch.write("far.in", address);
        let script = "sed \"s|PLACE|$1|\" far.in > far.toml; (echo ping; sleep 600) | \"$0\" talk echo.iots --target far.toml";
        let start = format!("start = ['sh', '-c', '{script} --timeout 60s', '{IOTSC}', '{place}']");
        scratch.write(
            "t.toml",
            format!(
                "{start}\n{}\nlisten = true\nreset.restart = true",
                address.replace("PLACE", place)
            ),
        );
        scratch.expect(
            0,
            "run client.iots --target t.toml --quiescence 5ms --timeout 60s --startup 60s",
        );
    }
}
