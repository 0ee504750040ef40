//! The kernel of iotsc: every rule that leads from what a system did to a verdict.
//!
//! It uses only `std`, does no I/O, and is told the time. `iots-run` drives it, and each exported
//! Rust suite has a copy of its files. It is not part of the stable API.

mod files;
mod kernel;

#[doc(hidden)]
pub use files::FILES;
#[doc(hidden)]
pub use kernel::*;
