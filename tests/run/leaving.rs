//! What has to be over before the next test starts.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crate::scratch::{ECHO, Scratch};
use crate::support::have;

const OPTIONS: &str = "--repeat-all --looks 4 --quiescence 5ms --timeout 60s";

/// Runs the suite on a server of this process, which gives each connection to `serve` on a thread of its own.
fn passes_on(serve: fn(TcpStream)) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            thread::spawn(move || serve(client));
        }
    });
    Scratch::with(&[("s.iots", ECHO)]).expect(0, &format!("run s.iots {OPTIONS} --tcp {address}"));
}

fn answer_each_line(mut client: &TcpStream, reply: &str) {
    for _ in BufReader::new(client).lines().map_while(Result::ok) {
        let _ = client.write_all(reply.as_bytes());
    }
}

#[test]
fn a_test_starts_only_when_the_server_has_dealt_with_the_last_close() {
    static IS_LOCKED: AtomicBool = AtomicBool::new(false);
    passes_on(|client| {
        let is_ours = !IS_LOCKED.swap(true, Ordering::SeqCst);
        answer_each_line(&client, if is_ours { "pong\n" } else { "busy\n" });

        // It is slow to clean up, and closes only then.
        thread::sleep(Duration::from_millis(50));
        IS_LOCKED.store(false, Ordering::SeqCst);
    });
}

#[test]
fn a_server_need_not_close_its_side() {
    passes_on(|client| {
        answer_each_line(&client, "pong\n");
        std::mem::forget(client);
    });
}

#[test]
fn a_restart_script_sees_its_daemon_go() {
    const DAEMON: &str = r#"
import os, socket, sys
server = socket.create_server(("127.0.0.1", int(sys.argv[1])))
if pid := os.fork():
    print(pid, file=open("pid", "w"), flush=True)
    print(pid, file=open("pids", "a"), flush=True)
    os._exit(0)
os.setsid()
while True:
    with server.accept()[0] as client:
        for _ in client.makefile():
            client.sendall(b"pong\n")
"#;
    const RESTART: &str = "if [ -f pid ]; then
          kill $(cat pid)
          while kill -0 $(cat pid) 2>/dev/null; do sleep 0.01; done
        fi
        exec python3 -S daemon.py $1";
    const TARGET: &str = "start = ['sh', 'restart.sh', '{port}']
        reset.command = ['sh', 'restart.sh', '{port}']
        ready.file = 'pids'
        tcp = '127.0.0.1:{port}'";
    if !have("python3") || !cfg!(target_os = "linux") {
        return;
    }
    let scratch = Scratch::with(&[
        ("s.iots", ECHO),
        ("daemon.py", DAEMON),
        ("restart.sh", RESTART),
        ("t.toml", TARGET),
    ]);
    scratch.expect(
        0,
        &format!("run s.iots {OPTIONS} --startup 60s --target t.toml"),
    );
    assert!(scratch.read("pids").lines().count() > 4);
    scratch.assert_all_gone();
}
