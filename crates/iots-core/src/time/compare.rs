//! Whether one model is sure to keep the times of another.

use crate::tables::Search;
use crate::{ClockId, Event, Implementation, Model, Timer};

impl Implementation<'_> {
    /// [`Self::conformance`] compares only the order of events. This is a shortest trace after which it is not plain
    /// that the times are kept too. Where there is none, both have the same timers running, in the same order and since
    /// the same events, and the implementation's windows and deadlines lie within the spec's.
    pub fn doubt_on_time(&self, spec: &Model) -> Option<Vec<Event>> {
        let own_model = self.model;
        let mut search = Search::from((own_model.initial(), spec.initial()));
        while let Some((own, state)) = search.advance().filter(|_| spec.is_timed()) {
            let (own_timers, timers) = (own_model.timers(own), spec.timers(state));
            let fits = |(own, other): (&(Timer, bool), &(Timer, bool))| {
                own.1 == other.1 && other.0.low <= own.0.low && own.0.high <= other.0.high
            };
            if own_timers.len() != timers.len() || !own_timers.iter().zip(timers).all(fits) {
                return Some(search.trace());
            }
            let outputs = own_model
                .observations(own)
                .iter()
                .filter_map(|&(seen, _)| Some((seen.into(), self.as_seen(seen)?.into())));
            let inputs = spec.inputs(state).iter().map(|&(input, _)| input);
            let inputs = inputs.filter_map(|input| {
                Some((Event::Input(self.own_input(input)?), Event::Input(input)))
            });
            for (own_event, event) in outputs.chain(inputs) {
                let Some((own_next, next)) =
                    own_model.step(own, own_event).zip(spec.step(state, event))
                else {
                    continue;
                };
                let (ours, theirs) = (
                    own_model.event_timing(own, own_event),
                    spec.event_timing(state, event),
                );
                let (own_after, after) = (own_model.timers(own_next), spec.timers(next));
                if theirs
                    .deadline
                    .is_some_and(|limit| ours.deadline.is_none_or(|own| own > limit))
                    || places(own_timers, ours.timer.map(|timer| timer.clock))
                        != places(timers, theirs.timer.map(|timer| timer.clock))
                    || places(own_after, ours.started) != places(after, theirs.started)
                {
                    return Some([search.trace(), vec![event]].concat());
                }
                search.reach(event, (own_next, next));
            }
        }
        None
    }
}

/// Where some clocks stand among the running timers.
fn places(
    timers: &[(Timer, bool)],
    clocks: impl IntoIterator<Item = ClockId>,
) -> Vec<Option<usize>> {
    clocks
        .into_iter()
        .map(|clock| timers.iter().position(|(timer, _)| timer.clock == clock))
        .collect()
}
