//! What a DOT label says when it is drawn: escapes, entities and HTML come down to lines of text.

use html_escape::decode_html_entities;

use super::graph::Text;
use super::label::trim;
use crate::syntax::name::is_blank;

/// Stands between the cells of a table's row.
pub(super) const CELL: char = '\u{1F}';

impl Text<'_> {
    /// The text as it was written.
    pub(super) fn raw(&self) -> &str {
        match self {
            Self::Verbatim(text) | Self::Escaped(text) | Self::Html(text) => text,
            Self::Listed(listed) => &listed.written,
        }
    }

    /// Whether it is from a drawing, where a label may hold several transitions.
    pub(super) fn is_drawn(&self) -> bool {
        !matches!(self, Self::Verbatim(_))
    }
}

/// The lines that are not blank. A row of a table is a line.
pub(super) fn lines(text: &Text<'_>) -> Vec<String> {
    let drawn = drawn(text);
    let trimmed = drawn
        .split('\n')
        .map(|line| line.trim_matches(is_blank).trim_start_matches(CELL));
    trimmed
        .filter(|line| !line.is_empty())
        .map(str::to_owned)
        .collect()
}

/// The cells of a table, empty ones too, each on one line. Any other label is one cell.
pub(super) fn cells(text: &Text<'_>) -> Vec<String> {
    let drawn = drawn(text);
    let one_line = |cell: &str| {
        cell.split('\n')
            .map(trim)
            .filter(|line| !line.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    };
    drawn
        .split(CELL)
        .skip(usize::from(drawn.contains(CELL)))
        .map(one_line)
        .filter(|cell| cell != "/")
        .collect()
}

fn drawn(text: &Text<'_>) -> String {
    match text {
        Text::Verbatim(_) | Text::Listed(_) => text.raw().to_owned(),
        Text::Escaped(text) => decode_html_entities(&unescape(text)).into_owned(),
        Text::Html(text) => decode_html_entities(&untag(text)).into_owned(),
    }
}

fn unescape(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        plain.push(match if c == '\\' { chars.next() } else { None } {
            Some('n' | 'l' | 'r') => '\n',
            escaped => escaped.unwrap_or(c),
        });
    }
    plain
}

fn untag(html: &str) -> String {
    let mut plain = String::new();
    let mut rest = html;
    let mut in_table = false;
    loop {
        let (text, tagged) = rest.split_once('<').unwrap_or((rest, ""));
        plain.extend(
            text.chars()
                .map(|c| if c.is_ascii_whitespace() { ' ' } else { c }),
        );
        let closer = if tagged.starts_with("!--") {
            "-->"
        } else {
            ">"
        };
        let Some((tag, after)) = tagged.split_once(closer) else {
            return plain;
        };
        let name = tag
            .split(|c: char| !c.is_ascii_alphabetic())
            .next()
            .unwrap_or_default();
        match name.to_ascii_lowercase().as_str() {
            "table" => in_table = true,
            "br" if in_table => plain.push(' '),
            "br" | "tr" => plain.push('\n'),
            "td" => plain.push(CELL),
            _ => {}
        }
        rest = after;
    }
}
