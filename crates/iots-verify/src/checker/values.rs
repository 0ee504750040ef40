//! The values that an open output stands for. Two outputs named `value(_)` may have different types.

use std::sync::Arc;

use iots_core::{Action, Alphabet, Type, Value};

use super::soundness::namesakes;

/// An output of the suite, and a name that it stands for although the spec's output of its name does not.
pub(crate) fn too_wide<'a>(suite: &'a Alphabet, spec: &Alphabet) -> Option<(&'a Action, String)> {
    let mut outputs = (suite.outputs().iter()).zip(namesakes(suite.outputs(), spec.outputs()));
    outputs.find_map(|(own, place)| Some((own, only_in(own, &spec.outputs()[place?])?)))
}

/// A name that a tester takes for `own` and not for `other`, an output of the same name.
///
/// An output is a product of one set for each parameter, so it is enough to vary one parameter at a time. The least
/// integer that only `own` has is the start of one of its ranges, or follows the end of one of `other`'s.
pub(crate) fn only_in(own: &Action, other: &Action) -> Option<String> {
    if !own.is_open() {
        return (!other.matches(&own.name)).then(|| own.name.clone());
    }

    let example = own.example(0);
    for (position, (_, kind)) in own.signature.parameters.iter().enumerate() {
        if own.arguments.get(position) != Some(&Value::Any) {
            continue;
        }
        let mut candidates = starts(kind);
        if let Some((_, theirs)) = other.signature.parameters.get(position) {
            candidates.extend(just_past(theirs));
            candidates.extend(with_parts(kind, theirs));
        }

        for candidate in candidates {
            let mut arguments = example.arguments.clone();
            arguments[position] = candidate;
            let name = Action::instance(Arc::clone(&own.signature), arguments).name;
            if own.matches(&name) && !other.matches(&name) {
                return Some(name);
            }
        }
    }
    None
}

/// Each word of a type, or the first integer of each of its ranges.
fn starts(kind: &Type) -> Vec<Value> {
    match kind {
        Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
        Type::Enum { variants, .. } => variants.iter().cloned().map(Value::Variant).collect(),
        // Two values, since the other output may have just one here.
        Type::Parts(_) => (0..2).filter_map(|turn| kind.example(turn)).collect(),
        _ => (kind.ranges().into_iter())
            .map(|(low, _)| Value::Integer(low))
            .collect(),
    }
}

/// Of a record or a collection: enough values that one is not of `theirs`, if any is not.
fn with_parts(kind: &Type, theirs: &Type) -> Vec<Value> {
    let Type::Parts(parts) = kind else {
        return Vec::new();
    };
    let mut texts: Vec<String> = parts.probes(theirs).collect();
    if let Type::Enum { variants, .. } = theirs {
        texts.extend((0..=variants.len() as u128).map(|number| kind.text(&kind.nth(number))));
    }
    texts.into_iter().map(Value::Variant).collect()
}

/// The integer after each range of a type, and after each of its words that is a number.
fn just_past(kind: &Type) -> Vec<Value> {
    let ends: Vec<i64> = match kind {
        Type::Enum { variants, .. } => (variants.iter())
            .filter_map(|word| word.parse().ok())
            .collect(),
        _ => kind.ranges().into_iter().map(|(_, high)| high).collect(),
    };
    ends.into_iter()
        .filter_map(|end| end.checked_add(1))
        .map(Value::Integer)
        .collect()
}
