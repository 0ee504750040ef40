//! A transition system as the user wrote it: possibly nondeterministic, with internal steps.

mod alphabet;
mod brief;
mod builder;
mod open;
mod outline;
mod parts;
mod probes;
mod timing;
mod unspecified;
mod wide;

use std::sync::OnceLock;
use std::time::Duration;

use petgraph::graph::{DiGraph, NodeIndex};

use crate::claims::Claims;
use crate::tables::Rows;
use crate::time::{Pause, PauseKind, Sampling};
pub use alphabet::{Action, Alphabet, Event, Observation, Signature, Type, Value};
pub use builder::SpecBuilder;
pub(crate) use open::Values;
pub use outline::{Outline, OutlineComponent, OutlineEdge, OutlineState};
pub use parts::{Datum, Layout, Parts};
pub use timing::{Timer, Timing};

use crate::{InputId, OutputId, SpecStateId, StateKind, TransitionId};

/// An input/output transition system, made by a [`SpecBuilder`].
///
/// `?a !x -> S` is two transitions with an unnamed output state between them. Quiescence is implicit
/// here, and an edge in the [`Model`](crate::Model).
#[derive(Clone, Debug)]
pub struct Spec {
    parts: SpecBuilder,
    alphabet: Alphabet,
    initial: SpecStateId,
    outgoing: Rows<TransitionId>,
    /// The same, sorted by label.
    by_label: OnceLock<Rows<TransitionId>>,
    has_internal_steps: bool,
    /// For each state, the first transition into it. It gives an unnamed state its description.
    first_incoming: OnceLock<Vec<Option<TransitionId>>>,
    sampling: Option<Sampling>,
    claims: Claims,
    settings: OnceLock<brief::Settings>,
}

/// What a transition does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    /// Takes an input.
    Input(InputId),
    /// Gives an output.
    Output(OutputId),
    /// An internal step.
    Tau,
}

/// One transition of a [`Spec`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The source.
    pub from: SpecStateId,
    /// What it does.
    pub label: Label,
    /// The target.
    pub to: SpecStateId,
    /// The line that it was written on, from 1; 0 when unknown.
    pub line: u32,
}

impl Spec {
    /// The spec's name.
    pub fn name(&self) -> &str {
        &self.parts.name
    }

    /// The spec's doc comment.
    pub fn doc(&self) -> Option<&str> {
        self.parts.doc.as_deref()
    }

    /// The inputs and outputs.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The initial state.
    pub fn initial(&self) -> SpecStateId {
        self.initial
    }

    /// The source form of a spec with variables or parameters.
    pub fn outline(&self) -> Option<&Outline> {
        self.parts.outline.as_ref()
    }

    /// The timers and deadlines.
    pub fn timing(&self) -> &Timing {
        &self.parts.timing
    }

    /// What the written spec claims of itself, and its requirements. It is not part of the stable API.
    #[doc(hidden)]
    pub fn claims(&self) -> &Claims {
        &self.written().claims
    }

    /// Sets those, for a written spec. It is not part of the stable API.
    #[doc(hidden)]
    pub fn set_claims(&mut self, claims: Claims) {
        self.claims = claims;
    }

    /// The spec that this one was [sampled](Self::sampled) from, or else itself. Its alphabet has no pauses.
    pub fn written(&self) -> &Self {
        self.sampling
            .as_ref()
            .map_or(self, |sampling| &sampling.written)
    }

    /// The state of the [written](Self::written) spec that a state stands for, or the first if there are several.
    pub fn origin(&self, state: SpecStateId) -> SpecStateId {
        let first = self.origins(state).next();
        first.unwrap_or_else(|| self.written().initial())
    }

    /// All the written states that a state stands for. The one in which a test ends behind a wait has none. It is not
    /// part of the stable API.
    #[doc(hidden)]
    pub fn origins(&self, state: SpecStateId) -> impl Iterator<Item = SpecStateId> {
        let (own, written) = match &self.sampling {
            Some(sampling) if state.index() < sampling.origins.len() => {
                (None, sampling.origins.row(state.index()))
            }
            _ => (Some(state), &[][..]),
        };
        own.into_iter().chain(written.iter().copied())
    }

    /// If an input of a [sampled](Self::sampled) spec is a pause, its length. A pause is never sent: the tester lets
    /// time pass, as its [kind](Self::pause_kind) says.
    pub fn pause(&self, input: InputId) -> Option<Duration> {
        self.pause_of(input).map(|pause| pause.length)
    }

    /// If an input is a [pause](Self::pause), how the tester lets that time pass.
    pub fn pause_kind(&self, input: InputId) -> Option<PauseKind> {
        self.pause_of(input).map(|pause| pause.kind)
    }

    pub(crate) fn pause_of(&self, input: InputId) -> Option<Pause> {
        let sampling = self.sampling.as_ref()?;
        let first = sampling.written.alphabet.inputs().len();
        let number = input.index().checked_sub(first)?;
        sampling.pauses.get(number).copied()
    }

    /// The transitions from a state that take an input, sorted by it.
    pub(crate) fn input_transitions(&self, state: SpecStateId) -> &[TransitionId] {
        self.by_label(state).0
    }

    /// Its other transitions.
    pub(crate) fn actions(&self, state: SpecStateId) -> &[TransitionId] {
        self.by_label(state).1
    }

    fn by_label(&self, state: SpecStateId) -> (&[TransitionId], &[TransitionId]) {
        let label = |id: &TransitionId| self.transitions()[id.index()].label;
        let rows = self.by_label.get_or_init(|| {
            let mut rows = Rows::with_capacity(self.states().len(), self.transitions().len());
            for state in self.states() {
                let mut row = self.outgoing.row(state.index()).to_vec();
                row.sort_by_key(label);
                rows.push(row);
            }
            rows
        });
        let row = rows.row(state.index());
        row.split_at(row.partition_point(|id| matches!(label(id), Label::Input(_))))
    }

    pub(crate) fn sampling(&self) -> Option<&Sampling> {
        self.sampling.as_ref()
    }

    pub(crate) fn with_sampling(self, sampling: Sampling) -> Self {
        Self {
            sampling: Some(sampling),
            ..self
        }
    }

    /// All states, named or not, reachable or not.
    pub fn states(&self) -> impl ExactSizeIterator<Item = SpecStateId> + Clone + use<> {
        (0..self.parts.state_names.len()).map(SpecStateId::new)
    }

    /// A state's name. The states inside a chain have none.
    pub fn state_name(&self, state: SpecStateId) -> Option<&str> {
        self.parts
            .state_names
            .get(state.index())?
            .map(|name| &*self.parts.names[name])
    }

    /// A state's name or, inside a chain, the way to it: `Locked ?badge`.
    pub fn describe(&self, state: SpecStateId) -> String {
        const LONGEST: usize = 8;
        let mut words: Vec<String> = Vec::new();
        let mut at = state;
        loop {
            if let Some(name) = self.state_name(at) {
                break words.push(name.to_owned());
            }
            let Some(way) = self.first_way_into(at).filter(|_| words.len() < LONGEST) else {
                break words.push("…".to_owned());
            };
            words.push(
                way.label
                    .event()
                    .map_or("tau".to_owned(), |event| self.alphabet.show(event)),
            );
            at = way.from;
        }
        words.reverse();
        words.join(" ")
    }

    fn first_way_into(&self, state: SpecStateId) -> Option<&Transition> {
        let first_incoming = self.first_incoming.get_or_init(|| {
            let mut first = vec![None; self.states().len()];
            for (index, transition) in self.transitions().iter().enumerate() {
                first[transition.to.index()].get_or_insert(TransitionId::new(index));
            }
            first
        });
        first_incoming
            .get(state.index())?
            .map(|way| &self.transitions()[way.index()])
    }

    /// The line that declares a state, from 1; 0 when unknown.
    pub fn state_line(&self, state: SpecStateId) -> u32 {
        self.parts
            .state_lines
            .get(state.index())
            .copied()
            .unwrap_or(0)
    }

    /// Where a line is: in the spec's own file, or in the one of [`Outline::files`] that is named, and its number there.
    pub fn locate(&self, line: u32) -> (Option<&str>, u32) {
        let file = self
            .outline()
            .and_then(|outline| outline.files.iter().rfind(|(_, before)| *before < line));
        file.map_or((None, line), |(name, before)| (Some(name), line - before))
    }

    /// A state's doc comment.
    pub fn state_doc(&self, state: SpecStateId) -> Option<&str> {
        self.parts.state_docs.get(&state).map(String::as_str)
    }

    /// A state's kind, by its own transitions. An internal step counts as an output.
    pub fn kind(&self, state: SpecStateId) -> StateKind {
        let is_input = |(_, transition): (TransitionId, &Transition)| {
            matches!(transition.label, Label::Input(_))
        };
        StateKind::of(
            self.outgoing(state).any(is_input),
            !self.outgoing(state).all(is_input),
        )
    }

    /// All transitions, indexed by [`TransitionId`].
    pub fn transitions(&self) -> &[Transition] {
        &self.parts.transitions
    }

    /// Whether some transition is an internal step. Unless that is waived, its suite then covers implementations
    /// that change state while they are quiet.
    pub fn has_internal_steps(&self) -> bool {
        self.has_internal_steps
    }

    /// Whether some internal step is a silent timer: it leaves a state that takes inputs. Any other only passes on
    /// control within an answer.
    pub fn has_silent_timers(&self) -> bool {
        let is_timer =
            |step: &Transition| step.label == Label::Tau && self.kind(step.from).is_input_state();
        self.has_internal_steps && self.transitions().iter().any(is_timer)
    }

    /// The transitions from a state, in the order in which they were added.
    pub fn outgoing(
        &self,
        state: SpecStateId,
    ) -> impl ExactSizeIterator<Item = (TransitionId, &Transition)> + Clone {
        self.outgoing
            .row(state.index())
            .iter()
            .map(|&id| (id, &self.parts.transitions[id.index()]))
    }

    /// A transition's doc comment.
    pub fn transition_doc(&self, transition: TransitionId) -> Option<&str> {
        self.parts
            .transition_docs
            .get(&transition)
            .map(String::as_str)
    }

    /// The spec as a petgraph graph, whose node and edge indices are the ids.
    pub fn graph(&self) -> DiGraph<SpecStateId, Label> {
        let mut graph: DiGraph<SpecStateId, Label> = DiGraph::new();
        for state in self.states() {
            graph.add_node(state);
        }
        for transition in self.transitions() {
            graph.add_edge(
                NodeIndex::new(transition.from.index()),
                NodeIndex::new(transition.to.index()),
                transition.label,
            );
        }
        graph
    }
}

impl Label {
    /// What a tester sees of it: nothing of an internal step.
    pub fn event(self) -> Option<Event> {
        match self {
            Self::Input(input) => Some(Event::Input(input)),
            Self::Output(output) => Some(Event::Output(output)),
            Self::Tau => None,
        }
    }
}
