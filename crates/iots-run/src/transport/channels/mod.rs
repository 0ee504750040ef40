//! The channels of one job's system, as one stream of observations.
//!
//! Each channel keeps its own order. Between channels there is none to be seen, so of the messages that are first on
//! their channels, an observation takes one that the test allows. No message is dropped, and silence is given only when
//! every channel has none, so a message that no order allows is always seen.

mod dialogue;
mod input;
mod reading;
mod transcript;

use std::collections::VecDeque;
use std::time::Instant;

use iots_core::{Observation, OutputId};
use rustc_hash::FxHashSet;

use super::endpoint::Endpoint;
use super::listener::Listener;
use super::{Evidence, Fault, Heard, Seen};
use crate::target::{ChannelId, Codec, Decoder, Setup, Store, Wiring};
use crate::timing::Limits;
use input::LastInput;
use transcript::Transcript;

pub(super) struct Channels<'a> {
    pub(super) endpoint: Endpoint<'a>,
    setup: &'a Setup,
    codec: &'a Codec<'a>,
    limits: &'a Limits,
    wiring: Wiring,
    /// Whether the end of the only connection is the end of the system.
    has_one_connection: bool,
    inboxes: Vec<Inbox<'a>>,
    store: Store,
    order: Order,
    last_input: Option<LastInput>,
    /// How many messages have been read in this execution.
    count: u64,
    has_had_reply: bool,
    /// The HTTP channels whose server has kept a connection open after its response.
    slow_to_close: FxHashSet<ChannelId>,
    transcript: Transcript,
    nearest: Option<String>,
}

/// What the engine and a transport with several connections tell each other.
pub(crate) struct Order {
    /// The outputs that may come on each channel.
    pub(crate) outputs: Vec<FxHashSet<OutputId>>,
    /// The outputs that the next observations should take, if any of them is first on its channel.
    pub(crate) preferred: Vec<OutputId>,
    /// The channel of the last output.
    pub(crate) origin: ChannelId,
    /// Whether an input with no sign of having been taken gets as long as an output that is due.
    pub(crate) is_patient: bool,
    /// Whether one got less, before an input on another connection.
    pub(crate) was_hurried: bool,
}

/// What a channel has brought.
pub(super) enum Arrival {
    Heard(Heard),
    /// The only connection has ended.
    End,
}

struct Inbox<'a> {
    listener: Listener<'a>,
    queue: VecDeque<Queued>,
    /// The markers whose replies are still to come.
    markers: usize,
    has_ended: bool,
    /// Whether its end has been given as something that matches no output. The only connection ends again at each look.
    has_ended_wrongly: bool,
}

struct Queued {
    arrival: Arrival,
    /// Its position among all that was read.
    number: u64,
    nearest: Option<String>,
}

impl Order {
    /// Has the next observations take one of these, if any is first on its channel.
    pub(crate) fn prefer(&mut self, allowed: impl Iterator<Item = Observation>) {
        let output = |seen: Observation| {
            if let Observation::Output(output) = seen {
                Some(output)
            } else {
                None
            }
        };
        self.preferred = allowed.filter_map(output).collect();
    }
}

impl<'a> Channels<'a> {
    pub(super) fn new(
        endpoint: Endpoint<'a>,
        codec: &'a Codec<'a>,
        limits: &'a Limits,
        wiring: Wiring,
        shows_bytes: bool,
    ) -> Self {
        let (setup, outputs) = (
            endpoint.setup,
            codec.decoders().iter().map(Decoder::outputs).collect(),
        );
        Self {
            endpoint,
            setup,
            codec,
            limits,
            wiring,
            has_one_connection: setup.has_one_connection(),
            inboxes: Vec::new(),
            store: Store::default(),
            order: Order {
                outputs,
                preferred: Vec::new(),
                origin: ChannelId::FIRST,
                is_patient: false,
                was_hurried: false,
            },
            last_input: None,
            count: 0,
            has_had_reply: false,
            slow_to_close: FxHashSet::default(),
            transcript: Transcript::new(shows_bytes),
            nearest: None,
        }
    }

    /// Begins an execution, with nothing captured, and makes the first channel's connection.
    pub(super) fn reconnect(&mut self, round: u64) -> Result<(), Fault> {
        let inbox = |id| Inbox {
            listener: self.listener(id),
            queue: VecDeque::new(),
            markers: 0,
            has_ended: false,
            has_ended_wrongly: false,
        };
        self.inboxes = self.setup.ids().map(inbox).collect();
        (
            self.last_input,
            self.count,
            self.has_had_reply,
            self.order.was_hurried,
        ) = (None, 0, false, false);
        self.order.preferred.clear();
        self.evidence();
        self.endpoint.reconnect(round)?;
        self.store = self.endpoint.first_store();
        Ok(())
    }

    /// Whether the system has answered a marker or a step of a dialogue.
    pub(super) fn has_had_reply(&self) -> bool {
        self.has_had_reply
    }

    /// What has come already, if anything.
    pub(super) fn waiting(&mut self) -> Result<Option<Arrival>, Fault> {
        self.await_arrival(Instant::now())?;
        Ok(self.earliest(|_| true).and_then(|id| self.take(id)))
    }

    /// Says whether anything has come by the deadline.
    pub(super) fn await_arrival(&mut self, deadline: Instant) -> Result<bool, Fault> {
        self.read_until(deadline, 1, Self::has_arrival)
    }

    /// The next observation, or `None` for silence. If it `may_mark`, markers can show the silence before the deadline.
    /// Unless the deadline `is_exact`, a response that is owed is waited for beyond it.
    pub(super) fn observe(
        &mut self,
        deadline: Instant,
        may_mark: bool,
        is_exact: bool,
    ) -> Result<Option<Arrival>, Fault> {
        if may_mark && self.mark()? && !self.wiring.has_timers {
            return Ok(None);
        }
        if !self.read_until(deadline, 1, |own| own.choice().is_some())? {
            if !is_exact && !may_mark && self.is_owed() {
                let sent = self.last_input.as_ref().map_or(deadline, |last| last.time);
                self.read_until(sent + self.limits.timeout, 1, |own| {
                    own.choice().is_some() || !own.is_owed()
                })?;
            }
            self.finish_messages()?;
        }
        Ok(self
            .choice()
            .or_else(|| self.earliest(|_| true))
            .and_then(|id| self.take(id)))
    }

    pub(super) fn evidence(&mut self) -> Evidence {
        Evidence {
            nearest: self.nearest.take(),
            bytes: self.transcript.take(),
        }
    }

    pub(super) fn order(&mut self) -> Option<&mut Order> {
        (!self.has_one_connection).then_some(&mut self.order)
    }

    /// The output that the end of the first channel's connection stands for.
    pub(super) fn closing_output(&self) -> Option<OutputId> {
        let code = self.close_code(ChannelId::FIRST);
        self.decoder(ChannelId::FIRST).closed(code, &self.store)
    }

    fn close_code(&self, id: ChannelId) -> Option<u16> {
        self.endpoint.link(id)?.close_code()
    }

    /// The channel whose first message is the next observation, unless it is worth waiting for another's.
    fn choice(&self) -> Option<ChannelId> {
        let is_preferred = |output: &OutputId| self.order.preferred.contains(output);
        let output = |arrival: &Arrival| match *arrival {
            Arrival::Heard(Heard::Seen(Seen::Known(Observation::Output(output)))) => Some(output),
            _ => None,
        };
        let may_bring_better = |id: ChannelId| {
            let outputs = &self.order.outputs[id.0];
            self.inboxes[id.0].queue.is_empty()
                && self
                    .order
                    .preferred
                    .iter()
                    .any(|output| outputs.contains(output))
        };
        (self.earliest(|arrival| output(arrival).as_ref().is_some_and(is_preferred)))
            .or_else(|| self.earliest(|arrival| output(arrival).is_none()))
            .or_else(|| {
                self.earliest(|_| true)
                    .filter(|_| !self.setup.ids().any(may_bring_better))
            })
    }

    /// Of the channels whose first message is `meant`, the one on which that was read first.
    fn earliest(&self, is_meant: impl Fn(&Arrival) -> bool) -> Option<ChannelId> {
        let firsts = self
            .setup
            .ids()
            .filter_map(|id| Some((self.inboxes[id.0].queue.front()?, id)));
        firsts
            .filter(|(first, _)| is_meant(&first.arrival))
            .min_by_key(|(first, _)| first.number)
            .map(|(_, id)| id)
    }

    fn take(&mut self, id: ChannelId) -> Option<Arrival> {
        let Queued {
            arrival, nearest, ..
        } = self.inboxes[id.0].queue.pop_front()?;
        (self.order.origin, self.nearest) = (id, self.nearest.take().or(nearest));
        self.last_input
            .iter_mut()
            .for_each(|last| last.is_answered = true);
        Some(arrival)
    }

    fn has_arrival(&self) -> bool {
        self.inboxes.iter().any(|inbox| !inbox.queue.is_empty())
    }

    fn is_owed(&self) -> bool {
        self.setup.ids().any(|id| self.owes_reply(id) == Some(true))
    }

    fn owes_reply(&self, id: ChannelId) -> Option<bool> {
        self.endpoint.link(id)?.owes_reply()
    }

    fn decoder(&self, id: ChannelId) -> &'a Decoder<'a> {
        &self.codec.decoders()[id.0]
    }

    fn listener(&self, id: ChannelId) -> Listener<'a> {
        let mut listener = Listener::new(self.decoder(id), self.limits);
        listener.skipped = self.transcript.is_kept().then(Default::default);
        listener
    }
}
