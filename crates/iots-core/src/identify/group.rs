//! The states that one experiment is run on.

use super::distinguishers::InputStateId;
use crate::tables::{Id, IdSet, Table, private_id};

private_id!(
    /// A state, by its place in a [`Group`].
    pub(super) MemberId
);

/// Some input states, and the pairs of them that are still to be separated.
pub(super) struct Group {
    pub(super) states: Table<MemberId, InputStateId>,
    pub(super) pending: Table<MemberId, IdSet<MemberId>>,
}

impl Group {
    /// All of so many input states, with every pair pending.
    pub(super) fn whole(count: usize) -> Self {
        let pending = MemberId::all(count)
            .map(|own| IdSet::all_but(count, own))
            .collect();
        Self {
            states: InputStateId::all(count).collect(),
            pending,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn is_pending(&self, first: MemberId, second: MemberId) -> bool {
        self.pending[first].contains(second)
    }

    /// The connected components of the pending pairs.
    pub(super) fn components(&self) -> Vec<Self> {
        let mut renumbered: Table<MemberId, Option<MemberId>> = Table::filled(self.len(), None);
        let mut components: Vec<Self> = Vec::new();
        for start in MemberId::all(self.len()) {
            if renumbered[start].is_some() || self.pending[start].is_empty() {
                continue;
            }
            let mut found: Table<MemberId, MemberId> = Table::default();
            renumbered[start] = Some(found.push(start));
            let mut next = 0;
            while let Some(&own) = found.get(next) {
                for other in self.pending[own].iter() {
                    renumbered[other].get_or_insert_with(|| found.push(other));
                }
                next += 1;
            }
            let row = |&old: &MemberId| {
                IdSet::of(
                    found.len(),
                    self.pending[old]
                        .iter()
                        .filter_map(|other| renumbered[other]),
                )
            };
            components.push(Self {
                states: found.iter().map(|&old| self.states[old]).collect(),
                pending: found.iter().map(row).collect(),
            });
        }
        components
    }
}
