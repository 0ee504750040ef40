//! The lines of the spec that a report quotes.

use iots_core::{Event, Label, Model, StateId};

use super::Report;
use super::text::printable;

/// The file that the spec was read from, so that its lines can be quoted.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    path: &'a str,
    text: &'a str,
    used: &'a [(String, String)],
}

impl<'a> Source<'a> {
    /// A file by the name to show for it, and its text.
    pub fn new(path: &'a str, text: &'a str) -> Self {
        Self {
            path,
            text,
            used: &[],
        }
    }

    /// Adds the name to show and the text of each file that the spec uses, in the order of its outline.
    pub fn with_used(self, used: &'a [(String, String)]) -> Self {
        Self { used, ..self }
    }
}

impl Report {
    /// Where a line of the spec is, and its text.
    pub(super) fn place<'a>(&self, line: u32, source: Option<Source<'a>>) -> (String, &'a str) {
        let spec = self.suite.model().map(|model| model.spec());
        let (file, line) = spec.map_or((None, line), |spec| spec.locate(line));
        let files = spec
            .and_then(|spec| spec.outline())
            .map_or(&[][..], |outline| &outline.files);
        let read = source.and_then(|source| match file {
            None => Some((source.path, source.text)),
            Some(file) => {
                let (path, text) = source
                    .used
                    .get(files.iter().position(|(name, _)| name == file)?)?;
                Some((path.as_str(), text.as_str()))
            }
        });
        let path = read.map(|(path, _)| path).or(file);
        let text = read
            .and_then(|(_, text)| text.lines().nth(line as usize - 1))
            .unwrap_or_default();
        (
            path.map_or_else(
                || format!("line {line}"),
                |path| format!("{}:{line}", printable(path)),
            ),
            text,
        )
    }

    pub(super) fn quote_line(&self, line: u32, source: Option<Source<'_>>) -> String {
        let (place, text) = self.place(line, source);
        let words: String = text
            .split_whitespace()
            .flat_map(|word| word.chars().chain([' ']))
            .take(120)
            .collect();
        format!("{place}: {words}")
            .trim_end_matches([' ', ':'])
            .to_owned()
    }
}

/// The lines of a state's transitions for one event or, with `None`, for all its outputs.
pub(super) fn lines(model: &Model, state: StateId, event: Option<Event>) -> Vec<u32> {
    let is_meant = |label: Label| {
        if event.is_some() {
            label.event() == event
        } else {
            matches!(label, Label::Output(_))
        }
    };
    let transitions = model
        .members(state)
        .iter()
        .flat_map(|&member| model.spec().outgoing(member));
    let mut lines: Vec<u32> = transitions
        .filter(|(_, t)| t.line > 0 && is_meant(t.label))
        .map(|(_, t)| t.line)
        .collect();
    lines.sort_unstable();
    lines.dedup();
    lines
}
