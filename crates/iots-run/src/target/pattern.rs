//! The patterns of a target file.

use std::collections::BTreeSet;
use std::ops::Range;

use regex::bytes::Regex;

use super::expression::Expression;
use super::incoming::Incoming;
use super::json::Comparison;
use super::parts::{PARTS, Parts, codes};
use super::template::{Bindings, Captured, Datum, Placeholder, Role, Scope, Template};
use super::tree::{Node, Value};
use crate::{Error, mask_secrets};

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
    /// With what some of its groups stand for.
    Regex(Expression, Vec<(usize, Placeholder)>),
    Template(Template),
    Parts(Box<Parts>),
    /// No message, but the end of the connection, with one of these codes if any are given.
    Closed(Option<Vec<Pattern>>),
    /// No message, but a connection that the system has made.
    Opened,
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
            .find(|pattern| matches!(pattern.form, Form::Closed(_) | Form::Opened))
        {
            Some(Self {
                form: Form::Closed(_),
                ..
            }) => Err(node.error("`closed` is only for [outputs]")),
            Some(_) => Err(node.error("`opened` is only for [outputs]")),
            None => Ok(patterns),
        }
    }

    /// What the message captures, if it matches.
    pub(super) fn find(&self, message: &Incoming<'_>, bindings: Bindings<'_>) -> Option<Captured> {
        let mut captured = Captured::new();
        self.matches(message, bindings, &mut captured)
            .then_some(captured)
    }

    /// The same for a part of a message. `captured` has what the parts before it gave, and gains only on a match.
    pub(super) fn matches(
        &self,
        message: &Incoming<'_>,
        bindings: Bindings<'_>,
        captured: &mut Captured,
    ) -> bool {
        let content = message.content;
        let earlier = captured.len();
        let is_match = match &self.form {
            _ if message.is_cut() && self.needs_whole_body() => false,
            Form::Exact(bytes) => bytes == content,
            Form::Regex(expression, groups) if groups.is_empty() => expression.is_match(content),
            Form::Regex(expression, groups) => expression.groups(content).is_some_and(|found| {
                groups
                    .iter()
                    .all(|(index, own)| match found[*index].clone() {
                        Some(group) => own.takes(Datum::text(&content[group]), bindings, captured),
                        None => own.stores || own.takes(Datum::text(""), bindings, captured),
                    })
            }),
            Form::Template(template) => template.matches(content, bindings, captured),
            Form::Parts(parts) => parts
                .compare(message, bindings, captured)
                .different
                .is_empty(),
            Form::Closed(_) | Form::Opened => false,
        };
        if !is_match {
            captured.truncate(earlier);
        }
        is_match
    }

    /// Whether these bytes could match, for some values.
    pub(super) fn may_match(&self, part: &[u8]) -> bool {
        match &self.form {
            Form::Exact(bytes) => bytes == part,
            Form::Regex(expression, _) => expression.is_match(part),
            Form::Template(template) => part.starts_with(template.prefix()),
            Form::Parts(_) => true,
            Form::Closed(_) | Form::Opened => false,
        }
    }

    /// Whether it stands for an end of the connection with this code, which only a WebSocket has.
    pub(super) fn matches_end(&self, code: Option<u16>, bindings: Bindings<'_>) -> bool {
        match (&self.form, code) {
            (Form::Closed(Some(codes)), Some(code)) => {
                let code = code.to_string();
                Self::find_any(codes, &Incoming::plain(code.as_bytes()), bindings).is_some()
            }
            (form, _) => matches!(form, Form::Closed(_)),
        }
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
        matches!(&self.form, Form::Parts(parts) if parts.needs_http())
    }

    /// Whether it speaks of bytes, and not of text.
    pub(super) fn is_binary(&self) -> bool {
        let has_flag = matches!(&self.form, Form::Regex(own, _) if own.is_binary);
        self.is_hex || (has_flag && self.source.contains("(?"))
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
            Form::Closed(_) | Form::Opened => return None,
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
        let source = mask_secrets(&self.source);
        let words = match self.form {
            _ if self.is_hex => format!("hex {source}"),
            Form::Regex(..) => format!("'{source}'"),
            _ => format!("{source:?}"),
        };
        Some((
            strsim::normalized_levenshtein(&own, &shown(message.content)),
            words,
        ))
    }
}

impl Form {
    fn read(node: &Node, scope: &Scope<'_>, positional: &[String]) -> Result<Self, Error> {
        match (&node.value, node.only_item().map(|(key, inner)| (key, &inner.value))) {
            (Value::Text(text), _) => Self::of(scope.text(text, Role::Pattern)?),
            (_, Some(("hex", Value::Text(hex)))) => Self::of(scope.hex(hex, Role::Pattern)?),
            (_, Some(("regex", Value::Text(regex)))) => Self::with_groups(Expression::new(regex)?, scope, positional),
            (_, Some(("closed", Value::Bool(true)))) => Ok(Self::Closed(None)),
            (Value::Table(items), Some(("closed", Value::Integer(_) | Value::Text(_) | Value::List(_)))) => {
                Ok(Self::Closed(Some(codes(&items[0].node, 1000, 4999, scope)?)))
            }
            (_, Some(("opened", Value::Bool(true)))) => Ok(Self::Opened),
            _ if PARTS.iter().any(|key| node.get(key).is_some()) => {
                Ok(Self::Parts(Box::new(Parts::read(node, scope)?)))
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
                Ok(Self::Regex(Expression::new(&regex)?, Vec::new()))
            })
    }

    fn with_groups(
        expression: Expression,
        scope: &Scope<'_>,
        positional: &[String],
    ) -> Result<Self, Error> {
        let regex = &expression.regex;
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
        Ok(Self::Regex(expression, groups))
    }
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
