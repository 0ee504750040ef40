//! The constructions for a spec without output choices whose input states are all distinguishable. Its
//! tests are sequences, and what is known of Mealy machines applies.
//!
//! `hsi` is the plain suite. `convergent` chains checks, and is run in several `style`s when the machine
//! is small. The number of runs follows from the machine's size, never from a clock or the number of cores.

mod agenda;
mod apartness;
mod chooser;
mod convergent;
mod distance;
mod family;
mod hsi;
mod knowledge;
mod machine;
mod menu;
mod sequences;
mod style;
mod tours;

use std::sync::Arc;

use convergent::Run;
use distance::Distances;
use family::{Builder, Family};
pub(crate) use machine::Machine;
use menu::{Menus, Rankings};
use sequences::Sequences;
use style::Style;
use tours::Tours;

use crate::branching::Identifiers;
use crate::generate::{Candidate, Excess, Progress, check_size};
use crate::{Method, Model, Options};

/// With more extra states, only a machine with hardly any inputs has a suite, and chaining gains nothing.
const MOST_EXTRA_STATES: usize = 16;
/// Menus are made if states × states × moves is at most this, and nodes × states at most the next.
const MENU_SIZE: f64 = 3e7;
const MENU_WORK: f64 = 4e8;
/// The work for all runs of one worker, in nodes × (states + 100), and the most runs.
const RUN_WORK: f64 = 1.2e7;
const MOST_RUNS: usize = 300;
const WORKERS: u64 = 2;
/// Up to this size the plain suite is made too, in case it is the shorter.
const PLAIN_SIZE: u64 = 1_000_000;

pub(crate) struct Job<'a> {
    pub(crate) model: &'a Arc<Model>,
    pub(crate) machine: &'a Machine,
    pub(crate) options: &'a Options,
    pub(crate) progress: Progress<'a>,
}

/// How often each state must be identified, and at what depth.
struct Load {
    weights: Vec<f64>,
    /// The sum of the depths of the transitions under test, over each state's identifications.
    depths: Vec<f64>,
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
        let least = |state: usize| load.weights[state] * f64::from(distances.hardest(state as u32));
        check_size((0..machine.len()).map(least).sum::<f64>() as u64, self.options)?;
        let mean_depth: f64 = load.depths.iter().sum::<f64>() / load.weights.iter().sum::<f64>();
        let overhead: f64 = mean_depth + (1 + extra) as f64 + f64::from(self.options.reset_cost);
        let builder: Builder<'_> =
            Builder { machine, distances: &distances, weights: &load.weights, overhead, loyalty: 1.0 };
        let mut candidates: Vec<Candidate> = Vec::new();
        if chains {
            candidates.push(self.candidate(self.search(&builder, &load)?));
        }
        if candidates.first().is_none_or(|short| {
            short.size <= PLAIN_SIZE || self.options.max_length.is_some_and(|cap| short.longest > cap)
        }) {
            let family: Family = builder.build();
            match check_size(self.size(&load, &family, true), self.options) {
                Ok(()) => candidates.push(Sequences::candidate(
                    self.model,
                    machine,
                    hsi::hsi(machine, &family, extra),
                    self.options,
                )),
                Err(excess) if candidates.is_empty() => return Err(excess),
                Err(_) => {}
            }
        }
        Ok(candidates)
    }

    /// About how many steps a family's words make, with or without a preamble before each.
    fn size(&self, load: &Load, family: &Family, with_preambles: bool) -> u64 {
        let of_state = |(state, words): (usize, &Vec<Vec<u32>>)| -> f64 {
            let (count, moves): (f64, usize) = (words.len().max(1) as f64, words.iter().map(Vec::len).sum());
            let own: f64 =
                (load.weights[state] - 1.0) * (moves as f64 + count * (1 + self.options.extra_states) as f64);
            own + if with_preambles { load.depths[state] * count } else { 0.0 }
        };
        family.words.iter().enumerate().map(of_state).sum::<f64>() as u64
    }

    fn candidate(&self, tours: Rows) -> Candidate {
        Sequences::candidate(self.model, self.machine, tours, self.options)
    }

    /// One run with a family's words alone.
    fn run(&self, family: &Family, load: &Load) -> Result<Rows, Excess> {
        Run::new(self.machine, family, None, &load.weights, self.options, Style::PLAIN)
            .finish(self.progress)
            .map(Tours::finish)
    }

    /// The shortest convergent suite of a Mealy machine that the budget finds.
    fn search(&self, builder: &Builder<'_>, load: &Load) -> Result<Rows, Excess> {
        let machine: &Machine = self.machine;
        let (states, nodes): (f64, f64) = (machine.len() as f64, load.weights.iter().sum());
        let menu_size: f64 = states * states * f64::from(machine.width());
        let first: Family = Builder { loyalty: 1.02, ..*builder }.build();
        let size: u64 = self.size(load, &first, false);
        check_size(size, self.options)?;
        if menu_size > MENU_SIZE || size as f64 * states > 8.0 * MENU_WORK || nodes * states > MENU_WORK {
            return self.run(&first, load);
        }
        let runs: usize = ((RUN_WORK / (nodes * (states + 100.0))) as usize).min(MOST_RUNS).min(nodes as usize * 4);
        let even: Vec<f64> = vec![1.0; machine.len()];
        let mut families: Vec<Family> = vec![first];
        if runs > 1 {
            families.push(Builder { weights: &even, ..*builder }.build());
            families
                .push(Builder { weights: &even, overhead: builder.overhead / 3.0, loyalty: 1.05, ..*builder }.build());
        }
        let overhead = |state: usize| {
            let depth: f64 = load.depths[state] / (load.weights[state] - 1.0).max(1.0);
            (1 + self.options.extra_states) as f64 + 0.6 * (depth + f64::from(self.options.reset_cost))
        };
        let overheads: Vec<f64> = (0..machine.len()).map(overhead).collect();
        let beam: usize = ((2e6 / menu_size) as usize).clamp(4, 32);
        let menus: Menus = Menus::new(machine, builder.distances, &families[0], &overheads, beam);
        let worker = |number: u64| -> Result<(u64, Rows), Excess> {
            let mut rankings: Rankings<'_> = Rankings::new(&menus, &overheads);
            let mut random: fastrand::Rng = fastrand::Rng::with_seed(number);
            let progress: Progress<'_> = if number == 0 && runs <= 1 { self.progress } else { &|_, _| () };
            let mut attempt = |style: Style, menus: bool| -> Result<(Style, Tours<'_>), Excess> {
                let rankings: Option<&mut Rankings<'_>> = menus.then_some(&mut rankings);
                Ok((
                    style,
                    Run::new(machine, &families[style.family], rankings, &load.weights, self.options, style)
                        .finish(progress)?,
                ))
            };
            let mut best: (Style, Tours<'_>) = attempt(Style::PLAIN, number == 0)?;
            for run in 1..runs {
                let style: Style = best.0.varied(&mut random, if run < runs / 4 { 1.0 } else { 0.25 }, families.len());
                if let Some(better) = attempt(style, true).ok().filter(|(_, tours)| tours.rank() < best.1.rank()) {
                    best = better;
                }
            }
            if std::env::var_os("DBG").is_some() {
                eprintln!("{runs} {} {:.2?}", best.1.rank(), best.0);
            }
            Ok((best.1.rank(), best.1.finish()))
        };
        in_parallel(WORKERS, &worker)
            .into_iter()
            .reduce(|a, b| match (&a, &b) {
                (Ok((own, _)), Ok((other, _))) if other < own => b,
                (Err(_), _) => b,
                _ => a,
            })
            .unwrap_or(Err(Excess::Work))
            .map(|(_, rows)| rows)
    }
}

type Rows = crate::rows::Rows<sequences::Symbol>;

/// The results of `work` for `0..count`, in order.
fn in_parallel<T: Send>(count: u64, work: &(impl Fn(u64) -> T + Sync)) -> Vec<T> {
    std::thread::scope(|scope| {
        let spawn = |number: u64| (number, std::thread::Builder::new().spawn_scoped(scope, move || work(number)));
        let threads: Vec<_> = (1..count).map(spawn).collect();
        let first: T = work(0);
        let join = |(number, thread): (u64, std::io::Result<std::thread::ScopedJoinHandle<'_, T>>)| {
            thread.ok().and_then(|thread| thread.join().ok()).unwrap_or_else(|| work(number))
        };
        [first].into_iter().chain(threads.into_iter().map(join)).collect()
    })
}
