//! One line of a state diagram.

use super::{Dialect, PSEUDO};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::label::trim;
use crate::import::listed::unmapped;
use crate::source::Span;
use crate::words::tick;

pub(super) enum Statement<'a> {
    /// It changes only how the diagram looks.
    Cosmetic,
    State {
        id: &'a str,
        caption: Option<&'a str>,
    },
    Arrow {
        from: &'a str,
        to: &'a str,
        label: &'a str,
    },
}

/// The first words of the statements that are only for the drawing.
const COSMETIC: [&str; 24] = [
    "accdescr",
    "acctitle",
    "caption",
    "center",
    "class",
    "classdef",
    "click",
    "direction",
    "footer",
    "header",
    "hide",
    "left",
    "legend",
    "mainframe",
    "note",
    "right",
    "scale",
    "set",
    "show",
    "style",
    "title",
    "top",
    "!pragma",
    "!theme",
];
/// The stereotypes that make a state something else, in lower case.
const PSEUDOSTATES: [&str; 15] = [
    "choice",
    "fork",
    "join",
    "history",
    "history*",
    "start",
    "end",
    "entrypoint",
    "exitpoint",
    "inputpin",
    "outputpin",
    "expansioninput",
    "expansionoutput",
    "sdlreceive",
    "junction",
];
const FLATTEN: &str = "draw a flat diagram, with plain states and `input / output` on the arrows";

pub(super) fn parse(line: &str, at: Span, dialect: Dialect) -> Result<Statement<'_>, Diagnostic> {
    let line = match dialect {
        Dialect::Mermaid => without_semicolon(trim(line.split("%%").next().unwrap_or(line))),
        Dialect::PlantUml => line,
    };
    let refuse = |what: &str| Err(unmapped(what, at).help(FLATTEN));
    let syntax = || {
        Diagnostic::new(
            Code::MODEL_SYNTAX,
            "this is not a statement of a flat state diagram",
        )
        .label(at, "")
        .help("a transition is written `Idle --> Busy : input / output`")
    };
    let (word, after_word) = line
        .split_once(|c: char| c.is_whitespace() || c == ':')
        .unwrap_or((line, ""));
    let word = word.to_lowercase();
    let parts = name(line).map(|(id, rest)| (id, rest, arrow(rest)));
    match parts {
        Some((first, _, Some((shaft, rest)))) => {
            let (second, rest) = name(rest).ok_or_else(syntax)?;
            let label = if rest.is_empty() {
                ""
            } else {
                trim(rest.strip_prefix(':').ok_or_else(syntax)?)
            };
            let head = &line[..line.len() - rest.len()];
            if let Some(what) = pseudostate(head) {
                return refuse(&what);
            }
            let (from, to) = if shaft.starts_with('<') {
                (second, first)
            } else {
                (first, second)
            };
            Ok(if shaft.contains("hidden") {
                Statement::Cosmetic
            } else {
                Statement::Arrow { from, to, label }
            })
        }
        _ if matches!(line, "--" | "||")
            || (line.len() > 1 && line.trim_matches('-').is_empty()) =>
        {
            refuse("concurrent regions")
        }
        // The state that it closes has been refused.
        _ if line == "}" || line.is_empty() => Ok(Statement::Cosmetic),
        _ if word == "state" && !trim(after_word).starts_with(':') => {
            let (first, rest) = name(after_word).ok_or_else(syntax)?;
            let alias = rest
                .strip_prefix("as")
                .filter(|rest| rest.starts_with(char::is_whitespace))
                .and_then(name);
            let (id, caption, rest) = match alias {
                Some((second, rest))
                    if trim(after_word).starts_with('"') || !line.contains('"') =>
                {
                    (second, Some(first), rest)
                }
                Some((second, rest)) => (first, Some(second), rest),
                None => (first, None, rest),
            };
            if let Some(what) = pseudostate(
                &line[..line.len() - if rest.starts_with(':') { rest.len() } else { 0 }]
                    .replacen(first, "", 1),
            ) {
                return refuse(&what);
            } else if (rest.contains('{') && !rest.starts_with(':')) || rest == "begin" {
                return refuse(&format!("the composite state {}", tick(id)));
            }
            let description = if rest.is_empty() {
                ""
            } else {
                rest.strip_prefix(':').ok_or_else(syntax)?
            };
            check_description(description, at).map(|()| Statement::State { id, caption })
        }
        _ if COSMETIC.contains(&&*word)
            && (word.starts_with("acc")
                || !parts.is_some_and(|(_, rest, _)| rest.starts_with(':'))) =>
        {
            Ok(Statement::Cosmetic)
        }
        _ if line.starts_with('!') => {
            Err(unmapped(&format!("the preprocessor's {}", tick(&word)), at)
                .help("`plantuml -preproc` writes the diagram without it"))
        }
        _ if line == "{" => refuse("a composite state"),
        Some((id, rest, None)) if id != PSEUDO && (rest.is_empty() || rest.starts_with(':')) => {
            if let Some(what) = pseudostate(&line[..line.len() - rest.len()]) {
                return refuse(&what);
            }
            let description = trim(rest.strip_prefix(':').unwrap_or(rest));
            // As `--emit mermaid` writes a loop.
            if super::label::is_marked(description) || description == "tau" {
                return Ok(Statement::Arrow {
                    from: id,
                    to: id,
                    label: description,
                });
            }
            let caption =
                Some(description).filter(|text| dialect == Dialect::Mermaid && !text.is_empty());
            check_description(description, at).map(|()| Statement::State { id, caption })
        }
        _ => Err(syntax()),
    }
}

/// A semicolon ends a statement of Mermaid, unless it ends an entity.
fn without_semicolon(line: &str) -> &str {
    let is_entity = |rest: &str| {
        rest.trim_end_matches(|c: char| c.is_ascii_alphanumeric())
            .ends_with(['#', '&'])
    };
    line.strip_suffix(';')
        .filter(|rest| !is_entity(rest))
        .map_or(line, trim)
}

/// The name that a text begins with, and what follows its class, stereotypes and colours.
fn name(text: &str) -> Option<(&str, &str)> {
    let text = trim(text);
    let (id, mut rest) = match text.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"')?,
        None if text.starts_with(PSEUDO) => text.split_at(PSEUDO.len()),
        None => {
            // A hyphen is part of a name, unless an arrow begins there.
            let is_end = |&(at, c): &(usize, char)| {
                c.is_whitespace()
                    || matches!(c, ':' | '<' | '{' | '"' | '>')
                    || (c == '-' && arrow(&text[at..]).is_some())
            };
            Some(
                text.split_at(
                    text.char_indices()
                        .find(is_end)
                        .map_or(text.len(), |(at, _)| at),
                ),
            )
            .filter(|(id, _)| !id.is_empty())?
        }
    };
    loop {
        rest = trim(rest);
        let word_end = |from: &'_ str| {
            from.find(|c: char| !c.is_alphanumeric() && c != '_')
                .unwrap_or(from.len())
        };
        rest = if let Some(class) = rest.strip_prefix(":::") {
            &class[word_end(class)..]
        } else if let Some((_, after)) = rest
            .strip_prefix("<<")
            .and_then(|rest| rest.split_once(">>"))
        {
            after
        } else if let Some((_, after)) = rest
            .strip_prefix("[[")
            .and_then(|rest| rest.split_once("]]"))
        {
            after
        } else if rest.starts_with('#') {
            rest.trim_start_matches(|c: char| !c.is_whitespace())
        } else {
            return Some((id, rest));
        };
    }
}

/// The arrow that a text begins with, such as `-->`, `-up->`, `-[#red]>` or `<-`, and what follows it.
fn arrow(text: &str) -> Option<(&str, &str)> {
    const LONGEST: usize = 200;
    let is_reversed = text.starts_with("<-");
    let mut rest = text[usize::from(is_reversed)..text.floor_char_boundary(LONGEST)]
        .strip_prefix('-')?
        .trim_start_matches('-');
    for _ in 0..3 {
        let word = &rest[..rest
            .find(|c: char| !c.is_ascii_alphabetic())
            .unwrap_or(rest.len())];
        let is_direction = ["up", "down", "left", "right"]
            .iter()
            .any(|whole| whole.starts_with(&word.to_ascii_lowercase()));
        rest = match rest
            .strip_prefix('[')
            .and_then(|style| style.split_once(']'))
            .filter(|_| !rest.starts_with(PSEUDO))
        {
            Some((_, after)) => after,
            None if is_direction && rest[word.len()..].starts_with(['-', '[', '>']) => {
                &rest[word.len()..]
            }
            None => rest,
        }
        .trim_start_matches('-');
    }
    let rest = if is_reversed {
        rest
    } else {
        rest.strip_prefix('>')?
    };
    Some(text.split_at(text.floor_char_boundary(LONGEST) - rest.len()))
}

/// What a statement, without its label, has that is not a plain state.
fn pseudostate(head: &str) -> Option<String> {
    let head = head.to_lowercase();
    let has = |kind: &&&str| {
        head.contains(&format!("<<{kind}>>")) || head.contains(&format!("[[{kind}]]"))
    };
    let history =
        (head.contains("[h]") || head.contains("[h*]")).then(|| "a history state".to_owned());
    let bar = head
        .contains("===")
        .then(|| "a synchronisation bar".to_owned());
    PSEUDOSTATES
        .iter()
        .find(has)
        .map(|kind| format!("a `<<{kind}>>` state"))
        .or(history)
        .or(bar)
}

/// UML writes actions and internal transitions inside a state, with a slash.
fn check_description(description: &str, at: Span) -> Result<(), Diagnostic> {
    let lower = trim(description).to_lowercase();
    let head = trim(lower.split(['/', ':']).next().unwrap_or_default())
        .trim_start_matches("on")
        .trim_start();
    let what = match head {
        _ if super::label::is_marked(&lower) => "a transition inside a state".to_owned(),
        "entry" | "exit" if lower.contains(['/', ':']) => format!("an `{head}` action"),
        "do" if lower.contains(['/', ':']) => "a `do` activity".to_owned(),
        _ if lower
            .replace("<br/>", "")
            .replace("<br />", "")
            .replace("</", "")
            .contains('/') =>
        {
            "a transition inside a state".to_owned()
        }
        _ => return Ok(()),
    };
    Err(unmapped(&what, at).help(
        "put it on the arrows, as `input / output`; if it only describes the state, make it a note",
    ))
}
