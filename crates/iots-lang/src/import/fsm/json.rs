//! The JSON of fsmlib-cpp: `states` with a `name` and `initial`, and `transitions` with a `source`, a list `input`, an
//! `output` and a `target`.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::Value;
use serde_json::value::RawValue;

use super::syntax;
use crate::diagnostic::Diagnostic;
use crate::flat::Place;
use crate::import::graph::Graph;
use crate::import::listed::{check, listed, unmapped};
use crate::memory;
use crate::read::Options;
use crate::source::{LineCounter, Span};
use crate::words::tick;

const STATE_FIELDS: [&str; 4] = ["name", "initial", "view", "requirements"];
const TRANSITION_FIELDS: [&str; 6] = [
    "source",
    "input",
    "output",
    "target",
    "view",
    "requirements",
];

/// The object begins at `start`.
pub(super) fn read(
    text: &str,
    start: usize,
    options: &Options,
) -> Result<Graph<'static>, Diagnostic> {
    memory::require(text.len().saturating_mul(memory::LABEL_BYTE))?;
    let top: BTreeMap<String, &RawValue> =
        serde_json::from_str(&text[start..]).map_err(|error| {
            let line: usize = text[start..]
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1))
                .map(str::len)
                .sum();
            let at = text.floor_char_boundary(start + line + error.column().saturating_sub(1));
            let words = error.to_string();
            syntax(
                &format!(
                    "this is not valid JSON: {}",
                    words.split(" at line ").next().unwrap_or_default()
                ),
                Span::at(at),
            )
        })?;
    let mut counter = LineCounter::new(text);
    let mut items = |field: &str, known: &[&str]| -> Result<Vec<(Value, Place)>, Diagnostic> {
        let list: Option<Vec<&RawValue>> = top
            .get(field)
            .and_then(|list| serde_json::from_str(list.get()).ok());
        let list = list.ok_or_else(|| {
            syntax(
                &format!("the JSON of fsmlib-cpp has a list `{field}`"),
                Span::at(start),
            )
        })?;
        let item = |raw: &RawValue| {
            let offset = raw.get().as_ptr().addr() - text.as_ptr().addr();
            let place = Place {
                span: Span::new(offset, offset + raw.get().len()),
                line: counter.line(offset),
            };
            let value: Value = serde_json::from_str(raw.get()).unwrap_or_default();
            match value
                .as_object()
                .into_iter()
                .flatten()
                .find(|(key, _)| !known.contains(&key.as_str()))
            {
                Some((key, _)) => Err(unmapped(&format!("the field {}", tick(key)), place.span)),
                None => Ok((value, place)),
            }
        };
        list.into_iter().map(item).collect()
    };
    let mut graph = Graph::default();
    for (state, place) in items("states", &STATE_FIELDS)? {
        let node = graph.node(Cow::Owned(name(&state["name"], "name", place)?), || place)?;
        graph
            .starts
            .extend((state["initial"] == true).then_some((node, place.span)));
    }
    let declared = graph.nodes.len();
    for (transition, place) in items("transitions", &TRANSITION_FIELDS)? {
        let mut node = |field: &str| {
            let id = name(&transition[field], field, place)?;
            let node = graph.node(Cow::Owned(id.clone()), || place)?;
            if node.index() < declared {
                Ok(node)
            } else {
                Err(syntax(
                    &format!("{} is not among the `states`", tick(&id)),
                    place.span,
                ))
            }
        };
        let (from, to) = (node("source")?, node("target")?);
        let inputs = transition["input"]
            .as_array()
            .filter(|list| !list.is_empty());
        let inputs = inputs.map_or(std::slice::from_ref(&transition["input"]), Vec::as_slice);
        let inputs = inputs
            .iter()
            .map(|input| name(input, "input", place))
            .collect::<Result<_, _>>()?;
        let output = name(&transition["output"], "output", place)?;
        check("", &output, place.span, options)?;
        graph.join(from, listed(inputs, vec![output]), to, place)?;
    }
    Ok(graph)
}

fn name(value: &Value, field: &str, place: Place) -> Result<String, Diagnostic> {
    match value {
        Value::String(name) => Ok(name.clone()),
        Value::Number(number) => Ok(number.to_string()),
        _ => Err(syntax(
            &format!("expected a name as the `{field}`"),
            place.span,
        )),
    }
}
