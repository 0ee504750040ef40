//! TTCN-3 modules, with a test port and a configuration for Eclipse Titan.
//!
//! Every identifier made from a user's name has a prefix, so none is a keyword of TTCN-3 or a macro of C++. Tests
//! call shared functions, which compiles several times faster than an `alt` for each observation.

mod actions;
mod configuration;
mod conversions;
mod model;
mod released;
mod shapes;
mod tests;
mod types;
mod union;

use std::time::Duration;

use iots_core::{Model, Suite};

use crate::Error;
use crate::folder::Folder;
use crate::kept::Kept;
use crate::names::camel;
use crate::notes::{self, HEADER};
use crate::served::Served;
use crate::text::{self, count, visible};
use crate::timetable::Defaults;
use actions::Actions;

/// In the fixed files, this stands for the spec's name.
const PLACEHOLDER: &str = "SPEC";
/// The most strings that are joined in one expression. Titan's compiler needs memory for the square of their number.
const MOST_PARTS: usize = 16;

pub(crate) fn export(
    suite: &Suite,
    model: &Model,
    served: Option<&mut Served>,
    folder: &mut Folder,
) -> Result<String, Error> {
    let name = camel(suite.name(), "spec");
    let named = |template: &str| template.replace(PLACEHOLDER, &name);
    let mentions = folder.mentions("ttcn3");
    let kept = Kept::new(suite.system_alphabet(), model, mentions.listing_in_ttcn3());
    let actions = Actions::new(&name, kept, &mentions)?;
    let defaults = Defaults::of(model);
    // Users' makefiles name these files, so a new part of the runtime or the port goes into one of them.
    for (file, text) in [
        ("Actions.ttcn", actions.source.clone()),
        (
            "Model.ttcn",
            model::module(&name, model, &defaults, &actions),
        ),
        ("Ports.ttcn", named(include_str!("Ports.ttcn"))),
        ("Runtime.ttcn", named(&runtime(model, &defaults))),
        ("Port.hh", named(include_str!("Port.hh"))),
        (
            "Port.cc",
            named(concat!(include_str!("Support.cc"), include_str!("Port.cc"))),
        ),
    ] {
        folder.text(&format!("ttcn3/{name}{file}"), &format!("{HEADER}{text}"))?;
    }
    let advice = configuration::write(suite, model, &name, served, folder)?;
    let mut about = vec![format!("Conformance tests for {}.", visible(suite.name()))];
    about.extend(
        [
            notes::doc(model.spec().doc()),
            vec![String::new()],
            text::guarantee(suite),
        ]
        .concat(),
    );
    tests::export(
        suite,
        model,
        &name,
        &format!("{HEADER}{}\n", notes::comment("//", &about)),
        &actions,
        folder,
    )?;
    Ok(format!(
        "ttcn3/: {}, and a test port; {advice}",
        count(suite.len(), "test case")
    ))
}

/// The module with the functions that the test cases share.
fn runtime(model: &Model, defaults: &Defaults) -> String {
    let time = if model.is_timed() {
        [
            include_str!("Pauses.ttcn"),
            include_str!("Moves.ttcn"),
            include_str!("Time.ttcn"),
            include_str!("Excuses.ttcn"),
        ]
        .concat()
    } else {
        format!(
            include_str!("Untimed.ttcn.in"),
            tolerance = seconds(defaults.tolerance),
            quiescence = seconds(defaults.quiescence),
            timeout = seconds(defaults.timeout),
        )
    };

    [
        include_str!("Runtime.ttcn"),
        include_str!("Steps.ttcn"),
        &time,
        include_str!("Served.ttcn"),
        include_str!("Execution.ttcn"),
    ]
    .concat()
}

/// A duration as a `float`, in whole microseconds.
fn seconds(time: Duration) -> String {
    let fraction = format!("{:06}", time.subsec_micros());
    format!("{}.{:0<1}", time.as_secs(), fraction.trim_end_matches('0'))
}

/// The ends of each run of integers, as one list.
fn bounds(ranges: &[(i64, i64)]) -> String {
    let ends = |(low, high): &(i64, i64)| format!("{low}, {high}");
    types::braced(&ranges.iter().map(ends).collect::<Vec<String>>())
}

/// An expression for a `universal charstring`.
fn string(text: &str) -> String {
    let mut parts: Vec<String> = Vec::new();
    let mut previous = ' ';
    for c in text.chars() {
        // Titan reads a backslash as an escape, and C++ may read two question marks as a trigraph.
        let is_plain =
            matches!(c, ' '..='~') && c != '\\' && c != '"' && (c, previous) != ('?', '?');
        match parts.last_mut() {
            Some(part) if is_plain && part.starts_with('"') => part.insert(part.len() - 1, c),
            _ if is_plain => parts.push(format!("\"{c}\"")),
            _ => {
                let [group, plane, row, cell] = u32::from(c).to_be_bytes();
                parts.push(format!("char({group}, {plane}, {row}, {cell})"));
            }
        }
        previous = c;
    }
    match parts.len() {
        0 => "\"\"".to_owned(),
        1..=MOST_PARTS => parts.join(" & "),
        _ => {
            let octets: String = text.bytes().map(|byte| format!("{byte:02X}")).collect();
            format!("oct2unichar('{octets}'O, \"UTF-8\")")
        }
    }
}
