//! The relaxed size of an implementation, and whether a bound covers it, straight from the definitions.

use std::collections::{BTreeMap, BTreeSet};

use crate::automaton::Automaton;
use crate::system::Act;

/// A spec, with the pairs of its states that a tester can always tell apart.
pub struct Game<'a> {
    pub spec: &'a Automaton,
    pub distinguishable: BTreeSet<(usize, usize)>,
}

impl<'a> Game<'a> {
    pub fn new(spec: &'a Automaton) -> Self {
        let mut won = BTreeSet::new();
        loop {
            let before = won.len();
            for (s, t) in (0..spec.0.len()).flat_map(|s| (0..spec.0.len()).map(move |t| (s, t))) {
                let common = spec.0[s]
                    .iter()
                    .filter_map(|(act, &to)| Some((*act, (to, *spec.0[t].get(act)?))));
                let (inputs, observations): (Vec<_>, Vec<_>) =
                    common.partition(|edge| matches!(edge.0, Act::In(_)));
                if inputs.iter().any(|edge| won.contains(&edge.1))
                    || observations.iter().all(|edge| won.contains(&edge.1))
                {
                    won.insert((s, t));
                }
            }
            if won.len() == before {
                return Self {
                    spec,
                    distinguishable: won,
                };
            }
        }
    }

    /// For each state of the implementation, the input states of the spec that it stands in for.
    pub fn roles(&self, implementation: &Automaton) -> BTreeMap<usize, Vec<usize>> {
        let (mut seen, mut pending) = (BTreeSet::from([(0, 0)]), vec![(0, 0)]);
        while let Some((own, state)) = pending.pop() {
            for (act, &next) in &self.spec.0[state] {
                pending.extend(
                    implementation.0[own]
                        .get(act)
                        .map(|&to| (to, next))
                        .filter(|&pair| seen.insert(pair)),
                );
            }
        }
        let mut roles: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (own, state) in seen
            .into_iter()
            .filter(|&(_, state)| self.spec.takes_inputs(state))
        {
            roles.entry(own).or_default().push(state);
        }
        roles
    }

    fn most_compatible(&self, states: &[usize]) -> usize {
        let Some((&first, rest)) = states.split_first() else {
            return 0;
        };
        let fitting: Vec<_> = rest
            .iter()
            .copied()
            .filter(|&other| !self.distinguishable.contains(&(first, other)))
            .collect();
        let with = 1 + self.most_compatible(&fitting);
        if fitting.len() == rest.len() {
            with
        } else {
            with.max(self.most_compatible(rest))
        }
    }

    /// The states that no trace of the spec leads to are not counted, which only makes the check stricter.
    pub fn size(&self, implementation: &Automaton, is_relaxed: bool) -> usize {
        let roles = self.roles(implementation);
        roles
            .values()
            .map(|states| {
                if is_relaxed {
                    self.most_compatible(states)
                } else {
                    1
                }
            })
            .sum()
    }
}

/// Whether waiting changes some input state that can only be quiet.
pub fn has_silent_timeout(implementation: &Automaton) -> bool {
    (0..implementation.0.len()).filter(|&state| implementation.takes_inputs(state)).any(
        |state| matches!(implementation.observations(state).collect::<Vec<_>>()[..], [(Act::Delta, to)] if to != state),
    )
}
