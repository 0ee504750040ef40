//! What is said to the system that is no part of a test: the reset, handshakes and markers.

use std::time::Instant;

use super::Channels;
use super::transcript::Direction;
use crate::quote::{quote, secret};
use crate::target::{ChannelId, Exchange, Message, Outgoing, note_captured};
use crate::transport::Fault;
use crate::transport::wire::Received;

impl Channels<'_> {
    /// Makes the reset's exchanges, and then the connections that a test starts with.
    pub(in crate::transport) fn greet(&mut self) -> Result<(), Fault> {
        for id in self.setup.ids() {
            let starts_open = self.setup.channel(id).connection.starts_open;
            let exchanges = if id == ChannelId::FIRST {
                &self.setup.reset_exchanges[..]
            } else {
                &[]
            };
            if !starts_open && exchanges.is_empty() {
                continue;
            } else if self.endpoint.link(id).is_none() {
                self.endpoint.open(id, &self.store, self.limits.startup)?;
            }
            self.begin(id)?;
            exchanges
                .iter()
                .try_for_each(|exchange| self.exchange(id, exchange, "reset"))?;
            if !starts_open {
                self.finish_requests(id)?;
                self.endpoint
                    .close(id, Instant::now() + self.limits.quiescence);
            }
        }
        Ok(())
    }

    /// Reads the HTTP responses that no step expects, since each request of a list is sent only after the one before.
    fn finish_requests(&mut self, id: ChannelId) -> Result<(), Fault> {
        let deadline = Instant::now() + self.limits.startup;
        if let Some(link) = self.endpoint.link_mut(id)
            && link.owes_reply() == Some(true)
        {
            link.receive(deadline, &|_| false)?;
        }
        Ok(())
    }

    /// Takes up a channel's new connection.
    pub(super) fn begin(&mut self, id: ChannelId) -> Result<(), Fault> {
        self.inboxes[id.0].listener = self.listener(id);
        self.inboxes[id.0].markers = 0;
        self.inboxes[id.0].has_ended = false;
        self.inboxes[id.0].has_ended_wrongly = false;
        self.setup
            .channel(id)
            .connection
            .handshake
            .iter()
            .try_for_each(|step| self.exchange(id, step, "handshake"))
    }

    fn exchange(
        &mut self,
        id: ChannelId,
        exchange: &Exchange,
        dialogue: &'static str,
    ) -> Result<(), Fault> {
        let (decoder, limit) = (self.decoder(id), self.limits.startup);
        let deadline = Instant::now() + limit;
        let sent = self.say(id, &exchange.send, deadline, dialogue)?;
        if exchange.expect.is_empty() {
            return Ok(());
        }
        let find = |message: &[u8]| decoder.find(&exchange.expect, message, &self.store);
        let link = self.endpoint.link_mut(id).ok_or(Fault::NotConnected)?;
        let cause = match link.receive(deadline, &|message| {
            find(message).is_some() || decoder.is_wanted(message)
        })? {
            Received::Message(reply) => {
                let captured = find(&reply);
                self.note_secrets(&reply);
                match &captured {
                    Some(captured) => note_captured(captured),
                    None => decoder.note_secrets(&exchange.expect, &reply, &self.store),
                }
                self.transcript
                    .message(decoder.channel, Direction::In, &reply, || {
                        dialogue.to_owned()
                    });
                let Some(captured) = captured else {
                    let cause = format!(
                        "the reply {} is not the one expected",
                        decoder.quoted(&reply)
                    );
                    return Err(Fault::Exchange {
                        dialogue,
                        sent: quote_sent(&sent),
                        cause,
                    });
                };
                self.store.extend(captured);
                self.has_had_reply = true;
                self.endpoint.note_work(true);
                return Ok(());
            }
            Received::Silence => format!("no reply came within {limit:?}"),
            Received::Unfit(words) => self.endpoint.end().map(|_| format!("there came {words}"))?,
            Received::Closed | Received::Truncated(_) => self.endpoint.awaited_end()?.to_string(),
        };
        Err(Fault::Exchange {
            dialogue,
            sent: quote_sent(&sent),
            cause,
        })
    }

    /// Sends messages for this purpose, and gives their bytes.
    fn say(
        &mut self,
        id: ChannelId,
        messages: &[Message],
        deadline: Instant,
        purpose: &str,
    ) -> Result<Vec<u8>, Fault> {
        let channel = self.setup.channel(id);
        let filled = messages
            .iter()
            .map(|message| message.fill(&channel.connection, channel.bindings(&self.store)));
        let filled: Vec<Outgoing> = filled.collect::<Result<_, _>>()?;
        self.transmit(id, &filled, deadline, purpose)?;
        Ok(filled.into_iter().flat_map(|own| own.bytes).collect())
    }

    /// Says whether every channel has shown, with no clock, that it has nothing to bring. The channel of the last input
    /// goes first, since only once that has been dealt with is all that it causes on the others under way.
    pub(super) fn mark(&mut self) -> Result<bool, Fault> {
        let first = self.last_input.as_ref().map(|last| last.channel);
        let mut is_certain = true;
        for id in first
            .into_iter()
            .chain(self.setup.ids().filter(|&id| Some(id) != first))
        {
            is_certain &= self.confirm(id, 1, Self::has_arrival)?;
            if self.has_arrival() {
                return Ok(false);
            }
        }
        Ok(is_certain
            && self.setup.ids().all(|id| {
                self.endpoint
                    .link(id)
                    .is_none_or(|link| link.unfinished().is_empty() && !link.has_open_stream())
            }))
    }

    /// Says whether a channel has shown that all that was sent on it has been dealt with, and all that was under way on
    /// it has come. It reads up to `most` messages ahead, and stops if it `gives_up`.
    pub(super) fn confirm(
        &mut self,
        id: ChannelId,
        most: usize,
        gives_up: impl Fn(&Self) -> bool,
    ) -> Result<bool, Fault> {
        let (connection, limit) = (&self.setup.channel(id).connection, self.limits.timeout);
        let deadline = Instant::now() + limit;
        let is_confirmed = if self.owes_reply(id).is_some() {
            self.read_until(deadline, most, |own| {
                own.owes_reply(id) == Some(false) || gives_up(own)
            })?;
            let has_replied = self.owes_reply(id) == Some(false);
            if has_replied {
                self.await_closing(id, most, &gives_up)?;
            }
            has_replied
        } else if self.endpoint.link(id).is_none() || self.inboxes[id.0].has_ended {
            let is_unnoticed = self
                .last_input
                .as_ref()
                .is_some_and(|last| last.channel == id && !last.is_confirmed);
            !connection.listens && (self.inboxes[id.0].has_ended || !is_unnoticed)
        } else if let Some(marker) = connection.marker.as_ref().filter(|_| !gives_up(self)) {
            let sent = self.say(id, &marker.send, deadline, "marker")?;
            self.inboxes[id.0].markers += 1;
            if !self.read_until(deadline, most, |own| {
                own.inboxes[id.0].markers == 0 || gives_up(own)
            })? {
                self.endpoint.end()?;
                return Err(Fault::NoMarker {
                    sent: quote_sent(&sent),
                    limit,
                });
            }
            self.inboxes[id.0].markers == 0
        } else {
            false
        };
        self.last_input
            .iter_mut()
            .filter(|last| last.channel == id)
            .for_each(|last| last.is_confirmed |= is_confirmed);
        Ok(is_confirmed)
    }

    /// Waits for a server to close the connections of its responses, since until then it may send more on them. One that
    /// has kept a connection open once is waited for again only after `HEAD`, though what it sends there is still seen.
    fn await_closing(
        &mut self,
        id: ChannelId,
        most: usize,
        gives_up: impl Fn(&Self) -> bool,
    ) -> Result<(), Fault> {
        let link = self.endpoint.link(id);
        let may_get_stray_body = link.is_some_and(|link| link.may_get_stray_body());
        if self.slow_to_close.contains(&id) && !may_get_stray_body {
            return Ok(());
        }
        let is_done = |own: &Self| {
            gives_up(own)
                || !own
                    .endpoint
                    .link(id)
                    .is_some_and(|link| link.awaits_closing())
        };
        if !self.read_until(Instant::now() + self.limits.quiescence, most, is_done)? {
            self.slow_to_close.insert(id);
        }
        Ok(())
    }
}

fn quote_sent(bytes: &[u8]) -> String {
    quote(&secret::mask_sent(bytes))
}
