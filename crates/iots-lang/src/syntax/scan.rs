//! The text as bare tokens, for what the grammar cannot do: skipping a broken item, naming the token at
//! an error, finding comments, and refusing deep nesting before the parser recurses into it.

use super::name::{DECLARATION_WORDS, is_blank, is_letter};
use crate::limits::MAX_NESTING;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    Quoted,
    Comment,
    /// A quote that its line does not close, or a comment that the file does not.
    Unclosed,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    pub(crate) text: &'a str,
    pub(crate) span: Span,
}

/// The first token or comment at or after an offset.
pub(crate) fn token_or_comment(text: &str, offset: usize) -> Token<'_> {
    let mut rest = text.get(offset..).unwrap_or_default().trim_ascii_start();
    if !rest.as_bytes().first().is_some_and(u8::is_ascii_graphic) {
        rest = rest.trim_start_matches(is_blank);
    }
    let line = || rest.find(['\n', '\r']).unwrap_or(rest.len());
    let (kind, length) = match rest.as_bytes() {
        [] => (Kind::End, 0),
        [b'/', b'/', ..] => (Kind::Comment, line()),
        [b'/', b'*', ..] => rest[2..]
            .find("*/")
            .map_or((Kind::Unclosed, rest.len()), |end| (Kind::Comment, end + 4)),
        [b'"', ..] => closing_quote(rest)
            .map_or_else(|| (Kind::Unclosed, line()), |end| (Kind::Quoted, end + 1)),
        [b'-' | b'=', b'>', ..] | [b'.', b'.', ..] => (Kind::Symbol, 2),
        _ => match rest.find(|c: char| !is_letter(c)).unwrap_or(rest.len()) {
            0 => (Kind::Symbol, rest.ceil_char_boundary(1)),
            length => (Kind::Word, length),
        },
    };
    let start = text.len() - rest.len();
    Token {
        kind,
        text: &rest[..length],
        span: Span::new(start, start + length),
    }
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut escaped = false;
    for (offset, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            b'\n' | b'\r' => return None,
            b'"' if !escaped => return Some(offset),
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    None
}

/// The tokens and comments from an offset on.
pub(crate) fn tokens_and_comments(
    text: &str,
    mut offset: usize,
) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let token = token_or_comment(text, offset);
        offset = token.span.end();
        (token.kind != Kind::End).then_some(token)
    })
}

/// The tokens from an offset on.
pub(crate) fn tokens(text: &str, offset: usize) -> impl Iterator<Item = Token<'_>> {
    tokens_and_comments(text, offset).filter(|token| token.kind != Kind::Comment)
}

/// The first token at or after an offset.
pub(crate) fn token(text: &str, offset: usize) -> Token<'_> {
    tokens(text, offset).next().unwrap_or(Token {
        kind: Kind::End,
        text: "",
        span: Span::at(text.len()),
    })
}

/// The text of the `///` comments in the gap before an item, apart from one that trails the previous line.
pub(crate) fn doc(text: &str, gap: Span) -> Option<Box<str>> {
    if !gap.of(text).contains("///") {
        return None;
    }
    let first_line_end = gap
        .of(text)
        .find(['\n', '\r'])
        .map_or(0, |end| gap.start() + end);
    let lines: Vec<&str> = tokens_and_comments(&text[..gap.end()], gap.start())
        .filter(|token| {
            token.kind == Kind::Comment && (gap.start() == 0 || token.span.start() > first_line_end)
        })
        .filter_map(|comment| {
            comment
                .text
                .strip_prefix("///")
                .filter(|line| !line.starts_with('/'))
        })
        .map(|line| {
            line.strip_prefix(is_blank)
                .unwrap_or(line)
                .trim_end_matches(is_blank)
        })
        .collect();
    let doc = lines.join("\n").replace('\u{A0}', " ");
    Some(doc.trim())
        .filter(|doc| !doc.is_empty())
        .map(Box::from)
}

/// Whether more braces open than close, from an offset on.
pub(crate) fn lacks_a_brace(text: &str, start: usize) -> bool {
    let change = |token: Token<'_>| match token.text {
        "{" => 1,
        "}" => -1,
        _ => 0,
    };
    tokens(text, start).map(change).sum::<i64>() > 0
}

/// How many blanks begin the line that an offset is in. It looks back no further than any real line goes.
pub(crate) fn indent(text: &str, offset: usize) -> usize {
    const LONGEST: usize = 1000;
    let before = &text[text.ceil_char_boundary(offset.saturating_sub(LONGEST))..offset];
    let line = before.rsplit(['\n', '\r']).next().unwrap_or(before);
    line.chars().take_while(|&c| is_blank(c)).count()
}

/// The first place from an offset on where the grammar's recursive rules would go deeper than [`MAX_NESTING`].
pub(crate) fn too_deep(text: &str, start: usize) -> Option<Token<'_>> {
    // The braces of the spec, a component and a state.
    const BLOCKS: usize = 3;
    let (mut brackets, mut braces, mut keywords, mut choices, mut elements): (
        usize,
        usize,
        usize,
        usize,
        usize,
    ) = Default::default();
    let (mut previous, mut depth_of_type) = ("", 0);
    let mut second_last = "";
    let mut is_in_trace = false;
    tokens(text, start).find(|token| {
        // Outside the brackets of a claim's trace, each `?` marks an input.
        if brackets == 0 && matches!(token.text, "{" | "}") {
            is_in_trace = token.text == "{" && matches!(second_last, "scenario" | "never");
        }
        let marks_input = previous == "|" || (is_in_trace && brackets == 0);

        let open_choices = if token.text == ":" { choices } else { 0 };
        match token.text {
            "(" | "[" => brackets += 1,
            ")" | "]" => brackets = brackets.saturating_sub(1),
            "{" => braces += 1,
            "}" => braces = braces.saturating_sub(1),
            "?" if !marks_input => choices += 1,
            ":" => choices = choices.saturating_sub(1),
            "of" if matches!(previous, "]" | "set") => {
                depth_of_type = if elements == 0 {
                    brackets
                } else {
                    depth_of_type
                };
                elements += 1;
            }
            "->" => (brackets, braces, choices, elements) = (0, 0, 0, 0),
            _ => {}
        }
        // The last `of` of a type is the one that no further collection follows.
        if previous == "of"
            && !matches!(token.text, "array" | "list" | "set")
            && brackets <= depth_of_type
        {
            elements = 0;
        }
        second_last = previous;
        previous = token.text;
        keywords = if token.kind == Kind::Word && DECLARATION_WORDS.contains(&token.text) {
            keywords + 1
        } else {
            0
        };
        (brackets + braces.saturating_sub(BLOCKS))
            .max(keywords)
            .max(open_choices)
            .max(elements)
            > MAX_NESTING
    })
}
