//! Values that are known before anything runs, and what `-D` makes of them.

use super::locals::{Locals, Needs};
use super::{Checker, Meaning};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::MAX_WORK;
use crate::program::{Domain, Environment, Evaluator, Instance, Located, Type, Value};
use crate::syntax::ast::{Definition, Expression};
use crate::words::{list, tick};

/// The value of a word such as `12`, `50_000`, `0x1F` or `0b1010_0000`: `None` if it is no number, and `Some(None)` if it overflows.
pub(super) fn number(word: &str) -> Option<Option<i64>> {
    let (digits, radix) = match word.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (digits.replace('_', ""), 16),
        Some(("0b", digits)) => (digits.replace('_', ""), 2),
        _ if word.starts_with(|first: char| first.is_ascii_digit()) => (word.replace('_', ""), 10),
        _ => return None,
    };
    let is_number = !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix));
    is_number.then(|| i64::from_str_radix(&digits, radix).ok())
}

impl<'f> Checker<'f, '_> {
    /// The value of a term that uses no variable, or else an error.
    pub(super) fn evaluate(&mut self, term: &Located, instance: &Instance) -> Option<Value> {
        if self.work > MAX_WORK {
            return None;
        }
        let mut evaluator = Evaluator::new(&self.program, self.work, MAX_WORK);
        let outcome = evaluator.evaluate(
            term,
            Environment {
                values: &[],
                instance,
            },
        );
        let outcome = outcome.and_then(|value| {
            evaluator
                .spend(0)
                .map(|()| value)
                .map_err(|e| e.label(term.at.0, ""))
        });
        self.work = evaluator.work;
        outcome.map_err(|error| self.diagnostics.push(error)).ok()
    }

    /// The type and value of an expression that may use only constants. `None` after an error.
    pub(super) fn fixed(
        &mut self,
        expression: &'f Expression<'f>,
        expected: Option<&Type>,
    ) -> Option<(Type, Value)> {
        let (term, ty) = self.typed(expression, expected, &mut Locals::allowing(Needs::Nothing));
        if ty == Type::Unknown {
            return None;
        }
        Some((
            ty,
            self.evaluate(&term.at(expression.span), &Instance::default())?,
        ))
    }

    pub(super) fn constant(
        &mut self,
        definition: &'f Definition<'f>,
        expression: &'f Expression<'f>,
        defines: &[(String, String)],
    ) -> Meaning {
        let (name, declared) = (
            &definition.name,
            definition.domain.as_ref().map(|domain| self.domain(domain)),
        );
        let Some((ty, mut value)) =
            self.fixed(expression, declared.as_ref().map(|domain| &domain.ty))
        else {
            return Meaning::Constant(Type::Unknown, Value::ZERO);
        };
        let domain = declared.unwrap_or(Domain::unbounded(ty, name.span));
        if let Err(error) = self
            .program
            .fit(&domain, &value, &name.text, expression.span)
        {
            self.diagnostics.push(error);
        }
        if let Some((_, text)) = defines.iter().rfind(|(defined, _)| *defined == name.text) {
            match self.overriding(&domain, text.trim()) {
                Ok(given) => value = Value::One(given),
                Err(expected) => self.diagnostics.push(
                    Diagnostic::new(
                        Code::BAD_OPTION,
                        format!("`-D` cannot set {} to {}", tick(&name.text), tick(text)),
                    )
                    .label(name.span, format!("this constant is {expected}")),
                ),
            }
        }
        self.program
            .constants
            .push((&name.text, self.program.show(&domain.ty, &value)));
        Meaning::Constant(domain.ty, value)
    }

    /// The value that `-D` gives, or what it should have been.
    fn overriding(&self, domain: &Domain, text: &str) -> Result<i64, String> {
        let fits = |value: &i64| {
            domain
                .scalars()
                .is_none_or(|scalars| scalars.position(*value).is_some())
        };
        let among = |names: Vec<&str>| {
            let allowed = || (0..).zip(&names).filter(|(value, _)| fits(value));
            let found = allowed()
                .find(|(_, name)| **name == text)
                .map(|(value, _)| value);
            found.ok_or_else(|| list(allowed().map(|(_, name)| tick(name)), "or"))
        };
        let (given, what) = match &domain.ty {
            Type::Unknown => return Ok(0),
            Type::Bool => return among(vec!["false", "true"]),
            Type::Enum(id) => {
                return among(
                    self.program.enums[id.index()]
                        .variants
                        .iter()
                        .map(|name| &*name.text)
                        .collect(),
                );
            }
            Type::Integer => (text.parse().ok().or_else(|| number(text)?), "an integer"),
            Type::Duration => (
                crate::duration::parse(text).flatten(),
                "a duration, such as `200ms`,",
            ),
            other => {
                return Err(format!(
                    "{}, and `-D` sets only single values",
                    self.program.noun(other, false)
                ));
            }
        };
        given.filter(fits).ok_or_else(|| match domain.scalars() {
            Some(scalars) => format!(
                "{what} in {}",
                tick(&self.program.describe_scalars(scalars))
            ),
            None => what.trim_end_matches(',').to_owned(),
        })
    }
}
