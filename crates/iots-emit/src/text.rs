//! Wording and escaping that several formats share.

use iots_core::{Guarantee, Suite};

/// `1 test`, `12,000 tests`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// A number with a comma between the thousands.
pub(crate) fn grouped(number: usize) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}

/// A text on one line, with an escape for each character that is invisible or reorders its neighbours.
pub(crate) fn visible(text: &str) -> String {
    let mut shown: String = String::with_capacity(text.len());
    for c in text.chars() {
        let is_hidden: bool = c.is_control()
            || matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}')
            || matches!(c, '\u{2060}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}');
        if is_hidden { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

/// Breaks a text at spaces into lines of about `width` characters.
pub(crate) fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace().map(visible) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < width => *line += &format!(" {word}"),
            _ => lines.push(word),
        }
    }
    lines
}

/// The guarantee and its assumptions, as lines for the head of a file.
pub(crate) fn guarantee(suite: &Suite) -> Vec<String> {
    let mut lines: Vec<String> = wrap(&suite.guarantee().to_string(), 94);
    if suite.guarantee().complete {
        lines.extend([String::new(), "Completeness assumes that the implementation".to_owned()]);
        lines.extend(Guarantee::ASSUMPTIONS.iter().map(|assumption| format!("- {assumption}")));
    }
    lines
}

/// A text as it is written inside an XML or HTML element or attribute.
pub(crate) fn xml(text: &str) -> String {
    visible(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
