//! Several connections: their order, opening and closing them, and the marker.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use serde_json::Value;

use crate::scratch::{ECHO, LAMP, Scratch, causes, contains};

/// The connections of the two channels, and a bit of state.
#[derive(Default)]
struct Shared {
    sockets: [Option<TcpStream>; 2],
    is_set: bool,
}

const CHANNELS: &str = "reset.exchanges = [{ send = 'reset', expect = 'ok' }]
[channels.a]
handshake = { send = '0', expect = 'ok' }
inputs.go = 'go'
outputs = { x = 'x', z = 'z' }
[channels.b]
handshake = { send = '1', expect = 'ok' }
inputs.ask = 'ask'
outputs = { y = 'y', no = 'no' }";

/// Serves a script for `go`, and gives the address. Its words are messages, `set`, and `-` for a pause. `ask` gets `y`
/// once after `set`, and otherwise `no`.
fn serve(script: &'static str) -> String {
    let (listener, shared) = (
        TcpListener::bind("127.0.0.1:0").unwrap(),
        Arc::new(Mutex::new(Shared::default())),
    );
    let address = listener.local_addr().unwrap().to_string();
    let talk = move |mut client: TcpStream, shared: Arc<Mutex<Shared>>| -> std::io::Result<()> {
        let mut sockets_of_test = None;
        client.set_nodelay(true)?;
        for line in BufReader::new(client.try_clone()?).lines() {
            match line?.as_str() {
                "reset" => {
                    *shared.lock().unwrap() = Shared::default();
                    client.write_all(b"ok\n")?;
                }
                index @ ("0" | "1") => {
                    shared.lock().unwrap().sockets[usize::from(index == "1")] =
                        Some(client.try_clone()?);
                    client.write_all(b"ok\n")?;
                }
                "ask" => {
                    client.write_all(if std::mem::take(&mut shared.lock().unwrap().is_set) {
                        b"y\n"
                    } else {
                        b"no\n"
                    })?
                }
                "mark" => client.write_all(b"marked\n")?,
                _ => {
                    let copies = || {
                        shared
                            .lock()
                            .unwrap()
                            .sockets
                            .each_ref()
                            .map(|own| own.as_ref().unwrap().try_clone().unwrap())
                    };
                    let (sockets, port) = (
                        sockets_of_test.get_or_insert_with(copies),
                        client.peer_addr()?,
                    );
                    for word in script.split(' ') {
                        match word {
                            "-" => thread::sleep(Duration::from_millis(30)),
                            "set" => {
                                let mut shared = shared.lock().unwrap();
                                shared.is_set |= shared.sockets[0]
                                    .as_ref()
                                    .is_some_and(|own| own.peer_addr().ok() == Some(port));
                            }
                            _ => sockets[usize::from(word == "y")]
                                .write_all(format!("{word}\n").as_bytes())?,
                        }
                    }
                }
            }
        }
        client.shutdown(std::net::Shutdown::Both)
    };
    thread::spawn(move || {
        for client in listener.incoming() {
            let shared = Arc::clone(&shared);
            thread::spawn(move || talk(client.unwrap(), shared));
        }
    });
    address
}

#[track_caller]
fn run(code: i32, states: &str, script: &'static str, keys: &str) -> Value {
    let spec = format!("spec S {{ inputs go, ask outputs x, y, z, no initial A {states} }}");
    let target = format!("tcp = '{}'\n{keys}\n{CHANNELS}", serve(script));
    let scratch = Scratch::with(&[("s.iots", &spec), ("t.toml", &target)]);
    scratch.results(code, "s.iots --target t.toml --quiescence 5ms --timeout 1s --shrink-time 0 --looks 2 --fail-fast")
}

const MARKER: &str = "marker = { send = 'mark', expect = 'marked' }";
const IN_TURN: &str = "state A { ?go !x !y !z -> A }";

#[test]
fn any_order_between_channels_passes() {
    for script in ["x y z", "y - x z", "x z - y"] {
        assert_eq!(
            run(0, IN_TURN, script, MARKER)["summary"]["races"],
            0,
            "{script}"
        );
    }
}

#[test]
fn no_order_between_channels_hides_a_fault() {
    for (script, expected) in [
        ("z x y", "?go then !z"),
        ("x z", "?go !x then !z"),
        ("y - y x z", "?go !x !y !z then !y"),
        ("x y z - y", "?go !x !y !z then !y"),
    ] {
        assert_eq!(
            causes(&run(1, IN_TURN, script, MARKER)),
            [expected],
            "{script}"
        );
    }
}

/// The system takes the second way, but `x` arrives first, and so leads the test down the first.
#[test]
fn an_order_that_misleads_the_test_is_no_failure() {
    let states = "state A { ?go !x !z -> A  ?go !y !x -> A }";
    run(3, states, "x - y", MARKER);
    run(1, states, "x - y y", MARKER);
}

#[test]
fn an_input_is_not_overtaken_on_another_channel() {
    let states = "state A { ?go -> B  ?ask !no -> A } state B { ?go -> B  ?ask !y -> A }";
    assert_eq!(run(0, states, "- set", MARKER)["summary"]["races"], 0);
    // With no marker, the first tries give the input too little time.
    assert_ne!(run(0, states, "- - - set", "")["summary"]["races"], 0);
    assert!(causes(&run(1, states, "-", MARKER))[0].ends_with("?go ?ask then !no"));
}

#[test]
fn an_input_on_a_closed_channel_is_refused() {
    let spec = "spec S { inputs dial, drop, ping outputs pong initial Down
      state Down { ?dial -> Up  MORE } state Up { ?ping !pong -> Up  ?drop -> Down } }";
    let scratch = Scratch::with(&[("echo.iots", ECHO), ("s.iots", &spec.replace("MORE", ""))]);
    let (_server, address) = scratch.listen("echo.iots");
    let entries = "inputs = { dial = { open = true }, drop = { close = true }, ping = 'ping' }\noutputs.pong = 'pong'";
    scratch.write(
        "t.toml",
        format!("[channels.c]\ntcp = '{address}'\nopen = false\n{entries}"),
    );
    let words = "run s.iots --target t.toml --quiescence 5ms --timeout 60s";
    scratch.expect(0, words);
    scratch.write("s.iots", spec.replace("MORE", "?ping -> Down"));
    contains(
        &scratch.expect(3, words).stdout,
        "?ping was refused in Down",
    );
}

#[test]
fn a_marker_takes_the_place_of_the_clock() {
    let device = "lit=off; while read -r line; do case $line in
      press) [ $lit = on ] && lit=off || lit=on;; query) echo $lit;; mark) echo marked;; esac; done";
    let target = format!("command = ['sh', 'lamp.sh']\n{MARKER}");
    let scratch = Scratch::with(&[
        ("lamp.iots", LAMP),
        ("lamp.sh", device),
        ("t.toml", &target),
    ]);
    let words = "run lamp.iots --target t.toml --quiescence 1h";
    let passed = scratch.expect(0, words).stdout;
    contains(
        &passed,
        "is not changed by the marker, answers it only after all that earlier inputs cause",
    );
    assert!(!passed.contains("--quiescence"), "{passed}");
    scratch.write(
        "lamp.sh",
        device.replace("echo $lit", "echo $lit; sleep 0.05; echo on"),
    );
    contains(
        &scratch
            .expect(1, &format!("{words} --shrink-time 0"))
            .stdout,
        "expected quiescence but got !on",
    );
    scratch.write("lamp.sh", device.replace("echo marked", ":"));
    contains(
        &scratch.expect(2, &format!("{words} --timeout 50ms")).stderr,
        "no reply to the marker \"mark\\n\"",
    );
}

#[test]
fn a_client_is_driven_on_its_input_and_heard_on_a_socket() {
    if !crate::support::have("socat") {
        return;
    }
    let spec = "spec Client { inputs fetch outputs dials, asks, hangs_up initial A state A { ?fetch !dials !asks !hangs_up -> A } }";
    let target = "command = ['sh', '-c', 'while read -r _; do echo GET | socat -u - TCP:127.0.0.1:{port}; done']
      inputs.fetch = 'fetch'
      [channels.server]
      tcp = '127.0.0.1:{port}'
      listen = true
      open = false
      outputs = { dials = { opened = true }, asks = 'GET', hangs_up = { closed = true } }";
    let scratch = Scratch::with(&[("s.iots", spec), ("t.toml", target)]);
    scratch.expect(
        0,
        "run s.iots --target t.toml --extra-states 1 --quiescence 5ms --timeout 60s",
    );
}

#[test]
fn an_output_without_a_channels_parameter_is_on_each_of_them() {
    let spec =
        "spec S { inputs ping(c: 1..2) outputs pong initial A state A { ?ping !pong -> A } }";
    let scratch = Scratch::with(&[("echo.iots", ECHO), ("s.iots", spec)]);
    let (_server, address) = scratch.listen("echo.iots");
    let entries = "inputs.'ping(c)' = 'ping'\noutputs.pong = 'pong'";
    scratch.write(
        "t.toml",
        format!("tcp = '{address}'\n[channels.'client(c)']\n{entries}"),
    );
    contains(
        &scratch
            .expect(
                0,
                "run s.iots --target t.toml --quiescence 5ms --timeout 60s",
            )
            .stdout,
        "conforms",
    );
}
