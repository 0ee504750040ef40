//! The ways of reaching a live system, behind the one trait that the engine uses.

mod address;
mod channels;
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

use iots_core::{InputId, OutputId};
use iots_verdict::{Channel, Output, Seen, Wait};

use crate::target::{Codec, Setup, Wiring};
use crate::timing::Limits;
use endpoint::Endpoint;

pub(crate) use crash::Crash;
pub(crate) use fault::{End, Fault};

/// A live system, as the tester sees it. An execution is a `reset`, the moves of a test, `inspect` and `hang_up`.
/// Any of these may find that the system has died, which is [`Fault::Crashed`].
pub(crate) trait Transport {
    /// Brings the system to its initial state, for the execution of this number.
    fn reset(&mut self, round: u64) -> Result<(), Fault>;

    /// Waits for a system that has just been started to start the clocks of its initial state.
    fn await_clocks(&mut self) -> Result<(), Fault> {
        Ok(())
    }

    /// Lets the system take the earlier inputs, if this one could overtake them on another connection, and says
    /// whether it gave no sign of having done so. Slow inputs may keep it `busy` for so long.
    fn prepare(
        &mut self,
        _input: InputId,
        _busy: Duration,
        _is_patient: bool,
    ) -> Result<bool, Fault> {
        Ok(false)
    }

    /// Sends an input, and says whether it was taken, as far as is known.
    fn send(&mut self, input: InputId) -> Result<bool, Fault>;

    /// What has come already, if anything.
    fn waiting(&mut self) -> Result<Option<Seen>, Fault> {
        Ok(None)
    }

    /// The first message of any channel, or silence.
    fn observe(&mut self, wait: Wait) -> Result<Seen, Fault>;

    /// The channel of the last message.
    fn origin(&self) -> Channel {
        Channel::default()
    }

    /// What the system's virtual clock shows, if it has one.
    fn virtual_time(&self) -> Option<Duration> {
        None
    }

    /// How long the system's processes have waited for a core, as far as that can be measured. It only grows.
    fn held_up(&mut self) -> Duration {
        Duration::ZERO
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

pub(crate) fn seen_output(output: OutputId) -> Seen {
    Seen::Output(Output(output.index()))
}
