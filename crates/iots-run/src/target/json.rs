//! JSON with placeholders in its strings, as a message or as a pattern.

use serde_json::Value as JsonValue;

use super::template::{Bindings, Captured, Context, Datum, Role, Scope, Template, Unfilled};
use super::tree::{Node, Value};
use crate::Error;

#[derive(Clone, Debug)]
pub(crate) enum Json {
    /// A number, a boolean or null.
    Scalar(JsonValue),
    Text(Template),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl Json {
    /// From TOML's own values, or from a string of JSON, which can also hold null.
    pub(super) fn read(node: &Node, scope: &Scope<'_>, role: Role) -> Result<Self, Error> {
        let value = match node.as_text() {
            Some(text) => serde_json::from_str(text).map_err(|error| {
                node.error(format!("this is not JSON: {error}"))
                    .with_help("a placeholder goes in quotes: \"{id}\"")
            })?,
            None => plain(node)?,
        };
        node.place(Self::of(&value, scope, role))
    }

    fn of(value: &JsonValue, scope: &Scope<'_>, role: Role) -> Result<Self, Error> {
        let inner = |value: &JsonValue| Self::of(value, scope, role);
        Ok(match value {
            JsonValue::String(text) => Self::Text(scope.text(text, role)?),
            JsonValue::Array(elements) => {
                Self::List(elements.iter().map(inner).collect::<Result<_, Error>>()?)
            }
            JsonValue::Object(fields) => Self::Object(
                fields
                    .iter()
                    .map(|(key, value)| Ok((key.clone(), inner(value)?)))
                    .collect::<Result<_, Error>>()?,
            ),
            scalar => Self::Scalar(scalar.clone()),
        })
    }

    /// A string that is just a placeholder has the type of its value.
    pub(super) fn fill(&self, bindings: Bindings<'_>) -> Result<JsonValue, Unfilled> {
        Ok(match self {
            Self::Scalar(value) => value.clone(),
            Self::Text(template) => {
                let whole = template
                    .as_placeholder()
                    .map(|own| own.value(bindings))
                    .transpose()?;
                match whole
                    .filter(|datum| datum.is_bare)
                    .and_then(|datum| serde_json::from_slice(&datum.bytes).ok())
                {
                    Some(value) => value,
                    None => template.fill_text(bindings, Context::Bytes)?.into(),
                }
            }
            Self::List(elements) => elements
                .iter()
                .map(|own| own.fill(bindings))
                .collect::<Result<_, Unfilled>>()?,
            Self::Object(fields) => JsonValue::Object(
                fields
                    .iter()
                    .map(|(key, own)| Ok((key.clone(), own.fill(bindings)?)))
                    .collect::<Result<_, _>>()?,
            ),
        })
    }

    /// Adds the path of each place where `found` differs. An object may have more fields, and null matches a missing one.
    pub(super) fn compare(
        &self,
        found: Option<&JsonValue>,
        path: &str,
        outcome: &mut Comparison<'_, '_>,
    ) {
        let is_same = match (self, found) {
            (Self::Object(fields), Some(JsonValue::Object(found))) => {
                return fields.iter().for_each(|(key, own)| {
                    own.compare(found.get(key), &format!("{path}.{key}"), outcome)
                });
            }
            (Self::List(own), Some(JsonValue::Array(found))) if own.len() == found.len() => {
                let pairs = own.iter().zip(found).enumerate();
                return pairs.for_each(|(at, (own, found))| {
                    own.compare(Some(found), &format!("{path}[{at}]"), outcome)
                });
            }
            (Self::Scalar(JsonValue::Number(own)), Some(JsonValue::Number(found)))
                if own.is_f64() || found.is_f64() =>
            {
                own.as_f64() == found.as_f64()
            }
            (Self::Scalar(own), found) => own == found.unwrap_or(&JsonValue::Null),
            (Self::Text(template), Some(found)) => {
                let datum = found
                    .as_str()
                    .map_or_else(|| Datum::bare(found), Datum::text);
                match template.as_placeholder() {
                    Some(own) => {
                        !found.is_null() && own.takes(datum, outcome.bindings, outcome.captured)
                    }
                    None if datum.is_bare && template.as_literal().is_some() => false,
                    None => template.matches(&datum.bytes, outcome.bindings, outcome.captured),
                }
            }
            _ => false,
        };
        outcome.note(is_same, || format!("json{path}"));
    }
}

/// How a message with named parts compares with a pattern.
pub(super) struct Comparison<'a, 'c> {
    pub(super) bindings: Bindings<'a>,
    pub(super) captured: &'c mut Captured,
    pub(super) same: usize,
    /// The names of the parts that differ.
    pub(super) different: Vec<String>,
}

impl Comparison<'_, '_> {
    pub(super) fn note(&mut self, is_same: bool, name: impl FnOnce() -> String) {
        if is_same {
            self.same += 1
        } else {
            self.different.push(name())
        }
    }
}

fn plain(node: &Node) -> Result<JsonValue, Error> {
    Ok(match &node.value {
        Value::Text(text) => text.as_str().into(),
        &Value::Integer(number) => number.into(),
        &Value::Float(number) if number.is_finite() => number.into(),
        Value::Float(_) => return Err(node.error("JSON has no such number")),
        &Value::Bool(value) => value.into(),
        Value::List(elements) => elements.iter().map(plain).collect::<Result<_, Error>>()?,
        Value::Table(items) => JsonValue::Object(
            items
                .iter()
                .map(|item| Ok((item.key.clone(), plain(&item.node)?)))
                .collect::<Result<_, Error>>()?,
        ),
    })
}
