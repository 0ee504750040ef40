//! The outputs of the flat spec. A narrow output has an action for each value, and a wide one only those that are given.

use std::collections::{BTreeMap, BTreeSet};

use iots_core::{Action, OutputId};
use rustc_hash::FxHashMap;

use super::TooLarge;
use super::answers::Given;
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::limits::{MAX_ACTIONS, MAX_WORK};
use crate::program::{FamilyId, Program, Value, combinations};
use crate::source::Span;
use crate::syntax::ast::Role;
use crate::words::tick;

/// The actions of one wide output by their arguments, each with the place that first gives it.
type Found = BTreeMap<Vec<Option<Value>>, (OutputId, Span)>;

#[derive(Default)]
pub(super) struct Outputs {
    actions: Vec<Action>,
    /// By action.
    families: Vec<FamilyId>,
    /// By family: the id of its first action.
    first: Vec<usize>,
    found: BTreeMap<FamilyId, Found>,
    /// How many have been found that are not among the actions yet.
    fresh: usize,
}

impl Outputs {
    pub(super) fn has_grown(&self) -> bool {
        self.fresh > 0
    }

    /// Makes the actions, with all that have been found so far.
    pub(super) fn settle(&mut self, program: &Program<'_>) -> Result<(), Diagnostic> {
        (self.actions, self.families, self.first, self.fresh) =
            (Vec::new(), Vec::new(), vec![0; program.families.len()], 0);
        let mut work = 0;
        for (id, family) in program.families(Role::Output) {
            self.first[id.index()] = self.actions.len();
            let (signature, mut none) = (program.signature(family), Found::new());
            let found = self.found.get_mut(&id).unwrap_or(&mut none);
            found
                .values_mut()
                .zip(self.actions.len()..)
                .for_each(|(entry, index)| entry.0 = OutputId::new(index));
            let listed = match family.is_wide {
                false => usize::MAX,
                true => usize::from(found.is_empty() && !family.values.is_empty()),
            };
            let narrow = combinations(&family.values)
                .take(listed)
                .map(|arguments| program.action(family, &signature, arguments.iter().map(Some)));
            let wide = found.keys().map(|arguments| {
                program.action(family, &signature, arguments.iter().map(Option::as_ref))
            });
            for action in narrow.chain(wide) {
                work += action.name.len() + size_of::<iots_core::Value>() * action.arguments.len();
                self.actions.push(action);
                if work > MAX_WORK {
                    let message = format!(
                        "expanding {} passes the limit of {MAX_WORK} steps",
                        tick(&family.syntax.name.text)
                    );
                    return Err(
                        Diagnostic::new(Code::TOO_LARGE, message).label(family.syntax.span, "")
                    );
                }
            }
            self.families.resize(self.actions.len(), id);
        }
        Ok(())
    }

    pub(super) fn id(
        &mut self,
        program: &Program<'_>,
        given: &Given,
    ) -> Result<OutputId, TooLarge> {
        let family = &program.families[given.family.index()];
        if !family.is_wide {
            let position = family
                .position(given.arguments.iter().flatten())
                .unwrap_or_default();
            return Ok(OutputId::new(self.first[given.family.index()] + position));
        }
        let found = self.found.entry(given.family).or_default();
        if let Some(&(id, _)) = found.get(&given.arguments) {
            return Ok(id);
        } else if self.fresh == MAX_ACTIONS {
            return Err(TooLarge::Limit(MAX_ACTIONS, "outputs"));
        }
        let id = OutputId::new(self.actions.len() + self.fresh);
        found.insert(given.arguments.clone(), (id, given.span));
        self.fresh += 1;
        Ok(id)
    }

    /// The actions. No two outputs, and no two inputs, may look the same on the wire.
    pub(super) fn finish(
        self,
        program: &Program<'_>,
        diagnostics: &mut Diagnostics,
    ) -> Vec<Action> {
        let inputs = same_name(program, &program.inputs, &program.input_families);
        let overlaps = self.found.values().filter_map(|found| self.overlap(found));
        let errors = inputs
            .into_iter()
            .chain(same_name(program, &self.actions, &self.families))
            .chain(overlaps);
        errors.for_each(|error| diagnostics.push(error));
        self.actions
    }

    /// Two actions overlap if they agree wherever neither leaves a value open.
    fn overlap(&self, found: &Found) -> Option<Diagnostic> {
        let shape = |arguments: &[Option<Value>]| -> Vec<bool> {
            arguments.iter().map(Option::is_some).collect()
        };
        let shapes: BTreeSet<Vec<bool>> = found.keys().map(|arguments| shape(arguments)).collect();
        let mut pairs = shapes.iter().flat_map(|one| {
            shapes
                .iter()
                .filter(move |other| one < *other)
                .map(move |other| (one, other))
        });
        let (one, other) = pairs.find_map(|(one, other)| {
            let of_shape = |wanted: &Vec<bool>| -> BTreeMap<Vec<&Value>, (OutputId, Span)> {
                let entries = found
                    .iter()
                    .filter(|(arguments, _)| shape(arguments) == *wanted);
                let common = |at: &usize| one[*at] && other[*at];
                entries
                    .map(|(arguments, &entry)| {
                        (
                            (0..one.len())
                                .filter(common)
                                .flat_map(|at| &arguments[at])
                                .collect(),
                            entry,
                        )
                    })
                    .collect()
            };
            let others = of_shape(other);
            of_shape(one)
                .into_iter()
                .find_map(|(common, entry)| Some((entry, *others.get(&common)?)))
        })?;
        let name = |id: OutputId| tick(&format!("!{}", self.actions[id.index()].name));
        Some(
            Diagnostic::new(
                Code::OPEN_OUTPUT,
                format!(
                    "a tester could not tell {} from {}",
                    name(one.0),
                    name(other.0)
                ),
            )
            .label(one.1, "this leaves a value open")
            .label(other.1, "and this may give the same")
            .help("leave the value open in both, or add a parameter that tells them apart"),
        )
    }
}

/// `"pin(true)"` and `pin(ok: bool)` would be one name on the wire.
fn same_name(
    program: &Program<'_>,
    actions: &[Action],
    families: &[FamilyId],
) -> Option<Diagnostic> {
    let declared = |index: usize| &program.families[families[index].index()];
    let open: Vec<usize> = (0..actions.len())
        .filter(|&index| actions[index].is_open())
        .collect();
    let mut seen: FxHashMap<&str, usize> = FxHashMap::default();
    actions.iter().enumerate().find_map(|(index, action)| {
        let is_quoted = action.arguments.is_empty() && action.name.ends_with(')');
        let by_value = || {
            open.iter()
                .copied()
                .take_while(|_| is_quoted)
                .find(|&open| actions[open].matches(&action.name))
        };
        let first = seen.insert(&action.name, index).or_else(by_value)?;
        let message = format!(
            "two {}s expand to the name {}",
            declared(index).role.noun(),
            tick(&action.name)
        );
        let error =
            Diagnostic::new(Code::DUPLICATE, message).label(declared(index).syntax.span, "one");
        Some(error.label(declared(first).syntax.span, "the other"))
    })
}
