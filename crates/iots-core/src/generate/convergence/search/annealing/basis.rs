//! Sets the states of the basis apart, with the tests that there are and as few more as can be found.

use super::recreate::Recreation;
use super::states::States;
use crate::generate::convergence::proof::TestId;
use crate::model::machine::{State, StepId};
use crate::tables::{Id, Table};

impl Recreation<'_, '_> {
    /// It must come before any step is verified. It gives up after so many repairs.
    pub(super) fn set_basis_apart(&mut self, patience: usize) -> bool {
        let machine = self.heads.problem.machine;
        let mut lost: Vec<State> = Vec::new();
        for state in machine.states().skip(1) {
            let justification = &self.whole.basis[state];
            let (uses, premises) = (
                self.whole.uses(justification),
                self.whole.premises(justification),
            );
            if self.still_holds(uses, premises) {
                self.heads.draft.basis[state] = self.heads.keep(uses, premises);
            } else {
                lost.push(state);
            }
        }
        for _ in 0..=patience {
            let mut open: Table<State, States> = Table::filled(machine.len(), States::default());
            lost.retain(|&state| {
                let rivals = self.check_base(state);
                open[state] = open[state] | rivals;
                rivals.iter().for_each(|rival| open[rival].insert(state));
                !rivals.is_empty()
            });
            let noisy_count = |state: State| {
                (
                    2 * open[state].len() + usize::from(self.random.bool()),
                    state,
                )
            };
            let states = machine.states().filter(|&state| !open[state].is_empty());
            let Some((_, state)) = states.map(noisy_count).max() else {
                return true;
            };
            self.add_basis_word(state, open[state]);
        }
        false
    }

    /// The states before one that it is not apart from. If there is none, the evidence is kept.
    fn check_base(&mut self, state: State) -> States {
        let (heads, problem) = (&*self.heads, self.heads.problem);
        let depth = problem.machine.depths[state] as usize;
        let passes = |&test: &TestId| {
            heads.head(test) >= depth
                && heads.draft.tests[test]
                    .get(depth)
                    .is_some_and(|&step| problem.edges[step].from == state)
        };
        heads.spend(heads.draft.tests.len());
        let places = TestId::all(heads.draft.tests.len())
            .filter(passes)
            .map(|test| (test, depth));
        let rivals = self.evidence.gather(heads, places, States::before(state));
        if rivals.is_empty() {
            self.heads.draft.basis[state] = self
                .heads
                .keep(&self.evidence.uses, &self.evidence.premises);
        }
        rivals
    }

    /// Applies the word after a state whose price is least, of those that some rivals are known to answer differently.
    fn add_basis_word(&mut self, state: State, rivals: States) {
        let (heads, problem) = (&*self.heads, self.heads.problem);
        let cost = |path: &[StepId]| {
            let path = heads.unverified(path);
            let start_cost = path
                .first()
                .map_or(0, |&first| problem.start_cost(problem.edges[first].from));
            path.len() as f32
                + heads
                    .on_path(path)
                    .map_or(start_cost as f32, |(_, had)| -(had as f32))
        };
        let mut best: Option<(f32, &[StepId])> = None;
        for separator in problem.separators[state]
            .iter()
            .filter(|own| !(own.separated & rivals).is_empty())
        {
            let (left, reach @ 1..) = heads.left_by(&separator.path, rivals & separator.separated)
            else {
                continue;
            };
            let (path, left) = (
                &separator.path[..reach],
                left | (rivals - separator.separated),
            );
            let price =
                cost(path) + 1.5 * self.offers.price(state, left) + self.noise * self.random.f32();
            best = best
                .filter(|&(least, _)| least <= price)
                .or(Some((price, path)));
        }
        match best {
            Some((_, path)) => _ = self.heads.apply(path, self.random),
            None => self.apply_on_both_sides(&[], state, rivals),
        }
    }
}
