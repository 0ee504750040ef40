//! Matching a message against a template.
//!
//! The values of parameters are given, so only captures and wildcards are open. Each takes as few bytes as it can. What
//! follows an open part mostly does not depend on what that took, so once it has failed from some position it fails from
//! every later one, and is not tried again. That keeps the search linear in the message for each part.
//!
//! The exception is a capture that the template names again. What follows is then searched afresh for each of its
//! values, so the work is counted.

use std::cell::Cell;

use iots_core::Parts;

use super::{Bindings, Captured, Datum, Format, Open, Part, Placeholder, Source, Template};

/// The most bytes that are tried for the sake of captures that are named again. Past that, the message does not match.
const MAX_WORK: usize = 1 << 26;

struct Search<'a> {
    parts: &'a [Part],
    message: &'a [u8],
    bindings: Bindings<'a>,
    /// For each open part, the least position from which it has failed.
    failed: Vec<usize>,
    /// The captures that the template names more than once.
    repeated: &'a [&'a str],
    work: &'a Cell<usize>,
}

impl Template {
    /// Whether the whole message matches. If not, `captured` may have gained values that mean nothing.
    pub(in crate::target) fn matches(
        &self,
        message: &[u8],
        bindings: Bindings<'_>,
        captured: &mut Captured,
    ) -> bool {
        if !message.starts_with(self.prefix()) {
            return false;
        }
        let mut search = Search {
            parts: &self.parts,
            message,
            bindings,
            failed: vec![usize::MAX; self.parts.len()],
            repeated: &self.repeated_captures(),
            work: &Cell::new(0),
        };
        search.rest(0, 0, captured)
    }

    /// Those that are named again after they have been captured.
    fn repeated_captures(&self) -> Vec<&str> {
        let all = self.placeholders();
        let is_repeated = |&(index, own): &(usize, &&Placeholder)| {
            own.stores && all[index + 1..].iter().any(|later| later.name == own.name)
        };
        let repeated = all.iter().enumerate().filter(is_repeated);
        repeated.map(|(_, own)| own.name.as_str()).collect()
    }
}

impl Search<'_> {
    /// Whether the parts from `first` on match the message from `at` on.
    fn rest(&mut self, first: usize, mut at: usize, captured: &mut Captured) -> bool {
        for (index, part) in self.parts.iter().enumerate().skip(first) {
            let rest = &self.message[at..];
            let earlier = captured.len();
            let width = match part {
                Part::Bytes(bytes) => rest.starts_with(bytes).then_some(bytes.len()),
                Part::AnyByte => rest.first().map(|_| 1),
                Part::Anything => return self.open(index, at, None, captured),
                Part::Placeholder(own) if own.is_compared(self.bindings, captured) => {
                    match own.open(self.bindings) {
                        Some(open) => own.width_of_any(open, rest),
                        None => own
                            .expected(self.bindings, captured)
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
                    captured.push((own.slot(self.bindings), own.unformatted(Datum::bare(value))));
                    width
                }),
                Part::Placeholder(own) if self.repeated.contains(&own.name.as_str()) => {
                    return self.open_repeated(index, at, own, captured);
                }
                Part::Placeholder(own) => return self.open(index, at, Some(own), captured),
                Part::Counted {
                    field,
                    adjust,
                    inside,
                } => field.read(rest).and_then(|(width, count)| {
                    let content =
                        rest[width..].get(..usize::try_from(count - i128::from(*adjust)).ok()?)?;
                    let mut search = Search {
                        parts: &inside.parts,
                        message: content,
                        failed: vec![usize::MAX; inside.parts.len()],
                        ..*self
                    };
                    search.rest(0, 0, captured).then_some(width + content.len())
                }),
            };
            let Some(width) = width else { return false };
            at += width;
            if captured.len() > earlier && !self.repeated.is_empty() {
                self.forget_failures_after(index);
            }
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
        let kept = captured.len();
        for end in self.first_end(index, at)..self.failed[index].min(self.message.len() + 1) {
            if !self.may_work(1) {
                return false;
            }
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

    /// The same for a capture whose value a later part must see.
    fn open_repeated(
        &mut self,
        index: usize,
        at: usize,
        capture: &Placeholder,
        captured: &mut Captured,
    ) -> bool {
        let kept = captured.len();
        let next = match self.parts.get(index + 1) {
            Some(Part::Bytes(bytes)) => &bytes[..],
            _ => &[],
        };
        for end in self.first_end(index, at)..=self.message.len() {
            let may_end_here = self.message[end..].starts_with(next);
            if !self.may_work(if may_end_here { end - at + 1 } else { 1 }) {
                return false;
            }
            if may_end_here {
                let found = capture.unescaped(Datum::text(&self.message[at..end]));
                self.forget_failures_after(index);
                if capture.takes(found, self.bindings, captured)
                    && self.rest(index + 1, end, captured)
                {
                    return true;
                }
                captured.truncate(kept);
            }
        }
        false
    }

    /// The last part has to take all that is left.
    fn first_end(&self, index: usize, at: usize) -> usize {
        if index + 1 == self.parts.len() {
            self.message.len()
        } else {
            at
        }
    }

    fn forget_failures_after(&mut self, index: usize) {
        self.failed[index + 1..].fill(usize::MAX);
    }

    fn may_work(&self, more: usize) -> bool {
        self.work.set(self.work.get().saturating_add(more));
        self.repeated.is_empty() || self.work.get() <= MAX_WORK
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
            Format::Number => found.integer().is_some() || found.is_long_integer(),
            Format::Text => !found.is_bare,
            _ => true,
        };
        if self.is_unbound(bindings) {
            captured.push((self.name.clone(), self.unformatted(found)));
            return has_type;
        }
        if !self.is_compared(bindings, captured) {
            captured.push((self.slot(bindings), found));
            return has_type;
        }
        if let Some(open) = self.open(bindings) {
            return has_type && self.width_of_any(open, &found.bytes) == Some(found.bytes.len());
        }
        let is_same = |own: Datum| {
            let is_numeric = own.is_bare && own.bytes.last().is_some_and(u8::is_ascii_digit);
            let digits = || str::from_utf8(&found.bytes).ok()?.parse::<i128>().ok();
            let is_same_fraction = own
                .fraction()
                .is_some_and(|own| Some(own) == found.fraction());
            own.bytes == found.bytes
                || is_same_fraction
                || (is_numeric && own.integer().is_some_and(|own| Some(own) == digits()))
        };
        has_type && self.latest(bindings, captured).is_some_and(is_same)
    }

    /// A message gives a capture one value, so one that it has given already is compared too.
    fn is_compared(&self, bindings: Bindings<'_>, captured: &Captured) -> bool {
        if self.stores {
            self.in_message(bindings, captured).is_some()
        } else {
            !self.is_unbound(bindings)
        }
    }

    /// Its value in its format, as an earlier part of this message has captured it, or else as it was before.
    pub(super) fn latest(&self, bindings: Bindings<'_>, captured: &Captured) -> Option<Datum> {
        let datum = self.in_message(bindings, captured);
        self.formatted(datum.or_else(|| self.datum(bindings))?).ok()
    }

    fn in_message<'c>(&self, bindings: Bindings<'_>, captured: &'c Captured) -> Option<&'c Datum> {
        if captured.is_empty() || !matches!(self.source, Source::Capture(_)) {
            return None;
        }
        let slot = self.slot(bindings);
        let found = captured.iter().find(|(own, _)| *own == slot);
        found.map(|(_, datum)| datum)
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
        let unlisted = open
            .parts
            .as_ref()
            .and_then(|parts| self.leading_value(parts, bytes));
        let choices = open
            .choices
            .iter()
            .chain(&unlisted)
            .filter_map(|choice| self.formatted(choice).ok());
        let widths = choices
            .filter(|choice| bytes.starts_with(&choice.bytes))
            .map(|choice| choice.bytes.len());
        widths
            .chain(integer.filter(is_within).map(|(width, _)| width))
            .max()
    }

    /// The record or collection that the bytes begin with, in this placeholder's format.
    fn leading_value(&self, parts: &Parts, mut bytes: &[u8]) -> Option<Datum> {
        if self.format == Format::Hex {
            let digits = bytes
                .iter()
                .take_while(|byte| byte.is_ascii_hexdigit())
                .count();
            bytes = &bytes[..digits - digits % 2];
        }
        let decoded = self.unformatted(Datum::text(bytes));
        let text = decoded.bytes.utf8_chunks().next()?.valid();
        parts.leading(text).map(Datum::text)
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
