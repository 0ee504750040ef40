//! A whole picture: the caption, the placed diagram and the legend.

use super::STYLE;
use super::frames;
use super::layout::{Placement, Point};
use super::shapes::{self, COLUMN, ROW};
use crate::diagram::label::{Tone, width};
use crate::diagram::legend::{Key, legend};
use crate::diagram::{Diagram, Shape, Stroke};
use crate::text::xml;

const MARGIN: f64 = 16.0;
const SAMPLE_WIDTH: f64 = 28.0;
const LEGEND_ROW: f64 = 20.0;

/// The size of a screen. A file that would be taller may have its caption and legend on the left.
const SCREEN: Point = (1920.0, 1080.0);

/// A file of its own. It has its own background, which follows the viewer's light or dark scheme.
pub(crate) fn standalone(diagram: &Diagram, placement: &Placement) -> String {
    let title = xml(&diagram.title());
    let head = format!("<title>{title}</title>\n<style>\n{STYLE}</style>\n");
    picture(diagram, placement, &head, true)
}

/// An element for a page that has [`STYLE`]. Its pane is narrow, so the caption is always on top.
pub(crate) fn inline(diagram: &Diagram, placement: &Placement) -> String {
    picture(diagram, placement, "", false)
}

fn picture(diagram: &Diagram, placement: &Placement, head: &str, fills_screen: bool) -> String {
    let ((left, top), (right, bottom)) = placement.bounds;
    let body = (right - left, bottom - top);
    let caption = shapes::text_size(&diagram.caption);
    let entries = legend(diagram);
    let legend_top = MARGIN + caption.1 + 6.0;

    let (mut legend, legend_size) = draw_legend(&entries, caption.0.max(body.0).min(900.0), 2);
    let inner = body.0.max(caption.0).max(legend_size.0);
    let mut corner = (
        MARGIN + (inner - body.0) / 2.0,
        legend_top + legend_size.1 + MARGIN,
    );
    let mut size = (inner + 2.0 * MARGIN, corner.1 + body.1 + MARGIN);

    // With the caption in its top left corner, the picture may fit a screen better.
    let (narrow_legend, narrow_size) = draw_legend(&entries, caption.0, 1);
    let column = (caption.0.max(narrow_size.0), legend_top + narrow_size.1);
    let free = left_edge_above(top + column.1, diagram, placement) - left;
    let beside = MARGIN + (column.0 + 2.0 * MARGIN - free).max(0.0);
    let tucked = (
        (beside + body.0).max(MARGIN + column.0) + MARGIN,
        (MARGIN + body.1).max(column.1) + MARGIN,
    );
    let screens = |(width, height): Point| (width / SCREEN.0).max(height / SCREEN.1);
    if fills_screen && size.1 > SCREEN.1 && screens(tucked) < screens(size) {
        legend = narrow_legend;
        corner = (beside, MARGIN);
        size = tucked;
    }

    let width = size.0.ceil();
    let height = size.1.ceil();
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"iots\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\">\n{head}<rect class=\"paper\" width=\"{width}\" height=\"{height}\" rx=\"6\"/>\n{}\n\
         <g transform=\"translate({MARGIN} {legend_top:.1})\">\n{legend}</g>\n<g transform=\"translate({:.1} {:.1})\">\n",
        shapes::text(&diagram.caption, (MARGIN, MARGIN)),
        corner.0 - left,
        corner.1 - top,
    );
    text.extend(placement.frames.iter().copied().map(shapes::frame));
    let arrows = diagram.arrows.iter().zip(&placement.arrows);
    text.extend(arrows.clone().map(|(arrow, placed)| {
        shapes::arrow(
            &placed.curves,
            arrow.stroke,
            arrow.phase,
            &arrow.transitions,
        )
    }));
    for (arrow, centre @ (x, y)) in
        arrows.filter_map(|(arrow, placed)| Some((arrow, placed.label?)))
    {
        let (width, height) = shapes::text_size(&arrow.lines);
        text += &shapes::rectangle("label", centre, shapes::label_size(&arrow.lines), 2.0);
        text += &shapes::text(&arrow.lines, (x - width / 2.0, y - height / 2.0));
        text.push('\n');
    }
    text.extend(
        diagram
            .vertices
            .iter()
            .zip(&placement.vertices)
            .map(|(vertex, &(centre, size))| shapes::vertex(vertex, centre, size)),
    );
    text + "</g>\n</svg>\n"
}

/// How far left the parts reach that begin above a height.
fn left_edge_above(height: f64, diagram: &Diagram, placement: &Placement) -> f64 {
    let corner = |(x, y): Point, size: Point| (x - size.0 / 2.0, y - size.1 / 2.0);
    let mut corners: Vec<Point> = placement.frames.iter().map(|frame| frame.0).collect();
    corners.extend((placement.vertices.iter()).map(|&(centre, size)| corner(centre, size)));
    for (arrow, placed) in diagram.arrows.iter().zip(&placement.arrows) {
        let size = shapes::label_size(&arrow.lines);
        corners.extend(placed.label.map(|centre| corner(centre, size)));
        for piece in placed
            .curves
            .iter()
            .flat_map(|curve| curve.windows(4).step_by(3))
        {
            corners.push(piece.iter().copied().fold(frames::NOTHING, frames::grown).0);
        }
    }

    let above = corners.into_iter().filter(|&(_, y)| y < height);
    above.fold(placement.bounds.1.0, |edge, (x, _)| edge.min(x))
}

/// The entries in as many columns as fit in `room` but at least `fewest`, and the size that they take.
fn draw_legend(entries: &[(Key, &str)], room: f64, fewest: usize) -> (String, Point) {
    let cell = entries
        .iter()
        .map(|(_, meaning)| meaning.chars().count())
        .max()
        .unwrap_or(0) as f64
        * COLUMN
        + SAMPLE_WIDTH
        + 20.0;
    let rows = entries
        .len()
        .div_ceil(((room / cell) as usize).max(fewest))
        .max(1);
    let mut text = String::new();
    for (index, &(key, meaning)) in entries.iter().enumerate() {
        let (left, y) = (
            (index / rows) as f64 * cell,
            ((index % rows) as f64 + 0.5) * LEGEND_ROW,
        );
        let line = [vec![
            (left, y),
            (left, y),
            (left + SAMPLE_WIDTH, y),
            (left + SAMPLE_WIDTH, y),
        ]];
        text += &match key {
            Key::Shape(Shape::Outer) => shapes::rectangle(
                "frame",
                (left + SAMPLE_WIDTH / 2.0, y),
                (SAMPLE_WIDTH, 14.0),
                4.0,
            ),
            Key::Shape(shape) => {
                shapes::outline(shape, (left + SAMPLE_WIDTH / 2.0, y), (SAMPLE_WIDTH, 14.0))
            }
            Key::Stroke(stroke) => shapes::arrow(&line, stroke, None, &[]),
            Key::Phase(phase) => shapes::arrow(&line, Stroke::Input, Some(phase), &[]),
            Key::Mark(tone, mark) => {
                let mark = tone.line(mark);
                let left = left + (SAMPLE_WIDTH - width(&mark) as f64 * COLUMN) / 2.0;
                shapes::text(&[mark], (left, y - ROW / 2.0))
            }
        };
        text += &shapes::text(
            &[Tone::Muted.line(meaning)],
            (left + SAMPLE_WIDTH + 8.0, y - ROW / 2.0),
        );
        text.push('\n');
    }
    (
        text,
        (
            entries.len().div_ceil(rows) as f64 * cell - 12.0,
            rows as f64 * LEGEND_ROW,
        ),
    )
}
