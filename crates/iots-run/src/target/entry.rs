//! The entries of `inputs` and `outputs`, spread over the actions and channels that they stand for.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use iots_core::Type;
use rustc_hash::{FxHashMap, FxHashSet};

use super::channel::{ChannelId, Connection};
use super::key::{Actions, Key};
use super::message::Step;
use super::pattern::Pattern;
use super::template::{Argument, Bindings, Scope, Store, Unfilled};
use super::tree::{Item, Node};
use super::values::Values;
use crate::Error;
use crate::error::nearest;

/// One input or output, with the values that its entry's templates see.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(super) action: String,
    pub(crate) arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub(crate) struct InputEntry {
    pub(crate) instance: Instance,
    pub(crate) channel: ChannelId,
    pub(crate) steps: Arc<[Step]>,
    pub(super) span: Range<usize>,
    /// Whether the steps are the same for any value of some integer parameter.
    pub(super) drops_a_number: bool,
}

#[derive(Clone, Debug)]
pub(super) struct OutputEntry {
    pub(super) patterns: Arc<[Pattern]>,
    pub(super) instances: Vec<Instance>,
    /// The parameters that neither the key nor the channel fixes.
    pub(super) free: Vec<String>,
}

/// Reads the two tables of one channel, or of one for each value of some parameters.
pub(super) struct EntryReader<'a, 'v> {
    pub(super) connection: &'a Connection,
    /// Its parameters are those of the channel.
    pub(super) scope: &'a Scope<'a>,
    pub(super) values: &'a Values<'v>,
    /// An entry with a mistake is left out, so that the others are still read.
    pub(super) errors: &'a RefCell<Vec<Error>>,
}

impl EntryReader<'_, '_> {
    /// Their channel is still to be set.
    pub(super) fn inputs(
        &self,
        table: &Node,
        actions: &Actions<'_>,
    ) -> Result<Vec<InputEntry>, Error> {
        let entries = self.entries(table, actions, |item, key, scope, instances| {
            if let Some(missing) = self
                .scope
                .parameters
                .iter()
                .find(|name| !scope.parameters.contains(name))
            {
                let message = format!(
                    "there is a channel for each `{missing}`, and this key has no `{missing}`"
                );
                let help =
                    format!("an input is sent on one channel, so give it a parameter `{missing}`");
                return Err(item.error(message).with_help(help));
            }
            let steps: Arc<[Step]> = Step::read(&item.node, scope, &self.connection.route)?.into();
            self.check_use(item, key, scope)?;
            if self.connection.listens && steps.iter().any(|step| matches!(step, Step::Open)) {
                return Err(item
                    .node
                    .error("an input cannot open a channel that listens, since the system does"));
            }
            instances
                .iter()
                .try_for_each(|instance| item.node.place(self.try_out(&steps, instance)))?;
            let span = &item.span;
            let mut free = key.parameters.iter().filter(|own| !own.is_fixed);
            let drops_a_number =
                free.any(|own| !own.kind.ranges().is_empty() && !self.is_used(&own.name, scope));
            let entry = |instance| InputEntry {
                drops_a_number,
                instance,
                channel: ChannelId::FIRST,
                steps: steps.clone(),
                span: span.clone(),
            };
            Ok(instances
                .into_iter()
                .map(entry)
                .collect::<Vec<InputEntry>>())
        })?;
        Ok(entries.into_iter().flatten().collect())
    }

    pub(super) fn outputs(
        &self,
        table: &Node,
        actions: &Actions<'_>,
    ) -> Result<Vec<OutputEntry>, Error> {
        self.entries(table, actions, |item, key, scope, instances| {
            let open = key
                .parameters
                .iter()
                .filter(|own| !own.is_fixed && !self.scope.parameters.contains(&own.name));
            let open: Vec<String> = open.map(|parameter| parameter.name.clone()).collect();
            let patterns = Pattern::read(&item.node, scope, &open)?;
            if patterns.is_empty() {
                scope.used.borrow_mut().extend(open.iter().cloned());
            }
            self.check_use(item, key, scope)?;
            for pattern in &patterns {
                self.connection.admit(pattern)?;
                self.check_distinct(pattern, &instances, &open)?;
            }
            Ok(OutputEntry {
                patterns: patterns.into(),
                instances,
                free: open,
            })
        })
    }

    fn entries<T>(
        &self,
        table: &Node,
        actions: &Actions<'_>,
        read: impl Fn(&Item, &Key<'_>, &Scope<'_>, Vec<Instance>) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let items = table.items()?.iter();
        let keys: Vec<(&Item, Key<'_>)> = items
            .filter_map(|item| Some((item, self.keep(actions.key(item))?)))
            .collect();
        let mut owners: FxHashMap<&str, usize> = FxHashMap::default();
        for (index, (_, key)) in keys.iter().enumerate() {
            for action in &key.actions {
                let owner = owners.entry(&action.name).or_insert(index);
                *owner = if key.fixed > keys[*owner].1.fixed {
                    index
                } else {
                    *owner
                };
            }
        }
        let entry = |index: usize, item: &Item, key: &Key<'_>| {
            let parameters: Vec<String> = key
                .parameters
                .iter()
                .map(|parameter| parameter.name.clone())
                .collect();
            let all = key.actions.iter().zip(self.values.arguments(key));
            let own = all.filter(|(action, _)| owners.get(action.name.as_str()) == Some(&index));
            let instances = own
                .map(|(action, arguments)| Instance {
                    action: action.name.clone(),
                    arguments,
                })
                .collect();
            let scope = Scope {
                parameters,
                used: RefCell::default(),
                indices: RefCell::default(),
                ..*self.scope
            };
            read(item, key, &scope, instances)
        };
        Ok(keys
            .iter()
            .enumerate()
            .filter_map(|(index, (item, key))| self.keep(entry(index, item, key)))
            .collect())
    }

    fn is_used(&self, name: &String, scope: &Scope<'_>) -> bool {
        scope.used.borrow().contains(name)
            || scope.indices.borrow().contains(name)
            || self.scope.parameters.contains(name)
    }

    /// A name that nothing uses may be a value that is misspelt.
    fn check_use(&self, item: &Item, key: &Key<'_>, scope: &Scope<'_>) -> Result<(), Error> {
        let Some(idle) = key
            .parameters
            .iter()
            .find(|own| own.is_named && !self.is_used(&own.name, scope))
        else {
            return Ok(());
        };
        let values = if let Type::Enum { variants, .. } = idle.kind {
            &variants[..]
        } else {
            &[]
        };
        let help = match nearest(
            &idle.name,
            values.iter().map(String::as_str).chain(["true", "false"]),
        ) {
            Some(value) => format!("did you mean `{value}`?"),
            None => format!(
                "write `{{{}}}` where its value goes, or `_` in the key",
                idle.name
            ),
        };
        Err(item
            .error(format!("this entry does not use `{}`", idle.name))
            .with_help(help))
    }

    /// Refuses a pattern that would match the same messages for two outputs.
    fn check_distinct(
        &self,
        pattern: &Pattern,
        instances: &[Instance],
        open: &[String],
    ) -> Result<(), Error> {
        let mut known: FxHashSet<Vec<&[u8]>> = FxHashSet::default();
        for instance in instances {
            let signs = instance.arguments.iter().filter_map(|own| {
                match self.scope.parameters.contains(&own.name) {
                    true => Some(own.value.as_bytes()),
                    false => pattern
                        .given
                        .contains(&own.name)
                        .then_some(&own.datum.bytes[..]),
                }
            });
            if !known.insert(signs.collect()) {
                let help = match open.iter().find(|name| !pattern.given.contains(*name)) {
                    Some(name) => format!(
                        "write `{{{name}}}` where the message has it, or `(?<{name}>…)` in a regex"
                    ),
                    None => "[values] writes two of its values alike".to_owned(),
                };
                let message = format!(
                    "this pattern cannot tell `{}` from another output",
                    instance.action.escape_debug()
                );
                return Err(Error::target(message).with_help(help).within(&pattern.span));
            }
        }
        Ok(())
    }

    /// Finds a value of the spec that its message cannot hold.
    fn try_out(&self, steps: &[Step], instance: &Instance) -> Result<(), Error> {
        let bindings = Bindings {
            arguments: &instance.arguments,
            store: &Store::default(),
        };
        for step in steps {
            if let Step::Send(message) = step
                && let Err(error @ (Unfilled::Unfit { .. } | Unfilled::Length(_))) =
                    message.fill(self.connection, bindings)
            {
                return Err(Error::target(format!(
                    "in `{}`, {error}",
                    instance.action.escape_debug()
                )));
            }
        }
        Ok(())
    }

    fn keep<T>(&self, outcome: Result<T, Error>) -> Option<T> {
        outcome
            .map_err(|error| self.errors.borrow_mut().push(error))
            .ok()
    }
}
