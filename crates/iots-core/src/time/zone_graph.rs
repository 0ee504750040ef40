//! The runs of a spec whose timers race, with inputs at any moment.
//!
//! A point is a state with all the ages that one sequence of transitions can lead to. Points are never merged, so each
//! path is a run. Every clock is bounded by its window, so there are finitely many.

use std::collections::VecDeque;

use super::configuration::{Follower, timers};
use super::zone::{ELAPSED, Zone, nanos};
use crate::claims::{Graph, Point};
use crate::tables::{Id, Interner, Rows, intern};
use crate::{ClockId, Spec, SpecStateId, TransitionId};

/// The most points beyond four for each state, and as many comparisons of zones as `COMPARISONS` for each of those.
const MOST_POINTS: usize = 200_000;
const COMPARISONS: usize = 100;

/// How long an answer takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Answers {
    AtOnce,
    /// Any time up to its deadline, if it has one.
    WithinDeadlines,
}

pub(crate) struct ZoneGraph<'a> {
    spec: &'a Spec,
    graph: Graph<'a>,
    points: Interner<(SpecStateId, Zone)>,
    /// Whether a window that depends on variables has moved to before its clock.
    has_overdue_timers: bool,
}

impl Spec {
    /// Whether some state has two timers that differ, so that one may always come before the other.
    pub(crate) fn has_racing_timers(&self) -> bool {
        let mut timers = self.timing().timers.iter();
        timers.any(|(id, timer)| {
            let state = self.transitions()[id.index()].from;
            self::timers(self, state).any(|(_, other)| other != *timer)
        })
    }
}

fn most_points(spec: &Spec) -> usize {
    MOST_POINTS + 4 * spec.states().len()
}

/// The ages at which a transition can be taken.
fn enabled(spec: &Spec, id: TransitionId, ages: &Zone) -> Option<Zone> {
    if let Some(&deadline) = spec.timing().deadlines.get(&id) {
        return ages.clone().at_most(ELAPSED, nanos(deadline));
    }
    match spec.timing().timers.get(&id) {
        Some(timer) => ages
            .clone()
            .at_least(ages.dial(timer.clock), nanos(timer.low)),
        None => Some(ages.clone()),
    }
}

/// All the ages that a state can have, once it is entered with these. Within a step, `ELAPSED` is the time since it began.
fn lasting(spec: &Spec, state: SpecStateId, ages: Zone, answers: Answers) -> Vec<Zone> {
    if !spec.ends_step(state) {
        let deadlines = spec
            .outgoing(state)
            .filter_map(|(id, _)| spec.timing().deadlines.get(&id));
        let later = match (answers, deadlines.max()) {
            (Answers::WithinDeadlines, Some(&deadline)) => {
                ages.clone().older().at_most(ELAPSED, nanos(deadline))
            }
            _ => None,
        };
        return vec![later.unwrap_or(ages)];
    }
    let mut follower = Follower::new(spec);
    let zones = follower.with_running_clocks(state, ages).into_iter();
    let aged = zones.filter_map(|zone| follower.before_closing(state, zone.older(), 0));
    aged.map(|zone| zone.reset(ELAPSED)).collect()
}

impl<'a> ZoneGraph<'a> {
    /// `None` past the limit.
    pub(crate) fn new(spec: &'a Spec, answers: Answers) -> Option<Self> {
        let first = lasting(spec, spec.initial(), Zone::without_clocks(), answers).pop()?;
        let mut points = Interner::from_iter([(spec.initial(), first)]);
        let mut edges: Rows<(TransitionId, Point)> = Rows::default();
        let mut has_overdue_timers = false;
        let follower = Follower::new(spec);
        while let Some((state, ages)) = points.get_index(edges.len()).cloned() {
            for (id, _) in spec.outgoing(state) {
                let Some(ages) = enabled(spec, id, &ages) else {
                    continue;
                };
                let (to, ages) = follower.across(id, &ages);
                has_overdue_timers |= timers(spec, to)
                    .any(|(_, own)| ages.most(ages.dial(own.clock)) > nanos(own.high));
                for zone in lasting(spec, to, ages, answers) {
                    edges.extend_open_row([(id, intern(&mut points, (to, zone)))]);
                }
            }
            edges.close_row();
            if points.len() > most_points(spec) {
                return None;
            }
        }

        let states = points.iter().map(|&(state, _)| state).collect();
        let graph = Graph::new(spec, Point::default(), states, edges);
        Some(Self {
            spec,
            graph,
            points,
            has_overdue_timers,
        })
    }

    pub(crate) fn graph(&self) -> &Graph<'a> {
        &self.graph
    }

    /// For each point, whether each of its ages leads to a goal. A path alone shows that only for some. `None` past the
    /// limit, or if a timer can be overdue, since its age before is then lost. Answers must come at once.
    pub(crate) fn always_leading_to(&self, is_goal: impl Fn(Point) -> bool) -> Option<Vec<bool>> {
        if self.has_overdue_timers {
            return None;
        }
        let incoming = self.graph.reversed();
        let mut work_left = COMPARISONS * most_points(self.spec);

        let goals = self.graph.points().filter(|&point| is_goal(point));
        let mut pending: VecDeque<(Point, Zone)> = goals
            .map(|point| (point, self.ages(point).clone()))
            .collect();
        let mut leading: Vec<Vec<Zone>> = vec![Vec::new(); self.points.len()];
        while let Some((point, mut ages)) = pending.pop_front() {
            if self.spec.ends_step(self.graph.state(point)) {
                ages = ages.younger();
            }
            let known = &mut leading[point.index()];
            work_left = work_left.checked_sub(1 + known.len())?;
            if known.iter().any(|zone| zone.includes(&ages)) {
                continue;
            }
            for &(id, from) in incoming.row(point.index()) {
                if let Some(before) = self.before(from, id, &ages) {
                    pending.push_back((from, before));
                }
            }
            known.push(ages);
        }

        let mut is_covered = |point: Point| {
            let mut rest = vec![self.ages(point).clone()];
            for zone in &leading[point.index()] {
                work_left = work_left.checked_sub(rest.len())?;
                rest = rest
                    .into_iter()
                    .flat_map(|part| part.without(zone))
                    .collect();
            }
            Some(rest.is_empty())
        };
        self.graph.points().map(&mut is_covered).collect()
    }

    /// The ages of a point at which a transition leads to some of these.
    fn before(&self, from: Point, id: TransitionId, after: &Zone) -> Option<Zone> {
        let ages = self.ages(from);
        let mut after = after.clone();
        let mut carried: Vec<ClockId> = Vec::new();
        for clock in after.clocks().to_vec() {
            if ages.clocks().contains(&clock) && self.spec.timing().leaves_running(id, clock) {
                carried.push(clock);
            } else {
                let dial = after.dial(clock);
                after = after.at_most(dial, 0)?;
            }
        }
        enabled(self.spec, id, ages)?.meeting(&after, &carried)
    }

    fn ages(&self, point: Point) -> &Zone {
        &self.points[point.index()].1
    }
}
