//! What both constructions for a complete Mealy machine start from.

use std::sync::Arc;

use super::limits::{Excess, check_size};
use super::load::Load;
use crate::Options;
use crate::identify::{Distances, FamilyBuilder};
use crate::model::machine::{Machine, State};

pub(super) struct Mealy<'a> {
    pub(super) machine: &'a Arc<Machine>,
    pub(super) distances: Distances,
    pub(super) load: Load,
    /// What one more test costs, besides its identifier.
    pub(super) overhead: f64,
    max_size: u64,
}

impl<'a> Mealy<'a> {
    pub(super) fn new(machine: &'a Arc<Machine>, options: &Options) -> Result<Self, Excess> {
        let (load, distances) = (Load::of(machine, options)?, Distances::of(machine));
        let least = |state: State| {
            (load.weights[state] - 1.0) * (1.0 + f64::from(distances.hardest(state)))
        };
        check_size(machine.states().map(least).sum::<f64>() as u64, options)?;
        let mean_depth = load.depths.iter().sum::<f64>() / load.total();
        let overhead =
            mean_depth + (1 + options.extra_states) as f64 + f64::from(options.reset_cost);
        Ok(Self {
            machine,
            distances,
            load,
            overhead,
            max_size: options.max_size,
        })
    }

    pub(super) fn family_builder(&self, switch_price: f64) -> FamilyBuilder<'_> {
        let (machine, distances) = (&**self.machine, &self.distances);
        let Self {
            overhead, max_size, ..
        } = *self;
        FamilyBuilder {
            machine,
            distances,
            weights: &self.load.weights,
            overhead,
            switch_price,
            max_size,
        }
    }
}
