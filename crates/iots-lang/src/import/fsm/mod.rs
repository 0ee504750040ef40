//! The three formats that share the extension `.fsm`: FSMlib's tables, and fsmlib-cpp's lists and JSON.

mod json;
mod tables;

use std::borrow::Cow;

use super::graph::{Graph, NodeId};
use super::listed::{lines, listed};
use super::syntax;
use crate::diagnostic::{Code, Diagnostic};
use crate::flat::Place;
use crate::read::Options;
use crate::source::Span;
use crate::words::{count, tick};

/// What FSMlib writes for no state and no output, besides -1.
const NOTHING: i64 = u32::MAX as i64;

pub(super) fn read(text: &str, options: &Options) -> Result<Graph<'static>, Diagnostic> {
    let first = lines(text)
        .next()
        .ok_or_else(|| syntax("the file is empty", Span::at(0)))?;
    if first.span.of(text).starts_with('{') {
        return json::read(text, first.span.start(), options);
    }
    if let Some(rule) = lines(text).find(|line| line.span.of(text) == "---") {
        let error = Diagnostic::new(
            Code::FOREIGN_FORMAT,
            "this is the FSM format of mCRL2, which `iotsc` does not read",
        );
        return Err(error
            .label(rule.span, "")
            .help("`ltsconvert` writes it as `.aut`"));
    }
    match numbers(text, first)?.len() {
        2 => tables::read(text),
        _ => list(text),
    }
}

/// A line for each transition: the state, the input, the output and the next state. The first state is the initial one.
fn list(text: &str) -> Result<Graph<'static>, Diagnostic> {
    let mut graph = Graph::default();
    for place in lines(text) {
        let numbers = numbers(text, place)?;
        let &[Some(from), Some(input), Some(output), Some(to)] = numbers.as_slice() else {
            let found = if numbers.len() == 4 {
                "one that is negative".to_owned()
            } else {
                count(numbers.len(), "number")
            };
            let message = format!(
                "expected a state, an input, an output and the next state, but found {found}"
            );
            return Err(syntax(&message, place.span));
        };
        let (from, to) = (
            state(&mut graph, from, place)?,
            state(&mut graph, to, place)?,
        );
        graph
            .starts
            .extend(graph.edges.is_empty().then_some((from, place.span)));
        graph.join(
            from,
            listed(vec![input.to_string()], vec![output.to_string()]),
            to,
            place,
        )?;
    }
    Ok(graph)
}

/// The numbers of a line. `None` stands for no state or no output.
fn numbers(text: &str, line: Place) -> Result<Vec<Option<u32>>, Diagnostic> {
    let number = |word: &str| match word.parse::<i64>() {
        Ok(-1 | NOTHING) => Ok(None),
        Ok(number @ 0..NOTHING) => Ok(Some(number as u32)),
        _ => Err(syntax(
            &format!("expected a number, but found {}", tick(word)),
            line.span,
        )
        .note("the `.fsm` files of FSMlib and fsmlib-cpp hold only numbers, or JSON")),
    };
    line.span
        .of(text)
        .split(crate::syntax::name::is_blank)
        .filter(|word| !word.is_empty())
        .map(number)
        .collect()
}

fn state(graph: &mut Graph<'static>, number: u32, place: Place) -> Result<NodeId, Diagnostic> {
    graph.node(Cow::Owned(format!("s{number}")), || place)
}
