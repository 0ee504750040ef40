//! The trace that a probe hopes for, and the test that follows it.

use crate::identify::{DistinguisherId, Identifiers};
use crate::model::look_up;
use crate::model::step::Waiting;
use crate::suite::body::Body;
use crate::{Event, Model, Move, Phase, StateId};

/// A trace that a probe hopes for, with the state after each event.
#[derive(Default)]
pub(super) struct Line {
    pub(super) events: Vec<(Event, StateId)>,
    /// The events that only lead to the first state.
    pub(super) preamble: usize,
    pub(super) choices: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    /// After so many events of the line.
    On(usize),
    /// The system has answered otherwise, in the step that the line ends after so many events.
    Beside(usize, StateId),
    Identifying(DistinguisherId, StateId),
    Observing(StateId),
    End,
}

impl Line {
    pub(super) fn end(&self, model: &Model) -> StateId {
        self.events
            .last()
            .map_or(model.initial(), |&(_, state)| state)
    }

    pub(super) fn follow(&mut self, model: &Model, trace: &[Event]) {
        for &event in trace {
            let from = self.end(model);
            self.choices += usize::from(!model.is_forced(from, event));
            self.events
                .extend(model.step(from, event).map(|to| (event, to)));
        }
    }

    pub(super) fn inputs(&self) -> usize {
        self.events
            .iter()
            .filter(|(event, _)| matches!(event, Event::Input(_)))
            .count()
    }

    /// Makes a move, with a random outcome.
    pub(super) fn make(
        &mut self,
        model: &Model,
        chosen: Move,
        random: &mut fastrand::Rng,
    ) -> Option<Event> {
        let mut outcomes = model.outcomes(self.end(model), chosen);
        let (event, _) =
            outcomes.nth(random.u64(..outcomes.clone().count().max(1) as u64) as usize)?;
        self.follow(model, &[event]);
        Some(event)
    }

    /// Goes on to the end of the step.
    pub(super) fn settle(&mut self, model: &Model, random: &mut fastrand::Rng) {
        while !model.ends_step(self.end(model)) && self.make(model, Move::Wait, random).is_some() {}
    }

    /// Makes a move, and goes on to the end of its step.
    pub(super) fn step(&mut self, model: &Model, chosen: Move, random: &mut fastrand::Rng) {
        self.make(model, chosen, random);
        self.settle(model, random);
    }

    /// Follows a distinguisher.
    pub(super) fn identify(
        &mut self,
        model: &Model,
        identifiers: &Identifiers,
        mut next: Option<DistinguisherId>,
        random: &mut fastrand::Rng,
    ) {
        while let Some(own) = next.map(|id| identifiers.distinguisher(id)) {
            next = self
                .make(model, own.first, random)
                .and_then(|event| look_up(&own.next, event));
        }
        self.settle(model, random);
    }

    /// The test that follows the line for as long as the system's steps end where the line's do, and then
    /// applies the distinguisher that `pick` selects.
    pub(super) fn body(
        &self,
        model: &Model,
        waiting: Waiting,
        identifiers: Option<&Identifiers>,
        pick: u64,
    ) -> Body {
        let state_after = |events: usize| {
            events
                .checked_sub(1)
                .map_or(model.initial(), |last| self.events[last].1)
        };
        let finish = |state: StateId| match identifiers
            .map_or(&[][..], |identifiers| identifiers.of(state))
        {
            [] => Position::Observing(state),
            roots => Position::Identifying(roots[(pick % roots.len() as u64) as usize], state),
        };
        let on = |events: usize| {
            if events == self.events.len() {
                finish(state_after(events))
            } else {
                Position::On(events)
            }
        };
        let beside = |end: usize, state: StateId| match model.ends_step(state) {
            true if state == state_after(end) => on(end),
            true => finish(state),
            false => Position::Beside(end, state),
        };
        // The flag says that the state has just been seen to be quiet.
        let body = Body::unfold((on(0), false), |(position, is_checked)| {
            let (phase, state, chosen) = match position {
                Position::End => return (Phase::Identification, Vec::new()),
                Position::On(done) if done < self.preamble => (
                    Phase::Preamble,
                    state_after(done),
                    self.events[done].0.into(),
                ),
                Position::On(done) => (
                    Phase::Transition,
                    state_after(done),
                    self.events[done].0.into(),
                ),
                Position::Beside(_, state) => (Phase::Transition, state, Move::Wait),
                Position::Identifying(id, state) => (
                    Phase::Identification,
                    state,
                    identifiers.map_or(Move::Wait, |all| all.distinguisher(id).first),
                ),
                Position::Observing(state) => (Phase::Identification, state, Move::Wait),
            };
            if !is_checked
                && phase != Phase::Preamble
                && chosen != Move::Wait
                && model.is_idle(state, waiting)
            {
                return (phase, vec![(Event::Quiet, (position, true))]);
            }
            let next = |event: Event, to: StateId| match position {
                Position::On(done) if event == self.events[done].0 => on(done + 1),
                Position::On(done) => {
                    let end = (done + 1..=self.events.len())
                        .find(|&end| model.ends_step(state_after(end)));
                    beside(end.unwrap_or(self.events.len()), to)
                }
                Position::Beside(end, _) => beside(end, to),
                Position::Identifying(id, _) => identifiers
                    .and_then(|all| look_up(&all.distinguisher(id).next, event))
                    .map_or(Position::Observing(to), |id| Position::Identifying(id, to)),
                Position::Observing(_) if !model.ends_step(state) => Position::Observing(to),
                Position::Observing(_) | Position::End => Position::End,
            };
            let edge =
                |(event, to): (Event, StateId)| (event, (next(event, to), event == Event::Quiet));
            (phase, model.outcomes(state, chosen).map(edge).collect())
        });
        body.unwrap_or_else(Body::unpassable)
    }
}
