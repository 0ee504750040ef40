//! The constructions for a spec without output choices whose input states are all distinguishable. Its
//! tests are sequences, and what is known of Mealy machines applies.
//!
//! `hsi` is the plain suite. `convergent` chains checks, and `search` runs it in several styles.

mod agenda;
mod apartness;
mod chooser;
mod convergent;
mod distance;
mod family;
mod hsi;
mod job;
mod knowledge;
mod machine;
mod menu;
mod search;
mod sequences;
mod style;
mod tours;

pub(crate) use job::Job;
pub(crate) use machine::Machine;
