//! What may be typed next. The item in hand is seldom whole, so that is judged from the tokens before the cursor.

use crate::check::Namespace;
use crate::syntax::name::DECLARATION_WORDS;
use crate::syntax::scan::Token;

/// The kinds of name, and the keywords.
pub(super) type Candidates = (&'static [Namespace], &'static [&'static str]);

const VALUES: &[&str] = &[
    "true", "false", "len", "tail", "any", "all", "sum", "min", "max", "at",
];
/// The words of a transition, and then those that only a state has.
const BLOCK_WORDS: [&str; 13] = [
    "if",
    "else",
    "do",
    "tau",
    "also",
    "after",
    "within",
    "unordered",
    "for",
    "state",
    "initial",
    "entry",
    "exit",
];

/// What the cursor is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Outside,
    /// A spec or a component.
    Declarations,
    /// An `invariant`, a `reachable` or a `recoverable`, after its colon.
    Condition,
    State,
    /// An `entry` or an `exit`.
    Effect,
    /// A `scenario` or a `never`.
    Trace,
    /// An `in` block, or the braces of a value or a type.
    Other,
}

/// The token that is so many before the last.
fn back<'a>(before: &[Token<'a>], steps: usize) -> &'a str {
    let token = before.iter().rev().nth(steps);
    token.map_or("", |token| token.text)
}

fn is_operator(text: &str) -> bool {
    text.len() == 1 && "=<>+-*/%&|^~".contains(text)
}

fn place(before: &[Token<'_>]) -> Place {
    let mut open: Vec<Place> = Vec::new();
    let mut is_component = false;
    for (index, token) in before.iter().enumerate() {
        let earlier = &before[..index];
        let is_condition = matches!(back(earlier, 1), "invariant" | "reachable" | "recoverable");
        match (token.text, open.last_mut()) {
            ("{", None) => open.push(Place::Declarations),
            ("{", _) if std::mem::take(&mut is_component) => open.push(Place::Declarations),
            ("{", _) => open.push(match (back(earlier, 1), back(earlier, 0)) {
                ("state", _) => Place::State,
                ("scenario" | "never", _) => Place::Trace,
                (_, "entry" | "exit") => Place::Effect,
                _ => Place::Other,
            }),
            ("}", _) => _ = open.pop(),
            (":", Some(place @ Place::Declarations)) if is_condition => *place = Place::Condition,
            // This may be the operator.
            ("in", Some(Place::Condition)) => {}
            (word, Some(place @ (Place::Declarations | Place::Condition)))
                if DECLARATION_WORDS.contains(&word) =>
            {
                *place = Place::Declarations;
                is_component = word == "component";
            }
            _ => {}
        }
    }
    open.last().copied().unwrap_or(Place::Outside)
}

/// The name before the `.` that the tokens end in, without its arguments: `Client` in `Client(1).`. The flag says that
/// it stands in `at(…)`.
pub(super) fn qualifier<'a>(before: &[Token<'a>]) -> Option<(&'a str, bool)> {
    let (dot, mut rest) = before.split_last()?;
    if dot.text != "." {
        return None;
    }
    let mut depth: usize = 0;
    loop {
        let (last, earlier) = rest.split_last()?;
        rest = earlier;
        match last.text {
            ")" => depth += 1,
            "(" => depth = depth.checked_sub(1)?,
            name if depth == 0 => return Some((name, opens_at(rest))),
            _ => {}
        }
    }
}

fn opens_at(before: &[Token<'_>]) -> bool {
    back(before, 0) == "(" && back(before, 1) == "at" && !matches!(back(before, 2), "?" | "def")
}

pub(super) fn candidates(before: &[Token<'_>]) -> Candidates {
    match (place(before), back(before, 0)) {
        (Place::Outside, _) => (&[], &["spec", "library"]),
        (Place::Trace, _) => in_trace(before),
        (_, ".") => (&[Namespace::Field], &[]),
        (Place::Condition, _) if opens_at(before) => {
            (&[Namespace::State, Namespace::Component], &[])
        }
        (Place::Condition, last)
            if is_operator(last)
                || matches!(last, ":" | "(" | "," | "[" | "!" | "?" | ".." | "in") =>
        {
            (&[Namespace::Value, Namespace::Component], VALUES)
        }
        (_, "?") => (&[Namespace::Input, Namespace::Message], &["_"]),
        (_, "->") => (&[Namespace::State], &["same"]),
        (Place::Declarations | Place::Condition, _) => among_declarations(before),
        (place, _) => in_block(place, before),
    }
}

fn in_trace(before: &[Token<'_>]) -> Candidates {
    match back(before, 0) {
        "?" => (&[Namespace::Input], &["_"]),
        "!" => (&[Namespace::Output], &["_"]),
        "." if back(before, 1) == ".." => (&[], &["except"]),
        "(" | "," | "[" | "wait" => (&[Namespace::Value], &["true", "false"]),
        "|" | "except" | "." => (&[], &[]),
        _ => (&[], &["wait", "quiet"]),
    }
}

fn among_declarations(before: &[Token<'_>]) -> Candidates {
    let list_head = || {
        let mut separators = before.rchunks(2).map(|pair| back(pair, 0));
        separators.find(|&text| text != ",")
    };
    match back(before, 0) {
        "initial" | "in" | "except" => (&[Namespace::State], &[]),
        "," if matches!(list_head(), Some("in" | "except")) => (&[Namespace::State], &[]),
        "*" if back(before, 1) == "in" => (&[], &["except"]),
        "guarantee" => (&[], &["relaxed"]),
        ":" | "of" => (
            &[Namespace::Type, Namespace::Value],
            &["bool", "duration", "array", "list", "set"],
        ),
        "[" => (&[Namespace::Type, Namespace::Value], &[]),
        last if is_operator(last) || matches!(last, "!" | ".." | "with") => {
            (&[Namespace::Value], VALUES)
        }
        last if DECLARATION_WORDS.contains(&last) || matches!(last, "," | "(" | "@") => (&[], &[]),
        _ => (&[], &DECLARATION_WORDS),
    }
}

fn in_block(place: Place, before: &[Token<'_>]) -> Candidates {
    let is_negation = |earlier: &str| matches!(earlier, "if" | "(") || is_operator(earlier);
    // `!at(` may as well be an output of that name.
    let is_output = back(before, 2) == "!" && !is_negation(back(before, 3));
    match back(before, 0) {
        "!" if !is_negation(back(before, 1)) => (&[Namespace::Output, Namespace::Message], &[]),
        "(" if opens_at(before) && !is_output => (&[Namespace::State, Namespace::Component], &[]),
        "initial" if place == Place::State => (&[Namespace::State], &[]),
        "state" if place == Place::State => (&[], &[]),
        "@" => (&[], &[]),
        "in" => (&[Namespace::Type, Namespace::Value], &[]),
        "if" | "do" | "(" | "," | ":" | "[" | "after" | "within" | "!" | ".." | "with" => {
            (&[Namespace::Value], VALUES)
        }
        last if is_operator(last) => (&[Namespace::Value], VALUES),
        _ if place == Place::Effect => (&[], &["do", "unordered", "if", "for"]),
        _ if place == Place::State => (&[], &BLOCK_WORDS),
        _ => (&[], &BLOCK_WORDS[..9]),
    }
}
