//! Aligning the transitions of a block.

use unicode_width::UnicodeWidthStr;

/// Lines are kept to this many columns where they can be.
pub(super) const WIDTH: usize = 100;

/// A transition's inputs, guard, outputs, updates and target. An absent part is empty.
pub(super) type Row = [String; 5];

pub(super) fn width(text: &str) -> usize {
    if text.is_ascii() {
        text.len()
    } else {
        text.width()
    }
}

/// The rows as text, with as many of their columns aligned as there is room for.
pub(super) fn align(rows: &[Row], level: usize) -> Vec<String> {
    const CHOICES: [&[usize]; 4] = [&[1, 2, 3, 4], &[1, 2, 4], &[4], &[]];
    let room = WIDTH - level * super::page::INDENT;
    let widths: Vec<[usize; 5]> = rows
        .iter()
        .map(|row| row.each_ref().map(|cell| width(cell)))
        .collect();
    // A row that is too long in any case stays out of the alignment.
    let fits = |row: &[usize; 5], stops: &[usize; 5]| starts(row, stops)[4] + row[4] <= room;
    let short: Vec<[usize; 5]> = widths
        .iter()
        .copied()
        .filter(|row| fits(row, &[0; 5]))
        .collect();
    let mut choices = CHOICES.iter().map(|columns| stops(&short, columns));
    let stops = choices
        .find(|stops| short.iter().all(|row| fits(row, stops)))
        .unwrap_or_default();
    let line = |(row, widths): (&Row, &[usize; 5])| {
        let starts = starts(
            widths,
            if fits(widths, &stops) {
                &stops
            } else {
                &[0; 5]
            },
        );
        let (mut text, mut end): (String, usize) = Default::default();
        for column in (0..5).filter(|&column| widths[column] > 0) {
            text.extend(std::iter::repeat_n(' ', starts[column] - end));
            text += &row[column];
            end = starts[column] + widths[column];
        }
        text
    };
    rows.iter().zip(&widths).map(line).collect()
}

/// For each of `columns`, the leftmost place where it can start in every row.
fn stops(rows: &[[usize; 5]], columns: &[usize]) -> [usize; 5] {
    let mut stops = [0; 5];
    for &column in columns {
        stops[column] = rows
            .iter()
            .map(|row| starts(row, &stops)[column])
            .max()
            .unwrap_or_default();
    }
    stops
}

/// Where each cell starts. The first that a row has is at the margin, whatever its column.
fn starts(widths: &[usize; 5], stops: &[usize; 5]) -> [usize; 5] {
    let (mut starts, mut end): ([usize; 5], usize) = Default::default();
    for column in (0..5).filter(|&column| widths[column] > 0) {
        starts[column] = if end == 0 {
            0
        } else {
            stops[column].max(end + 1)
        };
        end = starts[column] + widths[column];
    }
    starts
}
