//! Getting about in a model, for all the aims of exploring.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::adaptive::line::Line;
use crate::adaptive::narrowed::{Parents, trace_to};
use crate::{Event, InputId, Model, Move, StateId};

/// The most states that the search for a route looks at. Past that, a reset serves as well.
const SEARCH_STATES: usize = 2_000;

/// Each input of each state.
pub(super) fn steps(model: &Model) -> impl Iterator<Item = (StateId, InputId)> {
    let of_state = |state: StateId| model.inputs(state).iter().map(move |own| (state, own.0));
    model.states().flat_map(of_state)
}

/// The items in rounds, each in a random order and with one item of each group that has any left.
pub(super) fn in_rounds<T, K: Ord>(
    items: impl Iterator<Item = T>,
    group: impl Fn(&T) -> K,
    random: &mut Rng,
) -> Vec<Vec<T>> {
    let mut items: Vec<T> = items.collect();
    random.shuffle(&mut items);

    let mut counts: BTreeMap<K, usize> = BTreeMap::new();
    let mut rounds: Vec<Vec<T>> = Vec::new();
    for item in items {
        let count = counts.entry(group(&item)).or_default();
        if *count == rounds.len() {
            rounds.push(Vec::new());
        }
        rounds[*count].push(item);
        *count += 1;
    }

    // A large group would otherwise be the first in most rounds.
    for round in &mut rounds {
        random.shuffle(round);
    }
    rounds
}

/// A line whose preamble leads to a state.
pub(super) fn line_to(model: &Model, access: &Parents, state: StateId) -> Line {
    let mut line = Line::default();
    line.follow(model, &trace_to(access, state).1);
    line.preamble = line.events.len();
    line.choices = 0;
    line
}

/// Sends up to so many different inputs, in a random order.
pub(super) fn take_each(model: &Model, line: &mut Line, most: usize, random: &mut Rng) {
    let mut sent: Vec<InputId> = Vec::new();
    while sent.len() < most {
        let offered = model.inputs(line.end(model)).iter().map(|own| own.0);
        let is_fresh =
            |input: &InputId| !sent.contains(input) && model.spec().pause(*input).is_none();
        let fresh: Vec<InputId> = offered.filter(is_fresh).collect();
        if fresh.is_empty() {
            return;
        }
        let input = fresh[random.u64(..fresh.len() as u64) as usize];
        line.step(model, Move::Send(input), random);
        sent.push(input);
    }
}

/// A trace without choices, and with the fewest inputs, to a state that is a goal.
pub(super) fn route(
    model: &Model,
    start: StateId,
    is_goal: impl Fn(StateId) -> bool,
) -> Option<Vec<Event>> {
    let mut parents: FxHashMap<StateId, Option<(StateId, Event)>> = FxHashMap::default();
    parents.insert(start, None);
    let mut queue = VecDeque::from([start]);
    while let Some(state) = queue.pop_front() {
        if is_goal(state) {
            let steps = std::iter::successors(parents[&state], |(parent, _)| parents[parent]);
            let mut route: Vec<Event> = steps.map(|(_, event)| event).collect();
            route.reverse();
            return Some(route);
        }
        if parents.len() > SEARCH_STATES {
            continue;
        }

        for (event, to) in model.edges(state) {
            if model.is_forced(state, event)
                && let Entry::Vacant(entry) = parents.entry(to)
            {
                entry.insert(Some((state, event)));
                match event {
                    Event::Input(_) => queue.push_back(to),
                    Event::Output(_) | Event::Quiet => queue.push_front(to),
                }
            }
        }
    }
    None
}
