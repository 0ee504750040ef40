//! Wording and escaping that several formats share.

pub(crate) use iots_core::wording::{count, grouped, visible};
use iots_core::{Guarantee, GuaranteeKind, Suite};

/// Breaks a text at spaces into lines of about `width` characters.
pub(crate) fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace().map(visible) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < width => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word),
        }
    }
    lines
}

/// The guarantee in plain words, with the values that it covers.
pub(crate) fn promise(suite: &Suite) -> String {
    // It goes into comments, which a name in it must not end, or turn into a block of code.
    let spaced = |text: String, pair: &str| {
        let apart = format!("{} {}", &pair[..1], &pair[1..]);
        text.replace(pair, &apart).replace(pair, &apart)
    };
    let coverage = suite
        .alphabet()
        .coverage()
        .map(|text| ["--", "*/", "``", "~~"].into_iter().fold(text, spaced));
    [suite.guarantee().to_string()]
        .into_iter()
        .chain(coverage)
        .collect::<Vec<String>>()
        .join(" ")
}

/// The same, for a place that has no room for its assumptions.
pub(crate) fn statement(suite: &Suite) -> String {
    let guarantee = suite.guarantee();
    let is_waived = guarantee.waives_silent_timeouts && guarantee.kind() != GuaranteeKind::None;
    promise(suite)
        + if is_waived {
            " It assumes that the implementation has no silent timeout."
        } else {
            ""
        }
}

/// What a guarantee assumes besides its bound. Each continues "provided that the implementation …".
pub(crate) fn assumptions(guarantee: Guarantee) -> Vec<&'static str> {
    let waiver = "has no silent timeout: waiting in a stable state changes nothing";
    Guarantee::ASSUMPTIONS
        .iter()
        .copied()
        .chain(guarantee.waives_silent_timeouts.then_some(waiver))
        .collect()
}

/// The guarantee and its assumptions, as lines for the head of a file.
pub(crate) fn guarantee(suite: &Suite) -> Vec<String> {
    let guarantee = suite.guarantee();
    let mut lines = wrap(&promise(suite), 94);
    let subject = match guarantee.kind() {
        GuaranteeKind::Complete => "Completeness",
        GuaranteeKind::Relaxed => "The guarantee",
        _ => return lines,
    };
    lines.extend([
        String::new(),
        format!("{subject} assumes that the implementation"),
    ]);
    lines.extend(
        assumptions(guarantee)
            .iter()
            .map(|assumption| format!("- {assumption}")),
    );
    lines
}

/// A text as it is written inside an XML or HTML element or attribute.
pub(crate) fn xml(text: &str) -> String {
    visible(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// The pieces of a text between the separators that are outside all brackets. There is at least one.
pub(crate) fn pieces<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let mut pieces: Vec<&str> = Vec::new();
    let mut depth: usize = 0;
    let mut start = 0;
    for (at, c) in text.char_indices() {
        match c {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ if depth == 0 && at >= start && text[at..].starts_with(separator) => {
                pieces.push(&text[start..at]);
                start = at + separator.len();
            }
            _ => {}
        }
    }
    pieces.push(&text[start..]);
    pieces
}
