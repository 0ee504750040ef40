//! A test, as moves for the kernel.

use std::collections::BTreeMap;

use iots_core::{InputId, Model, Node, NodeId, PauseKind, Phase, Suite, Test};
use iots_verdict::{Event, Input, Move};

use super::automata::{from_kernel, to_kernel};
use super::ending::Choices;

/// One way through a test.
pub(super) struct Walk<'a> {
    suite: &'a Suite,
    test: &'a Test,
    /// What the test needs at each of the ends that count as inconclusive, by their nodes.
    needs: &'a BTreeMap<usize, String>,
    at: NodeId,
    /// Whether the delay before this node has been made.
    has_delayed: bool,
    pub(super) choices: Choices,
}

/// What a test needs at each of its inconclusive ends.
pub(super) fn needs(suite: &Suite, test: &Test) -> BTreeMap<usize, String> {
    let model = suite.model().map(AsRef::as_ref);
    let nodes = (0..test.nodes().len()).map(NodeId::new);
    let needed = |end: NodeId| {
        test.needed(end, suite.alphabet(), model)
            .unwrap_or_default()
    };
    let ends = nodes.filter(|&end| test.is_inconclusive(end));
    ends.map(|end| (end.index(), needed(end))).collect()
}

/// The move for one of the model's inputs, which may be a pause.
pub(crate) fn move_of(model: Option<&Model>, input: InputId) -> Move {
    let own = Input(input.index());
    let spec = model.map(Model::spec);
    match spec.and_then(|spec| spec.pause_kind(input).zip(spec.pause(input))) {
        None => Move::Send(own),
        Some((PauseKind::Idle, length)) => Move::Idle(own, length),
        Some((PauseKind::IdleAlmost, length)) => Move::IdleAlmost(own, length),
        Some((_, length)) => Move::Pause(own, length),
    }
}

impl<'a> Walk<'a> {
    pub(super) fn new(
        suite: &'a Suite,
        test: &'a Test,
        needs: &'a BTreeMap<usize, String>,
    ) -> Self {
        Self {
            suite,
            test,
            needs,
            at: NodeId::default(),
            has_delayed: false,
            choices: Choices::new(),
        }
    }

    /// The next move, if the last one `observed` that.
    pub(super) fn next_move(&mut self, observed: Option<Event>) -> Move {
        if let Some(observation) = observed.and_then(|event| from_kernel(event).observation()) {
            let node = &self.test.nodes()[self.at.index()];
            if node.edges().nth(1).is_some() {
                self.choices.push((self.at, observation));
            }
            self.go_to(node.after(observation).unwrap_or(self.at));
        }

        if self.test.phases()[self.at.index()] == Phase::Delayed && !self.has_delayed {
            self.has_delayed = true;
            return Move::Delay;
        }
        match &self.test.nodes()[self.at.index()] {
            Node::Observe(allowed) => {
                Move::Expect(allowed.iter().map(|&(seen, _)| to_kernel(seen)).collect())
            }
            &Node::Send(input, next) => {
                self.go_to(next);
                move_of(self.suite.model().map(AsRef::as_ref), input)
            }
            Node::Pass => match self.needs.get(&self.at.index()) {
                Some(needed) => Move::OffTheWay {
                    place: self.at.index(),
                    needed: needed.clone(),
                },
                None => Move::Pass,
            },
        }
    }

    fn go_to(&mut self, node: NodeId) {
        self.at = node;
        self.has_delayed = false;
    }
}
