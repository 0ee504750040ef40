//! Vectors and sets that only one kind of id can index.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

use fixedbitset::FixedBitSet;

/// A dense index: the ids of one table are `0..len`.
pub(crate) trait Id: Copy + 'static {
    fn new(index: usize) -> Self;

    fn index(self) -> usize;

    /// The first `count` ids.
    fn all(
        count: usize,
    ) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator + Clone + 'static {
        (0..count).map(Self::new)
    }
}

/// Declares an id for use inside the crate. An `Option` of it takes no more room than the id.
macro_rules! private_id {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(std::num::NonZeroU32);

        impl $crate::tables::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                debug_assert!(index < u32::MAX as usize);
                Self(std::num::NonZeroU32::MIN.saturating_add(index as u32))
            }

            #[inline]
            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self(std::num::NonZeroU32::MIN)
            }
        }
    };
}
pub(crate) use private_id;

/// A `T` for each id.
#[derive(Clone, Debug)]
pub(crate) struct Table<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> Table<I, T> {
    pub(crate) fn filled(count: usize, value: T) -> Self
    where
        T: Clone,
    {
        Self(vec![value; count], PhantomData)
    }

    pub(crate) fn with_capacity(count: usize) -> Self {
        Self(Vec::with_capacity(count), PhantomData)
    }

    pub(crate) fn push(&mut self, value: T) -> I {
        self.0.push(value);
        I::new(self.0.len() - 1)
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    pub(crate) fn entries(&self) -> impl DoubleEndedIterator<Item = (I, &T)> {
        I::all(self.len()).zip(&self.0)
    }
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I, T> FromIterator<T> for Table<I, T> {
    fn from_iter<V: IntoIterator<Item = T>>(values: V) -> Self {
        Self(values.into_iter().collect(), PhantomData)
    }
}

impl<I, T> IntoIterator for Table<I, T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<I, T> Deref for Table<I, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for Table<I, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

/// A set of ids below a fixed count.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct IdSet<I>(FixedBitSet, PhantomData<I>);

impl<I: Id> IdSet<I> {
    pub(crate) fn empty(count: usize) -> Self {
        Self(FixedBitSet::with_capacity(count), PhantomData)
    }

    pub(crate) fn of(count: usize, ids: impl IntoIterator<Item = I>) -> Self {
        let mut set = Self::empty(count);
        set.extend(ids);
        set
    }

    pub(crate) fn all_but(count: usize, exception: I) -> Self {
        let mut set = Self::empty(count);
        set.0.insert_range(..);
        set.remove(exception);
        set
    }

    pub(crate) fn contains(&self, id: I) -> bool {
        self.0.contains(id.index())
    }

    pub(crate) fn insert(&mut self, id: I) {
        self.0.insert(id.index());
    }

    pub(crate) fn extend(&mut self, ids: impl IntoIterator<Item = I>) {
        self.0.extend(ids.into_iter().map(I::index));
    }

    pub(crate) fn remove(&mut self, id: I) {
        self.0.remove(id.index());
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = I> {
        self.0.ones().map(I::new)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.count_ones(..)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    pub(crate) fn is_disjoint(&self, other: &Self) -> bool {
        self.0.is_disjoint(&other.0)
    }

    pub(crate) fn add_all(&mut self, other: &Self) {
        self.0.union_with(&other.0);
    }

    pub(crate) fn keep_only(&mut self, other: &Self) {
        self.0.intersect_with(&other.0);
    }

    pub(crate) fn remove_all(&mut self, other: &Self) {
        self.0.difference_with(&other.0);
    }

    pub(crate) fn without(&self, other: &Self) -> Self {
        let mut rest = Self(self.0.clone(), PhantomData);
        rest.remove_all(other);
        rest
    }

    pub(crate) fn count_in(&self, other: &Self) -> usize {
        self.0.intersection_count(&other.0)
    }

    pub(crate) fn count_outside(&self, other: &Self) -> usize {
        self.0.difference_count(&other.0)
    }
}
