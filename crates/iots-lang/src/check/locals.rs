//! The names that stand for a value only within one transition, definition or loop.

use rustc_hash::FxHashMap;

use super::names::{suggest, unfit_for_value};
use super::{BROKEN, Checker, Namespace, Typed};
use crate::diagnostic::{Code, Diagnostic};
pub(super) use crate::program::Needs;
use crate::program::{LocalId, Term, Type};
use crate::syntax::ast::Name;
use crate::words::{closest, tick};

/// What an expression may use, and what it has used.
#[derive(Default)]
pub(super) struct Locals<'f> {
    pub(super) allowed: Needs,
    pub(super) needs: Needs,
    /// Whether it is that of a claim, which may look at the variables of components.
    pub(super) is_of_claim: bool,
    /// The names that the transition's inputs bind. They are the first locals.
    pub(super) bindings: Vec<Binding<'f>>,
    pub(super) positions: FxHashMap<&'f str, usize>,
    /// How many inputs the transition lists.
    pub(super) alternatives: usize,
    /// The further locals: parameters of a `def`, and the names after `for`. They hide any other of their name.
    pub(super) inner: Vec<(&'f Name<'f>, Type)>,
    /// The levels of the expression above the part in hand, and the most so far, with those of the definitions used.
    pub(super) depth: usize,
    pub(super) deepest: usize,
}

pub(super) struct Binding<'f> {
    pub(super) name: &'f Name<'f>,
    pub(super) ty: Type,
    /// How many of the inputs bind it, and the last that did.
    pub(super) alternatives: usize,
    pub(super) last_alternative: usize,
    pub(super) used: bool,
}

impl<'f> Locals<'f> {
    pub(super) fn allowing(allowed: Needs) -> Self {
        Self {
            allowed,
            ..Self::default()
        }
    }

    pub(super) fn next(&self) -> LocalId {
        LocalId::new(self.bindings.len() + self.inner.len())
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'f str> {
        let names = self
            .bindings
            .iter()
            .map(|binding| binding.name)
            .chain(self.inner.iter().map(|(name, _)| *name));
        names.map(|name| &*name.text)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.positions.contains_key(name) || self.inner.iter().any(|(inner, _)| inner.text == name)
    }
}

impl<'f> Checker<'f, '_> {
    /// Adds a local.
    pub(super) fn introduce(
        &mut self,
        name: &'f Name<'f>,
        ty: Type,
        locals: &mut Locals<'f>,
    ) -> LocalId {
        if name.is_number() {
            self.diagnostics.push(unfit_for_value(name));
        }
        self.names.record(Namespace::Value, name.span, name.span);
        let local = locals.next();
        locals.inner.push((name, ty));
        local
    }

    /// What a name stands for, if it is a local.
    pub(super) fn local(&mut self, name: &Name<'f>, locals: &mut Locals<'f>) -> Option<Typed> {
        if let Some(position) = locals
            .inner
            .iter()
            .rposition(|(inner, _)| inner.text == name.text)
        {
            let (declaration, ty) = &locals.inner[position];
            self.names
                .record(Namespace::Value, name.span, declaration.span);
            return Some((
                Term::Local(LocalId::new(locals.bindings.len() + position)),
                ty.clone(),
            ));
        }
        let position = *locals.positions.get(&*name.text)?;
        let binding = &mut locals.bindings[position];
        binding.used = true;
        let (message, label) = if locals.alternatives == 0 {
            (
                "cannot be used in the input that binds it",
                "compare it in a guard",
            )
        } else if binding.alternatives < locals.alternatives {
            (
                "is not bound by every input of this transition",
                "may have no value",
            )
        } else {
            self.names
                .record(Namespace::Value, name.span, binding.name.span);
            return Some((Term::Local(LocalId::new(position)), binding.ty.clone()));
        };
        Some(self.refuse(Code::UNKNOWN_VALUE, name, message, label))
    }

    pub(super) fn refuse(
        &mut self,
        code: Code,
        name: &Name<'_>,
        message: &str,
        label: &str,
    ) -> Typed {
        self.diagnostics.push(
            Diagnostic::new(code, format!("{} {message}", tick(&name.text)))
                .label(name.span, label),
        );
        BROKEN
    }

    /// Warns of a bound name that nothing uses: it may be a slip for a constant.
    pub(super) fn unused(&mut self, name: &Name<'f>) {
        let warning = Diagnostic::new(
            Code::UNUSED_BINDING,
            format!("{} is bound but never used", tick(&name.text)),
        )
        .label(name.span, "a new name here stands for any value");
        if let Some(advice) = crate::syntax::borrowed::number(name.span.of(self.text), name.span) {
            return self.diagnostics.push(advice.add_to(warning));
        }
        self.diagnostics.push(
            match closest(&name.text, self.names.all(Namespace::Value)) {
                Some(similar) => suggest(warning, name, similar),
                None => warning.help("write `_` for any value").fix(name.span, "_"),
            },
        );
    }
}
