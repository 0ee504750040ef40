//! Enums. Several may have a value of one name, which the type that is expected then tells apart.

use super::locals::Locals;
use super::{BROKEN, Checker, Meaning, Namespace, Typed};
use crate::diagnostic::{Code, Diagnostic};
use crate::program::{Domain, Enum, EnumId, Term, Type, Value};
use crate::syntax::ast::{Expression, ExpressionKind, Name};
use crate::syntax::name::spell;
use crate::words::{list, tick};

impl<'f> Checker<'f, '_> {
    pub(super) fn enumeration(&mut self, name: &'f Name<'f>, variants: &'f [Name<'f>]) {
        let ty = Type::Enum(EnumId::new(self.program.enums.len()));
        let range = vec![(0, variants.len() as i64 - 1)];
        self.declare_type(name, Domain::of_scalars(ty.clone(), range, name.span));
        self.program.enums.push(Enum {
            name: &name.text,
            variants,
        });

        for (value, variant) in (0..).zip(variants) {
            let meaning = Meaning::Constant(ty.clone(), Value::One(value));
            if self
                .names
                .declare_quoted_boolean(variant, self.values.len())
            {
                self.values.push(meaning);
            } else if !self.share(variant, &ty, Value::One(value)) {
                self.declare_value(variant, meaning);
            }
        }
    }

    /// Adds a meaning to a name, if only other enums have it.
    fn share(&mut self, variant: &Name<'f>, ty: &Type, value: Value) -> bool {
        let Some(index) = self.names.get_written(Namespace::Value, variant) else {
            return false;
        };
        let mut meanings = match &mut self.values[index] {
            Meaning::Constant(other @ Type::Enum(_), own) if other != ty => {
                vec![(other.clone(), own.clone())]
            }
            Meaning::Shared(all) if all.last().is_some_and(|(other, _)| other != ty) => {
                std::mem::take(all)
            }
            _ => return false,
        };
        meanings.push((ty.clone(), value));
        self.values[index] = Meaning::Shared(meanings);
        self.names
            .record(Namespace::Value, variant.span, variant.span);
        true
    }

    pub(super) fn is_shared(&self, name: &Name<'_>) -> bool {
        let index = self.names.get_written(Namespace::Value, name);
        index.is_some_and(|index| matches!(self.values[index], Meaning::Shared(_)))
    }

    /// The value of a name that several enums have.
    pub(super) fn shared(
        &mut self,
        name: &Name<'f>,
        meanings: &[(Type, Value)],
        hint: Option<&Type>,
    ) -> Typed {
        // One value may stand for every element of an array.
        let expected = std::iter::successors(hint, |ty| ty.element()).last();
        if let Some((ty, value)) = meanings.iter().find(|(ty, _)| Some(ty) == expected) {
            return self.variant(name, ty, value.number());
        }
        if expected == Some(&Type::Unknown) {
            return BROKEN;
        }
        if let (Some(_), Some((ty, value))) = (expected, meanings.first()) {
            // It fits in no reading, and the caller says so.
            return (Term::Constant(value.clone()), ty.clone());
        }

        let qualified = meanings.iter().filter_map(|(ty, _)| match ty {
            Type::Enum(id) => Some(tick(&format!(
                "{}.{}",
                spell(self.program.enums[id.index()].name),
                spell(&name.text)
            ))),
            _ => None,
        });
        let help = format!("write {}", list(qualified, "or"));
        let error = Diagnostic::new(
            Code::TYPE,
            format!("several enums have {}", tick(&name.text)),
        );
        self.diagnostics.push(
            error
                .label(name.span, "nothing here says which is meant")
                .help(help),
        );
        BROKEN
    }

    /// `Enum.value`, if the first name is that of an enum and of no value.
    pub(super) fn qualified(
        &mut self,
        (whole, name): &'f (Expression<'f>, Name<'f>),
        locals: &Locals<'f>,
    ) -> Option<Typed> {
        let ExpressionKind::Word(owner) = &whole.kind else {
            return None;
        };
        if locals.has(&owner.text) || self.names.get(Namespace::Value, &owner.text).is_some() {
            return None;
        }
        let ty = self.types[self.names.find(Namespace::Type, owner)?]
            .ty
            .clone();
        let Type::Enum(id) = ty else {
            return None;
        };

        let variants = self.program.enums[id.index()].variants;
        if let Some(position) = variants.iter().position(|own| own.text == name.text) {
            return Some(self.variant(name, &ty, position as i64));
        }
        let message = format!("{} has no value {}", tick(&owner.text), tick(&name.text));
        let help = format!(
            "use {}",
            list(variants.iter().map(|own| tick(&own.text)), "or")
        );
        self.diagnostics.push(
            Diagnostic::new(Code::UNKNOWN_VALUE, message)
                .label(name.span, "")
                .help(help),
        );
        Some(BROKEN)
    }

    /// A value of an enum, noting which declaration this use belongs to.
    fn variant(&mut self, name: &Name<'f>, ty: &Type, value: i64) -> Typed {
        if let Type::Enum(id) = ty {
            let declaration = self.program.enums[id.index()].variants[value as usize].span;
            self.names.record(Namespace::Value, name.span, declaration);
        }
        (Term::number(value), ty.clone())
    }
}
