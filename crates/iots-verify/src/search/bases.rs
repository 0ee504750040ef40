//! Guessing where a suite tests each state.

use std::collections::BTreeMap;

use iots_core::{Event, Move, NodeId, Phase, Test};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::automaton::{State, by_kind};
use crate::checker::counting::Base;
use crate::checker::graph::Node;
use crate::checker::{Place, Proof};

/// For each node of the tests, the number of longest traces from it, and the length of the longest.
pub(super) struct Weights(Vec<(u32, u32)>);

impl Weights {
    pub(super) fn of(proof: &Proof<'_>) -> Self {
        let (mut weights, mut pending) = (Self(Vec::new()), vec![proof.start().node]);
        while let Some(&node) = pending.last() {
            let children = proof
                .graph
                .edges(node)
                .iter()
                .map(|edge| edge.1)
                .filter(|&to| to != Node::SAME);
            let waiting = pending.len();
            pending.extend(children.clone().filter(|&child| weights.get(child).0 == 0));
            if pending.len() == waiting {
                let add = |sum: (u32, u32), own: (u32, u32)| {
                    (sum.0.saturating_add(own.0), sum.1.max(own.1 + 1))
                };
                let (traces, length) = children.map(|child| weights.get(child)).fold((0, 0), add);
                weights
                    .0
                    .resize(weights.0.len().max(node.index() + 1), (0, 0));
                weights.0[node.index()] = (traces.max(1), length);
                pending.pop();
            }
        }
        weights
    }

    pub(super) fn get(&self, node: Node) -> (u32, u32) {
        self.0.get(node.index()).copied().unwrap_or_default()
    }
}

/// Whether the tests make every move here.
fn is_explored(proof: &Proof<'_>, place: Place) -> bool {
    proof.graph.edges(place.node).len() == proof.spec().edges(place.state).len()
}

/// Which places make the best base.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Guess {
    /// Of those at which the tests make every move, the ones that most tests go through.
    Heaviest,
    /// Of the same, the ones that take the fewest events to reach.
    Nearest,
    /// Of all, the ones that most tests go through.
    Any,
}

/// A base for each state that the tests can be sure to reach, and in a relaxed suite for each that has a way.
pub(super) fn for_counting(proof: &Proof<'_>, weights: &Weights, guess: Guess) -> Vec<Base> {
    with_ways(proof, of_preambles(proof, weights, guess))
}

/// A base for each state that the tests can be sure to reach. For each place, a game gives the states that can be forced
/// from it, each with the least score at the ends of the best strategy, and that strategy's move.
pub(super) fn of_preambles(proof: &Proof<'_>, weights: &Weights, guess: Guess) -> Vec<Base> {
    let (spec, has_choices) = (proof.spec(), proof.spec().has_choices());
    let is_candidate = |place: Place| {
        spec.takes_inputs(place.state) && (guess == Guess::Any || is_explored(proof, place))
    };
    let (mut places, mut seen, mut next) = (vec![proof.start()], FxHashSet::default(), 0);
    while let Some(&place) = places.get(next).filter(|_| proof.graph.spend(50)) {
        next += 1;
        if has_choices || is_candidate(place) || !spec.takes_inputs(place.state) {
            let onwards = proof
                .moves(place.state)
                .iter()
                .filter_map(|edge| proof.after(place, edge.0));
            places.extend(onwards.filter(|&own| own.node != Node::UNKNOWN && seen.insert(own)));
        }
    }
    places.sort_by_key(|place| weights.get(place.node).1);
    let mut games: FxHashMap<Place, BTreeMap<State, (u32, Option<Move>)>> = FxHashMap::default();
    for place in places {
        let mut game = BTreeMap::new();
        let (score, price) = if guess == Guess::Nearest {
            (u32::MAX, 1)
        } else {
            (weights.get(place.node).0, 0)
        };
        game.extend(is_candidate(place).then_some((place.state, (score, None))));
        let [inputs, observations] = by_kind(proof.moves(place.state));
        for outcomes in inputs
            .chunks(1)
            .chain(Some(observations).filter(|own| !own.is_empty()))
        {
            let after = |edge: &(Event, State)| games.get(&proof.after(place, edge.0)?);
            for &target in after(&outcomes[0])
                .into_iter()
                .flat_map(BTreeMap::keys)
                .filter(|_| proof.graph.spend(20))
            {
                let least = outcomes
                    .iter()
                    .map(|edge| Some(after(edge)?.get(&target)?.0 - price))
                    .min()
                    .flatten();
                if let Some(least) =
                    least.filter(|&least| game.get(&target).is_none_or(|best| best.0 < least))
                {
                    game.insert(target, (least, Some(outcomes[0].0.into())));
                }
            }
        }
        games.extend((!game.is_empty()).then_some((place, game)));
    }
    let targets = games
        .get(&proof.start())
        .into_iter()
        .flat_map(BTreeMap::keys);
    targets
        .filter_map(|target| proof.preamble(|place| games.get(&place)?.get(target)?.1))
        .collect()
}

/// These bases, and for each other state the end of a way. A test marks its way as its preamble.
pub(super) fn with_ways(proof: &Proof<'_>, bases: Vec<Base>) -> Vec<Base> {
    let mut lacking: FxHashSet<State> = proof.spec().input_states().collect();
    bases
        .iter()
        .for_each(|base| _ = lacking.remove(&base.state()));
    let ends = ways(proof, lacking, |test, node| {
        test.phases()[node.index()] != Phase::Preamble
    });
    [bases, ends].concat()
}

/// For some states, where the first way that does so passes its last choice.
pub(super) fn behind_choices(proof: &Proof<'_>, lacking: FxHashSet<State>) -> Vec<Base> {
    ways(proof, lacking, |test, node| {
        let onwards = std::iter::successors(Some(node), |own| {
            Some(test.nodes()[own.index()].edges().next()?.1)
        });
        let mut preamble = onwards.take_while(|own| test.phases()[own.index()] == Phase::Preamble);
        preamble.all(|own| test.nodes()[own.index()].edges().nth(1).is_none())
    })
}

fn ways(
    proof: &Proof<'_>,
    mut lacking: FxHashSet<State>,
    is_end: impl Fn(&Test, NodeId) -> bool,
) -> Vec<Base> {
    let has_arrived = |test: &Test, node: NodeId, place: Place| {
        proof.spec().takes_inputs(place.state) && is_end(test, node)
    };
    let mut bases = Vec::new();
    for test in (0..proof.suite().len()).filter(|_| proof.claim().is_relaxed) {
        if lacking.is_empty() {
            break;
        }
        bases.extend(
            proof
                .way(test, has_arrived)
                .filter(|base| lacking.remove(&base.state())),
        );
    }
    bases
}
