//! Completion: the names and keywords that fit at the cursor.

use lsp_types::{CompletionItem, CompletionItemKind, CompletionTextEdit, TextEdit};
use rustc_hash::FxHashSet;

use super::context;
use super::document::Document;
use crate::check::{Namespace, Occurrence};
use crate::source::Span;
use crate::syntax::scan::{self, Kind, Token};

pub(super) fn complete(document: &Document, offset: usize) -> Vec<CompletionItem> {
    let text = &document.source.text;
    let mut before: Vec<Token<'_>> = scan::tokens_and_comments(&text[..offset], 0).collect();
    let typed = before.pop_if(|last| last.span.end() == offset && last.kind != Kind::Symbol);
    if typed.is_some_and(|typed| typed.text.starts_with('/')) {
        return Vec::new();
    }
    before.retain(|token| token.kind != Kind::Comment);
    // An editor may have closed the quote that was just typed.
    let in_quotes =
        typed.is_some_and(|typed| typed.kind == Kind::Unclosed) && text[offset..].starts_with('"');
    let replaced = Span::new(
        typed.map_or(offset, |typed| typed.span.start()),
        offset + usize::from(in_quotes),
    );
    let (names, keywords) = match members(document, &before) {
        Some(members) => (members, &[][..]),
        None => {
            let (namespaces, keywords) = context::candidates(&before);
            (in_scope(document, offset, namespaces), keywords)
        }
    };
    let item = |label: &str, kind: CompletionItemKind, detail: &str| CompletionItem {
        label: label.to_owned(),
        kind: Some(kind),
        detail: Some(detail.to_owned()),
        text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(
            document.range(replaced),
            label.to_owned(),
        ))),
        ..CompletionItem::default()
    };
    let mut seen: FxHashSet<&str> = FxHashSet::default();
    let names = names
        .into_iter()
        .filter(|name| seen.insert(name.span.of(text)))
        .map(|name| {
            let kind = match name.namespace {
                Namespace::Input | Namespace::Output | Namespace::Message => {
                    CompletionItemKind::EVENT
                }
                Namespace::State => CompletionItemKind::CLASS,
                Namespace::Component => CompletionItemKind::MODULE,
                Namespace::Field => CompletionItemKind::FIELD,
                Namespace::Type => CompletionItemKind::ENUM,
                Namespace::Value => CompletionItemKind::VARIABLE,
            };
            item(name.span.of(text), kind, name.namespace.noun())
        });
    names
        .chain(
            keywords
                .iter()
                .map(|keyword| item(keyword, CompletionItemKind::KEYWORD, "keyword")),
        )
        .collect()
}

fn declarations(document: &Document) -> impl Iterator<Item = &Occurrence> {
    let names = document.knowledge().names.iter();
    names.filter(|name| name.span == name.declaration)
}

/// The extent that has an offset in it.
fn around(extents: &[Span], offset: usize) -> Option<&Span> {
    extents
        .iter()
        .find(|extent| extent.range().contains(&offset))
}

/// The names of some kinds that can be used at an offset. A component's states and values are its own.
fn in_scope<'d>(
    document: &'d Document,
    offset: usize,
    namespaces: &[Namespace],
) -> Vec<&'d Occurrence> {
    let owner = |offset: usize| around(&document.knowledge().components, offset);
    let is_visible = |name: &&Occurrence| match (name.namespace, owner(name.span.start())) {
        (Namespace::State, own) | (Namespace::Value, own @ Some(_)) => own == owner(offset),
        _ => true,
    };
    declarations(document)
        .filter(|name| namespaces.contains(&name.namespace))
        .filter(is_visible)
        .collect()
}

/// After `Enum.` its values, after `at(Client(1).` its states, and after `Client(1).` its variables.
fn members<'d>(document: &'d Document, before: &[Token<'_>]) -> Option<Vec<&'d Occurrence>> {
    let (qualifier, is_in_at) = context::qualifier(before)?;
    let knowledge = document.knowledge();
    let declared = |namespace: Namespace| {
        let mut names = declarations(document).filter(|name| name.namespace == namespace);
        let name = names.find(|name| name.span.of(&document.source.text) == qualifier)?;
        Some(name.span.start())
    };
    // A value of the same name comes first, and has fields.
    if !is_in_at && declared(Namespace::Value).is_some() {
        return None;
    }

    let component =
        declared(Namespace::Component).and_then(|name| around(&knowledge.components, name));
    let extent = component.or_else(|| around(&knowledge.enums, declared(Namespace::Type)?))?;
    let wanted = if is_in_at {
        Namespace::State
    } else {
        Namespace::Value
    };
    let is_member = |name: &&Occurrence| {
        name.namespace == wanted && extent.range().contains(&name.span.start())
    };
    Some(declarations(document).filter(is_member).collect())
}
