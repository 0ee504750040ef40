//! Tests without branches, kept as sequences of moves at four bytes each.

use std::sync::Arc;

use super::machine::Machine;
use crate::body::{Bodies, Body};
use crate::generate::Candidate;
use crate::rows::Rows;
use crate::{Event, InputId, Model, Move, Node, NodeId, Options, Phase, StateId};

/// A move, why it is made, and whether the state that it ends in is seen to be quiet if it is stable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Symbol(u32);

impl Symbol {
    const PHASES: [Phase; 4] = [Phase::Preamble, Phase::Identification, Phase::Transition, Phase::Transition];

    pub(super) fn new(number: u32, phase: Phase, checked: bool) -> Self {
        Self(number << 3 | (phase as u32) << 1 | u32::from(checked))
    }

    pub(super) fn number(self) -> u32 {
        self.0 >> 3
    }

    fn phase(self) -> Phase {
        Self::PHASES[(self.0 >> 1 & 3) as usize]
    }

    fn is_checked(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Debug)]
pub(super) struct Sequences {
    model: Arc<Model>,
    moves: Vec<Move>,
    tests: Rows<Symbol>,
    inputs: u64,
}

impl Sequences {
    pub(super) fn candidate(
        model: &Arc<Model>,
        machine: &Machine,
        tests: Rows<Symbol>,
        options: &Options,
    ) -> Candidate {
        let has_wait: bool = machine.moves.last() == Some(&Move::Wait);
        let sends = |symbol: &&Symbol| machine.moves[symbol.number() as usize] != Move::Wait;
        let length = |index: usize| {
            if has_wait { tests.row(index).iter().filter(sends).count() } else { tests.row(index).len() }
        };
        let inputs: u64 = (0..tests.len()).map(|index| length(index) as u64).sum();
        Candidate {
            size: tests.items().len() as u64,
            cost: inputs + tests.len() as u64 * u64::from(options.reset_cost),
            longest: (0..tests.len()).map(length).max().unwrap_or(0),
            bodies: Box::new(Self { model: Arc::clone(model), moves: machine.moves.clone(), tests, inputs }),
        }
    }

    /// Appends a move, if any, the outputs up to the end of the step, and the check for quiescence.
    fn step(&self, body: &mut Body, mut at: StateId, first: Option<Move>, phase: Phase, checked: bool) -> StateId {
        let mut append = |at: StateId, chosen: Move| -> StateId {
            let Some((event, to)): Option<(Event, StateId)> = self.model.outcomes(at, chosen).next() else { return at };
            body.push(Node::from_edges([(event, NodeId::new(body.nodes.len() + 1))].into_iter()), phase);
            to
        };
        at = first.map_or(at, |chosen| append(at, chosen));
        while !self.model.ends_step(at) {
            at = append(at, Move::Wait);
        }
        if checked && self.model.rests(at) {
            append(at, Move::Wait);
        }
        at
    }
}

impl Bodies for Sequences {
    fn len(&self) -> usize {
        self.tests.len()
    }

    fn body(&self, index: usize) -> Body {
        let mut body: Body = Body::default();
        let mut at: StateId = self.step(&mut body, self.model.initial(), None, Phase::Preamble, index == 0);
        for symbol in self.tests.row(index) {
            at = self.step(
                &mut body,
                at,
                Some(self.moves[symbol.number() as usize]),
                symbol.phase(),
                symbol.is_checked(),
            );
        }
        body.push(Node::Pass, Phase::Identification);
        body
    }

    fn input_symbols(&self) -> u64 {
        self.inputs
    }

    fn inputs(&self, index: usize, into: &mut Vec<InputId>) {
        into.extend(self.tests.row(index).iter().map(|symbol| InputId::new(symbol.number() as usize)));
    }
}
