//! Errors, warnings and notes, with their places in the source.

mod code;
mod excerpt;
mod render;

use std::fmt;

pub use code::Code;
pub use render::Style;

use crate::limits::MAX_DIAGNOSTICS;
use crate::source::Span;

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// There is no spec, or no suite.
    Error,
    /// Probably a slip.
    Warning,
    /// A feature that makes the suite longer, or its guarantee narrower.
    Note,
}

/// One error, warning or note.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(pub(crate) Box<Parts>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Parts {
    pub(crate) severity: Severity,
    pub(crate) code: Option<Code>,
    pub(crate) message: String,
    /// The first is the primary one.
    pub(crate) labels: Vec<(Span, String)>,
    pub(crate) notes: Vec<String>,
    pub(crate) help: Option<String>,
    /// A replacement that an editor can apply.
    pub(crate) fix: Option<(Span, String)>,
}

/// The diagnostics of one file, capped for each severity.
#[derive(Debug, Default)]
pub(crate) struct Diagnostics {
    kept: Vec<Diagnostic>,
    counts: [usize; 3],
}

impl Diagnostic {
    /// A message that has no code and no place.
    pub fn plain(severity: Severity, message: impl Into<String>, help: Option<&str>) -> Self {
        let (message, help) = (message.into(), help.map(str::to_owned));
        Self(Box::new(Parts {
            severity,
            code: None,
            message,
            labels: Vec::new(),
            notes: Vec::new(),
            help,
            fix: None,
        }))
    }

    /// The same message, pointing at these bytes of the text that it is rendered with.
    #[must_use]
    pub fn at(self, bytes: std::ops::Range<usize>) -> Self {
        self.label(Span::new(bytes.start, bytes.end), "")
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// Its stable code.
    pub fn code(&self) -> Option<Code> {
        self.0.code
    }

    pub(crate) fn new(code: Code, message: impl Into<String>) -> Self {
        let mut diagnostic = Self::plain(code.severity(), message, None);
        diagnostic.0.code = Some(code);
        diagnostic
    }

    pub(crate) fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.labels.push((span, text.into()));
        self
    }

    pub(crate) fn note(mut self, text: impl Into<String>) -> Self {
        self.0.notes.push(text.into());
        self
    }

    pub(crate) fn help(mut self, text: impl Into<String>) -> Self {
        self.0.help = Some(text.into());
        self
    }

    pub(crate) fn fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.0.fix = Some((span, replacement.into()));
        self
    }

    pub(crate) fn span(&self) -> Option<Span> {
        self.0.labels.first().map(|&(span, _)| span)
    }
}

impl Diagnostics {
    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        let count = &mut self.counts[diagnostic.severity() as usize];
        *count += 1;
        if *count <= MAX_DIAGNOSTICS {
            self.kept.push(diagnostic);
        }
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.counts[Severity::Error as usize] > 0
    }

    /// Whether further diagnostics of this severity are dropped, so that no effort need go into them.
    pub(crate) fn is_full(&self, severity: Severity) -> bool {
        self.counts[severity as usize] > MAX_DIAGNOSTICS
    }

    /// All that were kept, in the order of the text.
    pub(crate) fn finish(mut self) -> Vec<Diagnostic> {
        self.kept
            .sort_by_key(|diagnostic| diagnostic.span().map(Span::start));
        for severity in [Severity::Error, Severity::Warning] {
            if self.is_full(severity) {
                let message = format!("only the first {MAX_DIAGNOSTICS} {severity}s are shown");
                self.kept
                    .push(Diagnostic::plain(Severity::Note, message, None));
            }
        }
        self.kept
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Diagnostic {}

impl miette::Diagnostic for Diagnostic {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.0.code?))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.0.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
            Severity::Note => miette::Severity::Advice,
        })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.0.help.as_ref()?))
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = miette::LabeledSpan> + '_>> {
        Some(Box::new(self.0.labels.iter().enumerate().map(
            |(index, (span, text))| match index {
                0 => miette::LabeledSpan::new_primary_with_span(Some(text.clone()), span.range()),
                _ => miette::LabeledSpan::new_with_span(Some(text.clone()), span.range()),
            },
        )))
    }
}
