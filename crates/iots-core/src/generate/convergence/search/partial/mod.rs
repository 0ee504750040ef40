//! Short tests for a small Mealy machine that lacks some steps, without extra states.
//!
//! The pool's words suppose that each rival has each move. Here a word is sought afresh for each node, among the answers
//! that the tests have shown of its rivals so far (`beam`), so a step is verified as soon as it has its words. A `run`
//! takes the steps that many words need first, and those whose words are still long last. A hill climb varies the
//! weights of those choices, for a fixed amount of counted work.

mod beam;
mod run;

use std::cell::Cell;

use beam::{Distances, Search};
use run::{Run, Weights};

use crate::generate::convergence::proof::Proved;
use crate::identify::{Family, doublings};
use crate::model::machine::{Machine, MoveId, State, Step, StepId, Word};
use crate::tables::Table;
use crate::{Effort, Options};

/// The most steps and states of a machine, since each of either is compared with all others.
const MAX_STEPS: usize = 3000;
const MAX_STATES: usize = 1000;
/// The work of the further runs, and the work at which the search is given up. A unit is about one step of one rival.
const CLIMB_WORK: u64 = 6_000_000;
const MAX_WORK: u64 = 100_000_000;
/// How many times as many runs are made with high effort.
const HIGH_EFFORT: u64 = 15;

/// A machine whose responses a tester sees, with what its tests must do.
#[derive(Clone, Copy)]
pub(crate) struct Partial<'a> {
    pub(crate) machine: &'a Machine,
    /// For each state, those that it must be told from.
    pub(crate) rivals: &'a Table<State, Vec<State>>,
    /// The words for the basis, which tell each state from its rivals.
    pub(crate) family: &'a Family,
    /// For each state, the words to apply after each step into it in any case.
    pub(crate) required: &'a Table<State, Vec<Word>>,
    pub(crate) options: &'a Options,
}

/// What all runs share.
struct Prepared<'a> {
    partial: &'a Partial<'a>,
    distances: Distances,
    /// About what a further word for a step costs, besides its length.
    overhead: f64,
    /// For each state, the price of its first word once all answers are known.
    ideal: Table<State, f64>,
    /// For each step, the logarithm of how often the words that are best then run through it.
    demand: Table<StepId, f64>,
    work: Cell<u64>,
}

impl Partial<'_> {
    /// The tests, and for each state some words that tell it from its rivals once those tests have passed. `None` if the
    /// machine is too large.
    pub(crate) fn prove(&self) -> Option<(Proved, Table<State, Vec<Word>>)> {
        let machine = self.machine;
        let steps = machine.frontier().count();
        (steps <= MAX_STEPS && machine.len() <= MAX_STATES).then_some(())?;
        let depths: u32 = machine
            .frontier()
            .map(|step| machine.depths[step.from])
            .sum();
        let mut prepared = Prepared {
            partial: self,
            distances: Distances::of(machine, MAX_WORK as usize)?,
            overhead: 1.0
                + f64::from(depths) / steps.max(1) as f64
                + f64::from(self.options.reset_cost),
            ideal: Table::default(),
            demand: machine.step_table(0.0),
            work: Cell::new(0),
        };
        let covers = prepared.covers()?;
        let (mut weights, mut random) = (Weights::PLAIN, fastrand::Rng::with_seed(0));
        let mut best = Run::new(&prepared, weights).finish()?;
        let each = prepared.work.get().max(1);
        let boost = if self.options.effort == Effort::High {
            HIGH_EFFORT
        } else {
            1
        };
        // A tiny machine has few suites to find.
        for _ in 0..(boost * CLIMB_WORK / each).min(boost * steps as u64) {
            let varied = weights.varied(&mut random);
            let Some(tours) = Run::new(&prepared, varied).finish() else {
                break;
            };
            if tours.rank() < best.rank() {
                (weights, best) = (varied, tours);
            }
        }
        Some((best.conclude().ok()?, covers))
    }
}

impl Prepared<'_> {
    fn search<'s>(&'s self, bonus: &'s dyn Fn(&[MoveId], State) -> f64) -> Search<'s> {
        let (machine, distances) = (self.partial.machine, &self.distances);
        Search {
            machine,
            distances,
            tree: None,
            overhead: self.overhead,
            bonus,
            work: &self.work,
        }
    }

    /// For each state the best words once all answers are known, which also gives the prices and the demand.
    fn covers(&mut self) -> Option<Table<State, Vec<Word>>> {
        let Partial {
            machine,
            rivals,
            family,
            ..
        } = *self.partial;
        let mut arrivals: Table<State, usize> = Table::filled(machine.len(), 0);
        machine
            .frontier()
            .for_each(|step| arrivals[machine.target(step)] += 1);
        let (mut covers, mut uses) = (Table::default(), machine.step_table(0));
        for (state, rivals) in rivals.entries() {
            let (mut left, mut words, mut ideal) = (rivals.clone(), Vec::new(), None);
            while !left.is_empty() {
                (self.work.get() <= MAX_WORK).then_some(())?;
                let (price, word) =
                    self.search(&|_, _| 0.0)
                        .best(state, &left, &[], &family.words[state])?;
                let mut used: Vec<Step> = path(machine, state, &word).collect();
                left.retain(|&rival| {
                    let differs = |(own, other): (Step, Step)| {
                        machine.response(own.from, own.by) != machine.response(other.from, other.by)
                    };
                    let last = path(machine, state, &word)
                        .zip(path(machine, rival, &word))
                        .position(differs);
                    used.extend(path(machine, rival, &word).take(last.map_or(0, |last| last + 1)));
                    last.is_none()
                });
                used.iter()
                    .for_each(|&step| uses[machine.step_id(step)] += arrivals[state]);
                ideal.get_or_insert(price);
                words.push(word);
            }
            self.ideal.push(ideal.unwrap_or(0.0));
            covers.push(words);
        }
        self.demand = uses.iter().map(|&count| doublings(1 + count)).collect();
        Some(covers)
    }
}

/// The steps of a word from a state, as far as it has them.
fn path<'a>(
    machine: &'a Machine,
    mut from: State,
    word: &'a [MoveId],
) -> impl Iterator<Item = Step> + 'a {
    word.iter().map_while(move |&by| {
        let to = machine.has_move(from, by).then(|| machine.next(from, by))?;
        Some(Step {
            from: std::mem::replace(&mut from, to),
            by,
        })
    })
}
