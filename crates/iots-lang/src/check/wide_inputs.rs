//! Inputs with a record or a collection that has too many values for an action each.
//!
//! Where every transition names one constant value, the others are unspecified in every state. No test would send
//! them, so the alphabet can do without them, and the guarantee loses nothing.

use super::Checker;
use crate::limits::MAX_ACTIONS;
use crate::program::{Argument, Domain, Instance, Needs, Value};

impl Checker<'_, '_> {
    pub(super) fn is_too_wide_to_list(&self, domain: &Domain) -> bool {
        self.program.count(domain) > MAX_ACTIONS && self.program.parts(domain).is_some()
    }

    /// The values that the transitions name for a parameter of an input, unless one of them takes any other.
    pub(super) fn named_values(&mut self, family: usize, position: usize) -> Option<Vec<Value>> {
        // The evaluator needs the whole checker.
        let rules = std::mem::take(&mut self.program.rules);
        let patterns = rules.iter().flat_map(|rule| &rule.inputs);
        let own = patterns.filter(|pattern| pattern.family.index() == family);
        let values: Option<Vec<Value>> = own
            .map(|pattern| match pattern.arguments.get(position)? {
                Argument::Equal(value, Needs::Nothing) => {
                    self.evaluate(value, &Instance::default())
                }
                _ => None,
            })
            .collect();
        let takes_others = rules.iter().any(|rule| rule.takes_rest);
        self.program.rules = rules;

        let values = values.filter(|values| !values.is_empty() && !takes_others)?;
        Some(Value::set(values).parts().to_vec())
    }
}
