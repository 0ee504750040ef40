//! FSMlib's format: three lines of header, then tables whose rows each begin with a state's number.
//!
//! The header has the machine's type and whether it is reduced; the numbers of states, inputs and outputs; and a bound on
//! the states' numbers. The tables are the states' outputs, the transitions' outputs, and the targets. A Mealy machine
//! lacks the first, and a Moore machine or an automaton the second. State 0 is the initial one.

use std::collections::BTreeMap;

use super::{numbers, state, syntax};
use crate::diagnostic::Diagnostic;
use crate::flat::Place;
use crate::import::graph::Graph;
use crate::import::listed::{lines, listed};
use crate::source::Span;
use crate::words::count;

/// The rows of a table by their states, without those numbers.
type Table = BTreeMap<u32, (Vec<Option<u32>>, Place)>;

pub(super) fn read(text: &str) -> Result<Graph<'static>, Diagnostic> {
    let mut lines = lines(text);
    let mut next = |length: usize, what: &str| {
        let place = lines.next().ok_or_else(|| {
            syntax(
                &format!("the file ends before {what}"),
                Span::at(text.trim_end().len()),
            )
        })?;
        let found = numbers(text, place)?;
        if found.len() != length {
            let message = format!(
                "expected {} for {what}, but found {}",
                count(length, "number"),
                found.len()
            );
            return Err(syntax(&message, place.span));
        }
        Ok((found, place))
    };
    let (kind, head) = next(2, "the machine's type")?;
    let (has_state_outputs, has_transition_outputs) = match kind[0] {
        Some(1) => (true, true),
        Some(2) => (false, true),
        Some(3 | 4) => (true, false),
        _ => {
            return Err(syntax(
                "the type of a machine is 1 (DFSM), 2 (Mealy), 3 (Moore) or 4 (DFA)",
                head.span,
            ));
        }
    };
    let (sizes, _) = next(3, "the numbers of states, inputs and outputs")?;
    let (states, inputs) = (sizes[0].unwrap_or(0), sizes[1].unwrap_or(0) as usize);
    next(1, "the bound on the states' numbers")?;
    let mut table = |is_there: bool, width: usize, what: &str| {
        let mut table = Table::default();
        for _ in (0..states).take_while(|_| is_there) {
            let (row, place) = next(width + 1, what)?;
            if row[0]
                .is_none_or(|number| table.insert(number, (row[1..].to_vec(), place)).is_some())
            {
                return Err(syntax(
                    "this row does not begin with the number of a further state",
                    place.span,
                ));
            }
        }
        Ok(table)
    };
    let state_outputs = table(has_state_outputs, 1, "a state and its output")?;
    let outputs = table(has_transition_outputs, inputs, "a state and its outputs")?;
    let targets = table(true, inputs, "a state and its targets")?;
    // Notes may follow the tables, but a further row means that the header is wrong.
    if let Some(more) = lines.next()
        && numbers(text, more).is_ok()
    {
        return Err(syntax(
            &format!(
                "the header announces {}, but the file goes on",
                count(states, "state")
            ),
            more.span,
        ));
    }
    let mut graph = Graph::default();
    for (&number, &(_, place)) in &targets {
        let node = state(&mut graph, number, place)?;
        graph
            .starts
            .extend((number == 0).then_some((node, place.span)));
        if (has_state_outputs && !state_outputs.contains_key(&number))
            || (has_transition_outputs && !outputs.contains_key(&number))
        {
            return Err(syntax(
                &format!("state {number} has no row of outputs"),
                place.span,
            ));
        }
    }
    for (&from, &(ref row, place)) in &targets {
        for (input, to) in row
            .iter()
            .enumerate()
            .filter_map(|(input, to)| Some((input, (*to)?)))
        {
            if !targets.contains_key(&to) {
                return Err(syntax(&format!("state {to} has no row"), place.span));
            }
            let answer = [
                outputs.get(&from).and_then(|(row, _)| row[input]),
                state_outputs.get(&to).and_then(|(row, _)| row[0]),
            ];
            let label = listed(
                vec![input.to_string()],
                answer.iter().flatten().map(u32::to_string).collect(),
            );
            let (from, to) = (
                state(&mut graph, from, place)?,
                state(&mut graph, to, place)?,
            );
            graph.join(from, label, to, place)?;
        }
    }
    Ok(graph)
}
