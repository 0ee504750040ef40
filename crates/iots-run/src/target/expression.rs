//! A regular expression for a whole message, which may be in UTF-8 or in an older encoding.
//!
//! In the `regex` crate, `.` and classes match whole characters of UTF-8, and so no other byte beyond ASCII. A message
//! that has such bytes is therefore tried again, with each of them as the character that it is in Latin-1.

use std::ops::Range;
use std::sync::LazyLock;

use regex::bytes::Regex;

use super::pattern::regex;
use crate::Error;

/// A flag that turns Unicode off, as in `(?-u)` and `(?s-u:…)`.
static BYTES_FLAG: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"\(\?[a-zA-Z]*-[a-zA-Z]*u").ok());

#[derive(Clone, Debug)]
pub(super) struct Expression {
    /// Anchored at both ends.
    pub(super) regex: Regex,
    /// Whether it speaks of bytes, and so must see them as they are.
    pub(super) is_binary: bool,
}

/// Where each group has matched, if it has.
type Groups = Vec<Option<Range<usize>>>;

impl Expression {
    pub(super) fn new(source: &str) -> Result<Self, Error> {
        // It is checked alone first, since `a)(b` would be valid between the brackets.
        regex(source)?;
        let has_flag = |flag: &Regex| flag.is_match(source.as_bytes());
        Ok(Self {
            regex: regex(&format!(r"(?s)\A(?:{source})\z"))?,
            is_binary: BYTES_FLAG.as_ref().is_some_and(has_flag),
        })
    }

    pub(super) fn is_match(&self, message: &[u8]) -> bool {
        let matches_as_text = |text: String| self.regex.is_match(text.as_bytes());
        self.regex.is_match(message) || self.as_text(message).is_some_and(matches_as_text)
    }

    /// The groups of a match, as places in the message.
    pub(super) fn groups(&self, message: &[u8]) -> Option<Groups> {
        let find = |bytes: &[u8]| -> Option<Groups> {
            let groups = self.regex.captures(bytes)?;
            Some(groups.iter().map(|own| Some(own?.range())).collect())
        };
        find(message).or_else(|| {
            let groups = find(self.as_text(message)?.as_bytes())?;
            let original = |group: Range<usize>| {
                original_offset(message, group.start)..original_offset(message, group.end)
            };
            Some(groups.into_iter().map(|own| own.map(original)).collect())
        })
    }

    /// The message in UTF-8, if it is not that already, and may be read as text.
    pub(super) fn as_text(&self, message: &[u8]) -> Option<String> {
        if self.is_binary || str::from_utf8(message).is_ok() {
            return None;
        }
        let mut text = String::new();
        for chunk in message.utf8_chunks() {
            text += chunk.valid();
            text.extend(chunk.invalid().iter().copied().map(char::from));
        }
        Some(text)
    }
}

/// The offset in a message for one in its text, where each byte that is not UTF-8 has become two.
fn original_offset(message: &[u8], mut in_text: usize) -> usize {
    let mut offset = 0;
    for chunk in message.utf8_chunks() {
        let valid = in_text.min(chunk.valid().len());
        let invalid = ((in_text - valid) / 2).min(chunk.invalid().len());
        offset += valid + invalid;
        in_text -= valid + 2 * invalid;
    }
    offset
}
