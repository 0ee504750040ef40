//! A test, a preamble or a separator, folded so that an input, its answer and the δ after it are one step.

use iots_core::{Alphabet, Event, Model, Node, NodeId, Phase, Separator, StateId, Test};
use rustc_hash::FxHashMap;

use super::chains::Chains;
use super::label::{self, Span};
use super::{Shape, Stroke, time};
use crate::notes;

#[derive(Debug, Default)]
pub(crate) struct Steps {
    /// Point 0 is the start. Passing ends are not shared between sources.
    pub(crate) points: Vec<Point>,
    /// All the steps into a point come before those out of it.
    pub(crate) steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Point {
    pub(crate) shape: Shape,
    /// Where the spec is.
    pub(crate) name: String,
    pub(crate) state: Option<StateId>,
    /// At an end, what has been shown.
    pub(crate) verdict: Option<String>,
    /// At an inconclusive end, what the test needed instead.
    pub(crate) needed: Option<String>,
}

#[derive(Debug)]
pub(crate) struct Step {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) events: Vec<Event>,
    pub(crate) phase: Option<Phase>,
    /// Whether the tester first waits until shortly before a window. Such a step is under test.
    is_delayed: bool,
    /// Its words, if the spec is timed.
    pub(crate) timed_words: Option<Vec<Span>>,
}

impl Steps {
    /// The steps of a test, whose ends say `verdict` unless they are inconclusive. Unless `folded`, each event is a step.
    pub(crate) fn of_test(
        test: &Test,
        spec: Option<(&Model, &Chains)>,
        verdict: &str,
        folded: bool,
    ) -> Self {
        let nodes = test.nodes();
        let states: Vec<Option<StateId>> =
            spec.map_or(vec![None; nodes.len()], |(model, _)| test.states(model));
        let folds = |node: usize| match spec.zip(states[node]) {
            Some(((model, chains), state)) => {
                chains.is_answering(model, state)
                    || (is_quiet(&nodes[node]) && model.step(state, Event::Quiet) == Some(state))
            }
            None => true,
        };
        let point = |from: usize, events: &[Event], to: usize| {
            let known = spec.zip(states[from]).and_then(|((model, _), state)| {
                let state = model.after(state, events)?;
                (!model.is_not_followed(state)).then_some((model, state))
            });
            let (shape, verdict) = match nodes[to] {
                Node::Pass if test.is_inconclusive(NodeId::new(to)) => {
                    (Shape::Inconclusive, Some("inconclusive"))
                }
                Node::Pass => (Shape::Pass, Some(verdict)),
                _ => (
                    known.map_or(Shape::Plain, |(model, at)| model.kind(at).into()),
                    None,
                ),
            };
            let has_timers = spec.is_some_and(|(model, _)| model.has_timers());
            let name = match known {
                Some((model, state)) => model.brief_name(state),
                None if has_timers && verdict.is_none() => time::SOME_STATE.to_owned(),
                None => String::new(),
            };
            Point {
                shape,
                name,
                state: known.map(|(_, state)| state),
                verdict: verdict.map(str::to_owned),
                needed: spec.and_then(|(model, _)| notes::needed(test, NodeId::new(to), model)),
            }
        };
        let steps = fold(nodes, test.phases(), |node| folded && folds(node), point);
        steps.with_time(spec.map(|(model, _)| model))
    }

    pub(crate) fn of_separator(separator: &Separator, model: &Model, chains: &Chains) -> Self {
        let Separator { nodes, states, .. } = separator;
        let both = |node: usize| [states[node].0, states[node].1].into_iter().flatten();
        let folds = |node: usize| {
            is_quiet(&nodes[node]) || both(node).any(|state| chains.is_answering(model, state))
        };
        let point = |_: usize, _: &[Event], to: usize| {
            if nodes[to] != Node::Pass {
                let written = both(to).filter(|&state| !model.is_not_followed(state));
                let names: Vec<String> = written.map(|state| model.state_name(state)).collect();
                return Point {
                    shape: Shape::Plain,
                    name: names.join(" or "),
                    state: None,
                    verdict: None,
                    needed: None,
                };
            }
            let start = if states[to].0.is_some() {
                states[0].0
            } else {
                states[0].1
            };
            let verdict = start.map(|start| format!("it was {}", model.state_name(start)));
            Point {
                shape: Shape::Pass,
                name: String::new(),
                state: None,
                verdict,
                needed: None,
            }
        };
        fold(nodes, &[], folds, point).with_time(Some(model))
    }

    fn with_time(mut self, model: Option<&Model>) -> Self {
        if let Some(model) = model.filter(|model| model.is_timed()) {
            for step in &mut self.steps {
                step.timed_words = Some(time::words(
                    model,
                    self.points[step.from].state,
                    step.is_delayed,
                    &step.events,
                ));
            }
        }
        self
    }
}

impl Step {
    pub(crate) fn words(&self, alphabet: &Alphabet) -> Vec<Span> {
        self.timed_words
            .clone()
            .unwrap_or_else(|| label::events(alphabet, &self.events))
    }

    pub(crate) fn stroke(&self) -> Stroke {
        match self.events.first() {
            Some(Event::Input(_)) => Stroke::Input,
            Some(Event::Output(_)) => Stroke::Output,
            _ => Stroke::Silent,
        }
    }
}

fn is_quiet(node: &Node) -> bool {
    node.edges().map(|(event, _)| event).eq([Event::Quiet])
}

/// `folds` tells which observing nodes may vanish into the step before. `point` describes the node that events
/// lead to from another.
fn fold(
    nodes: &[Node],
    phases: &[Phase],
    folds: impl Fn(usize) -> bool,
    point: impl Fn(usize, &[Event], usize) -> Point,
) -> Steps {
    /// A step is cut after this many events, which bounds the work when a shared node is folded many times.
    const LONGEST: usize = 12;
    let mut incoming: Vec<usize> = vec![0; nodes.len()];
    nodes
        .iter()
        .flat_map(Node::edges)
        .for_each(|(_, next)| incoming[next.index()] += 1);
    let mut folded = Steps {
        points: vec![point(0, &[], 0)],
        steps: Vec::new(),
    };
    let mut numbers: Vec<Option<usize>> = vec![None; nodes.len()];
    numbers[0] = Some(0);
    for source in 0..nodes.len() {
        let Some(from) = numbers[source] else {
            continue;
        };
        let mut ends: FxHashMap<Point, usize> = FxHashMap::default();
        let mut pending: Vec<(usize, Vec<Event>)> = vec![(source, Vec::new())];
        while let Some((node, events)) = pending.pop() {
            let vanishes = matches!(&nodes[node], Node::Observe(allowed) if incoming[node] == 1 || allowed.len() == 1)
                && events.len() < LONGEST
                && folds(node);
            if node == source || vanishes {
                let before = pending.len();
                pending.extend(
                    nodes[node]
                        .edges()
                        .map(|(event, next)| (next.index(), [&events[..], &[event]].concat())),
                );
                pending[before..].reverse();
                continue;
            }
            let reached = point(source, &events, node);
            let to = match nodes[node] {
                Node::Pass => *ends.entry(reached.clone()).or_insert(folded.points.len()),
                _ => *numbers[node].get_or_insert(folded.points.len()),
            };
            if to == folded.points.len() {
                folded.points.push(reached);
            }
            let is_delayed = phases.get(source) == Some(&Phase::Delayed);
            let phase = if is_delayed {
                Some(Phase::Transition)
            } else {
                phases.get(source).copied()
            };
            folded.steps.push(Step {
                from,
                to,
                events,
                phase,
                is_delayed,
                timed_words: None,
            });
        }
    }
    folded
}
