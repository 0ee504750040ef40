//! A file's text, and places in it.

use std::ops::Range;

/// A text, with the name that diagnostics give it, and the files that it uses.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    /// Its own text, and then that of each file that it uses, after a line break.
    pub(crate) text: String,
    pub(crate) used: crate::used::Used,
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

/// Gives the line of each offset, in time proportional to its distance from the last one.
pub(crate) struct LineCounter<'a> {
    text: &'a [u8],
    offset: usize,
    line: u32,
}

impl Source {
    /// A source from its name, usually a path, and its text.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            used: Default::default(),
        }
    }

    /// The text of its own file.
    pub fn text(&self) -> &str {
        &self.text[self.file(0).range]
    }

    /// The file's extension in lower case, not counting `.gz`.
    pub(crate) fn extension(&self) -> Option<String> {
        let name = self.name.to_lowercase();
        name.strip_suffix(".gz")
            .unwrap_or(&name)
            .rsplit_once('.')
            .map(|(_, extension)| extension.to_owned())
    }

    /// The file's name without its folders and extensions.
    pub(crate) fn stem(&self) -> &str {
        stem(&self.name)
    }
}

/// The last part of a path, without the extensions that we know.
pub(crate) fn stem(path: &str) -> &str {
    let file = path.rsplit(['/', '\\']).next().unwrap_or(path);
    [
        "gz", "dot", "gv", "aut", "iots", "csv", "tsv", "fsm", "mmd", "mermaid", "md", "puml",
        "plantuml", "pu", "iuml",
    ]
    .iter()
    .fold(file, |name, known| {
        name.rsplit_once('.')
            .filter(|(_, end)| end.eq_ignore_ascii_case(known))
            .map_or(name, |(start, _)| start)
    })
}

pub(crate) fn line_breaks(text: &[u8]) -> u32 {
    memchr::memchr_iter(b'\n', text).count() as u32
}

impl Span {
    pub(crate) const NOWHERE: Self = Self { start: 0, end: 0 };

    pub(crate) fn new(start: usize, end: usize) -> Self {
        let narrow = |offset: usize| u32::try_from(offset).unwrap_or(u32::MAX);
        Self {
            start: narrow(start),
            end: narrow(end.max(start)),
        }
    }

    pub(crate) fn at(offset: usize) -> Self {
        Self::new(offset, offset)
    }

    pub(crate) fn start(self) -> usize {
        self.start as usize
    }

    pub(crate) fn end(self) -> usize {
        self.end as usize
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start()..self.end()
    }

    /// The least span that holds both.
    pub(crate) fn to(self, other: Self) -> Self {
        Self {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }

    /// The text between this span and a later one. Nothing if they overlap.
    pub(crate) fn gap(self, later: Self, text: &str) -> &str {
        text.get(self.end()..later.start()).unwrap_or_default()
    }

    pub(crate) fn of(self, text: &str) -> &str {
        text.get(self.range()).unwrap_or_default()
    }
}

impl<'a> LineCounter<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self {
            text: text.as_bytes(),
            offset: 0,
            line: 1,
        }
    }

    /// The line, from 1.
    pub(crate) fn line(&mut self, offset: usize) -> u32 {
        let offset = offset.min(self.text.len());
        let between = &self.text[offset.min(self.offset)..offset.max(self.offset)];
        let breaks = line_breaks(between);
        self.line = if offset < self.offset {
            self.line - breaks
        } else {
            self.line + breaks
        };
        self.offset = offset;
        self.line
    }
}
