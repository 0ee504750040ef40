//! One statement of a state diagram.

use std::ops::Range;

use super::chart::Kind;
use super::text::outside;
use super::{Dialect, PSEUDO};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::label::trim;
use crate::import::listed::unmapped;
use crate::source::Span;
use crate::words::tick;

pub(super) enum Statement<'a> {
    /// It changes only how the diagram looks.
    Cosmetic,
    State(Declared<'a>),
    /// `id : text`, or only the id.
    Description {
        id: &'a str,
        text: &'a str,
    },
    Arrow {
        from: &'a str,
        to: &'a str,
        label: &'a str,
    },
    /// A `{` on a line of its own.
    Open,
    Close,
}

/// `state "caption" as id <<kind>> : description`, or the same with a `{`.
pub(super) struct Declared<'a> {
    pub(super) id: &'a str,
    pub(super) kind: Kind,
    pub(super) caption: &'a str,
    pub(super) description: &'a str,
    pub(super) opens: bool,
}

/// The first words of the statements that are only for the drawing.
const COSMETIC: [&str; 27] = [
    "accdescr",
    "acctitle",
    "allowmixing",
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
    "skin",
    "sprite",
    "style",
    "title",
    "top",
    "!pragma",
    "!theme",
];
/// The stereotypes that make a state something else, in lower case, and what. Those without a kind are refused.
const PSEUDOSTATES: [(&str, Option<Kind>); 15] = [
    ("choice", Some(Kind::Choice)),
    ("junction", Some(Kind::Choice)),
    ("entrypoint", Some(Kind::Choice)),
    ("exitpoint", Some(Kind::Choice)),
    ("start", Some(Kind::Start)),
    ("end", Some(Kind::End)),
    ("fork", None),
    ("join", None),
    ("history", None),
    ("history*", None),
    ("inputpin", None),
    ("outputpin", None),
    ("expansioninput", None),
    ("expansionoutput", None),
    ("sdlreceive", None),
];

pub(super) fn parse(line: &str, at: Span, dialect: Dialect) -> Result<Statement<'_>, Diagnostic> {
    let line = match dialect {
        Dialect::Mermaid => without_semicolon(trim(line.split("%%").next().unwrap_or(line))),
        Dialect::PlantUml => line,
    };
    let (word, after_word) = line
        .split_once(|c: char| c.is_whitespace() || c == ':')
        .unwrap_or((line, ""));
    let word = word.to_lowercase();
    let first = name(line, dialect);
    let describes = first.is_some_and(|(_, rest)| rest.starts_with(':'));

    if let Some((first, rest)) = first
        && let Some((shaft, rest)) = arrow(rest)
    {
        return transition(line, first, shaft, rest, at, dialect);
    }
    match line {
        "" => return Ok(Statement::Cosmetic),
        "{" => return Ok(Statement::Open),
        "}" | "end state" | "endstate" => return Ok(Statement::Close),
        _ if line == "||" || (line.len() > 1 && line.trim_matches('-').is_empty()) => {
            return Err(unmapped("concurrent regions", at)
                .help("write each region as a `component` in `.iots`"));
        }
        _ => {}
    }
    if word == "state" && !trim(after_word).starts_with(':') {
        return declaration(trim(after_word), at, dialect).map(Statement::State);
    }
    if COSMETIC.contains(&&*word) && (word.starts_with("acc") || !describes) {
        return Ok(Statement::Cosmetic);
    }
    if line.starts_with('!') {
        return Err(unmapped(&format!("the preprocessor's {}", tick(&word)), at)
            .help("`plantuml -preproc` writes the diagram without it"));
    }

    match first {
        // A dotted line ties a note to a state.
        Some((_, rest))
            if dialect == Dialect::PlantUml && rest.starts_with('.') && !rest.contains('>') =>
        {
            Ok(Statement::Cosmetic)
        }
        Some((id, rest)) if id != PSEUDO && (rest.is_empty() || describes) => {
            if kind(&line[..line.len() - rest.len()], at)? != Kind::State {
                return declaration(line, at, dialect).map(Statement::State);
            }
            let text = trim(rest.strip_prefix(':').unwrap_or(rest));
            Ok(Statement::Description { id, text })
        }
        _ => Err(no_statement(at)),
    }
}

/// `rest` is what follows the arrow's shaft in the line.
fn transition<'a>(
    line: &str,
    first: &'a str,
    shaft: &str,
    rest: &'a str,
    at: Span,
    dialect: Dialect,
) -> Result<Statement<'a>, Diagnostic> {
    let (second, rest) = name(rest, dialect).ok_or_else(|| no_statement(at))?;
    let label = match rest.strip_prefix(':') {
        Some(label) => trim(label),
        None if rest.is_empty() => "",
        None => return Err(no_statement(at)),
    };
    if kind(&line[..line.len() - rest.len()], at)? != Kind::State {
        return Err(unmapped("a pseudostate that is declared on an arrow", at)
            .help("declare it on a line of its own, as in `state c <<choice>>`"));
    }

    Ok(if shaft.contains("hidden") {
        Statement::Cosmetic
    } else if shaft.starts_with('<') {
        Statement::Arrow {
            from: second,
            to: first,
            label,
        }
    } else {
        Statement::Arrow {
            from: first,
            to: second,
            label,
        }
    })
}

/// What follows the word `state`.
fn declaration(text: &str, at: Span, dialect: Dialect) -> Result<Declared<'_>, Diagnostic> {
    let (first, rest) = name(text, dialect).ok_or_else(|| no_statement(at))?;
    let alias = rest
        .strip_prefix("as")
        .filter(|rest| rest.starts_with(char::is_whitespace))
        .and_then(|rest| name(rest, dialect));
    let (id, caption, rest) = match alias {
        Some((second, rest)) if text.starts_with('"') || !text.contains('"') => {
            (second, first, rest)
        }
        Some((second, rest)) => (first, second, rest),
        None => (first, "", rest),
    };

    let opens = matches!(rest, "{" | "begin");
    let description = match rest.strip_prefix(':') {
        Some(description) => trim(description),
        None if opens || rest.is_empty() => "",
        None => return Err(no_statement(at)),
    };
    // What is in the names is no stereotype.
    let head = text[..text.len() - rest.len()].replacen(first, "", 1);
    Ok(Declared {
        id,
        kind: kind(&head, at)?,
        caption,
        description,
        opens,
    })
}

fn no_statement(at: Span) -> Diagnostic {
    Diagnostic::new(
        Code::MODEL_SYNTAX,
        "this is not a statement of a state diagram",
    )
    .label(at, "")
    .help("a transition is written `Idle --> Busy : input / output`")
}

/// The statements of a line, as ranges of it. A block may open and close on one, and Mermaid allows several arrows.
pub(super) fn split(line: &str, dialect: Dialect) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut start = 0;
    let mut end = line.len();

    let is_declaration = line
        .get(..6)
        .is_some_and(|word| word.eq_ignore_ascii_case("state "));
    let signs = if is_declaration {
        outside(&format!("{line}}}"), &['{']).or(outside(line, &['{']))
    } else {
        None
    };
    if let Some(&brace) = signs.unwrap_or_default().first()
        && declaration(trim(&line[6..=brace]), Span::NOWHERE, dialect)
            .is_ok_and(|declared| declared.opens)
    {
        start = brace + 1;
        found.push(0..start);
        if line.ends_with('}') {
            end -= 1;
        }
    }

    if dialect == Dialect::Mermaid {
        let offset = start;
        let code = line[offset..end].split("%%").next().unwrap_or_default();
        let mut pieces = code.split_inclusive(';').peekable();
        let mut at = offset;
        while let (Some(piece), Some(next)) = (pieces.next(), pieces.peek()) {
            at += piece.len();
            // In `go / a; b`, the semicolon is part of the label.
            let begins_arrow = name(next, dialect).is_some_and(|(_, rest)| rest.starts_with("-->"));
            let has_no_label = !piece.contains([':', '"']) && at - piece.len() == start;
            if without_semicolon(piece) != piece && (begins_arrow || has_no_label) {
                found.push(start..at);
                start = at;
            }
        }
    }

    found.push(start..end);
    found.push(end..line.len());
    found.retain(|range| !trim(&line[range.clone()]).is_empty());
    found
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
fn name(text: &str, dialect: Dialect) -> Option<(&str, &str)> {
    let text = trim(text);
    let (id, mut rest) = match text.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"')?,
        None if text.starts_with(PSEUDO) => text.split_at(PSEUDO.len()),
        None => {
            // A hyphen is part of a name, unless an arrow begins there.
            let is_end = |&(at, c): &(usize, char)| {
                c.is_whitespace()
                    || matches!(c, ':' | '<' | '{' | '"' | '>')
                    || (c == '#' && at > 0 && dialect == Dialect::PlantUml)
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
            rest.trim_start_matches(|c: char| !c.is_whitespace() && c != '{')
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

/// What the stereotypes in a statement, without its label, make of a state.
fn kind(head: &str, at: Span) -> Result<Kind, Diagnostic> {
    let refuse = |what: &str| {
        Err(unmapped(what, at).help("write it in `.iots`, with variables or components"))
    };
    if !head.contains(['<', '[', '=']) {
        return Ok(Kind::State);
    }

    let head = head.to_lowercase().replace(' ', "");
    if head.contains("[h]") || head.contains("[h*]") {
        return refuse("a history state");
    }
    if head.contains("===") {
        return refuse("a synchronisation bar");
    }

    let has =
        |word: &str| head.contains(&format!("<<{word}>>")) || head.contains(&format!("[[{word}]]"));
    match PSEUDOSTATES.iter().find(|(word, _)| has(word)) {
        None => Ok(Kind::State),
        Some((_, Some(kind))) => Ok(*kind),
        Some((word, None)) => refuse(&format!("a `<<{word}>>` state")),
    }
}
