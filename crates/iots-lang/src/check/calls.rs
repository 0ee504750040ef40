//! Typing calls of definitions and of the built-in functions. A definition hides a built-in function of its name.

use super::locals::{Locals, Needs};
use super::names::suggest;
use super::operators::combine;
use super::{BROKEN, Checker, Meaning, Namespace, Typed};
use crate::diagnostic::{Code, Diagnostic};
use crate::program::{At, Each, Fold, FunctionId, Located, Loop, Source, Term, Type};
use crate::source::Span;
use crate::syntax::ast::{Expression, ExpressionKind, Name, Operator};
use crate::words::{closest, count, list, tick};

const BUILT_IN: [&str; 8] = ["len", "tail", "any", "all", "sum", "min", "max", "at"];

impl<'f> Checker<'f, '_> {
    pub(super) fn call(
        &mut self,
        name: &'f Name<'f>,
        arguments: &'f [Expression<'f>],
        span: Span,
        locals: &mut Locals<'f>,
    ) -> Typed {
        let meaning = self
            .names
            .get(Namespace::Value, &name.text)
            .map(|index| self.values[index].clone());
        let is_built_in = BUILT_IN.contains(&name.span.of(self.text));
        match (meaning, &*name.text, arguments) {
            (Some(Meaning::Function(id, needs, depth)), ..) => {
                self.names.find(Namespace::Value, name);
                locals.deepest = locals.deepest.max(locals.depth + depth);
                let what = if needs == Needs::State {
                    "uses a variable"
                } else {
                    "differs between instances"
                };
                let call = self.apply(id, arguments, span, locals);
                if self.allows(needs, name, what, locals) {
                    call
                } else {
                    BROKEN
                }
            }
            (Some(Meaning::Constant(Type::Unknown, _)), ..) => BROKEN,
            (Some(_), ..) if !is_built_in => self.refuse(
                Code::TYPE,
                name,
                "takes no arguments",
                "an index is written `[…]`",
            ),
            (None, ..) if !is_built_in => self.unknown_function(name),
            (_, "len" | "tail", [whole]) => match (&*name.text, self.infer(whole, None, locals)) {
                ("len", (term, ty)) if ty.element().is_some() => {
                    (Term::Length(Box::new(term)), Type::Integer)
                }
                ("len", (_, ty)) => self.unexpected("a list, a set or an array", &ty, whole.span),
                (_, (term, ty @ Type::List(_))) => (Term::Tail(Box::new(term.at(whole.span))), ty),
                (_, (_, ty)) => self.unexpected("a list", &ty, whole.span),
            },
            (_, "at", [state]) => self.at(name, state, locals),
            (_, "any", [argument]) => self.fold(Fold::Any, argument, locals),
            (_, "all", [argument]) => self.fold(Fold::All, argument, locals),
            (_, "sum", [argument]) => self.fold(Fold::Sum, argument, locals),
            (_, "min", [argument]) => self.fold(Fold::Min, argument, locals),
            (_, "max", [argument]) => self.fold(Fold::Max, argument, locals),
            (_, "min" | "max", [first, rest @ ..]) => {
                let operator = if name.text == "min" {
                    Operator::Min
                } else {
                    Operator::Max
                };
                let start = self.infer(first, None, locals);
                let ty = if start.1 == Type::Duration {
                    Type::Duration
                } else {
                    Type::Integer
                };
                let start = self.convert(start, &ty, first.span);
                rest.iter().fold(start, |left, next| {
                    combine(
                        operator,
                        [left, self.typed(next, Some(&ty), locals)],
                        ty.clone(),
                    )
                })
            }
            _ => self.refuse(
                Code::ARGUMENTS,
                name,
                &format!("takes 1 argument, not {}", arguments.len()),
                "",
            ),
        }
    }

    fn unknown_function(&mut self, name: &Name<'f>) -> Typed {
        let error = Diagnostic::new(
            Code::UNKNOWN_VALUE,
            format!("unknown function {}", tick(&name.text)),
        )
        .label(name.span, "not declared");
        let error = match closest(&name.text, self.names.all(Namespace::Value).chain(BUILT_IN)) {
            Some(similar) => suggest(error, name, similar),
            None => error.help(format!(
                "declare it with `def`; {} are built in",
                list(BUILT_IN.map(tick), "and")
            )),
        };
        if !self.names.may_be_declared(&name.text) {
            self.diagnostics.push(error);
        }
        BROKEN
    }

    fn apply(
        &mut self,
        id: FunctionId,
        arguments: &'f [Expression<'f>],
        span: Span,
        locals: &mut Locals<'f>,
    ) -> Typed {
        let function = &self.program.functions[id.index()];
        let (name, mut ty) = (&function.syntax.name, function.result.ty.clone());
        let types: Vec<Type> = function
            .parameters
            .iter()
            .map(|domain| domain.ty.clone())
            .collect();
        if types.len() != arguments.len() {
            let message = format!(
                "{} takes {}, not {}",
                tick(&name.text),
                count(types.len(), "argument"),
                arguments.len()
            );
            let error = Diagnostic::new(Code::ARGUMENTS, message)
                .label(span, count(arguments.len(), "argument"));
            self.diagnostics
                .push(error.label(name.span, "declared here"));
            return BROKEN;
        }
        let mut terms: Vec<Located> = Vec::new();
        for (argument, expected) in arguments.iter().zip(&types) {
            let (term, found) = self.typed(argument, Some(expected), locals);
            ty = if found == Type::Unknown { found } else { ty };
            terms.push(term.at(argument.span));
        }
        (Term::Call(id, terms.into()), ty)
    }

    /// `any(c for x in S)`, or `any(collection)`, and their kin.
    fn fold(&mut self, fold: Fold, argument: &'f Expression<'f>, locals: &mut Locals<'f>) -> Typed {
        let (rounds, element, span) =
            if let ExpressionKind::Comprehension(crate::syntax::ast::Brackets::None, parts) =
                &argument.kind
            {
                let (rounds, element) = self.looping(&parts.1, locals, |this, locals| {
                    this.infer(&parts.0, None, locals)
                });
                (rounds, element, parts.0.span)
            } else {
                let (term, ty) = self.infer(argument, None, locals);
                let Some(element) = ty.element() else {
                    return match (fold, &ty) {
                        (Fold::Min | Fold::Max, Type::Integer | Type::Duration) => (term, ty),
                        _ => self.unexpected(
                            "a collection, or a value and `for`",
                            &ty,
                            argument.span,
                        ),
                    };
                };
                let each = Each {
                    local: locals.next(),
                    source: Source::Collection(term),
                    at: At(argument.span),
                };
                (
                    Some(Loop {
                        each: Some(each),
                        condition: None,
                    }),
                    (Term::Local(locals.next()), element.clone()),
                    argument.span,
                )
            };
        let expected = match (fold, &element.1) {
            (Fold::Any | Fold::All, _) => Type::Bool,
            (_, Type::Duration) => Type::Duration,
            _ => Type::Integer,
        };
        let (element, ty) = self.convert(element, &expected, span);
        rounds.map_or(BROKEN, |rounds| {
            (Term::Fold(fold, Box::new((rounds, element.at(span)))), ty)
        })
    }
}
