//! The secrets that this process knows of, and masking them.
//!
//! A secret is found by its *value*, wherever that stands, or by its *place* in a message, such as after `password=`.
//! A value that has been seen in such a place is known from then on, since a system may repeat it or log it.
//!
//! What only a reply or a script makes look like a secret is a *guess*. It is masked in reports, where a wrong guess does little harm,
//! and never in the name of an output, where it would make two outputs one.
//!
//! There is one list for the whole process. Bytes become words in many places and on many threads, and what is secret
//! for one job is secret for all.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use regex::bytes::Regex;

use super::credentials::{self, Field, Sign, is_usual_name, normal_name};
use super::escapes;
use super::spellings::{DISTINCTIVE, Spellings};

/// What is shown in the place of a secret.
pub(crate) const MASK: &str = "***";
/// How many of the values that a run meets are remembered, and the longest. A system may make one for each request.
const MAX_MET: usize = 1024;
const MAX_LENGTH: usize = 8192;
/// How many of the latest are also looked for in pieces, which takes much longer.
const MAX_CUT: usize = 32;
/// A value that nobody has marked is looked for only from this length on, as a shorter one is everywhere.
const SHORTEST_GUESS: usize = 4;

static SECRETS: RwLock<Secrets> = RwLock::new(Secrets::new());

struct Secrets {
    /// The values that target files give, and those that have been met, the latest last.
    given: Vec<Spellings>,
    met: VecDeque<Met>,
    /// What target files mark: names in their normal form, and expressions.
    names: Vec<String>,
    expressions: Vec<Regex>,
}

struct Met {
    spellings: Spellings,
    certainty: Certainty,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Certainty {
    Guess,
    Sure,
}

/// The text with `***` in the place of each secret that a target file has given, or that a run has met.
pub fn mask_secrets(text: &str) -> String {
    let found = read().known_in(text.as_bytes(), Certainty::Guess);
    String::from_utf8_lossy(&masked(text.as_bytes(), found)).into_owned()
}

/// Masks only what a target gives, marks, sends or captures as a secret.
pub(crate) fn mask_sure(bytes: &[u8]) -> Cow<'_, [u8]> {
    masked(bytes, read().known_in(bytes, Certainty::Sure))
}

/// Masks all that is known, and what stands in a header or a field with a secret's name.
pub(crate) fn mask(bytes: &[u8]) -> Cow<'_, [u8]> {
    let secrets = read();
    let mut found = secrets.known_in(bytes, Certainty::Guess);
    let fields = secrets.fields_in(bytes).into_iter();
    let fields = fields.filter(|field| field.sign != Sign::Prose);
    found.extend(fields.map(|field| field.place));
    masked(bytes, found)
}

/// Also masks the password of a command such as `AUTH`. In a reply, the same word is followed by no password.
pub(crate) fn mask_sent(message: &[u8]) -> Cow<'_, [u8]> {
    let secrets = read();
    let mut found = secrets.known_in(message, Certainty::Guess);
    found.extend(secrets.sent_in(message).into_iter().map(|own| own.place));
    masked(message, found)
}

/// Makes a secret of each header, field, variable and capture of this name.
pub(crate) fn mark_name(name: &str) {
    let name = normal_name(name.as_bytes());
    let mut secrets = write();
    if !secrets.names.contains(&name) {
        secrets.names.push(name);
    }
}

/// Makes a secret of what the groups of this expression match, or of its whole match if it has none.
pub(crate) fn mark_matches(expression: Regex) {
    let mut secrets = write();
    let is_known = |own: &Regex| own.as_str() == expression.as_str();
    if !secrets.expressions.iter().any(is_known) {
        secrets.expressions.push(expression);
    }
}

/// Remembers for good a value that a target gives to this name, if that is a secret's.
pub(crate) fn note_given(name: &str, value: &[u8]) {
    let mut secrets = write();
    if !secrets.is_secret(name, value) {
        return;
    }
    for part in credentials::parts(value) {
        if !secrets.given.iter().any(|own| own.is_of(part)) {
            secrets.given.push(Spellings::of(part));
        }
    }
}

/// Remembers a value that has been captured under this name, if that is a secret's.
pub(crate) fn note_captured(name: &str, value: &[u8]) {
    let is_secret = read().is_secret(name, value);
    if is_secret {
        write().meet(value, Certainty::Sure);
    }
}

/// Remembers a value that a script seems to give to this name, if that is a secret's.
pub(super) fn note_guess(name: &str, value: &[u8]) {
    let is_secret = read().is_secret(name, value);
    if is_secret {
        write().meet(value, Certainty::Guess);
    }
}

/// Whether a value that a system gives to a parameter of this name is likely to be a secret.
pub(crate) fn is_likely_under(name: &str, value: &[u8]) -> bool {
    let name = normal_name(name.as_bytes());
    read().names.contains(&name) || (is_usual_name(&name) && is_likely(value))
}

/// Remembers a value that a system has given to a parameter of this name, if it is likely to be a secret.
pub(crate) fn note_parameter(name: &str, value: &[u8]) {
    if is_likely_under(name, value) {
        write().meet(value, Certainty::Guess);
    }
}

/// Remembers the secrets in a message that we send.
pub(crate) fn note_sent(message: &[u8]) {
    let fields = read().sent_in(message);
    note(message, fields, |_, value| {
        (value.len() >= SHORTEST_GUESS).then_some(Certainty::Sure)
    });
}

/// Remembers the secrets within one word of a command. It may be a script, with the text of the system's replies.
pub(super) fn note_argument(word: &[u8]) {
    let fields = read().sent_in(word);
    note(word, fields, |sign, value| match sign {
        _ if value.len() < SHORTEST_GUESS => None,
        Sign::Marked => Some(Certainty::Sure),
        Sign::Usual => Some(Certainty::Guess),
        Sign::LastWord | Sign::Prose => None,
    });
}

/// Remembers the secrets in a message that has come.
pub(crate) fn note_received(message: &[u8]) {
    let fields = read().fields_in(message);
    note(message, fields, |sign, value| match sign {
        _ if !is_likely(value) => None,
        Sign::Marked => Some(Certainty::Sure),
        Sign::Usual => Some(Certainty::Guess),
        Sign::LastWord | Sign::Prose => None,
    });
}

/// A plain word, as in `"token": "expired"`, is not taken for a secret.
fn is_likely(received: &[u8]) -> bool {
    received.len() >= DISTINCTIVE && !received.iter().all(u8::is_ascii_lowercase)
}

fn note(message: &[u8], fields: Vec<Field>, judge: fn(Sign, &[u8]) -> Option<Certainty>) {
    for field in fields.into_iter().take(MAX_MET) {
        for part in credentials::parts(&message[field.place]) {
            if let Some(certainty) = judge(field.sign, part) {
                write().meet(part, certainty);
            }
        }
    }
}

impl Secrets {
    const fn new() -> Self {
        Self {
            given: Vec::new(),
            met: VecDeque::new(),
            names: Vec::new(),
            expressions: Vec::new(),
        }
    }

    fn is_secret(&self, name: &str, value: &[u8]) -> bool {
        let name = normal_name(name.as_bytes());
        let is_guessed = is_usual_name(&name) && value.len() >= SHORTEST_GUESS;
        !value.is_empty() && (is_guessed || self.names.contains(&name))
    }

    fn meet(&mut self, value: &[u8], certainty: Certainty) {
        if value.is_empty() || value.len() > MAX_LENGTH {
            return;
        }

        // A value that is still in use must not be the next to be forgotten.
        let position = self.met.iter().rposition(|own| own.spellings.is_of(value));
        let known = position.and_then(|position| self.met.remove(position));
        let mut met = known.unwrap_or_else(|| Met {
            spellings: Spellings::of(value),
            certainty,
        });
        met.certainty = met.certainty.max(certainty);

        self.met.push_back(met);
        if self.met.len() > MAX_MET {
            self.met.pop_front();
        }
    }

    /// The values that are at least so certain, and what the marked expressions match.
    fn known_in(&self, bytes: &[u8], least: Certainty) -> Vec<Range<usize>> {
        let mut found = self.matches_in(bytes);
        let met = self.met.iter().rev().filter(|own| own.certainty >= least);
        let met = met.map(|own| &own.spellings);
        let values: Vec<&Spellings> = self.given.iter().chain(met).collect();
        if values.is_empty() {
            return found;
        }

        found.extend(escapes::find_through(bytes, |text| {
            let whole = values.iter().flat_map(|value| value.whole_in(text));
            let latest = values.iter().take(self.given.len() + MAX_CUT);
            let pieces = latest.flat_map(|value| value.pieces_in(text));
            whole.chain(pieces).collect()
        }));
        found
    }

    fn fields_in(&self, bytes: &[u8]) -> Vec<Field> {
        let mut fields = credentials::fields(bytes, &self.names);
        let matches = self.matches_in(bytes).into_iter();
        fields.extend(matches.map(|place| Sign::Marked.at(place)));
        fields
    }

    fn sent_in(&self, message: &[u8]) -> Vec<Field> {
        let mut fields = self.fields_in(message);
        let passwords = credentials::passwords(message).into_iter();
        fields.extend(passwords.map(|place| Sign::Usual.at(place)));
        fields
    }

    fn matches_in(&self, bytes: &[u8]) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        for expression in &self.expressions {
            let has_groups = expression.captures_len() > 1;
            for groups in expression.captures_iter(bytes) {
                let meant = groups.iter().skip(usize::from(has_groups)).flatten();
                found.extend(meant.map(|group| group.range()));
            }
        }
        found
    }
}

/// Places that overlap or touch get one mask.
fn masked(bytes: &[u8], mut places: Vec<Range<usize>>) -> Cow<'_, [u8]> {
    places.retain(|place| !place.is_empty());
    if places.is_empty() {
        return Cow::Borrowed(bytes);
    }
    places.sort_by_key(|place| place.start);

    let mut shown = Vec::new();
    let mut end = 0;
    for place in places {
        if place.start > end || shown.is_empty() {
            shown.extend(&bytes[end..place.start]);
            shown.extend(MASK.as_bytes());
        }
        end = end.max(place.end);
    }
    shown.extend(&bytes[end..]);
    Cow::Owned(shown)
}

fn read() -> RwLockReadGuard<'static, Secrets> {
    SECRETS.read().unwrap_or_else(PoisonError::into_inner)
}

fn write() -> RwLockWriteGuard<'static, Secrets> {
    SECRETS.write().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
