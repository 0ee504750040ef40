//! Patterns that pick out labels.

use std::str::FromStr;

use regex_lite::Regex;

/// A regular expression that must match a whole label.
#[derive(Clone, Debug)]
pub struct Pattern(Regex);

impl Pattern {
    pub(super) fn matches(&self, label: &str) -> bool {
        self.0.is_match(label)
    }

    pub(super) fn any(patterns: &[Self], label: &str) -> bool {
        patterns.iter().any(|pattern| pattern.matches(label))
    }

    /// Whether the label is a word of the expression, and so is not matched by accident.
    pub(super) fn spells(&self, label: &str) -> bool {
        self.0
            .as_str()
            .split(['(', ')', '|', ':', '^', '$'])
            .any(|word| word == label)
    }
}

impl FromStr for Pattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let whole = Regex::new(text).and_then(|_| Regex::new(&format!("^(?s:{text})$")));
        whole
            .map(Self)
            .map_err(|error| format!("not a regular expression: {error}"))
    }
}
