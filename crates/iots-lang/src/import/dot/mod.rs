//! Graphviz DOT, by the grammar at <https://graphviz.org/doc/info/lang.html>.
//!
//! MEASURED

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
