//! Claims. A trace stands on one line if it fits, and otherwise has a line for each step.

use super::page::{INDENT, Spacing};
use super::table::{WIDTH, width};
use super::{Entry, Formatter, Lead};
use crate::source::Span;
use crate::syntax::ast::{Assertion, Claim, Part, PartKind, Role};

impl Formatter<'_> {
    /// A claim that is written at `span`.
    pub(super) fn claim(&mut self, lead: Lead, span: Span, claim: &Claim<'_>) {
        let name = self.show.name(&claim.name);
        let head = format!("{}{} {name}", lead.tags, claim.kind.word());
        let body = self.show.assertion(claim);
        let Assertion::Trace(parts) = &claim.assertion else {
            let text = format!("{head}: {body}");
            return self.page.item(lead.span, self.level, lead.spacing, text);
        };

        let fits = self.level * INDENT + width(&head) + width(&body) + " {  }".len() <= WIDTH;
        if fits && !self.page.has_comment(span) {
            return self.one_line(lead, head + " {", &body);
        }

        self.open(&lead, claim.name.span.end(), head + " {");
        let mut spacing = Spacing::First;
        for (span, text) in self.steps(parts) {
            self.page.item(span, self.level + 1, spacing, text);
            spacing = Spacing::Close;
        }
        self.page.close(span.end() - 1, self.level);
    }

    /// The lines of a trace. A comment ends one, and so does the margin.
    fn steps(&self, parts: &[Part<'_>]) -> Vec<Entry> {
        let room = WIDTH.saturating_sub((self.level + 1) * INDENT);
        let mut lines: Vec<Entry> = Vec::new();
        for part in parts {
            let text = self.show.part(part);
            if let Some((span, line)) = lines.last_mut()
                && is_answer(part)
                && width(line) + 1 + width(&text) <= room
                && !self.page.has_comment(span.to(part.span))
            {
                *span = span.to(part.span);
                *line += &format!(" {text}");
            } else {
                lines.push((part.span, text));
            }
        }
        lines
    }
}

/// Whether a part is the system's, and so goes on the line of what it answers.
fn is_answer(part: &Part<'_>) -> bool {
    match &part.kind {
        PartKind::Events(events) => events.iter().all(|event| event.role == Role::Output),
        PartKind::Quiet => true,
        PartKind::Gap(_) | PartKind::Wait(_) => false,
    }
}
