//! Claims, from pest's pairs.

use iots_core::claims::ClaimKind;
use pest::iterators::Pair;

use super::{Builder, children};
use crate::syntax::ast::{Assertion, Claim, Event, Part, PartKind, Role};
use crate::syntax::grammar::Rule;

impl<'a> Builder<'a, '_> {
    pub(super) fn claim(&mut self, pair: &Pair<'a, Rule>) -> Option<Claim<'a>> {
        let keyword = pair.clone().into_inner().next()?;
        let assertion = if pair.as_rule() == Rule::condition_claim {
            Assertion::Condition(self.expressions(pair).pop()?)
        } else {
            let parts = pair.clone().into_inner();
            Assertion::Trace(parts.filter_map(|part| self.part(&part)).collect())
        };
        Some(Claim {
            kind: ClaimKind::of_word(keyword.as_str())?,
            name: self.first_name(pair),
            assertion,
        })
    }

    fn part(&mut self, pair: &Pair<'a, Rule>) -> Option<Part<'a>> {
        let kind = match pair.as_rule() {
            Rule::events => PartKind::Events(self.events(pair)),
            Rule::gap => {
                let excepted = children(pair, Rule::events).next();
                PartKind::Gap(excepted.map_or_else(Vec::new, |events| self.events(&events)))
            }
            Rule::pause => PartKind::Wait(self.expression(children(pair, Rule::length).next()?)),
            Rule::quiet_word => PartKind::Quiet,
            _ => return None,
        };
        let span = self.extent(pair);
        Some(Part { span, kind })
    }

    fn events(&mut self, pair: &Pair<'a, Rule>) -> Vec<Event<'a>> {
        let mut events = Vec::new();
        for part in pair.clone().into_inner() {
            let role = match part.as_rule() {
                Rule::input => Role::Input,
                Rule::output => Role::Output,
                _ => continue,
            };
            let call = self.call(part);
            events.push(Event { role, call });
        }
        events
    }
}
