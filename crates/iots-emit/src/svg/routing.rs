//! The curves of the links. An engine puts the boxes in ranks, and finds a way past them for each link. Here links
//! run straight through ranks and bend only in the gaps between them, so none crosses a box, and each arrowhead has a
//! place of its own.

use super::frames;
use super::layout::{Point, Problem, Solution};
use crate::diagram::layers::Link;

const RANK_GAP: f64 = 28.0;
/// A gap grows by this much for each pixel that a link must move across it, up to `WIDEST_GAP`.
const GAP_GROWTH: f64 = 0.15;
const WIDEST_GAP: f64 = 140.0;
/// Frames make a picture tall, so their gaps are narrower, and grow less.
const NESTED_GAP: f64 = 18.0;
const WIDEST_NESTED_GAP: f64 = 34.0;
/// The straight piece at each end of a link, which leaves room for the arrowhead.
const STEM: f64 = 7.0;

pub(super) struct Routed {
    pub(super) centres: Vec<Point>,
    /// For each link, a chain of cubic Bézier curves: a start, then three points for each.
    pub(super) curves: Vec<Vec<Point>>,
}

/// One row of boxes.
struct Rank {
    /// Where the engine put its middle.
    placed: f64,
    depth: f64,
    /// Where it begins, once the gaps have been widened.
    start: f64,
}

/// One end of a link, on the top or the bottom of a box.
struct End {
    /// The box, and whether this is its top.
    side: (usize, bool),
    /// Where the link goes from here.
    heading: f64,
    link: usize,
}

/// `None` if a link of the solution does not lead downwards.
pub(super) fn route(problem: &Problem, Solution { centres, paths }: &Solution) -> Option<Routed> {
    let mut levels: Vec<f64> = centres.iter().map(|&(_, y)| y).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup_by(|a, b| *a - *b < 2.0);
    let mut ranks: Vec<Rank> = levels
        .iter()
        .map(|&placed| Rank {
            placed,
            depth: 0.0,
            start: 0.0,
        })
        .collect();
    let rank_of: Vec<usize> = centres
        .iter()
        .map(|&(_, y)| levels.partition_point(|&level| level <= y) - 1)
        .collect();
    rank_of
        .iter()
        .zip(&problem.boxes)
        .for_each(|(&rank, size)| ranks[rank].depth = ranks[rank].depth.max(size.1));
    // For each link, its x in each rank from its first to its last.
    let mut lanes: Vec<Vec<f64>> = Vec::new();
    for (&Link { from, to, .. }, path) in problem.layers.links.iter().zip(paths) {
        let between = ranks
            .get(rank_of[from] + 1..rank_of[to])?
            .iter()
            .map(|rank| crossing(path, rank.placed));
        lanes.push(
            [Some(centres[from].0)]
                .into_iter()
                .chain(between)
                .chain([Some(centres[to].0)])
                .collect::<Option<_>>()?,
        );
    }
    spread_ends(&mut lanes, problem, centres);
    let gaps_allowed = if problem.frames.is_empty() {
        RANK_GAP..WIDEST_GAP
    } else {
        NESTED_GAP..WIDEST_NESTED_GAP
    };
    let mut gaps = vec![gaps_allowed.start; ranks.len()];
    for (lane, link) in lanes.iter().zip(&problem.layers.links) {
        for (gap, pair) in gaps[rank_of[link.from]..].iter_mut().zip(lane.windows(2)) {
            let wanted = gaps_allowed.start + GAP_GROWTH * (pair[1] - pair[0]).abs();
            *gap = gap.max(wanted.min(gaps_allowed.end));
        }
    }
    let margins = frames::margins(problem, &rank_of, ranks.len());
    for rank in 1..ranks.len() {
        let gap = margins[rank - 1].1 + gaps[rank - 1] + margins[rank].0;
        ranks[rank].start = ranks[rank - 1].start + ranks[rank - 1].depth + gap;
    }
    let middle = |index: usize| ranks[rank_of[index]].start + ranks[rank_of[index]].depth / 2.0;
    let curve = |(lane, &Link { from, to, .. }): (&Vec<f64>, &Link)| -> Vec<Point> {
        // A link also runs straight past the top and the bottom of a frame.
        let through = |(&x, at): (&f64, usize)| {
            let Rank { start, depth, .. } = ranks[at];
            [
                (x, start - margins[at].0),
                (x, start + depth + margins[at].1),
            ]
        };
        let mut stops: Vec<Point> = lane.iter().zip(rank_of[from]..).flat_map(through).collect();
        let last = stops.len() - 1;
        stops[0].1 = middle(from) + problem.boxes[from].1 / 2.0;
        stops[1].1 = stops[1].1.max(stops[0].1 + STEM);
        stops[last].1 = middle(to) - problem.boxes[to].1 / 2.0;
        stops[last - 1].1 = stops[last - 1].1.min(stops[last].1 - STEM);
        smooth(&stops)
    };
    Some(Routed {
        centres: centres
            .iter()
            .enumerate()
            .map(|(index, &(x, _))| (x, middle(index)))
            .collect(),
        curves: lanes.iter().zip(&problem.layers.links).map(curve).collect(),
    })
}

/// The x at which a path passes a height.
fn crossing(path: &[Point], y: f64) -> Option<f64> {
    let pair = path
        .windows(2)
        .find(|pair| pair[0].1 != pair[1].1 && (pair[0].1 - y) * (pair[1].1 - y) <= 0.0)?;
    Some(pair[0].0 + (pair[1].0 - pair[0].0) * (y - pair[0].1) / (pair[1].1 - pair[0].1))
}

/// Curves that pass each stop heading straight down. Stops in the middle of a straight run are left out.
fn smooth(stops: &[Point]) -> Vec<Point> {
    let last = stops.len() - 1;
    let is_needed = |&at: &usize| {
        at == 0 || at == last || stops[at - 1].0 != stops[at].0 || stops[at + 1].0 != stops[at].0
    };
    let needed: Vec<Point> = (0..=last).filter(is_needed).map(|at| stops[at]).collect();
    let bend = |pair: &[Point]| {
        let half = f64::midpoint(pair[0].1, pair[1].1);
        [(pair[0].0, half), (pair[1].0, half), pair[1]]
    };
    [stops[0]]
        .into_iter()
        .chain(needed.windows(2).flat_map(bend))
        .collect()
}

/// Spaces out the links on the top and on the bottom of each box, in the order of where they go.
fn spread_ends(lanes: &mut [Vec<f64>], problem: &Problem, centres: &[Point]) {
    let mut ends: Vec<End> = Vec::new();
    for (link, (lane, &Link { from, to, .. })) in
        lanes.iter().zip(&problem.layers.links).enumerate()
    {
        ends.push(End {
            side: (from, false),
            heading: lane[1],
            link,
        });
        ends.push(End {
            side: (to, true),
            heading: lane[lane.len() - 2],
            link,
        });
    }
    ends.sort_by(|a, b| a.side.cmp(&b.side).then(a.heading.total_cmp(&b.heading)));
    for side in ends.chunk_by(|a, b| a.side == b.side) {
        let ((index, is_top), count) = (side[0].side, side.len() as f64);
        let spacing = ((problem.boxes[index].0 - 8.0) / count).min(26.0);
        for (position, end) in side.iter().enumerate() {
            let stop = if is_top { lanes[end.link].len() - 1 } else { 0 };
            lanes[end.link][stop] =
                centres[index].0 + (position as f64 - (count - 1.0) / 2.0) * spacing;
        }
    }
}
