//! The file that keeps a failure, so that it can be run again.

use std::time::Duration;

use iots_core::{Alphabet, Event, Observation, Suite, Test};
use iots_verdict::Seen;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::Error;
use crate::engine::blame::MOST_LINGER;
use crate::engine::ending::{Deviation, observation};
use crate::engine::script;
use crate::error::{check_version, unknown_action};

const FORMAT: &str = "iots-replay";

/// A saved failure, made into a test of today's spec.
#[derive(Clone, Debug)]
pub struct Replay {
    pub(crate) test: Test,
    /// How long to watch for a crash after the end of the test.
    pub(crate) linger: Duration,
}

/// An event in a replay file or in JSON results.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Named {
    Input(String),
    Output(String),
    Quiet,
    /// A message that is no output of the spec, quoted for display, or the words for a crash.
    Other(String),
}

/// What every version has.
#[derive(Deserialize)]
#[serde(expecting = "a JSON object")]
struct Header {
    format: Option<String>,
    version: Option<i64>,
}

#[derive(Deserialize)]
struct File {
    #[serde(default)]
    test: String,
    trace: Vec<Named>,
    #[serde(default)]
    linger_ms: u64,
    #[serde(default)]
    delays: Vec<usize>,
    /// An earlier release awaited a timer's output without a wait.
    #[serde(default)]
    has_waits: bool,
}

impl Replay {
    /// The names of the inputs in a replay file, or none if it is not valid. It is not part of the stable API.
    #[doc(hidden)]
    pub fn inputs_in(text: &str) -> Vec<String> {
        let trace = parse::<File>(text)
            .map(|file| file.trace)
            .unwrap_or_default();
        let input = |event: Named| match event {
            Named::Input(name) => Some(name),
            _ => None,
        };
        trace.into_iter().filter_map(input).collect()
    }

    /// Reads a replay file. What is allowed comes from `suite`, not from the file.
    pub fn from_json(text: &str, suite: &Suite) -> Result<Self, Error> {
        let header: Header = parse(text)?;
        let (Some(FORMAT), Some(version)) = (header.format.as_deref(), header.version) else {
            return Err(Error::replay("this is not a replay file")
                .with_help("`iotsc run` saves one for each failure"));
        };
        check_version("replay file", version)?;
        let file: File = parse(text)?;
        let (alphabet, linger) = (
            suite.alphabet(),
            Duration::from_millis(file.linger_ms).min(MOST_LINGER),
        );
        let trace: Vec<Event> = file
            .trace
            .iter()
            .map(|named| named.event(alphabet))
            .collect::<Result<_, Error>>()?;
        let Some(model) = suite.model() else {
            let test = suite.tests().find(|test| test.name() == file.test);
            return test.map(|test| Self { test, linger }).ok_or_else(|| {
                Error::replay(format!("the suite has no test `{}`", file.test.escape_debug()))
                    .with_help("a suite that lacks its spec can only replay its own tests: give the spec instead")
            });
        };
        let shown = alphabet.show_trace(&trace);
        let purpose = format!("replays {shown}");
        let changed = || {
            Error::replay(format!("the spec does not have the trace {shown}"))
                .with_help("the spec has changed since this failure: run the whole suite again")
        };

        let test = if model.has_timers() {
            let test =
                script::timed_test_of_trace(model, "replay", &trace, &file.delays, !file.has_waits);
            Some(test.ok_or_else(changed)?)
        } else {
            let steps = script::steps(model, &trace, true).ok_or_else(changed)?;
            // Where a wait may change the state, the replay must make only the waits that the failure did.
            if model.spec().has_internal_steps() {
                script::test_of_trace(model, "replay", &trace)
            } else {
                model.test_of_moves("replay", &purpose, &script::moves(&steps))
            }
        };
        test.map(|test| Self { test, linger })
            .ok_or_else(|| Error::replay("the trace is too long to replay"))
    }
}

/// The text of a replay file.
pub(crate) fn write(suite: &Suite, test: &str, deviation: &Deviation) -> String {
    let mut file = json!({
        "format": FORMAT,
        "version": 1,
        "spec": suite.name(),
        "test": test,
        "trace": Named::all(suite.alphabet(), deviation.trace.iter().copied()),
        "seen": Named::of_seen(suite.alphabet(), &deviation.seen),
    });
    if !deviation.linger.is_zero() {
        file["linger_ms"] = json!(deviation.linger.as_millis());
    }
    if !deviation.delays.is_empty() {
        file["delays"] = json!(deviation.delays);
    }
    if suite.model().is_some_and(|model| model.has_timers()) {
        file["has_waits"] = json!(true);
    }
    format!("{file:#}\n")
}

impl Named {
    pub(crate) fn of(alphabet: &Alphabet, event: Event) -> Self {
        match event {
            Event::Input(input) => Self::Input(alphabet.input_name(input).to_owned()),
            Event::Output(output) => Self::Output(alphabet.output_name(output).to_owned()),
            Event::Quiet => Self::Quiet,
        }
    }

    pub(crate) fn all(alphabet: &Alphabet, events: impl Iterator<Item = Event>) -> Vec<Self> {
        events.map(|event| Self::of(alphabet, event)).collect()
    }

    pub(crate) fn of_seen(alphabet: &Alphabet, seen: &Seen) -> Self {
        observation(seen).map_or_else(
            |words| Self::Other(words.to_owned()),
            |seen| Self::of(alphabet, seen.into()),
        )
    }

    fn event(&self, alphabet: &Alphabet) -> Result<Event, Error> {
        match self {
            Self::Input(name) => alphabet
                .find_input(name)
                .map(Event::Input)
                .ok_or_else(|| unknown_action("input", name, alphabet.inputs())),
            Self::Output(name) | Self::Other(name) => {
                (alphabet.find_output(name).map(Event::Output))
                    .ok_or_else(|| unknown_action("output", name, alphabet.outputs()))
            }
            Self::Quiet => Ok(Observation::Quiet.into()),
        }
    }
}

fn parse<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        let line: usize = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        Error::replay(format!(
            "this is not a valid replay file: {}",
            message.split(" at line ").next().unwrap_or_default()
        ))
        .at(
            text,
            text.floor_char_boundary(line + error.column().saturating_sub(1)),
        )
    })
}
