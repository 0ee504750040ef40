//! A breadth-first search that can give the trace to each place that it has met.

use std::hash::Hash;

use iots_core::Event;
use rustc_hash::FxHashSet;

pub(super) struct Walk<T> {
    /// Each place, with the position of the one before it and the event between them.
    met: Vec<(T, Option<(usize, Event)>)>,
    seen: FxHashSet<T>,
    /// How many places have been handed out. The last of them is the present one.
    taken: usize,
}

impl<T: Clone + Eq + Hash> Walk<T> {
    pub(super) fn new(start: T) -> Self {
        Self {
            met: vec![(start.clone(), None)],
            seen: FxHashSet::from_iter([start]),
            taken: 0,
        }
    }

    /// Moves on to the next place, if one is left.
    pub(super) fn advance(&mut self) -> Option<T> {
        let (place, _) = self.met.get(self.taken)?;
        self.taken += 1;
        Some(place.clone())
    }

    /// Notes where an event, or an internal step, leads from the present place.
    pub(super) fn reach(&mut self, event: Option<Event>, place: T) {
        if self.seen.insert(place.clone()) {
            let way = match event {
                Some(event) => Some((self.taken - 1, event)),
                None => self.met[self.taken - 1].1,
            };
            self.met.push((place, way));
        }
    }

    /// A trace to the present place.
    pub(super) fn trace(&self) -> Vec<Event> {
        let ways = std::iter::successors(self.met[self.taken - 1].1, |way| self.met[way.0].1);
        let mut trace: Vec<Event> = ways.map(|(_, event)| event).collect();
        trace.reverse();
        trace
    }
}
