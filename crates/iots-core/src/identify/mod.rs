//! Harmonised identifiers, for every construction.
//!
//! For any model they are strategies from the pair game: `distinguishers` holds them, and `experiment` finds ones that
//! serve many pairs at once. `exposure` adds words against compatible states. For a model without output choices they
//! are words, a separating [`Family`]. `adaptive_words` finds those of a Mealy machine, one `extension` at a time,
//! guided by `distance`.

mod adaptive_words;
mod block;
mod distance;
mod distinguishers;
mod experiment;
mod exposure;
mod extension;
mod group;
mod words;

pub(crate) use adaptive_words::FamilyBuilder;
pub(crate) use distance::Distances;
pub(crate) use distinguishers::{Distinguisher, DistinguisherId, Identifiers, InputStateId};
pub(crate) use extension::doublings;
pub(crate) use words::{Family, drop_prefixes};
