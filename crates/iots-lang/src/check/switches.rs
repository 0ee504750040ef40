//! The rules that a named constant switches off. With another `-D` they may apply, so they get no warning.

use super::locals::Needs;
use super::{Checker, Meaning, Namespace};
use crate::program::{Environment, Evaluator, Guard, Instance, Rule, RuleId, Term, Type, Value};
use crate::syntax::ast::{self, Expression, ExpressionKind, Mention, Operator, Prefix};

/// The most work for one part of a guard.
const MOST_WORK: usize = 10_000;

/// What the names in an expression stand for.
#[derive(Default)]
struct Mentioned {
    a_constant: bool,
    /// An integer constant that is 0, as a number of retries may be.
    a_zero: bool,
    something_that_varies: bool,
}

impl<'f> Checker<'f, '_> {
    /// Marks the rules of the block in hand, which begins at `first`.
    pub(super) fn mark_switched_off(&mut self, first: RuleId) {
        if self.constants.is_empty() {
            return;
        }
        let block = &self.program.rules[first.index()..];
        let one_is_switched_on = block.iter().any(|rule| self.is_pushed(rule, true));
        let is_off = |rule: &Rule<'f>| match rule.guard.as_deref() {
            Some(Guard::Else) => one_is_switched_on,
            _ => self.is_pushed(rule, false),
        };

        let marks: Vec<bool> = block.iter().map(is_off).collect();
        for (rule, is_off) in self.program.rules[first.index()..].iter_mut().zip(marks) {
            rule.is_switched_off = is_off;
        }
    }

    /// Whether a constant pushes a rule's guard towards being true, or false.
    fn is_pushed(&self, rule: &Rule<'f>, towards: bool) -> bool {
        match (rule.syntax.guard.as_deref(), rule.guard.as_deref()) {
            (Some(ast::Guard::If(condition)), Some(Guard::If(checked))) => {
                self.pushes(condition, &checked.term, towards)
            }
            _ => false,
        }
    }

    fn pushes(&self, condition: &Expression<'f>, term: &Term, towards: bool) -> bool {
        match (&condition.kind, term) {
            (ExpressionKind::Group(inner), _) => self.pushes(inner, term, towards),
            (ExpressionKind::Prefixed(Prefix::Not, inner), Term::Binary(_, sides)) => {
                self.pushes(inner, &sides[1], !towards)
            }
            (
                ExpressionKind::Binary(Operator::And | Operator::Or, sides),
                Term::Binary(_, terms),
            ) => {
                let mut pairs = sides.iter().zip(&**terms);
                pairs.any(|(side, term)| self.pushes(side, term, towards))
            }
            _ => {
                let mentioned = self.mentioned(condition);
                if mentioned.something_that_varies || !mentioned.a_constant {
                    return mentioned.a_zero;
                }
                let environment = Environment {
                    values: &[],
                    instance: &Instance::default(),
                };
                let located = term.clone().at(condition.span);
                let value =
                    Evaluator::new(&self.program, 0, MOST_WORK).evaluate(&located, environment);
                value.is_ok_and(|value| (value.number() != 0) == towards)
            }
        }
    }

    fn mentioned(&self, expression: &Expression<'f>) -> Mentioned {
        let mut mentioned = Mentioned::default();
        expression.mentions(
            &mut Vec::new(),
            &mut |(Mention::Value(name) | Mention::Type(name))| {
                let Some(index) = self.names.get(Namespace::Value, &name.text) else {
                    let is_literal = name.text.starts_with(|first: char| first.is_ascii_digit());
                    let is_type = self.names.get(Namespace::Type, &name.text).is_some();
                    mentioned.something_that_varies |= !is_literal && !is_type;
                    return;
                };
                match &self.values[index] {
                    Meaning::Constant(ty, value) if self.constants.contains(&index) => {
                        mentioned.a_constant = true;
                        mentioned.a_zero |= *ty == Type::Integer && *value == Value::ZERO;
                    }
                    Meaning::Function(_, Needs::Nothing, _) => mentioned.a_constant = true,
                    Meaning::Constant(..) | Meaning::Shared(_) => {}
                    _ => mentioned.something_that_varies = true,
                }
            },
        );
        mentioned
    }
}
