//! The words for the steps of a timed test: its delays and pauses, and the times that it measures.

use iots_core::{Event, Model, StateId};

use super::label::{self, Span, Tone};

/// The marks that the legend explains.
pub(super) const DELAY: &str = "delay";
pub(super) const PAUSE: &str = "pause";

/// The words for events from a state. Where that is not known, they lack windows and deadlines.
pub(crate) fn words(
    model: &Model,
    mut state: Option<StateId>,
    is_delayed: bool,
    events: &[Event],
) -> Vec<Span> {
    let mut words = Vec::from_iter(is_delayed.then(|| Tone::Name.span(DELAY)));
    for &event in events {
        let pause = if let Event::Input(input) = event {
            model.spec().pause(input)
        } else {
            None
        };
        words.extend(match pause {
            Some(length) => vec![
                Tone::Name.span(PAUSE),
                Tone::Plain.span(&format!("{length:?}")),
            ],
            None => label::events(model.alphabet(), &[event]),
        });
        let timing = state
            .map(|state| model.event_timing(state, event))
            .unwrap_or_default();
        let window = timing
            .timer
            .map(|timer| format!("after {:?}..{:?}", timer.low, timer.high));
        let window = window.or(timing
            .deadline
            .map(|deadline| format!("within {deadline:?}")));
        words.extend(window.map(|text| Tone::Plain.span(&text)));
        state = state.and_then(|state| model.step(state, event));
    }
    words
}
