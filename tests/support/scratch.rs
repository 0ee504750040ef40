//! A folder to run in, and the specs that several tests use.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{self, Finished};

pub const IOTSC: &str = env!("CARGO_BIN_EXE_iotsc");

/// The words that run a spec as a system in lock-step, but for its file.
pub const LOCKSTEP: &str = "--lockstep -- iotsc simulate --lockstep";

pub const ECHO: &str =
    "spec Echo { inputs ping outputs pong initial S state S { ?ping !pong -> S } }";

pub const LAMP: &str = "spec Lamp {
  inputs press, query
  outputs on, off
  initial Off
  state Off {
    ?press -> On
    ?query !off -> Off
  }
  state On {
    ?press -> Off
    ?query !on -> On
  }
}";

pub struct Scratch(tempfile::TempDir);

/// A process that is killed with its owner.
pub struct Running(pub Child);

impl Scratch {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `iotsc` with these words. A run does not explore, which would take seconds, and lists all its assumptions.
    pub fn command(&self, words: &str) -> Command {
        match words.strip_prefix("run ") {
            Some(rest) => self.as_typed(&format!("run --no-explore --assumptions {rest}")),
            None => self.as_typed(words),
        }
    }

    /// `iotsc` with just these words. The word `iotsc` stands for the binary, and `@` for the repository.
    pub fn as_typed(&self, words: &str) -> Command {
        let mut command = support::iotsc();
        command.current_dir(self.0.path());
        for word in words.split_whitespace() {
            match word.strip_prefix("@/") {
                Some(path) => command.arg(support::root().join(path)),
                None => command.arg(if word == "iotsc" { IOTSC } else { word }),
            };
        }
        command
    }

    #[track_caller]
    pub fn expect(&self, code: i32, words: &str) -> Finished {
        support::expect(code, &mut self.command(words))
    }

    /// Runs the command of a `console` block of the manual, checks what the block shows of its output, and
    /// gives its exit status. `…` stands for what depends on how the suite is made. A run explores only if the block shows that.
    #[track_caller]
    pub fn follow(&self, block: &str) -> i32 {
        let (command, shown) = block.strip_prefix("$ ").unwrap().split_once('\n').unwrap();
        let command = match shown.contains("xploring") {
            true => command.to_owned(),
            false => command.replacen("iotsc run ", "iotsc run --no-explore ", 1),
        };
        let path = format!(
            "{}:{}",
            std::path::Path::new(IOTSC).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        let run = support::finish(
            Command::new("sh")
                .args(["-c", &command])
                .env("PATH", path)
                .current_dir(self.0.path()),
        );
        shown
            .split('…')
            .for_each(|part| contains(&run.stdout, part));
        run.code
    }

    /// Makes the change of a `diff` block of the manual, which replaces one line, to a file.
    pub fn patch(&self, name: &str, block: &str) {
        let side = |mark: char| {
            block
                .lines()
                .find_map(|line| line.strip_prefix(mark))
                .unwrap()
        };
        self.write(name, self.read(name).replace(side('-'), side('+')));
    }

    /// Asserts that none of the processes whose ids are in the file `pids` is left.
    #[track_caller]
    pub fn assert_all_gone(&self) {
        for pid in self.read("pids").split_whitespace() {
            assert_ne!(
                support::finish(Command::new("sh").args(["-c", "kill -0 $0", pid])).code,
                0,
                "{pid} is left"
            );
        }
    }

    /// The JSON results of `iotsc run` with these words.
    #[track_caller]
    pub fn results(&self, code: i32, words: &str) -> Value {
        self.expect(code, &format!("run --json=results.json {words}"));
        self.json("results.json")
    }

    /// Starts `iotsc simulate` on a free loopback port, and gives the address.
    pub fn listen(&self, words: &str) -> (Running, String) {
        let mut command = self.command(&format!("simulate --listen 127.0.0.1:0 {words}"));
        let mut running = Running(
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let mut line = String::new();
        BufReader::new(running.0.stdout.as_mut().unwrap())
            .read_line(&mut line)
            .unwrap();
        (
            running,
            line.trim()
                .strip_prefix("listening on ")
                .unwrap()
                .to_owned(),
        )
    }
}

impl Running {
    /// Sends it a signal, such as `INT`.
    pub fn signal(&self, name: &str) {
        support::expect(
            0,
            Command::new("sh").args(["-c", "kill -s $0 $1", name, &self.0.id().to_string()]),
        );
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The fenced blocks of some Markdown, each with its language.
pub fn fenced_blocks(text: &str) -> Vec<(String, String)> {
    let fenced = text
        .split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap());
    fenced
        .map(|(language, text)| (language.to_owned(), text.to_owned()))
        .collect()
}

/// A trace in JSON results, as `?a !x δ`.
pub fn trace(events: &Value) -> String {
    events
        .as_array()
        .unwrap()
        .iter()
        .map(event)
        .collect::<Vec<String>>()
        .join(" ")
}

pub fn event(event: &Value) -> String {
    match (
        event["input"].as_str(),
        event["output"].as_str(),
        event["other"].as_str(),
    ) {
        (Some(name), _, _) => format!("?{name}"),
        (_, Some(name), _) => format!("!{name}"),
        (_, _, Some(message)) => message.to_owned(),
        _ => "δ".to_owned(),
    }
}

/// Each cause as its trace, then what came.
pub fn causes(results: &Value) -> Vec<String> {
    let line = |cause: &Value| format!("{} then {}", trace(&cause["trace"]), event(&cause["seen"]));
    results["causes"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

#[track_caller]
pub fn contains(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting");
        std::thread::sleep(Duration::from_millis(10));
    }
}
