//! The two questions about nodes, on small graphs.

use iots_core::{Event, InputId, OutputId};

use super::graph::{Graph, Node};

const SEND: Event = Event::Input(InputId::new(0));
const X: Event = Event::Output(OutputId::new(0));
const Y: Event = Event::Output(OutputId::new(1));

/// A graph with the nodes that allow only `X`, and only `Y`.
fn graph() -> (Graph, Node, Node) {
    let mut graph = Graph::new();
    let [x, y] = [X, Y].map(|output| graph.add(&[(output, Node::UNKNOWN)]));
    (graph, x, y)
}

#[test]
fn nodes_are_apart_only_if_they_are_after_each_observation_that_they_share() {
    let (mut graph, x, y) = graph();
    let own = graph.add(&[(X, x), (Y, x)]);
    let [after_both, after_one, untested] =
        [y, x, Node::UNKNOWN].map(|second| graph.add(&[(X, y), (Y, second)]));
    assert!(graph.are_apart(own, after_both));
    assert!(!graph.are_apart(own, after_one) && !graph.are_apart(own, untested));
}

#[test]
fn a_node_that_is_not_observed_is_apart_only_by_its_inputs() {
    let (mut graph, x, y) = graph();
    let [sends, sends_too] = [x, y].map(|next| graph.add(&[(SEND, next)]));
    assert!(graph.are_apart(sends, sends_too));
    assert!(!graph.are_apart(sends, x) && !graph.are_apart(x, sends));
}

#[test]
fn a_node_implies_no_pattern_that_allows_less_or_knows_more() {
    let (mut graph, x, _) = graph();
    let either = graph.add(&[(X, Node::UNKNOWN), (Y, Node::UNKNOWN)]);
    let longer = graph.add(&[(X, x), (Y, Node::UNKNOWN)]);
    assert!(graph.implies(longer, either));
    assert!(!graph.implies(either, x));
    // A failure must not be remembered as a success.
    assert!(!graph.implies(either, longer) && !graph.implies(either, longer));
}

#[test]
fn edges_that_are_out_of_order_or_repeated_make_no_fact() {
    let (mut graph, x, y) = graph();
    for edges in [[(Y, x), (X, x)], [(X, x), (X, y)]] {
        let node = graph.add(&edges);
        assert!(graph.edges(node).is_empty());
        assert!(!graph.are_apart(node, y));
    }
}
