//! Makes a ruined suite whole again. Whenever no more can be verified, it gives a fragment a test to run in, or adds a
//! word after a step.

use super::draft::Draft;
use super::evidence::Witnesses;
use super::heads::Heads;
use super::offers::{Offer, Offers};
use super::reverify::Open;
use super::ruin::{Fragment, Ruin};
use super::states::States;
use crate::model::machine::{State, StepId};

/// The chance that a repair is of any part of the ruin, and not of the step that had been verified first.
const DIGRESSION_CHANCE: f32 = 0.2;
/// The chance that a step that has lost its check comes before another that waits to know how it answers.
const PRECEDENCE_CHANCE: f32 = 0.8;

pub(super) struct Recreation<'r, 'a> {
    /// The draft before it was ruined.
    pub(super) whole: &'r Draft,
    pub(super) heads: &'r mut Heads<'a>,
    pub(super) evidence: &'r mut Witnesses,
    pub(super) offers: &'r mut Offers<'a>,
    pub(super) random: &'r mut fastrand::Rng,
    pub(super) ruin: Ruin,
    /// The most that chance adds to a price.
    pub(super) noise: f32,
}

impl Recreation<'_, '_> {
    /// It gives up once it has made more than `patience` repairs.
    pub(super) fn run(mut self, patience: usize) -> bool {
        self.heads.restart();
        if !self.set_basis_apart(patience) {
            return false;
        }
        self.heads.trim_idle_tests();
        let mut left = Open::all(self.whole);
        for _ in 0..=patience {
            self.reverify(&mut left);
            let Some(earliest) = left.first() else {
                return true;
            };
            self.repair(earliest.step);
        }
        false
    }

    fn repair(&mut self, earliest: StepId) {
        let heads = &*self.heads;
        self.ruin.removed.retain(|&step| !heads.is_verified(step));
        let whole = self.whole;
        self.ruin.fragments.retain_mut(|fragment| {
            let steps = fragment.steps(whole);
            fragment.start += (steps.len() - heads.unverified(steps).len()) as u32;
            !fragment.steps(whole).is_empty()
        });
        let mut step = earliest;
        if self.random.f32() < DIGRESSION_CHANCE {
            let Ruin {
                removed, fragments, ..
            } = &self.ruin;
            let starts = fragments.iter().map(|fragment| fragment.steps(whole)[0]);
            let chosen = self
                .random
                .u32(..(removed.len() + fragments.len()).max(1) as u32);
            step = removed
                .iter()
                .copied()
                .chain(starts)
                .nth(chosen as usize)
                .unwrap_or(step);
        }
        let mut rivals = self.check(step);
        if rivals.is_empty() {
            return;
        }
        let blockers = &self.evidence.blockers;
        let helps = |fragment: &Fragment| {
            [step]
                .iter()
                .chain(blockers)
                .any(|&own| own == fragment.steps(whole)[0])
        };
        if let Some(place) = self.ruin.fragments.iter().position(helps) {
            let fragment = self.ruin.fragments.swap_remove(place);
            let head = self.heads.apply(fragment.steps(whole), self.random);
            return self
                .ruin
                .placed
                .extend(head.map(|(test, head)| (fragment, test, head as u32)));
        }
        if let Some(&blocker) = blockers
            .iter()
            .find(|blocker| self.ruin.removed.contains(blocker))
            && self.random.f32() < PRECEDENCE_CHANCE
        {
            (step, rivals) = (blocker, self.check(blocker));
        }
        if !rivals.is_empty() {
            match self.best_path(step, rivals) {
                Some(path) => _ = self.heads.apply(&path, self.random),
                None => {
                    self.apply_on_both_sides(&[step], self.heads.problem.edges[step].to, rivals)
                }
            }
        }
    }

    /// Sets a state, after some steps, apart from a rival whose answers are not known.
    pub(super) fn apply_on_both_sides(&mut self, before: &[StepId], state: State, rivals: States) {
        let problem = self.heads.problem;
        let offers = self.offers.against(state, rivals);
        let Some(&Offer { separator, .. }) =
            offers.get(self.random.u32(..3) as usize).or(offers.first())
        else {
            return;
        };
        let Some(rival) = (separator.separated & rivals).any(self.random) else {
            return;
        };
        let (own, other) = (&separator.path, problem.path_from(rival, &separator.path));
        let agrees = |&(&own, &other): &(&StepId, &StepId)| {
            problem.edges[own].response == problem.edges[other].response
        };
        let length = own.iter().zip(&other).take_while(agrees).count() + 1;
        self.heads
            .apply(&[before, &own[..length]].concat(), self.random);
        self.heads.apply(&other[..length], self.random);
    }
}
