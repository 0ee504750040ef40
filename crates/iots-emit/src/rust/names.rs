//! `names.rs`: the tables by which the generated crate converts actions and values to and from the spec's names.

use std::io::{self, Write};

use iots_core::{Action, Layout, Type, Value};

use super::actions::{Actions, Side, UNLISTED, Variant, field_identifiers};
use super::typed::{Typed, fields};
use crate::typed::{self, Enum, Family, Field};

pub(super) fn write(
    actions: &Actions<'_>,
    typed: &Typed<'_>,
    out: &mut dyn Write,
) -> io::Result<()> {
    out.write_all(include_bytes!("names.rs.in"))?;
    if typed.has_parts {
        out.write_all(include_bytes!("typed_names.rs.in"))?;
        for side in actions.sides() {
            families("typed_families", "typed", side, out)?;
        }
        for (parts, identifier) in &typed.records {
            let fields = fields(parts);
            let labelled = field_identifiers(fields).into_iter().zip(labels(fields));
            let labelled = joined(labelled.map(|(field, label)| format!("{field} = {label:?}")));
            invoke(
                "fields",
                &format!("typed::{identifier} {{ {labelled} }}"),
                out,
            )?;
            invoke("named", &format!("typed::{identifier}"), out)?;
        }
        for (own, identifier) in &typed.enums {
            words(&format!("typed::{identifier}"), own, out)?;
            invoke("named", &format!("typed::{identifier}"), out)?;
        }
    }

    for side in actions.sides() {
        families("families", "actions", side, out)?;
    }
    for own in actions.declared_enums() {
        words(&format!("actions::{}", own.identifier), own, out)?;
    }
    table("INPUTS", &actions.inputs, out)?;
    table("OUTPUTS", &actions.outputs, out)?;

    let outputs = actions.outputs.actions;
    let open = outputs.iter().enumerate().filter(|(_, own)| own.is_open());
    let is_open = |value: &Value| *value == Value::Any;
    patterns("OPEN", open, is_open, out)?;
    patterns("WIDE_INPUTS", wide(actions.inputs.actions), |_| true, out)?;
    patterns("WIDE_OUTPUTS", wide(outputs), |_| true, out)
}

fn invoke(name: &str, arguments: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "\n#[rustfmt::skip]\ntext::{name}!({arguments});")
}

fn families(name: &str, module: &str, side: &Side<'_>, out: &mut dyn Write) -> io::Result<()> {
    let row = |Variant {
                   identifier,
                   signature,
                   fields,
               }: &Variant<'_>| {
        let fields = joined(fields.iter().map(|field| field.identifier.clone()));
        format!("    {identifier} {{{fields}}} = {:?},\n", signature.name)
    };
    let rows: String = side.variants.iter().map(row).collect();
    invoke(name, &format!("{module}::{} {{\n{rows}}}", side.name), out)
}

fn words(path: &str, own: &Enum, out: &mut dyn Write) -> io::Result<()> {
    let words = joined(
        own.variants
            .iter()
            .map(|(word, variant)| format!("{variant} = {word:?}")),
    );
    let unlisted = if own.is_partial { UNLISTED } else { "" };
    let arguments = format!("{path} {{ {words} }} {unlisted}");
    invoke("words", arguments.trim_end(), out)
}

/// Each action as a value of the flat enum, with its name.
fn table(name: &str, side: &Side<'_>, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "\n#[rustfmt::skip]\nconst {name}: &[(actions::{}, &str)] = &[",
        side.name
    )?;
    for (index, action) in side.actions.iter().enumerate() {
        let argument = |variant: &Variant<'_>, position: usize| {
            Some(flat(
                &variant.fields[position],
                action.arguments.get(position)?,
            ))
        };
        let value = side.written(index, argument).unwrap_or_default();
        writeln!(out, "    (actions::{value}, {:?}),", action.name)?;
    }
    writeln!(out, "];")
}

fn flat(field: &Field<'_>, value: &Value) -> String {
    let text = field.listed(value);
    match field.values {
        Some(known) => format!("actions::{}::{}", known.identifier, known.variant(&text)),
        None => text,
    }
}

/// The first action of each family that has only some of its values, with its position.
fn wide(actions: &[Action]) -> impl Iterator<Item = (usize, &Action)> {
    let is_partial =
        |own: &Family<'_>| (own.members.len() as u128) < typed::combinations(own.signature);
    let partial = typed::families(actions).into_iter().filter(is_partial);
    partial.map(|own| (own.members[0], &actions[own.members[0]]))
}

/// A table of actions in which the arguments that are open stand for any value of their types.
fn patterns<'a>(
    name: &str,
    actions: impl Iterator<Item = (usize, &'a Action)>,
    is_open: impl Fn(&Value) -> bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "\n#[rustfmt::skip]\nstatic {name}: &[Open] = &[")?;
    for (index, action) in actions {
        let argument =
            |(position, value): (usize, &Value)| match action.signature.declared_type(position) {
                Some(kind) if is_open(value) => shape(kind),
                _ => format!("Shape::Exactly({:?})", value.to_string()),
            };
        let arguments = joined(action.arguments.iter().enumerate().map(argument));
        let family = &action.signature.name;
        writeln!(
            out,
            "    Open {{ index: {index}, family: {family:?}, arguments: &[{arguments}] }},"
        )?;
    }
    writeln!(out, "];")
}

fn shape(kind: &Type) -> String {
    let parts = match kind {
        Type::Parts(parts) => parts,
        Type::Bool => return "Shape::Words(&[\"false\", \"true\"])".to_owned(),
        Type::Enum { variants, .. } => return format!("Shape::Words(&{variants:?})"),
        _ => return format!("Shape::Ranges(&{:?})", kind.ranges()),
    };
    match parts.layout() {
        Layout::Record { fields } => {
            let field = |(label, kind): (String, &Type)| format!("({label:?}, {})", shape(kind));
            format!(
                "Shape::Record(&[{}])",
                joined(labels(fields).zip(parts.inner()).map(field))
            )
        }
        Layout::Array { element, .. } | Layout::List { element, .. } => {
            let (least, most) = parts.lengths();
            format!("Shape::Sequence({least}, {most}, &{})", shape(element))
        }
        Layout::Set { element } => format!("Shape::Set(&{})", shape(element)),
    }
}

/// What stands before the value of each field in a record's text.
fn labels(fields: &[(String, Type)]) -> impl Iterator<Item = String> {
    fields.iter().enumerate().map(|(place, (name, _))| {
        let comma = if place == 0 { "" } else { "," };
        format!("{comma}{name}:")
    })
}

fn joined(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<String>>().join(", ")
}
