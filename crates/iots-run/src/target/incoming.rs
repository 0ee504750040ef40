//! A message that has come, with the parts that patterns look at.

use std::cell::OnceCell;

use crate::quote::quote_up_to;

/// The most headers of an HTTP message.
pub(crate) const MAX_HEADERS: usize = 256;

pub(crate) struct Incoming<'a> {
    /// The whole message or, of an HTTP response, its body.
    pub(super) content: &'a [u8],
    pub(super) status: Option<u16>,
    pub(super) headers: Vec<httparse::Header<'a>>,
    json: OnceCell<Option<serde_json::Value>>,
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

    /// A head, and then the body with no transfer coding.
    pub(super) fn response(message: &'a [u8]) -> Self {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut response = httparse::Response::new(&mut headers);
        let Ok(httparse::Status::Complete(length)) = response.parse(message) else {
            return Self::plain(message);
        };
        Self {
            status: response.code,
            headers: response.headers.to_vec(),
            ..Self::plain(&message[length..])
        }
    }

    pub(super) fn json(&self) -> Option<&serde_json::Value> {
        self.json
            .get_or_init(|| serde_json::from_slice(self.content).ok())
            .as_ref()
    }

    /// Ready to print, in about `most` characters.
    pub(super) fn quoted(&self, most: usize) -> String {
        match self.status {
            Some(status) => format!("HTTP {status} {}", quote_up_to(self.content, most)),
            None => quote_up_to(self.content, most),
        }
    }
}
