//! The actions of a spec grouped by their signatures, for languages that carry parameters as typed values.

use std::sync::Arc;

use iots_core::{Action, Alphabet, Parts, Signature, Type, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::folder::Mentions;

/// A family with no more actions than this, and a flat enum with no more values, is declared whole.
pub(crate) const MOST_LISTED: usize = 1024;
/// No released export had more inputs, or more outputs.
pub(crate) const MOST_ACTIONS: u128 = 100_000;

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
pub(crate) struct Enum {
    pub(crate) identifier: String,
    /// The name and the identifier of each value.
    pub(crate) variants: Vec<(String, String)>,
    /// Whether it stands for a record or a collection, and is kept only for adapters that know it so.
    pub(crate) is_flat: bool,
    /// Whether it leaves out some values of its type.
    pub(crate) is_partial: bool,
    positions: FxHashMap<String, usize>,
    /// If some values are left out: the number that each of `variants` has among all, since an adapter may cast it.
    numbers: Vec<usize>,
}

/// The enum types of all parameters, each once.
///
/// A record or a collection is among them as a *flat* enum of its values, with the identifiers that released exports
/// gave them. That of a wide type has only its least value, those that some action has, and those that the user's code names.
pub(crate) struct Enums<'a> {
    all: Vec<Enum>,
    /// Each type that has one, with the position of its enum.
    positions: Vec<(&'a Type, usize)>,
}

/// An enum that has no identifiers yet.
struct Wanted {
    name: String,
    /// The values that are numbered where their identifiers collide.
    words: Vec<String>,
    /// Those that are declared.
    kept: FxHashSet<String>,
    /// How many values the type has.
    size: u128,
    is_flat: bool,
}

/// A parameter, as a field of a record.
pub(crate) struct Field<'a> {
    pub(crate) identifier: String,
    pub(crate) kind: &'a Type,
    /// Its type, if that is an enum or has a flat one.
    pub(crate) values: Option<&'a Enum>,
}

impl Enum {
    pub(crate) fn variant(&self, name: &str) -> &str {
        self.positions
            .get(name)
            .map_or("", |&position| &self.variants[position].1)
    }

    /// The number of the variant at this position, if it must be written out.
    pub(crate) fn number(&self, position: usize) -> Option<usize> {
        self.numbers.get(position).copied()
    }

    fn new(
        wanted: Wanted,
        (identifier, values): (String, Vec<String>),
        mentions: &Mentions,
    ) -> Self {
        let count = wanted.words.len();
        let mut variants = Vec::new();
        let mut numbers = Vec::new();
        for (number, (word, value)) in wanted.words.into_iter().zip(values).enumerate() {
            if wanted.kept.contains(&word) || mentions.has(&value) {
                variants.push((word, value));
                numbers.push(number);
            }
        }
        if numbers.len() == count {
            numbers.clear();
        }

        let words = variants.iter().map(|(word, _)| word.clone());
        Self {
            identifier,
            positions: words.zip(0..).collect(),
            is_partial: (variants.len() as u128) < wanted.size,
            variants,
            is_flat: wanted.is_flat,
            numbers,
        }
    }
}

impl<'a> Enums<'a> {
    /// `identify` is given the names of a type and of its values, and gives their identifiers. The enums that occur only
    /// inside records and collections come last, so that they take no identifier from a released export. The
    /// `unlisted` actions are not in the alphabet, but their values are declared too.
    pub(crate) fn new(
        alphabet: &'a Alphabet,
        unlisted: &'a [Action],
        mentions: &Mentions,
        mut identify: impl FnMut(&str, &[String]) -> (String, Vec<String>),
    ) -> Self {
        let mut uses: Vec<(&Type, bool, Vec<String>)> = Vec::new();
        for actions in [alphabet.inputs(), alphabet.outputs(), unlisted] {
            for Family { signature, members } in families(actions) {
                for (position, (_, kind)) in signature.parameters.iter().enumerate() {
                    let given = |&member: &usize| match actions[member].arguments.get(position) {
                        Some(Value::Variant(word)) => Some(word.clone()),
                        _ => None,
                    };
                    let is_flat = matches!(signature.declared_type(position), Some(Type::Parts(_)));
                    uses.push((kind, is_flat, members.iter().filter_map(given).collect()));
                }
            }
        }
        let inner = compounds(alphabet)
            .into_iter()
            .flat_map(|parts| parts.inner());
        let inner = inner.filter(|kind| matches!(kind, Type::Enum { .. }));
        uses.extend(inner.map(|kind| (kind, false, Vec::new())));

        let mut wanted: Vec<Wanted> = Vec::new();
        let mut positions: Vec<(&Type, usize)> = Vec::new();
        for (kind, is_flat, given) in uses {
            if let Some(position) = find(&positions, kind) {
                wanted[position].keep(given);
            } else if let Some(own) = Wanted::new(kind, is_flat) {
                // An input lists the very type that is wide in an output.
                let is_same = |other: &Wanted| other.name == own.name && other.words == own.words;
                let position = wanted.iter().position(is_same).unwrap_or(wanted.len());
                match wanted.get_mut(position) {
                    Some(same) => same.kept.extend(own.kept),
                    None => wanted.push(own),
                }
                wanted[position].keep(given);
                positions.push((kind, position));
            }
        }

        let identified = |mut own: Wanted| {
            own.add_unlisted();
            let identifiers = identify(&own.name, &own.words);
            Enum::new(own, identifiers, mentions)
        };
        Self {
            all: wanted.into_iter().map(identified).collect(),
            positions,
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Enum> {
        self.all.iter()
    }

    /// The enum of a parameter's type, or of an enum inside a record or a collection.
    pub(crate) fn of(&self, kind: &Type) -> Option<&Enum> {
        find(&self.positions, kind).map(|position| &self.all[position])
    }
}

fn find(positions: &[(&Type, usize)], kind: &Type) -> Option<usize> {
    let found = positions.iter().find(|(known, _)| *known == kind);
    found.map(|&(_, position)| position)
}

impl Wanted {
    fn new(kind: &Type, is_flat: bool) -> Option<Self> {
        let kept = match kind {
            Type::Enum { variants, .. } if is_flat && variants.len() > MOST_LISTED => {
                variants.iter().take(1).cloned().collect()
            }
            Type::Enum { variants, .. } => variants.iter().cloned().collect(),
            Type::Parts(_) => [kind.text(&kind.nth(0))].into_iter().collect(),
            _ => return None,
        };
        Some(Self {
            name: kind.to_string(),
            words: kind.words().unwrap_or_default(),
            kept,
            size: kind.size(),
            is_flat,
        })
    }

    fn keep(&mut self, given: Vec<String>) {
        self.kept.extend(given);
    }

    /// A type that is too wide to list has only the values that are kept.
    fn add_unlisted(&mut self) {
        if self.words.is_empty() {
            self.words = self.kept.iter().cloned().collect();
            self.words.sort_unstable();
        }
    }
}

/// The records and collections in all parameters, each once, and each after those that it is made of.
pub(crate) fn compounds(alphabet: &Alphabet) -> Vec<&Arc<Parts>> {
    fn visit<'a>(kind: &'a Type, found: &mut Vec<&'a Arc<Parts>>) {
        if let Type::Parts(parts) = kind
            && !found.contains(&parts)
        {
            parts.inner().for_each(|inner| visit(inner, found));
            found.push(parts);
        }
    }

    let mut found = Vec::new();
    let sides = [alphabet.inputs(), alphabet.outputs()];
    for Family { signature, .. } in sides.into_iter().flat_map(families) {
        let positions = 0..signature.parameters.len();
        for kind in positions.filter_map(|position| signature.declared_type(position)) {
            visit(kind, &mut found);
        }
    }
    found
}

impl<'a> Field<'a> {
    pub(crate) fn new(identifier: String, kind: &'a Type, enums: &'a Enums<'a>) -> Self {
        Self {
            identifier,
            kind,
            values: enums.of(kind),
        }
    }

    /// An argument as text. The first value of the type stands for one that is left open.
    pub(crate) fn listed(&self, value: &Value) -> String {
        match value {
            Value::Any => self.kind.text(&self.kind.nth(0)),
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

/// How many actions a signature has, with every value of each parameter.
pub(crate) fn combinations(signature: &Signature) -> u128 {
    let sizes = signature.parameters.iter().map(|(_, kind)| kind.size());
    sizes.fold(1, u128::saturating_mul)
}

/// Every action of a signature, with the last parameter changing fastest.
pub(crate) fn instances(signature: &Arc<Signature>) -> impl Iterator<Item = Action> {
    let mut rows: Vec<Vec<Value>> = vec![Vec::new()];
    for (_, kind) in &signature.parameters {
        let values = values(kind);
        let longer = |row: &Vec<Value>| -> Vec<Vec<Value>> {
            let with = |value: &Value| [row, std::slice::from_ref(value)].concat();
            values.iter().map(with).collect()
        };
        rows = rows.iter().flat_map(longer).collect();
    }
    rows.into_iter()
        .map(|arguments| Action::instance(Arc::clone(signature), arguments))
}

fn values(kind: &Type) -> Vec<Value> {
    if *kind == Type::Bool {
        return vec![Value::Bool(false), Value::Bool(true)];
    }
    if let Some(words) = kind.words() {
        return words.into_iter().map(Value::Variant).collect();
    }
    let runs = kind.ranges().into_iter();
    runs.flat_map(|(low, high)| low..=high)
        .map(Value::Integer)
        .collect()
}
