//! Two models may give the same values in different ways: one as an open output, and the other as a choice of several.

use std::borrow::Cow;
use std::collections::BTreeSet;

use crate::{Action, Error, Model};

/// The models, with real values in the place of the open outputs of each family in which that may be so.
pub(super) fn comparable(models: [&Model; 2]) -> Result<[Cow<'_, Model>; 2], Error> {
    let [old, new] = models;
    let mut families: BTreeSet<&str> = BTreeSet::new();
    for (own, other) in [(old, new), (new, old)] {
        for open in own.alphabet().outputs().iter().filter(|own| own.is_open()) {
            // An output that one of the same name covers is told from that by its types, which read better.
            let covering = other.alphabet().covering_output(open);
            if covering.is_some_and(|id| other.alphabet().output_name(id) == open.name) {
                continue;
            }
            let classes = open.classes(other.alphabet())?;
            if classes.iter().all(|class| class.output.is_some()) {
                families.insert(&open.signature.name);
            }
        }
    }

    let is_meant = |open: &Action| families.contains(open.signature.name.as_str());
    Ok([
        with_examples(old, new, is_meant)?,
        with_examples(new, old, is_meant)?,
    ])
}

/// The model, with a real value for each class that the other's outputs make of an open output that is `meant`.
pub(super) fn with_examples<'a>(
    model: &'a Model,
    other: &Model,
    is_meant: impl Fn(&Action) -> bool,
) -> Result<Cow<'a, Model>, Error> {
    Ok(
        match model.spec().with_examples(other.alphabet(), is_meant)? {
            Some(spec) => Cow::Owned(Model::of_implementation(spec)?),
            None => Cow::Borrowed(model),
        },
    )
}
