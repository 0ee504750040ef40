//! Suspension automata and ioco, straight from the definitions.

use std::collections::{BTreeMap, BTreeSet};

use crate::system::{Act, System};

/// Deterministic, with δ as an edge. The initial state is 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Automaton(pub Vec<BTreeMap<Act, usize>>);

#[derive(Debug, PartialEq)]
pub enum Relation {
    Conforms,
    Faulty,
    /// It lacks an input that the spec offers, and shows no fault there.
    Refuses,
}

fn closure(system: &System, states: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
    let mut closed = BTreeSet::new();
    let mut pending: Vec<_> = states.into_iter().collect();
    while let Some(state) = pending.pop() {
        if closed.insert(state) {
            pending.extend(
                system.edges[state]
                    .iter()
                    .filter(|edge| edge.0 == Act::Tau)
                    .map(|edge| edge.1),
            );
        }
    }
    closed
}

impl Automaton {
    /// The subset construction. For a spec, an input must be possible from every state of the set.
    pub fn of(system: &System, is_spec: bool) -> Self {
        let targets = |set: &BTreeSet<usize>, act| -> Vec<usize> {
            set.iter()
                .flat_map(|&state| &system.edges[state])
                .filter(|edge| edge.0 == act)
                .map(|edge| edge.1)
                .collect()
        };
        let quiet = |&state: &usize| {
            closure(system, [state]).into_iter().all(|other| {
                closure(system, [other]).contains(&state)
                    && system.edges[other]
                        .iter()
                        .all(|edge| !matches!(edge.0, Act::Out(_)))
            })
        };
        // A state that can only move on adds nothing to the states that it moves on to.
        let is_visible = |state: &usize| {
            system.edges[*state].iter().any(|edge| edge.0 != Act::Tau)
                || closure(system, [*state])
                    .into_iter()
                    .all(|other| closure(system, [other]).contains(state))
        };
        let visible = |set: BTreeSet<usize>| -> BTreeSet<usize> {
            set.into_iter().filter(is_visible).collect()
        };
        let mut sets = vec![visible(closure(system, [0]))];
        let mut numbers = BTreeMap::from([(sets[0].clone(), 0)]);
        let mut states = Vec::new();
        while let Some(set) = sets.get(states.len()).cloned() {
            let mut edges = BTreeMap::new();
            let acts: BTreeSet<_> = set
                .iter()
                .flat_map(|&state| &system.edges[state])
                .map(|edge| edge.0)
                .collect();
            for act in acts
                .into_iter()
                .filter(|&act| act != Act::Tau)
                .chain([Act::Delta])
            {
                let lacks = |&state: &usize| targets(&closure(system, [state]), act).is_empty();
                let next = match act {
                    Act::Delta => set.iter().copied().filter(quiet).collect(),
                    Act::In(_) if is_spec && set.iter().any(lacks) => continue,
                    _ => visible(closure(system, targets(&set, act))),
                };
                if !next.is_empty() {
                    let number = *numbers.entry(next.clone()).or_insert(sets.len());
                    sets.extend((number == sets.len()).then_some(next));
                    edges.insert(act, number);
                }
            }
            states.push(edges);
        }
        Self(states)
    }

    pub fn takes_inputs(&self, state: usize) -> bool {
        matches!(self.0[state].keys().next(), Some(Act::In(_)))
    }

    pub fn observations(&self, state: usize) -> impl Iterator<Item = (Act, usize)> {
        self.0[state]
            .iter()
            .map(|(&act, &to)| (act, to))
            .filter(|edge| !matches!(edge.0, Act::In(_)))
    }

    /// The same traces with the fewest states.
    pub fn minimal(&self) -> Self {
        let mut classes = vec![0; self.0.len()];
        loop {
            let mut numbers = BTreeMap::new();
            let signature = |edges: &BTreeMap<Act, usize>| {
                edges
                    .iter()
                    .map(|(&act, &to)| (act, classes[to]))
                    .collect::<BTreeMap<_, _>>()
            };
            let number = |edges| {
                let fresh = numbers.len();
                *numbers.entry(signature(edges)).or_insert(fresh)
            };
            let refined: Vec<_> = self.0.iter().map(number).collect();
            if refined == classes {
                let mut states: Vec<_> = numbers.into_iter().collect();
                states.sort_by_key(|state| state.1);
                return Self(states.into_iter().map(|state| state.0).collect());
            }
            classes = refined;
        }
    }

    fn reachable(&self) -> Vec<usize> {
        let mut found = vec![0];
        for next in 0.. {
            let Some(&state) = found.get(next) else { break };
            for to in self.0[state].values() {
                found.extend((!found.contains(to)).then_some(to));
            }
        }
        found
    }

    pub fn input_states(&self) -> usize {
        self.reachable()
            .into_iter()
            .filter(|&state| self.takes_inputs(state))
            .count()
    }

    /// Whether output states alone form a cycle.
    pub fn babbles(&self) -> bool {
        let mut live: BTreeSet<_> = (0..self.0.len())
            .filter(|&state| !self.takes_inputs(state))
            .collect();
        loop {
            let goes_on = |&state: &usize| {
                self.observations(state)
                    .any(|(act, to)| act != Act::Delta && live.contains(&to))
            };
            let left: BTreeSet<_> = live.iter().copied().filter(goes_on).collect();
            if left == live {
                return !live.is_empty();
            }
            live = left;
        }
    }

    /// ioco by the product.
    pub fn relation_to(&self, spec: &Self) -> Relation {
        let mut relation = Relation::Conforms;
        let mut seen = BTreeSet::from([(0, 0)]);
        let mut pending = vec![(0, 0)];
        while let Some((own, state)) = pending.pop() {
            let is_faulty = self
                .observations(own)
                .any(|(act, _)| !spec.0[state].contains_key(&act));
            if is_faulty {
                relation = Relation::Faulty;
            }
            for (act, &next) in &spec.0[state] {
                match self.0[own].get(act) {
                    Some(&own_next) => {
                        pending.extend(seen.insert((own_next, next)).then_some((own_next, next)))
                    }
                    None if matches!(act, Act::In(_)) && !is_faulty => return Relation::Refuses,
                    None => {}
                }
            }
        }
        relation
    }
}
