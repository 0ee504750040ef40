//! Terms that look at a state, or into an instance: `at(Idle)`, `at(Client(1).Waiting)` and `Client(1).tries`.

use super::locals::{Locals, Needs};
use super::{BROKEN, Checker, Meaning, Namespace, Typed};
use crate::diagnostic::{Code, Diagnostic};
use crate::program::{MachineId, Owner, Term, Type, WrittenStateId};
use crate::syntax::ast::{Expression, ExpressionKind, Name};
use crate::syntax::name::spell;
use crate::words::{count, tick};

/// An instance as it is written.
struct Named<'f> {
    machine: MachineId,
    name: &'f Name<'f>,
    arguments: &'f [Expression<'f>],
}

fn seen_by(owner: Owner, term: Term) -> Term {
    Term::Of(Box::new((owner, term)))
}

impl<'f> Checker<'f, '_> {
    pub(super) fn at(
        &mut self,
        word: &Name<'f>,
        state: &'f Expression<'f>,
        locals: &mut Locals<'f>,
    ) -> Typed {
        if !self.allows(Needs::State, word, "depends on the state", locals) {
            return BROKEN;
        }
        let term = match &state.kind {
            ExpressionKind::Word(name) => self.in_near_state(name),
            ExpressionKind::Field(access) => self.in_state_of(access, locals),
            _ => self.no_state(state),
        };
        term.map_or(BROKEN, |term| (term, Type::Bool))
    }

    /// A state of the machine in hand, or else of the spec itself.
    fn in_near_state(&mut self, name: &Name<'f>) -> Option<Term> {
        let scope = self.names.scope;
        let has_it = |machine: &MachineId| self.names.has_state(*machine, &name.text);
        let mut all = (0..self.program.machines.len()).map(MachineId::new);
        let near = [scope, MachineId::OWN].into_iter().find(has_it);
        if near.is_none()
            && let Some(other) = all.find(has_it)
        {
            let other = &self.program.machines[other.index()];
            let arguments = if other.parameters.is_empty() {
                ""
            } else {
                "(…)"
            };
            let written = format!(
                "at({}{arguments}.{})",
                spell(&other.name.text),
                spell(&name.text)
            );
            let message = format!(
                "{} is a state of {}",
                tick(&name.text),
                tick(&other.name.text)
            );
            let error = Diagnostic::new(Code::UNKNOWN_STATE, message).label(name.span, "");
            self.diagnostics
                .push(error.help(format!("write {}", tick(&written))));
            return None;
        }

        let machine = near.unwrap_or(scope);
        let term = self.in_state(machine, name)?;
        if machine != MachineId::OWN {
            return Some(term);
        }
        // A component may evaluate the spec's own definitions and rules too.
        Some(seen_by(
            Owner {
                machine,
                arguments: Box::default(),
            },
            term,
        ))
    }

    fn in_state_of(
        &mut self,
        (whole, name): &'f (Expression<'f>, Name<'f>),
        locals: &mut Locals<'f>,
    ) -> Option<Term> {
        let Some(instance) = self.named_instance(whole) else {
            return self.no_state(whole);
        };
        let term = self.in_state(instance.machine, name);
        Some(seen_by(self.owner(&instance, locals)?, term?))
    }

    fn in_state(&mut self, machine: MachineId, name: &Name<'f>) -> Option<Term> {
        let scope = std::mem::replace(&mut self.names.scope, machine);
        let state = self.resolve(Namespace::State, name);
        self.names.scope = scope;
        Some(Term::InState(WrittenStateId::new(state?)))
    }

    fn no_state(&mut self, expression: &Expression<'f>) -> Option<Term> {
        self.diagnostics.push(
            Diagnostic::new(Code::UNKNOWN_STATE, "`at` takes a state")
                .label(expression.span, "this is no state, and no component")
                .help("write `at(Idle)`, also for an inner state, or `at(Client(1).Idle)` for a component"),
        );
        None
    }

    /// `Client(1).tries`, if the first name is that of a component and of no value.
    pub(super) fn of_instance(
        &mut self,
        (whole, name): &'f (Expression<'f>, Name<'f>),
        locals: &mut Locals<'f>,
    ) -> Option<Typed> {
        let first: &Name<'f> = match &whole.kind {
            ExpressionKind::Word(name) => name,
            ExpressionKind::Call(name, _) => name,
            _ => return None,
        };
        if locals.has(&first.text) || self.names.get(Namespace::Value, &first.text).is_some() {
            return None;
        }
        let instance = self.named_instance(whole)?;
        if !locals.is_of_claim {
            let message = "is a component, whose variables only a claim may look at";
            return Some(self.refuse(
                Code::UNKNOWN_VALUE,
                first,
                message,
                "send it a message, or share the variable",
            ));
        }

        let scope = std::mem::replace(&mut self.names.scope, instance.machine);
        let found = self.resolve(Namespace::Value, name);
        self.names.scope = scope;
        let (Some(found), Some(owner)) = (found, self.owner(&instance, locals)) else {
            return Some(BROKEN);
        };
        let Meaning::Variable(id) = self.values[found] else {
            return Some(self.refuse(Code::TYPE, name, "is not a variable", ""));
        };
        let ty = self.program.variables[id.index()].domain.ty.clone();
        Some((seen_by(owner, Term::Variable(id)), ty))
    }

    fn named_instance(&mut self, expression: &'f Expression<'f>) -> Option<Named<'f>> {
        let (name, arguments): (&Name<'f>, &[Expression<'f>]) = match &expression.kind {
            ExpressionKind::Word(name) => (name, &[]),
            ExpressionKind::Call(name, arguments) => (name, arguments),
            _ => return None,
        };
        let machine = MachineId::new(self.names.find(Namespace::Component, name)?);
        Some(Named {
            machine,
            name,
            arguments,
        })
    }

    fn owner(&mut self, instance: &Named<'f>, locals: &mut Locals<'f>) -> Option<Owner> {
        let machine = &self.program.machines[instance.machine.index()];
        let parameters = machine.parameters;
        if parameters.len() != instance.arguments.len() {
            let message = format!(
                "takes {}, not {}",
                count(parameters.len(), "argument"),
                instance.arguments.len()
            );
            self.refuse(Code::ARGUMENTS, instance.name, &message, "");
            return None;
        }

        let domains = machine.domains.clone();
        let mut arguments = Vec::new();
        for ((argument, domain), (name, _)) in
            instance.arguments.iter().zip(&domains).zip(parameters)
        {
            arguments.push(self.fitting(argument, (&name.text, domain), locals).term);
        }
        Some(Owner {
            machine: instance.machine,
            arguments: arguments.into(),
        })
    }
}
