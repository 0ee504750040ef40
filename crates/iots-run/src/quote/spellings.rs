//! Finding one secret value in a text: as it is, in hex or in base64, whole or cut.

use std::ops::Range;

use data_encoding::{BASE64_NOPAD, BASE64URL_NOPAD, HEXLOWER, HEXUPPER};

use super::escapes;

/// A shorter value is masked only as a word of its own, and a shorter piece of one not at all.
pub(super) const DISTINCTIVE: usize = 6;

/// A value, and then the other ways in which a text may have it once its escapes are undone.
pub(super) struct Spellings(Vec<Vec<u8>>);

impl Spellings {
    pub(super) fn of(value: &[u8]) -> Self {
        let mut encoded = vec![HEXLOWER.encode(value), HEXUPPER.encode(value)];
        encoded.extend(in_base64(value));
        let encoded = encoded.into_iter().map(String::into_bytes);

        // What looks like an escape in the value is undone along with those of the text around it.
        let mut all = Vec::new();
        for spelling in std::iter::once(value.to_vec()).chain(encoded) {
            let unescaped = escapes::rounds(&spelling).into_iter();
            for own in std::iter::once(spelling).chain(unescaped.map(|round| round.bytes)) {
                if !all.contains(&own) {
                    all.push(own);
                }
            }
        }
        Self(all)
    }

    pub(super) fn is_of(&self, value: &[u8]) -> bool {
        self.0.first().is_some_and(|own| own == value)
    }

    pub(super) fn whole_in(&self, text: &[u8]) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        for spelling in self.0.iter().filter(|own| own.len() <= text.len()) {
            for start in memchr::memmem::find_iter(text, spelling) {
                let place = start..start + spelling.len();
                if spelling.len() >= DISTINCTIVE || is_whole_word(text, &place) {
                    found.push(place);
                }
            }
        }
        found
    }

    /// Half a message, or the end of a log, may have been cut in the middle of a value, and even of an escape.
    pub(super) fn pieces_in(&self, text: &[u8]) -> Vec<Range<usize>> {
        let is_of_escape = |byte: &&u8| byte.is_ascii_hexdigit() || b"ux#;".contains(byte);
        let longest_rest = "uXXXX".len();
        let leading = text
            .iter()
            .take(longest_rest)
            .take_while(is_of_escape)
            .count();
        let trailing = text
            .iter()
            .rev()
            .take(longest_rest)
            .take_while(is_of_escape)
            .count();
        let before_escape = match &text[..text.len() - trailing] {
            [before @ .., b'%' | b'\\' | b'&'] => before,
            _ => text,
        };

        let mut found = Vec::new();
        for spelling in &self.0 {
            let Some(((_, tail), (_, head))) = spelling.split_first().zip(spelling.split_last())
            else {
                continue;
            };
            for start in 0..=leading {
                if let Some(length) = overlap(tail, &text[start..]) {
                    found.push(0..start + length);
                }
            }
            for kept in [text, before_escape] {
                if let Some(length) = overlap(kept, head) {
                    found.push(kept.len() - length..text.len());
                }
            }
        }
        found
    }
}

/// The length of the longest end of `first` that `second` begins with, if that is distinctive.
fn overlap(first: &[u8], second: &[u8]) -> Option<usize> {
    let longest = first.len().min(second.len());
    (DISTINCTIVE..=longest).rfind(|&length| first.ends_with(&second[..length]))
}

/// The digits that come from the value alone, for each of the three places that it may have in a group of bytes.
fn in_base64(value: &[u8]) -> Vec<String> {
    let mut all = Vec::new();
    for before in 0..3 {
        let shifted = [&[0; 2][..before], value].concat();
        let own = (8 * before).div_ceil(6)..8 * shifted.len() / 6;
        if own.len() >= DISTINCTIVE {
            for encoding in [&BASE64_NOPAD, &BASE64URL_NOPAD] {
                all.push(encoding.encode(&shifted)[own.clone()].to_owned());
            }
        }
    }
    all
}

fn is_whole_word(text: &[u8], place: &Range<usize>) -> bool {
    let neighbours = [text[..place.start].last(), text.get(place.end)];
    !neighbours
        .into_iter()
        .flatten()
        .any(u8::is_ascii_alphanumeric)
}
