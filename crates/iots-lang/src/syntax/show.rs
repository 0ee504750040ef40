//! Pieces of the syntax tree as canonical text. Names keep the spelling that they were given.

use super::ast::{
    Action, Answer, Assertion, Brackets, Call, Claim, Clauses, Definition, Domain, DomainKind,
    Event, Expression, ExpressionKind, Guard, Name, Parameter, Part, PartKind, Role, Transition,
};

/// Shows pieces of the tree that was parsed from this text.
#[derive(Clone, Copy)]
pub(crate) struct Show<'a>(pub(crate) &'a str);

fn joined<T>(
    items: impl IntoIterator<Item = T>,
    show: impl Fn(T) -> String,
    between: &str,
) -> String {
    items
        .into_iter()
        .map(show)
        .collect::<Vec<String>>()
        .join(between)
}

fn bracketed(brackets: Brackets, text: String) -> String {
    match brackets {
        Brackets::Square => format!("[{text}]"),
        Brackets::Curly => format!("{{{text}}}"),
        Brackets::None => text,
    }
}

impl<'a> Show<'a> {
    pub(crate) fn name(self, name: &Name<'_>) -> &'a str {
        name.span.of(self.0)
    }

    pub(crate) fn action(self, action: &Action<'_>) -> String {
        self.signature(&action.name, &action.parameters)
    }

    pub(crate) fn signature(self, name: &Name<'_>, parameters: &[Parameter<'_>]) -> String {
        match parameters {
            [] => self.name(name).to_owned(),
            _ => format!(
                "{}({})",
                self.name(name),
                joined(parameters, |parameter| self.parameter(parameter), ", ")
            ),
        }
    }

    pub(crate) fn parameter(self, (name, domain): &Parameter<'_>) -> String {
        format!("{}: {}", self.name(name), self.domain(domain))
    }

    /// `name: domain = value`, without its keyword.
    pub(crate) fn definition(self, definition: &Definition<'_>) -> String {
        let domain = definition
            .domain
            .as_ref()
            .map(|domain| format!(": {}", self.domain(domain)));
        let head = self.signature(&definition.name, &definition.parameters);
        format!(
            "{head}{} = {}",
            domain.unwrap_or_default(),
            self.expression(&definition.value)
        )
    }

    pub(crate) fn domain(self, domain: &Domain<'_>) -> String {
        match &domain.kind {
            DomainKind::Named(name) => self.name(name).to_owned(),
            DomainKind::Range(range) => self.expression(range),
            DomainKind::Values(members) => bracketed(Brackets::Curly, self.list(members)),
            DomainKind::Array(parts) => format!(
                "array[{}] of {}",
                self.domain(&parts[0]),
                self.domain(&parts[1])
            ),
            DomainKind::List(bound, element) => format!(
                "list[{}] of {}",
                self.expression(bound),
                self.domain(element)
            ),
            DomainKind::Set(element) => format!("set of {}", self.domain(element)),
            DomainKind::Sampled(inner, listed, is_closed) => {
                let only = if *is_closed { " only" } else { "" };
                format!(
                    "{} sampled{only}{}",
                    self.domain(inner),
                    self.arguments(listed)
                )
            }
        }
    }

    /// The inputs, or `tau`, or the window, or nothing.
    pub(crate) fn trigger(self, transition: &Transition<'_>) -> String {
        if transition.tau {
            return "tau".to_owned();
        }
        if let Some(window) = &transition.window {
            let high = window
                .high
                .as_ref()
                .map(|high| format!("..{}", self.expression(high)));
            return format!(
                "after {}{}",
                self.expression(&window.low),
                high.unwrap_or_default()
            );
        }
        joined(&transition.inputs, |call| self.call('?', call), " | ")
    }

    /// Each output or group, and then the deadline.
    pub(crate) fn outputs(self, transition: &Transition<'_>) -> Vec<String> {
        let deadline = transition
            .deadline
            .iter()
            .map(|deadline| format!("within {}", self.expression(deadline)));
        transition
            .answers
            .iter()
            .map(|answer| self.answer(answer))
            .chain(deadline)
            .collect()
    }

    fn answer(self, answer: &Answer<'_>) -> String {
        match answer {
            Answer::One(call) => self.call('!', call),
            Answer::Group(group) => {
                let answers = joined(&group.answers, |answer| self.answer(answer), " ");
                let order = if group.is_unordered { "unordered " } else { "" };
                format!("{order}[{answers}{}]", self.clauses(&group.clauses))
            }
        }
    }

    /// The guard, with its keyword.
    pub(crate) fn guard(self, transition: &Transition<'_>) -> String {
        match transition.guard.as_deref() {
            Some(Guard::If(condition)) => format!("if {}", self.expression(condition)),
            Some(Guard::Else(_)) => "else".to_owned(),
            None => String::new(),
        }
    }

    /// The updates, without `do`.
    pub(crate) fn updates(self, transition: &Transition<'_>) -> String {
        joined(
            &transition.updates,
            |sides| joined(sides, |side| self.expression(side), " = "),
            ", ",
        )
    }

    /// What stands in the braces of `entry` or `exit`.
    pub(crate) fn effect(self, effect: &Transition<'_>) -> String {
        let mut words = self.outputs(effect);
        if !effect.updates.is_empty() {
            words.push(format!("do {}", self.updates(effect)));
        }
        words.join(" ")
    }

    /// A whole transition, without its requirements.
    pub(crate) fn transition(self, transition: &Transition<'_>) -> String {
        let mut words = vec![
            self.trigger(transition),
            self.guard(transition),
            self.effect(transition),
        ];
        words.retain(|part| !part.is_empty());
        format!("{} -> {}", words.join(" "), self.name(&transition.target))
    }

    /// What follows a claim's name, without the colon or the braces.
    pub(crate) fn assertion(self, claim: &Claim<'_>) -> String {
        match &claim.assertion {
            Assertion::Condition(condition) => self.expression(condition),
            Assertion::Trace(parts) => joined(parts, |part| self.part(part), " "),
        }
    }

    pub(crate) fn part(self, part: &Part<'_>) -> String {
        match &part.kind {
            PartKind::Events(events) => self.events(events),
            PartKind::Gap(excepted) if excepted.is_empty() => "...".to_owned(),
            PartKind::Gap(excepted) => format!("... except {}", self.events(excepted)),
            PartKind::Wait(length) => format!("wait {}", self.expression(length)),
            PartKind::Quiet => "quiet".to_owned(),
        }
    }

    fn events(self, events: &[Event<'_>]) -> String {
        let show = |event: &Event<'_>| {
            let mark = if event.role == Role::Input { '?' } else { '!' };
            self.call(mark, &event.call)
        };
        joined(events, show, " | ")
    }

    /// Names and their values, with `sign` within each pair.
    pub(crate) fn entries(self, entries: &[(Name<'_>, Expression<'_>)], sign: &str) -> String {
        joined(
            entries,
            |(name, value)| format!("{}{sign}{}", self.name(name), self.expression(value)),
            ", ",
        )
    }

    fn call(self, mark: char, call: &Call<'_>) -> String {
        format!(
            "{mark}{}{}",
            self.name(&call.name),
            self.arguments(&call.arguments)
        )
    }

    fn arguments(self, arguments: &[Expression<'_>]) -> String {
        if arguments.is_empty() {
            String::new()
        } else {
            format!("({})", self.list(arguments))
        }
    }

    fn list(self, members: &[Expression<'_>]) -> String {
        joined(members, |member| self.expression(member), ", ")
    }

    /// Each clause, after a space.
    fn clauses(self, Clauses { each, condition }: &Clauses<'_>) -> String {
        let each = each.iter().map(|(name, source)| {
            format!(" for {} in {}", self.name(name), self.expression(source))
        });
        each.chain(
            condition
                .iter()
                .map(|condition| format!(" if {}", self.expression(condition))),
        )
        .collect()
    }

    pub(crate) fn expression(self, expression: &Expression<'_>) -> String {
        let show = |part: &Expression<'_>| self.expression(part);
        match &expression.kind {
            ExpressionKind::Word(_) | ExpressionKind::Broken => {
                expression.span.of(self.0).to_owned()
            }
            ExpressionKind::Group(inner) => format!("({})", show(inner)),
            ExpressionKind::Prefixed(prefix, inner) => {
                ["!", "-", "~"][*prefix as usize].to_owned() + &show(inner)
            }
            ExpressionKind::Binary(operator, sides) => {
                joined(&**sides, show, &format!(" {} ", operator.spelling()))
            }
            ExpressionKind::Choice(parts) => {
                show(&parts[0]) + " ? " + &joined(&parts[1..], show, " : ")
            }
            ExpressionKind::Call(name, arguments) => {
                self.name(name).to_owned() + &self.arguments(arguments)
            }
            ExpressionKind::Index(parts) => joined(&**parts, show, "[") + "]",
            ExpressionKind::Field(access) => show(&access.0) + "." + self.name(&access.1),
            ExpressionKind::Literal(brackets, members) => bracketed(*brackets, self.list(members)),
            ExpressionKind::Comprehension(brackets, parts) => {
                bracketed(*brackets, show(&parts.0) + &self.clauses(&parts.1))
            }
            ExpressionKind::Record(entries) => {
                bracketed(Brackets::Curly, self.entries(entries, ": "))
            }
            ExpressionKind::Range(ends) => joined(&**ends, show, ".."),
        }
    }
}
