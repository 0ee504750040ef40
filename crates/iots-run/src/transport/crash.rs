//! The ways in which a system can die, and what the kernel is told of each end.

use iots_verdict::{self as kernel, How};

use super::{End, Fault};
use crate::platform::exit::{Exit, ExitKind};

/// The death of a system that had started.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Crash {
    /// A fault signal, or a server's exit with an error. No spec allows it.
    #[error("{0}")]
    Died(Exit),
    /// The same, of the end of the execution, which the words name.
    #[error("{0} {1}")]
    DiedAfterwards(Exit, &'static str),
    /// The process that we talk to exited with an error. The spec may allow it to end.
    #[error("{0}")]
    Exited(Exit),
    /// It had worked, and has stopped responding. The words say to what.
    #[error("{0}")]
    Hung(String),
    /// The words are such as "panicked at src/lib.rs:7:9".
    #[error("the object {0}")]
    Panicked(String),
}

impl Crash {
    pub(crate) fn exit(&self) -> Option<&Exit> {
        match self {
            Self::Died(exit) | Self::DiedAfterwards(exit, _) | Self::Exited(exit) => Some(exit),
            Self::Hung(_) | Self::Panicked(_) => None,
        }
    }
}

impl Fault {
    /// The same fault as a hang, which it is in a system that has worked.
    pub(super) fn into_hang(self) -> Self {
        Crash::Hung(self.to_string()).into()
    }

    pub(crate) fn as_end(&self) -> kernel::End {
        let (how, exit) = match self {
            Self::Crashed(crash) => (crash.how(), crash.exit()),
            Self::Ended(exit) => (How::Stopped, Some(exit)),
            _ => (How::Lost, None),
        };
        kernel_end(how, self.to_string(), exit)
    }
}

impl Crash {
    fn how(&self) -> How {
        match (self, self.exit()) {
            (Self::Exited(_), _) => How::WithError,
            (Self::Hung(_), _) => How::Hung,
            (_, Some(exit)) if exit.is_report() => How::Reported,
            (_, Some(exit)) if exit.may_be_noticed_late() => How::OfWorker,
            _ => How::ByFault,
        }
    }
}

impl End {
    pub(super) fn as_seen(&self) -> kernel::Seen {
        let (how, exit) = match self {
            Self::Exit(exit) if exit.kind() == ExitKind::Error => (How::WithError, Some(exit)),
            Self::Exit(exit) => (How::InOrder, Some(exit)),
            Self::Output | Self::Connection => (How::InOrder, None),
        };
        kernel::Seen::End(kernel_end(how, self.to_string(), exit))
    }
}

fn kernel_end(how: How, words: String, exit: Option<&Exit>) -> kernel::End {
    kernel::End {
        how,
        words,
        signal: exit.and_then(Exit::signal_name),
        status: exit.and_then(|exit| exit.status),
    }
}
