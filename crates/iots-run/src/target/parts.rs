//! Patterns for messages with named parts: JSON, HTTP responses and server-sent events.

use super::incoming::Incoming;
use super::json::{Comparison, Json};
use super::pattern::Pattern;
use super::template::{Bindings, Captured, Role, Scope};
use super::tree::{Node, Value};
use crate::Error;

pub(super) const PARTS: [&str; 6] = ["status", "headers", "body", "json", "event", "id"];

/// What is left out may be anything.
#[derive(Clone, Debug)]
pub(super) struct Parts {
    status: Option<Vec<Pattern>>,
    /// For an event, these are its type and id.
    headers: Vec<(String, Vec<Pattern>)>,
    pub(super) is_event: bool,
    pub(super) body: Option<Vec<Pattern>>,
    pub(super) json: Option<Json>,
}

impl Parts {
    pub(super) fn read(node: &Node, scope: &Scope<'_>) -> Result<Self, Error> {
        let patterns = |node: &Node| Pattern::read_messages(node, scope);
        let is_event = node.get("event").is_some();
        let mut headers = Vec::new();
        if is_event {
            node.with_keys(&["event", "id", "body", "json"])?;
            for key in ["event", "id"] {
                if let Some(patterns) = node.read(key, patterns)? {
                    headers.push((key.to_owned(), patterns));
                }
            }
        } else {
            node.with_keys(&["status", "headers", "body", "json", "event"])?;
            for item in node.read("headers", Node::items)?.unwrap_or_default() {
                headers.push((item.key.clone(), patterns(&item.node)?));
            }
        }

        Ok(Self {
            status: node.read("status", |node| codes(node, 100, 999, scope))?,
            headers,
            is_event,
            body: node.read("body", patterns)?,
            json: node.read("json", |node| Json::read(node, scope, Role::Pattern))?,
        })
    }

    pub(super) fn needs_http(&self) -> bool {
        self.status.is_some() || !self.headers.is_empty()
    }

    /// Whether a message with this head could match, for some body and some values.
    pub(super) fn may_match_head(&self, message: &Incoming<'_>) -> bool {
        let may_match =
            |patterns: &[Pattern], part: &[u8]| patterns.iter().any(|own| own.may_match(part));
        let fits_status = self.status.as_ref().is_none_or(|patterns| {
            let status = message.status.map(|status| status.to_string());
            status.is_some_and(|status| may_match(patterns, status.as_bytes()))
        });
        let fits_headers = self.headers.iter().all(|(name, patterns)| {
            let values = message.values_of(name);
            values.iter().any(|value| may_match(patterns, value))
        });
        self.is_of_kind(message) && fits_status && fits_headers
    }

    /// The parts are taken in the order of the message, so each sees what those before it have captured.
    pub(super) fn compare<'a, 'c>(
        &self,
        message: &Incoming<'_>,
        bindings: Bindings<'a>,
        captured: &'c mut Captured,
    ) -> Comparison<'a, 'c> {
        let mut outcome = Comparison {
            bindings,
            captured,
            same: 0,
            different: Vec::new(),
        };
        if !self.is_of_kind(message) {
            let kind = if self.is_event {
                "a response"
            } else {
                "an event"
            };
            outcome.note(false, || format!("being {kind}"));
            return outcome;
        }

        if let Some(patterns) = &self.status {
            let status = message.status.map(|status| status.to_string());
            let is_same = status.is_some_and(|status| outcome.fits(patterns, status.as_bytes()));
            outcome.note(is_same, || "the status".to_owned());
        }
        for (name, patterns) in &self.headers {
            let values = message.values_of(name);
            let is_same = values.iter().any(|value| outcome.fits(patterns, value));
            let kind = if self.is_event { "field" } else { "header" };
            outcome.note(is_same, || format!("the {kind} {name}"));
        }
        if let Some(patterns) = &self.body {
            let is_same = outcome.fits(patterns, message.content);
            outcome.note(is_same, || "the body".to_owned());
        }
        if let Some(json) = &self.json {
            match message.json() {
                Some(found) => json.compare(Some(found), "", &mut outcome),
                None => outcome.note(false, || "not being JSON".to_owned()),
            }
        }
        outcome
    }

    /// A pattern for just the content serves responses and events alike.
    fn is_of_kind(&self, message: &Incoming<'_>) -> bool {
        !self.needs_http() || self.is_event == message.is_event()
    }
}

impl Comparison<'_, '_> {
    fn fits(&mut self, patterns: &[Pattern], part: &[u8]) -> bool {
        let part = Incoming::plain(part);
        patterns
            .iter()
            .any(|pattern| pattern.matches(&part, self.bindings, self.captured))
    }
}

/// Patterns for a code in decimal, which may be given as integers from `least` to `most`.
pub(super) fn codes(
    node: &Node,
    least: i64,
    most: i64,
    scope: &Scope<'_>,
) -> Result<Vec<Pattern>, Error> {
    let mut elements = node.elements().to_vec();
    for element in &mut elements {
        if let Value::Integer(_) = element.value {
            element.value = Value::Text(element.integer(least..=most)?.to_string());
        }
    }
    let list = Node {
        span: node.span.clone(),
        value: Value::List(elements),
    };
    Pattern::read_messages(&list, scope)
}
