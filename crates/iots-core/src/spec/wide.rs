//! Parameters with more values than there are actions: inputs of which only some values are tried, and outputs that
//! stand for any value.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::wording::visible;
use crate::{Action, Alphabet, OutputId, Parts, Signature, Type, Value};

/// The texts that may stand at one place in a name: these words, longest first, and the integers in these ranges.
type NamePart = (Vec<String>, Vec<(i64, i64)>);

impl Type {
    /// The least and the greatest value of each run of integers. Other types have none.
    pub fn ranges(&self) -> Vec<(i64, i64)> {
        match self {
            &Self::Range { low, high } => vec![(low, high)],
            Self::Ranges { ranges } => ranges.clone(),
            Self::Bool | Self::Enum { .. } | Self::Parts(_) => Vec::new(),
        }
    }

    /// How many values it has.
    #[doc(hidden)]
    pub fn size(&self) -> u128 {
        let of_run = |&(low, high): &(i64, i64)| u128::from(high.abs_diff(low)) + 1;
        match self {
            Self::Bool => 2,
            Self::Enum { variants, .. } => variants.len() as u128,
            Self::Parts(parts) => parts.size(),
            _ => self.ranges().iter().map(of_run).sum(),
        }
    }

    /// One of its values. Consecutive turns take each word, or the two ends and the middle of each run of integers.
    #[doc(hidden)]
    pub fn example(&self, turn: u64) -> Option<Value> {
        let place = |count: usize| turn.checked_rem(count as u64).map(|place| place as usize);
        match self {
            Self::Bool => Some(Value::Bool(turn % 2 == 1)),
            Self::Enum { variants, .. } => {
                Some(Value::Variant(variants[place(variants.len())?].clone()))
            }
            Self::Parts(_) => Some(Value::Variant(self.text(&self.nth(turn.into())))),
            _ => {
                let of_run = |(low, high): (i64, i64)| [low, high, low.midpoint(high)];
                let numbers: Vec<i64> = self.ranges().into_iter().flat_map(of_run).collect();
                Some(Value::Integer(numbers[place(numbers.len())?]))
            }
        }
    }
}

/// The type as it is written in a spec.
impl std::fmt::Display for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Bool => f.write_str("bool"),
            Self::Range { low, high } => write!(f, "{low}..{high}"),
            Self::Ranges { ranges } => write!(f, "{{{}}}", runs(ranges).join(", ")),
            Self::Enum { name, .. } => f.write_str(name),
            Self::Parts(parts) => f.write_str(parts.name()),
        }
    }
}

impl Action {
    /// Whether it leaves a value open, as `token(_)` does.
    pub fn is_open(&self) -> bool {
        self.arguments.contains(&Value::Any)
    }

    /// Whether a system that gives this name has given this action. An open value matches each value of its type,
    /// and `_` is none of those.
    pub fn matches(&self, name: &str) -> bool {
        if !self.is_open() {
            return name == self.name;
        }
        self.arguments_in(name).is_some()
    }

    /// The action with an [example](Type::example) for each value that it leaves open.
    #[doc(hidden)]
    pub fn example(&self, turn: u64) -> Self {
        let closed = |(value, (_, kind)): (&Value, &(String, Type))| match value {
            Value::Any => kind.example(turn).unwrap_or(Value::Any),
            _ => value.clone(),
        };
        let arguments = self.arguments.iter().zip(&self.signature.parameters);
        Self::instance(Arc::clone(&self.signature), arguments.map(closed).collect())
    }

    /// The text of each argument in a name that this open action matches.
    pub(super) fn arguments_in<'a>(&self, mut name: &'a str) -> Option<Vec<&'a str>> {
        let mut texts = Vec::new();
        for (place, part) in self.name_parts().iter().enumerate() {
            let mut rest = name;
            match self.open_parts(place) {
                Some(parts) => _ = parts.take(&mut rest)?,
                None => rest = after_part(name, part)?,
            }
            texts.push(&name[..name.len() - rest.len()]);
            name = rest;
        }
        // The family's name comes first, and a bracket or a comma before each argument.
        let arguments = texts.into_iter().skip(2).step_by(2);
        name.is_empty().then(|| arguments.collect())
    }

    /// The type of the argument at this place among the parts of the name, if it is open and its values are not listed.
    fn open_parts(&self, place: usize) -> Option<&Parts> {
        let position = (place / 2).checked_sub(1)?;
        match (
            self.arguments.get(position)?,
            self.signature.parameters.get(position)?,
        ) {
            (Value::Any, (_, Type::Parts(parts))) if place.is_multiple_of(2) => Some(parts),
            _ => None,
        }
    }

    /// The names that an open action matches, for the runtimes that are exported. An open [`Type::Parts`] has neither
    /// words nor ranges here, and must be read by its layout.
    #[doc(hidden)]
    pub fn name_parts(&self) -> Vec<NamePart> {
        let text = |text: String| (vec![text], Vec::new());
        let mut parts = vec![text(self.signature.name.clone())];
        for (index, (value, (_, kind))) in self
            .arguments
            .iter()
            .zip(&self.signature.parameters)
            .enumerate()
        {
            parts.push(text(if index == 0 { "(" } else { "," }.to_owned()));
            let mut words = match (value, kind) {
                (Value::Any, Type::Bool) => vec!["false".to_owned(), "true".to_owned()],
                (Value::Any, Type::Enum { variants, .. }) => variants.clone(),
                (Value::Any, _) => Vec::new(),
                _ => vec![value.to_string()],
            };
            words.sort_by_key(|word| std::cmp::Reverse(word.len()));
            parts.push((
                words,
                if *value == Value::Any {
                    kind.ranges()
                } else {
                    Vec::new()
                },
            ));
        }
        parts.push(text(")".to_owned()));
        parts
    }
}

/// What is left of a name that begins with this part.
fn after_part<'a>(name: &'a str, (words, ranges): &NamePart) -> Option<&'a str> {
    words
        .iter()
        .find_map(|word| name.strip_prefix(word.as_str()))
        .or_else(|| {
            let (number, rest) =
                name.split_at(name.find(|c: char| c != '-' && !c.is_ascii_digit())?);
            let number: i64 = number.parse().ok()?;
            ranges
                .iter()
                .any(|&(low, high)| (low..=high).contains(&number))
                .then_some(rest)
        })
}

impl Alphabet {
    /// The output that a system has given if it gives this name, by a linear search.
    pub fn match_output(&self, name: &str) -> Option<OutputId> {
        let mut outputs = self.outputs().iter();
        outputs.position(|own| own.matches(name)).map(OutputId::new)
    }

    /// If the inputs lack some values of an integer parameter: a sentence that says which they have. Every guarantee
    /// and verdict is about those alone.
    pub fn coverage(&self) -> Option<String> {
        const MOST_LISTED: usize = 24;
        let mut clauses: Vec<String> = Vec::new();
        for (signature, position, tried) in self.sampled_parameters() {
            let mut values: Vec<String> =
                tried.iter().take(MOST_LISTED).map(i64::to_string).collect();
            if tried.len() > MOST_LISTED {
                values.push(format!(
                    "and {} more, which `iotsc import` lists",
                    tried.len() - MOST_LISTED
                ));
            }
            let (name, kind) = &signature.parameters[position];
            let input = visible(&signature.name);
            let name = visible(name);
            clauses.push(format!(
                "`{input}` with {name} = {}, out of {kind}",
                values.join(", ")
            ));
        }
        let clauses = Some(clauses.join("; ")).filter(|clauses| !clauses.is_empty())?;
        Some(format!(
            "Only these values are covered, and a fault at any other may be missed: {clauses}."
        ))
    }

    /// Each integer parameter of which the inputs lack some values, by its position, with the values that they have. It
    /// is not part of the stable API.
    #[doc(hidden)]
    pub fn sampled_parameters(&self) -> Vec<(&Signature, usize, BTreeSet<i64>)> {
        let mut sampled = Vec::new();
        for family in self
            .inputs()
            .chunk_by(|a, b| Arc::ptr_eq(&a.signature, &b.signature))
        {
            let signature = &*family[0].signature;
            for (position, (_, kind)) in signature.parameters.iter().enumerate() {
                let integer = |action: &Action| match action.arguments.get(position) {
                    Some(&Value::Integer(value)) => Some(value),
                    _ => None,
                };
                let tried: BTreeSet<i64> = family.iter().filter_map(integer).collect();
                if !kind.ranges().is_empty() && (tried.len() as u128) < kind.size() {
                    sampled.push((signature, position, tried));
                }
            }
        }
        sampled
    }
}

pub(super) fn runs(ranges: &[(i64, i64)]) -> Vec<String> {
    ranges
        .iter()
        .map(|&(low, high)| {
            if low == high {
                low.to_string()
            } else {
                format!("{low}..{high}")
            }
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signature() -> Arc<Signature> {
        let ids = Type::Ranges {
            ranges: vec![(-5, 9), (20, 20)],
        };
        Arc::new(Signature::new(
            "token",
            vec![("id".to_owned(), ids), ("new".to_owned(), Type::Bool)],
            None,
        ))
    }

    #[test]
    fn an_open_value_matches_its_type_and_no_more() {
        let token = Action::instance(signature(), vec![Value::Any, Value::Bool(true)]);
        for name in ["token(-5,true)", "token(20,true)"] {
            assert!(token.matches(name), "{name}");
        }
        for name in [
            "token(_,true)",
            "token(10,true)",
            "token(1,false)",
            "token(,true)",
            "token(1,true) ",
            "token",
            "token(1",
        ] {
            assert!(!token.matches(name), "{name}");
        }
    }

    #[test]
    fn coverage_names_the_values_that_are_tried() {
        let signature = signature();
        let input = |id: i64| {
            Action::instance(
                Arc::clone(&signature),
                vec![Value::Integer(id), Value::Bool(true)],
            )
        };
        let some = Alphabet::new([-5, 20].map(input).into(), Vec::new()).coverage();
        assert!(some.is_some_and(|text| text.ends_with("`token` with id = -5, 20, out of {-5..9, 20}.")));
        assert_eq!(
            Alphabet::new((-5..=9).chain([20]).map(input).collect(), Vec::new()).coverage(),
            None
        );
    }
}
