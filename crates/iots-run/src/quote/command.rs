//! The secrets among the words of a command.

use super::secret;

/// Remembers the values of options and assignments with a secret's name, and the credentials within each word.
pub(crate) fn note_command(words: &[&str]) {
    for (name, value) in options(words) {
        secret::note_given(name, value.as_bytes());
    }

    for word in words {
        secret::note_argument(word.as_bytes());

        // A word may be a script for a shell, with commands of its own.
        let inner = word.split_whitespace();
        let inner = inner.map(|own| own.trim_matches(['\'', '"', ';']));
        for (name, value) in options(&inner.collect::<Vec<&str>>()) {
            secret::note_guess(name, value.as_bytes());
        }
    }
}

/// The names and values of `--name value`, `--name=value` and `NAME=value`.
fn options<'a>(words: &[&'a str]) -> Vec<(&'a str, &'a str)> {
    let is_name = |name: &str| {
        name.chars()
            .all(|c| c.is_alphanumeric() || "-_.".contains(c))
    };

    let mut options = Vec::new();
    for (index, word) in words.iter().enumerate() {
        let (name, value) = match (word.split_once('='), words.get(index + 1)) {
            (Some(pair), _) => pair,
            (None, Some(next)) if word.starts_with('-') && !next.starts_with("--") => {
                (*word, *next)
            }
            _ => continue,
        };

        let is_placeholder = value.starts_with('{') && value.ends_with('}');
        if is_name(name) && !is_placeholder {
            options.push((name, value));
        }
    }
    options
}
