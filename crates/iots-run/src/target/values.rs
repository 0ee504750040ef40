//! The tables `values` and `captures`.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use iots_core::{Action, Type};
use rustc_hash::FxHashMap;

use super::channel::bytes;
use super::key::{Key, Parameter, is_name, is_value, split};
use super::template::{Argument, Capture, Datum, Open, Store, is_place};
use super::tree::{Item, Node, Value};
use super::variables::Variable;
use crate::Error;
use crate::transport::framing::MAX_MESSAGE;

/// How messages write the spec's values, by the name of a parameter or of an enum.
#[derive(Default)]
pub(super) struct Values<'a> {
    tables: Vec<(&'a Item, FxHashMap<&'a str, Datum>)>,
    /// Each table that some parameter has used, with each of its keys that is a value of one.
    used: RefCell<BTreeSet<(&'a str, Option<&'a str>)>>,
}

impl<'a> Values<'a> {
    pub(super) fn read(node: &'a Node) -> Result<Self, Error> {
        let mut values = Self::default();
        for table in node.items()? {
            let entries = table
                .node
                .items()?
                .iter()
                .map(|item| Ok((item.key.as_str(), datum(&item.node)?)));
            values
                .tables
                .push((table, entries.collect::<Result<_, Error>>()?));
        }
        Ok(values)
    }

    /// The arguments of each of a key's actions.
    pub(super) fn arguments(&self, key: &Key<'_>) -> Vec<Vec<Argument>> {
        let tables: Vec<_> = key
            .parameters
            .iter()
            .map(|parameter| self.table(parameter))
            .collect();
        let of_action = |action: &&Action| {
            let each = key
                .parameters
                .iter()
                .zip(&tables)
                .zip(&action.arguments)
                .map(|((parameter, table), given)| {
                    let value = given.to_string();
                    let usual = || Datum {
                        bytes: value.clone().into(),
                        is_bare: !matches!(given, iots_core::Value::Variant(_)),
                    };
                    let datum = table
                        .and_then(|table| table.get(value.as_str()).cloned())
                        .unwrap_or_else(usual);
                    let open =
                        (*given == iots_core::Value::Any).then(|| open(parameter.kind, *table));
                    Argument {
                        name: parameter.name.clone(),
                        value,
                        datum,
                        open,
                    }
                });
            each.collect()
        };
        key.actions.iter().map(of_action).collect()
    }

    fn table(&self, parameter: &Parameter<'_>) -> Option<&FxHashMap<&'a str, Datum>> {
        let named = |name: &str| self.tables.iter().find(|(item, _)| item.key == name);
        let of_type = || match parameter.kind {
            Type::Enum { name, .. } => named(name),
            Type::Parts(parts) => named(parts.name()),
            _ => None,
        };
        let &(item, ref table) = named(&parameter.name).or_else(of_type)?;
        let values = table
            .keys()
            .filter(|word| is_value(word, parameter.kind))
            .map(|&word| Some(word));
        self.used
            .borrow_mut()
            .extend(values.chain([None]).map(|word| (item.key.as_str(), word)));
        Some(table)
    }

    /// Refuses a table or a value that nothing has used.
    pub(super) fn check_use(&self) -> Result<(), Error> {
        let used = self.used.borrow();
        for (table, _) in &self.tables {
            let name = table.key.escape_debug();
            if !used.contains(&(&table.key, None)) {
                return Err(table.error(format!(
                    "no entry has a parameter or an enum that is called `{name}`"
                )));
            } else if let Some(item) = table
                .node
                .items()?
                .iter()
                .find(|i| !used.contains(&(&table.key, Some(&i.key))))
            {
                return Err(item.error(format!(
                    "`{}` is no value of `{name}`",
                    item.key.escape_debug()
                )));
            }
        }
        Ok(())
    }
}

fn open(kind: &Type, table: Option<&FxHashMap<&str, Datum>>) -> Open {
    let renamed = || table.into_iter().flat_map(|table| table.keys().copied());
    let words = kind.words();
    let usual: Vec<(&str, bool)> = match (kind, &words) {
        (Type::Bool, _) => vec![("false", true), ("true", true)],
        (_, Some(words)) => words.iter().map(|word| (word.as_str(), false)).collect(),
        (Type::Parts(parts), None) => renamed()
            .filter(|word| parts.has(word))
            .map(|word| (word, false))
            .collect(),
        _ => renamed().map(|word| (word, true)).collect(),
    };
    let written = |&(word, is_bare): &(&str, bool)| {
        table
            .and_then(|table| table.get(word).cloned())
            .unwrap_or_else(|| Datum {
                bytes: word.into(),
                is_bare,
            })
    };
    Open {
        choices: usual.iter().map(written).collect(),
        ranges: kind.ranges(),
        parts: match kind {
            Type::Parts(parts) if words.is_none() => Some(Arc::clone(parts)),
            _ => None,
        },
    }
}

/// The captures, and the values that some have at the start of a test.
pub(super) fn captures(
    node: &Node,
    variables: &[Variable],
) -> Result<(Vec<Capture>, Store), Error> {
    let (mut captures, mut store): (Vec<Capture>, _) = (Vec::new(), Store::default());
    for item in node.items()? {
        let (name, indices) = declaration(item, "capture")?;
        let is_taken = captures.iter().any(|earlier| earlier.name == name)
            || variables.iter().any(|variable| variable.name == name);
        if !is_name(name) || is_place(name) || is_taken {
            return Err(item.error(format!(
                "`{}` cannot be the name of a new capture",
                name.escape_debug()
            )));
        } else if !item.node.elements().is_empty() {
            store.insert(name.to_owned(), datum(&item.node)?);
        }
        captures.push(Capture {
            name: name.to_owned(),
            indices,
        });
    }
    Ok((captures, store))
}

/// The name and the parameters of a capture or a channel.
pub(super) fn declaration<'a>(item: &'a Item, kind: &str) -> Result<(&'a str, Vec<String>), Error> {
    let (name, words) = split(&item.key);
    let words = words.unwrap_or_default();
    if name.is_empty()
        || name.contains(|c: char| c.is_control() || c == '(')
        || !words.iter().all(|word| is_name(word))
    {
        return Err(item.error(format!(
            "a {kind} has a name, and may have parameters, as in \"name(k)\""
        )));
    }
    Ok((name, words.into_iter().map(str::to_owned).collect()))
}

fn datum(node: &Node) -> Result<Datum, Error> {
    match (&node.value, node.get("repeat")) {
        (Value::Integer(number), _) => Ok(Datum::bare(number)),
        (Value::Float(number), _) => Ok(Datum::bare(number)),
        (Value::Bool(value), _) => Ok(Datum::bare(value)),
        (_, Some(unit)) => {
            let unit = bytes(unit)?;
            let most = (MAX_MESSAGE / unit.len().max(1)) as i64;
            let times = node
                .with_keys(&["repeat", "times"])?
                .read("times", |node| node.integer(0..=most))?;
            Ok(Datum::text(unit.repeat(
                times.ok_or_else(|| node.error("`repeat` needs `times`"))? as usize,
            )))
        }
        _ => bytes(node).map(Datum::text),
    }
}
