//! The rows below a header that are commented out, and the names that only look so.

use rustc_hash::FxHashSet;

use super::cells::Row;
use super::is_remark;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::import::label::trim;

/// Drops the rows that begin with `#` or `//`. The first row is the header, where `#` marks a column for people.
pub(super) fn drop_rows(text: &str, rows: &mut Vec<Row<'_>>, diagnostics: &mut Diagnostics) {
    // The text still has the quotes, which make a name of anything.
    let begins = |row: &Row<'_>, mark: &str| {
        row.first()
            .is_some_and(|cell| cell.place.span.of(text).starts_with(mark))
    };
    let is_marked = |row: &Row<'_>| begins(row, "#") || begins(row, "//");
    let Some((header, body)) = rows.split_first() else {
        return;
    };
    if !body.iter().any(is_marked) {
        return;
    }

    // Ids and states may be numbered as `#1`, and a keypad has the input `#`.
    let corner = header.first().filter(|cell| !cell.text.is_empty());
    let has_ids = corner.is_some_and(is_remark);
    let are_all_marked = body.iter().all(is_marked);
    let targets: FxHashSet<&str> = body
        .iter()
        .filter(|row| are_all_marked || !is_marked(row))
        .flat_map(|row| row.iter().skip(1))
        .map(|cell| trim(cell.text.split('/').next().unwrap_or_default()))
        .filter(|name| name.starts_with('#'))
        .collect();
    let are_numbered = are_all_marked && (has_ids || !targets.is_empty());

    let mut is_kept = vec![true];
    let mut has_noted = false;
    for row in body {
        if !is_marked(row) {
            is_kept.push(true);
            continue;
        }

        let first = &row[0];
        let could_be_name = begins(row, "#") && !begins(row, "# ") && !begins(row, "##");
        let is_key = first.text == "#" && !has_ids && corner.is_some();
        let is_name = could_be_name && (are_numbered || is_key || targets.contains(&*first.text));
        is_kept.push(is_name);

        if could_be_name && !is_name && !has_noted {
            has_noted = true;
            diagnostics.push(
                Diagnostic::new(Code::ASSUMED, "a row that begins with `#` is taken to be a comment")
                    .label(first.place.span, "later rows are read alike")
                    .help("if the `#` is part of a name, put the cell in double quotes; if not, write a space after it"),
            );
        }
    }

    let mut is_kept = is_kept.into_iter();
    rows.retain(|_| is_kept.next().unwrap_or(true));
}
