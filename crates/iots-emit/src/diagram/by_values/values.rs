//! The values of the variables in each flat state, read from its name: `Link.Busy(tries=1) Watchdog(ticks=0)`.

use iots_core::{Outline, Spec, SpecStateId};

use super::super::view::{is_start, origin};
use crate::text::pieces;

pub(super) struct Values<'a> {
    /// A variable of a component is named like `Link.tries`.
    pub(super) names: Vec<String>,
    /// By flat state. Only a named one has values.
    rows: Vec<Option<Row<'a>>>,
}

struct Row<'a> {
    /// The name without the values.
    place: String,
    values: Vec<&'a str>,
}

impl<'a> Values<'a> {
    /// `None` if the names do not all give the same variables, as when a quoted name has a bracket of its own.
    pub(super) fn new(spec: &'a Spec, outline: &Outline) -> Option<Self> {
        let mut names: Option<Vec<String>> = None;
        let mut rows: Vec<Option<Row>> = Vec::new();
        for state in spec.states() {
            let name = match spec.state_name(state) {
                Some(name) if !is_start(spec, state) => name,
                _ => {
                    rows.push(None);
                    continue;
                }
            };

            let machines = if outline.components.is_empty() {
                let written =
                    (outline.states).get(origin(&outline.state_origins, state.index())?)?;
                let settings = name.strip_prefix(written.as_str())?.strip_prefix('(')?;
                vec![(written.as_str(), settings.strip_suffix(')')?)]
            } else {
                pieces(name, " ").into_iter().map(parted).collect()
            };

            let mut own: Vec<String> = Vec::new();
            let mut values: Vec<&str> = Vec::new();
            for &(head, settings) in machines.iter().filter(|(_, text)| !text.is_empty()) {
                for setting in pieces(settings, ",") {
                    let (variable, value) = setting.split_once('=')?;
                    values.push(value);
                    if names.is_none() {
                        own.push(qualified(outline, head, variable));
                    }
                }
            }
            if names.get_or_insert(own).len() != values.len() {
                return None;
            }

            let heads: Vec<&str> = machines.iter().map(|&(head, _)| head).collect();
            let place = heads.join(" ");
            rows.push(Some(Row { place, values }));
        }
        Some(Self {
            names: names?,
            rows,
        })
    }

    /// The flat states that have values.
    pub(super) fn states(&self) -> impl Iterator<Item = SpecStateId> {
        let known = (0..self.rows.len()).filter(|&at| self.rows[at].is_some());
        known.map(SpecStateId::new)
    }

    pub(super) fn place(&self, state: SpecStateId) -> &str {
        let row = self.rows[state.index()].as_ref();
        row.map_or("", |row| &row.place)
    }

    pub(super) fn value(&self, state: SpecStateId, variable: usize) -> &'a str {
        let row = self.rows[state.index()].as_ref();
        row.map_or("", |row| row.values[variable])
    }
}

/// A variable's name without its component.
pub(super) fn bare(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// A variable's name, after that of its instance unless it is the spec's own.
fn qualified(outline: &Outline, head: &str, variable: &str) -> String {
    let instance = pieces(head, ".")[0];
    let stem = |name: &str| name.split('(').next().unwrap_or_default().to_owned();
    let is_of_component = outline.components.iter().any(|component| {
        stem(&component.name) == stem(instance) && !component.declarations.is_empty()
    });
    if is_of_component {
        format!("{instance}.{variable}")
    } else {
        variable.to_owned()
    }
}

/// `Link.Busy(tries=1,odd=true)` as its written state, and what is in the brackets.
fn parted(machine: &str) -> (&str, &str) {
    machine
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once('('))
        .filter(|(_, settings)| settings.contains('='))
        .unwrap_or((machine, ""))
}
