//! Where a pause of the tester leads.

use std::time::Duration;

use super::ages::{Age, Ages, timers};
use crate::tables::Interner;
use crate::{ClockId, Label, Spec, SpecStateId, TransitionId};

/// The most situations within one pause.
const MAX_SITUATIONS: usize = 10_000;

/// One end of a pause.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct End {
    pub(super) state: SpecStateId,
    pub(super) ages: Ages,
    /// The clocks that started during the pause.
    pub(super) started: Vec<ClockId>,
}

pub(super) struct Pause {
    pub(super) ends: Vec<End>,
    /// A timer that fires first, unless none fires.
    pub(super) fired: Option<TransitionId>,
}

/// A moment within a pause. Times are counted from its start.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Situation {
    state: SpecStateId,
    /// The clocks that have run since before the pause, with their ages then.
    old: Ages,
    /// The others, with the earliest and the latest time at which they started.
    new: Ages,
    /// The same for the last firing.
    now: Age,
}

impl Pause {
    /// `None` unless the pause is sure to pass in silence, and to end outside every window.
    pub(super) fn new(
        spec: &Spec,
        state: SpecStateId,
        ages: &Ages,
        length: Duration,
    ) -> Option<Self> {
        let first = timers(spec, state)
            .map(|(_, _, timer)| ages.earliest(timer))
            .min()
            .unwrap_or(length);
        // A runtime knows only that a clock started between the first window's opening and the end of the pause.
        let fresh = Age {
            least: Duration::ZERO,
            most: length.saturating_sub(first),
        };
        let start = Situation {
            state,
            old: ages.clone(),
            new: Ages::default(),
            now: Age::default(),
        };
        let (mut situations, mut ends) = (Interner::from_iter([start]), Interner::default());
        let (mut fired, mut done) = (None, 0);
        while let Some(Situation {
            state,
            old,
            mut new,
            now,
        }) = situations.get_index(done).cloned()
        {
            done += 1;
            if done > MAX_SITUATIONS {
                return None;
            } else if !spec.ends_step(state) {
                for (id, transition) in spec.outgoing(state) {
                    let (old, new) = (old.clone().after(spec, id), new.clone().after(spec, id));
                    (transition.label == Label::Tau).then(|| {
                        situations.insert(Situation {
                            state: transition.to,
                            old,
                            new,
                            now,
                        })
                    })?;
                }
                continue;
            }
            let running: Vec<ClockId> = timers(spec, state)
                .map(|(_, _, timer)| timer.clock)
                .collect();
            let old = Ages(
                old.0
                    .into_iter()
                    .filter(|(clock, _)| running.contains(clock))
                    .collect(),
            );
            new.0.retain(|(clock, _)| running.contains(clock));
            for &clock in &running {
                new.0.extend(
                    (old.of(clock).is_none() && new.of(clock).is_none()).then_some((clock, now)),
                );
            }
            new.0.sort_by_key(|&(clock, _)| clock);
            let windows =
                timers(spec, state).map(|(id, transition, timer)| match new.of(timer.clock) {
                    Some(start) => (
                        id,
                        transition,
                        start.least.saturating_add(timer.low),
                        start.most.saturating_add(timer.high),
                    ),
                    None => (id, transition, old.earliest(timer), old.latest(timer)),
                });
            let horizon = windows
                .clone()
                .map(|(_, _, _, latest)| latest)
                .min()
                .filter(|&latest| latest <= length);
            let Some(horizon) = horizon else {
                let ages = old.older(length, length).within(spec, state, fresh);
                if timers(spec, state).any(|(_, _, timer)| ages.earliest(timer).is_zero()) {
                    return None;
                }
                ends.insert(End {
                    state,
                    ages,
                    started: new.0.iter().map(|&(clock, _)| clock).collect(),
                });
                continue;
            };
            for (id, transition, earliest, _) in
                windows.filter(|&(_, _, earliest, _)| earliest <= horizon)
            {
                let (old, new) = (old.clone().after(spec, id), new.clone().after(spec, id));
                let now = Age {
                    least: earliest.max(now.least),
                    most: horizon,
                };
                (transition.label == Label::Tau).then(|| {
                    situations.insert(Situation {
                        state: transition.to,
                        old,
                        new,
                        now,
                    })
                })?;
                fired.get_or_insert(id);
            }
        }
        (!ends.is_empty()).then(|| Self {
            ends: ends.into_iter().collect(),
            fired,
        })
    }
}
