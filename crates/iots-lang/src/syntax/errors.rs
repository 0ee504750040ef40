//! Syntax errors in a person's words.

use super::grammar::Rule;
use super::name::DECLARATION_WORDS;
use super::scan::{self, Kind, Token};
use super::slips::{advise, continues_list};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::MAX_NESTING;
use crate::source::Span;
use crate::words::{closest, list, tick};

/// Where the grammar gave up.
pub(super) struct Stuck<'a> {
    /// What was being read.
    pub(super) rule: Rule,
    /// Its first token.
    pub(super) first: Token<'a>,
    pub(super) found: Token<'a>,
    pub(super) expected: Vec<Rule>,
    /// The list of inputs or outputs that came just before.
    pub(super) after_list: Option<Span>,
}

pub(super) fn unexpected(text: &str, stuck: &Stuck<'_>) -> Diagnostic {
    let found = stuck.found;
    if found.kind == Kind::Unclosed {
        return unclosed_token(found);
    }
    let before = || {
        scan::tokens(text, stuck.first.span.start())
            .take_while(|t| t.span.start() < found.span.start())
    };
    let previous = before().last();
    let expected = match (previous, stuck.rule) {
        (None, Rule::header) => "`spec`".to_owned(),
        (None, Rule::declaration)
            if continues_list(text, stuck) && closest(found.text, DECLARATION_WORDS).is_none() =>
        {
            let is_empty = stuck
                .after_list
                .is_some_and(|list| DECLARATION_WORDS.contains(&list.of(text)));
            if is_empty { "a name" } else { "`,`" }.to_owned()
        }
        (None, Rule::declaration) => "a declaration or `}`".to_owned(),
        (None, _) => "a transition or `}`".to_owned(),
        (Some(previous), _) => expectation(stuck, previous),
    };
    let shown = if found.kind == Kind::End {
        "the end of the file".to_owned()
    } else {
        tick(found.text)
    };
    let error = Diagnostic::new(Code::SYNTAX, format!("expected {expected}, found {shown}"));
    // What is missing at the end of a line is shown there, and not at whatever comes next.
    let cut_short = |last: &Token<'_>| {
        found.kind == Kind::End || last.span.gap(found.span, text).contains('\n')
    };
    let error = match previous.filter(cut_short) {
        Some(last) => error.label(last.span, format!("expected {expected} after this")),
        None if found.kind == Kind::End => error.label(Span::at(0), ""),
        None => error.label(found.span, format!("expected {expected}")),
    };
    advise(error, text, stuck, previous)
}

fn expectation(stuck: &Stuck<'_>, previous: Token<'_>) -> String {
    let mut words: Vec<(u8, &str)> = stuck
        .expected
        .iter()
        .filter_map(|&rule| describe(rule))
        .collect();
    let has = |words: &[(u8, &str)], word: &str| words.iter().any(|entry| entry.1 == word);
    if has(&words, "a value") {
        words.retain(|entry| entry.1 != "a name");
    }
    if has(&words, "an operator") {
        // These can follow a value, and are seldom what is missing.
        words.retain(|entry| {
            !matches!(entry.1, "`for`" | "`..`")
                || stuck.rule == Rule::declaration && entry.1 == "`..`"
        });
    }
    if stuck.rule == Rule::transition && has(&words, "`->`") {
        // Guards and updates are possible too, and seldom what is missing.
        words.retain(|entry| !matches!(entry.1, "`if`" | "`else`" | "`do`" | "`|`"));
    }
    if stuck.expected.contains(&Rule::events) {
        // A `|` is possible too, and seldom what is missing.
        words.retain(|entry| entry.1 != "`|`");
        words.extend([(1, "an input"), (2, "an output")]);
    }
    words.sort_unstable();
    words.dedup();
    match (previous.text, words.as_slice()) {
        ("->", _) | ("state" | "initial", [(_, "a name")]) => "a state's name".to_owned(),
        ("?", _) => "an input's name".to_owned(),
        ("!", [(_, "a name")]) => "an output's name".to_owned(),
        (_, []) => "something else".to_owned(),
        _ => list(words.iter().map(|entry| entry.1.to_owned()), "or"),
    }
}

/// A rule's place in a list, and its words.
fn describe(rule: Rule) -> Option<(u8, &'static str)> {
    Some(match rule {
        Rule::name | Rule::action | Rule::parameter | Rule::update | Rule::setting => (0, "a name"),
        Rule::expression | Rule::member | Rule::group | Rule::prefix => (0, "a value"),
        Rule::domain => (0, "a type such as `bool` or `0..3`"),
        Rule::path => (0, "a path in quotes"),
        Rule::each => (3, "`for`"),
        Rule::of_word => (3, "`of`"),
        Rule::in_word => (3, "`in`"),
        Rule::close_bracket => (6, "`]`"),
        Rule::length => (0, "a duration"),
        Rule::relaxed_word => (0, "`relaxed`"),
        Rule::input => (1, "an input"),
        Rule::output => (2, "an output"),
        Rule::operator => (1, "an operator"),
        Rule::tau_word => (3, "`tau`"),
        Rule::if_word => (3, "`if`"),
        Rule::else_word => (4, "`else`"),
        Rule::do_word => (5, "`do`"),
        Rule::except_word => (3, "`except`"),
        Rule::bar => (3, "`|`"),
        Rule::colon => (3, "`:`"),
        Rule::comma => (3, "`,`"),
        Rule::dots => (3, "`..`"),
        Rule::star => (3, "`*`"),
        Rule::equals => (6, "`=`"),
        Rule::arrow => (6, "`->`"),
        Rule::open_brace => (6, "`{`"),
        Rule::close_brace => (6, "`}`"),
        Rule::close_paren => (6, "`)`"),
        _ => return None,
    })
}

fn unclosed_token(token: Token<'_>) -> Diagnostic {
    let start = token.span.start();
    if token.text.starts_with('"') {
        Diagnostic::new(Code::UNCLOSED, "this quoted name is never closed")
            .label(token.span, "the line ends before a closing `\"`")
            .help("a `\"` within a name is written `\\\"`, a backslash `\\\\`, and a line break `\\n`")
    } else {
        Diagnostic::new(Code::UNCLOSED, "this comment is never closed")
            .label(Span::new(start, start + 2), "the file ends before a `*/`")
    }
}

pub(super) fn unclosed_brace(head: Span, at: Span) -> Diagnostic {
    Diagnostic::new(Code::UNCLOSED, "a `{` is never closed")
        .label(at, "expected `}` before this point")
        .label(head, "opened here")
        .fix(Span::at(at.start()), "}\n")
}

pub(super) fn after_the_end(found: Token<'_>, close: Span) -> Diagnostic {
    if found.kind == Kind::Unclosed {
        return unclosed_token(found);
    }
    Diagnostic::new(
        Code::SYNTAX,
        format!("expected the end of the file, found {}", tick(found.text)),
    )
    .label(found.span, "after the end of the spec")
    .label(close, "the spec ends here")
    .help(if found.text == "spec" {
        "a file holds one spec"
    } else {
        "is there a `}` too many?"
    })
}

pub(super) fn too_deep(token: Token<'_>) -> Diagnostic {
    let (what, help) = match token.text {
        "(" => (
            "parentheses are nested",
            "name a part of the expression with `def`, or split the transition",
        ),
        "[" | "{" => (
            "brackets are nested",
            "name a part of the expression with `def`",
        ),
        ":" => (
            "conditional expressions are nested",
            "name a part of the expression with `def`",
        ),
        "of" => ("types are nested", "use fewer levels"),
        _ => (
            "keywords that may be names are nested",
            "put quotes around those that are names",
        ),
    };
    Diagnostic::new(
        Code::TOO_DEEP,
        format!("{what} deeper than the limit of {MAX_NESTING}"),
    )
    .label(token.span, "too deep")
    .help(help)
}

pub(super) fn unknown_version(number: Token<'_>) -> Diagnostic {
    Diagnostic::new(
        Code::VERSION,
        format!(
            "this file is in version {} of the language",
            tick(number.text)
        ),
    )
    .label(number.span, "this `iotsc` reads version 1")
    .help("install a newer `iotsc`")
}

pub(super) fn bad_requirement(at_sign: Span) -> Diagnostic {
    Diagnostic::new(
        Code::SYNTAX,
        "expected a requirement's name right after `@`",
    )
    .label(at_sign, "")
    .help("it has letters and digits, joined by `-` or `.`, as in `@MQTT-3.2.2-2`")
}

pub(super) fn stray_requirement(requirement: Span) -> Diagnostic {
    Diagnostic::new(Code::SYNTAX, "nothing follows this requirement")
        .label(requirement, "")
        .help("write it before the transition, state or claim that it belongs to")
}
