//! Graphviz DOT, by the grammar at <https://graphviz.org/doc/info/lang.html>.
//!
//! The reader is our own because diagnostics need the place of each node and edge, and learned models are
//! large. The `graphviz-rust` crate (0.9) keeps no places, and its tree for 100,000 edges takes ten times the
//! time and memory that the whole import does here. `layout-rs` (0.1) rejects that file. This reader makes one
//! pass, borrows from the text, and interns ids and labels.

mod lexer;
mod marks;
mod parser;

use super::Graph;
use crate::diagnostic::{Diagnostic, Diagnostics};

pub(super) fn read<'a>(text: &'a str, diagnostics: &mut Diagnostics) -> Result<Graph<'a>, Diagnostic> {
    let (mut graph, looks) = parser::parse(text, diagnostics)?;
    marks::find_start(&mut graph, &looks);
    Ok(graph)
}
