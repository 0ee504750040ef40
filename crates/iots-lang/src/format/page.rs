//! The lines of the formatted text, with the comments put back among them.

use super::table::{WIDTH, width};
use crate::source::Span;
use crate::syntax::name::is_blank;
use crate::syntax::scan::{self, Kind, Token};

/// Spaces for each level.
pub(super) const INDENT: usize = 2;

/// What goes between an item and the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spacing {
    /// It is the first within its braces: no blank line.
    First,
    /// A blank line only where the source has one beside a comment.
    Close,
    /// A blank line.
    Apart,
}

#[derive(Default)]
struct Line {
    level: usize,
    text: String,
    /// The comments that follow it.
    trailing: String,
}

pub(super) struct Page<'a> {
    source: &'a str,
    /// The end of what has been laid out.
    offset: usize,
    lines: Vec<Line>,
}

fn breaks(text: &str) -> usize {
    text.matches('\n').count().max(text.matches('\r').count())
}

impl<'a> Page<'a> {
    pub(super) fn new(source: &'a str) -> Self {
        Self {
            source,
            offset: 0,
            lines: Vec::new(),
        }
    }

    pub(super) fn has_comment(&self, span: Span) -> bool {
        span.of(self.source).contains('/')
            && self.tokens(span).any(|token| token.kind == Kind::Comment)
    }

    /// Adds the item at `span` as `text`. With a comment inside, it keeps its tokens and line breaks.
    pub(super) fn item(&mut self, span: Span, level: usize, spacing: Spacing, text: String) {
        if self.comments(span.start(), level, spacing) {
            self.blank();
        }
        let text = if self.has_comment(span) {
            self.as_written(span, level)
        } else {
            text
        };
        self.lines.push(Line {
            level,
            text,
            trailing: String::new(),
        });
        self.offset = span.end();
    }

    pub(super) fn append(&mut self, text: &str) {
        if let Some(last) = self.lines.last_mut() {
            last.text += text;
        }
    }

    /// Adds the `}` that is at `offset`.
    pub(super) fn close(&mut self, offset: usize, level: usize) {
        let is_open = |line: &Line| {
            line.level == level && line.text.ends_with('{') && line.trailing.is_empty()
        };
        let spacing = if self.lines.last().is_some_and(is_open) {
            Spacing::First
        } else {
            Spacing::Close
        };
        self.comments(offset, level + 1, spacing);
        if self.lines.last().is_some_and(is_open) {
            self.append("}");
        } else {
            self.lines.push(Line {
                level,
                text: "}".to_owned(),
                trailing: String::new(),
            });
        }
        self.offset = offset + 1;
    }

    pub(super) fn finish(mut self) -> String {
        self.comments(self.source.len(), 0, Spacing::Close);
        let mut text = String::with_capacity(self.source.len());
        for run in self
            .lines
            .chunk_by(|a, b| a.level == b.level && !a.text.is_empty() && a.text != "}")
        {
            let end = |line: &Line| {
                line.text
                    .rsplit_once('\n')
                    .map_or(line.level * INDENT + width(&line.text), |s| width(s.1))
            };
            let commented = run.iter().filter(|line| !line.trailing.is_empty());
            let column = commented
                .map(end)
                .filter(|&end| end < WIDTH)
                .max()
                .unwrap_or_default();
            for line in run {
                text.extend(std::iter::repeat_n(' ', line.level * INDENT));
                text += &line.text;
                if !line.trailing.is_empty() {
                    text.extend(std::iter::repeat_n(' ', column.saturating_sub(end(line))));
                    text += &line.trailing;
                }
                text.push('\n');
            }
        }
        text
    }

    /// Adds the comments up to `end`. True if a blank line is due after them.
    fn comments(&mut self, end: usize, level: usize, spacing: Spacing) -> bool {
        let gap = Span::new(self.offset, end);
        let line_end = gap
            .of(self.source)
            .find(['\n', '\r'])
            .map_or(end, |found| self.offset + found);
        let mut from = self.offset;
        let mut own_lines = 0;
        for comment in self.tokens(gap).filter(|token| token.kind == Kind::Comment) {
            let text = comment.text.trim_end_matches(is_blank);
            match self.lines.last_mut() {
                Some(last) if comment.span.start() < line_end => {
                    last.trailing += &format!(" {text}")
                }
                _ => {
                    let was_apart = self.has_blank_line(from, comment.span.start());
                    if if own_lines > 0 || spacing == Spacing::Close {
                        was_apart
                    } else {
                        spacing == Spacing::Apart
                    } {
                        self.blank();
                    }
                    self.lines.push(Line {
                        level,
                        text: text.to_owned(),
                        trailing: String::new(),
                    });
                    own_lines += 1;
                }
            }
            from = comment.span.end();
        }
        if own_lines > 0 {
            self.has_blank_line(from, end)
        } else {
            spacing == Spacing::Apart
        }
    }

    fn has_blank_line(&self, from: usize, to: usize) -> bool {
        self.source[from..to]
            .split([';', ','])
            .any(|blanks| breaks(blanks) > 1)
    }

    fn blank(&mut self) {
        self.lines.push(Line::default());
    }

    fn as_written(&self, span: Span, level: usize) -> String {
        let mut text = String::new();
        let mut from = span.start();
        for token in self.tokens(span) {
            match &self.source[from..token.span.start()] {
                "" => {}
                gap if breaks(gap) > 0 => {
                    text += &format!("\n{}", " ".repeat((level + 2) * INDENT))
                }
                _ => text.push(' '),
            }
            text += token.text.trim_end_matches(is_blank);
            from = token.span.end();
        }
        text
    }

    fn tokens(&self, span: Span) -> impl Iterator<Item = Token<'a>> + use<'a> {
        scan::tokens_and_comments(&self.source[..span.end()], span.start())
    }
}
