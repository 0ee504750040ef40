//! New entries for the causes of a run, and the text of a file with them. All else in the file stays as it was written.

use std::collections::{BTreeMap, BTreeSet};

use iots_core::{InputId, Label, Model, Move, Spec, SpecStateId};

use super::pattern::StateName;
use super::{Entry, Known, seen_in_words};
use crate::Cause;
use crate::engine::cause::Shrinking;
use crate::engine::script;
use crate::engine::site::{Place, Rule, Site};

const HEADER: &str =
    "# Known deviations, for `iotsc run --known`. Say in each `reason` why it is put up with.\n";
const VERSION: &str = "version = 1\n";
/// A list that would make a longer line has a line for each item.
const WIDTH: usize = 100;

/// The sites that share an entry have the same input but for its values, and the same moves after and before it.
type Kind<'a> = (&'a str, &'a [Move], Option<&'a [Move]>);

/// The entries that cover the sites of a cause. `is_tested` says whether a place is still in the tests, and so is right.
pub(crate) fn entries_for(
    model: &Model,
    cause: &Cause,
    is_tested: impl Fn(Place) -> bool,
) -> Vec<Entry> {
    let spec = model.spec().written();
    let mut groups: BTreeMap<Kind<'_>, Vec<&Site>> = BTreeMap::new();
    for site in &cause.sites {
        let name = &spec.alphabet().inputs()[site.input.index()].signature.name;
        // Unless locating has shown that the state is enough, the failure may need the very moves that led there.
        let is_located =
            cause.shrinking == Shrinking::Finished && site.is_sure && !cause.is_crash();
        let after = (!is_located && is_roundabout(model, site)).then_some(&site.before[..]);
        groups
            .entry((name, &site.then, after))
            .or_default()
            .push(site);
    }

    let entry = |((name, then, after), sites): (Kind<'_>, Vec<&Site>)| {
        let varies = cause.sites.iter().any(|site| site.varies);
        let seen = sites
            .iter()
            .map(|site| seen_in_words(model, &site.deviation, varies));
        Entry {
            states: state_patterns(spec, &sites, &is_tested),
            inputs: input_patterns(spec, name, &sites),
            after: after.map(|moves| Entry::words(model, moves)),
            then: Entry::words(model, then),
            seen: Vec::from_iter(seen.collect::<BTreeSet<String>>()),
            reason: String::new(),
        }
    };
    groups.into_iter().map(entry).collect()
}

/// Whether a site's trace takes more moves to its input than the spec needs.
fn is_roundabout(model: &Model, site: &Site) -> bool {
    let steps = script::steps(model, &site.deviation.trace, true);
    let state = steps.and_then(|own| Some(own.get(site.before.len())?.0));
    let shortest = state.and_then(|own| script::steps(model, &model.shortest_trace(own), false));
    shortest.is_none_or(|own| own.len() < site.before.len())
}

/// The states of some sites, each with just the values that set it apart from those in which the same rule is kept.
fn state_patterns(spec: &Spec, sites: &[&Site], is_tested: impl Fn(Place) -> bool) -> Vec<String> {
    let places: BTreeSet<Place> = sites.iter().flat_map(|site| site.places()).collect();
    let states: BTreeSet<SpecStateId> = places.iter().map(|&(state, _)| state).collect();
    let inputs: BTreeSet<InputId> = places.iter().map(|&(_, input)| input).collect();
    let mut rules: Vec<Rule> = places
        .iter()
        .filter_map(|&own| Rule::of(spec, own))
        .collect();
    rules.dedup();

    let keeps_rule = |&state: &SpecStateId| {
        let is_kept = |place: Place| {
            is_tested(place) && Rule::of(spec, place).is_some_and(|own| rules.contains(&own))
        };
        let mut outgoing = spec.outgoing(state);
        outgoing.any(|(_, own)| matches!(own.label, Label::Input(input) if inputs.contains(&input) && is_kept((state, input))))
    };
    let name = |state: SpecStateId| StateName::of(spec, &spec.describe(state));
    let others = spec.states().filter(|own| !states.contains(own));
    let others: Vec<StateName> = others.filter(keeps_rule).map(name).collect();

    let mut patterns: Vec<StateName> = Vec::new();
    for own in states.into_iter().map(name) {
        if !patterns.iter().any(|pattern| pattern.fits(&own)) {
            patterns.push(own.widened(&others));
        }
    }
    patterns.iter().map(StateName::to_string).collect()
}

/// The inputs of some sites, or their name without values if they have them all.
fn input_patterns(spec: &Spec, name: &str, sites: &[&Site]) -> Vec<String> {
    let inputs: BTreeSet<InputId> = sites.iter().map(|site| site.input).collect();
    let alphabet = spec.alphabet();
    let all = alphabet
        .inputs()
        .iter()
        .filter(|own| own.signature.name == name);
    if all.count() == inputs.len() {
        return vec![format!("?{name}")];
    }
    inputs
        .into_iter()
        .map(|own| format!("?{}", alphabet.input_name(own)))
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
