//! How long to wait, and for what.

use std::time::Duration;

use iots_core::{Event, Suite, Waits};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::engine::automata::to_kernel;
use crate::error::unknown_action;

/// The longest duration that can be set.
pub(crate) const LONGEST: Duration = Waits::LONGEST;

/// Limits on time. What is `None` comes from the target file, or else has its default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// For the system to start, accept a connection or reset. The default is 10 s.
    pub startup: Option<Duration>,
    /// For an output that is due. The default is 2 s, or `quiescence` if that is longer. For a lock-step
    /// reply the default is 10 s.
    pub timeout: Option<Duration>,
    /// The silence that counts as quiescence. The default is 200 ms, and far less between the pauses of a spec with
    /// timers.
    pub quiescence: Option<Duration>,
    /// How far the system's times may stray from the spec's windows and deadlines. The default is a tenth of the
    /// shortest of those, but from 20 to 200 ms.
    pub tolerance: Option<Duration>,
    /// By name, inputs that the system may take this long to deal with.
    pub slow_inputs: Vec<(String, Duration)>,
    /// By name, outputs that may take this long to come.
    pub slow_outputs: Vec<(String, Duration)>,
}

/// The limits in force.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    pub(crate) startup: Duration,
    /// How long after its start the system may give its first output, whatever else says that it is ready.
    pub(crate) first_output: Duration,
    pub(crate) timeout: Duration,
    pub(crate) reply: Duration,
    pub(crate) quiescence: Duration,
    /// The wait for silence in a spec with timers.
    pub(crate) glance: Duration,
    pub(crate) shortest_timer: Option<Duration>,
    pub(crate) tolerance: Duration,
    slow: FxHashMap<Event, Duration>,
}

impl Limits {
    /// The limits that `given` sets, or else `file`.
    pub(crate) fn new(given: &Timing, file: &Timing, suite: &Suite) -> Result<Self, Error> {
        let alphabet = suite.system_alphabet();
        let mut slow: FxHashMap<Event, Duration> = FxHashMap::default();
        for (name, limit) in file.slow_inputs.iter().chain(&given.slow_inputs) {
            let input =
                alphabet
                    .find_input(name)
                    .ok_or_else(|| match alphabet.find_output(name) {
                        Some(_) => unknown_action("input", name, alphabet.inputs()),
                        None => unknown_action(
                            "input or output",
                            name,
                            &[alphabet.inputs(), alphabet.outputs()].concat(),
                        ),
                    })?;
            slow.insert(Event::Input(input), *limit);
        }
        for (name, limit) in file.slow_outputs.iter().chain(&given.slow_outputs) {
            let output = alphabet
                .find_output(name)
                .ok_or_else(|| unknown_action("output", name, alphabet.outputs()))?;
            slow.insert(Event::Output(output), *limit);
        }
        let startup = given.startup.or(file.startup);
        let timeout = given.timeout.or(file.timeout);
        let quiescence = given.quiescence.or(file.quiescence);
        let set = || [startup, timeout, quiescence].into_iter().flatten();
        if set().any(|limit| limit.is_zero())
            || set()
                .chain(slow.values().copied())
                .any(|limit| limit > LONGEST)
        {
            return Err(Error::settings(
                "a time limit must be more than zero, and at most a day",
            ));
        }
        let waits = Waits::new(
            suite.model().map(|model| &**model.spec()),
            given.tolerance.or(file.tolerance),
        );
        let glance = quiescence.unwrap_or_else(|| waits.glance(Some(suite)));
        let quiescence = quiescence.unwrap_or(waits.quiescence);
        Ok(Self {
            startup: startup.unwrap_or(Duration::from_secs(10)),
            first_output: startup.unwrap_or_default(),
            timeout: timeout.unwrap_or(quiescence.max(Duration::from_secs(2))),
            reply: timeout.unwrap_or(Duration::from_secs(10)),
            quiescence,
            glance,
            shortest_timer: waits.shortest_timer,
            tolerance: waits.tolerance,
            slow,
        })
    }

    pub(crate) fn for_kernel(&self) -> iots_verdict::Limits {
        let slow = self
            .slow
            .iter()
            .map(|(&event, &limit)| (to_kernel(event), limit));
        iots_verdict::Limits {
            timeout: self.timeout,
            quiescence: self.quiescence,
            glance: self.glance,
            shortest_timer: self.shortest_timer,
            tolerance: self.tolerance,
            slow: slow.collect(),
        }
    }

    /// The override for a slow input or output, or zero.
    pub(crate) fn slow(&self, event: Event) -> Duration {
        self.slow.get(&event).copied().unwrap_or_default()
    }

    pub(crate) fn has_overrides(&self) -> bool {
        !self.slow.is_empty()
    }

    /// The override for the slowest output, or zero.
    pub(crate) fn slowest_output(&self) -> Duration {
        let outputs = self
            .slow
            .iter()
            .filter(|(event, _)| matches!(event, Event::Output(_)));
        outputs.map(|(_, &limit)| limit).max().unwrap_or_default()
    }
}

/// Reads a duration such as `250ms`, `1.5s` or `2m`, of at most a day.
pub fn parse_duration(text: &str) -> Result<Duration, Error> {
    match humantime::parse_duration(text.trim()) {
        Ok(duration) if duration <= LONGEST => Ok(duration),
        Ok(_) => Err(Error::settings(format!(
            "`{text}` is longer than the limit of one day"
        ))),
        Err(_) => Err(Error::settings(format!(
            "`{text}` is not a duration with a unit, such as 250ms, 1.5s or 2m"
        ))),
    }
}
