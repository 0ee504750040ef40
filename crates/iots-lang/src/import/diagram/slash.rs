//! Which slash of a label, if any, has the input before it and the output after it.
//!
//! UML gives the slash that meaning, but most people who draw write prose, where it means "or" or is part of a path.

use super::marks::is_marked;
use super::rule::Assignment;
use super::text::{is_call, outside, split_guard};
use crate::import::Pattern;
use crate::import::label::trim;
use crate::import::listed::unless_dash;
use crate::read::Options;

const HTTP_METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
/// No more slashes of a label are looked at, since each costs a pass over it.
const MOST_SLASHES: usize = 16;

/// How plainly a slash is that of UML.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Look {
    /// An option says so, and nothing follows for the other labels.
    Given,
    /// Prose is not written so: `/ beep`, `a [ready] / x`, `a / open()`.
    Certain,
    /// `press / glow`, `a/x`.
    Plain,
    /// It has a space on one side only, as a command has: `/start`, `send /start`.
    Lopsided,
    /// It joins two words of a phrase: `up/down key`.
    InPhrase,
    /// It is the first of several: `crash / kill / timeout`.
    InList,
}

pub(super) fn find(label: &str, options: &Options) -> Option<(usize, Look)> {
    let slashes = candidates(label);
    let before = |at: usize| trim(&label[..at]);
    let after = |at: usize| trim(&label[at + 1..]);

    // A pattern that takes in a slash makes it part of the input's name.
    let is_input = |text: &str| Pattern::any(&options.inputs, text);
    if !is_input(before(*slashes.first()?)) {
        if let Some(&at) = slashes
            .iter()
            .find(|&&at| is_spaced(label, at) && is_input(before(at)))
        {
            let has_one_kind = slashes.iter().all(|&at| is_spaced(label, at));
            if !(has_one_kind && is_input(label)) {
                return Some((at, Look::Given));
            }
        }
        if is_input(label) {
            return None;
        }
    }
    let is_output = |text: &str| {
        Pattern::any(&options.outputs, text)
            || options.silent.iter().any(|silent| trim(silent) == text)
    };
    if let Some(&at) = slashes.iter().find(|&&at| is_output(after(at))) {
        return Some((at, Look::Given));
    }

    // In `on/off / click`, the spaces tell.
    let spaced: Vec<usize> = slashes
        .iter()
        .copied()
        .filter(|&at| is_spaced(label, at))
        .collect();
    let rivals = if spaced.is_empty() { &slashes } else { &spaced };
    let at = *rivals.first()?;

    let is_tight = !label[..at].ends_with(' ') && !label[at + 1..].starts_with(' ');
    let follows_path = spaced.len() == 1
        && at == slashes[0]
        && before(at)
            .find('/')
            .is_some_and(|first| is_in_path(label, first))
        && !after(at).contains('/');
    let look = if follows_path || is_certain(before(at), after(at), is_spaced(label, at)) {
        Look::Certain
    } else if spaced.len() > 1 {
        Look::InList
    } else if !spaced.is_empty() {
        Look::Plain
    } else if rivals.len() > 1 || (is_tight && at > 0 && label.contains(' ')) {
        Look::InPhrase
    } else if is_tight && at > 0 {
        Look::Plain
    } else {
        Look::Lopsided
    };
    Some((at, look))
}

fn is_spaced(label: &str, at: usize) -> bool {
    let is_gap = |c: Option<char>| c.is_none_or(char::is_whitespace);
    is_gap(label[..at].chars().next_back()) && is_gap(label[at + 1..].chars().next())
}

fn is_certain(trigger: &str, effect: &str, is_spaced: bool) -> bool {
    // `cancel() / expire()` names two methods, either of which may be called.
    let calls_only_after = is_call(effect) && !is_call(trigger);
    let first_statement = effect.split(';').next().unwrap_or_default();

    (trigger.is_empty() && is_spaced)
        || unless_dash(effect).is_empty()
        || calls_only_after
        || effect.starts_with(['!', '{'])
        || is_marked(trigger)
        || (trigger.ends_with('?') && effect.ends_with('!'))
        || split_guard(trigger).1.is_some()
        || (!trigger.contains('=') && Assignment::parse(trim(first_statement)).is_some())
}

/// The slashes outside brackets, quotes and paths.
fn candidates(label: &str) -> Vec<usize> {
    let every = || label.match_indices('/').map(|(at, _)| at).collect();
    let mut slashes = outside(label, &['/']).unwrap_or_else(every);
    slashes.truncate(MOST_SLASHES);
    slashes.retain(|&at| !is_in_path(label, at));
    slashes
}

fn is_in_path(label: &str, at: usize) -> bool {
    let start = label[..at].rfind(' ').map_or(0, |space| space + 1);
    let word = label[start..].split(' ').next().unwrap_or_default();
    let previous = trim(&label[..start]).rsplit([' ', '`', '(', '"']).next();
    let follows_method = previous.is_some_and(|previous| HTTP_METHODS.contains(&previous));
    let is_rooted = word.starts_with(['/', '.', '~']) && word.matches('/').count() > 1;

    (follows_method && word != "/") || word.contains("://") || (is_rooted && !is_call(&word[1..]))
}
