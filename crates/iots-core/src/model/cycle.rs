//! Cycles of outputs, from the strongly connected components of the output edges.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::{Cycle, Label, Model, Observation, OutputId, SpecStateId, StateId};

/// One cycle for each component of the output edges between the states that `keep` accepts, up to `most`.
pub(crate) fn output_cycles(
    model: &Model,
    keep: impl Fn(StateId) -> bool,
    most: usize,
) -> Vec<Cycle> {
    let speaks = |state: StateId| keep(state) && !model.is_only_quiet(state);
    let mut graph: DiGraph<StateId, OutputId> = DiGraph::new();
    let mut nodes: FxHashMap<StateId, NodeIndex> = FxHashMap::default();
    for from in model.states().filter(|&state| speaks(state)) {
        for &(seen, to) in model.observations(from) {
            if let (Observation::Output(output), true) = (seen, speaks(to)) {
                let [from, to] = [from, to]
                    .map(|state| *nodes.entry(state).or_insert_with(|| graph.add_node(state)));
                graph.add_edge(from, to, output);
            }
        }
    }
    let mut components: Vec<Vec<StateId>> = kosaraju_scc(&graph)
        .into_iter()
        .filter(|component| component.len() > 1 || graph.contains_edge(component[0], component[0]))
        .map(|component| component.into_iter().map(|node| graph[node]).collect())
        .collect();
    components
        .iter_mut()
        .for_each(|component| component.sort_unstable());
    components.sort_unstable();
    components
        .iter()
        .take(most)
        .map(|component| cycle_in(model, component))
        .collect()
}

/// Walks inside a sorted component until a state repeats.
fn cycle_in(model: &Model, component: &[StateId]) -> Cycle {
    let mut steps: Vec<(SpecStateId, OutputId)> = Vec::new();
    let mut places: FxHashMap<StateId, usize> = FxHashMap::default();
    let mut at = component[0];
    while !places.contains_key(&at) {
        places.insert(at, steps.len());
        let inside = model
            .observations(at)
            .iter()
            .find(|(_, to)| component.binary_search(to).is_ok());
        let Some(&(Observation::Output(output), to)) = inside else {
            break;
        };
        let gives = |member: &&SpecStateId| {
            model
                .spec
                .outgoing(**member)
                .any(|(_, t)| t.label == Label::Output(output))
        };
        steps.extend(
            model
                .members(at)
                .iter()
                .find(gives)
                .map(|&member| (model.spec.origin(member), output)),
        );
        at = to;
    }
    Cycle {
        steps: steps.split_off(places[&at].min(steps.len())),
    }
}
