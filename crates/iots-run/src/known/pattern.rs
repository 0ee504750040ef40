//! The names in an entry. Each says only what matters, so that it still fits when the spec is edited elsewhere.

use std::cell::OnceCell;

use iots_core::{Action, Spec, SpecStateId};

/// The name of a state, or a pattern for such names: its components, each with its `variable=value`s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct StateName(Vec<(String, Vec<String>)>);

/// The names of a spec's states. Each is made once, as a file may have an entry for each state.
pub(crate) struct StateNames<'a> {
    pub(crate) spec: &'a Spec,
    names: Vec<OnceCell<StateName>>,
}

impl<'a> StateNames<'a> {
    pub(crate) fn new(spec: &'a Spec) -> Self {
        let names = vec![OnceCell::new(); spec.states().len()];
        Self { spec, names }
    }

    pub(super) fn get(&self, state: SpecStateId) -> &StateName {
        self.names[state.index()].get_or_init(|| StateName::of_state(self.spec, state))
    }
}

impl StateName {
    pub(super) fn of_state(spec: &Spec, state: SpecStateId) -> Self {
        Self::of(spec, &spec.describe(state))
    }

    pub(super) fn of(spec: &Spec, name: &str) -> Self {
        let part = |(head, values): (&str, Vec<&str>)| {
            (
                head.trim().to_owned(),
                values.into_iter().map(squeezed).collect(),
            )
        };
        Self(spec.name_parts(name.trim()).into_iter().map(part).collect())
    }

    /// Whether a state has all that this names. A variable that the spec lacks fits nothing, as it may be renamed.
    pub(super) fn fits(&self, state: &Self) -> bool {
        let has_part = |(head, wanted): &(String, Vec<String>)| {
            let mut parts = state.0.iter().filter(|(own, _)| own == head);
            parts.any(|(_, values)| wanted.iter().all(|own| values.contains(own)))
        };
        !self.0.is_empty() && self.0.iter().all(has_part)
    }

    /// Drops each component and variable that is not needed to keep some other states out.
    pub(super) fn widened(mut self, others: &[&Self]) -> Self {
        let mut keep_if_apart = |change: &dyn Fn(&mut Self)| {
            let mut wider = self.clone();
            change(&mut wider);
            if !wider.0.is_empty() && !others.iter().any(|other| wider.fits(other)) {
                self = wider;
            }
            self.0.clone()
        };
        let parts = keep_if_apart(&|_| ());
        for (index, (_, values)) in parts.iter().enumerate().rev() {
            for place in (0..values.len()).rev() {
                keep_if_apart(&|own| drop(own.0[index].1.remove(place)));
            }
            keep_if_apart(&|own| drop(own.0.remove(index)));
        }
        self
    }
}

impl std::fmt::Display for StateName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let part = |(head, values): &(String, Vec<String>)| {
            if values.is_empty() {
                head.clone()
            } else {
                format!("{head}({})", values.join(","))
            }
        };
        f.write_str(&self.0.iter().map(part).collect::<Vec<String>>().join(" "))
    }
}

/// Whether a pattern is the name of an action, or its name without values. It may begin with the `mark` of its kind.
pub(super) fn names_action(pattern: &str, mark: char, action: &Action) -> bool {
    let pattern = pattern.strip_prefix(mark).unwrap_or(pattern);
    let has_values = !action.arguments.is_empty();
    pattern == action.name
        || pattern.trim() == action.signature.name
        || (has_values && squeezed(pattern) == squeezed(&action.name))
}

/// Without any white space.
pub(super) fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}
