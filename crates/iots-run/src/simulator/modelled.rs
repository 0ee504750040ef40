//! A model as a system in this process, where its verdicts cannot be worked out exactly: a learner asks it one input at
//! a time, and timers that are not the spec's must be measured. Its clock is virtual.

use std::time::Duration;

use iots_core::{Action, Alphabet, InputId, Model};
use iots_verdict::{Seen, Wait};

use super::walk::Walk;
use super::{Chooser, USUAL_TIMER};
use crate::transport::{Fault, Transport, seen_output};

pub(crate) struct Modelled<'a> {
    walk: Walk<'a>,
    inputs: Vec<Option<InputId>>,
    outputs: Vec<Seen>,
}

impl<'a> Modelled<'a> {
    /// Actions are matched with the tester's by name.
    pub(crate) fn new(model: &'a Model, tester: &Alphabet) -> Self {
        let spec = model.spec().written();
        let seen = |action: &Action| {
            tester
                .covering_output(action)
                .map_or_else(|| Seen::Unknown(format!("{:?}", action.name)), seen_output)
        };
        Self {
            walk: Walk::new(spec, Chooser::new(0, 0), USUAL_TIMER, true),
            inputs: tester
                .inputs()
                .iter()
                .map(|input| spec.alphabet().find_input(&input.name))
                .collect(),
            outputs: spec.alphabet().outputs().iter().map(seen).collect(),
        }
    }
}

impl Transport for Modelled<'_> {
    fn reset(&mut self, round: u64) -> Result<(), Fault> {
        self.walk = Walk::new(self.walk.spec, Chooser::new(0, round), USUAL_TIMER, true);
        Ok(())
    }

    fn send(&mut self, input: InputId) -> Result<bool, Fault> {
        Ok(self.inputs[input.index()].is_some_and(|own| self.walk.take(own)))
    }

    fn observe(&mut self, wait: Wait) -> Result<Seen, Fault> {
        let end = self.walk.now.saturating_add(wait.length);
        let output = self.walk.run_until(end);
        Ok(output.map_or(Seen::Quiet, |output| self.outputs[output.index()].clone()))
    }

    fn virtual_time(&self) -> Option<Duration> {
        Some(self.walk.now)
    }
}
