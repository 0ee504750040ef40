//! Both models as one graph of steps, and which of its states have the same traces.
//!
//! A state in the middle of an answer is *folded* into the steps that pass through it, unless too many or too long
//! answers begin there. That depends on its traces alone, so two states have the same traces exactly if they have the
//! same steps, to states with the same traces.

use super::marked::Marked;
use super::{NEW, OLD};
use crate::tables::{Id, Interner, Partition, Rows, Table, intern, number_rows, private_id};
use crate::{Error, Event, Model, Move, Observation, StateId};

/// The most answers that begin in a folded state, and the most events in one.
const MAX_ANSWERS: usize = 256;
const MAX_ANSWER_LENGTH: usize = 64;
/// The most steps of both models.
const MAX_STEPS: usize = 30_000_000;

private_id!(
    /// The states of the old model, then those of the new one, then the start of each.
    pub(super) Node
);
private_id!(
    /// A sequence of observations. The default is the empty one.
    pub(super) Answer
);
private_id!(
    /// The nodes, of either model, that have the same traces.
    pub(super) Class
);

/// A node of the old model, and one of the new.
pub(super) type Pair = [Node; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Step {
    pub(super) by: Move,
    pub(super) answer: Answer,
    pub(super) to: Node,
}

pub(super) struct Graph {
    pub(super) marked: Marked,
    /// Each has the steps by which its model begins, so that another initial state is a changed step like any other.
    pub(super) starts: Pair,
    /// For each model, the nodes that steps lead to, nearest first, after its start.
    pub(super) nodes: [Vec<Node>; 2],
    /// Sorted for each node. Waiting is left out where it shows δ and changes nothing.
    steps: Rows<Step>,
    answers: Interner<Option<(Event, Answer)>>,
    partition: Partition,
    /// A tree of minima over the rounds of the partition's boundaries, which are its leaves.
    rounds: Vec<u32>,
    /// For each input, whether each model takes it anywhere.
    takers: Vec<[bool; 2]>,
}

impl Graph {
    pub(super) fn new(marked: Marked) -> Result<Self, Error> {
        let sizes = marked.models.each_ref().map(|model| model.states().len());
        let (mut labels, mut successors) = (Rows::<Event>::default(), Rows::<u32>::default());
        let mut takers = vec![[false; 2]; marked.models[OLD].alphabet().inputs().len()];
        for (side, model) in marked.models.iter().enumerate() {
            for state in model.states() {
                labels.push(model.edges(state).map(|(event, _)| event));
                successors.push(
                    model
                        .edges(state)
                        .map(|(_, to)| (side * sizes[OLD] + to.index()) as u32),
                );
                model
                    .inputs(state)
                    .iter()
                    .for_each(|(input, _)| takers[input.index()][side] = true);
            }
        }
        let partition = Partition::refine(&number_rows(&labels), &successors);
        let mut rounds = partition.boundary.repeat(2);
        (1..partition.boundary.len())
            .rev()
            .for_each(|at| rounds[at] = rounds[2 * at].min(rounds[2 * at + 1]));
        let starts = [OLD, NEW].map(|side| Node::new(sizes[OLD] + sizes[NEW] + side));
        let (nodes, steps, answers) = (
            Default::default(),
            Rows::default(),
            Interner::from_iter([None]),
        );
        let mut graph = Self {
            marked,
            starts,
            nodes,
            steps,
            answers,
            partition,
            rounds,
            takers,
        };
        graph.add_steps()?;
        graph.nodes = starts.map(|start| {
            let mut found = Interner::from_iter([start]);
            for index in 0.. {
                let Some(&node) = found.get_index(index) else {
                    break;
                };
                graph
                    .steps(node)
                    .iter()
                    .for_each(|step| _ = found.insert(step.to));
            }
            found.into_iter().collect()
        });
        Ok(graph)
    }

    fn add_steps(&mut self) -> Result<(), Error> {
        let folded = self.fold();
        let mut row: Vec<Step> = Vec::new();
        for node in Node::all(self.len()) {
            let edges: Vec<(Option<Event>, Node)> = match self.state(node) {
                None => vec![(None, self.initial(self.side(node)))],
                Some(_) if !folded[node].is_empty() => Vec::new(),
                Some(_) => self
                    .edges(node)
                    .map(|(event, to)| (Some(event), to))
                    .collect(),
            };
            for (event, next) in edges {
                if event == Some(Event::Quiet) && self.class(next) == self.class(node) {
                    continue;
                }
                let by = event.map_or(Move::Wait, Move::from);
                let whole = [(Answer::default(), next)];
                for &(rest, to) in if folded[next].is_empty() {
                    &whole[..]
                } else {
                    &folded[next]
                } {
                    let first = event.filter(|_| by == Move::Wait);
                    row.push(Step {
                        by,
                        answer: first.map_or(rest, |e| intern(&mut self.answers, Some((e, rest)))),
                        to,
                    });
                }
            }
            row.sort_unstable();
            self.steps.push(row.drain(..));
            if self.steps.items().len() > MAX_STEPS {
                return Err(Error::TooManyPairs {
                    limit: MAX_STEPS as u64,
                });
            }
        }
        Ok(())
    }

    /// For each folded node, the answers that begin there, and where they end. A δ at the end is left out.
    fn fold(&mut self) -> Table<Node, Vec<(Answer, Node)>> {
        let mut folded: Table<Node, Vec<(Answer, Node)>> = Table::filled(self.len(), Vec::new());
        let is_answering: Table<Node, bool> = Node::all(self.len())
            .map(|node| self.is_answering(node))
            .collect();
        let mut pending: Vec<Node> = Node::all(self.len())
            .filter(|&node| is_answering[node])
            .collect();
        for _ in 0..MAX_ANSWER_LENGTH {
            let size = |node: Node| {
                let own = |to: Node| {
                    Some(if is_answering[to] {
                        folded[to].len()
                    } else {
                        1
                    })
                    .filter(|&size| size > 0)
                };
                self.observations(node)
                    .map(|(_, to)| own(to))
                    .sum::<Option<usize>>()
            };
            let ready: Vec<Node> = pending
                .extract_if(.., |node| size(*node).is_some_and(|n| n <= MAX_ANSWERS))
                .collect();
            for node in ready {
                let mut own: Vec<(Answer, Node)> = Vec::new();
                for (event, next) in self.observations(node).collect::<Vec<(Event, Node)>>() {
                    let whole = [(Answer::default(), next)];
                    for &(rest, to) in if is_answering[next] {
                        &folded[next]
                    } else {
                        &whole[..]
                    } {
                        own.push((
                            if event == Event::Quiet {
                                rest
                            } else {
                                intern(&mut self.answers, Some((event, rest)))
                            },
                            to,
                        ));
                    }
                }
                folded[node] = own;
            }
        }
        folded
    }

    /// Whether a node may give an output, and takes inputs only as it does after staying quiet.
    fn is_answering(&self, node: Node) -> bool {
        let Some((model, state)) = self.state(node) else {
            return false;
        };
        let inputs = |node: Node| {
            self.edges(node)
                .take_while(|(event, _)| event.observation().is_none())
                .map(|(e, to)| (e, self.class(to)))
        };
        let quiet = self.after(node, Event::Quiet);
        matches!(model.observations(state), [(Observation::Output(_), _), ..])
            && quiet.map_or(!model.is_input_state(state), |quiet| {
                inputs(node).eq(inputs(quiet))
            })
    }

    pub(super) fn len(&self) -> usize {
        self.starts[NEW].index() + 1
    }

    fn offset(&self, side: usize) -> usize {
        side * self.marked.models[OLD].states().len()
    }

    pub(super) fn side(&self, node: Node) -> usize {
        usize::from(node != self.starts[OLD] && node.index() >= self.offset(NEW))
    }

    pub(super) fn initial(&self, side: usize) -> Node {
        Node::new(self.offset(side))
    }

    /// The model and the state of a node, unless it is a start.
    pub(super) fn state(&self, node: Node) -> Option<(&Model, StateId)> {
        let side = self.side(node);
        (node < self.starts[OLD]).then(|| {
            (
                &self.marked.models[side],
                StateId::new(node.index() - self.offset(side)),
            )
        })
    }

    pub(super) fn name(&self, node: Node) -> Option<String> {
        self.state(node)
            .map(|(model, state)| model.state_name(state))
    }

    /// The edges of a node in its model, one event each.
    pub(super) fn edges(&self, node: Node) -> impl Iterator<Item = (Event, Node)> + Clone {
        let offset = self.offset(self.side(node));
        let edges = self
            .state(node)
            .into_iter()
            .flat_map(|(model, state)| model.edges(state));
        edges.map(move |(event, to)| (event, Node::new(offset + to.index())))
    }

    fn observations(&self, node: Node) -> impl Iterator<Item = (Event, Node)> {
        self.edges(node)
            .filter(|(event, _)| event.observation().is_some())
    }

    pub(super) fn after(&self, node: Node, event: Event) -> Option<Node> {
        let (model, state) = self.state(node)?;
        Some(Node::new(
            self.offset(self.side(node)) + model.step(state, event)?.index(),
        ))
    }

    pub(super) fn steps(&self, node: Node) -> &[Step] {
        self.steps.row(node.index())
    }

    /// A step's input, if it has one, and then its answer.
    pub(super) fn events(&self, step: Step) -> Vec<Event> {
        let input = if let Move::Send(input) = step.by {
            Some(Event::Input(input))
        } else {
            None
        };
        let cells = std::iter::successors(self.answers[step.answer.index()], |(_, rest)| {
            self.answers[rest.index()]
        });
        input
            .into_iter()
            .chain(cells.map(|(event, _)| event))
            .collect()
    }

    pub(super) fn class(&self, node: Node) -> Class {
        Class::new(
            self.partition
                .block
                .get(node.index())
                .map_or(node.index(), |&block| block as usize),
        )
    }

    /// The length of a shortest trace that only one of two states has; `u32::MAX` if there is none.
    pub(super) fn distance(&self, pair: Pair) -> u32 {
        let leaf = |node: Node| {
            self.partition
                .position
                .get(node.index())
                .map_or(0, |&place| place as usize)
        };
        let [first, second] = pair.map(|node| self.rounds.len() / 2 + leaf(node) + 1);
        let (mut low, mut high, mut least) = (first.min(second), first.max(second), u32::MAX);
        while low < high {
            least = if low % 2 == 1 {
                least.min(self.rounds[low])
            } else {
                least
            };
            least = if high % 2 == 1 {
                least.min(self.rounds[high - 1])
            } else {
                least
            };
            (low, high) = (low.div_ceil(2), high / 2);
        }
        least
    }

    /// Whether a move is an input that one of the models takes nowhere.
    pub(super) fn is_foreign(&self, by: Move) -> bool {
        matches!(by, Move::Send(input) if self.takers[input.index()] != [true; 2])
    }

    /// Each move that either of two nodes has, with the steps of each.
    pub(super) fn moves(&self, pair: Pair) -> impl Iterator<Item = (Move, [&[Step]; 2])> {
        let mut rest = pair.map(|node| self.steps(node));
        std::iter::from_fn(move || {
            let by = rest
                .iter()
                .filter_map(|steps| steps.first())
                .map(|step| step.by)
                .min()?;
            let halves = rest
                .map(|steps| steps.split_at(steps.iter().take_while(|step| step.by == by).count()));
            rest = halves.map(|(_, later)| later);
            Some((by, halves.map(|(own, _)| own)))
        })
    }

    /// The steps for each move that says something of whether two nodes correspond.
    pub(super) fn shared_moves(&self, pair: Pair) -> impl Iterator<Item = [&[Step]; 2]> {
        self.moves(pair)
            .filter(|&(by, _)| !self.is_foreign(by))
            .map(|(_, steps)| steps)
    }
}

/// Passes on the steps of one move that correspond: those with the same answer, and the last two if one is left on each
/// side. Says whether the answers are the same.
pub(super) fn link([old, new]: [&[Step]; 2], mut visit: impl FnMut([Step; 2])) -> bool {
    if let ([old], [new]) = (old, new) {
        visit([*old, *new]);
        return old.answer == new.answer;
    }
    let mut linked = 0;
    for steps in old
        .iter()
        .filter_map(|&own| Some([own, same_answer(own, new)?]))
    {
        visit(steps);
        linked += 1;
    }
    if old.len() == linked + 1 && new.len() == linked + 1 {
        let left = |own: &[Step], other: &[Step]| {
            own.iter()
                .copied()
                .find(|&step| same_answer(step, other).is_none())
        };
        left(old, new)
            .zip(left(new, old))
            .into_iter()
            .for_each(|(old, new)| visit([old, new]));
    }
    old.len() == linked && new.len() == linked
}

/// The one among the other model's steps for a move that has this step's answer.
pub(super) fn same_answer(step: Step, others: &[Step]) -> Option<Step> {
    others
        .binary_search_by_key(&step.answer, |other| other.answer)
        .ok()
        .map(|found| others[found])
}
