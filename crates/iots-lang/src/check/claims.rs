//! The names and types in claims. Whether they hold is for `expand` to find out.

use iots_core::claims::{ClaimKind, MOST_LINKS};
use rustc_hash::FxHashMap;

use super::Checker;
use super::locals::{Locals, Needs};
use super::names::duplicate;
use crate::diagnostic::{Code, Diagnostic};
use crate::duration;
use crate::limits::{MAX_CLAIMS, MAX_SCENARIO_PARTS};
use crate::program::{Assertion, Claim, EventPattern, FamilyId, Located, Part, Term, Type, Value};
use crate::source::Span;
use crate::syntax::ast::{self, Expression, ExpressionKind, ItemKind, Operator, PartKind, Role};
use crate::words::tick;

/// The leftmost operand of a chain of `||`.
fn first_alternative(expression: &Expression<'_>, term: &Term) -> Option<Located> {
    match (&expression.kind, term) {
        (ExpressionKind::Group(inner), _) => first_alternative(inner, term),
        (ExpressionKind::Binary(Operator::Or, sides), Term::Binary(_, terms)) => {
            let whole = || terms[0].clone().at(sides[0].span);
            Some(first_alternative(&sides[0], &terms[0]).unwrap_or_else(whole))
        }
        _ => None,
    }
}

impl<'f> Checker<'f, '_> {
    pub(super) fn claims(&mut self) {
        let mut names: FxHashMap<&str, Span> = FxHashMap::default();
        for item in &self.file.items {
            let ItemKind::Claim(syntax) = &item.kind else {
                continue;
            };
            if let Some(first) = names.insert(&syntax.name.text, syntax.name.span) {
                self.diagnostics
                    .push(duplicate("claim", &syntax.name, first));
            }
            if self.program.claims.len() == MAX_CLAIMS {
                return self.past_limit(syntax.name.span, &format!("{MAX_CLAIMS} claims"));
            }

            let assertion = match &syntax.assertion {
                ast::Assertion::Condition(condition) => self.condition(syntax.kind, condition),
                ast::Assertion::Trace(parts) => {
                    self.check_form(syntax, parts);
                    let parts = parts.iter().map(|part| self.part(syntax.kind, part));
                    Assertion::Trace(parts.collect())
                }
            };
            self.program.claims.push(Claim {
                item,
                syntax,
                assertion,
            });
        }
    }

    fn condition(&mut self, kind: ClaimKind, condition: &'f Expression<'f>) -> Assertion {
        let mut locals = Locals::allowing(Needs::State);
        locals.is_of_claim = true;
        let whole = self.located(condition, &Type::Bool, &mut locals);
        let exemption = match kind {
            ClaimKind::Invariant => first_alternative(condition, &whole.term),
            _ => None,
        };
        Assertion::Condition { whole, exemption }
    }

    /// A scenario is one trace, and a `never` knows nothing of time.
    fn check_form(&mut self, claim: &ast::Claim<'f>, parts: &[ast::Part<'f>]) {
        let is_never = claim.kind == ClaimKind::Never;
        let mut follows_gap = false;
        for part in parts {
            let is_gap = matches!(part.kind, PartKind::Gap(_));
            let complaint = match &part.kind {
                PartKind::Gap(_) if !is_never => Some((
                    "a scenario cannot have `...`",
                    "write each event, from the start",
                )),
                PartKind::Gap(_) if follows_gap => Some((
                    "`...` follows another",
                    "write one, with `|` between the events that it excepts",
                )),
                PartKind::Events(events) if !is_never && events.len() > 1 => {
                    Some(("a scenario cannot have `|`", "write a scenario for each"))
                }
                PartKind::Wait(_) | PartKind::Quiet if is_never => Some((
                    "a `never` skips waits and silences",
                    "leave this out, or write a scenario",
                )),
                _ => None,
            };
            if let Some((message, help)) = complaint {
                self.bad_claim(part.span, message, help);
            }
            follows_gap = is_gap;
        }

        let is_event = |part: &&ast::Part<'f>| matches!(part.kind, PartKind::Events(_));
        let events = parts.iter().filter(is_event).count();
        if parts.is_empty() || (is_never && events == 0) {
            self.bad_claim(
                claim.name.span,
                "this claim has no event",
                "write inputs and outputs, as in `?start !ok`",
            );
        } else if is_never && events > MOST_LINKS {
            self.past_limit(
                claim.name.span,
                &format!("{MOST_LINKS} events in a `never`"),
            );
        } else if parts.len() > MAX_SCENARIO_PARTS {
            self.past_limit(
                claim.name.span,
                &format!("{MAX_SCENARIO_PARTS} events in a scenario"),
            );
        }
    }

    fn part(&mut self, kind: ClaimKind, part: &'f ast::Part<'f>) -> Part {
        let mut patterns = |events: &'f [ast::Event<'f>]| -> Vec<EventPattern> {
            events
                .iter()
                .filter_map(|event| self.event(kind, event))
                .collect()
        };
        match &part.kind {
            PartKind::Events(events) => Part::Events(patterns(events)),
            PartKind::Gap(excepted) => Part::Gap(patterns(excepted)),
            PartKind::Quiet => Part::Quiet,
            PartKind::Wait(length) => {
                let found = self.fixed(length, Some(&Type::Duration));
                let milliseconds = found.map_or(1, |(_, value)| value.number());
                if milliseconds < 1 {
                    self.bad_claim(
                        length.span,
                        "no time passes in this wait",
                        "wait for at least `1ms`, or leave it out",
                    );
                }
                Part::Wait(duration::from_milliseconds(milliseconds.max(1)))
            }
        }
    }

    fn event(
        &mut self,
        kind: ClaimKind,
        ast::Event { role, call }: &'f ast::Event<'f>,
    ) -> Option<EventPattern> {
        let is_scenario = kind == ClaimKind::Scenario;
        let mut pattern = EventPattern {
            role: *role,
            family: None,
            arguments: Vec::new(),
        };
        if call.name.is("_") && call.arguments.is_empty() {
            if is_scenario {
                self.bad_claim(
                    call.span,
                    "a scenario cannot have `_` for an event",
                    "name the input or the output",
                );
            }
            return Some(pattern);
        }

        let family = self.family_of(call, *role, !is_scenario)?;
        if self.program.families[family.index()].role == Role::Message {
            let message = format!(
                "{} is a message, which is in no trace",
                tick(&call.name.text)
            );
            self.bad_claim(
                call.span,
                &message,
                "name the input that leads to it, or the output that follows",
            );
            return None;
        }
        pattern.family = Some(family);
        for (position, argument) in call.arguments.iter().enumerate() {
            let is_any = matches!(&argument.kind, ExpressionKind::Word(name) if name.is("_"));
            if is_any && is_scenario && *role == Role::Input {
                self.bad_claim(
                    argument.span,
                    "a scenario cannot send `_`",
                    "give the value to send",
                );
            }
            let value = if is_any {
                None
            } else {
                Some(self.argument(family, position, argument)?)
            };
            pattern.arguments.push(value);
        }
        Some(pattern)
    }

    fn argument(
        &mut self,
        family: FamilyId,
        position: usize,
        argument: &'f Expression<'f>,
    ) -> Option<Value> {
        let (name, domain) = self.parameter(Some(family), position);
        let (_, value) = self.fixed(argument, Some(&domain.ty))?;
        if let Err(error) = self.program.fit(&domain, &value, name, argument.span) {
            self.diagnostics.push(error);
            return None;
        }

        // Only the values that are tried are in any trace.
        if let Some(sample) = domain.sample() {
            self.program.samples[sample.index()].offer(value.number());
        }
        Some(value)
    }

    fn bad_claim(&mut self, span: Span, message: &str, help: &str) {
        self.diagnostics.push(
            Diagnostic::new(Code::BAD_CLAIM, message)
                .label(span, "")
                .help(help),
        );
    }

    fn past_limit(&mut self, span: Span, limit: &str) {
        let message = format!("this passes the limit of {limit}");
        self.diagnostics
            .push(Diagnostic::new(Code::TOO_LARGE, message).label(span, ""));
    }
}
