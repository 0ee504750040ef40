//! Looking for a faulty machine that passes.
//!
//! Each candidate is the spec with one path copied, as far as the bound allows, and one fault at the path's end: a wrong
//! output or a wrong target. It ignores unspecified inputs, and gives an output wherever it may also be quiet.

use iots_core::{
    Action, Alphabet, Event, InputId, Label, OutputId, Spec, SpecBuilder, SpecStateId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ATTEMPT_WORK, Failure};
use crate::checker::automaton::{State, by_kind, target};
use crate::checker::graph::Node;
use crate::checker::{Gap, Proof};

/// The most events in a copied path.
const MAX_PATH: usize = 200;
/// The most edges of a candidate.
const MAX_EDGES: usize = 20_000_000;

/// A state of a candidate. The first are those of the spec.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Own(usize);

#[derive(Clone)]
struct Row {
    /// The state of the spec that it is a copy of.
    origin: State,
    edges: Vec<(Event, Own)>,
}

struct Search<'a, T> {
    proof: &'a Proof<'a>,
    spec: &'a Spec,
    rows: Vec<Row>,
    start: Own,
    /// The runs of the tests, up to where they first meet the changes.
    runs: Vec<(Node, Own)>,
    accept: &'a dyn Fn(Spec) -> Option<T>,
}

/// What `accept` makes of the first candidate that it takes. Those near the failure are tried first.
pub(crate) fn faulty_machine<T>(
    proof: &Proof<'_>,
    spec: &Spec,
    failure: &Failure,
    accept: impl Fn(Spec) -> Option<T>,
) -> Option<T> {
    let (automaton, inputs) = (proof.spec(), spec.alphabet().inputs().len());
    (automaton.input_states().count().saturating_mul(inputs) <= MAX_EDGES).then_some(())?;
    proof.graph.work.set(ATTEMPT_WORK / 2);
    let own = |state: State| match automaton.observations(state) {
        &[(Event::Quiet, to)] => Own(to.index()),
        _ => Own(state.index()),
    };
    let row = |origin: State| {
        let input = |event: Event| {
            (
                event,
                automaton
                    .after(origin, event)
                    .map_or(Own(origin.index()), own),
            )
        };
        let sent = (0..inputs)
            .filter(|_| automaton.takes_inputs(origin))
            .map(|own| Event::Input(InputId::new(own)));
        let seen = automaton.observations(origin);
        let seen = seen
            .iter()
            .filter(|edge| edge.0 != Event::Quiet || seen.len() == 1);
        Row {
            origin,
            edges: sent
                .map(input)
                .chain(seen.map(|&(event, to)| (event, own(to))))
                .collect(),
        }
    };
    let rows = automaton.states().map(row).collect();
    let mut search = Search {
        proof,
        spec,
        rows,
        start: own(State::INITIAL),
        runs: Vec::new(),
        accept: &accept,
    };
    let (near, first) = match &failure.gap {
        Gap::Unobserved(state, trace) | Gap::Unidentified(state, trace, _) => {
            (*state, trace.first().copied())
        }
        Gap::NoBase(state) | Gap::Alike(state, _) => (*state, None),
        Gap::Limit => (State::INITIAL, None),
    };
    let states = [near]
        .into_iter()
        .chain(automaton.states())
        .filter(|&own| automaton.takes_inputs(own) || own.index() == 0);
    let others = states.flat_map(|state| {
        automaton
            .edges(state)
            .iter()
            .map(move |edge| (state, edge.0))
    });
    let steps = first
        .map(|event| (near, event))
        .into_iter()
        .chain(failure.open_steps.iter().flatten().copied())
        .chain(others);
    let (mut tried, extra) = (
        FxHashSet::default(),
        proof.claim().max_states - automaton.input_states().count(),
    );
    let mut steps = steps
        .map(|(state, event)| (own(state), event))
        .filter(|&step| tried.insert(step));
    std::iter::from_fn(|| steps.next().filter(|_| proof.graph.spend(1)))
        .find_map(|step| search.change(step, extra))
}

impl<T> Search<'_, T> {
    /// Tries the candidates that first differ from the spec at one edge.
    fn change(&mut self, (from, event): (Own, Event), extra: usize) -> Option<T> {
        let mut runs = Vec::new();
        self.walk(
            vec![(self.proof.start().node, self.start)],
            |run @ (node, state)| {
                let meets = state == from && self.proof.graph.after(node, event).is_some();
                runs.extend(meets.then_some(run));
                meets.then_some(event)
            },
        );
        self.runs = runs;
        let is_first = self.rows[from.0]
            .edges
            .iter()
            .find(|edge| !matches!(edge.0, Event::Input(_)))?
            .0
            == event;
        let wrong_output = if is_first {
            self.with_wrong_output(from, from)
        } else {
            None
        };
        wrong_output.or_else(|| {
            (0..=extra.min(MAX_PATH)).find_map(|copies| self.extend(from, event, copies, MAX_PATH))
        })
    }

    /// Tries the faults behind an edge, and behind just so many copies of input states.
    fn extend(&mut self, from: Own, event: Event, copies: usize, length: usize) -> Option<T> {
        let edge = self.rows[from.0]
            .edges
            .iter()
            .position(|edge| edge.0 == event && edge.0 != Event::Quiet)?;
        let (to, automaton) = (self.rows[from.0].edges[edge].1, self.proof.spec());
        let cost = usize::from(automaton.takes_inputs(self.rows[to.0].origin));
        let mut found = None;
        if length > 0 && copies >= cost && self.proof.graph.spend(10 + self.rows[to.0].edges.len())
        {
            let (copy, mut row) = (Own(self.rows.len()), self.rows[to.0].clone());
            row.edges
                .iter_mut()
                .filter(|edge| edge.0 == Event::Quiet)
                .for_each(|edge| edge.1 = copy);
            let events: Vec<Event> = row.edges.iter().map(|edge| edge.0).collect();
            self.rows.push(row);
            self.rows[from.0].edges[edge].1 = copy;
            found = if copies == cost {
                self.with_wrong_output(copy, to)
            } else {
                None
            };
            found = found.or_else(|| {
                events
                    .into_iter()
                    .find_map(|own| self.extend(copy, own, copies - cost, length - 1))
            });
            self.rows.pop();
        }
        for other in automaton
            .input_states()
            .map(|state| Own(state.index()))
            .filter(|_| copies == 0 && cost == 1)
        {
            self.rows[from.0].edges[edge].1 = other;
            if found.is_none()
                && other != to
                && self.rows[other.0]
                    .edges
                    .iter()
                    .all(|edge| edge.0 != Event::Quiet || edge.1 == other)
            {
                found = self.try_candidate();
            }
        }
        self.rows[from.0].edges[edge].1 = to;
        found
    }

    fn with_wrong_output(&mut self, state: Own, after_quiet: Own) -> Option<T> {
        let (row, automaton) = (self.rows[state.0].clone(), self.proof.spec());
        let [inputs, seen] = by_kind(&row.edges);
        let mut outputs = (0..).map(|number| Event::Output(OutputId::new(number)));
        let wrong = outputs.find(|&output| automaton.after(row.origin, output).is_none())?;
        self.rows[state.0].edges = [
            inputs,
            &[(
                wrong,
                if seen[0].0 == Event::Quiet {
                    after_quiet
                } else {
                    seen[0].1
                },
            )],
        ]
        .concat();
        let found = self.try_candidate();
        self.rows[state.0] = row;
        found
    }

    fn try_candidate(&self) -> Option<T> {
        (self.walk(self.runs.clone(), |_| None) && self.proof.graph.spend(20 * self.rows.len()))
            .then_some(())?;
        (self.accept)(self.machine()?)
    }

    /// Whether the runs pass. A run does not take the event that `stop` gives for it.
    fn walk(
        &self,
        mut runs: Vec<(Node, Own)>,
        mut stop: impl FnMut((Node, Own)) -> Option<Event>,
    ) -> bool {
        let (graph, mut seen) = (&self.proof.graph, FxHashSet::default());
        graph.spend(runs.len() / 4);
        while let Some(run @ (node, state)) = runs.pop() {
            let ([inputs, allowed], own) =
                (by_kind(graph.edges(node)), &self.rows[state.0].edges[..]);
            if allowed.len() > 1 && !seen.insert(run) {
                continue;
            }
            let (stop, shown) = (
                stop(run),
                if allowed.is_empty() {
                    &[]
                } else {
                    by_kind(own)[1]
                },
            );
            for event in inputs
                .iter()
                .map(|edge| edge.0)
                .chain(shown.iter().map(|edge| edge.0))
            {
                match target(graph.edges(node), event)
                    .zip(target(own, event))
                    .filter(|_| graph.spend(2))
                {
                    None => return false,
                    Some(next) => {
                        runs.extend((next.0 != Node::SAME && Some(event) != stop).then_some(next))
                    }
                }
            }
        }
        true
    }

    /// The reachable part of the candidate.
    fn machine(&self) -> Option<Spec> {
        let mut builder = SpecBuilder::new(format!("{}_faulty", self.spec.name()));
        let (mut ids, mut names) = (
            FxHashMap::<Own, SpecStateId>::default(),
            FxHashSet::default(),
        );
        let mut id = |builder: &mut SpecBuilder, found: &mut Vec<Own>, state: Own| {
            *ids.entry(state).or_insert_with(|| {
                found.push(state);
                builder.state(self.name(state, &mut names).as_deref(), 0)
            })
        };
        let (mut found, mut outputs, mut next) =
            (Vec::new(), self.spec.alphabet().outputs().to_vec(), 0);
        let initial = id(&mut builder, &mut found, self.start);
        while let Some(&state) = found.get(next) {
            for &(event, to) in &self.rows[state.0].edges {
                let label = match event {
                    Event::Input(input) => Label::Input(input),
                    Event::Output(output) => Label::Output(output),
                    Event::Quiet => continue,
                };
                if label == Label::Output(OutputId::new(outputs.len())) {
                    let is_new = |name: &String| self.spec.alphabet().find_output(name).is_none();
                    outputs.push(Action::plain(
                        (0..)
                            .map(|more| format!("unexpected{}", "_".repeat(more)))
                            .find(is_new)?,
                    ));
                }
                let to = id(&mut builder, &mut found, to);
                builder.transition(SpecStateId::new(next), label, to, 0);
            }
            next += 1;
        }
        builder
            .build(
                Alphabet::new(self.spec.alphabet().inputs().to_vec(), outputs),
                initial,
            )
            .ok()
    }

    /// A name that is not yet taken, unless the state only answers.
    fn name(&self, state: Own, taken: &mut FxHashSet<String>) -> Option<String> {
        let (automaton, origin) = (self.proof.spec(), self.rows[state.0].origin);
        (automaton.takes_inputs(origin) || automaton.rests(origin) || state == self.start)
            .then_some(())?;
        let name = automaton
            .members(origin)
            .iter()
            .find_map(|&member| self.spec.state_name(member))
            .unwrap_or("S");
        let name = if state.0 == origin.index() {
            name.to_owned()
        } else {
            format!("{name}_copy")
        };
        [name.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{name}_{number}")))
            .find(|own| taken.insert(own.clone()))
    }
}
