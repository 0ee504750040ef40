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
use crate::read::{Format, Options};
use crate::source::{Source, Span};

/// Reads a model in any format but `.iots`.
pub(crate) fn read(
    source: &Source,
    format: Format,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Result<Option<Compiled>, Diagnostic> {
    let text = &source.text;
    let graph = match format {
        Format::Iots => return Ok(None),
        Format::Dot => dot::read(text, diagnostics),
        Format::Aut => aut::read(text, diagnostics),
        Format::Fsm => fsm::read(text, options),
        Format::Table => table::read(text, options, diagnostics),
        Format::Mermaid => diagram::read(text, Dialect::Mermaid, options, diagnostics),
        Format::PlantUml => diagram::read(text, Dialect::PlantUml, options, diagnostics),
    }?;
    // What is left of a table or a diagram after errors would only give more of them.
    if diagnostics.has_errors() && format != Format::Aut {
        return Ok(None);
    }
    lower::lower(graph, source, options, diagnostics)
}

fn syntax(message: &str, at: Span) -> Diagnostic {
    Diagnostic::new(Code::MODEL_SYNTAX, message).label(at, "")
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::new(
        Code::TOO_LARGE,
        format!("the model passes the limit of {MAX_MODEL_TRANSITIONS} transitions"),
    )
    .label(span, "from here on")
}
