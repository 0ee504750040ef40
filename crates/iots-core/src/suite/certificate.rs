//! What a construction can tell a checker about its suite. It is not part of the stable API.
//!
//! None of it needs to be trusted: it only says where the evidence lies. Each [`StateId`] here is a state of
//! the determinised, reduced spec, and [`Certificate::parents`] gives it a meaning by a trace.

use crate::{Event, Model, Move, StateId};

/// The hypotheses of the theorem that a suite rests on.
#[derive(Clone, Debug)]
pub struct Certificate {
    /// For each state, the state before it on a trace from state 0, the initial one, and the event. These
    /// traces are the basis, and the preambles that do not branch. Each input state has one.
    pub parents: Vec<Option<(StateId, Event)>>,
    /// The harmonised identifiers.
    pub identifiers: Identifiers,
    /// Which theorem applies.
    pub argument: Argument,
}

/// Harmonised identifiers. Each also observes once in its own state.
#[derive(Clone, Debug)]
pub enum Identifiers {
    /// For each state in which a step ends, words. A move in a word stands for its whole step.
    Words(Vec<(StateId, Vec<Vec<Move>>)>),
    /// Strategies, which share their parts.
    Distinguishers {
        /// The parts.
        nodes: Vec<Distinguisher>,
        /// For each input state, the indices in `nodes` at which its distinguishers begin.
        roots: Vec<(StateId, Vec<usize>)>,
    },
}

/// A move, for one event. After an event that `next` does not list, the distinguisher is done.
#[derive(Clone, Debug)]
pub struct Distinguisher {
    /// The move.
    pub first: Move,
    /// The index of the node that follows each event.
    pub next: Vec<(Event, usize)>,
}

/// A theorem of `docs/method.md`, with what it needs besides the basis and the identifiers.
#[derive(Clone, Debug)]
pub enum Argument {
    /// Each step outside the basis is verified, by those before it.
    Convergence {
        /// The steps, in that order.
        order: Vec<(StateId, Move)>,
    },
    /// Each branch from a base goes on until it has visited some set often enough.
    StateCounting {
        /// The preambles that branch, in place of the traces of `parents`: each with its target, and the move in
        /// each state on the way.
        preambles: Vec<(StateId, Vec<(StateId, Move)>)>,
        /// The input states that have a preamble, of either sort.
        bases: Vec<StateId>,
        /// Sets of input states that the identifiers separate pairwise.
        sets: Vec<Vec<StateId>>,
    },
    /// The steps that have one outcome are verified as for convergence, and then the states are counted.
    Chaining {
        /// The states whose bases lie behind a choice, each with the move in each state on the way.
        preambles: Vec<(StateId, Vec<(StateId, Move)>)>,
        /// The steps that lead from a base to a further one, each after those before it.
        basis: Vec<(StateId, Move)>,
        /// The other steps that have one outcome, in the order in which they are verified.
        order: Vec<(StateId, Move)>,
    },
}

/// Gives a parent to each state that lacks one, so that all have a name.
pub(crate) fn name_every_state(model: &Model, parents: &mut [Option<(StateId, Event)>]) {
    // The states are in breadth-first order, so each is met as a target before it is met as a source.
    for state in model.states() {
        for (event, to) in model.edges(state).filter(|&(_, to)| to != model.initial()) {
            parents[to.index()].get_or_insert((state, event));
        }
    }
}
