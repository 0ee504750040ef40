//! The union `Input` or `Output`, and its values.
//!
//! A released port is compiled against `m_NAME`, where a record or a collection is a flat enum. So a signature that has
//! one gets a second alternative, `r_NAME`, with its real types. The tests are written in that one.

use iots_core::{Action, Signature, Type, Value};

use super::types::{Types, assigned, braced, field_identifiers};
use crate::names::{Namer, snake};
use crate::notes;
use crate::typed::{self, Family};

pub(super) struct Union<'a> {
    /// `Input` or `Output`.
    pub(super) name: &'static str,
    pub(super) actions: &'a [Action],
    pub(super) alternatives: Vec<Alternative<'a>>,
    pub(super) types: &'a Types<'a>,
}

/// The actions of one signature.
pub(super) struct Alternative<'a> {
    pub(super) signature: &'a Signature,
    /// The positions of its actions in the alphabet.
    pub(super) members: Vec<usize>,
    /// The identifier of each parameter, and its real type.
    pub(super) fields: Vec<String>,
    pub(super) kinds: Vec<&'a Type>,
    /// The two are the same unless it has a record or a collection.
    flat: String,
    pub(super) real: String,
}

impl Alternative<'_> {
    pub(super) fn has_parts(&self) -> bool {
        self.flat != self.real
    }
}

impl<'a> Union<'a> {
    pub(super) fn new(name: &'static str, actions: &'a [Action], types: &'a Types<'a>) -> Self {
        let mut namer = Namer::default();
        let mut alternatives = Vec::new();
        for Family { signature, members } in typed::families(actions) {
            let stem = namer.unique(snake(&signature.name), "_");
            let positions = 0..signature.parameters.len();
            let kinds: Vec<&Type> = positions
                .filter_map(|at| signature.declared_type(at))
                .collect();
            let has_parts = kinds.iter().any(|kind| matches!(kind, Type::Parts(_)));
            alternatives.push(Alternative {
                signature,
                members,
                fields: field_identifiers(&signature.parameters),
                kinds,
                flat: format!("m_{stem}"),
                real: format!("{}_{stem}", if has_parts { "r" } else { "m" }),
            });
        }
        Self {
            name,
            actions,
            alternatives,
            types,
        }
    }

    pub(super) fn declaration(&self) -> String {
        let mut lines = Vec::new();
        for own in &self.alternatives {
            let names = own.signature.parameters.iter().map(|(name, _)| name);
            let kind = if own.fields.is_empty() {
                "Nothing".to_owned()
            } else {
                let members = self.types.members(names.zip(own.kinds.iter().copied()));
                format!("record {members}")
            };
            let doc = notes::comment("  //", &notes::doc(own.signature.doc.as_deref()));
            lines.push(format!("{doc}  {kind} {}", own.real));
        }

        let mut remark = "  // For a port that has not called f_take_records.\n";
        for own in self.alternatives.iter().filter(|own| own.has_parts()) {
            let member =
                |(field, (_, kind)): (&String, &(String, Type))| match self.types.enums.of(kind) {
                    Some(flat) => format!("{} {field}", flat.identifier),
                    None => self.types.member(kind, field),
                };
            let fields = own.fields.iter().zip(&own.signature.parameters);
            let members: Vec<String> = fields.map(member).collect();
            lines.push(format!(
                "{remark}  record {} {}",
                braced(&members),
                own.flat
            ));
            remark = "";
        }

        if lines.is_empty() {
            lines.push(
                "  // The spec has none, and a union cannot be empty.\n  Nothing unused".to_owned(),
            );
        }
        let name = self.name;
        format!(
            "\ntype union {name} {{\n{}\n}}\ntype record of {name} {name}s;\n",
            lines.join(",\n")
        )
    }

    /// An action with its real types, and `?` for each value that it leaves open.
    pub(super) fn real(&self, own: &Alternative, action: &Action) -> String {
        let argument =
            |(kind, value): (&&Type, &Value)| match (value, kind.read(&value.to_string())) {
                (Value::Any, _) => "?".to_owned(),
                (_, Some(datum)) => self.types.value(kind, &datum),
                (_, None) => value.to_string(),
            };
        let values: Vec<String> = own
            .kinds
            .iter()
            .zip(&action.arguments)
            .map(argument)
            .collect();
        format!("{{ {} := {} }}", own.real, assigned(&own.fields, &values))
    }

    /// An action with flat enums. The least value of its type stands for one that is left open.
    pub(super) fn flat(&self, own: &Alternative, action: &Action) -> String {
        self.flat_with(own, action, |kind| {
            self.types.word(kind, &kind.text(&kind.nth(0)))
        })
    }

    /// A template for the values with flat enums that an open action matches.
    pub(super) fn flat_template(&self, own: &Alternative, action: &Action) -> String {
        self.flat_with(own, action, |kind| {
            let run = |(low, high): (i64, i64)| format!("({low} .. {high})");
            let runs: Vec<String> = kind.ranges().into_iter().map(run).collect();
            match runs.as_slice() {
                [] => "?".to_owned(),
                [only] => only.clone(),
                _ => format!("({})", runs.join(", ")),
            }
        })
    }

    fn flat_with(
        &self,
        own: &Alternative,
        action: &Action,
        open: impl Fn(&Type) -> String,
    ) -> String {
        let argument = |((_, kind), value): (&(String, Type), &Value)| match value {
            Value::Any => open(kind),
            _ => self.types.word(kind, &value.to_string()),
        };
        let arguments = own.signature.parameters.iter().zip(&action.arguments);
        let values: Vec<String> = arguments.map(argument).collect();
        format!("{{ {} := {} }}", own.flat, assigned(&own.fields, &values))
    }
}
