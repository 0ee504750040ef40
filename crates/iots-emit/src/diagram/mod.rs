//! Diagrams, independent of their format: what is drawn, but not where.
//!
//! The meaning is in shapes, strokes and the marks `?` and `!`. Colour only repeats it.

mod by_values;
pub(crate) mod chains;
mod checks;
pub(crate) mod gallery;
pub(crate) mod label;
pub(crate) mod layers;
pub(crate) mod legend;
mod nesting;
pub(crate) mod spec;
pub(crate) mod steps;
mod test;
pub(crate) mod time;
pub(crate) mod view;

use iots_core::{Phase, StateKind};

use label::Line;

#[derive(Debug, Default)]
pub(crate) struct Diagram {
    /// The title, and the lines under it.
    pub(crate) caption: Vec<Line>,
    /// Vertex 0 is where reading starts.
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) arrows: Vec<Arrow>,
    /// Whether it runs from left to right, not from top to bottom.
    pub(crate) sideways: bool,
    /// Whether its arrows may run every way, so that DOT too must make a box of each label to keep them out of it.
    pub(crate) is_tangled: bool,
}

#[derive(Debug)]
pub(crate) struct Vertex {
    pub(crate) shape: Shape,
    /// The first is centred, and the rest are flush left.
    pub(crate) lines: Vec<Line>,
    /// The state of the [`view::View`] that it stands for.
    pub(crate) state: Option<usize>,
    /// The vertex of the outer state that it is directly inside. An outer state comes before those inside it.
    pub(crate) within: Option<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Arrow {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) lines: Vec<Line>,
    pub(crate) stroke: Stroke,
    pub(crate) phase: Option<Phase>,
    /// The transitions of the [`view::View`] that it stands for.
    pub(crate) transitions: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Shape {
    Start,
    Stable,
    QuasiStable,
    Output,
    Terminal,
    /// A box of text, or a node whose kind is not known.
    Plain,
    Pass,
    /// An end at which the system has left the way of a relaxed test.
    Inconclusive,
    Fail,
    /// A state of only the old model of a comparison, or only the new one.
    Old,
    New,
    /// A state with others inside it. It is a frame around them, and its vertex has its text.
    Outer,
}

/// How an arrow begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Stroke {
    #[default]
    Input,
    Output,
    /// With δ or an internal step.
    Silent,
    /// Whatever it begins with, only the old model of a comparison has it, or only the new one.
    Old,
    New,
}

impl Diagram {
    pub(crate) fn vertex(&mut self, shape: Shape, lines: Vec<Line>, state: Option<usize>) -> usize {
        self.vertices.push(Vertex {
            shape,
            lines,
            state,
            within: None,
        });
        self.vertices.len() - 1
    }

    /// The frames that a vertex is drawn in, from the innermost. An outer state is in its own.
    pub(crate) fn frames(&self, vertex: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(vertex), |&inner| self.vertices[inner].within)
            .filter(|&at| self.vertices[at].shape == Shape::Outer)
    }

    pub(crate) fn is_in_frame(&self, vertex: usize, frame: usize) -> bool {
        self.frames(vertex).any(|around| around == frame)
    }

    pub(crate) fn title(&self) -> String {
        self.caption
            .first()
            .into_iter()
            .flatten()
            .map(|span| span.text.as_str())
            .collect()
    }
}

impl Shape {
    /// Its class in SVG.
    pub(crate) fn class(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Stable => "stable",
            Self::QuasiStable => "quasi",
            Self::Output => "answering",
            Self::Terminal => "terminal",
            Self::Plain => "plain",
            Self::Pass => "pass",
            Self::Inconclusive => "inconclusive",
            Self::Fail => "fail",
            Self::Old => "old",
            Self::New => "new",
            Self::Outer => "outer",
        }
    }
}

impl Stroke {
    /// Its line style in DOT, and its class in SVG.
    pub(crate) fn style(self) -> &'static str {
        match self {
            Self::Input | Self::New => "solid",
            Self::Output | Self::Old => "dashed",
            Self::Silent => "dotted",
        }
    }
}

impl From<StateKind> for Shape {
    fn from(kind: StateKind) -> Self {
        match kind {
            StateKind::Stable => Self::Stable,
            StateKind::QuasiStable => Self::QuasiStable,
            StateKind::Output => Self::Output,
            StateKind::Terminal => Self::Terminal,
        }
    }
}

/// The words for a phase, and its class in SVG.
pub(crate) fn phase_words(phase: Phase) -> (&'static str, &'static str) {
    match phase {
        Phase::Preamble => ("preamble", "preamble"),
        Phase::Identification => ("identification", "identification"),
        _ => ("under test", "tested"),
    }
}
