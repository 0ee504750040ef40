//! Telling silence from the middle of a message.

#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::time::Instant;

use super::Fault;
use super::link::Link;
use super::wire::Received;
use crate::quote::quote;
use crate::target::{Decoder, PrefixMatch};
use crate::timing::Limits;

/// Reads the messages of one link that are not to be skipped.
pub(super) struct Listener<'a> {
    decoder: &'a Decoder<'a>,
    limits: &'a Limits,
    /// An unfinished message whose end has been waited for in vain.
    stalled: Vec<u8>,
    /// The first messages that were skipped since this was last emptied, if they are to be shown.
    pub(super) skipped: Option<RefCell<Vec<Vec<u8>>>>,
}

impl<'a> Listener<'a> {
    pub(super) fn new(decoder: &'a Decoder<'a>, limits: &'a Limits) -> Self {
        Self {
            decoder,
            limits,
            stalled: Vec::new(),
            skipped: None,
        }
    }

    /// The next message that has ended by the deadline.
    pub(super) fn next(
        &mut self,
        link: &mut dyn Link,
        deadline: Instant,
    ) -> Result<Received, Fault> {
        let received = link.receive(deadline, &|message| self.is_wanted(message))?;
        Ok(self.tidy(received))
    }

    /// The same, but half a message is not silence: its end is due, unless it is sure to be skipped. If the end does not
    /// come, that is an error, unless it may yet be skipped. Either way its bytes are kept.
    pub(super) fn listen(
        &mut self,
        link: &mut dyn Link,
        deadline: Instant,
    ) -> Result<Received, Fault> {
        let mut received = self.next(link, deadline)?;
        let end_of_patience = Instant::now() + self.limits.timeout;
        while received == Received::Silence && !link.unfinished().is_empty() {
            match self.decoder.prefix_match(link.unfinished()) {
                PrefixMatch::Certain => break,
                PrefixMatch::Possible
                    if link.unfinished() == self.stalled || Instant::now() >= end_of_patience =>
                {
                    break;
                }
                PrefixMatch::Possible | PrefixMatch::Never => {}
            }
            self.stalled.clear();
            received = match link.receive(Instant::now() + self.limits.timeout, &|_| true)? {
                Received::Message(message) if !self.is_wanted(&message) => {
                    let next = self.next(link, Instant::now() + self.limits.quiescence)?;
                    if Instant::now() >= end_of_patience {
                        return Ok(next);
                    }
                    next
                }
                Received::Silence
                    if self.decoder.prefix_match(link.unfinished()) == PrefixMatch::Never =>
                {
                    return Err(Fault::Unfinished(quote(link.unfinished())));
                }
                Received::Silence => {
                    self.stalled = link.unfinished().to_vec();
                    Received::Silence
                }
                received => self.tidy(received),
            };
        }
        Ok(received)
    }

    fn is_wanted(&self, message: &[u8]) -> bool {
        const MOST: usize = 16;
        let is_wanted = self.decoder.is_wanted(message);
        if let Some(skipped) = self
            .skipped
            .as_ref()
            .filter(|skipped| !is_wanted && skipped.borrow().len() < MOST)
        {
            skipped.borrow_mut().push(message.to_vec());
        }
        is_wanted
    }

    fn tidy(&mut self, received: Received) -> Received {
        if received != Received::Silence {
            self.stalled.clear();
        }
        match received {
            Received::Truncated(begun) if self.decoder.may_be_cut_off(&begun) => Received::Closed,
            received => received,
        }
    }
}
