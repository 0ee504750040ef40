//! How a diagram's author writes, which settles the labels that could be read in two ways.

use rustc_hash::FxHashSet;

use super::expression::Expression;
use super::marks::is_marked;
use super::slash::{self, Look};
use super::text::split_guard;
use crate::import::label::trim;
use crate::read::Options;

#[derive(Default)]
pub(super) struct Habits {
    /// Whether a state has an entry or an exit action.
    pub(super) has_state_actions: bool,
    /// Whether an input has a `?`.
    pub(super) marks_inputs: bool,
    /// Whether a label lists alternatives, with slashes between them.
    pub(super) lists_with_slashes: bool,
    /// The inputs that have no mark.
    pub(super) inputs: FxHashSet<String>,
    /// The names in guards.
    pub(super) tested_names: FxHashSet<String>,
    has_certain_slash: bool,
    labels: usize,
    plain_slashes: usize,
}

impl Habits {
    pub(super) fn observe(&mut self, label: &str, options: &Options) {
        self.marks_inputs |= label.starts_with('?');
        if is_marked(label) || label == "tau" {
            return;
        }
        self.labels += 1;

        let slash = slash::find(label, options);
        match slash {
            Some((_, Look::Certain)) => self.has_certain_slash = true,
            Some((_, Look::Plain | Look::Given)) => self.plain_slashes += 1,
            Some((_, Look::InList)) => self.lists_with_slashes = true,
            _ => {}
        }

        let (input, guard) = split_guard(trim(slash.map_or(label, |(at, _)| &label[..at])));
        self.observe_guard(guard.unwrap_or_default());
        if input.ends_with('?') {
            self.marks_inputs = true;
        } else if !input.is_empty() && !input.ends_with('!') {
            self.inputs.insert(input.to_owned());
        }
    }

    pub(super) fn observe_guard(&mut self, guard: &str) {
        if let Some(expression) = Expression::parse(guard) {
            self.tested_names
                .extend(expression.names().into_iter().map(str::to_owned));
        }
    }

    /// Whether a slash is likely to have an output after it.
    pub(super) fn writes_uml(&self) -> bool {
        self.has_state_actions || self.has_certain_slash || self.mostly_has_slashes()
    }

    pub(super) fn mostly_has_slashes(&self) -> bool {
        2 * self.plain_slashes >= self.labels
    }
}
