//! Parameters with more values than there are actions: inputs of which only some values are tried, and outputs that
//! stand for any value.

use std::collections::BTreeSet;

use crate::wording::visible;
use crate::{Action, Alphabet, OutputId, Type, Value};

/// The texts that may stand at one place in a name: these words, longest first, and the integers in these ranges.
type NamePart = (Vec<String>, Vec<(i64, i64)>);

impl Type {
    /// The least and the greatest value of each run of integers. Other types have none.
    pub fn ranges(&self) -> Vec<(i64, i64)> {
        match self {
            &Self::Range { low, high } => vec![(low, high)],
            Self::Ranges { ranges } => ranges.clone(),
            Self::Bool | Self::Enum { .. } => Vec::new(),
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
        }
    }
}

impl Action {
    /// Whether it leaves a value open, as `token(_)` does.
    pub fn is_open(&self) -> bool {
        self.arguments.contains(&Value::Any)
    }

    /// Whether a system that gives this name has given this action. An open value matches each value of its type.
    pub fn matches(&self, name: &str) -> bool {
        if !self.is_open() {
            return name == self.name;
        }
        self.name_parts().iter().try_fold(name, after_part) == Some("")
    }

    /// The names that an open action matches, for the runtimes that are exported.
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
                _ => Vec::new(),
            };
            words.push(value.to_string());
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
        self.find_output(name).or_else(|| {
            self.outputs()
                .iter()
                .position(|o| o.matches(name))
                .map(OutputId::new)
        })
    }

    /// If the inputs lack some values of an integer parameter: a sentence that says which they have. Every guarantee
    /// and verdict is about those alone.
    pub fn coverage(&self) -> Option<String> {
        const MOST_LISTED: usize = 24;
        let mut clauses: Vec<String> = Vec::new();
        for family in self
            .inputs()
            .chunk_by(|a, b| std::sync::Arc::ptr_eq(&a.signature, &b.signature))
        {
            let signature = &family[0].signature;
            for (position, (name, kind)) in signature.parameters.iter().enumerate() {
                let integer = |action: &Action| match action.arguments.get(position) {
                    Some(&Value::Integer(value)) => Some(value),
                    _ => None,
                };
                let tried: BTreeSet<i64> = family.iter().filter_map(integer).collect();
                let size: u128 = kind
                    .ranges()
                    .iter()
                    .map(|&(low, high)| u128::from(high.abs_diff(low)) + 1)
                    .sum();
                if tried.len() as u128 >= size {
                    continue;
                }
                let mut values: Vec<String> =
                    tried.iter().take(MOST_LISTED).map(i64::to_string).collect();
                if tried.len() > MOST_LISTED {
                    values.push(format!(
                        "and {} more, which `iotsc import` lists",
                        tried.len() - MOST_LISTED
                    ));
                }
                let (input, name) = (visible(&signature.name), visible(name));
                clauses.push(format!(
                    "`{input}` with {name} = {}, out of {kind}",
                    values.join(", ")
                ));
            }
        }
        let clauses = Some(clauses.join("; ")).filter(|clauses| !clauses.is_empty())?;
        Some(format!(
            "Only these values are covered, and a fault at any other may be missed: {clauses}."
        ))
    }
}

fn runs(ranges: &[(i64, i64)]) -> Vec<String> {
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
    use std::sync::Arc;

    use super::*;
    use crate::Signature;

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
        for name in ["token(_,true)", "token(-5,true)", "token(20,true)"] {
            assert!(token.matches(name), "{name}");
        }
        for name in [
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
