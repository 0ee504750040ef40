//! Transition tables in CSV: `rows` has a row for each transition, and `grid` a cell of `target/output`.

mod cells;
mod comments;
mod fillers;
mod grid;
mod markdown;
mod rows;
mod states;

use super::graph::Graph;
use super::label::trim;
use super::listed;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::flat::Place;
use crate::memory;
use crate::read::Options;
use crate::source::Span;
use cells::Cell;

const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];
/// The header is among so many rows, and so many are looked at to find it.
const HEADER_ROWS: usize = 30;
const SAMPLE_ROWS: usize = 200;
/// So much of a file with another extension is looked at.
const SAMPLE_BYTES: usize = 1 << 16;

/// The most bytes of the states and inputs, over all transitions.
const MAX_NAME_BYTES: usize = 1 << 28;

/// What a table says, by names.
#[derive(Default)]
struct Table {
    /// The states that have a row or a column of their own, or are marked as the initial one, in order.
    states: Vec<(String, Place)>,
    starts: Vec<(String, Place)>,
    entries: Vec<Entry>,
    /// Of the names in the entries.
    bytes: usize,
}

struct Entry {
    from: String,
    input: String,
    output: String,
    to: String,
    place: Place,
}

impl Table {
    /// A name that is written once may stand in very many entries, so their size has a limit of its own.
    fn add(&mut self, entry: Entry) -> Result<(), Diagnostic> {
        let before = self.bytes;
        self.bytes +=
            (entry.from.len() + entry.input.len()) * (1 + entry.output.matches(',').count());
        if self.bytes > MAX_NAME_BYTES {
            let message = "the names in the table's transitions pass the limit of 256 MiB";
            return Err(
                Diagnostic::new(Code::TOO_LARGE, message).label(entry.place.span, "from here on")
            );
        } else if before >> 20 != self.bytes >> 20 {
            memory::require(self.bytes)?;
        }
        memory::grow(self.entries.len(), memory::LABEL)?;
        self.entries.push(entry);
        Ok(())
    }
}

/// The separator, and the number of the header's row.
#[derive(Clone, Copy)]
enum Layout {
    Rows(char, usize),
    Grid(char, usize),
}

pub(super) fn read(
    text: &str,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Result<Graph<'static>, Diagnostic> {
    let mut table = match layout(text, true)? {
        Layout::Rows(separator, header) => {
            let mut rows = cells::rows(text, separator, usize::MAX)?;
            rows.drain(..header);
            if separator == '|' {
                markdown::drop_other_tables(text, &mut rows);
            }
            comments::drop_rows(text, &mut rows, diagnostics);
            rows::read(&rows, diagnostics)?
        }
        Layout::Grid(separator, header) => {
            let mut rows = cells::rows(text, separator, usize::MAX)?;
            rows.drain(..header);
            comments::drop_rows(text, &mut rows, diagnostics);
            grid::read(&rows, diagnostics)?
        }
    };
    // The first row names the initial state even if it has no transition.
    let first = table
        .states
        .first()
        .cloned()
        .or_else(|| table.entries.first().map(|e| (e.from.clone(), e.place)));
    fillers::resolve(&mut table, options, diagnostics);

    let mut graph = Graph::default();
    let mut states = states::States::new(&table);
    for (name, place) in &table.states {
        states.node(name, *place, &mut graph, diagnostics)?;
    }
    for entry in &table.entries {
        let from = states.node(&entry.from, entry.place, &mut graph, diagnostics)?;
        let to = states.node(&entry.to, entry.place, &mut graph, diagnostics)?;
        if let Err(error) = listed::check(&entry.input, &entry.output, entry.place.span, options) {
            diagnostics.push(error);
        }
        // A set of outputs is a choice.
        let set = entry
            .output
            .strip_prefix('{')
            .and_then(|rest| rest.strip_suffix('}'))
            .filter(|set| !set.contains([':', '"']));
        for output in set.map_or_else(
            || vec![&*entry.output],
            |set| set.split(',').map(trim).collect(),
        ) {
            graph.join(
                from,
                listed::pair(&entry.input, output, options),
                to,
                entry.place,
            )?;
        }
    }
    states::warn_of_case(&table, diagnostics);
    for (name, place) in table
        .starts
        .iter()
        .chain(first.iter().filter(|_| table.starts.is_empty()))
    {
        let node = states.node(name, *place, &mut graph, diagnostics)?;
        graph.starts.push((node, place.span));
    }
    Ok(graph)
}

/// Whether a text of no known extension is plainly a table.
pub(crate) fn is_table(text: &str) -> bool {
    layout(&text[..text.floor_char_boundary(SAMPLE_BYTES)], false).is_ok()
}

/// With `is_named`, the extension says that it is a table, so a poor grid will do, and its errors will say more.
fn layout(text: &str, is_named: bool) -> Result<Layout, Diagnostic> {
    let mut samples = Vec::new();
    let mut failure: Option<Diagnostic> = None;
    for separator in SEPARATORS {
        match cells::rows(text, separator, SAMPLE_ROWS) {
            Ok(sample) => samples.push((separator, sample)),
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    for (separator, sample) in &samples {
        if let Some(header) = sample
            .iter()
            .take(HEADER_ROWS)
            .position(|row| rows::is_header(row))
        {
            return Ok(Layout::Rows(*separator, header));
        }
    }
    let grids = samples.iter().flat_map(|(separator, sample)| {
        let fit = move |header: usize| {
            Some((
                grid::fit(&sample[header..], is_named)?,
                Layout::Grid(*separator, header),
            ))
        };
        (0..sample.len().min(HEADER_ROWS)).filter_map(fit)
    });
    grids.min_by_key(|&(fit, _)| std::cmp::Reverse(fit)).map(|(_, layout)| layout).ok_or_else(|| {
        failure.unwrap_or_else(|| {
            Diagnostic::new(Code::TABLE, "this table has no header that says what its columns are")
                .label(listed::lines(text).next().map_or(Span::at(0), |first| first.span), "")
                .help("for a row for each transition, name the columns `state`, `input`, `output` and `next`")
                .note("a grid has a row for each state, a column for each input, and cells of `target/output`")
        })
    })
}

/// A header in lower case, with only its letters and digits.
fn key(cell: &Cell<'_>) -> String {
    cell.text
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Whether a header says that its column is only for people.
fn is_remark(cell: &Cell<'_>) -> bool {
    const STARTS: [&str; 5] = ["comment", "note", "remark", "description", "requirement"];
    const WORDS: [&str; 9] = [
        "id",
        "no",
        "nr",
        "number",
        "index",
        "row",
        "ref",
        "req",
        "transitionid",
    ];
    let key = key(cell);
    cell.text.starts_with('#')
        || STARTS.iter().any(|start| key.starts_with(start))
        || WORDS.contains(&&*key)
}

/// A state's name without the mark of the initial state, and whether it had one.
fn unmarked(name: &str) -> (&str, bool) {
    let after = ["->", "=>", "→"]
        .iter()
        .find_map(|mark| name.strip_prefix(mark));
    let before = || {
        let (name, mark) = name.strip_suffix(')')?.rsplit_once('(')?;
        ["initial", "start"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(mark))
            .then_some(name)
    };
    after
        .or_else(before)
        .map_or((name, false), |name| (trim(name), true))
}
