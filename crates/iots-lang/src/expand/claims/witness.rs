//! A run as a table: each step, and the state with its variables after it.

use iots_core::{Spec, SpecStateId, TransitionId};
use unicode_width::UnicodeWidthStr;

/// The most steps that are shown. Of a longer run, those in the middle are left out.
const MOST_ROWS: usize = 40;
/// The widest step that the states are aligned behind.
const WIDEST: usize = 44;

/// The events of a step, and where it ends.
pub(super) type Row = (String, String);

/// The steps of a run from the initial state.
pub(super) fn rows(spec: &Spec, run: &[TransitionId]) -> Vec<Row> {
    let mut rows = vec![(String::new(), spec.describe(spec.initial()))];
    let mut words: Vec<String> = Vec::new();
    for (place, id) in run.iter().enumerate() {
        let transition = &spec.transitions()[id.index()];
        let timer = spec.timing().timers.get(id);
        if let Some(timer) = timer {
            let show = |time: std::time::Duration| crate::duration::show(time.as_millis() as i64);
            words.push(if timer.low == timer.high {
                format!("after {}", show(timer.low))
            } else {
                format!("after {}..{}", show(timer.low), show(timer.high))
            });
        }
        match transition.label.event() {
            Some(event) => words.push(spec.alphabet().show(event)),
            None if timer.is_none() => words.push("tau".to_owned()),
            None => {}
        }

        if let Some(name) = spec.state_name(transition.to) {
            rows.push((std::mem::take(&mut words).join(" "), name.to_owned()));
        } else if place + 1 == run.len() {
            rows.push((words.join(" "), String::new()));
        }
    }
    rows
}

/// The names of the states that a spec may be in. Those within an answer have none.
pub(super) fn names(spec: &Spec, states: &[SpecStateId]) -> String {
    const MOST: usize = 3;
    let names = states.iter().filter_map(|&state| spec.state_name(state));
    let mut names: Vec<&str> = names.take(MOST + 1).collect();
    if names.len() > MOST {
        names[MOST] = "others";
    }
    names.join(" or ")
}

/// The rows under a heading.
pub(super) fn table(heading: &str, rows: &[Row]) -> String {
    let widths = rows.iter().map(|(step, _)| step.width());
    let width = widths.filter(|&own| own <= WIDEST).max().unwrap_or(0);
    let left_out = MOST_ROWS / 4..rows.len().saturating_sub(MOST_ROWS * 3 / 4);

    let mut text = heading.to_owned();
    for (place, (step, state)) in rows.iter().enumerate() {
        if !left_out.contains(&place) {
            let padding = width.saturating_sub(step.width());
            text += format!("\n  {step}{:padding$}  {state}", "").trim_end();
        } else if place == left_out.start {
            text += &format!("\n  … {} more", crate::words::count(left_out.len(), "step"));
        }
    }
    text
}

/// The events of a run on one line, if it has any.
pub(super) fn trace(spec: &Spec, run: &[TransitionId]) -> Option<String> {
    let events = run
        .iter()
        .filter_map(|id| spec.transitions()[id.index()].label.event());
    let shown: Vec<String> = events.map(|event| spec.alphabet().show(event)).collect();
    (!shown.is_empty()).then(|| format!("`{}`", crate::words::trace(&shown)))
}
