//! How much exploring may try. Times are reckoned from prices and never measured, so the amount is the same each time.

use std::time::Duration;

use crate::adaptive::line::Line;
use crate::suite::body::Body;
use crate::{Event, InputId, Model, Node, Observation};

/// A test has room for at least so many inputs after its preamble.
const LEAST_ROOM: u64 = 6;
/// A test takes on no further step once its pauses last so long.
const LONGEST_PAUSES: Duration = Duration::from_secs(5);

/// Exploring goes on until it has used both `inputs` and `spare`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    /// The inputs that are owed.
    pub inputs: u64,
    /// The time that may be filled, by the prices below.
    pub spare: Duration,
    /// The price of an input and its answer.
    pub input: Duration,
    /// The price of a wait for silence.
    pub silence: Duration,
    /// The price of a reset.
    pub reset: Duration,
    /// Whether the pauses of a spec with timers take real time.
    pub pays_for_pauses: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cost {
    pub(super) inputs: u64,
    pub(super) time: Duration,
}

/// How long one test may get.
#[derive(Clone, Copy)]
pub(super) struct Room {
    allowance: Allowance,
    most: Cost,
}

impl Cost {
    pub(super) fn add(&mut self, other: Self) {
        self.inputs = self.inputs.saturating_add(other.inputs);
        self.time = self.time.saturating_add(other.time);
    }
}

impl Allowance {
    /// The real time that the pauses among some nodes take at most.
    pub fn pauses(&self, model: &Model, nodes: &[Node]) -> Duration {
        let sent = nodes.iter().filter_map(Node::sent);
        sent.fold(Duration::ZERO, |sum, input| {
            sum.saturating_add(self.pause(model, input))
        })
    }

    /// Even a test without inputs costs something, so that exploring ends.
    pub(super) fn cost(&self, model: &Model, body: &Body) -> Cost {
        let is_silence = |node: &&Node| matches!(node, Node::Observe(allowed) if matches!(allowed[..], [(Observation::Quiet, _)]));
        let silences = body.nodes.iter().filter(is_silence).count() as u64;
        let inputs = body.input_symbols().max(1) as u64;
        let parts = [
            times(self.input, inputs),
            times(self.silence, silences),
            self.pauses(model, &body.nodes),
        ];
        Cost {
            inputs,
            time: parts.into_iter().fold(self.reset, Duration::saturating_add),
        }
    }

    /// The share of it that a cost uses up.
    pub(super) fn used_by(&self, cost: Cost) -> f64 {
        let of_inputs = cost.inputs as f64 / self.inputs.max(1) as f64;
        of_inputs.min(cost.time.div_duration_f64(self.spare))
    }

    /// One test may have half of its aim's share.
    pub(super) fn room(&self, share: f64) -> Room {
        let most = Cost {
            inputs: LEAST_ROOM.max((self.inputs as f64 * share / 2.0) as u64),
            time: self.spare.mul_f64(share / 2.0),
        };
        Room {
            allowance: *self,
            most,
        }
    }

    fn pause(&self, model: &Model, input: InputId) -> Duration {
        match model.spec().pause(input) {
            Some(length) if self.pays_for_pauses => length,
            _ => Duration::ZERO,
        }
    }
}

impl Room {
    /// The same, for a test that does not wait for silence between its steps.
    pub(super) fn without_silences(mut self) -> Self {
        self.allowance.silence = Duration::ZERO;
        self
    }

    pub(super) fn is_filled_by(&self, model: &Model, line: &Line) -> bool {
        self.end(model, line).is_some()
    }

    /// Cuts a line off after the step that fills the room.
    pub(super) fn shorten(&self, model: &Model, line: &mut Line) {
        if let Some(events) = self.end(model, line) {
            line.events.truncate(events);
        }
    }

    fn end(&self, model: &Model, line: &Line) -> Option<usize> {
        let price = self.allowance.input.saturating_add(self.allowance.silence);
        let mut inputs = 0;
        let mut pauses = Duration::ZERO;
        for (place, &(event, state)) in line.events.iter().enumerate().skip(line.preamble) {
            if let Event::Input(input) = event {
                inputs += 1;
                pauses = pauses.saturating_add(self.allowance.pause(model, input));
            }
            let time = times(price, inputs).saturating_add(pauses);
            let is_spent = inputs >= self.most.inputs && time >= self.most.time;
            if model.ends_step(state) && (is_spent || pauses >= LONGEST_PAUSES) {
                return Some(place + 1);
            }
        }
        None
    }
}

fn times(price: Duration, count: u64) -> Duration {
    price.saturating_mul(u32::try_from(count).unwrap_or(u32::MAX))
}
