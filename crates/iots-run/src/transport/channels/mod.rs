//! The channels of one job's system, as one stream of observations.
//!
//! Messages are given in the order in which they were read, each with its channel. None is dropped, and silence is
//! given only when every channel has none. What their order means is for the kernel to say.

mod dialogue;
mod input;
mod reading;
mod transcript;

use std::collections::VecDeque;
use std::time::Instant;

use iots_core::OutputId;
use iots_verdict::{Seen, WaitKind};
use rustc_hash::FxHashSet;

use super::endpoint::Endpoint;
use super::listener::Listener;
use super::{Evidence, Fault};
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
    /// The channel of the last message that was taken.
    pub(super) origin: ChannelId,
    last_input: Option<LastInput>,
    /// How many messages have been read in this execution.
    count: u64,
    has_had_reply: bool,
    /// Whether a marker has been answered, in this execution or an earlier one.
    has_ever_marked: bool,
    /// The HTTP channels whose server has kept a connection open after its response.
    slow_to_close: FxHashSet<ChannelId>,
    transcript: Transcript,
    nearest: Option<String>,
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
    /// It is an end only for the only connection, and does not say yet how the system has ended.
    seen: Seen,
    /// Its position among all that was read.
    number: u64,
    nearest: Option<String>,
}

impl<'a> Channels<'a> {
    pub(super) fn new(
        endpoint: Endpoint<'a>,
        codec: &'a Codec<'a>,
        limits: &'a Limits,
        wiring: Wiring,
        shows_bytes: bool,
    ) -> Self {
        let setup = endpoint.setup;
        Self {
            endpoint,
            setup,
            codec,
            limits,
            wiring,
            has_one_connection: setup.has_one_connection(),
            inboxes: Vec::new(),
            store: Store::default(),
            origin: ChannelId::FIRST,
            last_input: None,
            count: 0,
            has_had_reply: false,
            has_ever_marked: false,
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
        self.last_input = None;
        self.count = 0;
        self.has_had_reply = false;
        self.evidence();
        self.endpoint.reconnect(round)?;
        self.store = self.endpoint.first_store();
        Ok(())
    }

    /// Whether the system has answered a marker or a step of a dialogue.
    pub(super) fn has_had_reply(&self) -> bool {
        self.has_had_reply
    }

    pub(super) fn has_ever_marked(&self) -> bool {
        self.has_ever_marked
    }

    /// What has come already, if anything.
    pub(super) fn waiting(&mut self) -> Result<Option<Seen>, Fault> {
        self.await_arrival(Instant::now())?;
        Ok(self.take_earliest())
    }

    /// Says whether anything has come by the deadline.
    pub(super) fn await_arrival(&mut self, deadline: Instant) -> Result<bool, Fault> {
        self.read_until(deadline, 1, Self::has_arrival)
    }

    /// The next message, or `None` for silence.
    pub(super) fn observe(
        &mut self,
        deadline: Instant,
        kind: WaitKind,
    ) -> Result<Option<Seen>, Fault> {
        if kind == WaitKind::Quiescence && self.mark()? && !self.wiring.has_timers {
            return Ok(None);
        }
        if !self.await_arrival(deadline)? {
            // A response that is owed is waited for beyond the deadline, unless the marking has done so.
            let awaits_response = matches!(kind, WaitKind::Due | WaitKind::SlowQuiescence);
            if awaits_response && self.is_owed() {
                let sent = self.last_input.as_ref().map_or(deadline, |last| last.time);
                self.read_until(sent + self.limits.timeout, 1, |own| {
                    own.has_arrival() || !own.is_owed()
                })?;
            }
            self.finish_messages()?;
        }
        Ok(self.take_earliest())
    }

    pub(super) fn evidence(&mut self) -> Evidence {
        Evidence {
            nearest: self.nearest.take(),
            bytes: self.transcript.take(),
        }
    }

    /// The output that the end of the first channel's connection stands for.
    pub(super) fn closing_output(&self) -> Option<OutputId> {
        let code = self.close_code(ChannelId::FIRST);
        self.decoder(ChannelId::FIRST).closed(code, &self.store)
    }

    fn close_code(&self, id: ChannelId) -> Option<u16> {
        self.endpoint.link(id)?.close_code()
    }

    /// Takes the message that was read first.
    fn take_earliest(&mut self) -> Option<Seen> {
        let first = |id: ChannelId| Some((self.inboxes[id.0].queue.front()?.number, id));
        let (_, id) = self
            .setup
            .ids()
            .filter_map(first)
            .min_by_key(|&(number, _)| number)?;
        let Queued { seen, nearest, .. } = self.inboxes[id.0].queue.pop_front()?;

        self.origin = id;
        self.nearest = self.nearest.take().or(nearest);
        if let Some(last) = &mut self.last_input {
            last.is_answered = true;
        }
        Some(seen)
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
