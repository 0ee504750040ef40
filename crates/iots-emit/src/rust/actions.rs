//! The `Input` and `Output` enums of the generated crate.

use iots_core::{Action, Alphabet, Type, Value};

use super::KEYWORDS;
use super::rustdoc::docs;
use crate::names::{Namer, camel, snake_identifier};
use crate::notes;
use crate::text::visible;
use crate::typed::{self, Enum, Enums, Field};

/// The names that the generated crate has in scope where it uses an enum of the spec.
const TYPES: &str = "Self Input Output Option Some None Result Ok Err Sized Copy Clone Debug Eq PartialEq Hash String Vec Box \
    Adapter System Observation Refused Duration Event Node In Out Quiet Send Observe Pass State";
const DERIVE: &str = "#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]\n#[rustfmt::skip]";

pub(super) struct Actions {
    /// The text of `actions.rs`.
    pub(super) source: String,
    /// The expression for each input.
    pub(super) inputs: Vec<String>,
    /// The expression for each output.
    pub(super) outputs: Vec<String>,
}

impl Actions {
    pub(super) fn new(alphabet: &Alphabet) -> Self {
        let mut types = Namer::avoiding(TYPES);
        let enums = Enums::new(alphabet, |name, values| {
            let mut namer = Namer::avoiding("Self");
            (
                types.unique(camel(name, "n"), ""),
                values
                    .iter()
                    .map(|value| namer.unique(camel(value, "n"), ""))
                    .collect(),
            )
        });
        let mut source = "//! The inputs and outputs of the spec.\n\n\
            #![allow(clippy::enum_variant_names, clippy::upper_case_acronyms)]\n"
            .to_owned();
        let inputs = declare("Input", "takes", alphabet.inputs(), &enums, &mut source);
        let outputs = declare("Output", "gives", alphabet.outputs(), &enums, &mut source);
        for Enum {
            identifier,
            variants,
            ..
        } in enums.iter()
        {
            let variants: String = variants
                .iter()
                .map(|(name, variant)| format!("    {variant}, // {}\n", visible(name)))
                .collect();
            source += &format!(
                "\n/// The type of a parameter.\n{DERIVE}\npub enum {identifier} {{\n{variants}}}\n"
            );
        }
        Self {
            source,
            inputs,
            outputs,
        }
    }
}

/// Appends an enum and its names, and returns the expression for each action.
fn declare<'a>(
    name: &str,
    verb: &str,
    actions: &'a [Action],
    enums: &'a Enums,
    source: &mut String,
) -> Vec<String> {
    let mut values = vec![String::new(); actions.len()];
    // The position and the pattern of each action that leaves a value open.
    let mut open: Vec<(usize, String)> = Vec::new();
    // A variant would hide the constant `ALL`.
    let mut variants = Namer::avoiding("Self ALL");
    *source += &format!("\n/// What the system {verb}.\n{DERIVE}\npub enum {name} {{\n");
    for family in typed::families(actions) {
        let variant = variants.unique(camel(&family.signature.name, "n"), "");
        let mut namer = Namer::avoiding(KEYWORDS);
        let field = |(name, kind): &'a (String, Type)| {
            Field::new(namer.unique(snake_identifier(name, "n"), "_"), kind, enums)
        };
        let fields: Vec<Field> = family.signature.parameters.iter().map(field).collect();
        let mut remark = visible(&family.signature.name);
        let declaration = |whole @ Field {
                               identifier: field,
                               kind,
                               values,
                           }: &Field| match (kind, values) {
            (_, Some(known)) => format!("{field}: {}", known.identifier),
            (Type::Range { .. } | Type::Ranges { .. }, None) => {
                remark += &format!(", {field} in {}", whole.ranges("..=", " | "));
                format!("{field}: i64")
            }
            _ => format!("{field}: bool"),
        };
        let declared = braced(fields.iter().map(declaration).collect());
        *source += &docs("    ///", &notes::doc(family.signature.doc.as_deref()));
        *source += format!("    {variant}{declared}, // {remark}").trim_end();
        source.push('\n');
        for member in family.members {
            let argument = |(
                whole @ Field {
                    identifier: field,
                    values,
                    ..
                },
                value,
            ): (&Field, &Value)| match values {
                Some(known) => format!(
                    "{field}: {}::{}",
                    known.identifier,
                    known.variant(&whole.listed(value))
                ),
                None => format!("{field}: {}", whole.listed(value)),
            };
            values[member] = format!(
                "{name}::{variant}{}",
                braced(
                    fields
                        .iter()
                        .zip(&actions[member].arguments)
                        .map(argument)
                        .collect()
                )
            );
            if actions[member].is_open() {
                let pattern =
                    |(field, value): (&Field, &Value)| match (value, field.ranges("..=", " | ")) {
                        (Value::Any, ranges) if ranges.is_empty() => {
                            format!("{}: _", field.identifier)
                        }
                        (Value::Any, ranges) => format!("{}: {ranges}", field.identifier),
                        _ => argument((field, value)),
                    };
                let pattern = braced(
                    fields
                        .iter()
                        .zip(&actions[member].arguments)
                        .map(pattern)
                        .collect(),
                );
                open.push((member, format!("{name}::{variant}{pattern}")));
            }
        }
    }
    let rows: String = values
        .iter()
        .zip(actions)
        .map(|(value, action)| format!("        ({value}, {:?}),\n", action.name))
        .collect();
    let by_value = if open.is_empty() {
        ""
    } else {
        "\n            .filter(|output| !output.is_open())\n            .or_else(|| Self::from_open_name(name))"
    };
    *source += &format!(
        include_str!("names.rs.in"),
        name = name,
        rows = rows,
        by_value = by_value
    );
    if !open.is_empty() {
        let arm = |(member, pattern): &(usize, String)| {
            format!("            {pattern} => {},\n", values[*member])
        };
        let names = |&(member, _): &(usize, String)| {
            let part = |(words, ranges)| format!("(&{words:?}, &{ranges:?})");
            let parts: Vec<String> = actions[member].name_parts().into_iter().map(part).collect();
            format!("        ({}, &[{}]),\n", values[member], parts.join(", "))
        };
        let (arms, names): (String, String) = (
            open.iter().map(arm).collect(),
            open.iter().map(names).collect(),
        );
        *source += &format!(include_str!("open.rs.in"), arms = arms, names = names);
    } else if name == "Output" {
        *source +=
            "\nimpl Output {\n    pub(super) fn listed(self) -> Self {\n        self\n    }\n}\n";
    }
    values
}

fn braced(fields: Vec<String>) -> String {
    if fields.is_empty() {
        String::new()
    } else {
        format!(" {{ {} }}", fields.join(", "))
    }
}
