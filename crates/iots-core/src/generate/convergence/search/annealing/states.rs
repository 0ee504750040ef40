//! A set of states in two machine words.

use std::ops::{BitAnd, BitOr, Sub};

use crate::model::machine::State;
use crate::tables::Id;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct States(u128);

impl States {
    pub(super) const CAPACITY: usize = u128::BITS as usize;

    pub(super) fn only(state: State) -> Self {
        Self(1 << state.index())
    }

    pub(super) fn before(state: State) -> Self {
        Self(Self::only(state).0 - 1)
    }

    pub(super) fn contains(self, state: State) -> bool {
        !(self & Self::only(state)).is_empty()
    }

    pub(super) fn insert(&mut self, state: State) {
        *self = *self | Self::only(state);
    }

    pub(super) fn remove(&mut self, state: State) {
        *self = *self - Self::only(state);
    }

    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(super) fn iter(mut self) -> impl Iterator<Item = State> {
        std::iter::from_fn(move || {
            let first = (self.0 != 0).then(|| State::new(self.0.trailing_zeros() as usize))?;
            self.0 &= self.0 - 1;
            Some(first)
        })
    }

    pub(super) fn any(self, random: &mut fastrand::Rng) -> Option<State> {
        self.iter()
            .nth(random.u32(..self.len().max(1) as u32) as usize)
    }
}

impl FromIterator<State> for States {
    fn from_iter<I: IntoIterator<Item = State>>(states: I) -> Self {
        states
            .into_iter()
            .fold(Self::default(), |all, state| all | Self::only(state))
    }
}

impl BitAnd for States {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for States {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for States {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
