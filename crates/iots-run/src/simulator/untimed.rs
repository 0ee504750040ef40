//! Serving a spec without timers, by its model.

use std::hash::BuildHasher;
use std::time::Instant;

use iots_core::{Event, Model, Observation, OutputId, StateId, StateKind};
use rustc_hash::FxBuildHasher;

use super::{Chooser, Simulator};
use crate::quote::quote;
use crate::transport::Fault;
use crate::transport::wire::{Received, Wire};

/// Where one execution has got to.
struct Position<'a> {
    model: &'a Model,
    state: StateId,
    chooser: Chooser,
}

impl Simulator {
    pub(super) fn serve_lockstep(&self, wire: Wire, mut round: u64) -> Result<(), Fault> {
        let mut at = self.start(round);
        let mut voice = self.voice(round);
        Self::answer(wire, |line| match line.trim_ascii() {
            b"reset" => {
                round = round.wrapping_add(1);
                at = self.start(round);
                Some("ok".to_owned())
            }
            b"observe" => Some(voice.observed(at.choose())),
            _ => Some(
                if self.take(&mut at, line.strip_prefix(b"input ")?) {
                    "ok"
                } else {
                    "refused"
                }
                .to_owned(),
            ),
        })
    }

    pub(super) fn serve_plain(
        &self,
        mut wire: Wire,
        round: u64,
        warn: &dyn Fn(&str),
    ) -> Result<(), Fault> {
        let mut at = self.start(round);
        let mut random = fastrand::Rng::with_seed(FxBuildHasher.hash_one((self.seed, round)));
        let wanted = |line: &[u8]| self.is_meant(line);
        let mut voice = self.voice(round);
        loop {
            let received = match self.model.kind(at.state) {
                StateKind::Output => Received::Silence,
                _ if self.model.observations(at.state) == [(Observation::Quiet, at.state)] => {
                    wire.receive(None, wanted)?
                }
                _ => wire.receive(
                    Some(Instant::now() + self.timer + self.jitter.mul_f64(random.f64())),
                    wanted,
                )?,
            };
            match received {
                Received::Closed | Received::Unfit(_) => return Ok(()),
                Received::Message(name) | Received::Truncated(name)
                    if self.take(&mut at, &name) => {}
                Received::Message(name) | Received::Truncated(name) => warn(&format!(
                    "ignored {}: it is no input of {}",
                    quote(&name),
                    self.model.state_name(at.state)
                )),
                Received::Silence => {
                    if let Some(output) = at.choose()
                        && !voice.give(&mut wire, output)?
                    {
                        return Ok(());
                    }
                }
            }
        }
    }

    fn start(&self, round: u64) -> Position<'_> {
        Position {
            model: &self.model,
            state: self.model.initial(),
            chooser: Chooser::new(self.seed, round),
        }
    }

    fn take(&self, at: &mut Position<'_>, name: &[u8]) -> bool {
        self.input(name)
            .is_some_and(|input| at.follow(Event::Input(input)))
    }
}

impl Position<'_> {
    fn follow(&mut self, event: Event) -> bool {
        let Some(next) = self.model.step(self.state, event) else {
            return false;
        };
        self.state = next;
        self.chooser.note(event);
        true
    }

    /// Follows one of the observations, and gives it unless it is quiescence.
    fn choose(&mut self) -> Option<OutputId> {
        let (observation, _) = self.chooser.pick(self.model.observations(self.state))?;
        self.follow(observation.into());
        if let Observation::Output(output) = observation {
            Some(output)
        } else {
            None
        }
    }
}
