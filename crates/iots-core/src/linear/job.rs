//! From a machine and the options to its candidate suites, within the limit on size.

use std::sync::Arc;

use super::convergent::Run;
use super::distance::Distances;
use super::family::{Builder, Family};
use super::hsi::hsi;
use super::machine::Machine;
use super::sequences::{Sequences, Symbol};
use super::style::Style;
use super::tours::Tours;
use crate::branching::Identifiers;
use crate::generate::{Candidate, Excess, Progress, check_size};
use crate::rows::Rows;
use crate::{Method, Model, Options};

/// With more extra states, only a machine with hardly any inputs has a suite, and chaining gains nothing.
const MOST_EXTRA_STATES: usize = 16;
/// Up to this size the plain suite is made too, in case it is the shorter.
const PLAIN_SIZE: u64 = 1_000_000;

/// Up to this many identifications, the plain suite is made with several families.
const SMALL_LOAD: f64 = 20_000.0;

pub(crate) struct Job<'a> {
    pub(crate) model: &'a Arc<Model>,
    pub(crate) machine: &'a Machine,
    pub(crate) options: &'a Options,
    pub(crate) progress: Progress<'a>,
}

/// How often each state must be identified, and at what depth.
pub(super) struct Load {
    pub(super) weights: Vec<f64>,
    /// The sum of the depths of the transitions under test, over each state's identifications.
    pub(super) depths: Vec<f64>,
}

impl Job<'_> {
    /// Complete suites. Without `identifiers`, the machine must be a complete Mealy machine.
    pub(crate) fn candidates(&self, identifiers: Option<&Identifiers>) -> Result<Vec<Candidate>, Excess> {
        let (machine, extra): (&Machine, usize) = (self.machine, self.options.extra_states);
        let chains: bool = self.options.method == Method::Short && extra <= MOST_EXTRA_STATES;
        check_size((extra as u64).saturating_mul(machine.len() as u64), self.options)?;
        let (weights, depths) =
            machine.arrivals(extra).into_iter().map(|(paths, depths)| (paths + 1.0, depths)).unzip();
        let load: Load = Load { weights, depths };
        if let Some(identifiers) = identifiers {
            let family: Family = Family::of_probes(machine, self.model, identifiers);
            check_size(self.size(&load, &family, false), self.options)?;
            return if chains { Ok(vec![self.candidate(self.run(&family, &load)?)]) } else { Ok(Vec::new()) };
        }

        let distances: Distances = Distances::of(machine);
        let least = |state: usize| (load.weights[state] - 1.0) * (1.0 + f64::from(distances.hardest(state as u32)));
        check_size((0..machine.len()).map(least).sum::<f64>() as u64, self.options)?;
        let mean_depth: f64 = load.depths.iter().sum::<f64>() / load.weights.iter().sum::<f64>();
        let overhead: f64 = mean_depth + (1 + extra) as f64 + f64::from(self.options.reset_cost);
        let builder: Builder<'_> =
            Builder { machine, distances: &distances, weights: &load.weights, overhead, loyalty: 0.6 };
        let mut candidates: Vec<Candidate> = Vec::new();
        if chains {
            candidates.push(self.candidate(self.search(&builder, &load)?));
        }
        if candidates.first().is_none_or(|short| {
            short.size <= PLAIN_SIZE || self.options.max_length.is_some_and(|cap| short.longest > cap)
        }) {
            // A word that breaks a run also spoils the tests of the states before it, so loyalty is dearer here.
            let loyalties: &[f64] =
                if load.weights.iter().sum::<f64>() <= SMALL_LOAD { &[3.0, 1.0, 0.0] } else { &[3.0] };
            for &loyalty in loyalties {
                let family: Family = Builder { loyalty, ..builder }.build();
                match check_size(self.size(&load, &family, true), self.options) {
                    Ok(()) => candidates.push(self.candidate(hsi(machine, &family, extra))),
                    Err(excess) if candidates.is_empty() => return Err(excess),
                    Err(_) => {}
                }
            }
        }
        Ok(candidates)
    }

    /// About how many steps a family's words make, with or without a preamble before each.
    pub(super) fn size(&self, load: &Load, family: &Family, with_preambles: bool) -> u64 {
        let of_state = |(state, words): (usize, &Vec<Vec<u32>>)| -> f64 {
            let (count, moves): (f64, usize) = (words.len().max(1) as f64, words.iter().map(Vec::len).sum());
            let own: f64 =
                (load.weights[state] - 1.0) * (moves as f64 + count * (1 + self.options.extra_states) as f64);
            own + if with_preambles { load.depths[state] * count } else { 0.0 }
        };
        family.words.iter().enumerate().map(of_state).sum::<f64>() as u64
    }

    fn candidate(&self, tests: Rows<Symbol>) -> Candidate {
        Sequences::candidate(self.model, self.machine, tests, self.options)
    }

    /// One run with a family's words alone.
    pub(super) fn run(&self, family: &Family, load: &Load) -> Result<Rows<Symbol>, Excess> {
        Run::new(self.machine, family, None, &load.weights, self.options, Style::PLAIN)
            .finish(self.progress)
            .map(Tours::finish)
    }
}
