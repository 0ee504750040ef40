//! What one transition does to one instance: the exits, its own outputs and updates, the move, and the entries.

use std::time::Duration;

use iots_core::{Label, SpecStateId};

use super::answers::Answers;
use super::offers::Offer;
use super::states::written;
use super::step::Step;
use super::{Expander, TooLarge};
use crate::diagnostic::{Code, Diagnostic};
use crate::duration;
use crate::flat::Link;
use crate::program::{Environment, Instance, RuleId, Value, WrittenStateId};

/// The name of the state that a spec begins in, if its first entries give outputs.
pub(crate) const START: &str = "(start)";

impl Expander<'_, '_> {
    /// Enters the first state of each instance, and gives the state that the spec begins in.
    pub(super) fn start(&mut self) -> Result<SpecStateId, TooLarge> {
        let program = self.program;
        let mut ways = vec![Step::new(None, &program.first)];
        for (instance, _) in program.instances() {
            for step in std::mem::take(&mut ways) {
                let way = self.fire(instance, None, step, None, &mut ways)?;
                ways.extend(way);
            }
        }
        let mut ends = Vec::new();
        while let Some(step) = self.next_finished(None, &mut ways)? {
            ends.push(step);
        }

        match &ends[..] {
            // There was a fault, which needs a spec to be shown in.
            [] => return self.state(&program.first),
            [only] if only.links.is_empty() => return self.state(&only.values),
            _ => {}
        }
        let place = self.states.place(program, &program.first);
        self.from = self.flat.state(Some(START), place);
        for mut step in ends {
            if step.links.is_empty() {
                step.links.push(Link::new(Label::Tau, place));
            }
            self.finish(None, step)?;
        }
        self.flat.end_state();
        Ok(self.from)
    }

    /// Runs the entries of an instance's first state, and of those around it.
    pub(super) fn begin(
        &mut self,
        instance: &Instance,
        step: &mut Step,
        answers: &mut Answers,
    ) -> Result<(), Diagnostic> {
        self.enter(
            written(instance, &step.values),
            None,
            instance,
            step,
            answers,
        )?;
        step.restarts.clear();
        Ok(())
    }

    /// Takes a transition, and gives its deadline.
    pub(super) fn take(
        &mut self,
        offer: &Offer,
        instance: &Instance,
        step: &mut Step,
        answers: &mut Answers,
    ) -> Result<Option<Duration>, Diagnostic> {
        let program = self.program;
        let from = written(instance, &step.values);
        let target = program.rules[offer.rule.index()].target;
        let kept = target.and_then(|target| program.kept(from, target));
        self.requirements
            .add_of_states(program.outwards(from), &mut step.requirements);

        answers.rule = offer.rule;
        self.evaluator.locals.clone_from(&offer.bindings);
        let deadline = self.deadline(
            offer.rule,
            Environment {
                values: &step.values,
                instance,
            },
        )?;

        if target.is_some() {
            let exits = program
                .within(from, kept)
                .filter_map(|state| program.states[state.index()].exit);
            for exit in exits {
                self.apply(exit, &[], instance, step, answers)?;
            }
        }
        self.apply(offer.rule, &offer.bindings, instance, step, answers)?;
        if let Some(target) = target {
            let innermost = program.innermost(target);
            step.values[instance.slot] = Value::One(innermost.index() as i64);
            self.enter(innermost, kept, instance, step, answers)?;
        }
        Ok(deadline)
    }

    /// Starts the clocks of a state and runs its entry, after those of the states around it. The parser has limited the
    /// depth.
    fn enter(
        &mut self,
        id: WrittenStateId,
        kept: Option<WrittenStateId>,
        instance: &Instance,
        step: &mut Step,
        answers: &mut Answers,
    ) -> Result<(), Diagnostic> {
        let program = self.program;
        let state = &program.states[id.index()];
        if let Some(outer) = state.parent
            && state.parent != kept
        {
            self.enter(outer, kept, instance, step, answers)?;
        }

        self.problems.reached[id.index()] = true;
        self.requirements
            .add_of_states([id], &mut step.requirements);
        if !program.machines[instance.machine.index()].timers.is_empty() {
            step.restarts
                .extend(state.rules().filter_map(|rule| self.clock(rule, instance)));
            self.evaluator.work += state.rules().count();
        }
        match state.entry {
            Some(entry) => self.apply(entry, &[], instance, step, answers),
            None => Ok(()),
        }
    }

    /// Adds the outputs of a transition or an effect, and then makes its updates.
    fn apply(
        &mut self,
        id: RuleId,
        bindings: &[Value],
        instance: &Instance,
        step: &mut Step,
        answers: &mut Answers,
    ) -> Result<(), Diagnostic> {
        let program = self.program;
        let rule = &program.rules[id.index()];
        answers.rule = id;
        self.requirements.add_of_rule(id, &mut step.requirements);
        self.evaluator.locals.clear();
        self.evaluator.locals.extend_from_slice(bindings);

        let environment = Environment {
            values: &step.values,
            instance,
        };
        for answer in &rule.answers {
            answers.add(answer, program, &mut self.evaluator, environment)?;
        }
        for update in &rule.updates {
            self.evaluator.update(update, &mut step.values, instance)?;
        }
        Ok(())
    }

    fn deadline(
        &mut self,
        rule: RuleId,
        environment: Environment<'_>,
    ) -> Result<Option<Duration>, Diagnostic> {
        let Some(term) = self.program.rules[rule.index()].deadline.as_deref() else {
            return Ok(None);
        };
        let within = self.evaluator.evaluate(term, environment)?.number();
        if within < 1 {
            let message = format!("no answer can come within {}", duration::show(within));
            return Err(Diagnostic::new(Code::OUT_OF_RANGE, message).label(term.at.0, ""));
        }
        Ok(Some(duration::from_milliseconds(within)))
    }
}
