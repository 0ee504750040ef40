//! States and `in` blocks, with their transitions, inner states, entries and exits.

use super::page::Spacing;
use super::{Formatter, Lead, Paragraph, filled, table};
use crate::source::Span;
use crate::syntax::ast::{Block, Item, Moment, Scope, Transition};
use crate::syntax::scan;

/// What stands in a block.
enum Member<'s, 'a> {
    Item(&'s Item<'a>),
    /// With its aligned text.
    Transition(&'s Transition<'a>, String),
}

impl Formatter<'_> {
    pub(super) fn block(&mut self, lead: Lead, block: &Block<'_>) {
        let listing = |keywords: &str, names| {
            let head = format!("{}{keywords} ", lead.tags);
            filled(self.level, &head, &self.entries(names))
        };
        let head = match &block.scope {
            Scope::State(name) => format!("{}state {}", lead.tags, self.show.name(name)),
            Scope::Listed(names) => listing("in", names),
            Scope::AllExcept(names) if names.is_empty() => format!("{}in *", lead.tags),
            Scope::AllExcept(names) => listing("in * except", names),
        };
        self.page
            .item(lead.span, self.level, lead.spacing, head + " {");

        self.level += 1;
        let mut previous = None;
        for member in self.members(block) {
            match member {
                Member::Item(item) => {
                    let spacing = Paragraph::of(&item.kind).follow(&mut previous);
                    self.item(item, None, spacing);
                }
                Member::Transition(transition, row) => {
                    let spacing = Paragraph::Lines.follow(&mut previous);
                    let lead = self.lead(&transition.requirements, transition.span, spacing);
                    self.page.item(lead.span, self.level, lead.spacing, row);
                }
            }
        }
        self.level -= 1;
        self.page.close(block.close, self.level);
    }

    /// In the order of the text.
    fn members<'s, 'a>(&self, block: &'s Block<'a>) -> Vec<Member<'s, 'a>> {
        let cells: Vec<table::Row> = block.transitions.iter().map(|t| self.cells(t)).collect();
        let rows = table::align(&cells, self.level);
        let transitions = block.transitions.iter().zip(rows);

        let mut members: Vec<Member<'s, 'a>> = transitions
            .map(|(transition, row)| Member::Transition(transition, row))
            .chain(block.items.iter().map(Member::Item))
            .collect();
        members.sort_by_key(|member| match member {
            Member::Item(item) => item.span.start(),
            Member::Transition(transition, _) => transition.span.start(),
        });
        members
    }

    fn cells(&self, transition: &Transition<'_>) -> table::Row {
        // A transition with a comment inside keeps its own shape, and must not move the others.
        if self.page.has_comment(transition.span) {
            return table::Row::default();
        }

        let mut opening = self.tags(&transition.requirements, transition.span);
        if transition.also {
            opening += "also ";
        }
        opening += &self.show.trigger(transition);

        let mut updates = self.show.updates(transition);
        if !updates.is_empty() {
            updates.insert_str(0, "do ");
        }
        [
            opening.trim_end().to_owned(),
            self.show.guard(transition),
            self.show.outputs(transition).join(" "),
            updates,
            format!("-> {}", self.show.name(&transition.target)),
        ]
    }

    /// An `entry` or an `exit`, which is written at `span`.
    pub(super) fn effect(
        &mut self,
        lead: Lead,
        span: Span,
        moment: Moment,
        effect: &Transition<'_>,
    ) {
        let head = format!("{}{} {{", lead.tags, moment.word());
        let body = self.show.effect(effect);
        if !self.page.has_comment(span) {
            return self.one_line(lead, head, &body);
        }

        let close = span.end() - 1;
        let open = self.open(&lead, span.start() + moment.word().len(), head);
        let inside = scan::tokens(&self.show.0[..close], open)
            .filter(|token| !matches!(token.text, ";" | ","))
            .map(|token| token.span);
        if let Some(inside) = inside.reduce(Span::to) {
            self.page.item(inside, self.level + 1, Spacing::First, body);
        }
        self.page.close(close, self.level);
    }
}
