//! Flat state diagrams of Mermaid and PlantUML. The two share most of their syntax, and have one statement a line.

mod frame;
mod label;
mod statement;

use std::borrow::Cow;

use super::graph::{Graph, NodeId};
use super::listed::unmapped;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::flat::Place;
use crate::read::Options;
pub(crate) use frame::dialect;
use statement::Statement;

/// The start as a source, and the end as a target.
const PSEUDO: &str = "[*]";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Mermaid,
    PlantUml,
}

struct Reader<'a, 'o> {
    dialect: Dialect,
    options: &'o Options,
    graph: Graph<'a>,
    /// The states with an arrow to the end that has no label.
    ends: Vec<(NodeId, Place)>,
    /// Whether some statement could only be in a state diagram.
    has_states: bool,
}

pub(super) fn read<'a>(
    text: &'a str,
    dialect: Dialect,
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Result<Graph<'a>, Diagnostic> {
    let (head, lines) = frame::statements(text, dialect)?;
    let has_states = dialect == Dialect::Mermaid;
    let mut reader = Reader {
        dialect,
        options,
        graph: Graph::default(),
        ends: Vec::new(),
        has_states,
    };
    let mut errors: Vec<Diagnostic> = Vec::new();
    for place in lines {
        let line = place.span.of(text);
        reader.has_states |= line.contains(PSEUDO) || line.starts_with("state ");
        match statement::parse(line, place.span, dialect)
            .and_then(|statement| reader.add(statement, place))
        {
            Err(error) if error.code().is_some_and(Code::is_limit_or_usage) => return Err(error),
            Err(error) if errors.len() <= crate::limits::MAX_DIAGNOSTICS => errors.push(error),
            _ => {}
        }
    }
    if !reader.has_states {
        return Err(Diagnostic::new(
            Code::FOREIGN_FORMAT,
            "this is a PlantUML diagram, but not a state diagram",
        )
        .label(head.span, "")
        .help("a state diagram has an arrow from `[*]` to its initial state"));
    }
    errors.into_iter().for_each(|error| diagnostics.push(error));
    let mut goes_on = vec![false; reader.graph.nodes.len()];
    reader
        .graph
        .edges
        .iter()
        .for_each(|edge| goes_on[edge.from.index()] = true);
    for &(_, place) in reader.ends.iter().filter(|(node, _)| goes_on[node.index()]) {
        if !diagnostics.is_full(Severity::Error) {
            let error = unmapped(
                "an arrow to the end without a label, from a state that has other arrows,",
                place.span,
            );
            diagnostics.push(
                error.help("label it with what ends the machine, or with `tau`; or leave it out"),
            );
        }
    }
    Ok(reader.graph)
}

impl<'a> Reader<'a, '_> {
    fn add(&mut self, statement: Statement<'a>, place: Place) -> Result<(), Diagnostic> {
        match statement {
            Statement::Cosmetic => {}
            Statement::State { id, caption } => {
                let node = self.graph.node(Cow::Borrowed(id), || place)?;
                let own = &mut self.graph.nodes[node.index()].caption;
                *own = own.take().or_else(|| {
                    Some(
                        label::lines(caption?, self.dialect)
                            .map(|line| label::decode(line, self.dialect))
                            .collect::<Vec<_>>()
                            .join(" "),
                    )
                });
            }
            Statement::Arrow {
                from: PSEUDO,
                to,
                label: "",
            } if to != PSEUDO => {
                let node = self.graph.node(Cow::Borrowed(to), || place)?;
                self.graph.starts.push((node, place.span));
            }
            Statement::Arrow {
                from,
                to: PSEUDO,
                label: "",
            } if from != PSEUDO => {
                let node = self.graph.node(Cow::Borrowed(from), || place)?;
                self.ends.push((node, place));
            }
            Statement::Arrow { label: "", .. } => {
                return Err(Diagnostic::new(Code::BAD_LABEL, "this arrow has no label")
                    .label(place.span, "")
                    .help("after a colon, write `input / output`, `input`, `/ output` or `tau`"));
            }
            Statement::Arrow { from, to, label } => {
                let source = self.graph.node(
                    Cow::Borrowed(if from == PSEUDO { "(start)" } else { from }),
                    || place,
                )?;
                let target = self.graph.node(
                    Cow::Borrowed(if to == PSEUDO { "(end)" } else { to }),
                    || place,
                )?;
                self.graph
                    .starts
                    .extend((from == PSEUDO).then_some((source, place.span)));
                for text in label::read(label, self.dialect, place.span, self.options)? {
                    self.graph.join(source, text, target, place)?;
                }
            }
        }
        Ok(())
    }
}
