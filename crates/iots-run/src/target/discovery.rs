//! Finding, for a learner, the values that a message gives the parameters of an output.
//!
//! A pattern is matched with those parameters unbound, and each value that it finds is then bound and matched again. So
//! a message gets a new name only if the same pattern will give it that name under the learned spec.

use std::sync::{Mutex, MutexGuard, PoisonError};

use iots_core::{Alphabet, OutputId};

use super::channel::Channel;
use super::entry::{Instance, OutputEntry};
use super::incoming::Incoming;
use super::key::split;
use super::pattern::{Form, Pattern};
use super::template::{Argument, Bindings, Captured, Datum, Store};
use crate::quote::{NAMED, secret};

/// Stands in an alphabet for the values of a parameter that are still to be found. No value that is found is like it.
pub(crate) const UNKNOWN: &str = "\0";

/// The names of the outputs that have been found. Their ids follow those of the alphabet.
#[derive(Default)]
pub(crate) struct Discoveries {
    names: Mutex<Vec<String>>,
}

/// One pattern of one entry, and a message.
struct Attempt<'a> {
    entry: &'a OutputEntry,
    pattern: &'a Pattern,
    message: &'a Incoming<'a>,
    store: &'a Store,
}

impl Discoveries {
    /// The name of an output of the alphabet, or of one that has been found.
    pub(crate) fn name(&self, alphabet: &Alphabet, output: OutputId) -> String {
        match output.index().checked_sub(alphabet.outputs().len()) {
            Some(index) => self.names().get(index).cloned().unwrap_or_default(),
            None => alphabet.output_name(output).to_owned(),
        }
    }

    /// The output that a message is, with what it captures, if that has values which the alphabet lacks.
    pub(super) fn find(
        &self,
        channel: &Channel,
        alphabet: &Alphabet,
        message: &Incoming<'_>,
        store: &Store,
    ) -> Option<(OutputId, Captured)> {
        let mut attempts = Vec::new();
        for entry in channel.outputs.iter().flatten() {
            attempts.extend(entry.patterns.iter().map(|pattern| Attempt {
                entry,
                pattern,
                message,
                store,
            }));
        }

        // A known output keeps its message. But a catch-all must not swallow what an entry above it would name, if
        // only its values were known.
        if let Some(known) = attempts.iter().position(Attempt::gives_known_output) {
            if matches!(attempts[known].pattern.form, Form::Exact(_)) {
                return None;
            }
            attempts.truncate(known);
            attempts.retain(Attempt::has_unknown_values);
        }

        let (name, captured) = attempts.iter().find_map(|attempt| {
            let mut instances = attempt.entry.instances.iter();
            let found = instances.find_map(|instance| attempt.discover(instance));
            // An output of the alphabet whose own pattern did not match belongs to another entry.
            found.filter(|(name, _)| alphabet.find_output(name).is_none())
        })?;
        let index = alphabet.outputs().len() + self.number(name);
        Some((OutputId::new(index), captured))
    }

    fn number(&self, name: String) -> usize {
        let mut names = self.names();
        let known = names.iter().position(|own| *own == name);
        known.unwrap_or_else(|| {
            names.push(name);
            names.len() - 1
        })
    }

    fn names(&self) -> MutexGuard<'_, Vec<String>> {
        self.names.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Attempt<'_> {
    fn find(&self, arguments: &[Argument]) -> Option<Captured> {
        let bindings = Bindings {
            arguments,
            store: self.store,
        };
        self.pattern.find(self.message, bindings)
    }

    fn gives_known_output(&self) -> bool {
        let mut instances = self.entry.instances.iter();
        instances.any(|instance| self.find(&instance.arguments).is_some())
    }

    fn known_arguments(&self) -> impl Iterator<Item = &Argument> {
        let instances = self.entry.instances.iter();
        instances.flat_map(|instance| &instance.arguments)
    }

    fn has_unknown_values(&self) -> bool {
        self.known_arguments().any(|own| own.value == UNKNOWN)
    }

    /// The name of the output that is like `instance` but for the values in the message.
    fn discover(&self, instance: &Instance) -> Option<(String, Captured)> {
        let is_free = |own: &&Argument| {
            own.open.is_none()
                && self.entry.free.contains(&own.name)
                && self.pattern.given.contains(&own.name)
        };
        let bound = instance.arguments.iter().filter(|own| !is_free(own));
        let mut bound: Vec<Argument> = bound.cloned().collect();

        let mut values: Vec<String> = Vec::new();
        for argument in &instance.arguments {
            if !is_free(&argument) {
                values.push(argument.value.clone());
                continue;
            }
            let found = self.value_of(&argument.name, &bound)?;
            secret::note_parameter(&found.name, found.value.as_bytes());
            values.push(found.value.clone());
            bound.push(found);
        }

        // The values are read from the name again when the spec is written.
        let (family, _) = split(&instance.action);
        let name = format!("{family}({})", values.join(","));
        let is_readable = values.len() == 1 || split(&name).1? == values;
        if !is_readable {
            return None;
        }
        Some((name, self.find(&bound)?))
    }

    /// The argument for one more parameter with which the message still matches.
    fn value_of(&self, parameter: &str, bound: &[Argument]) -> Option<Argument> {
        let captured = self.find(bound)?;
        let found = captured.iter().filter(|(name, _)| name == parameter);
        found
            .flat_map(|(_, datum)| self.readings(parameter, datum))
            .find(|argument| {
                let arguments = [bound, std::slice::from_ref(argument)].concat();
                self.find(&arguments).is_some()
            })
    }

    /// The values that some bytes of a message may stand for, the likeliest first.
    fn readings(&self, parameter: &str, found: &Datum) -> Vec<Argument> {
        let known = || self.known_arguments().filter(|own| own.name == parameter);
        if let Some(argument) = known().find(|own| own.datum.bytes == found.bytes) {
            return vec![argument.clone()];
        }

        let Ok(text) = str::from_utf8(&found.bytes) else {
            return Vec::new();
        };
        let mut readings = Vec::new();
        if let Ok(number) = text.parse::<i64>() {
            readings.push((number.to_string(), Datum::bare(number)));
        }
        let is_word = !["", "_"].contains(&text) && !text.contains(char::is_control);
        if is_word && text.len() <= NAMED {
            readings.push((text.to_owned(), Datum::text(text)));
        }

        // A known value that was not found above is written in another way, by a table of `values`.
        readings.retain(|(value, _)| known().all(|own| own.value != *value));
        let argument = |(value, datum)| Argument {
            name: parameter.to_owned(),
            value,
            datum,
            open: None,
        };
        readings.into_iter().map(argument).collect()
    }
}
