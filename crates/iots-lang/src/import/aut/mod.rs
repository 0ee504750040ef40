//! Aldebaran: `des (start, transitions, states)`, then one `(from, label, to)` a line.

mod distribution;
mod line;

use super::graph::{Edge, Graph, Text};
use super::listed::lines;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::flat::Place;
use crate::source::Span;
use crate::words::{count, tick};
use line::{is_comment, trimmed, triple, unquoted};

pub(super) fn read<'a>(
    text: &'a str,
    diagnostics: &mut Diagnostics,
) -> Result<Graph<'a>, Diagnostic> {
    let mut lines = lines(text).filter(|line| !is_comment(line.span.of(text)));
    let first = lines
        .next()
        .ok_or_else(|| no_header().label(Span::at(0), "the file is empty"))?;
    let is_header = first
        .span
        .of(text)
        .get(..3)
        .is_some_and(|word| word.eq_ignore_ascii_case("des"));
    let [start, stated_transitions, stated_states] = triple(
        text,
        trimmed(text, Span::new(first.span.start() + 3, first.span.end())),
    )
    .filter(|_| is_header)
    .ok_or_else(|| no_header().label(first.span, "an .aut file begins with this header"))?;
    let mut graph = Graph::for_text(text);
    graph.start_is_a_choice = true;
    for span in distribution::states(text, start)? {
        let node = graph.node(unquoted(span.of(text)), || Place { span, ..first })?;
        graph.starts.push((node, span));
    }
    let mut transitions = 0;
    for place in lines {
        if diagnostics.is_full(Severity::Error) {
            break;
        }
        match transition(text, place.span) {
            Ok((from, label, targets)) => {
                let from = graph.node(unquoted(from.of(text)), || Place {
                    span: from,
                    ..place
                })?;
                let label = graph.label(Text::Verbatim(unquoted(label.of(text))), label)?;
                for span in targets {
                    let to = graph.node(unquoted(span.of(text)), || Place { span, ..place })?;
                    graph.add(Edge {
                        from,
                        to,
                        label,
                        place,
                    })?;
                }
                transitions += 1;
            }
            Err(error) => diagnostics.push(error),
        }
    }
    if !diagnostics.has_errors() {
        if stated_transitions.of(text).parse() != Ok(transitions) {
            diagnostics.push(wrong_count(
                stated_transitions,
                &count(transitions, "transition"),
            ));
        }
        check_states(text, stated_states, &graph, diagnostics);
    }
    Ok(graph)
}

/// The source, the label and the targets.
fn transition(text: &str, line: Span) -> Result<(Span, Span, Vec<Span>), Diagnostic> {
    let [from, label, to] = triple(text, line).ok_or_else(|| line::malformed(text, line))?;
    if distribution::is_one(from.of(text)) {
        let error = Diagnostic::new(Code::MODEL_SYNTAX, "a transition starts in one state");
        return Err(error.label(from, "only a target may have probabilities"));
    }
    Ok((from, label, distribution::states(text, to)?))
}

/// A state without transitions appears on no line, so fewer states than stated are no discrepancy.
fn check_states(text: &str, count_span: Span, graph: &Graph<'_>, diagnostics: &mut Diagnostics) {
    let found = graph.nodes.len();
    let Some(stated) = count_span
        .of(text)
        .parse::<usize>()
        .ok()
        .filter(|&stated| stated >= found)
    else {
        return diagnostics.push(wrong_count(count_span, &count(found, "state")));
    };
    let is_number = |id: &str| {
        id.bytes().all(|byte| byte.is_ascii_digit()) && (id == "0" || !id.starts_with('0'))
    };
    let is_past =
        |id: &str| is_number(id) && !id.parse().is_ok_and(|number: usize| number < stated);
    if let Some(node) = graph.nodes.iter().find(|node| is_past(&node.id)) {
        let message = format!(
            "state {} is past the header's count of {}",
            tick(&node.id),
            count(stated, "state")
        );
        diagnostics.push(
            Diagnostic::new(Code::WRONG_COUNT, message)
                .label(node.place.span, "it is read as a state all the same")
                .label(
                    count_span,
                    format!(
                        "so the states are numbered from 0 to {}",
                        stated.saturating_sub(1)
                    ),
                )
                .help("check the state's number, and the count"),
        );
    }
}

fn wrong_count(span: Span, found: &str) -> Diagnostic {
    Diagnostic::new(
        Code::WRONG_COUNT,
        format!("the header's count is wrong: the file has {found}"),
    )
    .label(span, "this count is ignored")
    .help("if the file may have been cut short, check its end")
}

fn no_header() -> Diagnostic {
    Diagnostic::new(
        Code::MODEL_SYNTAX,
        "expected `des (initial state, transitions, states)`",
    )
}
