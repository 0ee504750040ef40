//! Help for notation that is borrowed from other languages. A fix is offered only where it cannot change the meaning.

use super::errors::Stuck;
use super::grammar::Rule;
use super::scan::{self, Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::words::tick;

const COLLECTIONS: &str =
    "collections are written `array[0..3] of bool`, `list[4] of bool` and `set of bool`";

/// What to write, and the edit that does it.
pub(crate) struct Advice {
    help: String,
    fix: Option<(Span, String)>,
}

impl Advice {
    fn say(help: impl Into<String>) -> Self {
        Self {
            help: help.into(),
            fix: None,
        }
    }

    pub(crate) fn add_to(self, diagnostic: Diagnostic) -> Diagnostic {
        self.fix
            .into_iter()
            .fold(diagnostic.help(self.help), |diagnostic, (span, text)| {
                diagnostic.fix(span, text)
            })
    }
}

/// For a word that begins with a digit, such as `0o17`, `1_000` or `30sec`.
pub(crate) fn number(word: &str, span: Span) -> Option<Advice> {
    if !word.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    Some(match value(word) {
        Some(value) => Advice {
            help: format!("write this number as `{value}`"),
            fix: Some((span, value.to_string())),
        },
        None => Advice::say(
            "a number is a whole one of 64 bits, and the units of a duration are `ms`, `s`, `m` and `h`",
        ),
    })
}

fn value(word: &str) -> Option<i64> {
    let digits = word.replace('_', "").to_ascii_lowercase();
    let prefixed = [("0x", 16), ("0b", 2), ("0o", 8)]
        .into_iter()
        .find_map(|(p, radix)| Some((digits.strip_prefix(p)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((&digits, 10));
    i64::from_str_radix(digits, radix).ok()
}

/// For the place where the parser stopped.
pub(super) fn notation(text: &str, stuck: &Stuck<'_>, previous: Token<'_>) -> Option<Advice> {
    let found = stuck.found;
    let (rest, next) = (
        &text[found.span.start()..],
        scan::token(text, found.span.end()),
    );
    let expects = |rule: Rule| stuck.expected.contains(&rule);
    let (after_value, in_transition) = (expects(Rule::operator), stuck.rule == Rule::transition);
    let wants_value = expects(Rule::prefix) || expects(Rule::expression);
    let doubles = |sign: &str| wants_value && found.text == sign && previous.text == sign;
    let is_digits = |token: Token<'_>| {
        token.kind == Kind::Word && token.text.bytes().all(|byte| byte.is_ascii_digit())
    };
    let begins = |signs: &[&str]| signs.iter().any(|sign| rest.starts_with(sign));
    let before =
        || scan::tokens(text, stuck.first.span.start()).take_while(|token| token.span < found.span);
    // What looks like a group of outputs, but has none.
    let opener = before().find(|token| token.text == "[");
    let is_uml = |open: &Token<'_>| {
        let inside = scan::tokens(text, open.span.end())
            .take_while(|token| token.span < found.span)
            .count();
        in_transition && !after_value && inside == 0 && expects(Rule::output)
    };
    if let Some(open) = opener.filter(is_uml) {
        let is_in_place = before()
            .take_while(|token| token.span < open.span)
            .all(|token| token.text != "!");
        return Some(guard(text, open, is_in_place));
    }
    Some(match found.text {
        "when" | "where" | "provided" if expects(Rule::if_word) => Advice {
            help: "a guard begins with `if`".to_owned(),
            fix: Some((found.span, "if".to_owned())),
        },
        "of" if matches!(previous.text, "list" | "array") => Advice::say(COLLECTIONS),
        _ if previous.text == "]"
            && expects(Rule::dots)
            && !expects(Rule::equals)
            && !expects(Rule::close_brace) =>
        {
            Advice::say(COLLECTIONS)
        }
        ".." if after_value && before().any(|token| token.text == "in") => {
            Advice::say("after `in`, a range is written in braces: `x in {1..3}`")
        }
        "?" if after_value && !previous.span.gap(found.span, text).contains('\n') => {
            Advice::say("a conditional expression has both its parts: `condition ? one : other`")
        }
        _ if doubles("*") => Advice::say("there is no power: multiply"),
        "." if after_value && is_digits(previous) && is_digits(next) => {
            Advice::say("numbers are whole: count in a smaller unit")
        }
        _ if in_transition
            && expects(Rule::equals)
            && begins(&["+=", "-=", "*=", "++", "--", ":="]) =>
        {
            let name = crate::words::clip(previous.text, 60);
            Advice::say(match found.text {
                ":" => format!("an update is written `{name} = …`"),
                sign if next.text == sign => format!("write `{name} = {name} {sign} 1`"),
                sign => format!("write `{name} = {name} {sign} (…)`"),
            })
        }
        _ => return None,
    })
}

/// UML's `[guard]`. `is_in_place` if an `if` could stand there.
fn guard(text: &str, open: Token<'_>, is_in_place: bool) -> Advice {
    let close = scan::tokens(text, open.span.end())
        .find(|token| matches!(token.text, "]" | "[" | "->" | "}"));
    let Some(close) = close.filter(|close| close.text == "]") else {
        return Advice::say("a guard is written `if condition`, after the input");
    };
    let condition = open.span.gap(close.span, text).trim();
    let guard = if condition == "else" {
        condition.to_owned()
    } else {
        format!("if {condition}")
    };
    if !is_in_place {
        return Advice::say(format!(
            "a guard is written {}, before the outputs",
            tick(&guard)
        ));
    }
    let space = |is_needed: bool| if is_needed { " " } else { "" };
    let before = space(!text[..open.span.start()].ends_with(char::is_whitespace));
    let after = space(!text[close.span.end()..].starts_with(char::is_whitespace));
    Advice {
        help: format!("a guard is written {}", tick(&guard)),
        fix: Some((open.span.to(close.span), format!("{before}{guard}{after}"))),
    }
}
