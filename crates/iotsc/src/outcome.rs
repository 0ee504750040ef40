//! How a command ends.

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use iots_core::wording::plain;

use crate::console::Console;

pub(crate) type Outcome = Result<Status, Failure>;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Fine = 0,
    /// The spec has errors, or the answer is no.
    No = 1,
    /// Bad usage, a file that cannot be read or written, a limit, or a broken harness.
    Trouble = 2,
    Inconclusive = 3,
}

/// Why a command stopped early.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    /// `None` when the diagnostics have been printed already.
    pub(crate) message: Option<String>,
    pub(crate) help: Option<String>,
}

impl Failure {
    pub(crate) fn trouble(message: impl Into<String>) -> Self {
        Self {
            status: Status::Trouble,
            message: Some(message.into()),
            help: None,
        }
    }

    pub(crate) fn reported(status: Status) -> Self {
        Self {
            status,
            message: None,
            help: None,
        }
    }

    /// `cannot read `a.iots`: no such file or directory`, for the verb `read`.
    pub(crate) fn file(verb: &str, path: &Path, error: &std::io::Error) -> Self {
        Self::trouble(format!(
            "cannot {verb} `{}`: {}",
            path.display(),
            plain(error)
        ))
    }

    /// A mistake in what a file holds.
    pub(crate) fn in_file(path: &Path, error: impl Display) -> Self {
        Self::trouble(format!("{}: {error}", path.display()))
    }

    /// Prints the message, if it has not been printed.
    pub(crate) fn report(self, console: &Console) -> Status {
        if let Some(message) = &self.message {
            console.error(message, self.help.as_deref());
        }
        self.status
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

impl From<iots_emit::Error> for Failure {
    fn from(error: iots_emit::Error) -> Self {
        match &error {
            iots_emit::Error::File {
                verb, path, source, ..
            } => Self::file(verb, path, source),
            _ => Self {
                help: error.help().map(str::to_owned),
                ..Self::trouble(error.to_string())
            },
        }
    }
}

#[cfg(unix)]
impl From<iots_run::Error> for Failure {
    fn from(error: iots_run::Error) -> Self {
        Self {
            help: error.help().map(str::to_owned),
            ..Self::trouble(error.to_string())
        }
    }
}
