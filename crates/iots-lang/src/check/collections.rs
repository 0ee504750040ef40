//! Typing arrays, lists, sets and records, their parts, and loops over them.

use std::rc::Rc;

use super::locals::Locals;
use super::names::suggest;
use super::{BROKEN, Checker, Namespace, Typed};
use crate::diagnostic::{Code, Diagnostic};
use crate::program::{At, Each, Fold, Key, Loop, Member, RecordId, Source, Term, Type};
use crate::source::Span;
use crate::syntax::ast::{Brackets, Clauses, Expression, ExpressionKind, Name};
use crate::words::{closest, count, list, tick};

/// What is expected of a value that may stand for every element of an array.
fn filling(hint: Option<&Type>) -> Option<&Type> {
    std::iter::successors(hint, |ty| {
        if let Type::Array(_, element) = ty {
            Some(element)
        } else {
            None
        }
    })
    .last()
}

/// What is expected of an element.
fn element_of(hint: Option<&Type>) -> Option<Type> {
    hint.and_then(|hint| {
        hint.element()
            .or(Some(hint).filter(|hint| **hint == Type::Unknown))
    })
    .cloned()
}

impl<'f> Checker<'f, '_> {
    pub(super) fn structured(
        &mut self,
        expression: &'f Expression<'f>,
        hint: Option<&Type>,
        locals: &mut Locals<'f>,
    ) -> Typed {
        let span = expression.span;
        let typed: Option<Typed> = match &expression.kind {
            ExpressionKind::Index(parts) => {
                let (whole, ty) = self.infer(&parts[0], None, locals);
                self.key(&ty, parts, locals)
                    .map(|(key, element)| (Term::Index(Box::new((whole, key))), element))
            }
            ExpressionKind::Field(access) => {
                let (whole, ty) = self.infer(&access.0, None, locals);
                self.field(&ty, access.0.span, &access.1)
                    .map(|(id, position)| {
                        (
                            Term::Field(Box::new(whole), id, position),
                            self.program.records[id.index()].fields[position]
                                .1
                                .ty
                                .clone(),
                        )
                    })
            }
            ExpressionKind::Literal(brackets, members) => {
                self.collection(*brackets, members, hint, span, locals)
            }
            ExpressionKind::Comprehension(brackets, parts) => {
                self.comprehension(*brackets, parts, hint, locals)
            }
            ExpressionKind::Record(entries) => {
                self.record_value(entries, filling(hint), span, locals)
            }
            _ => self.wrong(
                span,
                "a range cannot stand here",
                "a set of its values is written in braces: `{1..3}`",
            ),
        };
        typed.unwrap_or(BROKEN)
    }

    fn wrong<T>(&mut self, span: Span, message: &str, help: &str) -> Option<T> {
        self.diagnostics.push(
            Diagnostic::new(Code::TYPE, message)
                .label(span, "")
                .help(help),
        );
        None
    }

    /// The index into a value of this type, and the type of its element.
    pub(super) fn key(
        &mut self,
        ty: &Type,
        [whole, index]: &'f [Expression<'f>; 2],
        locals: &mut Locals<'f>,
    ) -> Option<(Key, Type)> {
        let (keys, element) = match ty {
            Type::Array(keys, element) => (Some(Rc::clone(keys)), element),
            Type::List(element) => (None, element),
            _ => {
                self.infer(index, Some(&Type::Unknown), locals);
                self.unexpected("an array or a list", ty, whole.span);
                return None;
            }
        };
        let (term, found) = self.typed(
            index,
            Some(keys.as_ref().map_or(&Type::Integer, |keys| &keys.ty)),
            locals,
        );
        (found != Type::Unknown).then(|| {
            (
                Key {
                    index: term.at(index.span),
                    keys,
                },
                Type::clone(element),
            )
        })
    }

    pub(super) fn field(
        &mut self,
        ty: &Type,
        whole: Span,
        name: &Name<'f>,
    ) -> Option<(RecordId, usize)> {
        let &Type::Record(id) = ty else {
            self.unexpected("a record", ty, whole);
            return None;
        };
        let record = &self.program.records[id.index()];
        if let Some(position) = record
            .fields
            .iter()
            .position(|(field, _)| field.text == name.text)
        {
            self.names
                .record(Namespace::Field, name.span, record.fields[position].0.span);
            return Some((id, position));
        }
        let fields = || record.fields.iter().map(|(field, _)| &*field.text);
        let message = format!("{} has no field {}", tick(record.name), tick(&name.text));
        let error = Diagnostic::new(Code::UNKNOWN_VALUE, message).label(name.span, "not declared");
        self.diagnostics.push(match closest(&name.text, fields()) {
            Some(similar) => suggest(error, name, similar),
            None => error.help(format!("it has {}", list(fields().map(tick), "and"))),
        });
        None
    }

    /// Values and ranges of one type, which is that of the first if none is given.
    pub(super) fn members(
        &mut self,
        members: &'f [Expression<'f>],
        mut ty: Option<Type>,
        locals: &mut Locals<'f>,
    ) -> Option<(Vec<Member>, Option<Type>)> {
        let (mut terms, mut is_sound): (Vec<Member>, bool) = (Vec::new(), true);
        for member in members {
            let (first, last) = match &member.kind {
                ExpressionKind::Range(ends) => (&ends[0], Some(&ends[1])),
                _ => (member, None),
            };
            let (first, found) = self.typed(first, ty.as_ref(), locals);
            is_sound &= found != Type::Unknown
                && (last.is_none() || self.agree(&Type::Integer, &found, member.span));
            let last = last.map(|last| self.typed(last, Some(&found), locals));
            is_sound &= last.as_ref().is_none_or(|last| last.1 != Type::Unknown);
            terms.push((first, last.map(|last| last.0)));
            ty.get_or_insert(found);
        }
        is_sound.then_some((terms, ty))
    }

    fn collection(
        &mut self,
        brackets: Brackets,
        members: &'f [Expression<'f>],
        hint: Option<&Type>,
        span: Span,
        locals: &mut Locals<'f>,
    ) -> Option<Typed> {
        let is_set = brackets == Brackets::Curly;
        let hint = if is_set || members.is_empty() {
            filling(hint)
        } else {
            hint
        };
        let (terms, element) = self.members(members, element_of(hint), locals)?;
        let ty = match (hint, element) {
            (_, Some(Type::Unknown)) => return None,
            (Some(hint), None) => {
                let message = format!(
                    "expected {}, found an empty collection",
                    self.program.noun(hint, false)
                );
                return self.wrong(span, &message, "`[]` is a list, and `{}` a set");
            }
            (_, None) => {
                return self.wrong(
                    span,
                    "the type of this empty collection is not known",
                    "give the declaration a type",
                );
            }
            (Some(array @ Type::Array(keys, _)), _) => {
                if terms.len() != keys.count() || terms.iter().any(|(_, last)| last.is_some()) {
                    let message = format!(
                        "this array needs {}, each written out",
                        count(keys.count(), "element")
                    );
                    return self.wrong(
                        span,
                        &message,
                        "one value without brackets stands for every element",
                    );
                }
                array.clone()
            }
            (_, Some(element)) if is_set => Type::Set(Rc::new(element)),
            (_, Some(element)) => Type::List(Rc::new(element)),
        };
        Some((Term::Literal(is_set, terms.into()), ty))
    }

    fn comprehension(
        &mut self,
        brackets: Brackets,
        (element, clauses): &'f (Expression<'f>, Clauses<'f>),
        hint: Option<&Type>,
        locals: &mut Locals<'f>,
    ) -> Option<Typed> {
        let is_set = brackets == Brackets::Curly;
        let hint = if is_set { filling(hint) } else { hint };
        let expected = element_of(hint);
        let (rounds, (term, ty)) = self.looping(clauses, locals, |this, locals| {
            this.typed(element, expected.as_ref(), locals)
        });
        let rounds = rounds.filter(|_| ty != Type::Unknown)?;
        let ty = match (hint, &rounds) {
            (
                Some(array @ Type::Array(keys, _)),
                Loop {
                    each: Some(each),
                    condition,
                },
            ) => {
                let is_by_keys = match &each.source {
                    Source::Type(scalars) => scalars == keys,
                    Source::Range(ends) => {
                        matches!(keys.runs[..], [(low, high)] if **ends == [Term::number(low), Term::number(high)])
                    }
                    Source::Collection(_) => false,
                };
                if !is_by_keys || condition.is_some() {
                    let help = "let `for` go through the type of its index, without `if`";
                    return self.wrong(
                        each.at.0,
                        "an array needs one element for each index",
                        help,
                    );
                }
                array.clone()
            }
            _ if is_set => Type::Set(Rc::new(ty)),
            _ => Type::List(Rc::new(ty)),
        };
        Some((
            Term::Fold(
                if is_set { Fold::Set } else { Fold::List },
                Box::new((rounds, term.at(element.span))),
            ),
            ty,
        ))
    }

    fn record_value(
        &mut self,
        entries: &'f [(Name<'f>, Expression<'f>)],
        hint: Option<&Type>,
        span: Span,
        locals: &mut Locals<'f>,
    ) -> Option<Typed> {
        let id = match hint {
            Some(&Type::Record(id)) => id,
            Some(Type::Unknown) => return None,
            Some(other) => {
                let message = format!(
                    "expected {}, found a record",
                    self.program.noun(other, false)
                );
                return self.wrong(span, &message, "a record's type is declared with `record`");
            }
            None => {
                return self.wrong(
                    span,
                    "the type of this record is not known",
                    "give the declaration a type",
                );
            }
        };
        let mut terms: Vec<Option<Term>> =
            vec![None; self.program.records[id.index()].fields.len()];
        let mut is_sound = true;
        for (name, value) in entries {
            let (_, position) = self.field(&Type::Record(id), span, name)?;
            let ty = self.program.records[id.index()].fields[position]
                .1
                .ty
                .clone();
            let (term, found) = self.typed(value, Some(&ty), locals);
            is_sound &= found != Type::Unknown;
            if terms[position].replace(term).is_some() {
                return self.wrong(
                    name.span,
                    &format!("the field {} is given twice", tick(&name.text)),
                    "remove one",
                );
            }
        }
        let fields = self.program.records[id.index()].fields.iter().zip(&terms);
        let missing = list(
            fields
                .filter(|(_, term)| term.is_none())
                .map(|((name, _), _)| tick(&name.text)),
            "and",
        );
        if !missing.is_empty() {
            return self.wrong(
                span,
                &format!("this record lacks {missing}"),
                "a record gives each of its fields",
            );
        }
        is_sound.then(|| {
            (
                Term::Record(id, terms.into_iter().flatten().collect()),
                Type::Record(id),
            )
        })
    }

    /// The loop that some clauses make, unless they have an error, and what `body` makes within it.
    pub(super) fn looping<T>(
        &mut self,
        clauses: &'f Clauses<'f>,
        locals: &mut Locals<'f>,
        body: impl FnOnce(&mut Self, &mut Locals<'f>) -> T,
    ) -> (Option<Loop>, T) {
        let (before, mut is_sound) = (locals.inner.len(), true);
        let each = clauses.each.as_ref().and_then(|(name, expression)| {
            let (source, ty) = self.source(expression, locals).unzip();
            let local = self.introduce(name, ty.unwrap_or(Type::Unknown), locals);
            is_sound &= source.is_some();
            Some(Each {
                local,
                source: source?,
                at: At(expression.span),
            })
        });
        let condition = clauses.condition.as_ref().map(|condition| {
            let (term, ty) = self.typed(condition, Some(&Type::Bool), locals);
            is_sound &= ty != Type::Unknown;
            term.at(condition.span)
        });
        let made = body(self, locals);
        locals.inner.truncate(before);
        (is_sound.then_some(Loop { each, condition }), made)
    }

    fn source(
        &mut self,
        expression: &'f Expression<'f>,
        locals: &mut Locals<'f>,
    ) -> Option<(Source, Type)> {
        if let Some(scalars) = self.named_type(expression, locals) {
            return scalars.map(|scalars| (Source::Type(Rc::clone(&scalars)), scalars.ty.clone()));
        } else if let ExpressionKind::Range(ends) = &expression.kind {
            let [low, high] = ends
                .each_ref()
                .map(|end| self.typed(end, Some(&Type::Integer), locals));
            let is_sound = low.1 != Type::Unknown && high.1 != Type::Unknown;
            return is_sound.then(|| (Source::Range(Box::new([low.0, high.0])), Type::Integer));
        }
        let (term, ty) = self.infer(expression, None, locals);
        if ty.element().is_none() {
            self.unexpected("a type, a range or a collection", &ty, expression.span);
        }
        Some((Source::Collection(term), ty.element()?.clone()))
    }
}
