//! The part of an execution that keeps the order between channels from deciding a verdict.

use super::{Execution, MAX_AFTERMATH, Pace};
use crate::engine::ending::Deviation;
use crate::engine::race::{Entry, Excuse, Interleavings};
use crate::transport::{Fault, Heard, Seen, Wait};

impl Execution<'_, '_> {
    pub(super) fn start_channels(&mut self) {
        let Some(order) = self.system.order() else {
            return;
        };
        order.is_patient = self.pace == Pace::Patient;
        self.interleavings = self
            .context
            .suite
            .model()
            .map(|model| Interleavings::new(model, order.outputs.len()));
    }

    pub(super) fn record_channel(&mut self, entry: &Entry) {
        if let (Some(interleavings), Some(order)) = (&mut self.interleavings, self.system.order()) {
            interleavings.record(entry, order.origin);
            order.preferred.clear();
        }
    }

    /// What lets a system that conforms give the log in another order between channels. It observes for as long as
    /// what is still to come could settle that.
    pub(super) fn excuse_of_channels(
        &mut self,
        deviation: &mut Deviation,
    ) -> Result<Option<Excuse>, Fault> {
        let Some(order) = self.system.order() else {
            return Ok(None);
        };
        let (carried, was_hurried) = (order.outputs.clone(), order.was_hurried);
        for left in (0..=MAX_AFTERMATH).rev() {
            let Some(interleavings) = &self.interleavings else {
                return Ok((carried.len() > 1 && deviation.seen.known().is_some())
                    .then_some(Excuse::Unknown));
            };
            let reading = interleavings.read(&carried, false);
            let is_over = *deviation.then.last().unwrap_or(&deviation.seen) == Seen::QUIET;
            if reading.is_unspecified {
                return Ok(Some(Excuse::Unspecified));
            } else if (is_over && reading.is_trace) || (left == 0 && reading.is_possible()) {
                return Ok(Some(Excuse::Crossing));
            } else if is_over || !reading.is_possible() {
                let may_be_late = was_hurried || interleavings.read(&carried, true).is_possible();
                return Ok((may_be_late && self.pace != Pace::Patient).then_some(Excuse::Late));
            }
            let at_least = if reading.may_be_quiet {
                Default::default()
            } else {
                self.context.limits.slowest_output()
            };
            let wait = Wait {
                is_long: !reading.may_be_quiet,
                at_least,
                exactly: None,
            };
            let Heard::Seen(seen) = self.system.observe(wait)? else {
                return Ok(Some(Excuse::Unspecified));
            };
            self.has_timed_out |= wait.is_long && seen == Seen::QUIET;
            self.record(Entry::of(&seen, wait.is_long, false));
            deviation.then.push(seen);
        }
        Ok(None)
    }

    /// Whether, in another order between channels, the system was sent an input that the spec leaves unspecified.
    pub(super) fn may_have_strayed(&mut self) -> bool {
        let both = self.interleavings.as_ref().zip(self.system.order());
        both.is_some_and(|(interleavings, order)| {
            interleavings.read(&order.outputs, false).is_unspecified
        })
    }
}
