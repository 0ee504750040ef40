//! Which excuse, if any, covers a log.
//!
//! The same log is read with more and more doubt, and the first reading that explains it names the
//! excuse. Each reading doubts one thing, and holds the system to all the rest.

use std::time::Duration;

use super::automaton::{Automaton, Event};
use super::blind;
use super::context::{Clock, Context, Knowledge, Link};
use super::log::{Entry, Silence};
use super::monitor::{Monitor, Origin, Reading};
use super::outcome::Excuse;

/// The log of one execution. A monitor reads it only when it is asked something, so a test that
/// passes costs nothing here unless the spec is timed.
pub(super) struct Judge<'a> {
    context: &'a Context<'a>,
    origin: Origin,
    log: Vec<Entry>,
    /// Whether an output may answer something earlier than the input before it.
    may_be_behind: bool,
    /// Whether something has been seen that only lateness explains.
    has_seen_late: bool,
    trusting: Option<Reader<'a>>,
    punctual: Option<Reader<'a>>,
    wary: Option<Reader<'a>>,
}

/// A monitor, and how many entries it has read.
struct Reader<'a> {
    monitor: Monitor<'a>,
    read: usize,
}

/// What a hold-up has to do with a log that nothing else explains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timing {
    /// The hold-up that was measured explains it.
    Measured,
    /// A longer one would.
    Unmeasured,
    /// None does.
    Irrelevant,
}

impl<'a> Judge<'a> {
    pub(super) fn new(context: &'a Context<'a>, origin: Origin) -> Self {
        Self {
            context,
            origin,
            log: Vec::new(),
            may_be_behind: false,
            has_seen_late: false,
            trusting: None,
            punctual: None,
            wary: None,
        }
    }

    pub(super) fn record(&mut self, entry: Entry) {
        self.log.push(entry);
    }

    /// Whether an output shows that the system has taken the last input.
    pub(super) fn is_answered(&self) -> bool {
        let mut messages = self
            .log
            .iter()
            .filter(|entry| !matches!(entry, Entry::Silent { .. }));
        !self.may_be_behind && matches!(messages.next_back(), Some(Entry::Came { .. }))
    }

    /// Notes that the tester has gone on where an output might still have come.
    pub(super) fn note_open_output(&mut self) {
        self.may_be_behind = true;
    }

    /// Notes that the next input may overtake those that have had no answer.
    pub(super) fn note_hurry(&mut self) {
        for entry in self.log.iter_mut().rev() {
            match entry {
                Entry::Sent {
                    may_be_overtaken, ..
                } => *may_be_overtaken = true,
                Entry::Came { .. } if !self.may_be_behind => break,
                Entry::Came { .. } | Entry::Silent { .. } => {}
            }
        }
        self.wary = None;
    }

    /// `None` without the spec.
    pub(super) fn trusting(&mut self) -> Option<&Monitor<'a>> {
        let reader = self.trusting.take();
        self.trusting = self.catch_up(reader, Reading::Trusting);
        self.trusting.as_ref().map(|reader| &reader.monitor)
    }

    /// `None` without the spec, or if the system has not been so.
    pub(super) fn punctual(&mut self) -> Option<&Monitor<'a>> {
        let reader = self.punctual.take();
        self.punctual = self.catch_up(reader, Reading::Punctual);
        let monitor = self.punctual.as_ref().map(|reader| &reader.monitor);
        monitor.filter(|own| own.explains_all())
    }

    /// `None` without the spec.
    pub(super) fn wary(&mut self) -> Option<&Monitor<'a>> {
        let reader = self.wary.take();
        self.wary = self.catch_up(reader, Reading::Wary);
        self.wary.as_ref().map(|reader| &reader.monitor)
    }

    /// What some test of the suite allows after the log, where the spec itself is not known.
    pub(super) fn allowed_by_tests(&self) -> Option<Vec<Event>> {
        match self.context.knowledge {
            Knowledge::Tests(tests) => tests.allowed_along(&self.log).pop().flatten(),
            Knowledge::Spec { .. } | Knowledge::Nothing => None,
        }
    }

    /// What lets a system that conforms, and keeps its times, give this log.
    pub(super) fn excuse(&mut self) -> Option<Excuse> {
        if let Knowledge::Tests(tests) = self.context.knowledge {
            return match self.context.link {
                Link::Free => blind::excuse(tests, &self.log, self.context.channels.len()),
                Link::Lockstep => None,
            };
        }

        let trusting = self.trusting()?;
        if trusting.has_given_up() {
            return Some(Excuse::TooManyOrders);
        } else if trusting.has_strayed() {
            return Some(Excuse::Unspecified);
        } else if trusting.may_explain_all() {
            return Some(Excuse::Crossing);
        }

        let has_seen_late = self.has_seen_late;
        let wary = self.wary()?;
        // An answer that never showed is no reason to think that an input came too soon.
        let was_too_soon = has_seen_late && wary.has_interrupted_late_answer();
        if wary.may_explain_all() {
            self.has_seen_late = true;
            Some(Excuse::Late)
        } else if was_too_soon || wary.has_strayed() || wary.has_given_up() {
            Some(Excuse::LateAndUnspecified)
        } else {
            None
        }
    }

    /// Whether a log that has no excuse would have one, if the full silences had been too short.
    pub(super) fn rests_on_timeout(&self) -> bool {
        let mut doubting = Self::new(self.context, self.origin);
        for mut entry in self.log.iter().cloned() {
            if let Entry::Silent { silence, .. } = &mut entry {
                *silence = Silence::Short;
            }
            doubting.record(entry);
        }
        // A timer's output that is missing has no excuse, however short the silence.
        let ends_in_silence = matches!(self.log.last(), Some(Entry::Silent { .. }));
        self.context.link == Link::Free && (ends_in_silence || doubting.excuse().is_some())
    }

    /// Whether a hold-up could bear on the log at all. A virtual clock has none.
    pub(super) fn may_have_been_held_up(&self) -> bool {
        self.context.is_timed() && self.origin.clock != Clock::Virtual
    }

    /// Tries a hold-up that was measured: this `time` while the present clocks ran, and that `total`.
    pub(super) fn timing(&self, time: Duration, total: Duration) -> Timing {
        let total = Some(total);
        if !time.is_zero() && self.is_explained_by(Reading::HeldUp { time, total }) {
            return Timing::Measured;
        }

        if self.is_explained_by(self.longest_hold_up()) {
            Timing::Unmeasured
        } else {
            Timing::Irrelevant
        }
    }

    /// Whether a hold-up explains the log only if an output is still to come.
    pub(super) fn hold_up_needs_output(&self) -> bool {
        let Some(Reader { monitor, .. }) = self.catch_up(None, self.longest_hold_up()) else {
            return false;
        };
        monitor.is_answer_due() && !monitor.has_strayed()
    }

    /// With a longer one, an output that is due would be missing.
    fn longest_hold_up(&self) -> Reading {
        Reading::HeldUp {
            time: self.context.limits.timeout,
            total: None,
        }
    }

    fn is_explained_by(&self, reading: Reading) -> bool {
        let Some(Reader { monitor, .. }) = self.catch_up(None, reading) else {
            return false;
        };
        let is_measured = matches!(reading, Reading::HeldUp { total: Some(_), .. });
        if is_measured {
            return monitor.may_explain_all() || monitor.has_strayed();
        }

        // Suppose enough of a hold-up, and some input is unspecified. That must not hide junk.
        let is_junk = |entry: &Entry| matches!(entry, Entry::Came { output: None, .. });
        let may_have_strayed = monitor.has_strayed() || monitor.has_given_up();
        monitor.may_explain_all() || (may_have_strayed && !self.log.iter().any(is_junk))
    }

    fn catch_up(&self, reader: Option<Reader<'a>>, reading: Reading) -> Option<Reader<'a>> {
        let mut reader = match reader {
            Some(reader) => reader,
            None => Reader {
                monitor: Monitor::new(self.context, self.spec()?, self.origin, reading),
                read: 0,
            },
        };
        for entry in &self.log[reader.read..] {
            reader.monitor.record(entry);
        }
        reader.read = self.log.len();
        Some(reader)
    }

    fn spec(&self) -> Option<&'a dyn Automaton> {
        match self.context.knowledge {
            Knowledge::Spec { model, timed } => Some(timed.unwrap_or(model)),
            Knowledge::Tests(_) | Knowledge::Nothing => None,
        }
    }
}
