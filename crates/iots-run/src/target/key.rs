//! The keys of `inputs` and `outputs`, each of which stands for some of the spec's actions.

use iots_core::{Action, Type};
use rustc_hash::FxHashMap;

use super::tree::Item;
use crate::Error;
use crate::error::{nearest, unknown_action};

/// The inputs or the outputs of a spec.
pub(super) struct Actions<'a> {
    /// `input` or `output`.
    pub(super) kind: &'static str,
    all: &'a [Action],
    by_name: FxHashMap<&'a str, &'a Action>,
    by_family: FxHashMap<&'a str, Vec<&'a Action>>,
}

/// Such as `ping`, `set(k, v)` or `set(1, _)`.
pub(super) struct Key<'a> {
    /// It may have none, if a number in it is out of range for the present constants.
    pub(super) actions: Vec<&'a Action>,
    pub(super) parameters: Vec<Parameter<'a>>,
    /// How many arguments it fixes. An action belongs to the key that fixes most.
    pub(super) fixed: usize,
}

pub(super) struct Parameter<'a> {
    /// As the key has it, or else as the spec does.
    pub(super) name: String,
    pub(super) kind: &'a Type,
    /// Whether the key names it, and whether the key gives its value.
    pub(super) is_named: bool,
    pub(super) is_fixed: bool,
}

impl<'a> Actions<'a> {
    pub(super) fn new(kind: &'static str, all: &'a [Action]) -> Self {
        let mut by_family: FxHashMap<&str, Vec<&Action>> = FxHashMap::default();
        all.iter().for_each(|action| {
            by_family
                .entry(&action.signature.name)
                .or_default()
                .push(action)
        });
        Self {
            kind,
            all,
            by_name: all
                .iter()
                .map(|action| (action.name.as_str(), action))
                .collect(),
            by_family,
        }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub(super) fn key(&self, item: &Item) -> Result<Key<'a>, Error> {
        if let Some(&action) = self.by_name.get(item.key.as_str()) {
            let parameter = |(name, kind): &'a (String, Type)| Parameter {
                name: name.clone(),
                kind,
                is_named: false,
                is_fixed: true,
            };
            let parameters = action.signature.parameters.iter().map(parameter).collect();
            return Ok(Key {
                actions: vec![action],
                parameters,
                fixed: action.arguments.len(),
            });
        }
        let (name, words) = if self.by_family.contains_key(item.key.as_str()) {
            (&*item.key, None)
        } else {
            split(&item.key)
        };
        let Some(family) = self.by_family.get(name) else {
            return Err(self.unknown(item, name));
        };
        let declared = &family[0].signature.parameters;
        let words = words.unwrap_or_else(|| vec!["_"; declared.len()]);
        if words.len() != declared.len() {
            let names: Vec<&str> = declared.iter().map(|(name, _)| name.as_str()).collect();
            let own = if names.is_empty() {
                name.to_owned()
            } else {
                format!("{name}({})", names.join(", "))
            };
            return Err(item.error(format!("the spec declares this {} as `{own}`", self.kind)));
        }
        let mut key = Key {
            actions: family.clone(),
            parameters: Vec::new(),
            fixed: 0,
        };
        for (index, (word, (own, kind))) in words.iter().zip(declared).enumerate() {
            let is_own = || {
                family
                    .iter()
                    .any(|action| action.arguments[index].to_string() == *word)
            };
            let is_fixed = *word != "_" && (is_value(word, kind) || is_own());
            let is_named = !is_fixed && *word != "_";
            if is_fixed {
                key.actions
                    .retain(|action| action.arguments[index].to_string() == *word);
                key.fixed += 1;
            } else if is_named && (!is_name(word) || words[..index].contains(word)) {
                return Err(item.error(format!(
                    "`{}` is neither a value of `{own}` nor a new name",
                    word.escape_debug()
                )));
            }
            let name = if is_named {
                (*word).to_owned()
            } else {
                own.clone()
            };
            key.parameters.push(Parameter {
                name,
                kind,
                is_named,
                is_fixed,
            });
        }
        // A name in the key hides the spec's name for another parameter.
        for parameter in key
            .parameters
            .iter_mut()
            .filter(|own| !own.is_named && words.contains(&own.name.as_str()))
        {
            parameter.name.clear();
        }
        Ok(key)
    }

    fn unknown(&self, item: &Item, family: &str) -> Error {
        let error = unknown_action(self.kind, &item.key, self.all).within(&item.span);
        match nearest(
            family,
            self.all.iter().map(|action| action.signature.name.as_str()),
        ) {
            Some(name) if error.help().is_none() || family != item.key => {
                error.with_help(format!("did you mean `{}`?", name.escape_debug()))
            }
            _ => error,
        }
    }
}

/// `name(a, b)` as its name and its arguments, if it has any.
pub(super) fn split(key: &str) -> (&str, Option<Vec<&str>>) {
    let Some((name, inside)) = key.strip_suffix(')').and_then(|key| key.split_once('(')) else {
        return (key, None);
    };
    let mut depth = 0_i32;
    let is_separator = |c: char| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    (
        name.trim_end(),
        Some(inside.split(is_separator).map(str::trim).collect()),
    )
}

pub(super) fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| !c.is_numeric())
        && word.chars().all(|c| c.is_alphanumeric() || c == '_')
        && word != "_"
}

/// Any integer is one of a range, since other constants may make the range wider.
pub(super) fn is_value(word: &str, kind: &Type) -> bool {
    match kind {
        Type::Bool => ["true", "false"].contains(&word),
        Type::Enum { variants, .. } => variants.iter().any(|variant| variant == word),
        Type::Parts(parts) => parts.has(word),
        _ => word
            .parse::<i64>()
            .is_ok_and(|number| number.to_string() == word),
    }
}
