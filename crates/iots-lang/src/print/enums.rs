//! The enums that printed parameters need. No two enums may share a value, so types that do become subsets of one.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use iots_core::Type;

use crate::syntax::name::spell;

pub(super) struct Enums<'a> {
    /// Each has a name, and its values in their order.
    declared: Vec<(&'a str, Vec<&'a str>)>,
}

impl<'a> Enums<'a> {
    pub(super) fn new(types: impl Iterator<Item = &'a Type>) -> Self {
        let mut wanted: Vec<(&str, &[String])> = Vec::new();
        for kind in types {
            if let Type::Enum { name, variants } = kind {
                wanted.push((name, variants));
            }
        }
        // An enum is named after its largest type, which is most likely the one that was declared.
        wanted.sort_by_key(|(_, variants)| Reverse(variants.len()));

        let mut declared: Vec<(&str, Vec<&str>)> = Vec::new();
        for (name, variants) in wanted {
            let own: BTreeSet<&str> = variants.iter().map(String::as_str).collect();
            let overlaps = |(other, values): &mut (&str, Vec<&str>)| {
                *other == name || values.iter().any(|value| own.contains(value))
            };
            let joined: Vec<(&str, Vec<&str>)> = declared.extract_if(.., overlaps).collect();

            let name = joined.first().map_or(name, |(first, _)| first);
            let earlier = joined.into_iter().flat_map(|(_, values)| values);
            let mut values: Vec<&str> =
                earlier.chain(variants.iter().map(String::as_str)).collect();
            let mut seen = BTreeSet::new();
            values.retain(|value| seen.insert(*value));
            declared.push((name, values));
        }
        Self { declared }
    }

    pub(super) fn declarations(&self) -> String {
        let declaration = |(name, values): &(&str, Vec<&str>)| {
            format!("enum {} {{ {} }}\n", variant(name), listed(values))
        };
        self.declared.iter().map(declaration).collect()
    }

    /// The type that has just these values.
    pub(super) fn type_of(&self, variants: &[String]) -> String {
        let variants: Vec<&str> = variants.iter().map(String::as_str).collect();
        match self.declared.iter().find(|(_, values)| *values == variants) {
            Some((name, _)) => variant(name),
            None => format!("{{{}}}", listed(&variants)),
        }
    }
}

/// A name in an expression, in quotes if it could be taken for a number or a boolean.
pub(super) fn variant(name: &str) -> String {
    let spelled = spell(name);
    let is_boolean = matches!(name, "true" | "false");
    if is_boolean || spelled.starts_with(|c: char| c.is_ascii_digit()) {
        format!("\"{spelled}\"")
    } else {
        spelled.into_owned()
    }
}

fn listed(values: &[&str]) -> String {
    let values: Vec<String> = values.iter().map(|value| variant(value)).collect();
    values.join(", ")
}
