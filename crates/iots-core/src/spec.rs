//! A transition system as the user wrote it: possibly nondeterministic, with internal steps.

use std::collections::BTreeMap;

use petgraph::graph::{DiGraph, NodeIndex};

use crate::rows::Rows;
use crate::{Alphabet, Error, Event, InputId, Outline, OutputId, SpecStateId, StateKind, TransitionId};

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
    /// For each state, the first transition into it. It gives an unnamed state its description.
    first_incoming: Vec<Option<TransitionId>>,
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

/// Collects the states and transitions of a [`Spec`]. Ids are given out in the order of the calls.
#[derive(Clone, Debug, Default)]
pub struct SpecBuilder {
    name: String,
    doc: Option<String>,
    state_names: Vec<Option<Box<str>>>,
    state_lines: Vec<u32>,
    state_docs: BTreeMap<SpecStateId, String>,
    transitions: Vec<Transition>,
    transition_docs: BTreeMap<TransitionId, String>,
    outline: Option<Outline>,
}

impl SpecBuilder {
    /// An empty spec of this name.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Adds a state, declared on `line` (0 when unknown). The states inside a chain have no name.
    pub fn state(&mut self, name: Option<&str>, line: u32) -> SpecStateId {
        self.state_names.push(name.map(Box::from));
        self.state_lines.push(line);
        SpecStateId::new(self.state_names.len() - 1)
    }

    /// Adds a transition, written on `line` (0 when unknown).
    pub fn transition(&mut self, from: SpecStateId, label: Label, to: SpecStateId, line: u32) -> TransitionId {
        self.transitions.push(Transition { from, label, to, line });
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

    /// The finished spec, or [`Error::Malformed`] if an id is out of range.
    pub fn build(self, alphabet: Alphabet, initial: SpecStateId) -> Result<Spec, Error> {
        let states: usize = self.state_names.len();
        if initial.index() >= states {
            return Err(Error::Malformed("the initial state does not exist".to_owned()));
        }
        let mut first_incoming: Vec<Option<TransitionId>> = vec![None; states];
        for (index, transition) in self.transitions.iter().enumerate() {
            let known: bool = match transition.label {
                Label::Input(input) => input.index() < alphabet.inputs().len(),
                Label::Output(output) => output.index() < alphabet.outputs().len(),
                Label::Tau => true,
            };
            if !known || transition.from.index() >= states || transition.to.index() >= states {
                return Err(Error::Malformed(format!(
                    "transition {index} names a state or action that does not exist"
                )));
            }
            first_incoming[transition.to.index()].get_or_insert(TransitionId::new(index));
        }
        let sources = self.transitions.iter().enumerate().map(|(index, t)| (t.from.index(), TransitionId::new(index)));
        let outgoing: Rows<TransitionId> = Rows::group(states, sources);
        Ok(Spec { parts: self, alphabet, initial, outgoing, first_incoming })
    }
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

    /// All states, named or not, reachable or not.
    pub fn states(&self) -> impl ExactSizeIterator<Item = SpecStateId> + Clone + use<> {
        (0..self.parts.state_names.len()).map(SpecStateId::new)
    }

    /// A state's name. The states inside a chain have none.
    pub fn state_name(&self, state: SpecStateId) -> Option<&str> {
        self.parts.state_names.get(state.index())?.as_deref()
    }

    /// A state's name or, inside a chain, the way to it: `Locked ?badge`.
    pub fn describe(&self, state: SpecStateId) -> String {
        const LONGEST: usize = 8;
        let mut words: Vec<String> = Vec::new();
        let mut at: SpecStateId = state;
        loop {
            let way: Option<TransitionId> = self.first_incoming.get(at.index()).copied().flatten();
            match (self.state_name(at), way) {
                (Some(name), _) => break words.push(name.to_owned()),
                (None, Some(way)) if words.len() < LONGEST => {
                    let transition: Transition = self.parts.transitions[way.index()];
                    words.push(transition.label.event().map_or("tau".to_owned(), |event| self.alphabet.show(event)));
                    at = transition.from;
                }
                (None, _) => break words.push("…".to_owned()),
            }
        }
        words.reverse();
        words.join(" ")
    }

    /// The line that declares a state, from 1; 0 when unknown.
    pub fn state_line(&self, state: SpecStateId) -> u32 {
        self.parts.state_lines.get(state.index()).copied().unwrap_or(0)
    }

    /// A state's doc comment.
    pub fn state_doc(&self, state: SpecStateId) -> Option<&str> {
        self.parts.state_docs.get(&state).map(String::as_str)
    }

    /// A state's kind, by its own transitions. An internal step counts as an output.
    pub fn kind(&self, state: SpecStateId) -> StateKind {
        let is_input = |(_, transition): (TransitionId, &Transition)| matches!(transition.label, Label::Input(_));
        StateKind::of(self.outgoing(state).any(is_input), !self.outgoing(state).all(is_input))
    }

    /// All transitions, indexed by [`TransitionId`].
    pub fn transitions(&self) -> &[Transition] {
        &self.parts.transitions
    }

    /// Whether some transition is an internal step. Its suite then covers implementations that change
    /// state while they are quiet, so no wait in it may be left out.
    pub fn has_internal_steps(&self) -> bool {
        self.transitions().iter().any(|transition| transition.label == Label::Tau)
    }

    /// The transitions from a state, in the order in which they were added.
    pub fn outgoing(&self, state: SpecStateId) -> impl ExactSizeIterator<Item = (TransitionId, &Transition)> + Clone {
        self.outgoing.row(state.index()).iter().map(|&id| (id, &self.parts.transitions[id.index()]))
    }

    /// A transition's doc comment.
    pub fn transition_doc(&self, transition: TransitionId) -> Option<&str> {
        self.parts.transition_docs.get(&transition).map(String::as_str)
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
