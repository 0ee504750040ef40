//! What people write in a cell in place of a name: `same` for a state that stays, and `N/A` for nothing.

use rustc_hash::FxHashSet;

use super::Table;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::import::Pattern;
use crate::import::label::trim;
use crate::read::Options;
use crate::source::Span;
use crate::words::tick;

const STAYS: [&str; 9] = [
    "same",
    "same state",
    "self",
    "stay",
    "stays",
    "no change",
    "no state change",
    "no transition",
    "unchanged",
];
const NOTHING: [&str; 6] = [
    "n/a",
    "n.a.",
    "not applicable",
    "impossible",
    "can't happen",
    "cannot happen",
];
const NO_ANSWER: [&str; 6] = [
    "n/a",
    "n.a.",
    "not applicable",
    "none",
    "no action",
    "no output",
];

/// Whether a cell is one of these, in any case, with or without brackets.
fn is_among(words: &[&str], cell: &str) -> bool {
    let bare = trim(cell.trim_matches(['(', ')', '<', '>', '[', ']']));
    words.iter().any(|word| word.eq_ignore_ascii_case(bare))
}

pub(super) fn stays(target: &str) -> bool {
    is_among(&STAYS, target)
}

/// Gives the fillers their meaning, and says so once for each. A name that has a row of its own is a state.
pub(super) fn resolve(table: &mut Table, options: &Options, diagnostics: &mut Diagnostics) {
    let is_filler = |name: &str| stays(name) || is_among(&NOTHING, name);
    let sources = table.entries.iter().map(|entry| &entry.from);
    let states: FxHashSet<String> = sources
        .chain(table.states.iter().map(|(name, _)| name))
        .filter(|name| is_filler(name))
        .map(|name| name.to_lowercase())
        .collect();

    let mut said: FxHashSet<String> = FxHashSet::default();
    let mut say = |cell: &str, meaning: &str, at: Span| {
        let message = format!("{} is taken to mean {meaning}", tick(cell));
        if said.insert(message.clone()) {
            diagnostics.push(Diagnostic::new(Code::ASSUMED, message).label(at, ""));
        }
    };

    table.entries.retain_mut(|entry| {
        let at = entry.place.span;
        let lacks_output = is_among(&NO_ANSWER, &entry.output)
            && !Pattern::any(&options.outputs, &entry.output)
            && !options.silent.contains(&entry.output);
        let has_filler = is_filler(&entry.to) && !states.contains(&entry.to.to_lowercase());

        if has_filler && !stays(&entry.to) && (lacks_output || entry.output.is_empty()) {
            say(&entry.to, "that the input is unspecified", at);
            return false;
        }
        if has_filler {
            say(&entry.to, "that the state stays", at);
            entry.to.clone_from(&entry.from);
        }
        if lacks_output {
            say(&entry.output, "that there is no answer", at);
            entry.output.clear();
        }
        true
    });
}
