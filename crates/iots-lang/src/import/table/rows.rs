//! A table with a row for each transition.

use super::cells::{Cell, Row};
use super::{Entry, Table, is_remark, key, unmarked};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::flat::Place;
use crate::import::label::trim;
use crate::import::listed::unmapped;
use crate::words::tick;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    From,
    Input,
    Output,
    To,
    /// `input/output`.
    Label,
    Initial,
}

/// The headers of each column, in lower case and without spaces or signs. Those of states may also have `state`.
const HEADERS: [(Column, &[&str]); 6] = [
    (
        Column::From,
        &[
            "", "from", "source", "src", "current", "present", "start", "pre", "old", "origin",
        ],
    ),
    (
        Column::To,
        &[
            "next",
            "to",
            "target",
            "tgt",
            "destination",
            "dest",
            "dst",
            "new",
            "end",
            "post",
            "result",
        ],
    ),
    (Column::Initial, &["initial", "isinitial"]),
    (
        Column::Input,
        &[
            "input",
            "in",
            "event",
            "trigger",
            "stimulus",
            "command",
            "request",
            "inputevent",
        ],
    ),
    (
        Column::Output,
        &[
            "output",
            "out",
            "action",
            "response",
            "effect",
            "answer",
            "reply",
            "expectedoutput",
        ],
    ),
    (
        Column::Label,
        &["label", "inputoutput", "eventaction", "io"],
    ),
];

fn column(cell: &Cell<'_>) -> Option<Column> {
    let key = key(cell);
    let bare = key
        .strip_suffix("state")
        .or_else(|| key.strip_prefix("state"));
    let fits = |&(index, (_, words)): &(usize, &(Column, &[&str]))| match bare {
        Some(bare) => index < 3 && words.contains(&bare),
        None => [&*key, key.trim_end_matches('s')]
            .iter()
            .any(|key| !["", "result"].contains(key) && words.contains(key)),
    };
    HEADERS
        .iter()
        .enumerate()
        .find(fits)
        .map(|(_, &(column, _))| column)
}

pub(super) fn heads_inputs(cell: &Cell<'_>) -> bool {
    column(cell) == Some(Column::Input)
}

pub(super) fn is_header(row: &[Cell<'_>]) -> bool {
    let has = |wanted: Column| row.iter().any(|cell| column(cell) == Some(wanted));
    // `state, start, end, next` would be a grid with those inputs.
    has(Column::From)
        && has(Column::To)
        && [Column::Input, Column::Output, Column::Label]
            .into_iter()
            .any(has)
}

/// The first row is the header.
pub(super) fn read(rows: &[Row<'_>], diagnostics: &mut Diagnostics) -> Result<Table, Diagnostic> {
    let Some((header, body)) = rows.split_first() else {
        return Ok(Table::default());
    };
    let mut columns: Vec<Option<Column>> = header.iter().map(column).collect();
    // Where nothing else names an input, an action is the label.
    if !columns
        .iter()
        .any(|own| matches!(own, Some(Column::Input | Column::Label)))
    {
        let action = header
            .iter()
            .position(|cell| key(cell).starts_with("action"));
        action
            .into_iter()
            .for_each(|index| columns[index] = Some(Column::Label));
    }
    let body = body
        .iter()
        .filter(|row| !row.iter().map(key).eq(header.iter().map(key)));
    check_columns(header, &columns, body.clone())?;
    let index_of = |wanted: Column| columns.iter().position(|&own| own == Some(wanted));
    let places = [
        Column::From,
        Column::Input,
        Column::Output,
        Column::To,
        Column::Label,
        Column::Initial,
    ]
    .map(index_of);
    let (mut table, mut has_warned) = (Table::default(), false);
    for row in body {
        let (Some(first), Some(last), false) = (
            row.first(),
            row.last(),
            diagnostics.is_full(Severity::Error),
        ) else {
            break;
        };
        let place = Place {
            span: first.place.span.to(last.place.span),
            ..first.place
        };
        let [from, input, output, to, label, initial] = places.map(|index| {
            index
                .and_then(|index| row.get(index))
                .map_or("", Cell::value)
        });
        let (input, output) = match label.split_once('/') {
            _ if label.is_empty() => (input, output),
            Some((input, output)) => (trim(input), trim(output)),
            None if label.starts_with('!') => ("", label),
            None => (label, output),
        };
        let (from, is_marked) = unmarked(from);
        let lacks = |what: &str| {
            Diagnostic::new(Code::TABLE, format!("this row has no {what}")).label(place.span, "")
        };
        if [from, input, output, to].iter().all(|cell| cell.is_empty()) {
            continue;
        } else if from == "[*]" && input.is_empty() && output.is_empty() && !to.is_empty() {
            table.starts.push((to.to_owned(), place));
            continue;
        }
        let above = table.entries.last().map(|entry| entry.from.clone());
        let Some(source) = Some(from.to_owned())
            .filter(|from| !from.is_empty())
            .or(above)
        else {
            diagnostics.push(lacks("state"));
            continue;
        };
        match initial.to_lowercase().as_str() {
            "" | "no" | "n" | "false" | "0" if !is_marked => {}
            "" | "yes" | "y" | "true" | "1" | "x" | "*" => {
                table.starts.push((source.clone(), place))
            }
            _ => table.starts.push((initial.to_owned(), place)),
        }
        if to.is_empty() {
            diagnostics.push(
                lacks("next state")
                    .help("name the state itself if it stays, or make the row a comment with `#`"),
            );
        } else if input.is_empty() && output.is_empty() {
            diagnostics.push(
                lacks("input and no output").help("write `tau` as the input of an internal step"),
            );
        } else if source == "*" || to == "*" {
            diagnostics.push(
                unmapped("`*` for any state", place.span).help("give each state a row of its own"),
            );
        } else {
            if from.is_empty() && !std::mem::replace(&mut has_warned, true) {
                let message = format!(
                    "this row has no state, so {} is taken from the row above",
                    tick(&source)
                );
                diagnostics.push(
                    Diagnostic::new(Code::STATE_ABOVE, message)
                        .label(place.span, "later rows are read alike"),
                );
            }
            let (input, output, to) = (
                input.to_owned(),
                output.to_owned(),
                unmarked(to).0.to_owned(),
            );
            table.add(Entry {
                from: source,
                input,
                output,
                to,
                place,
            })?;
        }
    }
    if table.entries.is_empty() && !diagnostics.has_errors() {
        return Err(
            Diagnostic::new(Code::TABLE, "the table has no rows below its header")
                .label(header[0].place.span, ""),
        );
    }
    Ok(table)
}

/// Refuses a column that is there twice, and one that holds something and is not understood.
fn check_columns<'r>(
    header: &[Cell<'_>],
    columns: &[Option<Column>],
    body: impl Iterator<Item = &'r Row<'r>>,
) -> Result<(), Diagnostic> {
    let overlap =
        |a: Column, b: Column| a == b || [[a, b], [b, a]].contains(&[Column::Label, Column::Input]);
    let known: Vec<(Column, &Cell<'_>)> = columns
        .iter()
        .zip(header)
        .filter_map(|(own, cell)| Some(((*own)?, cell)))
        .collect();
    for (index, &(own, cell)) in known.iter().enumerate() {
        if let Some((_, first)) = known[..index]
            .iter()
            .find(|&&(earlier, _)| overlap(own, earlier))
        {
            let message = format!(
                "the columns {} and {} say the same thing",
                tick(&first.text),
                tick(&cell.text)
            );
            let error = Diagnostic::new(Code::TABLE, message).label(cell.place.span, "");
            return Err(error.help("begin the header of the one that is only for people with `#`"));
        }
    }
    let is_read: Vec<bool> = header
        .iter()
        .zip(columns)
        .map(|(cell, own)| own.is_some() || is_remark(cell))
        .collect();
    for (index, cell) in body.flat_map(|row| row.iter().enumerate()) {
        let title = header.get(index).filter(|title| !title.text.is_empty());
        let is_row_number =
            index == 0 && title.is_none() && cell.text.bytes().all(|byte| byte.is_ascii_digit());
        if cell.value().is_empty() || is_row_number || is_read.get(index) == Some(&true) {
            continue;
        }
        return Err(match title {
            Some(title) => unmapped(&format!("the column {}", tick(&title.text)), title.place.span)
                .label(cell.place.span, "this would be lost")
                .note("a table holds states, inputs and outputs; guards, variables and times need `.iots`")
                .help("if the column is only for people, begin its header with `#`"),
            None => Diagnostic::new(Code::TABLE, format!("{} is in a column without a header", tick(&cell.text)))
                .label(cell.place.span, "")
                .help("a cell that holds the separator needs double quotes"),
        });
    }
    Ok(())
}
