//! How long a tester waits unless it is told otherwise. It is not part of the stable API.

use std::collections::BTreeSet;
use std::time::Duration;

use super::pause::TICK;
use crate::{
    Label, Node, NodeId, Observation, OutputId, Spec, Suite, Test, Timer, Timing, TransitionId,
};

const LEAST_TOLERANCE: Duration = Duration::from_millis(20);
const MOST_TOLERANCE: Duration = Duration::from_millis(200);
const USUAL_QUIESCENCE: Duration = Duration::from_millis(200);
/// By the real clock a tester acts so many tolerances before a window: one for the timer, one for the system to read
/// the input, and one for itself.
const MARGIN: u32 = 3;
/// A test is taken to have at least so many waits for silence between two pauses, and this many if none is known.
const FEWEST_SILENCES: u32 = 16;
const USUAL_SILENCES: u32 = 64;
/// The most tests whose silences are counted.
const SAMPLE: usize = 2000;

/// The times by which `iotsc run` and the exported suites go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Waits {
    /// How far a system's times may stray: a tenth of the shortest time that the spec names, within bounds.
    pub tolerance: Duration,
    /// The silence that counts as quiescence.
    pub quiescence: Duration,
    /// The least time in which one of the spec's timers can run from start to end, if it has timers.
    pub shortest_timer: Option<Duration>,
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
        Self {
            tolerance,
            quiescence: USUAL_QUIESCENCE,
            shortest_timer: spec.and_then(shortest_timer),
        }
    }

    /// The wait for silence in a spec with timers. Those between two pauses of a test take, together, half of the time
    /// in which a tester can act before the shortest timer.
    pub fn glance(&self, suite: Option<&Suite>) -> Duration {
        let Some(shortest) = self.shortest_timer else {
            return self.quiescence;
        };
        let silences = suite.and_then(most_silences).unwrap_or(USUAL_SILENCES);
        let room = shortest.saturating_sub(self.tolerance.saturating_mul(MARGIN));
        let glance = room / 2 / silences.max(FEWEST_SILENCES);
        let millis = glance.min(self.quiescence).as_millis() as u64;
        Duration::from_millis(millis.max(1))
    }
}

impl Spec {
    /// The outputs with which a timer's step can begin, and the least time in which a timer may fall due after a wait
    /// of the tests. That is the greatest time that divides all windows. It is not part of the stable API.
    #[doc(hidden)]
    pub fn timer_outputs(&self) -> (BTreeSet<OutputId>, Duration) {
        let mut outputs = BTreeSet::new();
        let mut pending: Vec<TransitionId> = self.timing().timers.keys().copied().collect();
        let mut known = BTreeSet::new();
        while let Some(id) = pending.pop() {
            let transition = self.transitions()[id.index()];
            if let Label::Output(output) = transition.label {
                outputs.insert(output);
            } else if !self.ends_step(transition.to) && known.insert(transition.to) {
                pending.extend(self.actions(transition.to));
            }
        }

        // Windows with odd ends have a tiny divisor, which an ordinary delay would reach.
        let least = shortest_timer(self).unwrap_or_default() / 10;
        (outputs, common_divisor(&[self]).max(least))
    }
}

/// The greatest time that divides the ends of all windows.
pub(super) fn common_divisor(specs: &[&Spec]) -> Duration {
    let timers = specs.iter().flat_map(|spec| spec.timing().timers.values());
    let mut divisor = 0;
    for time in timers.flat_map(|timer| [timer.low, timer.high]) {
        let mut rest = time.as_millis();
        while rest > 0 {
            divisor %= rest;
            std::mem::swap(&mut divisor, &mut rest);
        }
    }
    Duration::from_millis(u64::try_from(divisor).unwrap_or(u64::MAX)).max(TICK)
}

/// How far from a window a move must be, so that a run by the real clock can make it.
pub(super) fn margin(spec: &Spec) -> Duration {
    let waits = Waits::new(Some(spec), None);
    let shortest = waits.shortest_timer.unwrap_or_default();
    (waits.tolerance * MARGIN).min(shortest / 3)
}

/// A timer that may fire at once counts by the end of its window.
fn shortest_timer(spec: &Spec) -> Option<Duration> {
    let timers = spec.timing().timers.values();
    let time = |own: &Timer| if own.low.is_zero() { own.high } else { own.low };
    timers.map(time).min()
}

/// The most waits for silence between two pauses, in any test.
fn most_silences(suite: &Suite) -> Option<u32> {
    let spec = suite.model()?.spec();
    let of_test = |test: Test| {
        let mut ahead = vec![0; test.nodes().len()];
        for (index, node) in test.nodes().iter().enumerate().rev() {
            let after = |(_, next): (_, NodeId)| ahead[next.index()];
            let rest = node.edges().map(after).max().unwrap_or(0);
            ahead[index] = match node {
                &Node::Send(input, _) if spec.pause(input).is_some() => 0,
                _ => rest + u32::from(node.after(Observation::Quiet).is_some()),
            };
        }
        ahead.into_iter().max().unwrap_or(0)
    };
    let indices = (0..suite.len()).step_by(suite.len() / SAMPLE + 1);
    indices
        .map(|index| of_test(suite.unnamed_test(index)))
        .max()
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
