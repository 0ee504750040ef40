//! A suite's spec, as the kernel reads it, and the kernel's names for its events.

use iots_core::{
    Event, InputId, Label, Model, Node, NodeId, Observation, OutputId, Spec, StateId, Suite, Test,
    Transition, TransitionId,
};
use iots_verdict::{
    self as kernel, Automaton, ClockId, Edge, Entry, Input, Knowledge, Output, State, Tests, Window,
};

/// What a [`Knowledge`] refers to.
pub(crate) enum Automata<'a> {
    Spec(Determinised<'a>, Option<Timed>),
    Tests(Blind<'a>),
}

pub(crate) struct Determinised<'a>(&'a Model);

/// The spec as it was written. Its edges are made once, since the monitor reads them at each event.
pub(crate) struct Timed {
    initial: State,
    /// For each state, those with an input, sorted by it, and the others.
    inputs: Vec<Vec<(Input, Edge)>>,
    actions: Vec<Vec<Edge>>,
}

/// A stored suite that came without its spec.
pub(crate) struct Blind<'a>(&'a Suite);

pub(crate) fn to_kernel(event: impl Into<Event>) -> kernel::Event {
    match event.into() {
        Event::Input(input) => kernel::Event::Input(Input(input.index())),
        Event::Output(output) => kernel::Event::Output(Output(output.index())),
        Event::Quiet => kernel::Event::Quiet,
    }
}

pub(crate) fn from_kernel(event: kernel::Event) -> Event {
    match event {
        kernel::Event::Input(Input(index)) => Event::Input(InputId::new(index)),
        kernel::Event::Output(Output(index)) => Event::Output(OutputId::new(index)),
        kernel::Event::Quiet => Event::Quiet,
    }
}

impl<'a> Automata<'a> {
    pub(crate) fn new(suite: &'a Suite) -> Self {
        match suite.model() {
            Some(model) => {
                let timed = model.is_timed().then(|| Timed::new(model.spec().written()));
                Self::Spec(Determinised(model), timed)
            }
            None => Self::Tests(Blind(suite)),
        }
    }

    pub(crate) fn knowledge(&self) -> Knowledge<'_> {
        match self {
            Self::Spec(model, timed) => Knowledge::Spec {
                model,
                timed: timed.as_ref().map(|timed| timed as &dyn Automaton),
            },
            Self::Tests(tests) => Knowledge::Tests(tests),
        }
    }
}

impl Automaton for Determinised<'_> {
    fn initial(&self) -> State {
        State(self.0.initial().index())
    }

    fn takes_inputs(&self, state: State) -> bool {
        !self.0.inputs(StateId::new(state.0)).is_empty()
    }

    fn on_input(&self, state: State, input: Input) -> Vec<Edge> {
        let event = from_kernel(kernel::Event::Input(input));
        let target = self.0.step(StateId::new(state.0), event);
        target.map(|to| untimed(event, to)).into_iter().collect()
    }

    fn actions(&self, state: State) -> Vec<Edge> {
        let observations = self.0.observations(StateId::new(state.0)).iter();
        observations
            .map(|&(seen, to)| untimed(seen.into(), to))
            .collect()
    }
}

fn untimed(event: Event, to: StateId) -> Edge {
    Edge::untimed(kernel::Label::Event(to_kernel(event)), State(to.index()))
}

impl Timed {
    fn new(spec: &Spec) -> Self {
        let mut timed = Self {
            initial: State(spec.initial().index()),
            inputs: Vec::new(),
            actions: Vec::new(),
        };
        for state in spec.states() {
            let mut inputs = Vec::new();
            let mut actions = Vec::new();
            for (id, transition) in spec.outgoing(state) {
                let edge = timed_edge(spec, id, transition);
                match transition.label {
                    Label::Input(input) => inputs.push((Input(input.index()), edge)),
                    _ => actions.push(edge),
                }
            }
            inputs.sort_by_key(|&(input, _)| input);
            timed.inputs.push(inputs);
            timed.actions.push(actions);
        }
        timed
    }
}

fn timed_edge(spec: &Spec, id: TransitionId, transition: &Transition) -> Edge {
    let timing = spec.timing();
    Edge {
        label: match transition.label.event() {
            Some(event) => kernel::Label::Event(to_kernel(event)),
            None => kernel::Label::Internal,
        },
        to: State(transition.to.index()),
        window: timing.timers.get(&id).map(|timer| Window {
            clock: ClockId(timer.clock.index()),
            low: timer.low,
            high: timer.high,
        }),
        deadline: timing.deadlines.get(&id).copied(),
        restarts: timing
            .restarted_by(id)
            .map(|clock| ClockId(clock.index()))
            .collect(),
    }
}

impl Automaton for Timed {
    fn initial(&self) -> State {
        self.initial
    }

    fn takes_inputs(&self, state: State) -> bool {
        !self.inputs[state.0].is_empty()
    }

    fn on_input(&self, state: State, input: Input) -> Vec<Edge> {
        let row = &self.inputs[state.0];
        let onwards = &row[row.partition_point(|&(own, _)| own < input)..];
        let edges = onwards.iter().take_while(|&&(own, _)| own == input);
        edges.map(|(_, edge)| edge.clone()).collect()
    }

    fn actions(&self, state: State) -> Vec<Edge> {
        self.actions[state.0].clone()
    }
}

impl Tests for Blind<'_> {
    fn allowed_along(&self, log: &[Entry]) -> Vec<Option<Vec<kernel::Event>>> {
        let mut allowed = vec![None; log.len() + 1];
        for test in self.0.tests() {
            follow(&test, log, &mut allowed);
        }
        allowed
    }
}

/// Follows a test for as long as it agrees with the log. Either may leave out a wait that allows only δ.
fn follow(test: &Test, log: &[Entry], allowed: &mut [Option<Vec<kernel::Event>>]) {
    let mut at = NodeId::default();
    let mut index = 0;
    loop {
        let node = &test.nodes()[at.index()];
        if let Node::Observe(edges) = node {
            let known = allowed[index].get_or_insert_default();
            known.extend(edges.iter().map(|&(seen, _)| to_kernel(seen)));
            known.sort_unstable();
            known.dedup();
        }

        let (next, advance) = match (node, log.get(index)) {
            (Node::Send(own, next), Some(Entry::Sent { input, .. })) if own.index() == input.0 => {
                (Some(*next), 1)
            }
            (
                Node::Send(..),
                Some(Entry::Silent {
                    is_forced: true, ..
                }),
            ) => (Some(at), 1),
            (Node::Observe(edges), Some(Entry::Sent { .. })) if edges.len() == 1 => {
                (node.after(Observation::Quiet), 0)
            }
            (_, Some(Entry::Silent { .. })) => (node.after(Observation::Quiet), 1),
            (
                _,
                Some(&Entry::Came {
                    output: Some(Output(output)),
                    ..
                }),
            ) => (node.after(Observation::Output(OutputId::new(output))), 1),
            _ => (None, 0),
        };
        let Some(next) = next else { return };
        at = next;
        index += advance;
    }
}
