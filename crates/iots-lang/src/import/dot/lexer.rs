//! DOT's tokens. A token is only a kind and a place, and its text is made when the parser asks for it.

use std::borrow::Cow;

use crate::diagnostic::{Code, Diagnostic};
use crate::flat::Place;
use crate::source::{Span, line_breaks};
use crate::syntax::name::is_blank;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// An id without quotes, or a keyword.
    Bare,
    Quoted,
    /// A string in several pieces: it has an escaped quote or line break, or is joined to another with `+`.
    Spliced,
    Html,
    Arrow,
    /// The `--` of an undirected graph.
    Dashes,
    Symbol(u8),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) place: Place,
}

/// What [`Lexer::plain_edge`] has read.
pub(super) struct PlainEdge {
    pub(super) head: Token,
    pub(super) label: Token,
    /// The closing bracket, and the token after it.
    pub(super) bracket: Span,
    pub(super) next: Token,
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    offset: usize,
    line: u32,
}

/// By byte: whether it is ASCII, and may stand in an id without quotes.
const IS_BARE: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.';
        byte += 1;
    }
    table
};

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            offset: 0,
            line: 1,
        }
    }

    #[inline(always)]
    pub(super) fn token(&mut self) -> Result<Token, Diagnostic> {
        self.skip_trivia()?;
        let (start, line) = (self.offset, self.line);
        let token = |kind: Kind, end: usize| Token {
            kind,
            place: Place {
                span: Span::new(start, end),
                line,
            },
        };
        let (kind, end) = match *self.rest() {
            [] => (Kind::End, start),
            [first, ..] if IS_BARE[usize::from(first)] || !first.is_ascii() => {
                (Kind::Bare, self.bare_end(start))
            }
            [b'"', ..] => {
                let mut pieces = 0;
                let end = self.joined_strings(|_| pieces += 1)?;
                return Ok(token(
                    if pieces == 1 {
                        Kind::Quoted
                    } else {
                        Kind::Spliced
                    },
                    end,
                ));
            }
            [b'<', ..] => (Kind::Html, self.html_end()?),
            [b'-', b'>', ..] => (Kind::Arrow, start + 2),
            [b'-', b'-', ..] => (Kind::Dashes, start + 2),
            [b'-', b'0'..=b'9' | b'.', ..] => (Kind::Bare, self.bare_end(start + 1)),
            [symbol, ..] => (Kind::Symbol(symbol), start + 1),
        };
        self.offset = end;
        Ok(token(kind, end))
    }

    /// Reads ` -> head [label="text"]` if that comes next, on one line, with no escapes and no more attributes. Nearly
    /// all of a large model is written so, and this is several times as quick as token by token.
    #[inline]
    pub(super) fn plain_edge(&mut self) -> Option<PlainEdge> {
        let bytes = self.text.as_bytes();
        let past_spaces =
            |at: usize| at + bytes[at..].iter().take_while(|&&byte| byte == b' ').count();
        let past =
            |at: usize, sign: &[u8]| bytes[at..].starts_with(sign).then_some(at + sign.len());
        let head = past_spaces(past(past_spaces(self.offset), b"->")?);
        let head_end = self.bare_end(head);
        let text = past(past_spaces(head_end), b"[label=\"")?;
        let quote = text
            + bytes[text..]
                .iter()
                .position(|byte| matches!(byte, b'"' | b'\\' | b'\n'))?;
        let end = past(quote, b"\"]")?;
        let token = |kind: Kind, span: Span| Token {
            kind,
            place: Place {
                span,
                line: self.line,
            },
        };
        let (head, label) = (
            token(Kind::Bare, Span::new(head, head_end)),
            token(Kind::Quoted, Span::new(text - 1, quote + 1)),
        );
        if head_end == head.place.span.start() || self.is_keyword(head, "subgraph") {
            return None;
        }
        let mut ahead = Self {
            offset: end,
            ..*self
        };
        let next = ahead.token().ok().filter(|next| !next.is(b'['))?;
        *self = ahead;
        Some(PlainEdge {
            head,
            label,
            bracket: Span::new(end - 1, end),
            next,
        })
    }

    /// What a token says, without its quotes or brackets.
    #[inline]
    pub(super) fn text(&self, token: Token) -> Cow<'a, str> {
        let span = token.place.span;
        match token.kind {
            Kind::Quoted | Kind::Html => Span::new(span.start() + 1, span.end() - 1)
                .of(self.text)
                .into(),
            Kind::Spliced => self.spliced(span).into(),
            _ => span.of(self.text).into(),
        }
    }

    #[inline]
    pub(super) fn is_keyword(&self, token: Token, keyword: &str) -> bool {
        let written = self.text.as_bytes().get(token.place.span.range());
        token.kind == Kind::Bare
            && written.is_some_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()))
    }

    #[cold]
    fn spliced(&self, span: Span) -> String {
        let mut text = String::new();
        let read = Self {
            offset: span.start(),
            ..*self
        }
        .joined_strings(|piece| text += piece.of(self.text));
        debug_assert!(read.is_ok(), "the token has been read once");
        text
    }

    fn rest(&self) -> &'a [u8] {
        self.text.as_bytes().get(self.offset..).unwrap_or_default()
    }

    #[inline(always)]
    fn skip_trivia(&mut self) -> Result<(), Diagnostic> {
        loop {
            match self.text.as_bytes().get(self.offset) {
                Some(&space @ (b' ' | b'\t'..=b'\r')) => {
                    self.offset += 1;
                    self.line += u32::from(space == b'\n');
                }
                Some(b'#' | b'/' | 0x80..) if self.skip_comment_or_wide_blank()? => {}
                _ => return Ok(()),
            }
        }
    }

    /// Says whether there was one.
    #[cold]
    fn skip_comment_or_wide_blank(&mut self) -> Result<bool, Diagnostic> {
        let rest = self.rest();
        let length = match rest {
            [b'#', ..] | [b'/', b'/', ..] => memchr::memchr(b'\n', rest).unwrap_or(rest.len()),
            [b'/', b'*', comment @ ..] => {
                4 + memchr::memmem::find(comment, b"*/")
                    .ok_or_else(|| self.unclosed("comment", "*/"))?
            }
            _ => self.text[self.offset..]
                .chars()
                .next()
                .filter(|&c| is_blank(c))
                .map_or(0, char::len_utf8),
        };
        self.line += line_breaks(&rest[..length]);
        self.offset += length;
        Ok(length > 0)
    }

    #[inline(always)]
    fn bare_end(&self, mut end: usize) -> usize {
        let bytes = self.text.as_bytes();
        while bytes
            .get(end)
            .is_some_and(|&byte| IS_BARE[usize::from(byte)])
        {
            end += 1;
        }
        if bytes.get(end).is_none_or(u8::is_ascii) {
            end
        } else {
            self.wide_end(end)
        }
    }

    #[cold]
    fn wide_end(&self, start: usize) -> usize {
        let ends = |c: char| {
            if c.is_ascii() {
                !IS_BARE[c as usize]
            } else {
                is_blank(c)
            }
        };
        self.text[start..]
            .find(ends)
            .map_or(self.text.len(), |length| start + length)
    }

    /// Reads strings with `+` between them, and gives the end of the last.
    fn joined_strings(&mut self, mut piece: impl FnMut(Span)) -> Result<usize, Diagnostic> {
        loop {
            self.string(&mut piece)?;
            let end = self.offset;
            self.skip_trivia()?;
            let [b'+', ..] = self.rest() else {
                return Ok(end);
            };
            let mut ahead = Self {
                offset: self.offset + 1,
                ..*self
            };
            ahead.skip_trivia()?;
            let [b'"', ..] = ahead.rest() else {
                return Ok(end);
            };
            *self = ahead;
        }
    }

    /// Only `\"` and a backslash before a line break mean anything here. The rest is for labels to read.
    fn string(&mut self, piece: &mut impl FnMut(Span)) -> Result<(), Diagnostic> {
        let bytes = self.text.as_bytes();
        let (mut start, mut at) = (self.offset + 1, self.offset + 1);
        loop {
            match bytes.get(at) {
                None => return Err(self.unclosed("string", "\"")),
                Some(b'"') => break,
                Some(b'\\') => {
                    if let Some(&escaped @ (b'"' | b'\n')) = bytes.get(at + 1) {
                        piece(Span::new(start, at));
                        start = at + if escaped == b'"' { 1 } else { 2 };
                        self.line += u32::from(escaped == b'\n');
                    }
                    at += 1;
                }
                Some(&other) => self.line += u32::from(other == b'\n'),
            }
            at += 1;
        }
        piece(Span::new(start, at));
        self.offset = at + 1;
        Ok(())
    }

    fn html_end(&mut self) -> Result<usize, Diagnostic> {
        let rest = self.rest();
        let mut depth: usize = 0;
        for found in memchr::memchr2_iter(b'<', b'>', rest) {
            depth = if rest[found] == b'<' {
                depth + 1
            } else {
                depth - 1
            };
            if depth == 0 {
                self.line += line_breaks(&rest[..found]);
                return Ok(self.offset + found + 1);
            }
        }
        Err(self.unclosed("HTML label", ">"))
    }

    #[cold]
    fn unclosed(&self, what: &str, closer: &str) -> Diagnostic {
        Diagnostic::new(Code::UNCLOSED, format!("this {what} is never closed")).label(
            Span::new(self.offset, self.offset + 1),
            format!("the file ends before a closing `{closer}`"),
        )
    }
}

impl Token {
    pub(super) fn is(self, symbol: u8) -> bool {
        self.kind == Kind::Symbol(symbol)
    }

    pub(super) fn is_id(self) -> bool {
        matches!(
            self.kind,
            Kind::Bare | Kind::Quoted | Kind::Spliced | Kind::Html
        )
    }
}
