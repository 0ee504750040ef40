//! Whether a race can explain what a test did not allow.
//!
//! The tester's log gives the order in which it sent and received. The system may have seen another order:
//! an output can have left before inputs arrived that the log puts ahead of it. Silence stops that only if
//! it lasted as long as any output may take. So two readings are kept, one that trusts every silence and
//! one that trusts only the long ones, and a test fails only when neither has an order that the spec allows.

mod blind;
mod interleavings;
mod orders;
#[cfg(test)]
mod tests;

use iots_core::{Event, InputId, Observation, OutputId, StateId, Suite};

use crate::transport::Seen;
pub(crate) use interleavings::Interleavings;
use orders::Orders;

/// One line of the tester's log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Sent(InputId),
    /// An output; `None` if the spec does not have it.
    Output(Option<OutputId>),
    Silence {
        /// Whether it outlasted every output that could have come.
        is_long: bool,
        /// Whether the test allowed nothing else.
        is_forced: bool,
    },
}

/// Why a system that left the test's path may yet conform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Excuse {
    /// Some order of crossing messages is a trace of the spec.
    Crossing,
    /// In some order an input arrives where the spec leaves it unspecified, so anything may follow.
    Unspecified,
    /// An output may have come after the silence that was taken for quiescence.
    Late,
    /// The suite came without its spec, so a crossing cannot be ruled out.
    Unknown,
    /// The tester did not act before a timer could fire.
    Slow,
    /// The system may have been held up for a moment, and the failure did not come again.
    Tight,
}

/// Follows one execution.
pub(crate) struct Referee<'a> {
    suite: &'a Suite,
    log: Vec<Entry>,
    /// The trusting and the wary reading, if there is a model.
    readings: Option<(Orders<'a>, Orders<'a>)>,
}

impl Entry {
    pub(crate) fn of(seen: &Seen, is_long: bool, is_forced: bool) -> Self {
        match *seen {
            Seen::Known(Observation::Quiet) => Self::Silence { is_long, is_forced },
            Seen::Known(Observation::Output(output)) => Self::Output(Some(output)),
            Seen::Other(_) | Seen::Truncated(_) | Seen::Crash(..) => Self::Output(None),
        }
    }
}

impl<'a> Referee<'a> {
    pub(crate) fn new(suite: &'a Suite) -> Self {
        Self {
            suite,
            log: Vec::new(),
            readings: suite
                .model()
                .map(|model| (Orders::new(model), Orders::new(model))),
        }
    }

    pub(crate) fn record(&mut self, entry: Entry) {
        if let Some((trusting, wary)) = &mut self.readings {
            match entry {
                Entry::Silence { is_long: false, .. } if !wary.is_settled() => wary.perhaps_quiet(),
                _ => wary.record(&entry),
            }
            trusting.record(&entry);
        }
        self.log.push(entry);
    }

    /// What lets a conforming system give this log, which the test does not allow.
    pub(crate) fn excuse(&self) -> Option<Excuse> {
        match &self.readings {
            None => blind::excuse(self.suite, &self.log),
            Some((trusting, _)) if trusting.is_unspecified() => Some(Excuse::Unspecified),
            Some((trusting, _)) if !trusting.positions().is_empty() => Some(Excuse::Crossing),
            Some((_, wary)) => {
                (wary.is_unspecified() || !wary.positions().is_empty()).then_some(Excuse::Late)
            }
        }
    }

    /// Whether the system may have been sent an input that the spec leaves unspecified.
    pub(crate) fn is_unspecified(&self) -> bool {
        self.readings
            .as_ref()
            .is_some_and(|(trusting, _)| trusting.is_unspecified())
    }

    /// Whether the system has nothing left to do in any order, not even an internal step.
    pub(crate) fn is_settled(&self) -> bool {
        self.readings
            .as_ref()
            .is_some_and(|(_, wary)| wary.is_settled())
    }

    /// Whether some order allows quiescence now.
    pub(crate) fn may_be_quiet(&self) -> bool {
        self.readings
            .as_ref()
            .is_some_and(|(trusting, _)| !trusting.after(Event::Quiet).is_empty())
    }

    /// The outputs that some order allows next; `None` without a model.
    pub(crate) fn outputs(&self) -> Option<impl Iterator<Item = OutputId>> {
        self.readings.as_ref().map(|(_, wary)| wary.outputs())
    }

    /// Where the system may be, and how many inputs it has taken.
    pub(crate) fn positions(&self) -> &[(StateId, usize)] {
        self.readings
            .as_ref()
            .map_or(&[], |(trusting, _)| trusting.positions())
    }

    /// What some test of the suite allows after the log so far, if one looks there.
    pub(crate) fn allowed_by_suite(&self) -> Option<Vec<Observation>> {
        blind::allowed(self.suite, &self.log).pop().flatten()
    }
}
