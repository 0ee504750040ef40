//! Completion. The item being typed is seldom whole, so what fits is judged from the tokens before it.

use lsp_types::{CompletionItem, CompletionItemKind, CompletionTextEdit, TextEdit};
use rustc_hash::FxHashSet;

use super::document::Document;
use crate::check::Namespace;
use crate::source::Span;
use crate::syntax::name::DECLARATION_WORDS;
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
    let (namespaces, keywords) = context(&before);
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
    let declared = document
        .knowledge()
        .names
        .iter()
        .filter(|name| name.span == name.declaration);
    // A component's states and values are its own.
    let components = &document.knowledge().components;
    let owner = |offset: usize| {
        components
            .iter()
            .find(|component| component.range().contains(&offset))
    };
    let declared = declared.filter(|name| match (name.namespace, owner(name.span.start())) {
        (Namespace::State, own) | (Namespace::Value, own @ Some(_)) => own == owner(offset),
        _ => true,
    });
    let names = declared
        .filter(|name| namespaces.contains(&name.namespace) && seen.insert(name.span.of(text)))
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

/// The braces that are open after these tokens, without a component's: so 1 among declarations.
fn depth(before: &[Token<'_>]) -> usize {
    let (mut open, mut is_component): (Vec<bool>, bool) = (Vec::new(), false);
    for token in before {
        match token.text {
            "{" => open.push(std::mem::take(&mut is_component)),
            "}" => _ = open.pop(),
            "component" if open.len() == 1 => is_component = true,
            word if DECLARATION_WORDS.contains(&word) => is_component = false,
            _ => {}
        }
    }
    open.iter().filter(|&&is_component| !is_component).count()
}

/// The kinds of name and the keywords that may follow these tokens.
fn context(before: &[Token<'_>]) -> (&'static [Namespace], &'static [&'static str]) {
    const VALUES: &[&str] = &[
        "true", "false", "len", "tail", "any", "all", "sum", "min", "max",
    ];
    let depth = depth(before);
    let back = |steps: usize| {
        before
            .iter()
            .rev()
            .nth(steps)
            .map_or("", |token| token.text)
    };
    let is_operator = |text: &str| text.len() == 1 && "=<>+-*/%&|^~".contains(text);
    let list_head = || {
        before
            .rchunks(2)
            .find(|pair| pair[pair.len() - 1].text != ",")
            .map(|pair| pair[pair.len() - 1].text)
    };
    match (back(0), depth) {
        (_, 0) => (&[], &["spec", "library"]),
        (".", _) => (&[Namespace::Field], &[]),
        ("?", _) => (&[Namespace::Input, Namespace::Message], &["_"]),
        ("!", 2..) if back(1) != "if" && back(1) != "(" && !is_operator(back(1)) => {
            (&[Namespace::Output, Namespace::Message], &[])
        }
        ("->", _) => (&[Namespace::State], &["same"]),
        ("initial" | "in" | "except", 1) => (&[Namespace::State], &[]),
        (",", 1) if matches!(list_head(), Some("in" | "except")) => (&[Namespace::State], &[]),
        ("*", 1) if back(1) == "in" => (&[], &["except"]),
        (":" | "of", 1) => (
            &[Namespace::Type, Namespace::Value],
            &["bool", "duration", "array", "list", "set"],
        ),
        ("in", _) | ("[", 1) => (&[Namespace::Type, Namespace::Value], &[]),
        ("if" | "do" | "(" | "," | ":" | "[" | "after" | "within", 2..)
        | ("!" | ".." | "with", _) => (&[Namespace::Value], VALUES),
        (last, _) if is_operator(last) => (&[Namespace::Value], VALUES),
        (last, 1) if DECLARATION_WORDS.contains(&last) || matches!(last, "," | "(") => (&[], &[]),
        (_, 1) => (&[], &DECLARATION_WORDS),
        _ => (
            &[],
            &[
                "if",
                "else",
                "do",
                "tau",
                "also",
                "after",
                "within",
                "unordered",
                "for",
            ],
        ),
    }
}
