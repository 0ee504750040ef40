//! One execution of a spec with timers. It follows the spec as it was written, and not its sampled model.

use std::time::Duration;

use iots_core::{
    ClockId, InputId, Label, OutputId, Spec, SpecStateId, Timer, Transition, TransitionId,
};
use rustc_hash::FxHashMap;

use super::Chooser;

/// The most internal steps in a row. An endless loop of them is silence.
const MAX_INTERNAL_STEPS: usize = 100_000;

pub(super) struct Walk<'a> {
    pub(super) spec: &'a Spec,
    pub(super) state: SpecStateId,
    chooser: Chooser,
    /// How long an output or internal step without a window waits for an input.
    usual: Duration,
    pub(super) now: Duration,
    /// Whether each timer fires at an end of its window, and not in its middle half.
    is_extreme: bool,
    /// When the state was entered.
    entered: Duration,
    alarms: FxHashMap<ClockId, Alarm>,
}

/// A running timer. Its window may depend on variables, and so move while it runs.
#[derive(Clone, Copy)]
struct Alarm {
    started: Duration,
    /// Where in its window it fires, from 0 to 1.
    fraction: f64,
}

impl<'a> Walk<'a> {
    pub(super) fn new(spec: &'a Spec, chooser: Chooser, usual: Duration, is_extreme: bool) -> Self {
        let (zero, alarms) = (Duration::ZERO, FxHashMap::default());
        let mut walk = Self {
            spec,
            state: spec.initial(),
            chooser,
            usual,
            now: zero,
            is_extreme,
            entered: zero,
            alarms,
        };
        walk.set_alarms();
        walk
    }

    /// Takes an input, if it can after the internal steps that come at once.
    pub(super) fn take(&mut self, input: InputId) -> bool {
        let spec = self.spec;
        for _ in 0..MAX_INTERNAL_STEPS {
            let with = |label: Label| {
                spec.outgoing(self.state)
                    .filter(move |(_, own)| own.label == label)
                    .map(|(id, _)| id)
            };
            let label = if spec.ends_step(self.state) {
                Label::Input(input)
            } else {
                Label::Tau
            };
            let Some(id) = self
                .chooser
                .pick(&with(label).collect::<Vec<TransitionId>>())
            else {
                return false;
            };
            self.follow(id);
            if label != Label::Tau {
                return true;
            }
        }
        false
    }

    /// Lets time pass up to `end`, or to the next output.
    pub(super) fn run_until(&mut self, end: Duration) -> Option<OutputId> {
        for _ in 0..MAX_INTERNAL_STEPS {
            let Some((time, due)) = self.next().filter(|&(time, _)| time <= end) else {
                break;
            };
            let id = self.chooser.pick(&due)?;
            self.now = self.now.max(time);
            self.follow(id);
            if let Label::Output(output) = self.spec.transitions()[id.index()].label {
                return Some(output);
            }
        }
        self.now = self.now.max(end);
        None
    }

    /// When the system next acts by itself, and what it may do then.
    pub(super) fn next(&self) -> Option<(Duration, Vec<TransitionId>)> {
        let untimed = if self.spec.ends_step(self.state) {
            self.entered.saturating_add(self.usual)
        } else {
            self.entered
        };
        let time = |(id, own): (TransitionId, &Transition)| match self.spec.timing().timers.get(&id)
        {
            Some(timer) => Some((self.due(timer)?, id)),
            None => (!matches!(own.label, Label::Input(_))).then_some((untimed, id)),
        };
        let times = || self.spec.outgoing(self.state).filter_map(time);
        let first = times().min()?.0;
        Some((
            first,
            times()
                .filter(|&(time, _)| time == first)
                .map(|(_, id)| id)
                .collect(),
        ))
    }

    fn follow(&mut self, id: TransitionId) {
        self.alarms
            .retain(|&clock, _| self.spec.timing().leaves_running(id, clock));
        (self.state, self.entered) = (self.spec.transitions()[id.index()].to, self.now);
        self.chooser.note(id);
        self.set_alarms();
    }

    fn set_alarms(&mut self) {
        if !self.spec.ends_step(self.state) {
            return;
        }
        let earlier = std::mem::take(&mut self.alarms);
        for timer in self
            .spec
            .outgoing(self.state)
            .filter_map(|(id, _)| self.spec.timing().timers.get(&id))
        {
            let fresh = Alarm {
                started: self.now,
                fraction: self.chooser.fraction(timer.clock),
            };
            let alarm = earlier.get(&timer.clock).copied().unwrap_or(fresh);
            self.alarms.insert(timer.clock, alarm);
        }
    }

    /// When a timer fires. One whose window has moved to before its clock is due at once.
    fn due(&self, timer: &Timer) -> Option<Duration> {
        let Alarm { started, fraction } = *self.alarms.get(&timer.clock)?;
        let width = timer.high - timer.low;
        let spread = if self.is_extreme {
            width * u32::from(fraction > 0.5)
        } else {
            width.mul_f64(0.25 + 0.5 * fraction)
        };
        let age = timer.low + Duration::from_millis(spread.as_millis() as u64);
        Some(started.saturating_add(age).max(self.entered))
    }
}
