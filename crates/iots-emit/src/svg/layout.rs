//! From a diagram to a problem that both engines solve: boxes, and links between them that form no cycle.
//!
//! A label is a box of its own in the middle of its arrow, so there is no doubt which arrow it belongs to.

use std::io;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsEvent, depth_first_search};
use rustc_hash::FxHashSet;

use super::routing::{self, Routed};
use super::{embedded, graphviz, shapes};
use crate::diagram::Diagram;
use crate::{Error, Layout};

/// A position or a size, in pixels. `y` grows downwards.
pub(super) type Point = (f64, f64);

/// The room that each link needs on the side of a box.
const ROOM_FOR_A_LINK: f64 = 13.0;

/// It is solved from top to bottom. A sideways diagram is mirrored in the diagonal, and back.
pub(super) struct Problem {
    /// The sizes of the vertices, then of the labels.
    pub(super) boxes: Vec<Point>,
    pub(super) links: Vec<Link>,
    routes: Vec<Route>,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) from: usize,
    pub(super) to: usize,
    /// How hard it pulls. A label stays near its source, and a loop right beside it.
    pub(super) weight: i32,
}

/// How an arrow was turned into links.
struct Route {
    label: Option<usize>,
    /// Each link, and whether the arrow runs against it.
    links: Vec<(usize, bool)>,
}

pub(super) struct Solution {
    pub(super) centres: Vec<Point>,
    /// For each link, a line that avoids the boxes.
    pub(super) paths: Vec<Vec<Point>>,
}

/// Where the parts of a diagram go.
pub(crate) struct Placement {
    /// The top left and the bottom right corner of everything.
    pub(super) bounds: (Point, Point),
    /// The centre and the size of each.
    pub(super) vertices: Vec<(Point, Point)>,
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
        Self {
            wanted,
            warning: None,
        }
    }

    /// The engine that made the last placement.
    pub(crate) fn name(&self) -> &'static str {
        if self.wanted == Layout::Embedded {
            "the embedded engine"
        } else {
            "Graphviz"
        }
    }

    pub(crate) fn place(&mut self, diagrams: &[Diagram]) -> Result<Vec<Placement>, Error> {
        let problems: Vec<Problem> = diagrams.iter().map(Problem::new).collect();
        let placed = |solutions: Vec<Solution>| -> Option<Vec<Placement>> {
            let all = problems.iter().zip(&solutions).zip(diagrams);
            all.map(|((problem, solution), diagram)| {
                Some(problem.placement(&routing::route(problem, solution)?, diagram))
            })
            .collect()
        };
        if self.wanted != Layout::Embedded {
            match graphviz::solve(&problems)
                .and_then(|solutions| placed(solutions).ok_or_else(graphviz::no_layout))
            {
                Ok(placements) => return Ok(placements),
                Err(error) if self.wanted == Layout::Graphviz => {
                    let message = format!("cannot lay out with Graphviz's `dot`: {error}");
                    return Err(Error::refused(
                        message,
                        "install Graphviz, or pass `--layout embedded`",
                    ));
                }
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => {
                    self.warning = Some(format!(
                        "used the embedded layout engine, as Graphviz's `dot` failed: {error}"
                    ));
                }
            }
            self.wanted = Layout::Embedded;
        }
        embedded::solve(&problems).and_then(placed).ok_or_else(|| {
            Error::refused(
                "the embedded engine could not lay out a diagram",
                "install Graphviz, or use `--emit dot`",
            )
        })
    }
}

impl Problem {
    fn new(diagram: &Diagram) -> Self {
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        diagram.vertices.iter().for_each(|_| _ = graph.add_node(()));
        // Neighbours come in the reverse of this order.
        graph.extend_with_edges(
            diagram
                .arrows
                .iter()
                .rev()
                .map(|a| (NodeIndex::new(a.from), NodeIndex::new(a.to))),
        );
        let mut backwards: FxHashSet<(usize, usize)> = FxHashSet::default();
        depth_first_search(&graph, graph.node_indices(), |event| {
            if let DfsEvent::BackEdge(from, to) = event {
                backwards.insert((from.index(), to.index()));
            }
        });
        let boxes: Vec<Point> = diagram
            .vertices
            .iter()
            .map(|vertex| turned(diagram, shapes::vertex_size(vertex)))
            .collect();
        let mut problem = Self {
            boxes,
            links: Vec::new(),
            routes: Vec::new(),
        };
        for arrow in &diagram.arrows {
            let (against, is_loop) = (
                backwards.contains(&(arrow.from, arrow.to)),
                arrow.from == arrow.to,
            );
            let label = (!arrow.lines.is_empty() || is_loop).then_some(problem.boxes.len());
            problem
                .boxes
                .extend(label.map(|_| turned(diagram, shapes::label_size(&arrow.lines))));
            let mut link = |from: usize, to: usize, against: bool| {
                let weight = if is_loop {
                    3
                } else {
                    2 + i32::from(from == arrow.from)
                };
                problem.links.push(if against {
                    Link {
                        from: to,
                        to: from,
                        weight,
                    }
                } else {
                    Link { from, to, weight }
                });
                (problem.links.len() - 1, against)
            };
            let links = match label {
                None => vec![link(arrow.from, arrow.to, against)],
                Some(label) => vec![
                    link(arrow.from, label, against && !is_loop),
                    link(label, arrow.to, against),
                ],
            };
            problem.routes.push(Route { label, links });
        }
        // The room that the links need on the bottom and on the top of each box.
        let mut needed = vec![(8.0, 8.0); problem.boxes.len()];
        for link in &problem.links {
            needed[link.from].0 += ROOM_FOR_A_LINK;
            needed[link.to].1 += ROOM_FOR_A_LINK;
        }
        for (size, (bottom, top)) in problem
            .boxes
            .iter_mut()
            .zip(needed)
            .filter(|(_, (bottom, top))| bottom.max(*top) > 30.0)
        {
            size.0 = size.0.max(bottom).max(top);
        }
        problem
    }

    fn placement(&self, routed: &Routed, diagram: &Diagram) -> Placement {
        let turned = |&point: &Point| turned(diagram, point);
        let boxes: Vec<(Point, Point)> = routed
            .centres
            .iter()
            .map(turned)
            .zip(self.boxes.iter().map(turned))
            .collect();
        let corners = boxes.iter().flat_map(|&((x, y), (width, height))| {
            [
                (x - width / 2.0, y - height / 2.0),
                (x + width / 2.0, y + height / 2.0),
            ]
        });
        let grow = |(low, high): (Point, Point), (x, y): Point| {
            ((low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y)))
        };
        let curve = |&(link, against): &(usize, bool)| {
            let points = routed.curves[link].iter().map(turned);
            if against {
                points.rev().collect()
            } else {
                points.collect()
            }
        };
        let arrow = |route: &Route| PlacedArrow {
            label: route.label.map(|label| boxes[label].0),
            curves: route.links.iter().map(curve).collect(),
        };
        let nothing = ((f64::MAX, f64::MAX), (f64::MIN, f64::MIN));
        Placement {
            bounds: corners
                .chain(routed.curves.iter().flatten().map(turned))
                .fold(nothing, grow),
            vertices: boxes[..diagram.vertices.len()].to_vec(),
            arrows: self.routes.iter().map(arrow).collect(),
        }
    }
}

fn turned(diagram: &Diagram, (x, y): Point) -> Point {
    if diagram.sideways { (y, x) } else { (x, y) }
}
