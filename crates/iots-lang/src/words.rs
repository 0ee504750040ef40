//! Putting users' text into messages.

pub(crate) use iots_core::wording::count;
use iots_core::wording::visible;

/// The text with unprintable characters escaped, line breaks apart.
pub(crate) fn printable(text: &str) -> String {
    text.split('\n')
        .map(visible)
        .collect::<Vec<String>>()
        .join("\n")
}

/// At most `most` characters of the text, on one line.
pub(crate) fn clip(text: &str, most: usize) -> String {
    let cut = text
        .char_indices()
        .nth(most)
        .map_or(text.len(), |(offset, _)| offset);
    visible(&text[..cut]) + if cut < text.len() { "…" } else { "" }
}

/// A name or a piece of source, in backticks.
pub(crate) fn tick(text: &str) -> String {
    format!("`{}`", clip(text, 100))
}

/// `a`, `a or b`, `a, b or c`; a long list ends in a count.
pub(crate) fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    const MOST: usize = 8;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(MOST).collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => shown.concat(),
    }
}

/// The events of a trace, without the middle of a long one.
pub(crate) fn trace(events: &[String]) -> String {
    const ENDS: usize = 15;
    let join = |events: &[String]| {
        events
            .iter()
            .map(|event| clip(event, 60))
            .collect::<Vec<String>>()
            .join(" ")
    };
    match events.len().checked_sub(2 * ENDS) {
        Some(more @ 2..) => format!(
            "{} … {more} more … {}",
            join(&events[..ENDS]),
            join(&events[ENDS + more..])
        ),
        _ => join(events),
    }
}

/// The candidate that `word` is most likely a slip for. Ties go to the first in alphabetical order.
pub(crate) fn closest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let lower = word.to_lowercase();
    let allowed = (word.chars().count() + 1) / 3;
    candidates
        .into_iter()
        .filter(|candidate| {
            word.len() <= LONGEST && candidate.len().abs_diff(word.len()) <= allowed + 1
        })
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, candidate)| distance <= allowed && candidate != word)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Whether a name is no more than a number, such as `7` or `s12`.
pub(crate) fn is_numbering(name: &str) -> bool {
    let digits = name
        .strip_prefix(|c: char| c.is_ascii_alphabetic())
        .unwrap_or(name);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}
