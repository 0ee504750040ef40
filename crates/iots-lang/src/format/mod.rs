//! The canonical layout of `.iots` text.
//!
//! The tree gives the items, and the gaps between their spans give the comments. Only white space, `;`
//! and trailing commas change. Blank lines are the formatter's own, except beside a comment.

mod page;
mod table;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::{Source, Span};
use crate::syntax;
use crate::syntax::ast::{Block, File, Item, ItemKind, Name, Role, Scope, Transition};
use crate::syntax::name::runs_on;
use crate::syntax::show::Show;
use page::{Page, Spacing};
use table::{WIDTH, width};

/// The text in the canonical layout, or its syntax errors.
pub fn format(source: &Source) -> Result<String, Vec<Diagnostic>> {
    let text = source.text();
    let mut diagnostics = Diagnostics::default();
    let file = syntax::parse(text, &mut diagnostics);
    if diagnostics.has_errors() {
        return Err(crate::foreign::explain(source, diagnostics));
    }
    crate::memory::require_for_tokens(text, 0).map_err(|error| vec![error])?;
    let mut formatter = Formatter {
        page: Page::new(text),
        show: Show(text),
        level: 1,
    };
    formatter.file(&file);
    Ok(formatter.page.finish())
}

struct Formatter<'a> {
    page: Page<'a>,
    show: Show<'a>,
    /// How far the declarations in hand are indented.
    level: usize,
}

/// An entry of a list, and its text.
type Entry = (Span, String);

impl Formatter<'_> {
    fn file(&mut self, file: &File<'_>) {
        if let Some(version) = file.version {
            self.page
                .item(version, 0, Spacing::First, "iots 1".to_owned());
        }
        let spacing = if file.version.is_some() {
            Spacing::Apart
        } else {
            Spacing::First
        };
        let keyword = if file.is_library { "library" } else { "spec" };
        self.page.item(
            file.head,
            0,
            spacing,
            format!("{keyword} {} {{", self.show.name(&file.name)),
        );
        self.items(&file.items);
        self.page.close(file.close, 0);
    }

    fn items(&mut self, items: &[Item<'_>]) {
        let mut previous: Option<&ItemKind<'_>> = None;
        for (index, item) in items.iter().enumerate() {
            let spacing = match (previous.replace(&item.kind), &item.kind) {
                (None, _) => Spacing::First,
                (Some(ItemKind::Block(_)), ItemKind::Block(_)) => Spacing::Close,
                (Some(ItemKind::Block(_) | ItemKind::Component(_)), _) => Spacing::Apart,
                (_, ItemKind::Block(_) | ItemKind::Component(_)) => Spacing::Apart,
                _ => Spacing::Close,
            };
            self.item(item, items.get(index + 1), spacing);
        }
    }

    fn item(&mut self, item: &Item<'_>, next: Option<&Item<'_>>, spacing: Spacing) {
        let show = self.show;
        let text = match &item.kind {
            ItemKind::Block(block) => return self.block(item.span, block, spacing),
            ItemKind::Component(component) => {
                let head = format!(
                    "component {} {{",
                    show.signature(&component.name, &component.parameters)
                );
                self.page.item(item.span, self.level, spacing, head);
                self.level += 1;
                self.items(&component.items);
                self.level -= 1;
                return self.page.close(component.close, self.level);
            }
            ItemKind::Actions(role, actions) => {
                let entries: Vec<Entry> = actions
                    .iter()
                    .map(|action| (action.span, show.action(action)))
                    .collect();
                // Without a `;`, these would run on into the next declaration.
                let precedes_messages = next
                    .is_some_and(|next| matches!(next.kind, ItemKind::Actions(Role::Message, _)));
                let is_open = entries.last().is_none_or(|(_, last)| {
                    runs_on(last) || (last == "messages" && precedes_messages)
                });
                return self.actions(
                    item.span,
                    *role,
                    &entries,
                    if is_open { ";" } else { "" },
                    spacing,
                );
            }
            ItemKind::Enum(name, variants) => {
                return self.braced(item.span, "enum", name, &self.entries(variants), spacing);
            }
            ItemKind::Record(name, fields) => {
                let entries: Vec<Entry> = fields
                    .iter()
                    .map(|f| (f.0.span.to(f.1.span), show.parameter(f)))
                    .collect();
                return self.braced(item.span, "record", name, &entries, spacing);
            }
            ItemKind::Effect(..) | ItemKind::Claim(_) => item.span.of(show.0).to_owned(),
            ItemKind::Guarantee => "guarantee relaxed".to_owned(),
            ItemKind::Initial(name) => format!("initial {}", show.name(name)),
            ItemKind::Constant(constant) => format!("const {}", show.definition(constant)),
            ItemKind::Variable(variable) => format!("var {}", show.definition(variable)),
            ItemKind::Function(function) => format!("def {}", show.definition(function)),
            ItemKind::Alias(name, domain) => {
                format!("type {} = {}", show.name(name), show.domain(domain))
            }
            ItemKind::Use(path, settings) if settings.is_empty() => {
                format!("use {}", show.name(path))
            }
            ItemKind::Use(path, settings) => format!(
                "use {} with {}",
                show.name(path),
                show.entries(settings, " = ")
            ),
        };
        self.page.item(item.span, self.level, spacing, text);
    }

    fn actions(&mut self, span: Span, role: Role, entries: &[Entry], end: &str, spacing: Spacing) {
        let keyword = format!("{}s", role.noun());
        if entries.is_empty() {
            self.page.item(span, self.level, spacing, keyword + end);
        } else if self.page.has_comment(span) {
            self.page.item(
                Span::new(span.start(), span.start() + keyword.len()),
                self.level,
                spacing,
                keyword,
            );
            self.one_a_line(entries, end);
        } else {
            self.page.item(
                span,
                self.level,
                spacing,
                filled(self.level, &format!("{keyword:7} "), entries) + end,
            );
        }
    }

    /// An enum or a record.
    fn braced(
        &mut self,
        span: Span,
        keyword: &str,
        name: &Name<'_>,
        entries: &[Entry],
        spacing: Spacing,
    ) {
        let head = format!("{keyword} {} {{", self.show.name(name));
        if self.page.has_comment(span) {
            let open = syntax::scan::token(self.show.0, name.span.end()).span;
            self.page.item(
                Span::new(span.start(), open.end()),
                self.level,
                spacing,
                head,
            );
            self.one_a_line(entries, "");
            self.page.close(span.end() - 1, self.level);
        } else {
            self.page.item(
                span,
                self.level,
                spacing,
                filled(self.level, &(head + " "), entries) + " }",
            );
        }
    }

    fn entries(&self, names: &[Name<'_>]) -> Vec<Entry> {
        names
            .iter()
            .map(|name| (name.span, self.show.name(name).to_owned()))
            .collect()
    }

    fn one_a_line(&mut self, entries: &[Entry], end: &str) {
        for (index, (span, text)) in entries.iter().enumerate() {
            self.page.item(
                *span,
                self.level + 1,
                if index == 0 {
                    Spacing::First
                } else {
                    Spacing::Close
                },
                text.clone(),
            );
            self.page
                .append(if index + 1 == entries.len() { end } else { "," });
        }
    }

    fn block(&mut self, head: Span, block: &Block<'_>, spacing: Spacing) {
        let text = match &block.scope {
            Scope::State(name) => format!("state {}", self.show.name(name)),
            Scope::Listed(names) => filled(self.level, "in ", &self.entries(names)),
            Scope::AllExcept(names) if names.is_empty() => "in *".to_owned(),
            Scope::AllExcept(names) => filled(self.level, "in * except ", &self.entries(names)),
        };
        self.page.item(head, self.level, spacing, text + " {");
        // A transition with a comment inside keeps its own shape, and must not move the others.
        let cells = |transition: &Transition<'_>| {
            if self.page.has_comment(transition.span) {
                Default::default()
            } else {
                self.cells(transition)
            }
        };
        let rows = table::align(
            &block
                .transitions
                .iter()
                .map(cells)
                .collect::<Vec<table::Row>>(),
            self.level + 1,
        );
        for (index, (transition, row)) in block.transitions.iter().zip(rows).enumerate() {
            self.page.item(
                transition.span,
                self.level + 1,
                if index == 0 {
                    Spacing::First
                } else {
                    Spacing::Close
                },
                row,
            );
        }
        self.page.close(block.close, self.level);
    }

    fn cells(&self, transition: &Transition<'_>) -> table::Row {
        let trigger = self.show.trigger(transition);
        let outputs = self.show.outputs(transition);
        let updates = self.show.updates(transition);
        [
            if transition.also {
                format!("also {trigger}").trim_end().to_owned()
            } else {
                trigger
            },
            self.show.guard(transition),
            outputs.join(" "),
            if updates.is_empty() {
                updates
            } else {
                format!("do {updates}")
            },
            format!("-> {}", self.show.name(&transition.target)),
        ]
    }
}

/// A declaration's list, on as few lines as it takes, each beginning under the first entry.
fn filled(level: usize, head: &str, entries: &[Entry]) -> String {
    let margin = (level * page::INDENT + width(head)).min(WIDTH / 2);
    let mut text = head.to_owned();
    let mut column = level * page::INDENT + width(head);
    for (index, (_, entry)) in entries.iter().enumerate() {
        if index > 0 && column + width(entry) + 4 > WIDTH {
            text += &format!(",\n{:margin$}", "");
            column = margin;
        } else if index > 0 {
            text += ", ";
            column += 2;
        }
        text += entry;
        column += width(entry);
    }
    text
}
