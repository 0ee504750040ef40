//! JSON with placeholders in its strings, as a message or as a pattern.

use super::decimal::Decimal;
use super::document::Document;
use super::template::{Bindings, Captured, Context, Datum, Role, Scope, Template, Unfilled};
use super::tree::{Node, Value};
use crate::Error;

#[derive(Clone, Debug)]
pub(crate) enum Json {
    /// A number, a boolean or null, as it was written.
    Scalar(String),
    Text(Template),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl Json {
    /// From TOML's own values, or from a string of JSON, which can also hold null.
    pub(super) fn read(node: &Node, scope: &Scope<'_>, role: Role) -> Result<Self, Error> {
        let value = match node.as_text() {
            Some(text) => Document::parse(text.as_bytes()).map_err(|error| {
                node.error(format!("this is not JSON: {error}"))
                    .with_help("a placeholder goes in quotes: \"{id}\"")
            })?,
            None => plain(node)?,
        };
        node.place(Self::of(&value, scope, role))
    }

    fn of(document: &Document, scope: &Scope<'_>, role: Role) -> Result<Self, Error> {
        let inner = |document: &Document| Self::of(document, scope, role);
        Ok(match document {
            Document::Scalar(text) => Self::Scalar(text.clone()),
            Document::Text(text) => Self::Text(scope.text(text, role)?),
            Document::List(elements) => {
                Self::List(elements.iter().map(inner).collect::<Result<_, Error>>()?)
            }
            Document::Object(fields) => Self::Object(
                fields
                    .iter()
                    .map(|(key, value)| Ok((key.clone(), inner(value)?)))
                    .collect::<Result<_, Error>>()?,
            ),
        })
    }

    /// A string that is just a placeholder has the type of its value.
    pub(super) fn fill(&self, bindings: Bindings<'_>) -> Result<Document, Unfilled> {
        Ok(match self {
            Self::Scalar(text) => Document::Scalar(text.clone()),
            Self::Text(template) => {
                let whole = template
                    .as_placeholder()
                    .map(|own| own.value(bindings))
                    .transpose()?;
                match whole
                    .filter(|datum| datum.is_bare)
                    .and_then(|datum| Document::parse(&datum.bytes).ok())
                {
                    Some(value) => value,
                    None => Document::Text(template.fill_text(bindings, Context::Bytes)?),
                }
            }
            Self::List(elements) => Document::List(
                elements
                    .iter()
                    .map(|own| own.fill(bindings))
                    .collect::<Result<_, Unfilled>>()?,
            ),
            Self::Object(fields) => Document::Object(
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
        found: Option<&Document>,
        path: &str,
        outcome: &mut Comparison<'_, '_>,
    ) {
        let is_same = match (self, found) {
            (Self::Object(fields), Some(Document::Object(found))) => {
                for (key, own) in fields {
                    let field = found.iter().find(|(name, _)| name == key);
                    own.compare(
                        field.map(|(_, value)| value),
                        &format!("{path}.{key}"),
                        outcome,
                    );
                }
                return;
            }
            (Self::List(own), Some(Document::List(found))) if own.len() == found.len() => {
                for (at, (own, found)) in own.iter().zip(found).enumerate() {
                    own.compare(Some(found), &format!("{path}[{at}]"), outcome);
                }
                return;
            }
            (Self::Scalar(own), Some(Document::Scalar(found))) => is_same_scalar(own, found),
            (Self::Scalar(own), None) => own == "null",
            (Self::Text(template), Some(found)) => {
                let datum = match found {
                    Document::Text(text) => Datum::text(text.as_str()),
                    other => Datum::bare(other),
                };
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

/// Numbers are the same if their values are, however they are spelt.
fn is_same_scalar(own: &str, found: &str) -> bool {
    match (Decimal::for_comparing(own), Decimal::for_comparing(found)) {
        (Some(own), Some(found)) => own == found,
        _ => own == found,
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

fn plain(node: &Node) -> Result<Document, Error> {
    Ok(match &node.value {
        Value::Text(text) => Document::Text(text.clone()),
        Value::Integer(number) => Document::Scalar(number.to_string()),
        Value::Float(number) => match number.to_json() {
            Some(text) => Document::Scalar(text),
            None => return Err(node.error("JSON has no such number")),
        },
        Value::Bool(value) => Document::Scalar(value.to_string()),
        Value::List(elements) => {
            Document::List(elements.iter().map(plain).collect::<Result<_, Error>>()?)
        }
        Value::Table(items) => Document::Object(
            items
                .iter()
                .map(|item| Ok((item.key.clone(), plain(&item.node)?)))
                .collect::<Result<_, Error>>()?,
        ),
    })
}
