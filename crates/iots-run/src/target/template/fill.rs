//! Filling a template in, so that each value stays data where it lands.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::{Bindings, Captured, Datum, Format, Part, Placeholder, Source, Template};
use crate::quote::quote;

/// All but the unreserved characters of RFC 3986.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// Where a value lands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Context<'a> {
    /// Among bytes, or in something that is encoded as a whole afterwards.
    Bytes,
    /// In a text that these bytes would end.
    Text(&'a [u8]),
    Url,
    Header,
    Cookie,
    Address,
    /// In one argument of a program.
    Argument,
}

/// Why a template cannot be filled in.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Unfilled {
    #[error("`{0}` is needed, and no output has captured it yet")]
    Missing(String),
    #[error("the value {value} of `{name}` {why}")]
    Unfit {
        name: String,
        value: String,
        why: &'static str,
    },
    #[error("a length of {0} does not fit its field")]
    Length(i128),
}

impl Template {
    pub(crate) fn fill(
        &self,
        bindings: Bindings<'_>,
        context: Context<'_>,
    ) -> Result<Vec<u8>, Unfilled> {
        let mut filled = Vec::new();
        for part in &self.parts {
            match part {
                Part::Bytes(bytes) => filled.extend(bytes),
                Part::Placeholder(placeholder) => {
                    let value = placeholder.guarded(
                        placeholder.value(bindings)?.bytes,
                        context,
                        filled.is_empty(),
                    )?;
                    filled.extend(value);
                }
                Part::AnyByte | Part::Anything => {}
                Part::Counted {
                    field,
                    adjust,
                    inside,
                } => {
                    let inside = inside.fill(bindings, context)?;
                    let length = inside.len() as i128 + i128::from(*adjust);
                    filled.extend(field.write(length, false).ok_or(Unfilled::Length(length))?);
                    filled.extend(inside);
                }
            }
        }
        Ok(filled)
    }

    /// A message that a pattern would match, or one near it.
    pub(in crate::target) fn sketch(&self, bindings: Bindings<'_>) -> Vec<u8> {
        let piece = |part: &Part| {
            Self {
                parts: vec![part.clone()],
            }
            .fill(bindings, Context::Bytes)
            .unwrap_or_default()
        };
        self.parts.iter().flat_map(piece).collect()
    }

    pub(crate) fn fill_text(
        &self,
        bindings: Bindings<'_>,
        context: Context<'_>,
    ) -> Result<String, Unfilled> {
        let filled = self.fill(bindings, context)?;
        String::from_utf8(filled).map_err(|error| {
            let names = self.parts.iter().filter_map(|part| match part {
                Part::Placeholder(placeholder) => Some(placeholder.name.as_str()),
                _ => None,
            });
            let (name, value) = (
                names.collect::<Vec<&str>>().join("` or `"),
                quote(error.as_bytes()),
            );
            Unfilled::Unfit {
                name,
                value,
                why: "is not UTF-8",
            }
        })
    }
}

impl Placeholder {
    /// Its value, with its offset and in its format.
    pub(in crate::target) fn value(&self, bindings: Bindings<'_>) -> Result<Datum, Unfilled> {
        self.formatted(
            self.datum(bindings)
                .ok_or_else(|| Unfilled::Missing(self.name.clone()))?,
        )
    }

    pub(super) fn formatted(&self, given: &Datum) -> Result<Datum, Unfilled> {
        let sum = || {
            let sum = given
                .integer()
                .and_then(|integer| integer.checked_add(self.offset.into()));
            sum.ok_or_else(|| self.unfit(&given.bytes, "is not an integer"))
        };
        let datum = || {
            if self.offset == 0 {
                Ok(given.clone())
            } else {
                sum().map(Datum::bare)
            }
        };
        Ok(match self.format {
            Format::Plain | Format::Raw => datum()?,
            Format::Text => Datum::text(datum()?.bytes),
            Format::Number if self.offset == 0 && given.is_long_integer() => Datum {
                is_bare: true,
                ..given.clone()
            },
            Format::Number => Datum::bare(sum()?),
            Format::Url => Datum::text(percent_encode(&datum()?.bytes, RESERVED).to_string()),
            Format::Hex => Datum::text(
                datum()?
                    .bytes
                    .iter()
                    .map(|byte| format!("{byte:02x}"))
                    .collect::<String>(),
            ),
            Format::Length => Datum::bare(given.bytes.len() as i128 + i128::from(self.offset)),
            Format::Field(field) => {
                let bytes =
                    field.write(sum()?, self.offset != 0 && self.source != Source::Parameter);
                Datum::text(
                    bytes.ok_or_else(|| self.unfit(&given.bytes, "does not fit its field"))?,
                )
            }
        })
    }

    /// Escapes a value where the context has a way to, and refuses it where it would be more than data.
    fn guarded(
        &self,
        value: Vec<u8>,
        context: Context<'_>,
        is_first: bool,
    ) -> Result<Vec<u8>, Unfilled> {
        let has = |is_bad: fn(&u8) -> bool| value.iter().any(is_bad);
        let is_foreign = matches!(self.source, Source::Capture(_));
        let is_trusted =
            self.source == Source::Place || matches!(self.format, Format::Raw | Format::Field(_));
        let why = match context {
            Context::Header | Context::Cookie
                if has(|&byte| byte.is_ascii_control() && byte != b'\t') =>
            {
                "has a control character, which would end the header"
            }
            Context::Url if self.format == Format::Raw && has(|byte| !byte.is_ascii_graphic()) => {
                "has a character that a URL cannot hold"
            }
            _ if is_trusted => return Ok(value),
            Context::Url if value == b"." || value == b".." => "would lead to another path",
            Context::Url if self.format != Format::Url => {
                return Ok(percent_encode(&value, RESERVED).to_string().into());
            }
            Context::Cookie if value.contains(&b';') => {
                "has a `;`, which would begin another cookie"
            }
            Context::Address
                if value == b".."
                    || has(|byte| !byte.is_ascii_alphanumeric() && !b"-._".contains(byte)) =>
            {
                "cannot be part of an address"
            }
            Context::Argument if is_foreign && is_first && value.starts_with(b"-") => {
                "would be read as an option"
            }
            Context::Text(terminator) => {
                let value = if self.is_quoted {
                    escaped(&value)
                } else {
                    value
                };
                let is_separator = |byte: &u8| byte.is_ascii_control() || b" \"".contains(byte);
                let has_terminator =
                    !terminator.is_empty() && memchr::memmem::find(&value, terminator).is_some();
                return if has_terminator
                    || (!terminator.is_empty() && value.iter().any(|byte| b"\r\n".contains(byte)))
                {
                    Err(self.unfit(&value, "would end the message"))
                } else if is_foreign && !self.is_quoted && value.iter().any(is_separator) {
                    Err(self.unfit(&value, "would be more than one word"))
                } else {
                    Ok(value)
                };
            }
            _ => return Ok(value),
        };
        Err(self.unfit(&value, why))
    }

    fn unfit(&self, value: &[u8], why: &'static str) -> Unfilled {
        Unfilled::Unfit {
            name: self.name.clone(),
            value: quote(value),
            why,
        }
    }

    /// What a pattern expects here.
    pub(super) fn expected(&self, bindings: Bindings<'_>, captured: &Captured) -> Option<Vec<u8>> {
        let bytes = self.latest(bindings, captured)?.bytes;
        Some(if self.is_quoted && self.format != Format::Raw {
            escaped(&bytes)
        } else {
            bytes
        })
    }
}

/// As between the quotes of a JSON string.
fn escaped(value: &[u8]) -> Vec<u8> {
    let escape = |&byte: &u8| match byte {
        b'"' | b'\\' => vec![b'\\', byte],
        b'\n' => br"\n".to_vec(),
        b'\r' => br"\r".to_vec(),
        b'\t' => br"\t".to_vec(),
        ..b' ' => format!(r"\u{byte:04x}").into_bytes(),
        _ => vec![byte],
    };
    value.iter().flat_map(escape).collect()
}
