//! One module a subcommand.

pub(crate) mod build;
pub(crate) mod check;
pub(crate) mod completions;
pub(crate) mod conform;
pub(crate) mod diff;
pub(crate) mod draw;
pub(crate) mod explain;
pub(crate) mod fmt;
pub(crate) mod import;
#[cfg(unix)]
pub(crate) mod learn;
pub(crate) mod lsp;
pub(crate) mod mutate;
#[cfg(unix)]
pub(crate) mod new;
#[cfg(unix)]
pub(crate) mod run;
#[cfg(unix)]
pub(crate) mod serve;
#[cfg(unix)]
pub(crate) mod simulate;
#[cfg(unix)]
pub(crate) mod talk;
pub(crate) mod verify;
#[cfg(unix)]
mod walk;
