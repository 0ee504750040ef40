//! Help with a slip in a claim, an `entry` or an `exit`, a requirement or `guarantee`.

use iots_core::claims::ClaimKind;

use super::errors::Stuck;
use super::grammar::Rule;
use super::scan::{self, Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::words::{closest, tick};

/// Help, and the replacement that it asks for if that is plain.
pub(super) struct Help(String, Option<(Span, String)>);

impl Help {
    pub(super) fn add_to(self, error: Diagnostic) -> Diagnostic {
        match self.1 {
            Some((span, text)) => error.help(self.0).fix(span, text),
            None => error.help(self.0),
        }
    }
}

fn say(words: impl Into<String>) -> Option<Help> {
    Some(Help(words.into(), None))
}

fn replace(span: Span, text: &str) -> Option<Help> {
    let help = format!("write {}", tick(text));
    Some(Help(help, Some((span, text.to_owned()))))
}

pub(super) fn help(text: &str, stuck: &Stuck<'_>, previous: Option<Token<'_>>) -> Option<Help> {
    if previous.is_none() {
        return at_start(text, stuck);
    }
    if stuck.found.text == "@" {
        return say("a requirement comes first: `@ID ?input !output -> State`");
    }
    if stuck.rule != Rule::declaration {
        return None;
    }

    let keyword = stuck.first.text;
    let is_in_head = stuck.expected.contains(&Rule::open_brace)
        || previous.is_some_and(|previous| previous.span == stuck.first.span);
    match (keyword, ClaimKind::of_word(keyword)) {
        ("guarantee", _) => say("write `guarantee relaxed`, or no such line for a complete suite"),
        ("entry" | "exit", _) if is_in_head => say(format!(
            "write `{keyword} {{ !output do variable = value }}`"
        )),
        ("entry" | "exit", _) if stuck.expected.contains(&Rule::close_brace) => {
            in_effect(text, stuck)
        }
        (_, Some(ClaimKind::Scenario | ClaimKind::Never)) if is_in_head => {
            say(format!("write `{keyword} name {{ ?input !output }}`"))
        }
        (_, Some(ClaimKind::Scenario | ClaimKind::Never))
            if stuck.expected.contains(&Rule::events) =>
        {
            in_trace(stuck)
        }
        (_, Some(_))
            if is_in_head
                || scan::tokens(text, stuck.first.span.start()).nth(2)?.span
                    == stuck.found.span =>
        {
            say(format!("write `{keyword} name: condition`"))
        }
        _ => None,
    }
}

/// The parser stopped where an item or a transition should begin.
fn at_start(text: &str, stuck: &Stuck<'_>) -> Option<Help> {
    let found = stuck.found;
    let mut after = scan::tokens(text, found.span.end()).map(|token| token.text);
    let [next, second] = [after.next(), after.next()].map(Option::unwrap_or_default);
    let line = text[..found.span.start()].rsplit('\n').next()?.trim_start();
    let follows_requirement = line.trim_end().rsplit(' ').next()?.starts_with('@');
    let follows_condition =
        ClaimKind::of_word(scan::token(line, 0).text).is_some() && line.contains(':');

    match found.text {
        ":" | "," if follows_requirement => {
            let help = "a requirement needs only a space after it".to_owned();
            Some(Help(help, Some((found.span, String::new()))))
        }
        _ if follows_requirement && found.kind == Kind::Symbol => {
            say("a requirement has letters and digits, joined by `-` or `.`")
        }
        "->" | "=>" | "implies" if follows_condition => {
            say("\"if `a` then `b`\" is written `!a || b`")
        }
        "=" if follows_condition => replace(found.span, "=="),
        "and" if follows_condition => replace(found.span, "&&"),
        "or" if follows_condition => replace(found.span, "||"),
        "always" | "assert" if second == ":" => replace(found.span, "invariant"),
        _ if stuck.rule != Rule::transition || found.kind != Kind::Word => None,
        "on" if matches!(next, "entry" | "exit") => {
            say(format!("write `{next} {{ … }}`, without `on`"))
        }
        "enter" if next == "{" => replace(found.span, "entry"),
        word if next == "{" => match closest(word, ["entry", "exit"]) {
            Some(keyword) => replace(found.span, keyword),
            None => replace(found.span, &format!("state {word}")),
        },
        word if second == "{" => replace(found.span, closest(word, ["state"])?),
        _ => None,
    }
}

fn in_effect(text: &str, stuck: &Stuck<'_>) -> Option<Help> {
    let found = stuck.found;
    let keyword = stuck.first.text;
    let is_bare_name = found.kind == Kind::Word && stuck.expected.contains(&Rule::output);
    match found.text {
        "?" | "->" | "within" | "after" => say(format!(
            "`{keyword}` has only outputs and updates; the rest belongs to a transition"
        )),
        "if" => say(
            "an output with a condition is `[!x if condition]`, and an update `do n = condition ? 1 : n`",
        ),
        "!" => say("outputs come before `do`"),
        _ if is_bare_name && scan::token(text, found.span.end()).text == "=" => {
            say("updates follow `do`, as in `entry { do n = 0 }`")
        }
        name if is_bare_name => replace(found.span, &format!("!{name}")),
        _ => None,
    }
}

fn in_trace(stuck: &Stuck<'_>) -> Option<Help> {
    let found = stuck.found;
    let is_never = stuck.first.text == "never";
    match found.text {
        ".." | "…" | "*" if is_never => replace(found.span, "..."),
        "except" if is_never => replace(found.span, "... except"),
        "," if is_never => say("events need nothing between them, and a choice of events has `|`"),
        "," => say("events need nothing between them"),
        "after" | "sleep" if !is_never => replace(found.span, "wait"),
        "δ" | "delta" | "silence" if !is_never => replace(found.span, "quiet"),
        "->" | "if" | "do" => {
            say("a trace has only what a tester sees, and no states or variables")
        }
        _ if found.kind == Kind::Word => say("an input is marked with `?`, and an output with `!`"),
        _ => None,
    }
}
