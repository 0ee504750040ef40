//! Redis and Mosquitto, from the specs and target files that we ship.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::thread;

use crate::scratch::{Running, Scratch, causes, contains, eventually};
use crate::support::{have, root};

/// Limits that load cannot reach.
const PATIENT: &str = "--timeout 60s --startup 60s";

fn target(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

#[test]
fn redis_conforms() {
    if have("redis-server") {
        let words = format!("run @/specs/redis/transactions.iots --target @/specs/redis/redis.toml -j4 {PATIENT}");
        contains(&Scratch::with(&[]).expect(0, &words).stdout, "The system conforms to RedisTransactions");
    }
}

#[test]
fn redis_without_discard_is_caught() {
    if have("redis-server") {
        let faulty =
            target("specs/redis/redis.toml").replace(r#""--save""#, r#""--rename-command", "DISCARD", "", "--save""#);
        let scratch = Scratch::with(&[("faulty.toml", &faulty)]);
        let results =
            scratch.results(1, &format!("@/specs/redis/transactions.iots --target faulty.toml -j4 {PATIENT}"));
        assert_eq!(causes(&results)[0], "?multi !ok ?discard then !error");
    }
}

#[test]
fn mosquitto_conforms() {
    if have("mosquitto") {
        let words = format!("run @/specs/mqtt/session.iots --target @/specs/mqtt/session.toml -j2 {PATIENT}");
        contains(&Scratch::with(&[]).expect(0, &words).stdout, "The system conforms to MqttSession");
    }
}

#[test]
fn mosquitto_drops_a_client_that_falls_silent() {
    if have("mosquitto") {
        let words = format!("run @/specs/mqtt/keep_alive.iots --target @/specs/mqtt/keep_alive.toml -j4 {PATIENT}");
        contains(&Scratch::with(&[]).expect(0, &words).stdout, "The system conforms to MqttKeepAlive");
    }
}

#[test]
fn a_proxy_that_spoils_unsubscribe_is_caught() {
    if !have("mosquitto") {
        return;
    }
    let proxy = TcpListener::bind("127.0.0.1:0").unwrap();
    let broker = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let _broker = Running(
        Command::new("mosquitto").args(["-p", &broker.port().to_string()]).stderr(Stdio::null()).spawn().unwrap(),
    );
    eventually(|| TcpStream::connect(broker).is_ok());
    let file = target("specs/mqtt/session.toml").replace("\nstart =", "\n# start =");
    let scratch =
        Scratch::with(&[("proxy.toml", &file.replace("127.0.0.1:{port}", &proxy.local_addr().unwrap().to_string()))]);
    thread::spawn(move || {
        proxy.incoming().for_each(|client| relay(client.unwrap(), TcpStream::connect(broker).unwrap()))
    });

    let results = scratch.results(
        1,
        &format!(
            "@/specs/mqtt/session.iots --extra-states 1 --target proxy.toml --quiescence 20ms --fail-fast {PATIENT}"
        ),
    );
    let cause = &causes(&results)[0];
    assert!(cause.starts_with("?connect !connack ?subscribe !suback ?unsubscribe !unsuback ?publish"), "{cause}");
    assert!(cause.ends_with("then !message"), "{cause}");
}

/// Passes everything on, but makes each UNSUBSCRIBE name another topic.
fn relay(mut client: TcpStream, mut broker: TcpStream) {
    const UNSUBSCRIBE: u8 = 0xa2;
    let (mut from_broker, mut to_client) = (broker.try_clone().unwrap(), client.try_clone().unwrap());
    [&client, &broker].iter().for_each(|socket| socket.set_nodelay(true).unwrap());
    thread::spawn(move || {
        let _ = std::io::copy(&mut from_broker, &mut to_client);
        to_client.shutdown(Shutdown::Write)
    });
    thread::spawn(move || {
        let mut header = [0; 2];
        while client.read_exact(&mut header).is_ok() {
            let mut body = vec![0; header[1].into()];
            client.read_exact(&mut body)?;
            if header[0] == UNSUBSCRIBE {
                *body.last_mut().unwrap() = b'u';
            }
            broker.write_all(&[&header[..], &body].concat())?;
        }
        broker.shutdown(Shutdown::Both)
    });
}
