//! Claims and requirements in a flat spec. A trace reads the same there, and a condition has lost its names.

use std::fmt::Write;

use iots_core::claims::{Claim, Cue, Pattern, Trace};
use iots_core::{Action, Event, Spec, TransitionId, Value};

use super::enums::variant;
use super::{Printer, clocks};
use crate::duration;
use crate::limits::MAX_SCENARIO_PARTS;
use crate::source::Source;
use crate::syntax::name::spell;
use crate::words::clip;

/// The most events that a `never` is spelled out with.
const MOST_EVENTS: usize = 1000;

/// A `scenario` with these cues, to be pasted into the text that the spec was read from.
#[doc(hidden)]
pub fn print_scenario(spec: &Spec, name: &str, cues: &[Cue]) -> String {
    let alphabet = spec.written().alphabet();
    let event = |event: Event| match event {
        Event::Input(input) => format!("?{}", as_declared(&alphabet.inputs()[input.index()])),
        Event::Output(output) => format!("!{}", as_declared(&alphabet.outputs()[output.index()])),
        Event::Quiet => "quiet".to_owned(),
    };
    let parts = scenario(cues, event).join(" ");
    let claim = format!("scenario {} {{ {parts} }}", spell(name));

    // The formatter lays out only whole specs.
    let formatted = crate::format(&Source::new("", format!("spec S {{ {claim} }}")));
    let inside = formatted.ok().and_then(|text| {
        let inside = text.strip_prefix("spec S {\n")?.strip_suffix("}\n")?;
        Some(inside.to_owned())
    });
    inside.unwrap_or(format!("  {claim}\n"))
}

/// An action with its parameters, as a transition of its own spec would name it.
fn as_declared(action: &Action) -> String {
    if action.arguments.is_empty() {
        return spell(&action.name).into_owned();
    }
    // A collection, a record and a duration are variants too, each named by its own text.
    let is_literal = |name: &str| name.starts_with(['[', '{']) || duration::parse(name).is_some();
    let argument = |value: &Value| match value {
        Value::Variant(name) if !is_literal(name) => variant(name),
        other => other.to_string(),
    };
    let arguments: Vec<String> = action.arguments.iter().map(argument).collect();
    format!(
        "{}({})",
        spell(&action.signature.name),
        arguments.join(", ")
    )
}

/// The parts of a scenario, without those that go without saying.
fn scenario(cues: &[Cue], event: impl Fn(Event) -> String) -> Vec<String> {
    let mut parts = Vec::new();
    let mut follows_wait = false;
    for &cue in cues {
        match cue {
            Cue::Wait(length) if length.is_zero() => {}
            Cue::Wait(length) => parts.push(format!("wait {}", clocks::show(length))),
            Cue::Event(Event::Quiet) if follows_wait => {}
            Cue::Event(own) => parts.push(event(own)),
        }
        follows_wait = matches!(cue, Cue::Wait(_));
    }
    parts
}

impl Printer<'_> {
    /// The requirements of the chain that ends in a transition, each followed by a space.
    pub(super) fn tags(&self, last: TransitionId) -> String {
        let all = self.spec.claims().requirements.iter();
        all.filter(|own| own.transitions.binary_search(&last).is_ok())
            .map(|own| format!("@{} ", own.id))
            .collect()
    }

    pub(super) fn claims(&mut self) {
        let claims = self.spec.claims();
        let mut left_out: Vec<&Claim> = Vec::new();
        for claim in &claims.claims {
            let Some(parts) = self.parts(claim) else {
                left_out.push(claim);
                continue;
            };
            self.doc(claim.doc.as_deref());
            for &requirement in &claim.requirements {
                let _ = write!(self.text, "@{} ", claims.id(requirement));
            }
            let (keyword, name) = (claim.kind.word(), spell(&claim.name));
            let _ = writeln!(self.text, "{keyword} {name} {{ {} }}", parts.join(" "));
        }

        if !left_out.is_empty() {
            self.text += "\n// These claims are left out, since the flat form cannot say them:\n";
        }
        for claim in left_out {
            let tag = |&requirement| format!("@{} ", claims.id(requirement));
            let tags: String = claim.requirements.iter().map(tag).collect();
            let _ = writeln!(self.text, "//   {tags}{}", clip(&claim.written(), 200));
        }
    }

    /// What stands in the braces of a claim, if the flat form can say it.
    fn parts(&self, claim: &Claim) -> Option<Vec<String>> {
        // One that was not decided might turn out false, and the flat spec would then not compile.
        if !claim.holds {
            return None;
        }
        let parts = match claim.trace.as_ref()? {
            Trace::Scenario(cues) => scenario(cues, |event| self.event(event)),
            Trace::Never(pattern) => self.never(pattern)?,
        };
        (parts.len() <= MAX_SCENARIO_PARTS).then_some(parts)
    }

    fn never(&self, pattern: &Pattern) -> Option<Vec<String>> {
        let mut parts = Vec::new();
        let mut spelled = 0;
        for link in &pattern.links {
            let excepted = self.choices(link.gap.as_deref().unwrap_or_default());
            let events = self.choices(&link.events);
            spelled += excepted.len() + events.len();
            if events.is_empty() || spelled > MOST_EVENTS {
                return None;
            }

            if !excepted.is_empty() {
                parts.push(format!("... except {}", excepted.join(" | ")));
            } else if link.gap.is_some() {
                parts.push("...".to_owned());
            }
            parts.push(events.join(" | "));
        }
        Some(parts)
    }

    /// Each of some events, with `?_` for all the inputs and `!_` for all the outputs.
    fn choices(&self, events: &[Event]) -> Vec<String> {
        let (inputs, outputs): (Vec<Event>, Vec<Event>) = events
            .iter()
            .partition(|event| matches!(event, Event::Input(_)));
        let mut choices = Vec::new();
        for (own, all, any) in [(inputs, &self.inputs, "?_"), (outputs, &self.outputs, "!_")] {
            if own.len() > 1 && own.len() == all.len() {
                choices.push(any.to_owned());
            } else {
                choices.extend(own.into_iter().map(|event| self.event(event)));
            }
        }
        choices
    }

    fn event(&self, event: Event) -> String {
        match event {
            Event::Input(input) => format!("?{}", self.inputs[input.index()]),
            Event::Output(output) => format!("!{}", self.outputs[output.index()]),
            Event::Quiet => "quiet".to_owned(),
        }
    }
}
