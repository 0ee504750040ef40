//! The corrected line, for a slip that comes of a habit from another language.
//!
//! Each habit rewrites a line in a way that keeps what its author meant. A rewritten line is offered only if the file
//! has been read again with it, and then has no error in that line and no new error of syntax.

mod habits;
mod hints;
mod line;
mod table;

use std::collections::{BTreeSet, VecDeque};

use crate::check::check;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::read::Format;
use crate::source::{Source, Span};
use crate::syntax::{self, scan};
use line::Line;

/// The most text that is read again for one file. A large one thus gets fewer corrections, or none.
const MOST_BYTES: usize = 1 << 20;
/// The most habits in one line, and the most rewritings of it that are tried.
const MOST_HABITS: usize = 4;
const MOST_TRIES: usize = 60;
/// The most bytes of a line that is worth correcting.
const LONGEST_LINE: usize = 400;

struct Mender<'a> {
    source: &'a Source,
    bytes_left: usize,
}

/// What came of rewriting a line.
enum Correction {
    /// The corrected line, and the reasons.
    Line(String, String),
    /// The error's own fix gives that line.
    OwnFix,
    None,
}

/// What is wrong with a file in which one line has been replaced.
#[derive(Clone, Copy)]
struct Trial {
    is_line_clean: bool,
    syntax_errors: usize,
}

/// Gives the errors of a `.iots` file a corrected line where one is found. That line then has no other error.
pub(crate) fn with_corrections(source: &Source, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if !diagnostics.iter().any(is_of_wording) || Format::of(source) != Format::Iots {
        return diagnostics;
    }
    let syntax_errors = diagnostics.iter().filter(|own| is_of_syntax(own)).count();
    let mut mender = Mender {
        source,
        bytes_left: MOST_BYTES,
    };

    let of_syntax = diagnostics.iter().filter(|own| is_of_syntax(own));
    let broken: Vec<Span> = of_syntax
        .filter_map(|own| mender.line_at(own.span()?))
        .collect();

    let mut tried: Option<(Span, bool)> = None;
    let mut kept = Vec::new();
    for mut diagnostic in diagnostics {
        let line = diagnostic.span().and_then(|span| mender.line_at(span));
        match (line, tried) {
            (Some(line), Some((last, true))) if line == last => continue,
            (Some(line), Some((last, false))) if line == last => {}
            (Some(line), _) if is_of_wording(&diagnostic) => {
                let text = line.of(source.text());
                let is_broken = broken.contains(&line);
                let mut is_explained = true;
                match mender.correct(line, &diagnostic, syntax_errors) {
                    Correction::Line(text, reasons) => {
                        diagnostic = diagnostic
                            .help(format!("{reasons}; write `{text}`"))
                            .fix(line, text);
                    }
                    Correction::None if is_broken => {
                        (diagnostic, is_explained) = with_hint(diagnostic, text);
                    }
                    Correction::None | Correction::OwnFix => is_explained = false,
                }
                tried = Some((line, is_explained));
            }
            _ => {}
        }
        kept.push(diagnostic);
    }
    kept
}

/// Also says whether the hint explains the whole line.
fn with_hint(mut error: Diagnostic, line: &str) -> (Diagnostic, bool) {
    if let Some(hint) = hints::habit(line) {
        error.0.fix = None;
        return (error.help(hint), true);
    }

    // The parser asks for an arrow wherever one could stand.
    let asks_for_arrow = error.0.help.as_deref() == Some(syntax::ARROW_HELP);
    let lacks_help = error.0.help.is_none() || (asks_for_arrow && line.contains("->"));
    let error = match hints::form(line) {
        Some(form) if lacks_help => error.help(form),
        Some(form) if error.0.fix.is_none() => error.note(form),
        _ => error,
    };
    (error, false)
}

fn is_of_syntax(diagnostic: &Diagnostic) -> bool {
    matches!(diagnostic.code(), Some(Code::SYNTAX | Code::UNCLOSED))
}

/// Whether an error may lie in how a line is worded.
fn is_of_wording(diagnostic: &Diagnostic) -> bool {
    let of_names = [
        Code::UNKNOWN_STATE,
        Code::UNKNOWN_ACTION,
        Code::UNKNOWN_VALUE,
        Code::TYPE,
        Code::MISPLACED,
    ];
    is_of_syntax(diagnostic)
        || diagnostic
            .code()
            .is_some_and(|code| of_names.contains(&code))
}

/// The name of the state whose braces an offset is directly in, or nothing.
fn state_at(text: &str, offset: usize) -> &str {
    let mut open: Vec<&str> = Vec::new();
    let mut last = ["", ""];
    for token in scan::tokens(&text[..offset], 0) {
        match token.text {
            "{" if last[0] == "state" => open.push(last[1]),
            "{" => open.push(""),
            "}" => _ = open.pop(),
            _ => {}
        }
        last = [last[1], token.text];
    }
    open.pop().unwrap_or_default()
}

impl Mender<'_> {
    /// The line that a span begins in, without the blanks around it, if it is in the spec's own file.
    fn line_at(&self, span: Span) -> Option<Span> {
        let text = self.source.text();
        let before = text.get(..span.start())?;
        let start = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
        let whole = text[start..].split(['\n', '\r']).next()?;
        let start = start + whole.len() - whole.trim_start().len();
        let length = whole.trim().len();
        (length <= LONGEST_LINE).then(|| Span::new(start, start + length))
    }

    /// The line with the fewest habits mended that reads well, and the reasons.
    fn correct(&mut self, span: Span, error: &Diagnostic, syntax_errors: usize) -> Correction {
        match self.rewrite(span, error, syntax_errors) {
            Some((text, _)) if self.is_fixed_so(error, span, &text) => Correction::OwnFix,
            Some((text, reasons)) => Correction::Line(text, reasons),
            None => Correction::None,
        }
    }

    fn rewrite(
        &mut self,
        span: Span,
        error: &Diagnostic,
        syntax_errors: usize,
    ) -> Option<(String, String)> {
        let is_mended = |trial: Trial| {
            trial.is_line_clean
                && trial.syntax_errors + usize::from(is_of_syntax(error)) <= syntax_errors
        };
        if self.source.text().len() > self.bytes_left {
            return None;
        }
        let line = Line::new(span.of(self.source.text()))?;

        let state = state_at(self.source.text(), span.start());

        let mut known = BTreeSet::from([line.code.clone()]);
        let mut pending: VecDeque<(String, Vec<&str>)> =
            VecDeque::from([(line.code.clone(), Vec::new())]);
        while let Some((code, reasons)) = pending.pop_front() {
            for (rewritten, reason) in habits::rewritings(&code, state) {
                if known.len() > MOST_TRIES {
                    return None;
                } else if !known.insert(rewritten.clone()) {
                    continue;
                }
                let mut reasons = reasons.clone();
                if !reasons.contains(&reason) {
                    reasons.push(reason);
                }

                let text = line.with_code(&rewritten);
                if is_mended(self.trial(span, &text)?) {
                    return Some((text, reasons.join(", and ")));
                } else if reasons.len() < MOST_HABITS {
                    pending.push_back((rewritten, reasons));
                }
            }
        }
        None
    }

    /// Whether an error's own fix gives this line, in which case its own words say best why.
    fn is_fixed_so(&self, error: &Diagnostic, line: Span, corrected: &str) -> bool {
        let Some((span, new)) = &error.0.fix else {
            return false;
        };
        let text = self.source.text();
        let parts = text
            .get(line.start()..span.start())
            .zip(text.get(span.end()..line.end()));
        parts.is_some_and(|(before, after)| format!("{before}{new}{after}") == corrected)
    }

    /// `None` once too much has been read.
    fn trial(&mut self, line: Span, new: &str) -> Option<Trial> {
        let old = self.source.text();
        self.bytes_left = self.bytes_left.checked_sub(old.len())?;
        let source = Source::new("", [&old[..line.start()], new, &old[line.end()..]].concat());

        let mut diagnostics = Diagnostics::default();
        let mut file = syntax::parse(source.text(), &mut diagnostics);
        // The libraries are not read again, so any name may be one of theirs.
        file.lacks_a_file = self.source.files().count() > 1;
        check(&source, &file, &Default::default(), &mut diagnostics, None);
        let diagnostics = diagnostics.finish();

        let is_in_line = |own: &Diagnostic| {
            own.span().is_some_and(|span| {
                (line.start()..=line.start() + new.len()).contains(&span.start())
            })
        };
        let is_fault = |own: &&Diagnostic| {
            own.severity() == Severity::Error
                || matches!(own.code(), Some(Code::IMPLICIT_TAU | Code::MISREAD))
        };
        Some(Trial {
            is_line_clean: !diagnostics.iter().filter(is_fault).any(is_in_line),
            syntax_errors: diagnostics.iter().filter(|own| is_of_syntax(own)).count(),
        })
    }
}
