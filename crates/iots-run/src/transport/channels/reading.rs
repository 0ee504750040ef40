//! Reading from all the channels at once. Each is read only as far as is asked, so a flood stays in its own socket.

use std::time::{Duration, Instant};

use iots_core::{Event, OutputId};
use iots_verdict::Seen;

use super::transcript::Direction;
use super::{Channels, Queued};
use crate::platform::stream::await_any;
use crate::platform::supervisor::is_interrupted;
use crate::quote::{quote, secret};
use crate::target::{ChannelId, note_captured};
use crate::transport::wire::{POLL_INTERVAL, Received};
use crate::transport::{End, Fault, seen_output};

impl Channels<'_> {
    /// Reads up to `most` messages of each channel ahead, and says whether `is_done` came to hold by the deadline.
    pub(super) fn read_until(
        &mut self,
        deadline: Instant,
        most: usize,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<bool, Fault> {
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            self.setup.ids().try_for_each(|id| self.read(id, most))?;
            if is_done(self) {
                return Ok(true);
            } else if is_interrupted() {
                return Err(Fault::Interrupted);
            } else if left.is_zero() {
                return Ok(false);
            }
            let with_room = self
                .setup
                .ids()
                .filter(|id| self.inboxes[id.0].queue.len() < most);
            await_any(
                with_room.filter_map(|id| self.endpoint.handle(id, self.has_one_connection)),
                left.min(POLL_INTERVAL),
            );
        }
    }

    /// Waits for the end of each message that has begun.
    pub(super) fn finish_messages(&mut self) -> Result<(), Fault> {
        for id in self.setup.ids() {
            let inbox = &mut self.inboxes[id.0];
            let link = self
                .endpoint
                .link_mut(id)
                .filter(|link| inbox.queue.is_empty() && !link.unfinished().is_empty());
            if let Some(link) = link {
                let received = inbox.listener.listen(link, Instant::now())?;
                self.deal_with(id, received)?;
            }
        }
        Ok(())
    }

    fn read(&mut self, id: ChannelId, most: usize) -> Result<(), Fault> {
        // A client that connects and leaves without end gives nothing to queue, so it gets one turn at a time.
        let mut may_accept = !self.has_one_connection;
        while self.inboxes[id.0].queue.len() < most {
            let inbox = &mut self.inboxes[id.0];
            if let Some(link) = self.endpoint.link_mut(id).filter(|_| !inbox.has_ended) {
                let received = inbox.listener.next(link, Instant::now());
                let received = self.unless_dead(received)?;
                let is_last = received == Received::Silence;
                self.deal_with(id, received)?;
                if is_last {
                    break;
                }
            } else if std::mem::take(&mut may_accept) && self.endpoint.accept(id)? {
                self.note_event(id, "connects", self.decoder(id).opened());
                self.begin(id)?;
            } else {
                break;
            }
        }
        Ok(())
    }

    /// A port may be closed because the server has died, which says more.
    pub(super) fn unless_dead<T>(&mut self, outcome: Result<T, Fault>) -> Result<T, Fault> {
        if let Err(Fault::PortClosed(_)) = outcome {
            self.endpoint.inspect(Duration::ZERO)?;
        }
        outcome
    }

    fn deal_with(&mut self, id: ChannelId, received: Received) -> Result<(), Fault> {
        let decoder = self.decoder(id);
        for skipped in self.inboxes[id.0]
            .listener
            .skipped
            .iter()
            .flat_map(|skipped| skipped.take())
        {
            self.note_secrets(&skipped);
            self.transcript
                .message(decoder.channel, Direction::In, &skipped, || {
                    "skipped".to_owned()
                });
        }
        let seen = match received {
            Received::Silence => return Ok(()),
            Received::Message(message) => return self.deal_with_message(id, &message),
            Received::Closed if self.has_wrong_code(id) => {
                self.inboxes[id.0].has_ended_wrongly = true;
                let code = self.close_code(id).unwrap_or_default();
                let words = format!("the end of the connection, with the code {code}");
                return self.deal_with(id, Received::Unfit(words));
            }
            Received::Closed if self.has_one_connection => {
                self.transcript.end(decoder.channel);
                self.push(id, End::Connection.as_seen(), None);
                return Ok(());
            }
            Received::Closed => {
                (self.inboxes[id.0].has_ended, self.inboxes[id.0].markers) = (true, 0);
                self.endpoint.inspect(Duration::ZERO)?;
                let output = decoder.closed(self.close_code(id), &self.store);
                self.note_event(id, "closes", output);
                return Ok(());
            }
            Received::Truncated(begun) => {
                self.transcript
                    .message(decoder.channel, Direction::In, &begun, || {
                        "half a message".to_owned()
                    });
                Seen::Truncated(quote(&begun))
            }
            Received::Unfit(words) => {
                self.transcript
                    .event(decoder.channel, Direction::In, &words);
                // A server that has died says more than what is left of its reply.
                self.endpoint.inspect(Duration::ZERO)?;
                Seen::Unknown(words)
            }
        };
        self.push(id, seen, None);
        Ok(())
    }

    /// Whether the outputs have ends of the connection, but not the one that has just come.
    fn has_wrong_code(&self, id: ChannelId) -> bool {
        let decoder = self.decoder(id);
        !self.inboxes[id.0].has_ended_wrongly
            && decoder.closed(None, &self.store).is_some()
            && decoder.closed(self.close_code(id), &self.store).is_none()
    }

    /// Must come before anything of the message is shown.
    pub(super) fn note_secrets(&self, message: &[u8]) {
        // Without a target file, a message is just the name of an output.
        if self.setup.folder.is_some() {
            secret::note_received(message);
        }
    }

    fn deal_with_message(&mut self, id: ChannelId, message: &[u8]) -> Result<(), Fault> {
        self.note_secrets(message);
        let decoder = self.decoder(id);
        let marker = decoder
            .channel
            .connection
            .marker
            .as_ref()
            .filter(|_| self.inboxes[id.0].markers > 0);
        if let Some(captured) =
            marker.and_then(|marker| decoder.find(&marker.expect, message, &self.store))
        {
            note_captured(&captured);
            self.store.extend(captured);
            self.inboxes[id.0].markers -= 1;
            self.has_had_reply = true;
            self.has_ever_marked = true;
            self.transcript
                .message(decoder.channel, Direction::In, message, || {
                    "marker".to_owned()
                });
            return Ok(());
        }
        let mut decoded = decoder.decode(message, &self.store)?;
        note_captured(&decoded.captured);
        let mut nearest = None;
        if let Seen::Unknown(words) = &mut decoded.seen {
            nearest = decoder.nearest(message, &self.store);
            if !decoder.channel.name.is_empty() {
                *words += &format!(" on {}", decoder.channel.name);
            }
        }
        self.transcript
            .message(decoder.channel, Direction::In, message, || {
                let meaning = match &decoded.seen {
                    Seen::Output(output) => decoder
                        .alphabet
                        .show(Event::Output(OutputId::new(output.0))),
                    Seen::Refusal => "refused".to_owned(),
                    _ => "no output".to_owned(),
                };
                let values = decoded
                    .captured
                    .iter()
                    .map(|(slot, datum)| format!(", {slot} = {}", quote(&datum.bytes)));
                meaning + &values.collect::<String>()
            });
        self.store.extend(decoded.captured);
        self.push(id, decoded.seen, nearest);
        Ok(())
    }

    /// The system has made or ended a connection, which may be an output.
    fn note_event(&mut self, id: ChannelId, verb: &str, output: Option<OutputId>) {
        let decoder = self.decoder(id);
        let meaning =
            output.map(|output| format!("  {}", decoder.alphabet.show(Event::Output(output))));
        self.transcript.event(
            decoder.channel,
            Direction::In,
            &format!("({verb}){}", meaning.unwrap_or_default()),
        );
        if let Some(output) = output {
            self.push(id, seen_output(output), None);
        }
    }

    fn push(&mut self, id: ChannelId, seen: Seen, nearest: Option<String>) {
        self.count += 1;
        self.inboxes[id.0].queue.push_back(Queued {
            seen,
            number: self.count,
            nearest,
        });
    }
}
