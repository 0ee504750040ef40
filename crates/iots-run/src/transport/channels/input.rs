//! Taking the steps of an input, and keeping inputs on different connections in their order.

use std::ffi::OsString;
use std::time::Instant;

use iots_core::{Event, InputId};

use super::Channels;
use super::transcript::Direction;
use crate::mask_secrets;
use crate::quote::secret;
use crate::target::{Bindings, ChannelId, Context, Follow, Outgoing, Route, Step};
use crate::transport::Fault;

/// How many messages of a channel are read ahead while an input is given time.
const READ_AHEAD: usize = 64;

pub(super) struct LastInput {
    pub(super) channel: ChannelId,
    pub(super) time: Instant,
    /// Whether an output has come since.
    pub(super) is_answered: bool,
    /// Whether the system has shown that it has dealt with it.
    pub(super) is_confirmed: bool,
}

/// What came of an input that was not refused.
pub(in crate::transport) struct Delivery {
    pub(in crate::transport) channel: ChannelId,
    pub(in crate::transport) has_message: bool,
    /// Whether the other end had gone.
    pub(in crate::transport) is_lost: bool,
}

impl Channels<'_> {
    /// Whether this input would go another way than the last, which is not known to have been dealt with.
    pub(in crate::transport) fn may_overtake(&self, input: InputId) -> bool {
        let Some((entry, last)) = self.codec.input(input).zip(self.last_input.as_ref()) else {
            return false;
        };
        let goes_elsewhere = entry.channel != last.channel
            || matches!(entry.steps.first(), Some(Step::Open | Step::Run(_)))
            || self.owes_reply(last.channel).is_some()
            || (!last.is_answered
                && matches!(
                    self.setup.channel(last.channel).connection.route,
                    Route::Udp(_)
                ));
        goes_elsewhere && !last.is_confirmed
    }

    /// Waits until the last input has been dealt with, and says whether the system gave a sign of that. If not, it is
    /// taken to have been by the clock.
    pub(in crate::transport) fn let_settle(
        &mut self,
        busy_until: Instant,
        is_patient: bool,
    ) -> Result<bool, Fault> {
        let Some(&LastInput { channel, time, .. }) = self.last_input.as_ref() else {
            return Ok(true);
        };
        let is_full = |own: &Self| own.inboxes[channel.0].queue.len() >= READ_AHEAD;
        if self.confirm(channel, READ_AHEAD, is_full)? {
            return Ok(true);
        }

        // `busy_until` is no earlier than now, so it counts only if a slow input has moved it on.
        let from = if busy_until > Instant::now() {
            busy_until
        } else {
            time
        };
        let wait = if is_patient {
            self.limits.timeout
        } else {
            self.limits.quiescence
        };
        self.read_until(from + wait, 1, |_| false)?;
        Ok(false)
    }

    /// `None` if the input is refused.
    pub(in crate::transport) fn send(
        &mut self,
        input: InputId,
        deadline: Instant,
    ) -> Result<Option<Delivery>, Fault> {
        let entry = self.codec.input(input).ok_or(Fault::NotConnected)?;
        let (id, channel) = (entry.channel, self.setup.channel(entry.channel));
        let name = if self.transcript.is_kept() {
            self.decoder(id).alphabet.show(Event::Input(input))
        } else {
            String::new()
        };
        let (mut delivery, mut is_confirmed) = (
            Delivery {
                channel: id,
                has_message: false,
                is_lost: false,
            },
            true,
        );
        // Messages in a row go in one write.
        for steps in entry
            .steps
            .chunk_by(|a, b| matches!((a, b), (Step::Send(_), Step::Send(_))))
        {
            let bindings = Bindings {
                arguments: &entry.instance.arguments,
                store: &self.store,
            };
            match &steps[0] {
                Step::Send(_) => {
                    let messages = steps.iter().filter_map(|step| {
                        if let Step::Send(own) = step {
                            Some(own)
                        } else {
                            None
                        }
                    });
                    let filled: Result<Vec<Outgoing>, _> = messages
                        .map(|own| own.fill(&channel.connection, bindings))
                        .collect();
                    if !self.is_open(id) {
                        return Ok(None);
                    }
                    delivery.is_lost |= !self.transmit(id, &filled?, deadline, &name)?;
                    (delivery.has_message, is_confirmed) = (true, false);
                }
                Step::Open => {
                    self.transcript
                        .event(channel, Direction::Out, &format!("(connects)  {name}"));
                    self.endpoint
                        .close(id, Instant::now() + self.limits.quiescence);
                    if !self.endpoint.reopen(id, &self.store)? {
                        return Ok(None);
                    }
                    self.begin(id)?;
                    is_confirmed = false;
                }
                Step::Close => {
                    if !self.is_open(id) && !delivery.has_message {
                        return Ok(None);
                    }
                    self.transcript
                        .event(channel, Direction::Out, &format!("(closes)  {name}"));
                    is_confirmed = self
                        .endpoint
                        .close(id, Instant::now() + self.limits.quiescence);
                    (self.inboxes[id.0].markers, self.inboxes[id.0].has_ended) = (0, false);
                }
                Step::Run(words) => {
                    let words = words.iter().map(|word| {
                        word.fill_text(bindings, Context::Argument)
                            .map(OsString::from)
                    });
                    let words: Vec<OsString> = words.collect::<Result<_, _>>()?;
                    let shown: Vec<String> = words
                        .iter()
                        .map(|word| mask_secrets(&word.to_string_lossy()))
                        .collect();
                    self.transcript.event(
                        channel,
                        Direction::Out,
                        &format!("(runs {shown:?})  {name}"),
                    );
                    self.endpoint.run(&words)?;
                    is_confirmed = false;
                }
            }
        }
        self.last_input = Some(LastInput {
            channel: id,
            time: Instant::now(),
            is_answered: false,
            is_confirmed,
        });
        Ok(Some(delivery))
    }

    /// Says whether the other end was still there.
    pub(super) fn transmit(
        &mut self,
        id: ChannelId,
        messages: &[Outgoing],
        deadline: Instant,
        purpose: &str,
    ) -> Result<bool, Fault> {
        let channel = self.setup.channel(id);
        for message in messages {
            // Without a target file, a message is just the name of an input.
            if self.setup.folder.is_some() {
                secret::note_sent(&message.bytes);
            }
            self.transcript
                .message(channel, Direction::Out, &message.bytes, || {
                    purpose.to_owned()
                });
        }
        if let Follow::Channel(name) = &channel.connection.follow
            && let Some(leader) = self
                .setup
                .ids()
                .find(|&other| self.setup.channel(other).name == *name)
            && let Some(&mut peer) = self.endpoint.link_mut(leader).and_then(|link| link.peer())
            && let Some(own) = self.endpoint.link_mut(id).and_then(|link| link.peer())
        {
            *own = peer;
        }
        let link = self.endpoint.link_mut(id).ok_or(Fault::NotConnected)?;
        let outcome = link.send(messages, deadline);
        self.unless_dead(outcome)
    }

    /// The only connection takes inputs even after its end, since a system that has ended is one that ignores them.
    fn is_open(&mut self, id: ChannelId) -> bool {
        !self.inboxes[id.0].has_ended
            && self
                .endpoint
                .link_mut(id)
                .is_some_and(|link| link.peer().is_none_or(|peer| peer.is_some()))
    }
}
