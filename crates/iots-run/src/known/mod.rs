//! The file of known deviations: reading it, matching failures with its entries, and bringing it up to date.

mod entry;
mod pattern;
mod update;

use std::ops::Range;

pub(crate) use entry::{Entry, Naming, seen_in_words};
pub(crate) use pattern::StateNames;
pub(crate) use update::entries_for;

use crate::error::check_version;
use crate::target::tree::{Node, Value};
use crate::{Error, ErrorKind};

/// A file of known deviations, as `docs/deviations.md` describes it.
#[derive(Clone, Debug, Default)]
pub struct Known {
    text: String,
    has_version: bool,
    pub(crate) entries: Vec<Entry>,
    /// By entry: the bytes of its whole lines.
    spans: Vec<Range<usize>>,
}

impl Known {
    /// Reads the text of a file. One that holds nothing but comments has no entries.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::read(text).map_err(|error| error.in_text(text).of_kind(ErrorKind::Known))
    }

    /// The text that it was read from.
    pub fn text(&self) -> &str {
        &self.text
    }

    fn read(text: &str) -> Result<Self, Error> {
        let mut known = Self {
            text: text.to_owned(),
            ..Self::default()
        };
        let root = Node::parse(text)?;
        if root.items()?.is_empty() {
            return Ok(known);
        }
        let Some(version) = root.get("version") else {
            let error = root.error("a file of known deviations needs a version");
            return Err(error.with_help("begin it with `version = 1`"));
        };
        let Value::Integer(number) = version.value else {
            return Err(
                version.error("expected a whole number without quotes, as in `version = 1`")
            );
        };
        version.place(check_version("file of known deviations", number))?;
        known.has_version = true;
        root.with_keys(&["version", "deviation"])?;

        let Some(list) = root.get("deviation") else {
            return Ok(known);
        };
        let has_header = |node: &Node| {
            text.get(node.span.clone())
                .is_some_and(|own| own.starts_with("[["))
        };
        if list.elements().is_empty() || !list.elements().iter().all(has_header) {
            return Err(list.error("each entry must begin with a line `[[deviation]]`"));
        }
        for node in list.elements() {
            known.entries.push(read_entry(node)?);
            let ends = node.items()?.iter().map(|item| item.node.span.end);
            known.spans.push(whole_lines(
                text,
                node.span.start..ends.max().unwrap_or(node.span.end),
            ));
        }
        Ok(known)
    }
}

fn read_entry(node: &Node) -> Result<Entry, Error> {
    node.with_keys(&["state", "input", "after", "then", "seen", "reason"])?;
    let needed = |key: &str| match node.read(key, texts)? {
        Some(texts) if !texts.is_empty() => Ok(texts),
        _ => Err(node
            .error(format!("this entry has no `{key}`"))
            .with_help("an entry needs a `state`, an `input` and what was `seen`")),
    };
    Ok(Entry {
        states: needed("state")?,
        inputs: needed("input")?,
        after: node.read("after", texts)?,
        then: node.read("then", texts)?.unwrap_or_default(),
        seen: needed("seen")?,
        reason: node
            .read("reason", Node::text)?
            .unwrap_or_default()
            .to_owned(),
    })
}

/// A string, or a list of them.
fn texts(node: &Node) -> Result<Vec<String>, Error> {
    let text = |own: &Node| match &own.value {
        Value::Text(text) if text.trim().is_empty() => Err(own.error("this string is empty")),
        Value::Text(text) => Ok(text.clone()),
        _ => Err(own.error("expected a string, or a list of strings")),
    };
    node.elements().iter().map(text).collect()
}

fn whole_lines(text: &str, span: Range<usize>) -> Range<usize> {
    let start = text[..span.start].rfind('\n').map_or(0, |end| end + 1);
    let end = text[span.end..]
        .find('\n')
        .map_or(text.len(), |end| span.end + end + 1);
    start..end
}
