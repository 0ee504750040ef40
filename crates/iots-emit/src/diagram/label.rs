//! The text in a diagram. It is set in a monospaced font, so that its size is known without the font.

use iots_core::{Alphabet, Event};
use unicode_width::UnicodeWidthStr;

use crate::text::{visible, wrap};

/// A longer name is cut short.
const LONGEST_SPAN: usize = 160;

pub(crate) type Line = Vec<Span>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub(crate) text: String,
    pub(crate) tone: Tone,
    /// The transitions of the view that it is part of.
    pub(crate) transitions: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tone {
    Plain,
    Name,
    Input,
    Output,
    Muted,
    /// A doc comment.
    Doc,
    Requirement,
    /// Of only the old model of a comparison, or only the new one.
    Old,
    New,
}

impl Tone {
    pub(crate) fn span(self, text: &str) -> Span {
        let mut text = visible(text);
        if let Some((end, _)) = text.char_indices().nth(LONGEST_SPAN) {
            text.replace_range(end.., "…");
        }
        Span {
            text,
            tone: self,
            transitions: Vec::new(),
        }
    }

    pub(crate) fn line(self, text: &str) -> Line {
        vec![self.span(text)]
    }

    /// A text of any length, as at most `most` lines.
    pub(crate) fn paragraph(self, text: &str, width: usize, most: usize) -> Vec<Line> {
        let mut lines = wrap(text, width);
        if lines.len() > most {
            lines.truncate(most);
            lines
                .last_mut()
                .into_iter()
                .for_each(|last| last.push_str(" …"));
        }
        lines.iter().map(|line| self.line(line)).collect()
    }

    /// Its class in SVG.
    pub(crate) fn class(self) -> &'static str {
        match self {
            Self::Plain => "text",
            Self::Name => "name",
            Self::Input => "in",
            Self::Output => "out",
            Self::Muted => "muted",
            Self::Doc => "doc",
            Self::Requirement => "requirement",
            Self::Old => "old",
            Self::New => "new",
        }
    }
}

impl Span {
    pub(crate) fn of(self, transitions: &[usize]) -> Self {
        Self {
            transitions: transitions.to_vec(),
            ..self
        }
    }
}

pub(crate) fn events(alphabet: &Alphabet, events: &[Event]) -> Vec<Span> {
    let tone = |event: Event| match event {
        Event::Input(_) => Tone::Input,
        Event::Output(_) => Tone::Output,
        Event::Quiet => Tone::Plain,
    };
    events
        .iter()
        .map(|&event| tone(event).span(&alphabet.show(event)))
        .collect()
}

pub(crate) fn requirements(ids: &[String]) -> Vec<Span> {
    let word = |id: &String| Tone::Requirement.span(&format!("@{id}"));
    ids.iter().map(word).collect()
}

/// The width of a line, in columns.
pub(crate) fn width(line: &[Span]) -> usize {
    line.iter().map(|span| span.text.width()).sum()
}

/// Sets words with spaces between them, in lines of about `columns`. The lines after the first are indented.
pub(crate) fn flow(words: Vec<Span>, columns: usize) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for word in words {
        match lines.last_mut() {
            None => lines.push(vec![word]),
            Some(line)
                if width(line) + word.text.width() < columns
                    || word.text.width() <= 1
                    || width(line) < 10 =>
            {
                line.extend([Tone::Plain.span(" "), word]);
            }
            Some(_) => lines.push(vec![Tone::Plain.span("  "), word]),
        }
    }
    lines
}
