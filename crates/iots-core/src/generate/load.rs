//! How often each state of a machine must be identified, which weighs the choice of identifiers.

use super::limits::{Excess, check_size};
use crate::Options;
use crate::identify::Family;
use crate::model::machine::{Machine, State, Word};
use crate::tables::Table;

pub(super) struct Load {
    /// One for the basis, and one for each path of a frontier step and the extra steps that ends in the state.
    pub(super) weights: Table<State, f64>,
    /// The sum over those paths of the depth at which they leave the basis.
    pub(super) depths: Table<State, f64>,
    extra_states: usize,
}

impl Load {
    pub(super) fn of(machine: &Machine, options: &Options) -> Result<Self, Excess> {
        let extra_states = options.extra_states;
        check_size(
            (extra_states as u64).saturating_mul(machine.len() as u64),
            options,
        )?;
        let zeros = || Table::<State, f64>::filled(machine.len(), 0.0);
        let (mut paths, mut depths) = (zeros(), zeros());
        for step in machine.frontier() {
            paths[machine.target(step)] += 1.0;
            depths[machine.target(step)] += f64::from(machine.depths[step.from]);
        }
        let one_step_on = |earlier: &Table<State, f64>| {
            let mut later = zeros();
            earlier
                .entries()
                .for_each(|(from, &sum)| machine.steps(from).for_each(|(_, to)| later[to] += sum));
            later
        };
        for _ in 0..extra_states {
            (paths, depths) = (one_step_on(&paths), one_step_on(&depths));
        }
        Ok(Self {
            weights: paths.iter().map(|paths| paths + 1.0).collect(),
            depths,
            extra_states,
        })
    }

    pub(super) fn total(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// About how many steps a family's words make, with or without a preamble before each.
    pub(super) fn size(&self, family: &Family, with_preambles: bool) -> u64 {
        let of_state = |(state, words): (State, &Vec<Word>)| {
            let (count, moves) = (
                words.len().max(1) as f64,
                words.iter().map(Vec::len).sum::<usize>(),
            );
            let own = (self.weights[state] - 1.0)
                * (moves as f64 + count * (1 + self.extra_states) as f64);
            own + if with_preambles {
                self.depths[state] * count
            } else {
                0.0
            }
        };
        family.words.entries().map(of_state).sum::<f64>() as u64
    }
}
