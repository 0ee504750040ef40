//! Tests without branches, kept as sequences of moves at four bytes each.

use std::sync::Arc;

use super::{Candidate, Job};
use crate::identify::Family;
use crate::model::machine::{Machine, MoveId, Step, Word};
use crate::suite::body::{Bodies, Body};
use crate::suite::certificate::{Argument, Certificate, Identifiers, name_every_state};
use crate::tables::{Id, Rows};
use crate::{InputId, Model, Move, Node, NodeId, Phase, StateId};

/// A move, why it is made, and whether the state that it ends in is seen to be quiet if it is stable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Symbol(u32);

impl Symbol {
    const PHASES: [Phase; 4] = [
        Phase::Preamble,
        Phase::Identification,
        Phase::Transition,
        Phase::Transition,
    ];

    pub(super) fn new(by: MoveId, phase: Phase, checked: bool) -> Self {
        Self((by.index() as u32) << 3 | (phase as u32) << 1 | u32::from(checked))
    }

    pub(super) fn by(self) -> MoveId {
        MoveId::new((self.0 >> 3) as usize)
    }

    fn phase(self) -> Phase {
        Self::PHASES[(self.0 >> 1 & 3) as usize]
    }

    pub(super) fn is_checked(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Debug)]
pub(super) struct Sequences {
    model: Arc<Model>,
    machine: Arc<Machine>,
    tests: Rows<Symbol>,
    inputs: u64,
    family: Family,
    /// The order in which the steps were verified, if the tests are chained.
    order: Option<Vec<Step>>,
}

impl Sequences {
    pub(super) fn candidate(
        job: &Job<'_>,
        machine: &Arc<Machine>,
        tests: Rows<Symbol>,
        family: Family,
        order: Option<Vec<Step>>,
    ) -> Candidate {
        let has_wait = machine.moves.last() == Some(&Move::Wait);
        let sends = |symbol: &&Symbol| machine.moves[symbol.by()] != Move::Wait;
        let length = |index: usize| {
            if has_wait {
                tests.row(index).iter().filter(sends).count()
            } else {
                tests.row(index).len()
            }
        };
        let inputs: u64 = (0..tests.len()).map(|index| length(index) as u64).sum();
        let (model, machine) = (Arc::clone(job.model()), Arc::clone(machine));
        Candidate {
            size: tests.items().len() as u64,
            cost: inputs + tests.len() as u64 * u64::from(job.options.reset_cost),
            longest: (0..tests.len()).map(length).max().unwrap_or(0),
            bodies: Box::new(Self {
                model,
                machine,
                tests,
                inputs,
                family,
                order,
            }),
        }
    }
}

/// The test that makes some moves from a state, and first sees that it is quiet there if `checked`.
pub(super) fn body_of(
    model: &Model,
    machine: &Machine,
    mut at: StateId,
    checked: bool,
    symbols: &[Symbol],
) -> Body {
    let mut body = Body::default();
    let steps = symbols.iter().map(|symbol| {
        (
            Some(machine.moves[symbol.by()]),
            symbol.phase(),
            symbol.is_checked(),
        )
    });
    for (first, phase, checked) in [(None, Phase::Preamble, checked)].into_iter().chain(steps) {
        let mut append = |at: StateId, chosen: Move| -> StateId {
            let Some((event, to)) = model.outcomes(at, chosen).next() else {
                return at;
            };
            body.push(
                Node::from_edges([(event, NodeId::new(body.nodes.len() + 1))].into_iter()),
                phase,
            );
            to
        };
        at = first.map_or(at, |chosen| append(at, chosen));
        while !model.ends_step(at) {
            at = append(at, Move::Wait);
        }
        if checked && model.is_idle(at, machine.waiting) {
            append(at, Move::Wait);
        }
    }
    body.push(Node::Pass, Phase::Identification);
    body
}

impl Bodies for Sequences {
    fn len(&self) -> usize {
        self.tests.len()
    }

    fn body(&self, index: usize) -> Body {
        body_of(
            &self.model,
            &self.machine,
            self.model.initial(),
            index == 0,
            self.tests.row(index),
        )
    }

    fn certificate(&self) -> Option<Certificate> {
        let (model, machine) = (&self.model, &self.machine);
        let plain = |step: &Step| (machine.origins[step.from], machine.moves[step.by]);
        let mut parents = vec![None; model.states().len()];
        let opening =
            Some((model.initial(), Move::Wait)).filter(|&(initial, _)| !model.ends_step(initial));
        for (mut at, mut chosen) in opening
            .into_iter()
            .chain(machine.parents.iter().flatten().map(plain))
        {
            while let Some((event, to)) = model.outcomes(at, chosen).next() {
                parents[to.index()] = Some((at, event));
                if model.ends_step(to) {
                    break;
                }
                (at, chosen) = (to, Move::Wait);
            }
        }
        name_every_state(model, &mut parents);
        let spelled = |words: &Vec<Word>| -> Vec<Vec<Move>> {
            words
                .iter()
                .map(|word| word.iter().map(|&by| machine.moves[by]).collect())
                .collect()
        };
        let words = machine
            .origins
            .iter()
            .copied()
            .zip(self.family.words.iter().map(spelled))
            .collect();
        let states = || machine.origins.to_vec();
        let argument = match &self.order {
            Some(order) => Argument::Convergence {
                order: order.iter().map(plain).collect(),
            },
            None => Argument::StateCounting {
                preambles: Vec::new(),
                bases: states(),
                sets: vec![states()],
            },
        };
        Some(Certificate {
            parents,
            identifiers: Identifiers::Words(words),
            argument,
        })
    }

    fn input_symbols(&self) -> u64 {
        self.inputs
    }

    fn inputs(&self, index: usize, into: &mut Vec<InputId>) {
        into.extend(
            self.tests
                .row(index)
                .iter()
                .map(|symbol| InputId::new(symbol.by().index())),
        );
    }
}
