//! The patterns of a target file.

use std::collections::BTreeSet;
use std::ops::Range;

use regex::bytes::Regex;

use super::incoming::Incoming;
use super::json::{Comparison, Json};
use super::template::{Bindings, Captured, Datum, Placeholder, Role, Scope, Template};
use super::tree::{Node, Value};
use crate::Error;

/// How much of a message and a pattern is compared in looking for the nearest.
const COMPARED: usize = 200;

/// A set of messages.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub(super) form: Form,
    /// Where it is in the file.
    pub(super) span: Range<usize>,
    /// The parameters that a message gives the values of.
    pub(super) given: BTreeSet<String>,
    /// The string that it was made from, and whether that is in hex.
    source: String,
    is_hex: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Exact(Vec<u8>),
    /// Anchored at both ends, with what some of its groups stand for.
    Regex(Regex, Vec<(usize, Placeholder)>),
    Template(Template),
    Parts(Box<Parts>),
    /// No message, but the end of the connection.
    Closed,
    /// No message, but a connection that the system has made.
    Opened,
}

/// JSON, or an HTTP response. What is left out may be anything.
#[derive(Clone, Debug)]
pub(super) struct Parts {
    status: Option<Vec<Pattern>>,
    headers: Vec<(String, Vec<Pattern>)>,
    body: Option<Vec<Pattern>>,
    json: Option<Json>,
}

impl Pattern {
    /// One pattern, or a list of alternatives. `positional` names the groups of a regex that names none.
    pub(super) fn read(
        node: &Node,
        scope: &Scope<'_>,
        positional: &[String],
    ) -> Result<Vec<Self>, Error> {
        let one = |node: &Node| {
            let own = Scope {
                used: Default::default(),
                ..scope.clone()
            };
            let form = node.place(Form::read(node, &own, positional))?;
            let given = own.used.take();
            scope.used.borrow_mut().extend(given.iter().cloned());
            scope.indices.borrow_mut().extend(own.indices.take());
            let source = node
                .only_item()
                .map_or(node, |(_, inner)| inner)
                .as_text()
                .unwrap_or_default()
                .to_owned();
            Ok(Self {
                form,
                span: node.span.clone(),
                given,
                source,
                is_hex: node.get("hex").is_some(),
            })
        };
        node.elements().iter().map(one).collect()
    }

    /// Patterns for which the start or end of the connection would make no sense.
    pub(super) fn read_messages(node: &Node, scope: &Scope<'_>) -> Result<Vec<Self>, Error> {
        let patterns = Self::read(node, scope, &[])?;
        match patterns
            .iter()
            .find(|pattern| matches!(pattern.form, Form::Closed | Form::Opened))
        {
            Some(Self {
                form: Form::Closed, ..
            }) => Err(node.error("`closed` is only for [outputs]")),
            Some(_) => Err(node.error("`opened` is only for [outputs]")),
            None => Ok(patterns),
        }
    }

    /// What the message captures, if it matches.
    pub(super) fn find(&self, message: &Incoming<'_>, bindings: Bindings<'_>) -> Option<Captured> {
        let mut captured = Captured::new();
        let is_match = match &self.form {
            Form::Exact(bytes) => bytes == message.content,
            Form::Regex(regex, groups) if groups.is_empty() => regex.is_match(message.content),
            Form::Regex(regex, groups) => {
                let found = regex.captures(message.content)?;
                groups.iter().all(|(index, own)| match found.get(*index) {
                    Some(group) => {
                        own.takes(Datum::text(group.as_bytes()), bindings, &mut captured)
                    }
                    None => own.stores || own.takes(Datum::text(""), bindings, &mut captured),
                })
            }
            Form::Template(template) => template.matches(message.content, bindings, &mut captured),
            Form::Parts(parts) => parts
                .compare(message, bindings, &mut captured)
                .different
                .is_empty(),
            Form::Closed | Form::Opened => false,
        };
        is_match.then_some(captured)
    }

    /// The same for the first of several that matches.
    pub(super) fn find_any(
        patterns: &[Self],
        message: &Incoming<'_>,
        bindings: Bindings<'_>,
    ) -> Option<Captured> {
        patterns
            .iter()
            .find_map(|pattern| pattern.find(message, bindings))
    }

    pub(super) fn is_opening(&self) -> bool {
        matches!(self.form, Form::Opened)
    }

    pub(super) fn needs_http(&self) -> bool {
        matches!(&self.form, Form::Parts(parts) if parts.status.is_some() || !parts.headers.is_empty())
    }

    /// How near a message is to matching, from 0 to 1, and the words for the pattern or for what differs.
    pub(super) fn likeness(
        &self,
        message: &Incoming<'_>,
        bindings: Bindings<'_>,
    ) -> Option<(f64, String)> {
        let hex = |bytes: &[u8]| {
            bytes
                .iter()
                .take(COMPARED / 2)
                .map(|byte| format!("{byte:02x}"))
                .collect::<String>()
        };
        let start = |bytes: &[u8]| {
            String::from_utf8_lossy(&bytes[..bytes.len().min(COMPARED)]).into_owned()
        };
        let shown = |bytes: &[u8]| {
            if self.is_hex {
                hex(bytes)
            } else {
                start(bytes)
            }
        };
        let own = match &self.form {
            Form::Closed | Form::Opened => return None,
            Form::Parts(parts) => {
                let mut captured = Captured::new();
                let Comparison {
                    same, different, ..
                } = parts.compare(message, bindings, &mut captured);
                let words = format!("but for {}", different.join(", "));
                return Some((same as f64 / (same + different.len()).max(1) as f64, words));
            }
            Form::Exact(bytes) => shown(bytes),
            Form::Template(template) => shown(&template.sketch(bindings)),
            Form::Regex(..) if self.is_hex => start(self.source.replace(' ', "").as_bytes()),
            Form::Regex(..) => start(self.source.as_bytes()),
        };
        let words = match self.form {
            _ if self.is_hex => format!("hex {}", self.source),
            Form::Regex(..) => format!("'{}'", self.source),
            _ => format!("{:?}", self.source),
        };
        Some((
            strsim::normalized_levenshtein(&own, &shown(message.content)),
            words,
        ))
    }
}

impl Form {
    fn read(node: &Node, scope: &Scope<'_>, positional: &[String]) -> Result<Self, Error> {
        const PARTS: [&str; 4] = ["status", "headers", "body", "json"];
        match (&node.value, node.only_item().map(|(key, inner)| (key, &inner.value))) {
            (Value::Text(text), _) => Self::of(scope.text(text, Role::Pattern)?),
            (_, Some(("hex", Value::Text(hex)))) => Self::of(scope.hex(hex, Role::Pattern)?),
            (_, Some(("regex", Value::Text(regex)))) => Self::with_groups(anchored(regex)?, scope, positional),
            (_, Some(("closed", Value::Bool(true)))) => Ok(Self::Closed),
            (_, Some(("opened", Value::Bool(true)))) => Ok(Self::Opened),
            _ if PARTS.iter().any(|key| node.get(key).is_some()) => {
                Ok(Self::Parts(Box::new(Parts::read(node.with_keys(&PARTS)?, scope)?)))
            }
            _ => Err(Error::target("this is not a pattern").with_help(
                "write \"text\", { regex = '…' }, { hex = \"20 ?? ..\" }, { json = { … } }, { status = 200 }, \
                 { closed = true }, or a list of these",
            )),
        }
    }

    fn of(template: Template) -> Result<Self, Error> {
        if let Some(bytes) = template.as_literal() {
            return Ok(Self::Exact(bytes.to_vec()));
        }
        template
            .as_regex()
            .map_or(Ok(Self::Template(template)), |regex| {
                Ok(Self::Regex(anchored(&regex)?, Vec::new()))
            })
    }

    fn with_groups(regex: Regex, scope: &Scope<'_>, positional: &[String]) -> Result<Self, Error> {
        let mut names: Vec<(usize, &str)> = (0..)
            .zip(regex.capture_names())
            .filter_map(|(i, n)| Some((i, n?)))
            .collect();
        if names.is_empty() && regex.captures_len() == positional.len() + 1 {
            names = (1..).zip(positional.iter().map(String::as_str)).collect();
        }
        let mut groups = Vec::new();
        for (index, name) in names {
            groups.extend(scope.group(name)?.map(|placeholder| (index, placeholder)));
        }
        Ok(Self::Regex(regex, groups))
    }
}

impl Parts {
    fn read(node: &Node, scope: &Scope<'_>) -> Result<Self, Error> {
        let patterns = |node: &Node| Pattern::read_messages(node, scope);
        let status = |node: &Node| {
            let as_text = |node: &Node| match node.value {
                Value::Integer(_) => Ok(Node {
                    value: Value::Text(node.integer(100..=999)?.to_string()),
                    ..node.clone()
                }),
                _ => Ok(node.clone()),
            };
            let elements = node
                .elements()
                .iter()
                .map(as_text)
                .collect::<Result<_, Error>>()?;
            patterns(&Node {
                span: node.span.clone(),
                value: Value::List(elements),
            })
        };
        let headers = |node: &Node| {
            node.items()?
                .iter()
                .map(|item| Ok((item.key.clone(), patterns(&item.node)?)))
                .collect()
        };
        Ok(Self {
            status: node.read("status", status)?,
            headers: node.read("headers", headers)?.unwrap_or_default(),
            body: node.read("body", patterns)?,
            json: node.read("json", |node| Json::read(node, scope, Role::Pattern))?,
        })
    }

    fn compare<'a, 'c>(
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
        let find = |patterns: &[Pattern], part: &[u8]| {
            Pattern::find_any(patterns, &Incoming::plain(part), bindings)
        };
        let mut note = |found: Option<Captured>, name: &str| {
            outcome.note(found.is_some(), || name.to_owned());
            outcome.captured.extend(found.unwrap_or_default());
        };
        if let Some(patterns) = &self.status {
            note(
                message
                    .status
                    .and_then(|status| find(patterns, status.to_string().as_bytes())),
                "the status",
            );
        }
        for (name, patterns) in &self.headers {
            let mut values = message
                .headers
                .iter()
                .filter(|header| header.name.eq_ignore_ascii_case(name));
            note(
                values.find_map(|header| find(patterns, header.value)),
                &format!("the header {name}"),
            );
        }
        if let Some(patterns) = &self.body {
            note(find(patterns, message.content), "the body");
        }
        match (&self.json, self.json.as_ref().and_then(|_| message.json())) {
            (Some(json), Some(found)) => json.compare(Some(found), "", &mut outcome),
            (Some(_), None) => outcome.note(false, || "not being JSON".to_owned()),
            (None, _) => {}
        }
        outcome
    }
}

fn anchored(source: &str) -> Result<Regex, Error> {
    // It is checked alone first, since `a)(b` would be valid between the brackets.
    regex(source).and_then(|_| regex(&format!(r"(?s)\A(?:{source})\z")))
}

pub(super) fn regex(source: &str) -> Result<Regex, Error> {
    Regex::new(source).map_err(|error| {
        let text = error.to_string();
        let cause = text
            .lines()
            .last()
            .unwrap_or_default()
            .trim_start_matches("error: ");
        Error::target(format!("this regular expression is not valid: {cause}"))
    })
}
