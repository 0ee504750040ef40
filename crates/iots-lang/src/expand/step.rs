//! A step: one input, timer or unprompted transition, with every message that it leads to. It becomes one chain.
//!
//! An input or a message goes to each instance that takes it, in their order. A message waits until the one before it
//! has been delivered to all. Each choice on the way makes a copy of the step, and the copies are followed depth first.

use std::time::Duration;

use iots_core::claims::RequirementId;
use iots_core::{ClockId, InputId, Label, Timer};

use super::answers::Answers;
use super::offers::{Offer, Wanted};
use super::{Expander, TooLarge};
use crate::diagnostic::{Code, Diagnostic};
use crate::duration;
use crate::flat::{Link, Place};
use crate::limits::MAX_MESSAGES;
use crate::program::{Environment, FamilyId, Instance, InstanceId, Rule, RuleId, Value};
use crate::source::Span;
use crate::syntax::ast::Role;
use crate::words::tick;

/// An input or a message, on its way to the instances.
#[derive(Clone)]
pub(super) struct Signal {
    pub(super) family: FamilyId,
    pub(super) arguments: Vec<Value>,
    pub(super) input: Option<InputId>,
    /// The transition that sent it, and the place in that.
    sender: (RuleId, Span),
    /// For the outputs that it leads to.
    deadline: Option<Duration>,
}

#[derive(Clone)]
pub(super) struct Step {
    pub(super) input: Option<InputId>,
    pub(super) values: Vec<Value>,
    pub(super) links: Vec<Link>,
    /// The transition that the last link comes from.
    last_rule: Option<RuleId>,
    pub(super) restarts: Vec<ClockId>,
    /// Those of the rules that it has taken, and of the states that those left, stayed in or entered.
    pub(super) requirements: Vec<RequirementId>,
    /// All so far, delivered or not.
    signals: Vec<Signal>,
    /// The one in hand, the next instance to get it, and whether any has taken it.
    signal: usize,
    receiver: InstanceId,
    is_taken: bool,
}

impl Step {
    pub(super) fn new(input: Option<InputId>, values: &[Value]) -> Self {
        let (links, last_rule, restarts, signals) = Default::default();
        Self {
            input,
            values: values.to_vec(),
            links,
            last_rule,
            restarts,
            requirements: Vec::new(),
            signals,
            signal: 0,
            receiver: InstanceId::default(),
            is_taken: false,
        }
    }

    /// The messages that have been delivered, and the one in hand.
    pub(super) fn messages(&self) -> impl Iterator<Item = &Signal> {
        self.signals
            .iter()
            .take(self.signal + 1)
            .filter(|signal| signal.input.is_none())
    }
}

fn link(label: Label, rule: &Rule<'_>, edge: Option<u32>) -> Link {
    Link {
        origin: edge,
        ..Link::new(
            label,
            Place {
                span: rule.syntax.span,
                line: rule.syntax.line,
            },
        )
    }
}

impl Expander<'_, '_> {
    /// Adds a chain for each way in which an offer may go on.
    pub(super) fn steps(
        &mut self,
        instance: InstanceId,
        offer: Offer,
        values: &[Value],
    ) -> Result<(), TooLarge> {
        let (program, first) = (self.program, offer.rule);
        let rule = &program.rules[first.index()];
        let mut step = Step {
            last_rule: Some(first),
            ..Step::new(offer.input, values)
        };
        step.links.extend(
            offer
                .input
                .map(Label::Input)
                .or(rule.syntax.tau.then_some(Label::Tau))
                .map(|l| link(l, rule, Some(offer.edge))),
        );
        if let Some(input) = offer
            .input
            .filter(|&input| self.routes.next_for_input(input, instance.next()).is_some())
        {
            let id = program.input_families[input.index()];
            let family = &program.families[id.index()];
            let (arguments, sender) = (
                family.arguments(input.index() - family.first),
                (first, rule.syntax.span),
            );
            step.signals.push(Signal {
                family: id,
                arguments,
                input: Some(input),
                sender,
                deadline: None,
            });
            (step.receiver, step.is_taken) = (instance.next(), true);
        }
        self.evaluator.locals.clear();
        let timer = match self.timer(
            first,
            Environment {
                values,
                instance: &program.instances[instance.index()],
            },
        ) {
            Ok(timer) => timer,
            Err(fault) => {
                self.fault(first, Some(instance), &step, fault);
                return Ok(());
            }
        };
        let silence = link(Label::Tau, rule, Some(offer.edge));
        let mut pending = Vec::new();
        let mut next = self.fire(instance, Some(offer), step, None, &mut pending)?;
        while let Some(mut step) = self.next_finished(next.take(), &mut pending)? {
            if step.links.is_empty() {
                step.links.push(silence);
            }
            if timer.is_some() {
                step.links[0].timer = timer;
                step.links[0].deadline = None;
                // An exit may give the first output, but the timer is written at its rule.
                if step.links[0].origin == silence.origin {
                    step.links[0].place = silence.place;
                }
            }
            self.finish(Some(first), step)?;
        }
        Ok(())
    }

    /// Delivers the messages of a step, or else of those that are pending, until one has none left.
    pub(super) fn next_finished(
        &mut self,
        mut next: Option<Step>,
        pending: &mut Vec<Step>,
    ) -> Result<Option<Step>, TooLarge> {
        while !self.problems.is_endless
            && let Some(step) = next.or_else(|| pending.pop())
        {
            if step.signal == step.signals.len() {
                return Ok(Some(step));
            }
            next = self.deliver(step, pending)?;
        }
        Ok(None)
    }

    fn timer(
        &mut self,
        rule: RuleId,
        environment: Environment<'_>,
    ) -> Result<Option<Timer>, Diagnostic> {
        let Some([low, high]) = self.program.rules[rule.index()].window.as_deref() else {
            return Ok(None);
        };
        let span = low.at.0.to(high.at.0);
        let (low, high) = (
            self.evaluator.evaluate(low, environment)?.number(),
            self.evaluator.evaluate(high, environment)?.number(),
        );
        if low < 0 || low > high {
            let why = if low < 0 {
                "opens before its clock starts"
            } else {
                "is empty"
            };
            let message = format!(
                "the window `{}..{}` {why}",
                duration::show(low),
                duration::show(high)
            );
            return Err(Diagnostic::new(Code::OUT_OF_RANGE, message).label(span, ""));
        }
        let timer = |clock| {
            Timer::new(
                clock,
                duration::from_milliseconds(low),
                duration::from_milliseconds(high),
            )
        };
        Ok(self.clock(rule, environment.instance).map(timer))
    }

    pub(super) fn clock(&self, rule: RuleId, instance: &Instance) -> Option<ClockId> {
        let own = self.program.machines[instance.machine.index()]
            .timers
            .binary_search(&rule)
            .ok()?;
        Some(ClockId::new(instance.first_clock + own))
    }

    /// Gives the signal in hand to the next instance that takes it, or else goes on to the next signal. Like
    /// [`Self::fire`], it returns the first way on, and leaves the others in `pending`.
    fn deliver(
        &mut self,
        mut step: Step,
        pending: &mut Vec<Step>,
    ) -> Result<Option<Step>, TooLarge> {
        let (mut offers, mut instance, faults) =
            (Vec::new(), step.receiver, self.problems.fault_count);
        while offers.is_empty()
            && let Some(receiver) = self.routes.next(&step.signals[step.signal], step.receiver)
        {
            self.offers(
                receiver,
                &step.values,
                Wanted::Signal(&step, &step.signals[step.signal]),
                &mut offers,
            )?;
            (instance, step.receiver) = (receiver, receiver.next());
        }
        if self.problems.fault_count > faults {
            return Ok(None);
        }
        let deadline = step.signals[step.signal].deadline;
        let mut offers = offers.into_iter();
        let Some(first) = offers.next() else {
            return Ok(self.next_signal(step));
        };
        step.is_taken = true;
        for offer in offers.rev() {
            let copy = self.copy(&step)?;
            let way = self.fire(instance, Some(offer), copy, deadline, pending)?;
            pending.extend(way);
        }
        self.fire(instance, Some(first), step, deadline, pending)
    }

    fn next_signal(&mut self, step: Step) -> Option<Step> {
        let program = self.program;
        let signal = &step.signals[step.signal];
        let (rule, span) = signal.sender;
        let error = if !step.is_taken {
            let family = &program.families[signal.family.index()];
            let name =
                program.applied(&family.syntax.name.text, &family.domains, &signal.arguments);
            Diagnostic::new(
                Code::UNTAKEN_MESSAGE,
                format!("nothing takes the message {}", tick(&name)),
            )
            .label(span, "sent here")
            .note(format!(
                "when it arrives, the spec is in {}",
                tick(&super::states::name_of(program, &step.values))
            ))
            .help(format!(
                "say what happens to it there, if only {}",
                tick(&format!("?{} -> same", family.syntax.name.text))
            ))
        } else if step.signals.len() > MAX_MESSAGES + usize::from(step.signals[0].input.is_some()) {
            self.problems.is_endless = true;
            Diagnostic::new(Code::ENDLESS_EXCHANGE, format!("an exchange does not end within {MAX_MESSAGES} messages"))
                .label(span, "this is sent again and again")
                .help("the spec takes no input until every message has been taken, so let a guard end the exchange")
        } else {
            return Some(Step {
                signal: step.signal + 1,
                receiver: InstanceId::default(),
                is_taken: false,
                ..step
            });
        };
        self.fault(rule, None, &step, error);
        None
    }

    fn copy(&mut self, step: &Step) -> Result<Step, TooLarge> {
        self.spend(step.values.len() + 4 * step.links.len() + 8 * step.signals.len())?;
        Ok(step.clone())
    }

    /// Takes one transition, or without an `offer` enters the first state, with a way on for each order of the outputs.
    /// `deadline` comes with its message.
    pub(super) fn fire(
        &mut self,
        instance: InstanceId,
        offer: Option<Offer>,
        mut step: Step,
        deadline: Option<Duration>,
        pending: &mut Vec<Step>,
    ) -> Result<Option<Step>, TooLarge> {
        let offer = offer.as_ref();
        let mut answers = Answers::default();
        let own = &self.program.instances[instance.index()];
        let outcome = match offer {
            Some(offer) => self.take(offer, own, &mut step, &mut answers),
            None => self.begin(own, &mut step, &mut answers).map(|()| None),
        };
        self.spend(1)?;
        let (own_deadline, orders) =
            match outcome.and_then(|own| Ok((own, answers.other_orders()?))) {
                Ok(effects) => effects,
                Err(fault) => {
                    self.fault(answers.rule, Some(instance), &step, fault);
                    return Ok(None);
                }
            };

        let deadline = own_deadline.into_iter().chain(deadline).min();
        for order in orders.into_iter().rev() {
            let mut copy = self.copy(&step)?;
            self.give(&mut copy, offer, &answers, order.into_iter(), deadline)?;
            pending.push(copy);
        }
        self.give(&mut step, offer, &answers, 0..answers.given.len(), deadline)?;
        Ok(Some(step))
    }

    fn give(
        &mut self,
        step: &mut Step,
        offer: Option<&Offer>,
        answers: &Answers,
        order: impl Iterator<Item = usize>,
        deadline: Option<Duration>,
    ) -> Result<(), TooLarge> {
        for given in order.map(|position| &answers.given[position]) {
            if self.program.families[given.family.index()].role == Role::Message {
                let (arguments, sender) = (
                    given.arguments.iter().flatten().cloned().collect(),
                    (given.rule, given.span),
                );
                step.signals.push(Signal {
                    family: given.family,
                    arguments,
                    input: None,
                    sender,
                    deadline,
                });
            } else {
                let label = Label::Output(self.outputs.id(self.program, given)?);
                step.links.push(Link {
                    deadline,
                    ..link(
                        label,
                        &self.program.rules[given.rule.index()],
                        offer.map(|offer| offer.edge),
                    )
                });
                step.last_rule = offer.map(|offer| offer.rule);
            }
        }
        self.spend(answers.given.len())
    }

    /// Adds the chain of a step that began with the rule `first`.
    pub(super) fn finish(&mut self, first: Option<RuleId>, mut step: Step) -> Result<(), TooLarge> {
        let program = self.program;
        let to = self.state(&step.values)?;
        let doc = step
            .last_rule
            .and_then(|rule| program.rules[rule.index()].syntax.doc.as_deref());
        step.restarts.sort_unstable();
        step.restarts.dedup();
        self.flat
            .make_room(step.links.len())
            .map_err(TooLarge::Other)?;

        let made = self
            .flat
            .links(self.from, step.links.iter().copied(), to, &step.restarts);
        match (made, doc, first) {
            (Ok(last), Some(doc), _) => self.flat.builder.transition_doc(last, doc),
            (Err(last), _, Some(first)) if step.signals.is_empty() => {
                self.problems.repeated(first, self.flat.span_of(last));
            }
            _ => {}
        }

        let (Ok(last) | Err(last)) = made;
        self.requirements.note(&step.requirements, last);
        if step.links[0].timer.is_some() {
            self.requirements
                .note(&step.requirements, self.flat.first_of_chain);
        }
        let work = step.links.len() + step.requirements.len() + step.values.len() / 4;
        self.spend(work + doc.map_or(0, str::len))
    }
}
