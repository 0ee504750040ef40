//! A table on a Markdown page, which has prose around it and markup in its cells.

use super::SAMPLE_BYTES;
use super::cells::{Cell, Row};
use super::{key, rows};
use crate::import::label::trim;

/// How the tables of a page are written.
#[derive(Clone, Copy)]
pub(super) struct Page {
    /// Whether a row begins with `|`.
    has_border: bool,
}

impl Page {
    /// `None` unless the text has the rule that Markdown wants below a header.
    pub(super) fn of(text: &str) -> Option<Self> {
        let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
        let rule = sample.lines().find(|line| is_rule(line))?;
        Some(Self {
            has_border: trim(rule).starts_with('|'),
        })
    }

    /// Whether a line that does not follow a row can be one.
    pub(super) fn begins_rows(self, line: &str) -> bool {
        if self.has_border {
            trim(line).starts_with('|')
        } else {
            line.contains('|')
        }
    }
}

fn is_rule(line: &str) -> bool {
    line.contains('|') && line.contains("---") && trim(line).chars().all(|c| "|-: \t".contains(c))
}

/// A cell without the marks of code and of bold text, if it has any.
pub(super) fn without_markup(cell: &str) -> Option<String> {
    let is_paired = |text: &str, mark: &str| {
        let count = text.matches(mark).count();
        count > 0 && count.is_multiple_of(2)
    };
    let is_bold = cell.starts_with("**") && is_paired(cell, "**") && cell.len() > 4;
    let is_code = is_paired(cell, "`");

    match (is_bold, is_code) {
        (false, false) => None,
        (true, false) => Some(cell.replace("**", "")),
        (false, true) => Some(cell.replace('`', "")),
        (true, true) => Some(cell.replace("**", "").replace('`', "")),
    }
}

/// Leaves out the page's tables of something else. The first row is the header of a table of transitions.
pub(super) fn drop_other_tables(text: &str, rows: &mut Vec<Row<'_>>) {
    let heads_a_table = |row: &[Cell<'_>]| {
        let after = row.last().map_or("", |cell| &text[cell.place.span.end()..]);
        after.lines().nth(1).is_some_and(is_rule)
    };
    let header: Vec<String> = rows.iter().take(1).flatten().map(key).collect();

    let mut is_other = false;
    rows.retain(|row| {
        if heads_a_table(row) {
            // One that shares several columns may well hold transitions, and is better refused than lost.
            let shared = row.iter().map(key);
            let shared = shared.filter(|own| !own.is_empty() && header.contains(own));
            is_other = !rows::is_header(row) && shared.count() < 3;
        }
        !is_other
    });
}
