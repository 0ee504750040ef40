//! A JSON text as a tree in which numbers keep their digits. An id may have more than any machine type holds.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{Deserialize, Deserializer, Error as _, MapAccess, Visitor};
use serde_json::Error;
use serde_json::value::RawValue;

/// Each level is parsed once more than the one round it, so this also bounds the time.
const MAX_DEPTH: usize = 128;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Document {
    /// A number, a boolean or null, as it was written.
    Scalar(String),
    Text(String),
    List(Vec<Document>),
    /// In the order of the text.
    Object(Vec<(String, Document)>),
}

/// The fields of an object, with their values still to be parsed.
struct Fields<'a>(Vec<(String, &'a RawValue)>);

impl Document {
    pub(super) fn parse(text: &[u8]) -> Result<Self, Error> {
        Self::of(serde_json::from_slice(text)?, 0)
    }

    fn of(raw: &RawValue, depth: usize) -> Result<Self, Error> {
        if depth > MAX_DEPTH {
            return Err(Error::custom("it is nested too deeply"));
        }
        let text = raw.get();
        let inner = |raw: &RawValue| Self::of(raw, depth + 1);
        Ok(match text.as_bytes().first() {
            Some(b'"') => Self::Text(serde_json::from_str(text)?),
            Some(b'[') => {
                let elements: Vec<&RawValue> = serde_json::from_str(text)?;
                Self::List(elements.into_iter().map(inner).collect::<Result<_, _>>()?)
            }
            Some(b'{') => {
                let Fields(fields) = serde_json::from_str(text)?;
                let field = |(key, raw)| Ok((key, inner(raw)?));
                Self::Object(
                    fields
                        .into_iter()
                        .map(field)
                        .collect::<Result<_, Error>>()?,
                )
            }
            _ => Self::Scalar(text.to_owned()),
        })
    }

    pub(super) fn is_null(&self) -> bool {
        matches!(self, Self::Scalar(text) if text == "null")
    }
}

/// On one line, with no spaces.
impl fmt::Display for Document {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |text: &str| serde_json::Value::from(text).to_string();
        match self {
            Self::Scalar(text) => out.write_str(text),
            Self::Text(text) => out.write_str(&quoted(text)),
            Self::List(elements) => {
                let elements: Vec<String> = elements.iter().map(Self::to_string).collect();
                write!(out, "[{}]", elements.join(","))
            }
            Self::Object(fields) => {
                let field = |(key, value): &(String, Self)| format!("{}:{value}", quoted(key));
                let fields: Vec<String> = fields.iter().map(field).collect();
                write!(out, "{{{}}}", fields.join(","))
            }
        }
    }
}

impl<'a> Deserialize<'a> for Fields<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Fields<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    /// Of two fields with one key, the later value counts.
    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        let mut positions: BTreeMap<String, usize> = BTreeMap::new();
        while let Some((key, raw)) = map.next_entry::<String, &RawValue>()? {
            let position = *positions.entry(key.clone()).or_insert(self.0.len());
            match self.0.get_mut(position) {
                Some((_, earlier)) => *earlier = raw,
                None => self.0.push((key, raw)),
            }
        }
        Ok(self)
    }
}
