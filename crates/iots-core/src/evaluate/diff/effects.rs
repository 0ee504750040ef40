//! A changed `entry` or `exit` shows under each rule that runs it, and is still one difference.

use std::collections::BTreeSet;

use super::graph::{Graph, Step};
use super::{NEW, OLD};
use crate::tables::Interner;
use crate::{Event, Outline, Spec};

/// See [`Marked::rules`](super::marked::Marked::rules).
pub(super) fn rules(specs: [&Spec; 2]) -> [Vec<usize>; 2] {
    let [Some(old), Some(new)] = specs.map(Spec::outline) else {
        return Default::default();
    };
    if effects(old) == effects(new) {
        return Default::default();
    }

    let mut known = Interner::default();
    [old, new].map(|outline| {
        let numbers = outline.edges.iter().map(|edge| {
            let ends = [edge.from, edge.to].map(|state| outline.states.get(state as usize));
            let text = (ends, &edge.trigger, &edge.guard, &edge.outputs);
            known.insert_full(text).0
        });
        numbers.collect()
    })
}

/// The states that have an entry or an exit, each with both.
fn effects(outline: &Outline) -> BTreeSet<[&str; 3]> {
    let states = outline.states.iter().zip(&outline.details);
    states
        .filter(|(_, details)| !details.entry.is_empty() || !details.exit.is_empty())
        .map(|(name, details)| [name.as_str(), &details.entry, &details.exit])
        .collect()
}

/// If each model has one step, and the rules of both read the same: the events in which they differ. They are sorted,
/// since `!b !a` after an `!a` is the same as `!a !b` before it.
pub(super) fn changed_events(
    graph: &Graph,
    steps: &[Vec<Step>; 2],
    origins: &[Vec<u32>; 2],
) -> Option<[Vec<Event>; 2]> {
    let rules = |side: usize| -> Option<Vec<&usize>> {
        let rule = |&origin: &u32| graph.marked.rules[side].get(origin as usize);
        origins[side].iter().map(rule).collect()
    };
    if origins[OLD].is_empty() || rules(OLD)? != rules(NEW)? {
        return None;
    }
    let (&[old], &[new]) = (&steps[OLD][..], &steps[NEW][..]) else {
        return None;
    };

    let events = [old, new].map(|step| graph.events(step));
    let start = common(events[OLD].iter(), events[NEW].iter());
    let rests = events.each_ref().map(|own| &own[start..]);
    let end = common(rests[OLD].iter().rev(), rests[NEW].iter().rev());

    Some(rests.map(|rest| {
        let mut changed = rest[..rest.len() - end].to_vec();
        changed.sort_unstable();
        changed
    }))
}

/// How many events two sequences begin with alike.
fn common<'e>(old: impl Iterator<Item = &'e Event>, new: impl Iterator<Item = &'e Event>) -> usize {
    old.zip(new).take_while(|(old, new)| old == new).count()
}
