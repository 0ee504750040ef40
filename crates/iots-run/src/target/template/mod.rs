//! Texts and bytes with placeholders. The same template is filled in to be sent, or matched against what has come.

mod field;
mod fill;
mod matching;
mod parse;
mod unbound;

use std::sync::Arc;

use iots_core::Parts;
use rustc_hash::FxHashMap;

use super::decimal::Decimal;

pub(crate) use field::Field;
pub(crate) use fill::{Context, Unfilled};
pub(super) use parse::{Capture, Role, Scope, is_place, is_placeholder};

#[derive(Clone, Debug, Default)]
pub(crate) struct Template {
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
enum Part {
    Bytes(Vec<u8>),
    Placeholder(Placeholder),
    AnyByte,
    /// Any run of bytes.
    Anything,
    /// A field that holds the length of what is inside, plus `adjust`; and then that.
    Counted {
        field: Field,
        adjust: i64,
        inside: Template,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Placeholder {
    name: String,
    source: Source,
    offset: i64,
    format: Format,
    /// Whether a pattern stores what it finds here, rather than comparing it.
    pub(super) stores: bool,
    /// Whether it stands between double quotes.
    is_quoted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Source {
    Parameter,
    /// There is one value for each value of these parameters.
    Capture(Vec<String>),
    /// A port or a path that the run has chosen.
    Place,
    /// Its value is fixed once the file has been read.
    Variable(Datum),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Plain,
    Raw,
    Text,
    Number,
    Url,
    Hex,
    Length,
    Field(Field),
}

/// A value as messages have it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Datum {
    pub(crate) bytes: Vec<u8>,
    /// Whether JSON has it without quotes.
    pub(crate) is_bare: bool,
}

/// The value of one parameter of an action or a channel.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Argument {
    pub(super) name: String,
    /// As the spec writes it.
    pub(super) value: String,
    pub(super) datum: Datum,
    /// What it may be, if the spec leaves it open.
    pub(super) open: Option<Open>,
}

/// The values of a type: these, and the integers in these ranges.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Open {
    pub(super) choices: Vec<Datum>,
    pub(super) ranges: Vec<(i64, i64)>,
    /// A record or a collection that has too many values for `choices`.
    pub(super) parts: Option<Arc<Parts>>,
}

/// The places of a job and the captures of one execution. A capture's first value is under its bare name.
pub(crate) type Store = FxHashMap<String, Datum>;
/// What a match adds to the [`Store`].
pub(crate) type Captured = Vec<(String, Datum)>;

/// All that placeholders can stand for.
#[derive(Clone, Copy)]
pub(crate) struct Bindings<'a> {
    pub(crate) arguments: &'a [Argument],
    pub(crate) store: &'a Store,
}

impl Template {
    pub(crate) fn literal(bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            parts: vec![Part::Bytes(bytes.into())],
        }
    }

    /// Its bytes, if nothing in it varies.
    pub(super) fn as_literal(&self) -> Option<&[u8]> {
        match &self.parts[..] {
            [] => Some(&[]),
            [Part::Bytes(bytes)] => Some(bytes),
            _ => None,
        }
    }

    pub(super) fn as_placeholder(&self) -> Option<&Placeholder> {
        if let [Part::Placeholder(placeholder)] = &self.parts[..] {
            Some(placeholder)
        } else {
            None
        }
    }

    /// The bytes that it begins with, whatever the values are.
    pub(super) fn prefix(&self) -> &[u8] {
        if let Some(Part::Bytes(bytes)) = self.parts.first() {
            bytes
        } else {
            &[]
        }
    }

    /// Whether it has a place, which differs from job to job.
    pub(super) fn has_place(&self) -> bool {
        self.has(|source| *source == Source::Place)
    }

    pub(super) fn has_capture(&self) -> bool {
        self.has(|source| matches!(source, Source::Capture(_)))
    }

    /// Whether it has a parameter or a capture.
    pub(super) fn has_value(&self) -> bool {
        self.has_capture() || self.has(|source| *source == Source::Parameter)
    }

    fn has(&self, is_meant: fn(&Source) -> bool) -> bool {
        self.placeholders().iter().any(|own| is_meant(&own.source))
    }

    /// In their order, with those inside lengths.
    fn placeholders(&self) -> Vec<&Placeholder> {
        let mut all = Vec::new();
        for part in &self.parts {
            match part {
                Part::Placeholder(own) => all.push(own),
                Part::Counted { inside, .. } => all.extend(inside.placeholders()),
                Part::Bytes(_) | Part::AnyByte | Part::Anything => {}
            }
        }
        all
    }

    /// The same set of messages as a regular expression, unless that depends on values or lengths.
    pub(super) fn as_regex(&self) -> Option<String> {
        let piece = |part: &Part| match part {
            Part::Bytes(bytes) => Some(bytes.iter().map(|byte| format!(r"\x{byte:02x}")).collect()),
            Part::AnyByte => Some(".".to_owned()),
            Part::Anything => Some(".*".to_owned()),
            Part::Placeholder(_) | Part::Counted { .. } => None,
        };
        Some(format!(
            "(?-u){}",
            self.parts.iter().map(piece).collect::<Option<String>>()?
        ))
    }

    fn push_bytes(&mut self, more: &[u8]) {
        match self.parts.last_mut() {
            _ if more.is_empty() => {}
            Some(Part::Bytes(bytes)) => bytes.extend(more),
            _ => self.parts.push(Part::Bytes(more.to_vec())),
        }
    }
}

impl Placeholder {
    /// Where its value is in the store.
    fn slot(&self, bindings: Bindings<'_>) -> String {
        match &self.source {
            Source::Capture(indices) if !indices.is_empty() => {
                let value = |name: &String| {
                    bindings
                        .argument(name)
                        .map_or("", |argument| &argument.value)
                };
                format!(
                    "{}{:?}",
                    self.name,
                    indices.iter().map(value).collect::<Vec<&str>>()
                )
            }
            _ => self.name.clone(),
        }
    }

    fn datum<'a>(&'a self, bindings: Bindings<'a>) -> Option<&'a Datum> {
        match &self.source {
            Source::Variable(datum) => Some(datum),
            Source::Parameter => bindings
                .argument(&self.name)
                .map(|argument| &argument.datum),
            _ => bindings
                .store
                .get(&self.slot(bindings))
                .or_else(|| bindings.store.get(&self.name)),
        }
    }
}

impl<'a> Bindings<'a> {
    fn argument(self, name: &str) -> Option<&'a Argument> {
        self.arguments.iter().find(|argument| argument.name == name)
    }
}

impl Datum {
    pub(crate) fn text(bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            bytes: bytes.into(),
            is_bare: false,
        }
    }

    pub(crate) fn bare(value: impl ToString) -> Self {
        Self {
            bytes: value.to_string().into_bytes(),
            is_bare: true,
        }
    }

    /// Its value, if it is a number that is written with a fraction or an exponent.
    fn fraction(&self) -> Option<Decimal> {
        let text = str::from_utf8(&self.bytes).ok()?;
        if !self.is_bare || !text.contains(['.', 'e', 'E']) {
            return None;
        }
        Decimal::for_comparing(text)
    }

    /// Whether it is an integer with too many digits to calculate with.
    fn is_long_integer(&self) -> bool {
        let digits = self.bytes.strip_prefix(b"-").unwrap_or(&self.bytes);
        matches!(digits, [b'1'..=b'9', ..])
            && digits.iter().all(u8::is_ascii_digit)
            && self.integer().is_none()
    }

    /// A boolean is 0 or 1.
    fn integer(&self) -> Option<i128> {
        match &self.bytes[..] {
            b"true" | b"false" => Some((self.bytes == b"true").into()),
            digits => str::from_utf8(digits).ok()?.parse().ok(),
        }
    }
}
