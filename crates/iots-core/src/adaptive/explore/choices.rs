//! The choices that a system has made in a run, and the spec without the others.

use rustc_hash::FxHashSet;

use crate::model::submodel::Submodel;
use crate::tables::Table;
use crate::{Analysis, Event, Model, Observation, StateId};

type Choices = FxHashSet<(StateId, Observation)>;

/// The choices among the edges that a system has taken. The edges are those of [`Analysis::model`], and the choices
/// those of the reduced spec, where states that were merged share them.
pub fn choices_made(analysis: &Analysis, has_taken: &dyn Fn(StateId, Event) -> bool) -> Choices {
    let model = analysis.model();
    let mut choices = Choices::default();
    if !model.has_choices() {
        return choices;
    }
    for (written, reduced) in pairs(analysis) {
        for &(seen, _) in model.observations(written) {
            if !model.is_forced(written, seen.into()) && has_taken(written, seen.into()) {
                choices.insert((reduced, seen));
            }
        }
    }
    choices
}

/// The model and the reduced model, each without the choices that the system has passed over for others.
pub(super) fn narrowed(
    analysis: &Analysis,
    has_taken: &dyn Fn(StateId, Event) -> bool,
) -> (Submodel, Model) {
    let model = analysis.model();
    let spec = &analysis.reduction.model;
    let choices = choices_made(analysis, has_taken);
    let keeps = |state: StateId, seen: Observation| {
        let is_made = |&(own, _): &(Observation, StateId)| choices.contains(&(state, own));
        choices.contains(&(state, seen)) || !spec.observations(state).iter().any(is_made)
    };

    let mut images = Table::filled(model.states().len(), spec.initial());
    for (written, reduced) in pairs(analysis) {
        images[written] = reduced;
    }
    (
        model.submodel(|state| state, |state, seen| keeps(images[state], seen)),
        spec.submodel(|state| state, keeps).model,
    )
}

/// Each state of the model, with each state of the reduced model that one of its traces leads to.
fn pairs(analysis: &Analysis) -> Vec<(StateId, StateId)> {
    let model = analysis.model();
    let spec = &analysis.reduction.model;
    let mut pairs = vec![(model.initial(), spec.initial())];
    let mut known: FxHashSet<(StateId, StateId)> = pairs.iter().copied().collect();
    let mut next = 0;
    while let Some(&(written, reduced)) = pairs.get(next) {
        for (event, to) in model.edges(written) {
            if let Some(image) = spec.step(reduced, event)
                && known.insert((to, image))
            {
                pairs.push((to, image));
            }
        }
        next += 1;
    }
    pairs
}
