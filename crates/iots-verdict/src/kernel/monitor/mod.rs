//! The states, orders and times that fit a log.
//!
//! The system may have met the messages in another order than the tester did:
//!
//! - inputs keep their order, but for one that may have been overtaken;
//! - the outputs of each channel keep theirs;
//! - an output comes before each input that was sent after it, and may come before any other;
//! - nothing crosses a silence that is trusted.
//!
//! So a *position* is a state, how many inputs it has taken, how many outputs of each channel it has
//! given, and a zone for its clocks. The monitor keeps every position that fits, and a log has no
//! explanation once there is none. The order in which a system that conforms really acted obeys
//! these rules, so it is always among them.

mod clocks;
mod questions;
mod steps;
mod zone;

use std::collections::BTreeMap;
use std::time::Duration;

use super::automaton::{Automaton, Input, Output, State};
use super::context::{Clock, Context, Link};
use super::log::{Channel, Entry, Silence, Span};
use clocks::{Clocks, Slack};

/// With more positions than this after one entry, the monitor gives up.
const MOST_POSITIONS: usize = 100_000;

/// What a monitor takes for granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    /// Each silence that was taken for quiescence was that, and no input was overtaken.
    Trusting,
    /// The same, and silent timers keep the spec's own times. It only plans the tester's moves: in a
    /// row of such timers the tolerances add up, until no moment seems safe.
    Punctual,
    /// Only a full silence is quiescence.
    Wary,
    /// The same, and the system may have been held up.
    HeldUp {
        /// For how long while the present clocks ran.
        time: Duration,
        /// For how long in all, if that is known. It bounds the hold-up since each input.
        total: Option<Duration>,
    },
}

impl Reading {
    fn is_trusting(self) -> bool {
        matches!(self, Self::Trusting | Self::Punctual)
    }
}

/// The start of an execution.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub(super) clock: Clock,
    /// The moment by which the clocks of the initial state have started.
    pub(super) started_by: Duration,
}

#[derive(Clone)]
pub(super) struct Monitor<'a> {
    context: &'a Context<'a>,
    spec: &'a dyn Automaton,
    reading: Reading,
    slack: Slack,
    inputs: Vec<Sent>,
    /// For each channel.
    outputs: Vec<Vec<Came>>,
    /// The last moment that the log speaks of.
    now: Duration,
    positions: Vec<Position>,
    /// Whether in some order an input was unspecified. The spec allows anything from then on.
    has_strayed: bool,
    /// Whether in some order one came while the system was answering.
    has_interrupted: bool,
    /// Whether the tester has gone on after a short silence, where an output was allowed.
    has_cut_short: bool,
    has_given_up: bool,
}

#[derive(Clone)]
struct Sent {
    input: Input,
    span: Span,
    /// The moment by which the system has read it.
    read_by: Duration,
    /// How long the system may have been held up since.
    hold_up: Duration,
    may_be_overtaken: bool,
    /// How many outputs of each channel had come before.
    outputs_before: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Came {
    output: Option<Output>,
    span: Span,
}

#[derive(Clone)]
struct Position {
    place: Place,
    /// `None` if the spec says nothing of time.
    clocks: Option<Clocks>,
}

/// How far the system has got in some order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    state: State,
    /// How many inputs it has taken or let others overtake.
    inputs: usize,
    /// Those that it has yet to take, sorted.
    overtaken: Vec<Input>,
    /// How many outputs of each channel it has given.
    outputs: Vec<usize>,
}

impl<'a> Monitor<'a> {
    pub(super) fn new(
        context: &'a Context<'a>,
        spec: &'a dyn Automaton,
        origin: Origin,
        reading: Reading,
    ) -> Self {
        let channels = context.channels.len().max(1);
        let place = Place {
            state: spec.initial(),
            inputs: 0,
            overtaken: Vec::new(),
            outputs: vec![0; channels],
        };
        let clocks = if context.is_timed() {
            let initial = Clocks::initial(spec, origin.started_by);
            initial.into_iter().map(Some).collect()
        } else {
            vec![None]
        };
        let position = |clocks: Option<Clocks>| Position {
            place: place.clone(),
            clocks,
        };

        let mut monitor = Self {
            context,
            spec,
            reading,
            slack: Slack {
                tolerance: context.tolerance(origin.clock),
                hold_up: match reading {
                    Reading::HeldUp { time, .. } => time,
                    Reading::Trusting | Reading::Punctual | Reading::Wary => Duration::ZERO,
                },
                measures_outputs: origin.clock != Clock::Unread,
                is_punctual: reading == Reading::Punctual,
            },
            inputs: Vec::new(),
            outputs: vec![Vec::new(); channels],
            now: Duration::ZERO,
            positions: clocks.into_iter().map(position).collect(),
            has_strayed: false,
            has_interrupted: false,
            has_cut_short: false,
            has_given_up: false,
        };
        monitor.close();
        monitor
    }

    pub(super) fn record(&mut self, entry: &Entry) {
        match *entry {
            Entry::Sent {
                input,
                span,
                held_up,
                may_be_overtaken,
            } => {
                self.now = self.now.max(span.latest);
                let hold_up = self.hold_up_since(held_up);
                let time_to_read = self.slack.tolerance.saturating_add(hold_up);
                self.inputs.push(Sent {
                    input,
                    span,
                    read_by: span.latest.saturating_add(time_to_read),
                    hold_up,
                    may_be_overtaken: may_be_overtaken && !self.reading.is_trusting(),
                    outputs_before: self.outputs.iter().map(Vec::len).collect(),
                });
                self.close();
            }
            Entry::Came {
                output,
                channel: Channel(channel),
                span,
            } => {
                self.now = self.now.max(span.latest);
                let last = self.outputs.len() - 1;
                self.outputs[channel.min(last)].push(Came { output, span });
                self.close();
            }
            Entry::Silent {
                silence,
                until,
                is_forced,
            } => {
                self.has_cut_short |=
                    silence == Silence::Short && !is_forced && !self.reading.is_trusting();
                self.now = self.now.max(until);
                self.close();
                self.keep_lasting(until);
                self.take_silence(silence);
            }
        }
    }

    /// How long the system may have been held up since an input, if it had been so long before.
    fn hold_up_since(&self, held_up_before: Duration) -> Duration {
        match self.reading {
            Reading::HeldUp {
                time,
                total: Some(total),
            } => time.min(total.saturating_sub(held_up_before)),
            _ => self.slack.hold_up,
        }
    }

    fn take_silence(&mut self, silence: Silence) {
        if silence == Silence::Passing {
            return;
        }
        let after_quiescence = |position: &Position| self.after_quiescence(position);
        let quiet: Vec<Position> = self.positions.iter().filter_map(after_quiescence).collect();

        let is_trusted = silence == Silence::Full || self.reading.is_trusting();
        if is_trusted {
            self.positions.clear();
        }
        self.positions.extend(quiet);
    }

    /// Drops the positions in which a timer must have fired by some moment.
    fn keep_lasting(&mut self, until: Duration) {
        let mut positions = std::mem::take(&mut self.positions);
        positions.retain_mut(|Position { place, clocks }| {
            let Some(known) = clocks.take() else {
                return true;
            };
            *clocks = known.lasting(self.spec, place.state, until, self.slack);
            clocks.is_some()
        });
        self.positions = positions;
    }

    /// Follows every edge that the log allows, and keeps the positions that may yet explain all of it.
    fn close(&mut self) {
        let mut known: BTreeMap<Place, Vec<Option<Clocks>>> = BTreeMap::new();
        let mut pending = std::mem::take(&mut self.positions);
        let mut followed = 0;
        while let Some(position) = pending.pop() {
            let zones = known.entry(position.place.clone()).or_default();
            if zones.iter().any(|zone| includes(zone, &position.clocks)) {
                continue;
            }
            zones.retain(|zone| !includes(&position.clocks, zone));
            zones.push(position.clocks.clone());

            // Each new zone is compared with the others of its place, so they count as work too.
            followed += 1 + zones.len() / 100;
            if followed > MOST_POSITIONS {
                self.has_given_up = true;
                return;
            }
            if self.strays(&position) {
                let is_answering = !self.spec.ends_step(position.place.state);
                self.has_interrupted |= is_answering;
                self.has_strayed |= !is_answering;
            }
            self.follow_edges(&position, &mut pending);
        }

        for (place, zones) in known {
            if self.is_worth_keeping(&place) {
                let position = |clocks: Option<Clocks>| Position {
                    place: place.clone(),
                    clocks,
                };
                self.positions.extend(zones.into_iter().map(position));
            }
        }
    }

    fn is_worth_keeping(&self, place: &Place) -> bool {
        if self.spec.is_transient(place.state) {
            return false;
        }
        // In lock-step nothing crosses, but a system that keeps its own time may still be answering.
        let may_lag =
            self.context.is_timed() && self.slack.measures_outputs && !self.reading.is_trusting();
        let may_be_behind = self.context.link == Link::Free || may_lag;
        self.is_complete(place) || (may_be_behind && self.may_bring_more(place))
    }

    /// Whether a place explains the whole log.
    fn is_complete(&self, place: &Place) -> bool {
        place.inputs == self.inputs.len() && self.has_given_all(place)
    }

    fn has_given_all(&self, place: &Place) -> bool {
        let mut channels = self.outputs.iter().zip(&place.outputs);
        channels.all(|(came, &given)| given == came.len())
    }

    /// Whether the system may have given an output here that is still on its way.
    fn may_bring_more(&self, place: &Place) -> bool {
        let may_carry = |channel: usize, output: Output| {
            let carried = self.context.channels.get(channel);
            !matches!(carried, Some(outputs) if !outputs.contains(&output))
        };
        let actions = self.spec.actions(place.state);
        let mut drained =
            (0..self.outputs.len()).filter(|&own| place.outputs[own] == self.outputs[own].len());
        drained.any(|channel| {
            let mut outputs = actions.iter().filter_map(|edge| edge.output());
            outputs.any(|output| may_carry(channel, output))
        })
    }
}

fn includes(wider: &Option<Clocks>, other: &Option<Clocks>) -> bool {
    match (wider, other) {
        (Some(wider), Some(other)) => wider.includes(other),
        _ => true,
    }
}
