//! Every call that is particular to Unix: processes, signals, terminals, and streams that can be waited on.

pub(crate) mod activity;
pub(crate) mod exit;
pub(crate) mod log;
pub(crate) mod process;
pub(crate) mod run_queue;
pub(crate) mod sanitizer;
pub(crate) mod serial;
pub(crate) mod shell;
pub(crate) mod socket;
pub(crate) mod stream;
pub(crate) mod supervisor;
mod workers;
