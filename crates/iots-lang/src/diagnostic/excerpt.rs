//! The few lines that a diagnostic shows, cut down to fit a terminal.
//!
//! A file may be one line of megabytes, and may hold control characters. So codespan is not given the
//! file, but this stand-in, which reports the file's own line and column numbers.

use std::ops::Range;

use codespan_reporting::files::{Error, Files};

use crate::source::{LineCounter, Source, Span};
use crate::words::{clip, printable};

/// A line up to this many bytes is shown whole.
const WHOLE_LINE: usize = 160;
/// Of a longer one, this many bytes are kept on both sides of each end of a label.
const MARGIN: usize = 36;

pub(super) struct Excerpt<'a> {
    source: &'a Source,
    text: String,
    /// Where each line starts in `text`, and its number in the source.
    lines: Vec<(usize, usize)>,
    /// The ends of the labels: their offsets in the source, and in `text`.
    anchors: Vec<(usize, usize)>,
}

/// The line and column of an offset, from 1. Columns count characters.
pub(super) fn position(text: &str, offset: usize) -> (usize, usize) {
    let offset = text.floor_char_boundary(offset);
    let line = LineCounter::new(text).line(offset);
    (
        line as usize,
        codespan_reporting::files::column_index(text, line_around(text, offset), offset) + 1,
    )
}

fn line_around(text: &str, offset: usize) -> Range<usize> {
    let start = text[..offset].rfind('\n').map_or(0, |found| found + 1);
    start
        ..text[offset..]
            .find('\n')
            .map_or(text.len(), |found| offset + found)
}

/// The part of a span that is on its first line.
fn first_line(text: &str, span: Span) -> Range<usize> {
    let start = text.floor_char_boundary(span.start());
    start
        ..text
            .floor_char_boundary(span.end())
            .min(line_around(text, start).end)
}

impl<'a> Excerpt<'a> {
    pub(super) fn new(source: &'a Source, spans: impl Iterator<Item = Span>) -> Self {
        let whole = &source.text;
        let mut ends: Vec<usize> = spans
            .map(|span| first_line(whole, span))
            .flat_map(|r| [r.start, r.end])
            .collect();
        ends.sort_unstable();
        ends.dedup();
        let mut excerpt = Self {
            source,
            text: String::new(),
            lines: Vec::new(),
            anchors: Vec::new(),
        };
        let mut counter = LineCounter::new(whole);
        for on_line in ends.chunk_by(|&a, &b| !whole[a..b].contains('\n')) {
            let number = counter.line(on_line[0]) as usize;
            // Codespan shows one line between two labels, and dots for more: so a gap takes two lines.
            let gap = excerpt
                .lines
                .last()
                .map_or(0, |&(_, last)| number - last - 1);
            let line = line_around(whole, on_line[0]);
            for back in (1..=gap.min(2)).rev() {
                excerpt.add_line(line_around(whole, line.start - 1), number - back, &[]);
            }
            excerpt.add_line(line, number, on_line);
        }
        excerpt
    }

    /// Where a span of the source is in the excerpt.
    pub(super) fn range(&self, span: Span) -> Range<usize> {
        let find = |offset: usize| {
            self.anchors
                .iter()
                .find(|anchor| anchor.0 == offset)
                .map_or(0, |anchor| anchor.1)
        };
        let range = first_line(&self.source.text, span);
        find(range.start)..find(range.end)
    }

    fn add_line(&mut self, line: Range<usize>, number: usize, ends: &[usize]) {
        let whole = &self.source.text;
        self.lines.push((self.text.len(), number));
        let mut from = line.start;
        for (index, &to) in ends.iter().chain([&line.end]).enumerate() {
            let piece = &whole[from..to];
            let head = if index == 0 && !ends.is_empty() {
                0
            } else {
                MARGIN
            };
            let tail = if index == ends.len() { 0 } else { MARGIN };
            let shown = |text: &str| printable(&text.replace('\t', "    "));
            if line.len() <= WHOLE_LINE || piece.len() <= head + tail + 4 {
                self.text += &shown(piece);
            } else {
                self.text += &shown(&piece[..piece.floor_char_boundary(head)]);
                self.text.push('…');
                self.text += &shown(&piece[piece.floor_char_boundary(piece.len() - tail)..]);
            }
            self.anchors.push((to, self.text.len()));
            from = to;
        }
        self.text.push('\n');
    }
}

impl<'a> Files<'a> for Excerpt<'_> {
    type FileId = usize;
    type Name = String;
    type Source = &'a str;

    fn name(&'a self, file: usize) -> Result<String, Error> {
        Ok(clip(self.source.file(file).name, 4096))
    }

    fn source(&'a self, _: usize) -> Result<&'a str, Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, _: usize, offset: usize) -> Result<usize, Error> {
        Ok(self
            .lines
            .partition_point(|&(start, _)| start <= offset)
            .saturating_sub(1))
    }

    fn line_range(&'a self, _: usize, line: usize) -> Result<Range<usize>, Error> {
        let start = |line: usize| {
            self.lines
                .get(line)
                .map_or(self.text.len(), |&(start, _)| start)
        };
        Ok(start(line)..start(line + 1))
    }

    fn line_number(&'a self, file: usize, line: usize) -> Result<usize, Error> {
        let before = self.source.file(file).lines_before as usize;
        Ok(self
            .lines
            .get(line)
            .map_or(0, |&(_, number)| number.saturating_sub(before)))
    }

    fn column_number(&'a self, _: usize, _line: usize, offset: usize) -> Result<usize, Error> {
        let anchor = self.anchors.iter().find(|anchor| anchor.1 == offset);
        Ok(anchor.map_or(1, |anchor| position(&self.source.text, anchor.0).1))
    }
}
