//! The canonical layout of `.iots` text.
//!
//! The tree gives the items, and the gaps between their spans give the comments. Only white space, `;`
//! and trailing commas change. Blank lines are the formatter's own, except beside a comment.

mod block;
mod claim;
mod page;
mod table;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::{Source, Span};
use crate::syntax;
use crate::syntax::ast::{File, Item, ItemKind, Name, Role};
use crate::syntax::name::{DECLARATION_WORDS, runs_on};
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

/// How an item begins.
struct Lead {
    /// The requirements on its own line, each followed by a space.
    tags: String,
    /// Of those and the item.
    span: Span,
    spacing: Spacing,
}

/// What an item is, as far as blank lines go.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Paragraph {
    Lines,
    Blocks,
    Component,
    Claims,
}

impl Paragraph {
    fn of(kind: &ItemKind<'_>) -> Self {
        match kind {
            ItemKind::Block(_) => Self::Blocks,
            ItemKind::Component(_) => Self::Component,
            ItemKind::Claim(_) => Self::Claims,
            _ => Self::Lines,
        }
    }

    /// The spacing after the previous item, whose place this one then takes.
    fn follow(self, previous: &mut Option<Self>) -> Spacing {
        match previous.replace(self) {
            None => Spacing::First,
            Some(previous) if previous == self && self != Self::Component => Spacing::Close,
            Some(_) => Spacing::Apart,
        }
    }
}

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
        let mut previous = None;
        for (index, item) in items.iter().enumerate() {
            let spacing = Paragraph::of(&item.kind).follow(&mut previous);
            self.item(item, items.get(index + 1), spacing);
        }
    }

    fn item(&mut self, item: &Item<'_>, next: Option<&Item<'_>>, spacing: Spacing) {
        match &item.kind {
            ItemKind::Block(block) => {
                let lead = self.lead(&item.requirements, item.span, spacing);
                self.block(lead, block);
            }
            ItemKind::Effect(moment, effect) => {
                let lead = self.lead(&item.requirements, item.span, spacing);
                self.effect(lead, item.span, *moment, effect);
            }
            ItemKind::Claim(claim) => {
                let lead = self.lead(&item.requirements, item.span, spacing);
                self.claim(lead, item.span, claim);
            }
            _ => {
                // A requirement is misplaced here, which is not for the formatter to mend.
                let spacing = self.tags_above(&item.requirements, spacing);
                self.declaration(item, next, spacing);
            }
        }
    }

    /// The requirements that go on the line of the item at `span`: all, unless a comment stands between.
    fn tags(&self, requirements: &[Name<'_>], span: Span) -> String {
        let Some(first) = requirements.first() else {
            return String::new();
        };
        let before = Span::new(first.span.start(), span.start());
        if self.page.has_comment(before) {
            return String::new();
        }
        let tag = |requirement| format!("{} ", self.show.name(requirement));
        requirements.iter().map(tag).collect()
    }

    /// Begins the item at `span`, and adds the requirements that cannot go on its line.
    fn lead(&mut self, requirements: &[Name<'_>], span: Span, spacing: Spacing) -> Lead {
        let tags = self.tags(requirements, span);
        match requirements.first() {
            Some(first) if !tags.is_empty() => Lead {
                tags,
                span: first.span.to(span),
                spacing,
            },
            _ => Lead {
                tags,
                span,
                spacing: self.tags_above(requirements, spacing),
            },
        }
    }

    /// Adds each requirement on a line of its own. Gives the spacing for what follows.
    fn tags_above(&mut self, requirements: &[Name<'_>], mut spacing: Spacing) -> Spacing {
        for requirement in requirements {
            let text = self.show.name(requirement).to_owned();
            self.page.item(requirement.span, self.level, spacing, text);
            spacing = Spacing::Close;
        }
        spacing
    }

    /// Adds a whole item in braces. The head has the `{`.
    fn one_line(&mut self, lead: Lead, head: String, body: &str) {
        let text = if body.is_empty() {
            head + "}"
        } else {
            format!("{head} {body} }}")
        };
        self.page.item(lead.span, self.level, lead.spacing, text);
    }

    /// Adds the head of an item, up to the `{` that follows `offset`. Gives the end of that.
    fn open(&mut self, lead: &Lead, offset: usize, head: String) -> usize {
        let end = syntax::scan::token(self.show.0, offset).span.end();
        let span = Span::new(lead.span.start(), end);
        self.page.item(span, self.level, lead.spacing, head);
        end
    }

    fn declaration(&mut self, item: &Item<'_>, next: Option<&Item<'_>>, spacing: Spacing) {
        let show = self.show;
        let text = match &item.kind {
            ItemKind::Block(_) | ItemKind::Effect(..) | ItemKind::Claim(_) => return,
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
                let is_open = entries
                    .last()
                    .is_none_or(|(_, last)| would_run_on(last, next));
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
}

/// Whether a list that ends in this word needs a `;`, lest the word be read as the start of the next item.
fn would_run_on(last: &str, next: Option<&Item<'_>>) -> bool {
    match next.map(|next| &next.kind) {
        Some(ItemKind::Actions(Role::Message, _)) if last == "messages" => true,
        // `never entry { … }` is a claim.
        Some(ItemKind::Effect(..)) => DECLARATION_WORDS.contains(&last),
        _ => runs_on(last),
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
