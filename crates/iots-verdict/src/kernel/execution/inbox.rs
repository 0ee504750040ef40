//! The messages that have come, and are not their turn yet.
//!
//! Each channel keeps its own order. Between channels there is none to be seen, so of the messages
//! that are first on their channels, an observation takes one that the test allows. No message is
//! dropped, and silence counts only while none is held, so one that no order allows is always seen.

use std::collections::{BTreeSet, VecDeque};

use super::super::automaton::{Event, Output};
use super::super::log::{Channel, Span};
use super::super::seen::Seen;

/// With so many messages held, no other channel is waited for, so that a flood cannot fill the memory.
const MOST_HELD: usize = 4096;

pub(super) struct Arrival {
    pub(super) seen: Seen,
    pub(super) channel: Channel,
    pub(super) span: Span,
}

/// In the order in which they came.
#[derive(Default)]
pub(super) struct Inbox(VecDeque<Arrival>);

impl Inbox {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn push(&mut self, arrival: Arrival) {
        self.0.push_back(arrival);
    }

    pub(super) fn take_earliest(&mut self) -> Option<Arrival> {
        self.0.pop_front()
    }

    /// The message that an observation takes now, unless it is worth waiting for another channel's.
    /// `channels` has the outputs that each can bring.
    pub(super) fn take(
        &mut self,
        allowed: &[Event],
        channels: &[BTreeSet<Output>],
    ) -> Option<Arrival> {
        let mut busy = BTreeSet::new();
        let is_allowed = |arrival: &Arrival| {
            let is_first = busy.insert(arrival.channel);
            is_first
                && arrival
                    .seen
                    .event()
                    .is_some_and(|own| allowed.contains(&own))
        };
        if let Some(index) = self.0.iter().position(is_allowed) {
            return self.0.remove(index);
        }

        let is_wanted = |&output: &Output| allowed.contains(&Event::Output(output));
        let may_bring_better = |(index, outputs): (usize, &BTreeSet<Output>)| {
            !busy.contains(&Channel(index)) && outputs.iter().any(is_wanted)
        };
        let has_junk = self.0.iter().any(|arrival| arrival.seen.event().is_none());
        let is_worth_waiting = channels.iter().enumerate().any(may_bring_better)
            && !has_junk
            && self.0.len() < MOST_HELD;
        if is_worth_waiting {
            None
        } else {
            self.take_earliest()
        }
    }
}
