//! Guessing a suite's identifiers: what the tests do at every place that has to be identified as one state.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::automaton::State;
use crate::checker::counting::Base;
use crate::checker::graph::Node;
use crate::checker::{Place, Proof};

/// No suite takes more steps from each base, unless its spec has hardly any inputs.
const MAX_STEPS: usize = 64;

/// For each state, the facts that its base has in common with its visits, as far as every branch must go, and with these
/// further places.
pub(super) fn common(
    proof: &mut Proof<'_>,
    bases: &[Base],
    further: &[Place],
) -> FxHashMap<State, Node> {
    let steps = (proof.claim().max_states - bases.len()).saturating_add(1);
    if steps > MAX_STEPS {
        return FxHashMap::default();
    }
    let mut pending: VecDeque<_> = bases
        .iter()
        .flat_map(Base::places)
        .map(|&place| (place, 0))
        .collect();
    let (mut seen, mut visits) = (FxHashSet::default(), BTreeMap::<State, Vec<Node>>::new());
    while let Some((place, made)) = pending.pop_front().filter(|_| proof.graph.spend(20)) {
        if proof.spec().takes_inputs(place.state) {
            visits.entry(place.state).or_default().push(place.node);
        }
        let moves = if made < steps && place.node != Node::UNKNOWN {
            proof.moves(place.state)
        } else {
            &[]
        };
        for next in moves.iter().filter_map(|edge| proof.after(place, edge.0)) {
            let visit = (
                next,
                made + usize::from(proof.spec().takes_inputs(next.state)),
            );
            pending.extend(seen.insert(next).then_some(visit));
        }
    }
    further
        .iter()
        .for_each(|place| visits.entry(place.state).or_default().push(place.node));
    let states: Vec<State> = visits.keys().copied().collect();
    states
        .into_iter()
        .zip(proof.common(visits.into_iter().collect(), false))
        .collect()
}
