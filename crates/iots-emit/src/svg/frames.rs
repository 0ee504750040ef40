//! The frames of outer states: how far each reaches, and where an arrow meets its border.

use super::layout::{Point, Problem};

/// The room between a frame and what is in it. The engines are told to leave more.
pub(super) const PADDING: f64 = 9.0;

/// The top left and the bottom right corner of a rectangle.
pub(super) type Corners = (Point, Point);

pub(super) const NOTHING: Corners = ((f64::MAX, f64::MAX), (f64::MIN, f64::MIN));

pub(super) fn grown((low, high): Corners, (x, y): Point) -> Corners {
    ((low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y)))
}

/// For each rank, the room that the borders of frames need above it, and below it.
pub(super) fn margins(problem: &Problem, rank_of: &[usize], ranks: usize) -> Vec<(f64, f64)> {
    let mut spans = vec![(usize::MAX, 0); rank_of.len()];
    for (index, &rank) in rank_of.iter().enumerate() {
        for frame in problem.frames_around(index) {
            spans[frame] = (spans[frame].0.min(rank), spans[frame].1.max(rank));
        }
    }

    let mut margins = vec![(0.0_f64, 0.0_f64); ranks];
    for (index, &rank) in rank_of.iter().enumerate() {
        let around = || problem.frames_around(index).map(|frame| spans[frame]);
        let opening = around().filter(|span| span.0 == rank).count();
        let closing = around().filter(|span| span.1 == rank).count();
        margins[rank].0 = margins[rank].0.max(opening as f64 * PADDING);
        margins[rank].1 = margins[rank].1.max(closing as f64 * PADDING);
    }
    margins
}

/// By vertex, the corners of its frame. A frame holds its boxes, and the curves between them.
pub(super) fn corners(problem: &Problem, centres: &[Point], curves: &[Vec<Point>]) -> Vec<Corners> {
    let mut corners = vec![NOTHING; centres.len()];
    let mut hold = |frames: &[usize], (x, y): Point, (across, down): Point| {
        for (depth, &frame) in (1..).zip(frames) {
            let padding = f64::from(depth) * PADDING;
            corners[frame] = grown(corners[frame], (x - across - padding, y - down - padding));
            corners[frame] = grown(corners[frame], (x + across + padding, y + down + padding));
        }
    };

    for (index, (&centre, size)) in centres.iter().zip(&problem.boxes).enumerate() {
        let frames: Vec<usize> = problem.frames_around(index).collect();
        hold(&frames, centre, (size.0 / 2.0, size.1 / 2.0));
    }
    for &(link, _) in problem.layers.routes.iter().flat_map(|route| &route.links) {
        let ends = problem.layers.links[link];
        let shared: Vec<usize> = (problem.frames_around(ends.from))
            .filter(|&frame| problem.frames_around(ends.to).any(|other| other == frame))
            .collect();
        for &point in &curves[link] {
            hold(&shared, point, (0.0, 0.0));
        }
    }
    corners
}

/// Cuts off the part of a chain of cubic Bézier curves that comes before it leaves a frame.
pub(super) fn cut_start(curve: &mut Vec<Point>, (low, high): Corners) {
    let is_inside = |(x, y): Point| low.0 < x && x < high.0 && low.1 < y && y < high.1;
    let leaves = |&at: &usize| is_inside(curve[at]) && !is_inside(curve[at + 3]);
    let Some(at) = (0..curve.len().saturating_sub(3)).step_by(3).rfind(leaves) else {
        return;
    };

    let piece = [curve[at], curve[at + 1], curve[at + 2], curve[at + 3]];
    let mut inside = 0.0;
    let mut outside = 1.0;
    for _ in 0..16 {
        let middle = f64::midpoint(inside, outside);
        if is_inside(rest(piece, middle)[0]) {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    curve.splice(..at + 4, rest(piece, outside));
}

/// The part of a cubic Bézier curve from `t` on, by de Casteljau's construction.
fn rest([a, b, c, d]: [Point; 4], t: f64) -> [Point; 4] {
    let mix = |p: Point, q: Point| (p.0 + t * (q.0 - p.0), p.1 + t * (q.1 - p.1));
    let [ab, bc, cd] = [mix(a, b), mix(b, c), mix(c, d)];
    let [abc, bcd] = [mix(ab, bc), mix(bc, cd)];
    [mix(abc, bcd), bcd, cd, d]
}
