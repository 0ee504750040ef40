//! An open document, and what is known about it.

use std::cell::OnceCell;
use std::sync::Arc;

use iots_core::Analysis;
use lsp_types::{DiagnosticSeverity, Position, Range, TextDocumentContentChangeEvent};
use serde_json::{Value, json};

use super::files;
use super::positions::Lines;
use super::symbols::extent;
use crate::check::Occurrence;
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::flat::Compiled;
use crate::read::{Options, compile};
use crate::source::{Source, Span};
use crate::syntax;
use crate::syntax::ast::ItemKind;

/// A larger spec is checked and expanded while the user types, but not analysed.
const MAX_ANALYSED_TRANSITIONS: usize = 20_000;

pub(super) struct Document {
    /// Its own text, with the libraries that it uses. Its name is its path, if it has one.
    pub(super) source: Source,
    /// For each file of the source: its URI, and its lines.
    files: Vec<(String, Lines)>,
    /// The paths that were tried for libraries, found or not.
    wanted: Vec<String>,
    version: Option<i64>,
    is_published: bool,
    knowledge: OnceCell<Knowledge>,
}

/// For the path of a file that is open: its URI, and its text.
pub(super) type Open<'a> = dyn Fn(&str) -> Option<(String, String)> + 'a;

pub(super) struct Knowledge {
    pub(super) has_syntax_errors: bool,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// In the order of the text.
    pub(super) names: Vec<Occurrence>,
    /// From the head of each to its end.
    pub(super) components: Vec<Span>,
    /// The same, of each enum.
    pub(super) enums: Vec<Span>,
    pub(super) compiled: Option<Compiled>,
    pub(super) analysis: Option<Analysis>,
}

impl Knowledge {
    fn of(source: &Source) -> Self {
        let mut diagnostics = Diagnostics::default();
        let mut names: Vec<Occurrence> = Vec::new();
        let file = syntax::parse_with_used(source, &mut diagnostics);
        let has_syntax_errors = diagnostics.has_errors();
        let options = Options {
            accepts_library: true,
            ..Options::default()
        };
        let compiled = compile(source, &file, &options, &mut diagnostics, Some(&mut names));
        names.sort_by_key(|name| name.span);
        names.dedup_by_key(|name| name.span);
        let mut diagnostics = crate::mend::with_corrections(source, diagnostics.finish());
        let small = compiled
            .as_ref()
            .filter(|c| c.spec.transitions().len() <= MAX_ANALYSED_TRANSITIONS);
        let analysis = small.and_then(|compiled| {
            let analysis = Analysis::new(Arc::clone(&compiled.spec))
                .map_err(|error| diagnostics.push(compiled.error(&error)))
                .ok()?;
            diagnostics.extend(compiled.findings(&analysis));
            diagnostics.extend(compiled.warning_of_size(&analysis));
            Some(analysis)
        });

        let mut components = Vec::new();
        let mut enums = Vec::new();
        for item in file.all_items() {
            match item.kind {
                ItemKind::Component(_) => components.push(extent(item)),
                ItemKind::Enum(..) => enums.push(extent(item)),
                _ => {}
            }
        }
        Self {
            has_syntax_errors,
            diagnostics,
            names,
            components,
            enums,
            compiled,
            analysis,
        }
    }
}

impl Document {
    pub(super) fn new(uri: &str, text: String, version: Option<i64>, open: &Open<'_>) -> Self {
        let path = files::path_of(uri);
        let mut source = Source::new(path.clone().unwrap_or_default(), text);
        let mut wanted: Vec<String> = Vec::new();
        source.load_used(|used| {
            path.as_ref().ok_or("the document has not been saved")?;
            wanted.push(used.to_string_lossy().into_owned());
            open(&used.to_string_lossy()).map_or_else(|| files::read(used), |(_, text)| Ok(text))
        });
        let uri_of = |name: &str| open(name).map_or_else(|| files::uri_of(name), |(uri, _)| uri);
        let used = source
            .used()
            .map(|(name, text)| (uri_of(name), Lines::new(text)));
        let files = [(uri.to_owned(), Lines::new(source.text()))]
            .into_iter()
            .chain(used)
            .collect();
        Self {
            source,
            files,
            wanted,
            version,
            is_published: false,
            knowledge: OnceCell::new(),
        }
    }

    /// The same, with its libraries read anew.
    pub(super) fn reloaded(&self, open: &Open<'_>) -> Self {
        Self::new(self.uri(), self.text().to_owned(), self.version, open)
    }

    pub(super) fn uri(&self) -> &str {
        &self.files[0].0
    }

    pub(super) fn text(&self) -> &str {
        self.source.text()
    }

    pub(super) fn wants(&self, path: &str) -> bool {
        self.wanted.iter().any(|wanted| wanted == path)
    }

    /// Its text after some changes.
    pub(super) fn changed(&self, changes: Vec<TextDocumentContentChangeEvent>) -> String {
        changes
            .into_iter()
            .fold(self.text().to_owned(), |mut text, change| {
                let lines = Lines::new(&text);
                let span = |range: Range| {
                    Span::new(
                        lines.offset(&text, range.start),
                        lines.offset(&text, range.end),
                    )
                };
                text.replace_range(
                    change
                        .range
                        .map_or(0..text.len(), |range| span(range).range()),
                    &change.text,
                );
                text
            })
    }

    pub(super) fn knowledge(&self) -> &Knowledge {
        self.knowledge.get_or_init(|| Knowledge::of(&self.source))
    }

    pub(super) fn offset(&self, position: Position) -> usize {
        self.files[0].1.offset(self.text(), position)
    }

    /// The URI of the file that a span is in, and its range there.
    pub(super) fn locate(&self, span: Span) -> (&str, Range) {
        let file = self.source.file_at(span);
        let ((uri, lines), text, span) = (
            &self.files[file.index],
            &self.source.text[file.range.clone()],
            file.local(span),
        );
        (
            uri,
            Range::new(
                lines.position(text, span.start()),
                lines.position(text, span.end()),
            ),
        )
    }

    pub(super) fn range(&self, span: Span) -> Range {
        self.locate(span).1
    }

    pub(super) fn location(&self, span: Span) -> Value {
        let (uri, range) = self.locate(span);
        json!({ "uri": uri, "range": range })
    }

    /// Where a span of another document is in this one, if both have its file.
    pub(super) fn translate(&self, other: &Self, span: Span) -> Option<Span> {
        let theirs = other.source.file_at(span);
        let index = self
            .files
            .iter()
            .position(|(uri, _)| *uri == other.files[theirs.index].0)?;
        let (start, span) = (self.source.file(index).range.start, theirs.local(span));
        Some(Span::new(start + span.start(), start + span.end()))
    }

    /// The name that the cursor is in, or just after.
    pub(super) fn name_at(&self, offset: usize) -> Option<Occurrence> {
        self.knowledge()
            .names
            .iter()
            .rfind(|name| (name.span.start()..=name.span.end()).contains(&offset))
            .copied()
    }

    /// Every occurrence of the name that is declared here, its declaration included.
    pub(super) fn uses(&self, declaration: Span) -> impl Iterator<Item = &Occurrence> {
        self.knowledge()
            .names
            .iter()
            .filter(move |name| name.declaration == declaration)
    }

    /// The edits that format it, with its own line ends. `None` if it has a syntax error.
    pub(super) fn formatting(&self) -> Option<Vec<(Span, String)>> {
        let text = self.text();
        let formatted = crate::format(&Source::new("", text.replace("\r\n", "\n"))).ok()?;
        let formatted = if text.contains("\r\n") {
            formatted.replace('\n', "\r\n")
        } else {
            formatted
        };
        Some(if formatted == text {
            Vec::new()
        } else {
            vec![(Span::new(0, text.len()), formatted)]
        })
    }

    /// The title and the edit of each fix for a diagnostic that touches a span.
    pub(super) fn fixes(&self, asked: Span) -> impl Iterator<Item = (String, (Span, String))> {
        let touches = move |span: Span| span.start() <= asked.end() && asked.start() <= span.end();
        self.knowledge()
            .diagnostics
            .iter()
            .filter(move |diagnostic| diagnostic.span().is_some_and(touches))
            .filter_map(|d| {
                Some((
                    d.0.help.clone().unwrap_or_else(|| d.0.message.clone()),
                    d.0.fix.clone()?,
                ))
            })
    }

    /// The parameters of `publishDiagnostics`, once for each version.
    pub(super) fn publication(&mut self) -> Option<Value> {
        if std::mem::replace(&mut self.is_published, true) {
            return None;
        }
        let diagnostics: Vec<Value> = self
            .knowledge()
            .diagnostics
            .iter()
            .map(|d| self.diagnostic(d))
            .collect();
        let mut params = json!({ "uri": self.uri(), "diagnostics": diagnostics });
        if let Some(version) = self.version {
            params["version"] = json!(version);
        }
        Some(params)
    }

    /// One that is in a library stands at the `use` that leads there.
    fn diagnostic(&self, diagnostic: &Diagnostic) -> Value {
        let parts = &diagnostic.0;
        let (span, mut message) = (diagnostic.span().unwrap_or_default(), parts.message.clone());
        let is_own = self.source.own_span(span) == span;
        if !is_own {
            let name = self
                .source
                .file_at(span)
                .name
                .rsplit(['/', '\\'])
                .next()
                .unwrap_or_default();
            message = format!("{name}:{}: {message}", self.range(span).start.line + 1);
        }
        parts
            .notes
            .iter()
            .for_each(|note| message += &format!("\nnote: {note}"));
        parts
            .help
            .iter()
            .for_each(|help| message += &format!("\nhelp: {help}"));
        let related = |(span, text): &(Span, String)| json!({ "location": self.location(*span), "message": text });
        let mut object = json!({
            "range": self.range(self.source.own_span(span)),
            "severity": match parts.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Note => DiagnosticSeverity::INFORMATION,
            },
            "source": "iotsc",
            "message": message,
            "relatedInformation": parts.labels.iter().skip(usize::from(is_own)).map(related).collect::<Vec<Value>>(),
        });
        if let Some(code) = parts.code {
            object["code"] = json!(code.to_string());
        }
        object
    }
}
