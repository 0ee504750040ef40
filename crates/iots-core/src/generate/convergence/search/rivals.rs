//! What a node of a Mealy machine's tree still lacks. Its *rivals* are the states other than its own.

use super::budget::Budget;
use crate::generate::convergence::proof::{ObservationTree, Place, TreeNode};
use crate::identify::doublings;
use crate::model::machine::{Machine, MoveId, State, Word};
use crate::tables::IdSet;

/// A rival, and where a word has led it.
#[derive(Clone, Copy)]
pub(super) struct Follower {
    pub(super) rival: State,
    pub(super) at: State,
}

/// Rivals that a word leaves: how many, and the distance from the hardest of them at the start.
#[derive(Clone, Copy, Default)]
pub(super) struct Left {
    pub(super) count: usize,
    pub(super) hardest: u32,
}

impl Left {
    /// The price of coming back for them, given that of coming back at all.
    pub(super) fn price(self, overhead: f64) -> f64 {
        if self.count == 0 {
            0.0
        } else {
            overhead * (1.0 + 0.15 * doublings(self.count)) + f64::from(self.hardest)
        }
    }
}

/// An edge of the tree still to follow, and the range of the followers that have got to its source.
struct Edge {
    state: State,
    by: MoveId,
    child: TreeNode,
    followers: std::ops::Range<usize>,
}

/// The rivals that no word applied after a node tells it from, by the spec alone. The rest are proved apart from it
/// once those words have been applied after them too.
pub(super) fn open_rivals(
    machine: &Machine,
    tree: &ObservationTree<'_>,
    Place { node, state }: Place,
    budget: &Budget,
) -> IdSet<State> {
    let mut open = IdSet::all_but(machine.len(), state);
    let mut followers: Vec<Follower> = Vec::new();
    let mut edges: Vec<Edge> = tree
        .children(node)
        .map(|(by, child)| Edge {
            state,
            by,
            child,
            followers: 0..machine.len() - 1,
        })
        .collect();
    if !edges.is_empty() {
        followers.extend(open.iter().map(|rival| Follower { rival, at: rival }));
    }
    while let Some(Edge {
        state,
        by,
        child,
        followers: range,
    }) = edges.pop()
    {
        budget.spend(range.len());
        let end = range.end;
        followers.truncate(end);
        let (response, next) = (machine.response(state, by), machine.next(state, by));
        for index in range {
            let Follower { rival, at } = followers[index];
            if machine.response(at, by) != response {
                open.remove(rival);
            } else if machine.next(at, by) != next && open.contains(rival) {
                followers.push(Follower {
                    rival,
                    at: machine.next(at, by),
                });
            }
        }
        if followers.len() > end {
            let onwards = |(by, child)| Edge {
                state: next,
                by,
                child,
                followers: end..followers.len(),
            };
            edges.extend(tree.children(Some(child)).map(onwards));
        }
    }
    open
}

/// A word that tells two nodes apart and has been applied after the first, an outer node. It is the one that lacks
/// the fewest moves after the second.
pub(super) fn nearest_witness(
    machine: &Machine,
    tree: &ObservationTree<'_>,
    own: Place,
    other: Place,
) -> Option<Word> {
    let mut best: Option<(usize, Word)> = None;
    let mut pending = vec![(own, other, Word::new(), 0)];
    while let Some((own, other, word, lacking)) = pending.pop() {
        for (by, child) in tree.children(own.node) {
            let own_next = Place {
                node: Some(child),
                state: machine.next(own.state, by),
            };
            let other_next = Place {
                node: tree.child(other.node, by),
                state: machine.next(other.state, by),
            };
            let lacking = lacking + usize::from(other_next.node.is_none());
            if best.as_ref().is_some_and(|&(least, _)| least <= lacking) {
                continue;
            } else if machine.response(own.state, by) != machine.response(other.state, by) {
                best = Some((lacking, [&word[..], &[by]].concat()));
            } else if own_next.state != other_next.state {
                pending.push((own_next, other_next, [&word[..], &[by]].concat(), lacking));
            }
        }
    }
    best.map(|(_, word)| word)
}
