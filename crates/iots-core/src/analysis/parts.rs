//! The pieces that Simao and Petrenko build tests from, each as a [`Test`] of its own.
//!
//! The constructions merge the same pieces without making them. A test chains these into the paper's suite, and checks
//! that it gives the same verdicts.

use petgraph::graph::{DiGraph, NodeIndex};

use crate::analysis::game::{Game, Outcome};
use crate::identify::DistinguisherId;
use crate::model::look_up;
use crate::suite::body::Body;
use crate::suite::names::state_word;
use crate::tables::Interner;
use crate::{
    Alphabet, Analysis, Error, Event, Model, Move, Node, NodeId, Observation, OutputId, Phase,
    StateId, Test,
};

/// The most states of an intersection.
const MAX_PAIRS: usize = 10_000_000;

impl Model {
    /// The intersection of this model, started in `own`, and one over the same alphabet, started in
    /// `other_start`. It has the traces that both have, and node 0 is its start.
    pub fn intersection(
        &self,
        own: StateId,
        other: &Self,
        other_start: StateId,
    ) -> Result<DiGraph<(StateId, StateId), Event>, Error> {
        if self.alphabet() != other.alphabet() {
            return Err(Error::Malformed(
                "the two models have different actions".to_owned(),
            ));
        }
        let mut pairs: Interner<(StateId, StateId)> = Interner::from_iter([(own, other_start)]);
        let mut graph: DiGraph<(StateId, StateId), Event> = DiGraph::new();
        let mut edges: Vec<(NodeIndex, NodeIndex, Event)> = Vec::new();
        while let Some(&(first, second)) = pairs.get_index(graph.node_count()) {
            let from = graph.add_node((first, second));
            let common = self
                .edges(first)
                .filter_map(|(event, to)| Some((event, (to, other.step(second, event)?))));
            edges.extend(
                common
                    .map(|(event, pair)| (from, NodeIndex::new(pairs.insert_full(pair).0), event)),
            );
            if pairs.len() > MAX_PAIRS {
                return Err(Error::TooManyPairs {
                    limit: MAX_PAIRS as u64,
                });
            }
        }
        graph.extend_with_edges(edges);
        Ok(graph)
    }

    /// Whether one state of an implementation can be a reduction of both. If not, they have a separator.
    pub fn are_compatible(&self, first: StateId, second: StateId) -> Result<bool, Error> {
        match Game::new(self).solve((first, second)) {
            Outcome::Won { .. } => Ok(false),
            Outcome::Compatible => Ok(true),
            Outcome::Unknown => Err(Error::TooManyPairs {
                limit: crate::analysis::game::MAX_PAIRS as u64,
            }),
        }
    }

    /// The paper's W(own, rival): the separator as a test that starts in `own`. A reduction of `own` passes
    /// it, and no reduction of `rival` does.
    pub fn distinguisher(&self, own: StateId, rival: StateId) -> Option<Test> {
        let separator = self.separator(own, rival)?;
        let is_own = |&(_, next): &(Event, NodeId)| separator.states[next.index()].0.is_some();
        let body = Body::unfold(NodeId::default(), |node| {
            (
                Phase::Identification,
                separator.nodes[node.index()]
                    .edges()
                    .filter(is_own)
                    .collect(),
            )
        })?;
        let name = format!(
            "tell_{}_from_{}",
            state_word(self, own),
            state_word(self, rival)
        );
        Some(body.named(
            name,
            format!(
                "tells {} from {}",
                self.state_name(own),
                self.state_name(rival)
            ),
        ))
    }

    /// The cover of a step, as a test that starts in `state`: the move, then outputs up to the next input
    /// state. (The paper's Cov runs on to quiescence, which hides faults.) `None` if the input is not
    /// offered, or the outputs may never end.
    pub fn cover(&self, state: StateId, first: Move) -> Option<Test> {
        self.outcomes(state, first).next()?;
        let body = Body::unfold((state, true), |(at, is_start)| {
            let chosen = if is_start {
                Some(first)
            } else {
                (!self.ends_step(at)).then_some(Move::Wait)
            };
            let edges = chosen
                .into_iter()
                .flat_map(|chosen| self.outcomes(at, chosen));
            (
                Phase::Transition,
                edges.map(|(event, to)| (event, (to, false))).collect(),
            )
        })?;
        Some(body.named(
            format!("cover_{}", state_word(self, state)),
            format!("takes a step from {}", self.state_name(state)),
        ))
    }
}

impl Analysis {
    /// The identifier of an input state, as tests that start there. One observes once, which for a stable
    /// state is the quiescence distinguisher. All identifiers are harmonised: no state of an implementation
    /// passes those of two distinguishable states.
    pub fn identifier(&self, state: StateId) -> Result<Vec<Test>, Error> {
        let (model, identifiers) = (&self.reduction.model, self.identifiers()?);
        if identifiers.gave_up {
            return Err(Error::PlanTooLarge {
                cause: "its input states cannot be told apart within that limit".to_owned(),
            });
        }
        let Some(start) = self.reduced_input_state(state) else {
            return Ok(Vec::new());
        };
        let observation = Body::unfold(Some(start), |at| {
            (
                Phase::Identification,
                at.into_iter()
                    .flat_map(|at| model.outcomes(at, Move::Wait))
                    .map(|(event, _)| (event, None))
                    .collect(),
            )
        });
        let follow = |&root: &DistinguisherId| {
            Body::unfold(Some((start, root)), |position| {
                let edges =
                    position
                        .into_iter()
                        .flat_map(|(at, id): (StateId, DistinguisherId)| {
                            let own = identifiers.distinguisher(id);
                            model.outcomes(at, own.first).map(|(event, to)| {
                                (event, look_up(&own.next, event).map(|next| (to, next)))
                            })
                        });
                (Phase::Identification, edges.collect())
            })
        };
        let (word, name) = (state_word(model, start), model.state_name(start));
        let bodies = observation
            .into_iter()
            .chain(identifiers.of(start).iter().filter_map(follow));
        Ok(bodies
            .zip(1..)
            .map(|(body, number)| {
                body.named(
                    format!("identify_{word}_{number}"),
                    format!("identifies {name}"),
                )
            })
            .collect())
    }
}

impl Test {
    /// The paper's chaining: this test from the initial state, followed by `next` wherever it passes in
    /// the state `at`.
    pub fn chain(&self, model: &Model, at: StateId, next: &Self) -> Self {
        let join = |node: NodeId, state: Option<StateId>| match self.nodes[node.index()] {
            Node::Pass if state == Some(at) => (true, NodeId::default(), None),
            _ => (false, node, state),
        };
        let body = Body::unfold(
            join(NodeId::default(), Some(model.initial())),
            |(in_next, node, state)| {
                let test = if in_next { next } else { self };
                let follow = |(event, to): (Event, NodeId)| match in_next {
                    true => (event, (true, to, None)),
                    false => (
                        event,
                        join(to, state.and_then(|state| model.step(state, event))),
                    ),
                };
                (
                    test.phases[node.index()],
                    test.nodes[node.index()].edges().map(follow).collect(),
                )
            },
        );
        body.unwrap_or_else(Body::unpassable).named(
            format!("{}_then_{}", self.name, next.name),
            format!("{}, then {}", self.purpose, next.purpose),
        )
    }
}

impl Node {
    /// The paper's completion with `fail`: the observations that fail the test at this node.
    pub fn failing(&self, alphabet: &Alphabet) -> Vec<Observation> {
        let outputs =
            (0..alphabet.outputs().len()).map(|output| Observation::Output(OutputId::new(output)));
        let fails =
            |&seen: &Observation| matches!(self, Self::Observe(_)) && self.after(seen).is_none();
        outputs.chain([Observation::Quiet]).filter(fails).collect()
    }
}
