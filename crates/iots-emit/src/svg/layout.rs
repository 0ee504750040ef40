//! From a diagram to a problem that both engines solve: boxes, and links between them that form no cycle.
//!
//! A label is a box of its own in the middle of its arrow, so there is no doubt which arrow it belongs to.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsEvent, depth_first_search};
use rustc_hash::FxHashSet;

use super::{embedded, graphviz, shapes};
use crate::diagram::Diagram;
use crate::{Error, Layout};

/// A position or a size, in pixels. `y` grows downwards.
pub(super) type Point = (f64, f64);

pub(super) struct Problem {
    /// The vertices, then the labels.
    pub(super) boxes: Vec<Point>,
    pub(super) links: Vec<(usize, usize)>,
    /// For each link, how hard it pulls. A label stays near its source, and a loop right beside it.
    pub(super) weights: Vec<i32>,
    pub(super) sideways: bool,
    routes: Vec<Route>,
}

/// How an arrow was turned into links.
struct Route {
    label: Option<usize>,
    /// Each link, and whether the arrow runs against it.
    links: Vec<(usize, bool)>,
}

pub(super) struct Solution {
    pub(super) centres: Vec<Point>,
    /// For each link, a chain of cubic Bézier curves: a start, then three points for each.
    pub(super) curves: Vec<Vec<Point>>,
}

/// Where the parts of a diagram go.
pub(crate) struct Placement {
    /// The top left and the bottom right corner of everything.
    pub(super) bounds: (Point, Point),
    pub(super) vertices: Vec<Point>,
    pub(super) arrows: Vec<PlacedArrow>,
}

pub(super) struct PlacedArrow {
    pub(super) label: Option<Point>,
    /// The curves before and after the label.
    pub(super) curves: Vec<Vec<Point>>,
}

/// Chooses an engine, and falls back on the embedded one.
pub(crate) struct Engines {
    wanted: Layout,
    /// Why Graphviz was given up, if it is there but did not work.
    pub(crate) warning: Option<String>,
}

impl Engines {
    pub(crate) fn new(wanted: Layout) -> Self {
        Self { wanted, warning: None }
    }

    /// The engine that made the last placement.
    pub(crate) fn name(&self) -> &'static str {
        if self.wanted == Layout::Embedded { "the embedded engine" } else { "Graphviz" }
    }

    pub(crate) fn place(&mut self, diagrams: &[Diagram]) -> Result<Vec<Placement>, Error> {
        let problems: Vec<Problem> = diagrams.iter().map(Problem::new).collect();
        let solutions: Vec<Solution> = match (self.wanted != Layout::Embedded).then(|| graphviz::solve(&problems)) {
            Some(Ok(solutions)) => solutions,
            Some(Err(error)) if self.wanted == Layout::Graphviz => {
                let message: String = format!("cannot lay out with Graphviz's `dot`: {error}");
                return Err(Error::refused(message, "install Graphviz, or pass `--layout embedded`"));
            }
            other => {
                if let Some(Err(error)) = other
                    && error.kind() != std::io::ErrorKind::NotFound
                {
                    self.warning =
                        Some(format!("used the embedded layout engine, as Graphviz's `dot` failed: {error}"));
                }
                self.wanted = Layout::Embedded;
                embedded::solve(&problems).ok_or_else(|| {
                    Error::refused(
                        "the embedded engine could not lay out a diagram",
                        "install Graphviz, or use `--emit dot`",
                    )
                })?
            }
        };
        Ok(problems.iter().zip(&solutions).zip(diagrams).map(|((p, s), diagram)| p.placement(s, diagram)).collect())
    }
}

impl Problem {
    fn new(diagram: &Diagram) -> Self {
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        diagram.vertices.iter().for_each(|_| _ = graph.add_node(()));
        // Neighbours come in the reverse of this order.
        graph.extend_with_edges(diagram.arrows.iter().rev().map(|a| (NodeIndex::new(a.from), NodeIndex::new(a.to))));
        let mut backwards: FxHashSet<(usize, usize)> = FxHashSet::default();
        depth_first_search(&graph, graph.node_indices(), |event| {
            if let DfsEvent::BackEdge(from, to) = event {
                backwards.insert((from.index(), to.index()));
            }
        });
        let boxes: Vec<Point> = diagram.vertices.iter().map(shapes::vertex_size).collect();
        let mut problem: Self =
            Self { boxes, links: Vec::new(), weights: Vec::new(), sideways: diagram.sideways, routes: Vec::new() };
        for arrow in &diagram.arrows {
            let against: bool = backwards.contains(&(arrow.from, arrow.to));
            let label: Option<usize> = (!arrow.lines.is_empty()).then_some(problem.boxes.len());
            problem.boxes.extend(label.map(|_| shapes::label_size(&arrow.lines)));
            let mut link = |from: usize, to: usize, against: bool| {
                problem.links.push(if against { (to, from) } else { (from, to) });
                problem.weights.push(if arrow.from == arrow.to { 6 } else { 2 + i32::from(from == arrow.from) });
                (problem.links.len() - 1, against)
            };
            let links: Vec<(usize, bool)> = match label {
                None => vec![link(arrow.from, arrow.to, against)],
                Some(label) => {
                    vec![link(arrow.from, label, against && arrow.from != arrow.to), link(label, arrow.to, against)]
                }
            };
            problem.routes.push(Route { label, links });
        }
        problem
    }

    fn placement(&self, solution: &Solution, diagram: &Diagram) -> Placement {
        let corners = solution.centres.iter().zip(&self.boxes).flat_map(|(&(x, y), &(width, height))| {
            [(x - width / 2.0, y - height / 2.0), (x + width / 2.0, y + height / 2.0)]
        });
        let grow =
            |(low, high): (Point, Point), (x, y): Point| ((low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y)));
        let curve = |&(link, against): &(usize, bool)| {
            let points = solution.curves[link].iter().copied();
            if against { points.rev().collect() } else { points.collect() }
        };
        let arrow = |route: &Route| PlacedArrow {
            label: route.label.map(|label| solution.centres[label]),
            curves: route.links.iter().map(curve).collect(),
        };
        let nothing: (Point, Point) = ((f64::MAX, f64::MAX), (f64::MIN, f64::MIN));
        Placement {
            bounds: corners.chain(solution.curves.iter().flatten().copied()).fold(nothing, grow),
            vertices: solution.centres[..diagram.vertices.len()].to_vec(),
            arrows: self.routes.iter().map(arrow).collect(),
        }
    }
}
