//! Models in other people's formats.
//!
//! Each reader makes a [`Graph`](graph::Graph) whose labels are still text. `meaning` says what each distinct
//! label stands for, `lower` makes the spec, and `doubts` warns where the author may have meant something else.

mod actions;
mod aut;
mod diagram;
mod dot;
mod doubts;
mod fsm;
mod graph;
mod initial;
mod label;
mod listed;
mod lower;
mod markup;
mod meaning;
mod moore;
mod node_index;
mod pattern;
mod table;

pub(crate) use diagram::{Dialect, dialect};
pub use pattern::Pattern;
pub(crate) use table::is_table;

use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::flat::Compiled;
use crate::limits::MAX_MODEL_TRANSITIONS;
use crate::read::Options;
use crate::source::{Source, Span};

pub(crate) fn dot(source: &Source, options: &Options, diagnostics: &mut Diagnostics) -> Option<Compiled> {
    let graph = dot::read(&source.text, diagnostics).map_err(|error| diagnostics.push(error)).ok()?;
    lower::lower(graph, source, options, diagnostics)
}

pub(crate) fn aut(source: &Source, options: &Options, diagnostics: &mut Diagnostics) -> Option<Compiled> {
    let graph = aut::read(&source.text, diagnostics).map_err(|error| diagnostics.push(error)).ok()?;
    lower::lower(graph, source, options, diagnostics)
}

pub(crate) fn table(source: &Source, options: &Options, diagnostics: &mut Diagnostics) -> Option<Compiled> {
    let graph = table::read(&source.text, options, diagnostics).map_err(|error| diagnostics.push(error)).ok()?;
    lower_if_whole(graph, source, options, diagnostics)
}

pub(crate) fn diagram(
    source: &Source,
    dialect: Dialect,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Option<Compiled> {
    let graph =
        diagram::read(&source.text, dialect, options, diagnostics).map_err(|error| diagnostics.push(error)).ok()?;
    lower_if_whole(graph, source, options, diagnostics)
}

pub(crate) fn fsm(source: &Source, options: &Options, diagnostics: &mut Diagnostics) -> Option<Compiled> {
    let graph = fsm::read(&source.text, options).map_err(|error| diagnostics.push(error)).ok()?;
    lower::lower(graph, source, options, diagnostics)
}

/// What is left of a graph after errors would only give more of them.
fn lower_if_whole(
    graph: graph::Graph<'_>,
    source: &Source,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Option<Compiled> {
    if diagnostics.has_errors() { None } else { lower::lower(graph, source, options, diagnostics) }
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::new(Code::TOO_LARGE, format!("the model passes the limit of {MAX_MODEL_TRANSITIONS} transitions"))
        .label(span, "from here on")
}
