//! The key `secrets`, and the secrets that a target file spells out or captures.

use super::incoming::Incoming;
use super::key::split;
use super::pattern::{Form, Pattern, regex};
use super::template::{Bindings, Captured};
use super::tree::{Node, Value};
use super::variables::{Variable, filled};
use crate::Error;
use crate::quote::{note_command, secret};

/// Marks the names and expressions that the key `secrets` lists.
pub(super) fn mark(list: &Node) -> Result<(), Error> {
    for node in list.elements() {
        match (node.as_text(), node.only_item()) {
            (Some(name), _) if name.contains(char::is_alphanumeric) => secret::mark_name(name),
            (_, Some(("regex", source))) => {
                secret::mark_matches(source.place(regex(source.text()?))?);
            }
            _ => {
                return Err(node.error("this names no secret").with_help(
                    "write the name of a variable, capture, header or field, or { regex = '…' }",
                ));
            }
        }
    }
    Ok(())
}

/// Notes the secrets that a file spells out, since a server may log one before any message has had it.
pub(super) fn note_literals(top: &Node) {
    let note = |name: &str, node: &Node| {
        if let Some(text) = node.as_text().filter(|text| !text.contains('{')) {
            secret::note_given(name, text.as_bytes());
        }
    };
    let items = |table: &'_ Node, key: &str| {
        let items = table.get(key).and_then(|node| node.items().ok());
        items.unwrap_or_default().to_vec()
    };

    for capture in items(top, "captures") {
        let (name, _) = split(&capture.key);
        note(name, &capture.node);
    }
    for table in items(top, "values") {
        for value in table.node.items().unwrap_or_default() {
            note(&table.key, &value.node);
        }
    }

    let channels = items(top, "channels");
    for table in channels.iter().map(|item| &item.node).chain([top]) {
        for header in items(table, "headers") {
            note(&header.key, &header.node);
        }
    }

    let inner = |key: &str| top.get(key).and_then(|table| table.get("command"));
    let commands = [
        top.get("start"),
        top.get("command"),
        inner("reset"),
        inner("ready"),
    ];
    for command in commands.into_iter().flatten() {
        let Value::List(words) = &command.value else {
            continue;
        };
        let words: Vec<&str> = words.iter().filter_map(Node::as_text).collect();
        note_command(&words);
    }
}

/// Notes the variables that a message would send as secrets. It may never be sent, and they are still on the command line.
pub(super) fn note_variables(node: &Node, field: Option<&str>, variables: &[Variable]) {
    match &node.value {
        Value::Text(text) => {
            let message = filled(text, variables);
            if message != *text {
                secret::note_sent(message.as_bytes());
                secret::note_given(field.unwrap_or_default(), message.as_bytes());
            }
        }
        Value::List(elements) => {
            for element in elements {
                note_variables(element, field, variables);
            }
        }
        Value::Table(items) => {
            for item in items {
                // Only below these keys is a key the name of a field. Above them, it may be that of an input.
                let has_fields =
                    field.is_some() || ["headers", "json", "form"].contains(&item.key.as_str());
                note_variables(&item.node, has_fields.then_some(&item.key), variables);
            }
        }
        Value::Integer(_) | Value::Float(_) | Value::Bool(_) => {}
    }
}

pub(crate) fn note_captured(captured: &Captured) {
    for (slot, datum) in captured {
        // The slot of a capture with parameters has their values after its name.
        let name = slot.split('[').next().unwrap_or(slot);
        secret::note_captured(name, &datum.bytes);
    }
}

impl Pattern {
    /// Notes what the parts of a message would have captured, though another part keeps it from matching.
    pub(super) fn note_secrets(&self, message: &Incoming<'_>, bindings: Bindings<'_>) {
        if let Form::Parts(parts) = &self.form {
            let mut captured = Captured::new();
            parts.compare(message, bindings, &mut captured);
            note_captured(&captured);
        }
    }
}
