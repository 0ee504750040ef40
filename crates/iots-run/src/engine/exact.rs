//! A test on a model, over all its output choices at once.

use std::collections::BTreeMap;

use iots_core::{
    Alphabet, Conformance, Event, Implementation, InputId, Model, Node, NodeId, Observation,
    OutputId, StateId, Suite, Test, Verdict,
};
use iots_verdict::Seen;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::ending::{Choices, Deviation, Ending, Tally};
use crate::engine::script;
use crate::quote::quote;
use crate::transport::seen_output;

pub(crate) struct Exact<'a> {
    suite: &'a Suite,
    model: &'a Model,
    implementation: Implementation<'a>,
    /// The model's events for each of the suite's. An output that leaves a value open may have several.
    events: FxHashMap<Event, Vec<Event>>,
}

impl<'a> Exact<'a> {
    pub(crate) fn new(suite: &'a Suite, model: &'a Model) -> Self {
        let own: FxHashMap<(bool, &str), Event> = named_events(model.alphabet()).collect();
        let shared = named_events(suite.alphabet())
            .filter_map(|(name, event)| Some((event, vec![*own.get(&name)?])));
        let mut events: FxHashMap<Event, Vec<Event>> =
            shared.chain([(Event::Quiet, vec![Event::Quiet])]).collect();
        let outputs = |alphabet: &'a Alphabet| {
            alphabet
                .outputs()
                .iter()
                .zip((0..).map(OutputId::new).map(Event::Output))
        };
        // An open output is matched by its values, and never by its name.
        let mut has_open_outputs = false;
        for (_, event) in outputs(suite.alphabet()).filter(|(action, _)| action.is_open()) {
            events.remove(&event);
            has_open_outputs = true;
        }
        if has_open_outputs {
            for (action, own) in outputs(model.alphabet()) {
                let covering = suite.alphabet().covering_output(action);
                if let Some(open) =
                    covering.filter(|id| suite.alphabet().outputs()[id.index()].is_open())
                {
                    events.entry(Event::Output(open)).or_default().push(own);
                }
            }
        }
        Self {
            suite,
            model,
            implementation: Implementation::new(model, suite.alphabet()),
            events,
        }
    }

    /// How a test ends, and the branches that the model takes. `needs` has the test's inconclusive ends.
    pub(crate) fn run(
        &self,
        test: &Test,
        needs: &BTreeMap<usize, String>,
        tally: &mut Tally,
    ) -> (Ending, Choices) {
        tally.executions += 1;
        let ending = match self.implementation.verdict(test) {
            Verdict::Fail {
                trace, node, seen, ..
            } => {
                let allowed = test.nodes()[node.index()]
                    .edges()
                    .filter_map(|(event, _)| event.observation());
                Ending::Fail(Box::new(Deviation::new(
                    self.tidy(trace),
                    allowed.collect(),
                    self.translate(seen),
                )))
            }
            Verdict::Inconclusive { trace, input, .. } => {
                Ending::Refusal(self.tidy(trace), Some(input))
            }
            Verdict::Pass => Ending::Pass,
            _ => Ending::Refusal(Vec::new(), None),
        };
        let (choices, end) = self.explore(test, tally);
        let missed = end.and_then(|end| Some((end, needs.get(&end.index())?)));
        match (ending, missed) {
            (Ending::Pass, Some((end, needed))) => {
                (Ending::Missed(trace_to(test, end), needed.clone()), choices)
            }
            (ending, _) => (ending, choices),
        }
    }

    /// Finds the branches of the test, and the edges of the spec, that the model can take, and its best end.
    fn explore(&self, test: &Test, tally: &mut Tally) -> (Choices, Option<NodeId>) {
        type Position = (NodeId, StateId, Option<StateId>);
        let spec = self.suite.model();
        let mut pending = vec![(
            NodeId::default(),
            self.model.initial(),
            spec.map(|s| s.initial()),
        )];
        let mut known: FxHashSet<Position> = FxHashSet::default();
        let (mut choices, mut end) = (Choices::new(), None);
        while let Some((at, own, state)) = pending.pop() {
            let node = &test.nodes()[at.index()];
            if *node == Node::Pass && end.is_none_or(|end| test.is_inconclusive(end)) {
                end = Some(at);
            }
            let matching = |edge: (Event, NodeId)| {
                self.events
                    .get(&edge.0)
                    .into_iter()
                    .flatten()
                    .map(move |&own| (edge, own))
            };
            for ((event, next), own_event) in node.edges().flat_map(matching) {
                let Some(own) = self.model.step(own, own_event) else {
                    continue;
                };
                tally.covered.extend(state.map(|state| (state, event)));
                if matches!(node, Node::Observe(allowed) if allowed.len() > 1) {
                    choices.extend(event.observation().map(|observation| (at, observation)));
                }
                let position = (
                    next,
                    own,
                    spec.zip(state)
                        .and_then(|(spec, state)| spec.step(state, event)),
                );
                if known.insert(position) {
                    pending.push(position);
                }
            }
        }
        (choices, end)
    }

    fn translate(&self, seen: Observation) -> Seen {
        let Observation::Output(output) = seen else {
            return Seen::Quiet;
        };
        let action = &self.model.alphabet().outputs()[output.index()];
        self.suite
            .alphabet()
            .covering_output(action)
            .map_or_else(|| Seen::Unknown(quote(action.name.as_bytes())), seen_output)
    }

    /// Leaves out each δ that was the only possibility and changed nothing.
    fn tidy(&self, mut trace: Vec<Event>) -> Vec<Event> {
        if let Some(spec) = self.suite.model() {
            let mut at = Some(spec.initial());
            trace.retain(|&event| {
                let is_idle = event == Event::Quiet
                    && at.is_some_and(|at| spec.observations(at) == [(Observation::Quiet, at)]);
                at = at.and_then(|at| spec.step(at, event));
                !is_idle
            });
        }
        trace
    }
}

/// A trace that leads to a node, without the waits that allow only δ.
fn trace_to(test: &Test, mut end: NodeId) -> Vec<Event> {
    let mut trace = Vec::new();
    // The nodes are in forward order, so one pass backwards finds a way.
    for at in (0..end.index()).rev() {
        let node = &test.nodes()[at];
        let Some((event, _)) = node.edges().find(|&(_, to)| to == end) else {
            continue;
        };
        if event != Event::Quiet || node.edges().count() > 1 {
            trace.push(event);
        }
        end = NodeId::new(at);
    }
    trace.reverse();
    trace
}

/// The test that shows what the exact check of a model has found, with the verdict that it will have.
pub(crate) fn counterexample(spec: &Model, found: &Conformance) -> Option<(Test, crate::Verdict)> {
    let (trace, verdict) = match found {
        Conformance::Differs { trace, .. } => (trace.clone(), crate::Verdict::Fail),
        Conformance::Conforms { refusal, .. } => {
            let (trace, input) = refusal.as_ref()?;
            (
                [trace.as_slice(), &[Event::Input(*input)]].concat(),
                crate::Verdict::Inconclusive,
            )
        }
    };
    Some((script::test_of_trace(spec, "exact_check", &trace)?, verdict))
}

/// Each input and output, under whether it is an input and its name.
fn named_events(alphabet: &Alphabet) -> impl Iterator<Item = ((bool, &str), Event)> {
    let inputs = alphabet.inputs().iter().zip(0..);
    let outputs = alphabet.outputs().iter().zip(0..);
    let inputs = inputs.map(|(action, index)| {
        (
            (true, action.name.as_str()),
            Event::Input(InputId::new(index)),
        )
    });
    inputs.chain(outputs.map(|(action, index)| {
        (
            (false, action.name.as_str()),
            Event::Output(OutputId::new(index)),
        )
    }))
}
