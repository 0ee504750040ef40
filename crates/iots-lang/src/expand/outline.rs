//! The spec as it was written, for diagrams.

use iots_core::{Outline, OutlineComponent, OutlineEdge, OutlineState};

use super::Expander;
use super::states::written;
use crate::program::{Answer, Machine, Program, Rule, State, WrittenStateId};
use crate::source::Source;
use crate::syntax::ast::{ItemKind, Role};
use crate::syntax::name::spell;
use crate::syntax::show::Show;

const AFRESH: &str = "exit and enter again";

/// Whether the flat spec hides how it was written, and the outline is worth making. A shared transition is copied for
/// each of its states, and a diagram of megabytes of text is of no use.
pub(super) fn is_wanted(program: &Program<'_>) -> bool {
    const MOST_BYTES: usize = 4 << 20;
    let is_rich = |rule: &Rule<'_>| {
        rule.window.is_some()
            || rule.deadline.is_some()
            || !rule.requirements.is_empty()
            || rule
                .answers
                .iter()
                .any(|answer| matches!(answer, Answer::Group(_)))
    };
    let has_more = !program.variables.is_empty()
        || program.has_components()
        || program.has_nesting()
        || program
            .states
            .iter()
            .any(|state| !state.requirements.is_empty())
        || program
            .families
            .iter()
            .any(|family| !family.domains.is_empty() || family.role == Role::Message)
        || program.rules.iter().any(is_rich);
    let rules = program.states.iter().flat_map(|state| state.rules());
    has_more
        && rules
            .map(|rule| program.rules[rule.index()].syntax.span.range().len())
            .sum::<usize>()
            <= MOST_BYTES
}

/// By written state: how many edges come before its own.
pub(super) fn first_edges(program: &Program<'_>) -> Vec<u32> {
    let counts = program.states.iter().map(|state| {
        state
            .blocks
            .iter()
            .map(|block| block.rules().len() as u32)
            .sum::<u32>()
    });
    counts
        .scan(0, |before: &mut u32, count| {
            Some(std::mem::replace(before, *before + count))
        })
        .collect()
}

impl Expander<'_, '_> {
    pub(super) fn outline(&mut self, source: &Source) -> Option<Outline> {
        let (program, show) = (self.program, Show(&source.text));
        let mut outline = Outline::default();
        outline.files = source.outline_files();
        let Some(origins) = self.flat.origins.take() else {
            return Some(outline).filter(|outline| !outline.files.is_empty());
        };
        outline.transition_origins = origins;
        outline.declarations = declarations(show, program);
        outline.states = program
            .states
            .iter()
            .map(|state| state.name.text.to_string())
            .collect();
        outline.details = program
            .states
            .iter()
            .map(|state| details(show, program, state))
            .collect();
        for (from, state) in (0..).map(WrittenStateId::new).zip(&program.states) {
            let rules = || state.rules().map(|rule| &program.rules[rule.index()]);
            let has_clock = rules().any(|rule| rule.window.is_some());
            let on_entering =
                if !state.is_innermost() || state.entry.is_some() || state.exit.is_some() {
                    Some(AFRESH)
                } else {
                    has_clock.then_some("restart the clock")
                };
            outline
                .edges
                .extend(rules().map(|rule| edge(show, from, rule, on_entering)));
        }
        outline.state_origins = vec![None; self.flat.state_count()];
        // The first state is none of the named ones, if the first entries give outputs.
        outline.state_origins[0] =
            Some(written(&program.instances[0], &program.first).index() as u32);
        for (state, values) in self.states.all() {
            outline.state_origins[state.index()] =
                Some(written(&program.instances[0], &values).index() as u32);
        }
        if program.has_components() {
            let machines = program.machines[1..]
                .iter()
                .map(|machine| (machine, true))
                .chain([(program.own_machine(), false)]);
            let machines = machines.filter(|(machine, _)| !machine.states.is_empty());
            outline.components = machines
                .map(|(machine, has_own)| component(show, machine, has_own))
                .collect();
        }
        Some(outline)
    }
}

fn declarations(show: Show<'_>, program: &Program<'_>) -> Vec<String> {
    let constants = program
        .constants
        .iter()
        .map(|(name, value)| format!("const {} = {value}", spell(name)));
    let variables = program
        .own_machine()
        .variables
        .iter()
        .zip(&program.first)
        .map(|(variable, first)| {
            let variable = &program.variables[variable.index()];
            let (name, domain) = (
                spell(&variable.syntax.name.text),
                program.describe(&variable.domain),
            );
            let is_scalar = variable.domain.ty.is_scalar();
            let first = if is_scalar {
                program.show(&variable.domain.ty, first)
            } else {
                show.expression(&variable.syntax.value)
            };
            format!("var {name}: {domain} = {first}")
        });
    let functions = program
        .own_machine()
        .items
        .iter()
        .filter_map(|item| match &item.kind {
            ItemKind::Function(function) => Some(format!("def {}", show.definition(function))),
            _ => None,
        });
    let messages = program
        .families(Role::Message)
        .map(|(_, family)| format!("messages {}", show.action(family.syntax)));
    constants
        .chain(variables)
        .chain(functions)
        .chain(messages)
        .collect()
}

/// `has_own` if its declarations are not those of the spec.
fn component(show: Show<'_>, machine: &Machine<'_>, has_own: bool) -> OutlineComponent {
    let declarations =
        machine
            .items
            .iter()
            .filter(|_| has_own)
            .filter_map(|item| match &item.kind {
                ItemKind::Variable(variable) => Some(format!("var {}", show.definition(variable))),
                ItemKind::Function(function) => Some(format!("def {}", show.definition(function))),
                _ => None,
            });
    let mut component = OutlineComponent::default();
    component.name = show.signature(machine.name, machine.parameters);
    component.doc = machine.doc.map(str::to_owned);
    component.declarations = declarations.collect();
    component.states = machine.states.start as u32..machine.states.end as u32;
    component.initial = machine.initial.index() as u32;
    component
}

fn details(show: Show<'_>, program: &Program<'_>, state: &State<'_>) -> OutlineState {
    let effects = [state.entry, state.exit].map(|id| id.map(|id| &program.rules[id.index()]));
    let [entry, exit] =
        effects.map(|effect| effect.map_or_else(String::new, |own| show.effect(own.syntax)));
    let of_effects = effects
        .iter()
        .flatten()
        .flat_map(|own| own.requirements.iter().copied());
    let requirements = state.requirements.iter().chain(of_effects);

    let mut details = OutlineState::default();
    details.parent = state.parent.map(|own| own.index() as u32);
    details.initial = state.initial.map(|own| own.index() as u32);
    details.entry = entry;
    details.exit = exit;
    details.requirements = requirements.map(|name| name.text.to_string()).collect();
    details.doc = state.doc.map(str::to_owned);
    details
}

/// `on_entering` is what naming its own state does, and `same` does not.
fn edge(
    show: Show<'_>,
    from: WrittenStateId,
    rule: &Rule<'_>,
    on_entering: Option<&str>,
) -> OutlineEdge {
    let (trigger, guard) = (show.trigger(rule.syntax), show.guard(rule.syntax));
    let mut edge = OutlineEdge::default();
    edge.from = from.index() as u32;
    edge.to = rule.target.unwrap_or(from).index() as u32;
    edge.trigger = if trigger.is_empty() && rule.answers.is_empty() {
        "tau".to_owned()
    } else {
        trigger
    };
    edge.guard = guard.strip_prefix("if ").unwrap_or(&guard).to_owned();
    edge.outputs = show.outputs(rule.syntax);
    edge.updates = show.updates(rule.syntax);
    edge.requirements = rule
        .requirements
        .iter()
        .map(|name| name.text.to_string())
        .collect();

    // The arrow alone would look like `-> same`.
    if let Some(words) = on_entering
        && rule.target == Some(from)
        && (rule.window.is_none() || words == AFRESH)
    {
        if !edge.updates.is_empty() {
            edge.updates += ", ";
        }
        edge.updates += words;
    }
    edge
}
