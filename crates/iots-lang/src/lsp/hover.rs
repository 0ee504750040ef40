//! Hover: a name's declaration and doc comment and, for a state, its kind and the way to it. A claim says whether it
//! holds, and a requirement where it is written.

use iots_core::claims::{Claim, ClaimKind};
use iots_core::{Analysis, SpecStateId, StateId, StateKind};
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::document::{Document, Knowledge};
use super::symbols::extent;
use crate::check::Namespace;
use crate::diagnostic::Diagnostics;
use crate::expand::START;
use crate::source::Span;
use crate::syntax::ast::{File, Item, ItemKind, Name, Scope};
use crate::syntax::{self, show::Show};
use crate::words;

/// The most places of a requirement that are shown.
const MOST_PLACES: usize = 12;

/// What the cursor is on, and the paragraphs about it.
type Topic = (Span, Vec<String>);

pub(super) fn hover(document: &Document, offset: usize) -> Option<Hover> {
    let file = syntax::parse_with_used(&document.source, &mut Diagnostics::default());
    let (span, paragraphs) = name(document, &file, offset)
        .or_else(|| claim(document, &file, offset))
        .or_else(|| requirement(document, &file, offset))?;
    let content = MarkupContent {
        kind: MarkupKind::Markdown,
        value: paragraphs.join("\n\n"),
    };
    Some(Hover {
        contents: HoverContents::Markup(content),
        range: Some(document.range(span)),
    })
}

fn is_at(name: &Name<'_>, offset: usize) -> bool {
    (name.span.start()..=name.span.end()).contains(&offset)
}

fn name(document: &Document, file: &File<'_>, offset: usize) -> Option<Topic> {
    let name = document.name_at(offset)?;
    let text = &document.source.text;
    let declared = file.all_items().find_map(|item| {
        let (code, doc) = declaration(Show(text), item, name.declaration)?;
        Some((item, code, doc))
    });
    let Some((item, code, doc)) = declared else {
        let origin = "Bound by the transition's input, or by `for`.";
        return Some((name.span, vec![fenced(name.span.of(text)), as_text(origin)]));
    };

    let mut paragraphs = vec![fenced(&code)];
    paragraphs.extend(doc.map(as_text));
    if name.namespace == Namespace::State {
        paragraphs.extend(nesting(file, item));
        paragraphs.extend(state(document.knowledge(), extent(item)));
    }
    Some((name.span, paragraphs))
}

fn claim(document: &Document, file: &File<'_>, offset: usize) -> Option<Topic> {
    let (item, claim) = file.items.iter().find_map(|item| match &item.kind {
        ItemKind::Claim(claim) if is_at(&claim.name, offset) => Some((item, claim)),
        _ => None,
    })?;
    let name = claim.name.span.of(&document.source.text);
    let mut paragraphs = vec![fenced(&format!("{} {name}", claim.kind.word()))];
    paragraphs.extend(item.doc.as_deref().map(as_text));

    let meaning = match claim.kind {
        ClaimKind::Invariant => "It says that this is true in every state that can be reached.",
        ClaimKind::Reachable => "It says that this is true in some state that can be reached.",
        ClaimKind::Recoverable => "It says that this can still become true, whatever has happened.",
        ClaimKind::Scenario => {
            "It says that the spec has this trace from its start, and it becomes a test."
        }
        ClaimKind::Never => "It says that no trace of the spec has these events anywhere.",
    };
    paragraphs.push(meaning.to_owned());

    let compiled = document.knowledge().compiled.iter();
    let mut decided = compiled.flat_map(|compiled| &compiled.spec.claims().claims);
    if decided.any(|own| own.name == claim.name.text && own.holds) {
        paragraphs.push("It **holds**.".to_owned());
    }
    Some((claim.name.span, paragraphs))
}

fn requirement(document: &Document, file: &File<'_>, offset: usize) -> Option<Topic> {
    let mut tags: Vec<&Name<'_>> = Vec::new();
    for item in file.all_items() {
        tags.extend(&item.requirements);
        if let ItemKind::Block(block) = &item.kind {
            tags.extend(block.transitions.iter().flat_map(|own| &own.requirements));
        }
    }
    let tag = tags.into_iter().find(|tag| is_at(tag, offset))?;
    let claims = document.knowledge().compiled.as_ref()?.spec.claims();
    let id = claims.find(&tag.text)?;

    let rules = claims.requirements[id.0].rules.iter();
    let mut places = rules
        .map(|(text, _)| text.clone())
        .chain(claims.of(id).map(Claim::written));
    let mut paragraphs = vec![as_text(&format!(
        "The requirement {} is written on:",
        tag.text
    ))];
    paragraphs.extend(places.by_ref().take(MOST_PLACES).map(|text| fenced(&text)));
    match places.count() {
        0 => {}
        more => paragraphs.push(format!("It has {more} more.")),
    }
    Some((tag.span, paragraphs))
}

/// The states that a state is inside, from the outermost on.
fn nesting(file: &File<'_>, state: &Item<'_>) -> Option<String> {
    let mut outer: Vec<String> = Vec::new();
    for item in file.all_items() {
        if let ItemKind::Block(block) = &item.kind
            && let Scope::State(name) = &block.scope
            && item.span != state.span
            && extent(item).range().contains(&state.span.start())
        {
            outer.push(name.text.to_string());
        }
    }
    if outer.is_empty() {
        return None;
    }
    Some(as_text(&format!(
        "It is inside {}.",
        words::list(outer, "and")
    )))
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

/// What is known of the flat states that come from the state at `extent`, or from those inside it.
fn state(knowledge: &Knowledge, extent: Span) -> Vec<String> {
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
    let is_ours = |&state: &SpecStateId| {
        // The state in which the first entries give their outputs stands at the first state too.
        let is_start = state == spec.initial() && spec.state_name(state) == Some(START);
        let is_inside = extent
            .range()
            .contains(&compiled.states[state.index()].start());
        is_inside && spec.state_name(state).is_some() && !is_start
    };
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
