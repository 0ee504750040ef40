//! Outputs that leave a value open. Such an output keeps its parameters, since their types say what it matches.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use iots_core::{Action, Signature, Type, Value};

use crate::syntax::name::spell;
use crate::words::printable;

/// By name.
type Signatures<'a> = BTreeMap<&'a str, &'a Signature>;

/// The signatures that have an open action.
pub(super) fn typed(actions: &[Action]) -> Signatures<'_> {
    actions
        .iter()
        .filter(|action| action.is_open())
        .map(|action| (&*action.signature.name, &*action.signature))
        .collect()
}

pub(super) fn is_among(action: &Action, typed: &Signatures<'_>) -> bool {
    !action.arguments.is_empty() && typed.contains_key(&*action.signature.name)
}

fn integer(value: i64) -> String {
    if value == i64::MIN {
        format!("{} - 1", value + 1)
    } else {
        value.to_string()
    }
}

/// A value of an enum, in quotes if it could be taken for a number.
fn variant(name: &str) -> String {
    let spelled = spell(name);
    if spelled.starts_with(|c: char| c.is_ascii_digit()) {
        format!("\"{spelled}\"")
    } else {
        spelled.into_owned()
    }
}

/// By output: its name, or its name and arguments.
pub(super) fn uses(outputs: &[Action]) -> Vec<String> {
    let typed = typed(outputs);
    let argument = |value: &Value| match value {
        Value::Variant(name) => variant(name),
        Value::Integer(value) => integer(*value),
        other => other.to_string(),
    };
    let written = |action: &Action| {
        if !is_among(action, &typed) {
            return spell(&action.name).into_owned();
        }
        let arguments: Vec<String> = action.arguments.iter().map(argument).collect();
        format!(
            "{}({})",
            spell(&action.signature.name),
            arguments.join(", ")
        )
    };
    outputs.iter().map(written).collect()
}

/// Their declarations. One enum has the values of all, since two may share some.
pub(super) fn declarations(outputs: &[Action]) -> String {
    let (mut text, mut values): (String, BTreeSet<String>) = Default::default();
    for signature in typed(outputs).into_values() {
        let parameter = |(name, kind): &(String, Type)| {
            let members: Vec<String> = match kind {
                Type::Bool => return format!("{}: bool", spell(name)),
                &Type::Range { low, high } => {
                    return format!("{}: {}..{}", spell(name), integer(low), integer(high));
                }
                Type::Enum { variants, .. } => variants.iter().map(|name| variant(name)).collect(),
                _ => kind
                    .ranges()
                    .into_iter()
                    .map(|(low, high)| format!("{}..{}", integer(low), integer(high)))
                    .collect(),
            };
            values.extend(
                members
                    .iter()
                    .filter(|_| matches!(kind, Type::Enum { .. }))
                    .cloned(),
            );
            format!("{}: {{{}}}", spell(name), members.join(", "))
        };
        let parameters: Vec<String> = signature.parameters.iter().map(parameter).collect();
        text.extend(
            signature
                .doc
                .iter()
                .flat_map(|doc| doc.lines())
                .map(|line| format!("/// {}\n", printable(line))),
        );
        let _ = writeln!(
            text,
            "outputs {}({})",
            spell(&signature.name),
            parameters.join(", ")
        );
    }
    if !values.is_empty() {
        let _ = writeln!(
            text,
            "enum Value {{ {} }}",
            Vec::from_iter(values).join(", ")
        );
    }
    text
}
