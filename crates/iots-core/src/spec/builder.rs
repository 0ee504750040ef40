//! Making a [`Spec`], and checking that its parts fit.

use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::time::Duration;

use crate::claims::Claims;
use crate::tables::{Rows, Table, private_id};
use crate::{
    Alphabet, ClockId, Error, Label, Outline, Spec, SpecStateId, Timer, Timing, Transition,
    TransitionId,
};

private_id!(
    /// The name of a state. Most states have none.
    pub(super) NameId
);

/// Collects the states and transitions of a [`Spec`]. Ids are given out in the order of the calls.
#[derive(Clone, Debug, Default)]
pub struct SpecBuilder {
    pub(super) name: String,
    pub(super) doc: Option<String>,
    pub(super) names: Table<NameId, Box<str>>,
    pub(super) state_names: Vec<Option<NameId>>,
    pub(super) state_lines: Vec<u32>,
    pub(super) state_docs: BTreeMap<SpecStateId, String>,
    pub(super) transitions: Vec<Transition>,
    pub(super) transition_docs: BTreeMap<TransitionId, String>,
    pub(super) outline: Option<Outline>,
    pub(super) timing: Timing,
}

impl SpecBuilder {
    /// An empty spec of this name.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    /// Adds a state, declared on `line` (0 when unknown). The states inside a chain have no name.
    pub fn state(&mut self, name: Option<&str>, line: u32) -> SpecStateId {
        self.state_names
            .push(name.map(|name| self.names.push(name.into())));
        self.state_lines.push(line);
        SpecStateId::new(self.state_names.len() - 1)
    }

    /// Adds a transition, written on `line` (0 when unknown).
    pub fn transition(
        &mut self,
        from: SpecStateId,
        label: Label,
        to: SpecStateId,
        line: u32,
    ) -> TransitionId {
        self.transitions.push(Transition {
            from,
            label,
            to,
            line,
        });
        TransitionId::new(self.transitions.len() - 1)
    }

    /// Sets the spec's doc comment.
    pub fn doc(&mut self, doc: impl Into<String>) {
        self.doc = Some(doc.into());
    }

    /// Sets a state's doc comment.
    pub fn state_doc(&mut self, state: SpecStateId, doc: impl Into<String>) {
        self.state_docs.insert(state, doc.into());
    }

    /// Sets a transition's doc comment. That of a chain goes on its last transition.
    pub fn transition_doc(&mut self, transition: TransitionId, doc: impl Into<String>) {
        self.transition_docs.insert(transition, doc.into());
    }

    /// Records how a spec with variables was written.
    pub fn outline(&mut self, outline: Outline) {
        self.outline = Some(outline);
    }

    /// Lets an output or an internal step fire only within a window.
    pub fn timer(&mut self, transition: TransitionId, timer: Timer) {
        self.timing.timers.insert(transition, timer);
    }

    /// Lets a transition start a clock afresh. Any transition of a chain will do.
    pub fn restart(&mut self, transition: TransitionId, clock: ClockId) {
        self.timing.restarts.insert((transition, clock));
    }

    /// Lets an output come at most so long after the input or the timer that began its step.
    pub fn deadline(&mut self, transition: TransitionId, within: Duration) {
        self.timing.deadlines.insert(transition, within);
    }

    /// The finished spec, or [`Error::Malformed`] if an id is out of range.
    pub fn build(self, alphabet: Alphabet, initial: SpecStateId) -> Result<Spec, Error> {
        let states = self.state_names.len();
        if initial.index() >= states {
            return Err(Error::Malformed(
                "the initial state does not exist".to_owned(),
            ));
        }
        let mut has_internal_steps = false;
        for (index, transition) in self.transitions.iter().enumerate() {
            let known = match transition.label {
                Label::Input(input) => input.index() < alphabet.inputs().len(),
                Label::Output(output) => output.index() < alphabet.outputs().len(),
                Label::Tau => true,
            };
            if !known || transition.from.index() >= states || transition.to.index() >= states {
                return Err(Error::Malformed(format!(
                    "transition {index} names a state or action that does not exist"
                )));
            }
            has_internal_steps |= transition.label == Label::Tau;
        }
        let timed = self
            .timing
            .timers
            .iter()
            .map(|(&id, timer)| (id, timer.low <= timer.high));
        let is_action = |id: TransitionId| {
            self.transitions
                .get(id.index())
                .is_some_and(|own| !matches!(own.label, Label::Input(_)))
        };
        if !timed
            .chain(self.timing.deadlines.keys().map(|&id| (id, true)))
            .all(|(id, is_window)| is_window && is_action(id))
        {
            return Err(Error::Malformed(
                "a window is empty, or a timer or deadline is on no output or internal step"
                    .to_owned(),
            ));
        }
        let sources = self
            .transitions
            .iter()
            .enumerate()
            .map(|(index, t)| (t.from.index(), TransitionId::new(index)));
        let outgoing = Rows::group(states, sources);
        Ok(Spec {
            parts: self,
            alphabet,
            initial,
            outgoing,
            by_label: OnceLock::new(),
            has_internal_steps,
            first_incoming: OnceLock::new(),
            sampling: None,
            claims: Claims::default(),
            settings: OnceLock::new(),
        })
    }
}
