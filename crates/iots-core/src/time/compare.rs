//! Whether one model is sure to keep the times of another.

use crate::tables::Search;
use crate::{ClockId, Event, EventTiming, Implementation, Model, StateId, Timer};

impl Implementation<'_> {
    /// [`Self::conformance`] compares only the order of events. This is a shortest trace after which it is not plain
    /// that the times are kept too. Where there is none, both have the same timers running, in the same order and since
    /// the same events, and the implementation's windows and deadlines lie within the spec's.
    pub fn doubt_on_time(&self, spec: &Model) -> Option<Vec<Event>> {
        let mut search = Search::from((self.model.initial(), spec.initial()));
        while let Some((own, state)) = search.advance().filter(|_| spec.is_timed()) {
            if spec.is_not_followed(state) {
                continue;
            }
            let own_timers = self.timers(own);
            let timers = spec.timers(state);
            let fits = |(own, other): (&(Timer, bool), &(Timer, bool))| {
                own.1 == other.1 && other.0.low <= own.0.low && own.0.high <= other.0.high
            };
            // Where the spec may be in several states, its timers are compared once δ or an output has told which.
            let is_clear = spec.members(state).len() == 1;
            let do_fit =
                own_timers.len() == timers.len() && own_timers.iter().zip(timers).all(fits);
            if is_clear && !do_fit {
                return Some(search.trace());
            }

            let mut edges = Vec::new();
            for &(seen, own_next) in self.observations(own).iter() {
                edges.extend(
                    self.as_seen(seen)
                        .map(|as_seen| (seen.into(), as_seen.into(), own_next)),
                );
            }
            for &(input, _) in spec.inputs(state) {
                let own_event = Event::Input(self.own_input(input).unwrap_or(input));
                edges.extend(
                    self.take(own, input)
                        .map(|to| (own_event, Event::Input(input), to)),
                );
            }

            for (own_event, event, own_next) in edges {
                let Some(next) = spec.step(state, event) else {
                    continue;
                };
                let ours = self.event_timing(own, own_event, event);
                let theirs = spec.event_timing(state, event);
                let keeps_deadline = theirs
                    .deadline
                    .is_none_or(|limit| ours.deadline.is_some_and(|own| own <= limit));
                let keeps_window = match (ours.timer, theirs.timer) {
                    (Some(own), Some(other)) => fits((&(own, false), &(other, false))),
                    (own, other) => own.is_none() && other.is_none(),
                };
                let starts_alike = spec.is_not_followed(next)
                    || spec.members(next).len() > 1
                    || places(&self.timers(own_next), ours.started)
                        == places(spec.timers(next), theirs.started);
                if !(keeps_deadline && keeps_window && starts_alike) {
                    return Some([search.trace(), vec![event]].concat());
                }
                search.reach(event, (own_next, next));
            }
        }
        None
    }

    fn timers(&self, state: StateId) -> Vec<(Timer, bool)> {
        self.timed
            .as_ref()
            .map_or_else(Vec::new, |timed| timed.timers(state))
    }

    /// The timing of an event, which is given in the implementation's alphabet and in the tester's.
    fn event_timing(&self, state: StateId, own: Event, tester: Event) -> EventTiming {
        match &self.timed {
            Some(timed) => timed.event_timing(state, own, tester),
            None => self.model.event_timing(state, own),
        }
    }
}

/// Where some clocks stand among the running timers, if they do.
fn places(timers: &[(Timer, bool)], clocks: impl IntoIterator<Item = ClockId>) -> Vec<usize> {
    clocks
        .into_iter()
        .filter_map(|clock| timers.iter().position(|(timer, _)| timer.clock == clock))
        .collect()
}
