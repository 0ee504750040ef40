//! The actions of a spec grouped by their signatures, for languages that carry parameters as typed values.

use std::sync::Arc;

use iots_core::{Action, Alphabet, Signature, Type, Value};
use rustc_hash::FxHashMap;

/// The actions of one signature, which become one variant of a union.
pub(crate) struct Family<'a> {
    pub(crate) signature: &'a Arc<Signature>,
    /// The positions of its actions in the alphabet.
    pub(crate) members: Vec<usize>,
}

pub(crate) fn families(actions: &[Action]) -> Vec<Family<'_>> {
    let mut families: Vec<Family> = Vec::new();
    let mut by_name: FxHashMap<(&str, usize), usize> = FxHashMap::default();
    for (index, Action { signature, .. }) in actions.iter().enumerate() {
        let key = (signature.name.as_str(), signature.parameters.len());
        match by_name
            .get(&key)
            .filter(|&&family| is_same(families[family].signature, signature))
        {
            Some(&family) => families[family].members.push(index),
            None => {
                by_name.insert(key, families.len());
                families.push(Family {
                    signature,
                    members: vec![index],
                });
            }
        }
    }
    families
}

/// Instances mostly share their signature, which saves comparing its enums value by value.
pub(crate) fn is_same(some: &Arc<Signature>, other: &Arc<Signature>) -> bool {
    Arc::ptr_eq(some, other) || some == other
}

/// An enum type, with the identifiers that a language has for it.
pub(crate) struct Enum<'a> {
    pub(crate) identifier: String,
    /// The name and the identifier of each value.
    pub(crate) variants: Vec<(&'a str, String)>,
    positions: FxHashMap<&'a str, usize>,
}

/// The enum types of all parameters, each once.
pub(crate) struct Enums<'a> {
    all: Vec<Enum<'a>>,
    /// By the names of a type and of its values.
    positions: FxHashMap<(&'a str, &'a [String]), usize>,
}

/// A parameter, as a field of a record.
pub(crate) struct Field<'a> {
    pub(crate) identifier: String,
    pub(crate) kind: &'a Type,
    /// Its type, if that is an enum.
    pub(crate) values: Option<&'a Enum<'a>>,
}

impl Enum<'_> {
    pub(crate) fn variant(&self, name: &str) -> &str {
        self.positions
            .get(name)
            .map_or("", |&position| &self.variants[position].1)
    }
}

impl<'a> Enums<'a> {
    /// `identify` is given the names of a type and of its values, and gives their identifiers.
    pub(crate) fn new(
        alphabet: &'a Alphabet,
        mut identify: impl FnMut(&str, &[String]) -> (String, Vec<String>),
    ) -> Self {
        let mut enums = Self {
            all: Vec::new(),
            positions: FxHashMap::default(),
        };
        let families = [alphabet.inputs(), alphabet.outputs()]
            .into_iter()
            .flat_map(families);
        for (_, kind) in families.flat_map(|family| &family.signature.parameters) {
            let Type::Enum { name, variants } = kind else {
                continue;
            };
            enums.positions.entry((name, variants)).or_insert_with(|| {
                let (identifier, values) = identify(name, variants);
                let names = || variants.iter().map(String::as_str);
                let (variants, positions) =
                    (names().zip(values).collect(), names().zip(0..).collect());
                enums.all.push(Enum {
                    identifier,
                    variants,
                    positions,
                });
                enums.all.len() - 1
            });
        }
        enums
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Enum<'a>> {
        self.all.iter()
    }
}

impl<'a> Field<'a> {
    pub(crate) fn new(identifier: String, kind: &'a Type, enums: &'a Enums<'a>) -> Self {
        let position = match kind {
            Type::Enum { name, variants } => enums.positions.get(&(name, variants)),
            _ => None,
        };
        Self {
            identifier,
            kind,
            values: position.map(|&position| &enums.all[position]),
        }
    }

    /// An argument as text. The first value of the type stands for one that is left open.
    pub(crate) fn listed(&self, value: &Value) -> String {
        match (value, self.kind) {
            (Value::Any, Type::Enum { variants, .. }) => {
                variants.first().cloned().unwrap_or_default()
            }
            (Value::Any, kind) => kind
                .ranges()
                .first()
                .map_or("false".to_owned(), |(low, _)| low.to_string()),
            _ => value.to_string(),
        }
    }

    /// The runs of an integer type, with `dots` between the ends of each and `or` between them.
    pub(crate) fn ranges(&self, dots: &str, or: &str) -> String {
        let is_range = matches!(self.kind, Type::Range { .. });
        let run = |(low, high)| {
            if low == high && !is_range {
                format!("{low}")
            } else {
                format!("{low}{dots}{high}")
            }
        };
        self.kind
            .ranges()
            .into_iter()
            .map(run)
            .collect::<Vec<String>>()
            .join(or)
    }
}
