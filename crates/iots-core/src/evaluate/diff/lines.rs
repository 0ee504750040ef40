//! Where a step is written.

use super::graph::{Graph, Node, Step};
use crate::{Event, Label, SpecStateId, TransitionId};

/// The transitions of the marked spec that end the chains of a step. The earlier ones of a chain may be shared with
/// other lines.
pub(super) fn written(graph: &Graph, from: Node, step: Step) -> Vec<TransitionId> {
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
    let mut found: Vec<TransitionId> = Vec::new();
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
                found.extend((number == 0 || spec.state_name(own.to).is_some()).then_some(id));
            }
        }
        wanted = sources;
    }
    found
}

pub(super) fn of_step(graph: &Graph, from: Node, step: Step) -> Vec<u32> {
    let transitions = graph.marked.models[graph.side(from)].spec().transitions();
    let mut lines: Vec<u32> = written(graph, from, step)
        .iter()
        .map(|id| transitions[id.index()].line)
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
