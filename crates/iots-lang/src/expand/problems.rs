//! What only expanding shows: values that leave their ranges, and guards that never hold or that overlap.

use std::collections::{BTreeMap, VecDeque};

use iots_core::{Event, InputId, Spec, SpecStateId, Transition};
use rustc_hash::FxHashSet;

use super::Expander;
use super::step::Step;
use crate::diagnostic::{Code, Diagnostic, Diagnostics, Severity};
use crate::limits::MAX_DIAGNOSTICS;
use crate::program::{Instance, InstanceId, Program, Rule, RuleId, Value, WrittenStateId};
use crate::source::{Source, Span};
use crate::syntax::ast::{self, File, Role};
use crate::words::{self, list, tick};

/// A state, and the input that is taken there.
type Witness = (SpecStateId, Option<InputId>);

/// The tables go by rule, and keep the first witness for each.
pub(super) struct Problems {
    /// By written state.
    pub(super) reached: Vec<bool>,
    pub(super) tried: Vec<bool>,
    pub(super) taken: Vec<bool>,
    /// Whether a transition of an inner state has come before it.
    pub(super) hidden: Vec<bool>,
    /// How many faults there have been, and whether one was an endless exchange. Expanding stops after that.
    pub(super) fault_count: usize,
    pub(super) is_endless: bool,
    faults: BTreeMap<RuleId, (Witness, Diagnostic)>,
    overlaps: BTreeMap<RuleId, (Witness, RuleId)>,
    repeats: BTreeMap<RuleId, Span>,
}

impl Problems {
    pub(super) fn new(program: &Program<'_>) -> Self {
        Self {
            reached: vec![false; program.states.len()],
            tried: vec![false; program.rules.len()],
            taken: vec![false; program.rules.len()],
            hidden: vec![false; program.rules.len()],
            fault_count: 0,
            is_endless: false,
            faults: BTreeMap::new(),
            overlaps: BTreeMap::new(),
            repeats: BTreeMap::new(),
        }
    }

    pub(super) fn overlap(
        &mut self,
        rule: RuleId,
        other: RuleId,
        state: SpecStateId,
        input: Option<InputId>,
    ) {
        keep(&mut self.overlaps, rule, ((state, input), other));
    }

    pub(super) fn repeated(&mut self, rule: RuleId, first: Span) {
        keep(&mut self.repeats, rule, first);
    }

    pub(super) fn report(
        self,
        source: &Source,
        program: &Program<'_>,
        spec: &Spec,
        diagnostics: &mut Diagnostics,
    ) {
        let ways = if self.faults.is_empty() && self.overlaps.is_empty() {
            Vec::new()
        } else {
            shortest_ways(spec)
        };
        let rule = |index: RuleId| &program.rules[index.index()];
        if !self.faults.is_empty() {
            for (witness, mut error) in self.faults.into_values() {
                error.0.notes.insert(0, show(spec, &ways, witness));
                let is_value = error.code() == Some(Code::OUT_OF_RANGE) && error.0.labels.len() > 1;
                diagnostics.push(match error.code() {
                    _ if is_value => {
                        error.help("guard the transition with `if`, or widen the range")
                    }
                    Some(Code::BAD_INDEX) if error.0.help.is_some() => error,
                    Some(Code::BAD_INDEX) => error.help("guard the transition with `if`"),
                    _ => error,
                });
            }
            return;
        }
        // A spec need not use all that a library has.
        let is_own = |span: Span| source.file_at(span).index == 0;
        for (&index, &(witness, other)) in &self.overlaps {
            diagnostics.push(overlap(rule(index), rule(other)).note(show(spec, &ways, witness)));
        }
        for (&index, &first) in &self.repeats {
            let span = rule(index).syntax.span;
            if first != span
                && program.variables.is_empty()
                && !program.has_components()
                && !self.overlaps.contains_key(&index)
            {
                let warning = Diagnostic::new(Code::REPEATED, "this transition repeats another");
                diagnostics.push(
                    warning
                        .label(span, "written again here")
                        .label(first, "first written here"),
                );
            }
        }
        let is_expected = self.reached_or_switched_off(program);
        for (state, &is_reached) in program.states.iter().zip(&is_expected) {
            let has_warning = state
                .parent
                .is_some_and(|outer| !is_expected[outer.index()]);
            if is_reached || has_warning || !is_own(state.name.span) {
                continue;
            }
            diagnostics.push(
                Diagnostic::new(
                    Code::UNREACHABLE,
                    format!("the state {} is unreachable", tick(&state.name.text)),
                )
                .label(
                    state.name.span,
                    "no transition that can be taken leads here",
                )
                .help("add a transition to it, or remove it"),
            );
        }
        for (index, rule) in program.rules.iter().enumerate() {
            if self.tried[index]
                && !self.taken[index]
                && !rule.is_switched_off
                && is_own(rule.syntax.span)
                && !diagnostics.is_full(Severity::Warning)
            {
                never_taken(program, rule, self.hidden[index])
                    .into_iter()
                    .for_each(|warning| diagnostics.push(warning));
            }
        }
    }

    /// By written state: whether it is reached, or lies behind a rule that a constant has switched off.
    pub(super) fn reached_or_switched_off(&self, program: &Program<'_>) -> Vec<bool> {
        let is_off = |&(index, rule): &(usize, &Rule<'_>)| {
            rule.is_switched_off && self.tried[index] && !self.taken[index]
        };
        let switched_off = program.rules.iter().enumerate().filter(is_off);
        let mut pending: Vec<WrittenStateId> =
            switched_off.filter_map(|(_, rule)| rule.target).collect();

        let mut marks = self.reached.clone();
        while let Some(target) = pending.pop() {
            for state in program.outwards(program.innermost(target)) {
                if !std::mem::replace(&mut marks[state.index()], true) {
                    let rules = program.states[state.index()].rules();
                    pending.extend(rules.filter_map(|rule| program.rules[rule.index()].target));
                }
            }
        }
        marks
    }
}

fn keep<T>(table: &mut BTreeMap<RuleId, T>, rule: RuleId, entry: T) {
    if table.len() <= MAX_DIAGNOSTICS {
        table.entry(rule).or_insert(entry);
    }
}

fn guard_span(rule: &Rule<'_>) -> Span {
    match rule.syntax.guard.as_deref() {
        Some(ast::Guard::If(condition)) => condition.span,
        Some(ast::Guard::Else(span)) => *span,
        None => rule.syntax.span,
    }
}

fn overlap(rule: &Rule<'_>, other: &Rule<'_>) -> Diagnostic {
    let message = match (&rule.guard, &other.guard) {
        (Some(_), Some(_)) => "these guards overlap",
        (None, None) if rule.is_like_a_default_of(other) => {
            "a transition for any value overlaps one for a single value"
        }
        (None, None) => "a shared transition overlaps another",
        _ => "a guard overlaps a transition that has none",
    };
    let (one, another) = (guard_span(rule), guard_span(other));
    Diagnostic::new(Code::OVERLAP, message)
        .label(one.max(another), "and so does this, so the system may take either")
        .label(one.min(another), "this applies")
        .help("if only one should apply, narrow a guard or put `else` after the input; if the choice is meant, begin one with `also`")
}

fn never_taken(program: &Program<'_>, rule: &Rule<'_>, is_hidden: bool) -> Option<Diagnostic> {
    let takes_message = rule
        .inputs
        .iter()
        .any(|pattern| program.families[pattern.family.index()].role == Role::Message);
    let (message, label) = match rule.syntax.guard.as_deref() {
        _ if is_hidden && !rule.takes_rest => (
            "this transition can never be taken",
            "wherever it applies, so does one of an inner state, which comes first",
        ),
        Some(ast::Guard::If(_)) if takes_message => (
            "this guard can never hold",
            "false whenever the message comes, if it ever does",
        ),
        None if takes_message && !rule.takes_rest => (
            "this transition can never be taken",
            "no such message comes in this state",
        ),
        Some(ast::Guard::If(_)) => (
            "this guard can never hold",
            "false in every state that can be reached",
        ),
        Some(ast::Guard::Else(_)) => (
            "this `else` can never apply",
            "another transition always does",
        ),
        None if rule.takes_rest => return None,
        None => (
            "this transition can never be taken",
            "its arguments are always out of range",
        ),
    };
    let help = match state_entered_again(program, rule) {
        Some(name) if rule.guard.is_some() => format!(
            "{} runs that state's `entry` again, and `-> same` does not; otherwise correct this transition, or remove it",
            tick(&format!("-> {name}"))
        ),
        _ => "correct it, or remove the transition".to_owned(),
    };
    let warning = Diagnostic::new(Code::NEVER_TAKEN, message).label(guard_span(rule), label);
    Some(warning.help(help))
}

/// The state of a rule, if it has an `entry` and one of its own transitions names it as the target.
fn state_entered_again<'p>(program: &'p Program<'_>, rule: &Rule<'_>) -> Option<&'p str> {
    program
        .states
        .iter()
        .enumerate()
        .find_map(|(index, state)| {
            let own = &state.blocks.first()?.0;
            let rules = program.rules.get(own.start.index()..own.end.index())?;
            let has_rule = rules.as_ptr_range().contains(&std::ptr::from_ref(rule));
            let loops = |other: &Rule<'_>| other.target.is_some_and(|to| to.index() == index);
            (has_rule && state.entry.is_some() && rules.iter().any(loops))
                .then_some(&*state.name.text)
        })
}

/// For each state, the last transition of a shortest way to it.
fn shortest_ways(spec: &Spec) -> Vec<Option<&Transition>> {
    let mut ways: Vec<Option<&Transition>> = vec![None; spec.states().len()];
    let mut queue = VecDeque::from([spec.initial()]);
    while let Some(state) = queue.pop_front() {
        for (_, transition) in spec.outgoing(state) {
            if transition.to != spec.initial() && ways[transition.to.index()].is_none() {
                ways[transition.to.index()] = Some(transition);
                queue.push_back(transition.to);
            }
        }
    }
    ways
}

fn show(spec: &Spec, ways: &[Option<&Transition>], (state, input): Witness) -> String {
    let mut events: Vec<Event> = input.map(Event::Input).into_iter().collect();
    let mut at = state;
    while let Some(way) = ways[at.index()] {
        events.extend(way.label.event());
        at = way.from;
    }
    let name = tick(&spec.describe(state));
    let shown: Vec<String> = events
        .iter()
        .rev()
        .map(|&event| spec.alphabet().show(event))
        .collect();
    if at != spec.initial() || shown.is_empty() {
        return format!("it happens in {name}");
    }
    format!(
        "it happens in {name}, on the trace `{}`",
        words::trace(&shown)
    )
}

impl Expander<'_, '_> {
    /// Keeps the first fault of each rule, with the instance that it is in and the messages that led to it.
    pub(super) fn fault(
        &mut self,
        rule: RuleId,
        instance: Option<InstanceId>,
        step: &Step,
        mut error: Diagnostic,
    ) {
        self.evaluator.work += 10;
        self.problems.fault_count += 1;
        if self.problems.faults.contains_key(&rule) {
            return;
        }
        let program = self.program;
        let messages = step.messages().map(|signal| {
            let family = &program.families[signal.family.index()];
            program.applied(&family.syntax.name.text, &family.domains, &signal.arguments)
        });
        let messages: Vec<String> = messages.collect();
        if !messages.is_empty() {
            error.0.notes.insert(
                0,
                format!("the messages that follow are `{}`", words::trace(&messages)),
            );
        }
        if let Some(instance) = instance
            .map(|id| &program.instances[id.index()])
            .filter(|own| !own.arguments.is_empty())
        {
            error = error.note(format!("the instance is {}", tick(&instance.name)));
        }
        keep(
            &mut self.problems.faults,
            rule,
            ((self.from, step.input), error),
        );
    }

    pub(super) fn too_large(&self, limit: usize, what: &str, file: &File<'_>) -> Diagnostic {
        let (program, spec) = (self.program, Instance::default());
        let message = format!(
            "expanding {} passes the limit of {limit} {what}",
            tick(&file.name.text)
        );
        let owner = |machine| {
            program
                .instances
                .iter()
                .find(|instance| instance.machine == machine)
                .unwrap_or(&spec)
        };
        let slots: Vec<usize> = program
            .variables
            .iter()
            .map(|variable| variable.slot(owner(variable.machine)))
            .collect();
        let mut seen: Vec<FxHashSet<Value>> = vec![FxHashSet::default(); slots.len()];
        for (_, values) in self.states.all() {
            seen.iter_mut()
                .zip(&slots)
                .for_each(|(seen, &slot)| _ = seen.insert(values[slot].clone()));
        }
        let mut spread: Vec<_> = seen
            .iter()
            .map(FxHashSet::len)
            .zip(&program.variables)
            .collect();
        spread.sort_by_key(|&(values, _)| std::cmp::Reverse(values));
        let error = Diagnostic::new(Code::TOO_LARGE, message);
        let Some(&(_, widest)) = spread.first() else {
            let fewer = if program.has_components() {
                "instances"
            } else {
                "inputs"
            };
            return error
                .label(file.name.span, "")
                .help(format!("use fewer {fewer}, or narrower parameters"));
        };
        let counts = spread
            .iter()
            .map(|(values, variable)| format!("{values} of {}", tick(&variable.syntax.name.text)));
        error
            .label(widest.domain.span, "the variable with the most values")
            .note(format!("values reached so far: {}", list(counts, "and")))
            .help("narrow a range, or reset a variable where its value no longer matters")
    }
}
