//! Ways to the input states that a system may avoid.
//!
//! A way is the preamble of a certainly reachable state, and then some steps. In a step it accepts every sequence of
//! outputs that ends in the right state, so outputs that may come in either order are no obstacle. A step that may end
//! elsewhere is a *choice*. Dijkstra's algorithm finds for each state a way with the fewest choices, and then with the
//! fewest steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::suite::body::Body;
use crate::tables::Table;
use crate::{Analysis, Event, Model, Move, Phase, StateId};

/// A step of a way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Leg {
    from: StateId,
    chosen: Move,
}

#[derive(Debug)]
pub(crate) struct Ways {
    model: Arc<Model>,
    /// The last step of the way to each state that can be avoided.
    legs: Table<StateId, Option<Leg>>,
    /// The preambles of the states at which ways begin.
    preambles: FxHashMap<StateId, Body>,
    /// The input states that can be avoided, nearest first.
    pub(crate) targets: Vec<StateId>,
}

impl Ways {
    pub(crate) fn new(analysis: &Analysis) -> Self {
        let (model, certain) = (&analysis.reduction.model, analysis.certain());
        let mut legs = Table::filled(certain.len(), None);
        let (mut targets, mut preambles) = (Vec::new(), FxHashMap::default());
        let depths = depths(model);
        // The choices and the steps of a way, its end, and its last step.
        type Entry = (u32, u32, StateId, Option<Leg>);
        let mut queue: BinaryHeap<Reverse<Entry>> = BinaryHeap::new();
        let starts = model
            .input_states()
            .filter(|state| certain[state.index()] && *state != model.initial());
        queue.extend(
            starts
                .chain([model.initial()])
                .map(|state| Reverse((0, depths[state], state, None))),
        );
        let mut done = Table::filled(certain.len(), false);
        while let Some(Reverse((choices, steps, state, leg))) = queue.pop() {
            if std::mem::replace(&mut done[state], true) {
                continue;
            }
            legs[state] = leg;
            targets.extend(leg.map(|_| state));
            if let Some(Leg { from, .. }) = leg.filter(|leg| legs[leg.from].is_none()) {
                preambles.entry(from).or_insert_with(|| {
                    analysis
                        .preamble_body(from)
                        .unwrap_or_else(Body::unpassable)
                });
            }
            for chosen in model.moves(state) {
                let ends = model.step_ends(state, chosen);
                let choices = choices + u32::from(ends.len() > 1);
                let avoidable = ends
                    .into_iter()
                    .filter(|&end| model.is_input_state(end) && !certain[end.index()]);
                queue.extend(avoidable.map(|end| {
                    Reverse((
                        choices,
                        steps + 1,
                        end,
                        Some(Leg {
                            from: state,
                            chosen,
                        }),
                    ))
                }));
            }
        }
        Self {
            model: Arc::clone(model),
            legs,
            preambles,
            targets,
        }
    }

    /// The test that passes in the target, and is inconclusive wherever the system leaves the way.
    pub(crate) fn body(&self, target: StateId) -> Body {
        let mut stops: Vec<StateId> =
            std::iter::successors(Some(target), |&to| Some(self.legs[to]?.from)).collect();
        stops.reverse();
        let useful: Vec<FxHashSet<StateId>> =
            stops.iter().map(|&stop| self.leading_to(stop)).collect();
        // The stop that is next and the state, or the same for the place at which the way was left.
        type Position = Result<(usize, StateId), (usize, StateId)>;
        let steps = Body::unfold(Ok((1, stops[0])), |position: Position| {
            let Ok((next, at)) = position else {
                return (Phase::Inconclusive, Vec::new());
            };
            let Some(leg) = stops.get(next).and_then(|&stop| self.legs[stop]) else {
                return (Phase::Preamble, Vec::new());
            };
            let follow = |(event, to): (Event, StateId)| match to == stops[next] {
                true => (event, Ok((next + 1, to))),
                false if useful[next].contains(&to) => (event, Ok((next, to))),
                false => (event, Err((next, at))),
            };
            let chosen = if at == leg.from {
                leg.chosen
            } else {
                Move::Wait
            };
            (
                Phase::Preamble,
                self.model.outcomes(at, chosen).map(follow).collect(),
            )
        });
        match (self.preambles.get(&stops[0]), steps) {
            (Some(preamble), Some(steps)) => preamble.then(&steps),
            _ => Body::unpassable(),
        }
    }

    /// The state and the move of each step of the way, in order. The first state is certainly reachable, and the way
    /// begins with its preamble.
    pub(crate) fn moves(&self, target: StateId) -> Vec<(StateId, Move)> {
        let legs = std::iter::successors(self.legs[target], |leg| self.legs[leg.from]);
        let mut moves: Vec<(StateId, Move)> = legs.map(|leg| (leg.from, leg.chosen)).collect();
        moves.reverse();
        moves
    }

    /// The output states of the last step to a state from which it can still be reached.
    fn leading_to(&self, target: StateId) -> FxHashSet<StateId> {
        let (model, mut useful) = (&self.model, FxHashSet::default());
        let Some(Leg { from, chosen }) = self.legs[target] else {
            return useful;
        };
        let mut pending: Vec<(StateId, bool)> = model
            .outcomes(from, chosen)
            .map(|(_, to)| (to, false))
            .collect();
        let mut visited: FxHashSet<StateId> = FxHashSet::default();
        while let Some((state, is_returning)) = pending.pop() {
            let mut onwards = model.observations(state).iter().map(|&(_, to)| to);
            if is_returning {
                useful.extend(
                    onwards
                        .any(|to| to == target || useful.contains(&to))
                        .then_some(state),
                );
            } else if !model.ends_step(state) && visited.insert(state) {
                pending.push((state, true));
                pending.extend(onwards.map(|to| (to, false)));
            }
        }
        useful
    }
}

/// About the fewest steps to each state.
fn depths(model: &Model) -> Table<StateId, u32> {
    let mut depths = Table::filled(model.states().len(), u32::MAX);
    depths[model.initial()] = 0;
    for state in model.states() {
        for (_, to) in model.edges(state) {
            depths[to] = depths[to]
                .min(depths[state].saturating_add(u32::from(model.is_input_state(state))));
        }
    }
    depths
}
