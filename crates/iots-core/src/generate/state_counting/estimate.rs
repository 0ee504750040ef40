//! The size of a suite before it is made: a quick lower bound, and an estimate from a sample.

use crate::Options;
use crate::generate::limits::{Excess, check_size};
use crate::suite::body::Body;
use crate::{Model, Move, StateId};

/// The most edges that the estimate follows.
const MAX_WORK: usize = 10_000_000;
/// How many tests are made to estimate the size of a suite.
const SAMPLE: u64 = 128;

/// A lower bound on the steps of a suite that follows every `depth` steps from the start and from each
/// state of `starts`. It counts sequences of moves, on the branch that has most.
pub(in crate::generate) fn least_size(model: &Model, starts: &[bool], depth: usize) -> u64 {
    if depth <= 1 {
        return 0;
    }
    let states: Vec<StateId> = model.input_states().collect();
    let mut steps = Vec::new();
    let mut work = 1;
    for &state in &states {
        for chosen in model
            .moves(state)
            .filter(|&chosen| chosen != Move::Wait || !model.rests(state))
        {
            let ends = model.step_ends(state, chosen);
            work += ends.len();
            steps.push((state, ends));
        }
        if work > MAX_WORK {
            return 0;
        }
    }
    // The sequences of exactly `done` steps from each state.
    let mut sequences: Vec<u64> = vec![1; model.states().len()];
    let mut least: u64 = 0;
    for done in 1..=depth.min(MAX_WORK / (work + sequences.len())) {
        let mut longer: Vec<u64> = vec![0; sequences.len()];
        for (state, ends) in &steps {
            let most = ends
                .iter()
                .map(|end| sequences[end.index()])
                .max()
                .unwrap_or(0);
            longer[state.index()] = longer[state.index()].saturating_add(most);
        }
        sequences = longer;
        let from = |state: &StateId| {
            if starts[state.index()] {
                sequences[state.index()]
            } else {
                0
            }
        };
        least = least.max(
            states
                .iter()
                .map(from)
                .max()
                .unwrap_or(0)
                .saturating_mul(done as u64),
        );
        if least == u64::MAX {
            break;
        }
    }
    least
}

/// The nodes and the cost of so many tests, exact if they are few. `test` makes one, unless that takes too much work.
pub(super) fn size_and_cost(
    tests: u64,
    test: impl Fn(u64) -> Option<Body>,
    options: &Options,
) -> Result<(u64, u64), Excess> {
    let sample = tests.min(SAMPLE);
    let scale = |sum: u64| {
        u64::try_from(u128::from(sum) * u128::from(tests) / u128::from(sample.max(1)))
            .unwrap_or(u64::MAX)
    };
    let (mut nodes, mut inputs): (u64, u64) = (0, 0);
    let mut random = fastrand::Rng::with_seed(0);
    for place in 0..sample {
        let body = test(if sample == tests {
            place
        } else {
            random.u64(..tests)
        })
        .ok_or(Excess::Work)?;
        nodes += body.nodes.len() as u64;
        inputs += body.input_symbols() as u64;
        check_size(scale(nodes), options)
            .map_err(|_| Excess::Size(scale(nodes).saturating_mul(sample / (place + 1))))?;
    }
    Ok((
        scale(nodes),
        scale(inputs).saturating_add(tests.saturating_mul(options.reset_cost.into())),
    ))
}
