//! The table of states against inputs. It marks the gaps, which are the inputs that no rule of a state takes.

use std::collections::BTreeSet;
use std::ops::Range;

use iots_core::{Event, InputId, Label, Spec, SpecStateId};
use rustc_hash::FxHashMap;

use super::flat::Flat;
use crate::diagram::chains::Chain;
use crate::text::{count, grouped, xml};

const MOST_ROWS: usize = 200;
const MOST_COLUMNS: usize = 64;
/// An input with more values than this has one column for all of them.
const MOST_VALUES: usize = 3;
/// A cell lists so many answers.
const MOST_ANSWERS: usize = 4;

struct Column {
    name: String,
    inputs: Range<usize>,
}

/// A state of the diagram. With components, which are drawn apart, it is a state of the flat spec.
struct Row {
    name: String,
    members: Vec<SpecStateId>,
}

#[derive(Clone, Default)]
struct Cell {
    /// As HTML. There is one more than is listed, if there are more.
    answers: Vec<String>,
    /// The transitions of the diagram.
    transitions: BTreeSet<usize>,
    /// How many pairs of a flat state and an input have a rule.
    taken: usize,
}

/// The table as HTML, under a sentence that counts its gaps.
pub(super) fn table(flat: &Flat) -> String {
    let mut columns = columns(flat.spec);
    let mut rows = rows(flat);
    let cut = limits_met(rows.len(), columns.len());
    columns.truncate(MOST_COLUMNS);
    rows.truncate(MOST_ROWS);

    let mut text = "<table><thead><tr><td></td>".to_owned();
    for column in &columns {
        text += &format!("<th scope=\"col\">?{}</th>", xml(&column.name));
    }
    text += "</tr></thead><tbody>\n";

    let mut gaps = 0;
    for row in &rows {
        text += &format!("<tr><th scope=\"row\">{}</th>", xml(&row.name));
        for (column, cell) in columns.iter().zip(cells(flat, row, &columns)) {
            let gap = gap(flat.spec, row, column, &cell);
            gaps += usize::from(gap.is_some());
            text += &cell.html(gap);
        }
        text += "</tr>\n";
    }

    let summary = match gaps {
        0 => "No cell has a gap.".to_owned(),
        _ => format!(
            "{}, where no rule takes the input. The system may do anything there, and no test sends it.",
            count(gaps, "gap")
        ),
    };
    format!("<p>{summary}{cut}</p>\n{text}</tbody></table>\n")
}

fn limits_met(rows: usize, columns: usize) -> String {
    let mut text = String::new();
    for (size, limit, noun) in [
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
    ] {
        if size > limit {
            text += &format!(
                " Only the first {limit} of {} {noun} are shown.",
                grouped(size)
            );
        }
    }
    text
}

fn columns(spec: &Spec) -> Vec<Column> {
    let mut columns: Vec<Column> = Vec::new();
    let mut first = 0;
    for family in (spec.alphabet().inputs()).chunk_by(|a, b| a.signature == b.signature) {
        if family.len() > MOST_VALUES {
            columns.push(Column {
                name: format!("{}(…)", family[0].signature.name),
                inputs: first..first + family.len(),
            });
        } else {
            columns.extend((first..).zip(family).map(|(input, action)| Column {
                name: action.name.clone(),
                inputs: input..input + 1,
            }));
        }
        first += family.len();
    }
    columns
}

/// The states in which the spec waits. One that is in the middle of an answer has no row.
fn rows(flat: &Flat) -> Vec<Row> {
    let mut members: FxHashMap<usize, Vec<SpecStateId>> = FxHashMap::default();
    for state in flat.spec.states().filter(|&at| flat.spec.ends_step(at)) {
        if let Some(row) = row_of(flat, state) {
            members.entry(row).or_default().push(state);
        }
    }

    let mut members: Vec<(usize, Vec<SpecStateId>)> = members.into_iter().collect();
    members.sort_unstable_by_key(|&(row, _)| row);
    let row = |(_, members): (usize, Vec<SpecStateId>)| Row {
        name: row_name(flat, members[0]),
        members,
    };
    members.into_iter().map(row).collect()
}

fn row_of(flat: &Flat, state: SpecStateId) -> Option<usize> {
    if flat.view.components.is_empty() {
        flat.view.of_state[state.index()]
    } else {
        Some(state.index())
    }
}

fn row_name(flat: &Flat, state: SpecStateId) -> String {
    match flat.view.of_state[state.index()] {
        Some(shown) if flat.view.components.is_empty() => flat.view.states[shown].name.clone(),
        _ => flat.spec.describe(state),
    }
}

fn cells(flat: &Flat, row: &Row, columns: &[Column]) -> Vec<Cell> {
    let mut cells = vec![Cell::default(); columns.len()];
    for &state in &row.members {
        let mut taken: BTreeSet<InputId> = BTreeSet::new();
        for index in flat.chains.leaving(state) {
            let chain = &flat.chains.all[index];
            let Some(&Event::Input(input)) = chain.events.first() else {
                continue;
            };
            let column = columns.partition_point(|column| column.inputs.end <= input.index());
            let Some(cell) = cells.get_mut(column) else {
                continue;
            };

            cell.taken += usize::from(taken.insert(input));
            cell.transitions.extend(flat.transition(index));
            if cell.answers.len() <= MOST_ANSWERS {
                let answer = answer(flat, chain);
                if !cell.answers.contains(&answer) {
                    cell.answers.push(answer);
                }
            }
        }
    }
    cells
}

/// The outputs of a chain, and its target if that is in another row.
fn answer(flat: &Flat, chain: &Chain) -> String {
    let word = |class: &str, text: &str| format!("<span class=\"{class}\">{}</span>", xml(text));
    let outputs = chain.events[1..].iter();
    let mut words: Vec<String> = outputs
        .map(|&output| word("out", &flat.spec.alphabet().show(output)))
        .collect();
    if row_of(flat, chain.to) != row_of(flat, chain.from) {
        words.push(word("name", &format!("→ {}", row_name(flat, chain.to))));
    }
    if words.is_empty() {
        words.push(word("muted", "no answer"));
    }
    words.join(" ")
}

/// The words for a cell's gap. One that is there for only some values comes with an example.
fn gap(spec: &Spec, row: &Row, column: &Column, cell: &Cell) -> Option<String> {
    if cell.taken == 0 {
        return Some("gap".to_owned());
    }
    if cell.taken == row.members.len() * column.inputs.len() {
        return None;
    }

    row.members.iter().find_map(|&state| {
        let taken: BTreeSet<Label> = spec.outgoing(state).map(|(_, own)| own.label).collect();
        let mut inputs = column.inputs.clone().map(InputId::new);
        let input = inputs.find(|&input| !taken.contains(&Label::Input(input)))?;
        Some(format!(
            "gap for some values, as ?{} in {}",
            spec.alphabet().input_name(input),
            spec.describe(state)
        ))
    })
}

impl Cell {
    fn html(mut self, gap: Option<String>) -> String {
        if self.answers.len() > MOST_ANSWERS {
            self.answers[MOST_ANSWERS] = "<span class=\"muted\">and others</span>".to_owned();
        }

        let mut attributes = String::new();
        if let Some(gap) = gap {
            attributes += " class=\"gap\"";
            self.answers.push(format!("<em>{}</em>", xml(&gap)));
        }
        if !self.transitions.is_empty() {
            let ids: Vec<String> = self.transitions.iter().map(usize::to_string).collect();
            attributes += &format!(" data-t=\"{}\"", ids.join(" "));
        }
        format!("<td{attributes}>{}</td>", self.answers.join("<br>"))
    }
}
