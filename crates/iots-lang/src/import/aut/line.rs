//! The parts of one line.

use std::borrow::Cow;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::name::is_blank;
use crate::words::tick;

pub(super) fn is_comment(text: &str) -> bool {
    text.starts_with(['#', '%']) || text.starts_with("//")
}

pub(super) fn trimmed(text: &str, span: Span) -> Span {
    let rest = span.of(text).trim_start_matches(is_blank);
    let start = span.end() - rest.len();
    Span::new(start, start + rest.trim_end_matches(is_blank).len())
}

pub(super) fn unquoted(text: &str) -> Cow<'_, str> {
    match text
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    {
        Some(inner) if inner.contains("\\\"") => Cow::Owned(inner.replace("\\\"", "\"")),
        inner => Cow::Borrowed(inner.unwrap_or(text)),
    }
}

/// The parts of `(a, b, c)`, which a `,` or `;` and a comment may follow.
pub(super) fn triple(text: &str, line: Span) -> Option<[Span; 3]> {
    let is_separator = |c: char| is_blank(c) || matches!(c, ',' | ';');
    let commented =
        |&(_, rest): &(Span, Span)| is_comment(rest.of(text).trim_start_matches(is_separator));
    let whole = Span::new(
        line.start(),
        line.start() + line.of(text).trim_end_matches(is_separator).len(),
    );
    cut(text, line)
        .filter(commented)
        .and_then(|(first, _)| parts(text, first))
        .or_else(|| parts(text, whole))
}

/// The error for a line that is not a triple.
pub(super) fn malformed(text: &str, line: Span) -> Diagnostic {
    let error = |message: String| Diagnostic::new(Code::MODEL_SYNTAX, message);
    if let Some((_, rest)) = cut(text, line).filter(|&(first, _)| parts(text, first).is_some()) {
        return error(format!(
            "expected the end of the line, found {}",
            tick(rest.of(text))
        ))
        .label(rest, "a line holds one transition");
    }
    error("expected a transition: `(from, \"label\", to)`".to_owned())
        .label(line, "each line after the header holds one")
}

/// The line up to the `)` that matches its first `(`, and the rest.
fn cut(text: &str, line: Span) -> Option<(Span, Span)> {
    let (mut depth, mut in_quotes, mut escaped) = (0_isize, false, false);
    let close = line.of(text).bytes().position(|byte| {
        in_quotes ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        depth += if in_quotes {
            0
        } else {
            isize::from(byte == b'(') - isize::from(byte == b')')
        };
        depth == 0
    })?;
    let end = line.start() + close + 1;
    Some((
        Span::new(line.start(), end),
        trimmed(text, Span::new(end, line.end())),
    ))
}

/// The middle part may hold commas, and so may the others within quotes.
fn parts(text: &str, span: Span) -> Option<[Span; 3]> {
    let inner = span.of(text).strip_prefix('(')?.strip_suffix(')')?;
    let after_quotes = || {
        Some(
            inner
                .trim_start()
                .strip_prefix('"')?
                .split_once('"')?
                .1
                .len(),
        )
    };
    let before_quotes = || {
        Some(
            inner
                .trim_end()
                .strip_suffix('"')?
                .rsplit_once('"')?
                .0
                .len(),
        )
    };
    let skipped = inner.len() - after_quotes().unwrap_or(inner.len());
    let first = skipped + inner[skipped..].find(',')?;
    let last = inner[..before_quotes().unwrap_or(inner.len())]
        .rfind(',')
        .filter(|&last| last > first)?;
    let part = |from: usize, to: usize| {
        trimmed(
            text,
            Span::new(span.start() + 1 + from, span.start() + 1 + to),
        )
    };
    let parts = [
        part(0, first),
        part(first + 1, last),
        part(last + 1, inner.len()),
    ];
    let is_whole =
        |part: &str| part.starts_with('"') == part.ends_with('"') && !unquoted(part).is_empty();
    // Two transitions on a line would pass for one with a long label.
    let label = parts[1].of(text);
    let is_one = label.starts_with('"') && !label.contains("\",") && !label.contains("\" ,")
        || label
            .find(')')
            .is_none_or(|close| label[..close].contains('('));
    (is_one && parts.iter().all(|part| is_whole(part.of(text)))).then_some(parts)
}
