//! The module with the spec as tables for the runtime: determinised, or as it was written if it is timed.

use std::time::Duration;

use iots_core::{Event, Model, Spec, StateId, StateKind, TransitionId};
use rustc_hash::FxHashMap;

use super::actions::Actions;
use super::{PLACEHOLDER, seconds};
use crate::timetable::Defaults;

/// The functions that read the written spec, in the order in which they build on each other.
const MONITOR: [&str; 5] = [
    include_str!("Written.ttcn"),
    include_str!("Zone.ttcn"),
    include_str!("Clocks.ttcn"),
    include_str!("Monitor.ttcn"),
    include_str!("Questions.ttcn"),
];

pub(super) fn module(name: &str, model: &Model, defaults: &Defaults, actions: &Actions) -> String {
    let table = determinised(name, model, actions);
    if !model.is_timed() {
        return table + "}\n";
    }
    [table, written(model, defaults, actions), MONITOR.concat()].concat()
}

fn determinised(name: &str, model: &Model, actions: &Actions) -> String {
    let edge = |(event, to): (Event, StateId)| format!("{}, {}", code(event, actions), to.index());
    let mut states = Vec::new();
    if needs_table(model) {
        let row = |state: StateId| pairs(model.edges(state).map(edge));
        states.extend(model.states().map(row));
    }

    let mut constants = String::new();
    for (index, output) in actions.outputs.iter().enumerate() {
        if output.is_given {
            let code = actions.inputs.len() + index;
            constants += &format!("const integer {} := {code};\n", output.saw);
        }
    }
    include_str!("Model.ttcn")
        .replace(PLACEHOLDER, name)
        .replace("{ ROWS }", &rows(&states))
        .replace("// OUTPUTS\n", &constants)
}

fn written(model: &Model, defaults: &Defaults, actions: &Actions) -> String {
    let spec = model.spec().written();
    let mut states = Vec::new();
    let mut timings = Vec::new();
    let mut positions: FxHashMap<String, usize> = FxHashMap::default();
    for state in spec.states() {
        let edges = spec.outgoing(state).map(|(id, transition)| {
            let position = positions.entry(timing(spec, id)).or_insert_with_key(|new| {
                timings.push(new.clone());
                timings.len() - 1
            });
            let code = match transition.label.event() {
                Some(event) => code(event, actions),
                None => "c_internal".to_owned(),
            };
            format!("{{ {code}, {}, {position} }}", transition.to.index())
        });
        states.push(list(edges));
    }

    format!(
        include_str!("Timing.ttcn"),
        tolerance = seconds(defaults.tolerance),
        quiescence = seconds(defaults.quiescence),
        glance = seconds(defaults.glance),
        shortest_timer = (defaults.shortest_timer).map_or("infinity".to_owned(), microseconds),
        timeout = seconds(defaults.timeout),
        timings = rows(&timings),
        states = rows(&states),
        initial = spec.initial().index(),
    )
}

/// What time has to do with a transition, as a value of the type `Timing`.
fn timing(spec: &Spec, id: TransitionId) -> String {
    let timing = spec.timing();
    let limits = match (timing.timers.get(&id), timing.deadlines.get(&id)) {
        (Some(timer), _) => format!(
            "{}, {}, {}",
            timer.clock.index(),
            microseconds(timer.low),
            microseconds(timer.high)
        ),
        (None, Some(&deadline)) => format!("c_no_clock, 0.0, {}", microseconds(deadline)),
        (None, None) => "c_no_clock, 0.0, infinity".to_owned(),
    };
    let restarts = list(timing.restarted_by(id).map(|clock| clock.index()));
    format!("{{ {limits}, {restarts} }}")
}

fn code(event: Event, actions: &Actions) -> String {
    match event {
        Event::Input(input) => actions.kept.input(input).to_string(),
        Event::Output(output) => (actions.inputs.len() + actions.kept.output(output)).to_string(),
        Event::Quiet => "-1".to_owned(),
    }
}

/// The runtime needs the edges to follow a race, or to know where the system may end. For a timed spec its monitor
/// does both.
fn needs_table(model: &Model) -> bool {
    let is_plain = |state: StateId| match model.kind(state) {
        StateKind::Stable => model.step(state, Event::Quiet) == Some(state),
        StateKind::Output => !model.is_quiescent(state),
        StateKind::QuasiStable | StateKind::Terminal => false,
    };
    !model.is_timed() && !model.states().all(is_plain)
}

fn microseconds(time: Duration) -> String {
    format!("{}.0", time.as_micros())
}

fn list(items: impl Iterator<Item = impl ToString>) -> String {
    braced(
        &items
            .map(|item| item.to_string())
            .collect::<Vec<String>>()
            .join(", "),
    )
}

fn pairs(pairs: impl Iterator<Item = String>) -> String {
    braced(&pairs.collect::<Vec<String>>().join(",  "))
}

fn braced(content: &str) -> String {
    if content.is_empty() {
        "{}".to_owned()
    } else {
        format!("{{ {content} }}")
    }
}

fn rows(rows: &[String]) -> String {
    if rows.is_empty() {
        "{}".to_owned()
    } else {
        format!("{{\n  {}\n}}", rows.join(",\n  "))
    }
}
