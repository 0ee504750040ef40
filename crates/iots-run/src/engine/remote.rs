//! A test whose steps come from another program: an exported test, on the protocol of `iotsc serve`.
//!
//! That program only chooses the moves. The clock, the connections and every verdict stay with the kernel in this
//! process, so no race, time or channel has to be told across.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use iots_core::{InputId, Node, PauseKind, Phase, Suite, Test};
use iots_verdict::{Event, Move, Output};

use super::walk::move_of;
use crate::Error;
use crate::quote::quote;
use crate::transport::Fault;
use crate::transport::wire::{Received, Wire};

/// The name of the test that stands for the remote one. No test of a suite has a space in its name.
const NAME: &str = "the exported test";

pub(crate) struct Remote<'a> {
    suite: &'a Suite,
    /// Whether the system has a choice in the test.
    pub(crate) is_repeated: bool,
    line: Mutex<Line>,
}

/// The requests alternate with the replies, so one request at most is without its reply.
struct Line {
    wire: Wire,
    state: State,
    /// The moves of this execution so far.
    moves: usize,
}

enum State {
    /// The test has had its reply, and is to make a request.
    Asking,
    /// It waits to hear what came of a move, which allows these events if it observes.
    Waiting(Vec<Event>),
    /// It has gone, or has made a request that cannot be served.
    Broken(Error),
}

impl<'a> Remote<'a> {
    /// Reads the request that opens a test.
    pub(crate) fn accept(wire: Wire, suite: &'a Suite) -> Result<Self, Error> {
        let mut line = Line {
            wire,
            state: State::Waiting(Vec::new()),
            moves: 0,
        };
        let request = line.read()?;
        let is_repeated = match request.as_str() {
            "test\tonce" => false,
            "test\trepeat" => true,
            _ => return Err(unknown_request(&request)),
        };
        Ok(Self {
            suite,
            is_repeated,
            line: Mutex::new(line),
        })
    }

    /// The test that takes the remote one's place in a run. Its own steps are never made.
    pub(crate) fn stand_in() -> Result<Test, Error> {
        Ok(Test::new(NAME, "", vec![(Node::Pass, Phase::Preamble)])?)
    }

    pub(crate) fn is_stand_in(test: &Test) -> bool {
        test.name() == NAME
    }

    /// Has the test begin from its first step, and says whether it is still there.
    pub(crate) fn begin(&self) -> bool {
        let mut line = self.line();
        line.moves = 0;
        line.reply("run");
        !matches!(line.state, State::Broken(_))
    }

    /// The next move, if the last one `observed` that. `None` once the test is out of reach.
    pub(crate) fn next_move(&self, observed: Option<Event>) -> Option<Move> {
        let mut line = self.line();
        if let State::Waiting(allowed) = &line.state {
            match allowed.iter().position(|&event| Some(event) == observed) {
                Some(position) => line.reply(&format!("ok\t{position}")),
                None => line.reply("ok"),
            }
        }
        if matches!(line.state, State::Broken(_)) {
            return None;
        }

        line.moves += 1;
        let place = line.moves;
        let chosen = line.read().and_then(|request| self.parse(&request, place));
        line.state = match &chosen {
            Ok(Move::Expect(allowed)) => State::Waiting(allowed.clone()),
            Ok(_) => State::Waiting(Vec::new()),
            Err(error) => State::Broken(error.clone()),
        };
        chosen.ok()
    }

    /// Gives the test its last reply. It is an error if the test was not followed to its end.
    pub(crate) fn conclude(self, reply: &str) -> Result<(), Error> {
        let mut line = self.line();
        line.reply(reply);
        match &line.state {
            State::Broken(error) => Err(error.clone()),
            _ => Ok(()),
        }
    }

    fn parse(&self, request: &str, place: usize) -> Result<Move, Error> {
        let fields: Vec<String> = request.split('\t').map(unescape).collect();
        let fields: Vec<&str> = fields.iter().map(String::as_str).collect();
        match fields[..] {
            ["send", name] => self.input(name),
            ["expect", ref names @ ..] if !names.is_empty() => {
                let allowed = names.iter().map(|name| self.observation(name));
                Ok(Move::Expect(allowed.collect::<Result<_, _>>()?))
            }
            ["wait", length] => self.pause(PauseKind::Wait, length),
            ["idle", length] => self.pause(PauseKind::Idle, length),
            ["idle almost", length] => self.pause(PauseKind::IdleAlmost, length),
            ["delay"] => Ok(Move::Delay),
            ["inconclusive", needed] => Ok(Move::OffTheWay {
                place,
                needed: needed.to_owned(),
            }),
            ["end"] => Ok(Move::Pass),
            _ => Err(unknown_request(request)),
        }
    }

    fn input(&self, shown: &str) -> Result<Move, Error> {
        let alphabet = self.suite.system_alphabet();
        let name = shown.strip_prefix('?');
        match name.and_then(|name| alphabet.find_input(name)) {
            Some(input) => Ok(move_of(None, input)),
            None => Err(not_in_spec("input", shown)),
        }
    }

    fn observation(&self, shown: &str) -> Result<Event, Error> {
        if shown == "quiet" {
            return Ok(Event::Quiet);
        }
        let name = shown.strip_prefix('!');
        match name.and_then(|name| self.suite.alphabet().find_output(name)) {
            Some(output) => Ok(Event::Output(Output(output.index()))),
            None => Err(not_in_spec("output", shown)),
        }
    }

    /// The model has the pauses as its last inputs.
    fn pause(&self, kind: PauseKind, microseconds: &str) -> Result<Move, Error> {
        let unknown = || not_in_spec("pause", &format!("{microseconds}µs"));
        let model = self.suite.model().ok_or_else(unknown)?;
        let wanted: u128 = microseconds.parse().map_err(|_| unknown())?;
        let is_meant = |&input: &InputId| {
            let length = model.spec().pause(input).as_ref().map(Duration::as_micros);
            model.spec().pause_kind(input) == Some(kind) && length == Some(wanted)
        };

        let first = self.suite.system_alphabet().inputs().len();
        let mut pauses = (first..self.suite.alphabet().inputs().len()).map(InputId::new);
        let input = pauses.find(is_meant).ok_or_else(unknown)?;
        Ok(move_of(Some(model), input))
    }

    fn line(&self) -> MutexGuard<'_, Line> {
        self.line.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Line {
    fn read(&mut self) -> Result<String, Error> {
        match self.wire.receive(None, |_| true).map_err(lost)? {
            Received::Message(bytes) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
            _ => Err(Error::harness("the test went away before its verdict")),
        }
    }

    fn reply(&mut self, reply: &str) {
        if matches!(self.state, State::Broken(_)) {
            return;
        }
        self.state = match self.try_to_reply(reply) {
            Ok(()) => State::Asking,
            Err(error) => State::Broken(error),
        };
    }

    fn try_to_reply(&mut self, reply: &str) -> Result<(), Error> {
        // An execution that ended at its reset has left the test's first move unread.
        if matches!(self.state, State::Asking) {
            self.read()?;
        }
        // If the test has gone, the next read tells.
        let bytes = format!("{reply}\n").into_bytes();
        self.wire.send(&bytes, None).map(drop).map_err(lost)
    }
}

fn unescape(field: &str) -> String {
    let mut text = String::new();
    let mut characters = field.chars();
    while let Some(character) = characters.next() {
        if character != '\\' {
            text.push(character);
            continue;
        }
        text.push(match characters.next() {
            Some('t') => '\t',
            Some('n') => '\n',
            Some('r') => '\r',
            other => other.unwrap_or('\\'),
        });
    }
    text
}

fn lost(fault: Fault) -> Error {
    match fault {
        Fault::Interrupted => Error::harness("the test was interrupted"),
        _ => Error::harness(format!("cannot talk to the test: {fault}")),
    }
}

fn unknown_request(request: &str) -> Error {
    let request = quote(request.as_bytes());
    Error::harness(format!(
        "the test made no request that fits here: {request}"
    ))
    .with_help("`iotsc serve` is for the tests that `iotsc build --target` exports")
}

fn not_in_spec(kind: &str, name: &str) -> Error {
    Error::harness(format!("the spec has no {kind} {}", quote(name.as_bytes())))
        .with_help("the test and served.json must come from one build")
}
