//! `actions.rs`: the `Input` and `Output` enums of the generated crate, in which every parameter is flat.
//!
//! Released adapters name these items, so their identifiers must stay as they are. For a spec with records or
//! collections, [`super::typed`] has the enums that new adapters and the tests use.

use std::fmt::Write;

use iots_core::{Action, Alphabet, Signature, Type};

use super::KEYWORDS;
use super::rustdoc::docs;
use crate::folder::Mentions;
use crate::names::{Namer, camel, snake_identifier};
use crate::notes;
use crate::text::visible;
use crate::typed::{self, Enum, Enums, Field};

/// The names that no type of the spec gets. One more here would rename a type that an adapter may use.
pub(super) const TYPES: &str = "Self Input Output Option Some None Result Ok Err Sized Copy Clone Debug Eq PartialEq Hash String Vec Box \
    Adapter System Observation Refused Duration Event Node In Out Quiet Send Observe Pass State";
const DERIVE: &str = "#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]\n#[rustfmt::skip]";
/// The variant for the values that a flat enum leaves out. No value of the spec gets a name that ends so.
pub(super) const UNLISTED: &str = "Unlisted_";
pub(super) const LINTS: &str = "#![allow(clippy::enum_variant_names, clippy::upper_case_acronyms)]";

pub(super) struct Actions<'a> {
    pub(super) enums: &'a Enums<'a>,
    pub(super) inputs: Side<'a>,
    pub(super) outputs: Side<'a>,
}

/// `Input` or `Output`.
pub(super) struct Side<'a> {
    pub(super) name: &'static str,
    verb: &'static str,
    pub(super) actions: &'a [Action],
    pub(super) variants: Vec<Variant<'a>>,
    /// By action: the position of its variant.
    positions: Vec<usize>,
}

pub(super) struct Variant<'a> {
    pub(super) identifier: String,
    pub(super) signature: &'a Signature,
    pub(super) fields: Vec<Field<'a>>,
}

pub(super) fn enums<'a>(alphabet: &'a Alphabet, mentions: &Mentions) -> Enums<'a> {
    let mut types = Namer::avoiding(TYPES);
    Enums::new(alphabet, &[], mentions, |name, values| {
        let mut namer = Namer::avoiding("Self");
        let variant = |value: &String| namer.unique(camel(value, "n"), "");
        (
            types.unique(camel(name, "n"), ""),
            values.iter().map(variant).collect(),
        )
    })
}

/// The identifiers of some parameters, or of the fields of a record.
pub(super) fn field_identifiers(fields: &[(String, Type)]) -> Vec<String> {
    let mut namer = Namer::avoiding(KEYWORDS);
    let identifier = |(name, _): &(String, Type)| namer.unique(snake_identifier(name, "n"), "_");
    fields.iter().map(identifier).collect()
}

impl<'a> Actions<'a> {
    pub(super) fn new(alphabet: &'a Alphabet, enums: &'a Enums<'a>) -> Self {
        Self {
            enums,
            inputs: Side::new("Input", "takes", alphabet.inputs(), enums),
            outputs: Side::new("Output", "gives", alphabet.outputs(), enums),
        }
    }

    pub(super) fn sides(&self) -> [&Side<'a>; 2] {
        [&self.inputs, &self.outputs]
    }

    /// The enums that parameters have, which leaves out those that occur only inside records and collections.
    pub(super) fn declared_enums(&self) -> impl Iterator<Item = &'a Enum> {
        self.enums.iter().filter(|&own| {
            let variants = self.sides().into_iter().flat_map(|side| &side.variants);
            let mut used = variants
                .flat_map(|variant| &variant.fields)
                .filter_map(|field| field.values);
            used.any(|other| std::ptr::eq(own, other))
        })
    }

    pub(super) fn source(&self) -> String {
        let mut source = "//! The inputs and outputs of the spec.\n".to_owned();
        if self.enums.iter().any(|own| own.is_flat) {
            source += "//!\n//! Here a record or a collection is an enum of its values, for adapters that were written so.\n\
                //! Use `typed` instead, which has structs and collections.\n";
        }
        let _ = writeln!(source, "\n{LINTS}");

        for side in self.sides() {
            source += &side.declaration(DERIVE, |variant, position| {
                let field = &variant.fields[position];
                match (field.values, field.kind) {
                    (Some(known), _) => (known.identifier.clone(), None),
                    (None, Type::Bool) => ("bool".to_owned(), None),
                    (None, _) => ("i64".to_owned(), Some(field.ranges("..=", " | "))),
                }
            });
        }
        for own in self.declared_enums() {
            let about = if own.is_flat {
                "/// Its identifiers drop signs and commas, so do not guess what they stand for.\n#[doc(hidden)]"
            } else {
                "/// The type of a parameter."
            };
            source += &enum_declaration(&format!("{about}\n{DERIVE}"), &own.identifier, own);
        }
        source
    }
}

impl<'a> Side<'a> {
    fn new(
        name: &'static str,
        verb: &'static str,
        actions: &'a [Action],
        enums: &'a Enums<'a>,
    ) -> Self {
        // A variant would hide the constant `ALL`.
        let mut namer = Namer::avoiding("Self ALL");
        let mut variants = Vec::new();
        let mut positions = vec![0; actions.len()];
        for typed::Family { signature, members } in typed::families(actions) {
            for member in members {
                positions[member] = variants.len();
            }
            let parameters = field_identifiers(&signature.parameters)
                .into_iter()
                .zip(&signature.parameters);
            variants.push(Variant {
                identifier: namer.unique(camel(&signature.name, "n"), ""),
                signature,
                fields: parameters
                    .map(|(identifier, (_, kind))| Field::new(identifier, kind, enums))
                    .collect(),
            });
        }
        Self {
            name,
            verb,
            actions,
            variants,
            positions,
        }
    }

    /// The enum. `field` gives the type of a variant's field, and the bounds that this type does not show.
    pub(super) fn declaration(
        &self,
        attributes: &str,
        field: impl Fn(&Variant<'a>, usize) -> (String, Option<String>),
    ) -> String {
        let mut source = format!(
            "\n/// What the system {}.\n{attributes}\npub enum {} {{\n",
            self.verb, self.name
        );
        for variant in &self.variants {
            let mut remark = visible(&variant.signature.name);
            let mut fields = Vec::new();
            for (position, Field { identifier, .. }) in variant.fields.iter().enumerate() {
                let (kind, bounds) = field(variant, position);
                fields.push(format!("{identifier}: {kind}"));
                if let Some(bounds) = bounds {
                    let _ = write!(remark, ", {identifier} in {bounds}");
                }
            }
            source += &docs("    ///", &notes::doc(variant.signature.doc.as_deref()));
            source +=
                format!("    {}{}, // {remark}", variant.identifier, braced(&fields)).trim_end();
            source.push('\n');
        }
        source + "}\n"
    }

    /// The action at this index, with what `argument` gives for each position.
    pub(super) fn written(
        &self,
        index: usize,
        argument: impl Fn(&Variant<'a>, usize) -> Option<String>,
    ) -> Option<String> {
        let variant = &self.variants[self.positions[index]];
        let mut fields = Vec::new();
        for (position, field) in variant.fields.iter().enumerate() {
            fields.push(format!(
                "{}: {}",
                field.identifier,
                argument(variant, position)?
            ));
        }
        Some(format!(
            "{}::{}{}",
            self.name,
            variant.identifier,
            braced(&fields)
        ))
    }
}

pub(super) fn enum_declaration(attributes: &str, identifier: &str, own: &Enum) -> String {
    let mut source = format!("\n{attributes}\npub enum {identifier} {{\n");
    for (position, (name, variant)) in own.variants.iter().enumerate() {
        let number = own.number(position).map(|number| format!(" = {number}"));
        let number = number.unwrap_or_default();
        source += format!("    {variant}{number}, // {}", visible(name)).trim_end();
        source.push('\n');
    }
    if own.is_partial {
        let _ = writeln!(source, "    {UNLISTED}, // any other value");
    }
    source + "}\n"
}

pub(super) fn braced(fields: &[String]) -> String {
    if fields.is_empty() {
        String::new()
    } else {
        format!(" {{ {} }}", fields.join(", "))
    }
}
