//! The spec's own machine and its components: their states, and their instances.

use super::locals::{Locals, Needs};
use super::{Checker, Namespace};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::{MAX_INSTANCES, MAX_VALUE_PARTS};
use crate::program::{Instance, Located, Machine, MachineId, Value, WrittenStateId, combinations};
use crate::source::Span;
use crate::syntax::ast::{self, Item, ItemKind, Name, Parameter};
use crate::syntax::name::spell;
use crate::words::tick;

fn machine<'f>(
    name: &'f Name<'f>,
    head: Span,
    parameters: &'f [Parameter<'f>],
    items: &'f [Item<'f>],
) -> Machine<'f> {
    Machine {
        name,
        doc: None,
        head,
        parameters,
        domains: Vec::new(),
        items,
        variables: Vec::new(),
        states: 0..0,
        initial: WrittenStateId::default(),
        rules: 0..0,
        timers: Vec::new(),
    }
}

impl<'f> Checker<'f, '_> {
    pub(super) fn machines(&mut self) {
        let file = self.file;
        self.program
            .machines
            .push(machine(&file.name, file.head, &[], &file.items));
        self.misplaced_requirements();
        for item in &file.items {
            let is_in_library = file.is_library || self.source.file_at(item.span).index > 0;
            match &item.kind {
                ItemKind::Block(_) | ItemKind::Initial(_) if is_in_library => {
                    self.misplaced(
                        item,
                        "a library has no states of its own",
                        "put them in a `component`",
                    );
                }
                ItemKind::Guarantee if is_in_library => {
                    self.misplaced(
                        item,
                        "a library has no suite",
                        "say this in the spec that uses it",
                    );
                }
                ItemKind::Effect(moment, _) => self.misplaced_effect(item, *moment),
                ItemKind::Component(component) => {
                    self.declare(
                        Namespace::Component,
                        &component.name,
                        self.program.machines.len(),
                    );
                    let machine = machine(
                        &component.name,
                        item.span,
                        &component.parameters,
                        &component.items,
                    );
                    self.program.machines.push(Machine {
                        doc: item.doc.as_deref(),
                        ..machine
                    });
                    let is_own = |kind: &ItemKind<'_>| {
                        matches!(
                            kind,
                            ItemKind::Variable(_)
                                | ItemKind::Function(_)
                                | ItemKind::Initial(_)
                                | ItemKind::Block(_)
                        )
                    };
                    for inner in component.items.iter().filter(|inner| !is_own(&inner.kind)) {
                        let message =
                            "a component holds only `var`, `def`, `initial`, `state` and `in`";
                        self.misplaced(inner, message, "move this out of the component");
                    }
                }
                _ => {}
            }
        }
    }

    fn misplaced_requirements(&mut self) {
        for item in self.file.all_items() {
            let may_have_one = matches!(
                item.kind,
                ItemKind::Block(_) | ItemKind::Effect(..) | ItemKind::Claim(_)
            );
            if let Some(requirement) = item.requirements.first()
                && !may_have_one
            {
                let message = "a requirement belongs to a transition, a state or a claim";
                let error = Diagnostic::new(Code::MISPLACED, message);
                self.diagnostics
                    .push(error.label(requirement.span, "not allowed here"));
            }
        }
    }

    pub(super) fn misplaced(&mut self, item: &Item<'_>, message: &str, help: &str) {
        self.diagnostics.push(
            Diagnostic::new(Code::MISPLACED, message)
                .label(item.span, "not allowed here")
                .help(help),
        );
    }

    pub(super) fn initial(&mut self, id: MachineId) {
        let mut first: Option<Span> = None;
        for item in self.program.machines[id.index()].items {
            let ItemKind::Initial(name) = &item.kind else {
                continue;
            };
            let initial = self
                .resolve(Namespace::State, name)
                .map(WrittenStateId::new);
            if let Some(initial) = initial {
                self.require_way_in(initial, name.span);
                self.program.machines[id.index()].initial = self.program.innermost(initial);
            }
            if let Some(first) = first {
                self.diagnostics.push(
                    Diagnostic::new(Code::DUPLICATE, "the initial state is given twice")
                        .label(item.span, "given again here")
                        .label(first, "first given here")
                        .help("to start in one of several states, add a state with a `tau` step to each"),
                );
            }
            first.get_or_insert(item.span);
        }
        let machine = &self.program.machines[id.index()];
        let has_others =
            self.program.has_components() || self.file.is_library || self.file.lacks_a_file;
        let needs_none =
            id == MachineId::OWN && has_others && ast::blocks(machine.items).next().is_none();
        if first.is_some() || needs_none || !self.file.unread.is_empty() {
            return;
        }
        let noun = if id == MachineId::OWN {
            "spec"
        } else {
            "component"
        };
        let error = Diagnostic::new(
            Code::NO_INITIAL,
            format!("{} has no initial state", tick(&machine.name.text)),
        )
        .label(machine.name.span, format!("no `initial` in this {noun}"));
        self.diagnostics
            .push(match self.program.states[machine.states.clone()].first() {
                Some(state) => {
                    let line = format!("initial {}", spell(&state.name.text));
                    error
                        .help(format!("add {}", tick(&line)))
                        .fix(Span::at(machine.head.end()), format!("\n  {line}"))
                }
                None => error.help("add `initial Idle` and `state Idle { }`"),
            });
    }

    /// Makes the instances, with the first values of their variables.
    pub(super) fn instances(&mut self) {
        let mut own = Instance::default();
        self.for_each_machine(|checker, id| {
            let firsts = checker.first_terms(id);
            if id == MachineId::OWN {
                return checker.first_values(&own, &firsts);
            }
            for arguments in checker.arguments_of_instances(id) {
                let machine = &checker.program.machines[id.index()];
                let name =
                    checker
                        .program
                        .applied(&machine.name.text, &machine.domains, &arguments);
                let instance = checker.placed(Instance {
                    machine: id,
                    name,
                    arguments,
                    ..Instance::default()
                });
                checker.first_values(&instance, &firsts);
                checker.program.instances.push(instance);
            }
        });
        if !self.program.own_machine().states.is_empty() {
            own = self.placed(own);
            self.program.instances.push(own);
        }
    }

    /// Gives an instance its clocks, and a slot for its state.
    fn placed(&mut self, instance: Instance) -> Instance {
        let program = &mut self.program;
        let end = |last: &Instance| {
            last.first_clock + program.machines[last.machine.index()].timers.len()
        };
        let (slot, first_clock) = (program.first.len(), program.instances.last().map_or(0, end));
        program.first.push(Value::One(
            program.machines[instance.machine.index()].initial.index() as i64,
        ));
        Instance {
            slot,
            first_clock,
            ..instance
        }
    }

    fn arguments_of_instances(&mut self, id: MachineId) -> Vec<Vec<Value>> {
        let (program, machine) = (&self.program, &self.program.machines[id.index()]);
        let count = machine
            .domains
            .iter()
            .map(|domain| program.count(domain))
            .fold(1, usize::saturating_mul);
        let size: usize = machine
            .variables
            .iter()
            .map(|variable| program.variables[variable.index()].domain.size)
            .sum();
        let limit = if count > MAX_INSTANCES - program.instances.len() {
            format!("{MAX_INSTANCES} instances")
        } else if size.saturating_mul(count) > MAX_VALUE_PARTS && count > 1 {
            format!("{MAX_VALUE_PARTS} parts in its variables")
        } else {
            let values = machine
                .domains
                .iter()
                .map(|domain| program.all_values(domain).unwrap_or_default());
            return combinations(&values.collect::<Vec<Vec<Value>>>()).collect();
        };
        self.diagnostics.push(
            Diagnostic::new(
                Code::TOO_LARGE,
                format!("{} passes the limit of {limit}", tick(&machine.name.text)),
            )
            .label(machine.head, "each combination of values is an instance"),
        );
        Vec::new()
    }

    fn first_terms(&mut self, id: MachineId) -> Vec<Located> {
        let variables = self.program.machines[id.index()].variables.clone();
        let term = |variable: crate::program::VariableId| {
            let variable = &self.program.variables[variable.index()];
            let (value, ty) = (&variable.syntax.value, variable.domain.ty.clone());
            let (term, found) =
                self.typed(value, Some(&ty), &mut Locals::allowing(Needs::Instance));
            term.at(if found == crate::program::Type::Unknown {
                Span::NOWHERE
            } else {
                value.span
            })
        };
        variables.into_iter().map(term).collect()
    }

    fn first_values(&mut self, instance: &Instance, terms: &[Located]) {
        for (position, term) in terms.iter().enumerate() {
            let is_sound = term.at.0 != Span::NOWHERE
                && (instance.arguments.is_empty() || !self.diagnostics.has_errors());
            let value = if is_sound {
                self.evaluate(term, instance)
            } else {
                None
            };
            let variable = self.program.machines[instance.machine.index()].variables[position];
            let variable = &self.program.variables[variable.index()];
            if let Some(value) = &value
                && let Err(error) = self.program.fit(
                    &variable.domain,
                    value,
                    &variable.syntax.name.text,
                    term.at.0,
                )
            {
                self.diagnostics.push(error);
            }
            self.program.first.push(value.unwrap_or(Value::ZERO));
        }
    }
}
