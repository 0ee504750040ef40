//! Parameters that are given no argument, so that a pattern finds their values. Only a learner leaves one so.

use percent_encoding::percent_decode;

use super::{Bindings, Datum, Format, Placeholder, Source};

impl Placeholder {
    pub(super) fn is_unbound(&self, bindings: Bindings<'_>) -> bool {
        self.source == Source::Parameter && bindings.argument(&self.name).is_none()
    }

    /// The value that is probably written so. The caller has to check it, by matching again.
    pub(super) fn unformatted(&self, found: Datum) -> Datum {
        let datum = match self.format {
            Format::Url => Datum::text(percent_decode(&found.bytes).collect::<Vec<u8>>()),
            Format::Hex => from_hex(&found.bytes).map_or(found, Datum::text),
            _ => found,
        };
        match datum.integer() {
            Some(sum) if self.offset != 0 => Datum::bare(sum.saturating_sub(self.offset.into())),
            _ => datum,
        }
    }
}

fn from_hex(digits: &[u8]) -> Option<Vec<u8>> {
    let byte = |pair: &[u8]| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    digits.chunks(2).map(byte).collect()
}
