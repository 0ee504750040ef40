//! Layout without Graphviz, by the `dagre` crate.

use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

use super::layout::{Point, Problem, Solution};
use crate::diagram::layers::Link;

pub(super) fn solve(problems: &[Problem]) -> Option<Vec<Solution>> {
    // `dagre` recurses along paths.
    let builder = std::thread::Builder::new().stack_size(64 << 20);
    std::thread::scope(|scope| {
        builder
            .spawn_scoped(scope, || problems.iter().map(solve_one).collect())
            .ok()?
            .join()
            .ok()?
    })
}

fn solve_one(problem: &Problem) -> Option<Solution> {
    let mut graph = Graph::with_options(GraphOptions {
        directed: true,
        multigraph: true,
        compound: true,
    });
    for (index, &(width, height)) in problem.boxes.iter().enumerate() {
        graph.set_node(
            index.to_string(),
            Some(NodeLabel {
                width,
                height,
                ..NodeLabel::default()
            }),
        );
    }
    let cluster = |frame: usize| format!("frame {frame}");
    for &(frame, around) in &problem.frames {
        graph.set_node(cluster(frame), Some(NodeLabel::default()));
        graph.set_parent(&cluster(frame), around.map(cluster).as_deref());
    }
    for (index, frame) in problem.layers.frames.iter().enumerate() {
        if let Some(frame) = *frame {
            graph.set_parent(&index.to_string(), Some(&cluster(frame)));
        }
    }
    for (index, &Link { from, to, weight }) in problem.layers.links.iter().enumerate() {
        let label = EdgeLabel {
            weight,
            ..EdgeLabel::default()
        };
        graph.set_edge(
            from.to_string(),
            to.to_string(),
            Some(label),
            Some(&index.to_string()),
        );
    }
    dagre::layout(
        &mut graph,
        Some(LayoutOptions {
            nodesep: 18.0,
            edgesep: 12.0,
            ..LayoutOptions::default()
        }),
    );
    let centre = |index: usize| {
        graph
            .node(&index.to_string())
            .and_then(|node| node.x.zip(node.y))
    };
    let path = |(index, link): (usize, &Link)| -> Option<Vec<Point>> {
        let label = graph.edge(
            &link.from.to_string(),
            &link.to.to_string(),
            Some(&index.to_string()),
        )?;
        Some(
            label
                .points
                .iter()
                .map(|point| (point.x, point.y))
                .collect(),
        )
    };
    Some(Solution {
        centres: (0..problem.boxes.len())
            .map(centre)
            .collect::<Option<_>>()?,
        paths: problem
            .layers
            .links
            .iter()
            .enumerate()
            .map(path)
            .collect::<Option<_>>()?,
    })
}
