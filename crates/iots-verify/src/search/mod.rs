//! The untrusted search. It tells the checker where to look, so a mistake here can only leave a suite unproved.
//!
//! `certificate` follows a certificate. Without one, `bases` guesses where the suite tests each state, `basis` the same
//! for chained tests, `identifiers` how it tells the states apart, and `sets` which of them it counts together. Where no
//! rule applies, `faults` looks for a machine that gets past the tests.

mod bases;
mod basis;
mod certificate;
mod faults;
mod identifiers;
mod sets;

use bases::{Guess, Weights};
use basis::Basis;
pub(crate) use certificate::follow;
pub(crate) use faults::faulty_machine;

use rustc_hash::FxHashMap;

use crate::Rule;
use crate::checker::automaton::State;
use crate::checker::convergence::{Folding, Step};
use crate::checker::counting::{Base, Evidence};
use crate::checker::graph::Node;
use crate::checker::separation::Pair;
use crate::checker::{Gap, Proof, Proved};

/// The work of one attempt at a proof, which takes some seconds.
const ATTEMPT_WORK: u64 = 400_000_000;
/// Up to this many input states, the compatible ones are sought among all pairs.
const PAIRWISE_STATES: usize = 2000;

/// Why no proof was found.
pub(crate) struct Failure {
    pub(crate) gap: Gap,
    /// The steps that could not be verified, if there was a basis.
    open_steps: Option<Vec<Step>>,
}

impl Failure {
    /// How far the attempt was from a proof. One that found no basis was farthest.
    fn distance(&self) -> usize {
        self.open_steps.as_ref().map_or(usize::MAX, Vec::len)
    }
}

/// Tries each rule, the quickest first.
pub(crate) fn prove(proof: &mut Proof<'_>) -> Result<(Proved, Rule), Failure> {
    let failure = |gap: Gap| Failure {
        gap,
        open_steps: None,
    };
    let weights = Weights::of(proof);
    proof.graph.work.set(ATTEMPT_WORK);
    let bases = bases::for_counting(proof, &weights, Guess::Heaviest);
    let identifiers = identifiers::common(proof, &bases, &[]);
    proof.graph.work.set(5 * ATTEMPT_WORK);
    if proof.set_identifiers(identifiers).is_ok() {
        let sets = sets::without(proof, &bases, proof.identifier_clashes());
        if let Ok(proved) = proof.count_states(&bases, &sets, Evidence::Identifiers) {
            return Ok((proved, Rule::StateCounting));
        }
    }
    proof.graph.work.set(ATTEMPT_WORK);
    let compatible = compatible_states(proof);
    let mut best: Option<Failure> = None;
    for basis in basis::guesses(proof, &weights)
        .iter()
        .filter(|_| compatible.is_empty())
    {
        proof.graph.work.set(ATTEMPT_WORK);
        let guess = |proof: &mut Proof<'_>, bases: &[Base]| {
            identifiers::common(proof, bases, &basis.places)
        };
        match converge(proof, basis, &[], guess) {
            Ok(found) => return Ok(found),
            Err(found) => best = best.into_iter().chain(found).min_by_key(Failure::distance),
        }
    }
    proof.graph.work.set(ATTEMPT_WORK);
    let mut counted = count_by_pairs(proof, &bases, &compatible);
    // The last guess is for the report: without a base for a state that lacks a test, the gap is seen only from afar.
    for guess in [Guess::Nearest]
        .into_iter()
        .chain(best.is_none().then_some(Guess::Any))
    {
        counted = counted.or_else(|_| {
            count_by_pairs(
                proof,
                &bases::for_counting(proof, &weights, guess),
                &compatible,
            )
        });
    }
    match counted {
        Ok(proved) => Ok((proved, Rule::StateCounting)),
        Err(_) if proof.is_partial => Err(failure(Gap::Limit)),
        Err(gap) => Err(best.unwrap_or_else(|| failure(gap))),
    }
}

/// The pairs that no test can tell apart, unless they count as different all the same.
fn compatible_states(proof: &Proof<'_>) -> Vec<Pair> {
    let (spec, clashes) = (proof.spec(), proof.identifier_clashes());
    if proof.claim().is_relaxed || spec.input_states().count() > PAIRWISE_STATES {
        return Vec::new();
    }
    let compatible = proof.compatible(clashes).unwrap_or_default();
    clashes
        .iter()
        .copied()
        .filter(|pair| compatible.contains(pair))
        .collect()
}

fn count_by_pairs(proof: &Proof<'_>, bases: &[Base], compatible: &[Pair]) -> Result<Proved, Gap> {
    let mut clashes = proof.clashes(bases.iter().flat_map(Base::places).copied().collect())?;
    let avoidable = clashes
        .iter()
        .find(|pair| compatible.binary_search(pair).is_err())
        .copied();
    clashes.extend(compatible);
    let counted = proof.count_states(
        bases,
        &sets::without(proof, bases, &clashes),
        Evidence::Pairs,
    );
    counted.map_err(|gap| {
        avoidable.map_or(gap, |(first, second): (State, State)| {
            Gap::Alike(first, second)
        })
    })
}

/// Verifies the steps in some order, and then all others over and over, for as long as that gains any. If the spec has
/// output choices, it then checks the other steps, which with extra states takes `identifiers` for the bases. There is
/// no failure to report for such a spec if the tests do not look chained.
fn converge(
    proof: &mut Proof<'_>,
    basis: &Basis,
    order: &[Step],
    identifiers: impl FnOnce(&mut Proof<'_>, &[Base]) -> FxHashMap<State, Node>,
) -> Result<(Proved, Rule), Option<Failure>> {
    let (spec, has_choices) = (proof.spec(), proof.spec().has_choices());
    let mut folding = Folding::new(proof, &basis.roots, &basis.steps).map_err(|gap| {
        (!has_choices).then_some(Failure {
            gap,
            open_steps: None,
        })
    })?;
    let steps = if has_choices {
        folding.open_steps().len()
    } else {
        0
    };
    _ = order.iter().try_for_each(|&step| folding.verify(step));
    let mut open_steps = folding.open_steps();
    let first_gap = loop {
        let (before, mut first_gap) = (open_steps.len(), None);
        open_steps.retain(|&step| {
            folding
                .verify(step)
                .map_err(|gap| _ = first_gap.get_or_insert(gap))
                .is_err()
        });
        if open_steps.len() == before {
            break first_gap;
        }
    };
    let gap = match folding.conclude() {
        Some(proved) => return Ok((proved, Rule::Convergence)),
        None if !has_choices => first_gap,
        None => {
            let counted = folding
                .close()
                .ok_or_else(|| folding.into_bases())
                .unwrap_or_else(|bases| {
                    let identifiers = identifiers(proof, &bases);
                    proof.set_identifiers(identifiers)?;
                    proof.count_states(
                        &bases,
                        &[spec.input_states().collect()],
                        Evidence::Identifiers,
                    )
                });
            match counted {
                Ok(proved) => return Ok((proved, Rule::Chaining)),
                Err(_) if 2 * open_steps.len() >= steps => return Err(None),
                Err(gap) => first_gap.or(Some(gap)),
            }
        }
    };
    Err(Some(Failure {
        gap: gap.filter(|_| proof.graph.spend(0)).unwrap_or(Gap::Limit),
        open_steps: Some(open_steps),
    }))
}
