//! The outputs and messages that one transition gives, and the orders in which they may come.

use std::ops::{ControlFlow, Range};

use crate::diagnostic::{Code, Diagnostic};
use crate::limits::{MAX_ORDERS, MAX_VALUE_PARTS};
use crate::program::{Answer, Environment, Evaluator, FamilyId, Program, RuleId, Value};
use crate::source::Span;

/// An output or a message. An argument is `None` where it is left open.
pub(super) struct Given {
    pub(super) family: FamilyId,
    pub(super) arguments: Vec<Option<Value>>,
    pub(super) span: Span,
    /// The transition or the effect that it is written in.
    pub(super) rule: RuleId,
}

#[derive(Default)]
pub(super) struct Answers {
    /// In the order in which they are written.
    pub(super) given: Vec<Given>,
    /// The transition or the effect in hand.
    pub(super) rule: RuleId,
    /// For each `unordered` group that has a choice: its place, and the parts of `given` that may be interleaved.
    unordered: Vec<(Span, Vec<Range<usize>>)>,
}

fn too_many(span: Span, limit: String) -> Diagnostic {
    Diagnostic::new(
        Code::TOO_LARGE,
        format!("this group passes the limit of {limit}"),
    )
    .label(span, "")
}

impl Answers {
    pub(super) fn add(
        &mut self,
        answer: &Answer,
        program: &Program<'_>,
        evaluator: &mut Evaluator<'_, '_>,
        environment: Environment<'_>,
    ) -> Result<(), Diagnostic> {
        match answer {
            &Answer::One(id, ref terms, span) => {
                let (family, mut arguments) = (
                    &program.families[id.index()],
                    Vec::with_capacity(terms.len()),
                );
                for ((term, domain), (name, _)) in terms
                    .iter()
                    .zip(&family.domains)
                    .zip(&family.syntax.parameters)
                {
                    let value = term.as_ref().map(|term| {
                        let value = evaluator.evaluate(term, environment)?;
                        evaluator.work += value.size();
                        program
                            .fit(domain, &value, &name.text, term.at.0)
                            .map(|()| value)
                    });
                    arguments.push(value.transpose()?);
                }
                evaluator.work += 1;
                self.given.push(Given {
                    family: id,
                    arguments,
                    span,
                    rule: self.rule,
                });
            }
            Answer::Group(group) => {
                let mut parts: Vec<Range<usize>> = Vec::new();
                evaluator.rounds(&group.rounds, environment, &mut |evaluator| {
                    for answer in &group.answers {
                        let start = self.given.len();
                        self.add(answer, program, evaluator, environment)?;
                        parts.extend(Some(start..self.given.len()).filter(|part| !part.is_empty()));
                    }
                    if self.given.len() > MAX_VALUE_PARTS {
                        return Err(too_many(group.span, format!("{MAX_VALUE_PARTS} outputs")));
                    }
                    Ok(ControlFlow::Continue(()))
                })?;
                self.unordered
                    .extend((group.is_unordered && parts.len() > 1).then_some((group.span, parts)));
            }
        }
        Ok(())
    }

    /// Every order of `given` but the written one, as positions.
    pub(super) fn other_orders(&self) -> Result<Vec<Vec<usize>>, Diagnostic> {
        let Some(&(span, _)) = self.unordered.last() else {
            return Ok(Vec::new());
        };
        if self.given.len() > u64::BITS as usize {
            return Err(too_many(
                span,
                format!("{} outputs in a transition with `unordered`", u64::BITS),
            ));
        }
        // By position: a bit for each that must come before it.
        let below = |end: usize| (0..end).fold(0_u64, |bits, position| bits | (1 << position));
        let mut before: Vec<u64> = (0..self.given.len()).map(below).collect();
        for (_, parts) in &self.unordered {
            for part in parts {
                part.clone().for_each(|position| {
                    before[position] &= !(below(part.start) & !below(parts[0].start))
                });
            }
        }
        let mut orders: Vec<Vec<usize>> = Vec::new();
        let mut pending: Vec<(Vec<usize>, u64)> = vec![(Vec::new(), 0)];
        while let Some((order, done)) = pending.pop() {
            let may_follow = |&next: &usize| done & (1 << next) == 0 && before[next] & !done == 0;
            let longer = |next: usize| ([&order[..], &[next]].concat(), done | (1 << next));
            pending.extend((0..before.len()).rev().filter(may_follow).map(longer));
            orders.extend((order.len() == before.len()).then_some(order));
            if orders.len() > MAX_ORDERS {
                return Err(too_many(span, format!("{MAX_ORDERS} orders")));
            }
        }
        Ok(orders.split_off(1))
    }
}
