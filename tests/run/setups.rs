//! The set-ups in `specs` for real servers, each as it is and with a fault.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;

use crate::scratch::{Scratch, causes, contains};
use crate::support::{have, root};

/// Limits that load cannot reach.
const PATIENT: &str = "--timeout 60s --startup 60s";

fn example(path: &str) -> String {
    std::fs::read_to_string(root().join("specs").join(path)).unwrap()
}

#[track_caller]
fn conforms(name: &str, options: &str) {
    let words = format!("run @/specs/{name}.iots --target @/specs/{name}.toml {options} {PATIENT}");
    contains(
        &Scratch::with(&[]).expect(0, &words).stdout,
        "The system conforms",
    );
}

/// The shrunk trace of the first failure.
#[track_caller]
fn caught(scratch: &Scratch, name: &str, target: &str, options: &str) -> String {
    scratch.write("faulty.toml", target);
    let limits = "--fail-fast --timeout 2s --shrink-time 5m";
    let results = scratch.results(
        1,
        &format!("@/specs/{name}.iots --target faulty.toml {limits} {options}"),
    );
    assert_eq!(results["causes"][0]["shrinking"], "finished");
    causes(&results).remove(0)
}

/// The same, with a proxy before the server that replaces some bytes by as many others, whichever way they go.
#[track_caller]
fn caught_behind_proxy(
    name: &str,
    from: &'static [u8],
    to: &'static [u8],
    options: &str,
) -> String {
    let (scratch, proxy) = (
        Scratch::with(&[]),
        TcpListener::bind("127.0.0.1:0").unwrap(),
    );
    let (text, noted) = (example(&format!("{name}.toml")), scratch.path("port"));
    // The server notes its port for the proxy.
    let start = text.find("start = [").unwrap();
    let (head, tail) = text.split_at(start + text[start..].find("]\n").unwrap());
    let head = head.replace(
        "start = [",
        r#"start = ["sh", "-c", "echo $0 > port; exec \"$@\"", "{port}", "#,
    );
    let tail = tail.replace("127.0.0.1:{port}", &proxy.local_addr().unwrap().to_string());
    thread::spawn(move || {
        for client in proxy.incoming().map(Result::unwrap) {
            let port = std::fs::read_to_string(&noted).unwrap_or_default();
            let Ok(server) = TcpStream::connect(format!("127.0.0.1:{}", port.trim())) else {
                continue;
            };
            relay(
                client.try_clone().unwrap(),
                server.try_clone().unwrap(),
                from,
                to,
            );
            relay(server, client, from, to);
        }
    });
    caught(
        &scratch,
        name,
        &format!("ready.tcp = '127.0.0.1:{{port}}'\n{head}{tail}"),
        options,
    )
}

fn relay(mut source: TcpStream, mut sink: TcpStream, from: &'static [u8], to: &'static [u8]) {
    sink.set_nodelay(true).unwrap();
    thread::spawn(move || {
        let mut chunk = [0; 1 << 14];
        while let Ok(count @ 1..) = source.read(&mut chunk) {
            if let Some(at) = chunk[..count]
                .windows(from.len())
                .position(|window| window == from)
            {
                chunk[at..at + to.len()].copy_from_slice(to);
            }
            sink.write_all(&chunk[..count])?;
        }
        sink.shutdown(Shutdown::Write)
    });
}

/// Which of the shortest traces is found depends on the suite.
#[track_caller]
fn assert_shrunk(trace: &str, inputs: usize, part: &str) {
    assert_eq!(trace.matches('?').count(), inputs, "{trace}");
    contains(trace, part);
}

#[test]
fn memcached() {
    if have("memcached") {
        conforms("memcached/cas", "");
        conforms("memcached/cas", "-D KEYS=1");
        let faulty = example("memcached/cas.toml")
            .replace(r#""--threads=1""#, r#""--threads=1", "--disable-cas""#);
        assert_shrunk(
            &caught(&Scratch::with(&[]), "memcached/cas", &faulty, ""),
            3,
            "then !exists",
        );
    }
}

#[test]
fn mosquitto_with_one_client() {
    if have("mosquitto") {
        conforms("mqtt/session", "-j2");
        // UNSUBSCRIBE names another topic.
        let (from, to) = (b"\xa2\x05\x00\x02\x00\x01t", b"\xa2\x05\x00\x02\x00\x01u");
        let trace = caught_behind_proxy(
            "mqtt/session",
            from,
            to,
            "--extra-states 1 --quiescence 20ms",
        );
        assert!(
            trace.starts_with(
                "?connect !connack ?subscribe !suback ?unsubscribe !unsuback ?publish"
            ),
            "{trace}"
        );
        assert!(trace.ends_with("then !message"), "{trace}");
    }
}

#[test]
fn mosquitto_drops_a_client_that_falls_silent() {
    if have("mosquitto") {
        conforms("mqtt/keep_alive", "-j4");
    }
}

#[test]
fn mosquitto_with_two_clients() {
    if have("mosquitto") {
        conforms("mqtt/two_clients", "");
        // DISCONNECT becomes PINGREQ, so the will is not discarded.
        assert_shrunk(
            &caught_behind_proxy("mqtt/two_clients", b"\xe0\x00", b"\xc0\x00", ""),
            2,
            ",will,",
        );
    }
}

#[test]
fn redis_with_one_client() {
    if have("redis-server") {
        let faulty = example("redis/redis.toml").replace(
            r#""--save""#,
            r#""--rename-command", "DISCARD", "", "--save""#,
        );
        let scratch = Scratch::with(&[("faulty.toml", &faulty)]);
        let words = format!("@/specs/redis/transactions.iots -j4 {PATIENT} --target");
        contains(
            &scratch
                .expect(0, &format!("run {words} @/specs/redis/redis.toml"))
                .stdout,
            "The system conforms",
        );
        assert_eq!(
            causes(&scratch.results(1, &format!("{words} faulty.toml")))[0],
            "?multi !ok ?discard then !error"
        );
    }
}

#[test]
fn redis_with_two_clients() {
    if have("redis-server") {
        conforms("redis/watch", "-j4");
        let trace = caught_behind_proxy("redis/watch", b"WATCH iotsc:key", b"WATCH iotsc:kez", "");
        assert_shrunk(&trace, 4, "?commit !queued then !committed");
    }
}

#[test]
fn tftpd() {
    if have("in.tftpd") {
        conforms("tftp/transfer", "-j8");
        let faulty = example("tftp/transfer.toml").replace("%01024dend", "%0512dend");
        assert_shrunk(
            &caught(&Scratch::with(&[]), "tftp/transfer", &faulty, ""),
            2,
            "?ack(1) then !data(2,false)",
        );
    }
}

#[test]
fn tftpd_acknowledges_an_error_while_it_dallies() {
    if have("in.tftpd") {
        let scratch = Scratch::with(&[("typed", "wrq\ndata(1,false)\nerror\n")]);
        let mut talk =
            scratch.command("talk @/specs/tftp/transfer.iots --target @/specs/tftp/transfer.toml");
        let shown = crate::support::expect(
            0,
            talk.stdin(std::fs::File::open(scratch.path("typed")).unwrap()),
        )
        .stdout;
        contains(&shown, "?error\n  client ← hex 00 04 00 01  !ack(1)");
    }
}

#[test]
fn tftpd_retransmits() {
    if have("in.tftpd") {
        conforms("tftp/retransmission", "-j2");
    }
}

#[test]
fn etcd_over_http() {
    if have("etcd") {
        conforms("etcd/leases", "");
        let trace = caught_behind_proxy(
            "etcd/leases",
            b"/lease/revoke HTTP",
            b"/lease/leases HTTP",
            "",
        );
        assert!(
            trace.contains("?revoke") && trace.matches('?').count() <= 4,
            "{trace}"
        );
    }
}

#[test]
fn etcd_over_a_websocket() {
    if have("etcd") {
        conforms("etcd/watch", "");
        let trace = caught_behind_proxy(
            "etcd/watch",
            br#""type":"DELETE""#,
            br#""type":"EXPIRE""#,
            "",
        );
        assert_shrunk(&trace, 3, "on watcher");
    }
}

#[test]
fn modem() {
    if have("python3") {
        conforms("modem/sms", "-j4");
        let faulty = example("modem/modem.py").replace("self.tries - 1", "self.tries");
        let trace = caught(
            &Scratch::with(&[("modem.py", &faulty)]),
            "modem/sms",
            &example("modem/sms.toml"),
            "",
        );
        assert_shrunk(
            &trace,
            4,
            "?enter(false) !error ?enter(false) !error ?enter(false) !error",
        );
    }
}
