//! The last messages each way, for people to read.

use std::collections::VecDeque;

use crate::mask_secrets;
use crate::quote::{quote_up_to, secret};
use crate::target::Channel;

/// How many messages are kept, and about how many characters of each.
const MAX_LINES: usize = 100;
const MAX_SHOWN: usize = 600;

pub(super) struct Transcript {
    /// `None` if none are wanted.
    lines: Option<VecDeque<String>>,
    dropped: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Out,
    In,
}

impl Transcript {
    pub(super) fn new(is_kept: bool) -> Self {
        Self {
            lines: is_kept.then(VecDeque::new),
            dropped: 0,
        }
    }

    pub(super) fn is_kept(&self) -> bool {
        self.lines.is_some()
    }

    pub(super) fn message(
        &mut self,
        channel: &Channel,
        direction: Direction,
        bytes: &[u8],
        meaning: impl FnOnce() -> String,
    ) {
        if self.is_kept() {
            let masked = match direction {
                Direction::Out => secret::mask_sent(bytes),
                Direction::In => secret::mask(bytes),
            };
            self.add(
                channel,
                direction,
                &format!("{}  {}", quote_up_to(&masked, MAX_SHOWN), meaning()),
            );
        }
    }

    /// The end of the only connection, which is read again at each look.
    pub(super) fn end(&mut self, channel: &Channel) {
        const WORDS: &str = "(closes)";
        if self
            .lines
            .as_ref()
            .is_some_and(|lines| !lines.back().is_some_and(|last| last.ends_with(WORDS)))
        {
            self.event(channel, Direction::In, WORDS);
        }
    }

    pub(super) fn event(&mut self, channel: &Channel, direction: Direction, words: &str) {
        if self.is_kept() {
            self.add(channel, direction, &mask_secrets(words));
        }
    }

    fn add(&mut self, channel: &Channel, direction: Direction, words: &str) {
        let Some(lines) = &mut self.lines else { return };
        let arrow = match direction {
            Direction::Out => '→',
            Direction::In => '←',
        };
        lines.push_back(
            format!("{} {arrow} {words}", channel.name)
                .trim_start()
                .to_owned(),
        );
        if lines.len() > MAX_LINES {
            lines.pop_front();
            self.dropped += 1;
        }
    }

    pub(super) fn take(&mut self) -> Vec<String> {
        let earlier = Some(std::mem::take(&mut self.dropped))
            .filter(|&count| count > 0)
            .map(|count| format!("({count} earlier)"));
        earlier
            .into_iter()
            .chain(self.lines.iter_mut().flat_map(|lines| lines.drain(..)))
            .collect()
    }
}
