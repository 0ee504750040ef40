//! Whether a scenario is a trace of its spec.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::Cue;
use crate::time::{Offering, Pause, SituationId, Situations};
use crate::{Event, Spec, SpecStateId};

/// The most silent timers that may fire while an output is awaited.
const MOST_SILENCES: usize = 1000;

/// Where a scenario leaves the spec.
#[derive(Clone, Debug)]
pub struct Stuck {
    /// The states that the spec may be in at the start, and after each cue that it has.
    pub states: Vec<Vec<SpecStateId>>,
    /// The inputs that it takes there, and the outputs and the silence that it may give. For a wait, what may end it.
    /// It is empty if the wait has too many ways to go.
    pub allowed: Vec<Event>,
}

struct Follower {
    situations: Situations,
    at: SituationId,
    /// The cues so far, with those that they imply.
    cues: Vec<Cue>,
}

/// The cues of a scenario with the waits and silences that they imply, if the spec has that trace.
pub fn follow(spec: &Arc<Spec>, cues: &[Cue]) -> Result<Vec<Cue>, Stuck> {
    let situations = Situations::new(spec, Offering::Any);
    let mut follower = Follower {
        at: situations.initial(),
        situations,
        cues: Vec::new(),
    };

    let mut states = Vec::new();
    for (place, &cue) in cues.iter().enumerate() {
        states.push(follower.situations.states(follower.at));
        let is_answered = matches!(
            cues.get(place + 1),
            Some(Cue::Event(Event::Output(_) | Event::Quiet))
        );
        let outcome = match cue {
            Cue::Event(event) => follower.take(event),
            Cue::Wait(length) if is_answered => follower.wait(length),
            Cue::Wait(length) => follower
                .wait(length)
                .and_then(|()| follower.take(Event::Quiet)),
        };
        if let Err(allowed) = outcome {
            return Err(Stuck { states, allowed });
        }
    }
    Ok(follower.cues)
}

impl Follower {
    fn wait(&mut self, length: Duration) -> Result<(), Vec<Event>> {
        let edge = self.situations.pause(self.at, Pause::wait(length));
        self.at = edge.ok_or_else(Vec::new)?.to;
        self.cues.push(Cue::Wait(length));
        Ok(())
    }

    fn take(&mut self, event: Event) -> Result<(), Vec<Event>> {
        let follows_wait = matches!(self.cues.last(), Some(Cue::Wait(_)));
        if matches!(event, Event::Output(_))
            && !follows_wait
            && let Some(length) = self.wait_for(event)
        {
            self.wait(length)?;
        }

        let edge = match event {
            Event::Input(input) => self.situations.input(self.at, input),
            _ => self.situations.observed(self.at, event),
        };
        let Some(edge) = edge else {
            let mut allowed: Vec<Event> = Vec::new();
            if matches!(event, Event::Input(_)) {
                allowed.extend(
                    self.situations
                        .inputs(self.at)
                        .into_iter()
                        .map(Event::Input),
                );
            }
            allowed.extend(
                self.situations
                    .observations(self.at)
                    .iter()
                    .map(|&(own, _)| own),
            );
            return Err(allowed);
        };
        self.at = edge.to;
        self.cues.push(Cue::Event(event));
        Ok(())
    }

    /// If an output cannot come at once but a timer may give it, a wait that is long enough for that.
    fn wait_for(&mut self, output: Event) -> Option<Duration> {
        if self.situations.observed(self.at, output).is_some() {
            return None;
        }
        let mut at = self.at;
        let mut total = Duration::ZERO;
        let mut enough = None;
        // The silence may go on for ever. Once it has come full circle, the output has had each of its chances.
        let mut known = FxHashSet::default();
        while known.insert(at)
            && known.len() <= MOST_SILENCES
            && let Some(horizon) = self.situations.horizon(at)
        {
            total = total.saturating_add(horizon.length);
            at = self.situations.pause(at, horizon)?.to;
            if self.situations.observed(at, output).is_some() {
                enough = Some(total);
            }
            match self.situations.observed(at, Event::Quiet) {
                Some(silence) => at = silence.to,
                None => break,
            }
        }
        enough
    }
}
