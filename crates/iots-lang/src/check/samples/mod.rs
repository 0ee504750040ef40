//! Which values of a sampled type are worth trying: those on both sides of each constant that it is compared with.
//!
//! Each term is followed without running it, to the constants that it may be and the sampled inputs that it may come
//! from. Variables, fields and messages carry the latter from one transition to the next, until nothing changes.
//! Arithmetic with a constant is undone, so `v + 10 > 100` gives 89, 90 and 91. A second pass follows
//! bit [`masks`] too. It only adds, so a suite that was stored without its values can be matched. All this only chooses
//! what is tried: the guarantee lists the values that were, so nothing that it says rests on the choice.

mod flow;
mod masks;
mod named;

use std::collections::{BTreeMap, BTreeSet};

use crate::Options;
use crate::limits::MAX_ACTIONS;
use crate::program::{
    Access, Answer, Argument, Assertion, Domain, FamilyId, Guard, Loop, MachineId, Member, Program,
    RecordId, Rule, SampleId, Source, Term, VariableId,
};
use crate::syntax::ast::{Operator, Role};
use flow::{Flow, MOST_CONSTANTS, MOST_STEPS, MOST_WAYS, Step, undo};

const MOST_WORK: usize = 5_000_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Store {
    Variable(VariableId),
    Field(RecordId, usize),
    Message(FamilyId, usize),
}

struct Tracer<'p, 'f> {
    program: &'p Program<'f>,
    machine: MachineId,
    locals: Vec<Flow>,
    stores: BTreeMap<Store, BTreeSet<(SampleId, Vec<Step>)>>,
    found: BTreeSet<(SampleId, i64)>,
    /// In the pass that follows masks: their patterns, each with its rank among those of its comparison.
    patterns: Option<BTreeSet<(SampleId, usize, i64)>>,
    has_changed: bool,
    work: usize,
}

/// Adds to each sample what the comparisons and the options call for.
pub(super) fn complete(program: &mut Program<'_>, options: &Options) {
    if program.samples.is_empty() {
        return;
    }
    let mut found = Tracer::trace(program, false).found;
    if !options.skips_masks {
        found.extend(values_of_masks(program));
    }
    for (sample, value) in found {
        program.samples[sample.index()].offer(value);
    }
    for name in &options.more_inputs {
        named::offer(program, name);
    }
}

fn values_of_masks(program: &Program<'_>) -> Vec<(SampleId, i64)> {
    let patterns = Tracer::trace(program, true).patterns.unwrap_or_default();
    let domains = program.families.iter().flat_map(|family| &family.domains);
    let sampled: BTreeMap<SampleId, _> = domains
        .filter_map(|domain| domain.sample().zip(domain.scalars()))
        .collect();

    let mut found = Vec::new();
    for (sample, scalars) in sampled {
        let own = patterns.range((sample, 0, i64::MIN)..=(sample, usize::MAX, i64::MAX));
        let values = masks::values(own.map(|&(_, _, pattern)| pattern), &scalars.runs);
        found.extend(values.into_iter().map(|value| (sample, value)));
    }
    found
}

impl<'p, 'f> Tracer<'p, 'f> {
    fn trace(program: &'p Program<'f>, follows_masks: bool) -> Self {
        let (locals, stores, found) = Default::default();
        let mut tracer = Tracer {
            program,
            machine: MachineId::OWN,
            locals,
            stores,
            found,
            patterns: follows_masks.then(BTreeSet::new),
            has_changed: true,
            work: 0,
        };
        while std::mem::take(&mut tracer.has_changed) && tracer.work < MOST_WORK {
            for (index, machine) in program.machines.iter().enumerate() {
                tracer.machine = MachineId::new(index);
                program.rules[machine.rules.clone()]
                    .iter()
                    .for_each(|rule| tracer.rule(rule));
            }
            for claim in &program.claims {
                if let Assertion::Condition { whole, .. } = &claim.assertion {
                    tracer.flow(&whole.term);
                }
            }
        }
        tracer
    }

    fn rule(&mut self, rule: &Rule<'_>) {
        self.locals = vec![Flow::default(); rule.bindings];
        for pattern in &rule.inputs {
            let family = &self.program.families[pattern.family.index()];
            for (position, (argument, domain)) in
                pattern.arguments.iter().zip(&family.domains).enumerate()
            {
                let given = self.load(Store::Message(pattern.family, position), domain);
                match argument {
                    Argument::Any => {}
                    Argument::Bind(local) => {
                        self.locals[local.index()] = self.locals[local.index()].clone().join(given)
                    }
                    Argument::Equal(value, _) => {
                        let bound = self.locals.clone();
                        let value = self.flow(&value.term);
                        self.compare(&given, &value);
                        self.locals = bound;
                    }
                }
            }
        }
        if let Some(Guard::If(condition)) = rule.guard.as_deref() {
            self.flow(&condition.term);
        }
        rule.window
            .iter()
            .flat_map(|ends| &**ends)
            .chain(rule.deadline.as_deref())
            .for_each(|time| _ = self.flow(&time.term));
        self.answers(&rule.answers);
        for update in &rule.updates {
            let mut store = Store::Variable(update.variable);
            for access in &update.path {
                match access {
                    Access::Index(key) => _ = self.flow(&key.index.term),
                    Access::Field(record, position) => store = Store::Field(*record, *position),
                }
            }
            let value = self.flow(&update.value.term);
            self.store(store, value);
        }
    }

    fn answers(&mut self, answers: &[Answer]) {
        for answer in answers {
            match answer {
                Answer::One(family, arguments, _) => {
                    for (position, argument) in arguments.iter().enumerate() {
                        let value = argument
                            .as_ref()
                            .map(|argument| self.flow(&argument.term))
                            .unwrap_or_default();
                        if self.program.families[family.index()].role == Role::Message {
                            self.store(Store::Message(*family, position), value);
                        }
                    }
                }
                Answer::Group(group) => {
                    self.enter(&group.rounds);
                    self.answers(&group.answers);
                }
            }
        }
    }

    fn store(&mut self, store: Store, value: Flow) {
        let ways = self.stores.entry(store).or_default();
        for way in value.ways {
            self.has_changed |= ways.len() < MOST_WAYS && ways.insert(way);
        }
    }

    fn load(&self, store: Store, domain: &Domain) -> Flow {
        let mut ways = self.stores.get(&store).cloned().unwrap_or_default();
        ways.extend(domain.sample().map(|sample| (sample, Vec::new())));
        Flow {
            ways,
            ..Flow::default()
        }
    }

    fn compare(&mut self, one: &Flow, other: &Flow) {
        for (varying, fixed) in [(one, other), (other, one)] {
            if self.patterns.is_some() {
                self.compare_bits(varying, fixed);
                continue;
            }
            for (sample, steps) in varying.ways.iter().filter(|_| self.work < MOST_WORK) {
                let start: Vec<i64> = fixed.constants.iter().copied().collect();
                let values = steps.iter().rfold(start, |values, &step| {
                    values.into_iter().flat_map(|v| undo(step, v)).collect()
                });
                let sides = values
                    .into_iter()
                    .flat_map(|value| [value.saturating_sub(1), value, value.saturating_add(1)]);
                self.found.extend(
                    sides
                        .map(|value| (*sample, value))
                        .take((2 * MAX_ACTIONS).saturating_sub(self.found.len())),
                );
            }
            self.work += varying.ways.len() * fixed.constants.len();
        }
    }

    fn compare_bits(&mut self, varying: &Flow, fixed: &Flow) {
        for (sample, steps) in &varying.ways {
            for &constant in &fixed.constants {
                if self.work >= MOST_WORK {
                    return;
                }
                let Some(known) = self.patterns.as_mut() else {
                    return;
                };
                let patterns = masks::patterns(steps, constant);
                self.work += 1 + patterns.len();
                known.extend((0..).zip(patterns).map(|(rank, own)| (*sample, rank, own)));
            }
        }
    }

    fn enter(&mut self, rounds: &Loop) {
        if let Some(each) = &rounds.each {
            let constants = |values: &mut dyn Iterator<Item = i64>| Flow {
                constants: values.take(MOST_CONSTANTS).collect(),
                ..Flow::default()
            };
            let values = match &each.source {
                Source::Type(scalars) => constants(&mut scalars.values()),
                Source::Range(ends) => {
                    let ends = self.all(ends.iter());
                    constants(
                        &mut ends
                            .constants
                            .first()
                            .into_iter()
                            .zip(ends.constants.last())
                            .flat_map(|(&low, &high)| low..=high),
                    )
                }
                Source::Collection(term) => self.flow(term),
            };
            self.locals.resize(
                self.locals.len().max(each.local.index() + 1),
                Flow::default(),
            );
            self.locals[each.local.index()] = values;
        }
        rounds
            .condition
            .iter()
            .for_each(|condition| _ = self.flow(&condition.term));
    }

    fn all<'t>(&mut self, terms: impl Iterator<Item = &'t Term>) -> Flow {
        terms.fold(Flow::default(), |all, term| all.join(self.flow(term)))
    }

    fn members(&mut self, members: &[Member]) -> Flow {
        self.all(
            members
                .iter()
                .flat_map(|(first, last)| [first].into_iter().chain(last)),
        )
    }

    /// A collection has the flow of all its elements.
    fn flow(&mut self, term: &Term) -> Flow {
        self.work += 1;
        let program = self.program;
        match term {
            _ if self.work > MOST_WORK => Flow::default(),
            Term::Constant(value) => {
                self.work += value.size();
                Flow::of(value)
            }
            Term::Variable(id) => {
                self.load(Store::Variable(*id), &program.variables[id.index()].domain)
            }
            Term::Parameter(position) => {
                let instances = program
                    .instances
                    .iter()
                    .filter(|instance| instance.machine == self.machine);
                instances
                    .filter_map(|instance| instance.arguments.get(*position))
                    .map(Flow::of)
                    .fold(Flow::default(), Flow::join)
            }
            Term::Local(local) => self.locals.get(local.index()).cloned().unwrap_or_default(),
            Term::Binary(operator, sides) => {
                let (left, right) = (self.flow(&sides[0]), self.flow(&sides[1]));
                self.binary(*operator, left, right)
            }
            Term::InState(_) => Flow::default(),
            Term::Of(parts) => self.flow(&parts.1),
            Term::Merge(_, sides) => self.all(sides.iter()),
            Term::Among(value, members) => {
                let (value, members) = (self.flow(value), self.members(members));
                self.binary(Operator::In, value, members)
            }
            Term::Choice(parts) => {
                self.flow(&parts[0]);
                self.all(parts[1..].iter())
            }
            Term::Call(function, arguments) => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.flow(&argument.term))
                    .collect();
                let outer = std::mem::replace(&mut self.locals, arguments);
                let result = self.flow(&program.functions[function.index()].body.term);
                self.locals = outer;
                result
            }
            Term::Index(access) => {
                self.flow(&access.1.index.term);
                self.flow(&access.0)
            }
            Term::Field(whole, record, position) => {
                let domain = &program.records[record.index()].fields[*position].1;
                self.flow(whole)
                    .join(self.load(Store::Field(*record, *position), domain))
            }
            Term::Record(record, fields) => {
                let mut constants = Flow::default();
                for (position, field) in fields.iter().enumerate() {
                    let value = self.flow(field);
                    constants = constants.join(Flow {
                        constants: value.constants.clone(),
                        ..Flow::default()
                    });
                    self.store(Store::Field(*record, position), value);
                }
                constants
            }
            Term::Literal(_, members) => self.members(members),
            Term::Fill(_, element) => self.flow(element),
            Term::Tail(list) => self.flow(&list.term),
            Term::Length(whole) => {
                self.flow(whole);
                Flow::default()
            }
            Term::Fold(_, parts) => {
                self.enter(&parts.0);
                self.flow(&parts.1.term)
            }
        }
    }

    fn binary(&mut self, operator: Operator, left: Flow, right: Flow) -> Flow {
        use Operator::{Add, And, Divide, Multiply, Or, ShiftLeft, ShiftRight, Subtract};
        let is_mask = operator == Operator::BitAnd && self.patterns.is_some();
        let can_undo = |is_right: bool| {
            is_mask
                || matches!(
                    (operator, is_right),
                    (Add | Subtract | Multiply, _) | (Divide | ShiftLeft | ShiftRight, true)
                )
        };
        if !can_undo(true) {
            // A mask, a modulus and the other side of `min` are where the result turns, too.
            self.compare(&left, &right);
        }
        let mut result = Flow::default();
        if operator.compares() || matches!(operator, And | Or) {
            return result;
        }
        self.work += left.constants.len() * right.constants.len();
        let pairs = left
            .constants
            .iter()
            .flat_map(|&a| right.constants.iter().map(move |&b| (a, b)));
        result.constants = pairs
            .filter_map(|(a, b)| crate::program::apply(operator, a, b).ok())
            .take(MOST_CONSTANTS)
            .collect();
        for (varying, fixed, is_right) in [(&left, &right, true), (&right, &left, false)] {
            for (sample, steps) in &varying.ways {
                if fixed.constants.is_empty() || !can_undo(is_right) {
                    result.ways.insert((*sample, steps.clone()));
                } else if steps.len() < MOST_STEPS {
                    let way = |&constant: &i64| {
                        (
                            *sample,
                            [&steps[..], &[(operator, constant, is_right)]].concat(),
                        )
                    };
                    result.ways.extend(
                        fixed
                            .constants
                            .iter()
                            .map(way)
                            .take(MOST_WAYS.saturating_sub(result.ways.len())),
                    );
                }
            }
        }
        result
    }
}
