//! Which guards an `[else]` is the rest of.

use rustc_hash::FxHashSet;

use super::assumptions::{Assumption, Assumptions};
use super::chart::VertexId;
use super::machine::{Machine, Transition};
use super::rule::{Guard, Trigger};
use crate::diagnostic::Diagnostic;
use crate::import::listed::unmapped;

impl Machine<'_> {
    /// Gives a bare `[else]` the input of the guarded arrows beside it. Without one it would be taken at once, and
    /// the state would never wait for that input.
    pub(super) fn give_else_its_input(
        &mut self,
        vertex: VertexId,
        assumptions: &mut Assumptions,
    ) -> Result<(), Diagnostic> {
        let own = self.transitions_of(vertex);
        let is_bare_else = |own: &Transition| own.rule.trigger == Trigger::None && is_else(own);
        let Some((first, bare)) = own.clone().find(|(_, own)| is_bare_else(own)) else {
            return Ok(());
        };
        let at = bare.place.span;

        let guarded = own
            .clone()
            .filter(|(_, own)| own.rule.condition().is_some());
        let triggers: Vec<&Trigger> = guarded.map(|(_, own)| &own.rule.trigger).collect();
        let has_rival_without_input = triggers.contains(&&Trigger::None);
        let waits = own
            .clone()
            .any(|(_, own)| own.rule.trigger != Trigger::None);
        if has_rival_without_input || !waits {
            return Ok(());
        }

        let is_only_one = own.filter(|(_, own)| is_bare_else(own)).count() == 1;
        let agree = triggers.windows(2).all(|pair| pair[0] == pair[1]);
        let inputs = match triggers.first() {
            Some(Trigger::Inputs(inputs)) if agree && is_only_one => inputs.clone(),
            _ => {
                return Err(unmapped("an `[else]` whose input is not clear", at).help(
                    "name its input, as in `pin [else]`, beside an arrow such as `pin [correct]`",
                ));
            }
        };

        assumptions.add(Assumption::ElseOfInput, &inputs.join(", "), at);
        self.transitions[first.index()].rule.trigger = Trigger::Inputs(inputs);
        Ok(())
    }

    /// An arrow without a guard is already for when no guard holds, so an `[else]` for its input contradicts it.
    pub(super) fn refuse_idle_else(&self, vertex: VertexId) -> Result<(), Diagnostic> {
        let own = self.transitions_of(vertex).map(|(_, own)| own);
        if !own.clone().any(is_else) {
            return Ok(());
        }

        let unguarded: FxHashSet<&String> = own
            .clone()
            .filter(|own| matches!(own.rule.guard, Guard::None))
            .flat_map(inputs)
            .collect();
        for transition in own.filter(|own| is_else(own)) {
            if inputs(transition).iter().any(|own| unguarded.contains(own)) {
                let subject = "an `[else]` beside an arrow that takes its input without a guard";
                return Err(unmapped(subject, transition.place.span)
                    .help("give the other arrow a guard or, if the system may take either, remove `[else]`"));
            }
        }
        Ok(())
    }
}

fn is_else(transition: &Transition) -> bool {
    matches!(transition.rule.guard, Guard::Else)
}

fn inputs(transition: &Transition) -> &[String] {
    match &transition.rule.trigger {
        Trigger::Inputs(inputs) => inputs,
        _ => &[],
    }
}
