//! From a diagram to a problem that both engines solve, and from a solution to the places of the diagram's parts.

use std::io;

use super::frames::{self, Corners};
use super::routing::{self, Routed};
use super::{embedded, graphviz, shapes};
use crate::diagram::layers::{Layers, Route};
use crate::diagram::{Diagram, Shape};
use crate::{Error, Layout};

/// A position or a size, in pixels. `y` grows downwards.
pub(super) type Point = (f64, f64);

/// The room that each link needs on the side of a box.
const ROOM_FOR_A_LINK: f64 = 13.0;

/// It is solved from top to bottom. A sideways diagram is mirrored in the diagonal, and back.
pub(super) struct Problem {
    /// The sizes of the vertices, then of the labels.
    pub(super) boxes: Vec<Point>,
    pub(super) layers: Layers,
    /// The vertex of each frame, with that of the frame around it. An outer one comes first.
    pub(super) frames: Vec<(usize, Option<usize>)>,
}

pub(super) struct Solution {
    pub(super) centres: Vec<Point>,
    /// For each link, a line that avoids the boxes.
    pub(super) paths: Vec<Vec<Point>>,
}

/// Where the parts of a diagram go.
pub(crate) struct Placement {
    /// The top left and the bottom right corner of everything.
    pub(super) bounds: Corners,
    /// The frame of each outer state, from the outermost.
    pub(super) frames: Vec<Corners>,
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
        let layers = Layers::new(diagram);
        let labelled =
            (diagram.arrows.iter().zip(&layers.routes)).filter(|(_, route)| route.label.is_some());
        let mut boxes: Vec<Point> = (diagram.vertices.iter().map(shapes::vertex_size))
            .chain(labelled.map(|(arrow, _)| shapes::label_size(&arrow.lines)))
            .map(|size| turned(diagram, size))
            .collect();

        // The room that the links need on the bottom and on the top of each box.
        let mut needed = vec![(8.0_f64, 8.0_f64); boxes.len()];
        for link in &layers.links {
            needed[link.from].0 += ROOM_FOR_A_LINK;
            needed[link.to].1 += ROOM_FOR_A_LINK;
        }
        for (size, (bottom, top)) in boxes.iter_mut().zip(needed) {
            let has_several = bottom.max(top) > 30.0;
            if has_several {
                size.0 = size.0.max(bottom).max(top);
            }
        }

        let frames = (diagram.vertices.iter().enumerate())
            .filter(|(_, vertex)| vertex.shape == Shape::Outer)
            .map(|(index, vertex)| (index, vertex.within))
            .collect();
        Self {
            boxes,
            layers,
            frames,
        }
    }

    /// The frames around a box, from the innermost.
    pub(super) fn frames_around(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.layers.frames[index], |inner| {
            let at = self.frames.binary_search_by_key(inner, |&(own, _)| own);
            self.frames[at.ok()?].1
        })
    }

    fn placement(&self, routed: &Routed, diagram: &Diagram) -> Placement {
        let turned = |&point: &Point| turned(diagram, point);
        let boxes: Vec<(Point, Point)> = (routed.centres.iter().map(turned))
            .zip(self.boxes.iter().map(turned))
            .collect();
        let corners = frames::corners(self, &routed.centres, &routed.curves);
        let frame = |vertex: usize| (turned(&corners[vertex].0), turned(&corners[vertex].1));

        let curve = |&(link, is_against): &(usize, bool)| -> Vec<Point> {
            let points = routed.curves[link].iter().map(turned);
            if is_against {
                points.rev().collect()
            } else {
                points.collect()
            }
        };
        let arrow = |route: &Route| {
            let mut curves: Vec<Vec<Point>> = route.links.iter().map(curve).collect();
            if let Some((left, first)) = route.leaves.zip(curves.first_mut()) {
                frames::cut_start(first, frame(left));
            }
            if let Some((entered, last)) = route.enters.zip(curves.last_mut()) {
                last.reverse();
                frames::cut_start(last, frame(entered));
                last.reverse();
            }
            PlacedArrow {
                label: route.label.map(|label| boxes[label].0),
                curves,
            }
        };
        let arrows: Vec<PlacedArrow> = self.layers.routes.iter().map(arrow).collect();
        let frames: Vec<Corners> = self.frames.iter().map(|&(own, _)| frame(own)).collect();

        let of_boxes = boxes.iter().flat_map(|&((x, y), (width, height))| {
            [
                (x - width / 2.0, y - height / 2.0),
                (x + width / 2.0, y + height / 2.0),
            ]
        });
        let bounds = of_boxes
            .chain(frames.iter().flat_map(|&(low, high)| [low, high]))
            .chain(arrows.iter().flat_map(|arrow| arrow.curves.concat()))
            .fold(frames::NOTHING, frames::grown);
        Placement {
            bounds,
            frames,
            vertices: boxes[..diagram.vertices.len()].to_vec(),
            arrows,
        }
    }
}

fn turned(diagram: &Diagram, (x, y): Point) -> Point {
    if diagram.sideways { (y, x) } else { (x, y) }
}
