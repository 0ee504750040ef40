//! The module with the determinised spec and its timers, as tables for the runtime.

use std::time::Duration;

use iots_core::{Event, InputId, Model, StateId, StateKind};

use super::actions::Actions;
use super::{PLACEHOLDER, seconds};
use crate::timetable::{TimedEdge, Timetable};

/// The value of `c_first_pause`.
const FIRST_PAUSE: i64 = -5;

pub(super) fn module(name: &str, model: &Model, table: &Timetable, actions: &Actions) -> String {
    let inputs = actions.inputs.len();
    let code = |event: Event| match event {
        Event::Input(input) if input.index() < inputs => input.index() as i64,
        Event::Input(pause) => FIRST_PAUSE - (pause.index() - inputs) as i64,
        Event::Output(output) => (inputs + output.index()) as i64,
        Event::Quiet => -1,
    };
    let pair = |event: Event, number: usize| format!("{}, {number}", code(event));
    let edges = |state: StateId| {
        pairs(
            model
                .edges(state)
                .map(|(event, to)| pair(event, to.index())),
        )
    };
    let is_needed = needs_table(model);
    let constant = |(index, output): (usize, &String)| {
        format!("const integer {} := {};\n", saw(output), inputs + index)
    };
    let untimed = include_str!("Model.ttcn")
        .replace(PLACEHOLDER, name)
        .replace(
            "{ ROWS }",
            &rows(model.states().filter(|_| is_needed).map(edges)),
        )
        .replace(
            "// OUTPUTS\n",
            &actions
                .outputs
                .iter()
                .enumerate()
                .map(constant)
                .collect::<String>(),
        );
    let pauses = (inputs..model.alphabet().inputs().len())
        .filter_map(|index| model.spec().pause(InputId::new(index)));
    let windows = |own: &Vec<TimedEdge>| {
        pairs(
            own.iter()
                .filter_map(|edge| Some(pair(edge.event, edge.window?.0))),
        )
    };
    let starts = |own: &Vec<TimedEdge>| {
        pairs(
            own.iter()
                .flat_map(|edge| edge.started.iter().map(|&clock| pair(edge.event, clock))),
        )
    };
    let timed = format!(
        include_str!("Timing.ttcn"),
        tolerance = seconds(table.defaults.tolerance),
        quiescence = seconds(table.defaults.quiescence),
        timeout = seconds(table.defaults.timeout),
        pauses = list(pauses.map(microseconds)),
        clocks = table.clocks,
        window_clocks = list(table.windows.iter().map(|window| window.clock)),
        lows = list(table.windows.iter().map(|window| microseconds(window.low))),
        highs = list(table.windows.iter().map(|window| microseconds(window.high))),
        silent = list((0..table.windows.len()).filter(|&index| table.windows[index].is_silent)),
        running = rows(
            table
                .running
                .iter()
                .map(|running| list(running.iter().map(|id| id.0)))
        ),
        edge_windows = rows(table.edges.iter().map(windows)),
        edge_starts = rows(table.edges.iter().map(starts)),
    );
    untimed + &timed
}

/// The constant for the code of an output, given that for its value.
pub(super) fn saw(output: &str) -> String {
    format!("saw_{}", output.strip_prefix("o_").unwrap_or(output))
}

/// The runtime needs the edges to follow a race or the clocks, or to know where the system may end.
fn needs_table(model: &Model) -> bool {
    let is_plain = |state: StateId| match model.kind(state) {
        StateKind::Stable => model.step(state, Event::Quiet) == Some(state),
        StateKind::Output => !model.is_quiescent(state),
        StateKind::QuasiStable | StateKind::Terminal => false,
    };
    model.is_timed() || !model.states().all(is_plain)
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

fn rows(rows: impl Iterator<Item = String>) -> String {
    let rows: Vec<String> = rows.collect();
    if rows.is_empty() {
        "{}".to_owned()
    } else {
        format!("{{\n  {}\n}}", rows.join(",\n  "))
    }
}
