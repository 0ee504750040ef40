//! Where messages usually have their credentials.

use std::borrow::Cow;
use std::ops::Range;

use percent_encoding::percent_decode;

/// A secret's name is one of the first, or ends in one of the second.
const NAMES: [&str; 4] = ["auth", "pass", "pwd", "sid"];
const ENDINGS: [&str; 17] = [
    "accesskey",
    "apikey",
    "authorization",
    "cookie",
    "credential",
    "credentials",
    "jwt",
    "passcode",
    "passphrase",
    "passwd",
    "password",
    "privatekey",
    "requirepass",
    "secret",
    "secretkey",
    "sessionid",
    "token",
];
/// The words that say what kind of credentials follow, in HTTP and in the `AUTH` of mail and FTP.
const SCHEMES: [&str; 9] = [
    "basic", "bearer", "cram-md5", "digest", "login", "plain", "ssl", "tls", "token",
];
/// How far before its `:` or `=` a name is looked for.
const LONGEST_NAME: usize = 80;
/// How far a tag of XML is looked for before its `>`, and an `@` after the start of a URL that is not well formed.
const LONGEST_TAG: usize = 1024;
const LONGEST_USER: usize = 256;

/// A value that may be a secret.
pub(super) struct Field {
    pub(super) place: Range<usize>,
    pub(super) sign: Sign,
}

/// What speaks for a value being a secret.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sign {
    /// The target file marks it.
    Marked,
    /// It has a usual name or place.
    Usual,
    /// It is a plain word that ends a sentence, as in `invalid token: expired`.
    LastWord,
    /// It is a plain word of a sentence that goes on, as in `invalid password: please try again`.
    Prose,
}

impl Sign {
    pub(super) fn at(self, place: Range<usize>) -> Field {
        Field { place, sign: self }
    }

    fn of_name(normal: &str, marked: &[String]) -> Option<Self> {
        if marked.iter().any(|own| own == normal) {
            Some(Self::Marked)
        } else {
            is_usual_name(normal).then_some(Self::Usual)
        }
    }
}

/// Just its letters and digits, in lower case, so that `X-Api-Key` and `x_api_key` are one name.
pub(super) fn normal_name(name: &[u8]) -> String {
    let name = String::from_utf8_lossy(name).to_lowercase();
    name.chars().filter(|c| c.is_alphanumeric()).collect()
}

pub(super) fn is_usual_name(normal: &str) -> bool {
    NAMES.contains(&normal) || ENDINGS.iter().any(|ending| normal.ends_with(ending))
}

/// The values of the headers and fields whose names are usual for a secret or are `marked`, and passwords in URLs.
pub(super) fn fields(bytes: &[u8], marked: &[String]) -> Vec<Field> {
    let mut found = Vec::new();
    let mut from = 0;
    while let Some(offset) = memchr::memchr3(b':', b'=', b'>', &bytes[from..]) {
        let separator = from + offset;
        let field = if bytes[separator] == b'>' {
            content_of_element(bytes, separator, marked)
        } else {
            password_of_url(bytes, separator)
                .or_else(|| part_of_form(bytes, separator, marked))
                .or_else(|| secret_value(bytes, separator, marked))
        };
        from = field.as_ref().map_or(separator + 1, |own| own.place.end);
        found.extend(field);
    }
    found
}

/// The passwords in the lines `AUTH [user] password`, `PASS password` and `[tag] LOGIN user password`.
pub(super) fn passwords(message: &[u8]) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut start = 0;
    // Redis also takes `AUTH` as an array, with a line for each argument and a line for its length.
    let mut is_in_array = false;
    for whole in message.split_inclusive(|&byte| byte == b'\n') {
        let line = whole.trim_ascii_end();
        let words: Vec<&[u8]> = line.splitn(4, |&byte| byte == b' ').collect();
        let is = |word: &[u8], command: &str| word.eq_ignore_ascii_case(command.as_bytes());
        let words_before = match words[..] {
            _ if is_in_array && !line.starts_with(b"$") && !line.starts_with(b"*") => Some(0),
            [command, _, ..] if is(command, "PASS") => Some(1),
            [command, only] if is(command, "AUTH") && !is_scheme(only) => Some(1),
            [command, _, _, ..] if is(command, "AUTH") || is(command, "LOGIN") => Some(2),
            [_, command, _, _] if is(command, "LOGIN") => Some(3),
            _ => None,
        };
        if let Some(count) = words_before {
            let skipped: usize = words[..count].iter().map(|word| word.len() + 1).sum();
            found.push(start + skipped..start + line.len());
        }

        let begins_array = message.starts_with(b"*") && is(line, "AUTH");
        is_in_array = begins_array || (is_in_array && !line.starts_with(b"*"));
        start += whole.len();
    }
    found
}

/// A value, and the parts of it that may turn up alone: what follows `Bearer`, or the value of each cookie.
pub(super) fn parts(value: &[u8]) -> Vec<&[u8]> {
    const ATTRIBUTES: [&str; 5] = ["domain", "expires", "maxage", "path", "samesite"];
    let mut parts = vec![value];
    if let Some(space) = memchr::memchr(b' ', value)
        && is_scheme(&value[..space])
    {
        parts = vec![value[space..].trim_ascii()];
    }
    if let [b'"', inside @ .., b'"'] = value {
        parts.push(inside);
    }
    for pair in value.split(|&byte| byte == b';') {
        if let Some(sign) = memchr::memchr(b'=', pair)
            && !ATTRIBUTES.contains(&normal_name(&pair[..sign]).as_str())
            && pair[sign..].iter().any(u8::is_ascii_alphanumeric)
        {
            parts.push(&pair[sign + 1..]);
        }
    }
    parts.retain(|part| !part.is_empty());
    parts
}

fn is_scheme(word: &[u8]) -> bool {
    SCHEMES
        .iter()
        .any(|scheme| word.eq_ignore_ascii_case(scheme.as_bytes()))
}

/// That of `scheme://user:password@host`, if this is the colon after the scheme.
fn password_of_url(bytes: &[u8], colon: usize) -> Option<Field> {
    let rest = bytes[colon..].strip_prefix(b"://")?;
    let mut authority = &rest[..length_until(rest, b"/?#\" \r\n")];
    if !authority.contains(&b'@') && has_false_port(authority) {
        let rest = &rest[..rest.len().min(LONGEST_USER)];
        authority = &rest[..length_until(rest, b"\" \r\n")];
    }

    let end = memchr::memrchr(b'@', authority)?;
    let start = memchr::memchr(b':', &authority[..end])? + 1;
    let offset = bytes.len() - rest.len();
    Some(Sign::Usual.at(offset + start..offset + end))
}

/// Whether what follows the colon of `host:port` is no port. It may then begin a password with a `/` that is not escaped.
pub(crate) fn has_false_port(authority: &[u8]) -> bool {
    let Some(colon) = memchr::memchr(b':', authority) else {
        return false;
    };
    let port = &authority[colon + 1..];
    let is_placeholder = port.contains(&b'{') && port.contains(&b'}');
    let is_ipv6 = authority.starts_with(b"[");
    !is_ipv6 && !is_placeholder && !port.iter().all(u8::is_ascii_digit)
}

/// The content of a part of `multipart/form-data`, if this is the sign of its `name="…"` and that is a secret's.
fn part_of_form(bytes: &[u8], sign: usize, marked: &[String]) -> Option<Field> {
    if !bytes[..sign].ends_with(b"name") {
        return None;
    }
    let rest = bytes[sign..].strip_prefix(b"=\"")?;
    let (name, rest) = rest.split_at(length_until(rest, b"\""));
    let content = rest.strip_prefix(b"\"\r\n\r\n")?;
    let start = bytes.len() - content.len();
    let place = start..start + length_until(content, b"\r\n");
    Some(Sign::of_name(&normal_name(name), marked)?.at(place))
}

/// The text of an element of XML, if this is the end of its opening tag and its name is a secret's.
fn content_of_element(bytes: &[u8], end_of_tag: usize, marked: &[String]) -> Option<Field> {
    let before = &bytes[end_of_tag.saturating_sub(LONGEST_TAG)..end_of_tag];
    let tag = before[memchr::memrchr2(b'<', b'>', before)?..].strip_prefix(b"<")?;
    if tag.starts_with(b"/") || tag.ends_with(b"/") {
        return None;
    }
    let name = &tag[..length_until(tag, b" \t\r\n")];
    let local_name = name.rsplit(|&byte| byte == b':').next()?;
    let sign = Sign::of_name(&normal_name(local_name), marked)?;

    let rest = bytes[end_of_tag + 1..].trim_ascii_start();
    let (rest, end) = match rest.strip_prefix(b"<![CDATA[") {
        Some(inside) => (inside, "]]>"),
        None => (rest, "<"),
    };
    let content = &rest[..memchr::memmem::find(rest, end.as_bytes()).unwrap_or(rest.len())];
    let content = content.trim_ascii_end();

    let start = bytes.len() - rest.len();
    let is_secret = sign == Sign::Marked || !is_trivial(content);
    is_secret.then(|| sign.at(start..start + content.len()))
}

/// What follows this `:` or `=`, if a secret's name comes before it.
fn secret_value(bytes: &[u8], separator: usize, marked: &[String]) -> Option<Field> {
    let has_colon = bytes[separator] == b':';
    let before = &bytes[separator.saturating_sub(LONGEST_NAME)..separator];

    // The key of a form may be `user[password]`, and percent-encoded.
    let (before, padding): (Cow<'_, [u8]>, &[u8]) = if has_colon {
        (before.into(), b" \"'\\")
    } else {
        (percent_decode(before).into(), b" \"'\\[]")
    };
    let end = before.iter().rposition(|byte| !padding.contains(byte))? + 1;
    let is_of_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
    let outside = before[..end].iter().rposition(|byte| !is_of_name(byte));
    let (preceding, name) = before[..end].split_at(outside.map_or(0, |at| at + 1));
    let name = normal_name(name);
    let mut sign = Sign::of_name(&name, marked)?;

    let rest = &bytes[separator + 1..];
    let spaces = rest.iter().take_while(|&&byte| byte == b' ').count();
    let rest = &rest[spaces..];
    let is_header = has_colon && matches!(preceding.last(), None | Some(b'\n'));
    let within = if is_header {
        0..length_until(rest, b"\r\n")
    } else {
        extent(rest, name.ends_with("cookie"))
    };

    if sign == Sign::Usual {
        if is_trivial(&rest[within.clone()]) {
            return None;
        }
        let follows_word = matches!(preceding, [.., letter, b' '] if letter.is_ascii_alphabetic());
        let is_in_sentence = has_colon && follows_word && spaces > 0;
        if is_in_sentence && is_plain_word(&rest[..within.end]) {
            sign = sign_of_word(&rest[within.end..]);
        }
    }
    let start = separator + 1 + spaces;
    Some(sign.at(start + within.start..start + within.end))
}

/// That of a plain word in a sentence, by what comes after it.
fn sign_of_word(after: &[u8]) -> Sign {
    match after.strip_prefix(b" ") {
        Some(rest) if is_plain_word(&rest[..length_until(rest, b" \r\n.,!\"'")]) => Sign::Prose,
        _ => Sign::LastWord,
    }
}

/// Letters, of which only the first may be a capital, and perhaps the end of a sentence.
fn is_plain_word(word: &[u8]) -> bool {
    let word = word.strip_suffix(b".").unwrap_or(word);
    word.split_first().is_some_and(|(first, rest)| {
        first.is_ascii_alphabetic() && rest.iter().all(u8::is_ascii_lowercase)
    })
}

/// Where the value is that these bytes begin with. One that never ends takes all of them.
fn extent(rest: &[u8], has_cookies: bool) -> Range<usize> {
    const ENDS: &[u8] = b" \t\r\n\0&,;)}]\"'";
    match rest {
        [quote @ (b'"' | b'\''), inside @ ..] => 1..1 + length_of_quoted(inside, *quote),
        // JSON inside a string of JSON has its quotes escaped.
        [b'\\', b'"', inside @ ..] => {
            2..2 + memchr::memmem::find(inside, b"\\\"").unwrap_or(inside.len())
        }
        [b'[' | b'{', ..] => 0..length_of_bracketed(rest),
        _ if has_cookies => 0..length_until(rest, b"\r\n"),
        _ => {
            let first = length_until(rest, ENDS);
            if is_scheme(&rest[..first]) && rest.get(first) == Some(&b' ') {
                0..first + 1 + length_until(&rest[first + 1..], ENDS)
            } else {
                0..first
            }
        }
    }
}

/// A flag or a small count says much about a failure, and gives nothing away.
fn is_trivial(value: &[u8]) -> bool {
    let is_small_number = value.len() < 3 && value.iter().all(u8::is_ascii_digit);
    is_small_number || matches!(value, b"null" | b"true" | b"false")
}

fn length_until(bytes: &[u8], ends: &[u8]) -> usize {
    bytes.iter().take_while(|byte| !ends.contains(byte)).count()
}

fn length_of_quoted(inside: &[u8], quote: u8) -> usize {
    let mut at = 0;
    while inside.get(at).is_some_and(|&byte| byte != quote) {
        at += if inside[at] == b'\\' { 2 } else { 1 };
    }
    at.min(inside.len())
}

fn length_of_bracketed(bytes: &[u8]) -> usize {
    let mut depth = 0;
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            b'"' => at += length_of_quoted(&bytes[at..], byte) + 1,
            b'[' | b'{' => depth += 1,
            b']' | b'}' if depth == 1 => break,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
    }
    at.min(bytes.len())
}
