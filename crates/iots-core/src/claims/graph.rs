//! The runs of a spec, as the paths of a graph.

use std::cell::OnceCell;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::pattern::{Matcher, Progress, START};
use crate::tables::{Id, Rows, private_id};
use crate::{Label, Spec, SpecStateId, TransitionId};

private_id!(
    /// A node of a [`Graph`].
    pub(crate) Point
);

/// A spec's states, each once or, where its timers race, once for each zone of their ages.
pub(crate) struct Graph<'a> {
    spec: &'a Spec,
    initial: Point,
    states: Vec<SpecStateId>,
    edges: Rows<(TransitionId, Point)>,
    tree: OnceCell<Tree>,
}

/// A shortest way to each point that can be reached.
struct Tree {
    nearest_first: Vec<Point>,
    ways_in: Vec<Option<(Point, TransitionId)>>,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(
        spec: &'a Spec,
        initial: Point,
        states: Vec<SpecStateId>,
        edges: Rows<(TransitionId, Point)>,
    ) -> Self {
        Self {
            spec,
            initial,
            states,
            edges,
            tree: OnceCell::new(),
        }
    }

    /// The graph in which any timer may fire first.
    pub(super) fn untimed(spec: &'a Spec) -> Self {
        let mut edges = Rows::with_capacity(spec.states().len(), spec.transitions().len());
        for state in spec.states() {
            let outgoing = spec.outgoing(state);
            edges.push(outgoing.map(|(id, own)| (id, Point::new(own.to.index()))));
        }
        let initial = Point::new(spec.initial().index());
        Self::new(spec, initial, spec.states().collect(), edges)
    }

    pub(crate) fn state(&self, point: Point) -> SpecStateId {
        self.states[point.index()]
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = Point> + Clone + use<> {
        (0..self.states.len()).map(Point::new)
    }

    /// For each point, the edges into it, each with its source.
    pub(crate) fn reversed(&self) -> Rows<(TransitionId, Point)> {
        let turned = |from: Point| {
            let edges = self.edges.row(from.index()).iter();
            edges.map(move |&(id, to)| (to.index(), (id, from)))
        };
        Rows::group(self.states.len(), self.points().flat_map(turned))
    }

    /// A way with the fewest events to a point of some kind.
    pub(super) fn way_to(&self, is_wanted: impl Fn(Point) -> bool) -> Option<Vec<TransitionId>> {
        // Most claims hold, and then there is no need for the tree.
        if !self.points().any(&is_wanted) {
            return None;
        }
        let tree = self.tree.get_or_init(|| self.grow_tree());
        let end = tree
            .nearest_first
            .iter()
            .copied()
            .find(|&own| is_wanted(own))?;
        let ways = std::iter::successors(tree.ways_in[end.index()], |(from, _)| {
            tree.ways_in[from.index()]
        });
        let mut way: Vec<TransitionId> = ways.map(|(_, id)| id).collect();
        way.reverse();
        Some(way)
    }

    /// For each point, whether it leads to one of some kind.
    pub(super) fn leading_to(&self, is_goal: impl Fn(Point) -> bool) -> Vec<bool> {
        let incoming = self.reversed();
        let mut leads: Vec<bool> = self.points().map(is_goal).collect();
        let mut pending: VecDeque<Point> = self.points().filter(|own| leads[own.index()]).collect();
        while let Some(point) = pending.pop_front() {
            for &(_, from) in incoming.row(point.index()) {
                if !std::mem::replace(&mut leads[from.index()], true) {
                    pending.push_back(from);
                }
            }
        }
        leads
    }

    /// Every state that a pattern gets into on some path.
    pub(super) fn progress(&self, matcher: &Matcher) -> Progress {
        let mut known: Vec<Progress> = vec![0; self.states.len()];
        known[self.initial.index()] = START;
        let mut pending = VecDeque::from([(self.initial, START)]);
        let mut all = START;
        while let Some((point, news)) = pending.pop_front() {
            for &(id, to) in self.edges.row(point.index()) {
                let fresh = matcher.step(news, self.label(id).event()) & !known[to.index()];
                if fresh != 0 {
                    known[to.index()] |= fresh;
                    all |= fresh;
                    pending.push_back((to, fresh));
                }
            }
            if all & matcher.whole() != 0 {
                break;
            }
        }
        all
    }

    /// A way with the fewest events that ends with a match of a pattern.
    pub(super) fn way_matching(&self, matcher: &Matcher) -> Option<Vec<TransitionId>> {
        type Pair = (Point, Progress);
        let mut ways_in: FxHashMap<Pair, Option<(Pair, TransitionId)>> = FxHashMap::default();
        let mut pending = VecDeque::from([((self.initial, START), None)]);
        let end = loop {
            let (pair, way_in) = pending.pop_front()?;
            if ways_in.contains_key(&pair) {
                continue;
            }
            ways_in.insert(pair, way_in);
            let (point, progress) = pair;
            if progress == matcher.whole() {
                break pair;
            }

            for &(id, to) in self.edges.row(point.index()) {
                let event = self.label(id).event();
                let after = matcher.step(progress, event);
                for next in [after & progress, after & !progress] {
                    if next != 0 && !ways_in.contains_key(&(to, next)) {
                        self.enqueue(&mut pending, id, ((to, next), Some((pair, id))));
                    }
                }
            }
        };

        let ways = std::iter::successors(ways_in[&end], |(from, _)| ways_in[from]);
        let mut way: Vec<TransitionId> = ways.map(|(_, id)| id).collect();
        way.reverse();
        Some(way)
    }

    fn grow_tree(&self) -> Tree {
        let mut tree = Tree {
            nearest_first: Vec::new(),
            ways_in: vec![None; self.states.len()],
        };
        let mut is_reached = vec![false; self.states.len()];
        let mut pending = VecDeque::from([(self.initial, None)]);
        while let Some((point, way_in)) = pending.pop_front() {
            if std::mem::replace(&mut is_reached[point.index()], true) {
                continue;
            }
            tree.nearest_first.push(point);
            tree.ways_in[point.index()] = way_in;
            for &(id, to) in self.edges.row(point.index()) {
                if !is_reached[to.index()] {
                    self.enqueue(&mut pending, id, (to, Some((point, id))));
                }
            }
        }
        tree
    }

    /// An internal step adds no event to a trace, so what it leads to comes first.
    fn enqueue<T>(&self, pending: &mut VecDeque<T>, by: TransitionId, entry: T) {
        if self.label(by) == Label::Tau {
            pending.push_front(entry);
        } else {
            pending.push_back(entry);
        }
    }

    fn label(&self, id: TransitionId) -> Label {
        self.spec.transitions()[id.index()].label
    }
}
