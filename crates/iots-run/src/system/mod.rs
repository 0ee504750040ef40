//! A live system, as the tester sees it.

mod endpoint;
mod lockstep;
mod plain;

use std::time::Duration;

use iots_core::{InputId, Observation, OutputId};

use crate::target::{Codec, Setup};
use crate::timing::Limits;
use endpoint::Endpoint;

pub(crate) trait System {
    /// Whether messages take time, so that they can cross and silence has to be waited for.
    fn is_timed(&self) -> bool;

    /// Brings the system to its initial state, for the execution of this number.
    fn reset(&mut self, round: u64) -> Result<(), Fault>;

    /// Sends an input, and says whether it was taken, as far as is known.
    fn send(&mut self, input: InputId) -> Result<bool, Fault>;

    /// What has come already, if anything.
    fn waiting(&mut self) -> Result<Option<Heard>, Fault>;

    fn observe(&mut self, wait: Wait) -> Result<Heard, Fault>;

    /// The last lines of the system's log.
    fn log(&self) -> Vec<String>;
}

/// How long an observation may take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Wait {
    /// Whether to wait as for an output that is due, rather than for quiescence.
    pub(crate) is_long: bool,
    /// The override of the slowest output that may come.
    pub(crate) at_least: Duration,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Heard {
    Seen(Seen),
    /// A reply that means that an input was not taken.
    Refusal,
    /// The system ended in good order, so it is silent for ever. The words say how.
    End(String),
}

/// An observation of the system.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Seen {
    Known(Observation),
    /// An output that the spec does not have, ready to print.
    Other(String),
}

/// A fault of the harness. It says nothing of whether the system conforms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub(crate) message: String,
    pub(crate) help: Option<&'static str>,
    /// Whether the next test would fare no better.
    pub(crate) is_fatal: bool,
}

/// The system that `setup` describes. Nothing starts before the first reset.
pub(crate) fn open<'a>(setup: &'a Setup, codec: &'a Codec<'a>, limits: &'a Limits, echo: bool) -> Box<dyn System + 'a> {
    let endpoint: Endpoint<'a> = Endpoint::new(setup, limits.startup, echo);
    if setup.lockstep {
        Box::new(lockstep::Lockstep::new(endpoint, codec, limits))
    } else {
        Box::new(plain::Plain::new(endpoint, codec, limits))
    }
}

impl Seen {
    pub(crate) const QUIET: Self = Self::Known(Observation::Quiet);

    pub(crate) fn output(output: OutputId) -> Self {
        Self::Known(Observation::Output(output))
    }

    pub(crate) fn known(&self) -> Option<Observation> {
        match self {
            Self::Known(observation) => Some(*observation),
            Self::Other(_) => None,
        }
    }
}

impl Fault {
    pub(crate) fn fatal(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, is_fatal: true }
    }

    pub(crate) fn with_help(self, help: &'static str) -> Self {
        Self { help: Some(help), ..self }
    }
}

/// A fault that spoils one test.
impl From<String> for Fault {
    fn from(message: String) -> Self {
        Self { message, help: None, is_fatal: false }
    }
}
