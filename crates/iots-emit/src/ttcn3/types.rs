//! The types of parameters as TTCN-3 has them, and their values.

use std::sync::Arc;

use iots_core::{Action, Alphabet, Datum, Layout, Parts, Type};

use crate::folder::Mentions;
use crate::names::{Namer, camel, snake};
use crate::typed::{self, Enum, Enums};

pub(super) struct Types<'a> {
    pub(super) enums: Enums<'a>,
    /// The records and collections, innermost first, each with its identifier.
    pub(super) compounds: Vec<(&'a Arc<Parts>, String)>,
}

impl<'a> Types<'a> {
    pub(super) fn new(alphabet: &'a Alphabet, unlisted: &'a [Action], mentions: &Mentions) -> Self {
        let mut namer = Namer::default();
        let enums = Enums::new(alphabet, unlisted, mentions, |name, values| {
            let identifier = namer.unique(format!("T_{}", camel(name, "n")), "_");
            (identifier, identifiers("e", values.iter()))
        });

        let identified = |parts: &'a Arc<Parts>| {
            let words = match parts.layout() {
                Layout::Record { .. } => camel(parts.name(), "n"),
                _ => snake(&parts.name().replace("..", " to ").replace('-', " minus ")),
            };
            (parts, namer.unique(format!("R_{words}"), "_no"))
        };
        let compounds = typed::compounds(alphabet).into_iter().map(identified);
        Self {
            enums,
            compounds: compounds.collect(),
        }
    }

    pub(super) fn declarations(&self) -> String {
        let enumerated = |own: &Enum| {
            let value =
                |(position, (_, value)): (usize, &(String, String))| match own.number(position) {
                    Some(number) => format!("{value}({number})"),
                    None => value.clone(),
                };
            let values: Vec<String> = own.variants.iter().enumerate().map(value).collect();
            format!("type enumerated {} {}\n", own.identifier, braced(&values))
        };
        let (flat, plain): (Vec<&Enum>, Vec<&Enum>) =
            self.enums.iter().partition(|own| own.is_flat);

        let mut text: String = plain.into_iter().map(enumerated).collect();
        for (parts, identifier) in &self.compounds {
            let (kind, element) = match parts.layout() {
                Layout::Record { fields } => {
                    let members = self.members(fields.iter().map(|(name, kind)| (name, kind)));
                    text += &format!("type record {identifier} {members}\n");
                    continue;
                }
                Layout::Array { length, element } => (format!("record length({length})"), element),
                Layout::List { most: 0, element } => ("record length(0)".to_owned(), element),
                Layout::List { most, element } => (format!("record length(0 .. {most})"), element),
                Layout::Set { element } => ("set".to_owned(), element),
            };
            text += &format!("type {kind} of {}\n", self.member(element, identifier));
        }

        if !flat.is_empty() {
            text += "\n// Records and collections as a port gets them if it has not called f_take_records. These identifiers drop signs\n\
                     // and brackets, so do not go by them.\n";
            text.extend(flat.into_iter().map(enumerated));
        }
        text
    }

    /// The identifier of a type, without its range.
    pub(super) fn identifier(&self, kind: &Type) -> &str {
        match kind {
            Type::Bool => "boolean",
            Type::Parts(parts) => self.compound(parts),
            Type::Enum { .. } => self.enums.of(kind).map_or("", |own| &own.identifier),
            _ => "integer",
        }
    }

    pub(super) fn compound(&self, parts: &Arc<Parts>) -> &str {
        let found = self.compounds.iter().find(|(own, _)| *own == parts);
        found.map_or("", |(_, identifier)| identifier)
    }

    /// The body of a record type with these fields.
    pub(super) fn members<'k>(
        &self,
        fields: impl Iterator<Item = (&'k String, &'k Type)>,
    ) -> String {
        let (names, kinds): (Vec<&String>, Vec<&Type>) = fields.unzip();
        let fields = kinds.into_iter().zip(identifiers("p", names.into_iter()));
        let members: Vec<String> = fields
            .map(|(kind, field)| self.member(kind, &field))
            .collect();
        braced(&members)
    }

    /// A type, an identifier, and the range if the type has one.
    pub(super) fn member(&self, kind: &Type, identifier: &str) -> String {
        let declared = format!("{} {identifier}", self.identifier(kind));
        let run = |(low, high): (i64, i64)| match kind {
            Type::Ranges { .. } if low == high => low.to_string(),
            _ => format!("{low} .. {high}"),
        };
        let runs: Vec<String> = kind.ranges().into_iter().map(run).collect();
        if runs.is_empty() {
            return declared;
        }
        format!("{declared} ({})", runs.join(", "))
    }

    pub(super) fn value(&self, kind: &Type, datum: &Datum) -> String {
        let Type::Parts(parts) = kind else {
            return self.word(kind, &kind.text(datum));
        };
        let part = |(place, part): (usize, &Datum)| Some(self.value(parts.part(place)?, part));
        let values: Vec<String> = datum.parts().iter().enumerate().filter_map(part).collect();
        match parts.layout() {
            Layout::Record { fields } => assigned(&field_identifiers(fields), &values),
            _ => braced(&values),
        }
    }

    /// The value that has this text. That of a record or a collection is one of its flat enum.
    pub(super) fn word(&self, kind: &Type, text: &str) -> String {
        let value = self.enums.of(kind).map_or(text, |own| own.variant(text));
        value.to_owned()
    }
}

/// The identifiers of a record's fields, or of an action's parameters.
pub(super) fn field_identifiers(fields: &[(String, Type)]) -> Vec<String> {
    identifiers("p", fields.iter().map(|(name, _)| name))
}

fn identifiers<'n>(prefix: &str, names: impl Iterator<Item = &'n String>) -> Vec<String> {
    let mut namer = Namer::default();
    let identifier = |name: &String| namer.unique(format!("{prefix}_{}", snake(name)), "_");
    names.map(identifier).collect()
}

/// A record with these values in these fields.
pub(super) fn assigned(fields: &[String], values: &[String]) -> String {
    let assignment = |(field, value)| format!("{field} := {value}");
    let assignments: Vec<String> = fields.iter().zip(values).map(assignment).collect();
    braced(&assignments)
}

pub(super) fn braced(items: &[impl std::borrow::Borrow<str>]) -> String {
    if items.is_empty() {
        return "{}".to_owned();
    }
    format!("{{ {} }}", items.join(", "))
}
