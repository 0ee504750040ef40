//! The check of a timed model. It is walked beside the situations of the written spec, and nothing of it is trusted.

use iots_core::Event;

use super::moves::{Follower, Pause};
use super::situations::{Limit, SituationId};
use super::walk::Walk;
use super::{Departure, Flaw};
use crate::checker::automaton::{Automaton, State, by_kind};

/// A wait need not be offered if it has more ways to go.
const MAX_WAYS: usize = 20_000;
/// What a place of the walk costs, in bounds of zones.
const PLACE_SIZE: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    state: State,
    situation: SituationId,
    has_paused: bool,
}

/// Whether the model is one of the spec's, and if so whether the spec withholds an input where the model offers its
/// inputs.
pub(super) fn check(model: &Automaton, spec: &mut Follower<'_>) -> Result<bool, Flaw> {
    let mut withholds_inputs = false;
    let mut walk = Walk::new(Place {
        state: State::INITIAL,
        situation: spec.situations.start()?,
        has_paused: false,
    });

    while let Some(place) = walk.advance() {
        let edges = model.edges(place.state);
        spec.situations.keep(PLACE_SIZE)?;
        spec.situations.spend(PLACE_SIZE * edges.len())?;

        for &(event, state) in edges {
            let pause = spec.pauses.get(event);
            if pause.is_some_and(|pause| pause.hides_outputs) {
                return Err(Flaw::Model(walk.trace(), Departure::Idles(event)));
            }
            let Some(situation) = spec.after(place.situation, event)? else {
                return Err(Flaw::Model(walk.trace(), Departure::Extra(event)));
            };
            let next = Place {
                state,
                situation,
                has_paused: place.has_paused || pause.is_some(),
            };
            walk.reach(Some(event), next);
        }

        if let Some(departure) = omission(edges, place, spec)? {
            return Err(Flaw::Model(walk.trace(), departure));
        }
        if owes_inputs(edges, place, spec) {
            withholds_inputs |= spec.situations.row(place.situation)?.withholds_inputs;
        }
    }
    Ok(withholds_inputs)
}

/// Whether a state must offer every input that is specified. Only after a pause may it offer none.
fn owes_inputs(edges: &[(Event, State)], place: Place, spec: &Follower<'_>) -> bool {
    let [inputs, _] = by_kind(edges);
    !place.has_paused || inputs.iter().any(|edge| spec.pauses.get(edge.0).is_none())
}

/// Something that a state with these edges must have, and lacks.
fn omission(
    edges: &[(Event, State)],
    place: Place,
    spec: &mut Follower<'_>,
) -> Result<Option<Departure>, Limit> {
    let row = spec.situations.row(place.situation)?;
    let [inputs, observations] = by_kind(&row.edges);
    let owes_inputs = owes_inputs(edges, place, spec);
    let owed = if owes_inputs {
        &row.edges
    } else {
        observations
    };
    let listed = (edges.iter().map(|edge| edge.0)).filter(|&own| spec.pauses.get(own).is_none());
    if let Some(event) = spec.first_unlisted(owed, listed) {
        return Ok(Some(Departure::Lacks(event)));
    }

    // Without a wait, a state that is quiet and takes no input would pass for the end, though a timer runs in it.
    let horizon = spec.situations.horizon(place.situation);
    let awaits_timer = horizon.is_some() && matches!(observations, [(Event::Quiet, _)]);
    let owes_wait = owes_inputs && (!inputs.is_empty() || awaits_timer);
    let has_wait = edges.iter().any(|edge| spec.pauses.get(edge.0).is_some());
    if !owes_wait || has_wait {
        return Ok(None);
    }

    // No test can end where an output may still come, so a model that has stopped following the clocks cannot wait.
    if place.has_paused && spec.situations.has_unprompted_outputs() {
        return Ok(None);
    }

    let wait = match horizon {
        Some(length) => Some(Pause {
            length,
            hides_outputs: false,
        }),
        None => spec.pauses.waits().min_by_key(|wait| wait.length),
    };
    let is_excused = match wait {
        Some(wait) => (spec.situations).has_more_ways(place.situation, wait, MAX_WAYS)?,
        // No timer runs here, and if one runs anywhere then that state must account for there being no wait at all.
        None => true,
    };
    Ok((!is_excused).then_some(Departure::NoWait))
}
