//! State counting: when a branch has been followed far enough.
//!
//! For a set R of input states that the identifiers tell apart pairwise, a branch stops once its visits to
//! R, with the certainly reachable states of R, exceed *m*. Any family of sets that covers the input states
//! is correct; larger sets stop sooner. The sets are maximal, and are found greedily.

use crate::StateId;
use crate::identify::{Identifiers, InputStateId};
use crate::tables::{Id, IdSet, Interner, Table, intern, private_id};

/// The sets kept beyond those that are needed to cover every state.
const SPARE_SETS: usize = 24;

private_id!(
    /// The visits that a branch has left for each set. The default is that of a base.
    pub(super) BudgetId
);

pub(super) struct Counting {
    pub(super) sets: Vec<IdSet<StateId>>,
    budgets: Interner<Box<[u32]>>,
}

impl Counting {
    pub(super) fn new(identifiers: &Identifiers, certain: &[bool], max_states: usize) -> Self {
        let (states, unseparated) = (&identifiers.states, &identifiers.unseparated);
        let (mut contested, free): (Vec<InputStateId>, Vec<InputStateId>) =
            InputStateId::all(states.len()).partition(|&own| unseparated[own].is_some());
        let conflicts: Table<InputStateId, usize> = unseparated
            .iter()
            .map(|others| others.as_ref().map_or(0, IdSet::len))
            .collect();
        let avoidable = |own: InputStateId| !certain[states[own].index()];
        contested.sort_by_key(|&own| (avoidable(own), conflicts[own]));
        let grow = |seed: Option<InputStateId>, order: &[InputStateId]| {
            let mut set = IdSet::of(certain.len(), free.iter().map(|&own| states[own]));
            let mut excluded = IdSet::empty(states.len());
            for own in seed.into_iter().chain(order.iter().copied()) {
                if !excluded.contains(own) {
                    set.insert(states[own]);
                    unseparated[own]
                        .iter()
                        .for_each(|others| excluded.add_all(others));
                }
            }
            set
        };
        let mut sets: Interner<IdSet<StateId>> = Interner::from_iter([grow(None, &contested)]);
        let mut covered = sets[0].clone();
        for &own in &contested {
            if !covered.contains(states[own]) {
                let set = grow(Some(own), &contested);
                covered.add_all(&set);
                sets.insert(set);
            }
        }
        debug_assert!(states.iter().all(|&state| covered.contains(state)));
        let most = sets.len() + SPARE_SETS;
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..8 * SPARE_SETS {
            if contested.is_empty() || sets.len() >= most {
                break;
            }
            random.shuffle(&mut contested);
            let seed = contested[0];
            contested.sort_by_key(|&own| avoidable(own));
            sets.insert(grow(Some(seed), &contested));
        }
        let budget = |set: &IdSet<StateId>| {
            let bases = set.iter().filter(|state| certain[state.index()]).count();
            u32::try_from(max_states.saturating_add(1) - bases).unwrap_or(u32::MAX)
        };
        let budgets: Box<[u32]> = sets.iter().map(budget).collect();
        Self {
            sets: sets.into_iter().collect(),
            budgets: Interner::from_iter([budgets]),
        }
    }

    /// Stops every branch after a fixed number of steps.
    pub(super) fn fixed(states: usize, steps: usize) -> Self {
        let budget = u32::try_from(steps.max(1)).unwrap_or(u32::MAX);
        Self {
            sets: vec![IdSet::of(states, StateId::all(states))],
            budgets: Interner::from_iter([Box::from([budget])]),
        }
    }

    /// The fewest steps after which any branch can stop.
    pub(super) fn least_depth(&self) -> usize {
        self.budgets[BudgetId::default().index()]
            .iter()
            .min()
            .map_or(1, |&least| least as usize)
    }

    /// The budget after a visit, or `None` if the branch stops there.
    pub(super) fn visit(&mut self, budget: BudgetId, state: StateId) -> Option<BudgetId> {
        let spend = |(&left, set): (&u32, &IdSet<StateId>)| {
            Some(left - u32::from(set.contains(state))).filter(|&left| left > 0)
        };
        let after: Box<[u32]> = self.budgets[budget.index()]
            .iter()
            .zip(&self.sets)
            .map(spend)
            .collect::<Option<_>>()?;
        Some(intern(&mut self.budgets, after))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::model;

    fn steps_until_stop(counting: &mut Counting, state: StateId) -> usize {
        std::iter::successors(Some(BudgetId::default()), |&budget| {
            counting.visit(budget, state)
        })
        .count()
    }

    #[test]
    fn each_extra_state_and_each_avoidable_state_costs_a_step() {
        let model = model("0 ?a !x 1; 1 ?a !y 0");
        let identifiers = Identifiers::pairwise(&model);
        let mut certain = vec![true; model.states().len()];
        assert_eq!(
            steps_until_stop(
                &mut Counting::new(&identifiers, &certain, 2),
                model.initial()
            ),
            1
        );
        assert_eq!(
            steps_until_stop(
                &mut Counting::new(&identifiers, &certain, 4),
                model.initial()
            ),
            3
        );
        certain[model.input_states().last().unwrap().index()] = false;
        assert_eq!(
            steps_until_stop(
                &mut Counting::new(&identifiers, &certain, 2),
                model.initial()
            ),
            2
        );
    }

    #[test]
    fn compatible_states_are_never_in_one_set() {
        let model = model("0 ?a !x 1; 1 ?b !x 0");
        let mut counting = Counting::new(
            &Identifiers::pairwise(&model),
            &vec![true; model.states().len()],
            2,
        );
        assert_eq!(
            counting.sets.iter().map(IdSet::len).collect::<Vec<_>>(),
            [1, 1]
        );
        assert_eq!(steps_until_stop(&mut counting, model.initial()), 2);
    }
}
