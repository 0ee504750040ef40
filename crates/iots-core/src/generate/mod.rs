//! From an analysis to a suite.
//!
//! `select` says which constructions suit which spec, and keeps the cheapest result. `state_counting` serves any
//! spec, and `relaxed` is its cheaper form. `hsi` and `convergence` serve specs without output choices, whose tests are
//! `sequences`. `chaining` joins convergence and state counting, for specs with choices.

mod chaining;
mod convergence;
mod hsi;
mod limits;
mod load;
mod lower_bound;
mod mealy;
mod options;
mod relaxed;
mod select;
mod sequences;
mod state_counting;

use std::sync::Arc;

use mealy::Mealy;
pub use options::{Effort, Method, Options};
pub(crate) use select::Generated;

use crate::identify::Identifiers;
use crate::model::step::Waiting;
use crate::suite::body::Bodies;
use crate::{Analysis, Error, Guarantee, Model};

/// How much of how much is done.
type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);

/// What a construction is asked for.
struct Job<'a> {
    analysis: &'a Analysis,
    options: &'a Options,
    guarantee: Guarantee,
    waiting: Waiting,
    /// The identifiers of a relaxed suite that is not complete.
    relaxed: Option<Identifiers>,
    /// Whether the tests of a spec with output choices may be chained.
    may_chain_choices: bool,
    progress: Progress<'a>,
}

impl<'a> Job<'a> {
    /// The reduced model, which every guarantee is about.
    fn model(&self) -> &'a Arc<Model> {
        &self.analysis.reduction.model
    }

    fn identifiers(&self) -> Result<&Identifiers, Error> {
        self.relaxed
            .as_ref()
            .map_or_else(|| self.analysis.identifiers(), Ok)
    }
}

/// A suite that fits the limit on size.
struct Candidate {
    bodies: Box<dyn Bodies>,
    size: u64,
    /// Inputs and weighted resets.
    cost: u64,
    /// The most inputs in a test.
    longest: usize,
}
