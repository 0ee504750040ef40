//! The ways in which a system can die.

use crate::platform::exit::Exit;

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
    /// The words are such as "panicked at src/lib.rs:7:9".
    #[error("the object {0}")]
    Panicked(String),
}

impl Crash {
    pub(crate) fn exit(&self) -> Option<&Exit> {
        match self {
            Self::Died(exit) | Self::DiedAfterwards(exit, _) | Self::Exited(exit) => Some(exit),
            Self::Panicked(_) => None,
        }
    }
}
