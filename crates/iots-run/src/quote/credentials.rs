//! Where messages usually have their credentials.

use std::ops::Range;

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

/// Just its letters and digits, in lower case, so that `X-Api-Key` and `x_api_key` are one name.
pub(super) fn normal_name(name: &[u8]) -> String {
    let name = String::from_utf8_lossy(name).to_lowercase();
    name.chars().filter(|c| c.is_alphanumeric()).collect()
}

pub(super) fn is_usual_name(normal: &str) -> bool {
    NAMES.contains(&normal) || ENDINGS.iter().any(|ending| normal.ends_with(ending))
}

/// The values of the headers and fields whose names are usual for a secret or are `marked`, and passwords in URLs.
pub(super) fn fields(bytes: &[u8], marked: &[String]) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut from = 0;
    while let Some(offset) = memchr::memchr3(b':', b'=', b'>', &bytes[from..]) {
        let separator = from + offset;
        let value = password_of_url(bytes, separator)
            .or_else(|| part_of_form(bytes, separator, marked))
            .or_else(|| secret_value(bytes, separator, marked));
        from = value.as_ref().map_or(separator + 1, |value| value.end);
        found.extend(value);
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
fn password_of_url(bytes: &[u8], colon: usize) -> Option<Range<usize>> {
    let rest = bytes[colon..].strip_prefix(b"://")?;
    let authority = &rest[..length_until(rest, b"/?#\" \r\n")];
    let end = memchr::memrchr(b'@', authority)?;
    let start = memchr::memchr(b':', &authority[..end])? + 1;
    let offset = bytes.len() - rest.len();
    Some(offset + start..offset + end)
}

/// The content of a part of `multipart/form-data`, if this is the sign of its `name="…"` and that is a secret's.
fn part_of_form(bytes: &[u8], sign: usize, marked: &[String]) -> Option<Range<usize>> {
    if !bytes[..sign].ends_with(b"name") {
        return None;
    }
    let rest = bytes[sign..].strip_prefix(b"=\"")?;
    let (name, rest) = rest.split_at(length_until(rest, b"\""));
    let content = rest.strip_prefix(b"\"\r\n\r\n")?;
    let name = normal_name(name);
    let start = bytes.len() - content.len();
    let is_secret = is_usual_name(&name) || marked.contains(&name);
    is_secret.then(|| start..start + length_until(content, b"\r\n"))
}

/// What follows this separator, if a secret's name comes before it.
fn secret_value(bytes: &[u8], separator: usize, marked: &[String]) -> Option<Range<usize>> {
    let before = &bytes[separator.saturating_sub(LONGEST_NAME)..separator];
    let end = before.iter().rposition(|byte| !b" \"'\\".contains(byte))? + 1;
    let is_of_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
    let outside = before[..end].iter().rposition(|byte| !is_of_name(byte));
    let name = normal_name(&before[outside.map_or(0, |at| at + 1)..end]);
    let is_marked = marked.contains(&name);
    if !is_marked && !is_usual_name(&name) {
        return None;
    }

    let rest = &bytes[separator + 1..];
    let spaces = rest.iter().take_while(|&&byte| byte == b' ').count();
    let rest = &rest[spaces..];
    let preceding = outside.map(|at| before[at]);
    let within = match bytes[separator] {
        b'>' if preceding == Some(b'<') => 0..length_until(rest, b"<"),
        b'>' => return None,
        b':' if matches!(preceding, None | Some(b'\n')) => 0..length_until(rest, b"\r\n"),
        _ => extent(rest, name.ends_with("cookie")),
    };
    let start = separator + 1 + spaces;
    let place = start + within.start..start + within.end;
    (is_marked || !is_trivial(&bytes[place.clone()])).then_some(place)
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
