//! What comes from a system.

use super::automaton::{Event, Output};

/// An observation. Its texts are ready to print.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Seen {
    /// An output of the spec.
    Output(Output),
    /// Nothing came for as long as was asked.
    Quiet,
    /// A message that is no output of the spec.
    Unknown(String),
    /// The start of a message in which the stream ended.
    Truncated(String),
    /// The system did not take an input.
    Refusal,
    /// Nothing more will come.
    End(End),
}

/// The end of a system, or of our contact with it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct End {
    /// What kind of end it is.
    pub how: How,
    /// Such as "`adapter` died of SIGSEGV".
    pub words: String,
    /// The name of the signal that killed it.
    pub signal: Option<&'static str>,
    /// Its exit status.
    pub status: Option<i32>,
}

/// What kind of end a system has had.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum How {
    /// It exited with status 0, or closed its connection. It is quiet from then on.
    InOrder,
    /// It exited with an error. That is a crash, unless the spec lets it end there.
    WithError,
    /// By a fault signal or a panic. No spec allows that, or any of the next three.
    ByFault,
    /// One of its workers died of a fault signal, though it may live on.
    OfWorker,
    /// A sanitizer has reported a fault, though it may live on.
    Reported,
    /// It had worked, and has stopped responding.
    Hung,
    /// Something else stopped it, so its silence says nothing about it.
    Stopped,
    /// The harness has broken.
    Lost,
}

impl Seen {
    /// The event of the spec that it is, if any.
    pub fn event(&self) -> Option<Event> {
        match *self {
            Self::Output(output) => Some(Event::Output(output)),
            Self::Quiet => Some(Event::Quiet),
            _ => None,
        }
    }

    /// Whether it is a crash or a hang.
    pub fn is_crash(&self) -> bool {
        matches!(self, Self::End(end) if end.is_crash())
    }

    /// Whether it is a message, of the spec's or not.
    pub(super) fn is_message(&self) -> bool {
        matches!(
            self,
            Self::Output(_) | Self::Unknown(_) | Self::Truncated(_)
        )
    }
}

impl End {
    /// An end with no signal or status to show.
    pub fn new(how: How, words: impl Into<String>) -> Self {
        Self {
            how,
            words: words.into(),
            signal: None,
            status: None,
        }
    }

    pub(super) fn is_crash(&self) -> bool {
        !matches!(self.how, How::InOrder | How::Stopped | How::Lost)
    }

    /// Whether a test can go on with a system that has ended so, as with one that is silent.
    pub(super) fn is_silence(&self) -> bool {
        matches!(self.how, How::InOrder | How::WithError)
    }
}
