//! Actions that are printed with their parameters. Any other is one name, such as `"reply(200)"`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use iots_core::{Action, Alphabet, Signature, Type, Value};

use super::enums::{Enums, variant};
use super::parts::{Records, literal, with_inner};
use crate::syntax::name::spell;
use crate::words::printable;

/// The families of a spec that keep their parameters.
pub(super) struct Typed<'a> {
    pub(super) inputs: Families<'a>,
    pub(super) outputs: Families<'a>,
}

#[derive(Default)]
pub(super) struct Families<'a> {
    by_name: BTreeMap<&'a str, &'a Signature>,
    /// By family and parameter: the values that are tried, where those are not all of the type's.
    samples: BTreeMap<(&'a str, usize), BTreeSet<i64>>,
}

impl<'a> Typed<'a> {
    /// The outputs that leave a value open, since their types say what they match, and the inputs that are sampled,
    /// since their types say what the guarantee leaves out.
    pub(super) fn where_open(alphabet: &'a Alphabet) -> Self {
        Self {
            inputs: Families::sampled(alphabet.inputs()),
            outputs: Families::of(alphabet.outputs().iter().filter(|own| own.is_open())),
        }
    }

    /// Every family, but for one of inputs that would gain actions, which `?_` would then specify too.
    pub(super) fn where_possible(alphabet: &'a Alphabet) -> Self {
        let mut inputs = Families::of(alphabet.inputs().iter());
        inputs.by_name.retain(|_, signature| {
            let members = alphabet.inputs().iter();
            let members = members.filter(|input| *input.signature == **signature);
            let sizes = signature.parameters.iter().map(|(_, kind)| kind.size());
            members.count() as u128 == sizes.fold(1, u128::saturating_mul)
        });
        Self {
            inputs,
            outputs: Families::of(alphabet.outputs().iter()),
        }
    }

    pub(super) fn declarations(&self) -> String {
        let sides = [("inputs", &self.inputs), ("outputs", &self.outputs)];
        let signatures = sides.iter().flat_map(|(_, side)| side.by_name.values());
        let parameters = signatures.flat_map(|signature| &signature.parameters);
        let types: Vec<&Type> = parameters.flat_map(|(_, kind)| with_inner(kind)).collect();
        let enums = Enums::new(types.iter().copied());
        let records = Records::new(&types);

        let mut text = String::new();
        for (keyword, side) in sides {
            for signature in side.by_name.values() {
                for line in signature.doc.iter().flat_map(|doc| doc.lines()) {
                    let _ = writeln!(text, "/// {}", printable(line));
                }
                let parameter = |(position, (name, kind)): (usize, &(String, Type))| {
                    let sample = side.sample(&signature.name, position);
                    format!(
                        "{}: {}{sample}",
                        spell(name),
                        written_type(kind, &enums, &records)
                    )
                };
                let parameters: Vec<String> = signature
                    .parameters
                    .iter()
                    .enumerate()
                    .map(parameter)
                    .collect();
                let name = spell(&signature.name);
                let _ = writeln!(text, "{keyword} {name}({})", parameters.join(", "));
            }
        }
        text + &enums.declarations() + &records.declarations(&enums)
    }
}

impl<'a> Families<'a> {
    fn of(actions: impl Iterator<Item = &'a Action>) -> Self {
        let by_name = actions
            .filter(|action| !action.arguments.is_empty())
            .map(|action| (&*action.signature.name, &*action.signature))
            .collect();
        Self {
            by_name,
            samples: BTreeMap::new(),
        }
    }

    /// Those that have only some values of a range, in every combination.
    fn sampled(actions: &'a [Action]) -> Self {
        let mut families = Self::default();
        for family in actions.chunk_by(|a, b| a.signature.name == b.signature.name) {
            let signature = &*family[0].signature;
            let mut samples = BTreeMap::new();
            let mut combinations: u128 = 1;
            for (position, (_, kind)) in signature.parameters.iter().enumerate() {
                let integer = |action: &Action| match action.arguments.get(position) {
                    Some(&Value::Integer(value)) => Some(value),
                    _ => None,
                };
                let tried: BTreeSet<i64> = family.iter().filter_map(integer).collect();
                let has_ends = kind
                    .ranges()
                    .iter()
                    .all(|(low, high)| tried.contains(low) && tried.contains(high));
                let is_sampled =
                    !tried.is_empty() && has_ends && (tried.len() as u128) < kind.size();
                let size = if is_sampled {
                    tried.len() as u128
                } else {
                    kind.size()
                };
                combinations = combinations.saturating_mul(size);
                if is_sampled {
                    samples.insert((&*signature.name, position), tried);
                }
            }
            if !samples.is_empty() && combinations == family.len() as u128 {
                families.by_name.insert(&signature.name, signature);
                families.samples.append(&mut samples);
            }
        }
        families
    }

    /// What follows the type of a parameter.
    fn sample(&self, family: &'a str, position: usize) -> String {
        let Some(values) = self.samples.get(&(family, position)) else {
            return String::new();
        };
        let values: Vec<String> = values.iter().copied().map(integer).collect();
        format!(" sampled only({})", values.join(", "))
    }

    pub(super) fn has(&self, action: &Action) -> bool {
        !action.arguments.is_empty() && self.by_name.contains_key(&*action.signature.name)
    }

    /// By action: how a transition writes it.
    pub(super) fn uses(&self, actions: &[Action]) -> Vec<String> {
        let argument = |(value, (_, kind)): (&Value, &(String, Type))| match value {
            Value::Variant(text) if matches!(kind, Type::Parts(_)) => kind
                .read(text)
                .map(|datum| literal(kind, &datum))
                .unwrap_or_default(),
            Value::Variant(name) => variant(name),
            Value::Integer(value) => integer(*value),
            other => other.to_string(),
        };
        let written = |action: &Action| {
            if !self.has(action) {
                return spell(&action.name).into_owned();
            }
            let arguments = action.arguments.iter().zip(&action.signature.parameters);
            let arguments: Vec<String> = arguments.map(argument).collect();
            let name = spell(&action.signature.name);
            format!("{name}({})", arguments.join(", "))
        };
        actions.iter().map(written).collect()
    }
}

pub(super) fn written_type(kind: &Type, enums: &Enums<'_>, records: &Records<'_>) -> String {
    let run = |(low, high): (i64, i64)| format!("{}..{}", integer(low), integer(high));
    match kind {
        Type::Bool => "bool".to_owned(),
        &Type::Range { low, high } => run((low, high)),
        Type::Enum { variants, .. } => enums.type_of(variants),
        Type::Parts(parts) => records.type_of(parts, enums),
        _ => {
            let member = |(low, high)| {
                if low == high {
                    integer(low)
                } else {
                    run((low, high))
                }
            };
            let members: Vec<String> = kind.ranges().into_iter().map(member).collect();
            format!("{{{}}}", members.join(", "))
        }
    }
}

pub(super) fn integer(value: i64) -> String {
    if value == i64::MIN {
        format!("{} - 1", value + 1)
    } else {
        value.to_string()
    }
}
