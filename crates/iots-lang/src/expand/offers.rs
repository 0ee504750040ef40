//! The transitions that one instance may take.

use std::ops::Range;

use iots_core::{InputId, SpecStateId};

use super::states::written;
use super::step::{Signal, Step};
use super::{Expander, TooLarge};
use crate::diagnostic::Diagnostic;
use crate::program::{
    Argument, Environment, Guard, InstanceId, Located, MachineId, Needs, Pattern, Rule, RuleId,
    Value,
};
use crate::syntax::ast::Role;

/// A transition whose guard holds.
pub(super) struct Offer {
    pub(super) rule: RuleId,
    /// Its edge in the outline.
    pub(super) edge: u32,
    pub(super) input: Option<InputId>,
    pub(super) bindings: Vec<Value>,
}

#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// What is unprompted, and each input that no instance has claimed in the state in hand.
    Unclaimed(&'a [Option<SpecStateId>]),
    /// What takes the input or the message that a step is delivering.
    Signal(&'a Step, &'a Signal),
}

/// Transitions are tried in this order. One is taken only for an input that no earlier round took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Round {
    reach: Reach,
    /// How many states out from the innermost one the transition is written.
    level: usize,
    is_else: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    #[default]
    Named,
    /// `?_` in a state's own block.
    Rest,
    /// `?_` in a shared block.
    SharedRest,
}

/// What has taken each input in the search in hand. After the inputs come a signal, and each entry of `windows`.
#[derive(Default)]
pub(super) struct Rounds {
    search: usize,
    taken: Vec<Taken>,
    /// A rule for each window, or for none, that has been met at each level.
    windows: Vec<(usize, RuleId)>,
}

#[derive(Clone, Copy, Default)]
struct Taken {
    search: usize,
    round: Round,
    /// A transition that others should not overlap by accident, and its block.
    first: Option<(RuleId, u32)>,
}

/// One transition being tried.
#[derive(Clone, Copy)]
struct Attempt<'a> {
    id: RuleId,
    rule: &'a Rule<'a>,
    edge: u32,
    /// The block's place among its state's. The state's own is first.
    block: u32,
    round: Round,
    instance: InstanceId,
    environment: Environment<'a>,
    wanted: Wanted<'a>,
}

/// Steps `positions` to the next combination within `ranges`, the last one fastest. False after the last.
fn advance(positions: &mut [(usize, Range<usize>)]) -> bool {
    positions.iter_mut().rev().any(|(position, range)| {
        *position = if *position + 1 < range.end {
            *position + 1
        } else {
            range.start
        };
        *position != range.start
    })
}

impl Expander<'_, '_> {
    pub(super) fn offers(
        &mut self,
        instance: InstanceId,
        values: &[Value],
        wanted: Wanted<'_>,
        offers: &mut Vec<Offer>,
    ) -> Result<(), TooLarge> {
        let program = self.program;
        let environment = Environment {
            values,
            instance: &program.instances[instance.index()],
        };
        self.rounds.search += 1;
        self.rounds.windows.clear();
        let mut later: Vec<Attempt<'_>> = Vec::new();
        for (level, state) in program
            .outwards(written(environment.instance, values))
            .enumerate()
        {
            let mut edge = self.first_edges[state.index()];
            for (rank, block) in (0..).zip(&program.states[state.index()].blocks) {
                for id in block.rules() {
                    let rule = &program.rules[id.index()];
                    let is_else = matches!(rule.guard.as_deref(), Some(Guard::Else));
                    let attempt = |reach: Reach| Attempt {
                        id,
                        rule,
                        edge,
                        block: rank,
                        round: Round {
                            reach,
                            level,
                            is_else,
                        },
                        instance,
                        environment,
                        wanted,
                    };
                    self.problems.tried[id.index()] = true;
                    if is_else || level > 0 {
                        later.push(attempt(Reach::Named));
                    } else {
                        self.attempt(attempt(Reach::Named), offers)?;
                    }
                    if rule.takes_rest {
                        let reach = if rank == 0 {
                            Reach::Rest
                        } else {
                            Reach::SharedRest
                        };
                        later.push(attempt(reach));
                    }
                    edge = edge.wrapping_add(1);
                }
                self.spend(1 + block.rules().len())?;
            }
        }
        later.sort_by_key(|attempt| attempt.round);
        later
            .into_iter()
            .try_for_each(|attempt| self.attempt(attempt, offers))
    }

    fn attempt(&mut self, attempt: Attempt<'_>, offers: &mut Vec<Offer>) -> Result<(), TooLarge> {
        let (program, rule) = (self.program, attempt.rule);
        self.evaluator.locals.resize(rule.bindings, Value::ZERO);
        match (attempt.wanted, attempt.round.reach != Reach::Named) {
            (Wanted::Unclaimed(_), true) => (0..self.routes.rests[attempt.instance.index()].len())
                .try_for_each(|index| {
                    self.offer(
                        attempt,
                        Some(self.routes.rests[attempt.instance.index()][index]),
                        offers,
                    )
                }),
            (Wanted::Signal(_, signal), true) => {
                // The spec's own `?_` is for what no component has taken, and some component began this step.
                let is_rest = |input: InputId| {
                    self.routes.rests[attempt.instance.index()]
                        .binary_search(&input)
                        .is_ok()
                };
                let applies = attempt.environment.instance.machine != MachineId::OWN
                    && signal.input.is_some_and(is_rest);
                if applies {
                    self.offer(attempt, None, offers)
                } else {
                    Ok(())
                }
            }
            (Wanted::Unclaimed(_), false) if rule.syntax.inputs.is_empty() => {
                self.offer(attempt, None, offers)
            }
            (Wanted::Unclaimed(_), false) => {
                for pattern in rule
                    .inputs
                    .iter()
                    .filter(|p| program.families[p.family.index()].role == Role::Input)
                {
                    let outcome =
                        self.matches(pattern, attempt.environment, &mut |this, input| {
                            this.offer(attempt, Some(input), offers)
                        })?;
                    outcome.unwrap_or_else(|fault| self.fault_in(attempt, None, fault));
                }
                Ok(())
            }
            (Wanted::Signal(_, signal), false) => {
                for pattern in rule
                    .inputs
                    .iter()
                    .filter(|pattern| pattern.family == signal.family)
                {
                    match self.takes(pattern, &signal.arguments, attempt.environment) {
                        Ok(true) => self.offer(attempt, None, offers)?,
                        Ok(false) => {}
                        Err(fault) => self.fault_in(attempt, None, fault),
                    }
                }
                Ok(())
            }
        }
    }

    /// Whether a pattern takes these arguments. If so, its names are bound.
    fn takes(
        &mut self,
        pattern: &Pattern,
        arguments: &[Value],
        environment: Environment<'_>,
    ) -> Result<bool, Diagnostic> {
        for (argument, given) in pattern.arguments.iter().zip(arguments) {
            if let Argument::Equal(value, _) = argument
                && self.evaluator.evaluate(value, environment)? != *given
            {
                return Ok(false);
            }
        }
        self.bind(pattern, arguments.iter());
        Ok(true)
    }

    fn bind<'v>(&mut self, pattern: &Pattern, arguments: impl Iterator<Item = &'v Value>) {
        for (argument, value) in pattern.arguments.iter().zip(arguments) {
            if let Argument::Bind(local) = argument {
                self.evaluator.bind(*local, value.clone());
            }
        }
    }

    /// Calls `visit` on each input that a pattern takes, with its names bound. In an environment without values, an argument
    /// that depends on them takes any.
    pub(super) fn matches(
        &mut self,
        pattern: &Pattern,
        environment: Environment<'_>,
        visit: &mut dyn FnMut(&mut Self, InputId) -> Result<(), TooLarge>,
    ) -> Result<Result<(), Diagnostic>, TooLarge> {
        let family = &self.program.families[pattern.family.index()];
        let mut positions: Vec<(usize, Range<usize>)> = Vec::with_capacity(pattern.arguments.len());
        self.spend(1 + pattern.arguments.len())?;
        for (argument, values) in pattern.arguments.iter().zip(&family.values) {
            positions.push(match argument {
                Argument::Equal(value, needs)
                    if *needs < Needs::State || !environment.values.is_empty() =>
                {
                    match self
                        .evaluator
                        .evaluate(value, environment)
                        .map(|value| values.binary_search(&value))
                    {
                        Ok(Ok(position)) => (position, position..position + 1),
                        Ok(Err(_)) => return Ok(Ok(())),
                        Err(fault) => return Ok(Err(fault)),
                    }
                }
                _ => (0, 0..values.len()),
            });
        }
        loop {
            let chosen = || family.values.iter().zip(&positions);
            self.bind(
                pattern,
                chosen().map(|(values, (position, _))| &values[*position]),
            );
            let index = chosen().fold(0, |index, (values, (position, _))| {
                index * values.len() + position
            });
            self.evaluator.work += positions.len();
            visit(self, InputId::new(family.first + index))?;
            if !advance(&mut positions) {
                return Ok(Ok(()));
            }
        }
    }

    /// The entry of [`Rounds::taken`] for a signal, or for the transitions that a rule without an input is an alternative
    /// to. Those are of its own level, since an inner state does not stop what an outer one does unprompted.
    fn entry(&mut self, attempt: Attempt<'_>) -> usize {
        let program = self.program;
        if matches!(attempt.wanted, Wanted::Signal(..)) {
            return program.inputs.len();
        }

        let windows = &mut self.rounds.windows;
        let window = |rule: RuleId| -> Option<&[Located; 2]> {
            program.rules[rule.index()].window.as_deref()
        };
        let is_alike = |&(level, other): &(usize, RuleId)| {
            level == attempt.round.level && window(other) == window(attempt.id)
        };
        self.evaluator.work += windows.len();
        let known = windows.iter().position(is_alike).unwrap_or(windows.len());
        if known == windows.len() {
            windows.push((attempt.round.level, attempt.id));
        }
        program.inputs.len() + 1 + known
    }

    /// Offers the transition for one input, or else for a signal or for none, if it applies.
    fn offer(
        &mut self,
        attempt: Attempt<'_>,
        input: Option<InputId>,
        offers: &mut Vec<Offer>,
    ) -> Result<(), TooLarge> {
        self.spend(1)?;
        if let (Wanted::Unclaimed(claims), Some(input)) = (attempt.wanted, input)
            && claims[input.index()] == Some(self.from)
        {
            return Ok(());
        }
        let (rule, entry) = (
            attempt.rule,
            input.map_or_else(|| self.entry(attempt), InputId::index),
        );
        let before = self
            .rounds
            .taken
            .get(entry)
            .copied()
            .filter(|taken| taken.search == self.rounds.search);
        if let Some(before) = before
            && before.round < attempt.round
        {
            self.problems.hidden[attempt.id.index()] |= before.round.level < attempt.round.level;
            return Ok(());
        } else if let Some(Guard::If(condition)) = rule.guard.as_deref() {
            let holds = self.evaluator.evaluate(condition, attempt.environment);
            if holds.map_err(|fault| self.fault_in(attempt, input, fault)) != Ok(Value::One(1)) {
                return Ok(());
            }
        }
        let mut first = before.and_then(|before| before.first);
        // Unprompted outputs are each other's alternatives as a matter of course, unless both have guards.
        if !rule.syntax.also && (!rule.syntax.inputs.is_empty() || rule.guard.is_some()) {
            let (other, block) = *first.get_or_insert((attempt.id, attempt.block));
            let earlier = &self.program.rules[other.index()];
            let differs = earlier.guard != rule.guard || rule.is_like_a_default_of(earlier);
            if other != attempt.id && (block != attempt.block || differs) {
                let input = if let Wanted::Signal(step, _) = attempt.wanted {
                    step.input
                } else {
                    input
                };
                self.problems.overlap(attempt.id, other, self.from, input);
            }
        }
        self.rounds
            .taken
            .resize(self.rounds.taken.len().max(entry + 1), Taken::default());
        self.rounds.taken[entry] = Taken {
            search: self.rounds.search,
            round: attempt.round,
            first,
        };
        self.problems.taken[attempt.id.index()] = true;
        let bindings = self.evaluator.locals[..rule.bindings].to_vec();
        offers.push(Offer {
            rule: attempt.id,
            edge: attempt.edge,
            input,
            bindings,
        });
        self.spend(rule.bindings)
    }

    fn fault_in(&mut self, attempt: Attempt<'_>, input: Option<InputId>, fault: Diagnostic) {
        match attempt.wanted {
            Wanted::Signal(step, _) => self.fault(attempt.id, Some(attempt.instance), step, fault),
            Wanted::Unclaimed(_) => self.fault(
                attempt.id,
                Some(attempt.instance),
                &Step::new(input, &[]),
                fault,
            ),
        }
    }
}
