//! The legend of a diagram. It explains what the diagram uses, and nothing else.

use std::collections::BTreeSet;

use iots_core::Phase;

use super::label::{Span, Tone};
use super::{Diagram, Shape, Stroke, time};

/// What an entry of the legend shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Shape(Shape),
    Stroke(Stroke),
    Phase(Phase),
    Mark(Tone, &'static str),
}

pub(crate) fn legend(diagram: &Diagram) -> Vec<(Key, &'static str)> {
    let shapes: BTreeSet<Shape> = diagram.vertices.iter().map(|vertex| vertex.shape).collect();
    let lines = diagram
        .vertices
        .iter()
        .map(|v| &v.lines)
        .chain(diagram.arrows.iter().map(|arrow| &arrow.lines));
    let mut spans: Vec<&Span> = lines.flatten().flatten().collect();
    let of_caption = diagram.caption.iter().flatten();
    spans.extend(of_caption.filter(|span| !span.transitions.is_empty()));
    let is_used = |(key, _): &(Key, &str)| match *key {
        Key::Shape(shape) => shapes.contains(&shape),
        Key::Stroke(stroke) => diagram.arrows.iter().any(|arrow| arrow.stroke == stroke),
        Key::Phase(phase) => diagram
            .arrows
            .iter()
            .any(|arrow| arrow.phase == Some(phase)),
        Key::Mark(tone, "?a" | "!x" | "@R") => spans.iter().any(|span| span.tone == tone),
        Key::Mark(tone, mark) => spans
            .iter()
            .any(|span| span.tone == tone && span.text == mark),
    };
    ENTRIES.into_iter().filter(is_used).collect()
}

const ENTRIES: [(Key, &str); 24] = [
    (
        Key::Shape(Shape::Stable),
        "stable: quiet (δ) until an input",
    ),
    (
        Key::Shape(Shape::QuasiStable),
        "quasi-stable: may act unprompted",
    ),
    (Key::Shape(Shape::Output), "output state: takes no input"),
    (Key::Shape(Shape::Terminal), "terminal: quiet for ever"),
    (
        Key::Shape(Shape::Outer),
        "outer state: its rules hold inside",
    ),
    (
        Key::Shape(Shape::Inconclusive),
        "allowed, but off the way: try again",
    ),
    (Key::Mark(Tone::Input, "?a"), "input to the system"),
    (Key::Mark(Tone::Output, "!x"), "output of the system"),
    (Key::Mark(Tone::Requirement, "@R"), "requirement"),
    (Key::Mark(Tone::Plain, "δ"), "quiescence: no output comes"),
    (
        Key::Mark(Tone::Name, time::WAIT),
        "until an output, or for so long",
    ),
    (
        Key::Mark(Tone::Name, time::IDLE),
        "for so long; timers may give outputs",
    ),
    (
        Key::Mark(Tone::Name, time::ALMOST),
        // The mark is wider than its column, and would touch the first word.
        " stops just short of that time",
    ),
    (
        Key::Mark(Tone::Name, time::DELAY),
        "idle until just before a timer",
    ),
    (
        Key::Mark(Tone::Name, time::SOME_STATE),
        "a state that the clocks decide",
    ),
    (Key::Mark(Tone::Input, "?_"), "every other input"),
    (Key::Mark(Tone::Muted, "|"), "or"),
    (Key::Stroke(Stroke::Output), "begins with an output"),
    (
        Key::Stroke(Stroke::Silent),
        "begins with δ or an internal step",
    ),
    (Key::Stroke(Stroke::Old), "only in the old model (-)"),
    (Key::Stroke(Stroke::New), "only in the new model (+)"),
    (Key::Phase(Phase::Preamble), "preamble: reaches the state"),
    (Key::Phase(Phase::Transition), "transition under test"),
    (
        Key::Phase(Phase::Identification),
        "identification of the state",
    ),
];
