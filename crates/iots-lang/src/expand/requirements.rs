//! The requirements of a spec, and the transitions of the flat one at which they are at work.

use indexmap::IndexMap;
use iots_core::TransitionId;
use iots_core::claims::{Requirement, RequirementId};

use crate::program::{Program, RuleId, WrittenStateId};
use crate::source::{LineCounter, Span};
use crate::syntax::ast::Name;
use crate::syntax::show::Show;

pub(super) struct Requirements {
    /// In the order in which the text first names them.
    all: IndexMap<String, Requirement>,
    /// By rule, and by written state. Both are empty if the spec names none.
    of_rules: Vec<Vec<RequirementId>>,
    of_states: Vec<Vec<RequirementId>>,
}

impl Requirements {
    pub(super) fn new(text: &str, program: &Program<'_>) -> Self {
        let mut requirements = Self {
            all: IndexMap::new(),
            of_rules: Vec::new(),
            of_states: Vec::new(),
        };
        let mut names: Vec<&Name<'_>> = Vec::new();
        names.extend(program.rules.iter().flat_map(|rule| &rule.requirements));
        names.extend(program.states.iter().flat_map(|state| state.requirements));
        names.extend(
            program
                .claims
                .iter()
                .flat_map(|claim| &claim.item.requirements),
        );
        if names.is_empty() {
            return requirements;
        }

        names.sort_by_key(|name| name.span);
        for name in names {
            let id = name.text.to_string();
            requirements.all.entry(id.clone()).or_insert(Requirement {
                id,
                ..Requirement::default()
            });
        }
        for rule in &program.rules {
            requirements
                .of_rules
                .push(requirements.ids(rule.requirements.iter().copied()));
        }
        for state in &program.states {
            requirements
                .of_states
                .push(requirements.ids(state.requirements));
        }
        requirements.describe(text, program);
        requirements
    }

    /// Gives each the text of its rules and states, in their order.
    fn describe(&mut self, text: &str, program: &Program<'_>) {
        let show = Show(text);
        let mut places: Vec<(Span, String, &[RequirementId])> = Vec::new();
        for (rule, ids) in program
            .rules
            .iter()
            .zip(&self.of_rules)
            .filter(|(_, ids)| !ids.is_empty())
        {
            let syntax = rule.syntax;
            let words = if syntax.is_effect() {
                let keyword = crate::syntax::scan::token(text, syntax.span.start()).text;
                format!("{keyword} {{ {} }}", show.effect(syntax))
            } else {
                show.transition(syntax)
            };
            places.push((syntax.span, words, ids));
        }
        for (state, ids) in program
            .states
            .iter()
            .zip(&self.of_states)
            .filter(|(_, ids)| !ids.is_empty())
        {
            places.push((
                state.name.span,
                format!("state {}", show.name(state.name)),
                ids,
            ));
        }

        places.sort_by_key(|place| place.0);
        let mut lines = LineCounter::new(text);
        for (span, words, ids) in places {
            let line = lines.line(span.start());
            for id in ids {
                self.all[id.0].rules.push((words.clone(), line));
            }
        }
    }

    /// Sorted, and each once.
    pub(super) fn ids<'n>(
        &self,
        names: impl IntoIterator<Item = &'n Name<'n>>,
    ) -> Vec<RequirementId> {
        let places = names
            .into_iter()
            .filter_map(|name| self.all.get_index_of(&*name.text));
        let mut ids: Vec<RequirementId> = places.map(RequirementId).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    pub(super) fn add_of_rule(&self, rule: RuleId, ids: &mut Vec<RequirementId>) {
        ids.extend(self.of_rules.get(rule.index()).into_iter().flatten());
    }

    pub(super) fn add_of_states(
        &self,
        states: impl IntoIterator<Item = WrittenStateId>,
        ids: &mut Vec<RequirementId>,
    ) {
        if self.of_states.is_empty() {
            return;
        }
        ids.extend(
            states
                .into_iter()
                .flat_map(|state| &self.of_states[state.index()]),
        );
    }

    pub(super) fn note(&mut self, ids: &[RequirementId], transition: TransitionId) {
        for id in ids {
            self.all[id.0].transitions.push(transition);
        }
    }

    pub(super) fn finish(self) -> Vec<Requirement> {
        let mut all: Vec<Requirement> = self.all.into_values().collect();
        for requirement in &mut all {
            requirement.transitions.sort_unstable();
            requirement.transitions.dedup();
        }
        all
    }
}
