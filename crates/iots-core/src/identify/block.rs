//! A node of an experiment: the states of a group that the events so far leave possible.

use super::DistinguisherId;
use super::group::MemberId;
use crate::model::look_up;
use crate::tables::{IdSet, Table, private_id};
use crate::{Event, Model, Move, StateId};

private_id!(
    /// A [`Block`] of one experiment. The default is the root.
    pub(super) BlockId
);

/// A state of the group, and where it has got to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Member {
    pub(super) id: MemberId,
    pub(super) at: StateId,
}

/// For each member of a group, those that an experiment fails to tell it from.
pub(super) type Unsplit = Table<MemberId, IdSet<MemberId>>;

pub(super) struct Block {
    /// Sorted by id.
    pub(super) members: Vec<Member>,
    /// The pair whose separator the block follows.
    pub(super) target: Option<(MemberId, MemberId)>,
    /// Whether the target is the pair that the experiment must separate.
    pub(super) required: bool,
    pub(super) chosen: Option<Move>,
    pub(super) children: Vec<(Event, BlockId)>,
    /// Each member's distinguisher from here on, if it has one.
    pub(super) distinguishers: Vec<Option<DistinguisherId>>,
}

impl Block {
    pub(super) fn new(members: Vec<Member>, required: bool) -> Self {
        Self {
            members,
            target: None,
            required,
            chosen: None,
            children: Vec::new(),
            distinguishers: Vec::new(),
        }
    }

    pub(super) fn place(&self, id: MemberId) -> Option<usize> {
        self.members
            .binary_search_by_key(&id, |member| member.id)
            .ok()
    }

    pub(super) fn member(&self, id: MemberId) -> Option<Member> {
        self.place(id).map(|place| self.members[place])
    }

    pub(super) fn child(&self, event: Event) -> Option<BlockId> {
        look_up(&self.children, event)
    }

    /// The blocks after a move. Members that lack its input stay together with everyone.
    pub(super) fn divide(
        &self,
        model: &Model,
        chosen: Move,
        unsplit: &mut Unsplit,
    ) -> Vec<(Event, Self)> {
        let mut outcomes: Vec<(Event, Member)> = Vec::new();
        for &Member { id, at } in &self.members {
            let before = outcomes.len();
            outcomes.extend(
                model
                    .outcomes(at, chosen)
                    .map(|(event, at)| (event, Member { id, at })),
            );
            if outcomes.len() == before {
                for other in &self.members {
                    unsplit[id].insert(other.id);
                    unsplit[other.id].insert(id);
                }
            }
        }
        outcomes.sort_unstable();
        let child = |same: &[(Event, Member)]| {
            let mut child = Self::new(same.iter().map(|&(_, member)| member).collect(), false);
            child.target = self
                .target
                .filter(|&(first, second)| child.place(first).and(child.place(second)).is_some());
            child.required = self.required && child.target.is_some();
            let (event, _) = same[0];
            (event, child)
        };
        outcomes
            .chunk_by(|(a, _), (b, _)| a == b)
            .filter(|same| same.len() > 1)
            .map(child)
            .collect()
    }
}
