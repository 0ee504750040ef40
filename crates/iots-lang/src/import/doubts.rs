//! Warnings for a model that can be read, but perhaps not as its author meant.

use iots_core::InputId;
use rustc_hash::FxHashSet;

use super::graph::{Edge, Graph};
use super::label::{Trigger, trim};
use super::meaning::Meaning;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::source::Span;
use crate::words::tick;

/// What people call the edge for all other inputs, in lower case.
const OTHER_INPUTS: [&str; 11] = [
    "other",
    "others",
    "otherwise",
    "other inputs",
    "else",
    "[else]",
    "default",
    "any",
    "o.w.",
    "*",
    "_",
];

/// The graph's edges are sorted by source.
pub(super) fn warn(graph: &Graph<'_>, meaning: &Meaning, diagnostics: &mut Diagnostics) {
    if meaning.alphabet.outputs().is_empty() {
        diagnostics.push(no_outputs(graph));
    }
    let inputs = meaning.alphabet.inputs();
    let names: FxHashSet<&str> = inputs.iter().map(|input| input.name.as_str()).collect();
    let mut has_list = false;
    for (index, (input, &span)) in inputs.iter().zip(&meaning.input_spans).enumerate() {
        let name = input.name.as_str();
        if OTHER_INPUTS
            .iter()
            .any(|word| word.eq_ignore_ascii_case(name))
            && let Some(edge) =
                leaves_out_inputs(graph, meaning, Trigger::Input(InputId::new(index)))
        {
            diagnostics.push(other_inputs(name, edge.place.span));
        }
        // One is enough to show the habit.
        if !has_list
            && name.contains([',', '|'])
            && name
                .split([',', '|'])
                .all(|part| names.contains(trim(part)))
        {
            diagnostics.push(list_of_inputs(name, span));
            has_list = true;
        }
    }
    let stands_for_others = graph
        .edges
        .iter()
        .find(|edge| takes(meaning, edge, Trigger::OtherInputs));
    if let Some(edge) = stands_for_others
        .filter(|_| leaves_out_inputs(graph, meaning, Trigger::OtherInputs).is_none())
    {
        diagnostics.push(
            Diagnostic::new(Code::IDLE_OPTION, "`--other-inputs` finds no other inputs")
                .label(
                    edge.place.span,
                    "this edge is dropped, since its state names every input",
                )
                .help("leave the option out, if the label is an input of its own"),
        );
    }
}

fn takes(meaning: &Meaning, edge: &Edge, trigger: Trigger) -> bool {
    meaning
        .chains(edge.label)
        .iter()
        .any(|chain| chain.trigger == trigger)
}

/// An edge with this trigger, from a state that has none for some input.
fn leaves_out_inputs<'g>(
    graph: &'g Graph<'_>,
    meaning: &Meaning,
    trigger: Trigger,
) -> Option<&'g Edge> {
    graph
        .edges
        .chunk_by(|a, b| a.from == b.from)
        .find_map(|edges| {
            let edge = edges.iter().find(|edge| takes(meaning, edge, trigger))?;
            (meaning.inputs_of(edges).len() < meaning.alphabet.inputs().len()).then_some(edge)
        })
}

fn no_outputs(graph: &Graph<'_>) -> Diagnostic {
    Diagnostic::new(Code::NO_OUTPUTS, "the model has no outputs")
        .label(graph.edges.first().map_or(Span::at(0), |edge| edge.place.span), "")
        .note("every system that stays silent conforms to it, whatever its states")
        .help("if the system can tell its state, give `--state-outputs`; or write outputs as `input/output` on the edges")
}

fn other_inputs(name: &str, span: Span) -> Diagnostic {
    let is_word = name.bytes().all(|byte| byte.is_ascii_alphabetic());
    let option = if is_word {
        format!("--other-inputs {name}")
    } else {
        format!("--other-inputs '{name}'")
    };
    Diagnostic::new(
        Code::OTHER_INPUTS,
        format!("{} is read as the name of one input", tick(name)),
    )
    .label(
        span,
        "tests will send it, and none of the inputs that this state leaves out",
    )
    .help(format!(
        "if it stands for all the inputs that a state does not name, give {}",
        tick(&option)
    ))
}

fn list_of_inputs(name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(
        Code::INPUT_LIST,
        format!("{} is read as the name of one input", tick(name)),
    )
    .label(span, "each of its parts is an input too")
    .help("if it is a list, give each input an edge of its own")
}
