//! What the drawing of a node says.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::attributes::{Attributes, NO_LABEL, Shape};
use crate::diagnostic::Diagnostic;
use crate::import::graph::{Graph, LabelId, Text};
use crate::import::label::trim;
use crate::import::markup::{self, CELL};
use crate::memory;

/// A label of this many bytes is no caption, and is not copied to every node that has it by default.
const LONG: usize = 1000;

/// Sets each node's caption and fields. `attributes` go by node.
pub(super) fn read(graph: &mut Graph<'_>, attributes: &[Attributes]) -> Result<(), Diagnostic> {
    let mut long: FxHashSet<LabelId> = FxHashSet::default();
    let mut bytes = memory::Gauge::default();
    for (node, attributes) in graph.nodes.iter_mut().zip(attributes) {
        let is_record = attributes.shape == Some(Shape::Record);
        let label = attributes
            .label
            .map(|label| (label, &graph.labels[label.index()].0));
        let (label, text) = match label.filter(|&(_, text)| *text != NO_LABEL) {
            Some((label, text)) if text.raw() != "\\N" => (label, text),
            // An id with a bare slash is more often a path.
            _ if node.id.contains(" / ") || node.id.ends_with(" /") || node.id.contains('|') => {
                bytes.add(node.id.len(), memory::LABEL_BYTE)?;
                node.fields = fields(&Text::Escaped(Cow::Borrowed(&node.id)), is_record).into();
                continue;
            }
            _ => continue,
        };
        let is_long = text.raw().len() >= LONG;
        if is_long && !long.insert(label) {
            continue;
        }
        let ids = text.raw().matches("\\N").count();
        bytes.add(
            text.raw()
                .len()
                .saturating_add(ids.saturating_mul(node.id.len())),
            memory::LABEL_BYTE,
        )?;
        if let (Text::Escaped(raw), 1..) = (text, ids) {
            node.fields = fields(
                &Text::Escaped(raw.replace("\\N", &node.id).into()),
                is_record,
            )
            .into();
            continue;
        }
        node.fields = fields(text, is_record).into();
        node.caption = (!is_long)
            .then(|| one_line(text))
            .filter(|text| !text.is_empty() && *text != node.id);
    }
    Ok(())
}

fn one_line(text: &Text<'_>) -> String {
    markup::lines(text).join(" ").replace(CELL, " ")
}

/// The fields of a record, the cells of a table, or the halves of `name / output`. Nothing if there is only one.
fn fields(text: &Text<'_>, is_record: bool) -> Vec<String> {
    let parts: Vec<String> = match text {
        Text::Escaped(raw) if is_record => record(raw)
            .into_iter()
            .map(|raw| one_line(&Text::Escaped(raw.into())))
            .collect(),
        _ => markup::cells(text),
    };
    let [whole] = parts.as_slice() else {
        return parts;
    };
    let bar = whole.find('|').filter(|_| !is_record);
    let slash = whole
        .find(" / ")
        .map(|space| space + 1)
        .or_else(|| whole.find('/'));
    let Some(at) = bar.into_iter().chain(slash).min().filter(|&at| at > 0) else {
        return Vec::new();
    };
    let (name, output) = (&whole[..at], &whole[at + 1..]);
    let braced = name.strip_prefix('{').zip(output.strip_suffix('}'));
    let (name, output) = braced.unwrap_or((name, output));
    vec![trim(name).to_owned(), trim(output).to_owned()]
}

/// A record's fields, without their ports and the braces that arrange them. Escapes are left in.
fn record(label: &str) -> Vec<String> {
    let (mut fields, mut field) = (Vec::new(), String::new());
    let mut chars = label.chars();
    while let Some(c) = chars.next() {
        match c {
            '\\' => field.extend([c].into_iter().chain(chars.next())),
            '|' => fields.push(std::mem::take(&mut field)),
            '<' if chars.as_str().contains('>') => _ = chars.find(|&c| c == '>'),
            '<' => field.extend([c].into_iter().chain(chars.by_ref().filter(|&c| c != '}'))),
            '{' | '}' => {}
            _ => field.push(c),
        }
    }
    fields.push(field);
    fields
}
