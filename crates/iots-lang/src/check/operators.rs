//! Typing prefixes and operators.

use std::rc::Rc;

use super::locals::Locals;
use super::{BROKEN, Checker, Typed};
use crate::diagnostic::{Code, Diagnostic};
use crate::program::{Member, Merge, Term, Type};
use crate::syntax::ast::{Expression, ExpressionKind, Operator, Prefix};

pub(super) fn combine(operator: Operator, [left, right]: [Typed; 2], ty: Type) -> Typed {
    match (left.1, right.1) {
        (Type::Unknown, _) | (_, Type::Unknown) => BROKEN,
        _ => (Term::binary(operator, left.0, right.0), ty),
    }
}

impl<'f> Checker<'f, '_> {
    pub(super) fn prefixed(
        &mut self,
        prefix: Prefix,
        inner: &'f Expression<'f>,
        locals: &mut Locals<'f>,
    ) -> Typed {
        let (operator, left, ty) = match prefix {
            Prefix::Not => (Operator::Equal, 0, Type::Bool),
            Prefix::Negate => (Operator::Subtract, 0, Type::Integer),
            Prefix::Complement => (Operator::Subtract, -1, Type::Integer),
        };
        let inner = self.typed(inner, Some(&ty), locals);
        combine(operator, [(Term::number(left), Type::Integer), inner], ty)
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        sides: &'f [Expression<'f>; 2],
        hint: Option<&Type>,
        locals: &mut Locals<'f>,
    ) -> Typed {
        match operator {
            Operator::And | Operator::Or => {
                let left = self.typed(&sides[0], Some(&Type::Bool), locals);
                combine(
                    operator,
                    [left, self.typed(&sides[1], Some(&Type::Bool), locals)],
                    Type::Bool,
                )
            }
            Operator::Equal | Operator::Unequal => {
                combine(operator, self.alike(sides, None, locals), Type::Bool)
            }
            Operator::In => self.membership(sides, locals),
            _ => {
                let hint = hint
                    .filter(|hint| matches!(hint, Type::List(_) | Type::Set(_) | Type::Unknown));
                let left = self.infer(&sides[0], hint, locals);
                self.arithmetic(operator, left, sides, locals)
            }
        }
    }

    /// An operator on integers, durations, lists or sets, by the type on its left.
    fn arithmetic(
        &mut self,
        operator: Operator,
        left: Typed,
        sides: &'f [Expression<'f>; 2],
        locals: &mut Locals<'f>,
    ) -> Typed {
        let ty = left.1.clone();
        let merge = match (&ty, operator) {
            (Type::List(_), Operator::Add) => Some(Merge::Join),
            (Type::Set(_), Operator::Add | Operator::BitOr) => Some(Merge::Union),
            (Type::List(_) | Type::Set(_), Operator::Subtract) => Some(Merge::Without),
            (Type::Set(_), Operator::BitAnd) => Some(Merge::Common),
            _ => None,
        };
        let keeps_type =
            operator.compares() || matches!(operator, Operator::Add | Operator::Subtract);
        let right = match (&ty, operator) {
            _ if merge.is_some() => self.typed(&sides[1], Some(&ty), locals),
            (Type::Integer, Operator::Multiply) => match self.infer(&sides[1], None, locals) {
                right @ (_, Type::Duration) => {
                    return combine(operator, [left, right], Type::Duration);
                }
                right => self.convert(right, &ty, sides[1].span),
            },
            (Type::Duration, Operator::Multiply | Operator::Divide) => {
                self.typed(&sides[1], Some(&Type::Integer), locals)
            }
            (Type::Duration, _) if keeps_type => self.typed(&sides[1], Some(&ty), locals),
            (Type::Integer | Type::Unknown, _) => self.typed(&sides[1], Some(&ty), locals),
            _ => return self.not_for(operator, &ty, sides, locals),
        };
        match merge {
            Some(merge) if right.1 != Type::Unknown => {
                (Term::Merge(merge, Box::new([left.0, right.0])), ty)
            }
            _ => combine(
                operator,
                [left, right],
                if operator.compares() { Type::Bool } else { ty },
            ),
        }
    }

    fn not_for(
        &mut self,
        operator: Operator,
        ty: &Type,
        sides: &'f [Expression<'f>; 2],
        locals: &mut Locals<'f>,
    ) -> Typed {
        self.infer(&sides[1], Some(&Type::Unknown), locals);
        if operator.compares()
            && matches!(sides[0].kind, ExpressionKind::Binary(inner, _) if inner.compares())
        {
            let error = Diagnostic::new(Code::TYPE, "comparisons do not chain")
                .label(sides[0].span, "this is a boolean");
            self.diagnostics.push(error.help("join them with `&&`"));
            return BROKEN;
        }
        let instead = match (ty, operator) {
            (Type::Bool, Operator::BitAnd) => "&&",
            (Type::Bool, Operator::BitOr) => "||",
            (Type::Bool, Operator::BitXor) => "!=",
            _ => return self.unexpected("an integer", ty, sides[0].span),
        };
        let error = Diagnostic::new(
            Code::TYPE,
            format!("`{}` is for the bits of integers", operator.spelling()),
        );
        self.diagnostics.push(
            error
                .label(sides[0].span, "this is a boolean")
                .help(format!("write `{instead}`")),
        );
        BROKEN
    }

    /// `x in S`, for a collection, a type, or members that are listed.
    fn membership(
        &mut self,
        [value, whole]: &'f [Expression<'f>; 2],
        locals: &mut Locals<'f>,
    ) -> Typed {
        let (value, members): (Typed, Option<Vec<Member>>) =
            if let Some(scalars) = self.named_type(whole, locals) {
                let run = |&(low, high): &(i64, i64)| (Term::number(low), Some(Term::number(high)));
                let ty = scalars
                    .as_ref()
                    .map_or(Type::Unknown, |scalars| scalars.ty.clone());
                (
                    self.typed(value, Some(&ty), locals),
                    scalars.map(|scalars| scalars.runs.iter().map(run).collect()),
                )
            } else if let ExpressionKind::Literal(_, members) = &whole.kind {
                let value = self.infer(value, None, locals);
                let members = self
                    .members(members, Some(value.1.clone()), locals)
                    .map(|(members, _)| members);
                (value, members)
            } else {
                let collection = self.infer(whole, None, locals);
                let element = collection.1.element().cloned();
                let element = element.unwrap_or_else(|| {
                    self.unexpected("a set, a list or a type", &collection.1, whole.span)
                        .1
                });
                return combine(
                    Operator::In,
                    [self.typed(value, Some(&element), locals), collection],
                    Type::Bool,
                );
            };
        match members.filter(|_| value.1 != Type::Unknown) {
            Some(members) => (Term::Among(Box::new(value.0), members.into()), Type::Bool),
            None => BROKEN,
        }
    }

    /// If an expression is the name of a type and of no value: the type's values, or `None` after an error.
    pub(super) fn named_type(
        &mut self,
        expression: &Expression<'f>,
        locals: &Locals<'f>,
    ) -> Option<Option<Rc<crate::program::Scalars>>> {
        let ExpressionKind::Word(name) = &expression.kind else {
            return None;
        };
        if name.is_number()
            || locals.has(&name.text)
            || self
                .names
                .get(super::Namespace::Value, &name.text)
                .is_some()
        {
            return None;
        }
        let domain = self.types[self.names.find(super::Namespace::Type, name)?].clone();
        if domain.scalars().is_none() && domain.ty != Type::Unknown {
            self.refuse(
                Code::TYPE,
                name,
                "has values with parts",
                "`in` takes a type of integers, booleans or an enum",
            );
        }
        Some(domain.scalars().cloned())
    }
}
