//! The search for a short convergent suite of a Mealy machine: two hill climbs over styles.
//!
//! Each stops after a fixed amount of counted work, so the result depends on neither the clock nor the
//! number of cores.

use std::thread;

use super::convergent::Run;
use super::family::{Builder, Family};
use super::job::{Job, Load};
use super::menu::{Menus, Rankings};
use super::sequences::Symbol;
use super::style::Style;
use super::tours::Tours;
use crate::generate::{Excess, Progress, check_size};
use crate::rows::Rows;

/// Menus are made if states × states × moves is at most the first, and steps × states at most the second.
const MENU_SIZE: f64 = 3e7;
const MENU_WORK: f64 = 2e9;
const PAIRWISE_STATES: usize = 150;
/// The work of one climb in edges looked up, about a fifth of a second, and what a step of a test adds to it.
/// With extra states there is four times as much.
const CLIMB_WORK: u64 = 14_000_000;
const WORK_PER_STEP: u64 = 30;

struct Climb<'a> {
    job: &'a Job<'a>,
    load: &'a Load,
    families: &'a [Family],
    menus: &'a Menus,
    overheads: &'a [f64],
}

impl Job<'_> {
    pub(super) fn search(&self, builder: &Builder<'_>, load: &Load) -> Result<Rows<Symbol>, Excess> {
        let states: f64 = self.machine.len() as f64;
        let menu_size: f64 = states * states * f64::from(self.machine.width());
        let first: Family = builder.build();
        let size: u64 = self.size(load, &first, false);
        check_size(size, self.options)?;
        if menu_size > MENU_SIZE || size as f64 * states > MENU_WORK {
            return self.run(&first, load);
        }
        let even: Vec<f64> = vec![1.0; self.machine.len()];
        let mut families: Vec<Family> = vec![
            first,
            Builder { loyalty: 0.0, ..*builder }.build(),
            Builder { weights: &even, ..*builder }.build(),
            Builder { weights: &even, overhead: builder.overhead / 3.0, loyalty: 3.0, ..*builder }.build(),
        ];
        families
            .extend((self.machine.len() <= PAIRWISE_STATES).then(|| Family::pairwise(self.machine, builder.distances)));
        let overhead = |state: usize| -> f64 {
            let depth: f64 = load.depths[state] / (load.weights[state] - 1.0).max(1.0);
            (1 + self.options.extra_states) as f64 + 0.6 * (depth + f64::from(self.options.reset_cost))
        };
        let overheads: Vec<f64> = (0..self.machine.len()).map(overhead).collect();
        let beam: usize = ((1e6 / menu_size) as usize).clamp(4, 32);
        let menus: Menus = Menus::new(self.machine, builder.distances, &families, &overheads, beam);
        let climb: Climb<'_> = Climb { job: self, load, families: &families, menus: &menus, overheads: &overheads };
        let results: [Result<(u64, Rows<Symbol>), Excess>; 2] = thread::scope(|scope| {
            let second = thread::Builder::new().spawn_scoped(scope, || climb.run(1, &|_, _| ()));
            let first = climb.run(0, self.progress);
            [first, second.ok().and_then(|thread| thread.join().ok()).unwrap_or_else(|| climb.run(1, &|_, _| ()))]
        });
        match results {
            [Ok((rank, _)), Ok((lower, tests))] if lower < rank => Ok(tests),
            [Ok((_, tests)), _] | [_, Ok((_, tests))] => Ok(tests),
            [Err(excess), _] => Err(excess),
        }
    }
}

impl Climb<'_> {
    /// The best suite found, and its rank. Climb 1 begins without menus, which is always quick.
    fn run(&self, number: u64, progress: Progress<'_>) -> Result<(u64, Rows<Symbol>), Excess> {
        let Job { machine, options, .. } = *self.job;
        let mut rankings: Rankings<'_> = Rankings::new(self.menus, self.overheads);
        let mut attempt = |style: Style, with_menus: bool, progress: Progress<'_>| -> Result<Tours<'_>, Excess> {
            let rankings: Option<&mut Rankings<'_>> = with_menus.then_some(&mut rankings);
            Run::new(machine, &self.families[style.family], rankings, &self.load.weights, options, style)
                .finish(progress)
        };
        let work = |tours: &Tours<'_>| tours.knowledge.work.get() + WORK_PER_STEP * tours.size;
        let mut best: (Style, Tours<'_>) = (Style::PLAIN, attempt(Style::PLAIN, number == 0, progress)?);
        let mut random: fastrand::Rng = fastrand::Rng::with_seed(number);
        let (mut spent, mut last): (u64, u64) = (work(&best.1), work(&best.1));
        // A tiny machine has few suites to find.
        let runs: u64 = best.1.size.min(1000);
        for run in 0..runs {
            if spent + last > CLIMB_WORK * if options.extra_states == 0 { 1 } else { 4 } {
                break;
            }
            let boldness: f64 = if run % 4 == 3 { 1.0 } else { 0.3 };
            let mut style: Style = best.0.varied(&mut random, boldness, self.families.len());
            if run == 0 && number == 1 {
                style = Style { family: self.families.len() - 1, ..Style::PLAIN };
            }
            let Ok(tours) = attempt(style, true, &|_, _| ()) else { break };
            (spent, last) = (spent + work(&tours), work(&tours));
            if tours.rank() < best.1.rank() {
                best = (style, tours);
            }
        }
        Ok((best.1.rank(), best.1.finish()))
    }
}
