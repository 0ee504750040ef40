//! The states in which the conditions of claims hold.

use fixedbitset::FixedBitSet;
use iots_core::SpecStateId;

use crate::diagnostic::Diagnostic;
use crate::program::{Assertion, Environment, Evaluator, Instance, Located, Program, Value};

/// By claim: what is known of its condition, and of the first alternative of that.
pub(in crate::expand) struct Conditions(pub(super) Vec<[Option<Truth>; 2]>);

/// One term, in each named state.
pub(super) struct Truth {
    pub(super) term: Located,
    holds: FixedBitSet,
    /// The first state in which it has no value, and why.
    pub(super) fault: Option<(SpecStateId, Diagnostic)>,
    /// The states that it was asked about. The start before the first entries is not among them.
    asked: FixedBitSet,
}

impl Truth {
    fn new(term: &Located) -> Self {
        Self {
            term: term.clone(),
            holds: FixedBitSet::new(),
            fault: None,
            asked: FixedBitSet::new(),
        }
    }

    pub(super) fn holds(&self, state: SpecStateId) -> bool {
        self.holds.contains(state.index())
    }

    pub(super) fn fails(&self, state: SpecStateId) -> bool {
        self.asked.contains(state.index()) && !self.holds(state)
    }
}

impl Conditions {
    pub(in crate::expand) fn new(program: &Program<'_>) -> Self {
        let truths = program.claims.iter().map(|claim| match &claim.assertion {
            Assertion::Condition { whole, exemption } => {
                [Some(Truth::new(whole)), exemption.as_ref().map(Truth::new)]
            }
            Assertion::Trace(_) => [None, None],
        });
        Self(truths.collect())
    }

    pub(in crate::expand) fn evaluate(
        &mut self,
        evaluator: &mut Evaluator<'_, '_>,
        state: SpecStateId,
        values: &[Value],
    ) {
        let environment = Environment {
            values,
            instance: &Instance::default(),
        };
        for truth in self.0.iter_mut().flatten().flatten() {
            if truth.fault.is_some() {
                continue;
            }
            evaluator.locals.clear();
            truth.asked.grow_and_insert(state.index());
            match evaluator.evaluate(&truth.term, environment) {
                Ok(value) if value.number() != 0 => truth.holds.grow_and_insert(state.index()),
                Ok(_) => {}
                Err(fault) => truth.fault = Some((state, fault)),
            }
        }
    }
}
