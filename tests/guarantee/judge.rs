//! A suite as plain data, and its verdict on an implementation.

use std::collections::BTreeSet;

use iots_core::{Event, Suite};

use crate::automaton::{Automaton, Relation};
use crate::system::Act;

/// The nodes of all tests. A node without edges passes.
#[derive(Clone)]
pub struct Tests {
    pub roots: Vec<usize>,
    pub nodes: Vec<Vec<(Act, usize)>>,
}

#[derive(Debug, Default)]
pub struct Tally {
    pub specs: usize,
    pub caught: usize,
    pub conforming: usize,
    pub missed: usize,
    pub false_alarms: usize,
}

pub fn act(event: Event) -> Act {
    match event {
        Event::Input(input) => Act::In(input.index()),
        Event::Output(output) => Act::Out(output.index()),
        Event::Quiet => Act::Delta,
    }
}

impl Tests {
    pub fn of(suite: &Suite) -> Self {
        let mut tests = Self {
            roots: Vec::new(),
            nodes: Vec::new(),
        };
        for test in suite.tests() {
            let root = tests.nodes.len();
            tests.roots.push(root);
            tests.nodes.extend(test.nodes().iter().map(|node| {
                node.edges()
                    .map(|(event, next)| (act(event), root + next.index()))
                    .collect()
            }));
        }
        tests
    }

    /// Every test must be acyclic, send only what the spec offers, and allow just what the spec allows.
    /// That makes it sound for implementations of any size. The result is the edges of the spec that it takes.
    pub fn assert_sound(&self, spec: &Automaton) -> BTreeSet<(usize, Act)> {
        let mut pending: Vec<_> = self.roots.iter().map(|&root| (root, 0)).collect();
        let (mut seen, mut taken) = (BTreeSet::new(), BTreeSet::new());
        while let Some((node, state)) = pending.pop() {
            let edges = &self.nodes[node];
            match edges.as_slice() {
                [] | [(Act::In(_), _)] => {}
                _ => assert!(
                    edges
                        .iter()
                        .map(|edge| edge.0)
                        .eq(spec.observations(state).map(|edge| edge.0))
                ),
            }
            for &(act, next) in edges {
                assert!(next > node);
                taken.insert((state, act));
                pending.extend(Some((next, spec.0[state][&act])).filter(|&pair| seen.insert(pair)));
            }
        }
        taken
    }

    /// Whether some run of some test fails. A refused input ends a run.
    pub fn fail(&self, implementation: &Automaton) -> bool {
        self.fail_from(
            implementation,
            self.roots.iter().map(|&root| (root, 0)).collect(),
        )
    }

    /// The same for runs that have got to these nodes and states.
    pub fn fail_from(&self, implementation: &Automaton, mut pending: Vec<(usize, usize)>) -> bool {
        let mut seen = BTreeSet::new();
        while let Some((node, state)) = pending.pop() {
            match self.nodes[node].as_slice() {
                [] => {}
                [(input @ Act::In(_), next)] => {
                    pending.extend(implementation.0[state].get(input).map(|&to| (*next, to)))
                }
                allowed => {
                    for (act, to) in implementation.observations(state) {
                        let Some(&(_, next)) = allowed.iter().find(|edge| edge.0 == act) else {
                            return true;
                        };
                        pending.extend(
                            (allowed.len() == 1 || seen.insert((next, to))).then_some((next, to)),
                        );
                    }
                }
            }
        }
        false
    }
}

impl Tally {
    /// Counts the verdict on an implementation. A faulty one counts only if the guarantee covers it.
    pub fn judge(
        &mut self,
        tests: &Tests,
        spec: &Automaton,
        max_states: usize,
        implementation: &Automaton,
    ) {
        match implementation.relation_to(spec) {
            Relation::Conforms if tests.fail(implementation) => self.false_alarms += 1,
            Relation::Conforms => self.conforming += 1,
            Relation::Faulty if implementation.input_states() > max_states => {}
            Relation::Faulty if tests.fail(implementation) => self.caught += 1,
            Relation::Faulty => self.missed += 1,
            Relation::Refuses => {}
        }
    }

    pub fn is_clean(&self) -> bool {
        self.missed + self.false_alarms == 0
    }
}
