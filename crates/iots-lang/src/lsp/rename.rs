//! Renaming. The edit is tried out, and refused unless every name still refers to what it did.

use std::collections::BTreeMap;

use lsp_types::TextEdit;

use super::document::{Document, Knowledge};
use crate::diagnostic::Severity;
use crate::source::Span;
use crate::syntax::name::{is_letter, spell, unquote};
use crate::words::tick;

/// The edits by URI, for the documents that have a name and its declaration in each.
pub(super) fn rename(
    sharing: &[(&Document, Span)],
    wanted: &str,
) -> Result<BTreeMap<String, Vec<TextEdit>>, String> {
    if sharing
        .iter()
        .any(|(document, _)| document.knowledge().has_syntax_errors)
    {
        return Err(
            "mend the syntax errors first: a use of the name could be hidden in them".to_owned(),
        );
    }
    let name = unquote(wanted).map_err(|_| format!("{} has an unknown escape", tick(wanted)))?;
    if sharing.is_empty() {
        return Err("there is no declared name here".to_owned());
    }
    let mut changes: BTreeMap<String, Vec<TextEdit>> = BTreeMap::new();
    for &(document, declaration) in sharing {
        let edits = edits(document, declaration, &spell(&name));
        let (before, renamed) = (document.knowledge(), edited(document, &edits));
        if references(renamed.knowledge()) != references(before)
            || errors(renamed.knowledge()) > errors(before)
        {
            return Err(format!(
                "{} is taken, or would mean something else here",
                tick(&name)
            ));
        }
        for (span, text) in edits {
            let (uri, range) = document.locate(span);
            changes
                .entry(uri.to_owned())
                .or_default()
                .push(TextEdit::new(range, text));
        }
    }
    for edits in changes.values_mut() {
        edits.sort_by_key(|edit| edit.range.start);
        edits.dedup();
    }
    Ok(changes)
}

fn edits(document: &Document, declaration: Span, spelled: &str) -> Vec<(Span, String)> {
    let text = &document.source.text;
    // Quotes need no space around them, as in `state"a b"{`, and a bare name may.
    let space = |touches: bool| if touches { " " } else { "" };
    let edit = |span: Span| {
        let (before, after) = (
            text[..span.start()].ends_with(is_letter),
            text[span.end()..].starts_with(is_letter),
        );
        (span, format!("{}{spelled}{}", space(before), space(after)))
    };
    document
        .uses(declaration)
        .map(|name| edit(name.span))
        .collect()
}

/// The document as it would be, and its libraries too.
fn edited(document: &Document, edits: &[(Span, String)]) -> Document {
    let source = &document.source;
    let text_of = |range: std::ops::Range<usize>| {
        let (mut text, mut from) = (String::new(), range.start);
        for (span, edit) in edits
            .iter()
            .filter(|(span, _)| range.contains(&span.start()))
        {
            text.extend([&source.text[from..span.start()], edit]);
            from = span.end();
        }
        text + &source.text[from..range.end]
    };
    let open = |path: &str| {
        source
            .files()
            .find(|file| file.name == path)
            .map(|file| (String::new(), text_of(file.range)))
    };
    Document::new(document.uri(), text_of(source.file(0).range), None, &open)
}

/// For each name, the position of its declaration among the names.
fn references(knowledge: &Knowledge) -> Vec<Result<usize, usize>> {
    knowledge
        .names
        .iter()
        .map(|name| {
            knowledge
                .names
                .binary_search_by_key(&name.declaration, |other| other.span)
        })
        .collect()
}

fn errors(knowledge: &Knowledge) -> usize {
    knowledge
        .diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.severity() == Severity::Error)
        .count()
}
