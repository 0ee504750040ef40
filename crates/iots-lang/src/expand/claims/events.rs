//! The inputs and outputs of the flat spec that the events of a claim stand for.

use iots_core::claims::{Cue, Link, Pattern};
use iots_core::{Action, Alphabet, Event, InputId, OutputId, Value};

use crate::program::{EventPattern, Part, Program};
use crate::syntax::ast::Role;

/// How an output with an open value is matched by one value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    /// The system may give just that value.
    Matches,
    /// It may give another.
    Differs,
}

pub(super) struct Events<'a> {
    pub(super) program: &'a Program<'a>,
    pub(super) alphabet: &'a Alphabet,
}

impl Events<'_> {
    /// The pattern of a `never`, and for each link the part that it is written as.
    pub(super) fn pattern(&self, parts: &[Part]) -> (Pattern, Vec<usize>) {
        let mut pattern = Pattern::default();
        let mut places = Vec::new();
        let mut gap = None;
        for (place, part) in parts.iter().enumerate() {
            match part {
                Part::Gap(excepted) => gap = Some(self.all(excepted, Open::Differs)),
                Part::Events(events) => {
                    let events = self.all(events, Open::Matches);
                    pattern.links.push(Link {
                        gap: gap.take(),
                        events,
                    });
                    places.push(place);
                }
                Part::Wait(_) | Part::Quiet => {}
            }
        }
        (pattern, places)
    }

    /// The cues of a scenario, up to the first output that is none of the spec's.
    pub(super) fn cues(&self, parts: &[Part]) -> Vec<Cue> {
        let cue = |part: &Part| match part {
            Part::Wait(length) => Some(Cue::Wait(*length)),
            Part::Quiet => Some(Cue::Event(Event::Quiet)),
            Part::Events(events) => self.only(events.first()?).map(Cue::Event),
            Part::Gap(_) => None,
        };
        parts.iter().map_while(cue).collect()
    }

    /// In a scenario, `_` stands only for a value that the spec leaves open.
    fn only(&self, pattern: &EventPattern) -> Option<Event> {
        let keeps_open = |action: &Action| {
            let mut pairs = pattern.arguments.iter().zip(&action.arguments);
            pairs.all(|(wanted, own)| wanted.is_some() || *own == Value::Any)
        };
        let mut found = self.matching(pattern, Open::Matches).into_iter();
        found
            .find(|&(_, action)| keeps_open(action))
            .map(|(event, _)| event)
    }

    fn all(&self, patterns: &[EventPattern], open: Open) -> Vec<Event> {
        let found = patterns
            .iter()
            .flat_map(|pattern| self.matching(pattern, open));
        let mut events: Vec<Event> = found.map(|(event, _)| event).collect();
        events.sort_unstable();
        events.dedup();
        events
    }

    fn matching(&self, pattern: &EventPattern, open: Open) -> Vec<(Event, &Action)> {
        let actions: Vec<(Event, &Action)> = if pattern.role == Role::Input {
            let events = (0..).map(|index| Event::Input(InputId::new(index)));
            events.zip(self.alphabet.inputs()).collect()
        } else {
            let events = (0..).map(|index| Event::Output(OutputId::new(index)));
            events.zip(self.alphabet.outputs()).collect()
        };
        let Some(family) = pattern.family else {
            return actions;
        };

        let family = &self.program.families[family.index()];
        let wanted = family.domains.iter().zip(&pattern.arguments);
        let wanted: Vec<Value> = wanted
            .map(|(domain, value)| self.program.argument(domain, value.as_ref()))
            .collect();
        let fits = |(wanted, own): (&Value, &Value)| {
            *wanted == Value::Any || wanted == own || (*own == Value::Any && open == Open::Matches)
        };
        let is_meant = |(_, action): &(Event, &Action)| {
            action.signature.name == family.syntax.name.text
                && wanted.iter().zip(&action.arguments).all(fits)
        };
        actions.into_iter().filter(is_meant).collect()
    }
}
