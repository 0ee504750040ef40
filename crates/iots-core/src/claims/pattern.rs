//! The events that a `never` forbids.
//!
//! A pattern is a nondeterministic automaton whose states count the links that have been matched. A set of those is
//! one word, so a step is a shift and two masks (Baeza-Yates and Gonnet 1992).

use crate::{Alphabet, Event};

/// The most links of one pattern.
pub const MOST_LINKS: usize = 63;

/// Events that may follow each other anywhere in a trace. Silences and waits are skipped.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern {
    /// From 1 to [`MOST_LINKS`] of them.
    pub links: Vec<Link>,
}

/// One event of a pattern.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Link {
    /// If other events may come before it, those that may not.
    pub gap: Option<Vec<Event>>,
    /// It is any of these.
    pub events: Vec<Event>,
}

/// Bit `n` says that the first `n` links match what came last.
pub(super) type Progress = u64;

/// No link has been matched, which is so after every trace.
pub(super) const START: Progress = 1;

pub(super) struct Matcher {
    links: usize,
    inputs: usize,
    /// For each input and then each output: the states that it leads on from, and those that it may stay in.
    masks: Vec<(Progress, Progress)>,
}

impl Pattern {
    /// How many links are its start: those before the first gap, or else all but the last.
    pub fn start(&self) -> usize {
        let later = self
            .links
            .iter()
            .skip(1)
            .position(|link| link.gap.is_some());
        later.map_or(self.links.len().saturating_sub(1), |place| place + 1)
    }
}

impl Matcher {
    pub(super) fn new(pattern: &Pattern, alphabet: &Alphabet) -> Self {
        let links = &pattern.links[..pattern.links.len().min(MOST_LINKS)];
        let mut gaps = START;
        for (place, link) in links.iter().enumerate() {
            gaps |= Progress::from(link.gap.is_some()) << place;
        }

        let inputs = alphabet.inputs().len();
        let mut matcher = Self {
            links: links.len(),
            inputs,
            masks: vec![(0, gaps); inputs + alphabet.outputs().len()],
        };
        for (place, link) in links.iter().enumerate() {
            for &event in &link.events {
                if let Some(row) = matcher.row(event) {
                    matcher.masks[row].0 |= 1 << place;
                }
            }
            for &event in link.gap.iter().flatten() {
                if let Some(row) = matcher.row(event) {
                    matcher.masks[row].1 &= !(1 << place) | START;
                }
            }
        }
        matcher
    }

    pub(super) fn step(&self, progress: Progress, event: Option<Event>) -> Progress {
        let Some(row) = event.and_then(|event| self.row(event)) else {
            return progress;
        };
        let (leads_on, stays) = self.masks[row];
        ((progress & leads_on) << 1) | (progress & stays)
    }

    /// The state in which the whole pattern has been matched.
    pub(super) fn whole(&self) -> Progress {
        1 << self.links
    }

    /// The state in which one more event could match it.
    pub(super) fn all_but_last(&self) -> Progress {
        self.whole() >> 1
    }

    /// `None` for silence, and for a pause, which is no input of the written spec.
    fn row(&self, event: Event) -> Option<usize> {
        let row = match event {
            Event::Input(input) if input.index() < self.inputs => input.index(),
            Event::Output(output) => self.inputs + output.index(),
            Event::Input(_) | Event::Quiet => return None,
        };
        (row < self.masks.len()).then_some(row)
    }
}
