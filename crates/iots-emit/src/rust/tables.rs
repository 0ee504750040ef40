//! `spec.rs` and `timing.rs`: the determinised spec and its timers, as tables for the harness.

use std::io::{self, Write};

use iots_core::{Event, Model, StateId};

use super::actions::Actions;
use super::duration;
use crate::timetable::{TimedEdge, Timetable, Window, WindowId};

pub(super) fn write_spec(model: &Model, actions: &Actions, out: &mut dyn Write) -> io::Result<()> {
    let edge = |(event, to): (Event, StateId)| {
        let event = match event {
            Event::Input(input) => match model.spec().pause(input) {
                Some(length) => format!("Event::Pause({})", duration(length)),
                None => format!("In({})", actions.inputs[input.index()]),
            },
            Event::Output(output) => format!("Out({})", actions.outputs[output.index()]),
            Event::Quiet => "Quiet".to_owned(),
        };
        format!("({event}, {})", to.index())
    };
    out.write_all(include_bytes!("spec.rs.in"))?;
    for state in model.states() {
        let edges = list(model.edges(state).map(edge));
        writeln!(
            out,
            "    /* {} */ ({:?}, {edges}),",
            state.index(),
            model.state_name(state)
        )?;
    }
    writeln!(out, "];")
}

pub(super) fn write_timing(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let table = Timetable::new(model);
    let window = |&Window {
                      clock,
                      low,
                      high,
                      is_silent,
                  }: &Window| {
        format!(
            "Window {{ clock: {clock}, low: {}, high: {}, is_silent: {is_silent} }}",
            duration(low),
            duration(high)
        )
    };
    let edge = |TimedEdge {
                    position,
                    window,
                    started,
                    ..
                }: &TimedEdge| {
        format!(
            "({position}, {:?}, &{started:?})",
            window.map(|WindowId(index)| index)
        )
    };
    let timers = |running: &Vec<WindowId>| list(running.iter().map(|id| id.0.to_string()));
    write!(
        out,
        include_str!("timing.rs.in"),
        tolerance = duration(table.tolerance),
        quiescence = duration(table.quiescence),
        timeout = duration(table.timeout),
        clocks = table.clocks,
        windows = rows(table.windows.iter().map(window)),
        running = rows(table.running.iter().map(timers)),
        edges = rows(table.edges.iter().map(|edges| list(edges.iter().map(edge)))),
    )
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("&[{}]", items.collect::<Vec<String>>().join(", "))
}

fn rows(rows: impl Iterator<Item = String>) -> String {
    rows.enumerate()
        .map(|(index, row)| format!("    /* {index} */ {row},\n"))
        .collect()
}
