//! Separators and distinguishers, read off the pair game's strategy.

use crate::analysis::game::{Game, Outcome};
use crate::suite::test::{forward_order, reordered};
use crate::tables::{Interner, intern};
use crate::{Event, Model, Node, StateId};

/// An adaptive experiment that tells two states apart. Node 0 is its start, and edges lead to later nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Separator {
    /// The nodes. An observation that neither state allows is not listed.
    pub nodes: Vec<Node>,
    /// At each node, where the first and the second state have got to. At a [`Node::Pass`] exactly one
    /// is left: the experiment has shown that the other was not the start.
    pub states: Vec<(Option<StateId>, Option<StateId>)>,
}

impl Model {
    /// The separator of two states, unless they are compatible or deciding that passes the limit on pairs.
    pub fn separator(&self, first: StateId, second: StateId) -> Option<Separator> {
        if first.max(second).index() >= self.states().len() {
            return None;
        }
        let mut game = Game::new(self);
        let mut states: Interner<(Option<StateId>, Option<StateId>)> =
            Interner::from_iter([(Some(first), Some(second))]);
        let mut nodes: Vec<Node> = Vec::new();
        while let Some(&position) = states.get_index(nodes.len()) {
            let (Some(first), Some(second)) = position else {
                nodes.push(Node::Pass);
                continue;
            };
            let Outcome::Won { first: chosen, .. } = game.solve((first, second)) else {
                return None;
            };
            let mut events: Vec<Event> = self
                .outcomes(first, chosen)
                .chain(self.outcomes(second, chosen))
                .map(|(event, _)| event)
                .collect();
            events.sort_unstable();
            events.dedup();
            nodes.push(Node::from_edges(events.into_iter().map(|event| {
                (
                    event,
                    intern(
                        &mut states,
                        (self.step(first, event), self.step(second, event)),
                    ),
                )
            })));
        }
        let order = forward_order(&nodes)?;
        Some(Separator {
            nodes: reordered(&nodes, &order),
            states: order.iter().map(|&old| states[old]).collect(),
        })
    }
}
