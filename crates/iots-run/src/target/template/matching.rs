//! Matching a message against a template.
//!
//! The values of parameters are given, so only captures and wildcards are open. Each takes as few bytes as it can. What
//! follows an open part does not depend on what that took, so once it has failed from some position it fails from every
//! later one, and is not tried again. That keeps the search linear in the message for each part.

use super::{Bindings, Captured, Datum, Format, Open, Part, Placeholder, Source, Template};

struct Search<'a> {
    parts: &'a [Part],
    message: &'a [u8],
    bindings: Bindings<'a>,
    /// For each open part, the least position from which it has failed.
    failed: Vec<usize>,
}

impl Template {
    /// Whether the whole message matches. If not, `captured` may have gained values that mean nothing.
    pub(in crate::target) fn matches(
        &self,
        message: &[u8],
        bindings: Bindings<'_>,
        captured: &mut Captured,
    ) -> bool {
        message.starts_with(self.prefix())
            && Search {
                parts: &self.parts,
                message,
                bindings,
                failed: vec![usize::MAX; self.parts.len()],
            }
            .rest(0, 0, captured)
    }
}

impl Search<'_> {
    /// Whether the parts from `first` on match the message from `at` on.
    fn rest(&mut self, first: usize, mut at: usize, captured: &mut Captured) -> bool {
        for (index, part) in self.parts.iter().enumerate().skip(first) {
            let rest = &self.message[at..];
            let width = match part {
                Part::Bytes(bytes) => rest.starts_with(bytes).then_some(bytes.len()),
                Part::AnyByte => rest.first().map(|_| 1),
                Part::Anything => return self.open(index, at, None, captured),
                Part::Placeholder(own) if !own.stores && !own.is_unbound(self.bindings) => {
                    match own.open(self.bindings) {
                        Some(open) => own.width_of_any(open, rest),
                        None => own
                            .expected(self.bindings)
                            .filter(|bytes| rest.starts_with(bytes))
                            .map(|bytes| bytes.len()),
                    }
                }
                Part::Placeholder(
                    own @ Placeholder {
                        format: Format::Field(field),
                        ..
                    },
                ) => field.read(rest).map(|(width, value)| {
                    captured.push((own.slot(self.bindings), Datum::bare(value)));
                    width
                }),
                Part::Placeholder(own) => return self.open(index, at, Some(own), captured),
                Part::Counted {
                    field,
                    adjust,
                    inside,
                } => field.read(rest).and_then(|(width, count)| {
                    let content =
                        rest[width..].get(..usize::try_from(count - i128::from(*adjust)).ok()?)?;
                    inside
                        .matches(content, self.bindings, captured)
                        .then_some(width + content.len())
                }),
            };
            let Some(width) = width else { return false };
            at += width;
        }
        at == self.message.len()
    }

    fn open(
        &mut self,
        index: usize,
        at: usize,
        capture: Option<&Placeholder>,
        captured: &mut Captured,
    ) -> bool {
        let (kept, length) = (captured.len(), self.message.len());
        let shortest = if index + 1 == self.parts.len() {
            length
        } else {
            at
        };
        for end in shortest..self.failed[index].min(length + 1) {
            if self.rest(index + 1, end, captured) {
                let found = Datum::text(&self.message[at..end]);
                return capture
                    .is_none_or(|own| own.takes(own.unescaped(found), self.bindings, captured));
            }
            captured.truncate(kept);
        }
        self.failed[index] = self.failed[index].min(at);
        false
    }
}

impl Placeholder {
    /// Stores a whole value that was found here, or compares it. Integers are compared by their values.
    pub(in crate::target) fn takes(
        &self,
        found: Datum,
        bindings: Bindings<'_>,
        captured: &mut Captured,
    ) -> bool {
        let has_type = match self.format {
            Format::Number => found.integer().is_some(),
            Format::Text => !found.is_bare,
            _ => true,
        };
        if self.is_unbound(bindings) {
            captured.push((self.name.clone(), self.unformatted(found)));
            return has_type;
        }
        if self.stores {
            captured.push((self.slot(bindings), found));
            return has_type;
        }
        if let Some(open) = self.open(bindings) {
            return has_type && self.width_of_any(open, &found.bytes) == Some(found.bytes.len());
        }
        let is_same = |own: Datum| {
            let is_numeric = own.is_bare && own.bytes.last().is_some_and(u8::is_ascii_digit);
            let digits = || str::from_utf8(&found.bytes).ok()?.parse::<i128>().ok();
            own.bytes == found.bytes
                || (is_numeric && own.integer().is_some_and(|own| Some(own) == digits()))
        };
        has_type && self.value(bindings).is_ok_and(is_same)
    }

    fn open<'a>(&self, bindings: Bindings<'a>) -> Option<&'a Open> {
        bindings
            .argument(&self.name)
            .filter(|_| self.source == Source::Parameter)?
            .open
            .as_ref()
    }

    /// The length of the longest value of a type that the bytes begin with.
    fn width_of_any(&self, open: &Open, bytes: &[u8]) -> Option<usize> {
        let integer = if let Format::Field(field) = self.format {
            field.read(bytes)
        } else {
            let sign = usize::from(bytes.starts_with(b"-"));
            let width = sign
                + bytes[sign..]
                    .iter()
                    .take_while(|byte| byte.is_ascii_digit())
                    .count();
            Datum::text(&bytes[..width])
                .integer()
                .map(|value| (width, value))
        };
        let is_within = |&(_, value): &(usize, i128)| {
            let value = value.saturating_sub(self.offset.into());
            open.ranges
                .iter()
                .any(|&(low, high)| (low.into()..=high.into()).contains(&value))
        };
        let choices = open
            .choices
            .iter()
            .filter_map(|choice| self.formatted(choice).ok());
        let widths = choices
            .filter(|choice| bytes.starts_with(&choice.bytes))
            .map(|choice| choice.bytes.len());
        widths
            .chain(integer.filter(is_within).map(|(width, _)| width))
            .max()
    }

    /// What was found between quotes, without the escapes that it gets again when it is sent between quotes.
    fn unescaped(&self, found: Datum) -> Datum {
        let read =
            || serde_json::from_slice::<String>(&[b"\"", &found.bytes[..], b"\""].concat()).ok();
        (self.is_quoted && self.format != Format::Raw)
            .then(read)
            .flatten()
            .map_or(found, Datum::text)
    }
}
