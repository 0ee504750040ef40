//! A spec in which some inputs are left unspecified. `docs/deviations.md` has the argument that it forbids nothing new.

use std::collections::BTreeSet;

use crate::claims::ClaimKind;
use crate::{Error, InputId, Label, Spec, SpecStateId, Transition, TransitionId};

impl Spec {
    /// The [written](Self::written) spec without these inputs in these states. The states and the actions keep their
    /// ids. It is not part of the stable API.
    #[doc(hidden)]
    pub fn without_inputs(&self, steps: &BTreeSet<(SpecStateId, InputId)>) -> Result<Self, Error> {
        let whole = self.written();
        let steps = whole.behind_internal_steps(steps);
        let is_kept = |own: &Transition| match own.label {
            Label::Input(input) => !steps.contains(&(own.from, input)),
            _ => true,
        };

        let mut parts = whole.parts.clone();
        parts.transitions.clear();
        let mut new_ids = Vec::new();
        for own in whole.transitions() {
            new_ids.push(
                is_kept(own).then(|| parts.transition(own.from, own.label, own.to, own.line)),
            );
        }
        let renumber = |id: TransitionId| *new_ids.get(id.index())?;

        let timing = whole.timing();
        parts.transition_docs = rekeyed(whole.parts.transition_docs.clone(), renumber);
        parts.timing.timers = rekeyed(timing.timers.clone(), renumber);
        parts.timing.deadlines = rekeyed(timing.deadlines.clone(), renumber);
        parts.timing.restarts = rekeyed(timing.restarts.clone(), renumber);
        if let Some(outline) = &mut parts.outline {
            let origins = outline.transition_origins.iter().zip(&new_ids);
            outline.transition_origins =
                origins.filter_map(|(&own, id)| id.and(Some(own))).collect();
        }

        let mut claims = whole.claims.clone();
        for requirement in &mut claims.requirements {
            let transitions = requirement.transitions.iter();
            requirement.transitions = transitions.filter_map(|&id| renumber(id)).collect();
        }
        // What a system does after an input that is left out may break a `never`, and the rest may be out of reach.
        for claim in &mut claims.claims {
            claim.holds &= claim.kind == ClaimKind::Invariant;
        }

        let mut spec = parts.build(whole.alphabet.clone(), whole.initial)?;
        spec.set_claims(claims);
        Ok(spec)
    }

    /// The steps, and the same inputs wherever internal steps without a window lead from there. If such a state still
    /// took the input, a tester would send it, and forbid the answer of the state that had lost it.
    fn behind_internal_steps(
        &self,
        steps: &BTreeSet<(SpecStateId, InputId)>,
    ) -> BTreeSet<(SpecStateId, InputId)> {
        let mut closed = BTreeSet::new();
        let mut pending = Vec::from_iter(steps.iter().copied());
        while let Some((state, input)) = pending.pop() {
            if state.index() >= self.states().len() || !closed.insert((state, input)) {
                continue;
            }
            for (id, own) in self.outgoing(state) {
                if own.label == Label::Tau && self.is_untimed_action(id) {
                    pending.push((own.to, input));
                }
            }
        }
        closed
    }
}

/// The entries whose transitions are left, under their new ids.
fn rekeyed<T, C>(entries: C, renumber: impl Fn(TransitionId) -> Option<TransitionId>) -> C
where
    C: IntoIterator<Item = (TransitionId, T)> + FromIterator<(TransitionId, T)>,
{
    let entries = entries.into_iter();
    entries
        .filter_map(|(id, own)| Some((renumber(id)?, own)))
        .collect()
}
