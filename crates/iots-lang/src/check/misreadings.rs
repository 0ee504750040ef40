//! Transitions that have no error, but whose layout shows that something else was meant.

use std::collections::BTreeSet;

use super::Checker;
use crate::diagnostic::{Code, Diagnostic};
use crate::program::{Argument, Term, VariableId};
use crate::source::Span;
use crate::syntax::ast::{Answer, Expression, ExpressionKind, Guard, Operator, Transition};
use crate::syntax::scan;
use crate::syntax::show::Show;
use crate::words::tick;

impl Checker<'_, '_> {
    pub(super) fn warn_of_misreadings(&mut self, block: &[Transition<'_>]) {
        let mut previous: Option<&Transition<'_>> = None;
        for transition in block {
            let warnings = [
                self.runs_on(previous, transition),
                self.lone_else(previous, transition),
                self.stores_itself(transition),
                self.joins_numbers(transition),
            ];
            for warning in warnings.into_iter().flatten() {
                self.diagnostics.push(warning);
            }
            previous = Some(transition);
        }
    }

    /// In `?set(level)`, a variable that nothing changes was most likely meant to take the value.
    pub(super) fn warn_of_unchanged_arguments(&mut self) {
        let rules = &self.program.rules;
        let updates = rules.iter().flat_map(|rule| &rule.updates);
        let changed: BTreeSet<VariableId> = updates.map(|update| update.variable).collect();

        let patterns = rules.iter().flat_map(|rule| &rule.inputs);
        for argument in patterns.flat_map(|pattern| &pattern.arguments) {
            if let Argument::Equal(value, _) = argument
                && let Term::Variable(variable) = value.term
                && !changed.contains(&variable)
            {
                let warning = binds_nothing(value.at.0, self.text);
                self.diagnostics.push(warning);
            }
        }
    }

    /// An output begins a line, no further in than the transition's own, as an unprompted transition would.
    fn runs_on(
        &self,
        previous: Option<&Transition<'_>>,
        transition: &Transition<'_>,
    ) -> Option<Diagnostic> {
        let text = self.text;
        let start = transition.span.start();
        if !transition.span.of(text).contains('\n') {
            return None;
        }
        let begins_line =
            |offset: usize| text[..offset].trim_end_matches([' ', '\t']).ends_with('\n');
        let stands_alone = |answer: &Answer<'_>| {
            let Answer::One(call) = answer else {
                return None;
            };
            let own = call.span.start();
            let is_level = scan::indent(text, own) <= scan::indent(text, start);
            (own > start && begins_line(own) && is_level).then_some(call.span)
        };
        let output = transition.answers.iter().find_map(stands_alone)?;

        let before = text[start..output.start()].trim_end();
        let trails_a_target = previous.is_some() && !begins_line(start) && before.starts_with('!');
        let help = if trails_a_target {
            format!(
                "outputs come before the arrow, so move {} before the `->` in its line",
                tick(before)
            )
        } else {
            "end the first line with `->` and its target, or with `-> same`; if both are one transition, indent the second".to_owned()
        };
        let warning = Diagnostic::new(Code::MISREAD, "these lines are read as one transition")
            .label(Span::new(start, start + before.len()), "this has no target")
            .label(output, "so it goes on with this output");
        Some(warning.help(help))
    }

    /// An `else` without an input follows a guard on an input.
    fn lone_else(
        &self,
        previous: Option<&Transition<'_>>,
        transition: &Transition<'_>,
    ) -> Option<Diagnostic> {
        let Some(&Guard::Else(span)) = transition.guard.as_deref() else {
            return None;
        };
        let previous = previous.filter(|own| !own.inputs.is_empty() && own.guard.is_some())?;
        if !transition.inputs.is_empty() || transition.tau || transition.window.is_some() {
            return None;
        }

        let mended = format!("{} else", Show(self.text).trigger(previous));
        let warning = Diagnostic::new(
            Code::MISREAD,
            "this `else` has no input, so the system may take it unprompted",
        )
        .label(span, "it does not belong to the input above")
        .help(format!("repeat the input: {}", tick(&mended)))
        .fix(span, mended);
        Some(warning)
    }

    /// In `?coin(1 | 2)`, the bar joins bits. Named flags, and numbers in hex or binary, are most likely meant so.
    fn joins_numbers(&self, transition: &Transition<'_>) -> Option<Diagnostic> {
        let is_decimal = |c: char| c.is_ascii_digit() || matches!(c, ' ' | '|');
        let is_joined = |argument: &&Expression<'_>| {
            matches!(argument.kind, ExpressionKind::Binary(Operator::BitOr, _))
                && argument.span.of(self.text).chars().all(is_decimal)
        };
        let mut arguments = transition.inputs.iter().flat_map(|call| &call.arguments);
        let span = arguments.find(is_joined)?.span;

        let values: Vec<&str> = span.of(self.text).split('|').map(str::trim).collect();
        let guard = tick(&format!("if v in {{{}}}", values.join(", ")));
        let warning = Diagnostic::new(Code::MISREAD, "this argument is one number")
            .label(span, "`|` joins the bits of these")
            .help(format!(
                "to take any of them, write `v` here, and {guard} after the input"
            ));
        Some(warning)
    }

    /// In `?set(level) do level = level`, the argument is the variable, and so binds nothing.
    fn stores_itself(&self, transition: &Transition<'_>) -> Option<Diagnostic> {
        let text = |expression: &Expression<'_>| expression.span.of(self.text);
        let is_kept = |argument: &&Expression<'_>| {
            let keeps = |update: &[Expression<'_>; 2]| {
                update.iter().all(|side| text(side) == text(argument))
            };
            matches!(argument.kind, ExpressionKind::Word(_)) && transition.updates.iter().any(keeps)
        };
        let mut arguments = transition.inputs.iter().flat_map(|call| &call.arguments);
        Some(binds_nothing(arguments.find(is_kept)?.span, self.text))
    }
}

fn binds_nothing(argument: Span, text: &str) -> Diagnostic {
    let name = argument.of(text);
    let message = format!(
        "this input is taken only with the value that {} has already",
        tick(name)
    );
    Diagnostic::new(Code::MISREAD, message)
        .label(argument, "this is the variable, and binds nothing")
        .help(format!(
            "to store the value, bind a new name here, such as `new_{name}`, and write `do {name} = new_{name}`"
        ))
}
