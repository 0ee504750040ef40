//! Where a step is written.

use std::collections::BTreeSet;

use super::graph::{Graph, Node, Step};
use crate::{Event, Label, SpecStateId, TransitionId};

/// A transition of the marked spec that a step may take.
struct Link {
    id: TransitionId,
    /// Whether it ends a chain.
    is_last: bool,
}

/// The transitions of the marked spec that end the chains of a step. The earlier ones of a chain may be shared with
/// other lines.
pub(super) fn written(graph: &Graph, from: Node, step: Step) -> Vec<TransitionId> {
    let links = links(graph, from, step).into_iter();
    links
        .filter(|link| link.is_last)
        .map(|link| link.id)
        .collect()
}

/// Those of the written spec, sorted.
pub(super) fn ends(graph: &Graph, from: Node, step: Step) -> Vec<TransitionId> {
    let sources = &graph.marked.sources[graph.side(from)];
    let written = written(graph, from, step).into_iter();
    let mut ends: Vec<TransitionId> = written.map(|id| sources[id.index()]).collect();
    ends.sort_unstable();
    ends.dedup();
    ends
}

fn links(graph: &Graph, from: Node, step: Step) -> Vec<Link> {
    let side = graph.side(from);
    let spec = graph.marked.models[side].spec();
    let members = |node: Node| {
        graph
            .state(node)
            .map_or(&[][..], |(model, state)| model.members(state))
    };
    let mut at = if from == graph.starts[side] {
        graph.initial(side)
    } else {
        from
    };
    let mut path: Vec<(Node, Event)> = Vec::new();
    for event in graph.events(step) {
        path.push((at, event));
        at = graph.after(at, event).unwrap_or(at);
    }
    let mut wanted = members(step.to).to_vec();
    let mut found: Vec<Link> = Vec::new();
    for (number, &(node, event)) in path.iter().rev().enumerate() {
        let moves_on =
            |state: SpecStateId| spec.outgoing(state).any(|(_, own)| own.label == Label::Tau);
        let mut sources: Vec<SpecStateId> = Vec::new();
        for (id, own) in members(node)
            .iter()
            .flat_map(|&member| spec.outgoing(member))
        {
            let has_event = own.label.event().unwrap_or(Event::Quiet) == event;
            if has_event && (wanted.binary_search(&own.to).is_ok() || moves_on(own.to)) {
                sources.push(own.from);
                found.push(Link {
                    id,
                    is_last: number == 0 || spec.state_name(own.to).is_some(),
                });
            }
        }
        wanted = sources;
    }
    found
}

/// The lines of the rules that end a step's chains, with those of the exits and entries that give outputs in them.
pub(super) fn of_step(graph: &Graph, from: Node, step: Step) -> Vec<u32> {
    let side = graph.side(from);
    let transitions = graph.marked.models[side].spec().transitions();
    let origin = |link: &Link| graph.marked.origins[side][link.id.index()];

    // The outputs of an exit or an entry have their own line, and the origin of the rule that runs them.
    let links = links(graph, from, step);
    let last_links = links.iter().filter(|link| link.is_last);
    let rules: BTreeSet<u32> = last_links.filter_map(origin).collect();
    let is_own =
        |link: &&Link| link.is_last || origin(link).is_some_and(|own| rules.contains(&own));
    let mut lines: Vec<u32> = links
        .iter()
        .filter(is_own)
        .map(|link| transitions[link.id.index()].line)
        .collect();
    lines.retain(|&line| line > 0);
    lines.sort_unstable();
    lines.dedup();
    lines
}

/// The line that declares a state. For a start, it is that of the initial state.
pub(super) fn of_state(graph: &Graph, node: Node) -> u32 {
    let Some((model, state)) = graph
        .state(node)
        .or_else(|| graph.state(graph.initial(graph.side(node))))
    else {
        return 0;
    };
    let (spec, members) = (model.spec(), model.members(state).iter());
    let own = members
        .clone()
        .flat_map(|&member| spec.outgoing(member))
        .map(|(_, transition)| transition.line);
    members
        .map(|&member| spec.state_line(member))
        .chain(own)
        .find(|&line| line > 0)
        .unwrap_or(0)
}
