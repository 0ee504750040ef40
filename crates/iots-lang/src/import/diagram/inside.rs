//! The lines inside a state's box: entries, exits, activities, transitions, and what only describes it.

use super::Dialect;
use super::habits::Habits;
use super::marks::{self, is_marked};
use super::slash::{self, Look};
use super::text::{self, decode, is_name_part, outside, split_guard, without_markup};
use crate::import::label::trim;
use crate::read::Options;

/// What a line that only explains may begin with, before a slash.
const REMARKS: [&str; 4] = ["comment", "note", "description", "invariant"];

pub(super) enum Line<'l> {
    Entry(&'l str),
    Exit(&'l str),
    Activity(&'l str),
    /// One of those three with a guard, as in `entry [cold] / heat`.
    GuardedAction,
    /// The label of a transition that neither leaves nor enters the state.
    Transition(&'l str),
    /// A transition or a description, by the diagram's habits.
    Unclear(&'l str),
    Description,
}

/// The lines of a text. A line goes on while a bracket is open, and after a slash or a sign that lists.
pub(super) fn lines(text: &str, dialect: Dialect) -> Vec<String> {
    /// A bracket that stays open for longer is a slip.
    const LONGEST: usize = 512;

    let mut lines: Vec<String> = Vec::new();
    for line in text::lines(text, dialect) {
        let line = if is_marked(line) {
            line.to_owned()
        } else {
            without_markup(line)
        };
        let goes_on = |last: &str| {
            let is_open = !is_marked(last) && last.len() < LONGEST && outside(last, &[]).is_none();
            let wants_action = last.ends_with(['/', ':', ';'])
                && keyword(&line).is_none()
                && keyword(last).is_some();
            is_open || wants_action || line.starts_with('|') || last.ends_with(['|', ','])
        };
        match lines.last_mut() {
            Some(last) if goes_on(last) => *last += &format!(" {line}"),
            _ => lines.push(line),
        }
    }
    lines
}

pub(super) fn classify<'l>(line: &'l str, dialect: Dialect, options: &Options) -> Line<'l> {
    let has_marks =
        is_marked(line) && (line.contains(" !") || marks::read(&decode(line, dialect)).is_some());
    if has_marks || line == "tau" {
        return Line::Transition(line);
    }
    if let Some(known) = keyword(line) {
        return known;
    }
    if is_guarded_action(line) {
        return Line::GuardedAction;
    }

    let label = line.strip_prefix("on ").map_or(line, trim);
    match slash::find(label, options) {
        Some((at, _)) if REMARKS.contains(&&*trim(&label[..at]).to_lowercase()) => {
            Line::Description
        }
        Some((_, Look::Given)) => Line::Transition(label),
        Some((at, Look::Certain)) if at > 0 && (line != label || is_event(&label[..at])) => {
            Line::Transition(label)
        }
        Some(_) => Line::Unclear(label),
        None => Line::Description,
    }
}

/// A line such as `entry / beep`, `Exit: beep` or `on enter / beep`.
fn keyword(line: &str) -> Option<Line<'_>> {
    /// No keyword is longer, even with its `on` and its spaces.
    const LONGEST: usize = 32;

    let at = line[..line.floor_char_boundary(LONGEST)].find(['/', ':'])?;
    let rest = trim(line[at + 1..].trim_start_matches([' ', '/']));
    let word = line[..at].to_lowercase().replace([' ', '_', '(', ')'], "");
    let word = word.strip_prefix("on").unwrap_or(&word);

    match word.strip_suffix("action").unwrap_or(word) {
        "entry" | "enter" => Some(Line::Entry(rest)),
        "exit" => Some(Line::Exit(rest)),
        "do" | "during" => Some(Line::Activity(rest)),
        "internal" if rest.contains('/') => Some(Line::Transition(rest)),
        _ => None,
    }
}

fn is_guarded_action(line: &str) -> bool {
    let signs = outside(line, &['/', ':']).unwrap_or_default();
    let Some(&at) = signs.first() else {
        return false;
    };
    let (word, guard) = split_guard(trim(&line[..at]));
    guard.is_some() && keyword(&format!("{word}/")).is_some()
}

/// Whether an entry or an exit reads like prose, as `Entry: all checks are green` does.
pub(super) fn is_phrase_after_colon(line: &str) -> bool {
    let Some((word, rest)) = line.split_once(':') else {
        return false;
    };
    let has_slash = word.contains('/') || trim(rest).starts_with('/');
    let is_code = rest.contains(['(', ';', '=']);
    !has_slash && !is_code && rest.split(',').any(|item| trim(item).contains(' '))
}

/// Whether a line goes on with the actions of the line above, which has no action yet or ends in a semicolon.
pub(super) fn goes_on(actions_above: &str, line: &str) -> bool {
    let is_statement = line.ends_with(';') || text::is_call(line);
    actions_above.is_empty() || (actions_above.ends_with(';') && is_statement)
}

/// `a / x`, from `2. a / x`.
pub(super) fn without_rank(label: &str) -> &str {
    match label.split_once(". ") {
        Some((rank, rest)) if rank.parse::<u8>().is_ok() => rest,
        _ => label,
    }
}

/// Whether a text is one name, perhaps with arguments, a guard, or a number for its order.
fn is_event(text: &str) -> bool {
    let (event, _) = split_guard(trim(text));
    let rest =
        without_rank(event).trim_start_matches(|c| is_name_part(c) || matches!(c, '-' | '?'));
    rest.is_empty() || rest.starts_with('(')
}

/// Whether a line that is taken for a transition reads like a sentence, as `Read / write the data` does.
pub(super) fn may_describe(label: &str, habits: &Habits) -> bool {
    label.split_once('/').is_some_and(|(event, effect)| {
        !habits.inputs.contains(trim(event)) && trim(effect).contains(' ') && !effect.contains('(')
    })
}

/// Whether only the diagram's notation makes a line such as `read/write` a transition. Among prose it gets a warning anyway.
pub(super) fn has_new_input(label: &str, habits: &Habits) -> bool {
    let event = trim(label.split('/').next().unwrap_or_default());
    habits.writes_uml() && !habits.inputs.contains(event) && !text::is_call(event)
}

/// Whether a line with a slash that could be prose is a transition.
pub(super) fn is_transition(label: &str, habits: &Habits, options: &Options) -> bool {
    let Some((at, look)) = slash::find(label, options) else {
        return false;
    };
    let event = trim(&label[..at]);
    let is_known = habits.inputs.contains(event);

    match look {
        Look::Certain => is_known || habits.has_state_actions,
        // `I/O` and `TCP/IP` are words.
        Look::Plain if !label.contains(' ') => {
            is_known || (habits.writes_uml() && label.contains(char::is_lowercase))
        }
        Look::Plain | Look::Lopsided => {
            let is_one_word = !event.is_empty() && without_rank(event) == event && is_event(event);
            // Among prose, two words are read as they would be on an arrow.
            let is_terse = !trim(&label[at + 1..]).contains(' ') && !options.state_outputs;
            is_known || (is_one_word && (habits.writes_uml() || is_terse))
        }
        _ => is_known && habits.writes_uml(),
    }
}
