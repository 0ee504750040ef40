//! New entries for the causes of a run, and the text of a file with them. All else in the file stays as it was written.

use std::collections::{BTreeMap, BTreeSet};

use iots_core::{InputId, Label, Model, Move, Spec, SpecStateId};

use super::entry::OR;
use super::pattern::{StateName, StateNames};
use super::{Entry, Known, seen_in_words};
use crate::Cause;
use crate::engine::cause::Shrinking;
use crate::engine::script;
use crate::engine::site::Site;

const HEADER: &str =
    "# Known deviations, for `iotsc run --known`. Say in each `reason` why it is put up with.\n";
const VERSION: &str = "version = 1\n";
/// A list that would make a longer line has a line for each item.
const WIDTH: usize = 100;

/// The sites that share an entry have the same input but for its values, the same moves after and before it, and the
/// same observation.
type Kind<'a> = (&'a str, &'a [Move], Option<&'a [Move]>, String);
/// For each site, the states that may have taken its input.
type States<'a> = BTreeSet<&'a [SpecStateId]>;

/// The entries that cover the sites of a cause. Each state of an entry was seen to fail so with each of its inputs.
pub(crate) fn entries_for(model: &Model, cause: &Cause) -> Vec<Entry> {
    let spec = model.spec().written();
    let varies = cause.sites.iter().any(|site| site.varies);
    let mut groups: BTreeMap<Kind<'_>, BTreeMap<InputId, States<'_>>> = BTreeMap::new();
    for site in &cause.sites {
        let name = &spec.alphabet().inputs()[site.input.index()].signature.name;
        // Unless locating has shown that the state is enough, the failure may need the very moves that led there.
        let is_located =
            cause.shrinking == Shrinking::Finished && site.is_sure && !cause.is_crash();
        let after = (!is_located && is_roundabout(model, site)).then_some(&site.before[..]);
        let seen = seen_in_words(model, &site.deviation, varies);
        let by_input = groups.entry((name, &site.then, after, seen)).or_default();
        by_input.entry(site.input).or_default().insert(&site.states);
    }

    let names = StateNames::new(spec);
    let mut entries = Vec::new();
    for ((name, then, after, seen), by_input) in groups {
        let mut by_states: BTreeMap<States<'_>, BTreeSet<InputId>> = BTreeMap::new();
        for (input, states) in by_input {
            by_states.entry(states).or_default().insert(input);
        }
        entries.extend(by_states.iter().map(|(states, inputs)| Entry {
            states: state_patterns(&names, states, inputs),
            inputs: input_patterns(spec, name, inputs),
            after: after.map(|moves| Entry::words(model, moves)),
            then: Entry::words(model, then),
            seen: vec![seen.clone()],
            reason: String::new(),
        }));
    }
    entries
}

/// Whether a site's trace takes more moves to its input than the spec needs.
fn is_roundabout(model: &Model, site: &Site) -> bool {
    let steps = script::steps(model, &site.deviation.trace, true);
    let state = steps.and_then(|own| Some(own.get(site.before.len())?.0));
    let shortest = state.and_then(|own| script::steps(model, &model.shortest_trace(own), false));
    shortest.is_none_or(|own| own.len() < site.before.len())
}

/// Some states, each with just the values that set it apart from the others that take one of the inputs.
fn state_patterns(
    names: &StateNames<'_>,
    states: &States<'_>,
    inputs: &BTreeSet<InputId>,
) -> Vec<String> {
    let spec = names.spec;
    let is_other = |&state: &SpecStateId| {
        let mut labels = spec.outgoing(state).map(|(_, own)| own.label);
        !states.contains(&[state][..])
            && labels.any(|own| matches!(own, Label::Input(input) if inputs.contains(&input)))
    };
    let name = |state: SpecStateId| names.get(state);
    let others: Vec<&StateName> = spec.states().filter(is_other).map(name).collect();

    let mut patterns: Vec<StateName> = Vec::new();
    let mut sets = Vec::new();
    for &set in states {
        match *set {
            [only] if patterns.iter().any(|own| own.fits(name(only))) => {}
            [only] => patterns.push(name(only).clone().widened(&others)),
            _ => {
                let members: Vec<String> = set.iter().map(|&own| name(own).to_string()).collect();
                sets.push(members.join(OR));
            }
        }
    }
    let singles = patterns.iter().map(StateName::to_string);
    singles.chain(sets).collect()
}

/// The names of some inputs, or their name without values if they are all that have it.
fn input_patterns(spec: &Spec, name: &str, inputs: &BTreeSet<InputId>) -> Vec<String> {
    let alphabet = spec.alphabet();
    let all = alphabet
        .inputs()
        .iter()
        .filter(|own| own.signature.name == name);
    if all.count() == inputs.len() {
        return vec![format!("?{name}")];
    }
    inputs
        .iter()
        .map(|&own| format!("?{}", alphabet.input_name(own)))
        .collect()
}

impl Known {
    /// The text without the entries at some positions, and with new ones at its end. An entry that holds words of the
    /// user's is not deleted, but made a comment.
    pub(crate) fn updated(&self, gone: &[usize], added: &[Entry]) -> String {
        let line_end = if self.text.contains("\r\n") {
            "\r\n"
        } else {
            "\n"
        };
        let mut text = String::new();
        let mut copied = 0;
        for &index in gone {
            let span = self.spans[index].clone();
            let lines = &self.text[span.clone()];
            text += &self.text[copied..span.start];
            copied = span.end;
            if !self.entries[index].reason.is_empty() || lines.contains('#') {
                text.extend(["# This has gone:", line_end]);
                text.extend(lines.split_inclusive('\n').flat_map(|line| ["# ", line]));
            } else if text.ends_with(&line_end.repeat(2)) {
                text.truncate(text.len() - line_end.len());
            }
        }
        text += &self.text[copied..];

        let mut tail = String::new();
        if self.text.trim().is_empty() {
            tail += HEADER;
        }
        if !self.has_version {
            tail += VERSION;
        }
        tail.extend(added.iter().map(written));
        if !tail.is_empty() && !text.is_empty() && !text.ends_with('\n') {
            text += line_end;
        }
        text + &tail.replace('\n', line_end)
    }
}

fn written(entry: &Entry) -> String {
    let one_or_more = |key: &str, items: &[String]| match items {
        [only] => format!("{key} = {}\n", quoted(only)),
        _ => list(key, items),
    };
    let mut text = "\n[[deviation]]\n".to_owned();
    text += &one_or_more("state", &entry.states);
    text += &one_or_more("input", &entry.inputs);
    if let Some(after) = &entry.after {
        text += &list("after", after);
    }
    if !entry.then.is_empty() {
        text += &list("then", &entry.then);
    }
    text + &one_or_more("seen", &entry.seen) + "reason = \"\"\n"
}

fn list(key: &str, items: &[String]) -> String {
    let items: Vec<String> = items.iter().map(|own| quoted(own)).collect();
    let line = format!("{key} = [{}]\n", items.join(", "));
    if line.len() <= WIDTH {
        return line;
    }
    format!("{key} = [\n  {},\n]\n", items.join(",\n  "))
}

/// A JSON string is a TOML string too, but for one character.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text)
        .to_string()
        .replace('\u{7f}', "\\u007f")
}
