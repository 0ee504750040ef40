//! Dense numbers for values, in the order in which they are first seen.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub(crate) type Interner<T> = IndexSet<T, FxBuildHasher>;

/// The number of a value, which is added if it is new.
pub(crate) fn intern<T: Hash + Eq>(values: &mut Interner<T>, value: T) -> u32 {
    values.insert_full(value).0 as u32
}
