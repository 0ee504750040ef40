//! The order in which to run a suite, so that a fault shows early.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::suite::body::{Bodies, Body};
use crate::suite::test::states;
use crate::{Model, Move, StateId};

/// The most tests that are weighed one by one.
const MOST_WEIGHED: usize = 20_000;

/// The indices of the tests, last first. First come those that make the most moves that no earlier test has made, for
/// their length, since a wrong output shows on the first try. The rest are shuffled, so that they spread evenly.
pub(super) fn likeliest_to_fail(
    model: &Model,
    tests: &dyn Bodies,
    weighing: bool,
    seed: u64,
) -> Vec<usize> {
    let mut rest: Vec<usize> = (0..tests.len()).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut rest);
    if !weighing {
        return rest;
    }
    let weighed = rest.split_off(rest.len().saturating_sub(MOST_WEIGHED));
    let mut made = FxHashSet::default();
    let moves = |body: &Body| -> FxHashSet<(StateId, Move)> {
        let own = body.nodes.iter().zip(states(&body.nodes, model));
        own.filter_map(|(node, state)| Some((state?, node.edges().next()?.0.into())))
            .collect()
    };
    // A test's gain only falls, so it is weighed again only when it comes to the top.
    let mut queue: BinaryHeap<(u64, Reverse<usize>)> = (0..weighed.len())
        .map(|place| (u64::MAX, Reverse(place)))
        .collect();
    let (mut first, mut idle): (Vec<usize>, Vec<usize>) = Default::default();
    while let Some((_, Reverse(place))) = queue.pop() {
        let body = tests.body(weighed[place]);
        let own = moves(&body);
        let gain =
            ((own.difference(&made).count() as u64) << 20) / (1 + body.input_symbols() as u64);
        if gain == 0 {
            idle.push(place);
        } else if queue.peek().is_some_and(|&(next, _)| next > gain) {
            queue.push((gain, Reverse(place)));
        } else {
            made.extend(own);
            first.push(place);
        }
    }
    idle.sort_unstable();
    rest.extend(
        idle.into_iter()
            .chain(first.into_iter().rev())
            .map(|place| weighed[place]),
    );
    rest
}
