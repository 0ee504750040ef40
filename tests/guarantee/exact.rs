//! The exact check: a backtracking search of *all* implementations with at most `m` input states for one
//! that passes a suite and does not conform.
//!
//! The implementation is decided only as far as the tests look at it. An edge leads to an input state, old
//! or new, or, where the spec takes no input, also to a new output state. A state shows any set of the
//! observations that the test allows. Once all tests pass, whatever the spec can reach and the tests have
//! left undecided can be made faulty.

use std::collections::BTreeSet;

use crate::automaton::Automaton;
use crate::judge::Tests;
use crate::system::Act;

#[derive(Debug, PartialEq)]
pub enum Exact {
    Complete,
    /// With the decided part of an implementation that slips through.
    Incomplete(String),
    OutOfBudget,
}

#[derive(Clone, Debug, Default)]
struct State {
    takes_inputs: bool,
    /// Whether its observations have been chosen. They are in `edges`, perhaps without a target yet.
    observed: bool,
    edges: Vec<(Act, Option<usize>)>,
}

/// A test's node, the implementation's state and the spec's.
type Run = (usize, usize, usize);

struct Search<'a> {
    tests: &'a Tests,
    spec: &'a Automaton,
    max_states: usize,
    silent_timers: bool,
    budget: usize,
}

/// With `silent_timers`, waiting may change an input state that can only be quiet.
pub fn exact(
    tests: &Tests,
    spec: &Automaton,
    max_states: usize,
    silent_timers: bool,
    budget: usize,
) -> Exact {
    let mut search = Search {
        tests,
        spec,
        max_states,
        silent_timers,
        budget,
    };
    let starts = [true, false].into_iter().filter(|&takes_inputs| {
        if takes_inputs {
            max_states > 0
        } else {
            !spec.takes_inputs(0)
        }
    });
    let runs: Vec<_> = tests.roots.iter().map(|&root| (root, 0, 0)).collect();
    let mut results = starts.map(|takes_inputs| {
        search.extend(
            &[State {
                takes_inputs,
                ..State::default()
            }],
            runs.clone(),
        )
    });
    results
        .find(|result| *result != Exact::Complete)
        .unwrap_or(Exact::Complete)
}

impl State {
    fn edge(&self, act: Act) -> Option<Option<usize>> {
        self.edges
            .iter()
            .find(|edge| edge.0 == act)
            .map(|edge| edge.1)
    }

    fn observations(&self) -> impl Iterator<Item = (Act, Option<usize>)> {
        self.edges
            .iter()
            .copied()
            .filter(|edge| !matches!(edge.0, Act::In(_)))
    }
}

impl Search<'_> {
    fn extend(&mut self, states: &[State], mut runs: Vec<Run>) -> Exact {
        // Follows each run until it needs a decision: the state's observations, or the target of an edge.
        let mut blocked: Vec<(Run, Option<Act>)> = Vec::new();
        while let Some(run @ (node, own, state)) = runs.pop() {
            let Some(left) = self.budget.checked_sub(1) else {
                return Exact::OutOfBudget;
            };
            self.budget = left;
            if self.spec.takes_inputs(state) && !states[own].takes_inputs {
                return Exact::Complete;
            }
            match self.tests.nodes[node].as_slice() {
                [] => {}
                &[(input @ Act::In(_), next)] => match states[own].edge(input).flatten() {
                    Some(to) => runs.push((next, to, self.spec.0[state][&input])),
                    None => blocked.push((run, Some(input))),
                },
                _ if !states[own].observed => blocked.push((run, None)),
                allowed => {
                    if states[own]
                        .observations()
                        .any(|(act, _)| allowed.iter().all(|edge| edge.0 != act))
                    {
                        return Exact::Complete;
                    } else if let Some((act, _)) =
                        states[own].observations().find(|edge| edge.1.is_none())
                    {
                        blocked.push((run, Some(act)));
                        continue;
                    }
                    let follow = |&(act, next): &(Act, usize)| {
                        Some((next, states[own].edge(act)??, self.spec.0[state][&act]))
                    };
                    runs.extend(allowed.iter().filter_map(follow));
                }
            }
        }
        let Some(((node, own, state), need)) = most_wanted(&blocked) else {
            return self.find_fault(states);
        };
        let runs: Vec<_> = blocked.into_iter().map(|(run, _)| run).collect();
        let options = match need {
            None => self.observation_sets(states, own, node),
            Some(act) => self.targets(states, own, act, self.spec.0[state][&act]),
        };
        let mut results = options
            .into_iter()
            .map(|states| self.extend(&states, runs.clone()));
        results
            .find(|result| *result != Exact::Complete)
            .unwrap_or(Exact::Complete)
    }

    fn observation_sets(&self, states: &[State], own: usize, node: usize) -> Vec<Vec<State>> {
        let allowed = &self.tests.nodes[node];
        let choose = |subset: usize| {
            let mut states = states.to_vec();
            let chosen: Vec<_> = allowed
                .iter()
                .enumerate()
                .filter(|(bit, _)| subset >> bit & 1 == 1)
                .map(|(_, edge)| edge.0)
                .collect();
            let rests = chosen == [Act::Delta] && states[own].takes_inputs && !self.silent_timers;
            states[own]
                .edges
                .extend(chosen.into_iter().map(|act| (act, rests.then_some(own))));
            states[own].observed = true;
            states
        };
        (1..1 << allowed.len()).map(choose).collect()
    }

    fn targets(
        &self,
        states: &[State],
        own: usize,
        act: Act,
        spec_target: usize,
    ) -> Vec<Vec<State>> {
        let mut targets: Vec<_> = (0..states.len())
            .filter(|&to| states[to].takes_inputs)
            .map(|to| (to, true))
            .collect();
        targets.extend((targets.len() < self.max_states).then_some((states.len(), true)));
        targets.extend((!self.spec.takes_inputs(spec_target)).then_some((states.len(), false)));
        let lead = |(to, takes_inputs): (usize, bool)| {
            let mut states = states.to_vec();
            states.extend((to == states.len()).then(|| State {
                takes_inputs,
                ..State::default()
            }));
            states[own].edges.retain(|edge| edge.0 != act);
            states[own].edges.push((act, Some(to)));
            // What has been quiet stays quiet.
            if act == Act::Delta {
                if states[to].observations().any(|(other, target)| {
                    other != Act::Delta || target.is_some_and(|target| target != to)
                }) {
                    return None;
                }
                states[to].edges.retain(|edge| edge.0 != Act::Delta);
                states[to].edges.push((Act::Delta, Some(to)));
                states[to].observed = true;
            }
            Some(states)
        };
        targets.into_iter().filter_map(lead).collect()
    }

    /// For an implementation that passes every test.
    fn find_fault(&self, states: &[State]) -> Exact {
        let mut seen = BTreeSet::from([(0, 0)]);
        let mut pending = vec![(0, 0)];
        while let Some((own, state)) = pending.pop() {
            let allowed = &self.spec.0[state];
            let mut is_open = !states[own].observed
                || states[own]
                    .observations()
                    .any(|(act, _)| !allowed.contains_key(&act));
            for (&act, &next) in allowed
                .iter()
                .filter(|_| states[own].takes_inputs || !self.spec.takes_inputs(state))
            {
                match states[own].edge(act) {
                    Some(Some(to)) => pending.extend(seen.insert((to, next)).then_some((to, next))),
                    None if !matches!(act, Act::In(_)) => {}
                    _ => is_open = true,
                }
            }
            if is_open {
                return Exact::Incomplete(format!(
                    "state {own}, where the spec is in {state}, of {states:?}"
                ));
            }
        }
        Exact::Complete
    }
}

/// A state's observations if any are open, since they prune at once; else the edge that most runs wait for.
fn most_wanted(blocked: &[(Run, Option<Act>)]) -> Option<(Run, Option<Act>)> {
    let mut wants: Vec<_> = blocked
        .iter()
        .map(|&(run, need)| (need, run.1, run))
        .collect();
    wants.sort_unstable();
    let groups = wants.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
    groups
        .max_by_key(|group| (!matches!(group[0].0, Some(Act::In(_))), group.len()))
        .map(|group| (group[0].2, group[0].0))
}
