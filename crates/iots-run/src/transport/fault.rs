//! Why an execution could not go on. Messages from outside are held quoted, ready to print. What a target
//! file gives may come from a secret variable, so it is masked as it is printed.

use std::time::Duration;

use super::Crash;
use super::framing::FrameError;
use crate::platform::exit::{Exit, ExitKind};
use crate::target::Unfilled;
use crate::{Error, mask_secrets};

/// Why an execution could not go on. But for a crash, it says nothing of whether the system conforms.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Fault {
    #[error(transparent)]
    Crashed(#[from] Crash),
    #[error("interrupted")]
    Interrupted,

    #[error("the command is empty")]
    EmptyCommand,
    #[error("cannot start `{}`: {cause}", mask_secrets(program))]
    Start { program: String, cause: String },
    #[error("cannot find a free port: {0}")]
    NoPort(String),
    #[error("something listens on {} already, so it would be tested instead", mask_secrets(.0))]
    PortTaken(String),
    #[error("cannot connect to {}: {cause}", mask_secrets(address))]
    Address { address: String, cause: String },
    #[error(
        "cannot connect to {} within {limit:?}: {cause}",
        mask_secrets(address)
    )]
    Connect {
        address: String,
        limit: Duration,
        cause: String,
    },
    #[error("nothing takes datagrams on {}", mask_secrets(.0))]
    PortClosed(String),
    #[error("cannot make {what}: {cause}")]
    NoPlace { what: &'static str, cause: String },
    #[error("cannot listen on {}: {cause}", mask_secrets(address))]
    Listen { address: String, cause: String },
    #[error(
        "the system did not connect to {} within {limit:?}",
        mask_secrets(address)
    )]
    NoClient { address: String, limit: Duration },
    #[error("the server was not ready within {0:?}")]
    NotReady(Duration),
    #[error("the {protocol} handshake failed: {}", mask_secrets(cause))]
    #[cfg(any(feature = "tls", feature = "websocket"))]
    Handshake {
        protocol: &'static str,
        cause: String,
    },
    #[error("cannot use `{}`: {cause}", mask_secrets(path))]
    #[cfg(feature = "tls")]
    Certificate { path: String, cause: String },
    #[error("there is no connection")]
    NotConnected,
    #[error("{0} before it accepted a connection")]
    NeverAccepted(Exit),
    #[error("{0} before any output")]
    NeverWorked(End),
    #[error("the system did not read its standard input within {0:?}")]
    NeverRead(Duration),

    #[error("the reset command {0}")]
    ResetFailed(Exit),
    #[error("the reset command did not end within {0:?}")]
    ResetHung(Duration),
    #[error("the {dialogue} failed after sending {sent}: {cause}")]
    Exchange {
        dialogue: &'static str,
        sent: String,
        cause: String,
    },
    #[error("no reply to the marker {sent} came within {limit:?}")]
    NoMarker { sent: String, limit: Duration },
    #[error("the command of an input failed: {0}")]
    InputCommand(String),
    #[error(transparent)]
    Unfilled(#[from] Unfilled),

    #[error("cannot read: {0}")]
    Read(String),
    #[error("cannot write: {0}")]
    Write(String),
    #[error("the system has stopped reading its input")]
    NotReading,
    #[error(transparent)]
    Frame(#[from] FrameError),
    #[error("a body is longer than the limit of 1 GiB")]
    EndlessBody,
    #[error("a stream of events has the coding {0}, and iotsc reads only streams that have none")]
    CodedEvents(String),
    #[error("the system sent a line that is not UTF-8: {0}")]
    NotUtf8(String),
    #[error("the system sent {0} and no end to it")]
    Unfinished(String),
    #[error("{0}")]
    Ended(Exit),
    /// An end that the kernel took for an error, by its words.
    #[error("{0}")]
    Other(String),
    #[error("the server closed the connection, and nothing listens on {} any more", mask_secrets(.0))]
    Gone(String),

    #[error("no reply to {request} within {limit:?}")]
    NoReply { request: String, limit: Duration },
    #[error("{end} with no reply to {request}")]
    Unanswered {
        request: String,
        end: End,
        is_first: bool,
    },
    #[error("protocol error: the reply to {request} must be {expected}, and was {reply}")]
    BadReply {
        request: String,
        expected: &'static str,
        reply: String,
    },
    #[error("expected `reset`, `input NAME` or `observe`, and got {0}")]
    BadRequest(String),
    #[error("the object {0} while it was made")]
    NotMade(String),
}

/// Why a wire has closed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum End {
    #[error("{0}")]
    Exit(Exit),
    #[error("the system closed its output")]
    Output,
    #[error("the system closed the connection")]
    Connection,
}

impl Fault {
    /// Whether the next test would fare no better.
    pub(crate) fn is_fatal(&self) -> bool {
        match self {
            Self::Crashed(_) | Self::Interrupted | Self::Ended(_) | Self::Other(_) => false,
            Self::Read(_)
            | Self::Write(_)
            | Self::NotReading
            | Self::Frame(_)
            | Self::EndlessBody
            | Self::CodedEvents(_)
            | Self::NotUtf8(_) => false,
            Self::Unfilled(_) | Self::NoMarker { .. } | Self::InputCommand(_) => false,
            Self::Unanswered { is_first, .. } => *is_first,
            _ => true,
        }
    }

    pub(super) fn is_fault_signal(&self) -> bool {
        matches!(self, Self::Crashed(crash) if crash.exit().is_some_and(|exit| exit.kind() == ExitKind::FaultSignal))
    }

    /// The fault as an error of the harness, with its help. `details` follow its words.
    pub(crate) fn error(&self, details: &str) -> Error {
        self.help().into_iter().fold(
            Error::harness(format!("{self}{details}").trim_end()),
            Error::with_help,
        )
    }

    pub(crate) fn help(&self) -> Option<&'static str> {
        Some(match self {
            Self::PortTaken(_) => {
                "stop it, write `{port}` for a free port, or take `start` out to test it as it is"
            }
            Self::Address { .. } => "an address is HOST:PORT, such as 127.0.0.1:4000",
            Self::Connect { .. } => {
                "check that the system listens there; if it is slow to start, raise --startup"
            }
            Self::PortClosed(_) => {
                "its host answered that the port is closed; check the address, and that the system still runs"
            }
            Self::NeverRead(_) | Self::NoClient { .. } => "if it is slow to start, raise --startup",
            Self::NotReady(_) => {
                "check `ready` in the target file; if the server is slow to start, raise --startup"
            }
            Self::NoMarker { .. } => {
                "the system has hung, or does not answer the marker in this state"
            }
            Self::Unfilled(Unfilled::Missing(_)) => "give it a first value under [captures]",
            Self::Unfilled(Unfilled::Unfit { .. }) => {
                "it was not sent; in a text, put the placeholder between double quotes, or give it the format `hex`, `url` or `raw`"
            }
            Self::Unfinished(begun) if begun.contains("text/event-stream") => {
                "to have each event as an output, give the target file a pattern such as { event = \"message\" }"
            }
            Self::Unfinished(_) => {
                "each output must end with a line break, or as the target file's `framing` says"
            }
            Self::Gone(_) => {
                "it may have crashed; iotsc sees how a server ends only if `start` in a target file runs it, and passes on its status"
            }
            Self::NoReply { .. } => {
                "an adapter must end each reply with a line break and flush it; if it is slow, raise --timeout or \
                 --startup"
            }
            Self::BadReply { .. } => {
                "an adapter prints only replies on standard output; anything else goes to standard error"
            }
            _ => return None,
        })
    }

    /// The same fault, with a crash put down to the end of the execution. `when` names that.
    pub(crate) fn afterwards(self, when: &'static str) -> Self {
        match self {
            Self::Crashed(Crash::Died(exit)) => Crash::DiedAfterwards(exit, when).into(),
            fault => fault,
        }
    }
}
