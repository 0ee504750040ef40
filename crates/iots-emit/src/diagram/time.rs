//! The words for the steps of a timed test: its delays and pauses, and the times that it measures.

use iots_core::{Event, Model, PauseKind, Spec, StateId};

use super::label::{self, Span, Tone};

/// The marks that the legend explains.
pub(super) const DELAY: &str = "delay";
pub(super) const WAIT: &str = "wait";
pub(super) const IDLE: &str = "idle";
pub(super) const IDLE_ALMOST: &str = "idle almost";

/// The mark and the length of an event that is a pause.
pub(crate) fn pause(spec: &Spec, event: Event) -> Option<(&'static str, String)> {
    let Event::Input(input) = event else {
        return None;
    };
    let mark = match spec.pause_kind(input)? {
        PauseKind::Idle => IDLE,
        PauseKind::IdleAlmost => IDLE_ALMOST,
        _ => WAIT,
    };
    Some((mark, format!("{:?}", spec.pause(input)?)))
}

/// The words for events from a state. Where that is not known, they lack windows and deadlines.
pub(crate) fn words(
    model: &Model,
    mut state: Option<StateId>,
    is_delayed: bool,
    events: &[Event],
) -> Vec<Span> {
    let mut words = Vec::from_iter(is_delayed.then(|| Tone::Name.span(DELAY)));
    for &event in events {
        words.extend(match pause(model.spec(), event) {
            Some((mark, length)) => vec![Tone::Name.span(mark), Tone::Plain.span(&length)],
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
