//! What an execution and its driver say to each other.

use std::time::Duration;

use super::super::automaton::{Event, Input};
use super::super::context::Clock;
use super::super::log::Channel;
use super::super::seen::Seen;

/// What the driver is to do next. Anything that it does with the system may end in a [`Seen::End`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Bring the system to its initial state, and reply [`Reply::Started`].
    Reset,
    /// Give the test's next [`Move`]. If the last was an observation, this is what came.
    NextMove(Option<Event>),
    /// Let the system take the earlier inputs, if this one could overtake them on another
    /// connection. Reply [`Reply::Hurried`] if it gave no sign of having done so.
    Prepare {
        /// The input that is about to be sent.
        input: Input,
        /// For how long a slow input may still keep the system busy.
        busy: Duration,
        /// Whether to wait for a sign as long as for an output that is due.
        is_patient: bool,
    },
    /// Give what has come already, or else [`Reply::Done`].
    Look,
    /// Send an input. The reply may be [`Seen::Refusal`] or [`Reply::Withheld`].
    Send(Input),
    /// Give the next message of any channel, or else [`Seen::Quiet`].
    Wait(Wait),
    /// Let real time pass, and leave the system alone.
    Sleep(Duration),
    /// Reply [`Reply::HeldUp`] if that can be measured.
    Measure,
    /// See whether the system has lived through what it was sent.
    Inspect,
    /// Leave the system, and see whether what is meant to outlive that does.
    HangUp,
    /// Nothing: the execution has its outcome.
    Finish,
}

/// What came of a request.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// It was done, and there is nothing to tell.
    Done,
    /// The system has been reset.
    Started(Start),
    /// The test's next move.
    Move(Move),
    /// This came.
    Seen(Seen, Channel),
    /// The next input may overtake earlier ones.
    Hurried,
    /// The input was not sent, since the run has no budget left for it.
    Withheld,
    /// How long the system has waited for a core since the reset.
    HeldUp(Duration),
}

/// What is known of a system that has just been reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Start {
    /// What its timers go by.
    pub clock: Clock,
    /// How much longer it may take to start its clocks, and to begin on its first output.
    pub grace: Duration,
}

/// One step of a test.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Move {
    /// Send an input at once, unless the system has spoken first.
    Send(Input),
    /// Observe one of these.
    Expect(Vec<Event>),
    /// Observe whatever a timed spec allows, where no test says. Inputs may then be sent at any time.
    Follow {
        /// Whether to wait for the output of a timer, if one runs.
        awaits_timer: bool,
    },
    /// Take whatever comes, where no spec is known. The driver has it from its own reply.
    Listen {
        /// Whether to wait as for an output that is due.
        is_due: bool,
    },
    /// Send nothing until a message comes, which is left for the next observation, or for so long,
    /// less any delay since the last pause. The model has it as this input.
    Pause(Input, Duration),
    /// Send nothing for so long, and take whatever messages the spec allows meanwhile.
    Idle(Input, Duration),
    /// The same, but stop before a window that opens then.
    IdleAlmost(Input, Duration),
    /// Send nothing until shortly before the first timer may fire.
    Delay,
    /// The test has come to its end.
    Pass,
    /// The test does not follow the choice that the system has made.
    OffTheWay {
        /// Where in the test that is. A later choice has a higher number.
        place: usize,
        /// What the test needed, in words.
        needed: String,
    },
}

/// How long to wait for a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wait {
    /// The time from now on.
    pub length: Duration,
    /// What may make it shorter or longer.
    pub kind: WaitKind,
}

/// What a wait is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaitKind {
    /// To let just that much time pass.
    Exact,
    /// For an output that is due. It may be longer, as for a process that is still starting.
    Due,
    /// For quiescence. It may be shorter if the system shows that it is quiet, as by a marker.
    Quiescence,
    /// For quiescence where something is known to be slow, so that a marker shows nothing.
    SlowQuiescence,
}

/// How much waiting for quiescence an execution does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pace {
    /// It skips a wait that allows only δ, if that very trace has been seen to be quiet.
    Brisk,
    /// The same, but it makes the wait that ends the test.
    CheckingLast,
    /// It makes every wait.
    Thorough,
    /// Wherever the system may not have settled, it waits as long as for an output that is due.
    Patient,
}
