//! The variables whose values the reader follows: those that guards ask for, and that the diagram itself computes.

use super::expression::Expression;
use super::machine::Machine;
use super::rule::{Action, Assignment};
use super::text::is_call;

/// A diagram with more variables or more transitions is taken without any, which bounds the cost of trying.
const MOST_VARIABLES: usize = 16;
const MOST_TRANSITIONS: usize = 1000;

/// The verbs with which people say that a counter changes.
const CHANGES: [&str; 8] = [
    "reset",
    "clear",
    "zero",
    "init",
    "inc",
    "increment",
    "dec",
    "decrement",
];

/// Variables, as a bit for each.
pub(super) type Set = u16;

#[derive(Default)]
pub(super) struct Variables<'m> {
    pub(super) names: Vec<&'m str>,
    /// By variable: the value past which no guard can tell a difference, if it only counts up.
    ceilings: Vec<Option<i64>>,
}

impl<'m> Variables<'m> {
    /// All that can be followed, but for those in `banned`.
    pub(super) fn of(machine: &'m Machine<'_>, banned: &[&str]) -> Self {
        let assignments: Vec<&Assignment> = machine
            .actions()
            .filter_map(|(action, _)| match action {
                Action::Assignment(assignment) => Some(assignment),
                Action::Output(_) => None,
            })
            .collect();
        if machine.transitions.len().max(assignments.len()) > MOST_TRANSITIONS {
            return Self::default();
        }
        let conditions = machine
            .transitions
            .iter()
            .filter_map(|transition| transition.rule.condition());
        let guards: Vec<&Expression> = conditions
            .filter_map(|condition| condition.expression.as_ref())
            .collect();

        let mut names: Vec<&str> = guards.iter().flat_map(|guard| guard.names()).collect();
        names.sort_unstable();
        names.dedup();
        names.retain(|name| {
            !banned.contains(name) && assignments.iter().any(|own| own.variable == *name)
        });
        if names.len() > MOST_VARIABLES {
            return Self::default();
        }

        // A variable is lost with any that its value comes from.
        let is_computed = |assignment: &Assignment, names: &[&str]| {
            let sources = assignment.value.as_ref().map(Expression::names);
            sources.is_some_and(|sources| sources.iter().all(|source| names.contains(source)))
        };
        while let Some(lost) = assignments
            .iter()
            .find(|own| names.contains(&&*own.variable) && !is_computed(own, &names))
        {
            names.retain(|name| *name != lost.variable);
        }

        let ceilings = names
            .iter()
            .map(|name| ceiling(name, &guards, &assignments))
            .collect();
        Self { names, ceilings }
    }

    pub(super) fn index(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| *own == name)
    }

    /// The outputs of one effect whose names suggest that they change a variable which the effect does not assign.
    pub(super) fn may_be_changed_by<'a>(&self, actions: &'a [Action]) -> Vec<&'a str> {
        let mut unassigned = self.names.clone();
        for action in actions {
            if let Action::Assignment(assignment) = action {
                unassigned.retain(|name| *name != assignment.variable);
            }
        }
        let assigns_none = !unassigned.is_empty() && unassigned.len() == self.names.len();

        let mut suspects = Vec::new();
        for action in actions {
            let Action::Output(output) = action else {
                continue;
            };
            let said = words(output);
            let has_verb = CHANGES
                .iter()
                .any(|verb| said.contains(&format!(" {verb} ")));
            let names_one = unassigned.iter().any(|name| said.contains(&words(name)));
            let is_call = is_call(output);
            if (names_one && (is_call || has_verb)) || (is_call && has_verb && assigns_none) {
                suspects.push(output.as_str());
            }
        }
        suspects
    }

    pub(super) fn read_by(&self, expression: &Expression) -> Set {
        let indices = expression
            .names()
            .into_iter()
            .filter_map(|name| self.index(name));
        indices.fold(0, |set, index| set | 1 << index)
    }

    pub(super) fn value(&self, expression: &Expression, values: &[i64]) -> Option<i64> {
        expression.value(&|name| Some(values[self.index(name)?]))
    }

    pub(super) fn capped(&self, index: usize, value: i64) -> i64 {
        self.ceilings[index].map_or(value, |ceiling| value.min(ceiling))
    }
}

/// The words of a text in lower case, each between spaces: ` reset tries ` for `resetTries()`.
fn words(text: &str) -> String {
    let mut spaced = String::new();
    let mut follows_lower = false;
    for c in text.chars() {
        if !c.is_alphanumeric() || (follows_lower && c.is_uppercase()) {
            spaced.push(' ');
        }
        if c.is_alphanumeric() {
            spaced.extend(c.to_lowercase());
        }
        follows_lower = c.is_lowercase();
    }
    let words: Vec<&str> = spaced.split_whitespace().collect();
    format!(" {} ", words.join(" "))
}

fn ceiling(name: &str, guards: &[&Expression], assignments: &[&Assignment]) -> Option<i64> {
    let is_own =
        |expression: &Expression| matches!(expression, Expression::Name(own) if own == name);
    let only_counts_up = |assignment: &&Assignment| match &assignment.value {
        None => true,
        Some(value) if assignment.variable != name => !value.names().contains(&name),
        Some(Expression::Binary("+", operands)) => {
            is_own(&operands[0]) && matches!(operands[1], Expression::Number(0..))
        }
        Some(value) => matches!(value, Expression::Number(_)),
    };
    if !assignments.iter().all(only_counts_up) {
        return None;
    }
    guards.iter().try_fold(1, |highest, guard| {
        Some(ceiling_in(name, guard)?.max(highest))
    })
}

/// The least value from which a guard no longer changes, if it compares the variable only with numbers.
fn ceiling_in(name: &str, guard: &Expression) -> Option<i64> {
    let Expression::Binary(operator, operands) = guard else {
        return Some(1);
    };
    match (*operator, &**operands) {
        ("&&" | "||", [left, right]) => Some(ceiling_in(name, left)?.max(ceiling_in(name, right)?)),
        ("<" | ">=", [Expression::Name(own), Expression::Number(bound)]) if own == name => {
            Some(*bound)
        }
        ("<=" | ">" | "==" | "!=", [Expression::Name(own), Expression::Number(bound)])
            if own == name =>
        {
            bound.checked_add(1)
        }
        _ if guard.names().contains(&name) => None,
        _ => Some(1),
    }
}
