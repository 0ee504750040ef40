//! `spec.rs` and `timing.rs`: the determinised spec and the timed one, as tables for the kernel.

use std::io::{self, Write};
use std::time::Duration;

use iots_core::{Event, InputId, Model, Spec, StateId, Timer, Transition, TransitionId};

use super::duration;
use crate::code::Step;
use crate::kept::Kept;
use crate::timetable::Defaults;

pub(super) fn write_spec(model: &Model, kept: &Kept, out: &mut dyn Write) -> io::Result<()> {
    let edge =
        |(event, to): (Event, StateId)| format!("({}, {})", action(Some(event), kept), to.index());
    out.write_all(include_bytes!("spec.rs.in"))?;
    for state in model.states() {
        let name = model.state_name(state);
        let edges = list(model.edges(state).map(edge));
        writeln!(out, "    /* {} */ ({name:?}, {edges}),", state.index())?;
    }
    writeln!(out, "];")
}

pub(super) fn write_timing(model: &Model, kept: &Kept, out: &mut dyn Write) -> io::Result<()> {
    let spec = model.spec().written();
    let mut timers: Vec<Timer> = spec.timing().timers.values().copied().collect();
    timers.sort_unstable();
    timers.dedup();

    let mut states = Vec::new();
    if model.is_timed() {
        let row = |(id, own): (TransitionId, &Transition)| transition(spec, id, own, &timers, kept);
        states.extend(
            spec.states()
                .map(|state| list(spec.outgoing(state).map(row))),
        );
    }
    let inputs = (0..model.alphabet().inputs().len()).map(InputId::new);
    let pause = |input: InputId| {
        let (kind, length) = match Step::of_input(model, input) {
            Step::Pause(length) => ("wait", length),
            Step::Idle(length) => ("idle", length),
            Step::IdleAlmost(length) => ("idle almost", length),
            _ => return None,
        };
        Some(format!("({kind:?}, {})", duration(length)))
    };

    let defaults = Defaults::of(model);
    write!(
        out,
        include_str!("timing.rs.in"),
        tolerance = duration(defaults.tolerance),
        quiescence = duration(defaults.quiescence),
        timeout = duration(defaults.timeout),
        glance = duration(defaults.glance),
        shortest_timer = optional(defaults.shortest_timer),
        pauses = rows(inputs.filter_map(pause)),
        windows = rows(timers.iter().map(window)),
        initial = spec.initial().index(),
        states = rows(states.into_iter()),
    )
}

fn action(event: Option<Event>, kept: &Kept) -> String {
    match event {
        Some(Event::Input(input)) => format!("In({})", kept.input(input)),
        Some(Event::Output(output)) => format!("Out({})", kept.output(output)),
        Some(Event::Quiet) => "Quiet".to_owned(),
        None => "Tau".to_owned(),
    }
}

fn window(timer: &Timer) -> String {
    format!(
        "Window {{ clock: ClockId({}), low: {}, high: {} }}",
        timer.clock.index(),
        duration(timer.low),
        duration(timer.high)
    )
}

/// `timers` has all those of the spec, sorted.
fn transition(
    spec: &Spec,
    id: TransitionId,
    own: &Transition,
    timers: &[Timer],
    kept: &Kept,
) -> String {
    let timing = spec.timing();
    let timer = timing.timers.get(&id);
    let window = timer.and_then(|timer| timers.binary_search(timer).ok());
    let deadline = optional(timing.deadlines.get(&id).copied());
    let restarts = list(
        timing
            .restarted_by(id)
            .map(|clock| clock.index().to_string()),
    );
    format!(
        "({}, {}, {window:?}, {deadline}, {restarts})",
        action(own.label.event(), kept),
        own.to.index()
    )
}

fn optional(time: Option<Duration>) -> String {
    match time {
        Some(time) => format!("Some({})", duration(time)),
        None => "None".to_owned(),
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("&[{}]", items.collect::<Vec<String>>().join(", "))
}

fn rows(rows: impl Iterator<Item = String>) -> String {
    rows.enumerate()
        .map(|(index, row)| format!("    /* {index} */ {row},\n"))
        .collect()
}
