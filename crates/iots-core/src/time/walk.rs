//! Stepping through a written spec by hand. It moves as a scenario does, so each walk is one.

use std::sync::Arc;
use std::time::Duration;

use super::pause::{Pause, TICK};
use super::situations::{Offering, SituationId, Situations};
use crate::claims::Cue;
use crate::{Event, InputId, Spec, SpecStateId, TransitionId};

/// A trace of a spec, which grows by one cue at a time. It needs no model, so a spec of any size will do.
#[derive(Debug)]
pub struct Walk {
    situations: Situations,
    cues: Vec<Cue>,
    /// Where each cue has led.
    places: Vec<SituationId>,
}

/// A timer that runs.
#[derive(Clone, Copy, Debug)]
pub struct Countdown {
    /// The transition that it fires.
    pub transition: TransitionId,
    /// How long it is until it may fire.
    pub opening: Duration,
    /// How long it is until it must have.
    pub closing: Duration,
}

impl Walk {
    /// At the start of a written spec.
    pub fn new(spec: &Arc<Spec>) -> Self {
        Self {
            situations: Situations::new(spec, Offering::Any),
            cues: Vec::new(),
            places: Vec::new(),
        }
    }

    /// All that has happened.
    pub fn cues(&self) -> &[Cue] {
        &self.cues
    }

    /// Goes back to where it was after so many cues.
    pub fn truncate(&mut self, cues: usize) {
        self.cues.truncate(cues);
        self.places.truncate(cues);
    }

    /// The states that the spec may be in.
    pub fn states(&self) -> Vec<SpecStateId> {
        self.situations.states(self.at())
    }

    /// The inputs that some of those take.
    pub fn inputs(&self) -> Vec<InputId> {
        self.situations.inputs(self.at())
    }

    /// The outputs that may come at once, and then δ if that may.
    pub fn observations(&mut self) -> Vec<Event> {
        let edges = self.situations.observations(self.at());
        edges.iter().map(|&(event, _)| event).collect()
    }

    /// The timers that may be running.
    pub fn timers(&self) -> Vec<Countdown> {
        let running = self.situations.running(self.at()).into_iter();
        running
            .map(|timer| Countdown {
                transition: timer.transition,
                opening: timer.opening,
                closing: timer.closing,
            })
            .collect()
    }

    /// Whether the answer to the last input or wait is over.
    pub fn is_at_rest(&mut self) -> bool {
        !self.is_waiting() && self.situations.is_at_rest(self.at())
    }

    /// Whether the last cue is a wait, which an output or δ must end.
    pub fn is_waiting(&self) -> bool {
        matches!(self.cues.last(), Some(Cue::Wait(_)))
    }

    /// The wait by whose end some timer must have fired, if one runs.
    pub fn horizon(&self) -> Option<Duration> {
        let pause = self.situations.horizon(self.at())?;
        Some(pause.length.max(TICK))
    }

    /// Adds a cue. False if the spec does not allow it here, or if it is a wait that has too many ways to go.
    pub fn take(&mut self, cue: Cue) -> bool {
        let at = self.at();
        let next = match cue {
            Cue::Event(Event::Input(input)) => self.situations.input(at, input).map(|own| own.to),
            Cue::Event(event) => self.situations.observed(at, event).map(|own| own.to),
            Cue::Wait(length) => {
                let edge = self.situations.pause(at, Pause::wait(length));
                edge.map(|own| own.to)
            }
        };
        let Some(next) = next else {
            return false;
        };
        self.cues.push(cue);
        self.places.push(next);
        true
    }

    fn at(&self) -> SituationId {
        let last = self.places.last().copied();
        last.unwrap_or(self.situations.initial())
    }
}
