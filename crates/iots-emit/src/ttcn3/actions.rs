//! The module with the `Input` and `Output` unions, and a constant for each action.

use iots_core::{Action, OutputId, Value};
use rustc_hash::FxHashMap;

use super::released::Released;
use super::types::Types;
use super::union::Union;
use super::{PLACEHOLDER, conversions, shapes, string};
use crate::Error;
use crate::folder::Mentions;
use crate::kept::{Kept, Listing};
use crate::names::{LONGEST, Namer, snake};
use crate::text::grouped;

/// The most parts in the constants of one union. g++ takes about 25 kB for each, so both unions need at most 5 GB.
const MOST_PARTS: usize = 100_000;

pub(super) struct Actions {
    /// The text of the module.
    pub(super) source: String,
    /// What the tests call each input.
    pub(super) inputs: Vec<String>,
    pub(super) outputs: Vec<Output>,
    pub(super) kept: Kept,
}

/// An output, as the tests know it.
pub(super) struct Output {
    pub(super) constant: String,
    /// Whether that is a template, since it leaves a value open.
    pub(super) is_open: bool,
    /// The constant for its code.
    pub(super) saw: String,
    /// Whether the spec ever gives it. If not, no test names it.
    pub(super) is_given: bool,
}

/// The identifiers of an action.
#[derive(Clone, Default)]
struct Constants {
    /// That of its entry in `c_inputs` or `c_outputs`. Released ports know it by this name.
    listed: String,
    /// That in the tests. It is the same, unless the action has parts or open values.
    tested: String,
}

impl Actions {
    pub(super) fn new(name: &str, kept: Kept, mentions: &Mentions) -> Result<Self, Error> {
        let alphabet = &kept.alphabet;
        let released_inputs = Released::new("i", alphabet.inputs(), mentions);
        let released_outputs = Released::new("o", alphabet.outputs(), mentions);
        let unlisted = [&*released_inputs.unlisted, &released_outputs.unlisted].concat();
        let types = Types::new(alphabet, &unlisted, mentions);
        let inputs = Union::new("Input", alphabet.inputs(), &types);
        let outputs = Union::new("Output", alphabet.outputs(), &types);

        let mut source = include_str!("Actions.ttcn").replace(PLACEHOLDER, name);
        source += &types.declarations();
        let input_constants = declare(
            &inputs,
            "in",
            &released_inputs,
            kept.listing,
            |_| true,
            &mut source,
        )?;
        let output_constants = declare(
            &outputs,
            "out",
            &released_outputs,
            kept.listing,
            |output| kept.is_given(output),
            &mut source,
        )?;
        source += &open_outputs(&outputs, &output_constants);
        source += &conversions::functions(&types, &inputs, &outputs);

        let mut namer = Namer::default();
        let output = |(index, Constants { tested, .. }): (usize, Constants)| {
            let (_, stem) = tested.split_once('_').unwrap_or_default();
            Output {
                saw: namer.unique(format!("saw_{stem}"), "_no"),
                constant: tested,
                is_open: outputs.actions[index].is_open(),
                is_given: kept.is_given(index),
            }
        };
        Ok(Self {
            source: source + "\n}\n",
            inputs: input_constants.into_iter().map(|own| own.tested).collect(),
            outputs: output_constants
                .into_iter()
                .enumerate()
                .map(output)
                .collect(),
            kept,
        })
    }

    /// The output that the spec gives under this id.
    pub(super) fn output(&self, id: OutputId) -> &Output {
        &self.outputs[self.kept.output(id)]
    }
}

/// Appends a union, its constants and their names.
fn declare(
    union: &Union,
    tested_prefix: &str,
    released: &Released,
    listing: Listing,
    is_used: impl Fn(usize) -> bool,
    source: &mut String,
) -> Result<Vec<Constants>, Error> {
    let name = union.name;
    let mut wanted = Vec::new();
    for own in &union.alternatives {
        let needs_name = |&member: &usize| {
            union.actions[member].is_open() || (own.has_parts() && is_used(member))
        };
        wanted.extend(own.members.iter().copied().filter(needs_name));
    }
    let stems = stems(union.actions, &wanted);

    let mut constants = vec![Constants::default(); union.actions.len()];
    let mut namer = Namer::default();
    let mut for_tests = String::new();
    let mut for_ports = String::new();
    for own in &union.alternatives {
        for &member in &own.members {
            let action = &union.actions[member];
            let listed = namer.unique(released.constant(action), "_");
            let definition = format!("const {name} {listed} := {};\n", union.flat(own, action));
            if own.has_parts() || action.is_open() {
                for_ports += &definition;
            } else {
                for_tests += &definition;
            }

            let mut tested = listed.clone();
            if let Some(stem) = stems.get(&member) {
                tested = format!("{tested_prefix}_{stem}");
                let keyword = if action.is_open() {
                    "template"
                } else {
                    "const"
                };
                for_tests += &format!(
                    "{keyword} {name} {tested} := {};\n",
                    union.real(own, action)
                );
            }
            constants[member] = Constants { listed, tested };
        }

        let is_own = |action: &&Action| *action.signature == *own.signature;
        for action in released.unlisted.iter().filter(is_own) {
            let constant = namer.unique(released.constant(action), "_");
            for_ports += &format!("const {name} {constant} := {};\n", union.flat(own, action));
        }
    }

    let side = name.to_lowercase();
    // A released port has been compiled with all of these.
    if listing == Listing::None {
        check_size(&side, constants.len(), &[&for_tests, &for_ports])?;
    }

    if !for_ports.is_empty() {
        for_ports.insert_str(0, "\n// For ports that go by the table below, where the least value of its type stands for one that is left open.\n");
    }
    *source += &format!(
        "{}\n{for_tests}{for_ports}\nconst {name}s c_{side}s := {{{}\n}};\nconst Names c_{side}_names := {{{}\n}};\n",
        union.declaration(),
        lines(constants.iter().map(|own| own.listed.clone())),
        lines(union.actions.iter().map(|action| string(&action.name))),
    );
    Ok(constants)
}

/// Refuses definitions that the C++ compiler could not take.
fn check_size(side: &str, count: usize, definitions: &[&str]) -> Result<(), Error> {
    // They hold no strings, so each of these begins a part or ends a constant.
    let parts = |text: &&str| text.matches(['{', ',', ';']).count();
    if definitions.iter().map(parts).sum::<usize>() <= MOST_PARTS {
        return Ok(());
    }
    Err(Error::refused(
        format!(
            "the constants for the spec's {} {side}s have more than {} parts, the limit for `ttcn3`",
            grouped(count),
            grouped(MOST_PARTS)
        ),
        "give their parameters fewer values, or make a range `sampled`; `iotsc run` needs no export, and \
         `--emit json` has no such limit",
    ))
}

/// Names for the actions at these positions. Where words alone do not tell an action, as with `[[1],[2]]` and `[[1,2]]`,
/// its name ends in `_no1` or the like, which cannot be taken for a value.
fn stems(actions: &[Action], wanted: &[usize]) -> FxHashMap<usize, String> {
    let words: Vec<String> = wanted
        .iter()
        .map(|&member| words(&actions[member]))
        .collect();
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    for own in &words {
        *counts.entry(own).or_default() += 1;
    }

    let mut numbers: FxHashMap<&str, usize> = FxHashMap::default();
    let mut namer = Namer::default();
    let mut stems = FxHashMap::default();
    for (&member, own) in wanted.iter().zip(&words) {
        let is_cut = own.len() >= LONGEST;
        let mut stem = own.clone();
        if is_cut || counts[own.as_str()] > 1 {
            // The last word of a name that was cut may be half a number.
            let whole = match own.rsplit_once('_') {
                Some((whole, _)) if is_cut => whole,
                _ => own,
            };
            let number = numbers.entry(whole).or_default();
            *number += 1;
            stem = format!("{whole}_no{number}");
        }
        stems.insert(member, namer.unique(stem, "_no"));
    }
    stems
}

fn words(action: &Action) -> String {
    let argument = |value: &Value| match value {
        Value::Any => "any".to_owned(),
        _ => (value.to_string().replace('-', " minus "))
            .replace("[]", " empty ")
            .replace("{}", " empty "),
    };
    let arguments: Vec<String> = action.arguments.iter().map(argument).collect();
    snake(&format!(
        "{} {}",
        action.signature.name,
        arguments.join(" ")
    ))
}

/// The functions and the table by which a value, a template or a name is known as an open output.
fn open_outputs(union: &Union, constants: &[Constants]) -> String {
    let mut matches = String::new();
    let mut listings = String::new();
    let mut names = Vec::new();
    for own in &union.alternatives {
        for &member in &own.members {
            let action = &union.actions[member];
            if !action.is_open() {
                continue;
            }

            let Constants { listed, tested } = &constants[member];
            if own.has_parts() {
                matches += &format!(
                    "  if (match(p_output, {tested}) and f_output_name(p_output) != \"\") {{ return {member}; }}\n"
                );
            }
            let flat = union.flat_template(own, action);
            matches += &format!("  if (match(p_output, Output:{flat})) {{ return {member}; }}\n");
            listings +=
                &format!("  if (log2str(p_output) == log2str({tested})) {{ return {listed}; }}\n");
            names.extend(shapes::open_names(member, action));
        }
    }

    format!(
        include_str!("Open.ttcn.in"),
        matches = matches,
        listings = listings,
        names = lines(names.into_iter()),
    )
}

/// The items of a list, each on a line of its own.
fn lines(items: impl Iterator<Item = String>) -> String {
    let lines: Vec<String> = items.map(|item| format!("\n  {item}")).collect();
    lines.join(",")
}
