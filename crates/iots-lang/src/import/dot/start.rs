//! Which state a drawing marks as the start.

use super::attributes::{Attributes, NO_LABEL, Shape};
use crate::import::graph::{Graph, Node, NodeId};
use crate::source::Span;

/// Finds the start, and takes out the nodes and edges that only mark it. `attributes` go by node.
pub(super) fn find(graph: &mut Graph<'_>, attributes: &[Attributes]) {
    // A node that is no more than the tail of an arrow has no edge into it, and no label on one out of it.
    let (mut is_entered, mut has_label) =
        (vec![false; attributes.len()], vec![false; attributes.len()]);
    for edge in &graph.edges {
        is_entered[edge.to.index()] = true;
        has_label[edge.from.index()] =
            has_label[edge.from.index()] || *graph.text(edge.label) != NO_LABEL;
    }
    let takes_part = is_entered
        .iter()
        .zip(has_label)
        .map(|(&is_entered, has_label)| is_entered || has_label);
    let is_state = |((node, own), takes_part): ((&Node<'_>, &Attributes), bool)| {
        let is_hidden = own.invisible == Some(true)
            || own.shape == Some(Shape::Unobtrusive)
            || node.id.is_empty();
        !node.id.starts_with("__start") && (takes_part || !is_hidden)
    };
    let is_state: Vec<bool> = graph
        .nodes
        .iter()
        .zip(attributes)
        .zip(takes_part)
        .map(is_state)
        .collect();
    graph.edges.retain(|edge| {
        let is_mark = !is_state[edge.from.index()];
        graph
            .starts
            .extend(is_mark.then_some((edge.to, edge.place.span)));
        !is_mark
    });
    for ((node, is_state), is_entered) in graph.nodes.iter_mut().zip(is_state).zip(is_entered) {
        node.is_state = is_state || is_entered;
    }
    let is_red = |own: &Attributes| own.red == Some(true);
    let is_double = |own: &Attributes| {
        own.two_peripheries
            .unwrap_or(own.shape == Some(Shape::DoubleCircle))
    };
    for is_marked in [is_red, is_double] {
        let nodes = graph
            .states()
            .filter(|(id, _)| is_marked(&attributes[id.index()]));
        let marked: Vec<(NodeId, Span)> = nodes
            .map(|(id, node)| (id, node.place.span))
            .take(2)
            .collect();
        if graph.starts.is_empty() && marked.len() == 1 {
            graph.starts = marked;
        }
    }
}
