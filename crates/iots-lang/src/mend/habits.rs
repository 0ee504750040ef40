//! The rewritings of a line.

use std::sync::LazyLock;

use regex_lite::{Captures, Regex};

use super::table::HABITS;
use crate::duration;
use crate::syntax::name::is_letter;

const PLACE: &str = r"\w+(?:\[[^\[\]]*\]|\.\w+)*?";
const OPERAND: &str = r"\w+(?:\([^()]*\)|\[[^\[\]]*\]|\.\w+)*";
const ARGUMENT: &str = r"(?:[^()]|\([^()]*\))+";

/// What takes the place of a match.
enum Replacement {
    Text(&'static str),
    /// `None` leaves it as it is.
    Computed(fn(&Captures<'_>) -> Option<String>),
}

struct Rule {
    reason: &'static str,
    pattern: Regex,
    replacement: Replacement,
}

/// The habits whose replacements need arithmetic.
const COMPUTED: [(&str, &str, Replacement); 7] = [
    (
        "a duration is a whole number and a unit",
        r"(^|[^.\w]|\.\.)(\d+)\.(\d{1,3}) ?(s|m|h)\b",
        Replacement::Computed(fraction),
    ),
    (
        "a duration has one unit",
        r"\b(\d+(?:h|m|s))(\d+(?:ms|m|s))\b",
        Replacement::Computed(sum),
    ),
    (
        "the longest unit of a duration is `h`",
        r"\b(\d+) ?(?:d|days?)\b",
        Replacement::Computed(days),
    ),
    (
        "a range has both its ends",
        r"\.\.<(\w+)",
        Replacement::Computed(open_end),
    ),
    (
        "a range has both its ends",
        r"\brange\((?:(\w+), *)?(\w+)\)",
        Replacement::Computed(range),
    ),
    (
        "an array is `array[indices] of T`",
        r"(: *|^type \w+ *= *)\[([^\[\];]+); *(\w+)\]|(: *)(\w+)\[(\w+)\]( *[=,)}])",
        Replacement::Computed(array),
    ),
    (
        "one value stands for every element of an array",
        r"= *\[(\w+)(?:; *\w+\]|\] *\* *\w+)",
        Replacement::Text("= $1"),
    ),
];

static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let written = HABITS.iter().flat_map(|&(reason, forms)| {
        forms
            .iter()
            .map(move |&(pattern, text)| (reason, pattern, Replacement::Text(text)))
    });
    let rule = |(reason, pattern, replacement): (&'static str, &str, Replacement)| {
        let pattern = pattern
            .replace("PLACE", PLACE)
            .replace("OPERAND", OPERAND)
            .replace("ARGUMENT", ARGUMENT);
        Some(Rule {
            reason,
            pattern: Regex::new(&pattern).ok()?,
            replacement,
        })
    };
    COMPUTED
        .into_iter()
        .chain(written)
        .filter_map(rule)
        .collect()
});

/// The line as each habit that it has would be mended, with the reason. `state` is the one that it is in.
pub(super) fn rewritings(line: &str, state: &str) -> Vec<(String, &'static str)> {
    let after_state = line
        .strip_prefix(state)
        .filter(|rest| !state.is_empty() && !rest.starts_with(is_letter));
    let with_here = after_state
        .map(|rest| format!("HERE{rest}"))
        .unwrap_or_default();

    let mut all = Vec::new();
    for rule in RULES.iter() {
        let line = if rule.pattern.as_str().starts_with("^HERE") {
            &with_here
        } else {
            line
        };
        let rewritten = match rule.replacement {
            Replacement::Text(text) => rule.pattern.replace_all(line, text),
            Replacement::Computed(compute) => {
                let replacement =
                    |found: &Captures<'_>| compute(found).unwrap_or_else(|| found[0].to_owned());
                rule.pattern.replace_all(line, replacement)
            }
        };
        if rewritten != line {
            let words: Vec<&str> = rewritten.split_whitespace().collect();
            all.push((words.join(" "), rule.reason));
        }
    }
    all
}

fn milliseconds(word: &str) -> Option<i64> {
    duration::parse(word).flatten()
}

fn fraction(found: &Captures<'_>) -> Option<String> {
    let digits = &found[3];
    let scaled = milliseconds(&format!("{}{digits}{}", &found[2], &found[4]))?;
    let time = scaled / 10_i64.pow(digits.len() as u32);
    Some(format!("{}{}", &found[1], duration::show(time)))
}

fn sum(found: &Captures<'_>) -> Option<String> {
    let time = milliseconds(&found[1])?.checked_add(milliseconds(&found[2])?)?;
    Some(duration::show(time))
}

fn days(found: &Captures<'_>) -> Option<String> {
    let hours = found[1].parse::<i64>().ok()?.checked_mul(24)?;
    Some(format!("{hours}h"))
}

fn one_less(word: &str) -> String {
    word.parse::<i64>()
        .map_or_else(|_| format!("{word} - 1"), |number| (number - 1).to_string())
}

fn open_end(found: &Captures<'_>) -> Option<String> {
    Some(format!("..{}", one_less(&found[1])))
}

fn range(found: &Captures<'_>) -> Option<String> {
    let low = found.get(1).map_or("0", |own| own.as_str());
    Some(format!("{low}..{}", one_less(&found[2])))
}

/// Rust's `[T; N]`, or C's `T[N]`.
fn array(found: &Captures<'_>) -> Option<String> {
    let part = |rust: usize, c: usize| Some(found.get(rust).or(found.get(c))?.as_str());
    let element = part(2, 5)?.trim();
    if matches!(element, "list" | "array") {
        return None;
    }
    let end = found.get(7).map_or("", |own| own.as_str());
    Some(format!(
        "{}array[0..{}] of {element}{end}",
        part(1, 4)?,
        one_less(part(3, 6)?)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pattern_is_a_regular_expression() {
        let written: usize = HABITS.iter().map(|(_, forms)| forms.len()).sum();
        assert_eq!(RULES.len(), COMPUTED.len() + written);
    }
}
