//! A target file as a tree in which every key and value knows its place.

use std::ops::{Range, RangeInclusive};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::decimal::Float;
use crate::Error;
use crate::error::nearest;

/// A TOML value.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) span: Range<usize>,
    pub(crate) value: Value,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Text(String),
    Integer(i64),
    Float(Float),
    Bool(bool),
    List(Vec<Node>),
    /// In the order of the file.
    Table(Vec<Item>),
}

/// A key of a table, and its value.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) key: String,
    pub(crate) span: Range<usize>,
    pub(crate) node: Node,
}

impl Node {
    pub(crate) fn parse(text: &str) -> Result<Self, Error> {
        let table = DeTable::parse(text).map_err(|problem| {
            let error = Error::target(problem.message().replace('\n', "; "));
            match problem.span() {
                Some(span) => lookalike(text, span.start).unwrap_or_else(|| error.within(&span)),
                None => error,
            }
        })?;
        Self::of(&Spanned::new(
            table.span(),
            DeValue::Table(table.into_inner()),
        ))
    }

    /// The parser limits the depth.
    fn of(source: &Spanned<DeValue<'_>>) -> Result<Self, Error> {
        let span = source.span();
        let out_of_range = || Error::target("this number is out of range").within(&span);
        let value = match source.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Integer(number) => Value::Integer(
                i64::from_str_radix(number.as_str(), number.radix()).map_err(|_| out_of_range())?,
            ),
            DeValue::Float(number) => {
                Value::Float(Float::parse(number.as_str()).ok_or_else(out_of_range)?)
            }
            &DeValue::Boolean(value) => Value::Bool(value),
            DeValue::Datetime(_) => {
                return Err(Error::target("a date or time must be in quotes").within(&span));
            }
            DeValue::Array(items) => {
                Value::List(items.iter().map(Self::of).collect::<Result<_, Error>>()?)
            }
            DeValue::Table(table) => {
                let mut items = Vec::new();
                for (key, value) in table {
                    items.push(Item {
                        key: key.get_ref().to_string(),
                        span: key.span(),
                        node: Self::of(value)?,
                    });
                }
                items.sort_by_key(|item| item.span.start);
                Value::Table(items)
            }
        };
        Ok(Self { span, value })
    }

    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error::target(message).within(&self.span)
    }

    /// Places here an error that has no place yet.
    pub(crate) fn place<T>(&self, outcome: Result<T, Error>) -> Result<T, Error> {
        outcome.map_err(|error| error.within(&self.span))
    }

    pub(crate) fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value {
            Some(text)
        } else {
            None
        }
    }

    pub(crate) fn text(&self) -> Result<&str, Error> {
        self.as_text()
            .ok_or_else(|| self.error("expected a string"))
    }

    pub(crate) fn as_flag(&self) -> Option<bool> {
        if let Value::Bool(value) = self.value {
            Some(value)
        } else {
            None
        }
    }

    pub(crate) fn flag(&self) -> Result<bool, Error> {
        self.as_flag()
            .ok_or_else(|| self.error("expected `true` or `false`"))
    }

    pub(crate) fn integer(&self, range: RangeInclusive<i64>) -> Result<i64, Error> {
        match self.value {
            Value::Integer(value) if range.contains(&value) => Ok(value),
            _ => Err(self.error(format!(
                "expected an integer from {} to {}",
                range.start(),
                range.end()
            ))),
        }
    }

    /// The value that goes with the word that this is.
    pub(crate) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Error> {
        let found = choices
            .iter()
            .find(|(word, _)| Some(*word) == self.as_text())
            .map(|&(_, value)| value);
        let words: Vec<&str> = choices.iter().map(|&(word, _)| word).collect();
        found.ok_or_else(|| self.error(format!("expected one of `{}`", words.join("`, `"))))
    }

    /// The elements of a list, or else just this.
    pub(crate) fn elements(&self) -> &[Self] {
        if let Value::List(elements) = &self.value {
            elements
        } else {
            std::slice::from_ref(self)
        }
    }

    pub(crate) fn items(&self) -> Result<&[Item], Error> {
        if let Value::Table(items) = &self.value {
            Ok(items)
        } else {
            Err(self.error("expected a table"))
        }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(items) = &self.value else {
            return None;
        };
        items
            .iter()
            .find(|item| item.key == key)
            .map(|item| &item.node)
    }

    /// Reads the value of a key, if there is one.
    pub(crate) fn read<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).map(|node| node.place(read(node))).transpose()
    }

    /// The key and value of a table that has just one.
    pub(crate) fn only_item(&self) -> Option<(&str, &Self)> {
        match &self.value {
            Value::Table(items) if items.len() == 1 => Some((&items[0].key, &items[0].node)),
            _ => None,
        }
    }

    /// This table, if it has no other keys than these.
    pub(crate) fn with_keys(&self, keys: &[&str]) -> Result<&Self, Error> {
        let Some(item) = self
            .items()?
            .iter()
            .find(|item| !keys.contains(&item.key.as_str()))
        else {
            return Ok(self);
        };
        let help = match nearest(&item.key, keys.iter().copied()) {
            Some(key) => format!("did you mean `{key}`?"),
            None => format!("the keys here are `{}`", keys.join("`, `")),
        };
        Err(item
            .error(format!("unknown key `{}`", item.key.escape_debug()))
            .with_help(help))
    }
}

impl Item {
    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error::target(message).within(&self.span)
    }
}

/// The error for a character that only looks like TOML's own, outside the strings on the line of a fault.
fn lookalike(text: &str, fault: usize) -> Option<Error> {
    let start = text.get(..fault)?.rfind('\n').map_or(0, |end| end + 1);
    let (mut quote, mut escaped) = (None, false);
    for (offset, c) in text[start..].lines().next()?.char_indices() {
        match (quote, c) {
            (None, '#') => break,
            (None, '"' | '\'') => quote = Some(c),
            (None, _) => {
                let Some((name, plain)) = stands_in_for(c) else {
                    continue;
                };
                let error = Error::target(format!(
                    "TOML does not allow U+{:04X}, {name}, here",
                    u32::from(c)
                ));
                let span = start + offset..start + offset + c.len_utf8();
                return Some(
                    error
                        .with_help(format!("replace it with {plain}"))
                        .within(&span),
                );
            }
            (Some(open), _) if c == open && !escaped => quote = None,
            (Some(open), _) => escaped = open == '"' && c == '\\' && !escaped,
        }
    }
    None
}

/// What a character from a word processor or a web page is, and what was meant.
fn stands_in_for(c: char) -> Option<(&'static str, &'static str)> {
    Some(match c {
        _ if c.is_ascii() => return None,
        '\u{A0}' | '\u{202F}' => ("a no-break space", "a plain space"),
        '\u{2018}'..='\u{201F}' => ("a typographic quote", "a straight quote"),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => ("a typographic dash", "`-`"),
        _ if c.is_whitespace() => ("a typographic space", "a plain space"),
        _ if iots_core::wording::is_hidden(c) => ("an invisible character", "nothing"),
        _ => return None,
    })
}
