//! What is left of a rule's guard and updates, once the boxes give the values of some variables.
//!
//! It works on the text, and keeps whatever it is not sure of.

use rustc_hash::FxHashSet;

use super::super::view::Transition;
use super::Source;
use super::values::bare;
use crate::text::pieces;

pub(super) struct Residue<'a> {
    /// The variables that the boxes give.
    shown: FxHashSet<&'a str>,
    /// The other variables.
    hidden: FxHashSet<&'a str>,
    /// The names of definitions, which may use any variable.
    definitions: FxHashSet<&'a str>,
    /// The words in the values of the variables that are shown. No argument can take such a name.
    constants: FxHashSet<&'a str>,
}

impl<'a> Residue<'a> {
    pub(super) fn new(source: &'a Source, variables: &[usize]) -> Self {
        let mut shown: FxHashSet<&str> = FxHashSet::default();
        let mut hidden: FxHashSet<&str> = FxHashSet::default();
        for (index, name) in source.values.names.iter().enumerate() {
            if variables.contains(&index) {
                shown.insert(bare(name));
            } else {
                hidden.insert(bare(name));
            }
        }

        let components = source.outline.components.iter();
        let definitions = (source.outline.declarations.iter())
            .chain(components.flat_map(|component| &component.declarations))
            .filter_map(|text| words(text.strip_prefix("def ")?).next())
            .collect();
        let mut constants: FxHashSet<&str> = FxHashSet::default();
        for state in source.values.states() {
            let values = variables.iter().map(|&at| source.values.value(state, at));
            // The fields of a record are no values.
            constants.extend(values.filter(|value| !value.contains(':')).flat_map(words));
        }

        Self {
            constants,
            shown,
            hidden,
            definitions,
        }
    }

    pub(super) fn of(&self, rule: &Transition) -> Transition {
        let mut rule = rule.clone();
        let Transition {
            trigger, effect, ..
        } = &mut rule;
        // A quoted name may hold anything that looks like an operator.
        if effect.guard.contains('"') || effect.updates.contains('"') {
            return rule;
        }

        // Only a guard that is a conjunction as a whole can lose a part.
        let is_conjunction =
            ["||", "?"].map(|looser| pieces(&effect.guard, looser).len()) == [1, 1];
        let mut conditions = if is_conjunction {
            pieces(&effect.guard, " && ")
        } else {
            vec![effect.guard.as_str()]
        };
        conditions.retain(|condition| !self.is_told(condition, trigger));
        effect.guard = conditions.join(" && ");

        // An update sees those before it, so one that is kept keeps those that it may read.
        let mut kept: Vec<&str> = Vec::new();
        for update in pieces(&effect.updates, ", ").into_iter().rev() {
            let target = words(update).next().unwrap_or_default();
            let mut later = kept.iter().flat_map(|later| words(later));
            let is_read = later.any(|word| word == target || self.definitions.contains(word));
            if is_read || !self.is_told(update, trigger) {
                kept.push(update);
            }
        }
        kept.reverse();
        effect.updates = kept.join(", ");
        rule
    }

    /// Whether a text is about the variables of the boxes, and depends on nothing else that may vary.
    fn is_told(&self, text: &str, trigger: &str) -> bool {
        // An argument that is not known to be a constant may be a name for the input's value.
        let arguments = trigger.split_once('(').map_or("", |(_, rest)| rest);
        let is_constant = |word: &str| {
            matches!(word, "true" | "false") || word.starts_with(|c: char| c.is_ascii_digit())
        };
        let may_vary = |word: &str| {
            let is_argument = words(arguments).any(|argument| argument == word);
            self.hidden.contains(word)
                || self.definitions.contains(word)
                || (is_argument && !is_constant(word) && !self.constants.contains(word))
        };
        words(text).any(|word| self.shown.contains(word))
            && !words(text).any(may_vary)
            && !text.contains("at(")
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}
