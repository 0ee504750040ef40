//! When the running clocks may have started, and how an edge changes that.
//!
//! Moments are those at which the tester sends and receives. What it cannot measure, such as the
//! time that a message takes, is allowed for once: each window and deadline is widened by the
//! tolerance.

use std::time::Duration;

use super::super::automaton::{Automaton, ClockId, Edge, Label, State, Window};
use super::super::log::Span;
use super::super::outcome::Mistiming;
use super::zone::{duration, nanos, Moment, Nanos, Zone, ORIGIN};

/// When the last edge was taken, and when the step that it is part of began.
const NOW: Moment = Moment(1);
const STEP: Moment = Moment(2);
/// The starts of the clocks follow those.
const FIXED: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Clocks {
    /// Sorted.
    running: Vec<ClockId>,
    zone: Zone,
}

/// How strictly the spec's times are read.
#[derive(Clone, Copy)]
pub(super) struct Slack {
    pub(super) tolerance: Duration,
    /// How long the system may have been held up. That makes things late, and never early.
    pub(super) hold_up: Duration,
    /// Whether the times of outputs can be seen at all.
    pub(super) measures_outputs: bool,
    /// Whether silent timers are held to the spec's own times.
    pub(super) is_punctual: bool,
}

/// What is known of when an edge is taken.
#[derive(Clone, Copy)]
pub(super) enum When {
    Input(Span),
    Output(Span),
    /// It cannot be seen, and is followed up to this moment.
    HiddenUntil(Duration),
}

impl Slack {
    fn early(self) -> Nanos {
        nanos(self.tolerance)
    }

    fn late(self) -> Nanos {
        nanos(self.tolerance) + nanos(self.hold_up)
    }

    /// That which an edge has.
    fn of(mut self, edge: &Edge) -> Self {
        if self.is_punctual && edge.label == Label::Internal {
            self.tolerance = Duration::ZERO;
        }
        self
    }

    /// The window of an edge, if it is one that we can hold the system to.
    fn window(self, edge: &Edge) -> Option<Window> {
        if self.measures_outputs || edge.label == Label::Internal {
            edge.window
        } else {
            None
        }
    }
}

impl Clocks {
    /// Those of the initial state, which the system has reached by some moment.
    pub(super) fn initial(spec: &dyn Automaton, started_by: Duration) -> Vec<Self> {
        let mut zone = Zone::new(FIXED);
        zone.place(NOW, ORIGIN, 0, nanos(started_by));
        let running = Vec::new();
        Self { running, zone }.enter(spec, spec.initial())
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        self.running == other.running && self.zone.includes(&other.zone)
    }

    /// The clocks after an edge of a state. There are none if it cannot be taken then.
    /// `read_by` is the moment by which the system has read an input that this edge would come before.
    pub(super) fn after(
        &self,
        spec: &dyn Automaton,
        (state, edge): (State, &Edge),
        when: When,
        read_by: Option<Duration>,
        slack: Slack,
    ) -> Vec<Self> {
        let begins_step = spec.ends_step(state);
        let mut taken = self.clone().at(when, begins_step);
        taken = taken.and_then(|clocks| clocks.within_deadline(edge, slack));
        if begins_step {
            taken = taken.and_then(|clocks| clocks.before_any_is_overdue(spec, state, slack));
            taken = taken.and_then(|clocks| clocks.begin_step(edge, read_by, slack));
        }
        let Some(clocks) = taken else {
            return Vec::new();
        };

        let fired = edge.window.map(|window| window.clock);
        let runs_on = |clock: &ClockId| Some(*clock) != fired && !edge.restarts.contains(clock);
        let running: Vec<ClockId> = clocks.running.iter().copied().filter(runs_on).collect();
        clocks.with_running(running).enter(spec, edge.to)
    }

    /// Keeps the valuations in which no timer of the state must have fired by some moment.
    pub(super) fn lasting(
        mut self,
        spec: &dyn Automaton,
        state: State,
        until: Duration,
        slack: Slack,
    ) -> Option<Self> {
        for (start, latest) in self.measured_timers(spec, state, slack) {
            // A timer that is due at that very moment has fired.
            let least = nanos(until) + 1 - latest;
            self.zone = self.zone.at_least(start, ORIGIN, least)?;
        }
        Some(self)
    }

    /// The first moment at which a timer may fire, by the spec's own times.
    pub(super) fn opening(&self, window: Window) -> Option<Duration> {
        let start = self.zone.earliest(self.start(window.clock)?);
        Some(duration(start + nanos(window.low)))
    }

    /// The last moment at which the output of an edge is in time, by the spec's own times.
    pub(super) fn closing(&self, edge: &Edge) -> Option<Duration> {
        let (start, _, high) = self.limits_of(edge)?;
        Some(duration(self.zone.latest(start) + nanos(high)))
    }

    /// How the output of an edge was mistimed, if it was.
    pub(super) fn mistiming(&self, edge: &Edge, came: Span, slack: Slack) -> Option<Mistiming> {
        let (start, low, high) = self.limits_of(edge)?;
        let most = nanos(came.latest) - self.zone.earliest(start);
        let least = nanos(came.earliest) - self.zone.latest(start);
        let measured = if most < nanos(low) - slack.early() {
            most
        } else if least > nanos(high) + slack.late() {
            nanos(came.latest) - self.zone.latest(start)
        } else {
            return None;
        };
        Some(Mistiming {
            measured: duration(measured),
            low,
            high,
            tolerance: slack.tolerance,
        })
    }

    /// From when an output is timed, and the least and the most that it may take.
    fn limits_of(&self, edge: &Edge) -> Option<(Moment, Duration, Duration)> {
        match edge.window {
            Some(window) => Some((self.start(window.clock)?, window.low, window.high)),
            None => Some((STEP, Duration::ZERO, edge.deadline?)),
        }
    }

    /// Moves on to the moment of an edge.
    fn at(mut self, when: When, begins_step: bool) -> Option<Self> {
        match when {
            // An input that something crossed is still timed from when it was sent.
            When::Input(span) => self.place_now(span),
            When::Output(span) => {
                self.zone = self.zone.at_most(NOW, ORIGIN, nanos(span.latest))?;
                self.place_now(span);
            }
            When::HiddenUntil(horizon) if begins_step => {
                self.zone.postpone(NOW);
                self.zone = self.zone.at_most(NOW, ORIGIN, nanos(horizon))?;
            }
            // An internal step within an answer takes no time.
            When::HiddenUntil(_) => {}
        }
        Some(self)
    }

    fn place_now(&mut self, span: Span) {
        self.zone
            .place(NOW, ORIGIN, nanos(span.earliest), nanos(span.latest));
    }

    fn within_deadline(mut self, edge: &Edge, slack: Slack) -> Option<Self> {
        if let (Some(deadline), None, true) = (edge.deadline, edge.window, slack.measures_outputs) {
            self.zone = self
                .zone
                .at_most(NOW, STEP, nanos(deadline) + slack.late())?;
        }
        Some(self)
    }

    fn before_any_is_overdue(
        mut self,
        spec: &dyn Automaton,
        state: State,
        slack: Slack,
    ) -> Option<Self> {
        for (start, latest) in self.measured_timers(spec, state, slack) {
            self.zone = self.zone.at_most(NOW, start, latest)?;
        }
        Some(self)
    }

    /// Begins a step with this edge. If it is a timer, its window must be open.
    fn begin_step(mut self, edge: &Edge, read_by: Option<Duration>, slack: Slack) -> Option<Self> {
        // A system that was held up may have acted that long before its output came.
        let backdated = match edge.output() {
            Some(_) => nanos(slack.hold_up),
            None => 0,
        };
        self.zone.place(STEP, NOW, -backdated, 0);

        let Some(window) = slack.window(edge) else {
            return Some(self);
        };
        let start = self.start(window.clock)?;
        let soonest = nanos(window.low) - slack.of(edge).early();
        self.zone = self.zone.at_least(STEP, start, soonest)?;
        if let Some(read_by) = read_by {
            self.zone = self.zone.at_most(start, ORIGIN, nanos(read_by) - soonest)?;
        }
        Some(self)
    }

    /// Starts and stops clocks, if a step ends in this state.
    fn enter(self, spec: &dyn Automaton, state: State) -> Vec<Self> {
        if !spec.ends_step(state) {
            return vec![self];
        }
        let timers = spec.timers(state);
        let windows: Vec<Window> = timers.iter().filter_map(|edge| edge.window).collect();
        let mut running: Vec<ClockId> = windows.iter().map(|window| window.clock).collect();
        running.sort_unstable();
        running.dedup();

        let mut zones = vec![self.with_running(running.clone()).zone];
        for (index, &clock) in running.iter().enumerate() {
            let start = Moment(FIXED + index);
            if self.start(clock).is_none() {
                zones = zones
                    .into_iter()
                    .filter_map(|zone| started(zone, start))
                    .collect();
                continue;
            }
            let own = windows.iter().filter(|window| window.clock == clock);
            let high = own.map(|window| nanos(window.high)).min().unwrap_or(0);
            zones = zones
                .into_iter()
                .flat_map(|zone| ran_on(zone, start, high))
                .collect();
        }

        let clocks = |zone: Zone| Self {
            running: running.clone(),
            zone,
        };
        zones.into_iter().map(clocks).collect()
    }

    /// The same with just these clocks. One that is new has started with the step.
    fn with_running(&self, running: Vec<ClockId>) -> Self {
        let mut moments = vec![ORIGIN, NOW, STEP];
        moments.extend(
            running
                .iter()
                .map(|&clock| self.start(clock).unwrap_or(STEP)),
        );
        let zone = self.zone.select(&moments);
        Self { running, zone }
    }

    /// The timers of a state that we can hold the system to, each with the start of its clock and the
    /// latest time on that at which it may fire.
    fn measured_timers(
        &self,
        spec: &dyn Automaton,
        state: State,
        slack: Slack,
    ) -> Vec<(Moment, Nanos)> {
        let timer = |edge: &Edge| {
            let window = slack.window(edge)?;
            let latest = nanos(window.high) + slack.of(edge).late();
            Some((self.start(window.clock)?, latest))
        };
        spec.actions(state).iter().filter_map(timer).collect()
    }

    fn start(&self, clock: ClockId) -> Option<Moment> {
        let index = self.running.binary_search(&clock).ok()?;
        Some(Moment(FIXED + index))
    }
}

/// A clock starts at some moment of the step that has just ended.
fn started(mut zone: Zone, start: Moment) -> Option<Zone> {
    zone.postpone(start);
    zone.at_most(start, NOW, 0)
}

/// A timer cannot fire within an answer. If it has run out meanwhile, it is due when the answer ends.
fn ran_on(zone: Zone, start: Moment, high: Nanos) -> impl Iterator<Item = Zone> {
    let mut overdue = zone.clone().at_least(NOW, start, high + 1);
    if let Some(zone) = &mut overdue {
        zone.place(start, NOW, -high, -high);
    }
    zone.at_most(NOW, start, high).into_iter().chain(overdue)
}
