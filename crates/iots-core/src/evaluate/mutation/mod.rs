//! Judging a suite by faulty variants of its spec.
//!
//! The variants are made from the determinised, reduced spec, so they lie within the guarantee's bound.
//! Whether one is faulty is decided exactly, apart from the suite. It is run only on the tests that reach
//! its fault.

mod fault;
mod variant;

use std::collections::BTreeSet;

use fault::{Faults, Faulty};
use rustc_hash::FxHashMap;
use variant::Variant;

use crate::tables::Search;
use crate::{
    Analysis, Conformance, Error, Event, Implementation, Model, Move, Phase, Spec, StateId, Suite,
    Test, Verdict,
};

/// The edges of a spec, times the variants that are tried unless a number is given.
const DEFAULT_WORK: usize = 200_000_000;
const DEFAULT_VARIANTS: usize = 20_000;
/// The most entries that completing the inputs may add to the spec.
const MAX_CELLS: usize = 50_000_000;
/// The most extra input states that one variant gets.
const MOST_COPIES: usize = 64;

/// Which variants to try.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MutationOptions {
    /// If above 0, there are also variants whose fault hides behind up to this many extra input states.
    pub extra_states: usize,
    /// The most variants of each sort, single and hidden. By default 20,000, and fewer for a large spec.
    pub most_variants: Option<usize>,
    /// How many survivors to keep.
    pub examples: usize,
    /// The seed for sampling.
    pub seed: u64,
}

/// What a suite made of the variants. Each variant tried is in one of the six counts that follow the first two.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MutationReport {
    /// How many single faults the spec has room for.
    pub single_faults: u64,
    /// How many of them were tried.
    pub single_faults_tried: u64,
    /// Faulty variants that failed a test.
    pub caught: u64,
    /// Faulty variants within the guarantee's assumptions that failed none.
    pub survived: u64,
    /// Faulty variants that failed none, and refuse an input that the spec offers.
    pub outside_assumptions: u64,
    /// Faulty variants that failed none, but never let some test of a relaxed suite get to its state.
    pub inconclusive: u64,
    /// Variants that conform, and failed none.
    pub conforming: u64,
    /// Variants that conform, yet failed a test.
    pub false_alarms: u64,
    /// The first survivors.
    pub survivors: Vec<Survivor>,
}

/// A faulty variant that a suite missed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survivor {
    /// How it differs from the spec, in words.
    pub fault: String,
    /// A shortest trace that shows the fault with its last event.
    pub counterexample: Vec<Event>,
    /// The variant.
    pub spec: Spec,
}

impl Analysis {
    /// Runs a sound suite for this spec on variants of it. `progress` is told how many of how many are done.
    pub fn mutate(
        &self,
        suite: &Suite,
        options: &MutationOptions,
        progress: &dyn Fn(u64, u64),
    ) -> Result<MutationReport, Error> {
        let spec: &Model = &self.reduction.model;
        if suite.alphabet() != spec.alphabet() {
            return Err(Error::Malformed(
                "the suite and the spec have different actions".to_owned(),
            ));
        } else if spec
            .input_states()
            .count()
            .saturating_mul(spec.alphabet().inputs().len())
            > MAX_CELLS
        {
            return Err(Error::TooManyPairs {
                limit: MAX_CELLS as u64,
            });
        }
        let base = Variant::input_complete(spec);
        let faults = Faults::new(spec, &base);
        let edges = base.inputs.items().len() + base.observations.items().len();
        let most = options
            .most_variants
            .unwrap_or((DEFAULT_WORK / edges).clamp(100, DEFAULT_VARIANTS))
            as u64;
        let mut random = fastrand::Rng::with_seed(options.seed);
        // Floyd's sample without repeats. It is all of them if there are few enough.
        let mut singles: BTreeSet<u64> = BTreeSet::new();
        for last in faults.count.saturating_sub(most)..faults.count {
            if !singles.insert(random.u64(..=last)) {
                singles.insert(last);
            }
        }
        let hidden = if options.extra_states == 0 {
            0
        } else {
            most.min(faults.count.saturating_mul(4))
        };
        let total = singles.len() as u64 + hidden;
        let mut report = MutationReport {
            single_faults: faults.count,
            single_faults_tried: singles.len() as u64,
            ..MutationReport::default()
        };
        let tests = tests_by_move(spec, suite);
        let hide = |_| faults.hidden(options.extra_states.min(MOST_COPIES), &mut random);
        for (done, faulty) in singles
            .iter()
            .map(|&number| faults.single(number))
            .chain((0..hidden).filter_map(hide))
            .enumerate()
        {
            progress(done as u64, total);
            let affected = tests
                .get(&faulty.entry)
                .into_iter()
                .flatten()
                .map(|&index| suite.unnamed_test(index as usize));
            report.judge(spec, faulty, affected, options.examples)?;
        }
        Ok(report)
    }
}

impl MutationReport {
    fn judge(
        &mut self,
        spec: &Model,
        faulty: Faulty<'_>,
        mut tests: impl Iterator<Item = Test>,
        examples: usize,
    ) -> Result<(), Error> {
        let model = faulty.variant.model();
        let implementation = Implementation::with_own_alphabet(&model);
        let mut is_missed = false;
        let fails = tests.any(|test| {
            is_missed = is_missed
                || (test.phases().contains(&Phase::Inconclusive)
                    && !implementation.gets_through(&test));
            matches!(implementation.verdict(&test), Verdict::Fail { .. })
        });
        match (implementation.conformance(spec)?, fails) {
            (Conformance::Conforms { .. }, false) => self.conforming += 1,
            (Conformance::Conforms { .. }, true) => self.false_alarms += 1,
            (Conformance::Differs { .. }, true) => self.caught += 1,
            (Conformance::Differs { .. }, false) if refuses_an_input(&model, spec) => {
                self.outside_assumptions += 1
            }
            (Conformance::Differs { .. }, false) if is_missed => self.inconclusive += 1,
            (
                Conformance::Differs {
                    mut trace, seen, ..
                },
                false,
            ) => {
                self.survived += 1;
                if self.survivors.len() < examples {
                    trace.push(seen.into());
                    self.survivors.push(Survivor {
                        fault: faulty.description,
                        counterexample: trace,
                        spec: faulty.variant.to_spec(spec)?,
                    });
                }
            }
        }
        Ok(())
    }
}

/// For each move in each state the tests that may make it, those that have it under test first.
fn tests_by_move(spec: &Model, suite: &Suite) -> FxHashMap<(StateId, Move), Vec<u32>> {
    let mut tests: FxHashMap<(StateId, Move), Vec<u32>> = FxHashMap::default();
    for index in 0..suite.len() {
        let test = suite.unnamed_test(index);
        // A variant of the model says nothing of what lies outside it.
        if spec.is_left_by(&test) {
            continue;
        }
        for ((node, state), &phase) in test
            .nodes()
            .iter()
            .zip(test.states(spec))
            .zip(test.phases())
        {
            let (Some((event, _)), Some(state)) = (node.edges().next(), state) else {
                continue;
            };
            let known = tests.entry((state, event.into())).or_default();
            if known.first() != Some(&(index as u32)) && known.last() != Some(&(index as u32)) {
                known.push(index as u32);
                let last = known.len() - 1;
                known.swap(if phase == Phase::Transition { 0 } else { last }, last);
            }
        }
    }
    tests
}

/// Whether a variant lacks an input of the spec somewhere where it shows no fault.
fn refuses_an_input(variant: &Model, spec: &Model) -> bool {
    let mut search = Search::from((variant.initial(), spec.initial()));
    while let Some((own, state)) = search.advance() {
        let is_faulty = variant
            .observations(own)
            .iter()
            .any(|&(seen, _)| spec.step(state, seen.into()).is_none());
        for (event, next) in spec.edges(state) {
            match variant.step(own, event) {
                Some(own_next) => search.reach(event, (own_next, next)),
                None if matches!(event, Event::Input(_)) && !is_faulty => return true,
                None => {}
            }
        }
    }
    false
}
