//! What time has to do with the states and edges of a model.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::{ClockId, Event, Label, Model, SpecStateId, StateId, Timer, TransitionId};

/// What time has to do with one edge of a model.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EventTiming {
    /// The timer whose output it is.
    pub timer: Option<Timer>,
    /// How soon it must come after the input or the timer that began its step.
    pub deadline: Option<Duration>,
    /// The clocks that have started in the step that it ends, sorted.
    pub started: Vec<ClockId>,
}

impl Model {
    /// Whether the spec has timers or deadlines.
    pub fn is_timed(&self) -> bool {
        !self.spec.written().timing().is_empty()
    }

    /// Whether a state is the one in which a test ends behind a wait, as the model does not follow the clocks further.
    /// It is not part of the stable API.
    #[doc(hidden)]
    pub fn is_not_followed(&self, state: StateId) -> bool {
        let has_no_origin = |&member: &SpecStateId| self.spec.origins(member).next().is_none();
        self.members(state).iter().all(has_no_origin)
    }

    /// The lines of the timers that are too far off for the model, so that no bound covers them. It is not part of the
    /// stable API.
    #[doc(hidden)]
    pub fn timers_beyond_model(&self) -> Vec<u32> {
        self.lines_of_far_timers(|_| true)
    }

    /// The same for those that no timer test waits for either. It is not part of the stable API.
    #[doc(hidden)]
    pub fn untested_timers(&self) -> Vec<u32> {
        self.lines_of_far_timers(|is_tested| !is_tested)
    }

    fn lines_of_far_timers(&self, is_meant: impl Fn(bool) -> bool) -> Vec<u32> {
        let Some(sampling) = self.spec.sampling() else {
            return Vec::new();
        };
        let spec = &sampling.written;
        let mut lines = BTreeSet::new();
        for &(clock, _) in sampling.far_clocks.iter().filter(|own| is_meant(own.1)) {
            let mut timers = spec.timing().timers.iter();
            let first = timers.find(|(_, timer)| timer.clock == clock);
            lines.extend(first.map(|(id, _)| spec.transitions()[id.index()].line));
        }
        lines.into_iter().collect()
    }

    /// The timers that run in a state, sorted, each with whether it is silent. There are none within a step.
    /// Those of the first state in which a step ends have started at the reset.
    pub fn timers(&self, state: StateId) -> &[(Timer, bool)] {
        self.members(state)
            .first()
            .map_or(&[], |&member| self.timers_of(member))
    }

    /// What time has to do with an edge.
    pub fn event_timing(&self, state: StateId, event: Event) -> EventTiming {
        let mut timings = self.timings(state, event);
        let Some(first) = timings.next() else {
            return EventTiming::default();
        };
        timings.fold(first, |all, own| EventTiming {
            deadline: all.deadline.zip(own.deadline).map(|(a, b)| a.max(b)),
            ..all
        })
    }

    fn timers_of(&self, member: SpecStateId) -> &[(Timer, bool)] {
        self.spec
            .sampling()
            .map_or(&[], |sampling| sampling.running.row(member.index()))
    }

    /// The timing of an event for each transition that has it, and each way on from there by internal steps.
    fn timings(&self, state: StateId, event: Event) -> impl Iterator<Item = EventTiming> {
        let transitions = self
            .members(state)
            .iter()
            .flat_map(|&member| self.spec.outgoing(member));
        transitions
            .filter(move |(_, own)| own.label.event() == Some(event))
            .flat_map(|(id, _)| {
                let timing = self.spec.timing();
                let (timer, deadline) = (
                    timing.timers.get(&id).copied(),
                    timing.deadlines.get(&id).copied(),
                );
                self.starts_after(id)
                    .into_iter()
                    .map(move |started| EventTiming {
                        timer,
                        deadline,
                        started,
                    })
            })
    }

    fn starts_after(&self, first: TransitionId) -> BTreeSet<Vec<ClockId>> {
        let (spec, mut starts) = (&*self.spec, BTreeSet::new());
        let (mut pending, mut known) = (vec![first], BTreeSet::new());
        while let Some(id) = pending.pop() {
            let to = spec.transitions()[id.index()].to;
            if spec.ends_step(to) || spec.outgoing(to).any(|(_, own)| own.label != Label::Tau) {
                starts.insert(spec.timing().restarted_by(id).collect());
            }
            if !spec.ends_step(to) && known.insert(to) {
                pending.extend(
                    spec.outgoing(to)
                        .filter(|(_, own)| own.label == Label::Tau)
                        .map(|(next, _)| next),
                );
            }
        }
        starts
    }
}
