//! Tests of the timers themselves. They are sound, and no bound rests on them.
//!
//! The other tests act as soon as they can, so they cannot tell a timer that fires early in silence, or a clock that
//! is restarted from one that is not. A probe [delays](Phase::Delayed) an input until shortly before a window opens.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::suite::Tests;
use crate::suite::body::Body;
use crate::suite::certificate::Certificate;
use crate::suite::names::{Ordinals, numbered, state_word};
use crate::tables::Search;
use crate::{ClockId, Event, InputId, Model, Move, Phase, StateId, Test};

/// The most pairs of states that are looked at for a word that tells two apart.
const MAX_PAIRS: usize = 10_000;
/// The most probes of one spec.
const MAX_PROBES: usize = 1000;

/// A trace in the making, with the positions of the inputs that are delayed.
#[derive(Clone)]
struct Script<'a> {
    model: &'a Model,
    trace: Vec<Event>,
    delays: Vec<usize>,
    state: StateId,
}

/// For each timer, in the nearest state where it is the first to fire: a probe before its window, and one for each
/// rule that restarts it or leaves it running.
pub(crate) fn probes(model: &Model) -> Vec<Test> {
    let (mut tests, mut ordinals) = (Vec::new(), Ordinals::default());
    if !model.is_timed() {
        return tests;
    }
    // Other tests' names begin with a state.
    let mut prefix = "timer".to_owned();
    while model
        .states()
        .any(|state| state_word(model, state).split('_').next() == Some(&prefix))
    {
        prefix.push('s');
    }
    // A clock, and a rule with whether it restarts the clock.
    let mut probed = FxHashSet::default();
    for state in model.states() {
        let timers = model.timers(state);
        let Some(&(timer, _)) = timers
            .iter()
            .min_by_key(|(timer, _)| timer.low)
            .filter(|_| tests.len() < MAX_PROBES)
        else {
            continue;
        };
        let name = model.state_name(state);
        let at_state = || Script {
            model,
            trace: model.shortest_trace(state),
            delays: Vec::new(),
            state,
        };
        let mut add = |script: Option<Script<'_>>, purpose: String| {
            let base = format!("{prefix}_{}", state_word(model, state));
            tests.extend(script.map(|script| {
                script
                    .body()
                    .named(numbered(&base, ordinals.next(&base)), purpose)
            }));
        };
        if probed.insert((timer.clock, None)) {
            add(
                at_state().check(true),
                format!("the timer of {name} does not fire early"),
            );
            add(
                at_state()
                    .check(false)
                    .filter(|_| pause(model, state).is_some()),
                format!("the timer of {name} does not fire late"),
            );
        }
        for &(input, _) in model
            .inputs(state)
            .iter()
            .filter(|&&(input, _)| model.spec().pause(input).is_none())
        {
            let mut step = Script {
                model,
                trace: Vec::new(),
                delays: vec![0],
                state,
            };
            let started = step.step(Move::Send(input));
            let (after, restarts) = (model.timers(step.state), !started.is_empty());
            // After a delay, the clocks must all be as old as before, or all new, for the model to know their order.
            let is_clear = if restarts {
                started.len() == after.len()
            } else {
                after == timers
            };
            let rule = Some((rule(model, state, input), restarts));
            if is_clear
                && after.iter().any(|(own, _)| own.clock == timer.clock)
                && probed.insert((timer.clock, rule))
            {
                let mut script = at_state();
                script.delay();
                script.step(Move::Send(input));
                let effect = if restarts {
                    "restarts its timer"
                } else {
                    "leaves its timer running"
                };
                add(
                    script.check(restarts),
                    format!(
                        "{} in {name} {effect}",
                        model.alphabet().show(Event::Input(input))
                    ),
                );
            }
        }
    }
    tests
}

impl Script<'_> {
    fn delay(&mut self) {
        self.delays.push(self.trace.len());
    }

    fn follow(&mut self, event: Event) {
        self.trace.push(event);
        self.state = self.model.step(self.state, event).unwrap_or(self.state);
    }

    /// Makes a step with its first outcome, and gives the clocks that it starts.
    fn step(&mut self, mut chosen: Move) -> Vec<ClockId> {
        let model = self.model;
        while let Some((event, to)) = model.outcomes(self.state, chosen).next() {
            let started = model.event_timing(self.state, event).started;
            self.follow(event);
            if model.ends_step(to) || !model.timers(to).is_empty() {
                return started;
            }
            chosen = Move::Wait;
        }
        Vec::new()
    }

    /// Goes on to see that the first timer is not early, or that it is not late. An output shows both by its time.
    /// `None` if nothing shows whether a silent timer has fired.
    fn check(mut self, is_early: bool) -> Option<Self> {
        let (model, before) = (self.model, self.state);
        if !model.is_quiescent(before) {
            return Some(self);
        }
        let (pause, after) = pause(model, before)?;
        let word = if is_early {
            word(model, before, after)?
        } else {
            word(model, after, before)?
        };
        if is_early {
            self.delay()
        } else {
            self.follow(Event::Input(pause))
        }
        word.into_iter().for_each(|event| self.follow(event));
        Some(self)
    }

    /// The trace, and then an observation.
    fn body(mut self) -> Body {
        let model = self.model;
        self.trace.extend(
            model
                .outcomes(self.state, Move::Wait)
                .take(1)
                .map(|(event, _)| event),
        );
        let body = Body::unfold(Some((0, model.initial())), |position| {
            let Some((done, state)) = position else {
                return (Phase::Identification, Vec::new());
            };
            let wanted = self.trace.get(done).copied();
            let outcomes = wanted
                .into_iter()
                .flat_map(|event| model.outcomes(state, event.into()));
            let phase = match self.delays.first() {
                _ if self.delays.contains(&done) => Phase::Delayed,
                Some(&first) if done > first => Phase::Identification,
                _ => Phase::Preamble,
            };
            (
                phase,
                outcomes
                    .map(|(event, to)| (event, (Some(event) == wanted).then_some((done + 1, to))))
                    .collect(),
            )
        });
        body.unwrap_or_else(Body::unpassable)
    }
}

/// The shortest pause that a state offers, if a silent timer is the first to fire there, and where it leads.
fn pause(model: &Model, state: StateId) -> Option<(InputId, StateId)> {
    let mut pauses = model
        .inputs(state)
        .iter()
        .copied()
        .filter(|&(input, _)| model.spec().pause(input).is_some());
    pauses.next().filter(|_| model.is_quiescent(state))
}

/// A shortest trace of one state, without pauses or timers, after which the other may make an observation that it forbids.
fn word(model: &Model, own: StateId, other: StateId) -> Option<Vec<Event>> {
    let mut search = Search::from((own, other));
    while let Some((own, other)) = search.advance().filter(|_| search.len() < MAX_PAIRS) {
        let is_answering = model.timers(own).is_empty() && !model.ends_step(own);
        if model
            .observations(other)
            .iter()
            .any(|&(seen, _)| model.step(own, seen.into()).is_none())
            && (is_answering || !model.ends_step(other))
        {
            return Some(search.trace());
        }
        for (event, next) in model.edges(own) {
            let is_quick = if let Event::Input(input) = event {
                model.spec().pause(input).is_none()
            } else {
                is_answering
            };
            model
                .step(other, event)
                .filter(|_| is_quick)
                .into_iter()
                .for_each(|to| search.reach(event, (next, to)));
        }
    }
    None
}

/// What tells the rule that takes an input from the others: its line, and the input's name without arguments.
fn rule(model: &Model, state: StateId, input: InputId) -> (u32, &str) {
    let mut transitions = model
        .members(state)
        .iter()
        .flat_map(|&member| model.spec().outgoing(member));
    let own = transitions.find(|(_, own)| own.label.event() == Some(Event::Input(input)));
    (
        own.map_or(0, |(_, own)| own.line),
        &model.alphabet().inputs()[input.index()].signature.name,
    )
}

/// A suite's tests, and then its probes.
#[derive(Debug)]
pub(crate) struct WithProbes(pub(crate) Arc<dyn Tests>, pub(crate) Vec<Test>);

impl Tests for WithProbes {
    fn len(&self) -> usize {
        self.0.len() + self.1.len()
    }

    fn test(&self, index: usize) -> Test {
        index
            .checked_sub(self.0.len())
            .map_or_else(|| self.0.test(index), |number| self.1[number].clone())
    }

    fn certificate(&self) -> Option<Certificate> {
        self.0.certificate()
    }
}
