//! Hover: a name's declaration and doc comment and, for a state, its kind and the way to it.

use iots_core::{Analysis, SpecStateId, StateId, StateKind};
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::document::{Document, Knowledge};
use crate::check::Namespace;
use crate::diagnostic::Diagnostics;
use crate::source::Span;
use crate::syntax::ast::{Item, ItemKind, Scope};
use crate::syntax::{self, show::Show};
use crate::words;

pub(super) fn hover(document: &Document, offset: usize) -> Option<Hover> {
    let name = document.name_at(offset)?;
    let (text, file) = (
        &document.source.text,
        syntax::parse_with_used(&document.source, &mut Diagnostics::default()),
    );
    let declared = file
        .all_items()
        .find_map(|item| declaration(Show(text), item, name.declaration));
    let (code, doc) = declared.unwrap_or_else(|| {
        (
            name.span.of(text).to_owned(),
            Some("Bound by the transition's input, or by `for`."),
        )
    });
    let mut paragraphs = vec![fenced(&code)];
    paragraphs.extend(doc.map(as_text));
    if name.namespace == Namespace::State {
        paragraphs.extend(state(document.knowledge(), name.declaration));
    }
    let content = MarkupContent {
        kind: MarkupKind::Markdown,
        value: paragraphs.join("\n\n"),
    };
    Some(Hover {
        contents: HoverContents::Markup(content),
        range: Some(document.range(name.span)),
    })
}

/// Markdown that shows this text as it is, with no markup, links or HTML.
fn as_text(text: &str) -> String {
    let line = |line: &str| {
        let shown = words::printable(&line.trim().replace('\t', " "));
        // What would begin a list or underline a heading.
        let marker = shown.find(|c: char| !c.is_ascii_digit());
        let mut escaped = String::new();
        for (at, c) in shown.char_indices() {
            let is_markup =
                "\\`*_[]<>&#|~$".contains(c) || (Some(at) == marker && "-+=.):".contains(c));
            escaped.extend(is_markup.then_some('\\').into_iter().chain([c]));
        }
        escaped
    };
    text.lines().map(line).collect::<Vec<String>>().join("\n")
}

/// A block of one line, which can never close its fence: it does not begin with a backtick.
fn fenced(code: &str) -> String {
    format!("```iots\n{}\n```", words::clip(code, 2000))
}

/// The declaration of the name at `span`, if this item has it, and its doc comment.
fn declaration<'f>(
    show: Show<'_>,
    item: &'f Item<'_>,
    span: Span,
) -> Option<(String, Option<&'f str>)> {
    let doc = item.doc.as_deref();
    match &item.kind {
        _ if item.span.to(span) != item.span => None,
        ItemKind::Actions(role, actions) => actions
            .iter()
            .find(|action| action.name.span == span)
            .map(|action| {
                (
                    format!("{}s {}", role.noun(), show.action(action)),
                    item.doc_of(action),
                )
            }),
        ItemKind::Block(block) => matches!(block.scope, Scope::State(_))
            .then(|| (format!("state {}", span.of(show.0)), doc)),
        ItemKind::Record(_, fields) if fields.iter().any(|field| field.0.span == span) => fields
            .iter()
            .find(|field| field.0.span == span)
            .map(|field| (show.parameter(field), None)),
        _ => Some((item.span.of(show.0).lines().next()?.to_owned(), doc)),
    }
}

fn state(knowledge: &Knowledge, span: Span) -> Vec<String> {
    let Some(compiled) = &knowledge.compiled else {
        return Vec::new();
    };
    let spec = &compiled.spec;
    // A state of the flat spec is then no single one's.
    if spec
        .outline()
        .is_some_and(|outline| !outline.components.is_empty())
    {
        return Vec::new();
    }
    let is_ours = |state: &SpecStateId| compiled.states[state.index()] == span;
    let states: Vec<SpecStateId> = spec.states().filter(is_ours).collect();
    let kinds = [
        (
            StateKind::Stable,
            "**Stable**: it is quiet, and waits for an input.",
        ),
        (
            StateKind::QuasiStable,
            "**Quasi-stable**: it takes inputs, and may move on unprompted.",
        ),
        (
            StateKind::Output,
            "An **output state**: it takes no input, and moves on by itself.",
        ),
        (
            StateKind::Terminal,
            "**Terminal**: it takes no input, and is quiet for ever.",
        ),
    ];
    let present = kinds
        .iter()
        .filter(|(kind, _)| states.iter().any(|&state| spec.kind(state) == *kind));
    let mut paragraphs: Vec<String> = present.map(|(_, text)| (*text).to_owned()).collect();
    if states.len() > 1 {
        paragraphs.insert(0, format!("It expands to {} states.", states.len()));
    }
    if let Some(analysis) = &knowledge.analysis {
        // The model's states are in breadth-first order, so the first is the nearest.
        let model = analysis.model();
        let nearest = model.states().find(|&state| {
            model
                .members(state)
                .iter()
                .any(|&member| is_ours(&model.spec().origin(member)))
        });
        paragraphs.push(
            nearest.map_or("No test can reach it.".to_owned(), |nearest| {
                way(analysis, nearest)
            }),
        );
    }
    paragraphs
}

fn way(analysis: &Analysis, state: StateId) -> String {
    let model = analysis.model();
    let events: Vec<String> = model
        .shortest_trace(state)
        .into_iter()
        .map(|event| model.alphabet().show(event))
        .collect();
    if events.is_empty() {
        return "The system starts here.".to_owned();
    }
    let is_avoidable =
        model.kind(state).is_input_state() && !analysis.is_certainly_reachable(state);
    let caveat = if is_avoidable {
        ", unless the system chooses otherwise"
    } else {
        ""
    };
    format!(
        "Reached by this trace{caveat}:\n{}",
        fenced(&words::trace(&events))
    )
}
