//! Which state a model starts in.

use super::graph::{Graph, NodeId};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::read::Options;
use crate::source::Span;
use crate::words::{closest, list, tick};

/// The initial state, or those that the system chooses among. `names` go by node.
pub(super) fn initial(
    graph: &Graph<'_>,
    names: &[&str],
    options: &Options,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<NodeId>, Diagnostic> {
    if let Some(wanted) = &options.initial
        && !graph.start_is_given
    {
        let by_caption = || {
            graph
                .states()
                .find(|(_, node)| node.caption.as_ref() == Some(wanted))
        };
        let found = graph
            .states()
            .find(|(_, node)| node.id == *wanted)
            .or_else(by_caption);
        return found.map(|(id, _)| vec![id]).ok_or_else(|| {
            let known = || graph.states().map(|(id, _)| names[id.index()]);
            let error = Diagnostic::new(
                Code::BAD_OPTION,
                format!("`--initial` names no state of the model: {}", tick(wanted)),
            );
            match closest(wanted, known()) {
                Some(similar) => error.help(format!("did you mean {}?", tick(similar))),
                None => error.help(format!("its states are {}", list(known().map(tick), "and"))),
            }
        });
    }
    if let Some(&(first, mark)) = graph.starts.first() {
        return match graph.starts.iter().find(|&&(node, _)| node != first) {
            None => Ok(vec![first]),
            Some(_) if graph.start_is_a_choice => {
                Ok(graph.starts.iter().map(|&(node, _)| node).collect())
            }
            Some(&(_, other)) => Err(ambiguous(mark, other)),
        };
    }
    let first_edge = graph.edges.first().map(|edge| (edge.from, edge.place.span));
    let (guess, span) = first_edge
        .or_else(|| {
            graph
                .states()
                .next()
                .map(|(id, node)| (id, node.place.span))
        })
        .ok_or_else(|| {
            Diagnostic::new(Code::NO_INITIAL, "the model has no states").label(Span::at(0), "")
        })?;
    diagnostics.push(guessed(names[guess.index()], span, first_edge.is_some()));
    Ok(vec![guess])
}

pub(super) fn guessed(name: &str, at: Span, has_edge: bool) -> Diagnostic {
    let message = format!("no initial state is marked, so {} is taken", tick(name));
    let reason = if has_edge {
        "the first edge starts there"
    } else {
        "the first state"
    };
    Diagnostic::new(Code::GUESSED_START, message).label(at, reason).help(
        "name the initial state with `--initial STATE`, or add an edge to it from `__start0` in DOT, \
         or from `[*]` in a state diagram",
    )
}

pub(super) fn ambiguous(mark: Span, other: Span) -> Diagnostic {
    Diagnostic::new(
        Code::AMBIGUOUS_START,
        "the model marks more than one initial state",
    )
    .label(other, "another")
    .label(mark, "one mark")
    .help("choose one with `--initial STATE`")
}
