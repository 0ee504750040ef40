//! Identifiers and file names, made from names that may be any text.

use iots_core::wording::snake_case;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most characters that an identifier takes from a name.
pub(crate) const LONGEST: usize = 60;

/// Gives out identifiers, each once.
#[derive(Default)]
pub(crate) struct Namer {
    taken: FxHashSet<String>,
    /// For each identifier that was wanted, the last number tried after it.
    numbers: FxHashMap<String, usize>,
}

impl Namer {
    /// A namer that avoids these words, which are separated by white space.
    pub(crate) fn avoiding(reserved: &str) -> Self {
        Self {
            taken: reserved.split_whitespace().map(str::to_owned).collect(),
            numbers: FxHashMap::default(),
        }
    }

    /// `wanted`, or else the first free one with `joint` and a number after it.
    pub(crate) fn unique(&mut self, wanted: String, joint: &str) -> String {
        let mut name = wanted.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(wanted.clone()).or_insert(1);
            *number += 1;
            name = format!("{wanted}{joint}{number}");
        }
        name
    }
}

/// A name in lower-case ASCII words joined by `_`, or `unnamed` if it has no letter or digit.
pub(crate) fn snake(name: &str) -> String {
    let words = snake_case(name, LONGEST);
    if words.is_empty() {
        "unnamed".to_owned()
    } else {
        words
    }
}

/// As [`snake`], with `prefix` in front if it would begin with a digit.
pub(crate) fn snake_identifier(name: &str, prefix: &str) -> String {
    match snake(name) {
        words if words.starts_with(|first: char| first.is_ascii_digit()) => {
            format!("{prefix}_{words}")
        }
        words => words,
    }
}

/// As [`snake_identifier`], in upper camel case.
pub(crate) fn camel(name: &str, prefix: &str) -> String {
    snake_identifier(name, prefix)
        .split('_')
        .map(|word| word[..1].to_ascii_uppercase() + &word[1..])
        .collect()
}

/// A namer for files. It avoids the names that Windows keeps for devices.
pub(crate) fn files() -> Namer {
    let ports: String = (0..10)
        .map(|digit| format!(" com{digit} lpt{digit}"))
        .collect();
    Namer::avoiding(&format!("con prn aux nul{ports}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_becomes_an_identifier() {
        let made = [
            "auto lock",
            "ACK+PSH(V,1)",
            "ClientHelloRSA",
            "größe",
            "0",
            "",
            "?!",
        ]
        .map(|name| camel(name, "n"));
        assert_eq!(
            made,
            [
                "AutoLock",
                "AckPshV1",
                "ClientHelloRsa",
                "Grosse",
                "N0",
                "Unnamed",
                "Unnamed"
            ]
        );
    }

    #[test]
    fn numbering_does_not_collide_with_a_numbered_name() {
        let mut namer = Namer::avoiding("fn");
        let made = ["a_2", "a", "a", "a_3", "fn"].map(|name| namer.unique(name.to_owned(), "_"));
        assert_eq!(made, ["a_2", "a", "a_3", "a_3_2", "fn_2"]);
    }
}
