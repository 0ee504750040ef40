//! The user's text as doc comments, which rustdoc reads as Markdown with HTML.

use crate::notes;

/// Lines as a doc comment that shows as just that text: with no element, link, doctest or lint.
pub(super) fn docs(mark: &str, lines: &[String]) -> String {
    notes::comment(
        mark,
        &lines
            .iter()
            .map(|line| escaped(line))
            .collect::<Vec<String>>(),
    )
}

fn escaped(line: &str) -> String {
    let first_after_digits = line.find(|c: char| !c.is_ascii_digit());
    let mut text = String::with_capacity(line.len());
    for (at, c) in line.char_indices() {
        let (before, after) = (&line[..at], &line[at + c.len_utf8()..]);
        let is_markup = match c {
            '\\' | '`' | '*' | '<' | '>' | '[' | ']' | '&' | '~' | '|' => true,
            '_' => {
                !(before.ends_with(char::is_alphanumeric)
                    && after.starts_with(char::is_alphanumeric))
            }
            // A bare address would be a link.
            ':' => after.starts_with("//") || at == 0,
            '-' => at == 0 || before.ends_with('-'),
            '+' | '#' | '=' | '!' => at == 0,
            '.' | ')' => at > 0 && first_after_digits == Some(at),
            _ => false,
        };
        text.extend(is_markup.then_some('\\'));
        text.push(c);
    }
    text
}
