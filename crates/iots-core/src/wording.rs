//! Wording that the iots crates share. It is not part of the stable API.

use std::fmt::Display;

/// `12,345`.
pub fn grouped(number: impl Display) -> String {
    let mut text = number.to_string();
    for place in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(place, ',');
    }
    text
}

/// Rounded down to two digits, or to a power of ten when it is huge.
pub fn roughly(number: u64) -> String {
    match number.checked_ilog10().unwrap_or(0) {
        digits @ 12.. => format!("10^{digits}"),
        digits => grouped(number - number % 10u64.pow(digits.saturating_sub(1))),
    }
}

/// `1 test`, `12,000 tests`.
pub fn count(number: impl Display, noun: &str) -> String {
    let number = grouped(number);
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// Whether a character is invisible, or would act on a terminal or on the text around it.
pub fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(
            c,
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}'
        )
        || matches!(
            c,
            '\u{2060}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
        )
}

/// A text on one line, with an escape for each hidden character.
pub fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_hidden(c) {
            shown.extend(c.escape_default())
        } else {
            shown.push(c)
        }
    }
    shown
}

/// A name as lower-case ASCII words joined by `_`, of about `longest` characters at most. It may be empty.
pub fn snake_case(name: &str, longest: usize) -> String {
    let mut words = String::new();
    let mut previous = ' ';
    for c in deunicode::deunicode_with_tofu_cow(name, " ").chars() {
        if c.is_ascii_alphanumeric() && words.len() < longest {
            let breaks = !previous.is_ascii_alphanumeric()
                || (c.is_ascii_uppercase() && previous.is_ascii_lowercase());
            words.extend((breaks && !words.is_empty()).then_some('_'));
            words.push(c.to_ascii_lowercase());
        }
        previous = c;
    }
    words
}

/// The operating system's words for an error, without its number.
pub fn plain(error: &std::io::Error) -> String {
    let text = error.to_string();
    let mut words = text.split(" (os error ").next().unwrap_or_default().chars();
    words
        .next()
        .into_iter()
        .flat_map(char::to_lowercase)
        .chain(words)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_nouns_agree() {
        assert_eq!(
            [0, 1, 999, 1000, 1_234_567]
                .map(|number| count(number, "test"))
                .join("; "),
            "0 tests; 1 test; 999 tests; 1,000 tests; 1,234,567 tests"
        );
    }
}
