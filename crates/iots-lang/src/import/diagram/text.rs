//! What a text of a diagram says when it is drawn: its lines, entities, markup and brackets.

use html_escape::decode_html_entities;

use super::Dialect;
use crate::import::label::trim;

/// The tags that only change how a text looks.
const TAGS: [&str; 17] = [
    "b", "back", "code", "color", "del", "em", "font", "i", "plain", "s", "size", "small", "span",
    "strong", "sub", "sup", "u",
];

/// The lines that are not blank, still with their entities.
pub(super) fn lines(label: &str, dialect: Dialect) -> impl Iterator<Item = &str> {
    let breaks: &[&str] = match dialect {
        Dialect::Mermaid => &["\\n", "<br>", "<br/>", "<br />", "<BR>"],
        Dialect::PlantUml => &["\\n", "\\l", "\\r"],
    };
    let mut rest = Some(label);
    let next = move || {
        let text = rest?;
        let found = text.match_indices(['<', '\\']).find_map(|(at, _)| {
            Some((at, breaks.iter().find(|own| text[at..].starts_with(**own))?))
        });
        rest = found.map(|(at, own)| &text[at + own.len()..]);
        Some(trim(found.map_or(text, |(at, _)| &text[..at])))
    };
    std::iter::from_fn(next).filter(|line| !line.is_empty())
}

/// Mermaid writes an entity as `#35;` or `#quot;`.
pub(super) fn decode(text: &str, dialect: Dialect) -> String {
    if dialect == Dialect::PlantUml {
        return decode_html_entities(text).into_owned();
    }
    let mut pieces = text.split('#');
    let mut html = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let name = piece.split_once(';').map_or("", |(name, _)| name);
        html += match name {
            _ if name.is_empty()
                || html.ends_with('&')
                || !name.bytes().all(|byte| byte.is_ascii_alphanumeric()) =>
            {
                "#"
            }
            _ if name.bytes().all(|byte| byte.is_ascii_digit()) => "&#",
            _ => "&",
        };
        html += piece;
    }
    decode_html_entities(&html).into_owned()
}

/// A text without the tags, and the pairs of `**` and `//`, that style it.
pub(super) fn without_markup(text: &str) -> String {
    let mut plain = text.to_owned();
    if plain.contains('<') {
        for tag in TAGS {
            plain = without_tag(&plain, tag);
        }
    }

    for mark in ["**", "//"] {
        let pieces: Vec<&str> = plain.split(mark).collect();
        let is_hugged = |piece: &&str| !piece.is_empty() && trim(piece) == *piece;
        let is_paired = pieces.len() % 2 == 1 && pieces.iter().skip(1).step_by(2).all(is_hugged);
        if is_paired && !plain.contains("://") {
            plain = pieces.concat();
        }
    }
    trim(&plain).to_owned()
}

fn without_tag(text: &str, tag: &str) -> String {
    let closer = format!("</{tag}>");
    let is_closed = text.contains(&closer);
    let text = text.replace(&closer, "");

    let mut pieces = text.split('<');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let opener = piece
            .strip_prefix(tag)
            .and_then(|rest| rest.split_once('>'));
        // `SEND <code>` has a placeholder. PlantUML lets a tag with a value, or at the start, stay open.
        let is_style = |values: &str, after: &str| match values.chars().next() {
            None => is_closed || (plain.is_empty() && !after.is_empty()),
            Some(' ') => is_closed || values.contains(['=', '#']),
            Some(sign) => sign == ':',
        };
        match opener {
            Some((values, after)) if is_style(values, after) => plain += after,
            _ => {
                plain.push('<');
                plain += piece;
            }
        }
    }
    plain
}

/// The offsets of these signs that are outside brackets and quotes. An opening bracket is itself outside.
/// `None` if the brackets or the quotes do not pair up.
pub(super) fn outside(text: &str, signs: &[char]) -> Option<Vec<usize>> {
    let mut found = Vec::new();
    let mut depth = 0usize;
    let mut is_quoted = false;
    for (at, c) in text.char_indices() {
        if depth == 0 && !is_quoted && signs.contains(&c) {
            found.push(at);
        }
        match c {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' | '{' | '（' => depth += 1,
            ')' | ']' | '}' | '）' => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    (depth == 0 && !is_quoted).then_some(found)
}

/// The trimmed parts between the signs of one byte at these offsets.
pub(super) fn parts(text: &str, signs: impl IntoIterator<Item = usize>) -> Vec<&str> {
    let mut found = Vec::new();
    let mut start = 0;
    for at in signs {
        found.push(trim(&text[start..at]));
        start = at + 1;
    }
    found.push(trim(&text[start..]));
    found
}

/// What is between the brackets or the quotes that a whole text is in.
pub(super) fn enclosed(text: &str, open: char, close: char) -> Option<&str> {
    let inner = text.strip_prefix(open)?.strip_suffix(close)?;
    let is_one_pair = if open == close {
        !inner.contains(open)
    } else {
        outside(inner, &[]).is_some()
    };
    is_one_pair.then(|| trim(inner))
}

/// A text without the `[guard]` at its end or its start, and that guard.
pub(super) fn split_guard(text: &str) -> (&str, Option<&str>) {
    let opens = outside(text, &['[']).unwrap_or_default();
    if let Some(&open) = opens.last()
        && let Some(guard) = enclosed(&text[open..], '[', ']')
        && !guard.is_empty()
    {
        return (trim(&text[..open]), Some(guard));
    }
    if opens == [0]
        && let Some((guard, rest)) = text[1..].split_once("] ")
        && !trim(guard).is_empty()
    {
        return (trim(rest), Some(trim(guard)));
    }
    (text, None)
}

pub(super) fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.')
}

/// Whether a text begins like `open(door)`.
pub(super) fn is_call(text: &str) -> bool {
    let rest = text.trim_start_matches(is_name_part);
    rest.len() < text.len() && rest.starts_with('(')
}
