//! States inside states.

use super::{Program, State, WrittenStateId};

impl State<'_> {
    pub(crate) fn is_innermost(&self) -> bool {
        self.extent.len() == 1
    }

    /// Whether another state is this one, or is inside it.
    pub(crate) fn contains(&self, other: WrittenStateId) -> bool {
        self.extent.contains(&other.index())
    }
}

impl Program<'_> {
    /// Whether some state has an inner state, an `entry` or an `exit`.
    pub(crate) fn has_nesting(&self) -> bool {
        let is_plain = |state: &State<'_>| {
            state.is_innermost() && state.entry.is_none() && state.exit.is_none()
        };
        !self.states.iter().all(is_plain)
    }

    /// A state, and then each that it is inside.
    pub(crate) fn outwards(&self, state: WrittenStateId) -> impl Iterator<Item = WrittenStateId> {
        std::iter::successors(Some(state), |inner| self.states[inner.index()].parent)
    }

    /// The innermost state that a transition to a state ends in.
    pub(crate) fn innermost(&self, mut state: WrittenStateId) -> WrittenStateId {
        while let Some(inner) = self.states[state.index()].initial {
            state = inner;
        }
        state
    }

    /// The innermost state that a transition from `from` stays inside. The target itself is always entered afresh.
    pub(crate) fn kept(
        &self,
        from: WrittenStateId,
        target: WrittenStateId,
    ) -> Option<WrittenStateId> {
        let mut around_target = self.outwards(target).skip(1);
        around_target.find(|outer| self.states[outer.index()].contains(from))
    }

    /// A state and those around it that are inside `kept`, from the inside out.
    pub(crate) fn within(
        &self,
        state: WrittenStateId,
        kept: Option<WrittenStateId>,
    ) -> impl Iterator<Item = WrittenStateId> {
        self.outwards(state)
            .take_while(move |&own| Some(own) != kept)
    }
}
