//! Which states of the two models correspond.
//!
//! Any set of pairs that holds the two starts gives a true account: if no pair shows a change, the pairs and the states
//! with the same traces form a bisimulation. So the search here decides only how short the account is.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Class, Graph, Node, Pair, Step, link};
use super::{NEW, OLD, greedy, redirect};
use crate::tables::{Interner, Table};

/// How many steps `greedy` looks ahead, in each try.
const LOOKAHEADS: [usize; 3] = [400, 24, 8000];

pub(super) struct Alignment<'g> {
    graph: &'g Graph,
    pub(super) pairs: Vec<Pair>,
    classes: FxHashSet<[Class; 2]>,
    pub(super) is_paired: Table<Node, bool>,
}

#[derive(Clone, Copy)]
pub(super) struct Cost {
    /// The moves of pairs that differ.
    pub(super) changes: usize,
    /// The changes, and the steps of each state that one model has in addition.
    pub(super) edits: usize,
}

/// The cheapest alignment of a few. Of two that cost the same, it is the one that follows the names of the states.
pub(super) fn best(graph: &Graph) -> Alignment<'_> {
    let align = |pairs: Vec<Pair>| Alignment::of(graph, pairs);
    if graph.class(graph.initial(OLD)) == graph.class(graph.initial(NEW)) {
        return align(greedy::complete(graph, &[], 0));
    }
    let mut best = align(greedy::complete(graph, &namesakes(graph), LOOKAHEADS[0]));
    let mut cost = best.cost();
    let blind = |lookahead: usize| Some(greedy::complete(graph, &[], lookahead));
    let tries: [&dyn Fn() -> Option<Vec<Pair>>; 4] = [
        &|| blind(LOOKAHEADS[0]),
        &|| in_step(graph),
        &|| blind(LOOKAHEADS[1]),
        &|| blind(LOOKAHEADS[2]),
    ];
    for (number, find) in tries.into_iter().enumerate() {
        if number == 2
            && cost.changes > 1
            && let Some(single) = redirect::find(graph)
        {
            return single;
        }
        if let Some(other) = (cost.edits > 1 && (number < 2 || cost.changes > 1))
            .then(find)
            .flatten()
            .map(align)
        {
            let own = other.cost();
            if own.edits < cost.edits {
                (best, cost) = (other, own);
            }
        }
    }
    best
}

/// The states that have the same name, unless another has it too.
fn namesakes(graph: &Graph) -> Vec<Pair> {
    let mut named: FxHashMap<String, [Vec<Node>; 2]> = FxHashMap::default();
    for &node in graph.nodes.iter().flatten() {
        graph
            .name(node)
            .into_iter()
            .for_each(|name| named.entry(name).or_default()[graph.side(node)].push(node));
    }
    let single =
        |[old, new]: [Vec<Node>; 2]| (old.len() == 1 && new.len() == 1).then(|| [old[0], new[0]]);
    let mut pairs: Vec<Pair> = named.into_values().filter_map(single).collect();
    pairs.sort_unstable();
    pairs
}

/// The pairs that the same moves lead to, whatever the answers, unless there are more of them than states.
fn in_step(graph: &Graph) -> Option<Vec<Pair>> {
    let mut pairs = Interner::from_iter([graph.starts]);
    for index in 0..graph.nodes[OLD].len() + graph.nodes[NEW].len() {
        let Some(&pair) = pairs.get_index(index) else {
            return Some(pairs.into_iter().collect());
        };
        graph
            .shared_moves(pair)
            .for_each(|steps| _ = link(steps, |steps| _ = pairs.insert(steps.map(|step| step.to))));
    }
    None
}

impl<'g> Alignment<'g> {
    pub(super) fn empty(graph: &'g Graph) -> Self {
        Self {
            graph,
            pairs: Vec::new(),
            classes: FxHashSet::default(),
            is_paired: Table::filled(graph.len(), false),
        }
    }

    /// These pairs, and one for each state left over that has the same traces as one of the other model.
    pub(super) fn of(graph: &'g Graph, pairs: Vec<Pair>) -> Self {
        let mut alignment = Self::empty(graph);
        pairs.into_iter().for_each(|pair| alignment.insert(pair));
        let mut members: FxHashMap<Class, [Option<Node>; 2]> = FxHashMap::default();
        for &node in graph.nodes.iter().flatten() {
            members.entry(graph.class(node)).or_default()[graph.side(node)].get_or_insert(node);
        }
        for &node in graph.nodes.iter().flatten() {
            if let (false, Some(&[Some(old), Some(new)])) =
                (alignment.is_paired[node], members.get(&graph.class(node)))
                && !alignment.classes.contains(&[graph.class(node); 2])
            {
                alignment.insert(if graph.side(node) == OLD {
                    [node, new]
                } else {
                    [old, node]
                });
            }
        }
        alignment
    }

    pub(super) fn insert(&mut self, pair: Pair) {
        self.pairs.push(pair);
        self.classes.insert(pair.map(|node| self.graph.class(node)));
        pair.into_iter()
            .for_each(|node| self.is_paired[node] = true);
    }

    /// Whether two nodes have the same traces as each other, or as the two of a pair.
    pub(super) fn agrees(&self, pair: Pair) -> bool {
        let classes = pair.map(|node| self.graph.class(node));
        classes[OLD] == classes[NEW] || self.classes.contains(&classes)
    }

    /// Whether the steps of one move differ, in their answers or their targets.
    pub(super) fn differ(&self, steps: [&[Step]; 2]) -> bool {
        let mut agree = true;
        !(link(steps, |steps| {
            agree &= self.agrees(steps.map(|step| step.to))
        }) && agree)
    }

    pub(super) fn cost(&self) -> Cost {
        let graph = self.graph;
        let moves = self.pairs.iter().flat_map(|&pair| graph.shared_moves(pair));
        let changes = moves.filter(|&steps| self.differ(steps)).count();
        let mut partners: FxHashMap<(usize, Class), usize> = FxHashMap::default();
        let mut members: FxHashMap<(usize, Class), (usize, usize)> = FxHashMap::default();
        for classes in &self.classes {
            [OLD, NEW]
                .into_iter()
                .for_each(|side| *partners.entry((side, classes[side])).or_default() += 1);
        }
        for &node in graph.nodes.iter().flatten() {
            members
                .entry((graph.side(node), graph.class(node)))
                .or_insert((0, graph.steps(node).len().max(1)))
                .0 += 1;
        }
        // A class without a partner is a state too many, and so is each partner that it has no member for.
        let extra = |(key, &(count, steps)): (&(usize, Class), &(usize, usize))| {
            steps
                * partners
                    .get(key)
                    .map_or(1, |partners| partners.saturating_sub(count))
        };
        Cost {
            changes,
            edits: changes + members.iter().map(extra).sum::<usize>(),
        }
    }
}
