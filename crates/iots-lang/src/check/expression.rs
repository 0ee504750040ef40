//! Typing expressions. A type that is expected is passed down as a hint, since `[]`, `{}` and a record have no type
//! of their own. A term is broken, and has an error, exactly if its type is unknown.

use super::constants::number;
use super::locals::{Locals, Needs};
use super::{BROKEN, Checker, Meaning, Namespace, Typed};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::MAX_NESTING;
use crate::program::{Domain, Environment, Evaluator, Instance, Located, Term, Type};
use crate::source::Span;
use crate::syntax::ast::{Expression, ExpressionKind, Mention, Name};
use crate::words::{list, tick};

/// One value stands for an array that has it throughout.
fn filled(term: Term, found: &Type, expected: &Type) -> Option<Term> {
    match expected {
        _ if found == expected => Some(term),
        Type::Array(keys, element) => Some(Term::Fill(
            keys.count(),
            Box::new(filled(term, found, element)?),
        )),
        _ => None,
    }
}

impl<'f> Checker<'f, '_> {
    /// Whether an expression had better take its type from what stands beside it.
    pub(super) fn wants_hint(&self, expression: &Expression<'_>) -> bool {
        match &expression.kind {
            ExpressionKind::Literal(..)
            | ExpressionKind::Record(_)
            | ExpressionKind::Comprehension(..) => true,
            ExpressionKind::Word(name) => self.is_shared(name),
            ExpressionKind::Group(inner) => self.wants_hint(inner),
            ExpressionKind::Choice(parts) => parts[1..].iter().all(|part| self.wants_hint(part)),
            _ => false,
        }
    }

    /// An expression, with an error unless it has the expected type.
    pub(super) fn typed(
        &mut self,
        expression: &'f Expression<'f>,
        expected: Option<&Type>,
        locals: &mut Locals<'f>,
    ) -> Typed {
        let found = self.infer(expression, expected, locals);
        match expected {
            Some(expected) => self.convert(found, expected, expression.span),
            None => found,
        }
    }

    pub(super) fn convert(&mut self, (term, ty): Typed, expected: &Type, span: Span) -> Typed {
        match filled(term, &ty, expected) {
            Some(term) => (term, expected.clone()),
            None => {
                self.agree(expected, &ty, span);
                BROKEN
            }
        }
    }

    /// Two expressions of one type.
    pub(super) fn alike(
        &mut self,
        sides: &'f [Expression<'f>],
        hint: Option<&Type>,
        locals: &mut Locals<'f>,
    ) -> [Typed; 2] {
        let swaps = self.wants_hint(&sides[0]) && !self.wants_hint(&sides[1]);
        let first = self.infer(&sides[usize::from(swaps)], hint, locals);
        let second = self.typed(&sides[usize::from(!swaps)], Some(&first.1), locals);
        if swaps {
            [second, first]
        } else {
            [first, second]
        }
    }

    /// An expression for a variable or parameter called `name`. A literal is checked against its range.
    pub(super) fn fitting(
        &mut self,
        expression: &'f Expression<'f>,
        (name, domain): (&str, &Domain),
        locals: &mut Locals<'f>,
    ) -> Located {
        let (term, ty) = self.typed(expression, Some(&domain.ty), locals);
        // A named constant may be out of range under one `-D`, behind a guard that rules it out.
        let mut is_literal = ty == Type::Integer;
        expression.mentions(
            &mut Vec::new(),
            &mut |(Mention::Value(word) | Mention::Type(word))| {
                is_literal &= self.literal(word).is_some() && !locals.has(&word.text);
            },
        );
        let (term, environment) = (
            term.at(expression.span),
            Environment {
                values: &[],
                instance: &Instance::default(),
            },
        );
        if is_literal
            && let Ok(value) = Evaluator::new(&self.program, 0, 1000).evaluate(&term, environment)
            && let Err(error) = self.program.fit(domain, &value, name, expression.span)
        {
            self.diagnostics.push(error);
        }
        term
    }

    /// False, with an error, if the types differ.
    pub(super) fn agree(&mut self, expected: &Type, found: &Type, span: Span) -> bool {
        if expected == found || *expected == Type::Unknown || *found == Type::Unknown {
            return true;
        }
        let error = self.mismatch(&self.program.noun(expected, false), found, span);
        let written = span.of(self.text);
        self.diagnostics.push(match (expected, found, written) {
            (Type::Bool, Type::Integer, "0" | "1") => error.help("a boolean is `true` or `false`"),
            (Type::Bool, Type::Integer, _)
                if self.text[..span.start()].trim_end().ends_with('!') =>
            {
                error.help(format!(
                    "`!` is only for booleans; in place of both, write {}",
                    tick(&format!("{written} == 0"))
                ))
            }
            (Type::Bool, Type::Integer, _) => {
                error.help(format!("compare it: {}", tick(&format!("{written} != 0"))))
            }
            (Type::Bool, Type::List(_) | Type::Set(_), _) => error.help(format!(
                "it has elements if {}, and is empty if {}",
                tick(&format!("len({written}) > 0")),
                tick(&format!("len({written}) == 0"))
            )),
            (Type::Array(..), Type::Set(_), _) => {
                error.help("an array is written `[false, true]`, or as one value for every element")
            }
            (Type::Duration, Type::Integer, _) => {
                error.help("a duration has a unit: `200ms`, `30s`, `5m` or `1h`; for a number in a name, write `n * 1s`")
            }
            (Type::List(element), ..) if **element == *found => {
                error.help(format!("write {}", tick(&format!("[{written}]"))))
            }
            (Type::Set(element), ..) if **element == *found => {
                error.help(format!("write {}", tick(&format!("{{{written}}}"))))
            }
            (Type::Set(_), Type::List(_), _) => {
                error.help("a set is written in braces, and a list in square brackets")
            }
            (Type::Enum(id), ..) => {
                let variants = self.program.enums[id.index()]
                    .variants
                    .iter()
                    .map(|variant| tick(&variant.text));
                error.help(format!("use {}", list(variants, "or")))
            }
            _ => error,
        });
        false
    }

    fn mismatch(&self, expected: &str, found: &Type, span: Span) -> Diagnostic {
        let found = self.program.noun(found, false);
        Diagnostic::new(Code::TYPE, format!("expected {expected}, found {found}"))
            .label(span, format!("this is {found}"))
    }

    /// Reports a type that is not of the expected sort, unless it has had an error.
    pub(super) fn unexpected(&mut self, expected: &str, found: &Type, span: Span) -> Typed {
        if *found != Type::Unknown {
            self.diagnostics.push(self.mismatch(expected, found, span));
        }
        BROKEN
    }

    pub(super) fn infer(
        &mut self,
        expression: &'f Expression<'f>,
        hint: Option<&Type>,
        locals: &mut Locals<'f>,
    ) -> Typed {
        locals.depth += 1;
        locals.deepest = locals.deepest.max(locals.depth);
        let typed = match &expression.kind {
            ExpressionKind::Word(name) => self.word(name, hint, locals),
            ExpressionKind::Group(inner) => self.infer(inner, hint, locals),
            ExpressionKind::Prefixed(prefix, inner) => self.prefixed(*prefix, inner, locals),
            ExpressionKind::Binary(operator, sides) => self.binary(*operator, sides, hint, locals),
            ExpressionKind::Choice(parts) => self.choice(parts, hint, locals),
            ExpressionKind::Call(name, arguments) => {
                self.call(name, arguments, expression.span, locals)
            }
            ExpressionKind::Field(access) => {
                let special = self
                    .qualified(access, locals)
                    .or_else(|| self.of_instance(access, locals));
                special.unwrap_or_else(|| self.structured(expression, hint, locals))
            }
            ExpressionKind::Broken => BROKEN,
            _ => self.structured(expression, hint, locals),
        };
        locals.depth -= 1;
        if std::iter::successors(Some(&typed.1), |ty| ty.element())
            .nth(MAX_NESTING + 1)
            .is_none()
        {
            return typed;
        }
        self.too_deep(expression.span)
    }

    fn too_deep(&mut self, span: Span) -> Typed {
        let message = format!("collections are nested deeper than the limit of {MAX_NESTING}");
        self.diagnostics
            .push(Diagnostic::new(Code::TOO_DEEP, message).label(span, ""));
        BROKEN
    }

    fn choice(
        &mut self,
        parts: &'f [Expression<'f>; 3],
        hint: Option<&Type>,
        locals: &mut Locals<'f>,
    ) -> Typed {
        let condition = self.typed(&parts[0], Some(&Type::Bool), locals);
        let [one, other] = match hint {
            Some(Type::Array(..)) => [1, 2].map(|side| self.typed(&parts[side], hint, locals)),
            _ => self.alike(&parts[1..], hint, locals),
        };
        if [&condition.1, &one.1, &other.1].contains(&&Type::Unknown) {
            return BROKEN;
        }
        (Term::Choice(Box::new([condition.0, one.0, other.0])), one.1)
    }

    /// The value of a number, unless the spec has given that word another meaning. `Some(None)` if it overflows.
    pub(super) fn literal(&self, name: &Name<'_>) -> Option<Option<i64>> {
        let is_free =
            || !name.is_quoted() && self.names.get(Namespace::Value, &name.text).is_none();
        number(&name.text).filter(|_| name.is_number() || is_free())
    }

    fn word(&mut self, name: &'f Name<'f>, hint: Option<&Type>, locals: &mut Locals<'f>) -> Typed {
        if name.is("_") {
            let message = "stands only for a whole argument of an input or an output";
            return self.refuse(Code::UNKNOWN_VALUE, name, message, "a value is needed here");
        } else if !name.is_number()
            && let Some(local) = self.local(name, locals)
        {
            return local;
        }
        let meaning = if name.is_number() {
            None
        } else if self.is_shared(name) {
            // Which declaration it belongs to is not known yet.
            self.names.get_written(Namespace::Value, name)
        } else {
            self.names.find(Namespace::Value, name)
        };
        let (term, ty, needs) = match meaning.map(|index| self.values[index].clone()) {
            Some(Meaning::Constant(ty, value)) => return (Term::Constant(value), ty),
            Some(Meaning::Shared(meanings)) => return self.shared(name, &meanings, hint),
            Some(Meaning::Function(..)) => return self.call(name, &[], name.span, locals),
            Some(Meaning::Variable(id)) => (
                Term::Variable(id),
                &self.program.variables[id.index()].domain.ty,
                Needs::State,
            ),
            Some(Meaning::Parameter(position)) => {
                let machine = &self.program.machines[self.names.scope.index()];
                (
                    Term::Parameter(position),
                    &machine.domains[position].ty,
                    Needs::Instance,
                )
            }
            None => return self.undeclared(name, locals),
        };
        let ty = ty.clone();
        let what = if needs == Needs::State {
            "is a variable"
        } else {
            "differs between instances"
        };
        if self.allows(needs, name, what, locals) {
            (term, ty)
        } else {
            BROKEN
        }
    }

    pub(super) fn allows(
        &mut self,
        needs: Needs,
        name: &Name<'_>,
        what: &str,
        locals: &mut Locals<'f>,
    ) -> bool {
        locals.needs = locals.needs.max(needs);
        if needs > locals.allowed {
            self.refuse(
                Code::TYPE,
                name,
                what,
                "only constants can be used in a declaration",
            );
        }
        needs <= locals.allowed
    }

    fn undeclared(&mut self, name: &Name<'f>, locals: &Locals<'f>) -> Typed {
        let duration =
            || crate::duration::parse(name.span.of(self.text)).map(|value| (value, Type::Duration));
        match self
            .literal(name)
            .map(|value| (value, Type::Integer))
            .or_else(duration)
        {
            Some((Some(value), ty)) => (Term::number(value), ty),
            Some((None, _)) => {
                self.refuse(Code::ARITHMETIC, name, "overflows 64 bits", "too large")
            }
            None => {
                self.unknown(
                    Namespace::Value,
                    name,
                    &locals.names().collect::<Vec<&str>>(),
                );
                BROKEN
            }
        }
    }
}
