//! The table `variables`: values that the command line or the environment may set.
//!
//! In a message or a pattern, a variable is a placeholder like any other, and is escaped where it lands. In the keys
//! that say how to reach the system it is put in as text before they are read, so that it may be a whole URL.

use std::env::{self, VarError};

use super::key::is_name;
use super::route::TRANSPORTS;
use super::template::{Datum, is_place};
use super::tree::{Item, Node, Value};
use crate::Error;
use crate::error::nearest;
use crate::quote::secret::{self, MASK};

/// Besides the transports, the keys in which variables are put in as text.
const SETTINGS: [&str; 6] = ["start", "ready", "timing", "tls", "values", "captures"];

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub(super) name: String,
    text: String,
    /// A string, or an integer or a boolean if its default is one.
    value: Value,
}

/// Reads the variables of a file. `set` has the values that override all others, of which the last one counts.
pub(super) fn read(top: &Node, set: &[(String, String)]) -> Result<Vec<Variable>, Error> {
    let items = top.read("variables", Node::items)?.unwrap_or_default();
    let is_declared = |name: &str| items.iter().any(|item| item.key == name);
    if let Some((name, _)) = set.iter().find(|(name, _)| !is_declared(name)) {
        let help = match nearest(name, items.iter().map(|item| item.key.as_str())) {
            Some(known) => format!("did you mean `{known}`?"),
            None => "declare it under [variables]".to_owned(),
        };
        let message = format!("there is no variable `{}` to set", name.escape_debug());
        return Err(Error::target(message).with_help(help));
    }
    items.iter().map(|item| Variable::read(item, set)).collect()
}

/// Puts the variables into the settings of a file, or of one of its channels.
pub(super) fn apply(table: &mut Node, variables: &[Variable]) {
    let Value::Table(items) = &mut table.value else {
        return;
    };
    let had_start = items.iter().any(|item| item.key == "start");
    items.retain_mut(|Item { key, node, .. }| match key.as_str() {
        "channels" => {
            for channel in items_of(node) {
                apply(&mut channel.node, variables);
            }
            true
        }
        "reset" => retain(node, |item| {
            item.key == "exchanges" || put_in(&mut item.node, variables)
        }),
        "headers" => retain(node, |item| !is_unset(&item.node, variables)),
        key if SETTINGS.contains(&key) || TRANSPORTS.contains(&key) => put_in(node, variables),
        _ => true,
    });

    // A server that is not started is not waited for.
    if had_start && !items.iter().any(|item| item.key == "start") {
        items.retain(|item| item.key != "ready");
    }
}

impl Variable {
    fn read(item: &Item, set: &[(String, String)]) -> Result<Self, Error> {
        let name = item.key.as_str();
        if !is_name(name) || is_place(name) {
            let name = name.escape_debug();
            return Err(item.error(format!("`{name}` cannot be the name of a variable")));
        }
        let (default, in_environment) = match item.node.value {
            Value::Table(_) => {
                let table = item.node.with_keys(&["env", "default"])?;
                (table.get("default"), table.read("env", Node::text)?)
            }
            _ => (Some(&item.node), None),
        };

        let mut given = set
            .iter()
            .rfind(|(own, _)| own == name)
            .map(|(_, text)| text.clone());
        if given.as_ref().is_some_and(|text| text.contains(MASK)) {
            let message =
                format!("the value of `{name}` has `{MASK}`, which only stands for a secret");
            return Err(item
                .error(message)
                .with_help("write the secret there again, or take it from the environment"));
        }
        if let (None, Some(key)) = (&given, in_environment) {
            given = item.node.place(from_environment(key))?;
        }
        let default_text = default.map(text_of).transpose()?;
        let Some(text) = given.or(default_text) else {
            let other = in_environment.map(|key| format!("set `{key}` in the environment, or "));
            let help = format!("{}pass `--set {name}=VALUE`", other.unwrap_or_default());
            let error = item.error(format!("`{name}` has no value"));
            return Err(error.with_help(help).of_unset_variable());
        };

        secret::note_given(name, text.as_bytes());
        // `key = { env = "API_KEY" }` says what it is only by the second name.
        if let Some(key) = in_environment {
            secret::note_given(key, text.as_bytes());
        }
        let unlike = |kind: &str| item.error(format!("`{name}` must be {kind}, as its default is"));
        let value = match default.map(|node| &node.value) {
            Some(Value::Integer(_)) => {
                Value::Integer(text.parse().map_err(|_| unlike("an integer"))?)
            }
            Some(Value::Bool(_)) => {
                Value::Bool(text.parse().map_err(|_| unlike("`true` or `false`"))?)
            }
            _ => Value::Text(text.clone()),
        };
        Ok(Self {
            name: name.to_owned(),
            text,
            value,
        })
    }

    pub(super) fn datum(&self) -> Datum {
        match self.value {
            Value::Integer(number) => Datum::bare(number),
            Value::Bool(flag) => Datum::bare(flag),
            _ => Datum::text(self.text.as_str()),
        }
    }
}

fn from_environment(key: &str) -> Result<Option<String>, Error> {
    match env::var(key) {
        Ok(text) => Ok(Some(text)),
        Err(VarError::NotPresent) => Ok(None),
        Err(VarError::NotUnicode(_)) => Err(Error::target(format!(
            "the value of `{}` in the environment is not UTF-8",
            key.escape_debug()
        ))),
    }
}

fn text_of(default: &Node) -> Result<String, Error> {
    match &default.value {
        Value::Text(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Bool(flag) => Ok(flag.to_string()),
        _ => Err(default.error("expected a string, an integer, `true` or `false`")),
    }
}

/// Puts the variables into a setting, and says whether there is anything left of it.
fn put_in(node: &mut Node, variables: &[Variable]) -> bool {
    if is_unset(node, variables) {
        return false;
    }
    if let Some(variable) = whole(node, variables) {
        node.value = variable.value.clone();
        return true;
    }
    match &mut node.value {
        Value::Text(text) => *text = filled(text, variables),
        Value::List(words) => {
            for word in words {
                if let Value::Text(text) = &mut word.value {
                    *text = filled(text, variables);
                }
            }
        }
        _ => return retain(node, |item| put_in(&mut item.node, variables)),
    }
    true
}

/// Whether a value, or the program of a command, is just a variable that is empty.
fn is_unset(node: &Node, variables: &[Variable]) -> bool {
    let first = node.elements().first();
    first
        .and_then(|first| whole(first, variables))
        .is_some_and(|variable| variable.text.is_empty())
}

/// The variable that a string consists of.
fn whole<'a>(node: &Node, variables: &'a [Variable]) -> Option<&'a Variable> {
    let (variable, rest) = leading(node.as_text()?, variables)?;
    rest.is_empty().then_some(variable)
}

/// The variable that a text begins with, and what follows it.
fn leading<'a, 't>(text: &'t str, variables: &'a [Variable]) -> Option<(&'a Variable, &'t str)> {
    let inside = text.strip_prefix('{')?;
    variables.iter().find_map(|variable| {
        let rest = inside.strip_prefix(&variable.name)?.strip_prefix('}')?;
        Some((variable, rest))
    })
}

/// The text with its variables put in. A shell's `${name}` stays as it is.
pub(super) fn filled(mut text: &str, variables: &[Variable]) -> String {
    let mut filled = String::new();
    while let Some(brace) = text.find('{') {
        let (before, from_brace) = text.split_at(brace);
        filled += before;
        match leading(from_brace, variables) {
            Some((variable, rest)) if !before.ends_with('$') => {
                filled += &variable.text;
                text = rest;
            }
            _ => {
                filled.push('{');
                text = &from_brace[1..];
            }
        }
    }
    filled + text
}

/// Keeps some items of a table, and says whether it has not lost them all.
fn retain(table: &mut Node, is_kept: impl FnMut(&mut Item) -> bool) -> bool {
    match &mut table.value {
        Value::Table(items) if !items.is_empty() => {
            items.retain_mut(is_kept);
            !items.is_empty()
        }
        _ => true,
    }
}

fn items_of(table: &mut Node) -> &mut [Item] {
    match &mut table.value {
        Value::Table(items) => items,
        _ => &mut [],
    }
}
