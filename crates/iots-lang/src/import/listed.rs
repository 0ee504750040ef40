//! Labels whose inputs and outputs a reader has already told apart, and the UML notation that some come from.

use std::borrow::Cow;

use iots_core::{ClockId, Timer};

use super::graph::{Edge, Graph, NodeId, Text};
use super::label::{built_in, marked, trim};
use super::pattern::Pattern;
use crate::diagnostic::{Code, Diagnostic};
use crate::flat::Place;
use crate::read::Options;
use crate::source::Span;
use crate::words::tick;

/// Each of the inputs gets all of the outputs. Without inputs they are unprompted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Listed {
    pub(super) inputs: Vec<String>,
    pub(super) outputs: Vec<String>,
    /// The label as `inputs / outputs`.
    pub(super) written: String,
    /// Whether the names were in quotes, where a line break or a space at an end is meant.
    pub(super) is_exact: bool,
    pub(super) times: Times,
}

/// What a transition has to do with clocks.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Times {
    pub(super) timer: Option<Timer>,
    pub(super) restarts: Vec<ClockId>,
}

impl Listed {
    pub(super) fn new(inputs: Vec<String>, outputs: Vec<String>) -> Self {
        Self {
            written: format!("{} / {}", inputs.join(", "), outputs.join(" ")),
            inputs,
            outputs,
            is_exact: false,
            times: Times::default(),
        }
    }
}

pub(super) fn listed(inputs: Vec<String>, outputs: Vec<String>) -> Text<'static> {
    Text::Listed(Box::new(Listed::new(inputs, outputs)))
}

/// An input and its answer, either of which may be empty or have its mark. A name alone is an input, unless a mark, a
/// pattern or the built-in labels say otherwise.
pub(super) fn pair(input: &str, output: &str, options: &Options) -> Text<'static> {
    let is_internal = Pattern::any(&options.internal, input)
        || (built_in(input, true) == Some(super::label::Trigger::Unprompted)
            && !Pattern::any(&options.inputs, input));
    let has_mark = !input.contains('/') && (marked(input, '?').or(marked(input, '!'))).is_some();
    if output.is_empty()
        && (has_mark
            || built_in(input, true).is_some()
            || options.patterns().any(|p| p.matches(input)))
    {
        return Text::Verbatim(Cow::Owned(input.to_owned()));
    }
    // As in DOT, a mark at the end counts only if both have one: `Hello!` is a name.
    let are_marked = marked(output, '!').is_some() && marked(input, '?').is_some();
    let names = |name: &str, mark: char| {
        let is_mark = name.starts_with(mark) || are_marked;
        let name = marked(name, mark)
            .filter(|bare| is_mark && !bare.is_empty())
            .unwrap_or(name);
        Some(name.to_owned())
            .filter(|name| !name.is_empty())
            .into_iter()
            .collect()
    };
    listed(
        if is_internal {
            Vec::new()
        } else {
            names(input, '?')
        },
        names(output, '!'),
    )
}

/// An output as it is written, or nothing for a dash.
pub(super) fn unless_dash(output: &str) -> &str {
    if matches!(output, "-" | "–" | "—") {
        ""
    } else {
        output
    }
}

/// Refuses what UML writes beside an input or an output, unless an option says that it is part of the name.
pub(super) fn check(
    input: &str,
    output: &str,
    at: Span,
    options: &Options,
) -> Result<(), Diagnostic> {
    let lower = input.to_lowercase();
    let follows = |word: &str, next: fn(char) -> bool| {
        lower
            .strip_prefix(word)
            .is_some_and(|rest| trim(rest).starts_with(next))
    };
    let is_input = Pattern::any(&options.inputs, input)
        || options
            .other_inputs
            .iter()
            .any(|other| trim(other) == input);
    let is_output = Pattern::any(&options.outputs, output)
        || options.silent.iter().any(|silent| trim(silent) == output);
    let has_guard = |text: &str| {
        text.find('[')
            .is_some_and(|open| text[open..].contains(']'))
    };
    let (what, text, noun) = if !is_input && has_guard(input) {
        ("a guard", input, "input")
    } else if !is_input
        && (follows("after", |c| c == '(')
            || follows("after ", |c| c.is_ascii_digit())
            || follows("at", |c| c == '('))
    {
        ("a time event", input, "input")
    } else if !is_input && follows("when", |c| c == '(') {
        ("a change event", input, "input")
    } else if !is_output
        && [":=", " = ", "++", "+=", "-="]
            .iter()
            .any(|sign| output.contains(sign))
    {
        ("an assignment", output, "output")
    } else if !is_output && output.ends_with(']') && output.contains(" [") {
        ("a guard", output, "output")
    } else if !is_output && output == "*" {
        ("a wildcard for any output", output, "output")
    } else {
        return Ok(());
    };
    Err(
        unmapped(&format!("{} holds {what}, which", tick(text)), at).help(format!(
            "write it in `.iots` or, if it is the name of an {noun}, give it to `--{noun}-pattern`"
        )),
    )
}

/// `subject` is what the message begins with.
pub(super) fn unmapped(subject: &str, at: Span) -> Diagnostic {
    Diagnostic::new(Code::UNMAPPED, format!("{subject} cannot be imported")).label(at, "")
}

impl<'a> Graph<'a> {
    pub(super) fn join(
        &mut self,
        from: NodeId,
        text: Text<'a>,
        to: NodeId,
        place: Place,
    ) -> Result<(), Diagnostic> {
        let label = self.label(text, place.span)?;
        self.add(Edge {
            from,
            to,
            label,
            place,
        })
    }
}

/// The lines of a text that are not blank, trimmed.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Place> + Clone {
    let mut offset = 0;
    (1..)
        .zip(text.split_inclusive('\n'))
        .filter_map(move |(line, content)| {
            offset += content.len();
            let start = offset
                - content
                    .trim_start_matches(crate::syntax::name::is_blank)
                    .len();
            Some(Place {
                span: Span::new(start, start + trim(content).len()),
                line,
            })
            .filter(|_| !trim(content).is_empty())
        })
}
