//! All the orders in which a system may have seen the messages so far.
//!
//! Inputs keep their order among themselves, and so do outputs. An order is thus a *position*: the state
//! after all the outputs received and the first so many inputs sent. The set of positions is closed under
//! taking the next input.

use iots_core::{Event, InputId, Model, Observation, OutputId, StateId};
use rustc_hash::FxHashSet;

use super::Entry;

/// With more positions than this, anything is taken to be possible.
const MAX_POSITIONS: usize = 10_000;

pub(super) struct Orders<'a> {
    model: &'a Model,
    sent: Vec<InputId>,
    /// Sorted.
    positions: Vec<(StateId, usize)>,
    is_unspecified: bool,
}

impl<'a> Orders<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        Self {
            model,
            sent: Vec::new(),
            positions: vec![(model.initial(), 0)],
            is_unspecified: false,
        }
    }

    pub(super) fn positions(&self) -> &[(StateId, usize)] {
        &self.positions
    }

    /// Whether in some order an input was unspecified. The spec allows anything from then on.
    pub(super) fn is_unspecified(&self) -> bool {
        self.is_unspecified
    }

    pub(super) fn is_settled(&self) -> bool {
        self.positions
            .iter()
            .all(|&(state, _)| self.model.observations(state) == [(Observation::Quiet, state)])
    }

    pub(super) fn outputs(&self) -> impl Iterator<Item = OutputId> {
        self.positions
            .iter()
            .flat_map(|&(state, _)| self.model.observations(state))
            .filter_map(|&(seen, _)| match seen {
                Observation::Output(output) => Some(output),
                Observation::Quiet => None,
            })
    }

    pub(super) fn record(&mut self, entry: &Entry) {
        match *entry {
            Entry::Sent(input) => self.sent.push(input),
            Entry::Output(Some(output)) => self.positions = self.after(Event::Output(output)),
            Entry::Output(None) => self.positions.clear(),
            Entry::Silence { .. } => self.positions = self.after(Event::Quiet),
        }
        self.close();
    }

    /// A silence that may have been quiescence, or only a delay.
    pub(super) fn perhaps_quiet(&mut self) {
        self.positions.extend(self.after(Event::Quiet));
        self.close();
    }

    /// The positions after an observation. A quiescent system has taken all its inputs.
    pub(super) fn after(&self, event: Event) -> Vec<(StateId, usize)> {
        let able = self
            .positions
            .iter()
            .filter(|&&(_, taken)| event != Event::Quiet || taken == self.sent.len());
        able.filter_map(|&(state, taken)| Some((self.model.step(state, event)?, taken)))
            .collect()
    }

    fn close(&mut self) {
        let mut known: FxHashSet<(StateId, usize)> = FxHashSet::default();
        let mut pending = std::mem::take(&mut self.positions);
        while let Some((state, taken)) = pending.pop() {
            if !known.insert((state, taken)) {
                continue;
            }
            if let Some(&input) = self.sent.get(taken) {
                match self.model.step(state, Event::Input(input)) {
                    Some(next) => pending.push((next, taken + 1)),
                    None => self.is_unspecified = true,
                }
                // With no output to give, all that the system can do here is take that input.
                if matches!(self.model.observations(state), [(Observation::Quiet, _)]) {
                    continue;
                }
            }
            self.positions.push((state, taken));
        }
        if self.positions.len() > MAX_POSITIONS {
            (self.positions, self.is_unspecified) = (Vec::new(), true);
        }
        self.positions.sort_unstable();
    }
}
