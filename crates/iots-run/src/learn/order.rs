//! One order for the outputs of an answer. Between channels there is none to be seen, so it must not tell answers apart.

use std::collections::{BTreeMap, VecDeque};

/// The outputs of one answer, by the number of their channel.
#[derive(Default)]
pub(super) struct Outputs {
    channels: BTreeMap<usize, VecDeque<String>>,
}

impl Outputs {
    pub(super) fn push(&mut self, channel: usize, name: String) {
        self.channels.entry(channel).or_default().push_back(name);
    }

    pub(super) fn len(&self) -> usize {
        self.channels.values().map(VecDeque::len).sum()
    }

    /// The first of `preferred` that they could have been, or else those of each channel in turn.
    pub(super) fn in_order(self, preferred: &[Vec<String>]) -> Vec<String> {
        if self.channels.len() > 1
            && let Some(order) = preferred.iter().find(|order| self.could_be(order))
        {
            return order.clone();
        }
        self.channels.into_values().flatten().collect()
    }

    fn could_be(&self, order: &[String]) -> bool {
        let mut rests: Vec<_> = self
            .channels
            .values()
            .map(|own| own.iter().peekable())
            .collect();
        let is_next = |name: &String| {
            rests
                .iter_mut()
                .any(|rest| rest.next_if_eq(&name).is_some())
        };
        order.len() == self.len() && order.iter().all(is_next)
    }
}
