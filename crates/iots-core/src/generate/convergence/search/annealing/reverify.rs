//! Verifies all that a ruined suite still can. Most steps keep their old evidence, which is far quicker than finding new.

use super::draft::{Draft, Justification, Premise, Use};
use super::evidence::Answer;
use super::heads::Heads;
use super::recreate::Recreation;
use super::states::States;
use crate::model::machine::{State, StepId};

/// A step that is still to be verified.
pub(super) struct Open<'r> {
    pub(super) step: StepId,
    justification: &'r Justification,
    /// A rival that it was not apart from when last checked.
    rival: Option<State>,
}

impl<'r> Open<'r> {
    /// The steps of a draft, in the order in which it verifies them.
    pub(super) fn all(whole: &'r Draft) -> Vec<Self> {
        whole
            .order
            .iter()
            .map(|(step, justification)| Self {
                step: *step,
                justification,
                rival: None,
            })
            .collect()
    }
}

impl Recreation<'_, '_> {
    /// Removes the steps that can be verified.
    pub(super) fn reverify(&mut self, left: &mut Vec<Open<'_>>) {
        let mut is_eager = !self.heads.draft.order.is_empty();
        loop {
            let before = left.len();
            self.heads.spend(before);
            left.retain_mut(|open| !self.verify_again(open, is_eager));
            if std::mem::replace(&mut is_eager, true) && left.len() == before {
                return;
            }
        }
    }

    /// Whether a step is verified, by its old evidence or, if it is eager, by any.
    fn verify_again(&mut self, open: &mut Open<'_>, is_eager: bool) -> bool {
        let step = open.step;
        if self.heads.waiting(step).next().is_none() {
            return self.heads.is_verified(step);
        }
        let (uses, premises) = (
            self.whole.uses(open.justification),
            self.whole.premises(open.justification),
        );
        let is_apart = |heads: &Heads<'_>, rival: State| {
            let mut answers = heads
                .waiting(step)
                .map(|test| heads.answer(rival, &heads.rest(test)[1..], |_, _, _| ()));
            answers.any(|answer| matches!(answer, Answer::Differs(..)))
        };
        if self.still_holds(uses, premises) {
            self.heads.verify(step, &self.evidence.uses, premises);
        } else if is_eager && open.rival.is_none_or(|rival| is_apart(self.heads, rival)) {
            open.rival = self.check(step).iter().last();
        }
        self.heads.is_verified(step)
    }

    /// Whether what justified a fact in the draft that was ruined does so now. If so, its uses are left in the evidence,
    /// with the places that they have now.
    #[inline]
    pub(super) fn still_holds(&mut self, uses: &[Use], premises: &[Premise]) -> bool {
        self.heads.spend(4 + uses.len());
        self.evidence.uses.clear();
        for &old in uses {
            match if self.heads.intact(old.test) >= old.length {
                Some(old)
            } else {
                self.moved(old)
            } {
                Some(used) if self.heads.head(used.test) >= used.head as usize => {
                    self.evidence.uses.push(used)
                }
                _ => return false,
            }
        }
        !uses.is_empty() && self.heads.knows(premises)
    }

    /// Where a use is now, if it lay in a fragment that has been put back.
    fn moved(&self, old: Use) -> Option<Use> {
        let &(fragment, test, start) = self
            .ruin
            .placed
            .iter()
            .find(|(fragment, ..)| fragment.has(old))?;
        let used = Use {
            test,
            head: old.head - fragment.start + start,
            length: old.length - fragment.start + start,
        };
        let steps = self.heads.draft.tests[test].get(start as usize..used.length as usize)?;
        fragment
            .steps(self.whole)
            .starts_with(steps)
            .then_some(used)
    }

    /// The rivals that a step is not apart from. If there is none, it is verified.
    pub(super) fn check(&mut self, step: StepId) -> States {
        let heads = &*self.heads;
        let places = heads.waiting(step).map(|test| (test, heads.head(test) + 1));
        let rivals = self
            .evidence
            .gather(heads, places, heads.problem.rivals(step));
        if rivals.is_empty() {
            self.heads
                .verify(step, &self.evidence.uses, &self.evidence.premises);
        }
        rivals
    }
}
