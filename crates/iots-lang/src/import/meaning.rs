//! The meaning of a whole graph's labels, with the errors and warnings that a single label can give.

use std::borrow::Cow;

use iots_core::{Alphabet, InputId, OutputId};
use rustc_hash::FxHashSet;

use super::actions::Actions;
use super::graph::{Edge, Graph, LabelId, NodeId, Text};
use super::label::{self, Chain, Classifier, Machine, Problem, Trigger, built_in, trim};
use super::markup::{self, CELL};
use super::{Pattern, moore, too_large};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::limits::MAX_MODEL_TRANSITIONS;
use crate::lookalikes::{describe, is_odd_space};
use crate::memory;
use crate::read::Options;
use crate::source::Span;
use crate::words::tick;

pub(super) struct Meaning {
    pub(super) machine: Machine,
    pub(super) alphabet: Alphabet,
    /// By input: the label where it first stands.
    pub(super) input_spans: Vec<Span>,
    /// By label.
    chains: Vec<Vec<Chain>>,
    /// By node, in a Moore machine and with `--state-outputs`.
    state_outputs: Vec<Vec<OutputId>>,
}

/// What the messages about one label need to know of the others.
struct Context<'g> {
    /// In a drawing whose states have outputs: the first label that has one too.
    not_moore: Option<Span>,
    /// The first built-in label that no pattern takes.
    built_in: Option<&'g str>,
}

impl Meaning {
    pub(super) fn of(
        graph: &Graph<'_>,
        file: &str,
        options: &Options,
        diagnostics: &mut Diagnostics,
    ) -> Result<Self, Diagnostic> {
        let labels = graph.edge_labels();
        let longest = labels
            .iter()
            .map(|&(label, _)| graph.text(label).raw().len())
            .max()
            .unwrap_or(0);
        memory::require(longest.saturating_mul(memory::LABEL_BYTE))?;
        let (machine, context) = survey(graph, &labels, options);
        let mut actions = Actions::new(options);
        let mut classifier = Classifier {
            options,
            machine,
            actions: &mut actions,
            budget: MAX_MODEL_TRANSITIONS,
        };
        let mut chains = vec![Vec::new(); graph.labels.len()];
        let mut odd_spaces: FxHashSet<char> = FxHashSet::default();
        let mut parts = memory::Gauge::default();
        for (label, span) in labels {
            let text = graph.text(label);
            let (lines, odd_space) = plain_lines(text);
            (classifier.actions.span, classifier.actions.has_met_space) = (span, false);
            let known = classifier.actions.count();
            match classifier.classify(text, &lines) {
                Ok(meant) => chains[label.index()] = meant,
                Err(Problem::TooLarge) => return Err(too_large(span)),
                Err(_) if diagnostics.is_full(Severity::Error) => break,
                Err(problem) => diagnostics.push(explain(&problem, text, &lines, span, &context)),
            }
            parts.add(
                chains[label.index()].len() + classifier.actions.count() - known,
                memory::LABEL,
            )?;
            if let Some(space) =
                odd_space.filter(|&c| classifier.actions.has_met_space && odd_spaces.insert(c))
            {
                diagnostics.push(odd_space_in_name(space, span));
            }
            if let Some(warning) = swallowed(text, &lines, span, options) {
                diagnostics.push(warning);
            }
        }
        let mut state_outputs = Vec::new();
        if machine == Machine::Moore && moore::has_state_outputs(graph) {
            state_outputs = moore::outputs(graph, &mut actions, diagnostics)?;
        }
        if options.state_outputs {
            moore::add_names(graph, &mut state_outputs, &mut actions, diagnostics)?;
        }
        if let Some(span) = context.not_moore.filter(|_| !diagnostics.has_errors()) {
            diagnostics.push(moore::outputs_not_read(graph, span));
        }
        let (alphabet, input_spans) = actions.finish(file, diagnostics);
        Ok(Self {
            machine,
            alphabet,
            input_spans,
            chains,
            state_outputs,
        })
    }

    pub(super) fn chains(&self, label: LabelId) -> &[Chain] {
        &self.chains[label.index()]
    }

    /// The inputs that these edges name.
    pub(super) fn inputs_of(&self, edges: &[Edge]) -> FxHashSet<InputId> {
        let labels: FxHashSet<LabelId> = edges.iter().map(|edge| edge.label).collect();
        let input = |chain: &Chain| {
            if let Trigger::Input(input) = chain.trigger {
                Some(input)
            } else {
                None
            }
        };
        labels
            .into_iter()
            .flat_map(|label| self.chains(label))
            .filter_map(input)
            .collect()
    }

    /// The outputs of a chain on an edge into `target`.
    pub(super) fn outputs<'m>(&'m self, chain: &'m Chain, target: NodeId) -> Cow<'m, [OutputId]> {
        match self.state_outputs.get(target.index()) {
            None => Cow::Borrowed(&chain.outputs),
            Some(own) if chain.outputs.is_empty() => Cow::Borrowed(own),
            Some(own) => Cow::Owned([&chain.outputs[..], own].concat()),
        }
    }
}

fn survey<'g>(
    graph: &'g Graph<'_>,
    labels: &[(LabelId, Span)],
    options: &Options,
) -> (Machine, Context<'g>) {
    let texts = || labels.iter().map(|&(label, _)| graph.text(label));
    let is_built_in = |text: &Text<'_>| {
        built_in(text.raw(), text.is_drawn()).is_some()
            && options.patterns().all(|p| !p.matches(text.raw()))
    };
    let mut context = Context {
        not_moore: None,
        built_in: texts().find(|text| is_built_in(text)).map(Text::raw),
    };
    let gives_output = |text: &Text<'_>| label::gives_output(text, &plain_lines(text).0, options);
    if moore::has_state_outputs(graph) {
        context.not_moore = labels
            .iter()
            .find(|&&(label, _)| gives_output(graph.text(label)))
            .map(|&(_, span)| span);
        if context.not_moore.is_none() {
            return (Machine::Moore, context);
        }
    }
    if options.state_outputs && !texts().any(gives_output) {
        return (Machine::Moore, context);
    }
    let has_slash =
        |text: &Text<'_>| text.raw().contains('/') && !trim(text.raw()).starts_with('!');
    let is_mealy =
        texts().all(|text| has_slash(text) || built_in(text.raw(), text.is_drawn()).is_some());
    (
        if is_mealy {
            Machine::Mealy
        } else {
            Machine::TransitionSystem
        },
        context,
    )
}

/// A label's lines with a plain space for each odd one, and the first of those.
fn plain_lines(text: &Text<'_>) -> (Vec<String>, Option<char>) {
    let mut lines = markup::lines(text);
    let first = lines
        .iter()
        .find_map(|line| line.chars().find(|&c| is_odd_space(c)));
    if first.is_some() {
        lines
            .iter_mut()
            .for_each(|line| *line = line.replace(is_odd_space, " "));
    }
    (lines, first)
}

fn odd_space_in_name(space: char, span: Span) -> Diagnostic {
    Diagnostic::new(
        Code::LOOKALIKE,
        format!("this label has {}", describe(space)),
    )
    .label(
        span,
        "it is read as a plain space, here and in other labels",
    )
    .help("replace it with a plain space")
}

/// A warning if a pattern takes a built-in label without spelling it out, as `.*` takes `tau`.
fn swallowed(
    text: &Text<'_>,
    lines: &[String],
    span: Span,
    options: &Options,
) -> Option<Diagnostic> {
    let (line, trigger) = lines
        .iter()
        .find_map(|line| Some((line, built_in(line, text.is_drawn())?)))?;
    let kinds = [("input", &options.inputs), ("output", &options.outputs)];
    let (noun, patterns) = kinds
        .into_iter()
        .find(|(_, patterns)| Pattern::any(patterns, line))?;
    let is_meant = patterns.iter().any(|p| p.spells(line)) || Pattern::any(&options.internal, line);
    (!is_meant).then(|| {
        Diagnostic::new(
            Code::SWALLOWED,
            format!("`--{noun}-pattern` makes {} an {noun}", tick(line)),
        )
        .label(
            span,
            format!("it would otherwise be {}", usual_meaning(trigger)),
        )
        .help(format!(
            "narrow the pattern or, if it is an {noun}, add `--{noun}-pattern {line}`"
        ))
    })
}

fn usual_meaning(trigger: Trigger) -> &'static str {
    if trigger == Trigger::Quiescence {
        "quiescence"
    } else {
        "an internal step"
    }
}

fn explain(
    problem: &Problem,
    text: &Text<'_>,
    lines: &[String],
    span: Span,
    context: &Context<'_>,
) -> Diagnostic {
    let shown = tick(&lines.join(" ").replace(CELL, " "));
    let error = |message: String| Diagnostic::new(Code::BAD_LABEL, message);
    match problem {
        Problem::NoLabel => error("this edge has no label".to_owned())
            .label(span, "")
            .help("label it `input/output`, `?input`, `!output` or `tau`; an arrow to the start comes from `__start0`"),
        Problem::Unmarked => {
            let error = error(format!("cannot tell whether {shown} is an input or an output"))
                .label(span, "no `?`, `!` or `input/output`");
            if let Some(other) = context.not_moore {
                return moore::not_moore(error, other);
            }
            let error = error
                .help("settle it with `--input-pattern REGEX`, `--output-pattern REGEX` or `--internal-pattern REGEX`")
                .note("a pattern is a regular expression for the whole label, such as 'req_.*|reset'");
            match context.built_in.and_then(|word| Some((word, built_in(word, false)?))) {
                Some((word, trigger)) => {
                    error.note(format!("{} is {}, unless a pattern takes it", tick(word), usual_meaning(trigger)))
                }
                None if text.is_drawn() => {
                    error.note("if the outputs belong to the states, label each `name / output`, or give `--state-outputs`")
                }
                None => error,
            }
        }
        Problem::BothPatterns => error(format!("{shown} matches both `--input-pattern` and `--output-pattern`"))
            .label(span, "")
            .help("narrow one of the patterns"),
        Problem::NoName => error(format!("a name is missing in the label {shown}"))
            .label(span, "")
            .help("write `input/output`, `?input` or `!output`"),
        Problem::TooLarge => too_large(span),
    }
}
