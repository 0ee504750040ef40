//! The sizes and the SVG of texts, vertices and arrows.

use iots_core::Phase;

use super::frames::Corners;
use super::layout::Point;
use crate::diagram::label::{Line, Span, Tone, width};
use crate::diagram::{Shape, Stroke, Vertex, phase_words};
use crate::text::xml;

/// The cell of a monospaced font of 12 pixels, with a little to spare.
pub(super) const COLUMN: f64 = 7.25;
pub(super) const ROW: f64 = 16.0;

pub(super) fn text_size(lines: &[Line]) -> Point {
    (
        lines.iter().map(|line| width(line)).max().unwrap_or(0) as f64 * COLUMN,
        lines.len() as f64 * ROW,
    )
}

pub(super) fn vertex_size(vertex: &Vertex) -> Point {
    let (width, height) = text_size(&vertex.lines);
    if vertex.shape == Shape::Start {
        (10.0, 10.0)
    } else if vertex.shape == Shape::Outer {
        (width + 16.0, height + 6.0)
    } else {
        ((width + 24.0).max(56.0), height + 14.0)
    }
}

pub(super) fn label_size(lines: &[Line]) -> Point {
    let (width, height) = text_size(lines);
    ((width + 10.0).max(36.0), height + 4.0)
}

/// Lines of text, flush left from a top left corner.
pub(super) fn text(lines: &[Line], (left, top): Point) -> String {
    let span = |span: &Span| match (span.tone, span.transitions.as_slice()) {
        (Tone::Plain, []) => xml(&span.text),
        (tone, ids) => format!(
            "<tspan class=\"{}\"{}>{}</tspan>",
            tone.class(),
            transitions(ids),
            xml(&span.text)
        ),
    };
    let line = |(row, line): (usize, &Line)| {
        let spans: String = line.iter().map(span).collect();
        format!(
            "<text x=\"{left:.1}\" y=\"{:.1}\" xml:space=\"preserve\">{spans}</text>",
            top + 12.0 + row as f64 * ROW
        )
    };
    lines.iter().enumerate().map(line).collect()
}

/// The attribute by which the report finds the parts of a transition.
fn transitions(ids: &[usize]) -> String {
    let ids: Vec<String> = ids.iter().map(usize::to_string).collect();
    if ids.is_empty() {
        String::new()
    } else {
        format!(" data-t=\"{}\"", ids.join(" "))
    }
}

pub(super) fn rectangle(class: &str, (x, y): Point, (width, height): Point, radius: f64) -> String {
    let (left, top) = (x - width / 2.0, y - height / 2.0);
    format!(
        "<rect class=\"{class}\" x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"{radius}\"/>"
    )
}

pub(super) fn frame(((left, top), (right, bottom)): Corners) -> String {
    let centre = (f64::midpoint(left, right), f64::midpoint(top, bottom));
    rectangle("frame", centre, (right - left, bottom - top), 10.0) + "\n"
}

pub(super) fn outline(
    shape: Shape,
    centre @ (x, y): Point,
    size @ (width, height): Point,
) -> String {
    let class = format!("shape {}", shape.class());
    let round = (height / 3.0).min(10.0).floor();
    let double = |radius: f64| {
        rectangle(&class, centre, size, radius)
            + &rectangle(
                &class,
                centre,
                (width - 6.0, height - 6.0),
                (radius - 3.0).max(0.0),
            )
    };
    match shape {
        Shape::Start => rectangle(&class, centre, size, 5.0),
        Shape::Stable | Shape::QuasiStable | Shape::Old | Shape::New => {
            rectangle(&class, centre, size, round)
        }
        Shape::Output | Shape::Plain | Shape::Inconclusive => rectangle(&class, centre, size, 0.0),
        Shape::Outer => rectangle(&class, centre, size, 4.0),
        Shape::Terminal => double(round),
        Shape::Pass => double(0.0),
        Shape::Fail => {
            let (left, top, across, down) = (
                x - width / 2.0 + 9.0,
                y - height / 2.0,
                width - 18.0,
                height - 18.0,
            );
            format!(
                "<path class=\"{class}\" d=\"M{left:.1} {top:.1}h{across:.1}l9 9v{down:.1}l-9 9h-{across:.1}l-9-9v-{down:.1}z\"/>"
            )
        }
    }
}

pub(super) fn vertex(vertex: &Vertex, centre @ (x, y): Point, size: Point) -> String {
    let (title, rest) = vertex.lines.split_at(vertex.lines.len().min(1));
    let (width, height) = text_size(&vertex.lines);
    format!(
        "<g{}>{}{}{}</g>\n",
        vertex
            .state
            .map(|state| format!(" data-s=\"{state}\""))
            .unwrap_or_default(),
        outline(vertex.shape, centre, size),
        text(title, (x - text_size(title).0 / 2.0, y - height / 2.0)),
        text(rest, (x - width / 2.0, y - height / 2.0 + ROW)),
    )
}

/// Chains of Bézier curves, with a head at the end of the last.
pub(super) fn arrow(
    curves: &[Vec<Point>],
    stroke: Stroke,
    phase: Option<Phase>,
    ids: &[usize],
) -> String {
    let mut path = String::new();
    for curve in curves {
        for (index, (x, y)) in curve.iter().enumerate() {
            path += &format!("{}{x:.1} {y:.1}", ["M", "C"].get(index).unwrap_or(&" "));
        }
    }
    let last: &[Point] = curves.last().map_or(&[], Vec::as_slice);
    let (x, y) = last.last().copied().unwrap_or_default();
    let (from_x, from_y) = last
        .iter()
        .rev()
        .find(|p| (p.0 - x).hypot(p.1 - y) > 3.0)
        .copied()
        .unwrap_or((x, y - 1.0));
    let head = if phase == Some(Phase::Preamble) {
        "M-8-4L0 0-8 4"
    } else {
        "M-9-4L0 0-9 4z"
    };
    format!(
        "<g class=\"arrow {}\"{}><path class=\"line {}\" d=\"{path}\"/>\
         <path class=\"head\" d=\"{head}\" transform=\"translate({x:.1} {y:.1}) rotate({:.0})\"/></g>\n",
        match stroke {
            Stroke::Old => "old",
            Stroke::New => "new",
            _ => phase.map_or("", |phase| phase_words(phase).1),
        },
        transitions(ids),
        stroke.style(),
        (y - from_y).atan2(x - from_x).to_degrees(),
    )
}
