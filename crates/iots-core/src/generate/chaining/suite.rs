//! A chained suite: the chains, each behind the entry of a root, and then the tests of the plan.

use std::sync::Arc;

use super::basis::Basis;
use super::table::ForcedTable;
use crate::generate::convergence::Proved;
use crate::generate::limits::{Excess, check_size};
use crate::generate::sequences::{Symbol, body_of};
use crate::generate::state_counting::Rooted;
use crate::generate::{Candidate, Job};
use crate::model::machine::Step;
use crate::suite::body::{Bodies, Body};
use crate::suite::certificate::{Argument, Certificate, Identifiers, name_every_state};
use crate::{Model, Move, StateId};

/// What the suites with different identifiers share.
#[derive(Debug)]
pub(super) struct Frame {
    pub(super) model: Arc<Model>,
    pub(super) basis: Basis,
    pub(super) table: ForcedTable,
    /// The members of the basis that take inputs. They are the further bases of the plan.
    pub(super) bases: Vec<StateId>,
}

#[derive(Debug)]
pub(super) struct Chained {
    pub(super) frame: Arc<Frame>,
    pub(super) chains: Proved,
    pub(super) rest: Rooted,
    pub(super) identifiers: Identifiers,
}

impl Chained {
    pub(super) fn into_candidate(self, job: &Job<'_>) -> Result<Candidate, Excess> {
        let Frame { basis, table, .. } = &*self.frame;
        let (mut size, mut cost, mut longest) =
            self.rest.measure(|base| self.way(base), job.options)?;
        for test in (0..self.chains.tests.len()).map(|index| self.chains.tests.row(index)) {
            let (root, made) = table.entry(test).ok_or(Excess::Unproved)?;
            let sends = |symbol: &&Symbol| table.machine.moves[symbol.by()] != Move::Wait;
            let inputs = basis.roots[root].length + test[made..].iter().filter(sends).count();
            size = size.saturating_add((basis.roots[root].length + test.len() - made) as u64);
            cost = cost.saturating_add(inputs as u64 + u64::from(job.options.reset_cost));
            longest = longest.max(inputs);
        }
        check_size(size, job.options)?;
        Ok(Candidate {
            size,
            cost,
            longest,
            bodies: Box::new(self),
        })
    }

    fn way(&self, base: usize) -> Body {
        self.frame
            .basis
            .way(&self.frame.model, self.frame.bases[base])
    }
}

impl Bodies for Chained {
    fn len(&self) -> usize {
        self.chains.tests.len().saturating_add(self.rest.len())
    }

    fn body(&self, index: usize) -> Body {
        if let Some(index) = index.checked_sub(self.chains.tests.len()) {
            return self.rest.body(index, |base| self.way(base));
        }
        let (
            Frame {
                model,
                basis,
                table,
                ..
            },
            test,
        ) = (&*self.frame, self.chains.tests.row(index));
        let Some((root, made)) = table.entry(test) else {
            return Body::unpassable();
        };
        let is_first = test[..made]
            .last()
            .map_or(index == 0, |symbol| symbol.is_checked());
        let root = &basis.roots[root];
        root.entry.then(&body_of(
            model,
            &table.machine,
            root.state,
            is_first,
            &test[made..],
        ))
    }

    fn certificate(&self) -> Option<Certificate> {
        let Frame {
            model,
            basis,
            table,
            ..
        } = &*self.frame;
        let mut parents = vec![None; model.states().len()];
        name_every_state(model, &mut parents);
        let plain = |step: &Step| {
            (
                table.machine.origins[step.from],
                table.machine.moves[step.by],
            )
        };
        let argument = Argument::Chaining {
            preambles: basis
                .roots
                .iter()
                .map(|root| (root.state, root.moves(model)))
                .collect(),
            basis: basis.steps(),
            order: self.chains.order.iter().map(plain).collect(),
        };
        Some(Certificate {
            parents,
            identifiers: self.identifiers.clone(),
            argument,
        })
    }
}
