//! A spec drawn by the values of some of its variables.
//!
//! Each written state is divided into a box for each value of the first variable, each of those by the second, and so
//! on. A box has each rule that applies in some flat state with its values. A rule that does the same in all the boxes
//! of a frame moves out to the frame, so the result reads like nested states.

mod choice;
mod moves;
mod residue;
mod values;

use iots_core::{Outline, Spec, SpecStateId};
use rustc_hash::FxHashMap;

use super::Shape;
use super::chains::Chains;
use super::view::{State, View, is_start, origin};
use crate::Error;
use crate::text::visible;
use moves::Moves;
use values::Values;

/// Each variable adds a level of frames.
const MOST_VARIABLES: usize = 8;

/// A spec as it is written, with its flat form.
struct Source<'a> {
    spec: &'a Spec,
    outline: &'a Outline,
    /// Its view as written, whose transitions are the edges of the outline.
    written: &'a View,
    /// From each named state to the next.
    chains: Chains,
    values: Values<'a>,
}

/// The view by the variables that are named, or by those that matter if no list is given. `None` leaves the spec as
/// it is `written`. `spec` and `chains` may be those of the timed model.
pub(super) fn view(
    spec: &Spec,
    chains: &Chains,
    written: &View,
    names: Option<&[String]>,
) -> Result<Option<View>, Error> {
    let is_wanted = match names {
        Some(names) => !names.is_empty(),
        None => choice::is_worth_trying(spec.written(), written),
    };
    if !is_wanted {
        return Ok(None);
    }

    let source = Source::new(spec.written(), written);
    let variables = match (names, &source) {
        (Some(names), _) => find(source.as_ref().map_or(&[], |own| &own.values.names), names)?,
        (None, Some(source)) => choice::choose(source),
        (None, None) => Vec::new(),
    };
    let Some(source) = source else {
        return Ok(None);
    };
    if variables.is_empty() {
        return Ok(None);
    }

    let (mut view, boxes) = source.divided(&variables);
    let moves = Moves::new(&source, &variables, &boxes, &mut view);
    view.of_state = (spec.states())
        .map(|state| boxes[spec.origins(state).next()?.index()])
        .collect();
    view.of_chain = (chains.all.iter())
        .map(|chain| moves.showing(spec, chain, &view))
        .collect();
    view.initial = boxes[source.spec.initial().index()].unwrap_or(0);
    view.gather_entries();
    Ok(Some(view))
}

/// The places among `known` of the variables that are named. A name without a component stands for that of each.
fn find(known: &[String], names: &[String]) -> Result<Vec<usize>, Error> {
    let mut found: Vec<usize> = Vec::new();
    for name in names {
        let is_meant = |&at: &usize| known[at] == *name || values::bare(&known[at]) == name;
        let meant: Vec<usize> = (0..known.len()).filter(is_meant).collect();
        if meant.is_empty() {
            let message = format!("`--view`: the spec has no variable `{}`", visible(name));
            let listed = visible(&known[..known.len().min(20)].join("`, `"));
            return Err(if known.is_empty() {
                Error::refused(message, "it has none by which it can be drawn")
            } else {
                Error::refused(message, format!("its variables are `{listed}`"))
            });
        }

        for variable in meant {
            if !found.contains(&variable) {
                found.push(variable);
            }
        }
        if found.len() > MOST_VARIABLES {
            return Err(Error::refused(
                format!("`--view` names more than {MOST_VARIABLES} variables, which is the limit"),
                "`--expanded` draws a state for each value of all the variables",
            ));
        }
    }
    Ok(found)
}

impl<'a> Source<'a> {
    fn new(spec: &'a Spec, written: &'a View) -> Option<Self> {
        if written.is_flat {
            return None;
        }
        let outline = spec.outline()?;
        Some(Self {
            spec,
            outline,
            written,
            values: Values::new(spec, outline)?,
            chains: Chains::whole(spec),
        })
    }

    /// A view that has only its states, and by flat state the innermost one that shows it.
    fn divided(&self, variables: &[usize]) -> (View, Vec<Option<usize>>) {
        let name = |&variable: &usize| self.values.names[variable].clone();
        let mut view = View {
            declarations: self.outline.declarations.clone(),
            variables: variables.iter().map(name).collect(),
            ..View::default()
        };
        for component in &self.outline.components {
            (view.declarations).extend(component.declarations.iter().cloned());
        }

        let mut boxes: Vec<Option<usize>> = vec![None; self.spec.states().len()];
        for (place, members) in self.places(&mut view) {
            let name = view.states[place].name.clone();
            let mut division = Division {
                source: self,
                view: &mut view,
                boxes: &mut boxes,
                place: &name,
                settings: Vec::new(),
            };
            division.divide(place, &members, variables);
        }

        // The start is shown by the state that it leads to, and a state within an answer by the one that it left.
        let initial = self.spec.initial();
        if is_start(self.spec, initial) {
            let first = self.chains.all[self.chains.leaving(initial)].first();
            boxes[initial.index()] = first.and_then(|chain| boxes[chain.to.index()]);
        }
        for transition in self.spec.transitions() {
            if boxes[transition.to.index()].is_none() {
                boxes[transition.to.index()] = boxes[transition.from.index()];
            }
        }
        (view, boxes)
    }

    /// Adds the written states, or with components their combinations. Gives each with its flat states.
    fn places(&self, view: &mut View) -> Vec<(usize, Vec<SpecStateId>)> {
        if !self.outline.components.is_empty() {
            let groups = grouped(self.values.states(), |state| self.values.place(state));
            let add = |(name, members): (&str, Vec<SpecStateId>)| {
                view.states.push(State::new(name.to_owned(), Shape::Plain));
                (view.states.len() - 1, members)
            };
            return groups.into_iter().map(add).collect();
        }

        for written in &self.written.states {
            let mut state = State::new(written.name.clone(), Shape::Plain);
            state.doc.clone_from(&written.doc);
            view.states.push(state);
        }
        view.nest(self.outline);
        let written = |state: SpecStateId| origin(&self.outline.state_origins, state.index());
        let groups = grouped(self.values.states(), written).into_iter();
        groups
            .filter_map(|(place, members)| Some((place?, members)))
            .collect()
    }
}

/// The dividing of one written state.
struct Division<'a> {
    source: &'a Source<'a>,
    view: &'a mut View,
    boxes: &'a mut [Option<usize>],
    place: &'a str,
    /// What is known in the box in hand, such as `tries=1`.
    settings: Vec<String>,
}

impl Division<'_> {
    /// Divides a box by each variable in turn. It recurses once for each, and so at most [`MOST_VARIABLES`] times.
    fn divide(&mut self, state: usize, members: &[SpecStateId], variables: &[usize]) {
        let Some((&variable, others)) = variables.split_first() else {
            for &member in members {
                self.boxes[member.index()] = Some(state);
                self.view.states[state].add_shape(self.source.spec.kind(member).into());
            }
            return;
        };

        let values = &self.source.values;
        let groups = grouped(members.iter().copied(), |at| values.value(at, variable));
        let is_divided = groups.len() > 1;
        for (value, members) in groups {
            let setting = format!("{}={value}", values.names[variable]);
            self.settings.push(setting.clone());

            let mut inner = state;
            if is_divided {
                inner = self.view.states.len();
                let name = format!("{}({})", self.place, self.settings.join(","));
                self.view.states.push(State::new(name, Shape::Plain));
                self.view.states[inner].title = Some(setting);
                self.view.put_inside(inner, state);
            } else {
                let title = format!("{}, {setting}", self.view.states[state].title());
                self.view.states[state].title = Some(title);
            }
            self.divide(inner, &members, others);
            self.settings.pop();
        }
    }
}

/// States by a key, in the order in which the keys are first met.
fn grouped<K: Copy + Eq + std::hash::Hash>(
    states: impl Iterator<Item = SpecStateId>,
    key: impl Fn(SpecStateId) -> K,
) -> Vec<(K, Vec<SpecStateId>)> {
    let mut positions: FxHashMap<K, usize> = FxHashMap::default();
    let mut groups: Vec<(K, Vec<SpecStateId>)> = Vec::new();
    for state in states {
        let position = *positions.entry(key(state)).or_insert(groups.len());
        if position == groups.len() {
            groups.push((key(state), Vec::new()));
        }
        groups[position].1.push(state);
    }
    groups
}
