//! How long to keep trying a test whose way the system does not take.
//!
//! Many tests need one choice, so the misses are counted for each choice over all the tests of a job. A system that
//! never makes it then costs one long wait, and not one for each test.

use iots_core::{Event, Node, NodeId, Suite, Test};
use rustc_hash::FxHashMap;

use super::ending::Ending;

/// For each look that is wanted, the misses in a row after which a choice is given up: one that the system has never
/// been seen to make, and one that it has.
const UNSEEN_MISSES_PER_LOOK: u64 = 10;
const SEEN_MISSES_PER_LOOK: u64 = 100;
/// The same for one test, whichever of its choices were missed.
const MOST_MISSES_PER_LOOK: u64 = 1000;

/// The choices that a job's tests have needed, by what they are in words.
#[derive(Default)]
pub(crate) struct Ways(FxHashMap<String, Choice>);

#[derive(Default)]
struct Choice {
    misses: u64,
    is_made: bool,
}

/// The way of one test.
pub(crate) struct Way {
    /// The inconclusive nodes in order, each with what a run that ends there lacked.
    needs: Vec<(NodeId, String)>,
    /// Whether the system has been seen to take it.
    is_known: bool,
    looks: u64,
    misses: u64,
}

impl Way {
    pub(crate) fn of(suite: &Suite, test: &Test, is_known: bool, looks: u64) -> Self {
        let model = suite.model().map(AsRef::as_ref);
        let ends = (0..test.nodes().len())
            .map(NodeId::new)
            .filter(|&end| test.is_inconclusive(end));
        let needs = ends
            .map(|end| {
                (
                    end,
                    test.needed(end, suite.alphabet(), model)
                        .unwrap_or_default(),
                )
            })
            .collect();
        Self {
            needs,
            is_known,
            looks,
            misses: 0,
        }
    }

    /// Notes where an execution ended, and says whether to give the test up.
    pub(crate) fn note(&mut self, end: NodeId, ways: &mut Ways) -> bool {
        let missed = self
            .needs
            .iter()
            .find(|&&(node, _)| node == end)
            .map(|(_, needed)| needed);
        // The nodes are in forward order, so the choices before the one that was missed have earlier ends.
        for (_, made) in self
            .needs
            .iter()
            .filter(|(node, own)| missed.is_none_or(|other| *node < end && own != other))
        {
            ways.0.insert(
                made.clone(),
                Choice {
                    misses: 0,
                    is_made: true,
                },
            );
        }
        let Some(missed) = missed else {
            self.misses = 0;
            return false;
        };
        let choice = ways.0.entry(missed.clone()).or_default();
        (choice.misses, self.misses) = (choice.misses + 1, self.misses + 1);
        let per_look = if self.is_known || choice.is_made {
            SEEN_MISSES_PER_LOOK
        } else {
            UNSEEN_MISSES_PER_LOOK
        };
        choice.misses >= self.looks * per_look || self.misses >= self.looks * MOST_MISSES_PER_LOOK
    }

    /// The ending of a test that got no further than this inconclusive node.
    pub(crate) fn missed(self, test: &Test, mut end: NodeId) -> Ending {
        let needed = self
            .needs
            .into_iter()
            .find(|&(node, _)| node == end)
            .map(|(_, needed)| needed);
        let mut trace: Vec<Event> = Vec::new();
        for (node, at) in test.nodes()[..end.index()].iter().zip(0..end.index()).rev() {
            if let Some((event, _)) = node.edges().find(|&(_, to)| to == end) {
                let is_idle = event == Event::Quiet
                    && matches!(node, Node::Observe(allowed) if allowed.len() == 1);
                trace.extend((!is_idle).then_some(event));
                end = NodeId::new(at);
            }
        }
        trace.reverse();
        Ending::Missed(trace, needed.unwrap_or_default())
    }
}
