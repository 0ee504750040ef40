//! The trusted checker. No verdict rests on any other module of this crate, and this one uses none of them.
//!
//! Fix an implementation that meets the assumptions and passes the suite. A [`Proof`] holds facts about it, and its
//! rules either show that it conforms or name a [`Gap`]. Their arguments are hints: a wrong one can only make a rule
//! fail. `docs/verifying.md` has the argument for each rule.
//!
//! | module | job |
//! |---|---|
//! | `automaton` | Determinises and reduces the spec. |
//! | `graph` | Holds facts, and says when two nodes are apart. |
//! | `soundness` | Checks that each test is sound, and turns the tests into facts. |
//! | `separation` | Compares many nodes at once, and finds compatible states. |
//! | `counting` | The rule of state counting, and its bases. |
//! | `convergence` | The rule of convergence, which also gives bases for state counting. |
//! | `refutation` | Checks a faulty machine that is said to pass. |
//! | `values` | Compares the types of open outputs. |
//! | `time` | Checks a timed suite's copy of the spec, its timed model and its tests. |

pub(crate) mod automaton;
pub(crate) mod convergence;
pub(crate) mod counting;
pub(crate) mod graph;
mod refutation;
pub(crate) mod separation;
pub(crate) mod soundness;
#[cfg(test)]
mod tests;
pub(crate) mod time;
pub(crate) mod values;

use iots_core::{Alphabet, Event, Suite};

use automaton::{Automaton, State, target};
use graph::{Graph, Node, Target};
use separation::Identifiers;
use soundness::{Names, Unsound};

/// What is to be proved.
#[derive(Clone, Copy)]
pub(crate) struct Claim {
    /// The most input states of an implementation. It is no less than the spec has.
    pub(crate) max_states: usize,
    /// Whether that bounds the relaxed size, and a test must end conclusively to pass.
    pub(crate) is_relaxed: bool,
    /// Whether waiting may change a state of the implementation that can only be quiet.
    pub(crate) has_silent_timeouts: bool,
    /// Whether the spec is a timed model. Each test is then already known to be sound, and one that leaves the model
    /// is no evidence.
    pub(crate) is_timed_model: bool,
}

/// The token that the claim holds. Only a rule can make one.
pub(crate) struct Proved(());

/// The end of a trace: the node that holds of the implementation there, and the state of the spec.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    pub(crate) node: Node,
    pub(crate) state: State,
}

/// The evidence that a rule lacks. A trace begins at the base of a state.
#[derive(Clone, Debug)]
pub(crate) enum Gap {
    /// No test is sure to reach this state.
    NoBase(State),
    /// The bases of these states are not apart.
    Alike(State, State),
    /// No test observes after this trace.
    Unobserved(State, Vec<Event>),
    /// The end of this trace is not apart from a place at which the spec is in the second state.
    Unidentified(State, Vec<Event>, State),
    /// The work or the memory ran out.
    Limit,
}

pub(crate) struct Proof<'a> {
    spec: &'a Automaton,
    suite: &'a Suite,
    claim: Claim,
    names: Names,
    pub(crate) graph: Graph,
    root: Node,
    identifiers: Identifiers,
    /// Whether some tests were left out, for lack of work or memory.
    pub(crate) is_partial: bool,
}

impl<'a> Proof<'a> {
    /// Reads the tests, and checks that they are sound.
    pub(crate) fn new(
        spec: &'a Automaton,
        actions: &Alphabet,
        suite: &'a Suite,
        claim: Claim,
    ) -> Result<Self, Unsound> {
        let (names, identifiers) = (
            Names::new(suite.alphabet(), actions),
            Identifiers::default(),
        );
        let mut proof = Self {
            spec,
            suite,
            claim,
            names,
            graph: Graph::new(),
            root: Node::UNKNOWN,
            identifiers,
            is_partial: false,
        };
        proof.graph.work.set(2 * graph::MAX_EDGES as u64);
        proof.read_tests()?;
        proof.is_partial = proof.graph.is_full() || !proof.graph.spend(0);
        Ok(proof)
    }

    pub(crate) fn spec(&self) -> &'a Automaton {
        self.spec
    }

    pub(crate) fn suite(&self) -> &'a Suite {
        self.suite
    }

    pub(crate) fn claim(&self) -> Claim {
        self.claim
    }

    pub(crate) fn start(&self) -> Place {
        Place {
            node: self.root,
            state: State::INITIAL,
        }
    }

    /// Whether waiting here is a check and not a step: an implementation that is seen to be quiet stays as it is, or the
    /// spec has ended.
    pub(crate) fn is_idle(&self, state: State) -> bool {
        self.spec.rests(state) && !(self.claim.has_silent_timeouts && self.spec.takes_inputs(state))
    }

    /// The edges of the spec that lead on from a state.
    pub(crate) fn moves(&self, state: State) -> &'a [(Event, State)] {
        let edges = self.spec.edges(state);
        &edges[..edges.len() - usize::from(self.is_idle(state))]
    }

    /// The first event and the end of each step from a state that has one outcome.
    pub(crate) fn forced_steps(
        &self,
        state: State,
    ) -> impl DoubleEndedIterator<Item = (Event, State)> + use<'a> {
        let spec = self.spec;
        self.moves(state)
            .iter()
            .filter_map(move |&edge| Some((edge.0, spec.forced(state, edge)?)))
    }

    /// For some nodes of places at each of some states, a node with the facts that all of them have, and if
    /// `only_forced` just those along forced steps. It holds wherever one of them does: after each trace they all have
    /// the spec's observations or none, so these are kept or dropped together.
    pub(crate) fn common(
        &mut self,
        starts: Vec<(State, Vec<Node>)>,
        only_forced: bool,
    ) -> Vec<Node> {
        let spec = self.spec;
        let shared = |(state, mut nodes): (State, Vec<Node>)| {
            nodes.sort_unstable();
            nodes.dedup();
            match nodes[..] {
                [] | [Node::UNKNOWN, ..] => Target::Old(Node::UNKNOWN),
                [only] if !only_forced || only == Node::SAME => Target::Old(only),
                _ => Target::New((state, nodes)),
            }
        };
        self.graph.unfold(
            starts.into_iter().map(shared).collect(),
            |graph, (state, nodes)| {
                graph.spend(nodes.len());
                let edge = |&(event, _): &(Event, Node)| {
                    let to = spec.after(*state, event)?;
                    let next = nodes
                        .iter()
                        .map(|&node| target(graph.edges(node), event))
                        .collect::<Option<_>>()?;
                    (!only_forced || spec.forced(*state, (event, to)).is_some())
                        .then(|| (event, shared((to, next))))
                };
                graph.edges(nodes[0]).iter().filter_map(edge).collect()
            },
        )
    }

    /// The place after an event of the spec. After an observation there is one only if some test observes here.
    pub(crate) fn after(&self, place: Place, event: Event) -> Option<Place> {
        let untested = matches!(event, Event::Input(_)).then_some(Node::UNKNOWN);
        Some(Place {
            node: self.graph.after(place.node, event).or(untested)?,
            state: self.spec.after(place.state, event)?,
        })
    }

    /// Whether the implementation is known to make only the spec's observations here.
    pub(crate) fn is_observed(&self, place: Place) -> bool {
        !self.graph.observations(place.node).is_empty()
    }
}
