//! Moore machines: each state has an output, which answers every input that leads to it.

use iots_core::OutputId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::actions::Actions;
use super::graph::{Graph, Node, NodeId};
use super::label::trim;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::lookalikes::is_odd_space;
use crate::memory;
use crate::source::Span;
use crate::words::{is_numbering, tick};

/// Whether at least half of the states that an edge leads to are drawn with more than a name.
pub(super) fn has_state_outputs(graph: &Graph<'_>) -> bool {
    let with_fields = entered(graph)
        .filter(|(_, node)| !node.fields.is_empty())
        .count();
    with_fields > 0 && 2 * with_fields >= entered(graph).count()
}

fn entered<'g>(graph: &'g Graph<'g>) -> impl Iterator<Item = (NodeId, &'g Node<'g>)> {
    let mut is_entered = vec![false; graph.nodes.len()];
    graph
        .edges
        .iter()
        .for_each(|edge| is_entered[edge.to.index()] = true);
    graph.states().filter(move |(id, _)| is_entered[id.index()])
}

/// By node: its outputs. A state that no edge leads to never gives them, so it has none.
pub(super) fn outputs(
    graph: &Graph<'_>,
    actions: &mut Actions<'_>,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<Vec<OutputId>>, Diagnostic> {
    let mut outputs = vec![Vec::new(); graph.nodes.len()];
    let mut parts = memory::Gauge::default();
    for (id, node) in entered(graph) {
        let error = |what: String| {
            Diagnostic::new(
                Code::MOORE_STATE,
                format!("the state {} {what}", tick(&node.id)),
            )
            .label(node.place.span, "")
            .note("this is a Moore machine, since its states have outputs and its edges have none")
            .help("label it `name / output`, or `name /` if it gives no output")
        };
        match &*node.fields {
            [_, output] => {
                actions.span = node.place.span;
                let output = output.replace(is_odd_space, " ");
                outputs[id.index()] =
                    actions.outputs(output.strip_prefix('!').map_or(&output, trim));
                parts.add(outputs[id.index()].len(), memory::LABEL)?;
            }
            [] => diagnostics.push(error("has no output".to_owned())),
            fields => diagnostics.push(error(format!(
                "has {} fields, not a name and an output",
                fields.len()
            ))),
        }
    }
    Ok(outputs)
}

/// For `--state-outputs`: adds its name to the outputs of each state that an edge leads to.
pub(super) fn add_names(
    graph: &Graph<'_>,
    outputs: &mut Vec<Vec<OutputId>>,
    actions: &mut Actions<'_>,
    diagnostics: &mut Diagnostics,
) -> Result<(), Diagnostic> {
    memory::require(graph.nodes.len().saturating_mul(memory::LABEL))?;
    outputs.resize(graph.nodes.len(), Vec::new());

    let mut owners: FxHashMap<&str, &str> = FxHashMap::default();
    let mut shared: FxHashSet<&str> = FxHashSet::default();
    for (id, node) in entered(graph) {
        let name = match graph.drawn_names.get(id.index()) {
            Some(name) => name,
            None => reported_name(&node.id, node.fields.first().or(node.caption.as_ref())),
        };
        actions.span = node.place.span;
        outputs[id.index()].extend(actions.whole_output(name));

        // `Locked(tries=1)` and `Locked(tries=2)` are drawn as one state.
        let drawn = node.id.split('(').next().unwrap_or_default();
        let owner = *owners.entry(name).or_insert(drawn);
        if owner != drawn && shared.insert(name) {
            let [first, second, output] = [owner, drawn, name].map(tick);
            let message = format!("the states {first} and {second} both answer with {output}");
            diagnostics.push(
                Diagnostic::new(Code::ASSUMED, message)
                    .label(node.place.span, "")
                    .help("if the system tells them apart, give each a caption of its own, or an id that is more than a number"),
            );
        }
    }
    Ok(())
}

/// What a system would call a state. A caption may be a whole sentence, so it serves only where the id says nothing.
pub(super) fn reported_name<'n>(id: &'n str, caption: Option<&'n String>) -> &'n str {
    match caption {
        Some(caption) if is_numbering(id) && !caption.is_empty() && !is_numbering(caption) => {
            caption
        }
        _ => id,
    }
}

/// The warning for a drawing whose states have outputs, while the edge at `label` has one too.
pub(super) fn outputs_not_read(graph: &Graph<'_>, label: Span) -> Diagnostic {
    let state = graph
        .states()
        .find(|(_, node)| !node.fields.is_empty())
        .map_or(label, |(_, node)| node.place.span);
    let warning = Diagnostic::new(
        Code::STATE_OUTPUTS,
        "the states seem to have outputs, which are not read",
    );
    not_moore(warning.label(state, "its label is only a caption"), label)
}

pub(super) fn not_moore(diagnostic: Diagnostic, label: Span) -> Diagnostic {
    diagnostic.label(label, "this edge has an output, so the model is not a Moore machine").help(
        "put the outputs on the states or on the edges, not on both; if a slash is part of an input's name, give that \
         label to `--input-pattern`",
    )
}
