//! What a suite is run against.
//!
//! A target file goes from text to a [`tree`] with places, to a [`Setup`], and with a suite's alphabet to a [`Codec`].

mod actions;
mod braces;
mod channel;
mod check;
mod codec;
mod decimal;
mod discovery;
mod document;
mod entry;
mod expression;
mod file;
mod incoming;
mod inferred;
mod interest;
mod json;
mod key;
mod message;
mod parts;
mod pattern;
mod prefix;
mod request;
mod route;
mod secrets;
mod setup;
mod template;
#[cfg(test)]
mod tests;
pub(crate) mod tree;
mod values;
mod variables;

use std::ffi::OsString;

use iots_core::{Model, Suite};

use crate::quote::note_command;
use crate::timing::Limits;
use crate::transport::object::Factory;
use crate::{Error, System, Timing};

pub(crate) use channel::{Channel, ChannelId, Connection, Exchange, Follow};
pub use check::Findings;
pub(crate) use codec::{Codec, Decoder, check_names};
pub(crate) use discovery::{Discoveries, UNKNOWN};
pub(crate) use entry::InputEntry;
pub(crate) use incoming::MAX_HEADERS;
pub(crate) use inferred::{enum_name, value_of_word, words_of};
pub(crate) use interest::Interest;
pub(crate) use message::{Message, Outgoing, Step};
pub(crate) use prefix::PrefixMatch;
pub(crate) use route::Route;
#[cfg(feature = "tls")]
pub(crate) use route::Tls;
pub(crate) use secrets::note_captured;
pub(crate) use setup::{Ready, Setup, Wiring};
pub(crate) use template::{Bindings, Context, Datum, Field, Store, Template, Unfilled};

/// A system to test: a model, a process, a server, or an object of this program.
#[derive(Clone, Debug)]
pub struct Target {
    pub(crate) kind: Kind,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Model(Box<Model>),
    Live(Box<Setup>),
    Object(Factory),
}

impl Target {
    /// A model from [`Model::of_implementation`]. Its verdicts are exact, over all its output choices.
    pub fn model(model: Model) -> Self {
        Self {
            kind: Kind::Model(Box::new(model)),
        }
    }

    /// A program and its arguments, which talks on its standard streams.
    pub fn command(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
        let words: Vec<_> = arguments.iter().map(|own| own.to_string_lossy()).collect();
        note_command(&words.iter().map(AsRef::as_ref).collect::<Vec<&str>>());

        Setup::new(Route::Command(arguments)).into_target()
    }

    /// A server at `HOST:PORT`.
    pub fn tcp(address: impl Into<String>) -> Self {
        Setup::new(Route::Tcp(Template::literal(address.into()))).into_target()
    }

    /// An object of this program. `new` makes one in its initial state for each execution of a test, on the thread
    /// that uses it.
    pub fn object<S: System + 'static>(new: impl Fn() -> S + Send + Sync + 'static) -> Self {
        Self {
            kind: Kind::Object(Factory::new(new)),
        }
    }

    /// The same system on the lock-step protocol. A model or an object is in lock-step already.
    pub fn lockstep(mut self) -> Result<Self, Error> {
        if let Kind::Live(setup) = &mut self.kind {
            let resets =
                setup.restart || setup.reset_command.is_some() || !setup.reset_exchanges.is_empty();
            if resets || !setup.has_plain_lines() {
                return Err(Error::target("the lock-step protocol has its own framing, names and reset").with_help(
                    "leave only `start`, `ready`, `timing` and one stream of bytes in the target file, or do without \
                     lock-step",
                ));
            }
            setup.lockstep = true;
        }
        Ok(self)
    }

    /// What looks like a placeholder in its file, and is just text. [`Self::check_toml`] finds these and more.
    pub fn warnings(&self) -> &[Error] {
        match &self.kind {
            Kind::Live(setup) => &setup.warnings,
            _ => &[],
        }
    }

    /// The limits on time that `given` sets, or else its file.
    pub(crate) fn limits(&self, given: &Timing, suite: &Suite) -> Result<Limits, Error> {
        let own = if let Kind::Live(setup) = &self.kind {
            &setup.timing
        } else {
            &Timing::default()
        };
        Limits::new(given, own, suite)
    }
}
