//! Layout without Graphviz. The `dagre` crate places the boxes in ranks, and keeps a lane in each rank for every link
//! that passes it. Links run straight through ranks and bend only in the gaps between them, so none crosses a box.

use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

use super::layout::{Point, Problem, Solution};

const RANK_GAP: f64 = 28.0;
/// A gap grows by this much for each pixel that a link must move across it, up to `WIDEST_GAP`.
const GAP_GROWTH: f64 = 0.15;
const WIDEST_GAP: f64 = 140.0;

/// One row of boxes.
struct Rank {
    /// Where `dagre` put its middle.
    placed: f64,
    depth: f64,
    /// Where it begins, once the gaps have been widened.
    start: f64,
}

pub(super) fn solve(problems: &[Problem]) -> Option<Vec<Solution>> {
    // `dagre` recurses along paths.
    let builder = std::thread::Builder::new().stack_size(64 << 20);
    std::thread::scope(|scope| {
        builder.spawn_scoped(scope, || problems.iter().map(solve_one).collect()).ok()?.join().ok()?
    })
}

/// Works from top to bottom. A sideways problem is mirrored in the diagonal, and back.
fn solve_one(problem: &Problem) -> Option<Solution> {
    let turned = |(x, y): Point| if problem.sideways { (y, x) } else { (x, y) };
    let sizes: Vec<Point> = problem.boxes.iter().copied().map(turned).collect();
    let graph: Graph<NodeLabel, EdgeLabel> = laid_out(&sizes, problem);
    let centre = |index: usize| graph.node(&index.to_string()).and_then(|node| node.x.zip(node.y));
    let centres: Vec<Point> = (0..sizes.len()).map(centre).collect::<Option<Vec<Point>>>()?;
    let mut levels: Vec<f64> = centres.iter().map(|&(_, y)| y).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let mut ranks: Vec<Rank> = levels.iter().map(|&placed| Rank { placed, depth: 0.0, start: 0.0 }).collect();
    let rank_of: Vec<usize> = centres.iter().map(|&(_, y)| levels.partition_point(|&level| level < y)).collect();
    rank_of.iter().zip(&sizes).for_each(|(&rank, size)| ranks[rank].depth = ranks[rank].depth.max(size.1));
    // For each link, its x in each rank from its first to its last.
    let mut lanes: Vec<Vec<f64>> = Vec::new();
    for (index, &(from, to)) in problem.links.iter().enumerate() {
        let points = &graph.edge(&from.to_string(), &to.to_string(), Some(&index.to_string()))?.points;
        let lane = |rank: &Rank| {
            points.iter().min_by(|a, b| (a.y - rank.placed).abs().total_cmp(&(b.y - rank.placed).abs())).map(|p| p.x)
        };
        let between: Option<Vec<f64>> = ranks.get(rank_of[from] + 1..rank_of[to])?.iter().map(lane).collect();
        lanes.push([vec![centres[from].0], between?, vec![centres[to].0]].concat());
    }
    spread_ends(&mut lanes, &problem.links, &centres, &sizes);
    let mut gaps: Vec<f64> = vec![RANK_GAP; ranks.len()];
    for (lane, &(from, _)) in lanes.iter().zip(&problem.links) {
        for (gap, pair) in gaps[rank_of[from]..].iter_mut().zip(lane.windows(2)) {
            *gap = gap.max((RANK_GAP + GAP_GROWTH * (pair[1] - pair[0]).abs()).min(WIDEST_GAP));
        }
    }
    (1..ranks.len())
        .for_each(|rank| ranks[rank].start = ranks[rank - 1].start + ranks[rank - 1].depth + gaps[rank - 1]);
    let middle = |index: usize| ranks[rank_of[index]].start + ranks[rank_of[index]].depth / 2.0;
    let route = |(lane, &(from, to)): (&Vec<f64>, &(usize, usize))| -> Vec<Point> {
        let mut stops: Vec<Point> = lane
            .iter()
            .zip(&ranks[rank_of[from]..])
            .flat_map(|(&x, rank)| [(x, rank.start), (x, rank.start + rank.depth)])
            .collect();
        let last: usize = stops.len() - 1;
        (stops[0].1, stops[last].1) = (middle(from) + sizes[from].1 / 2.0, middle(to) - sizes[to].1 / 2.0);
        // A straight piece at each end leaves room for the arrowhead.
        (stops[1].1, stops[last - 1].1) =
            (stops[1].1.max(stops[0].1 + 7.0), stops[last - 1].1.min(stops[last].1 - 7.0));
        let bend = |pair: &[Point]| {
            let half: f64 = f64::midpoint(pair[0].1, pair[1].1);
            [(pair[0].0, half), (pair[1].0, half), pair[1]]
        };
        [stops[0]].into_iter().chain(stops.windows(2).flat_map(bend)).map(turned).collect()
    };
    Some(Solution {
        centres: centres.iter().enumerate().map(|(index, &(x, _))| turned((x, middle(index)))).collect(),
        curves: lanes.iter().zip(&problem.links).map(route).collect(),
    })
}

fn laid_out(sizes: &[Point], problem: &Problem) -> Graph<NodeLabel, EdgeLabel> {
    let mut graph: Graph<NodeLabel, EdgeLabel> =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (index, &(width, height)) in sizes.iter().enumerate() {
        graph.set_node(index.to_string(), Some(NodeLabel { width, height, ..NodeLabel::default() }));
    }
    for (index, ((from, to), &weight)) in problem.links.iter().zip(&problem.weights).enumerate() {
        graph.set_edge(
            from.to_string(),
            to.to_string(),
            Some(EdgeLabel { weight, ..EdgeLabel::default() }),
            Some(&index.to_string()),
        );
    }
    dagre::layout(&mut graph, Some(LayoutOptions { nodesep: 18.0, edgesep: 12.0, ..LayoutOptions::default() }));
    graph
}

/// Spaces out the links on the top and on the bottom of each box, in the order of where they go.
fn spread_ends(lanes: &mut [Vec<f64>], links: &[(usize, usize)], centres: &[Point], sizes: &[Point]) {
    // The box, whether it is its top, where the link goes next, the link, and which of its stops this is.
    let mut ends: Vec<(usize, bool, f64, usize, usize)> = Vec::new();
    for (link, (lane, &(from, to))) in lanes.iter().zip(links).enumerate() {
        ends.extend([(from, false, lane[1], link, 0), (to, true, lane[lane.len() - 2], link, lane.len() - 1)]);
    }
    ends.sort_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
    for side in ends.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (index, count): (usize, f64) = (side[0].0, side.len() as f64);
        let spacing: f64 = ((sizes[index].0 - 8.0) / count).min(26.0);
        for (position, &(_, _, _, link, stop)) in side.iter().enumerate() {
            lanes[link][stop] = centres[index].0 + (position as f64 - (count - 1.0) / 2.0) * spacing;
        }
    }
}
