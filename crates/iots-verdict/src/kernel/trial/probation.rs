//! Running a test again after something that may or may not be a fault.
//!
//! A system that is wrong only now and then passes most executions, so one pass shows little. The
//! same trace has to be passed several times before the test is left alone.

use super::super::automaton::Event;
use super::super::outcome::Step;

/// A trace may depend on the system's choices. For each pass that is wanted, it is tried so often.
const TRIES_PER_PASS: u32 = 3;

pub(super) struct Probation {
    trace: Vec<Event>,
    passes_left: u32,
    tries_left: u32,
}

impl Probation {
    pub(super) fn new(steps: &[Step], passes: u32) -> Self {
        Self {
            trace: without_quiescence(steps),
            passes_left: passes,
            tries_left: passes.saturating_mul(TRIES_PER_PASS),
        }
    }

    /// Counts an execution that was not spoiled.
    pub(super) fn count(&mut self, steps: &[Step]) {
        self.tries_left = self.tries_left.saturating_sub(1);
        if without_quiescence(steps).starts_with(&self.trace) {
            self.passes_left = self.passes_left.saturating_sub(1);
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.passes_left == 0 || self.tries_left == 0
    }
}

fn without_quiescence(steps: &[Step]) -> Vec<Event> {
    let events = steps.iter().filter_map(|step| step.event());
    events.filter(|&event| event != Event::Quiet).collect()
}
