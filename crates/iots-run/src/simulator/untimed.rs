//! Serving a spec without timers, by its model.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::time::Instant;

use iots_core::{Action, Event, Model, Observation, StateId, StateKind};
use rustc_hash::FxBuildHasher;

use super::{Chooser, Simulator};
use crate::quote::quote;
use crate::transport::Fault;
use crate::transport::wire::{Received, Wire};

/// An execution with more events takes no further new values.
const MOST_KEPT: usize = 1 << 20;

/// Where one execution has got to.
struct Position {
    /// The simulator's own, or one with the new values that this execution has been sent.
    model: Arc<Model>,
    state: StateId,
    chooser: Chooser,
    trace: Vec<Event>,
    new_inputs: Vec<String>,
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
            let received = match at.model.kind(at.state) {
                StateKind::Output => Received::Silence,
                _ if at.model.observations(at.state) == [(Observation::Quiet, at.state)] => {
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
                    at.model.state_name(at.state)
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

    fn start(&self, round: u64) -> Position {
        Position {
            model: Arc::clone(&self.model),
            state: self.model.initial(),
            chooser: Chooser::new(self.seed, round),
            trace: Vec::new(),
            new_inputs: Vec::new(),
        }
    }

    fn take(&self, at: &mut Position, name: &[u8]) -> bool {
        let input = match self.input(name) {
            Some(input) if at.new_inputs.is_empty() => Some(input),
            _ => str::from_utf8(name.trim_ascii()).ok().and_then(|name| {
                let find = |at: &Position| at.model.alphabet().find_input(name);
                find(at).or_else(|| self.widen(at, name).and_then(|()| find(at)))
            }),
        };
        input.is_some_and(|input| at.follow(Event::Input(input)))
    }

    /// Goes on in a model that has one more input, where the same trace leads.
    fn widen(&self, at: &mut Position, name: &str) -> Option<()> {
        if at.trace.len() >= MOST_KEPT {
            return None;
        }
        let widener = self.widener.as_ref()?;
        let names = [&at.new_inputs[..], &[name.to_owned()]].concat();
        let model = widener.0(names.clone())?;

        let from = at.model.alphabet();
        let to = model.alphabet();
        to.find_input(name)?;
        let renamed = |&event: &Event| match event {
            Event::Input(own) => to.find_input(from.input_name(own)).map(Event::Input),
            Event::Output(own) => to.find_output(from.output_name(own)).map(Event::Output),
            Event::Quiet => Some(event),
        };
        let trace: Vec<Event> = at.trace.iter().map(renamed).collect::<Option<_>>()?;
        at.state = model.after(model.initial(), &trace)?;
        at.model = Arc::new(model);
        at.trace = trace;
        at.new_inputs = names;
        Some(())
    }
}

impl Position {
    fn follow(&mut self, event: Event) -> bool {
        let Some(next) = self.model.step(self.state, event) else {
            return false;
        };
        self.state = next;
        self.chooser.note(event);
        if self.trace.len() < MOST_KEPT {
            self.trace.push(event);
        }
        true
    }

    /// Follows one of the observations, and gives it unless it is quiescence.
    fn choose(&mut self) -> Option<&Action> {
        let (observation, _) = self.chooser.pick(self.model.observations(self.state))?;
        self.follow(observation.into());
        if let Observation::Output(output) = observation {
            self.model.alphabet().outputs().get(output.index())
        } else {
            None
        }
    }
}
