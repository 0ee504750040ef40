//! The data in the page. `data.js` describes its shape. Points and steps recur, so each is stored once.

use std::collections::BTreeSet;

use iots_core::{Alphabet, Analysis, Event, Node, Phase, Spec, StateId, Suite};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{Failure, Results};
use crate::diagram::chains::{ChainId, Chains, Walk};
use crate::diagram::label::{self, Span};
use crate::diagram::steps::{Point, Step, Steps};
use crate::diagram::view::{State, Transition, View};
use crate::diagram::{phase_words, time};
use crate::notes::Captions;
use crate::text::visible;

/// The page has the preambles and separators of so many input states.
const MOST_STATES: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct Shown<'a> {
    pub(super) analysis: &'a Analysis,
    pub(super) chains: &'a Chains,
    pub(super) view: &'a View,
}

impl Shown<'_> {
    /// The transitions of the diagram that a chain is known to take. With components it may take several: these are the
    /// rule that gave its last event, and the one that took its first if no other could have.
    fn taken_by(self, id: ChainId) -> impl Iterator<Item = usize> {
        let (spec, chain) = (self.analysis.model().spec(), &self.chains.all[id.index()]);
        let first = spec
            .outline()
            .filter(|_| !self.view.components.is_empty())
            .and_then(|outline| {
                let event = chain.events.first().copied().filter(|_| !chain.is_internal);
                let alike = spec
                    .outgoing(chain.from)
                    .filter(|(_, own)| own.label.event() == event);
                let mut origins = alike.map(|(id, _)| {
                    outline
                        .transition_origins
                        .get(id.index())
                        .copied()
                        .flatten()
                });
                let origin = origins.next()?;
                origin
                    .filter(|_| origins.all(|other| other == origin))
                    .map(|origin| origin as usize)
            });
        self.view.of_chain[id.index()].into_iter().chain(first)
    }
}

/// The events of a step, its words if it is timed, its phase, the transitions that it takes, and those that it checks.
type StepKey = (
    Vec<Event>,
    Option<Vec<Span>>,
    Option<Phase>,
    BTreeSet<usize>,
    BTreeSet<usize>,
);

struct Tables<'a> {
    alphabet: &'a Alphabet,
    spec: Option<Shown<'a>>,
    point_ids: FxHashMap<Point, usize>,
    points: Vec<Value>,
    step_ids: FxHashMap<StepKey, usize>,
    steps: Vec<Value>,
}

pub(super) fn collect(suite: &Suite, spec: Option<Shown>, results: Option<&Results>) -> String {
    let mut tables = Tables {
        alphabet: suite.alphabet(),
        spec,
        point_ids: FxHashMap::default(),
        points: Vec::new(),
        step_ids: FxHashMap::default(),
        steps: Vec::new(),
    };
    let model = spec.map(|spec| (&**spec.analysis.model(), spec.chains));
    let captions = suite.model().map(|model| Captions::new(model));
    let tests = suite.tests().map(|test| {
        let caption = captions.as_ref().map(|own| own.of_test(&test));
        let purpose = visible(caption.as_deref().unwrap_or(test.purpose()));
        let drawing = tables.drawing(&Steps::of_test(&test, model, "pass", true));
        let mut entry = json!({ "name": test.name(), "purpose": purpose, "drawing": drawing });
        if let Some(results) = results {
            let found = results.verdicts.get(test.name());
            entry["verdict"] = json!(found.map_or("not run".to_owned(), |(verdict, _)| {
                format!("{verdict:?}").to_lowercase()
            }));
            entry["detail"] = json!(found.map_or("", |(_, detail)| detail));
        }
        entry.to_string()
    });
    let tests = tests.collect::<Vec<String>>().join(",\n");
    let mut rest =
        json!({ "states": [], "transitions": [], "inputStates": [], "omittedStates": 0 });
    if let Some(spec) = spec {
        let covered = results.iter().flat_map(|own| own.covered(spec.chains));
        let covered: BTreeSet<usize> = covered.flat_map(|chain| spec.taken_by(chain)).collect();
        rest = of_diagram(spec.analysis.model().spec(), spec.view, &covered);

        let states = spec.analysis.input_states();
        rest["omittedStates"] = json!(states.len().saturating_sub(MOST_STATES));
        rest["inputStates"] = tables.input_states(spec, &states[..states.len().min(MOST_STATES)]);
    }
    rest["failures"] = json!(results.map(|results| {
        results
            .failures
            .iter()
            .map(|failure| tables.failure(failure, suite))
            .collect::<Value>()
    }));
    (rest["points"], rest["steps"]) = (tables.points.into(), tables.steps.into());
    format!("{{\"tests\":[{tests}],\n{}", &rest.to_string()[1..])
}

/// The data of a page that has no tests.
pub(super) fn without_suite(spec: &Spec, view: &View) -> String {
    let mut data = of_diagram(spec, view, &BTreeSet::new());
    for list in ["tests", "points", "steps", "inputStates"] {
        data[list] = json!([]);
    }
    data["lacksSuite"] = json!(true);
    data.to_string()
}

/// The states and the transitions of the diagram. `covered` are those that a run has seen.
fn of_diagram(spec: &Spec, view: &View, covered: &BTreeSet<usize>) -> Value {
    let state = |state: &State| {
        let shape = if state.is_unfollowed {
            "unfollowed"
        } else {
            state.shape.class()
        };
        let actions = state.actions.iter();
        let actions = actions.map(|(keyword, action)| visible(&format!("{keyword} {action}")));
        json!({
            "name": visible(&state.name),
            "shape": shape,
            "doc": state.doc,
            "parent": state.parent,
            "requirements": words(&label::requirements(&state.requirements)),
            "actions": actions.collect::<Value>(),
        })
    };
    let transition = |(index, transition): (usize, &Transition)| {
        json!({
            "from": transition.from,
            "to": transition.effect.to,
            "words": words(&view.spelled_out(&[index])),
            "line": transition.line,
            "covered": covered.contains(&index),
        })
    };

    let has_components = (spec.outline()).is_some_and(|outline| !outline.components.is_empty());
    json!({
        "states": view.states.iter().map(state).collect::<Value>(),
        "transitions": view.transitions.iter().enumerate().map(transition).collect::<Value>(),
        "hasComponents": has_components && !view.is_flat,
    })
}

/// The positions in the trace of a failure before which its first test has a delay.
fn delays(failure: &Failure, suite: &Suite) -> Vec<usize> {
    let Some(test) = suite.tests().find(|test| {
        failure
            .tests
            .first()
            .is_some_and(|name| name == test.name())
    }) else {
        return Vec::new();
    };
    let (mut at, mut position, mut delays) = (0, 0, Vec::new());
    while test.nodes()[at] != Node::Pass {
        delays.extend((test.phases()[at] == Phase::Delayed).then_some(position));
        let Some(&wanted) = failure.trace.get(position) else {
            break;
        };
        let edge = |wanted: Event| test.nodes()[at].edges().find(|&(event, _)| event == wanted);
        // A trace leaves out a quiescence that changes nothing. If it has been shrunk, it is not the test's.
        let Some((event, next)) = edge(wanted).or(edge(Event::Quiet)) else {
            return Vec::new();
        };
        (at, position) = (next.index(), position + usize::from(event == wanted));
    }
    delays
}

fn words(spans: &[Span]) -> Value {
    spans
        .iter()
        .map(|span| json!([span.tone.class(), span.text]))
        .collect()
}

impl Tables<'_> {
    /// Each state with its preamble, and its separator from each earlier one.
    fn input_states(&mut self, spec: Shown, states: &[StateId]) -> Value {
        let Shown {
            analysis, chains, ..
        } = spec;
        let model = analysis.model();
        let entry = |(index, &state): (usize, &StateId)| {
            let preamble = analysis.preamble(state).map(|test| {
                self.drawing(&Steps::of_test(
                    &test,
                    Some((model, chains)),
                    "arrives",
                    true,
                ))
            });
            let separator = |&other: &StateId| {
                Some(self.drawing(&Steps::of_separator(
                    &analysis.model().separator(other, state)?,
                    model,
                    chains,
                )))
            };
            let separators: Vec<Option<Value>> = states[..index].iter().map(separator).collect();
            json!({ "name": visible(&model.state_name(state)), "shown": self.shown(Some(state)), "preamble": preamble, "separators": separators })
        };
        states.iter().enumerate().map(entry).collect()
    }

    fn failure(&self, failure: &Failure, suite: &Suite) -> Value {
        let timed = self
            .spec
            .map(|spec| spec.analysis.model())
            .filter(|model| model.is_timed());
        let show = |state: Option<StateId>, event: Event| match timed {
            Some(model) => {
                let words = time::words(model, state, false, &[event]);
                words
                    .iter()
                    .map(|word| word.text.as_str())
                    .collect::<Vec<&str>>()
                    .join(" ")
            }
            None => visible(&self.alphabet.show(event)),
        };
        let mut walk = Walk::from(Some(StateId::default()));
        let mut state = self.spec.map(|spec| spec.analysis.model().initial());
        let mut takes: BTreeSet<usize> = BTreeSet::new();
        let event = |&event: &Event| {
            takes.extend(self.follow(&mut walk, &[event], false).0);
            state = self
                .spec
                .zip(state)
                .and_then(|(spec, state)| spec.analysis.model().step(state, event));
            let named = self.spec.zip(state).filter(|&(spec, state)| {
                let model = spec.analysis.model();
                !spec.chains.is_answering(model, state) && !model.is_not_followed(state)
            });
            json!([
                show(None, event),
                named.map(|(spec, state)| visible(&spec.analysis.model().state_name(state)))
            ])
        };
        let mut trace: Vec<Value> = failure.trace.iter().map(event).collect();
        for position in timed
            .map(|_| delays(failure, suite))
            .unwrap_or_default()
            .into_iter()
            .rev()
        {
            trace.insert(position, json!(["delay until just before a timer", null]));
        }
        let is_mistimed = failure
            .allowed
            .iter()
            .any(|&allowed| self.alphabet.show(allowed.into()) == failure.seen);
        let seen = visible(&failure.seen);
        let fault = match failure.mistiming {
            Some(mistiming) => format!("{seen} {}", mistiming.fault()),
            None if is_mistimed && timed.is_some() => format!("{seen} at the wrong time"),
            None => seen.clone(),
        };
        let allowed: Vec<String> = failure
            .allowed
            .iter()
            .map(|&allowed| show(state, allowed.into()))
            .collect();
        let missed = failure
            .allowed
            .iter()
            .flat_map(|&allowed| self.follow(&mut walk.clone(), &[allowed.into()], false).0);
        json!({
            "tests": failure.tests,
            "trace": trace,
            "allowed": allowed,
            "seen": fault,
            "time": failure.mistiming.map(|mistiming| mistiming.data(&seen)),
            "takes": takes,
            "missed": missed.collect::<BTreeSet<usize>>(),
        })
    }

    fn drawing(&mut self, steps: &Steps) -> Value {
        let mut walks: Vec<Option<Walk>> = vec![None; steps.points.len()];
        let mut flat: Vec<usize> = Vec::new();
        for step in &steps.steps {
            let mut walk = walks[step.from]
                .clone()
                .unwrap_or_else(|| Walk::from(steps.points[step.from].state));
            let (takes, checks) = self.follow(
                &mut walk,
                &step.events,
                step.phase == Some(Phase::Transition),
            );
            walks[step.to].get_or_insert(walk);
            flat.extend([step.from, step.to, self.step(step, takes, checks)]);
        }
        json!([
            steps
                .points
                .iter()
                .map(|point| self.point(point))
                .collect::<Vec<usize>>(),
            flat
        ])
    }

    /// The transitions that events take, and those of them that began with a marked event.
    fn follow(
        &self,
        walk: &mut Walk,
        events: &[Event],
        mark: bool,
    ) -> (BTreeSet<usize>, BTreeSet<usize>) {
        let (mut takes, mut marked) = (BTreeSet::new(), BTreeSet::new());
        if let Some(
            spec @ Shown {
                analysis, chains, ..
            },
        ) = self.spec
        {
            for &event in events {
                chains.follow(analysis.model(), walk, event, mark, |chain, is_marked| {
                    takes.extend(spec.taken_by(chain));
                    marked.extend(spec.taken_by(chain).filter(|_| is_marked));
                });
            }
        }
        (takes, marked)
    }

    fn step(&mut self, step: &Step, takes: BTreeSet<usize>, checks: BTreeSet<usize>) -> usize {
        *self
            .step_ids
            .entry((
                step.events.clone(),
                step.timed_words.clone(),
                step.phase,
                takes,
                checks,
            ))
            .or_insert_with_key(|(.., takes, checks)| {
                self.steps.push(json!({
                    "words": words(&step.words(self.alphabet)),
                    "stroke": step.stroke().style(),
                    "phase": step.phase.map(|phase| phase_words(phase).1),
                    "takes": takes,
                    "checks": checks,
                }));
                self.steps.len() - 1
            })
    }

    fn point(&mut self, point: &Point) -> usize {
        if let Some(&id) = self.point_ids.get(point) {
            return id;
        }
        let words: Vec<&str> = point
            .verdict
            .iter()
            .chain([&point.name])
            .map(String::as_str)
            .filter(|w| !w.is_empty())
            .collect();
        let name = visible(&words.join(" in "));
        let mut entry =
            json!({ "name": name, "shape": point.shape.class(), "shown": self.shown(point.state) });
        if let Some(needed) = &point.needed {
            entry["needed"] = json!(needed);
        }
        self.points.push(entry);
        self.point_ids.insert(point.clone(), self.points.len() - 1);
        self.points.len() - 1
    }

    /// The states of the diagram that a state of the model stands for.
    fn shown(&self, state: Option<StateId>) -> BTreeSet<usize> {
        let Some((spec, state)) = self.spec.zip(state) else {
            return BTreeSet::new();
        };
        spec.analysis
            .model()
            .members(state)
            .iter()
            .filter_map(|member| spec.view.of_state[member.index()])
            .collect()
    }
}
