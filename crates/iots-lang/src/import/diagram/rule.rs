//! What a label comes to: a trigger, a guard and actions.

use std::time::Duration;

use super::expression::Expression;
use super::text::{enclosed, is_name_part};
use crate::import::label::trim;

#[derive(Clone, Default)]
pub(super) struct Rule {
    pub(super) trigger: Trigger,
    pub(super) guard: Guard,
    pub(super) actions: Vec<Action>,
    /// The label, if it is one word whose meaning a mark, a pattern or the built-in labels gave it.
    pub(super) word: Option<String>,
    /// Whether it has names in quotes.
    pub(super) is_exact: bool,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) enum Trigger {
    /// The label names none.
    #[default]
    None,
    Inputs(Vec<String>),
    /// The system takes it when it likes.
    Unprompted,
    After(Duration),
    Quiescence,
}

#[derive(Clone, Default)]
pub(super) enum Guard {
    #[default]
    None,
    Else,
    If(Condition),
}

#[derive(Clone)]
pub(super) struct Condition {
    pub(super) text: String,
    /// The text that says that it does not hold.
    pub(super) negation: String,
    /// `None` for prose.
    pub(super) expression: Option<Expression>,
}

#[derive(Clone)]
pub(super) enum Action {
    Output(String),
    Assignment(Assignment),
}

#[derive(Clone)]
pub(super) struct Assignment {
    pub(super) text: String,
    pub(super) variable: String,
    /// `None` for what is not arithmetic.
    pub(super) value: Option<Expression>,
}

impl Rule {
    pub(super) fn condition(&self) -> Option<&Condition> {
        match &self.guard {
            Guard::If(condition) => Some(condition),
            _ => None,
        }
    }
}

impl Guard {
    pub(super) fn new(text: &str) -> Self {
        let is_else = |word: &&str| word.eq_ignore_ascii_case(text);
        if ["else", "otherwise"].iter().any(is_else) {
            return Self::Else;
        }
        Self::If(Condition {
            text: text.to_owned(),
            negation: negation(text),
            expression: Expression::parse(text),
        })
    }
}

impl Condition {
    pub(super) fn is_opposite(&self, other: &Self) -> bool {
        match (&self.expression, &other.expression) {
            (Some(own), Some(other)) => own.is_opposite(other),
            _ => self.negation == other.text || other.negation == self.text,
        }
    }
}

fn negation(guard: &str) -> String {
    let is_word = |text: &str| matches!(Expression::parse(text), Some(Expression::Name(_)));
    let negated = guard.strip_prefix('!').or(guard.strip_prefix("not "));
    match negated.map(trim) {
        Some(word) if is_word(word) => word.to_owned(),
        _ if is_word(guard) || enclosed(guard, '(', ')').is_some() => format!("not {guard}"),
        _ => format!("not ({guard})"),
    }
}

impl Action {
    pub(super) fn is_output(&self) -> bool {
        matches!(self, Self::Output(_))
    }
}

impl Assignment {
    /// `n = 0`, `n := 0`, `n += 2`, `n++`, `--n` and their kin.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let unprefixed = text
            .strip_prefix("++")
            .or(text.strip_prefix("--"))
            .unwrap_or(text);
        let rest = unprefixed.trim_start_matches(is_name_part);
        let variable = &unprefixed[..unprefixed.len() - rest.len()];
        let prefix = &text[..text.len() - unprefixed.len()];
        if variable.is_empty() {
            return None;
        }

        let changed = |operator: &'static str, by: &str| {
            let old = Expression::Name(variable.to_owned());
            Some(Expression::binary(operator, old, Expression::parse(by)?))
        };
        let value = match (prefix, trim(rest)) {
            ("++", "") | ("", "++") => changed("+", "1"),
            ("--", "") | ("", "--") => changed("-", "1"),
            ("", rest) => match rest.split_once('=')? {
                (_, value) if value.starts_with(['=', '>']) => return None,
                ("" | ":", value) => Expression::parse(value),
                ("+", by) => changed("+", by),
                ("-", by) => changed("-", by),
                ("*", by) => changed("*", by),
                ("/" | "%" | "|" | "&" | "^" | "<<" | ">>", _) => None,
                _ => return None,
            },
            _ => return None,
        };
        Some(Self {
            text: text.to_owned(),
            variable: variable.to_owned(),
            value,
        })
    }
}

/// The duration in `5s`, `500 ms` or `1.5 minutes`, if it is a whole number of milliseconds.
pub(super) fn duration(text: &str) -> Option<Duration> {
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = &text[..text.len() - unit.len()];
    let factor: u64 = match trim(unit)
        .trim_start_matches([',', ' '])
        .to_lowercase()
        .as_str()
    {
        "ms" | "msec" | "millisecond" | "milliseconds" => 1,
        "s" | "sec" | "secs" | "second" | "seconds" => 1000,
        "m" | "min" | "mins" | "minute" | "minutes" => 60_000,
        "h" | "hour" | "hours" => 3_600_000,
        _ => return None,
    };

    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits: u32 = format!("{whole}{fraction}").parse().ok()?;
    let scale = 10u64.checked_pow(u32::try_from(fraction.len()).ok()?)?;
    let scaled = u64::from(digits) * factor;
    (scaled > 0 && scaled.is_multiple_of(scale)).then(|| Duration::from_millis(scaled / scale))
}
