//! A guess at what was meant where the parser stopped.

use super::errors::Stuck;
use super::grammar::Rule;
use super::name::{DECLARATION_WORDS, is_letter, spell};
use super::scan::{self, Kind, Token};
use super::{borrowed, forms};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::words::{closest, tick};

/// Adds help to a syntax error, and a fix where one is plain.
pub(super) fn advise(
    error: Diagnostic,
    text: &str,
    stuck: &Stuck<'_>,
    previous: Option<Token<'_>>,
) -> Diagnostic {
    let found = stuck.found;
    let next = scan::token(text, found.span.end());
    let expects = |rule: Rule| stuck.expected.contains(&rule);
    let replace = |error: Diagnostic, span: Span, new: &str| {
        error.help(format!("write {}", tick(new))).fix(span, new)
    };
    let is_name = matches!(found.kind, Kind::Word | Kind::Quoted);
    let begins_item = previous.is_none();
    let keyword = closest(found.text, DECLARATION_WORDS).filter(|_| next.text != ",");
    if let Some(advice) = previous.and_then(|previous| borrowed::notation(text, stuck, previous)) {
        return advice.add_to(error);
    }
    if let Some(span) = unquoted_name(text, found) {
        let quoted = spell(span.of(text)).into_owned();
        let follows_arrow = text[..span.start()].trim_end().ends_with("->");
        if follows_arrow && let Some((_, inner)) = span.of(text).rsplit_once('.') {
            let help = format!(
                "an inner state goes by its own name, {}; a name with a dot needs quotes: {}",
                tick(inner),
                tick(&quoted)
            );
            return error.help(help);
        }
        return error
            .help(format!(
                "a name with other characters needs quotes: {}",
                tick(&quoted)
            ))
            .fix(span, quoted);
    }
    if let Some(help) = forms::help(text, stuck, previous) {
        return help.add_to(error);
    }
    match (found.text, previous.map_or("", |previous| previous.text)) {
        ("“" | "”" | "„" | "'" | "‘" | "’" | "`", _) => {
            error.help("names are quoted with straight double quotes: `\"`")
        }
        ("#", _) => error.help("a comment begins with `//`").fix(found.span, "//"),
        ("-" | ">", _) if expects(Rule::arrow) && matches!(next.text, "->" | ">") => {
            replace(error, found.span.to(next.span), "->")
        }
        ("=>" | "→" | ">" | "-" | "–", _) if expects(Rule::arrow) => replace(error, found.span, "->"),
        ("{", _) if stuck.rule == Rule::transition && matches!(next.text, "!") => {
            error.help("outputs are grouped in square brackets: `[!x if condition]`")
        }
        (_, "if") if is_name && expects(Rule::operator) => {
            error.help("a conditional expression is written `condition ? one : other`")
        }
        ("and", _) if expects(Rule::operator) => replace(error, found.span, "&&"),
        ("or", _) if expects(Rule::operator) => replace(error, found.span, "||"),
        ("=", _) if expects(Rule::operator) => error.help("compare with `==`").fix(found.span, "=="),
        (_, "not") if expects(Rule::operator) => error.help("negation is written `!`"),
        ("digraph" | "des", "") if stuck.rule == Rule::header => {
            error.help("the file's extension picks its format: name it `.dot` or `.aut`")
        }
        _ if begins_item && stuck.rule == Rule::header => error.help("a file holds one `spec Name { … }`"),
        ("?" | "!", "") if stuck.rule == Rule::declaration => {
            error.help("a transition belongs in a `state Name { … }`")
        }
        ("int" | "long" | "unsigned" | "char" | "let" | "float" | "double", "") if stuck.rule == Rule::declaration => {
            error.help("a variable has a range of whole numbers, as in `var tries: 0..2 = 0`, and a constant is `const MAX = 2`")
        }
        ("states", "") if stuck.rule == Rule::declaration && next.text != "{" => {
            error.help("states need no list: each is declared by its block, `state Name { … }`")
        }
        ("[", "->") if next.text == "*" => {
            error.help("a final state is one without transitions: write `-> Final`, and add `state Final {}`")
        }
        (_, "int" | "long" | "unsigned" | "char") if is_name && expects(Rule::colon) => {
            error.help(format!("a parameter has a range of whole numbers, as in `{}: 0..3`", crate::words::clip(found.text, 60)))
        }
        (":", _) if expects(Rule::open_brace) => {
            error.help("a block is written in braces: put `{` here, and `}` after its last line")
        }
        ("(", _) if text[..previous.map_or(0, |own| own.span.start())].ends_with('.') => error
            .help("values have no methods: see `len`, `tail`, `in`, `+` and `-`; `tail(s)` drops the first element, so a queue grows by `s + [x]`, and a stack by `[x] + s`"),
        _ if begins_item && stuck.rule == Rule::transition && is_name && matches!(next.text, "->" | "<" | "-") => error
            .help("a transition stands in the state that it leaves, and is written `?input !output -> Target`"),
        _ if begins_item && stuck.rule == Rule::declaration => match (keyword, stuck.after_list) {
            (Some(keyword), _) => error.help(format!("did you mean `{keyword}`?")).fix(found.span, keyword),
            _ if is_name && next.text == "{" => replace(error, found.span, &format!("state {}", found.text)),
            (_, Some(list)) if is_name && (continues_list(text, stuck) || next.text == ",") => error
                .help("put a `,` between names, or quotes around a name with spaces")
                .fix(Span::at(list.end()), ","),
            _ => error.help(format!("a declaration begins with {}", DECLARATION_WORDS.map(tick).join(", "))),
        },
        (",", "") => error.help("transitions need nothing between them").fix(found.span, ""),
        _ if begins_item && is_name => {
            let name = crate::words::clip(found.text, 60);
            error.help(format!("an input is written `?{name}`, and an output `!{name}`"))
        }
        ("?", _) if expects(Rule::arrow) && previous.is_some_and(|p| !p.span.gap(found.span, text).contains('\n')) => {
            error.help("a transition takes one input, before its outputs; for one input after another, put a state between them; `?a | ?b` takes either")
        }
        ("/", _) if expects(Rule::output) => error.help("an output is marked with `!`: `?input !output -> State`"),
        ("if", _) if expects(Rule::arrow) => error
            .help("the order is: input, `if`, outputs, `do`, `->`; an output with a condition is `[!x if condition]`"),
        ("!", _) if expects(Rule::arrow) => error.help("outputs come before `do`, and see the values from before its updates"),
        _ if is_name && expects(Rule::output) && matches!(next.text, "->" | "!") => {
            replace(error, found.span, &format!("!{}", found.text))
        }
        _ if expects(Rule::arrow) => error.help(super::ARROW_HELP),
        _ if expects(Rule::colon) && stuck.first.text == "var" => {
            error.help("a variable has a type: `var tries: 0..2 = 0`")
        }
        _ if expects(Rule::equals) && stuck.first.text == "var" => {
            error.help("a variable has a first value: `var tries: 0..2 = 0`")
        }
        _ => error,
    }
}

/// The whole of a name such as `auto-lock` or `v1.2`, if the parser stopped at the sign within it.
fn unquoted_name(text: &str, found: Token<'_>) -> Option<Span> {
    let is_part = |c: char| is_letter(c) || matches!(c, '-' | '.' | '+' | '@' | '$');
    let (before, after) = (&text[..found.span.start()], &text[found.span.end()..]);
    let within = before.ends_with(is_letter)
        && found.text.chars().all(is_part)
        && after.starts_with(is_letter);
    let rest = after.split("->").next().unwrap_or(after);
    let end = found.span.end() + rest.find(|c: char| !is_part(c)).unwrap_or(rest.len());
    (within && found.text != "..").then(|| Span::new(before.trim_end_matches(is_letter).len(), end))
}

/// Whether the parser stopped on the line where a list of names ends.
pub(super) fn continues_list(text: &str, stuck: &Stuck<'_>) -> bool {
    stuck
        .after_list
        .is_some_and(|list| !list.gap(stuck.found.span, text).contains(['\n', ',', ';']))
}
