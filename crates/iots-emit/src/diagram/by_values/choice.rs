//! Which specs are drawn by their variables unasked, and by which.

use std::cmp::Reverse;

use iots_core::{Spec, SpecStateId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::Shape;
use super::super::view::{View, rule_of};
use super::moves::Moves;
use super::{MOST_VARIABLES, Source, grouped};

/// A list of so many loops is hard to read as the whole of a spec, and one of twice as many in any spec.
const MANY_LOOPS: usize = 6;
/// Variables are added as long as they add no more boxes than this. More do not fit on a screen.
const MOST_ADDED_BOXES: usize = 5;
/// Each variable is tried on all the flat transitions. A spec with more of these trials is left as it is written.
const MOST_WORK: usize = 2_000_000;

/// Whether the states of a spec seem to be in its variables, for a written one has so many rules that stay in it.
pub(super) fn is_worth_trying(spec: &Spec, written: &View) -> bool {
    if written.is_flat || written.is_nested || spec.transitions().len() > MOST_WORK / 4 {
        return false;
    }

    let mut loops = vec![0; written.states.len()];
    for transition in &written.transitions {
        if transition.from == transition.effect.to {
            loops[transition.from] += 1;
        }
    }
    let reached = written.states.iter().filter(|at| at.shape != Shape::Plain);
    let has_one_state_each = reached.count() <= written.components.len().max(1);
    let many = if has_one_state_each {
        MANY_LOOPS
    } else {
        2 * MANY_LOOPS
    };
    loops.into_iter().any(|loops| loops >= many)
}

/// The variables that decide most about which rules apply, the most telling first.
pub(super) fn choose(source: &Source) -> Vec<usize> {
    let variables = source.values.names.len();
    let is_too_large = variables.saturating_mul(source.chains.all.len()) > MOST_WORK;
    if is_too_large || !source.has_whole_rules() {
        return Vec::new();
    }

    let places = grouped(source.values.states(), |state| source.values.place(state));
    let mut boxes: Vec<Vec<SpecStateId>> = places.into_iter().map(|(_, own)| own).collect();
    let most_boxes = boxes.len() + MOST_ADDED_BOXES;
    let mut chosen: Vec<usize> = Vec::new();
    while chosen.len() < MOST_VARIABLES {
        let mut trials: Vec<_> = (0..variables)
            .map(|variable| (variable, divide(source, &boxes, variable)))
            .filter(|(_, (parts, decided))| parts.len() <= most_boxes && *decided > 0)
            .collect();
        trials.sort_by_key(|(_, (parts, decided))| (Reverse(*decided), parts.len()));

        let mut trials = trials.into_iter();
        let best = trials.find(|&(next, _)| stays_brief(source, &[&chosen[..], &[next]].concat()));
        let Some((variable, (parts, _))) = best else {
            break;
        };
        chosen.push(variable);
        boxes = parts;
    }
    chosen
}

/// Whether a view has at most twice as many rules as were written. A variable that holds data, and not a mode,
/// repeats the same rules for each of its values.
fn stays_brief(source: &Source, variables: &[usize]) -> bool {
    let (mut view, boxes) = source.divided(variables);
    Moves::new(source, variables, &boxes, &mut view);
    view.transitions.len() <= 2 * source.written.transitions.len()
}

/// The parts into which a variable divides the boxes, and how many rules apply in only some parts of a box.
fn divide(
    source: &Source,
    boxes: &[Vec<SpecStateId>],
    variable: usize,
) -> (Vec<Vec<SpecStateId>>, usize) {
    let rules = |members: &[SpecStateId]| -> FxHashSet<usize> {
        let chains = members.iter().flat_map(|&at| source.chains.leaving(at));
        chains
            .filter_map(|chain| rule_of(source.spec, source.chains.all[chain].last))
            .collect()
    };

    let mut all: Vec<Vec<SpecStateId>> = Vec::new();
    let mut decided: FxHashSet<usize> = FxHashSet::default();
    for members in boxes {
        let value = |state: SpecStateId| source.values.value(state, variable);
        let parts = grouped(members.iter().copied(), value);
        let mut uses: FxHashMap<usize, usize> = FxHashMap::default();
        for rule in parts.iter().flat_map(|(_, part)| rules(part)) {
            *uses.entry(rule).or_default() += 1;
        }

        let in_some = uses.into_iter().filter(|&(_, uses)| uses < parts.len());
        decided.extend(in_some.map(|(rule, _)| rule));
        all.extend(parts.into_iter().map(|(_, part)| part));
    }
    (all, decided.len())
}
