//! Wording and escaping that several formats share.

pub(crate) use iots_core::wording::{count, grouped, visible};
use iots_core::{Guarantee, Suite};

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
