//! Names: which need quotes, and the escapes within quotes.

use std::borrow::Cow;
use std::ops::Range;

use iots_core::wording::is_hidden;

/// The grammar's `letter`.
pub(crate) fn is_letter(c: char) -> bool {
    use pest::unicode::{ALPHABETIC, NUMBER, XID_CONTINUE};
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || c == '_'
    } else {
        XID_CONTINUE(c) || ALPHABETIC(c) || NUMBER(c)
    }
}

/// The grammar's `WHITESPACE`, comments apart.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200B}' | '\u{FEFF}')
}

/// The words that begin a declaration.
pub(crate) const DECLARATION_WORDS: [&str; 20] = [
    "inputs",
    "outputs",
    "initial",
    "state",
    "in",
    "const",
    "var",
    "enum",
    "type",
    "def",
    "record",
    "messages",
    "component",
    "use",
    "invariant",
    "reachable",
    "recoverable",
    "scenario",
    "never",
    "guarantee",
];

/// Whether a list of names that ends in this word may be taken to run on into the next declaration.
pub(crate) fn runs_on(word: &str) -> bool {
    DECLARATION_WORDS[..9].contains(&word)
}

/// A name as it must be written to mean itself anywhere but in an expression.
pub(crate) fn spell(name: &str) -> Cow<'_, str> {
    if !name.is_empty() && name != "_" && name.chars().all(is_letter) && !runs_on(name) {
        return Cow::Borrowed(name);
    }
    let mut quoted = String::from('"');
    for c in name.chars() {
        if matches!(c, '"' | '\\') || is_hidden(c) {
            quoted.extend(c.escape_default());
        } else {
            quoted.push(c);
        }
    }
    quoted.push('"');
    Cow::Owned(quoted)
}

/// What a name token stands for, or where its first bad escape is.
pub(crate) fn unquote(token: &str) -> Result<Cow<'_, str>, Range<usize>> {
    let Some(inner) = token
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    else {
        return Ok(Cow::Borrowed(token));
    };
    if !inner.contains('\\') {
        return Ok(Cow::Borrowed(inner));
    }
    let mut text = String::new();
    let mut rest = inner;
    while let Some((plain, after)) = rest.split_once('\\') {
        let start = inner.len() - after.len();
        let (c, length) = escape(after)
            .ok_or_else(|| start..start + 1 + after.chars().next().map_or(0, char::len_utf8))?;
        text += plain;
        text.push(c);
        rest = &after[length..];
    }
    Ok(Cow::Owned(text + rest))
}

/// The character that the text after a backslash begins with, and the length of its spelling.
fn escape(text: &str) -> Option<(char, usize)> {
    let coded = |digits: &str| {
        let is_hex = digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        u32::from_str_radix(digits, 16)
            .ok()
            .filter(|_| is_hex)
            .and_then(char::from_u32)
    };
    match text.chars().next()? {
        c @ ('"' | '\\' | '\'' | '/') => Some((c, 1)),
        'n' => Some(('\n', 1)),
        'r' => Some(('\r', 1)),
        't' => Some(('\t', 1)),
        '0' => Some(('\0', 1)),
        'x' => Some((coded(text.get(1..3)?)?, 3)),
        'u' => match text.strip_prefix("u{") {
            Some(rest) => rest
                .split_once('}')
                .and_then(|(digits, _)| Some((coded(digits)?, digits.len() + 3))),
            None => Some((coded(text.get(1..5)?)?, 5)),
        },
        _ => None,
    }
}
