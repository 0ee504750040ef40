//! The symbols of a document: its declarations, with states nested as they are written.

use lsp_types::SymbolKind;
use serde_json::{Value, json};

use super::document::Document;
use crate::diagnostic::Diagnostics;
use crate::source::Span;
use crate::syntax;
use crate::syntax::ast::{Item, ItemKind, Name, Scope};

/// Those of its own text, without the libraries that it uses.
pub(super) fn symbols(document: &Document) -> Vec<Value> {
    let file = syntax::parse(document.text(), &mut Diagnostics::default());
    of_items(document, &file.items)
}

/// From an item's head to its closing brace, if it has one.
pub(super) fn extent(item: &Item<'_>) -> Span {
    let close = match &item.kind {
        ItemKind::Block(block) => block.close,
        ItemKind::Component(component) => component.close,
        _ => return item.span,
    };
    // The brace may be missing while the user types.
    if close < item.span.end() {
        return item.span;
    }
    Span::new(item.span.start(), close + 1)
}

/// The parser has limited the depth.
fn of_items(document: &Document, items: &[Item<'_>]) -> Vec<Value> {
    let mut symbols = Vec::new();
    for item in items {
        let mut add = |name: &Name<'_>, kind: SymbolKind, detail: &str, inner: &[Item<'_>]| {
            let written = name.span.of(document.text());
            // The protocol allows no empty name, which a syntax error can leave.
            if written.is_empty() {
                return;
            }
            let whole = match item.kind {
                ItemKind::Actions(..) => name.span,
                _ => inner.iter().map(extent).fold(extent(item), Span::to),
            };
            symbols.push(json!({
                "name": written,
                "detail": detail,
                "kind": kind,
                "range": document.range(whole.to(name.span)),
                "selectionRange": document.range(name.span),
                "children": of_items(document, inner),
            }));
        };

        match &item.kind {
            ItemKind::Actions(role, actions) => {
                for action in actions {
                    add(&action.name, SymbolKind::EVENT, role.noun(), &[]);
                }
            }
            ItemKind::Block(block) => {
                if let Scope::State(name) = &block.scope {
                    add(name, SymbolKind::CLASS, "state", &block.items);
                }
            }
            ItemKind::Component(own) => add(&own.name, SymbolKind::MODULE, "component", &own.items),
            ItemKind::Claim(own) => add(&own.name, SymbolKind::BOOLEAN, own.kind.word(), &[]),
            ItemKind::Constant(own) => add(&own.name, SymbolKind::CONSTANT, "const", &[]),
            ItemKind::Variable(own) => add(&own.name, SymbolKind::VARIABLE, "var", &[]),
            ItemKind::Function(own) => add(&own.name, SymbolKind::FUNCTION, "def", &[]),
            ItemKind::Enum(name, _) => add(name, SymbolKind::ENUM, "enum", &[]),
            ItemKind::Record(name, _) => add(name, SymbolKind::STRUCT, "record", &[]),
            ItemKind::Alias(name, _) => add(name, SymbolKind::TYPE_PARAMETER, "type", &[]),
            ItemKind::Initial(_)
            | ItemKind::Use(..)
            | ItemKind::Effect(..)
            | ItemKind::Guarantee => {}
        }
    }
    symbols
}
