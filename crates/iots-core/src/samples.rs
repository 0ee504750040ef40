//! Small specs for unit tests, which cannot use the language.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Action, Alphabet, InputId, Label, Model, OutputId, Spec, SpecBuilder, SpecStateId};

/// A spec from chains such as `0 ?a !x 1; 1 tau 0`. It starts in the first state, and actions are sorted by name.
pub(crate) fn spec(text: &str) -> Spec {
    let names = |mark: char| -> Vec<&str> {
        let names: BTreeSet<&str> = text
            .split([' ', ';'])
            .filter_map(|word| word.strip_prefix(mark))
            .collect();
        names.into_iter().collect()
    };
    let (inputs, outputs) = (names('?'), names('!'));
    let mut builder = SpecBuilder::new("Sample");
    let mut states: BTreeMap<&str, SpecStateId> = BTreeMap::new();
    for chain in text.split(';') {
        let words: Vec<&str> = chain.split_whitespace().collect();
        let [mut from, to] = [words[0], words[words.len() - 1]].map(|name| {
            *states
                .entry(name)
                .or_insert_with(|| builder.state(Some(name), 0))
        });
        for (place, word) in words.iter().enumerate().take(words.len() - 1).skip(1) {
            let label = match word.split_at(1) {
                ("?", name) => Label::Input(InputId::new(inputs.binary_search(&name).unwrap())),
                ("!", name) => Label::Output(OutputId::new(outputs.binary_search(&name).unwrap())),
                _ => Label::Tau,
            };
            let next = if place + 2 == words.len() {
                to
            } else {
                builder.state(None, 0)
            };
            builder.transition(from, label, next, 0);
            from = next;
        }
    }
    let actions = |names: Vec<&str>| names.into_iter().map(Action::plain).collect();
    builder
        .build(
            Alphabet::new(actions(inputs), actions(outputs)),
            SpecStateId::new(0),
        )
        .unwrap()
}

pub(crate) fn model(text: &str) -> Model {
    Model::of_spec(spec(text)).unwrap()
}
