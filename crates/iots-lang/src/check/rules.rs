//! Blocks and their transitions.

use super::locals::{Binding, Locals, Needs};
use super::names::duplicate;
use super::{Checker, Meaning, Namespace};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::limits::MAX_TRANSITIONS;
use crate::program::{
    Access, Answer, Argument, Block, Domain, FamilyId, Group, Guard, LocalId, Located, MachineId,
    Pattern, Rule, RuleId, Type, Update, VariableId, WrittenStateId,
};
use crate::source::Span;
use crate::syntax::ast::{
    self, Call, Expression, ExpressionKind, ItemKind, Moment, Name, Role, Scope, Transition,
};
use crate::syntax::show::Show;
use crate::words::{count, list, tick};

impl<'f> Checker<'f, '_> {
    pub(super) fn blocks(&mut self, id: MachineId) {
        let machine = &self.program.machines[id.index()];
        let (items, all, first) = (
            machine.items,
            machine.states.clone(),
            self.program.rules.len(),
        );
        self.program.rules.reserve_exact(
            ast::blocks(items)
                .map(|(_, block)| block.transitions.len())
                .sum(),
        );
        let mut shared = 0;
        for (item, block) in ast::blocks(items) {
            let start = RuleId::new(self.program.rules.len());
            let is_shared = !matches!(block.scope, Scope::State(_));
            let of_block: &[Name<'f>] = if is_shared { &item.requirements } else { &[] };
            for transition in &block.transitions {
                let rule = self.rule(transition, of_block);
                self.program.rules.push(rule);
            }
            self.mark_switched_off(start);
            self.warn_of_misreadings(&block.transitions);
            let rules = Block(start..RuleId::new(self.program.rules.len()));
            self.effects(block);

            let states = match &block.scope {
                Scope::State(name) => {
                    if let Some(state) = self.names.get(Namespace::State, &name.text) {
                        self.program.states[state].blocks.insert(0, rules);
                    }
                    continue;
                }
                _ if shared > MAX_TRANSITIONS => continue,
                Scope::Listed(names) => self.listed(names),
                Scope::AllExcept(names) => {
                    let excepted = self.listed(names);
                    let program = &self.program;
                    let is_meant = |&state: &usize| {
                        let mut outwards = program.outwards(WrittenStateId::new(state));
                        let is_excepted =
                            outwards.any(|own| excepted.binary_search(&own.index()).is_ok());
                        program.states[state].is_innermost() && !is_excepted
                    };
                    all.clone().filter(is_meant).collect()
                }
            };
            shared += states.len() * rules.rules().len().max(1);
            if shared > MAX_TRANSITIONS {
                let message = format!("the shared transitions pass the limit of {MAX_TRANSITIONS}");
                self.diagnostics.push(
                    Diagnostic::new(Code::TOO_LARGE, message).label(item.span, "with this block"),
                );
            }
            states
                .into_iter()
                .for_each(|state| self.program.states[state].blocks.push(rules.clone()));
        }
        let (machine, rules) = (&mut self.program.machines[id.index()], &self.program.rules);
        machine.rules = first..rules.len();
        machine.timers = (first..rules.len())
            .filter(|&rule| rules[rule].window.is_some())
            .map(RuleId::new)
            .collect();
    }

    fn listed(&mut self, names: &[Name<'f>]) -> Vec<usize> {
        let mut states: Vec<usize> = names
            .iter()
            .filter_map(|name| self.resolve(Namespace::State, name))
            .collect();
        states.sort_unstable();
        states.dedup();
        states
    }

    /// The `entry` and `exit` of a state.
    fn effects(&mut self, block: &'f ast::Block<'f>) {
        for item in &block.items {
            let ItemKind::Effect(moment, effect) = &item.kind else {
                continue;
            };
            let Scope::State(name) = &block.scope else {
                self.misplaced_effect(item, *moment);
                continue;
            };
            let id = RuleId::new(self.program.rules.len());
            let rule = self.rule(effect, &item.requirements);
            self.program.rules.push(rule);

            let Some(state) = self.names.get(Namespace::State, &name.text) else {
                continue;
            };
            let state = &mut self.program.states[state];
            let own = match moment {
                Moment::Entry => &mut state.entry,
                Moment::Exit => &mut state.exit,
            };
            if let Some(first) = own.replace(id) {
                let message = format!("{} has `{}` twice", tick(&name.text), moment.word());
                self.diagnostics.push(
                    Diagnostic::new(Code::DUPLICATE, message)
                        .label(item.span, "given again here")
                        .label(
                            self.program.rules[first.index()].syntax.span,
                            "first given here",
                        )
                        .help("put the outputs and the updates of both in one"),
                );
            }
        }
    }

    /// A transition, or an effect. `inherited` are the requirements of what it stands in.
    fn rule(&mut self, syntax: &'f Transition<'f>, inherited: &'f [Name<'f>]) -> Rule<'f> {
        let locals = &mut Locals::allowing(Needs::State);
        let is_rest = |call: &Call<'f>| call.name.is("_") && call.arguments.is_empty();
        let named = syntax
            .inputs
            .iter()
            .enumerate()
            .filter(|(_, call)| !is_rest(call));
        let inputs = self.each(named, |this, (index, call)| {
            this.pattern(call, index, locals)
        });
        locals.alternatives = syntax.inputs.len();
        let guard = syntax.guard.as_deref().map(|guard| match guard {
            ast::Guard::If(condition) => {
                Box::new(Guard::If(self.located(condition, &Type::Bool, locals)))
            }
            ast::Guard::Else(_) => Box::new(Guard::Else),
        });
        let window = syntax.window.as_deref().map(|window| {
            let low = self.located(&window.low, &Type::Duration, locals);
            let high = window
                .high
                .as_ref()
                .map(|high| self.located(high, &Type::Duration, locals));
            Box::new([low.clone(), high.unwrap_or(low)])
        });
        let answers = self.each(syntax.answers.iter(), |this, answer| {
            this.answer(answer, locals)
        });
        let deadline = syntax.deadline.as_deref().map(|deadline| {
            if syntax.answers.is_empty() {
                let error = Diagnostic::new(Code::TYPE, "`within` needs an output");
                self.diagnostics
                    .push(error.label(deadline.span, "a deadline for nothing"));
            }
            Box::new(self.located(deadline, &Type::Duration, locals))
        });
        let updates = self.each(syntax.updates.iter(), |this, update| {
            this.update(update, locals)
        });
        let stays = syntax.target.is("same") && self.names.get(Namespace::State, "same").is_none();
        let target = if stays || syntax.is_effect() {
            None
        } else {
            self.resolve(Namespace::State, &syntax.target)
                .map(WrittenStateId::new)
        };
        if let Some(target) = target {
            self.require_way_in(target, syntax.target.span);
        }
        for binding in locals
            .bindings
            .iter()
            .filter(|binding| !binding.used && !binding.name.text.starts_with('_'))
        {
            if !self.diagnostics.has_errors() && !self.diagnostics.is_full(Severity::Warning) {
                self.unused(binding.name);
            }
        }
        let is_silent = syntax.inputs.is_empty() && syntax.answers.is_empty();
        if is_silent && !syntax.tau && window.is_none() && !syntax.is_effect() {
            self.diagnostics.push(
                Diagnostic::new(
                    Code::IMPLICIT_TAU,
                    "this transition has no input and no output",
                )
                .label(syntax.span, "read as an internal step")
                .help("begin it with `tau` if that is meant"),
            );
        }
        let takes_rest = syntax.inputs.iter().any(is_rest);
        Rule {
            syntax,
            requirements: syntax.requirements.iter().chain(inherited).collect(),
            is_switched_off: false,
            inputs,
            takes_rest,
            bindings: locals.bindings.len(),
            guard,
            window,
            deadline,
            answers,
            updates,
            target,
        }
    }

    /// The parts that pass `check`, in one allocation of the right size.
    fn each<S, T>(
        &mut self,
        parts: impl Iterator<Item = S> + Clone,
        mut check: impl FnMut(&mut Self, S) -> Option<T>,
    ) -> Box<[T]> {
        let mut checked: Vec<T> = Vec::with_capacity(parts.clone().count());
        checked.extend(parts.filter_map(|part| check(self, part)));
        checked.into()
    }

    pub(super) fn located(
        &mut self,
        expression: &'f Expression<'f>,
        ty: &Type,
        locals: &mut Locals<'f>,
    ) -> Located {
        self.typed(expression, Some(ty), locals)
            .0
            .at(expression.span)
    }

    fn pattern(
        &mut self,
        call: &'f Call<'f>,
        alternative: usize,
        locals: &mut Locals<'f>,
    ) -> Option<Pattern> {
        let family = self.family_of(call, Role::Input, true);
        let mut arguments: Vec<Argument> = Vec::new();
        for (position, argument) in call.arguments.iter().enumerate() {
            let (parameter, domain) = self.parameter(family, position);
            let is_literal = |name: &Name<'_>| match domain.ty {
                Type::Integer => self.literal(name).is_some(),
                Type::Duration => crate::duration::parse(name.span.of(self.text)).is_some(),
                _ => name.is_number(),
            };
            arguments.push(match &argument.kind {
                ExpressionKind::Word(name) if name.is("_") => Argument::Any,
                ExpressionKind::Word(name)
                    if !is_literal(name)
                        && self.names.get(Namespace::Value, &name.text).is_none() =>
                {
                    Argument::Bind(self.bind(name, domain.ty, alternative, locals))
                }
                ExpressionKind::Record(entries)
                    if self.takes_apart(call, entries, argument.span) =>
                {
                    Argument::Any
                }
                _ => {
                    locals.needs = Needs::Nothing;
                    let value = self.fitting(argument, (parameter, &domain), locals);
                    Argument::Equal(value, locals.needs)
                }
            });
        }
        let family = family?;
        arguments.resize_with(self.program.families[family.index()].domains.len(), || {
            Argument::Any
        });
        Some(Pattern {
            family,
            arguments: arguments.into(),
        })
    }

    /// Whether the argument of an input would bind names to the fields of a record, which is an error.
    fn takes_apart(
        &mut self,
        call: &Call<'f>,
        entries: &'f [(Name<'f>, Expression<'f>)],
        span: Span,
    ) -> bool {
        let mut uses: Vec<String> = Vec::new();
        for (field, value) in entries {
            if let ExpressionKind::Word(name) = &value.kind
                && !name.text.starts_with(|first: char| first.is_ascii_digit())
                && self.names.get(Namespace::Value, &name.text).is_none()
            {
                uses.push(format!(
                    "{} for {}",
                    tick(&format!("whole.{}", field.text)),
                    tick(&name.text)
                ));
                self.excuse(&name.text);
            }
        }
        if uses.is_empty() {
            return false;
        }

        let input = tick(&format!("?{}(whole)", call.name.text));
        self.diagnostics.push(
            Diagnostic::new(
                Code::UNKNOWN_VALUE,
                "an input cannot bind the fields of a record",
            )
            .label(span, "")
            .help(format!(
                "bind all of it, as in {input}, and write {}",
                list(uses, "and")
            )),
        );
        true
    }

    /// The local for a name that an input binds.
    fn bind(
        &mut self,
        name: &'f Name<'f>,
        ty: Type,
        alternative: usize,
        locals: &mut Locals<'f>,
    ) -> LocalId {
        let position = *locals
            .positions
            .entry(&name.text)
            .or_insert(locals.bindings.len());
        match locals.bindings.get_mut(position) {
            None => locals.bindings.push(Binding {
                name,
                ty,
                alternatives: 1,
                last_alternative: alternative,
                used: false,
            }),
            Some(binding) if binding.last_alternative == alternative => {
                let error = duplicate("name", name, binding.name.span);
                self.diagnostics
                    .push(error.help("bind two names, and compare them in a guard"));
            }
            Some(binding) => {
                self.agree(&binding.ty, &ty, name.span);
                binding.alternatives += 1;
                binding.last_alternative = alternative;
            }
        }
        self.names.record(
            Namespace::Value,
            name.span,
            locals.bindings[position].name.span,
        );
        LocalId::new(position)
    }

    fn answer(&mut self, answer: &'f ast::Answer<'f>, locals: &mut Locals<'f>) -> Option<Answer> {
        let call = match answer {
            ast::Answer::One(call) => call,
            ast::Answer::Group(group) => {
                let (rounds, answers) = self.looping(&group.clauses, locals, |this, locals| {
                    this.each(group.answers.iter(), |this, answer| {
                        this.answer(answer, locals)
                    })
                });
                let (span, is_unordered) = (group.span, group.is_unordered);
                return Some(Answer::Group(Box::new(Group {
                    span,
                    is_unordered,
                    rounds: rounds?,
                    answers,
                })));
            }
        };
        let family = self.family_of(call, Role::Output, false);
        let arguments = self.each(
            call.arguments.iter().enumerate(),
            |this, (position, argument)| {
                let is_open = matches!(&argument.kind, ExpressionKind::Word(name) if name.is("_"));
                match family.map(|family| &mut this.program.families[family.index()]) {
                    Some(family) if is_open && family.role == Role::Output => family.is_wide = true,
                    None if is_open => {}
                    _ => {
                        let (name, domain) = this.parameter(family, position);
                        return Some(Some(this.fitting(argument, (name, &domain), locals)));
                    }
                }
                Some(None)
            },
        );
        Some(Answer::One(family?, arguments, call.span))
    }

    /// The declaration of a call, if it has one and the number of arguments fits. If it `may_be_bare`, all may be
    /// left out.
    pub(super) fn family_of(
        &mut self,
        call: &Call<'f>,
        role: Role,
        may_be_bare: bool,
    ) -> Option<FamilyId> {
        let found = self
            .names
            .find(role.into(), &call.name)
            .or_else(|| self.names.find(Namespace::Message, &call.name));
        if found.is_none() && !self.diagnostics.is_full(Severity::Error) {
            self.unknown(
                role.into(),
                &call.name,
                &self.names.all(Namespace::Message).collect::<Vec<&str>>(),
            );
        }
        let family = FamilyId::new(found?);
        let declared = self.program.families[family.index()].syntax;
        let (wanted, given) = (declared.parameters.len(), call.arguments.len());
        if wanted == given || (given == 0 && may_be_bare) {
            return Some(family);
        }
        let message = format!(
            "{} takes {}, not {given}",
            tick(&call.name.text),
            count(wanted, "argument")
        );
        let error = Diagnostic::new(Code::ARGUMENTS, message);
        let error = if wanted < given {
            error.help("a parameter is declared with its action, as in `set(level: 0..3)`")
        } else {
            error
        };
        self.diagnostics
            .push(error.label(call.span, count(given, "argument")).label(
                declared.span,
                format!("declared as {}", tick(&Show(self.text).action(declared))),
            ));
        None
    }

    pub(super) fn parameter(&self, family: Option<FamilyId>, position: usize) -> (&'f str, Domain) {
        family.map_or(("", Domain::UNKNOWN), |family| {
            let family = &self.program.families[family.index()];
            (
                &family.syntax.parameters[position].0.text,
                family.domains[position].clone(),
            )
        })
    }

    fn update(
        &mut self,
        [target, value]: &'f [Expression<'f>; 2],
        locals: &mut Locals<'f>,
    ) -> Option<Update> {
        let mut path: Vec<Access> = Vec::new();
        let Some((variable, domain)) = self.target(target, &mut path, locals) else {
            self.infer(value, Some(&Type::Unknown), locals);
            return None;
        };
        let name = if let ExpressionKind::Word(name) = &target.kind {
            name.text.to_string()
        } else {
            Show(self.text).expression(target)
        };
        let value = self.fitting(value, (&name, &domain), locals);
        Some(Update {
            variable,
            path,
            name,
            domain,
            value,
        })
    }

    /// The variable that is assigned to, and the domain of the part of it that `path` leads to.
    fn target(
        &mut self,
        target: &'f Expression<'f>,
        path: &mut Vec<Access>,
        locals: &mut Locals<'f>,
    ) -> Option<(VariableId, Domain)> {
        match &target.kind {
            ExpressionKind::Index(parts) => {
                let (variable, whole) = self.target(&parts[0], path, locals)?;
                path.push(Access::Index(self.key(&whole.ty, parts, locals)?.0));
                Some((variable, whole.element().clone()))
            }
            ExpressionKind::Field(access) => {
                let (variable, whole) = self.target(&access.0, path, locals)?;
                let (id, position) = self.field(&whole.ty, access.0.span, &access.1)?;
                path.push(Access::Field(id, position));
                Some((
                    variable,
                    self.program.records[id.index()].fields[position].1.clone(),
                ))
            }
            ExpressionKind::Word(name) => {
                let found = if locals.has(&name.text) {
                    None
                } else {
                    Some(self.resolve(Namespace::Value, name)?)
                };
                if let Some(&Meaning::Variable(id)) = found.map(|index| &self.values[index]) {
                    return Some((id, self.program.variables[id.index()].domain.clone()));
                }
                self.diagnostics.push(
                    Diagnostic::new(
                        Code::TYPE,
                        format!("{} is not a variable", tick(&name.text)),
                    )
                    .label(name.span, "cannot be assigned")
                    .help("only what `var` declares can change"),
                );
                None
            }
            _ => None,
        }
    }
}
