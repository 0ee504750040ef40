//! What can go wrong, other than a test failing.

use std::ops::Range;

use iots_core::Action;

use crate::mask_secrets;

/// Why a run or a simulation could not be set up or go on. It is never a verdict on the system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    place: Option<(usize, usize)>,
    span: Option<Range<usize>>,
    is_unset_variable: bool,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The spec has no suite.
    Spec,
    /// A setting is out of range, or the settings select no test.
    Settings,
    /// A target, or its file, is not valid.
    Target,
    /// A replay file is not valid, or does not fit the spec.
    Replay,
    /// A name is no input or output of the spec.
    UnknownAction,
    /// A stored file has a version that is not read.
    Version,
    /// The system could not be started, reached or understood.
    Harness,
    /// The system that was being learned crashed, answered one trace in two ways, or never fell quiet.
    Behaviour,
    /// Learning stopped before it had a result.
    Interrupted,
    /// A file of known deviations is not valid.
    Known,
}

impl Error {
    /// Any message may quote a setting that a secret variable was put into, so all are masked here.
    pub(crate) fn of(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: mask_secrets(&message.into()),
            help: None,
            place: None,
            span: None,
            is_unset_variable: false,
        }
    }

    pub(crate) fn settings(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::Settings, message)
    }

    pub(crate) fn target(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::Target, message)
    }

    pub(crate) fn replay(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::Replay, message)
    }

    pub(crate) fn harness(message: impl Into<String>) -> Self {
        Self::of(ErrorKind::Harness, message)
    }

    /// The same error about another kind of file. One about a version stays that.
    pub(crate) fn of_kind(mut self, kind: ErrorKind) -> Self {
        if self.kind != ErrorKind::Version {
            self.kind = kind;
        }
        self
    }

    pub(crate) fn of_unset_variable(self) -> Self {
        Self {
            is_unset_variable: true,
            ..self
        }
    }

    /// Whether a variable of a target file lacks a value, which it may have by the time of a run. It is not part of the
    /// stable API.
    #[doc(hidden)]
    pub fn is_unset_variable(&self) -> bool {
        self.is_unset_variable
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(mask_secrets(&help.into())),
            ..self
        }
    }

    /// Places the error at these bytes of a file, unless it has a place already.
    pub(crate) fn within(self, span: &Range<usize>) -> Self {
        Self {
            span: self.span.or_else(|| Some(span.clone())),
            ..self
        }
    }

    /// Finds the line and column of its bytes in the file's text.
    pub(crate) fn in_text(self, text: &str) -> Self {
        match self.span() {
            Some(span) => self.at(text, span.start),
            None => self,
        }
    }

    /// Places the error at a byte offset of a file's text.
    pub(crate) fn at(self, text: &str, offset: usize) -> Self {
        let before = text.get(..offset).unwrap_or(text);
        let column = before
            .rsplit('\n')
            .next()
            .unwrap_or_default()
            .chars()
            .count()
            + 1;
        Self {
            place: Some((before.matches('\n').count() + 1, column)),
            ..self
        }
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The line and column, from 1, if the error is in a file.
    pub fn place(&self) -> Option<(usize, usize)> {
        self.place
    }

    /// The bytes that it is about, if the error is in a target file.
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
    }
}

impl From<iots_core::Error> for Error {
    fn from(error: iots_core::Error) -> Self {
        Self::of(ErrorKind::Spec, error.to_string())
    }
}

/// The error for a name that the spec does not have. `kind` is `input` or `output`.
pub(crate) fn unknown_action(kind: &str, name: &str, actions: &[Action]) -> Error {
    let error = Error::of(
        ErrorKind::UnknownAction,
        format!("the spec has no {kind} `{}`", name.escape_debug()),
    );
    match nearest(name, actions.iter().map(|action| action.name.as_str())) {
        Some(nearest) => error.with_help(format!("did you mean `{}`?", nearest.escape_debug())),
        None => error,
    }
}

/// The name that was probably meant, if any.
pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let distance =
        |known: &str| strsim::damerau_levenshtein(&known.to_lowercase(), &name.to_lowercase());
    let candidates = known
        .filter(|_| name.len() < 200)
        .map(|known| (distance(known), known));
    candidates
        .min()
        .filter(|&(distance, _)| distance <= name.len().div_ceil(3))
        .map(|(_, known)| known)
}

/// Refuses a stored file of a version other than 1. `kind` names the format.
pub(crate) fn check_version(kind: &str, version: i64) -> Result<(), Error> {
    match version {
        1 => Ok(()),
        2.. => Err(Error::of(
            ErrorKind::Version,
            format!("this {kind} has version {version}, and this iotsc reads version 1"),
        )
        .with_help("upgrade iotsc")),
        _ => Err(Error::of(
            ErrorKind::Version,
            format!("there is no version {version} of a {kind}"),
        )
        .with_help("the version is 1")),
    }
}
