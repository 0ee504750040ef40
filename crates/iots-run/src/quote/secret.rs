//! The secrets that this process knows of, and masking them.
//!
//! A secret is found by its *value*, wherever that stands, or by its *place* in a message, such as after `password=`.
//! A value that has been seen in such a place is known from then on, since a system may repeat it or log it.
//!
//! There is one list for the whole process. Bytes become words in many places and on many threads, and what is secret
//! for one job is secret for all.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use regex::bytes::Regex;

use super::credentials::{self, is_usual_name, normal_name};

/// What is shown in the place of a secret.
pub(crate) const MASK: &str = "***";
/// How many of the values that a run meets are remembered, and the longest. A system may make one for each request.
const MAX_MET: usize = 1024;
const MAX_LENGTH: usize = 8192;
/// How many of the latest are also looked for in pieces, which takes much longer.
const MAX_CUT: usize = 32;
/// A value that nobody has marked is looked for only from this length on, as a shorter one is everywhere.
const SHORTEST_GUESS: usize = 4;
/// A shorter value is masked only as a word of its own, and a shorter piece of one not at all.
const DISTINCTIVE: usize = 6;

static SECRETS: RwLock<Secrets> = RwLock::new(Secrets::new());

struct Secrets {
    /// The values that target files give, and those that have been met, the latest last.
    given: Vec<Spellings>,
    met: VecDeque<Spellings>,
    /// What target files mark: names in their normal form, and expressions.
    names: Vec<String>,
    expressions: Vec<Regex>,
}

/// A value, and then the other ways in which a message may write it.
struct Spellings(Vec<Vec<u8>>);

/// The text with `***` in the place of each secret that a target file has given, or that a run has met.
pub fn mask_secrets(text: &str) -> String {
    String::from_utf8_lossy(&mask_values(text.as_bytes())).into_owned()
}

/// Masks the values that are known, and guesses at no others.
pub(crate) fn mask_values(bytes: &[u8]) -> Cow<'_, [u8]> {
    let secrets = read();
    let mut found = secrets.values_in(bytes);
    found.extend(secrets.matches_in(bytes));
    masked(bytes, found)
}

/// Also masks what stands in a header or a field with a secret's name.
pub(crate) fn mask(bytes: &[u8]) -> Cow<'_, [u8]> {
    masked(bytes, read().all_in(bytes))
}

/// Also masks the password of a command such as `AUTH`. In a reply, the same word is followed by no password.
pub(crate) fn mask_sent(message: &[u8]) -> Cow<'_, [u8]> {
    let mut found = read().all_in(message);
    found.extend(credentials::passwords(message));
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
        write().meet(value);
    }
}

/// Remembers the secrets in a message that we send.
pub(crate) fn note_sent(message: &[u8]) {
    let mut places = read().places_in(message);
    places.extend(credentials::passwords(message));
    note(message, places, |value| value.len() >= SHORTEST_GUESS);
}

/// Remembers the secrets in a message that has come. A plain word, as in `"token": "expired"`, is not taken for one.
pub(crate) fn note_received(message: &[u8]) {
    let places = read().places_in(message);
    note(message, places, |value| {
        value.len() >= DISTINCTIVE && !value.iter().all(u8::is_ascii_lowercase)
    });
}

fn note(message: &[u8], places: Vec<Range<usize>>, is_likely: fn(&[u8]) -> bool) {
    for place in places.into_iter().take(MAX_MET) {
        for part in credentials::parts(&message[place]) {
            if is_likely(part) {
                write().meet(part);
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

    fn meet(&mut self, value: &[u8]) {
        if value.len() > MAX_LENGTH {
            return;
        }
        // A value that is still in use must not be the next to be forgotten.
        let position = self.met.iter().rposition(|own| own.is_of(value));
        let known = position.and_then(|position| self.met.remove(position));
        self.met
            .push_back(known.unwrap_or_else(|| Spellings::of(value)));
        if self.met.len() > MAX_MET {
            self.met.pop_front();
        }
    }

    fn all_in(&self, bytes: &[u8]) -> Vec<Range<usize>> {
        [self.values_in(bytes), self.places_in(bytes)].concat()
    }

    fn values_in(&self, bytes: &[u8]) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        for value in self.given.iter().chain(&self.met).flat_map(|own| &own.0) {
            for start in memchr::memmem::find_iter(bytes, value) {
                let place = start..start + value.len();
                if value.len() >= DISTINCTIVE || is_whole_word(bytes, &place) {
                    found.push(place);
                }
            }
        }

        let latest = self.met.iter().rev().take(MAX_CUT);
        for value in self.given.iter().chain(latest).flat_map(|own| &own.0) {
            found.extend(pieces_at_ends(bytes, value));
        }
        found
    }

    fn places_in(&self, bytes: &[u8]) -> Vec<Range<usize>> {
        [
            credentials::fields(bytes, &self.names),
            self.matches_in(bytes),
        ]
        .concat()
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

impl Spellings {
    /// As it is; as forms, URLs and JSON have it; and in hex.
    fn of(value: &[u8]) -> Self {
        let in_form = percent_encode(value, NON_ALPHANUMERIC).to_string();
        let in_url = in_form
            .replace("%2D", "-")
            .replace("%2E", ".")
            .replace("%5F", "_")
            .replace("%7E", "~");
        let quoted = serde_json::Value::from(String::from_utf8_lossy(value)).to_string();
        let in_json = quoted[1..quoted.len() - 1].to_owned();
        let in_hex = value.iter().map(|byte| format!("{byte:02x}")).collect();

        let mut all = vec![value.to_vec()];
        for spelling in [in_form, in_url, in_json, in_hex].map(String::into_bytes) {
            if !all.contains(&spelling) {
                all.push(spelling);
            }
        }
        Self(all)
    }

    fn is_of(&self, value: &[u8]) -> bool {
        self.0.first().is_some_and(|own| own == value)
    }
}

/// Half a message, or the end of a log, may have been cut in the middle of a value.
fn pieces_at_ends(bytes: &[u8], value: &[u8]) -> impl Iterator<Item = Range<usize>> + use<> {
    let lengths = DISTINCTIVE..value.len().min(bytes.len() + 1);
    let first = lengths
        .clone()
        .rfind(|&length| bytes.starts_with(&value[value.len() - length..]))
        .map(|length| 0..length);
    let last = lengths
        .clone()
        .rfind(|&length| bytes.ends_with(&value[..length]))
        .map(|length| bytes.len() - length..bytes.len());
    first.into_iter().chain(last)
}

fn is_whole_word(bytes: &[u8], place: &Range<usize>) -> bool {
    let neighbours = [bytes[..place.start].last(), bytes.get(place.end)];
    !neighbours
        .into_iter()
        .flatten()
        .any(u8::is_ascii_alphanumeric)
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
mod tests {
    use super::*;

    fn shown(masked: Cow<'_, [u8]>) -> String {
        String::from_utf8_lossy(&masked).into_owned()
    }

    #[test]
    fn usual_places_are_masked_unasked() {
        for (message, expected) in [
            (
                "GET / HTTP/1.1\r\nAuthorization: Bearer a.b\r\nHost: h\r\n",
                "GET / HTTP/1.1\r\nAuthorization: ***\r\nHost: h\r\n",
            ),
            ("Set-Cookie: s=1; Path=/\r\n", "Set-Cookie: ***\r\n"),
            ("< X-Api-Key: k1 sent", "< X-Api-Key: *** sent"),
            ("saw authorization: Basic YQ==", "saw authorization: ***"),
            (
                r#"{"accessToken": "a\"b", "n": 1}"#,
                r#"{"accessToken": "***", "n": 1}"#,
            ),
            (r#"{"token":"cut sho"#, r#"{"token":"***"#),
            (r#"{"secret":["a","b"],"n":1}"#, r#"{"secret":***,"n":1}"#),
            (r#""{\"token\":\"a\"}""#, r#""{\"token\":\"***\"}""#),
            (
                "/in?user=ann&password=x&n=1",
                "/in?user=ann&password=***&n=1",
            ),
            (
                "; name=\"token\"\r\n\r\na b\r\n--",
                "; name=\"token\"\r\n\r\n***\r\n--",
            ),
            ("<password>a b</password>", "<password>***</password>"),
            ("to redis://ann:pw@host:1/", "to redis://ann:***@host:1/"),
            ("AUTH ann pw\r\n", "AUTH ann ***\r\n"),
            ("PASS two words\r\n", "PASS ***\r\n"),
            ("a1 LOGIN ann pw\r\n", "a1 LOGIN ann ***\r\n"),
            (
                "*2\r\n$4\r\nAUTH\r\n$2\r\npw\r\n",
                "*2\r\n$4\r\nAUTH\r\n$2\r\n***\r\n",
            ),
        ] {
            assert_eq!(shown(mask_sent(message.as_bytes())), expected);
        }
    }

    #[test]
    fn what_only_looks_like_a_secret_is_shown() {
        for message in [
            "AUTH TLS\r\n",
            r#"{"token":null,"tokens":"many"}"#,
            "grant(token=2)",
            "http://host:80/a@b",
            "token:",
        ] {
            assert_eq!(shown(mask_sent(message.as_bytes())), message);
        }
        assert_eq!(shown(mask(b"AUTH failed")), "AUTH failed");
    }

    #[test]
    fn no_text_upsets_the_search() {
        let pieces = [
            "token", "cookie", "AUTH", "LOGIN", "Bearer", "name", "://", "\r\n", "é", "\"", "\\",
            " ", ":", "=", "<", ">", "[", "}", "@", "*", "$",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String = (0..random.usize(..10))
                .map(|_| pieces[random.usize(..pieces.len())])
                .collect();
            let masked = mask_sent(text.as_bytes());
            assert!(str::from_utf8(&masked).is_ok(), "{text:?}");
        }
    }

    #[test]
    fn a_known_value_is_masked_however_it_is_written_or_cut() {
        note_given("db_password", b"Zq-81 \"wx/yz");
        for (message, expected) in [
            ("no Zq-81 \"wx/yz!", "no ***!"),
            (r#"["Zq-81 \"wx/yz"]"#, r#"["***"]"#),
            ("/Zq-81%20%22wx%2Fyz/", "/***/"),
            ("half Zq-81 \"w", "half ***"),
            (" \"wx/yz is left", "*** is left"),
        ] {
            assert_eq!(mask_secrets(message), expected);
        }
    }
}
