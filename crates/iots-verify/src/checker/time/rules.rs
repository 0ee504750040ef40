//! What one configuration of a written spec can do: take a transition, let time pass, or be silent.

use std::time::Duration;

use iots_core::{ClockId, Label, Spec, SpecStateId, Timer, TransitionId};
use rustc_hash::FxHashSet;

use super::zone::{Nanos, Variable, Zone};
use crate::checker::automaton::traps;

/// What some configurations have in common, all but their ages.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Location {
    pub(super) state: SpecStateId,
    /// The clocks that have an age, sorted. Within a step these are the ones that it has left running so far.
    clocks: Vec<ClockId>,
    /// The timers that have fired in this answer and would otherwise be free to fire again, sorted.
    fired: Vec<ClockId>,
}

/// The configurations of one location whose ages are in a zone.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Configurations {
    pub(super) location: Location,
    pub(super) zone: Zone,
}

/// What is worked out once for each state.
pub(super) struct StateRules {
    /// Each clock that runs here, sorted, with the first end of one of its windows.
    pub(super) running: Vec<(ClockId, Nanos)>,
    /// The outputs and internal steps.
    pub(super) actions: Vec<TransitionId>,
    /// Whether a step ends here: the state takes an input, has a timer, or can do nothing.
    pub(super) ends_step: bool,
    /// The component of internal steps without a window that it is in, if they cannot leave that.
    pub(super) trap: Option<usize>,
    /// Whether it is in such a trap, and no output without a window leaves that.
    pub(super) may_rest: bool,
}

pub(super) struct Rules<'a> {
    pub(super) spec: &'a Spec,
    states: Vec<StateRules>,
    /// The clocks that have a window which is open from the start.
    hasty: FxHashSet<ClockId>,
}

pub(super) fn nanos(time: Duration) -> Nanos {
    Nanos::from(time.as_secs()) * 1_000_000_000 + Nanos::from(time.subsec_nanos())
}

impl Location {
    /// The same where no answer is under way, so that every timer is free to fire.
    pub(super) fn between_answers(mut self) -> Self {
        self.fired.clear();
        self
    }
}

impl<'a> Rules<'a> {
    pub(super) fn new(spec: &'a Spec) -> Self {
        let timers = &spec.timing().timers;
        let traps = traps(spec, |id| !timers.contains_key(&id));
        let mut loud_traps = FxHashSet::default();
        for (id, transition) in spec.states().flat_map(|state| spec.outgoing(state)) {
            if matches!(transition.label, Label::Output(_)) && !timers.contains_key(&id) {
                loud_traps.extend(traps[transition.from.index()]);
            }
        }

        let of_state = |state: SpecStateId| {
            let actions: Vec<TransitionId> = (spec.outgoing(state))
                .filter(|(_, transition)| !matches!(transition.label, Label::Input(_)))
                .map(|(id, _)| id)
                .collect();
            let mut running: Vec<(ClockId, Nanos)> = (actions.iter())
                .filter_map(|id| timers.get(id))
                .map(|timer| (timer.clock, nanos(timer.high)))
                .collect();
            running.sort_unstable();
            running.dedup_by_key(|&mut (clock, _)| clock);

            let takes_inputs = actions.len() < spec.outgoing(state).len();
            let trap = traps[state.index()];
            StateRules {
                ends_step: takes_inputs || !running.is_empty() || actions.is_empty(),
                may_rest: trap.is_some_and(|trap| !loud_traps.contains(&trap)),
                running,
                actions,
                trap,
            }
        };
        let hasty = timers.values().filter(|timer| timer.low.is_zero());
        Self {
            spec,
            states: spec.states().map(of_state).collect(),
            hasty: hasty.map(|timer| timer.clock).collect(),
        }
    }

    pub(super) fn of(&self, state: SpecStateId) -> &StateRules {
        &self.states[state.index()]
    }

    pub(super) fn label(&self, id: TransitionId) -> Label {
        self.spec.transitions()[id.index()].label
    }

    pub(super) fn timer(&self, id: TransitionId) -> Option<&'a Timer> {
        self.spec.timing().timers.get(&id)
    }

    /// Whether a clock keeps its age across a transition.
    pub(super) fn keeps(&self, id: TransitionId, clock: ClockId) -> bool {
        let fires = self.timer(id).is_some_and(|timer| timer.clock == clock);
        !fires && !self.spec.timing().restarts.contains(&(id, clock))
    }

    pub(super) fn start(&self) -> Configurations {
        let state = self.spec.initial();
        let clocks: Vec<ClockId> = self.of(state).running.iter().map(|own| own.0).collect();
        Configurations {
            zone: Zone::fresh(clocks.len()),
            location: Location {
                state,
                clocks,
                fired: Vec::new(),
            },
        }
    }

    /// Where a transition of their state leads those that can take it now.
    pub(super) fn take(&self, from: &Configurations, id: TransitionId) -> Option<Configurations> {
        let age = |clock: ClockId| {
            let position = from.location.clocks.binary_search(&clock).ok()?;
            Some(Variable::age(position))
        };
        let mut zone = from.zone.clone();
        let mut fired = from.location.fired.clone();
        if let Some(timer) = self.timer(id) {
            let position = fired.binary_search(&timer.clock).err()?;
            zone = zone.at_least(age(timer.clock)?, nanos(timer.low))?;
            // Any other timer must wait for its window anyway.
            if self.hasty.contains(&timer.clock) {
                fired.insert(position, timer.clock);
            }
        } else if self.of(from.location.state).ends_step && self.label(id) != Label::Tau {
            // This begins a new answer.
            fired.clear();
        }

        let state = self.spec.transitions()[id.index()].to;
        let clocks: Vec<ClockId> = if self.of(state).ends_step {
            self.of(state).running.iter().map(|own| own.0).collect()
        } else {
            let before = from.location.clocks.iter().copied();
            before.filter(|&clock| self.keeps(id, clock)).collect()
        };
        let source = |&clock: &ClockId| match age(clock) {
            Some(age) if self.keeps(id, clock) => age,
            _ => Variable::ZERO,
        };
        Some(Configurations {
            zone: zone.select(Variable::PAUSE, clocks.iter().map(source)),
            location: Location {
                state,
                clocks,
                fired,
            },
        })
    }

    /// What they become as time passes, up to the end of a window or of the pause. No time passes within a step.
    pub(super) fn delay(&self, from: &Configurations, pause: Nanos) -> Option<Configurations> {
        let rules = self.of(from.location.state);
        if !rules.ends_step {
            return None;
        }

        let mut zone = from.zone.clone().later().at_most(Variable::PAUSE, pause)?;
        for (position, &(_, high)) in rules.running.iter().enumerate() {
            zone = zone.at_most(Variable::age(position), high)?;
        }
        Some(Configurations {
            location: from.location.clone(),
            zone,
        })
    }

    /// Those in which the tester may act at the end of a pause of this length, which is zero if there was none: the step
    /// has ended, and no timer has come to the end of its window.
    pub(super) fn ready(&self, from: &Configurations, pause: Nanos) -> Option<Configurations> {
        let rules = self.of(from.location.state);
        if !rules.ends_step && !rules.may_rest {
            return None;
        }

        let mut zone = from.zone.clone().at_least(Variable::PAUSE, pause)?;
        for (position, &(_, high)) in rules.running.iter().enumerate() {
            zone = zone.at_most(Variable::age(position), high - 1)?;
        }
        Some(Configurations {
            location: from.location.clone().between_answers(),
            zone: zone.after_pause(),
        })
    }

    /// Whether a timer with an output can fire now.
    pub(super) fn may_ring(&self, from: &Configurations) -> bool {
        let rings = |&id: &TransitionId| {
            self.timer(id).is_some()
                && self.label(id) != Label::Tau
                && self.take(from, id).is_some()
        };
        self.of(from.location.state).actions.iter().any(rings)
    }

    /// The time by which some timer must have fired in each of them, if one runs.
    pub(super) fn horizon(&self, from: &Configurations) -> Option<Nanos> {
        let running = self.of(from.location.state).running.iter().enumerate();
        running
            .map(|(position, &(_, high))| high - from.zone.least(Variable::age(position)))
            .min()
    }
}
