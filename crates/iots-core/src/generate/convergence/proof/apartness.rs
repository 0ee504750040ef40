//! When the tests prove that two traces lead to different states of a Mealy implementation: some word has
//! been applied after both, and the spec's answers differ.

use super::{ObservationTree, TreeNode};
use crate::model::machine::State;

/// A node of the tree, if a test has reached it, and the spec's state there.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) node: Option<TreeNode>,
    pub(crate) state: State,
}

impl From<State> for Place {
    fn from(state: State) -> Self {
        Self {
            node: Some(state.into()),
            state,
        }
    }
}

impl ObservationTree<'_> {
    /// Whether an outer node is proved to differ from any other node.
    pub(crate) fn are_apart(&self, outer: Place, other: Place) -> bool {
        let machine = self.machine;
        let mut pending: Vec<(Place, Place)> = Vec::new();
        let mut current = Some((outer, other));
        while let Some((own, other)) = current {
            for (by, child) in self.children(own.node) {
                let other_child = self.child(other.node, by);
                if other_child.is_none() {
                    continue;
                } else if machine.response(own.state, by) != machine.response(other.state, by) {
                    return true;
                }
                let (next, other_next) =
                    (machine.next(own.state, by), machine.next(other.state, by));
                if next != other_next {
                    pending.push((
                        Place {
                            node: Some(child),
                            state: next,
                        },
                        Place {
                            node: other_child,
                            state: other_next,
                        },
                    ));
                }
            }
            current = pending.pop();
        }
        false
    }

    /// Whether two states of the basis are proved to differ. Nothing may be folded yet, so that the tree is finite.
    pub(super) fn are_bases_apart(&self, first: State, second: State) -> bool {
        let machine = self.machine;
        let mut pending: Vec<[Place; 2]> = vec![[first.into(), second.into()]];
        while let Some(pair) = pending.pop() {
            for by in machine.move_ids() {
                let next = pair.map(|own| Place {
                    node: self.child(own.node, by),
                    state: machine.next(own.state, by),
                });
                if next.iter().any(|own| own.node.is_none()) {
                    continue;
                } else if machine.response(pair[0].state, by) != machine.response(pair[1].state, by)
                {
                    return true;
                }
                pending.push(next);
            }
        }
        false
    }

    /// The other states of the basis that an outer node is not proved to differ from.
    pub(crate) fn unproved_rivals(&self, own: Place) -> impl Iterator<Item = State> {
        self.machine
            .states()
            .filter(move |&rival| rival != own.state && !self.are_apart(own, rival.into()))
    }
}
