//! The alphabet of a model, gathered from its labels, with the options that bear on names.

use iots_core::{Action, Alphabet, InputId, OutputId};
use rustc_hash::FxHashMap;

use super::label::{Trigger, marked, trim};
use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::lookalikes;
use crate::read::Options;
use crate::source::Span;
use crate::words::{closest, tick};

pub(super) struct Actions<'o> {
    options: &'o Options,
    /// The label in hand.
    pub(super) span: Span,
    /// Whether a name with a space has been met since this was last cleared.
    pub(super) has_met_space: bool,
    inputs: Names,
    outputs: Names,
    /// By entry of [`Options::silent`], [`Options::split`] and [`Options::other_inputs`]: whether it has applied.
    silent_used: Vec<bool>,
    split_used: Vec<bool>,
    others_used: Vec<bool>,
}

/// Each name's rank by first appearance, and the label where that was.
#[derive(Default)]
struct Names(FxHashMap<String, (usize, Span)>);

impl<'o> Actions<'o> {
    pub(super) fn new(options: &'o Options) -> Self {
        Self {
            options,
            span: Span::NOWHERE,
            has_met_space: false,
            inputs: Names::default(),
            outputs: Names::default(),
            silent_used: vec![false; options.silent.len()],
            split_used: vec![false; options.split.len()],
            others_used: vec![false; options.other_inputs.len()],
        }
    }

    pub(super) fn count(&self) -> usize {
        self.inputs.0.len() + self.outputs.0.len()
    }

    /// Whether `--other-inputs` gives this name.
    pub(super) fn stands_for_others(&mut self, name: &str) -> bool {
        let gives = |given: &String| trim(given) == name || marked(trim(given), '?') == Some(name);
        self.options
            .other_inputs
            .iter()
            .position(gives)
            .inspect(|&index| self.others_used[index] = true)
            .is_some()
    }

    pub(super) fn input(&mut self, name: &str) -> Trigger {
        if self.stands_for_others(name) {
            return Trigger::OtherInputs;
        }
        self.has_met_space |= name.contains(' ');
        Trigger::Input(InputId::new(self.inputs.rank(name, self.span)))
    }

    /// One output with just this name, unless it is silent.
    pub(super) fn whole_output(&mut self, name: &str) -> Option<OutputId> {
        let mut silent = self.options.silent.iter();
        if let Some(index) = silent.position(|silent| trim(silent) == name) {
            self.silent_used[index] = true;
            return None;
        }
        Some(OutputId::new(self.outputs.rank(name, self.span)))
    }

    /// The parts of an answer that are not silent.
    pub(super) fn outputs(&mut self, answer: &str) -> Vec<OutputId> {
        let mut is_heard = |part: &str| {
            let silent = self
                .options
                .silent
                .iter()
                .position(|silent| trim(silent) == part);
            silent
                .inspect(|&index| self.silent_used[index] = true)
                .is_none()
                && !part.is_empty()
        };
        let mut parts: Vec<&str> = Some(trim(answer))
            .into_iter()
            .filter(|part| is_heard(part))
            .collect();
        for (separator, used) in self
            .options
            .split
            .iter()
            .zip(&mut self.split_used)
            .filter(|(s, _)| !s.is_empty())
        {
            *used |= answer.contains(separator.as_str());
            let split = parts.iter().flat_map(|part| part.split(separator.as_str()));
            parts = split.map(trim).filter(|part| is_heard(part)).collect();
        }
        self.has_met_space |= parts.iter().any(|part| part.contains(' '));
        parts
            .into_iter()
            .map(|part| OutputId::new(self.outputs.rank(part, self.span)))
            .collect()
    }

    /// The alphabet, and where each input first stands. Warns of look-alikes, and of options that changed nothing.
    pub(super) fn finish(self, file: &str, diagnostics: &mut Diagnostics) -> (Alphabet, Vec<Span>) {
        let kinds = [
            (
                "--silent",
                &self.options.silent,
                &self.silent_used,
                "output",
                Some(&self.outputs),
            ),
            (
                "--split-outputs",
                &self.options.split,
                &self.split_used,
                "output",
                None,
            ),
            (
                "--other-inputs",
                &self.options.other_inputs,
                &self.others_used,
                "input",
                Some(&self.inputs),
            ),
        ];
        for (option, values, used, noun, names) in kinds {
            for (value, _) in values.iter().zip(used).filter(|(_, used)| !**used) {
                let message = format!(
                    "{} matches no {noun} of {}",
                    tick(&format!("{option} {value}")),
                    tick(file)
                );
                let warning = Diagnostic::new(Code::IDLE_OPTION, message);
                diagnostics.push(
                    match names.and_then(|names| closest(value, names.0.keys().map(String::as_str)))
                    {
                        Some(similar) => warning.help(format!("did you mean {}?", tick(similar))),
                        None => warning,
                    },
                );
            }
        }
        let (inputs, outputs) = (self.inputs.in_order(), self.outputs.in_order());
        for (noun, names) in [("input", &inputs), ("output", &outputs)] {
            lookalikes::warn(
                noun,
                names.iter().map(|(name, span)| (name.as_str(), *span)),
                diagnostics,
            );
        }
        let spans = inputs.iter().map(|&(_, span)| span).collect();
        let actions = |names: Vec<(String, Span)>| {
            names
                .into_iter()
                .map(|(name, _)| Action::plain(name))
                .collect()
        };
        (Alphabet::new(actions(inputs), actions(outputs)), spans)
    }
}

impl Names {
    fn rank(&mut self, name: &str, span: Span) -> usize {
        let fresh = self.0.len();
        let (rank, _) = self
            .0
            .get(name)
            .copied()
            .unwrap_or_else(|| *self.0.entry(name.to_owned()).or_insert((fresh, span)));
        rank
    }

    fn in_order(self) -> Vec<(String, Span)> {
        let mut names: Vec<(String, (usize, Span))> = self.0.into_iter().collect();
        names.sort_unstable_by_key(|&(_, (rank, _))| rank);
        names
            .into_iter()
            .map(|(name, (_, span))| (name, span))
            .collect()
    }
}
