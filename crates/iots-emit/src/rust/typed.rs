//! `typed.rs`: the actions with records as structs and collections as Rust's own, and the expressions for their values.

use std::fmt::Write;

use iots_core::{Alphabet, Datum, Layout, Parts, Type, Value};

use super::actions::{self, Actions, LINTS, Side, TYPES, Variant, braced, field_identifiers};
use crate::names::{Namer, camel};
use crate::text::visible;
use crate::typed::{self, Enum, Field};

/// Without records and collections, the flat enums are the real ones.
const SAME_AS_FLAT: &str = "
// As a module of another crate, an adapter may use none of these.
#![allow(unused_imports)]

pub use super::actions::*;
pub use super::harness::{Observation, Refused, System};
";
const IMPORTS: &str = "
mod system;

pub use super::harness::Refused;
pub(super) use std::collections::BTreeSet;
pub use system::{Observation, System};
";

pub(super) struct Typed<'a> {
    actions: &'a Actions<'a>,
    pub(super) has_parts: bool,
    /// Each with its identifier.
    pub(super) records: Vec<(&'a Parts, String)>,
    pub(super) enums: Vec<(&'a Enum, String)>,
}

/// Where a test names a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Expression,
    Pattern,
}

impl<'a> Typed<'a> {
    pub(super) fn new(alphabet: &'a Alphabet, actions: &'a Actions<'a>) -> Self {
        let compounds = typed::compounds(alphabet);
        let has_parts = !compounds.is_empty();
        let imported = if has_parts { "BTreeSet" } else { "" };
        let mut namer = Namer::avoiding(&format!("{TYPES} {imported}"));

        let mut records = Vec::new();
        for parts in compounds {
            if let Layout::Record { .. } = parts.layout() {
                records.push((&**parts, namer.unique(camel(parts.name(), "n"), "")));
            }
        }
        let enums = actions.enums.iter().filter(|own| !own.is_flat);
        let enums = enums
            .map(|own| (own, namer.unique(own.identifier.clone(), "")))
            .collect();
        Self {
            actions,
            has_parts,
            records,
            enums,
        }
    }

    pub(super) fn source(&self) -> String {
        let mut source = "//! What an adapter needs: the inputs and outputs of the spec, their types, and `System`.\n".to_owned();
        if !self.has_parts {
            return source + SAME_AS_FLAT;
        }
        let _ = write!(
            source,
            "\n{LINTS}\n#![allow(clippy::large_enum_variant, clippy::type_complexity, unused_imports)]\n{IMPORTS}"
        );

        for side in self.actions.sides() {
            let kinds = side.variants.iter().flat_map(|variant| {
                (0..variant.fields.len()).map(|position| declared(variant, position))
            });
            source += &side.declaration(&derive(kinds), |variant, position| {
                let kind = declared(variant, position);
                (self.name(kind), self.bounds(kind))
            });
        }
        for (parts, identifier) in &self.records {
            source += &self.record(parts, identifier);
        }
        for (own, identifier) in &self.enums {
            let attributes = format!("/// An enum of the spec.\n{}", derive([].into_iter()));
            source += &actions::enum_declaration(&attributes, identifier, own);
        }
        source
    }

    /// The expression for an action in a test.
    pub(super) fn expression(&self, side: &Side<'a>, index: usize) -> String {
        self.action(side, index, Form::Expression)
            .unwrap_or_default()
    }

    /// The pattern for an action. It has none if it has a list or a set.
    pub(super) fn pattern(&self, side: &Side<'a>, index: usize) -> Option<String> {
        self.action(side, index, Form::Pattern)
    }

    fn record(&self, parts: &Parts, identifier: &str) -> String {
        let attributes = derive(parts.inner());
        let mut source =
            format!("\n/// A record of the spec.\n{attributes}\npub struct {identifier} {{\n");
        let fields = fields(parts);
        for (field, (name, kind)) in field_identifiers(fields).iter().zip(fields) {
            let bounds = self
                .bounds(kind)
                .map_or(String::new(), |bounds| format!(" in {bounds}"));
            source += format!(
                "    pub {field}: {}, // {}{bounds}",
                self.name(kind),
                visible(name)
            )
            .trim_end();
            source.push('\n');
        }
        source + "}\n"
    }

    /// The Rust type.
    fn name(&self, kind: &Type) -> String {
        match kind {
            Type::Bool => "bool".to_owned(),
            Type::Enum { .. } => self
                .enum_of(kind)
                .map(|(_, name)| name.clone())
                .unwrap_or_default(),
            Type::Parts(parts) => match parts.layout() {
                Layout::Record { .. } => {
                    let record = self.records.iter().find(|(own, _)| *own == &**parts);
                    record.map(|(_, name)| name.clone()).unwrap_or_default()
                }
                Layout::Array { length, element } => format!("[{}; {length}]", self.name(element)),
                Layout::List { element, .. } => format!("Vec<{}>", self.name(element)),
                Layout::Set { element } => format!("BTreeSet<{}>", self.name(element)),
            },
            _ => "i64".to_owned(),
        }
    }

    /// What the Rust type does not show.
    fn bounds(&self, kind: &Type) -> Option<String> {
        match kind {
            Type::Bool | Type::Enum { .. } => None,
            Type::Parts(parts) if matches!(parts.layout(), Layout::Record { .. }) => None,
            Type::Parts(parts) => Some(visible(parts.name())),
            _ => Some(Field::new(String::new(), kind, self.actions.enums).ranges("..=", " | ")),
        }
    }

    fn enum_of(&self, kind: &Type) -> Option<&(&'a Enum, String)> {
        let wanted = self.actions.enums.of(kind)?;
        self.enums
            .iter()
            .find(|(own, _)| std::ptr::eq(*own, wanted))
    }

    fn action(&self, side: &Side<'a>, index: usize, form: Form) -> Option<String> {
        side.written(index, |variant, position| {
            let kind = declared(variant, position);
            match (side.actions[index].arguments.get(position)?, form) {
                (Value::Any, Form::Expression) => Some("any()".to_owned()),
                (Value::Any, Form::Pattern) => Some("_".to_owned()),
                (Value::Variant(text), _) => self.value(kind, &kind.read(text)?, form),
                (scalar, _) => Some(scalar.to_string()),
            }
        })
    }

    fn value(&self, kind: &Type, datum: &Datum, form: Form) -> Option<String> {
        let parts = match kind {
            Type::Parts(parts) => parts,
            Type::Enum { .. } => {
                let (own, name) = self.enum_of(kind)?;
                return Some(format!("{name}::{}", own.variant(&kind.text(datum))));
            }
            _ => return Some(kind.text(datum)),
        };

        let mut values = Vec::new();
        for (place, part) in datum.parts().iter().enumerate() {
            values.push(self.value(parts.part(place)?, part, form)?);
        }
        let listed = values.join(", ");
        match parts.layout() {
            Layout::Record { fields } if fields.is_empty() => Some(self.name(kind) + " {}"),
            Layout::Record { fields } => {
                let named = field_identifiers(fields).into_iter().zip(values);
                let named: Vec<String> = named
                    .map(|(field, value)| format!("{field}: {value}"))
                    .collect();
                Some(self.name(kind) + &braced(&named))
            }
            Layout::Array { .. } => Some(format!("[{listed}]")),
            Layout::List { .. } | Layout::Set { .. } if form == Form::Pattern => None,
            Layout::List { .. } => Some(format!("vec![{listed}]")),
            Layout::Set { .. } => Some(format!("BTreeSet::from([{listed}])")),
        }
    }
}

/// The fields of a record. A collection has none.
pub(super) fn fields(parts: &Parts) -> &[(String, Type)] {
    match parts.layout() {
        Layout::Record { fields } => fields,
        _ => &[],
    }
}

fn declared<'a>(variant: &Variant<'a>, position: usize) -> &'a Type {
    let flat = variant.fields[position].kind;
    variant.signature.declared_type(position).unwrap_or(flat)
}

/// The attributes of a type that is made of these. Its order is the spec's, so a set is written as the spec does.
fn derive<'a>(mut kinds: impl Iterator<Item = &'a Type>) -> String {
    let copy = if kinds.all(is_copy) { " Copy," } else { "" };
    format!("#[derive(Clone,{copy} Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]\n#[rustfmt::skip]")
}

fn is_copy(kind: &Type) -> bool {
    let Type::Parts(parts) = kind else {
        return true;
    };
    let is_inline = matches!(parts.layout(), Layout::Record { .. } | Layout::Array { .. });
    is_inline && parts.inner().all(is_copy)
}
