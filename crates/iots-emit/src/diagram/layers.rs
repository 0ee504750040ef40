//! A diagram as boxes, and links between them that all lead downwards. This is what a layout engine is given.
//!
//! A label is a box of its own in the middle of its arrow. So there is no doubt which arrow it belongs to, and an
//! engine keeps the other arrows out of it. An outer state is a frame, whose topmost box has its text.

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsEvent, depth_first_search};

use super::{Arrow, Diagram, Shape};

/// About so many rows of states and labels fit on a screen.
const MOST_ROWS: usize = 18;
/// A picture with more arrows than this does not fit in any case.
const MOST_FOLDS_TRIED: usize = 100;

pub(crate) struct Layers {
    /// For each box, the innermost frame around it, named by its vertex. The vertices come first, then the labels.
    pub(crate) frames: Vec<Option<usize>>,
    /// A link that is in no route is not drawn. It only keeps the text of a frame above what is in it.
    pub(crate) links: Vec<Link>,
    /// By arrow.
    pub(crate) routes: Vec<Route>,
}

#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub(crate) from: usize,
    pub(crate) to: usize,
    /// How hard it pulls. A label stays near its source, and a loop right beside it.
    pub(crate) weight: i32,
}

/// How an arrow was turned into links.
pub(crate) struct Route {
    pub(crate) label: Option<usize>,
    /// Each link, and whether the arrow runs against it.
    pub(crate) links: Vec<(usize, bool)>,
    /// The frame on whose border it begins, and the one on whose border it ends.
    pub(crate) leaves: Option<usize>,
    pub(crate) enters: Option<usize>,
}

impl Layers {
    pub(crate) fn new(diagram: &Diagram) -> Self {
        let finished = finishing_times(diagram);
        let is_upwards = |arrow: &Arrow| finished[arrow.from] < finished[entrance(diagram, arrow)];
        let upwards: Vec<bool> = diagram.arrows.iter().map(is_upwards).collect();
        let layers = Self::directed(diagram, &upwards);
        layers.folded(diagram, &upwards).unwrap_or(layers)
    }

    /// The same, if it has too many rows, with the arrow out of a frame turned upwards that saves the most. What
    /// comes after that arrow then stands beside the frame, and not below it.
    fn folded(&self, diagram: &Diagram, upwards: &[bool]) -> Option<Self> {
        let is_nested = self.frames.iter().any(Option::is_some);
        if !is_nested || diagram.sideways || upwards.len() > MOST_FOLDS_TRIED {
            return None;
        }
        let rows = self.rows()?;
        if rows <= MOST_ROWS {
            return None;
        }

        let mut best: Option<Self> = None;
        let mut fewest = rows;
        for (index, arrow) in diagram.arrows.iter().enumerate() {
            let within = |end: usize| diagram.vertices[end].within;
            if within(arrow.from).is_none() || within(arrow.to).is_some() {
                continue;
            }
            let mut turned = upwards.to_vec();
            turned[index] = true;
            let layers = Self::directed(diagram, &turned);
            if let Some(rows) = layers.rows().filter(|&rows| rows < fewest) {
                fewest = rows;
                best = Some(layers);
            }
        }
        best
    }

    /// The number of boxes on the longest way down. `None` if the links form a cycle.
    fn rows(&self) -> Option<usize> {
        let links = self.links.iter();
        let graph: DiGraph<(), ()> =
            DiGraph::from_edges(links.map(|link| (link.from as u32, link.to as u32)));
        let mut rows = vec![1; graph.node_count()];
        for upper in toposort(&graph, None).ok()? {
            for lower in graph.neighbors(upper) {
                rows[lower.index()] = rows[lower.index()].max(rows[upper.index()] + 1);
            }
        }
        rows.into_iter().max()
    }

    /// `upwards` says of each arrow whether it runs against its links.
    fn directed(diagram: &Diagram, upwards: &[bool]) -> Self {
        let vertices = 0..diagram.vertices.len();
        let mut layers = Self {
            frames: vertices.map(|at| diagram.frames(at).next()).collect(),
            links: Vec::new(),
            routes: Vec::new(),
        };

        let mut is_held_down = vec![false; diagram.vertices.len()];
        for (arrow, &is_upwards) in diagram.arrows.iter().zip(upwards) {
            layers.add_route(diagram, arrow, is_upwards);

            let mut ends = [arrow.from, arrow.to];
            if is_upwards {
                ends.reverse();
            }
            let [upper, lower] = ends;
            let is_from_within = (diagram.vertices[lower].within)
                .is_some_and(|frame| diagram.is_in_frame(upper, frame));
            // A start is beside the text of its frame, and so holds nothing below that.
            if is_from_within && upper != lower && diagram.vertices[upper].shape != Shape::Start {
                is_held_down[lower] = true;
            }
        }

        for (index, vertex) in diagram.vertices.iter().enumerate() {
            if let Some(frame) = vertex.within
                && !is_held_down[index]
                && vertex.shape != Shape::Start
            {
                layers.links.push(Link {
                    from: frame,
                    to: index,
                    weight: 8,
                });
            }
        }
        layers
    }

    fn add_route(&mut self, diagram: &Diagram, arrow: &Arrow, is_upwards: bool) {
        let is_loop = arrow.from == arrow.to;
        let mut label = None;
        if is_loop || !arrow.lines.is_empty() {
            label = Some(self.frames.len());
            let mut around = diagram.frames(arrow.from);
            let shared = around.find(|&frame| diagram.is_in_frame(arrow.to, frame));
            self.frames.push(shared);
        }

        let mut link = |from: usize, to: usize, is_against: bool| {
            let weight = if is_loop || from == arrow.from { 3 } else { 2 };
            self.links.push(if is_against {
                Link {
                    from: to,
                    to: from,
                    weight,
                }
            } else {
                Link { from, to, weight }
            });
            (self.links.len() - 1, is_against)
        };
        let links = match label {
            None => vec![link(arrow.from, arrow.to, is_upwards)],
            Some(label) => vec![
                link(arrow.from, label, is_upwards),
                link(label, arrow.to, is_upwards || is_loop),
            ],
        };

        // An arrow between an outer state and one inside it never meets the border, and so goes to the text.
        let border = |end: usize, other: usize| {
            let is_outer = diagram.vertices[end].shape == Shape::Outer;
            (is_outer && !diagram.is_in_frame(other, end)).then_some(end)
        };
        self.routes.push(Route {
            label,
            links,
            leaves: border(arrow.from, arrow.to),
            enters: border(arrow.to, arrow.from),
        });
    }
}

/// The outermost frame that an arrow enters, or else its target.
fn entrance(diagram: &Diagram, arrow: &Arrow) -> usize {
    let entered = (diagram.frames(arrow.to)).filter(|&at| !diagram.is_in_frame(arrow.from, at));
    entered.last().unwrap_or(arrow.to)
}

/// When a depth-first search is done with each vertex. Links that lead from later to earlier ones form no cycle.
///
/// The search enters a frame only by its text, and goes from there to all that is in it. So the text comes out on top,
/// and an arrow that returns to the frame leads upwards, wherever in it it ends.
fn finishing_times(diagram: &Diagram) -> Vec<usize> {
    let edges = (diagram.arrows.iter()).map(|arrow| (arrow.from, entrance(diagram, arrow)));

    // The start of a frame is taken first, so that its states are met in the order in which they are reached.
    let mut inner: Vec<usize> = (0..diagram.vertices.len()).collect();
    inner.sort_by_key(|&at| diagram.vertices[at].shape != Shape::Start);
    let held = inner
        .iter()
        .filter_map(|&at| Some((diagram.vertices[at].within?, at)));
    let edges: Vec<(usize, usize)> = held.chain(edges).collect();

    let mut graph: DiGraph<(), ()> = DiGraph::new();
    for _ in &diagram.vertices {
        graph.add_node(());
    }
    // Neighbours come in the reverse of this order.
    for &(from, to) in edges.iter().rev() {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }

    let mut finished = vec![0; diagram.vertices.len()];
    let around_start = (0..diagram.vertices.len().min(1)).flat_map(|start| diagram.frames(start));
    let first = around_start.last().map(NodeIndex::new);
    let roots = first.into_iter().chain(graph.node_indices());
    depth_first_search(&graph, roots, |event| {
        if let DfsEvent::Finish(vertex, time) = event {
            finished[vertex.index()] = time.0;
        }
    });
    finished
}
