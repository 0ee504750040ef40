//! Finds the evidence that a place in the tests is apart from its rivals.

use super::draft::{Knowledge, Premise, Use};
use super::heads::Heads;
use super::states::States;
use crate::generate::convergence::proof::TestId;
use crate::model::machine::{MoveId, State, StepId};

/// What the tests show of a rival's answer to a path.
pub(super) enum Answer {
    /// It differs within this length. If that is known from the rest of a test, so much of the test shows it.
    Differs(usize, Option<(TestId, usize)>),
    /// It is not known beyond this step.
    Unknown(StepId),
    Same,
}

#[derive(Default)]
pub(super) struct Witnesses {
    pub(super) uses: Vec<Use>,
    pub(super) premises: Vec<Premise>,
    /// The steps at which the answers of the rivals that are left stop being known.
    pub(super) blockers: Vec<StepId>,
    /// What is used of each move of the path at hand.
    along: Vec<Knowledge>,
}

impl Witnesses {
    /// The rivals that none of these places of tests is apart from.
    pub(super) fn gather(
        &mut self,
        heads: &Heads<'_>,
        places: impl Iterator<Item = (TestId, usize)>,
        mut rivals: States,
    ) -> States {
        self.uses.clear();
        self.premises.clear();
        self.blockers.clear();
        for (test, place) in places {
            let path = &heads.draft.tests[test][place..];
            let Some(&first) = path.first().filter(|_| !rivals.is_empty()) else {
                continue;
            };
            heads.spend(30);
            let told = rivals & heads.told_at_once(first);
            let mut reach = usize::from(!told.is_empty());
            rivals = rivals - told;
            self.along.clear();
            self.along.push(Knowledge {
                answered: told,
                ..Knowledge::default()
            });
            for rival in rivals.iter() {
                match heads.answer(rival, path, |place, at, goes_on| {
                    self.follow(place, at, goes_on)
                }) {
                    Answer::Differs(length, witness) => {
                        rivals.remove(rival);
                        reach = reach.max(length);
                        witness.inspect(|&(other, length)| self.add_use(heads, other, length));
                    }
                    Answer::Unknown(step) => self.blockers.push(step),
                    Answer::Same => {}
                }
            }
            if reach > 0 {
                self.add_use(heads, test, place + reach);
                for (place, &step) in path.iter().enumerate().take(reach.min(self.along.len())) {
                    self.add_premise(heads.problem.edges[step].by, self.along[place]);
                }
            }
        }
        rivals
    }

    fn follow(&mut self, place: usize, at: State, goes_on: bool) {
        if place == self.along.len() {
            self.along.push(Knowledge::default());
        }
        let Knowledge { verified, answered } = &mut self.along[place];
        if goes_on { verified } else { answered }.insert(at);
    }

    fn add_use(&mut self, heads: &Heads<'_>, test: TestId, length: usize) {
        let own = Use {
            test,
            head: heads.head(test).min(length - 1) as u32,
            length: length as u32,
        };
        match self.uses.iter_mut().find(|used| used.test == test) {
            Some(used) if used.length < own.length => *used = own,
            Some(_) => {}
            None => self.uses.push(own),
        }
    }

    fn add_premise(&mut self, by: MoveId, more: Knowledge) {
        match self.premises.iter_mut().find(|premise| premise.0 == by) {
            Some((_, own)) => {
                *own = Knowledge {
                    verified: own.verified | more.verified,
                    answered: own.answered | more.answered,
                }
            }
            None => self.premises.push((by, more)),
        }
    }
}

impl Heads<'_> {
    /// The rivals whose response to a step's move is known to differ.
    pub(super) fn told_at_once(&self, step: StepId) -> States {
        self.knowledge[self.problem.edges[step].by].answered - self.problem.alike[step]
    }

    /// `follow` is told each place of the path at which the rival's step is known, its state there, and whether it goes on.
    #[inline]
    pub(super) fn answer(
        &self,
        mut rival: State,
        path: &[StepId],
        mut follow: impl FnMut(usize, State, bool),
    ) -> Answer {
        let edges = &self.problem.edges;
        for (place, own) in path.iter().map(|&step| edges[step]).enumerate() {
            if own.from == rival {
                break;
            }
            self.spend(4);
            let step = self.problem.step(rival, own.by);
            if edges[step].response != own.response && self.is_answered(step) {
                follow(place, rival, false);
                return Answer::Differs(place + 1, None);
            } else if !self.is_verified(step) {
                return self.answer_beyond(step, place, &path[place..]);
            }
            follow(place, rival, true);
            rival = edges[step].to;
        }
        Answer::Same
    }

    /// The same, once the rival has come to a step that is not verified, at this place of the path.
    fn answer_beyond(&self, step: StepId, place: usize, path: &[StepId]) -> Answer {
        let edges = &self.problem.edges;
        for test in self.waiting(step) {
            for (length, (&own, &other)) in (1..).zip(path.iter().zip(self.rest(test))) {
                self.spend(4);
                if own == other || edges[own].by != edges[other].by {
                    break;
                } else if edges[own].response != edges[other].response {
                    return Answer::Differs(place + length, Some((test, self.head(test) + length)));
                }
            }
        }
        Answer::Unknown(step)
    }

    /// The rivals that a path would not be known to set apart, and how much of it sets the others apart.
    pub(super) fn left_by(&self, path: &[StepId], rivals: States) -> (States, usize) {
        self.spend(30);
        let mut left = rivals
            - path
                .first()
                .map(|&first| self.told_at_once(first))
                .unwrap_or_default();
        let mut reach = usize::from(left != rivals);
        for rival in left.iter() {
            if let Answer::Differs(length, _) = self.answer(rival, path, |_, _, _| ()) {
                left.remove(rival);
                reach = reach.max(length);
            }
        }
        (left, reach)
    }
}
