//! The records and collections of printed parameters whose values are too many to be an enum.

use iots_core::{Datum, Layout, Parts, Type};

use super::enums::{Enums, variant};
use super::typed::{integer, written_type};
use crate::syntax::name::spell;

/// The records that some types are made of, each after those in its fields.
pub(super) struct Records<'a> {
    declared: Vec<(&'a Parts, String)>,
}

/// A type, after all those that it is made of.
pub(super) fn with_inner(kind: &Type) -> Vec<&Type> {
    let mut all = Vec::new();
    if let Type::Parts(parts) = kind {
        all.extend(parts.inner().flat_map(with_inner));
    }
    all.push(kind);
    all
}

impl<'a> Records<'a> {
    pub(super) fn new(types: &[&'a Type]) -> Self {
        let mut declared: Vec<(&Parts, String)> = Vec::new();
        for kind in types {
            let Type::Parts(parts) = kind else {
                continue;
            };
            let is_record = matches!(parts.layout(), Layout::Record { .. });
            if !is_record || declared.iter().any(|(known, _)| *known == &**parts) {
                continue;
            }

            // An input has the same record as an enum of its values.
            let is_taken = |name: &str| {
                let is_enum =
                    |other: &&Type| matches!(other, Type::Enum { name: own, .. } if own == name);
                types.iter().any(is_enum) || declared.iter().any(|(_, own)| own == name)
            };
            let mut name = parts.name().to_owned();
            while is_taken(&name) {
                name.push('_');
            }
            declared.push((parts, name));
        }
        Self { declared }
    }

    pub(super) fn declarations(&self, enums: &Enums<'_>) -> String {
        let mut text = String::new();
        for (parts, name) in &self.declared {
            let Layout::Record { fields } = parts.layout() else {
                continue;
            };
            let field = |(name, kind): &(String, Type)| {
                format!("{}: {}", spell(name), written_type(kind, enums, self))
            };
            let fields: Vec<String> = fields.iter().map(field).collect();
            text += &format!("record {} {{ {} }}\n", variant(name), fields.join(", "));
        }
        text
    }

    pub(super) fn type_of(&self, parts: &Parts, enums: &Enums<'_>) -> String {
        let written = |element: &Type| written_type(element, enums, self);
        match parts.layout() {
            Layout::Record { .. } => {
                let found = self.declared.iter().find(|(known, _)| *known == parts);
                found.map(|(_, name)| variant(name)).unwrap_or_default()
            }
            Layout::Array { length, element } => {
                format!("array[1..{length}] of {}", written(element))
            }
            Layout::List { most, element } => format!("list[{most}] of {}", written(element)),
            Layout::Set { element } => format!("set of {}", written(element)),
        }
    }
}

/// A value as an expression.
pub(super) fn literal(kind: &Type, datum: &Datum) -> String {
    let parts = match (kind, datum) {
        (Type::Parts(parts), _) => parts,
        (Type::Enum { .. }, _) => return variant(&kind.text(datum)),
        (Type::Range { .. } | Type::Ranges { .. }, &Datum::One(number)) => return integer(number),
        _ => return kind.text(datum),
    };
    let part = |(place, part): (usize, &Datum)| Some(literal(parts.part(place)?, part));
    let values: Vec<String> = datum.parts().iter().enumerate().filter_map(part).collect();
    match parts.layout() {
        Layout::Record { fields } => {
            let field =
                |((name, _), value): (&(String, Type), String)| format!("{}: {value}", spell(name));
            let fields: Vec<String> = fields.iter().zip(values).map(field).collect();
            format!("{{{}}}", fields.join(", "))
        }
        Layout::Array { .. } | Layout::List { .. } => format!("[{}]", values.join(", ")),
        Layout::Set { .. } => format!("{{{}}}", values.join(", ")),
    }
}
