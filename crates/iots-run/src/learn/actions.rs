//! The alphabet of a learned spec, in which each parameter has the values that were tried or have come.

use std::collections::BTreeSet;
use std::sync::Arc;

use iots_core::{Action, OutputId, Signature, Type, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::target::{UNKNOWN, enum_name, value_of_word, words_of};

/// The outputs of a learned spec.
pub(super) struct Outputs<'a> {
    pub(super) actions: Vec<Action>,
    /// The replies that are of no declared family.
    pub(super) unnamed: Vec<String>,
    ids: FxHashMap<&'a str, OutputId>,
}

impl<'a> Outputs<'a> {
    /// Those that are `declared`, and whichever others have come.
    pub(super) fn new(declared: &'a [Action], heard: impl Iterator<Item = &'a String>) -> Self {
        let mut all = declared.to_vec();
        let mut places: FxHashMap<&str, usize> = declared
            .iter()
            .map(|own| own.name.as_str())
            .zip(0..)
            .collect();
        let mut used: FxHashSet<usize> = FxHashSet::default();
        for name in heard {
            used.insert(*places.entry(name).or_insert_with(|| {
                all.push(new_output(name, declared));
                all.len() - 1
            }));
        }
        let unnamed = all[declared.len()..]
            .iter()
            .filter(|own| own.arguments.is_empty());
        let unnamed = unnamed.map(|own| own.name.clone()).collect();

        // A stand-in for an unknown value may be an output that is there already.
        let mut actions: Vec<Action> = Vec::new();
        let mut by_name: FxHashMap<String, OutputId> = FxHashMap::default();
        let mut by_place: Vec<OutputId> = Vec::new();
        for action in retyped(&all, |place| used.contains(&place)) {
            by_place.push(*by_name.entry(action.name.clone()).or_insert_with(|| {
                actions.push(action);
                OutputId::new(actions.len() - 1)
            }));
        }

        let id = |(name, place): (&'a str, usize)| (name, by_place[place]);
        Self {
            actions,
            unnamed,
            ids: places.into_iter().map(id).collect(),
        }
    }

    /// The output for a name that was declared or heard.
    pub(super) fn id(&self, name: &str) -> OutputId {
        self.ids.get(name).copied().unwrap_or_default()
    }
}

/// The inputs of a learned spec.
pub(super) fn inputs(given: &[Action]) -> Vec<Action> {
    retyped(given, |_| true)
}

/// The output of this name, as one more of a family of `declared` if it can be.
fn new_output(name: &str, declared: &[Action]) -> Action {
    let as_instance = |like: &Action| {
        let words = words_of(name, &like.signature)?;
        let mut arguments = Vec::new();
        for (word, own) in words.into_iter().zip(&like.arguments) {
            // A value where the spec leaves one open is outside its type, and must not widen that.
            match (word, own) {
                ("_", Value::Any) => arguments.push(Value::Any),
                ("" | "_", _) | (_, Value::Any) => return None,
                _ => arguments.push(value_of_word(word)),
            }
        }
        let action = Action::instance(Arc::clone(&like.signature), arguments);
        (action.name == name).then_some(action)
    };
    let instance = declared.iter().find_map(as_instance);
    instance.unwrap_or_else(|| Action::plain(name))
}

/// The same actions in the same order, with types that have just their values. `is_used` goes by position.
///
/// Each family must outlive printing and reading, since the target file has keys for it.
fn retyped(actions: &[Action], is_used: impl Fn(usize) -> bool) -> Vec<Action> {
    let mut result = actions.to_vec();
    let mut done: BTreeSet<&str> = BTreeSet::new();
    for first in actions {
        if first.arguments.is_empty() || !done.insert(&first.signature.name) {
            continue;
        }
        let members: Vec<usize> = (0..actions.len())
            .filter(|&index| actions[index].signature == first.signature)
            .collect();
        let mut rows: Vec<Vec<Value>> = members
            .iter()
            .map(|&index| actions[index].arguments.clone())
            .collect();

        // A family with an open value has only the actions that the spec gives, so one that never came is closed.
        let has_come = members.iter().any(|&index| is_used(index));
        let mut parameters = Vec::new();
        for (position, (name, kind)) in first.signature.parameters.iter().enumerate() {
            let mut column: Vec<&mut Value> =
                rows.iter_mut().map(|row| &mut row[position]).collect();
            fill_in(&mut column, kind, has_come);
            parameters.push((name.clone(), narrowed(&mut column, name, kind)));
        }

        let Signature { name, doc, .. } = &*first.signature;
        let signature = Arc::new(Signature::new(name, parameters, doc.clone()));
        for (index, row) in members.into_iter().zip(rows) {
            result[index] = Action::instance(Arc::clone(&signature), row);
        }
    }
    result
}

/// Puts a real value for each one that is unknown, and for each open one unless it `may_be_open`.
fn fill_in(column: &mut [&mut Value], kind: &Type, may_be_open: bool) {
    let is_unknown = |value: &Value| matches!(value, Value::Variant(word) if word == UNKNOWN);
    let mut known = column.iter().map(|value| &**value);
    let known = known.find(|value| **value != Value::Any && !is_unknown(value));
    let has_zero = kind
        .ranges()
        .iter()
        .any(|&(low, high)| (low..=high).contains(&0));
    let stand_in = match known {
        Some(value) => value.clone(),
        None if has_zero => Value::Integer(0),
        None => kind.example(0).unwrap_or(Value::Integer(0)),
    };
    for value in column {
        if is_unknown(value) || (**value == Value::Any && !may_be_open) {
            **value = stand_in.clone();
        }
    }
}

/// The type of a parameter with these values. If they are of several kinds, they all become words.
fn narrowed(column: &mut [&mut Value], parameter: &str, declared: &Type) -> Type {
    if column.iter().any(|value| **value == Value::Any) {
        return declared.clone();
    }
    if column.iter().all(|value| matches!(value, Value::Bool(_))) {
        return Type::Bool;
    }

    let integer = |value: &&mut Value| match **value {
        Value::Integer(number) => Some(number),
        _ => None,
    };
    let integers: Option<BTreeSet<i64>> = column.iter().map(integer).collect();
    let (name, mut variants) = match (declared, integers) {
        (Type::Enum { name, variants }, _) => (name.clone(), variants.clone()),
        (Type::Parts(parts), _) => (parts.name().to_owned(), Vec::new()),
        (_, Some(integers)) => return runs(&integers),
        (_, None) => (enum_name(parameter), Vec::new()),
    };
    for value in column {
        let word = value.to_string();
        if !variants.contains(&word) {
            variants.push(word.clone());
        }
        **value = Value::Variant(word);
    }
    Type::Enum { name, variants }
}

fn runs(integers: &BTreeSet<i64>) -> Type {
    let mut ranges: Vec<(i64, i64)> = Vec::new();
    for &number in integers {
        match ranges.last_mut() {
            Some((_, high)) if *high + 1 == number => *high = number,
            _ => ranges.push((number, number)),
        }
    }
    match ranges[..] {
        [(low, high)] if low < high => Type::Range { low, high },
        _ => Type::Ranges { ranges },
    }
}
