//! The construction for any spec: state counting (Petrenko and Yevtushenko; Hierons 2004; for ioco,
//! van den Bos, Janssen and Moerman 2019). On the class of Simao and Petrenko it is their HSI suite.
//!
//! `probe` and `experiment` make harmonised identifiers. `counting` says where a branch may stop, and
//! `task` what must happen along each trace. `plan` merges all tasks into one acyclic graph, whose size
//! is known before any test is made. The proof is in `docs/method.md`.

mod counting;
mod estimate;
mod experiment;
mod group;
mod plan;
mod probe;
mod task;

pub(crate) use counting::Counting;
pub(crate) use estimate::least_size;
pub(crate) use plan::Plan;
pub(crate) use probe::{Identifiers, Probe};
pub(crate) use task::Tasks;
