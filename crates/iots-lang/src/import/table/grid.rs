//! A table with a row for each state and a column for each input, or the other way round. Its cells are `target/output`.

use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::{Cell, Row};
use super::{Entry, Table, fillers, is_remark, key, rows, unmarked};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::import::label::trim;
use crate::import::listed::unless_dash;
use crate::words::{closest, tick};

/// A header, and the rows below it.
struct Grid<'g, 'a> {
    header: &'g [Cell<'a>],
    body: &'g [Row<'a>],
    /// The column that has the names of the rows.
    left: usize,
}

/// How well the first of these rows does as the header of a grid, if at all: the cells that name a state, less the others.
pub(super) fn fit(rows: &[Row<'_>], is_named: bool) -> Option<isize> {
    let grid = Grid::new(rows)?;
    let (by_rows, by_columns) = (grid.fit(false), grid.fit(true));
    let corner = key(&grid.header[grid.left]);
    let has_corner = corner.is_empty() || corner.contains("state");
    let mut cells = grid.cells();
    // The states of a large grid are not all in the sample.
    let is_plain = has_corner
        && (is_named || cells.clone().next().is_some())
        && cells.all(|(_, _, cell)| cell.text.contains('/'));
    match by_rows.max(by_columns) {
        fit if fit > 0 && (is_named || is_plain) => Some(fit),
        fit if is_named
            && has_corner
            && grid.cells().any(|(_, _, cell)| cell.text.contains('/')) =>
        {
            Some(if is_plain { 0 } else { fit })
        }
        _ => None,
    }
}

/// The first row is the header.
pub(super) fn read(rows: &[Row<'_>], diagnostics: &mut Diagnostics) -> Result<Table, Diagnostic> {
    let Some(grid) = Grid::new(rows) else {
        return Ok(Table::default());
    };
    let is_turned = grid.is_turned();
    let (noun, states) = (
        if is_turned { "column" } else { "row" },
        grid.states(is_turned),
    );
    let mut table = Table::default();
    let mut known: FxHashMap<&str, &Cell<'_>> = FxHashMap::default();
    for cell in grid
        .names(is_turned)
        .filter(|cell| !(cell.text.is_empty() || (is_turned && is_remark(cell))))
    {
        let (name, is_initial) = unmarked(&cell.text);
        if let Some(first) = known.insert(name, cell) {
            return Err(Diagnostic::new(Code::TABLE, format!("the state {} has a second {noun}", tick(name)))
                .label(cell.place.span, "")
                .label(first.place.span, "the first")
                .note("this is read as a grid, since no header names the columns `state`, `input` and `next`")
                .help("for a choice, put several lines in one cell"));
        }
        table.states.push((name.to_owned(), cell.place));
        table
            .starts
            .extend(is_initial.then(|| (name.to_owned(), cell.place)));
    }
    for (row, title, cell) in grid.cells() {
        if diagnostics.is_full(Severity::Error) {
            break;
        }
        let (Some(title), false) = (
            title.filter(|title| !title.text.is_empty()),
            row.text.is_empty(),
        ) else {
            let message = format!(
                "{} is in a row or a column that has no name",
                tick(&cell.text)
            );
            diagnostics.push(Diagnostic::new(Code::TABLE, message).label(cell.place.span, ""));
            continue;
        };
        let (state, input) = if is_turned {
            (title, row)
        } else {
            (row, title)
        };
        for (target, output) in transitions(cell) {
            if (states.contains(&target.to_lowercase()) || fillers::stays(target))
                && known.contains_key(unmarked(&state.text).0)
            {
                let (from, input) = (unmarked(&state.text).0.to_owned(), input.value().to_owned());
                table.add(Entry {
                    from,
                    input,
                    output: output.to_owned(),
                    to: target.to_owned(),
                    place: cell.place,
                })?;
            } else if !is_remark(title) {
                let error = Diagnostic::new(
                    Code::TABLE,
                    format!("{} is not a state, since it has no {noun}", tick(target)),
                )
                .label(
                    cell.place.span,
                    "a cell is `target/output`, `target`, or empty",
                );
                diagnostics.push(match closest(target, known.keys().copied()) {
                    Some(similar) => error.help(format!("did you mean {}?", tick(similar))),
                    None => error.help(format!(
                        "a state that takes no input needs a {noun} with only its name"
                    )),
                });
            }
        }
    }
    Ok(table)
}

/// The target and the output of each line of a cell.
fn transitions<'c>(cell: &'c Cell<'_>) -> impl Iterator<Item = (&'c str, &'c str)> {
    let lines = cell
        .text
        .split('\n')
        .flat_map(|line| line.split(" | "))
        .filter(|line| !trim(line).is_empty());
    let halves = lines.map(|line| line.split_once('/').unwrap_or((line, "")));
    halves.map(|(target, output)| (trim(target), unless_dash(trim(output))))
}

impl<'g, 'a> Grid<'g, 'a> {
    fn new(rows: &'g [Row<'a>]) -> Option<Self> {
        let (header, body) = rows.split_first()?;
        let left = body
            .iter()
            .filter_map(|row| row.iter().position(|cell| !cell.text.is_empty()))
            .min()?;
        (header.len() > left + 1).then_some(Self { header, body, left })
    }

    /// Whether the columns are the states. Where the cells allow both, a corner such as `input\state` decides.
    fn is_turned(&self) -> bool {
        match self.fit(true).cmp(&self.fit(false)) {
            Ordering::Greater => true,
            Ordering::Less => false,
            Ordering::Equal => {
                let corner = &self.header[self.left];
                let of_rows = corner.text.split(['\\', '/']).next().unwrap_or_default();
                rows::heads_inputs(&Cell {
                    text: of_rows.into(),
                    place: corner.place,
                })
            }
        }
    }

    /// Each cell that holds something, after the names of its row and its column.
    fn cells(
        &self,
    ) -> impl Iterator<Item = (&'g Cell<'a>, Option<&'g Cell<'a>>, &'g Cell<'a>)> + Clone {
        let (header, left) = (self.header, self.left);
        let own = move |row: &'g Row<'a>| {
            let cells = row
                .iter()
                .enumerate()
                .skip(left + 1)
                .filter(|(_, cell)| !cell.value().is_empty());
            cells.map(move |(index, cell)| (&row[left], header.get(index), cell))
        };
        self.body.iter().flat_map(own)
    }

    /// The names of the rows or, if turned, of the columns.
    fn names(&self, is_turned: bool) -> impl Iterator<Item = &'g Cell<'a>> {
        let left = self.left;
        let rows = self
            .body
            .iter()
            .filter_map(move |row| row.get(left))
            .filter(move |_| !is_turned);
        rows.chain(self.header[left + 1..].iter().filter(move |_| is_turned))
    }

    fn states(&self, is_turned: bool) -> FxHashSet<String> {
        self.names(is_turned)
            .map(|cell| unmarked(&cell.text).0.to_lowercase())
            .filter(|name| !name.is_empty())
            .collect()
    }

    fn fit(&self, is_turned: bool) -> isize {
        let states = self.states(is_turned);
        let cells = self
            .cells()
            .filter(|(_, title, _)| !title.is_some_and(is_remark));
        let names_state = |cell: &Cell<'_>| {
            transitions(cell).all(|(target, _)| {
                states.contains(&target.to_lowercase()) || fillers::stays(target)
            })
        };
        let own = |(_, title, cell): (_, Option<&Cell<'_>>, &Cell<'_>)| match title.is_some()
            && names_state(cell)
        {
            true => 1,
            // Its row may lie beyond the sample.
            false
                if title.is_some()
                    && cell.text.contains('/')
                    && self.body.len() > super::SAMPLE_ROWS / 2 =>
            {
                0
            }
            false => -1,
        };
        cells.map(own).sum()
    }
}
