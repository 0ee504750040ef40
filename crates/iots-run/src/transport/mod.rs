//! The ways of reaching a live system, behind the one trait that the engine uses.

mod address;
pub(crate) mod channels;
mod crash;
mod endpoint;
mod fault;
pub(crate) mod framing;
mod link;
mod listener;
mod lockstep;
pub(crate) mod object;
mod plain;
mod rest;
mod server;
mod site;
mod unwind;
pub(crate) mod wire;

use std::time::Duration;

use iots_core::{InputId, Observation, OutputId};

use crate::platform::exit::Exit;
use crate::target::{Codec, Setup, Wiring};
use crate::timing::{LONGEST, Limits};
use channels::Order;
use endpoint::Endpoint;

pub(crate) use crash::Crash;
pub(crate) use fault::{End, Fault};

/// A live system, as the tester sees it. An execution is a `reset`, the moves of a test, `inspect` and `hang_up`.
/// Any of these may find that the system has died, which is [`Fault::Crashed`].
pub(crate) trait Transport {
    /// Whether messages take time, so that they can cross and silence has to be waited for.
    fn is_timed(&self) -> bool;

    /// Brings the system to its initial state, for the execution of this number.
    fn reset(&mut self, round: u64) -> Result<(), Fault>;

    /// Lets the system take the earlier inputs, if this one could overtake them on another connection.
    fn prepare(&mut self, _input: InputId) -> Result<(), Fault> {
        Ok(())
    }

    /// Sends an input, and says whether it was taken, as far as is known.
    fn send(&mut self, input: InputId) -> Result<bool, Fault>;

    /// What has come already, if anything.
    fn waiting(&mut self) -> Result<Option<Heard>, Fault>;

    fn observe(&mut self, wait: Wait) -> Result<Heard, Fault>;

    /// Which clock the system's timers go by.
    fn clock(&self) -> Clock {
        if self.is_timed() {
            Clock::Real
        } else {
            Clock::Unread
        }
    }

    /// The last lines of the system's log.
    fn log(&self) -> Vec<String> {
        Vec::new()
    }

    /// The same, to end the message of an error with.
    fn log_rows(&self) -> String {
        self.log()
            .iter()
            .map(|line| format!("\n  log      {line}"))
            .collect()
    }

    /// Takes what the messages since the reset, or since this was last called, add to a failure.
    fn evidence(&mut self) -> Evidence {
        Evidence::default()
    }

    /// What is known of the order of the messages, if they go over several connections.
    fn order(&mut self) -> Option<&mut Order> {
        None
    }

    /// Sees whether the system has lived through what it was sent, and goes on living for `linger`.
    fn inspect(&mut self, _linger: Duration) -> Result<(), Fault> {
        Ok(())
    }

    /// Ends the execution, and sees whether what is meant to outlive it does.
    fn hang_up(&mut self) -> Result<(), Fault> {
        Ok(())
    }

    /// Whether a process of the last execution had served earlier ones, and so may have died of those.
    fn is_reused(&self) -> bool {
        false
    }

    /// Has the next reset start every process afresh.
    fn restart(&mut self) {}

    /// The output that the end of the process or connection stands for.
    fn closing_output(&self) -> Option<OutputId> {
        None
    }
}

/// What helps to understand a failure, ready to print.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Evidence {
    /// The output whose pattern is nearest to the first message that matched none.
    pub(crate) nearest: Option<String>,
    /// The last messages each way, if they were asked for.
    pub(crate) bytes: Vec<String>,
}

/// What of a live system is shown as it is: its log at once, and its messages as [`Evidence`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Showing {
    pub(crate) log: bool,
    pub(crate) bytes: bool,
}

/// How long an observation may take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Wait {
    /// Whether to wait as for an output that is due, rather than for quiescence.
    pub(crate) is_long: bool,
    /// The override of the slowest output that may come.
    pub(crate) at_least: Duration,
    /// If it is set, the wait is for just this long, whatever else might say that the system is quiet.
    pub(crate) exactly: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    Real,
    /// The system is in lock-step, and time passes when it is told to. This much has passed.
    Virtual(Duration),
    /// The system is in lock-step, and may let a timer expire whenever it is observed.
    Unread,
}

impl Wait {
    pub(crate) fn exactly(time: Duration) -> Self {
        Self {
            exactly: Some(time),
            ..Self::default()
        }
    }

    /// How long it is on a virtual clock.
    pub(crate) fn virtual_time(self, limits: &Limits) -> Duration {
        self.exactly.unwrap_or(self.at_least.max(if self.is_long {
            LONGEST
        } else {
            limits.quiescence
        }))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Heard {
    Seen(Seen),
    /// A reply that means that an input was not taken.
    Refusal,
    /// The process or connection has ended, so it is silent for ever.
    End(End),
}

/// An observation of the system.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Seen {
    Known(Observation),
    /// An output that the spec does not have, ready to print.
    Other(String),
    /// The start of a message in which the stream ended, ready to print.
    Truncated(String),
    /// The death of the system, with the words for it. A panic has no exit.
    Crash(String, Option<Exit>),
}

/// The system that `setup` describes. Nothing starts before the first reset.
pub(crate) fn open<'a>(
    setup: &'a Setup,
    codec: &'a Codec<'a>,
    limits: &'a Limits,
    wiring: Wiring,
    showing: Showing,
) -> Box<dyn Transport + 'a> {
    let endpoint = Endpoint::new(setup, limits.startup, showing.log);
    if setup.lockstep {
        Box::new(lockstep::Lockstep::new(endpoint, codec, limits))
    } else {
        Box::new(plain::Plain::new(
            channels::Channels::new(endpoint, codec, limits, wiring, showing.bytes),
            limits,
        ))
    }
}

impl Seen {
    pub(crate) const QUIET: Self = Self::Known(Observation::Quiet);

    pub(crate) fn output(output: OutputId) -> Self {
        Self::Known(Observation::Output(output))
    }

    /// The observation, or else the words for what came in its place.
    pub(crate) fn observation(&self) -> Result<Observation, &str> {
        match self {
            Self::Known(observation) => Ok(*observation),
            Self::Other(words) | Self::Truncated(words) | Self::Crash(words, _) => Err(words),
        }
    }

    pub(crate) fn known(&self) -> Option<Observation> {
        self.observation().ok()
    }

    pub(crate) fn is_crash(&self) -> bool {
        matches!(self, Self::Crash(..))
    }
}

impl From<Crash> for Seen {
    fn from(crash: Crash) -> Self {
        Self::Crash(crash.to_string(), crash.exit().cloned())
    }
}
