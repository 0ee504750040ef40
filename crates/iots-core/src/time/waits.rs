//! How long a tester waits unless it is told otherwise. It is not part of the stable API.

use std::time::Duration;

use crate::{Label, Spec, Timing};

const LEAST_TOLERANCE: Duration = Duration::from_millis(20);
const MOST_TOLERANCE: Duration = Duration::from_millis(200);
const LEAST_QUIESCENCE: Duration = Duration::from_millis(200);

/// The times by which `iotsc run` and the exported suites go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Waits {
    /// How far a system's times may stray: a tenth of the shortest time that the spec names, within bounds.
    pub tolerance: Duration,
    /// A silence that is long enough for any timer to give its output.
    pub quiescence: Duration,
}

impl Waits {
    /// The longest that any wait can be.
    pub const LONGEST: Duration = Duration::from_secs(24 * 60 * 60);

    /// Those of a spec, if it is known, and of the `tolerance`, if one has been chosen.
    pub fn new(spec: Option<&Spec>, tolerance: Option<Duration>) -> Self {
        let spec = spec.map(Spec::written);
        let shortest = spec
            .and_then(|spec| shortest_time(spec.timing()))
            .unwrap_or(Self::LONGEST);
        let tolerance = tolerance
            .unwrap_or((shortest / 10).clamp(LEAST_TOLERANCE, MOST_TOLERANCE))
            .min(Self::LONGEST);
        let longest = spec
            .and_then(latest_output)
            .map(|time| time.saturating_add(tolerance))
            .unwrap_or_default();
        Self {
            tolerance,
            quiescence: longest.clamp(LEAST_QUIESCENCE, Self::LONGEST),
        }
    }
}

fn shortest_time(timing: &Timing) -> Option<Duration> {
    let windows = timing
        .timers
        .values()
        .flat_map(|timer| [timer.low, timer.high]);
    windows
        .chain(timing.deadlines.values().copied())
        .filter(|time| !time.is_zero())
        .min()
}

/// The latest time at which a timer gives an output.
fn latest_output(spec: &Spec) -> Option<Duration> {
    let audible = spec
        .timing()
        .timers
        .iter()
        .filter(|(id, _)| spec.transitions()[id.index()].label != Label::Tau);
    audible.map(|(_, timer)| timer.high).max()
}
