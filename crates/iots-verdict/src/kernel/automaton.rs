//! A spec, as the kernel reads it.

use std::collections::BTreeSet;
use std::time::Duration;

/// An input, by its place in the spec's alphabet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Input(pub usize);

/// An output, by its place in the spec's alphabet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Output(pub usize);

/// A state of an automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(pub usize);

/// One of the spec's clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClockId(pub usize);

/// One element of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Event {
    /// The tester gave this.
    Input(Input),
    /// The system gave this.
    Output(Output),
    /// Quiescence, δ.
    Quiet,
}

/// What happens on an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// Something that the tester sees.
    Event(Event),
    /// An internal step, or a silent timer.
    Internal,
}

/// When a timer fires, by the time on its clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// It starts when the timer begins to run, when it fires, and when an edge restarts it.
    pub clock: ClockId,
    /// The earliest time.
    pub low: Duration,
    /// The latest time.
    pub high: Duration,
}

/// A transition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    /// What happens.
    pub label: Label,
    /// Where it leads.
    pub to: State,
    /// It is set for a timer.
    pub window: Option<Window>,
    /// How soon its output must come after the input or the timer that began the step.
    pub deadline: Option<Duration>,
    /// The clocks that it starts afresh.
    pub restarts: Vec<ClockId>,
}

/// A transition system, which starts in the state `initial`. It need not be deterministic.
pub trait Automaton: Sync {
    /// The state after a reset.
    fn initial(&self) -> State;

    /// Whether a state takes any input.
    fn takes_inputs(&self, state: State) -> bool;

    /// The edges of a state that take this input.
    fn on_input(&self, state: State, input: Input) -> Vec<Edge>;

    /// All its other edges. A state with no edge for quiescence is quiet if it has nothing to do.
    fn actions(&self, state: State) -> Vec<Edge>;
}

impl Edge {
    /// An edge that has nothing to do with time.
    pub fn untimed(label: Label, to: State) -> Self {
        Self {
            label,
            to,
            window: None,
            deadline: None,
            restarts: Vec::new(),
        }
    }

    pub(super) fn output(&self) -> Option<Output> {
        match self.label {
            Label::Event(Event::Output(output)) => Some(output),
            _ => None,
        }
    }

    /// Whether it is an output or an internal step that has no window.
    pub(super) fn is_free(&self) -> bool {
        self.window.is_none() && (self.output().is_some() || self.label == Label::Internal)
    }

    /// Whether it is an internal step, which unlike a silent timer is due at once.
    pub(super) fn is_internal_step(&self) -> bool {
        self.label == Label::Internal && self.window.is_none()
    }
}

impl dyn Automaton + '_ {
    /// The state after an event, in an automaton that is deterministic.
    pub fn after(&self, state: State, event: Event) -> Option<State> {
        let edges = match event {
            Event::Input(input) => self.on_input(state, input),
            _ => self.actions(state),
        };
        let edge = edges.iter().find(|edge| edge.label == Label::Event(event));
        edge.map(|edge| edge.to)
    }

    /// The observations that a state has edges for.
    pub fn observations(&self, state: State) -> Vec<Event> {
        let event = |edge: &Edge| match edge.label {
            Label::Event(event) => Some(event),
            Label::Internal => None,
        };
        self.actions(state).iter().filter_map(event).collect()
    }

    /// The timers that run in a state.
    pub(super) fn timers(&self, state: State) -> Vec<Edge> {
        let mut edges = self.actions(state);
        edges.retain(|edge| edge.window.is_some());
        edges
    }

    /// Whether the system has finished answering: it takes an input, has a timer, or can do nothing.
    pub(super) fn ends_step(&self, state: State) -> bool {
        if self.takes_inputs(state) {
            return true;
        }
        let actions = self.actions(state);
        actions.is_empty() || actions.iter().any(|edge| edge.window.is_some())
    }

    /// The state after quiescence, if nothing is due. A timer that is running is not due yet.
    pub(super) fn after_quiescence(&self, state: State) -> Option<State> {
        if let Some(next) = self.after(state, Event::Quiet) {
            return Some(next);
        }
        let has_due_output = |own: State| {
            let is_due = |edge: &Edge| edge.output().is_some() && edge.window.is_none();
            self.actions(own).iter().any(is_due)
        };
        let is_quiet = !self.resting_with(state)?.into_iter().any(has_due_output);
        is_quiet.then_some(state)
    }

    /// Whether the system may stay in a state that leaves this input unspecified.
    pub(super) fn may_lack(&self, state: State, input: Input) -> bool {
        let lacks = |own: State| self.on_input(own, input).is_empty();
        self.resting_with(state)
            .is_some_and(|states| states.into_iter().all(lacks))
    }

    /// Whether all that a state can do is move on by internal steps.
    pub(super) fn is_transient(&self, state: State) -> bool {
        !self.takes_inputs(state)
            && self.actions(state).iter().all(Edge::is_internal_step)
            && self.resting_with(state).is_none()
    }

    /// Whether the system can, with no more input, give a `closing` output or reach a terminal state.
    pub(super) fn may_end(&self, state: State, closing: &BTreeSet<Output>) -> bool {
        self.reach(state, |_| true).into_iter().any(|own| {
            let actions = self.actions(own);
            let is_idle = |edge: &Edge| edge.label == Label::Event(Event::Quiet);
            let is_terminal = !self.takes_inputs(own) && actions.iter().all(is_idle);
            let mut outputs = actions.iter().filter_map(Edge::output);
            is_terminal || outputs.any(|output| closing.contains(&output))
        })
    }

    /// The states that internal steps lead to and back from, unless they can leave this one for good.
    fn resting_with(&self, state: State) -> Option<BTreeSet<State>> {
        let states = self.reach(state, Edge::is_internal_step);
        let leads_back =
            |&own: &State| own == state || self.reach(own, Edge::is_internal_step).contains(&state);
        states.iter().all(leads_back).then_some(states)
    }

    /// The states that can be reached with no input, on edges that are `meant`.
    fn reach(&self, start: State, meant: impl Fn(&Edge) -> bool) -> BTreeSet<State> {
        let mut known = BTreeSet::from([start]);
        let mut pending = vec![start];
        while let Some(state) = pending.pop() {
            for edge in self.actions(state) {
                if meant(&edge) && known.insert(edge.to) {
                    pending.push(edge.to);
                }
            }
        }
        known
    }
}
