//! A message that has come, with the parts that patterns look at.

use std::cell::OnceCell;

use httparse::Header;

use super::document::Document;
use crate::transport::framing::MAX_MESSAGE;

/// The most headers of an HTTP message.
pub(crate) const MAX_HEADERS: usize = 256;

pub(crate) struct Incoming<'a> {
    /// The whole message, the body of an HTTP response, or the data of a server-sent event.
    pub(super) content: &'a [u8],
    pub(super) status: Option<u16>,
    /// Those of a response. An event has two: `event`, which is its type, and `id`.
    pub(super) headers: Vec<Header<'a>>,
    json: OnceCell<Option<Document>>,
}

impl<'a> Incoming<'a> {
    pub(super) fn plain(content: &'a [u8]) -> Self {
        Self {
            content,
            status: None,
            headers: Vec::new(),
            json: OnceCell::new(),
        }
    }

    /// A message of an HTTP link: a response or an event.
    pub(super) fn of_http(message: &'a [u8]) -> Self {
        Self::event(message)
            .or_else(|| Self::response(message))
            .unwrap_or_else(|| Self::plain(message))
    }

    /// A head, and then the body with no codings.
    fn response(message: &'a [u8]) -> Option<Self> {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut response = httparse::Response::new(&mut headers);
        let Ok(httparse::Status::Complete(length)) = response.parse(message) else {
            return None;
        };
        Some(Self {
            status: response.code,
            headers: response.headers.to_vec(),
            ..Self::plain(&message[length..])
        })
    }

    /// A line for its type, one for its id, and then its data.
    fn event(message: &'a [u8]) -> Option<Self> {
        let mut lines = message.splitn(3, |&byte| byte == b'\n');
        let kind = lines.next()?.strip_prefix(b"event: ")?;
        let id = lines.next()?.strip_prefix(b"id: ")?;
        let headers = [("event", kind), ("id", id)].map(|(name, value)| Header { name, value });
        Some(Self {
            headers: headers.to_vec(),
            ..Self::plain(lines.next()?)
        })
    }

    pub(super) fn is_event(&self) -> bool {
        self.status.is_none() && !self.headers.is_empty()
    }

    /// Whether only the start of its body has been kept.
    pub(super) fn is_cut(&self) -> bool {
        self.content.len() > MAX_MESSAGE
    }

    /// Each line of a header, and then all of them as the one list that RFC 9110, 5.3 says they are.
    pub(super) fn values_of(&self, name: &str) -> Vec<Vec<u8>> {
        let named = self.headers.iter();
        let mut values: Vec<Vec<u8>> = named
            .filter(|header| header.name.eq_ignore_ascii_case(name))
            .map(|header| header.value.to_vec())
            .collect();
        // A cookie may hold commas, so that section leaves cookies apart.
        if values.len() > 1 && !name.eq_ignore_ascii_case("set-cookie") {
            let lists = [values.join(&b", "[..]), values.join(&b',')];
            values.extend(lists);
        }
        values
    }

    pub(super) fn json(&self) -> Option<&Document> {
        self.json
            .get_or_init(|| Document::parse(self.content).ok())
            .as_ref()
    }

    /// Ready to print, with its content as `quote` gives it.
    pub(super) fn quoted(&self, quote: fn(&[u8]) -> String) -> String {
        let content = quote(self.content);
        match (self.status, self.headers.first()) {
            (Some(status), _) if self.is_cut() => {
                format!("HTTP {status} with a body of over 1 MiB")
            }
            (Some(status), _) => format!("HTTP {status} {content}"),
            (None, Some(kind)) => format!("the event {} with {content}", quote(kind.value)),
            (None, None) => content,
        }
    }
}
