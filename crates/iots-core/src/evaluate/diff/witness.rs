//! The traces that show the differences.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Node, Pair, Step};
use super::{NEW, OLD, Witness, Word};
use crate::Event;
use crate::tables::{Search, Table};

/// The most edges that the search for traces of both models follows, beyond four for each transition.
const MAX_WORK: usize = 5_000_000;

/// Shortest traces to some pairs.
pub(super) struct Ways<'g> {
    graph: &'g Graph,
    common: FxHashMap<Pair, Vec<Event>>,
    /// The last edge of a shortest trace to each node, in its own model.
    parents: Table<Node, Option<(Node, Event)>>,
}

impl<'g> Ways<'g> {
    pub(super) fn to(graph: &'g Graph, mut wanted: FxHashSet<Pair>) -> Self {
        let initial = [OLD, NEW].map(|side| graph.initial(side));
        let mut common: FxHashMap<Pair, Vec<Event>> =
            FxHashMap::from_iter([(graph.starts, Vec::new())]);
        wanted.remove(&graph.starts);
        let mut search = Search::from(initial);
        let mut work = MAX_WORK
            + graph
                .marked
                .origins
                .iter()
                .map(|all| 4 * all.len())
                .sum::<usize>();
        while let Some(pair) = search.advance().filter(|_| !wanted.is_empty() && work > 0) {
            if wanted.remove(&pair) {
                common.insert(pair, search.trace());
            }
            for (event, old) in graph.edges(pair[OLD]) {
                work = work.saturating_sub(1);
                graph
                    .after(pair[NEW], event)
                    .into_iter()
                    .for_each(|new| search.reach(event, [old, new]));
            }
        }
        let mut parents: Table<Node, Option<(Node, Event)>> = Table::filled(graph.len(), None);
        let mut queue = VecDeque::from(initial);
        while let Some(node) = queue.pop_front().filter(|_| !wanted.is_empty()) {
            for (event, to) in graph.edges(node) {
                if parents[to].is_none() && !initial.contains(&to) {
                    parents[to] = Some((node, event));
                    queue.push_back(to);
                }
            }
        }
        Self {
            graph,
            common,
            parents,
        }
    }

    /// A trace to each node of a pair: the same one if there is one.
    fn traces(&self, pair: Pair) -> [Vec<Event>; 2] {
        pair.map(|node| {
            self.common.get(&pair).cloned().unwrap_or_else(|| {
                let edges =
                    std::iter::successors(self.parents[node], |&(before, _)| self.parents[before]);
                edges
                    .map(|(_, event)| event)
                    .collect::<Vec<Event>>()
                    .into_iter()
                    .rev()
                    .collect()
            })
        })
    }

    /// Orders pairs by how far away they are. Those that a trace of both leads to come first.
    pub(super) fn remoteness(&self, pair: Pair) -> (bool, usize) {
        self.common.get(&pair).map_or_else(
            || (true, self.traces(pair)[OLD].len()),
            |trace| (false, trace.len()),
        )
    }

    /// Goes to a pair, follows a step that only one of them has as far as both can and still differ, and then takes a shortest way to
    /// where they differ.
    pub(super) fn witness(&self, pair: Pair, step: Step) -> Witness {
        let graph = self.graph;
        let both = |at: Pair, event: Event| {
            Some([graph.after(at[OLD], event)?, graph.after(at[NEW], event)?])
        };
        let mut at = if pair == graph.starts {
            [OLD, NEW].map(|side| graph.initial(side))
        } else {
            pair
        };
        let (mut rest, mut refused) = (Vec::new(), None);
        for event in graph.events(step) {
            let Some(next) = both(at, event) else {
                refused = Some(event);
                break;
            };
            if graph.class(next[OLD]) == graph.class(next[NEW]) {
                break;
            }
            rest.push(event);
            at = next;
        }
        while refused.is_none() && graph.distance(at) > 1 {
            let nearer = graph
                .edges(at[OLD])
                .filter_map(|(event, _)| Some((event, both(at, event)?)));
            let nearest = nearer.min_by_key(|&(_, next)| graph.distance(next));
            let Some((event, next)) =
                nearest.filter(|&(_, next)| graph.distance(next) < graph.distance(at))
            else {
                break;
            };
            rest.push(event);
            at = next;
        }
        let events = |node: Node| graph.edges(node).map(|(event, _)| event);
        let mut next: [Vec<Event>; 2] =
            at.map(|node| events(node).filter(|e| e.observation().is_some()).collect());
        let refused = refused.filter(|event| event.observation().is_none());
        if refused.is_some() || next[OLD] == next[NEW] {
            let is_own = |event: &Event| {
                both(at, *event).is_none() && refused.is_none_or(|input| input == *event)
            };
            next = at.map(|node| events(node).filter(is_own).collect());
        }
        let words = |events: Vec<Event>| {
            events
                .into_iter()
                .map(|e| graph.marked.word(e))
                .collect::<Vec<Word>>()
        };
        Witness {
            traces: self
                .traces(pair)
                .map(|trace| words([trace, rest.clone()].concat())),
            next: next.map(words),
        }
    }
}
