//! The whole suite as one acyclic graph, from which each test is made on demand.
//!
//! A node is a state of the spec with a set of tasks. Different moves need different tests, so their
//! numbers of tests add up. The branches of one move share tests, so the largest number counts: test `i`
//! of a move goes on with test `i` of each branch. No test is contained in another.

use super::task::{Task, Tasks};
use crate::suite::body::{Bodies, Body};
use crate::suite::certificate::Certificate;
use crate::tables::{Id, Interner, Rows, Table, intern, private_id};
use crate::{Event, Move, Node, NodeId, Observation, Phase, StateId};

/// The most work for one plan, in tasks handled.
const MAX_WORK: usize = 12_000_000;
/// An edge of the plan costs about as much as handling this many tasks.
const WORK_PER_EDGE: usize = 8;

private_id!(
    /// A node of a [`Plan`]. The default is the start.
    pub(super) PlanNode
);
private_id!(
    /// A row of [`Plan::branches`].
    BranchesId
);

#[derive(Debug)]
pub(in crate::generate) struct Plan {
    states: Table<PlanNode, StateId>,
    /// Whether the first test to reach a node sees that it is quiet, and the phase of that check.
    checks: Table<PlanNode, Option<Phase>>,
    choices: Rows<Choice>,
    branches: Rows<(Event, PlanNode)>,
    /// How many tests go on from each node.
    tests: Table<PlanNode, u64>,
    certificate: Option<Certificate>,
    /// The most inputs in a test from each node.
    longest: Table<PlanNode, usize>,
    /// A node for each further base.
    pub(super) roots: Vec<PlanNode>,
}

/// A move at a node.
#[derive(Clone, Copy, Debug)]
struct Choice {
    /// Why it is made: in the first test to make it, and in later ones.
    phases: [Phase; 2],
    /// Whether it takes a test even if its branches have none.
    is_needed: bool,
    branches: BranchesId,
}

/// A place in a test.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Check(PlanNode, Phase),
    /// A node of the plan, and which of its tests this is.
    Choose(PlanNode, u64),
    Pass(StateId),
}

impl Plan {
    /// The plan, unless it takes too much work. It also has the tests from some further `bases`, without a way there.
    pub(super) fn new(mut tasks: Tasks<'_>, bases: &[StateId]) -> Option<Self> {
        let mut nodes: Interner<(StateId, Box<[Task]>)> =
            Interner::from_iter([(tasks.model.initial(), tasks.at_start().into())]);
        let roots = bases
            .iter()
            .map(|&base| intern(&mut nodes, (base, tasks.at_base(base).into())))
            .collect();
        let mut plan = Self {
            states: Table::default(),
            checks: Table::default(),
            choices: Rows::default(),
            branches: Rows::default(),
            tests: Table::default(),
            certificate: tasks.certificate(),
            longest: Table::default(),
            roots,
        };
        let mut observes: Table<PlanNode, bool> = Table::default();
        while let Some((state, own)) = nodes.get_index(plan.states.len()).cloned() {
            let mut choices = Vec::new();
            for chosen in tasks.moves(state, &own) {
                let branches = BranchesId::new(plan.branches.len());
                let (phases, is_needed) = (
                    tasks.phases(state, &own, chosen),
                    tasks.needs(state, &own, chosen),
                );
                choices.push(Choice {
                    phases,
                    is_needed,
                    branches,
                });
                plan.branches
                    .push(tasks.model.outcomes(state, chosen).map(|(event, to)| {
                        tasks.work += WORK_PER_EDGE;
                        (
                            event,
                            intern(&mut nodes, (to, tasks.after(state, &own, event, to).into())),
                        )
                    }));
            }
            let needed = own.contains(&Task::Observe) || !choices.is_empty();
            let phase = match own
                .iter()
                .any(|task| matches!(task, Task::Access | Task::Preamble(_)))
            {
                true => Phase::Preamble,
                false => Phase::Identification,
            };
            plan.states.push(state);
            observes.push(own.contains(&Task::Observe));
            plan.checks
                .push((tasks.is_idle(state) && needed).then_some(phase));
            plan.choices.push(choices);
            if tasks.work > MAX_WORK {
                return None;
            }
        }
        plan.count(&observes);
        Some(plan)
    }

    pub(super) fn tests(&self, root: PlanNode) -> u64 {
        self.tests[root]
    }

    pub(super) fn longest(&self, root: PlanNode) -> usize {
        self.longest[root]
    }

    /// One of the tests from a node.
    pub(super) fn test(&self, root: PlanNode, index: u64) -> Option<Body> {
        self.decode(root, index, usize::MAX)
    }

    /// The same, unless it is too large to be of use.
    pub(super) fn sample(&self, root: PlanNode, index: u64) -> Option<Body> {
        self.decode(root, index, MAX_WORK / WORK_PER_EDGE)
    }

    fn choices(&self, node: PlanNode) -> &[Choice] {
        self.choices.row(node.index())
    }

    fn branches(&self, choice: &Choice) -> &[(Event, PlanNode)] {
        self.branches.row(choice.branches.index())
    }

    /// Counts the tests and the inputs below each node, children first. A node that `observes` has a test or more.
    fn count(&mut self, observes: &Table<PlanNode, bool>) {
        self.tests = Table::filled(self.states.len(), 0);
        self.longest = Table::filled(self.states.len(), 0);
        let mut is_counted: Table<PlanNode, bool> = Table::filled(self.states.len(), false);
        let roots = self.roots.iter().copied().chain([PlanNode::default()]);
        let mut pending: Vec<(PlanNode, bool)> = roots.map(|root| (root, false)).collect();
        while let Some((node, children_done)) = pending.pop() {
            let choices = self.choices(node).iter();
            if children_done {
                let length = |&(event, to): &(Event, PlanNode)| {
                    self.longest[to] + usize::from(Move::from(event) != Move::Wait)
                };
                let made = choices.clone().filter(|choice| self.width(choice) > 0);
                let longest = made
                    .flat_map(|choice| self.branches(choice))
                    .map(length)
                    .max()
                    .unwrap_or(0);
                let tests = choices
                    .map(|choice| self.width(choice))
                    .fold(0, u64::saturating_add);
                (self.longest[node], self.tests[node]) =
                    (longest, tests.max(observes[node].into()));
                is_counted[node] = true;
            } else if !is_counted[node] {
                pending.push((node, true));
                pending.extend(
                    choices
                        .flat_map(|choice| self.branches(choice))
                        .map(|&(_, to)| (to, false)),
                );
            }
        }
    }

    /// How many tests make a move.
    fn width(&self, choice: &Choice) -> u64 {
        self.branches(choice)
            .iter()
            .map(|&(_, to)| self.tests[to])
            .fold(choice.is_needed.into(), u64::max)
    }

    fn place(&self, node: PlanNode, index: u64, checked: bool) -> Place {
        if let (0, false, Some(phase)) = (index, checked, self.checks[node]) {
            Place::Check(node, phase)
        } else if index >= self.tests[node]
            || self
                .choices(node)
                .iter()
                .all(|choice| self.width(choice) == 0)
        {
            Place::Pass(self.states[node])
        } else {
            Place::Choose(node, index)
        }
    }

    /// A test, unless it has more than `most` nodes.
    fn decode(&self, root: PlanNode, index: u64, most: usize) -> Option<Body> {
        let mut places: Interner<Place> = Interner::from_iter([self.place(root, index, false)]);
        let mut body = Body::default();
        while let Some(&place) = places.get_index(body.nodes.len()) {
            let mut number = |place: Place| -> NodeId { intern(&mut places, place) };
            match place {
                Place::Pass(_) => body.push(Node::Pass, Phase::Identification),
                Place::Check(node, phase) => {
                    body.push(
                        Node::Observe(vec![(
                            Observation::Quiet,
                            number(self.place(node, 0, true)),
                        )]),
                        phase,
                    );
                }
                Place::Choose(node, mut index) => {
                    let within = |choice: &&Choice| {
                        index
                            .checked_sub(self.width(choice))
                            .map(|rest| index = rest)
                            .is_none()
                    };
                    let choice = self.choices(node).iter().find(within)?;
                    let edges = self
                        .branches(choice)
                        .iter()
                        .map(|&(event, to)| (event, number(self.place(to, index, false))));
                    body.push(
                        Node::from_edges(edges),
                        choice.phases[usize::from(index > 0)],
                    );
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
        usize::try_from(self.tests(PlanNode::default())).unwrap_or(usize::MAX)
    }

    fn body(&self, index: usize) -> Body {
        self.test(PlanNode::default(), index as u64)
            .unwrap_or_else(Body::unpassable)
    }

    fn certificate(&self) -> Option<Certificate> {
        self.certificate.clone()
    }
}
