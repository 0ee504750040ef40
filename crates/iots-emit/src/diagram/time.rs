//! The words for the steps of a timed test: its delays and pauses, and the times that it measures.

use std::time::Duration;

use iots_core::{Event, Model, PauseKind, Spec, StateId};

use super::label::{self, Span, Tone};

/// The marks that the legend explains.
pub(super) const DELAY: &str = "delay";
pub(super) const WAIT: &str = "wait";
pub(super) const IDLE: &str = "idle";
pub(super) const ALMOST: &str = "almost";
/// In place of a state's name, where a test has left the model.
pub(super) const SOME_STATE: &str = "…";

/// A timer's window, as a spec writes it.
pub(super) fn window(low: Duration, high: Duration) -> String {
    if low == high {
        format!("after {high:?}")
    } else {
        format!("after {low:?}..{high:?}")
    }
}

/// The words for an event that is a pause, such as `idle almost 3s`.
pub(super) fn pause(spec: &Spec, event: Event) -> Option<Vec<Span>> {
    let Event::Input(input) = event else {
        return None;
    };
    let marks: &[&str] = match spec.pause_kind(input)? {
        PauseKind::Idle => &[IDLE],
        PauseKind::IdleAlmost => &[IDLE, ALMOST],
        _ => &[WAIT],
    };
    let mut words: Vec<Span> = marks.iter().map(|mark| Tone::Name.span(mark)).collect();
    words.push(Tone::Plain.span(&format!("{:?}", spec.pause(input)?)));
    Some(words)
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
        let pause = pause(model.spec(), event);
        words.extend(pause.unwrap_or_else(|| label::events(model.alphabet(), &[event])));
        let timing = state
            .map(|state| model.event_timing(state, event))
            .unwrap_or_default();
        let window = timing.timer.map(|timer| window(timer.low, timer.high));
        let window = window.or(timing
            .deadline
            .map(|deadline| format!("within {deadline:?}")));
        words.extend(window.map(|text| Tone::Plain.span(&text)));
        state = state.and_then(|state| model.step(state, event));
    }
    words
}
