//! Why a suite could not be written or read.

use std::io;
use std::path::{Path, PathBuf};

/// Why a suite could not be written or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request cannot be met: a format does not fit the suite, a limit is passed, or a file is in the way.
    #[error("{message}")]
    #[non_exhaustive]
    Refused {
        /// What is wrong.
        message: String,
        /// What to do about it.
        help: String,
    },
    /// The system refused an operation on a file.
    #[error("cannot {verb} `{}`: {source}", path.display())]
    #[non_exhaustive]
    File {
        /// The operation: `read`, `write` or `remove`.
        verb: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
    /// A text is not a valid `suite.json`. The message names the place.
    #[error("{0}")]
    Invalid(String),
}

impl Error {
    /// What to do about it, if there is advice.
    pub fn help(&self) -> Option<&str> {
        match self {
            Self::Refused { help, .. } => Some(help),
            Self::File { .. } | Self::Invalid(_) => None,
        }
    }

    pub(crate) fn refused(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::Refused {
            message: message.into(),
            help: help.into(),
        }
    }

    pub(crate) fn file(verb: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::File {
            verb,
            path: path.to_owned(),
            source,
        }
    }
}
