//! Splitting a table into cells.
//!
//! The reader is our own because diagnostics need the place of each cell, and because tables in use have spaces around
//! their quoted cells, as in `"q0" ; "q2 / 1"`, where the `csv` crate would keep the quotes.

use std::borrow::Cow;

use super::markdown::{self, Page};
use crate::diagnostic::{Code, Diagnostic};
use crate::flat::Place;
use crate::import::label::trim;
use crate::import::listed::unless_dash;
use crate::memory;
use crate::source::{LineCounter, Span};
use crate::syntax::name::is_blank;

#[derive(Clone)]
pub(super) struct Cell<'a> {
    /// Without quotes or the spaces around it.
    pub(super) text: Cow<'a, str>,
    pub(super) place: Place,
}

/// The cells up to the last one that is not empty.
pub(super) type Row<'a> = Vec<Cell<'a>>;

/// Up to `most` rows, without those that are empty, a comment, a rule or the prose of a Markdown page.
pub(super) fn rows(text: &str, separator: char, most: usize) -> Result<Vec<Row<'_>>, Diagnostic> {
    let (mut rows, mut row): (Vec<Row<'_>>, Row<'_>) = (Vec::new(), Vec::new());
    let (mut counter, mut gauge, mut at) = (LineCounter::new(text), memory::Gauge::default(), 0);
    let page = if separator == '|' {
        Page::of(text)
    } else {
        None
    };
    let mut follows_row = false;
    while at <= text.len() && rows.len() < most {
        if let Some(page) = page
            && row.is_empty()
        {
            let line = text[at..].split('\n').next().unwrap_or_default();
            follows_row = page.begins_rows(line) || (follows_row && line.contains('|'));
            if !follows_row {
                at += line.len() + 1;
                continue;
            }
        }

        let is_padding = |c: char| is_blank(c) && c != separator && c != '\n';
        let start = text.len() - text[at..].trim_start_matches(is_padding).len();
        let end_from = |from: usize| {
            text[from..]
                .find([separator, '\n'])
                .map_or(text.len(), |length| from + length)
        };
        let close = if text[start..].starts_with('"') {
            Some(closing_quote(text, start)?)
        } else {
            None
        };
        let end = end_from(close.unwrap_or(start));
        let mut content = match close.filter(|&close| trim(&text[close + 1..end]).is_empty()) {
            Some(close) => Cow::Owned(trim(&text[start + 1..close]).replace("\"\"", "\"")),
            None => Cow::Borrowed(trim(&text[start..end])),
        };
        if page.is_some()
            && let Some(plain) = markdown::without_markup(&content)
        {
            content = Cow::Owned(plain);
        }
        let span = Span::new(start, start + trim(&text[start..end]).len());
        gauge.add(1, memory::PART)?;
        row.push(Cell {
            text: content,
            place: Place {
                span,
                line: counter.line(start),
            },
        });
        at = end + 1;
        if !text[end..].starts_with(separator) {
            row.truncate(
                row.iter()
                    .rposition(|cell| !cell.text.is_empty())
                    .map_or(0, |last| last + 1),
            );
            let row = std::mem::take(&mut row);
            rows.extend((!is_decoration(&row)).then_some(row));
        }
    }
    Ok(rows)
}

fn closing_quote(text: &str, open: usize) -> Result<usize, Diagnostic> {
    let mut at = open + 1;
    while let Some(length) = text[at..].find('"') {
        if !text[at + length + 1..].starts_with('"') {
            return Ok(at + length);
        }
        at += length + 2;
    }
    Err(Diagnostic::new(Code::TABLE, "this quote is never closed")
        .label(Span::new(open, open + 1), ""))
}

fn is_decoration(row: &[Cell<'_>]) -> bool {
    let is_rule = |cell: &Cell<'_>| {
        cell.text.is_empty()
            || (cell.text.len() >= 3 && cell.text.trim_matches(['-', ':', '=']).is_empty())
    };
    let is_comment = matches!(row, [only] if ["#", "//", "```"].iter().any(|start| only.text.starts_with(start)));
    is_comment || row.iter().all(is_rule)
}

impl Cell<'_> {
    /// The text, or nothing for a dash.
    pub(super) fn value(&self) -> &str {
        if self.text == "--" {
            ""
        } else {
            unless_dash(&self.text)
        }
    }
}
