//! The data structures that every stage of the pipeline uses.

pub(crate) mod ids;
mod interner;
mod partition;
mod preload;
mod rows;
mod search;
mod table;
mod threads;

pub(crate) use interner::{Interner, intern};
pub(crate) use partition::{Partition, number_rows};
pub(crate) use preload::preload;
pub(crate) use rows::Rows;
pub(crate) use search::Search;
pub(crate) use table::{Id, IdSet, Table, private_id};
pub(crate) use threads::{parallel_map, with_spare_core};
