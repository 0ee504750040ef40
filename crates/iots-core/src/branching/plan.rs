//! The whole suite as one acyclic graph, from which each test is made on demand.
//!
//! A node is a state of the spec with a set of tasks. Different moves need different tests, so their
//! numbers of tests add up. The branches of one move share tests, so the largest number counts: test `i`
//! of a move goes on with test `i` of each branch. No test is contained in another.

use super::Tasks;
use super::task::Task;
use crate::body::{Bodies, Body};
use crate::interner::{Interner, intern};
use crate::rows::Rows;
use crate::{Event, Move, Node, NodeId, Observation, Phase, StateId};

/// An edge of the plan costs about as much as handling this many tasks.
const WORK_PER_EDGE: usize = 8;
/// How many tests are made to estimate the size of the suite.
const SAMPLE: u64 = 128;

#[derive(Debug)]
pub(crate) struct Plan {
    states: Vec<StateId>,
    /// Whether the first test to reach a node sees that it is quiet, and the phase of that check.
    checks: Vec<Option<Phase>>,
    choices: Rows<Choice>,
    branches: Rows<(Event, u32)>,
    tests: Vec<u64>,
    /// The most inputs in a test.
    pub(crate) longest: usize,
}

#[derive(Clone, Copy, Debug)]
struct Choice {
    phases: [Phase; 2],
    /// The row of [`Plan::branches`].
    branches: u32,
}

/// A place in a test.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Check(u32),
    /// A node of the plan, and which of its tests this is.
    Choose(u32, u64),
    Pass(StateId),
}

impl Plan {
    /// The most work for one plan, in tasks handled.
    const MAX_WORK: usize = 12_000_000;

    /// The plan, unless it takes too much work.
    pub(crate) fn new(mut tasks: Tasks<'_>) -> Option<Self> {
        let mut nodes: Interner<(StateId, Box<[Task]>)> =
            Interner::from_iter([(tasks.model.initial(), tasks.at_start().into())]);
        let mut plan: Self = Self {
            states: Vec::new(),
            checks: Vec::new(),
            choices: Rows::default(),
            branches: Rows::default(),
            tests: Vec::new(),
            longest: 0,
        };
        while let Some((state, own)) = nodes.get_index(plan.states.len()).cloned() {
            let mut choices: Vec<Choice> = Vec::new();
            for chosen in tasks.moves(state, &own) {
                choices
                    .push(Choice { phases: tasks.phases(state, &own, chosen), branches: plan.branches.len() as u32 });
                plan.branches.push(tasks.model.outcomes(state, chosen).map(|(event, to)| {
                    tasks.work += WORK_PER_EDGE;
                    (event, intern(&mut nodes, (to, tasks.after(state, &own, event, to).into())))
                }));
            }
            let needed: bool = own.contains(&Task::Look) || !choices.is_empty();
            let phase: Phase = match own.iter().any(|task| matches!(task, Task::Access | Task::Preamble(_))) {
                true => Phase::Preamble,
                false => Phase::Identification,
            };
            plan.states.push(state);
            plan.checks.push((tasks.is_idle(state) && needed).then_some(phase));
            plan.choices.push(choices);
            if tasks.work > Self::MAX_WORK {
                return None;
            }
        }
        plan.count();
        Some(plan)
    }

    /// Counts the tests and the inputs below each node, children first.
    fn count(&mut self) {
        self.tests = vec![0; self.states.len()];
        let mut longest: Vec<usize> = vec![0; self.states.len()];
        let mut pending: Vec<(u32, bool)> = vec![(0, false)];
        while let Some((node, children_done)) = pending.pop() {
            let choices: &[Choice] = self.choices.row(node as usize);
            let edges = choices.iter().flat_map(|choice| self.branches.row(choice.branches as usize));
            if children_done {
                let length =
                    |&(event, to): &(Event, u32)| longest[to as usize] + usize::from(Move::from(event) != Move::Wait);
                longest[node as usize] = edges.map(length).max().unwrap_or(0);
                self.tests[node as usize] =
                    choices.iter().fold(0u64, |sum, &choice| sum.saturating_add(self.width(choice))).max(1);
            } else if self.tests[node as usize] == 0 {
                pending.push((node, true));
                pending.extend(edges.map(|&(_, to)| (to, false)));
            }
        }
        self.longest = longest[0];
    }

    fn width(&self, choice: Choice) -> u64 {
        self.branches.row(choice.branches as usize).iter().map(|&(_, to)| self.tests[to as usize]).max().unwrap_or(1)
    }

    /// Estimates of the nodes and of the input symbols of all tests, exact for a small suite. It stops
    /// early once the nodes pass `limit`, and gives `None` if one test takes too much work.
    pub(crate) fn size(&self, limit: u64) -> Option<(u64, u64)> {
        let tests: u64 = self.tests[0];
        let sample: u64 = tests.min(SAMPLE);
        let scale =
            |sum: u64| u64::try_from(u128::from(sum) * u128::from(tests) / u128::from(sample)).unwrap_or(u64::MAX);
        let (mut nodes, mut inputs): (u64, u64) = (0, 0);
        let mut random: fastrand::Rng = fastrand::Rng::with_seed(0);
        for place in 0..sample {
            let index: u64 = if sample == tests { place } else { random.u64(..tests) };
            let body: Body = self.decode(index, Self::MAX_WORK / WORK_PER_EDGE)?;
            nodes += body.nodes.len() as u64;
            inputs += body.input_symbols() as u64;
            if scale(nodes) > limit {
                return Some((scale(nodes).saturating_mul(sample / (place + 1)), u64::MAX));
            }
        }
        Some((scale(nodes), scale(inputs)))
    }

    fn place(&self, node: u32, index: u64, checked: bool) -> Place {
        if index == 0 && !checked && self.checks[node as usize].is_some() {
            Place::Check(node)
        } else if index >= self.tests[node as usize] || self.choices.row(node as usize).is_empty() {
            Place::Pass(self.states[node as usize])
        } else {
            Place::Choose(node, index)
        }
    }

    /// A test, unless it has more than `most` nodes.
    fn decode(&self, index: u64, most: usize) -> Option<Body> {
        let mut places: Interner<Place> = Interner::from_iter([self.place(0, index, false)]);
        let mut body: Body = Body::default();
        while let Some(&place) = places.get_index(body.nodes.len()) {
            let mut number = |place: Place| NodeId::new(intern(&mut places, place) as usize);
            match place {
                Place::Pass(_) => body.push(Node::Pass, Phase::Identification),
                Place::Check(node) => {
                    let next: NodeId = number(self.place(node, 0, true));
                    body.push(Node::Observe(vec![(Observation::Quiet, next)]), self.checks[node as usize]?);
                }
                Place::Choose(node, mut index) => {
                    let within =
                        |choice: &&Choice| index.checked_sub(self.width(**choice)).map(|rest| index = rest).is_none();
                    let choice: Choice = *self.choices.row(node as usize).iter().find(within)?;
                    let branches = self.branches.row(choice.branches as usize).iter();
                    let made: Node =
                        Node::from_edges(branches.map(|&(event, to)| (event, number(self.place(to, index, false)))));
                    body.push(made, choice.phases[usize::from(index > 0)]);
                }
            }
            if places.len() > most {
                return None;
            }
        }
        body.into_forward_order()
    }
}

impl Bodies for Plan {
    fn len(&self) -> usize {
        usize::try_from(self.tests[0]).unwrap_or(usize::MAX)
    }

    fn body(&self, index: usize) -> Body {
        self.decode(index as u64, usize::MAX).unwrap_or_else(Body::passing)
    }
}
