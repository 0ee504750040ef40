//! State diagrams of Mermaid and PlantUML, which share most of their syntax.
//!
//! `frame` finds the statements, and `chart` puts together what they draw. `machine` reads the labels, by the `habits` of
//! the whole diagram, and `completion` settles the arrows that have none. `step` runs the machine as `.iots` runs nested
//! states, `explore` finds all that it can do, and `flatten` makes a graph of that. Whatever had to be guessed on the
//! way goes to `assumptions`.

mod assumptions;
mod chart;
mod completion;
mod explore;
mod expression;
mod flatten;
mod frame;
mod habits;
mod inside;
mod label;
mod machine;
mod marks;
mod otherwise;
mod rule;
mod slash;
mod start;
mod statement;
mod step;
mod text;
mod variables;

use super::graph::Graph;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::limits::MAX_DIAGNOSTICS;
use crate::read::Options;
use chart::Chart;
use explore::Explorer;
pub(crate) use frame::dialect;
use machine::Machine;

/// The start as a source, and the end as a target.
const PSEUDO: &str = "[*]";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Mermaid,
    PlantUml,
}

/// The graph is empty if there are errors among the diagnostics.
pub(super) fn read(
    text: &str,
    dialect: Dialect,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Result<Graph<'static>, Diagnostic> {
    let mut chart = chart(text, dialect, diagnostics)?;
    let mut assumptions = std::mem::take(&mut chart.assumptions);
    let mut machine = Machine::read(chart, dialect, options, &mut assumptions, diagnostics)?;
    if diagnostics.has_errors() {
        return Ok(Graph::default());
    }

    let start = machine.find_start(options, diagnostics)?;
    machine.complete(&mut assumptions)?;
    let explorer = Explorer {
        machine: &machine,
        start,
        bytes: text.len(),
    };
    let mut graph = flatten::flatten(&explorer, &mut assumptions)?;

    // The notes also go with the spec, into its imported text and its reports.
    let mut notes: Vec<String> = Vec::new();
    for diagnostic in assumptions.diagnostics() {
        if diagnostic.severity() == Severity::Note {
            notes.push(format!("Assumed: {diagnostic}."));
        }
        diagnostics.push(diagnostic);
    }
    if !notes.is_empty() {
        graph.doc = Some(notes.join("\n"));
    }
    Ok(graph)
}

fn chart<'a>(
    text: &'a str,
    dialect: Dialect,
    diagnostics: &mut Diagnostics,
) -> Result<Chart<'a>, Diagnostic> {
    let (head, statements) = frame::statements(text, dialect)?;
    let mut chart = Chart::new(dialect);
    let mut errors: Vec<Diagnostic> = Vec::new();
    // PlantUML's other diagrams have arrows too.
    let mut has_states = dialect == Dialect::Mermaid;

    for place in statements {
        let line = place.span.of(text);
        has_states |= line.contains(PSEUDO) || line.starts_with("state ");
        match statement::parse(line, place.span, dialect)
            .and_then(|statement| chart.add(statement, place))
        {
            Err(error) if error.code().is_some_and(Code::is_limit_or_usage) => return Err(error),
            Err(error) if errors.len() <= MAX_DIAGNOSTICS => errors.push(error),
            _ => {}
        }
    }

    if !has_states {
        return Err(Diagnostic::new(
            Code::FOREIGN_FORMAT,
            "this is a PlantUML diagram, but not a state diagram",
        )
        .label(head.span, "")
        .help("a state diagram has an arrow from `[*]` to its initial state"));
    }
    errors.into_iter().for_each(|error| diagnostics.push(error));
    chart.finish()?;
    Ok(chart)
}
