//! How much of an HTTP response the patterns of a channel look at. The link need keep, or wait for, no more.

use super::incoming::Incoming;
use super::pattern::{Form, Pattern};
use super::{ChannelId, Setup};

/// The patterns that a response on one channel may have to match.
pub(crate) struct Interest {
    patterns: Vec<Pattern>,
}

impl Interest {
    pub(crate) fn of(setup: &Setup, id: ChannelId) -> Self {
        let channel = setup.channel(id);
        let connection = &channel.connection;
        let mut patterns = connection.refused.clone();
        for entry in channel.outputs.iter().flatten() {
            patterns.extend_from_slice(&entry.patterns);
        }
        for exchange in connection.handshake.iter().chain(&setup.reset_exchanges) {
            patterns.extend_from_slice(&exchange.expect);
        }
        Self { patterns }
    }

    /// Whether server-sent events are outputs.
    pub(crate) fn takes_events(&self) -> bool {
        self.patterns.iter().any(Pattern::is_event)
    }

    /// Whether a response with this head may match, whatever its body is.
    pub(crate) fn may_do_without_body(&self, head: &[u8]) -> bool {
        self.that_fit(head).any(|pattern| !pattern.reads_body())
    }

    /// Whether a stream of events with this head may be matched as one text, once it has ended.
    pub(crate) fn may_read_whole_stream(&self, head: &[u8]) -> bool {
        self.that_fit(head)
            .flat_map(Pattern::of_body)
            .any(|pattern| match &pattern.form {
                Form::Exact(text) => text.contains(&b'\n'),
                _ => true,
            })
    }

    /// Whether the body is matched as bytes. If the request asked for compression, those are the compressed ones.
    pub(crate) fn may_read_bytes(&self, head: &[u8]) -> bool {
        self.that_fit(head)
            .flat_map(Pattern::of_body)
            .any(Pattern::is_binary)
    }

    fn that_fit<'a>(&'a self, head: &'a [u8]) -> impl Iterator<Item = &'a Pattern> {
        let head = Incoming::of_http(head);
        self.patterns
            .iter()
            .filter(move |pattern| pattern.may_match_head(&head))
    }
}

impl Pattern {
    pub(super) fn is_event(&self) -> bool {
        matches!(&self.form, Form::Parts(parts) if parts.is_event)
    }

    pub(super) fn may_match_head(&self, message: &Incoming<'_>) -> bool {
        match &self.form {
            Form::Parts(parts) => parts.may_match_head(message),
            _ => true,
        }
    }

    /// Whether the start of a long body does not tell if it matches.
    pub(super) fn needs_whole_body(&self) -> bool {
        let is_open = |pattern: &Pattern| !matches!(pattern.form, Form::Exact(_));
        self.reads_json() || self.of_body().iter().any(is_open)
    }

    fn reads_body(&self) -> bool {
        self.reads_json() || !self.of_body().is_empty()
    }

    fn reads_json(&self) -> bool {
        matches!(&self.form, Form::Parts(parts) if parts.json.is_some())
    }

    /// The alternatives that it has for the body.
    fn of_body(&self) -> &[Pattern] {
        match &self.form {
            Form::Parts(parts) => parts.body.as_deref().unwrap_or_default(),
            _ => std::slice::from_ref(self),
        }
    }
}
