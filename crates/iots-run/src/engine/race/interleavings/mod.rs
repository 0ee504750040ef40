//! All the orders in which a system with several channels may have met the messages of a log.
//!
//! The tester's own entries, its inputs and silences, keep their order, and so do the outputs of each channel. An output
//! comes before every entry of the tester that the log has after it, and after every silence that the log has before it.
//! Nothing else is known. An order is thus a *position*: a state, how many of the tester's entries have been taken, and
//! how many outputs of each channel. A channel whose logged outputs are all taken may have more under way.

#[cfg(test)]
mod tests;

use iots_core::{Event, Model, Observation, OutputId, StateId};
use rustc_hash::FxHashSet;

use super::Entry;
use crate::target::ChannelId;

/// With more positions than this, anything is taken to be possible.
const MAX_POSITIONS: usize = 100_000;

pub(crate) struct Interleavings<'a> {
    model: &'a Model,
    /// The tester's entries, each with how many outputs of each channel the log has before it.
    own: Vec<(Entry, Vec<usize>)>,
    /// The outputs of each channel, each with how many of the tester's entries the log has before it.
    outputs: Vec<Vec<(Option<OutputId>, usize)>>,
}

/// What the orders of a log come to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reading {
    /// Some order is a trace of the spec.
    pub(crate) is_trace: bool,
    /// Some order is a trace after which the system may be quiet.
    pub(crate) may_be_quiet: bool,
    /// In some order an input is unspecified.
    pub(crate) is_unspecified: bool,
    /// One of those holds if outputs that are still under way come first.
    pub(crate) is_pending: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    state: StateId,
    own: usize,
    outputs: Vec<usize>,
    /// Whether it has taken an output that the log does not have yet.
    is_pending: bool,
}

impl<'a> Interleavings<'a> {
    pub(crate) fn new(model: &'a Model, channels: usize) -> Self {
        Self {
            model,
            own: Vec::new(),
            outputs: vec![Vec::new(); channels],
        }
    }

    /// `origin` is the channel of an output.
    pub(crate) fn record(&mut self, entry: &Entry, origin: ChannelId) {
        match *entry {
            Entry::Output(output) => self.outputs[origin.0].push((output, self.own.len())),
            _ => self
                .own
                .push((entry.clone(), self.outputs.iter().map(Vec::len).collect())),
        }
    }

    /// `carried` has the outputs that each channel can bring. A wary reading trusts only the long silences.
    pub(crate) fn read(&self, carried: &[FxHashSet<OutputId>], is_wary: bool) -> Reading {
        let is_trusted =
            |entry: &Entry| matches!(*entry, Entry::Silence { is_long, .. } if is_long || !is_wary);
        // For each number of the tester's entries, how many it takes to get past the last trusted silence among them.
        let mut floors = vec![0];
        for (index, (entry, _)) in self.own.iter().enumerate() {
            floors.push(if is_trusted(entry) {
                index + 1
            } else {
                floors[index]
            });
        }
        let start = Position {
            state: self.model.initial(),
            own: 0,
            outputs: vec![0; self.outputs.len()],
            is_pending: false,
        };
        let (mut reading, mut known, mut open) =
            (Reading::default(), FxHashSet::default(), vec![start]);
        while let Some(at) = open.pop() {
            if !known.insert(at.clone()) {
                continue;
            } else if known.len() > MAX_POSITIONS {
                return Reading {
                    is_unspecified: true,
                    ..reading
                };
            }
            let step = |event: Event| self.model.step(at.state, event);
            match self.own.get(at.own) {
                Some((entry, before))
                    if before
                        .iter()
                        .zip(&at.outputs)
                        .all(|(before, taken)| before <= taken) =>
                {
                    let next = step(if let Entry::Sent(input) = *entry {
                        Event::Input(input)
                    } else {
                        Event::Quiet
                    });
                    let is_input = matches!(entry, Entry::Sent(_));
                    if is_input && next.is_none() {
                        *if at.is_pending {
                            &mut reading.is_pending
                        } else {
                            &mut reading.is_unspecified
                        } = true;
                    }
                    let unmoved = (!is_input && !is_trusted(entry)).then_some(at.state);
                    open.extend(next.into_iter().chain(unmoved).map(|state| Position {
                        state,
                        own: at.own + 1,
                        ..at.clone()
                    }));
                }
                None if self
                    .outputs
                    .iter()
                    .zip(&at.outputs)
                    .all(|(all, &taken)| taken == all.len()) =>
                {
                    *if at.is_pending {
                        &mut reading.is_pending
                    } else {
                        &mut reading.is_trace
                    } = true;
                    reading.may_be_quiet |= !at.is_pending && step(Event::Quiet).is_some();
                }
                _ => {}
            }
            for (channel, (logged, &taken)) in self.outputs.iter().zip(&at.outputs).enumerate() {
                match logged.get(taken) {
                    Some(&(output, after)) if at.own >= floors[after] => {
                        let Some(state) = output.and_then(|output| step(Event::Output(output)))
                        else {
                            continue;
                        };
                        let mut next = Position {
                            state,
                            ..at.clone()
                        };
                        next.outputs[channel] += 1;
                        open.push(next);
                    }
                    None if at.own >= floors[self.own.len()] => {
                        let is_carried = |seen: Observation| matches!(seen, Observation::Output(own) if carried[channel].contains(&own));
                        let allowed = self
                            .model
                            .observations(at.state)
                            .iter()
                            .filter(|&&(seen, _)| is_carried(seen));
                        open.extend(allowed.map(|&(_, state)| Position {
                            state,
                            is_pending: true,
                            ..at.clone()
                        }));
                    }
                    _ => {}
                }
            }
        }
        reading
    }
}

impl Reading {
    /// Whether a system that conforms could have given the log.
    pub(crate) fn is_possible(self) -> bool {
        self.is_trace || self.is_unspecified || self.is_pending
    }
}
